"""Fill a slide's directives from the chapter, and give its HTML."""

import copy
import re
from collections.abc import Callable

import nbformat
from nbformat import NotebookNode

from ..notation.markdown import num
from ..papers import KEYS
from ..publishing.exercises import exercises
from ..publishing.page import code_html, markdown, output_html
from ..publishing.plain import make_plain
from .answers import Question
from .guide import Class
from .lectures import cells_of, named_cell, quotation

_ROWS = 7  # a longer table of three columns is cut into several


def text_html(text: str) -> str:
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    make_plain(notebook, "", {})
    return markdown(notebook.cells[0].source) if notebook.cells else ""


def body_html(body: str, taught: Class) -> str:
    columns = [_column(text, taught) for text in body.split("\n|||\n")]
    if len(columns) > 1:  # half a slide has no room for an equation's number
        columns = [re.sub(r"\\tag\{.*?\}", "", column) for column in columns]
    return "".join(f'<div class="column">{column}</div>' for column in columns)


def _column(text: str, taught: Class) -> str:
    chapter = taught.chapter

    def quote(found: re.Match[str]) -> str:
        name, *ends = found[1].split(" | ")
        return quotation(named_cell(chapter, name), *ends)

    def number(found: re.Match[str]) -> str:
        model = found[2] or (chapter if chapter in KEYS else "town")
        return num(float(Question(model, "", {}, number=True).expected(found[1])), 3)

    text = re.sub(r"\{\{(.+?)(?: \| (.+?))?\}\}", number, text)
    text = re.sub(r"\{quote\} (.*)", quote, text).replace("{homework}", _homework(taught))
    first, *rest = re.split(r"(?m)^(\+\+\+|\?\?\?)$", text)
    later = (
        f'<div class="fragment{" answer" * (sign == "???")}">{_blocks(piece, chapter)}</div>'
        for sign, piece in zip(rest[::2], rest[1::2], strict=True)
    )
    return _blocks(first, chapter) + "".join(later)


def _homework(taught: Class) -> str:
    lines = (f"- {exercises()[label].heading}" for label in taught.exercises("Homework"))
    return "\n".join([f"Read the chapter, *{taught.plan['Reading']}*, and do:", *lines])


def _blocks(text: str, chapter: str) -> str:
    pieces = re.split(rf"(?m)^\{{({'|'.join(_DIRECTIVES)})\}} (.*)$", text)
    html = text_html(pieces[0])
    for kind, words, after in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        html += _DIRECTIVES[kind](chapter, *words.split()) + text_html(after)
    return html


def _outputs(chapter: str, name: str, positions: tuple[str, ...]) -> list[NotebookNode]:
    outputs = named_cell(chapter, name).outputs
    return [outputs[int(position)] for position in positions or ("0",)]


def _show(chapter: str, name: str, *positions: str) -> str:
    return "".join(map(_output, _outputs(chapter, name, positions)))


def _output(output: NotebookNode) -> str:
    if "explorer" in output.get("metadata", {}):
        still = copy.deepcopy(output)
        del still.data["text/html"]
        return f'{output_html(output)}<div class="still">{output_html(still)}</div>'
    if not (text := output.get("data", {}).get("text/markdown")):
        return output_html(output)
    if caption := re.match(r"\*\*Figure \S+\*\* (.*)", text, re.S):
        return f'<div class="caption">{text_html(caption[1])}</div>'
    head, rule, *rows = text.split("\n") + [""] * 2
    if len(rows := list(filter(None, rows))) <= _ROWS or rule.count("---") != 3:
        return text_html(text)
    half = (len(rows) + 1) // 2
    tables = (text_html("\n".join([head, rule, *some])) for some in (rows[:half], rows[half:]))
    return f'<div class="tables">{"".join(tables)}</div>'


def _steps(chapter: str, name: str, *positions: str) -> str:
    """Show the left of each line, and its right only at a key press, so the room can guess it."""
    cell = named_cell(chapter, name)
    if cell.cell_type == "markdown":
        text = quotation(cell, "$$")
    else:
        [text] = (output.data["text/markdown"] for output in _outputs(chapter, name, positions))
    parts = re.fullmatch(r"\$\$(.*?)( *\\tag\{.*\})?\$\$", text.strip(), re.S)
    assert parts, text
    body = parts[1].removeprefix(r"\begin{aligned}").removesuffix(r"\end{aligned}")
    if body == parts[1]:
        body = body.replace(" = ", " &= ", 1)
    # Rows end where the next has an & of its own, which those of a matrix inside a row do not.
    rows = re.split(r"(\\\\\[4pt\]|\\\\(?= *&\\?quad| *& *\\quad))", body)
    rows[::2] = (
        re.sub(r"&(=?)(.*?)(&&.*)?$", r"&\1\\class{fragment}{\2}\3", row, count=1, flags=re.S)
        for row in rows[::2]
    )
    return markdown(rf"$$\begin{{aligned}}{''.join(rows)}\end{{aligned}}{parts[2] or ''}$$")


def _code(chapter: str, name: str) -> str:
    cell = named_cell(chapter, name)
    listings = (
        re.search(r"```python\n(.*)```", out.data["text/markdown"], re.S) for out in cell.outputs
    )
    return code_html(next((found[1] for found in listings if found), cell.source))


def _values(chapter: str, name: str) -> str:
    """A chapter's table of values, without its sources and with the start on one line."""
    table = named_cell(chapter, name).outputs[0].data["text/markdown"]
    rows = [line.strip("| ").split(" | ") for line in table.split("\n")[2:] if line[:1] == "|"]
    ours = ["assumed" in "".join(row[3:]) for row in rows]
    marks = ["†" * (assumed and not all(ours)) for assumed in ours]
    start, items = [], []
    for (symbol, meaning, value, *_), mark in zip(rows, marks, strict=True):
        if "(0)" in symbol:
            start.append(f"{symbol} = {value.removesuffix(' people')}{mark}")
        else:
            value = value.removesuffix(" per unit of time")
            items.append(f"- {symbol} = {value}{mark} <small>{meaning}</small>")
    below = ", ".join(start) + ". (†: assumed by us)" * any(marks)
    return f'<div class="values">{markdown(chr(10).join(items))}{markdown(below)}</div>'


def _solution(chapter: str, label: str) -> str:
    cells = cells_of(chapter)
    first = next(
        i for i, cell in enumerate(cells) if f"{{solution-start}} {label}\n" in cell.source
    )
    html = ""
    for cell in cells[first + 1 :]:
        if "{solution-end}" in cell.source:
            break
        is_text = cell.cell_type == "markdown"
        html += text_html(cell.source) if is_text else "".join(map(_output, cell.outputs))
    return html


_DIRECTIVES: dict[str, Callable[..., str]] = {
    "show": _show,
    "steps": _steps,
    "code": _code,
    "values": _values,
    "solution": _solution,
}
