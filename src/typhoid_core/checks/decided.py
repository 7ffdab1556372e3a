"""A claim that has been decided, and how it reads in Markdown."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..core.errors import TyphoidError
from ..notation.expressions import parse
from ..notation.markdown import escape, num, table_text
from ..notation.names import GREEK, NAME
from ..notation.typesetting import latex
from .verdicts import Printed, Verdict

_MOST_SHOWN = 6  # members of a printed family
_LONG = 60  # characters of LaTeX


@dataclass(frozen=True, repr=False)
class Decided:
    """A claim with its `verdict`: what is `reported`, what was `computed`, and a `note` on why."""

    id: str
    paper: str
    where: str
    statement: str
    reported: str | None
    computed: float | str | None
    verdict: Verdict
    note: str
    major: bool
    transcription: bool
    section: str
    reading: bool = False
    quantity: str = ""  # what the computed number is, or else the reported one

    def to_dict(self) -> dict[str, Any]:
        number = {"reported": float(self.reported)} if isinstance(self.reported, Printed) else {}
        return asdict(self) | number

    def __repr__(self) -> str:
        return f"<{self.id}: {self.verdict}>"

    def _repr_markdown_(self) -> str:
        return listed([self])


class Verdicts(list[Decided]):
    """A list of claims with their verdicts. In a notebook it shows as a table."""

    def _repr_markdown_(self) -> str:
        return verdicts_text(self, notes=True) if self else "There is nothing to check."


def verdicts_text(decided: Sequence[Decided], *, notes: bool = False) -> str:
    several = len({claim.paper for claim in decided}) > 1
    rows = (
        [
            f"{escape(claim.paper.title())}: " * several
            + words(claim.statement)
            + f"<br>*{words(claim.note)}*" * (notes and bool(claim.note)),
            value_of(claim.reported) or "–",
            value_of(claim.computed),
            verdict_of(claim),
        ]
        for claim in decided
    )
    return table_text(["The paper's claim", "Reported", "Recomputed", "Verdict"], rows)


def listed(decided: Sequence[Decided]) -> str:
    items = []
    for claim in decided:
        facts = " ".join(f"{label}: {text}." for label, text in facts_of(claim))
        where = f" *{escape(claim.where)}* · `{claim.id}`" if claim.where else ""
        title = f"{verdict_of(claim)} · {words(claim.statement)}{where}"
        items.append(f"- {title}\\\n  {facts} {words(claim.note)}")
    return "\n\n".join(items)


def verdict_of(claim: Decided) -> str:
    marks = {" (possible transcription slip)": claim.transcription, " (our reading)": claim.reading}
    return f"**{claim.verdict}**" + "".join(mark for mark, applies in marks.items() if applies)


def facts_of(claim: Decided, *, numbers_only: bool = False) -> list[tuple[str, str]]:
    """Return what is reported and what is computed, each number with the name of its quantity."""
    facts = []
    for label, value in (("Reported", claim.reported), ("Computed", claim.computed)):
        is_number = isinstance(value, float | Printed)
        if is_number or (value is not None and not numbers_only):
            name = f" {words(claim.quantity)}" * (is_number and bool(claim.quantity))
            facts.append((label + name, value_of(value)))
    return facts


def value_of(value: float | str | None) -> str:
    """Show a number as a number, a formula as mathematics, and words as words."""
    if isinstance(value, float):
        return num(value, 6)
    if value is None or isinstance(value, Printed):
        return (value or "").replace("-", "−")
    parts = [part.rpartition(" = ") for part in value.split("; ")]
    if len(parts) > _MOST_SHOWN and all(
        name.startswith("d") and "/d" in name for name, *_ in parts
    ):
        return f"{len(parts)} derivatives"
    return "; ".join(
        (f"{words(name)} = " if name else "") + _typeset(text) for name, _, text in parts
    )


def _typeset(text: str) -> str:
    is_formula = (
        re.search(r"[*/]|\w [-+] \w", text) or text.lstrip("-").rstrip("12") in GREEK.values()
    )
    if text.isascii() and is_formula:
        with contextlib.suppress(TyphoidError):
            return _in_pieces(latex(parse(text, re.findall(NAME, text))))
    return words(text)


def _in_pieces(formula: str) -> str:
    """Set each term of a long sum by itself, so that the line can break between them."""
    pieces, depth = [""], 0
    for token in re.findall(r"\\left|\\right| [-+] |.", formula):
        depth += (token in ("{", r"\left")) - (token in ("}", r"\right"))
        if token in (" + ", " - ") and not depth and len(formula) > _LONG:
            pieces.append("{}")
        pieces[-1] += token
    return " ".join(f"${piece}$" for piece in pieces)


def words(text: str) -> str:
    return escape(text.replace("R0", "R₀")).replace("R&#95;typ", r"$R_\mathrm{typ}$")
