"""The moments at which a rate jumps, which no solver may step over."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
import sympy as sp

from ..core.derived import remembered
from ..core.formulas import TIME, step
from ..core.model import Model
from ..core.numeric import Array, function_of

_SCAN = 200_001


def switch_times(model: Model, until: float, values: Array) -> Array:
    """Return 0, each time at which a `step`, `min` or `max` of time turns over, and `until`.

    An argument that is linear in t is solved. Any other is scanned for changes of sign.
    """
    times = [0.0, until]
    for argument in switch_arguments(model) if model.depends_on_time else ():
        times += list(_zeros(model, argument, values, until))
    return np.unique(np.clip(times, 0, until))


@remembered
def drifts(model: Model) -> bool:
    """Whether a rate changes with time between the switches, so that a long step could miss it."""
    switches = set(switch_arguments(model))
    return TIME in model.parts(
        lambda x: isinstance(x, step) and model.expand(x.args[0]) in switches
    )


@remembered
def switch_arguments(model: Model) -> list[sp.Expr]:
    """Return the functions of time whose change of sign makes a rate jump or bend."""
    arguments = turning_arguments(model)
    return [x for x in arguments if x.has(TIME) and x.free_symbols.isdisjoint(model.state)]


@remembered
def turning_arguments(model: Model) -> list[sp.Expr]:
    """Return all such functions, of the state as well."""
    parts = model.parts()
    arguments = {model.expand(found.args[0]) for found in parts if isinstance(found, step)}
    for found in (part for part in parts if isinstance(part, sp.Max | sp.Min)):
        arguments |= {model.expand(a - b) for a, b in combinations(found.args, 2)}
    return sorted(arguments, key=sp.default_sort_key)


def _zeros(model: Model, argument: sp.Expr, values: Array, until: float) -> Array:
    function = function_of(model, [argument])

    def above(t: Array) -> Array:
        return np.asarray(function(t, t[None], values)[0] >= 0)

    linear = argument.is_polynomial(TIME) and not argument.diff(TIME).has(TIME)
    return changes_of(above, np.linspace(0, until, 2 if linear else _SCAN))


def changes_of(above: Callable[[Array], Array], grid: Array) -> Array:
    """Return the times at which a condition changes, by bisection between those of a grid."""
    changes = np.flatnonzero(np.diff(above(grid)))
    low, high = grid[changes], grid[changes + 1]
    if not changes.size:
        return high
    before = above(low)
    for _ in range(80):
        middle = (low + high) / 2
        same = above(middle) == before
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return high
