"""The mathematics of each line of a pasted text, without its comments and layout."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from ...core.errors import TyphoidError
from ...notation.expressions import MAX_LENGTH
from .forms import NAME, NUMBERING, STATE, SUPPOSED
from .signs import from_latex, from_unicode

Style = Literal["plain", "latex", "code"]
DIRECTIVE = re.compile(r"\W*(?:(infected)\s*[:=]|(parameters|period)\s*:)\s*([^=]+)", re.I)
_COMMENT = re.compile(r"(?<!\\)(#|(?<!\d)%(?=.*\w)|^\s*%|^\s*//).*")  # but not 80%
_LAYOUT = re.compile(
    r"""\\begin\{(array|alignat\*?|alignedat|tabular)\}\s*\{[^{}]*\}
    | \\(label|tag\*?|[hv]space\*?|begin|end|cite\w*)\s*\{[^{}]*\}
    | \\left\s*\\(\{|lbrace)(?=\s*(\\begin|$)) | \\right\s*\.    # the brace beside a system
    | \\[\[\]()] | \\hline | \\no(number|tag)\b | [`$]""",
    re.VERBOSE,
)
_FIGURE = r"[-+]?[\d.][\d.,e/·^()%\s+-]*"
_AT_THE_END = re.compile(rf"(?:^|(?<=[\w)\],.;⟧])\s+|(?<=[,.;])){NUMBERING}[\s,.;]*$")


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    style: Style


@dataclass
class Remarks:
    passed_over: set[int] = field(default_factory=set)
    problems: list[tuple[int, str]] = field(default_factory=list)


def lines_of(text: str, remarks: Remarks) -> Iterator[Line]:
    """An equation that runs over several lines is given as one, at its first."""
    # The star of T* is part of a name, where that has an equation.
    star = r"\^\{?(?:\*|\\ast|\\star)\}?(?<!\^\*\})|∗|\*"
    for name, sign in set(re.findall(rf"d ?([A-Z])({star})\s*(?:/|\}}|dt)", text)):
        text = re.sub(re.escape(name + sign) + r"(?![\w(])" * (sign == "*"), f"{name}_⟦star⟧", text)
    return _joined(_cleaned(text, remarks))


def without_number(text: str) -> str:
    return _AT_THE_END.sub("", text).strip()


def _cleaned(text: str, remarks: Remarks) -> Iterator[Line]:
    is_latex = re.search(r"\\[A-Za-z]{2}|_\{|\$.*\$", re.sub(r"\w\$\w", "", text))
    held, start = "", 0
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        start, line = start if held else number, f"{held} {line}"
        if len(line) > MAX_LENGTH:
            remarks.problems.append((start, f"a line may have {MAX_LENGTH:,} characters."))
            line = ""
        line = _COMMENT.sub("", line)
        # A group of LaTeX may run over several lines.
        if is_latex and len(re.findall(r"(?<!\\)\{", line)) > len(re.findall(r"(?<!\\)\}", line)):
            held = line
            continue
        line, held = from_unicode(line).strip(), ""
        try:
            for row in _of_latex(line, start, remarks) if is_latex else [_of_code(line)]:
                yield Line(start, _of_table(row), "latex" if is_latex else "plain")
        except TyphoidError as error:
            remarks.problems.append((start, str(error)))
    if held:
        remarks.problems.append((start, "a '}' is missing."))


def _of_latex(line: str, number: int, remarks: Remarks) -> Iterator[str]:
    prose, formulas = (re.split(r"\$+", line)[i::2] for i in (0, 1))
    words = re.search("[A-Za-z]{3}", re.sub(r"\\\w+(\{\w+\*?\})*", "", "".join(prose)))
    if formulas and words and not re.search("[&|]", line) and not DIRECTIVE.fullmatch(line):
        totals = re.findall(r"\bN\w? = [A-Z]\w?(?: \+ [A-Z]\w?\b)+", " ".join(prose))
        stated = [x for x in formulas if "=" in x]
        kept = [x for x in stated if not SUPPOSED.search(line[: line.index(f"${x}")])]
        line = r"\\".join(kept + totals)
        remarks.passed_over |= set() if line and kept == stated else {number}
    for row in re.split(r"\\\\(?:\[[\w.]+\])?|\\cr\b|\$\$", line):
        row = _LAYOUT.sub(" ", row)
        is_table = "=" not in row and re.search(rf"[^\s&].*&\s*{_FIGURE}(&|$)", row)
        yield from_latex(row.replace("&", "|" if is_table else " "))


def _of_code(line: str) -> str:
    line = re.sub(r"\b(np|numpy|math)\.pi\b", "PI", line)
    holders = r"\b(np|numpy|math|self|p|pars?|params?|parms)\.(?=[A-Za-z])|\w+\$(?=\w)"
    line = re.sub(r"""\w+\[+["'](\w+)["']\]+""", r"\1", re.sub(holders, "", line))
    line = re.sub(r"\.(?=[*/^])|[`$]", "", line).replace("<-", "=").replace("**", "^")
    return re.sub(r"(\.\.\.|\\)$", "…", line)


def _of_table(row: str) -> str:
    """A row with a name first, and one number, gives that value."""
    if "=" in row or DIRECTIVE.fullmatch(row):
        return row
    cells = [cell.strip() for cell in re.split(r"\||\t|: ", row.strip(" |"))]
    name, *others = row.split() if len(cells) == 1 and len(row.split()) == 2 else cells
    numbers = [x for x in others if re.fullmatch(_FIGURE, x) and not re.fullmatch(NUMBERING, x)]
    if len(numbers) != 1 or not re.fullmatch(rf"{NAME}(\(0\))?", name):
        return row
    units = (x for x in others if re.fullmatch(r"(per |1?/)?(day|week|month|year)\S*", x))
    return f"{name} = {numbers[0]} {next(units, '').removeprefix('1')}"


def _joined(lines: Iterable[Line]) -> Iterator[Line]:
    held = None
    for line in lines:
        if not (text := without_number(line.text.strip())):
            continue
        if held and _goes_on(held.text, text) and len(held.text) < MAX_LENGTH:
            before = held.text.removesuffix("…").rstrip()
            # Some papers print the sign at the end of one line, and again on the next.
            if before[-1:] + text[0] in ("++", "+-", "--", "··"):
                before = before[:-1]
            held = replace(held, text=f"{before} {text}")
            continue
        if held:
            yield held
        held = replace(line, text=text)
    if held:
        yield held


def _goes_on(before: str, text: str) -> bool:
    if "=" not in before:  # a PDF breaks dS/dt into lines
        return text[0] == "=" or bool(
            re.fullmatch(f"d ?{STATE}", before) and re.match("/? ?dt", text)
        )
    is_open = before.count("(") > before.count(")") and not re.search(r"\{$|^def ", before)
    if "=" in text:
        return is_open and bool(re.search(r"\b(c|list|dict)\(", before))
    is_bullet = re.match(r"[-*] \w+ [a-z]{3}", text)
    return is_open or before[-1] in "+-*·/=…" or (text[0] in "+-*·/" and not is_bullet)
