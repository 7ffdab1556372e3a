"""Formulas and transitions with indices: read them once, and write them out for each level."""

import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TypeVar

import sympy as sp

from ..core.errors import TyphoidError, suggest
from ..core.formulas import checked, power
from ..core.frozen import FrozenDict
from ..core.model import Transition
from ..notation.expressions import Reader, parse
from ..notation.subscripts import SUBSCRIPTS, joined, split, total
from ..structure.strata import Strata
from .transitions import read_transition

Bound = Mapping[str, str]  # the level at which each index stands
Read = TypeVar("Read")
_REFERENCE = re.compile(rf"[^\W\d]\w*\s*{SUBSCRIPTS}")


class _Summing(Reader):
    functions = (*Reader.functions, "sum")

    def atom(self) -> sp.Expr:
        if self.tokens[self.position : self.position + 2] != ["sum", "("]:
            return super().atom()
        self.position += 2
        indices = []
        while self.tokens[self.position + 1 : self.position + 2] == [","]:
            indices.append(self.next)
            self.position += 2
        if not indices or not all(index.isidentifier() for index in indices):
            raise TyphoidError("a sum starts with its index, as in sum(b, I[b]).")
        result = self.closed(self.sum())
        for index in reversed(indices):
            result = total(sp.Symbol(index), result)
        return result


class Indexed:
    """Reads what may use the families of `strata`, and the `names` that are written out."""

    def __init__(self, strata: Strata, names: Collection[str]) -> None:
        self.strata = strata
        self.names = dict.fromkeys([*strata.families, *names])

    def formula(self, text: str, bound: Collection[str]) -> sp.Expr:
        found, back = self._read(text, lambda plain, names: parse(plain, names, _Summing))
        return self._checked(_with_references(found, back), bound)

    def transition(self, line: object, compartments: Collection[str]) -> Transition:
        def read(plain: str, names: Collection[str]) -> Transition:
            stand_ins = [x for x in names if x not in self.names]
            known = [*compartments, *stand_ins, *self.strata.families]
            return read_transition(plain, known, names, _Summing)

        event, back = self._read(str(line), read)
        sides = (
            FrozenDict({back.get(x, x): count for x, count in side.items()})
            for side in (event.sources, event.targets)
        )
        event = Transition(*sides, rate=_with_references(event.rate, back))  # type: ignore[misc]
        references = [*event.sources, *event.targets]
        self._checked(event.rate, bound := self.strata.free(references))
        for reference in references:
            self._checked(sp.Symbol(reference), bound)
            family = self.strata.families.get(name := split(reference)[0])
            if family and next(iter(family.members.values())) not in compartments:
                raise TyphoidError(f"'{name}' is not in [initial].")
        return event

    def _read(
        self, text: str, read: Callable[[str, Collection[str]], Read]
    ) -> tuple[Read, dict[str, str]]:
        """Let a reader of plain text do the work, with a plain name standing in for each `S[a]`."""
        stand_ins: dict[str, str] = {}

        def stand_in(found: re.Match[str]) -> str:
            name, subscripts = split(found[0])
            if name in self.strata.families:
                key = joined(name, subscripts)
                return stand_ins.setdefault(key, f"{name}__{len(stand_ins)}__") + " "
            if name in self.names:
                raise TyphoidError(
                    f"{name} has no indices. Write {name} alone, or declare it with them."
                )
            if name not in ("exp", "log", "sqrt", "sin", "cos", "abs", "min", "max", "step"):
                raise TyphoidError(f"'{name}' is unknown. {suggest(name, self.names)}")
            return found[0]

        if found := re.search(r"(\w+)\[(\w+)\]\[(\w+)\]", text):
            raise TyphoidError(f"write {found[1]}[{found[2]},{found[3]}] for {found[0]}.")
        plain = _REFERENCE.sub(stand_in, text)
        back = {name: reference for reference, name in stand_ins.items()}
        try:
            return read(plain, self.names | dict.fromkeys(back)), back
        except TyphoidError as error:
            said = re.sub(r"(\w+?__\d+__) ?", lambda x: back.get(x[1], x[0]), str(error))
            if (found := re.search(r"'(\w+)' is unknown", said)) and found[1] in self.strata.levels:
                said = f"the index {found[1]} is not a number. Give the levels one, as a parameter."
            raise TyphoidError(said) from None

    def _checked(self, node: sp.Expr, bound: Collection[str]) -> sp.Expr:
        if isinstance(node, total):
            index, levels = node.args[0].name, self.strata.levels
            if index not in levels:
                raise TyphoidError(f"'{index}' is not in [strata]. {suggest(index, levels)}")
            if index in bound:
                raise TyphoidError(
                    f"the index {index} is in use here already. Sum over a second one, which "
                    f'[strata] declares as in {index}2 = "{index}".'
                )
            self._checked(node.args[1], [*bound, index])
        elif node.is_Symbol and (name := split(node.name)[0]) in self.strata.families:
            axes = self.strata.families[name].axes
            if len(split(node.name)[1]) != len(axes):
                raise TyphoidError(
                    f"{name} is declared as {joined(name, axes)}, so {node.name} needs "
                    f"{len(axes)} in [ ]. For the total, write sum({', '.join(axes)}, "
                    f"{joined(name, axes)})."
                )
            for index in self.strata.free([node.name]):
                if index not in bound:
                    raise TyphoidError(
                        f"the index {index} of {node.name} is unbound. Put it on the left, before "
                        f"the colon or the =, or add over it with sum({index}, ...)."
                    )
        else:
            for part in node.args:
                self._checked(part, bound)
        return node

    def count(self, indices: Collection[str]) -> int:
        return math.prod(len(self.strata.levels[index]) for index in indices)

    def size(self, node: sp.Expr) -> int:
        """Return how many terms a formula will have when it is written out."""
        if isinstance(node, total):
            return self.count([node.args[0].name]) * self.size(node.args[1])
        return 1 + sum(map(self.size, node.args))

    def bindings(self, indices: Sequence[str]) -> Iterator[Bound]:
        for levels in itertools.product(*(self.strata.levels[index] for index in indices)):
            yield dict(zip(indices, levels, strict=True))

    def name(self, reference: str, bound: Bound) -> str | None:
        """Return the written-out name, or None for a place past the first or the last level."""
        name, subscripts = split(reference)
        if not subscripts:
            return name
        family, at = self.strata.families[name], []
        for axis, part in zip(family.axes, subscripts, strict=True):
            levels, index = self.strata.levels[axis], self.strata.shifted(part)
            if (level := bound[index[0]] if index else part) not in levels:
                raise TyphoidError(
                    f"{name} is declared as {joined(name, family.axes)}, and '{level}' is not a "
                    f"level of {axis}. Check the subscripts of {reference}, and their order."
                )
            if not 0 <= (place := levels.index(level) + (index[1] if index else 0)) < len(levels):
                return None
            at.append(levels[place])
        if tuple(at) not in family.members:
            raise TyphoidError(f"{joined(name, at)} is not declared. Give it a value.")
        return family.members[tuple(at)]

    def written(self, node: sp.Expr, bound: Bound) -> sp.Expr:
        if node.is_Symbol:
            name = self.name(node.name, bound)
            return sp.Symbol(name) if name else sp.S.Zero
        if isinstance(node, total):
            inner = self.bindings([node.args[0].name])
            return sp.Add(*(self.written(node.args[1], {**bound, **more}) for more in inner))
        if not node.args:
            return node
        parts = [self.written(part, bound) for part in node.args]
        return power(*parts) if node.is_Pow else checked(node.func(*parts))

    def events(self, event: Transition) -> Iterator[Transition]:
        """Write a transition out, leaving out the levels at which it could do nothing."""
        for bound in self.bindings(self.strata.free([*event.sources, *event.targets])):
            sources, targets = (self._side(side, bound) for side in (event.sources, event.targets))
            starts_inside = sum(sources.values()) == sum(event.sources.values())
            if starts_inside and sources != targets and (rate := self.written(event.rate, bound)):
                yield Transition(sources, targets, rate)

    def _side(self, side: Mapping[str, int], bound: Bound) -> FrozenDict[int]:
        counts: dict[str, int] = {}
        for reference, count in side.items():
            if name := self.name(reference, bound):
                counts[name] = counts.get(name, 0) + count
        return FrozenDict(counts)


def _with_references(formula: sp.Expr, back: Mapping[str, str]) -> sp.Expr:
    return formula.xreplace({sp.Symbol(x): sp.Symbol(reference) for x, reference in back.items()})
