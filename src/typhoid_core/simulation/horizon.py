"""How long to simulate a model about which nothing else is known."""

import warnings

import numpy as np

from ..core.errors import TyphoidError
from ..core.model import Model
from ..core.numeric import jacobian_of, vector
from .ode import solve_ode


def horizon(model: Model) -> float:
    """Return a round time by which the infected have made most of their movements."""
    slopes = jacobian_of(model, list(model.equations.values()))
    rates = slopes(0, vector(model.initial_state), vector(model.values))
    rates = np.abs(np.nan_to_num(rates, posinf=0, neginf=0))
    watched = np.isin(model.compartments, model.infected or model.compartments)
    fastest = rates.max() or 1.0
    for length in (1000, 30, 1):
        times = np.linspace(0, length / fastest, 4001)
        try:
            with warnings.catch_warnings(action="ignore"):
                curves = solve_ode(model, times)[:, watched]
        except TyphoidError:
            continue  # it explodes before then
        moved = np.abs(np.diff(curves, axis=0)).sum(axis=1).cumsum()
        enough = times[1 + np.searchsorted(moved, 0.95 * moved[-1])] if moved[-1] else times[-1]
        return float(f"{min(2 * enough, times[-1]):.1g}")
    return float(f"{0.01 / fastest:.1g}")
