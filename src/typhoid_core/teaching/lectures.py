"""Read a lecture. Its words are its own, and its numbers, formulas and figures are a chapter's.

`docs/writing.md` describes the files, which are in `book/lectures`.
"""

import re
from dataclasses import dataclass
from functools import cache

from nbformat import NotebookNode

from ..core.errors import TyphoidError
from ..publishing.sources import ROOT, read_notebook

_SLIDE = re.compile(r"^## ([^\n]*)\n(.*?)^Notes \((\d+) min\): ([^\n]*)", re.M | re.S)


@dataclass(frozen=True)
class Slide:
    part: str
    title: str
    body: str
    minutes: int
    notes: str


def lecture(chapter: str) -> list[Slide]:
    text = (ROOT / "book" / "lectures" / f"{chapter}.md").read_text("utf-8")
    _, *pieces = re.split(r"(?m)^# (.*)\n", text)
    return [
        Slide(part, title, body.strip(), int(minutes), notes)
        for part, slides in zip(pieces[::2], pieces[1::2], strict=True)
        for title, body, minutes, notes in _SLIDE.findall(slides)
    ]


@cache
def cells_of(chapter: str) -> list[NotebookNode]:
    return list(read_notebook(chapter).cells)


def named_cell(chapter: str, name: str) -> NotebookNode:
    """Find a cell by the `name` in its metadata. Another chapter's is `chapter/name`."""
    other, _, name = name.rpartition("/")
    for cell in cells_of(other or chapter):
        if cell.metadata.get("name") == name:
            return cell
    raise TyphoidError(f"a lecture shows the cell '{name}', and {other or chapter} has none.")


def quotation(cell: NotebookNode, start: str, end: str = "") -> str:
    """Return a cell's words from `start` to `end`, or to the end of that paragraph."""
    said = (output.get("data", {}).get("text/markdown", "") for output in cell.get("outputs", ()))
    text = cell.source if cell.cell_type == "markdown" else "\n\n".join(said)
    last = re.escape(end) if end else r"(?=\n\n|\Z)"
    if not (found := re.search(f"{re.escape(start)}.*?{last}", text, re.S)):
        raise TyphoidError(f"a lecture quotes '{start}', which '{cell.metadata.name}' lacks.")
    return found[0]
