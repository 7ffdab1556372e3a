"""Many sets of values at once. A value that is a formula follows the others, unless it is given."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ..core.errors import TyphoidError, suggest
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
    spelling = written_name(*split(spelling)) if model.strata else spelling
    name, known = canonical(spelling), quantities_of(model)
    name = f"initial_{name}" if name in model.initial else name
    if model.strata and (stem := name.removeprefix("initial_")) in model.strata.families:
        raise TyphoidError(
            f"{stem} has indices. Name one level, such as {model.strata.members(stem)[0]}, or make "
            "every level a formula in one plain parameter, and vary that."
        )
    if name not in known:
        raise TyphoidError(f"no parameter is named '{name}'. {suggest(name, known)}")
    return name


def by_quantity(model: WrittenModel, given: Mapping[Any, Item]) -> dict[str, Item]:
    """Return the same items under their proper names, of which each may appear once."""
    named: dict[str, Item] = {}
    for spelling, item in given.items():
        if (name := quantity_name(model, str(spelling))) in named:
            raise TyphoidError(f"{name} is given twice. Keep one.")
        named[name] = item
    return named


class RowMaker:
    """Completes columns of given values to initial states and parameters, a row for each set."""

    def __init__(self, model: WrittenModel, given: Collection[str]) -> None:
        self.parameters, self.quantities = list(model.parameters), quantities_of(model)
        rules = resolve({k: q.value for k, q in model.parameters.items() if k not in given})
        self.free = [name for name in self.quantities if name not in given]
        formulas = [substitute(self.quantities[name].value, rules) for name in self.free]
        self.follow = function_of(model, formulas)
        self.low, self.high = np.array([q.range for q in self.quantities.values()], float).T

    def __call__(self, columns: Mapping[str, Array], count: int) -> tuple[Array, Array, Any]:
        """Return the initial states, the parameters, and whether each row is within the ranges."""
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
