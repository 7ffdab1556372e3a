"""Names with subscripts, such as `S[a+1,no]`, and the two functions that compact formulas use."""

import re
from collections.abc import Iterable
from unicodedata import normalize

import sympy as sp

from .names import spell


class total(sp.Function):
    """The sum of its second argument over the levels of its first."""


class among(sp.Function):
    """1 where its first argument, an index, is its second or one of that one's levels, else 0."""


def split(reference: str) -> tuple[str, tuple[str, ...]]:
    """Return the name and the subscripts of `c[a, b]`."""
    found = re.fullmatch(r"\s*([^\[\]]*?)\s*\[([^\[\]]*)\]\s*", reference)
    if not found:
        return reference, ()
    return spell(found[1]), tuple(part.strip() for part in found[2].split(","))


def joined(name: str, subscripts: Iterable[str]) -> str:
    return f"{name}[{inside}]" if (inside := ",".join(subscripts)) else name


def written_name(name: str, levels: Iterable[str]) -> str:
    """S at the level "child" is S_child, at "0-4" it is S_0_4, and at "65+" it is S_65plus."""
    words = str.maketrans({"+": "plus", "<": "under", ">": "over", "≥": "from"})
    plain = (re.sub("[\u0300-\u036f]", "", normalize("NFD", spell(level))) for level in levels)
    parts = (re.findall("[A-Za-z0-9]+", level.translate(words)) for level in plain)
    return "_".join([name, *map("_".join, parts)])
