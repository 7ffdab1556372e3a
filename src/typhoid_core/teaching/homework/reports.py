"""What marking writes: a CSV for the gradebook, feedback for each student, and a summary."""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...core.errors import TyphoidError
from ...formats.outputs import make_folder, require_writable, write_whole
from ...formats.tables import as_text_cell
from ...notation.markdown import escape, table_text
from ...publishing.page import markdown, page
from .drawing import as_words
from .marking import BLANK, OTHER, UNREAD, Mark, Marks, Result
from .written import answer_text


@dataclass(frozen=True)
class Places:
    """The summary and the folder of feedback lie beside the CSV, and share its name."""

    table: Path

    def __post_init__(self) -> None:
        if self.table.suffix.lower() != ".csv":
            raise TyphoidError(f"{self.table}: the marks are written to a .csv file.")
        require_writable([self.table, self.summary])

    @property
    def summary(self) -> Path:
        return self.table.parent / f"{self.table.stem}-summary.html"

    @property
    def feedback(self) -> Path:
        return self.table.parent / f"{self.table.stem}-feedback"

    @property
    def all(self) -> list[Path]:
        return [self.table, self.summary, self.feedback]


def write_reports(marks: Marks, places: Places) -> None:
    pages = {places.feedback / f"{one.sheet.stem}.html": one for one in marks.results}
    require_writable(pages, new_folders=True)
    make_folder(places.feedback)
    write_whole(places.table, _table(marks.results))
    write_whole(places.summary, _page("How the class did", _summary(marks)))
    for path, result in pages.items():
        write_whole(path, _page(f"Feedback for {result.sheet.title}", _feedback(result)))


def _table(results: list[Result]) -> str:
    labels = [task.label for task in results[0].sheet.tasks]
    extra = [x for x in ("id", "email") if any(getattr(r.sheet.student, x) for r in results)]
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["student", *extra, "total", "possible", *labels, "note"])
    for one in results:
        who = [one.sheet.title, *(getattr(one.sheet.student, x) for x in extra)]
        each = [str(int(mark.right)) for mark in one.marks] or [""] * len(labels)
        total = one.total if one.marks else ""  # a gradebook tells no mark from a mark of 0
        writer.writerow([*map(as_text_cell, who), total, len(labels), *each, " ".join(one.notes)])
    return text.getvalue()


def _page(title: str, parts: Iterator[str]) -> str:
    return page(title, markdown("\n\n".join([f"# {escape(title)}", *parts])))


def _feedback(result: Result) -> Iterator[str]:
    if not result.marks:
        yield "No notebook of yours could be read, so nothing was marked. Please ask your teacher."
        return
    yield f"You have **{result.total} of {len(result.marks)}**."
    for mark in result.marks:
        task = mark.task
        yield f"## {'✓' if mark.right else '✗'} {task.label}. {escape(task.title)}"
        yield f"> {escape(task.text)}"
        yield "\n".join(f"- {escape(' = '.join(map(as_words, line)))}" for line in task.printed)
        verb = (
            "When it was last run, your cell gave"
            if mark.computed and mark.comment != UNREAD
            else "You wrote"
        )
        wrote = f"{verb} **{escape(mark.written)}**. " * bool(mark.written)
        yield wrote + escape(mark.comment) * (mark.comment != OTHER)
        if not mark.right:
            answer = answer_text(task.answer, task.symbols)
            answer = as_words(answer) if task.symbols else f"{answer} {task.unit}".strip()
            yield f"The answer is **{escape(answer)}**. {escape(task.working)}"


def _summary(marks: Marks) -> Iterator[str]:
    marked = marks.marked
    yield f"Notebooks were marked for {len(marked)} of {len(marks.results)} students."
    if marks.problems:
        yield "## To look into"
        yield "\n".join(f"- {escape(problem)}" for problem in marks.problems)
    if not marked:
        return
    totals = sorted(result.total for result in marked)
    yield "## The questions, hardest first"
    yield (
        f"Totals run from {totals[0]} to {totals[-1]} of {len(marked[0].marks)}, with a mean of "
        f"{sum(totals) / len(totals):.1f}."
    )
    questions = zip(*(result.marks for result in marked), strict=True)
    hardest = sorted(questions, key=lambda each: sum(mark.right for mark in each))
    yield table_text(["Question", "Right", "Blank", "Mistakes"], map(_row, hardest))


def _row(each: tuple[Mark, ...]) -> list[object]:
    wrong = Counter(mark.comment for mark in each if not mark.right)
    blank, other = wrong.pop(BLANK, 0), wrong.pop(OTHER, 0)
    mistakes = [f"**{count} ×** {escape(hint)}" for hint, count in wrong.most_common()]
    mistakes += [f"**{other} ×** some other mistake"] * bool(other)
    title = f"{each[0].task.label}. {escape(each[0].task.title)}"
    return [title, sum(mark.right for mark in each), blank, "<br>".join(mistakes)]
