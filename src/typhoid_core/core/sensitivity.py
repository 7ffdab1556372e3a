"""Sensitivity indices: the relative change in R0 for a relative change in each parameter.

The index of p is (p/R0) dR0/dp, also called the elasticity. An index of 0.5 means that a rise of 1%
in p raises R0 by 0.5%. Any parameter that is defined from p changes with it.
"""

import math

import sympy as sp

from .derived import remembered
from .disease_free import disease_free_totals
from .errors import TyphoidError, suggest
from .formulas import put_in, resolve
from .frozen import FrozenDict
from .model import Model
from .numeric import Array, vector
from .reproduction import r0_function, reproduction_number
from .tidy import tidy

STEP = 1e-5  # the relative change in a parameter


@remembered
def sensitivity(model: Model) -> FrozenDict[float | None]:
    """Return each parameter's index, by central differences.

    It is None where R0 is zero, or has a corner, as it does when two strains have the same R0.
    """
    r0 = reproduction_number(model)
    if r0 == 0:
        return FrozenDict(dict.fromkeys(model.parameters))
    indices = {}
    for name in model.parameters:
        below = _r0_with(model, name, 1 - STEP) / r0
        above = _r0_with(model, name, 1 + STEP) / r0
        indices[name] = index_from(below, above)
    return FrozenDict(indices)


def _r0_with(model: Model, name: str, factor: float) -> float:
    """Return R0 when one parameter is multiplied by a factor, or NaN if there is none."""
    if not has_weighted_totals(model):
        return r0_function(model)(scaled_values(model, name, factor))
    try:  # the weights may depend on the parameter, so everything is derived again
        return reproduction_number(model.with_values(**{name: model.values[name] * factor}))
    except TyphoidError:
        return math.nan


def has_weighted_totals(model: Model) -> bool:
    return any(weight != 1 for total in disease_free_totals(model) for weight in total.values())


def index_from(below: float, above: float) -> float | None:
    """Return an index from the factors by which R0 changes, a step below and a step above."""
    from_below, from_above = (1 - below) / STEP, (above - 1) / STEP
    size = max(abs(from_below), abs(from_above), 1e-3)
    if not abs(from_above - from_below) <= 0.01 * size:
        return None
    return round((from_below + from_above) / 2, 8) + 0.0  # 0.0, and never -0.0


def sensitivity_formula(model: Model, r0: sp.Expr, name: str) -> sp.Expr:
    """Return one parameter's index as a formula, given the formula for R0."""
    if name not in model.parameters:
        raise TyphoidError(f"no parameter is named '{name}'. {suggest(name, model.parameters)}")
    p = sp.Symbol(name)
    r0 = r0.xreplace(dependent_parameters(model, name))
    return tidy(sp.cancel(r0.diff(p) * p / r0), model)


def dependent_parameters(model: Model, varied: str) -> dict[sp.Symbol, sp.Expr]:
    """Return the formula of each parameter that is defined from others, apart from `varied`."""
    formulas = {
        name: given.value
        for name, given in model.parameters.items()
        if name != varied and not given.value.is_number
    }
    return resolve(formulas)


def scaled_values(model: Model, name: str, factor: float) -> Array:
    """Return the vector of parameters, when one is multiplied by a factor."""
    values = model.values
    values[name] *= factor
    for symbol, formula in dependent_parameters(model, name).items():
        at = {other: sp.Float(values[other.name]) for other in formula.free_symbols}
        values[symbol.name] = float(put_in(formula, at))
    return vector(values)
