"""Numbers, text and tables as Markdown, and the lists and dictionaries that show as such."""

import re
from collections.abc import Iterable, Sequence
from typing import TypeVar

import sympy as sp

from .typesetting import latex, latex_name

Item = TypeVar("Item")


def escape(text: object) -> str:
    """Make text stay text in Markdown, whatever signs it holds.

    Args:
        text: Anything that can be printed.

    Returns:
        One line, with Markdown's and HTML's signs written as entities.

    >>> book.escape("*not bold*")
    '&#42;not bold&#42;'
    """
    return re.sub(
        r"[\\`*_\[\]<>|$&#~{}@]|:(?=//)", lambda m: f"&#{ord(m[0])};", " ".join(str(text).split())
    )


def num(value: float, digits: int = 4) -> str:
    """Write a number for a reader.

    Args:
        value: The number.
        digits: How many significant digits to keep.

    Returns:
        Its text, with a power of ten if it is very large or very small.

    >>> book.num(0.780738), book.num(6.25e-6, 3)
    ('0.7807', '6.25 × 10⁻⁶')
    """
    if 10**digits <= abs(value) < 1e7:
        return f"{value:,.0f}".replace("-", "−")
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    raised = str(int(exponent or 0)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return mantissa.replace("-", "−") + (f" × 10{raised}" if exponent else "")


def table_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = (
        [num(cell) if isinstance(cell, float) else str(cell) for cell in line] for line in lines
    )
    return "\n".join("| " + " | ".join(line) + " |" for line in cells)


def warnings_text(sentences: Iterable[str]) -> list[str]:
    return [f"**Warning:** {escape(sentence)}" for sentence in sentences]


class Named(dict[str, Item]):
    """A dictionary of numbers or formulas by name. In a notebook it shows as a table."""

    heading = "Value"

    def headed(self, heading: str) -> "Named[Item]":
        self.heading = heading
        return self

    def _repr_markdown_(self) -> str:
        rows = ([f"${latex_name(name)}$", _text_of(value)] for name, value in self.items())
        return table_text(["Name", self.heading], rows)


class Listed(list[Item]):
    """A list of sentences, formulas or tables. In a notebook each shows in its own way."""

    def _repr_markdown_(self) -> str:
        return "\n\n".join(map(_text_of, self)) or "None."


def _text_of(value: object) -> str:
    if hasattr(value, "_repr_markdown_"):
        return str(value._repr_markdown_())
    if isinstance(value, sp.Basic):
        return f"${latex(value)}$"
    return num(value, 6) if isinstance(value, float) else escape(value or "undefined")
