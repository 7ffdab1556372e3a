"""Choose the rows of a table, the columns that give their time, and the column of counts."""

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ...core.errors import TyphoidError, suggest
from ..tables import Cell, Row
from . import headings, seasons
from .layout import CaseTable
from .moments import is_moment, numbered
from .numbers import is_missing, is_number

_JOINED = [("year", "month", "day"), ("year", "week"), ("year", "month"), ("year", "quarter")]


def plain(cell: object) -> str:
    return re.sub(r"\.0+$", "", " ".join(str(cell).casefold().split()))


def find(name: str, names: Sequence[str], what: str = "column") -> int:
    found = [i for i, other in enumerate(names) if other == name]
    found = found or [i for i, other in enumerate(names) if plain(other) == plain(name)]
    if len(found) > 1:
        raise TyphoidError(f"two {what}s are named '{name}'. Rename one.")
    if not found:
        raise TyphoidError(f"no {what} is named '{name}'. {suggest(name, names)}")
    return found[0]


def chosen_rows(table: CaseTable, where: Mapping[str, object]) -> CaseTable:
    for name, value in where.items():
        i = find(name, table.names)
        kept = [n for n, row in enumerate(table.rows) if plain(row[i]) == plain(value)]
        if not kept:
            seen = dict.fromkeys(plain(row[i]) for row in table.rows)
            raise TyphoidError(f"no row has {name} = {value}. {suggest(str(value), seen)}")
        rows, places = [table.rows[n] for n in kept], [table.places[n] for n in kept]
        table = replace(table, rows=rows, places=places)
    for row in table.rows:
        if row.width > len(table.names):
            raise TyphoidError(
                f"line {row.line} has more cells than the header. Write 1234 for 1,234."
            )
    return table


def unit_in(table: CaseTable, i: int) -> str:
    """Return the unit of time that a column's heading names, or else its cells."""
    named = [found[0] for row in table.rows[:20] if (found := numbered(row[i]))]
    return headings.unit_of(table.names[i]) or (
        named[0] if len(named) > len(table.rows[:20]) / 2 else ""
    )


def time_columns(table: CaseTable, free: Sequence[int]) -> list[int]:
    """Return the column of times, or those that give one together, or none if nothing tells."""
    names = table.names

    def mostly(i: int, test: Callable[[Cell], object]) -> bool:
        cells = [row[i] for row in table.rows[:50] if not is_missing(row[i])]
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 2

    free = [i for i in free if i not in table.counts and not headings.describes(names[i])]
    dated = [i for i in free if mostly(i, is_moment) and not headings.has(names[i], "birth|dob")]
    spanning = [i for i in free if unit_in(table, i) == "year" and mostly(i, seasons.first_year)]
    dated = [i for i in dated if i not in spanning]
    dated = dated or [
        i
        for i in free
        if headings.has(names[i], headings.DATE) and mostly(i, lambda x: re.match(r"\d{5}", str(x)))
    ]
    if dated:
        several = [i for i in dated if len({row[i] for row in table.rows}) > 1] or dated
        return [i for i in several if headings.has(names[i], "onset")][:1] or several[:1]
    named = [i for i in free if unit_in(table, i) or headings.is_time(names[i])]
    counting = [i for i in named if mostly(i, lambda x: is_number(x) or bool(numbered(x)))]
    named = [i for i in named if i in counting + spanning] or named
    years = [i for i in named if unit_in(table, i) == "year"]
    for i in (i for i in years if headings.has(names[i], "season|saison|fy")):
        if len(years) > 1 or not mostly(i, lambda x: re.match(r"\d{4}", str(x))):
            named.remove(i)
    if sum(unit_in(table, i) == "week" for i in named) > 1:  # then SE is a standard error
        named = [i for i in named if plain(names[i]) != "se"]
    units = [unit_in(table, i) for i in named]
    for wanted in _JOINED if len(named) > 1 else ():
        if all(units.count(unit) == 1 for unit in wanted) and (
            "day" in wanted or "day" not in units
        ):
            joined = [named[units.index(unit)] for unit in wanted]
            # A packed week, or one that is counted on through the years, needs no year.
            alone = mostly(joined[-1], lambda x: plain(x).isdecimal() and int(plain(x)) > 53)
            return joined[-1:] if alone else joined
    if len(named) > 1:
        both = " and ".join(names[i] for i in named)
        raise TyphoidError(f"{both} could each be the time. Choose with --time NAME.")
    return named


def joined_times(table: CaseTable, columns: Sequence[int]) -> tuple[list[Cell], list[str]]:
    """Return one cell for each row, and any doubt. A year written once holds until the next."""
    if len(columns) == 1:
        return [row[columns[0]] for row in table.rows], []
    units = tuple(unit_in(table, i) for i in columns)
    order = next((found for found in _JOINED if sorted(found) == sorted(units)), None)
    if order is None:
        raise TyphoidError(
            "the columns of a time are headed year and week, year and month, year and quarter, "
            "or year, month and day."
        )
    form = {"week": "{}-W{}", "month": "{}-M{}", "quarter": "{}-Q{}", "day": "{}-{}-{}"}[order[-1]]
    above: list[Cell] = [""] * len(order)
    times: list[Cell] = []
    whole: dict[int, tuple[int, int]] = {}
    for row in table.rows:
        parts = [row[columns[units.index(unit)]] for unit in order]
        parts[:-1] = [new or old for new, old in zip(parts[:-1], above, strict=False)]
        if absent := [part for part in parts if is_missing(part) or headings.is_total(part)]:
            times.append(absent[0])
            continue
        above = parts
        texts = [str(seasons.first_year(parts[0]) or _part_text(parts[0]))]
        texts += map(_part_text, parts[1:])
        if len(texts) == 2 and all(map(str.isdecimal, texts)):
            whole[len(times)] = int(texts[0]), int(texts[1])
        times.append(form.format(*texts))
    if not (opens := seasons.opening(list(whole.values()), order[-1])):
        return times, []
    for i, (year, part) in whole.items():
        times[i] = form.format(year + (part < opens), part)
    return times, [
        f"Each year is taken to begin with {order[-1]} {opens} of the year that is written, and to "
        "run on into the next, as a fiscal year or a season does."
    ]


def _part_text(cell: Cell) -> str:
    with contextlib.suppress(ValueError):
        return f"{float(str(cell)):g}"
    return str(found[1]) if (found := numbered(cell)) else plain(cell)


def count_column(table: CaseTable, free: Sequence[int], repeated: bool) -> int | None:
    """Return the column of counts, or None if each row is one case. Times may be `repeated`."""
    names = table.names

    def holds_numbers(i: int) -> bool:
        return bool(names[i]) and any(is_number(row[i]) for row in table.rows)

    found = list(table.counts) or [
        i
        for i in free
        if holds_numbers(i) and not headings.is_time(names[i]) and not headings.describes(names[i])
    ]
    counted = {i for i in free if headings.is_count(names[i])}
    if any(headings.names_people(names[i]) for i in free) and not counted & set(found):
        return None
    described = any(headings.describes(names[i]) for i in free)
    if not found and (described or (repeated and not counted)):
        return None
    if len(found) != 1:
        choices = ", ".join(names[i] for i in found) or "none holds numbers"
        raise TyphoidError(
            f"say which column has the counts, with --column ({choices}). If each row is one "
            "case, give --line-list."
        )
    return found[0]


def refuse_groups(table: CaseTable, times: Sequence[Cell], others: Sequence[int]) -> None:
    """Refuse times that recur because the table holds several series, and name those."""
    rows: list[tuple[Cell, Row]] = [
        (time, row) for time, row in zip(times, table.rows, strict=True) if not is_missing(time)
    ]
    distinct = len({time for time, _ in rows})
    levels = {i: list(dict.fromkeys(str(row[i]) for _, row in rows)) for i in others}
    telling = [
        i
        for i in others
        if 1 < len(levels[i]) <= len(rows) / 2
        and len({(time, row[i]) for time, row in rows}) >= 1.5 * distinct
    ]
    if telling:
        i = min(telling, key=lambda i: (all(map(is_number, levels[i])), len(levels[i])))
        name, choices = table.names[i], ", ".join(levels[i][:12]) + ", ..." * (len(levels[i]) > 12)
        raise TyphoidError(
            f"the times are repeated for each {name} ({choices}). Choose one, as with "
            f'--where "{name}={levels[i][0]}".'
        )
