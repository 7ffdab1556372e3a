"""Read a parameter with two indices, such as a contact matrix, from a table with labels."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from ..core.errors import TyphoidError, TyphoidWarning, shorten
from ..notation.names import spell
from ..notation.subscripts import split, written_name
from ..structure.strata import Strata
from ..structure.written import WrittenModel
from .entries import Entry, Record, is_value, known_name
from .tables import Cell, Row, read_sheet


def matrix_record(path: Path, model: WrittenModel) -> Record | None:
    """Return the entries of a matrix, or None if the file is some other table."""
    if not (strata := model.strata):
        return None
    families = [x for x in model.families(model.parameters) if x in strata.families]
    matrices = [x for x in families if len(strata.families[x].axes) == 2]
    if not matrices:
        return None
    known = {_key(level) for levels in strata.levels.values() for level in levels}
    with warnings.catch_warnings(action="ignore"):  # reading it in earnest will say the same
        sheet = read_sheet(path, lambda cell: known_name(model, cell))
    if any(known_name(model, cell) for row in sheet.rows for cell in row.cells):
        return None
    sheet = read_sheet(path, lambda cell: _key(cell) in known)
    rows = [row for row in sheet.rows if len(_filled(row)) > 1]  # a lone cell is a title or a note
    header = next((row for row in rows if any(_key(x) in known for x in row.cells)), None)
    if header is None or header is rows[-1]:
        if any(sum(is_value(model, x) for x in _filled(row)) > 1 for row in rows):
            raise _needs_labels(str(path), strata, matrices[0])
        return None

    body = [row for row in rows if row.line > header.line]
    first = min(i for row in body for i, cell in enumerate(row.cells) if cell != "")
    down = [row[first] for row in body]
    if not any(_key(label) in known for label in down):
        raise _needs_labels(f"{path}, line {body[0].line}", strata, matrices[0])
    corner, across = header[first], list(header.cells[first + 1 : header.width])
    if _key(corner) in known:  # R's write.table leaves the corner out
        corner, across = "", [corner, *across]

    titles = [x for row in sheet.rows if row.line < header.line for x in _filled(row)]
    name = _which(path, strata, matrices, [corner, *titles], down, across)
    family = strata.families[name]
    axes = _orientation(strata, name, down, across)
    columns = _levels(strata, axes[1], across, [f"{path}, line {header.line}"] * len(across))
    places = [f"{path}, line {row.line}" for row in body]
    entries, decimal = [], sheet.decimal
    for row, place, level in zip(body, places, _levels(strata, axes[0], down, places), strict=True):
        values = row.cells[first + 1 : row.width]
        if len(values) != len(columns):
            raise TyphoidError(
                f"{place}: this row needs {len(columns)} values, and has {len(values)}. Give one "
                "for each column, and put a number with a comma in quotes."
            )
        for column, value in zip(columns, values, strict=True):
            at = (level, column) if axes == family.axes else (column, level)
            entries.append(Entry(place, written_name(name, at), value, decimal))
    warnings.warn(
        f"{path} is read as {strata.title(name)}, with a row for each {axes[0]} and a column for "
        f"each {axes[1]}.",
        TyphoidWarning,
        stacklevel=2,
    )
    return Record(str(path), entries=entries)


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _key(label: Cell) -> str:
    """Labels are the same if they give the same names, as 0-4 and 0–4 do, in either case."""
    text = f"{label:g}" if isinstance(label, float) else str(label)
    return written_name("", [text]).lower()


def _fits(strata: Strata, axis: str, labels: Sequence[Cell]) -> bool:
    return set(map(_key, labels)) == set(map(_key, strata.levels[axis]))


def _orientation(
    strata: Strata, name: str, down: Sequence[Cell], across: Sequence[Cell]
) -> tuple[str, str]:
    """Return the index of the rows and that of the columns. Rows are the first, if they can be."""
    first, second = strata.families[name].axes
    fits_turned = _fits(strata, second, down) and _fits(strata, first, across)
    if fits_turned and not _fits(strata, first, down):
        return second, first
    return first, second


def _which(
    path: Path,
    strata: Strata,
    matrices: Sequence[str],
    captions: Sequence[Cell],
    down: Sequence[Cell],
    across: Sequence[Cell],
) -> str:
    """Return the matrix that the corner or a title names, or else the one that the labels fit."""
    for caption in captions:
        name, subscripts = split(spell(str(caption)))
        if name in matrices:
            if subscripts and subscripts != strata.families[name].axes:
                raise TyphoidError(
                    f"{path} is headed {caption}, but the model has {strata.title(name)}. Head it "
                    f"{name}, and give it a row for each {strata.families[name].axes[0]}."
                )
            return name
    fitting = []
    for name in matrices:
        rows, columns = _orientation(strata, name, down, across)
        if _fits(strata, rows, down) and _fits(strata, columns, across):
            fitting.append(name)
    choices = fitting or matrices
    if len(choices) > 1:
        raise TyphoidError(
            f"{path} could hold {' or '.join(choices)}. Write the name in its top left cell."
        )
    return choices[0]


def _levels(strata: Strata, axis: str, labels: Sequence[Cell], places: Sequence[str]) -> list[str]:
    """Return the level that each label stands for. Every level must be there once."""
    levels = strata.levels[axis]
    by_key = {_key(level): level for level in levels}
    advice = f"Give each level of {axis} once: {shorten(', '.join(levels), 200)}."
    found: list[str] = []
    for label, place in zip(labels, places, strict=True):
        level = str(label) if label in levels else by_key.get(_key(label))
        if level is None:
            raise TyphoidError(f"{place}: '{shorten(str(label))}' is not a level. {advice}")
        if level in found:
            raise TyphoidError(f"{place}: '{level}' is repeated. {advice}")
        found.append(level)
    for level in levels:
        if level not in found:
            raise TyphoidError(f"{places[-1]}: '{level}' is missing. {advice}")
    return found


def _needs_labels(place: str, strata: Strata, name: str) -> TyphoidError:
    rows, columns = (", ".join(strata.levels[axis]) for axis in strata.families[name].axes)
    return TyphoidError(
        f"{place}: no value of the model is named. If this is {strata.title(name)}, label its "
        f"rows ({shorten(rows)}) and its columns ({shorten(columns)})."
    )
