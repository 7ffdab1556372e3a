"""Write a model file that has `[strata]` out, into the document of one that has none."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import sympy as sp

from ..core.errors import TyphoidError, shorten, suggest
from ..core.formulas import MAX_TERMS
from ..notation.names import canonical, spell
from ..notation.subscripts import joined, split, written_name
from ..structure.strata import Family, Strata
from ..structure.written import MAX_COMPARTMENTS, MAX_ENTRIES
from .indices import Bound, Indexed

Locator = Callable[[str, str], AbstractContextManager[None]]
_DECLARING = ("initial", "parameters", "definitions")
_FORMULAS = ("definitions", "equations", "new_infections", "disease_free")
_MOST_TERMS_IN_ALL = 5 * MAX_TERMS
_DIMENSIONS = ("time", "path", "scenario")


class Stratified:
    """`at` places an error at a key's line. The keys in `changed` are a variant's, and win."""

    def __init__(self, document: dict[str, Any], at: Locator, changed: Collection[str]) -> None:
        self.document, self.at, self.changed = document, at, changed
        self.strata = Strata(self._levels(), {}, [], {}, {}, document)
        self.keys: dict[tuple[str, str], str] = {}  # the key behind each written-out entry
        self._check_counts()
        self.compartments, names = self._declare()
        self.indexed, self.terms = Indexed(self.strata, names), 0

    def written_out(self) -> dict[str, Any]:
        """Read and measure every line, and only then write any out."""
        document, strata, indexed = self.document, self.strata, self.indexed
        entries = {
            table: {key: self._read(table, key) for key in document.get(table, {})}
            for table in dict.fromkeys((*_DECLARING, *_FORMULAS))
        }
        events, lines = 0, document.get("transitions", [])
        for line in lines:
            with self.at(str(line), ""):
                strata.transitions.append(event := indexed.transition(line, self.compartments))
                count = indexed.count(strata.free([*event.sources, *event.targets]))
                _require_at_most(events := events + count, MAX_ENTRIES, "transitions")
                self._measure(event.rate, count)
        for table, compact in (
            ("equations", strata.equations),
            ("definitions", strata.definitions),
        ):
            for key, entry in entries[table].items():
                if isinstance(entry, sp.Expr | int | float):
                    compact[joined(canonical(split(key)[0]), split(key)[1])] = sp.sympify(entry)
        result: dict[str, Any] = document | {
            table: self._table(table, found) for table, found in entries.items()
        }
        result["transitions"] = []
        for line, event in zip(lines, strata.transitions, strict=True):
            with self.at(str(line), ""):
                result["transitions"] += indexed.events(event)
        if "control" in document:
            result["control"] = self._control(document["control"])
        for key in ("infected", "outputs"):
            with self.at(key, ""):
                result[key] = [x for one in document.get(key, []) for x in strata.members(str(one))]
        return result

    def _control(self, table: dict[str, Any]) -> dict[str, Any]:
        result = dict(table)
        for key in (key for key in ("cost", "final") if isinstance(table.get(key), str)):
            with self.at(key, "control"):
                self._measure(formula := self.indexed.formula(table[key], ()), 1)
                result[key] = self.indexed.written(formula, {})
        if isinstance(bounds := table.get("bounds"), dict):
            with self.at("bounds", "control"):
                widest = sorted(bounds, key=lambda key: -len(self.strata.members(key)))
                result["bounds"] = {
                    x: bounds[key] for key in widest for x in self.strata.members(key)
                }
        return result

    def _levels(self) -> dict[str, tuple[str, ...]]:
        table, levels = self.document["strata"], {}
        for key, entry in sorted(table.items(), key=lambda item: isinstance(item[1], str)):
            with self.at(key, "strata"):
                if (index := canonical(key)) in _DIMENSIONS:
                    raise TyphoidError(f"'{index}' names a dimension of results. Choose another.")
                if not isinstance(entry, str):
                    levels[index] = _labels(entry)
                elif spell(entry) in levels:
                    levels[index] = levels[spell(entry)]
                else:
                    raise TyphoidError(f"'{entry}' is not an index. {suggest(entry, levels)}")
                if clash := set(levels[index]) & set(map(spell, table)):
                    raise TyphoidError(f"'{min(clash)}' is both a level and an index. Rename one.")
        return levels

    def _indices(self, key: str) -> list[str]:
        found = [index for index in map(self.strata.shifted, split(key)[1]) if index]
        if any(shift for _, shift in found):
            raise TyphoidError("an index on the left of = cannot be shifted.")
        if len(set(found)) < len(found):
            raise TyphoidError('an index is used twice. Declare a second one, as in b = "a".')
        return [index for index, _ in found]

    def _check_counts(self) -> None:
        counter = Indexed(self.strata, ())
        for table in (*_DECLARING, *_FORMULAS):
            most = MAX_COMPARTMENTS if table == "initial" else MAX_ENTRIES
            counts: dict[str, int] = {}
            for key in self.document.get(table, {}):
                with self.at(key, table):
                    # Keys for single levels may only repeat what a wider key has counted.
                    name, count = split(key)[0], counter.count(self._indices(key))
                    counts[name] = max(count, counts.get(name, 0))
                    what = "compartments" if table == "initial" else f"entries in [{table}]"
                    _require_at_most(sum(counts.values()), most, what)

    def _declare(self) -> tuple[dict[str, None], dict[str, str]]:
        """Find the families. Return the compartments, and the table of every written-out name."""
        levels, families, counter = (
            self.strata.levels,
            self.strata.families,
            Indexed(self.strata, ()),
        )
        tables: dict[str, str] = {}
        owners: dict[str, tuple[str, ...]] = {}
        for table in _DECLARING:
            for key in self.document.get(table, {}):
                with self.at(key, table):
                    name, parts = canonical(split(key)[0]), split(key)[1]
                    if table != "parameters" and name in levels:
                        raise TyphoidError(f"{name} is an index too. Rename one.")
                    if not parts and key in self.changed and name in tables:
                        continue
                    if tables.setdefault(name, table) != table:
                        raise TyphoidError(f"{name} is already in [{tables[name]}]. Keep one.")
                    members = families[name].members if name in families else {}
                    if members and len(parts) != len(families[name].axes):
                        raise TyphoidError(f"{name} is already {self.strata.title(name)}.")
                    for bound in counter.bindings(self._indices(key)):
                        at = tuple(bound.get(spell(part), part) for part in parts)
                        members[at] = written = written_name(name, at)
                        tables[written] = table
                        if owners.setdefault(written, (name, *at)) != (name, *at):
                            raise TyphoidError(f"two names are written out as {written}.")
                    if parts:
                        if owners.setdefault(name, ()):
                            raise TyphoidError(f"{name} is declared without indices too.")
                        families[name] = Family(self._axes(name, parts, members), members)
        names = {x: table for x, table in tables.items() if x not in families}
        return dict.fromkeys(x for x in names if names[x] == "initial"), names

    def _axes(
        self, name: str, parts: Sequence[str], members: Collection[tuple[str, ...]]
    ) -> tuple[str, ...]:
        """Return for each subscript an index that has all the levels declared there so far."""
        levels, axes = self.strata.levels, []
        before = split(self.strata.title(name))[1] or parts
        for i, part in enumerate(parts):
            used = {at[i] for at in members}
            liked = (before[i], spell(part), *sorted(levels, key=lambda x: -len(levels[x])))
            able = [x for x in liked if used <= set(levels.get(x, ()))]
            if not able:
                raise TyphoidError(f"no one index has all the levels that {name} is given for.")
            axes.append(next((x for x in able if x not in axes), able[0]))
        return tuple(axes)

    def _measure(self, formula: sp.Expr, count: int) -> None:
        _require_at_most(size := self.indexed.size(formula), MAX_TERMS, "terms in one formula")
        self.terms += size * count
        _require_at_most(self.terms, _MOST_TERMS_IN_ALL, "terms")

    def _read(self, table: str, key: str) -> Any:
        with self.at(key, table):
            entry, indices = self.document[table][key], self._indices(key)

            def read(value: Any, left: Sequence[str]) -> Any:
                if isinstance(value, list) and split(key)[1]:
                    wanted = self.indexed.count(left[:1])
                    if not left or len(value) != wanted:
                        need = f"{left[0]} has {wanted} levels" if left else "one value is wanted"
                        raise TyphoidError(f"{key} has a list of {len(value)}, where {need}.")
                    return [read(part, left[1:]) for part in value]
                if left and len(left) < len(indices):
                    raise TyphoidError(f"{key} needs a list of rows, each with every {left[0]}.")
                if isinstance(value, str) and (table in _FORMULAS or re.search(r"\[|sum", value)):
                    self._measure(value := self.indexed.formula(value, indices), count(left))
                return value

            count = self.indexed.count
            if isinstance(entry, dict) and "value" in entry:
                return entry | {"value": read(entry["value"], indices)}
            return read(entry, indices)

    def _table(self, table: str, entries: Mapping[str, Any]) -> dict[str, Any]:
        """Where keys overlap, a variant's wins, and then the one with fewer indices."""
        result: dict[str, Any] = {}
        ranks: dict[str, tuple[bool, int]] = {}
        for key, entry in entries.items():
            with self.at(key, table):
                rank = key in self.changed, -len(self._indices(key))
                for name, value in self._each(key, entry):
                    if ranks.get(name) == rank:
                        raise TyphoidError(f"{name} is given twice. Keep one.")
                    if name not in ranks or rank > ranks[name]:
                        if isinstance(old := result.get(name), dict):
                            value = old | (value if isinstance(value, dict) else {"value": value})
                        result[name], ranks[name], self.keys[table, name] = value, rank, key
        return result

    def _each(self, key: str, entry: Any) -> Iterator[tuple[str, Any]]:
        name, parts = canonical(split(key)[0]), split(key)[1]
        if not parts and name in self.strata.families:
            raise TyphoidError(f'{name} has indices, so its key is "{self.strata.title(name)}".')
        if parts:
            self.indexed.formula(joined(name, parts), self._indices(key))
        for bound in self.indexed.bindings(self._indices(key)):
            yield self.indexed.name(joined(name, parts), bound) or "", self._at(entry, bound)

    def _at(self, entry: Any, bound: Bound) -> Any:
        if isinstance(entry, dict) and "value" in entry:
            return entry | {"value": self._at(entry["value"], bound)}
        for index, level in bound.items():
            if isinstance(entry, list):
                entry = entry[self.strata.levels[index].index(level)]
        return self.indexed.written(entry, bound) if isinstance(entry, sp.Expr) else entry


def _labels(entry: object) -> tuple[str, ...]:
    if type(entry) is int and entry > 0:
        _require_at_most(entry, MAX_COMPARTMENTS, "levels")
        entry = list(range(1, entry + 1))
    if not (isinstance(entry, list) and entry and all(type(x) in (str, int) for x in entry)):
        raise TyphoidError(
            'an index is a list of levels, as in ["child", "adult"], or their number, or the name '
            "of another index."
        )
    _require_at_most(len(entry), MAX_COMPARTMENTS, "levels")
    seen: dict[str, str] = {}
    for label in (str(level).strip() for level in entry):
        ending = written_name("", [label])
        if ending == "_" or split(joined("S", [label]))[1] != (label,):
            raise TyphoidError(
                f"the level '{shorten(label)}' needs a Latin letter or a digit. It may hold a "
                "comma or a square bracket only if it is an interval, as in [0,15)."
            )
        if ending in seen:
            raise TyphoidError(f"the levels '{seen[ending]}' and '{label}' give the same names.")
        seen[ending] = label
    return tuple(seen.values())


def _require_at_most(count: int, most: int, what: str) -> None:
    if count > most:
        raise TyphoidError(f"written out, this makes {count:,} {what}. The limit is {most:,}.")
