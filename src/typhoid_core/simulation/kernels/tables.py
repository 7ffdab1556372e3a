"""The functions of `rates.py` for a large model: one compiled loop reads its table of operations.

So nothing is compiled for the model itself. A table is whole numbers. Its head has the address of
that loop, the table's length, where the time is, and the addresses of five memories. Then each
operation has its kind, its target, its number of pairs and the pairs. A row is written as 8 times
its number, plus the memory that it is in.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numba
import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ...core.derived import remembered
from ...core.model import Model
from ...core.numeric import Array
from ...core.program import FUNCTIONS, Program
from ...core.tape import FIXED, MOVING, Operation, Tape
from . import intervals
from .cache import LOCK, compiled, helper
from .lanes import (
    LANES,
    SIGNATURE,
    Rows,
    address_of,
    empty_rows,
    local_row,
    multiply_add,
    pick,
    pointer,
    row,
)

_KINDS = ("sum", *FUNCTIONS, "gate", "note")
_SUM, _INVERSE, _STEP, _MIN, _MAX, _POWER, _EXP, _EXPM1, _LOG, _SIN, _COS, _GATE, _NOTE = range(13)
_LOOP, _LENGTH, _CLOCK, _WORK, _STATE, _VALUES, _OWN, _OUT, _HEAD = range(9)
_SHARED_CLOCK, _EACH_LANES_CLOCK = 0, 1  # added to twice the row of `own` that holds the time


@helper
def _find(table: Any, at: int) -> Rows:
    return row(pointer(table[table[at] & 7]), table[at] >> 3)


@helper
def _open(table: Any, own: Rows, x: Rows, p: Rows, out: Rows) -> Rows:
    table[_OWN], table[_STATE] = address_of(own), address_of(x)
    table[_VALUES], table[_OUT] = address_of(p), address_of(out)
    return pointer(table[_WORK])


def _interpret(own: Rows, x: Rows, p: Rows, out: Rows, table: Any) -> None:
    work, total, spare, at = _open(table, own, x, p, out), local_row(), local_row(), _HEAD
    for k in range(LANES):  # a time that the lanes share stands in the first
        work[k] = row(own, table[_CLOCK] >> 1)[k * (table[_CLOCK] & 1)]
    while at < table[_LENGTH]:
        kind, end = table[at], at + 3 + 2 * table[at + 2]
        result, a, b = _find(table, at + 1), _find(table, at + 3), _find(table, at + 4)
        if kind == _SUM:
            for k in range(LANES):
                total[k] = 0
            for m in range(at + 5, end, 2):
                multiply_add(total, total, _find(table, m), _find(table, m + 1))
            multiply_add(result, total, a, b)
        else:
            _apply(kind, a, b, own, spare)
            for k in range(LANES):
                result[k] = spare[k]
        at = end


@helper
def _apply(kind: int, a: Rows, b: Rows, own: Rows, y: Rows) -> None:
    if kind == _INVERSE:
        for k in range(LANES):
            y[k] = pick(a[k] != 0, 1 / a[k], 0.0)
    elif kind == _STEP:
        for k in range(LANES):
            y[k] = pick(a[k] >= 0, 1.0, 0.0)
    elif kind == _GATE:
        for k in range(LANES):
            y[k] = pick(b[k] > 0, a[k], 0.0)
    elif kind == _NOTE:  # a negative rate is zero, and row 0 of `own` notes its number
        for k in range(LANES):
            y[k], own[k] = pick(a[k] < 0, 0.0, a[k]), pick(a[k] < 0, b[k], own[k])
    elif kind <= _MAX:
        for k in range(LANES):
            y[k] = pick((a[k] < b[k]) == (kind == _MIN), a[k], b[k])
    else:
        for k in range(LANES):
            is_repeat = k > 0 and a[k] == a[k - 1] and b[k] == b[k - 1]
            y[k] = y[k - 1] if is_repeat else _function(kind, a[k], b[k])


@helper
def _function(kind: int, a: float, b: float) -> float:
    if kind == _POWER:
        return a**b
    if kind <= _EXPM1:
        return math.exp(a) if kind == _EXP else math.expm1(a)
    return math.log(a) if kind == _LOG else math.sin(a) if kind == _SIN else math.cos(a)


def _bound(own: Rows, x: Rows, p: Rows, out: Rows, table: Any) -> None:
    """Run a table in interval arithmetic. A working row has the low ends, and the next the high."""
    work, at = _open(table, own, x, p, out), _HEAD
    for k in range(LANES):
        work[k], work[LANES + k] = row(own, 1)[k], row(own, 2)[k]
    while at < table[_LENGTH]:
        kind, end = table[at], at + 3 + 2 * table[at + 2]
        result = _find(table, at + 1)
        for k in range(LANES):
            y = (0.0, 0.0)
            for m in range(at + 3, end, 2):
                a, b = _find(table, m), _find(table, m + 1)
                one = a[k], row(a, int(table[m] & 7 == _WORK))[k]
                other = b[k], row(b, int(table[m + 1] & 7 == _WORK))[k]
                y = intervals.add(y, _range(kind, one, other))
            if table[at + 1] & 7 == _WORK:
                result[k], row(result, 1)[k] = y
            else:
                result[k] = y[1]
        at = end


@helper
def _range(kind: int, a: intervals.Range, b: intervals.Range) -> intervals.Range:
    if kind == _SUM:
        return intervals.multiply(a, b)
    if kind == _GATE:
        return a if b[1] > 0 else (0.0, 0.0)
    if kind == _INVERSE or kind == _POWER:  # noqa: SIM109  (a tuple is slow to compile)
        return intervals.power(a, b if kind == _POWER else (-1.0, -1.0))
    if kind == _STEP:
        return intervals.step(a)
    if kind == _MIN:
        return intervals.minimum(a, b)
    if kind == _MAX:
        return intervals.maximum(a, b)
    if kind >= _SIN:
        return intervals.sin(a) if kind == _SIN else intervals.cos(a)
    shift = -1.0 * (kind == _EXPM1)
    return intervals.log(a) if kind == _LOG else intervals.add(intervals.exp(a), (shift, shift))


@cache
def _loop(function: Callable[..., None]) -> Any:
    return compiled(numba.cfunc, function, SIGNATURE)


@dataclass(frozen=True)
class Tables:
    """Tables that share the rows `kept`, which depend only on parameters and replace them."""

    program: Program
    kept: NDArray[np.intp]
    tables: list[tuple[Callable[..., None], NDArray[np.int64], int]]

    def values(self, values: Array) -> Array:
        """Return what the tables need in place of each row of parameters."""
        distinct, back = np.unique(values, axis=0, return_inverse=True)
        return self.program.fixed_rows(distinct.T, (len(distinct),))[self.kept].T[back.ravel()]

    def ready(self) -> list[tuple[NDArray[np.int64], Array]]:
        """Return each table with working rows of its own, which the caller must keep alive."""
        found = []
        for loop, table, rows in self.tables:
            with LOCK:
                address = _loop(loop).address
            work, table = empty_rows(rows), table.copy()
            table[_LOOP], table[_WORK] = address, work.ctypes.data
            found.append((table, work))
        return found


@remembered
def tables_of(model: Model, method: str, zeros: tuple[str, ...]) -> Tables:
    """Return the tables for what `rates.py` writes as source for a small model."""
    tape = Tape(model.compartments, list(model.parameters), model.definitions, zeros)
    if method == "ode":
        sides = map(tape.row, model.written_equations.values())
        return _encoded(tape, [(_interpret, _SHARED_CLOCK, _to_out(sides))])
    possible = [
        _if_possible(tape, model, j, method != "sde") for j in range(len(model.transitions))
    ]
    rates = [
        rate if rate == tape.zero else tape.operation("note", (rate, tape.number(j + 1)))
        for j, rate in enumerate(possible)
    ]
    if method != "ssa":
        return _encoded(tape, [(_interpret, 2 + _SHARED_CLOCK, _to_out(rates))])
    plans = [(_interpret, 4 + _EACH_LANES_CLOCK, _jump(tape, model, rates))]
    if model.depends_on_time:
        highs = [[tape.operation("Max", (rate, tape.number(0)))] for rate in possible]
        plans.append((_bound, 0, {8 * 4 + _OWN: tape.sum(highs)}))
    return _encoded(tape, plans)


def _to_out(results: Iterable[int]) -> dict[int, int]:
    return {8 * i + _OUT: result for i, result in enumerate(results)}


def _if_possible(tape: Tape, model: Model, j: int, whole: bool) -> int:
    event = model.transitions[j]
    if (rate := tape.row(event.rate)) == tape.zero:
        return rate
    for name, count in event.sources.items():
        spare = sp.Symbol(name) - (count - 1) * whole
        rate = tape.operation("gate", (rate, tape.row(spare)))
    return tape.operation("gate", (rate, tape.one), stage=MOVING) if not event.sources else rate


def _jump(tape: Tape, model: Model, rates: Sequence[int]) -> dict[int, int]:
    """The event that fires is the first whose running sum of rates passes the level."""
    sums, minus = [tape.number(0)], tape.number(-1)
    for rate in rates:
        sums.append(tape.sum([[sums[-1]], [rate]]))
    level, due = tape.given(3), tape.given(6)
    level = level if model.depends_on_time else tape.product([level, sums[-1]])
    is_busy = tape.operation("step", (tape.sum([[minus, due], [tape.number(1e300)]]), tape.one))
    is_idle = tape.sum([[tape.one], [minus, is_busy]])
    level = tape.sum([[tape.operation("gate", (level, is_busy))], [minus, is_idle]])
    passed = [tape.operation("step", (tape.sum([[level], [minus, s]]), tape.one)) for s in sums]
    terms = {name: [[i]] for i, name in enumerate(model.compartments)}
    for event, before, after in zip(model.transitions, passed, passed[1:], strict=False):
        fires = tape.sum([[before], [minus, after]]) if before != after else tape.zero
        for name in {*event.sources, *event.targets}:
            terms[name].append([tape.number(event.change(name)), fires])
    return {8 * 4 + _OWN: sums[-1]} | _to_out(map(tape.sum, terms.values()))


def _encoded(tape: Tape, plans: Sequence[tuple[Any, int, dict[int, int]]]) -> Tables:
    """A plan is a loop, where it finds the time, and the row that goes to each result."""
    kept: dict[int, int] = {}
    tables = []
    for loop, clock, results in plans:
        steps = [(i, tape.rows[i]) for i in _needed(tape, results.values())]
        last_use = {i: n for n, (_, step) in enumerate(steps) for pair in step.pairs for i in pair}
        once = {i for i, n in Counter(results.values()).items() if n == 1 and i not in last_use}
        once &= dict(steps).keys()
        direct = {i: place for place, i in results.items() if i in once}
        copied = {place: i for place, i in results.items() if direct.get(i) != place}
        last_use |= dict.fromkeys(copied.values(), -1)
        codes = {i: 8 * i + _STATE for i in range(tape.size)} | {tape.size: _WORK}
        codes |= {i: 8 * x + _OWN for i, x in enumerate(tape.rows) if type(x) is int}
        # A working row is used again as soon as it is free, so that they all stay in the cache.
        free: list[int] = []
        table, width = [clock] * _HEAD, 2 if loop is _bound else 1
        rows = width
        steps += [(-place - 1, Operation("sum", ((i, tape.one),))) for place, i in copied.items()]
        for n, (i, step) in enumerate(steps):
            used = [one for pair in step.pairs for one in pair]
            for one in (one for one in used if one not in codes):
                codes[one] = 8 * kept.setdefault(one, len(kept)) + _VALUES
            if i < 0 or i in direct:
                codes[i] = direct.get(i, -i - 1)
            elif free:
                codes[i] = free.pop()
            else:
                codes[i], rows = 8 * rows + _WORK, rows + width
            table += [_KINDS.index(step.kind), codes[i], len(step.pairs), *(codes[x] for x in used)]
            done = (one for one in set(used) if last_use.get(one) == n and one != tape.size)
            free += [codes[one] for one in done if codes[one] & 7 == _WORK]
        table[_LENGTH] = len(table)
        tables.append((loop, np.array(table, np.int64), rows))
    program = Program(tape, list(kept))
    return Tables(program, program.results, tables)


def _needed(tape: Tape, results: Iterable[int]) -> list[int]:
    """Return in order the operations that lead to the results, and that change during a run."""
    wanted, found = set(results), []
    for i in range(len(tape.rows) - 1, tape.inputs - 1, -1):
        if i in wanted and isinstance(tape.rows[i], Operation) and tape.stage[i] != FIXED:
            wanted.update(one for pair in tape.rows[i].pairs for one in pair)
            found.append(i)
    return found[::-1]
