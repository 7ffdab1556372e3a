"""Decide from the spacing of its rows how long each count of a series lasts.

A gap that recurs is a frequency of reporting. Any other long gap is a hole: one period, and then
some that are missing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby, pairwise

from ...core.errors import TyphoidError
from ..dates import add_months

MAX_ROWS = 20_000
_ALIKE = 1.11  # months differ by this much, and rounded decimal years by less
_USUAL = {"days": (7, 30), "months": (3, 12), "": (7,)}  # longer periods that reports switch to


@dataclass
class Periods:
    """Period i runs from `edges[i]` to `edges[i + 1]`, and belongs to row `rows[i]` or to none."""

    edges: list[float]
    rows: list[int | None]
    changes: list[int] = field(default_factory=list)  # the rows that begin a new frequency
    uneven: bool = False


def of_numbers(times: Sequence[float]) -> Periods:
    """Each of the sorted times ends its period. Uneven ones start at the time before, or at 0."""
    if len(times) > 1 and (found := _ending(times, "")):
        return found
    edges = [0.0 if times[0] else -1.0, *times]
    return Periods(edges, list(range(len(times))), uneven=len(times) > 3)


def of_dates(days: Sequence[date], ending: bool) -> Periods:
    """Each of the sorted dates starts its period, unless `ending`. Edges are days from 0."""
    if len(days) < 2:
        raise TyphoidError("one date does not tell how long its period is.")
    anchor = max(days, key=lambda day: day.day)
    months = [(day.year - anchor.year) * 12 + day.month - anchor.month for day in days]
    monthly = all(add_months(anchor, n) == day for n, day in zip(months, days, strict=True))
    steps = [(day - days[0]).days for day in days]
    if monthly and (found := (_ending if ending else _starting)(months, "months")):
        edges = [add_months(anchor, round(n)).toordinal() for n in found.edges]
        found.edges = [edge - edges[0] for edge in edges]
        return found
    if not (found := (_ending if ending else _starting)(steps, "days")):
        first, last = steps[1], steps[-1] - steps[-2]
        edges = [-first, *steps] if ending else [*steps, steps[-1] + last]
        found = Periods([*map(float, edges)], list(range(len(days))), uneven=True)
    found.edges = [round(edge - found.edges[0]) for edge in found.edges]
    return found


def every_date(days: Sequence[date], weekly: bool) -> list[date]:
    """Return the days, weeks or months from the first to the last of a line list's dates."""
    first, span = min(days), (max(days) - min(days)).days
    if len(days) > 1 and all(day.day == 1 for day in days):
        months = (add_months(first, n) for n in range(span // 28 + 1))
        return [day for day in months if day <= max(days)]
    weekly = weekly or (len(days) > 4 and all((day - first).days % 7 == 0 for day in days))
    return [first + timedelta(n) for n in range(0, span + 1, 7 if weekly else 1)]


def alike(a: float, b: float) -> bool:
    return max(a, b) <= _ALIKE * min(a, b)


def _ending(marks: Sequence[float], scale: str) -> Periods | None:
    if not (found := _starting([-mark for mark in reversed(marks)], scale)):
        return None
    last = len(marks) - 1
    return Periods(
        [0.0 - edge for edge in reversed(found.edges)],
        [None if row is None else last - row for row in reversed(found.rows)],
        [last - row + 1 for row in reversed(found.changes)],
        found.uneven,
    )


def _starting(marks: Sequence[float], scale: str) -> Periods | None:
    gaps = [b - a for a, b in pairwise(marks)]
    if not (lengths := _frequencies(gaps, scale)):
        return None
    changes = [i for i, (a, b) in enumerate(pairwise(lengths), 1) if not alike(a, b)]
    found = Periods([marks[0]], [], changes)
    for row, (gap, length) in enumerate(zip(gaps, lengths, strict=True)):
        pieces = max(math.floor(gap / length + 0.5), 1)
        if len(found.rows) + pieces > MAX_ROWS:
            raise TyphoidError(
                f"the times span more than {MAX_ROWS:,} periods. Look for a wrong one."
            )
        found.edges += [*(marks[row] + n * length for n in range(1, pieces)), marks[row + 1]]
        found.rows += [row, *[None] * (pieces - 1)]
        found.uneven |= pieces == 1 and not alike(gap, length)
    found.edges.append(marks[-1] + lengths[-1])
    found.rows.append(len(gaps))
    return found


def _frequencies(gaps: Sequence[float], scale: str) -> list[float] | None:
    """Return the period in force at each gap, or None if the gaps follow no period."""
    kinds: dict[float, list[float]] = {}
    smallest = kind = min(gaps)
    for gap in sorted(gaps):
        kind = kind if alike(kind, gap) else gap
        kinds.setdefault(kind, []).append(gap)
    typical = {gap: same[len(same) // 2] for same in kinds.values() for gap in same}
    commonest = max(kinds.values(), key=len)
    # Monthly or weekly rows may have many holes. A single day's gap is more often a restart.
    sparse = scale == "months" or (scale == "days" and smallest >= 7)
    multiples = all(abs(gap / smallest - round(gap / smallest)) < 0.01 for gap in gaps)
    base = typical[smallest if sparse and multiples else commonest[0]]
    held: list[float | None] = []
    for gap, run in groupby(typical[gap] for gap in gaps):
        count = len(list(run))
        usual = gap < base or any(alike(gap, length) for length in _USUAL[scale])
        held += [gap if gap == base or count >= (2 if usual else 5) else None] * count
    holed = multiples and base == typical[smallest]
    holed &= bool(scale) or (len(gaps) >= 4 and len(commonest) >= 2)
    if not holed and sum(gap is not None for gap in held) <= len(gaps) / 2:
        return None
    lengths = [next(filter(None, held))]
    for length in held:
        lengths.append(length or lengths[-1])
    return lengths[1:]
