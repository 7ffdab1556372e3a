"""Fixed steps. Each event's count is Poisson (tau-leaping) or normal (Euler–Maruyama)."""

import math

import numpy as np

from ...core.numeric import Array
from .cache import helper, launch
from .lanes import (
    DONE,
    LANES,
    RUNAWAY,
    Ending,
    Rows,
    empty_rows,
    evaluate,
    in_blocks,
    local_row,
    row,
    store,
)
from .streams import log, poisson, turn, uniform

MAX_COUNT = 1e15  # whole numbers are exact below this
MAX_SIZE = 1e100


@helper
def _cut_short(
    changes: Array, x: Rows, new: Rows, counts: Rows, streams: Rows, k: int, whole: bool | None
) -> float:
    """Scale down the events that overdraw a compartment, so that it ends the step empty.

    That takes from what others receive, so we go round again. If a circle of empty compartments
    keeps this from settling, the last rounds let each spend only what it began with.
    Return the people created, by cutting off arrivals that the noise had made negative.
    """
    size = len(changes)
    rounding, created = 1e-14 if whole is None else 0.0, 0.0
    for attempt in range(2 * size + 22):
        settled, strict = True, attempt >= 2 * size + 20
        for i in range(size):
            held, taken = row(x, i)[k], 0.0
            for m in range(1, int(changes[i, 0, 0])):
                move = changes[i, m, 1] * row(counts, int(changes[i, m, 0]))[k]
                held, taken = (held + move, taken) if move > 0 else (held, taken - move)
            row(new, i)[k] = held - taken if held - taken > rounding * taken else 0.0
            held = row(x, i)[k] if strict else held
            if taken > held * (1 + rounding):
                # One random offset rounds all the shares fairly, and keeps their sum.
                settled, rest = False, 0.0 if whole is None else uniform(streams, k)
                for m in range(1, int(changes[i, 0, 0])):
                    count = row(counts, int(changes[i, m, 0]))
                    if changes[i, m, 1] * count[k] < 0:
                        if whole is None and count[k] < 0:
                            arrivals = changes[i, m, 2]
                            created += (arrivals > 0) * arrivals * count[k] * (held / taken - 1)
                        count[k] = count[k] * held / taken
                        if whole is not None:
                            share = count[k] + (0.0 if strict else rest)
                            count[k] = math.floor(share)
                            rest = share - count[k]
        if settled:
            break
    return created


def _listed(changes: Array) -> Array:
    """List each compartment's events: the number, its change there, and its change in all.

    The entry before them says where the list ends.
    """
    listed = np.zeros((len(changes), 1 + np.count_nonzero(changes, axis=1).max(), 3))
    for entries, line in zip(listed, changes, strict=True):
        used = np.flatnonzero(line)
        entries[0], entries[1 : 1 + len(used)] = (
            1 + len(used),
            np.c_[used, line[used], changes[:, used].sum(0)],
        )
    return listed


def run_leaps(
    rates: int, items: Array, grid: Array, changes: Array, whole: bool, stop: Array, out: Array
) -> Ending:
    """Fill `out` with a path for each item, which is a row of its stream, values and start."""
    scratch = empty_rows(3 + sum(changes.shape))  # two rows, a state, and the counts in pairs
    memory = (in_blocks(items), scratch, stop, out)
    fault, number = launch(
        leap, rates, *memory, grid, _listed(changes), changes.shape[1], whole or None
    )
    return Ending.of((fault, number), scratch, number if fault == DONE else 0)


def leap(
    rates: int, blocks: Array, scratch: Array, stop: Array, out: Array,
    grid: Array, changes: Array, events: int, whole: bool | None,
) -> tuple[int, float]:  # fmt: skip
    """Run each block of lanes. A row of `grid` is a time, the steps to it, and whether to store it.

    `whole` is None for the SDE, so that Numba compiles only the branch that is needed.
    Return a fault with its time, or DONE with the people that the rule at zero created.
    """
    count, points, size = out.shape
    own, t, spare, counts = (
        row(scratch, 0),
        row(scratch, 1),
        row(scratch, 2),
        row(scratch, 2 + size),
    )
    radius, angle, total = local_row(), local_row(), local_row()
    largest, created = MAX_SIZE if whole is None else MAX_COUNT, 0.0
    for block in range(len(blocks)):
        streams, n = row(blocks, block * blocks.shape[1]), 0
        p, x, new = row(streams, 4), row(streams, blocks.shape[1] - size), spare
        width = LANES if (block + 1) * LANES < count else count - block * LANES
        for g in range(len(grid)):
            dt = (grid[g, 0] - grid[g - 1, 0]) / grid[g, 1]
            for step in range(int(grid[g, 1])):
                now = grid[g - 1, 0] + (step + 0.5) * dt  # the middle, clear of a switch at an end
                t[0] = now
                evaluate(rates, own, x, p, counts)
                wild = 0
                for k in range(events * LANES):
                    wild += not counts[k] * dt < largest
                if wild or stop[0]:
                    return RUNAWAY, now

                if whole is None:
                    for j in range(0, events, 2):  # Box and Muller's method gives two at once
                        for k in range(LANES):
                            radius[k], angle[k] = uniform(streams, k), uniform(streams, k)
                        for k in range(LANES):
                            radius[k] = -2 * dt * log(radius[k])
                        one = row(counts, j)
                        two = row(one, 1)
                        for k in range(LANES):
                            sine, cosine = turn(angle[k])
                            one[k] = one[k] * dt + math.sqrt(one[k] * radius[k]) * sine
                            two[k] = two[k] * dt + math.sqrt(two[k] * radius[k]) * cosine
                else:
                    for j in range(events):
                        for k in range(width):
                            row(counts, j)[k] = poisson(streams, k, row(counts, j)[k] * dt)
                        for k in range(width, LANES):  # a spare lane stands still
                            row(counts, j)[k] = 0

                overdrawn = 0
                for i in range(size):
                    for k in range(LANES):
                        total[k] = row(x, i)[k]
                    for m in range(1, int(changes[i, 0, 0])):
                        change, fired = changes[i, m, 1], row(counts, int(changes[i, m, 0]))
                        for k in range(LANES):
                            total[k] += change * fired[k]
                    for k in range(LANES):
                        row(new, i)[k] = total[k]
                        overdrawn += total[k] < 0
                for k in range(LANES if overdrawn else 0):
                    for i in range(size):
                        if row(new, i)[k] < 0:
                            made = _cut_short(changes, x, new, counts, streams, k, whole)
                            created += made * (k < width)
                x, new = new, x
            for k in range(width if grid[g, 2] else 0):
                for i in range(size):
                    store(out, ((block * LANES + k) * points + n) * size + i, row(x, i)[k])
            n += int(grid[g, 2])
    return DONE, created
