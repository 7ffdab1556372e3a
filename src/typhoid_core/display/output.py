"""Collect what would be shown in a notebook, so that a page can be made without a kernel."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# What a cell's output holds: its data by MIME type, and its metadata.
Output = tuple[dict[str, str], dict[str, Any]]
_outputs: ContextVar[list[Output] | None] = ContextVar("outputs", default=None)


@contextmanager
def collecting() -> Iterator[list[Output]]:
    """Inside a `with` block, put text and figures into a list in place of showing them."""
    outputs: list[Output] = []
    token = _outputs.set(outputs)
    try:
        yield outputs
    finally:
        _outputs.reset(token)


def collect(data: dict[str, str], metadata: dict[str, Any] | None = None) -> bool:
    """Add an output to the list, and return True. If nothing is collecting, return False."""
    outputs = _outputs.get()
    if outputs is not None:
        outputs.append((data, metadata or {}))
    return outputs is not None
