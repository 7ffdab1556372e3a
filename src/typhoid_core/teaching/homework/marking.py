"""Mark what was handed in against the key."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

import sympy as sp

from ...core.errors import TyphoidError
from ...notation.expressions import parse
from ..judging import HINTS, NOT_YET, Key, grade
from .drawing import Task
from .key import Homework, Sheet, key_path, read_key
from .submissions import Submission, submissions_in
from .written import Written, answers_in, can_read

TOLERANCE = 0.01  # leaves room for rounding along the way
BLANK = "No answer was given."
UNREAD = "The answer could not be read. If it was computed, its cell had not been run and saved."
OTHER = "This is none of the usual mistakes."


@dataclass(frozen=True)
class Mark:
    task: Task
    written: str
    right: bool
    comment: str
    computed: bool = False
    overruled: bool = False  # an earlier answer was right


@dataclass
class Result:
    """A student's marks, of which there are none without a notebook that could be read."""

    sheet: Sheet
    marks: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def total(self) -> int:
        return sum(mark.right for mark in self.marks)


@dataclass(frozen=True)
class Marks:
    results: list[Result]
    strays: list[str]  # files that are nobody's

    @property
    def marked(self) -> list[Result]:
        return [result for result in self.results if result.marks]

    @property
    def problems(self) -> list[str]:
        noted = [f"{one.sheet.title}: {note}" for one in self.results for note in one.notes]
        return sorted([*noted, *self.strays], key=lambda note: ": renamed: " in note)


def mark_homework(place: Path, folder: Path, outputs: Collection[Path] = ()) -> Marks:
    """Mark each student's notebook in `place`. Earlier `outputs` may lie among them."""
    homework, teacher = read_key(folder), key_path(folder).parent
    # The worked notebooks would earn full marks, so they count only if they are asked for.
    private = key_path(folder) if place.resolve().is_relative_to(teacher.resolve()) else teacher
    handed: dict[str, list[Submission]] = {sheet.code: [] for sheet in homework.sheets}
    strays = []
    for file in submissions_in(place, [private, *outputs]):
        codes = [code for code in file.codes if code in handed]
        if not file.codes and (named := _named_for(file, homework)):
            codes = [named.code]
        if len(codes) == 1:
            handed[codes[0]].append(file)
        else:
            whose = "holds the sheets of several students" if codes else "is not of this homework"
            strays.append(f"{file.name} {file.fault or whose}, and was not marked.")
    if not any(handed.values()):
        first = f" {strays[0]}" if strays else ""
        raise TyphoidError(f"{place} holds no notebook of the homework in {folder}.{first}")
    return Marks([_result(one, handed[one.code], homework) for one in homework.sheets], strays)


def _named_for(file: Submission, homework: Homework) -> Sheet | None:
    """A learning platform adds to a file's name, so the longest name within it counts."""
    name = unicodedata.normalize("NFC", PurePosixPath(file.name).name).casefold()
    within = (
        sheet
        for sheet in homework.sheets
        if (stem := sheet.stem.casefold()) in name and not name.partition(stem)[2][:1].isalpha()
    )
    return max(within, key=lambda sheet: len(sheet.stem), default=None)


def _result(sheet: Sheet, files: list[Submission], homework: Homework) -> Result:
    notes = [f"damaged: {file.name} {file.fault}." for file in files if file.fault]
    copies = [(file, _marks(sheet, file)) for file in files if not file.fault]
    if not copies:
        return Result(sheet, [], notes or ["missing: no notebook was found."])

    def preference(copy: tuple[Submission, list[Mark]]) -> tuple[object, ...]:
        file, marks = copy
        is_theirs = _named_for(file, homework) in (sheet, None)
        return is_theirs, any(mark.written for mark in marks), file.saved, file.name

    *others, (file, marks) = sorted(copies, key=preference)
    if others:
        passed = ", ".join(f"{x.name} (total {Result(sheet, y).total})" for x, y in others)
        notes.append(f"repeated: {file.name} was marked, and not {passed}.")
    for copy, _ in copies:
        if (named := _named_for(copy, homework)) and named is not sheet:
            notes.append(
                f"misnamed: {copy.name} has this student's sheet, under the name of {named.title}."
            )
    if not _named_for(file, homework):
        notes.append(f"renamed: {file.name} holds this student's sheet, and was marked.")
    elif not file.codes:
        notes.append(f"unsigned: {file.name} has lost its sheet's code, and was marked by name.")
    if unread := [mark.task.label for mark in marks if mark.comment == UNREAD]:
        notes.append(f"unreadable: {', '.join(unread)} got no mark. Look at {file.name}.")
    if changed := [mark.task.label for mark in marks if mark.overruled]:
        notes.append(f"changed: {', '.join(changed)} had a right answer before the one marked.")
    if not any(mark.written for mark in marks):
        notes.append(f"blank: {file.name} has no answers. It may not have been saved.")
    return Result(sheet, marks, notes)


def _marks(sheet: Sheet, file: Submission) -> list[Mark]:
    answers = answers_in(file.cells, {task.label: task.symbols for task in sheet.tasks})
    marks = []
    for task in sheet.tasks:
        *earlier, last = answers[task.label] or [Written("")]
        mark = _mark(task, last.text)
        overruled = not mark.right and any(_mark(task, one.text).right for one in earlier)
        marks.append(replace(mark, computed=last.computed, overruled=overruled))
    return marks


def _mark(task: Task, written: str) -> Mark:
    if not written:
        return Mark(task, written, False, BLANK)
    if not can_read(written, task.symbols):
        return Mark(task, written, False, UNREAD)
    known = [
        (parse(text, task.symbols) if task.symbols else sp.Float(float(text)), hint)
        for text, hint in [(task.answer, ""), *task.mistakes]
    ]
    verdict = grade(written, Key(known, task.symbols, not task.symbols, TOLERANCE, task.unit))
    comment = OTHER if verdict.message == HINTS["other"] else verdict.message.removeprefix(NOT_YET)
    return Mark(task, written, verdict.right, comment)
