"""The value of one parameter at which R0 is 1, such as a vaccination threshold."""

import math
from dataclasses import dataclass

import sympy as sp

from ..core.closed_form import agrees
from ..core.derived import remembered
from ..core.disease_free import imports_set_to_zero
from ..core.errors import TyphoidError, suggest
from ..core.limits import Attempt, GiveUp, Stop, attempt
from ..core.sensitivity import dependent_parameters
from ..core.tidy import tidy
from ..notation.typesetting import latex, latex_name
from ..structure.missing import completed, number_of
from ..structure.stand_ins import has_stand_ins
from ..structure.written import WrittenModel
from .family import ParameterFamily
from .r0 import reproduction_number
from .trials import ranges


@dataclass(frozen=True)
class CriticalValue:
    """`value` is None if R0 was not found to reach 1, and `formula` if there is no simple one.

    If there is a value and no formula, `stopped` says why.
    """

    parameter: str
    value: float | None
    formula: sp.Expr | None
    stopped: Stop | None = None

    def _repr_markdown_(self) -> str:
        sides = [] if self.formula is None else [latex(self.formula)]
        sides += [] if self.value is None else [latex(sp.Float(self.value, 6))]
        name = latex_name(self.parameter)
        if not sides:
            return f"No value of ${name}$ was found at which $R_0$ is 1."
        return f"$R_0$ is 1 at ${' = '.join([name, *sides])}$."


def critical_value(model: WrittenModel, parameter: str) -> CriticalValue:
    """Find where R0 is 1, as a number and if possible as a formula."""
    name = model.own_name(parameter)
    if name not in model.parameters:
        raise TyphoidError(f"no parameter is named '{name}'. {suggest(name, model.parameters)}")
    model = completed(model)
    r0 = reproduction_number(model)
    solved: Attempt[sp.Expr] = Attempt(stopped=r0.stopped)
    if (r0_formula := r0.formula) is not None:
        solved = attempt(lambda: _solved(r0_formula, name, model))
    if has_stand_ins(model):
        value, (low, high) = number_of(solved.result, model), ranges(model)[name]
        in_range = value if low <= value <= high else None
        return CriticalValue(name, in_range, solved.result, solved.stopped)
    found = critical_number(model, name)
    if found is None:  # with no such value, a formula for it would mislead
        solved = Attempt()
    elif solved.result is not None and not agrees(solved.result, found, model):
        solved = Attempt(stopped=Stop.DISAGREED)
    return CriticalValue(name, found, solved.result, solved.stopped)


@remembered
def critical_number(model: WrittenModel, name: str) -> float | None:
    """Return the nearest value of a parameter at which R0 is 1, if the search finds one."""
    if sp.Symbol(name) not in _bearing_on_r0(model):
        return None
    return ParameterFamily(model, name).critical_within(*ranges(model)[name])


@remembered
def _bearing_on_r0(model: WrittenModel) -> set[sp.Symbol]:
    """Return the parameters in R0's formula, and those from which they are defined."""
    rules = {sp.Symbol(name): given.value for name, given in model.parameters.items()}
    formula = reproduction_number(model).formula
    found = (
        set(rules) if formula is None else formula.free_symbols | imports_set_to_zero(model).keys()
    )
    while more := set().union(*(rules[name].free_symbols for name in found)) - found:
        found |= more
    return found


def _solved(r0: sp.Expr, name: str, model: WrittenModel) -> sp.Expr:
    """Solve R0 = 1 where that is linear, once any root is squared away."""
    # SymPy takes the unknown out of a root only if it knows that it is positive.
    parameter, unknown = sp.Symbol(name), sp.Dummy(positive=True)
    following = dependent_parameters(model, name).items()
    r0 = r0.xreplace({other: rule for other, rule in following if rule.has(parameter)})
    r0 = r0.xreplace({parameter: unknown})
    if not r0.is_rational_function(unknown):
        r0 = sp.factor_terms(r0)
    power = math.lcm(*(getattr(factor.as_base_exp()[1], "q", 1) for factor in sp.Mul.make_args(r0)))
    top, bottom = sp.fraction(sp.together(r0**power))
    slope = (top - bottom).diff(unknown)
    if slope.has(unknown):
        top, bottom = sp.fraction(sp.cancel(top / bottom))
        slope = (top - bottom).diff(unknown)
    if slope == 0 or slope.has(unknown):
        raise GiveUp(Stop.NO_CLOSED_FORM)
    return tidy(sp.factor_terms((bottom - top).xreplace({unknown: 0}) / slope), model)
