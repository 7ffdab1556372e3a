"""Formulas as a table of simple operations, which is how large models are evaluated quickly.

This file is only for speed: it gives the same numbers as the generated source in `numeric.py`.

A tape is a list of rows. The first rows hold the inputs: compartments, time and parameters. Each
later row holds a number, or one operation on earlier rows. For beta*S*I/N, with N = S + I:

    row 0: S       row 4: sum of (row 0, row 1)       N
    row 1: I       row 5: inverse of row 4            1/N
    row 2: t       row 6: row 3 × row 5               beta/N
    row 3: beta    ... and so on

A subexpression that many formulas share, such as N, has one row and is computed once. This file
builds the list, and `program.py` runs it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import sympy as sp

from .formulas import TIME

# A row's stage says how often it must be computed again: never, with time, or with the state.
FIXED, TIMED, MOVING = range(3)


@dataclass(frozen=True)
class Operation:
    """A "sum" adds the products of its pairs of rows. Any other kind is a function of one pair.

    So a plain product is a "sum" with a single pair.
    """

    kind: str
    pairs: tuple[tuple[int, int], ...]


class Tape:
    """A list of rows that is being built. Each method returns the number of a row."""

    def __init__(
        self,
        state: Sequence[str],
        parameters: Sequence[str],
        definitions: Mapping[str, sp.Expr],
        zeros: Sequence[str] = (),  # parameters that are known to be 0, whose terms are left out
    ) -> None:
        symbols = [*map(sp.Symbol, state), TIME, *map(sp.Symbol, parameters)]
        self.size, self.inputs, self.definitions = len(state), len(symbols), definitions
        self.rows: list[Any] = list(symbols)
        self.stage = [MOVING] * self.size + [TIMED] + [FIXED] * len(parameters)
        self.depth = [0] * self.inputs  # the longest chain of operations behind a row, in its stage
        self._row_of: dict[Any, int] = {symbol: i for i, symbol in enumerate(symbols)}
        self.zero, self.one = self.number(0), self.number(1)
        self._row_of |= dict.fromkeys(map(sp.Symbol, zeros), self.zero)

    def row(self, formula: sp.Expr) -> int:
        """Return the row that holds a formula, adding whatever rows it needs."""
        if formula not in self._row_of:
            self._row_of[formula] = self._translate(formula)
        return self._row_of[formula]

    def number(self, value: float) -> int:
        return self._add(float(value), FIXED, 0)

    def given(self, place: int) -> int:
        """Return a row whose value a simulator will supply, such as a random number."""
        return self._add(place, MOVING, 0)

    def operation(self, kind: str, *pairs: tuple[int, int], stage: int = FIXED) -> int:
        used = [row for pair in pairs for row in pair]
        stage = max(stage, *(self.stage[row] for row in used))
        depths = [self.depth[row] for row in used if self.stage[row] == stage]
        return self._add(Operation(kind, pairs), stage, 1 + max(depths, default=0))

    def _add(self, content: int | float | Operation, stage: int, depth: int) -> int:
        key = (type(content), content)  # the type keeps the number 1.0 apart from the place 1
        if key not in self._row_of:
            self._row_of[key] = len(self.rows)
            self.rows.append(content)
            self.stage.append(stage)
            self.depth.append(depth)
        return self._row_of[key]

    def _translate(self, node: sp.Expr) -> int:
        if node.is_Symbol:
            return self.row(self.definitions[node.name])
        if node.is_number or isinstance(node, sp.DiracDelta):
            return self.number(node if node.is_number else 0)
        if node.is_Add and len(node.args) == 2 and (1 - node).func == sp.exp:
            small = self.operation("expm1", (self.row((1 - node).args[0]), self.one))
            return self.product([self.number(-1), small])  # 1 - exp(-x) would lose a tiny x
        if node.is_Add or node.is_Mul:
            terms = (sp.Mul.make_args(term) for term in sp.Add.make_args(node))
            return self.sum([[self.row(factor) for factor in term] for term in terms])
        if node.is_Pow:
            base, exponent = node.args
            if exponent.is_number and exponent < 0 and self.stage[self.row(base)] == MOVING:
                return self.operation("inverse", (self.row(base**-exponent), self.one))
            if exponent in (2, 3):
                return self.product([self.row(base)] * int(exponent))
            return self.operation("power", (self.row(base), self.row(exponent)))
        result = self.row(node.args[0])
        if not isinstance(node, sp.Max | sp.Min):
            kind = "step" if isinstance(node, sp.Heaviside) else type(node).__name__
            return self.operation(kind, (result, self.one))
        for part in node.args[1:]:
            result = self.operation(type(node).__name__, (result, self.row(part)))
        return result

    def product(self, factors: Sequence[int]) -> int:
        """Multiply rows. Constants come first, so that their product is computed only once."""
        if self.zero in factors:
            return self.zero
        result, *rest = sorted(factors, key=self._order)
        for factor in rest:
            result = factor if result == self.one else self.operation("sum", (result, factor))
        return result

    def sum(self, terms: Sequence[Sequence[int]]) -> int:
        """Add products of rows. A last factor that they share is taken out: (a + b)*S."""
        by_last_factor: dict[int, list[Sequence[int]]] = {}
        for term in terms:
            if self.zero not in term:
                *rest, last = sorted(term, key=self._order)
                by_last_factor.setdefault(last, []).append(rest or [self.one])
        pairs = []
        for last, rests in by_last_factor.items():
            coefficients = sorted(map(self.product, rests), key=self._order)
            # Each stage is added by itself, so that a sum of constants is a constant.
            for _, group in groupby(coefficients, key=lambda row: self.stage[row]):
                added = [(row, self.one) for row in group]
                coefficient = self.operation("sum", *added) if len(added) > 1 else added[0][0]
                pairs.append((coefficient, last))
        if len(pairs) == 1 and pairs[0][0] == self.one:
            return pairs[0][1]
        return self.operation("sum", *pairs) if pairs else self.zero

    def _order(self, row: int) -> tuple[int, bool, int]:
        """Sort factors by stage, with 1 first and the compartments last."""
        return self.stage[row], row < self.size, -1 if row == self.one else row
