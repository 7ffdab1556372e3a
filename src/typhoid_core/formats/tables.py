"""Read a table, from delimited text or a workbook, into rows that know their line."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..core.errors import TyphoidError, located
from ..notation.values import decimal_mark
from .files import read_bytes, read_text

MAX_BYTES = 2_000_000
MAX_UNPACKED = 20_000_000
MAX_CELLS = 500_000

Cell = str | float | datetime.date
Recogniser = Callable[[Cell], object]
Chooser = Callable[[dict[str, list["Row"]]], str]


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[Cell, ...]

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is filled."""
        return max((i + 1 for i, cell in enumerate(self.cells) if cell != ""), default=0)


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    delimiter: str = ""

    @property
    def decimal(self) -> str:
        """The decimal mark, for `read_value`. With semicolons, 1.000 may well be a thousand."""
        mark = decimal_mark(cell for row in self.rows for cell in row.cells)
        return mark or ("?" if self.delimiter == ";" else "")


def read_sheet(
    path: Path, wanted: Recogniser, choose: Chooser | None = None, delimiters: str = "\t;,|=: "
) -> Sheet:
    """Return the rows that are not empty. `wanted` knows the cells that the caller looks for.

    It settles which delimiter is meant, and which worksheet unless `choose` names one.
    """
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise TyphoidError(f"{path}: this kind of workbook is not read. Save it as .xlsx or CSV.")
    if is_workbook(path):
        return _read_workbook(path, choose or partial(_only_useful, wanted))
    text = read_text(path, MAX_BYTES)
    if declared := re.match(r'"?sep=(.)"?[;,\t]*\n', text):
        delimiters, text = declared[1], text[declared.end() - 1 :]
    start = "\n".join(text.split("\n")[:300])

    def fit(delimiter: str) -> tuple[float, int]:
        rows = _split(path, start, delimiter, strict=False)
        found = [sum(bool(wanted(cell)) for cell in row.cells[:300]) for row in rows]
        split = sum(
            row.width > 1 for row, count in zip(rows, found, strict=True) if count or not any(found)
        )
        # Words of a description may look like names, so a rare delimiter must be the only one.
        return (sum(found), split) if delimiter in "\t;," else (min(sum(found), 0.5), split)

    delimiter = max(delimiters, key=fit)
    return Sheet(_split(path, text, delimiter, strict=True), delimiter)


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def _split(path: Path, text: str, delimiter: str, *, strict: bool) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            row = Row(line, tuple(map(_clean, cells)))
            swallowed = sum(cell.count("\n") for cell in cells)
            if strict and swallowed and text.count('"') % 2:
                raise csv.Error("a quotation mark is never closed")
            if row.width and not str(row[0]).startswith(("# ", "```")):
                rows.append(row)
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise TyphoidError(f"{path}, line {line}: {error}.") from None
    return rows


def _clean(cell: object) -> Cell:
    if isinstance(cell, datetime.date) or (
        isinstance(cell, int | float) and not isinstance(cell, bool)
    ):
        return cell
    text = re.sub("[\u200b\ufeff]", "", "" if cell is None else str(cell)).strip()
    return text[1:-1].strip() if re.fullmatch("'.*'|“.*”|‘.*’", text) else text


def _only_useful(wanted: Recogniser, sheets: dict[str, list[Row]]) -> str:
    useful = [
        name for name, rows in sheets.items() if any(wanted(c) for row in rows for c in row.cells)
    ]
    if len(useful) > 1:
        raise TyphoidError(f"the sheets {' and '.join(useful)} both fit. Keep one.")
    return useful[0] if useful else max(sheets, key=lambda name: len(sheets[name]))


def _read_workbook(path: Path, choose: Chooser) -> Sheet:
    data = io.BytesIO(read_bytes(path, MAX_BYTES))
    try:
        if sum(item.file_size for item in zipfile.ZipFile(data).infolist()) > MAX_UNPACKED:
            raise TyphoidError(
                f"{path} unpacks to more than the limit of {MAX_UNPACKED // 10**6} MB."
            )
        values, formulas = (_worksheets(path, data, computed) for computed in (True, False))
    except TyphoidError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise TyphoidError(f"{path} is not a readable .xlsx workbook. Save it again.") from None
    with located(str(path)):
        name = choose({name: [row for row in rows if row.width] for name, rows in values.items()})
    for row, written in zip(values[name], formulas[name], strict=True):
        if any(cell != "" and row[i] == "" for i, cell in enumerate(written.cells)):
            raise TyphoidError(
                f"{path}, line {row.line}: a formula has no stored result. Open the workbook "
                "in a spreadsheet program and save it."
            )
    return Sheet([row for row in values[name] if row.width])


def _worksheets(path: Path, data: io.BytesIO, computed: bool) -> dict[str, list[Row]]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    count = 0
    with warnings.catch_warnings(action="ignore"):
        for sheet in openpyxl.load_workbook(data, read_only=True, data_only=computed).worksheets:
            sheet.reset_dimensions()  # the stated size is often wrong
            rows = sheets[sheet.title] = []
            for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
                if (count := count + len(cells)) > MAX_CELLS:
                    raise TyphoidError(f"{path} has more than the limit of {MAX_CELLS:,} cells.")
                if cells:
                    rows.append(Row(line, tuple(map(_clean, cells))))
    return sheets


def as_text_cell(text: str) -> str:
    """Keep a spreadsheet from taking a user's text for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
