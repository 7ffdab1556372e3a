"""Bring the rows of a sheet to one form: a header, and then a row for each time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...core.errors import TyphoidError
from ..tables import Cell, Row
from .headings import is_time, is_total, unit_of
from .moments import is_moment, numbered
from .numbers import is_missing, is_number

NO_TABLE = "it needs a column of times or dates, and a column of counts."


@dataclass(frozen=True)
class CaseTable:
    names: list[str]
    rows: list[Row]
    places: list[str]  # where each row stands in the file
    counts: Sequence[int] = ()  # the columns that alone can hold counts, if the layout tells


def is_datum(cell: Cell) -> bool:
    return not isinstance(cell, str) or is_number(cell) or is_moment(cell)


def table_of(rows: Sequence[Row], column: str | None) -> CaseTable:
    """`column` is the heading that was asked for. If it is a time, time does not run across."""
    # Titles and notes have one cell, unless the whole table is one column of dates.
    if any(len(_filled(row)) > 1 for row in rows):
        rows = [row for row in rows if len(_filled(row)) > 1 or is_datum(_filled(row)[0])]
    for i, row in enumerate(rows[:10]):
        if column not in [*map(str, row.cells)] and (wide := _turned(rows, i)):
            return wide
        if any(map(is_datum, row.cells)):
            break
    names, body = _header_and_rows(rows, column)
    return CaseTable(names, body, [f"line {row.line}" for row in body])


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _header_and_rows(rows: Sequence[Row], column: str | None) -> tuple[list[str], list[Row]]:
    """The header is the last row of words before the data."""
    words = [not any(map(is_datum, row.cells)) for row in rows[:50]]
    for i, row in enumerate(rows[: len(words) - 1]):
        if words[i] and not words[i + 1]:
            # Rows whose counts are missing may hold only words, and are no header.
            while i and any(map(numbered, rows[i].cells)):
                i -= 1
            return _names(rows[max(i - 1, 0)], rows[i], column), list(rows[i + 1 :])
        if all(map(is_datum, _filled(row))) and len(_filled(row)) > 1:
            break
    if not rows or all(words):
        raise TyphoidError(NO_TABLE)
    first = _filled(rows[0])[0]
    # A header may hold a number, such as a year, or leave the times unnamed.
    if not _is_time(first) or (rows[0][0] == "" and rows[-1][0] != ""):
        return [str(cell) for cell in rows[0].cells], list(rows[1:])
    return [f"column {i + 1}" for i in range(max(row.width for row in rows))], list(rows)


def _names(above: Row, last: Row, column: str | None) -> list[str]:
    """The last row of a header may only give the units of the names above it."""
    names, units = ([str(cell) for cell in row.cells[: row.width]] for row in (above, last))
    bracketed = all(unit[0] in "([" for unit in units if unit)
    timed = any(map(is_time, names)) and not any(map(is_time, units))
    if len(names) < len(units) or column in units or not (bracketed or timed or column in names):
        return units
    return [
        f"{name} {last[i]}"
        if unit_of(str(last[i])) and not unit_of(name) and is_time(name)
        else name
        for i, name in enumerate(names)
    ]


def _times_across(row: Row, *, under_years: bool = False) -> tuple[list[int], str]:
    """Return the columns in which a row holds a series of times, and a heading for them."""
    cells = {i: cell for i, cell in enumerate(row.cells) if cell != ""}
    if len(dated := [i for i, cell in cells.items() if is_moment(cell)]) > 1:
        return dated, "date"
    if len(named := {i: found for i, cell in cells.items() if (found := numbered(cell))}) > 1:
        units = {unit for unit, _ in named.values()}
        return (list(named), units.pop()) if len(units) == 1 else ([], "")
    whole = {i: int(str(cell)) for i, cell in cells.items() if str(cell).isdecimal()}
    steps = [b - a for a, b in pairwise(whole.values())]
    if steps and all(1500 < n < 2200 for n in whole.values()) and min(steps) >= 0:
        return list(whole), "year"
    rising = len(steps) > 1 and sum(step > 0 for step in steps) >= len(steps) - len(steps) // 10
    if rising and 0 not in whole and (len(set(steps)) == 1 or is_time(str(row[0]))):
        return list(whole), "time"
    return (list(whole), "time") if under_years and steps and is_time(str(row[0])) else ([], "")


def _turned(rows: Sequence[Row], top: int) -> CaseTable | None:
    """Read a table whose times run across row `top`, or return None if they do not."""
    header, (across, heading) = rows[top], _times_across(rows[top])
    if not across or top + 1 == len(rows):
        return None
    left, second, body = range(across[0]), rows[top + 1], rows[top + 1 :]
    if any(is_datum(header[i]) for i in left) or any(is_moment(second[i]) for i in left):
        return None
    if heading == "time" and (is_datum(second[0]) or not (is_time(str(header[0])) or top == 0)):
        return None
    # A heading that is merged over several columns is stored in the first of them.
    spans: dict[int, list[Cell]] = {}
    for i in range(across[0], max(header.width, second.width)):
        if i in across or (header[i] == "" and i - 1 in spans):
            spans[i] = [header[i]] if i in across else spans[i - 1]
    headings, kinds = [heading], dict.fromkeys(spans, "count")
    parts, part = _times_across(second, under_years=True) if heading == "year" else ([], "")
    if parts and (part != "time" or unit_of(str(second[0])) in ("week", "month")):
        spans = {i: [*spans[i], second[i]] for i in parts if i in spans}
        headings, body = [heading, str(second[0]) if part == "time" else part], body[1:]
    elif all(not is_datum(second[i]) and not is_missing(second[i]) for i in spans):
        kinds, body = {i: str(second[i]) for i in spans}, body[1:]
    else:
        spans = {i: spans[i] for i in across}
    if any(is_moment(row[i]) and not is_number(row[i]) for row in body[:20] for i in spans):
        return None
    labels = [str(header[i] or (second[i] if body and body[0] is not second else "")) for i in left]
    if len(left) == 1 and is_time(labels[0]) and not any(_is_time(row[0]) for row in body):
        if len(headings) == 1 and (heading in ("date", "time") or unit_of(labels[0]) == heading):
            return _transposed([labels[0]], spans, body)
        return _transposed(headings, spans, body)
    return _melted(
        [x or f"column {i + 1}" for i, x in enumerate(labels)], headings, spans, kinds, body
    )


def _is_time(cell: Cell) -> bool:
    return is_datum(cell) or bool(numbered(cell))


def _transposed(
    headings: list[str], spans: dict[int, list[Cell]], body: Sequence[Row]
) -> CaseTable:
    """Each row is a quantity, named in its first cell."""
    names = [*headings, *(str(row[0]) for row in body)]
    rows = [Row(0, (*times, *(row[i] for row in body))) for i, times in spans.items()]
    return CaseTable(names, rows, [f"column {i + 1}" for i in spans])


def _melted(
    labels: list[str],
    headings: list[str],
    spans: dict[int, list[Cell]],
    kinds: dict[int, str],
    body: Sequence[Row],
) -> CaseTable:
    """Each row is a place or a year. Each time has a column for each kind of count."""
    counted = list(dict.fromkeys(kinds[i] for i in spans if not is_total(spans[i][-1])))
    by_time: dict[tuple[Cell, ...], dict[str, int]] = {}
    for i, times in spans.items():
        if by_time.setdefault(tuple(times), {}).setdefault(kinds[i], i) != i:
            raise TyphoidError(f"the time {times[-1]} heads two columns. Keep one.")
    rows, places = [], []
    for row in body:
        for when, columns in by_time.items():
            counts = (row[columns[kind]] if kind in columns else "" for kind in counted)
            rows.append(Row(row.line, (*(row[i] for i in range(len(labels))), *when, *counts)))
            places.append(f"line {row.line}, column {min(columns.values()) + 1}")
    names = [*labels, *headings, *counted]
    return CaseTable(names, rows, places, range(len(names) - len(counted), len(names)))
