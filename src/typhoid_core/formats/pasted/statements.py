"""Cut a pasted text into statements, each with the line on which it starts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...core.errors import TyphoidError
from .forms import (
    ANY_DERIVATIVE,
    DERIVATIVES,
    DERIVATIVES_IN_CODE,
    NAME,
    NUMBERING,
    REFUSED,
    SUPPOSED,
)
from .lines import DIRECTIVE, Line, Remarks, Style, lines_of, without_number
from .numbered import with_states_named

NUMERIC = re.compile(r"[-+\s(]*[\d.][-+\d\s.,/*·^()%]*(?:(?:[eE]|[xX] ?10 ?\^)[-+\d(). ]+)?")
_NO_TABLE = (
    "a [reported] table belongs in a model file. Leave it out, write that file with `typhoid "
    "export FILE --to toml`, and add it there. A line R0 = ... can stand here."
)
_AND = r"\b(?:and|where|with)\b"
_BETWEEN = re.compile(
    "|".join(
        [
            rf"(?:,|{_AND})\s*(?={NAME} ?(?:\([^()]*\))? ?=)",
            r";(?![^\[]*\])|\. +(?=[A-Z][a-z]+ )",
            rf"(?<![\w/(])(?<!\bd )(?<!dt )(?=(?:{ANY_DERIVATIVE}) ?=)",
            rf"\s{{2,}}(?={NAME}(?:\(0\))? ?=)",
        ]
    )
)
_BEFORE = re.compile(rf"^(?:[-*{{>\s]|{NUMBERING}|\d+[.)]\s|{_AND}|Here\b)+(?=.*=)")
_IN_A_SENTENCE = re.compile(
    rf"(?P<words>[A-Za-z][a-z]+,? (?:[\w,]+ )*)(?P<value>{NAME} ?= ?[\d.].*)"
)
_TRAILING_WORDS = re.compile(
    r"(?<=\d)[ ,]+(?:in|for|as|from|which|throughout|respectively)\b[^=]*$"
)
_AFTER = re.compile(rf"[\s,.;]*({_AND}[\s,]*)?$")


@dataclass(frozen=True)
class Statement:
    """`kind` is "rate", "start", "value", or the word of a directive such as "infected"."""

    line: int
    kind: str
    name: str
    text: str
    style: Style = "plain"
    arguments: str = ""  # as in f(I) = ...


def statements_of(text: str, remarks: Remarks) -> list[Statement]:
    found: list[Statement] = []
    for line in with_states_named(list(lines_of(text, remarks)), remarks):
        if line.text == "[reported]":
            remarks.problems.append((line.number, _NO_TABLE))
            break
        if directive := DIRECTIVE.fullmatch(line.text):
            kind = (directive[1] or directive[2]).lower()
            found.append(Statement(line.number, kind, "", directive[3], line.style))
            continue
        for part in _parts(line):
            try:
                found += (new := _classified(part))
                if not new:
                    _require_prose(part, found[-1:])
                    remarks.passed_over.add(line.number)
            except TyphoidError as error:
                remarks.problems.append((line.number, str(error)))
    return _with_raised_labels_lowered(_with_bare_rates(found))


def _parts(line: Line) -> Iterator[Line]:
    text = re.sub(r"^[\w.]+ ?= ?(?:c|list|dict)\((.*=.*)\)\W*$", r"\1", line.text)
    names, values = (side.split(",") for side in text.partition("=")[::2])
    is_tuple = 1 < len(names) == len(values) and text.count("=") == 1
    if len(names) == 1 or not all(re.fullmatch(NAME, name.strip()) for name in names):
        parts = _BETWEEN.split(text)
    elif is_tuple:
        parts = [f"{name} = {value}" for name, value in zip(names, values, strict=True)]
    else:
        parts = [text]  # as in S, I, R = y
    is_supposed = False
    for part in parts:
        if sentence := _IN_A_SENTENCE.fullmatch(part.strip()):
            is_supposed = bool(SUPPOSED.search(sentence["words"]))
            part = sentence["value"]
        part = _TRAILING_WORDS.sub("", line.text.replace("=", "is") if is_supposed else part)
        part = without_number(_AFTER.sub("", " ".join(_BEFORE.sub("", part).split())))
        if part := _AFTER.sub("", part):
            yield replace(line, text=part)


def _classified(line: Line) -> list[Statement]:
    left, equals, right = (side.strip() for side in line.text.replace(":=", "=").partition("="))
    if not equals:
        return []
    for pattern, reason in REFUSED.items() if not re.search("[A-Za-z]{4} ", left) else ():
        if re.search(pattern, left):
            raise TyphoidError(reason)
    for form in (*DERIVATIVES, *DERIVATIVES_IN_CODE):
        if found := re.fullmatch(form, left):
            name = found["name"] + (found.groupdict().get("rest") or "")
            style = "code" if form in DERIVATIVES_IN_CODE else line.style
            return [Statement(line.number, "rate", name, right, style)]
    if found := re.fullmatch(rf"({NAME}(?:\^\(\w+\))?) ?(?:\(([\w⟦⟧, ]*)\))?", left):
        arguments = (found[2] or "").replace(" ", "")
        kind = "start" if arguments == "0" else "value"
        is_chain = re.match(rf"{NAME} ?(\(0\))? ?=", right) and right.count("=") < 50  # a = b = 1
        value = right.rpartition("=")[2].strip() if is_chain else right
        others = _classified(replace(line, text=right)) if is_chain else []
        return [Statement(line.number, kind, found[1], value, line.style, arguments), *others]
    if re.search(r"/ ?\(?d ?t\b", left) and not re.search(r"[A-Za-z]{4}|[-+]", left):
        raise TyphoidError("the left of the = should be one derivative, as in dS/dt.")
    return []


def _require_prose(line: Line, before: list[Statement]) -> None:
    """Loose symbols just below an equation must not be passed over."""
    is_near = any(one.kind == "rate" and line.number - one.line < 3 for one in before)
    if is_near and not re.search(r"[A-Za-z]{3}|[=≥≤<>]|^\W*$", line.text):
        raise TyphoidError(
            "this looks like a piece of the equation above. A PDF breaks a fraction into lines, "
            "so put it on one, as (top)/(bottom)."
        )


def _with_bare_rates(statements: list[Statement]) -> list[Statement]:
    """Tell a program's dS = ... from a value such as delta or dI, and from the list dy."""
    if any(one.kind == "rate" and one.style != "code" for one in statements):
        return statements
    words = {word for one in statements for word in re.findall(r"[\w.]+", one.text)}

    def settled(one: Statement) -> Statement:
        name = one.name[1:].lstrip("_.")
        if one.kind != "value" or one.name[0] != "d" or name in ("", "t") or one.arguments:
            return one
        is_list = re.fullmatch(r"(c|list|array|zeros)?[\[(].*[,;].*|\[.*\]'?", one.text)
        is_value = NUMERIC.fullmatch(one.text) and one.text != "0"
        is_rate = (name[0].isupper() or name in words) and not (is_list or is_value)
        return replace(one, kind="rate", name=name, style="code") if is_rate else one

    return list(map(settled, statements))


def _with_raised_labels_lowered(statements: list[Statement]) -> list[Statement]:
    """Where a compartment is called I^a, that is no power."""
    for name in sorted({one.name for one in statements if one.kind == "rate" and "^" in one.name}):
        stem, _, label = name.partition("^")
        new = f"{stem}_⟦{label.strip('()')}⟧"
        statements = [
            replace(one, name=one.name.replace(name, new), text=one.text.replace(name, new))
            for one in statements
        ]
    return statements
