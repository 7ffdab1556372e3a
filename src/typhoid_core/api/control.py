"""Optimal control."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..control.optimum import solve
from ..formats.sources import ModelLike, load

if TYPE_CHECKING:
    import xarray as xr


def optimal_control(
    model: ModelLike,
    *,
    only: str | Sequence[str] | None = None,
    until: float | None = None,
    points: int = 101,
    rtol: float = 1e-6,
    guess: float | None = None,
) -> "xr.Dataset":
    """Find how the controls should vary with time, for a least cost. It is a local optimum.

    Args:
        model: A model with a `[control]` table, or its key or path.
        only: The controls to use. The others stay at their lower bounds.
        until: The last time, in place of the table's.
        points: The number of output times, evenly spaced from 0.
        rtol: By what share a grid twice as fine may change the cost.
        guess: Where the search starts, from 0 for the lower bounds to 1 for the upper. Without
            it, nine constant plans are tried, and each that beats its neighbours is a start.

    Returns:
        A Dataset of the compartments, the controls and the adjoints (such as `lambda_S`) over
        `time`. Its `.attrs` have the `cost`, whether it `converged`, and any `warnings`.

    >>> best = tc.optimal_control("control")
    >>> best.attrs["converged"], float(best["u1"][-1])
    (True, 0.0)
    """
    return solve(load(model), only, until, points, rtol, guess).dataset()
