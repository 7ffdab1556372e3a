"""An answer in a homework notebook: its cell, the student's check, and how a marker finds it."""

import ast
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from ...core.errors import TyphoidError, require_type, shorten
from ...core.formulas import write
from ...notation.expressions import parse
from ..judging import HINTS, Feedback, is_blank, meanings_of

Kind = Literal["text", "expression", "program"]
_LONGEST_CELL = 100_000
_RECORD = re.compile(r"^Answer (\w+) is written down as: (.*)$", re.M)


def readable(label: str, answer: object, symbols: str = "") -> Feedback:
    """Say whether an answer to homework can be read, and write it down for the marker.

    Args:
        label: The question's label.
        answer: A number or a formula, as `check` takes them.
        symbols: The names that a formula may hold, with spaces between. A number has none.

    Returns:
        A message, which counts as true if the answer can be read. It may still be wrong.

    >>> tc.readable("2a", "12.5%")
    Answer 2a is written down as: 12.5%
    It can be read, as 0.125. Whether it is right is not checked here.
    """
    require_type("label", label, str, "text")
    require_type("symbols", symbols, str, "text")
    if is_blank(answer):
        return Feedback(False, HINTS["empty"])
    try:
        meanings, _ = meanings_of(answer, symbols.split())
        if not all(x.free_symbols or (x.is_real and x.is_finite) for x in meanings):
            raise TyphoidError
    except TyphoidError:
        wanted = f"a formula in {', '.join(symbols.split())}" if symbols else "a number"
        return Feedback(False, f"That could not be read. This one asks for {wanted}.")
    if symbols and not meanings[0].free_symbols:
        return Feedback(False, HINTS["formula"])
    shown = dict.fromkeys(_shown(x, digits=6) for x in meanings)
    text = " ".join(answer.split()) if isinstance(answer, str) else _shown(meanings[0], digits=12)
    return Feedback(
        True,
        f"Answer {label} is written down as: {text}\n"
        f"It can be read, as {' or '.join(shown)}. Whether it is right is not checked here.",
    )


def _shown(formula: sp.Expr, digits: int) -> str:
    if formula.is_number:
        return f"{float(formula):.{digits}g}"
    decimals = (x for x in formula.atoms(sp.Number) if 10**12 % getattr(x, "q", 1) == 0)
    return write(
        formula.xreplace({x: sp.Symbol(_shown(x, 12)) for x in decimals if x > 0 and x != 1})
    )


def answer_text(stored: str, symbols: Sequence[str]) -> str:
    """Write an answer of the key as a person would."""
    return _shown(parse(stored, symbols), digits=4)


def answer_cell(label: str, symbols: Sequence[str], answer: str = "") -> str:
    name, names = f"answer_{label}", " ".join(symbols)
    if not symbols:
        return f'{name} = {answer or None}  # a number\ntc.readable("{label}", {name})'
    return (
        f'sp.var("{names}")\n{name} = {answer or None}  # a formula\n'
        f'tc.readable("{label}", {name}, "{names}")'
    )


@dataclass(frozen=True)
class Written:
    text: str
    computed: bool = False  # it is what the cell said, and not what it holds


def answers_in(
    cells: Sequence[tuple[str, str]], symbols: Mapping[str, Sequence[str]]
) -> dict[str, list[Written]]:
    """Return the answers to each question, one for each cell that gives any. Nothing is run.

    What is typed counts. Where that needs the student's variables, what `readable` then said does.
    """
    answers: dict[str, list[Written]] = {label: [] for label in symbols}
    for source, said in cells:
        found = _assignments(source[:_LONGEST_CELL])
        typed = {label: (text, kind) for label, text, kind in found if text.strip()}
        for label in typed.keys() & symbols.keys():
            text, kind = typed[label]
            stands = kind == "text" or (kind == "expression" and can_read(text, symbols[label]))
            text = "(code that was not run)" if kind == "program" else shorten(text, 500)
            answers[label].append(Written(text, computed=not stands))
        for label, text in _RECORD.findall(said):
            if label in answers and all(last.computed for last in answers[label][-1:]):
                answers[label][-1:] = [Written(shorten(text, 500), computed=True)]
    return answers


def can_read(text: str, symbols: Sequence[str]) -> bool:
    try:
        return bool(meanings_of(text, symbols))
    except TyphoidError:
        return False


def _assignments(source: str) -> Iterator[tuple[str, str, Kind]]:
    """Give each label with what is put into it, and what kind of thing that is."""
    if "answer_" not in source:
        return
    try:
        with warnings.catch_warnings(action="ignore"):
            statements = ast.parse(source).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        # Such as 25% without its quotes, which a person would still read.
        for label, text in re.findall(r"(?m)^\s*answer_(\w+) *=([^#\n]*)", source):
            yield label, re.sub(r"^None\b", "", text.strip()).strip("\"'“”‘’ "), "text"
        return
    for statement in statements:
        names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
        for name in names:
            if isinstance(name.ctx, ast.Store) and name.id.startswith("answer_"):
                yield name.id.removeprefix("answer_"), *_assigned(source, statement, name)


def _assigned(source: str, statement: ast.stmt, name: ast.Name) -> tuple[str, Kind]:
    if not (isinstance(statement, ast.Assign) and name in statement.targets):
        return name.id, "program"
    if isinstance(value := statement.value, ast.Constant):
        return "" if value.value in (None, ...) else str(value.value), "text"
    text = ast.get_source_segment(source, value) or ""
    if "=" in text:  # the reader would take it for "R0 = ...", and keep only the end
        return text, "program"
    text = re.sub(r"\b(sp|np|math)\.pi\b", "PI", " ".join(text.split()))
    return re.sub(r"\b(sp|np|math)\.", "", text), "expression"
