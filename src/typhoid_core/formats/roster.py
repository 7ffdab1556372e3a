"""Read a list of students, as spreadsheets and learning platforms save it."""

import re
import unicodedata
import warnings
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import TyphoidError, TyphoidWarning, shorten
from .tables import Cell, Row, read_sheet

# Where a heading fits several, or a table has two of a kind, the earlier one counts.
_HEADINGS = {
    "first": r"(student)?(first|given|fore)names?|first|vorname|prenom|nombres?|voornaam",
    "last": r"(student)?(last|family|sur)names?|last|nachname|nomdefamille|apellidos?|achternaam",
    "name": r"(students?|pupil|participant)?(full|display)?names?|nom|naam|nome|nombrecompleto",
    "id": r"(student|sisuser|user|orgdefined)?id(number|no)?|student(number|no|nr)"
    r"|(matriculation|matric|registration|reg|roll|candidate)(number|no)|matrikelnummer",
    "email": r"(student)?e?mail(address|adresse)?|courriel",
    "login": r"username|login|sisloginid",
    "student": r"students?|pupils?|participants?|learners?",
}
_NOT_A_STUDENT = re.compile(r"points possible|student, test|(grand )?total\b[\W\d]*(students)?")


@dataclass(frozen=True)
class Student:
    name: str
    id: str = ""
    email: str = ""


def read_roster(path: Path) -> list[Student]:
    """Return the students in the order of the file. Namesakes need an id or an address."""
    rows = read_sheet(path, _kind, delimiters="\t;,|", has_symbols=False).rows
    top = max(rows[:30], key=lambda row: len(_columns(row)), default=None)
    if top and (columns := _columns(top)).keys() & {"name", "first", "last", "student"}:
        rows = [row for row in rows if row.line > top.line and _columns(row) != columns]
    elif any(row.width > 1 for row in rows):
        raise TyphoidError(
            f"{path} has no column of names. Head one 'name', or two 'first name' and 'last name'."
        )
    else:
        top, columns = None, {"name": 0}
        if rows:
            _warn(f"{path} has no heading, so '{shorten(rows[0][0])}' is taken for a student.")
    lines: dict[Student, int] = {}
    ids: dict[str, Student] = {}
    for row in rows:
        place, student = f"{path}, line {row.line}", _student(row, columns)
        is_heading = top is not None and not lines and student == Student("")
        if is_heading or any(
            _NOT_A_STUDENT.fullmatch(text.lower()) for text in (student.name, _text(row[0]))
        ):
            _warn(f"{place} is not a student, and was passed over.")
        elif not any(letter.isalpha() for letter in student.name):
            raise TyphoidError(f"{place} has no name. Give it one, or take the line out.")
        elif top and row.width > len(top.cells):
            raise TyphoidError(f"{place} has more cells than headings. Put the name in quotes.")
        elif student.id and (twin := ids.setdefault(student.id, student)) != student:
            raise TyphoidError(f"{place}: the id {student.id} is on line {lines[twin]} too.")
        elif student not in lines:
            lines[student] = row.line
        elif student.id or student.email:
            _warn(f"{place} repeats line {lines[student]}, and was passed over.")
        else:
            raise TyphoidError(
                f"{place}: '{student.name}' is on line {lines[student]} too. If they are two "
                "people, add a column 'id' or 'email'."
            )
    if not lines:
        raise TyphoidError(f"{path} lists no students.")
    return list(lines)


def _kind(cell: Cell) -> str:
    letters = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", str(cell).lower()))
    return next((kind for kind, heading in _HEADINGS.items() if re.fullmatch(heading, letters)), "")


def _columns(row: Row) -> dict[str, int]:
    return {kind: i for i, cell in reversed(list(enumerate(row.cells))) if (kind := _kind(cell))}


def _student(row: Row, columns: dict[str, int]) -> Student:
    def first_of(*kinds: str) -> str:
        return next((_text(row[columns[kind]]) for kind in kinds if kind in columns), "")

    name = first_of("name", "student")
    if {"first", "last"} & columns.keys():
        # Beside one part of a name, "Name" is the other part, unless it holds both.
        parts = [first_of(kind, "name") for kind in ("first", "last")]
        whole = name and len(columns.keys() & {"first", "last"}) == 1
        whole = whole and all(set(part.split()) <= set(re.split(r"[ ,]", name)) for part in parts)
        name = name if whole and parts[0] != parts[1] else " ".join(parts).strip()
    number = first_of("student") if first_of("student") != name else ""
    return Student(name, first_of("id", "login") or number, first_of("email"))


def _text(cell: Cell) -> str:
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    visible = (" " if unicodedata.category(sign) == "Cc" else sign for sign in text)
    return unicodedata.normalize("NFC", " ".join("".join(visible).split()))


def _warn(sentence: str) -> None:
    warnings.warn(sentence, TyphoidWarning, stacklevel=3)
