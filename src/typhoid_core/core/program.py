"""Run a tape in NumPy, and differentiate it. Like `tape.py`, this file is only for speed."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from .tape import FIXED, MOVING, TIMED, Operation, Tape

Array = NDArray[np.float64]
# For each function y = f(a, b): how to compute it, and its derivatives by a and by b.
FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "inverse": (lambda a, _: (a != 0) / (a + (a == 0)), lambda a, b, y: (-y * y, 0)),
    "step": (lambda a, _: 1.0 * (a >= 0), lambda a, b, y: (0, 0)),
    "Min": (np.minimum, lambda a, b, y: (np.heaviside(b - a, 0.5), np.heaviside(a - b, 0.5))),
    "Max": (np.maximum, lambda a, b, y: (np.heaviside(a - b, 0.5), np.heaviside(b - a, 0.5))),
    "power": (np.power, lambda a, b, y: (b * a ** (b - 1), y * np.log(a))),
    "exp": (lambda a, _: np.exp(a), lambda a, b, y: (y, 0)),
    "expm1": (lambda a, _: np.expm1(a), lambda a, b, y: (y + 1, 0)),
    "log": (lambda a, _: np.log(a), lambda a, b, y: (1 / a, 0)),
    "sin": (lambda a, _: np.sin(a), lambda a, b, y: (np.cos(a), 0)),
    "cos": (lambda a, _: np.cos(a), lambda a, b, y: (-np.sin(a), 0)),
}


class _Batch(NamedTuple):
    """Operations of one kind that do not depend on each other, and so take one call of NumPy."""

    kind: str
    target: slice  # the rows that they fill
    left: Any  # the first row of every pair
    right: Any  # the second
    starts: Any  # where each operation's pairs begin in those two


class Program:
    """A finished tape. Its rows are sorted, so that each batch fills neighbouring rows."""

    def __init__(self, tape: Tape, results: Sequence[int]) -> None:
        def position(row: int) -> tuple[int, int, int, str]:
            """Inputs, then numbers, then operations in batches, then what a simulator supplies."""
            content = tape.rows[row]
            if row < tape.inputs:
                return 0, 0, 0, ""
            if isinstance(content, Operation):
                return 2, tape.stage[row], tape.depth[row], content.kind
            return (1, 0, 0, "") if isinstance(content, float) else (3, 0, 0, "")

        order = sorted(range(len(tape.rows)), key=position)
        new_row = np.argsort(order)
        self.size, self.results = tape.size, new_row[list(results)]
        self.numbers = [row for row in tape.rows if isinstance(row, float)]
        self.batches: list[list[_Batch]] = [[], [], []]  # by stage
        self.count = tape.inputs + len(self.numbers)
        operations = (row for row in order if isinstance(tape.rows[row], Operation))
        for (_, stage, _, kind), rows in groupby(operations, position):
            pairs = [tape.rows[row].pairs for row in rows]
            left, right = new_row[np.concatenate(pairs)].T.copy()
            starts = np.cumsum([0, *map(len, pairs)])[:-1]
            target = slice(self.count, self.count + len(pairs))
            self.batches[stage].append(_Batch(kind, target, left, right, starts))
            self.count = target.stop

    @classmethod
    def of(cls, formulas: Sequence[sp.Expr], *names: Any) -> "Program":
        """Return the program for some formulas. `names` are the arguments of `Tape`."""
        tape = Tape(*names)
        return cls(tape, [tape.row(sp.sympify(formula)) for formula in formulas])

    def fixed_rows(self, p: Any, shape: tuple[int, ...] = ()) -> Array:
        """Return the rows, with those filled in that depend on the parameters alone."""
        rows = np.zeros((self.count, *shape))
        for i, value in enumerate([*p, *self.numbers], self.size + 1):
            rows[i] = 0 if value is None else value
        return self._run(rows, FIXED)

    def at(self, rows: Array, t: Any, x: Any) -> Array:
        """Fill in the other rows, and return the results. A time of None keeps the last one."""
        rows[: self.size] = x
        if t is not None:
            rows[self.size] = t
            self._run(rows, TIMED)
        return self._run(rows, MOVING)[self.results]

    @np.errstate(all="ignore")
    def _run(self, rows: Array, stage: int) -> Array:
        for kind, target, left, right, starts in self.batches[stage]:
            if kind != "sum":
                rows[target] = FUNCTIONS[kind][0](rows[left], rows[right])
            elif len(left) == len(starts):  # every sum has one product
                rows[target] = rows[left] * rows[right]
            else:
                rows[target] = np.add.reduceat(rows[left] * rows[right], starts)
        return rows

    def values(self, t: Any, x: Any, p: Any) -> Array:
        """Return the results. Each input may be an array, for many evaluations at once."""
        shape = np.broadcast_shapes(np.shape(t), np.shape(x)[1:], *map(np.shape, p))
        x = x if len(x) else np.zeros(1)  # formulas in the parameters alone are given no state
        x = np.expand_dims(x, tuple(range(1, len(shape) + 2 - np.ndim(x))))
        return self.at(self.fixed_rows(p, shape), t, x)

    def jacobian(self, t: float, x: Array, p: Array) -> Array:
        rows = self.fixed_rows(p)
        self.at(rows, t, x)
        return self.jacobian_from(rows)

    @np.errstate(all="ignore")
    def jacobian_from(self, rows: Array) -> Array:
        """Return the Jacobian at the state that `at` left in `rows`, by the chain rule.

        Most rows depend on few compartments, so only the non-zero entries of their gradients are
        kept: row i has `lengths[i]` of them, from place `begins[i]` in `columns` and `values`.
        """
        begins, lengths = np.zeros((2, self.count), dtype=int)
        begins[: self.size], lengths[: self.size] = np.arange(self.size), 1
        columns, values = np.arange(self.size), np.ones(self.size)

        def combine(owners: Any, operands: Any, weights: Array, count: int) -> Array:
            """Return `count` gradients. Each is the weighted sum of those of its operands."""
            n = np.where(weights != 0, lengths[operands], 0)
            places = np.arange(n.sum()) + np.repeat(begins[operands] - (n.cumsum() - n), n)
            cells = np.repeat(owners * self.size, n) + columns[places]
            sums = np.bincount(cells, np.repeat(weights, n) * values[places], count * self.size)
            return sums.astype(float, copy=False).reshape(count, self.size)

        for kind, target, left, right, starts in self.batches[MOVING]:
            a, b = rows[left], rows[right]
            by_a, by_b = (b, a) if kind == "sum" else FUNCTIONS[kind][1](a, b, rows[target])
            weights = np.concatenate([np.broadcast_to(one, a.shape) for one in (by_a, by_b)])
            owners = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(left)))
            gradients = combine(np.tile(owners, 2), np.append(left, right), weights, len(starts))
            found = np.flatnonzero(gradients != 0)
            lengths[target] = np.bincount(found // self.size, minlength=len(starts))
            begins[target] = len(values) + lengths[target].cumsum() - lengths[target]
            columns = np.append(columns, found % self.size)
            values = np.append(values, gradients.ravel()[found])
        count = len(self.results)
        return combine(np.arange(count), self.results, np.ones(count), count)
