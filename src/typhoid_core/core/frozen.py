"""Dictionaries that cannot be changed, so that what is derived from a model stays true."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, TypeVar

from .errors import require_type

Item = TypeVar("Item")


class FrozenDict(Mapping[str, Item], Generic[Item]):
    """A dictionary that cannot be changed. Two are equal only if their order is the same too.

    The order matters because it gives each name its place in a vector.
    """

    def __init__(self, items: Mapping[str, Item] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> Item:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FrozenDict):
            return list(self.items()) == list(other.items())
        return self._items == other

    def __hash__(self) -> int:
        return hash(tuple(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def set_field(owner: object, name: str, value: object) -> None:
    """Set a field of a frozen dataclass, while it is being made."""
    object.__setattr__(owner, name, value)


def freeze(owner: object, name: str, convert: Callable[[Any], Any]) -> None:
    """Store a field that was given as a plain dictionary as a FrozenDict, with text as its keys."""
    given = getattr(owner, name)
    if not isinstance(given, FrozenDict):
        require_type(name, given, Mapping, 'a dictionary by name, as in {"S": 1}')
        items = {str(key): convert(value) for key, value in given.items()}
        set_field(owner, name, FrozenDict(items))
