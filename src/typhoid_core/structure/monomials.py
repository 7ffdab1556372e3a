"""The terms of a model's equations, in a form that does not depend on how they were written."""

import sympy as sp

from ..core.derived import remembered
from ..core.formulas import TIME, coefficients_of
from ..core.fractions import simple_sums, time_windows
from ..core.model import Model

# For each product of compartments and time, such as S*I/N, its coefficient in each equation.
Coefficients = dict[sp.Expr, dict[str, sp.Expr]]


@remembered
def simple_equations(model: Model) -> dict[str, sp.Expr]:
    """Return the equations as sums of simple terms. Transitions are such terms already."""
    if not model.given_equations:
        return dict(model.equations)
    return dict(zip(model.initial, simple_sums(tuple(model.equations.values())), strict=True))


def coefficients(model: Model) -> Coefficients:
    """Return each product of compartments in the equations, with its coefficient in each."""
    found: Coefficients = {}
    for name, side in simple_equations(model).items():
        for part, factor in coefficients_of(side, {*model.state, TIME}, time_windows(side)).items():
            found.setdefault(part, {})[name] = factor
    return found


@remembered
def named_totals(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """Return the definitions that are plain sums of compartments, the largest first."""
    sums = {sp.Symbol(name): model.expand(formula) for name, formula in model.definitions.items()}
    state = set(model.state)
    totals = [name for name, total in sums.items() if total.is_Add and set(total.args) <= state]
    return {name: sums[name] for name in sorted(totals, key=lambda name: -len(sums[name].args))}


@remembered
def probe_values(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """Values at which to compare sizes: away from 0 and 1, where different formulas coincide."""
    return {s: v if v not in (0, 1) else sp.Rational(3, 7) for s, v in model.exact_values.items()}


def vanishes_with(formula: sp.Expr, compartment: str) -> bool:
    """Whether a rate is zero when that compartment is empty, as any flow out of it must be."""
    x = sp.Symbol(compartment)
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(formula))
    # SymPy leaves 0^p alone, since p might be negative. An exponent in a model is not.
    return any(
        base.has(x) and not exponent.could_extract_minus_sign() and base.xreplace({x: 0}) == 0
        for base, exponent in powers
    )
