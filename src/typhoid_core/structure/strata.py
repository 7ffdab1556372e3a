"""The compact form of a model with indices. It is for people: all work uses the written-out one.

A compact formula holds symbols named like `S[a+1,no]`, and the functions `total` and `among`.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..core.errors import TyphoidError, suggest
from ..core.model import Transition
from ..notation.names import spell
from ..notation.subscripts import among, joined, split, total


@dataclass(frozen=True)
class Family:
    """A name with indices, and what it is called at each combination of their levels."""

    axes: tuple[str, ...]
    members: dict[tuple[str, ...], str]


@dataclass(frozen=True, eq=False)
class Strata:
    levels: dict[str, tuple[str, ...]]
    families: dict[str, Family]
    transitions: list[Transition]
    equations: dict[str, sp.Expr]
    definitions: dict[str, sp.Expr]
    document: dict[str, Any]  # the file as it was read

    def shifted(self, subscript: str) -> tuple[str, int] | None:
        """Read `a+1` as an index and a shift. A level gives None."""
        if any(subscript in levels for levels in self.levels.values()):
            return None
        found = re.fullmatch(r"(\w+)\s*(?:([-+−])\s*([0-9]{1,4}))?", spell(subscript))
        if not found or found[1] not in self.levels:
            known = [*self.levels, *dict.fromkeys(sum(self.levels.values(), ()))]
            raise TyphoidError(
                f"'{subscript}' is neither an index nor a level. {suggest(subscript, known)}"
            )
        return found[1], int(found[3] or 0) * (1 if found[2] == "+" else -1)

    def free(self, references: Iterable[str]) -> list[str]:
        """Return the indices that some references hold, in order."""
        found = (self.shifted(part) for one in references for part in split(one)[1])
        return list(dict.fromkeys(index[0] for index in found if index))

    def members(self, reference: str) -> list[str]:
        """Return the written-out names that `S`, `S[a]` or `S[child]` stands for."""
        name, subscripts = split(spell(reference) if "[" not in reference else reference)
        if name not in self.families:
            return [reference]
        family = self.families[name]
        if len(subscripts := subscripts or family.axes) != len(family.axes):
            raise TyphoidError(f"write {joined(name, family.axes)}, with a subscript for each.")
        self.free([joined(name, subscripts)])
        allowed = [self.levels.get(part, (part,)) for part in subscripts]
        found = [x for at, x in family.members.items() if all(map(tuple.__contains__, allowed, at))]
        if not found:
            raise TyphoidError(f"there is no {reference}.")
        return found

    def spread(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Give each level its value, from one for them all or a list. A single level's wins."""
        values = dict(pair for key in values for pair in self._by_label(key, values[key]))
        named = [(self.members(key) if isinstance(key, str) else [key], key) for key in values]
        result: dict[str, Any] = {}
        for names, key in sorted(named, key=lambda pair: -len(pair[0])):
            given = _flat(values[key]) if names != [key] else [values[key]]
            if len(given) not in (1, len(names)):
                raise TyphoidError(f"{key} takes one value, or {len(names)}, not {len(given)}.")
            result |= dict(zip(names, given * len(names), strict=False))
        return result

    def _by_label(
        self, key: str, given: Any, at: tuple[str, ...] = ()
    ) -> Iterator[tuple[str, Any]]:
        """Values that carry labels, as in pandas or xarray, go by those and not by position."""
        given = given.to_pandas() if hasattr(given, "to_pandas") else given
        if not (
            hasattr(given, "items")
            and isinstance(key, str)
            and (name := split(key)[0]) in self.families
        ):
            yield (joined(split(key)[0], at) if at else key), given
            return
        for label, part in given.iterrows() if hasattr(given, "iterrows") else given.items():
            labels = label if isinstance(label, tuple) else (label,)
            yield from self._by_label(name, part, (*at, *map(str, labels)))

    def likely_slips(self) -> Iterator[str]:
        """Yield what is allowed, but is more often a slip than meant."""
        for event in self.transitions:
            used = self.free([*event.sources, *(x.name for x in event.rate.free_symbols)])
            for index in self.free(event.targets) if event.sources else ():
                if index not in used:
                    yield (
                        f"'{event.arrow}' happens at its whole rate once for each {index}, which "
                        "is in neither its source nor its rate."
                    )
        formulas = [*self.definitions.values(), *self.equations.values()]
        formulas += [event.rate for event in self.transitions]
        for one in sorted(set().union(*(x.atoms(total) for x in formulas)), key=str):
            if (index := one.args[0].name) not in self.free(
                x.name for x in one.args[1].free_symbols if "[" in x.name
            ):
                yield f"A sum over {index} does not use {index}, so it only repeats one term."

    def grouped(self, names: Iterable[str]) -> dict[str, list[str]]:
        """Return the names by family. A plain name is a family of one."""
        owner = {x: name for name, one in self.families.items() for x in one.members.values()}
        groups: dict[str, list[str]] = {}
        for name in names:
            groups.setdefault(owner.get(name, name), []).append(name)
        return groups

    def title(self, name: str) -> str:
        return joined(name, self.families[name].axes if name in self.families else ())

    def system(self, compartments: Iterable[str]) -> dict[str, sp.Expr]:
        """Return one equation for each family of compartments."""
        return self.equations or {
            self.title(name): sp.Add(*self._terms(name)) for name in self.grouped(compartments)
        }

    def _terms(self, name: str) -> Iterator[sp.Expr]:
        for event in self.transitions:
            sides = dict.fromkeys([*event.sources, *event.targets])
            for reference in (x for x in sides if split(x)[0] == name):
                yield event.change(reference) * self._seen_from(reference, event.rate, sides)

    def _seen_from(self, reference: str, rate: sp.Expr, sides: Iterable[str]) -> sp.Expr:
        """Write a rate in the indices of the compartment that it changes."""
        name, subscripts = split(reference)
        axes = split(self.title(name))[1]
        renamed = {axis: (f"{axis}'", 0) for axis in axes}
        tied, conditions = set(), []
        for axis, part in zip(axes, subscripts, strict=True):
            index = self.shifted(part)
            if index and index[0] not in tied:
                tied.add(index[0])
                renamed[index[0]] = (axis, -index[1])
                if not set(self.levels[index[0]]) >= set(self.levels[axis]):
                    place = _with_shift(axis, -index[1])
                    conditions.append(among(sp.Symbol(place), sp.Symbol(index[0])))
            else:
                level = self._renamed(part, renamed)
                conditions.append(among(sp.Symbol(axis), sp.Symbol(f"={level}")))

        def rewritten(node: sp.Expr) -> sp.Expr:
            if isinstance(node, total):
                over = sp.Symbol(self._renamed(node.args[0].name, renamed))
                return total(over, rewritten(node.args[1]))
            if not node.is_Symbol:
                return node.func(*map(rewritten, node.args)) if node.args else node
            stem, parts = split(node.name)
            return sp.Symbol(joined(stem, (self._renamed(part, renamed) for part in parts)))

        term = rewritten(rate)
        for loose in (x for x in self.free(sides) if x not in tied):
            term = total(sp.Symbol(self._renamed(loose, renamed)), term)
        return sp.Mul(*conditions, term)

    def _renamed(self, subscript: str, renamed: Mapping[str, tuple[str, int]]) -> str:
        if not (index := self.shifted(subscript)) or index[0] not in renamed:
            return subscript
        name, shift = renamed[index[0]]
        return _with_shift(name, shift + index[1])


def _with_shift(index: str, shift: int) -> str:
    return f"{index}{shift:+}" if shift else index


def _flat(value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [entry for part in value for entry in _flat(part)]
    return [value]
