"""The sensitivity indices of a written model, as numbers and as formulas."""

import sympy as sp

from ..core import sensitivity as core
from ..core.errors import AnalysisError
from ..core.model import Model
from ..structure.missing import completed
from ..structure.refusals import require_disease_free_state
from ..structure.stand_ins import has_stand_ins
from ..structure.written import WrittenModel
from .perturbation import indices_of
from .r0 import reproduction_number
from .routes import R0, Routes


def sensitivity(model: WrittenModel) -> dict[str, float | None]:
    """Return the index of each parameter."""
    filled = completed(model)
    if has_stand_ins(filled):
        model.require_all_values()
    return dict(indices_of(require_disease_free_state(filled)))


def sensitivity_formulas(model: WrittenModel) -> dict[str, sp.Expr]:
    """Return the index of each parameter, as a formula in the parameters."""
    r0 = reproduction_number(model)
    if r0.formula is None:
        raise AnalysisError(
            f"R0 has no formula here ({r0.stopped}). `sensitivity` gives the numbers."
        )
    return {x: core.sensitivity_formula(r0.model, r0.formula, x) for x in r0.model.parameters}


def indices_by_routes(routes: Routes, model: Model) -> dict[str, sp.Expr]:
    """Return short formulas for the indices, in R0, its routes and their shorthands.

    R0's index is the mean of its routes' indices, each weighted by that route's part in R0.
    """
    total = routes.total
    weights = [_index(total, {x.name: x.name}).xreplace({total: R0}) for x in routes.routes]
    indices = {}
    for name in model.parameters:
        changes = _changes_with(name, routes, model)
        each = [_index(route.formula, changes) for route in routes.routes]
        if len(set(each)) == 1 and not total.has(sp.Max):
            indices[name] = each[0]
        else:
            indices[name] = sp.Add(*(w * x for w, x in zip(weights, each, strict=True)))
    return indices


def _changes_with(name: str, routes: Routes, model: Model) -> dict[sp.Symbol, sp.Expr]:
    """Return p dx/dp for the parameter p itself, and for each symbol x that depends on it."""
    p = sp.Symbol(name)
    rules = {sp.Symbol(other): given.value for other, given in model.parameters.items()}
    changes = {p: p}
    for _ in rules:  # each round reaches one step further along a chain of definitions
        following = {x: _change(rule, changes) for x, rule in rules.items() if rule.has(*changes)}
        changes = following | {p: p}
    for shorthand, formula in routes.shorthands.items():
        changes[shorthand] = _change(formula, changes)
    return changes


def _change(formula: sp.Expr, changes: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    return sp.Add(*(formula.diff(x) * move for x, move in changes.items() if formula.has(x)))


def _index(formula: sp.Expr, changes: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The index of a product is the sum of those of its factors, which keeps it short."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(formula))
    return sp.Add(
        *(
            sp.factor_terms(_change(base**power, changes) / base**power)
            if power.free_symbols
            else power * sp.factor_terms(_change(base, changes)) / base
            for base, power in powers
        )
    )
