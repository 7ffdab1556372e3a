"""Formulas for the endemic states, by solving for one compartment at a time."""

import sympy as sp

from ..core.endemic import endemic_conditions
from ..core.formulas import denominators
from ..core.limits import Attempt, GiveUp, Stop, attempt
from ..core.model import Model
from ..core.tidy import tidy


def endemic_formulas(model: Model, seconds: float | None) -> Attempt[list[dict[str, sp.Expr]]]:
    """Derive the equilibria that occupy every infected compartment, whatever their signs."""
    return attempt(lambda: _formulas(model), seconds)


def _formulas(model: Model) -> list[dict[str, sp.Expr]]:
    conditions = endemic_conditions(model)
    # Clearing denominators can add false solutions. At those, a denominator is zero for any values.
    any_values = {
        sp.Symbol(name): sp.Rational(1, sp.prime(i + 1)) for i, name in enumerate(model.parameters)
    }
    return [
        {str(x): tidy(state[x], model) for x in model.state}
        for state in _solve(conditions, model.state, set(map(sp.Symbol, model.infected)))
        if all(x.xreplace(state).xreplace(any_values) != 0 for x in denominators(conditions))
    ]


def _solve(
    sides: list[sp.Expr], unknowns: list[sp.Symbol], non_zero: set[sp.Symbol]
) -> list[dict[sp.Symbol, sp.Expr]]:
    """Solve the simplest linear or quadratic equation, substitute, and go on with the rest."""
    if not unknowns:
        return [{}]
    reduced = []
    for side in sides:
        factors = sp.Mul.make_args(sp.factor(side).as_numer_denom()[0])
        reduced.append(sp.Mul(*(f for f in factors if f.has(*unknowns) and f not in non_zero)))
    choices = [(side.as_poly(x), i, x) for i, side in enumerate(reduced) for x in unknowns]
    choices = [choice for choice in choices if choice[0] and choice[0].degree() in (1, 2)]
    if not choices:
        raise GiveUp(Stop.NO_CLOSED_FORM)
    polynomial, i, x = min(
        choices, key=lambda c: (c[0].degree(), c[0].LC().has(*unknowns), c[2] in non_zero)
    )
    other_sides, others = reduced[:i] + reduced[i + 1 :], [y for y in unknowns if y != x]
    return [
        rest | {x: root.xreplace(rest)}
        for root in sp.roots(polynomial)
        for rest in _solve([side.xreplace({x: root}) for side in other_sides], others, non_zero)
    ]
