"""Read a column of times. The whole column and its heading decide what each cell means."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from ...core.errors import TyphoidError, located
from ..dates import EXCEL_EPOCH, MONTH_NUMBERS, read_dates, readings
from .headings import DATE, has, is_time, unit_of
from .numbers import read_number
from .seasons import IN_A_YEAR
from .weeks import week_starts

_YEAR, _WEEK = r"(?P<year>(?:1[89]|20)\d\d)", r"(?:e?w|wk|week|kw|se)[ ._-]?"
_WEEKS = rf"{_YEAR}[-_ /,]*{_WEEK}(?P<part>\d\d?)", rf"{_WEEK}(?P<part>\d\d?)[-_ /,]+{_YEAR}"
_PAIRS = rf"{_YEAR}[-_ /](?P<part>\d\d?)", rf"(?P<part>\d\d?)[-_ /]{_YEAR}"
_PACKED = (rf"{_YEAR}(?P<part>0[1-9]|[1-4]\d|5[0-3])",)
_MONTHS = (rf"{_YEAR}[-_ ]?m(?P<part>0?[1-9]|1[0-2])",)
_QUARTERS = rf"{_YEAR}[-_ /]?q(?P<part>[1-4])", rf"q(?P<part>[1-4])[-_ /]+{_YEAR}"
_EXCEL_RANGE = (18_000, 60_000)  # 1949 to 2064


@dataclass(frozen=True)
class Timeline:
    """A date or a number for each row."""

    moments: list[Any]
    calendar: str = ""  # how the cells were understood, if that was not plain
    unit: str = ""  # of numbers
    floating: bool = False  # numbers of a calendar, whose 0 is not the model's
    written: list[float] | None = None  # the numbers before years were added to them
    doubt: str = ""

    @property
    def dated(self) -> bool:
        return isinstance(self.moments[0], date)


def is_moment(cell: object) -> bool:
    """Whether a cell is a time on a calendar, whatever stands around it."""
    return bool(readings(cell) or _parts(cell, _WEEKS + _QUARTERS + _MONTHS + _PAIRS[:1]))


def numbered(cell: object) -> tuple[str, int] | None:
    """Return the unit and the number of a cell such as `Week 5`, `Q2` or `March`."""
    text = _text(cell).rstrip(".")
    if text in MONTH_NUMBERS:
        return "month", MONTH_NUMBERS[text]
    if not (found := re.fullmatch(r"([^\W\d_]+(?:[ _]week)?)[ ._-]*(\d{1,4})", text)):
        return None
    unit = {"w": "week", "ew": "week", "q": "quarter"}.get(found[1]) or unit_of(found[1])
    return (unit, int(found[2])) if unit else None


def read_times(
    cells: Mapping[str, object],
    heading: str,
    decimal: str,
    weeks: str | None,
    in_file: bool,
    epoch: date = EXCEL_EPOCH,
) -> Timeline:
    """Read cells, given by their places. `weeks` names a calendar of weeks.

    `epoch` is day 0 of serial dates.
    """
    if found := _year_and_part(cells, heading, weeks):
        return found
    if any(map(readings, cells.values())):
        return Timeline(read_dates(cells))
    units = {named[0] for cell in cells.values() if (named := numbered(cell))}
    unit = units.pop() if len(units) == 1 else unit_of(heading)
    numbers = []
    for place, cell in cells.items():
        with located(place):
            named = numbered(cell)
            numbers.append(
                named[1] if named and named[0] == unit else read_number(cell, decimal, "time")
            )
    low, high = min(numbers), max(numbers)
    clock = unit == "hour" or _text(heading) == "t"
    if in_file and not clock and _EXCEL_RANGE[0] < low <= high < _EXCEL_RANGE[1]:
        days = [epoch + timedelta(int(number)) for number in numbers]
        doubt = (
            f"The times are read as Excel's serial dates, so {low:g} is {min(days)}. If they are "
            "the model's own times, head the column t."
        )
        return Timeline(days, "Excel's serial dates", doubt="" if has(heading, DATE) else doubt)
    if (unit == "year" or not (unit or clock)) and 1500 < low <= high < 2200:
        doubt = (
            f"The times are read as years, and the model starts with {low:g}. If they are the "
            "model's own times, head the column t."
        )
        return Timeline(numbers, "calendar years", "year", True, doubt="" if unit else doubt)
    if not unit and any(a in (52, 53) and b == 1 for a, b in pairwise(numbers)):
        unit = "week"
    if unit in IN_A_YEAR and (unrolled := _past_new_year(numbers, unit)) != numbers:
        return Timeline(unrolled, f"{unit}s that pass New Year", unit, True, numbers)
    of_year = has(heading, r"(epi|iso|mmwr|cdc)\w*|\w*year|doy|woy|kw|calendar") or weeks
    by_name = all(_text(cell).rstrip(".") in MONTH_NUMBERS for cell in cells.values())
    floating = unit in IN_A_YEAR and bool(of_year or by_name)
    doubt = "" if unit else _unless_known(heading, "the model's own unit of time")
    return Timeline(
        numbers, f"{unit}s of the year" if floating else "", unit, floating, doubt=doubt
    )


def _unless_known(heading: str, taken: str) -> str:
    """Return a doubt if the heading may name a unit, in words that we do not know."""
    if is_time(heading) or re.fullmatch(r"(column \d+)?", heading):
        return ""
    return f"The times under '{heading}' are read in {taken}. If they are weeks, head them week."


def _text(cell: object) -> str:
    return re.sub(r"(?<=\d)\.0+$", "", str(cell).strip().rstrip("*†‡").lower())


def _parts(cell: object, patterns: tuple[str, ...]) -> tuple[int, int] | None:
    found = next(filter(None, (re.fullmatch(pattern, _text(cell)) for pattern in patterns)), None)
    return (int(found["year"]), int(found["part"])) if found else None


def _year_and_part(cells: Mapping[str, object], heading: str, weeks: str | None) -> Timeline | None:
    """Read a year with its week, month or quarter, if that is what the column holds."""

    def parts(patterns: tuple[str, ...]) -> dict[str, tuple[int, int]]:
        found = {place: pair for place, cell in cells.items() if (pair := _parts(cell, patterns))}
        if len(cells) / 2 < len(found) < len(cells) and not all(map(readings, cells.values())):
            place = next(place for place in cells if place not in found)
            like = cells[next(iter(found))]
            raise TyphoidError(f"{place}: '{cells[place]}' is not a time like '{like}'.")
        return found if len(found) == len(cells) else {}

    def months(pairs: dict[str, tuple[int, int]], length: int) -> Timeline:
        return Timeline([date(year, (n - 1) * length + 1, 1) for year, n in pairs.values()])

    if pairs := parts(_QUARTERS) or parts(_MONTHS):
        return months(pairs, 3 if parts(_QUARTERS) else 1)
    unit = "week" if weeks else unit_of(heading)
    if not (pairs := parts(_WEEKS)):
        if not (pairs := parts(_WEEKS + _PAIRS + _PACKED)):
            return None
        late = {place: n for place, (_, n) in pairs.items() if not 0 < n <= 12}
        # One number past 12 among months is a slip, and no reason to read them all as weeks.
        weekly = len(late) > 1 or (late and {12, 13} <= {n for _, n in pairs.values()})
        if unit == "month" or (unit != "week" and not weekly):
            for place in late:
                raise TyphoidError(
                    f"{place}: '{cells[place]}' is not a month. If these are weeks, give "
                    "--weeks iso or --weeks mmwr."
                )
            years = {year for year, _ in pairs.values()}
            if unit != "month" and len(years) == 1 and parts(_PACKED):
                place, cell = next(iter(cells.items()))
                raise TyphoidError(
                    f"{place}: '{_text(cell)}' could be a year and a week, or a year and a month. "
                    "Head the column week or month, or give --weeks iso or --weeks mmwr."
                )
            doubt = _unless_known(heading, "months") if len(years) == 1 else ""
            return replace(months(pairs, 1), doubt=doubt)
    return Timeline(*week_starts(pairs, heading, weeks))


def _past_new_year(numbers: list[float], unit: str) -> list[float]:
    """Go on counting where the numbers start again, so that week 1 follows week 52."""
    year = IN_A_YEAR[unit]
    longest = year + (unit in ("day", "week"))
    if max(numbers) > longest or len(numbers) < 2:
        return numbers
    steps = [b - a for a, b in pairwise(numbers)]
    if sum(step < 0 for step in steps) > sum(step > 0 for step in steps):  # the newest is first
        return _past_new_year(numbers[::-1], unit)[::-1]
    near, added, unrolled = max(year / 6, 1), 0.0, numbers[:1]
    for a, b in pairwise(numbers):
        if b < a and b + year - a <= near:
            added += max(year, a)
        elif b < a:  # rows in no order
            unrolled = numbers
            break
        unrolled.append(b + added)
    ordered = sorted(set(numbers))
    for a, b in pairwise(ordered if unrolled == numbers else ()):
        if b - a > year / 2 and ordered[0] + year - ordered[-1] <= 1 and unit != "quarter":
            raise TyphoidError(
                f"the {unit}s could run from {ordered[0]:g} to {ordered[-1]:g} with a gap after "
                f"{a:g}, or from {b:g} over New Year to {a:g}. Add a column of years."
            )
    return unrolled
