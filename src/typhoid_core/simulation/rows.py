"""Many sets of values at once. A value that is a formula follows the others, unless it is given."""

import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ..core.errors import TyphoidError, TyphoidWarning, suggest
from ..core.formulas import resolve, substitute
from ..core.frozen import Item
from ..core.model import Quantity
from ..core.numeric import Array, function_of
from ..notation.names import canonical
from ..notation.subscripts import split, written_name
from ..structure.written import WrittenModel


def quantities_of(model: WrittenModel) -> dict[str, Quantity]:
    """Return the parameters, and then the initial values under names such as `initial_S`."""
    return dict(model.parameters) | {f"initial_{x}": given for x, given in model.initial.items()}


def with_quantities(model: WrittenModel, values: Mapping[str, Any]) -> WrittenModel:
    """Set the values that are named as in `quantities_of`, and pass over any others."""
    starts = {x: values[f"initial_{x}"] for x in model.initial if f"initial_{x}" in values}
    return model.changed({x: values[x] for x in model.parameters if x in values}, starts)


def quantity_name(model: WrittenModel, spelling: str) -> str:
    """Return a name as in `quantities_of`, or that of a family, such as `u` or `initial_S`."""
    known, families = quantities_of(model), families_of(model)
    if model.strata:
        stem, subscripts = split(spelling)
        family = model.strata.families.get(stem.removeprefix("initial_"))
        is_whole = family is not None and subscripts == family.axes
        spelling = stem if is_whole else written_name(stem, subscripts)
    name = canonical(spelling)
    if name in model.initial or f"initial_{name}" in families:
        name = f"initial_{name}"
    if name not in known and name not in families:
        raise TyphoidError(f"no parameter is named '{name}'. {suggest(name, [*families, *known])}")
    return name


def families_of(model: WrittenModel) -> dict[str, list[str]]:
    """Return the levels of each parameter and each initial value that has indices."""
    found = {}
    for prefix, quantities in (("", model.parameters), ("initial_", model.initial)):
        for name, members in model.families(quantities).items():
            if members != [name]:
                found[prefix + name] = [prefix + member for member in members]
    return found


def owners(model: WrittenModel, names: Collection[str]) -> dict[str, str]:
    """Return, for each quantity that the names set, the name that sets it.

    A family sets all its levels, except those that are named themselves.
    """
    families = families_of(model)
    found = {member: name for name in names for member in families.get(name, ())}
    found |= {name: name for name in names if name not in families}
    if idle := set(names) - set(found.values()):
        raise TyphoidError(f"every level of {min(idle)} is given too. Leave the family out.")
    return found


def levelling_notes(model: WrittenModel, names: Collection[str]) -> list[str]:
    """Say which families lose the differences between their levels. Refuse to flatten a matrix."""
    if not model.strata:
        return []
    notes, owner = [], owners(model, names)
    for name in names:
        members = [member for member in owner if owner[member] == name]
        if members == [name]:
            continue
        prefix = "" if members[0] in model.parameters else "initial_"
        known = model.known_values
        values = {known.get(member.removeprefix(prefix)) for member in members} - {None}
        if len(values) < 2:
            continue
        scaling = f"To keep the differences, multiply {name} by a new parameter, and vary that."
        if not prefix and len(model.strata.families[name].axes) > 1:
            raise TyphoidError(
                f"the entries of {model.strata.title(name)} differ, and one value for all would "
                f"erase that pattern. {scaling} If they should be equal, first set them so, with "
                f"-p {name}=VALUE or with_values."
            )
        notes.append(f"The levels of {name} differ, but here all take one value. {scaling}")
    return notes


def by_quantity(model: WrittenModel, given: Mapping[Any, Item]) -> dict[str, Item]:
    """Return the same items under their proper names, of which each may appear once.

    A family keeps its own name, which `RowMaker` and `value_rows` take too.
    """
    named: dict[str, Item] = {}
    for spelling, item in given.items():
        if (name := quantity_name(model, str(spelling))) in named:
            raise TyphoidError(f"{name} is given twice. Keep one.")
        named[name] = item
    for note in levelling_notes(model, named):
        warnings.warn(note, TyphoidWarning, stacklevel=2)
    return named


class RowMaker:
    """Completes columns of given values to initial states and parameters, a row for each set."""

    def __init__(self, model: WrittenModel, given: Collection[str]) -> None:
        self.parameters, self.quantities = list(model.parameters), quantities_of(model)
        self.owners = owners(model, given)
        rules = resolve({k: q.value for k, q in model.parameters.items() if k not in self.owners})
        self.free = [name for name in self.quantities if name not in self.owners]
        formulas = [substitute(self.quantities[name].value, rules) for name in self.free]
        self.follow = function_of(model, formulas)
        self.low, self.high = np.array([q.range for q in self.quantities.values()], float).T

    def __call__(self, columns: Mapping[str, Array], count: int) -> tuple[Array, Array, Any]:
        """Return the initial states, the parameters, and whether each row is within the ranges."""
        columns = {name: columns[owner] for name, owner in self.owners.items()}
        followed = self.follow(0, np.zeros((1, count)), [columns.get(x) for x in self.parameters])
        found = dict(zip(self.free, followed, strict=True)) | dict(columns)
        rows = np.column_stack([found[name] for name in self.quantities])
        allowed = (np.isfinite(rows) & (rows >= self.low) & (rows <= self.high)).all(axis=1)
        return rows[:, len(self.parameters) :], rows[:, : len(self.parameters)], allowed


def value_rows(model: WrittenModel, columns: Mapping[str, Array]) -> tuple[Array, Array]:
    """Return the initial states and the parameters, or refuse a value that is out of range."""
    count = len(next(iter(columns.values())))
    starts, values, allowed = RowMaker(model, columns)(columns, count)
    for row in np.flatnonzero(~allowed)[:1]:
        numbers = (*values[row], *starts[row])
        for (name, given), value in zip(quantities_of(model).items(), numbers, strict=True):
            if not np.isfinite(value):
                raise TyphoidError(f"a value of {name} is missing, or is not a finite number.")
            given.check(name, value)
    return starts, values
