"""Names with subscripts, such as `S[a+1,no]`, and the two functions that compact formulas use."""

import re
from collections.abc import Iterable
from unicodedata import normalize

import sympy as sp

from .names import spell

# A level may be an interval, as R's cut writes it: [0,15) or (15,65]. Its comma separates nothing.
INTERVAL = r"[\[(][^\[\](),]+,[^\[\](),]+[\])]"
_SUBSCRIPT = rf"(?>\s*{INTERVAL}\s*(?=[,\]])|[^\[\],]*)"
SUBSCRIPTS = rf"\[{_SUBSCRIPT}(?:,{_SUBSCRIPT})*\]"


class total(sp.Function):
    """The sum of its second argument over the levels of its first."""


class among(sp.Function):
    """1 where its first argument, an index, is its second or one of that one's levels, else 0."""


def split(reference: str) -> tuple[str, tuple[str, ...]]:
    """Return the name and the subscripts of `c[a, b]`."""
    found = re.fullmatch(rf"\s*([^\[\]]*?)\s*({SUBSCRIPTS})\s*", reference)
    if not found:
        return reference, ()
    parts = re.findall(rf"[\[,]({_SUBSCRIPT})", found[2])
    return spell(found[1]), tuple(part.strip() for part in parts)


def listed_names(text: str) -> list[str]:
    """Split a list at its commas and spaces, but not at those inside subscripts.

    >>> listed_names("beta, c[a,b] I[[0,15)]")
    ['beta', 'c[a,b]', 'I[[0,15)]']
    """
    return re.findall(rf"(?:{SUBSCRIPTS}|[^,\s])+", text)


def joined(name: str, subscripts: Iterable[str]) -> str:
    return f"{name}[{inside}]" if (inside := ",".join(subscripts)) else name


def written_name(name: str, levels: Iterable[str]) -> str:
    """S at the level "child" is S_child, at "0-4" it is S_0_4, and at "65+" it is S_65plus."""
    words = str.maketrans({"+": "plus", "<": "under", ">": "over", "≥": "from"})
    plain = (re.sub("[\u0300-\u036f]", "", normalize("NFD", spell(level))) for level in levels)
    parts = (re.findall("[A-Za-z0-9]+", level.translate(words)) for level in plain)
    return "_".join([name, *map("_".join, parts)])
