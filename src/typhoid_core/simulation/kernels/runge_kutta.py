"""Many ODE solves, by Dormand and Prince's method of order 8. A block of lanes shares its steps."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...core.numeric import Array
from .cache import helper, launch
from .lanes import DONE, LANES, Rows, empty_rows, evaluate, in_blocks, local_row, pick, row, store

MAX_STEPS = 20_000  # that one lane may hold its block back
# Every sum of slopes that the method needs is a line of the tableau. Lines 0 to 11 are the stages
# of a step, and 12 is its new state. Lines 13 to 15 are further stages for interpolation. Then come
# the two estimates of the error, and the state at an output time within the step.
_NEW, _STAGES = 12, 16
_ERROR_5, _ERROR_3, _BETWEEN = 16, 17, 18
_OWN_ROWS, _SUNK = 6, 1e-80
_WIDTH = 26  # of a line: its time, its number of terms, and 12 pairs of a stage and a weight


@cache
def tableau() -> tuple[Array, Array]:
    """Return SciPy's coefficients, and the interpolant's weights as polynomials, highest first.

    A row is its time, its number of terms, and then each term's stage and weight.
    """
    from scipy.integrate import DOP853

    dense = np.zeros((_BETWEEN + 1, _STAGES))
    dense[:12, :12], dense[12, :12], dense[13:16] = DOP853.A, DOP853.B, DOP853.A_EXTRA
    dense[_ERROR_5, :13], dense[_ERROR_3, :13] = DOP853.E5, DOP853.E3
    first, last, whole = np.eye(_STAGES)[0], np.eye(_STAGES)[_NEW], dense[_NEW]
    parts = [whole, first - whole, 2 * whole - first - last, *DOP853.D]
    x = np.polynomial.Polynomial([0, 1])
    shapes = [(x ** (i // 2 + 1) * (1 - x) ** ((i + 1) // 2)).coef for i in range(7)]
    powers = sum(
        np.outer(w, np.pad(c, (0, 8 - len(c)))) for w, c in zip(parts, shapes, strict=True)
    )
    dense[_BETWEEN] = np.any(powers, axis=1)
    table = np.zeros((len(dense), _WIDTH))
    table[:_STAGES, 0] = [*DOP853.C, 1, *DOP853.C_EXTRA]
    for line, weights in zip(table, dense, strict=True):
        used = np.flatnonzero(weights)
        line[1], line[2::2][: len(used)], line[3::2][: len(used)] = len(used), used, weights[used]
    return table, np.asarray(powers)[used, ::-1].copy()


@helper
def _combine(target: Rows, base: Rows, step: float, terms: Rows, slopes: Rows, size: int) -> None:
    """Set target to base plus the step times a weighted sum of slopes, taken four at a time."""
    for k in range(size * LANES):
        target[k] = base[k]
    for m in range(2, 2 + 2 * int(terms[1]), 8):
        w0, w1 = step * terms[m + 1], step * terms[m + 3]
        w2, w3 = step * terms[m + 5], step * terms[m + 7]
        k0, k1 = row(slopes, int(terms[m]) * size), row(slopes, int(terms[m + 2]) * size)
        k2, k3 = row(slopes, int(terms[m + 4]) * size), row(slopes, int(terms[m + 6]) * size)
        for k in range(size * LANES):
            target[k] += (w0 * k0[k] + w1 * k1[k]) + (w2 * k2[k] + w3 * k3[k])


def run_solves(
    slopes_at: int, starts: Array, values: Array, atol: Array, rtol: float,
    times: Array, edges: Array, longest: float, infected: Array, person: Array,
    stop: Array, out: Array,
) -> tuple[NDArray[np.bool_], Array]:  # fmt: skip
    """Fill `out` with a solution for each row of `starts` and `values`, or with NaN.

    Return for each whether a compartment sank to where no tolerance holds, and the lowest level
    from which the `infected` (marked by ones) came back to one `person`.
    """
    own = np.zeros((len(starts), _OWN_ROWS))
    own[:, 2], own[:, 3], own[:, 4:] = person, starts @ infected, np.inf
    blocks = in_blocks(np.hstack([own, atol, starts, values]))
    scratch = empty_rows(1 + (4 + _STAGES) * out.shape[2])  # the time, four states and the slopes
    plan = (times, edges, *tableau(), infected, rtol, longest)
    launch(solve, slopes_at, blocks, scratch, stop, out, *plan)
    return blocks[:, 1].ravel()[: len(out)] > 0, blocks[:, 5].ravel()[: len(out)]


@helper
def _watch(own: Rows, state: Rows, new: Rows, infected: Array, ill: Rows) -> None:
    """Keep each lane's record of its troughs, after a step from `state` to `new`."""
    sunk, person, peak = row(own, 1), row(own, 2), row(own, 3)
    lowest, trough = row(own, 4), row(own, 5)
    for k in range(LANES):
        ill[k] = 0
    for i in range(len(infected)):
        weight, before, after = infected[i], row(state, i), row(new, i)
        for k in range(LANES):
            ill[k] += weight * after[k]
            sunk[k] += pick((abs(after[k]) < abs(before[k])) & (abs(after[k]) < _SUNK), 1.0, 0.0)
    for k in range(LANES):
        fallen = (ill[k] < peak[k]) & (ill[k] < lowest[k]) & (100 * peak[k] > person[k])
        peak[k], lowest[k] = (
            pick(ill[k] > peak[k], ill[k], peak[k]),
            pick(fallen, ill[k], lowest[k]),
        )
        trough[k] = pick(ill[k] > person[k], lowest[k], trough[k])


def solve(
    slopes_at: int, blocks: Array, scratch: Array, stop: Array, out: Array, times: Array,
    edges: Array, table: Array, powers: Array, infected: Array, rtol: float, longest: float,
) -> tuple[int, float]:  # fmt: skip
    """Step from one of the `edges` to the next. A solve that is stiff, or fails, ends in NaN.

    A block has rows for the steps that each lane has held back, its troughs, the absolute
    tolerances, the state and the values. One loop serves every line of the tableau, which keeps the
    machine code small.
    """
    count, points, size = out.shape
    clock, zero, new = row(scratch, 0), row(scratch, 1), row(scratch, 1 + size)
    # `spare` holds a late stage, then the error of order 5, then an interpolated state.
    spare, error_3, slopes = row(new, size), row(new, 2 * size), row(new, 3 * size)
    terms, squares_5, squares_3 = local_row(), local_row(), local_row()
    for block in range(len(blocks)):
        held_back = row(blocks, block * blocks.shape[1])
        atol, state = row(held_back, _OWN_ROWS), row(held_back, _OWN_ROWS + size)
        values = row(state, size)
        width = LANES if (block + 1) * LANES < count else count - block * LANES
        t, next_step, stored, edge, line = 0.0, times[points - 1] / 100, 0, 1, 0
        step = reached = worst = 0.0
        while stored < points and not stop[0]:
            start, end = edges[edge - 1], edges[edge]
            if line == 1:  # a step begins
                step = pick(next_step < longest, next_step, longest)
                step, reached = (step, t + step) if t + 1.01 * step < end else (end - t, end)

            for m in range(_WIDTH):
                terms[m] = table[line, m]
            for m in range(12 if line == _BETWEEN else 0):  # its weights, by Horner's rule
                terms[3 + 2 * m] = 0
                for j in range(8):
                    terms[3 + 2 * m] = terms[3 + 2 * m] * (times[stored] - t) / step + powers[m, j]
            target = new if line <= _NEW else error_3 if line == _ERROR_3 else spare
            base = zero if _ERROR_5 <= line <= _ERROR_3 else state
            _combine(target, base, step, terms, slopes, size)

            if line < _STAGES:  # the slope there, at a time that is clear of a switch
                when, low, high = t + terms[0] * step, start + 1e-15 * end, end - 1e-15 * end
                clock[0] = pick(when < low, low, pick(when > high, high, when))
                evaluate(slopes_at, clock, target, values, row(slopes, line * size))
            if line == _ERROR_3:  # the worst lane's error, against its tolerance
                for k in range(LANES):
                    squares_5[k] = squares_3[k] = 1e-200
                for i in range(size):
                    for k in range(LANES):
                        j = i * LANES + k
                        scale = 1 / (atol[j] + rtol * (abs(state[j]) + abs(new[j])) / 2)
                        squares_5[k] += (spare[j] * scale) * (spare[j] * scale)
                        squares_3[k] += (error_3[j] * scale) * (error_3[j] * scale)
                worst, moving = 1e-9, step > 1e-13 * t + 1e-200
                for k in range(LANES):
                    error = squares_5[k] / math.sqrt((squares_5[k] + 0.01 * squares_3[k]) * size)
                    held_back[k] += 0 if error < 0.01 else 1 if moving else MAX_STEPS
                    if held_back[k] < MAX_STEPS and not error <= worst:
                        worst = error if error < 1e6 else 1e6
                if worst > 1 or reached < end:
                    next_step = step * 0.9 * worst**-0.125
            for k in range(width if line == _BETWEEN else 0):
                for i in range(size):
                    value = pick(held_back[k] < MAX_STEPS, row(spare, i)[k], math.nan)
                    store(out, ((block * LANES + k) * points + stored) * size + i, value)
            stored += line == _BETWEEN

            if line == _ERROR_3 and worst > 1:  # try a shorter step
                line = 1
            elif line < _ERROR_3:
                line = _ERROR_5 if line == _NEW else _BETWEEN if line == _STAGES - 1 else line + 1
            elif stored < points and times[stored] <= reached:  # an output time lies in this step
                line = _BETWEEN if line == _BETWEEN else _NEW + 1
            else:  # accept it; its last slope is the next one's first, except at an edge
                _watch(held_back, state, new, infected, squares_5)
                for k in range(size * LANES):
                    state[k], slopes[k] = new[k], row(slopes, _NEW * size)[k]
                t, edge, line = reached, edge + (reached == end), 0 if reached == end else 1
    return DONE, 0.0
