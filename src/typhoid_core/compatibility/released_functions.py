"""Functions of earlier releases whose successors take or return something else."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..core import closed_form, disease_free, limits, reproduction, roots
from ..core.numeric import Array
from ..structure.interpretation import explicit_model
from ..structure.refusals import require_disease_free_state
from ..structure.susceptible import before_infection
from ..structure.written import WrittenModel


@dataclass(frozen=True)
class Settled:
    state: dict[str, float]
    system: dict[str, sp.Expr]
    totals: list[dict[str, sp.Expr]]
    notes: tuple[str, ...]
    start: dict[str, sp.Expr]


def settle(model: WrittenModel) -> Settled:
    explicit = require_disease_free_state(model)
    return Settled(
        dict(disease_free.disease_free_state(explicit)),
        disease_free.disease_free_conditions(explicit),
        disease_free.disease_free_totals(explicit),
        before_infection(model).warnings,
        disease_free.starting_point(explicit),
    )


def disease_free_formula(model: WrittenModel) -> dict[str, sp.Expr] | None:
    found = closed_form.disease_free_formula(require_disease_free_state(model)).result
    return None if found is None else dict(found)


def free_state_function(model: WrittenModel) -> Callable[[Array], Array | None]:
    return disease_free.disease_free_function(require_disease_free_state(model))


def split_terms(model: WrittenModel) -> tuple[list[sp.Expr], list[sp.Expr]]:
    return reproduction.split_equations(explicit_model(model))


def next_generation(model: WrittenModel) -> Callable[[Array, Array], tuple[Array, Array]]:
    return reproduction.matrices_function(explicit_model(model))


def r0_function(model: WrittenModel) -> Callable[[Array], float]:
    return reproduction.r0_function(require_disease_free_state(model))


def newton(field: roots.Field, slope: roots.Field, start: Array, steps: int = 40) -> Array | None:
    return roots.newton(field, slope, start, steps)


def wander(field: roots.Field, slope: roots.Field, start: Array, steps: int = 3000) -> Array:
    return roots.long_run_average(field, slope, start, steps)


def within_budget(work: Callable[[], Any], seconds: float | None = None) -> Any:
    return limits.attempt(work, seconds).result


def patiently(seconds: float = 20) -> Any:
    return limits.time_limit(seconds)
