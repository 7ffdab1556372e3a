"""Means, standard deviations and quantiles of any number of paths, in bounded memory."""

import numpy as np

from ..core.numeric import Array
from .job import Job
from .result import QUANTILES
from .workers import PART_VALUES, Workers, compute, require_memory

_MOST_MARKS = 1024


def summarise(team: Workers, first: int, part: int) -> Array:
    """Return time, variable, statistic for the paths of one row of values, from item `first`.

    The first paths are kept, and their values serve as marks. Of the others we keep only sums, and
    how many lie at or below each mark. A quantile is the first mark with enough below it.
    """
    job = team.job
    cells = len(job.times) * len(job.names)
    kept = min(job.paths, max(_MOST_MARKS, min(2 * PART_VALUES // cells, 10_000)))
    require_memory(4 * kept * cells, "Ask for fewer points.")
    ordered = _ordered(team.items(first, kept, part))
    centre = ordered.mean(axis=1, keepdims=True)  # sums of squares about it do not cancel
    ranks = np.linspace(0, kept - 1, kept if kept == job.paths else _MOST_MARKS).round()
    marks = ordered[:, ranks.astype(int)]
    totals = _totals(ordered, centre, marks)
    del ordered
    size = max(1, min(4 * part, PART_VALUES // cells))
    starts = range(kept, job.paths, size)
    parts = ((first + start, min(size, job.paths - start), centre, marks) for start in starts)
    for more in team.map(_tally, parts):
        totals += more
    shift, squares, below = totals[:, 0] / job.paths, totals[:, 1], totals[:, 2:]
    variance = np.maximum(squares - job.paths * shift**2, 0) / max(job.paths - 1, 1)
    columns = [centre[:, 0] + shift, np.sqrt(variance)]
    for level in QUANTILES.values():
        place = (below[:, :-1] < level * job.paths * (1 - 1e-12)).sum(axis=1)
        columns.append(marks[np.arange(cells), place])
    return np.stack(columns, axis=1).reshape(len(job.times), len(job.names), -1)


def _ordered(block: Array) -> Array:
    rows = block.reshape(len(block), -1).T.copy()
    rows.sort()
    return rows


def _totals(ordered: Array, centre: Array, marks: Array) -> Array:
    """For each row: the sum about the centre, the sum of squares, and the counts at the marks."""
    totals = np.empty((len(ordered), 2 + marks.shape[1]))
    for row, middle, own, total in zip(ordered, centre, marks, totals, strict=True):
        gaps = row - middle
        total[:2], total[2:] = (gaps.sum(), (gaps * gaps).sum()), row.searchsorted(own, "right")
    return totals


def _tally(job: Job, first: int, count: int, centre: Array, marks: Array) -> tuple[Array, set[str]]:
    block, notes = compute(job, first, count)
    return _totals(_ordered(block), centre, marks), notes
