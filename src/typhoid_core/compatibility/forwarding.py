"""Serve the import paths of earlier releases, from the table in `old_paths.py`.

A module that is gone becomes an empty one, which looks its names up in the table when asked. A
module that is still here does the same for the names that have left it.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from .old_paths import OLD_PATHS

_PACKAGE = __name__.partition(".")[0]


def serve_old_paths() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


def find_old_name(module: str, name: str) -> Any:
    """Return what `name` in `module` has become, or raise AttributeError."""
    places = _places(module)
    if name in places:
        home, _, new_name = places[name].partition(":")
        return getattr(import_module(f"{_PACKAGE}.{home}"), new_name)
    if _key(f"{module}.{name}") in OLD_PATHS:
        return import_module(f"{module}.{name}")
    raise AttributeError(f"module '{module}' has no attribute '{name}'")


def _key(module: str) -> str:
    return module.removeprefix(f"{_PACKAGE}.")


def _places(module: str) -> dict[str, str]:
    """Return "new.module:new_name" for each old name in a module."""
    places = {}
    for home, names in OLD_PATHS.get(_key(module), {}).items():
        for entry in names.split():
            old, _, new = entry.partition(">")
            places[old] = f"{home}:{new or old}"
    return places


class _Finder:
    """Python asks this about every import. It answers only for the modules in the table."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(f"{_PACKAGE}.") or _key(name) not in OLD_PATHS:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        loader: Any = _Loader(spec.loader)
        spec.loader = loader
        return spec


class _Loader:
    """Runs a module's own file, if it has one, and then adds the look-up of old names."""

    def __init__(self, real: Any) -> None:
        self.real = real

    def create_module(self, spec: ModuleSpec) -> None:
        return None  # Python makes an ordinary module

    def exec_module(self, module: ModuleType) -> None:
        if self.real:
            self.real.exec_module(module)
        else:
            vars(module)["__all__"] = list(_places(module.__name__))
        vars(module)["__getattr__"] = partial(find_old_name, module.__name__)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.real, name)  # such as `get_source`, for tracebacks
