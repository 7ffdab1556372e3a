"""R0 of a written model, with its formula in the shortest form that we can find."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from ..core import closed_form, reproduction
from ..core.derived import remembered
from ..core.disease_free import disease_free_state
from ..core.limits import Attempt, GiveUp, Stop, attempt_once
from ..core.numeric import Array
from ..notation.typesetting import latex
from ..structure.interpretation import explicit_model
from ..structure.missing import completed, number_of
from ..structure.refusals import require_disease_free_state
from ..structure.stand_ins import has_stand_ins
from ..structure.written import WrittenModel
from .routes import Routes, routes_of
from .validity import conditions_for

_MOST_FACTORED = 5  # infected compartments
_MOST_INFECTED = 64  # for any formula


@dataclass(frozen=True, repr=False)
class ReproductionNumber:
    """R0 as a number, with the formulas behind it, which are derived when first asked for.

    Rows and columns follow `model.infected`. `value` is NaN if it needs a value that the model
    lacks.
    """

    model: WrittenModel
    value: float
    F_value: Array
    V_value: Array

    @cached_property
    def F(self) -> sp.Matrix:
        """New infections, linearised at the disease-free state."""
        return _matrices(self.model)[0].copy()

    @cached_property
    def V(self) -> sp.Matrix:
        """All other movement among the infected compartments."""
        return _matrices(self.model)[1].copy()

    @property
    def formula(self) -> sp.Expr | None:
        """R0 in the parameters, or None if no formula was found."""
        return checked_formula(self.model).result

    @property
    def conditions(self) -> tuple[sp.Rel, ...]:
        """What the formula needs beyond the parameters' ranges, such as v = 0 or r > mu."""
        formula = self.formula
        return () if formula is None else conditions_for(self.model, formula) or ()

    @property
    def stopped(self) -> Stop | None:
        """Why there is no formula, or None if there is one."""
        return checked_formula(self.model).stopped

    @property
    def routes(self) -> Routes | None:
        """R0 as a sum over routes of transmission, in named exit rates, if it has such a form."""
        return None if self.formula is None else r0_by_routes(self.model).result

    def __repr__(self) -> str:
        return f"<R0 = {self.value:.6g}>"

    def _repr_latex_(self) -> str:
        sides = [] if self.formula is None else [latex(self.formula)]
        sides += [] if np.isnan(self.value) else [latex(sp.Float(self.value, 6))]
        text = " = ".join(sides) or "?"
        if self.conditions:
            text += r" \quad \text{if } " + r",\ ".join(map(latex, self.conditions))
        return rf"$\displaystyle R_0 = {text}$"


def reproduction_number(model: WrittenModel) -> ReproductionNumber:
    """Return R0, or refuse with the reason why the model has none."""
    model = completed(model)
    explicit = require_disease_free_state(model)
    value = reproduction.reproduction_number(explicit)
    F, V = reproduction.next_generation_matrices(explicit)
    if has_stand_ins(model):
        value = number_of(checked_formula(model).result, model)
        F = V = np.full_like(F, np.nan)
    return ReproductionNumber(model, value, F.copy(), V.copy())


def checked_formula(model: WrittenModel) -> Attempt[sp.Expr]:
    """Return the formula, unless it is wrong at other values for a reason that we cannot state."""
    found = shortest_formula(model)
    if found.result is not None and conditions_for(model, found.result) is None:
        return Attempt(stopped=Stop.DISAGREED)
    return found


def shortest_formula(model: WrittenModel) -> Attempt[sp.Expr]:
    """One factored fraction suits a small model, and a sum over routes keeps a large one short."""
    by_routes = r0_by_routes(model)
    routes = by_routes.result
    if len(model.infected) > _MOST_FACTORED:
        if routes:
            return Attempt(routes.plain)
        if by_routes.stopped in (Stop.TOO_LARGE, Stop.OUT_OF_TIME):  # factoring is slower still
            return Attempt(stopped=by_routes.stopped)
    factored = closed_form.r0_formula(explicit_model(model))
    if not routes:
        return factored
    limit = 1.3 * sp.count_ops(routes.plain) + 3
    if factored.result is None or sp.count_ops(factored.result) > limit:
        return Attempt(routes.plain)
    return factored


def r0_by_routes(model: WrittenModel) -> Attempt[Routes]:
    if len(model.infected) > _MOST_INFECTED:
        return Attempt(stopped=Stop.TOO_LARGE)
    state = closed_form.disease_free_formula(explicit_model(model))
    return Attempt(stopped=state.stopped) if state.stopped else attempt_once(_find_routes, model)


def _find_routes(model: WrittenModel) -> Routes:
    explicit = explicit_model(model)
    state = dict(closed_form.disease_free_formula(explicit).result or {})
    # A disease-free size with a root in it keeps a name, such as S_0, as papers give it one.
    taken = {*model.parameters, *model.definitions, *model.initial}
    named = {
        x: sp.Symbol(f"{x}_0")
        for x, size in state.items()
        if not size.is_rational_function() and f"{x}_0" not in taken
    }
    F, V = _matrices_at(model, tuple((state | named).items()))
    routes = routes_of(model, F, V, {name: state[x] for x, name in named.items()})
    if routes is None:
        raise GiveUp(Stop.NO_CLOSED_FORM)
    if not closed_form.agrees(routes.plain, reproduction.reproduction_number(explicit), model):
        raise GiveUp(Stop.DISAGREED)
    return routes


def _matrices(model: WrittenModel) -> tuple[sp.Matrix, sp.Matrix]:
    """Return F and V. If the disease-free state has no formula, they hold its numbers."""
    explicit = require_disease_free_state(model)
    state = closed_form.disease_free_formula(explicit).result or disease_free_state(explicit)
    return _matrices_at(model, tuple(state.items()))


@remembered
def _matrices_at(
    model: WrittenModel, state: tuple[tuple[str, sp.Expr], ...]
) -> tuple[sp.Matrix, sp.Matrix]:
    return closed_form.symbolic_matrices(explicit_model(model), dict(state))
