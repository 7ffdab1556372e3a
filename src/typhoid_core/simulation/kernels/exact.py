"""The jump process, by Gillespie's direct method.

Rates that depend on time are thinned: events are proposed at a rate that bounds the true one over
a window of time, and each is kept with the ratio of the two. That involves no approximation.
To learn the method, read `simulation/textbook.py` first.
"""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...core.numeric import Array
from .cache import launch
from .lanes import (
    DONE,
    LANES,
    NOT_A_NUMBER,
    RUNAWAY,
    Ending,
    empty_rows,
    evaluate,
    local_row,
    pick,
    row,
    store,
)
from .streams import log, uniform

MAX_EVENTS = 10**9
OWN_ROWS = 9  # of an item, before its stream, values and state


def run_exact(
    jump: int, bounds: int | None, items: Array, times: Array, limit: int, stop: Array, out: Array
) -> Ending:
    """Fill `out` with a path for each item, which is a row of its stream, values and start."""
    own = np.zeros((len(items), OWN_ROWS))
    own[:, [1, 4]] = times[-1]  # `edge` and `window`: the first window is the whole run
    items = np.hstack([own, items])
    scratch = empty_rows(1 + items.shape[1] + out.shape[2])
    return Ending.of(launch(exact, jump, items, scratch, stop, out, times, limit, bounds), scratch)


def exact(
    jump: int, items: Array, scratch: Array, stop: Array, out: Array,
    times: Array, limit: int, bounds: int | None,
) -> tuple[int, float]:  # fmt: skip
    """Run each row of `items` in a lane, and refill the lanes as their paths end.

    `jump` and `bounds` lead to the functions that `rates.py` describes.
    """
    count, points, size = out.shape
    rows, until = items.shape[1], times[points - 1]
    lanes, wait = row(scratch, 1), local_row()
    t, edge, level, total = row(lanes, 0), row(lanes, 1), row(lanes, 2), row(lanes, 3)
    window, due, began = row(lanes, 4), row(lanes, 5), row(lanes, 6)
    item, stored = row(lanes, 7), row(lanes, 8)
    streams, p, x, new = row(lanes, 9), row(lanes, 13), row(lanes, rows - size), row(lanes, rows)
    for k in range(LANES):
        for i in range(rows):
            row(lanes, i)[k] = items[k if k < count else 0, i]
        item[k], due[k] = k, pick(k < count, 0.0, math.inf)  # an idle lane is never due
    entered, finished, rounds = LANES, 0, 0
    while finished < count and not stop[0]:
        for k in range(LANES):
            wait[k], level[k] = uniform(streams, k), uniform(streams, k)
        for k in range(LANES):
            wait[k] = -log(wait[k])
        if bounds is None:
            evaluate(jump, row(scratch, 0), x, p, new)
            for k in range(LANES):
                wait[k] /= total[k]
        else:
            evaluate(bounds, row(scratch, 0), x, p, new)
            for k in range(LANES):
                wait[k], level[k] = wait[k] / total[k], level[k] * total[k]
                if not total[k] < math.inf:  # no bound: try a shorter window
                    wait[k] = pick(t[k] + window[k] > t[k] + 1e-200, 0.0, math.nan)
                    level[k] = math.inf
                elif t[k] + wait[k] > edge[k] and edge[k] < until:
                    t[k], wait[k], level[k], window[k] = edge[k], 0, math.inf, 4 * window[k]
                edge[k] = pick(t[k] + wait[k] < until, t[k] + wait[k], until)
            evaluate(jump, row(scratch, 0), x, p, new)
            for k in range(LANES):
                window[k] *= pick(total[k] <= level[k], 0.5, 1.0)
                edge[k] = pick(edge[k] + window[k] < until, edge[k] + window[k], until)
        passed = 0  # a bit for each lane that passed an output time
        for k in range(LANES):
            # An infinite total makes the time NaN, which is caught below.
            t[k] += pick(due[k] < math.inf, wait[k] + 0 * total[k], 0.0)
            passed |= (not t[k] <= due[k]) << k

        rounds += 1
        for k in range(0 if rounds % 4096 else LANES):
            age, ahead = rounds - began[k], total[k] * (until - t[k])
            if due[k] < math.inf and (age > limit or (age > 1e5 and ahead > 1e4 * MAX_EVENTS)):
                return RUNAWAY, t[k]
        while passed:
            k, passed = trailing_zeros(passed), passed & (passed - 1)  # type: ignore[call-arg]
            if t[k] != t[k]:
                return NOT_A_NUMBER, due[k]
            n, first = int(stored[k]), int(item[k]) * points
            while due[k] < t[k]:
                for i in range(size):
                    store(out, (first + n) * size + i, row(x, i)[k])
                n += 1
                due[k] = row(times, 0)[n] if n < points else math.inf
            stored[k] = n
            if due[k] == math.inf:
                finished, t[k] = finished + 1, until
                if entered < count:
                    for i in range(rows - size):
                        row(lanes, i)[k] = items[entered, i]
                    for i in range(size):
                        row(new, i)[k] = items[entered, rows - size + i]
                    item[k], began[k], entered = entered, rounds, entered + 1
        x, new = new, x
    return DONE, 0.0
