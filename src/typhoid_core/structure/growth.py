"""Populations that grow or shrink for ever, and so have no disease-free equilibrium."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from ..core.conservation import counters
from ..core.derived import remembered
from ..core.disease_free import uninfected_equations
from ..core.errors import NoThreshold
from ..core.formulas import terms_of
from ..core.numeric import Array, function_of, jacobian_of, vector
from .infection import infection_terms
from .monomials import simple_equations
from .susceptible import first_classes, returned
from .written import WrittenModel


@dataclass(frozen=True)
class Growth:
    """The `rate` at which a population grows without infection, and two thresholds of infection.

    The `number` infected grows if the first is above 1, and their `share` if the second is. They
    are None unless the risk of infection depends on shares alone.
    """

    rate: float
    number: float | None
    share: float | None

    def __str__(self) -> str:
        text = (
            f"without infection the population {'grows' if self.rate > 0 else 'shrinks'} for ever, "
            f"at the rate {abs(self.rate):.6g}, so it has no disease-free state and no single R0."
        )
        if self.number is None:
            return text
        text += f" The threshold is {self.number:.6g} for the number infected"
        return text + ("." if self.share is None else f", and {self.share:.6g} for their share.")


class Growing(NoThreshold):
    """Its one argument is the `Growth`."""


@remembered
def growth(model: WrittenModel) -> Growth:
    """Return how a population grows whose equations are linear without infection."""
    sick, values = np.isin(model.compartments, model.infected), vector(model.values)
    well = ~sick & ~np.isin(model.compartments, counters(model))
    sides = [uninfected_equations(model).get(name, sp.S.Zero) for name in model.compartments]
    matrix = jacobian_of(model, [sp.Add(*terms_of(side)) for side in sides])(0, 1.0 * well, values)
    # A class that only infection fills stays empty, however fast it could grow.
    filled = np.array([model.evaluate(size) > 0 for size in returned(model).values()])
    filled |= function_of(model, sides)(0, 0.0 * well, values) > 0
    for _ in range(well.sum()):
        filled |= (matrix[:, filled & well] > 0).any(axis=1)
    well &= filled if (filled & well).any() else well
    matrix = matrix[np.ix_(well, well)]
    if not (well.any() and np.isfinite(matrix).all()):
        return Growth(0, None, None)
    rates, shapes = np.linalg.eig(matrix)
    rate, state = float(rates.real.max()), np.zeros(len(sick))
    state[well] = np.abs(shapes[:, rates.real.argmax()])
    if abs(rate) <= 1e-7 * np.abs(matrix).max():
        return Growth(0, None, None)

    whole, new = (
        jacobian_of(model, list(part.values()))
        for part in (simple_equations(model), infection_terms(model))
    )

    def threshold(size: float, dilution: float) -> float | None:
        F, J = (part(0, size * state, values)[np.ix_(sick, sick)] for part in (new, whole))
        V: Array = F - J + dilution * np.eye(len(F))
        if not np.isfinite(V).all() or np.linalg.eigvals(V).real.min() <= 0:
            return None
        return float(np.abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max())

    small, large = threshold(1, 0), threshold(1e6, 0)
    exposed = state[np.isin(model.compartments, first_classes(model))]
    if not (small and large and np.isclose(small, large) and exposed.any()):
        return Growth(rate, None, None)
    return Growth(rate, small, threshold(1, rate))
