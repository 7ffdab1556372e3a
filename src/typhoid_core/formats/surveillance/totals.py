"""Running totals, turned into the new cases between them."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from ...core.errors import TyphoidError
from ...core.numeric import Array
from .periods import alike


def across_years(totals: Array, days: Sequence[date]) -> tuple[Array, list[str]]:
    """Carry on the totals of a year to date, which start again at New Year."""
    years = [(day + timedelta(3)).year for day in days]  # week 1 may begin in December
    added = np.zeros(len(totals))
    for i in range(1, len(totals)):
        if years[i] > years[i - 1] and totals[i] < totals[i - 1] / 2:
            added[i:] += totals[i - 1]
    return totals + added, ["The totals are taken to start again each year."] * bool(added.any())


def dated_edges(edges: Array, totals: Array, days: Sequence[date]) -> Array:
    """Return the time at which the counting starts, and then the time of each total.

    A total belongs to its date, and the first date is time 0. But where the first total could be
    the cases of one regular period, as in a column of weekly counts added up, it covers that.
    """
    times = np.array([(day - days[0]).days for day in days], dtype=float)
    lengths = np.diff(edges[:5])
    known = np.flatnonzero(~np.isnan(totals))
    # Scattered dates also fit a grid of days, but then most totals have no neighbour on it.
    neighbours = np.count_nonzero(np.diff(known) == 1)
    is_regular = alike(lengths.min(), lengths.max()) and 2 * neighbours >= len(known) - 1
    if is_regular and totals[known[0]] > 0:
        from_earlier = np.array([0, *(times + lengths[0])])
        kept = known[_never_falling(totals[known])]
        ends = np.array([0, *from_earlier[kept + 1]])
        if not _holds_earlier_cases(np.diff(totals[kept], prepend=0), ends):
            return from_earlier
    return np.array([0, *times])


def _holds_earlier_cases(new: Array, ends: Array) -> bool:
    """Whether the first count is far more than its interval would give at the next ones' rates."""
    if len(new) < 2:
        return False
    rates = new / np.diff(ends)
    return bool(new[0] > 10 and rates[0] > 5 * rates[1:4].max())


def differences(
    edges: Array, totals: Array, labels: list[str], numbered: bool
) -> tuple[Array, Array, NDArray[np.intp], list[str]]:
    """Return the edges, the new cases, the total that ends each interval, and any warnings.

    `numbered` times count from 0. Where a total is missing, its neighbours bound one interval.
    """
    known, notes = np.flatnonzero(~np.isnan(totals)), []
    kept = known[_never_falling(totals[known])]
    if dropped := [labels[i] for i in np.setdiff1d(known, kept)]:
        if len(dropped) > max(1, len(known) / 5):
            fall = labels[known[1 + np.argmax(np.diff(totals[known]) < 0)]]
            raise TyphoidError(
                f"the counts fall too often to be running totals, as at {fall}. If they are "
                "new cases, leave out --cumulative."
            )
        notes.append(
            f"A running total cannot fall, so {len(dropped)} of them, from {dropped[0]} on, are "
            "left out as mistakes."
        )
    ends = np.array([0 if numbered else edges[0], *edges[kept + 1]])
    new = np.diff(totals[kept], prepend=0)
    earlier = ends[1] <= ends[0]
    if not earlier and _holds_earlier_cases(new, ends):
        earlier = True
        notes.append(
            f"The first total, {new[0]:,.0f}, is far more than the next ones add. It is taken "
            "to hold earlier cases, and only what is added to it is fitted."
        )
    skip = int(earlier)
    if len(new) == skip:
        raise TyphoidError("one running total does not tell how many cases are new.")
    return ends[skip:], new[skip:], kept[skip:], notes


def _never_falling(totals: Array) -> NDArray[np.intp]:
    """Return the places of the most totals that never fall, so one slip costs only itself."""
    tails: list[int] = []
    before = np.full(len(totals), -1)
    for i, total in enumerate(totals):
        length = bisect_right(tails, total, key=totals.__getitem__)
        before[i] = tails[length - 1] if length else -1
        tails[length : length + 1] = [i]
    path = [tails[-1]]
    while before[path[-1]] >= 0:
        path.append(int(before[path[-1]]))
    return np.array(path[::-1])
