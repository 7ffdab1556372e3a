"""Numerical helpers for many runs at once."""

from itertools import compress
from typing import Any

import numpy as np

from ..core.model import Model
from ..core.numeric import Array, derivatives, function_of, is_large, jacobian_of


def always_zero(model: Model, values: Array) -> tuple[str, ...]:
    """Return the parameters that are 0 in every row of values."""
    return tuple(compress(model.parameters, np.count_nonzero(np.atleast_2d(values), axis=0) == 0))


def jacobians(model: Model, states: Array, values: Array, kept: Any) -> Array:
    """Return the `kept` rows and columns of the Jacobian at time 0, for each run and its states."""
    sides, block = tuple(model.equations.values()), np.ix_(kept, kept)
    if is_large(model):
        at = jacobian_of(model, sides)
        runs = zip(states, values, strict=True)
        return np.array([[at(0, x, p)[block] for x in run] for run, p in runs])
    rows, columns, entries = derivatives(sides, model.compartments)
    slopes = function_of(model, entries)(0, np.moveaxis(states, 2, 0), values.T[:, :, None])
    matrices = np.zeros((*states.shape, states.shape[2]))
    matrices[:, :, rows, columns] = np.moveaxis(slopes, 0, 2) if entries else 0
    return matrices[:, :, block[0], block[1]]
