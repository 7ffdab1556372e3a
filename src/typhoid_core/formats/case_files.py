"""Find the times and the counts in a table of cases."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from ..core.errors import TyphoidError, located, require_type
from .cases import Cases, Kind, cases_from
from .files import as_path
from .surveillance import columns
from .surveillance.headings import describes, is_total
from .surveillance.layout import NO_TABLE, CaseTable, is_datum, table_of
from .surveillance.numbers import is_missing
from .tables import Row, is_workbook, read_sheet


def read_cases(
    path: str | Path,
    *,
    column: str | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
    time: str | Sequence[str] | None = None,
    weeks: Literal["iso", "mmwr"] | None = None,
    cumulative: bool = False,
    levels: bool = False,
    line_list: bool = False,
) -> Cases:
    r"""Read counts of cases from delimited text or a workbook.

    Args:
        path: The file.
        column: The heading of the counts, if several columns hold numbers.
        where: Keeps the rows that have these values, as in `{"district": "North"}`.
        sheet: The worksheet, if several hold counts.
        time: The heading of the times, or several such as `["year", "week"]`, if that is unclear.
        weeks: The calendar of numbered weeks, if the file does not tell.
        cumulative: Whether the counts are running totals. They become new cases.
        levels: Whether each count is of those ill at one instant, for `fit` to `observe`.
        line_list: Whether each row is one case, if that is unclear.

    Returns:
        The counts, each with the interval that it covers. Its `.reading` says how they were read.

    >>> _ = Path("cases.csv").write_text("day,cases\n1,3\n2,5\n3,NA\n")
    >>> tc.read_cases("cases.csv").counts
    array([ 3.,  5., nan])
    """
    require_type("column", column, str | None, "the name of a column")
    require_type("where", where, Mapping | None, "a dictionary of values by column")
    require_type("sheet", sheet, str | None, "the name of a worksheet")
    require_type("time", time, Sequence | None, "the name of a column, or a list of them")
    kind = kind_of(cumulative=cumulative, levels=levels, line_list=line_list)
    if line_list and column:
        raise TyphoidError("a line list has no column of counts. Leave out one of the two options.")
    if sheet is not None and not is_workbook(as_path(path)):
        raise TyphoidError(f"{path} is not a workbook, so it has no sheet '{sheet}'.")
    choose = partial(_sheet_of_cases, sheet, column)
    found = read_sheet(as_path(path), is_datum, choose, has_symbols=False)
    with located(str(path)):
        table = columns.chosen_rows(table_of(found.rows, column), where or {})
        taken = {
            columns.find(name, table.names) for name in [*(where or ()), *filter(None, [column])]
        }
        free = [i for i in range(len(table.names)) if i not in taken]
        timed = _time_columns(table, time, free)
        times, notes = columns.joined_times(table, timed)
        free = [i for i in free if i not in timed]
        if column or line_list:
            count = columns.find(column, table.names) if column else None
        else:
            count = columns.count_column(table, free, len(set(times)) < len(times))
        if count is None and kind not in ("new cases", "line list"):
            raise TyphoidError(f"each row seems to be one case, so it holds no {kind}.")
        if count is not None:
            columns.refuse_groups(
                table, times, [i for i in free if i not in (count, *table.counts)]
            )
        pairs = {}
        for place, when, row in zip(table.places, times, table.rows, strict=True):
            total = is_missing(when) and any(map(is_total, row.cells))
            pairs[place] = "Total" if total else when, 1 if count is None else row[count]
        heading = " and ".join(table.names[i] for i in timed)
        cases = cases_from(
            pairs,
            found.decimal,
            heading=heading,
            weeks=weeks,
            kind="line list" if count is None else kind,
            in_file=True,
            epoch=found.epoch,
            cautions=notes,
        )
        return replace(cases, counted="" if count is None else table.names[count])


def kind_of(*, cumulative: bool, levels: bool, line_list: bool) -> Kind:
    options = {"cumulative": cumulative, "levels": levels, "line_list": line_list}
    for name, value in options.items():
        require_type(name, value, int | np.bool_, "True or False")
    kinds: list[Kind] = ["running totals", "levels", "line list"]
    chosen = [kind for kind, given in zip(kinds, options.values(), strict=True) if given]
    if len(chosen) > 1:
        raise TyphoidError(f"the counts cannot be both {chosen[0]} and {chosen[1]}. Choose one.")
    return chosen[0] if chosen else "new cases"


def _time_columns(table: CaseTable, time: str | Sequence[str] | None, free: list[int]) -> list[int]:
    if time:
        whole = isinstance(time, str) and columns.plain(time) in map(columns.plain, table.names)
        names = [time] if whole else time.split(",") if isinstance(time, str) else time
        return [columns.find(str(name), table.names) for name in names]
    filled = [
        i
        for i in free
        if table.names[i] and not describes(table.names[i]) and any(r[i] != "" for r in table.rows)
    ]
    if not (found := columns.time_columns(table, free) or filled[:1] or free[:1]):
        raise TyphoidError("it needs a column of times or dates beside the counts.")
    return found


def _sheet_of_cases(name: str | None, column: str | None, sheets: dict[str, list[Row]]) -> str:
    """Return the sheet that is named, or the only one with a series of times and the column."""
    if name is not None:
        return list(sheets)[columns.find(name, list(sheets), "sheet")]

    def merit(rows: list[Row]) -> tuple[bool, bool, bool]:
        try:
            table = table_of(rows, column)
        except TyphoidError:
            return False, False, False
        try:
            timed = bool(columns.time_columns(table, range(len(table.names))))
        except TyphoidError:  # two columns could be the time
            timed = True
        named = not column or columns.plain(column) in map(columns.plain, table.names)
        return named, len(table.rows) > 1, timed

    merits = {name: merit(rows) for name, rows in sheets.items()}
    best = [name for name in sheets if merits[name] == max(merits.values())]
    if len(best) > 1 and any(merits[best[0]]):
        raise TyphoidError(
            f"the sheets {' and '.join(best)} could each be meant. Choose with --sheet NAME."
        )
    if not best:
        raise TyphoidError(NO_TABLE)
    return best[0]
