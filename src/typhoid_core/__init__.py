"""Compartment models as data: write a model once, and derive everything else from it.

>>> import typhoid_core as tc
>>> round(tc.reproduction_number("victor").value, 2)
0.78
"""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from .compatibility.forwarding import find_old_name, serve_old_paths

# The public names are listed in __init__.pyi, where editors see them. Each is imported on first
# use, so that `import typhoid_core` and `typhoid --help` are instant.
_STUB = Path(__file__).with_suffix(".pyi").read_text("utf-8")
_HOMES = {name: module for module, name in re.findall(r"(?m)^from (\S+) import (\w+)", _STUB)}
__all__ = sorted(_HOMES)
serve_old_paths()


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    return find_old_name(__name__, name)


def __dir__() -> list[str]:
    return __all__
