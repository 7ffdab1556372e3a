"""The working behind R0, as formulas. It needs no values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..analysis.r0 import ReproductionNumber, r0_by_routes
from ..analysis.routes import Routes
from ..analysis.sensitivities import indices_by_routes
from ..core.closed_form import disease_free_formula
from ..core.formulas import write
from ..core.frozen import FrozenDict
from ..core.limits import Attempt, Stop, attempt
from ..core.tidy import tidy
from ..structure.interpretation import explicit_model

_MOST_INFECTED = 12  # larger matrices are of no use to a reader
_LONGEST_PRODUCT = 60  # operations in an FV⁻¹ that is worth showing
MOST_IN_A_MATRIX = 6  # on a page


@dataclass(frozen=True)
class Formulas:
    """Where a part is None, `stopped` says why, under the part's key in the JSON."""

    disease_free: dict[str, sp.Expr] | None = None
    F: sp.Matrix | None = None
    V: sp.Matrix | None = None
    routes: Routes | None = None
    sensitivity: dict[str, sp.Expr] | None = None  # in R0, its routes and their shorthands
    R0: sp.Expr | None = None
    next_generation: sp.Matrix | None = None  # FV⁻¹, if it is short
    stopped: Mapping[str, Stop] = FrozenDict()
    conditions: tuple[sp.Rel, ...] = ()  # under which these formulas are true

    def to_dict(self) -> dict[str, Any]:
        return {
            "R0_conditions": list(map(write, self.conditions)),
            "disease_free_formula": self._texts(self.disease_free),
            "F": _rows(self.F),
            "V": _rows(self.V),
            "R0_routes": self.routes and self.routes.to_dict(),
            "sensitivity_formulas": self._texts(self.sensitivity),
        }

    def _texts(self, formulas: dict[str, sp.Expr] | None) -> dict[str, str] | None:
        if formulas and self.routes:
            formulas = {name: self.routes.written_out(x) for name, x in formulas.items()}
        return formulas and {name: write(formula) for name, formula in formulas.items()}


def _rows(matrix: sp.Matrix | None) -> list[list[str]] | None:
    return None if matrix is None else [list(map(write, row)) for row in matrix.tolist()]


def formulas_of(r0: ReproductionNumber, *, with_indices: bool = False) -> Formulas:
    model, stopped = r0.model, {}

    def result(outcome: Attempt[Any], *keys: str) -> Any:
        if outcome.stopped:
            stopped.update(dict.fromkeys(keys, outcome.stopped))
        return outcome.result

    formula = result(Attempt(r0.formula, r0.stopped), "R0_formula")
    state = disease_free_formula(explicit_model(model))
    free = result(state, "disease_free_formula")
    if state.stopped or len(model.infected) > _MOST_INFECTED:
        result(Attempt(stopped=state.stopped or Stop.TOO_LARGE), "F", "V", "R0_routes")
        return Formulas(free and dict(free), R0=formula, stopped=stopped, conditions=r0.conditions)
    F, V = result(attempt(lambda: (r0.F, r0.V)), "F", "V") or (None, None)
    by_routes = r0_by_routes(model) if formula is not None else Attempt(stopped=r0.stopped)
    routes, indices, product = result(by_routes, "R0_routes"), None, None
    if routes and with_indices:
        found = attempt(lambda: indices_by_routes(routes, model), seconds=10)
        indices = result(found, "sensitivity_formulas")
    if F is not None and F.rows <= MOST_IN_A_MATRIX:
        product = attempt(lambda: _short_product(r0)).result
    return Formulas(dict(free), F, V, routes, indices, formula, product, stopped, r0.conditions)


def _short_product(r0: ReproductionNumber) -> sp.Matrix | None:
    if sp.count_ops(r0.formula or r0.F) > 2 * _LONGEST_PRODUCT:  # then the product is long too
        return None
    product = r0.F * r0.V.inv("LU")
    if sp.count_ops(product) > 5 * _LONGEST_PRODUCT:  # no tidying will make it short
        return None
    product = product.applyfunc(lambda entry: tidy(entry, r0.model))
    return product if sp.count_ops(product) < _LONGEST_PRODUCT else None
