"""Read a column of dates as people spell them. The whole column decides the order of the parts."""

import calendar
import contextlib
import re
from collections.abc import Mapping
from datetime import date, datetime
from itertools import pairwise

from ..core.errors import TyphoidError

EXCEL_EPOCH = date(1899, 12, 30)  # day 0 of a spreadsheet's serial dates, unless it says otherwise
_MONTHS = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "januar februar märz april mai juni juli august september oktober november dezember",
)
MONTH_NUMBERS = {
    name: i
    for language in _MONTHS
    for i, word in enumerate(language.split(), 1)
    for name in (word, word[:3], word[:4])
    if name != "jui"  # June or July
}
_NOISE = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th)\b|\bof\b"
    r"|[t ]\s*\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m|z|utc|[+-]\d\d:?\d\d)?$"
)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def readings(cell: object) -> dict[str, date]:
    """Return the date that a cell stands for under each order of day, month and year."""
    if cell != cell:  # NaN and NaT
        return {}
    if isinstance(cell, date):
        return dict.fromkeys(_ORDERS, cell.date() if isinstance(cell, datetime) else cell)
    text = _NOISE.sub("", str(cell).lower().strip()[:60]).strip(" ,")
    if not re.fullmatch(r"(?:[^\W_]|[\s./,'’–-])+", text):
        return {}
    if len(ends := re.split(r" (?:-|–|to) ", text)) == 2 and readings(ends[1]):
        return readings(ends[0])  # a period is known by its first day
    with contextlib.suppress(ValueError):
        if week := re.fullmatch(r"(\d{4})[- ]?w(\d\d?)", text):
            return dict.fromkeys(_ORDERS, date.fromisocalendar(int(week[1]), int(week[2]), 1))
    if packed := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        text = "-".join(packed.groups())
    parts, found = re.findall(r"[^\W\d_]+|\d+", text), {}
    if len(parts) == 2 and (
        parts[0] in MONTH_NUMBERS or parts[1] in MONTH_NUMBERS or re.search("[-/]", text)
    ):
        short_year = parts[0] in MONTH_NUMBERS and re.search(
            "[-'’]", text
        )  # Jan-19, from a spreadsheet
        orders = dict.fromkeys(_ORDERS, "ym" if parts[0].isdigit() and len(parts[0]) == 4 else "my")
        if not short_year and not any(part.isdigit() and len(part) == 4 for part in parts):
            return {}
    elif len(parts) != 3:
        return {}
    elif parts[0].isdigit() and len(parts[0]) == 4:
        orders = dict.fromkeys(_ORDERS, "ymd")
    elif parts[0] in MONTH_NUMBERS or parts[1] in MONTH_NUMBERS:
        orders = dict.fromkeys(_ORDERS, "mdy" if parts[0] in MONTH_NUMBERS else "dmy")
    else:
        orders = {order: order for order in _ORDERS if order != "ymd" or "-" in text}
    for name, order in orders.items():
        with contextlib.suppress(ValueError):
            part = dict(zip(order, parts, strict=True))
            year = datetime.strptime(part["y"], "%y" if len(part["y"]) == 2 else "%Y").year
            found[name] = date(
                year, MONTH_NUMBERS.get(part["m"]) or int(part["m"]), int(part.get("d", 1))
            )
    return found


def read_dates(cells: Mapping[str, object]) -> list[date]:
    """Read cells, given by their places. Refuse them if two orders both fit."""
    options, orders = {place: readings(cell) for place, cell in cells.items()}, list(_ORDERS)
    for place, found in options.items():
        if not (orders := [order for order in orders if order in found]):
            reason = (
                "has its day and month in another order than those above"
                if found
                else "is not a date"
            )
            raise TyphoidError(f"{place}: '{cells[place]}' {reason}. Write it as 2019-01-31.")
    for order in orders:
        # The first of each month, for over a year, is not a few days of each January.
        days = [found[order] for found in options.values()]
        if len(set(days)) > 12 and all(day.day == 1 for day in days):
            orders = [order]
    for place, found in options.items():
        if len({found[order] for order in orders}) > 1:
            meanings = " or ".join(f"{found[order]} ({_ORDERS[order]})" for order in orders)
            raise TyphoidError(
                f"{place}: the day and month of '{cells[place]}' are ambiguous. It could be "
                f"{meanings}. Write the dates as 2019-01-31."
            )
    dates = [found[orders[0]] for found in options.values()]
    short = all(re.fullmatch(r"[A-Za-z]+-\d\d", str(cell)) for cell in cells.values())
    if short and any(a.month == b.month and a != b for a, b in pairwise(dates)):
        place, cell = next(iter(cells.items()))
        raise TyphoidError(
            f"{place}: '{cell}' is ambiguous. It could end in a day or a year. Write 2019-01-31."
        )
    whole = any(isinstance(cell, date) or re.search(r"\d{4}", str(cell)) for cell in cells.values())
    return dates if whole else _in_one_stretch(dates)


def _in_one_stretch(dates: list[date]) -> list[date]:
    """Give two-digit years the centuries that keep them together, and not far in the future."""
    years = sorted({day.year % 100 for day in dates})
    start = max(zip(years, [years[-1] - 100, *years], strict=False), key=lambda p: p[0] - p[1])[0]
    latest = date.today().year + 10
    first = latest - (latest - start) % 100
    return [add_months(day, 12 * (first + (day.year - start) % 100 - day.year)) for day in dates]


def add_months(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
