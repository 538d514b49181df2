"""Tell which columns say when a row's value applies."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optionwatt.errors import InputError
from optionwatt.series.cells.labels import period_number
from optionwatt.series.cells.shapes import as_cells
from optionwatt.series.cells.time_syntax import is_date, is_time_of_day
from optionwatt.series.cells.times import ABSENT, DAY, Counting, counting, read_written
from optionwatt.series.cells.zones import OFFSETS, mentioned_zone
from optionwatt.series.options import ReadOptions, Stamp
from optionwatt.series.tables.names import (
    ABOUT_A_FORECAST,
    ABOUT_DELIVERY,
    ABOUT_THE_FILE,
    ANY_PART,
    CLOCK,
    DAY_OF_MONTH,
    HOUR,
    MINUTE,
    MONTH,
    PERIOD,
    QUARTER,
    REPEAT_FLAG,
    YEAR,
    is_called,
    is_timely,
    stamp_named,
    words,
)
from optionwatt.series.tables.table import Table, listed

_HALF = re.compile(r"[ap]\.? ?m\.?", re.IGNORECASE)


@dataclass(frozen=True)
class TimeColumns:
    """The columns that tell the time, by their part in it."""

    date: tuple[int, ...]
    """One column, perhaps with the time of day; or its parts, from the year to the day."""
    counting: Counting | None = None
    clock: int | None = None
    hour: int | None = None
    minute: int | None = None
    period: int | None = None
    """A numbered period of the day, or of the hour."""
    half: int | None = None
    """Says AM or PM."""
    end: int | None = None
    flag: int | None = None
    """Says which reading of the doubled autumn hour a row is."""
    zone: int | None = None
    stamp: Stamp | None = None
    """What the names of the columns say."""
    others: tuple[int, ...] = ()
    """Further columns of times, which are no candidates for the values."""

    @property
    def naming(self) -> list[int]:
        """The columns that together name a row's time."""
        parts = (*self.date, self.clock, self.hour, self.minute, self.period, self.half)
        return [column for column in parts if column is not None]

    @property
    def read(self) -> list[int]:
        """All columns that are read."""
        return self.naming + [at for at in (self.end, self.flag, self.zone) if at is not None]


class _Dates(NamedTuple):
    column: int
    counting: Counting | None
    clocked: bool
    """Whether a time of day is written, if only midnight."""
    timed: bool
    absolute: bool
    distinct: int
    monthly: bool


def _mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(map(bool, map(test, cells))) >= len(cells) > 0


def find_time_columns(table: Table, options: ReadOptions) -> TimeColumns:
    """Return the time columns, from among those given or else from all."""
    given = [table.find(name, "/time_column") for name in options.time_column]
    chosen = table.value_column
    if chosen is None and options.column:
        chosen = table.find(options.column, "/column")
    among = given or [at for at in range(len(table.names)) if at != chosen]
    dates = _date_columns(table, among, bool(given))
    calendar = [_called(table, among, pattern) for pattern in (YEAR, MONTH, DAY_OF_MONTH)]
    written = any(one.counting is None for one in dates)
    if calendar[0] is not None and calendar[1] is not None and not written:
        roles = TimeColumns(tuple(at for at in calendar if at is not None))
        timed = False
    elif dates:
        best = _beside(table, _best(table, dates), dates, chosen)
        day = calendar[2] if best.monthly else None
        date = (best.column,) if day is None else (best.column, day)
        roles = TimeColumns(date, best.counting, end=_end_of(table, best, dates))
        timed = best.timed
    else:
        raise InputError(
            f"No column holds dates. The columns are {listed(table.names, 20)}, and the first row "
            f"is {listed(table.sample[0], 6)}. Name the column of the times with time_column, or "
            "give start and step_minutes. If the dates are in rows of their own, copy them into a "
            "column.",
            "/time_column",
        )
    others = [one.column for one in dates] + list(roles.date)
    rest = [at for at in among if at not in others]
    parts = _time_of_day(table, roles, rest, bool(given))
    others += parts.read + [at for at in rest if is_called(table.names[at], ANY_PART)]
    if timed:
        stamp = stamp_named(table.names[roles.date[0]]) or _stamp_by_parts(table, dates, parts)
    else:
        roles = parts
        stamp = stamp_named(table.names[roles.naming[-1] if roles.hour is None else roles.hour])
    if timed or (len(roles.naming) > len(roles.date) and roles.period is None):
        roles = _with_half(table, roles, len(dates))
    everywhere = range(len(table.names))
    return replace(
        roles,
        flag=next((at for at in everywhere if REPEAT_FLAG.search(words(table.names[at]))), None),
        zone=next((at for at in everywhere if _names_zones(table, at)), None),
        stamp=stamp,
        others=tuple(others),
    )


def _with_half(table: Table, roles: TimeColumns, date_columns: int) -> TimeColumns:
    """Add a column of AM and PM: the one after the time, or the only one for the only time."""
    halves = [at for at in range(len(table.names)) if _mostly(table.seen(at), _HALF.fullmatch)]
    if max(roles.naming) + 1 in halves:
        return replace(roles, half=max(roles.naming) + 1, end=None)
    if len(halves) == 1 and date_columns <= 1 and roles.end is None:
        return replace(roles, half=halves[0])
    return roles


def _called(table: Table, among: Sequence[int], pattern: str) -> int | None:
    return next(
        (at for at in among if is_called(table.names[at], pattern) and table.seen(at)), None
    )


def _names_zones(table: Table, column: int) -> bool:
    named = re.search(r"zone|^tz\b|offset", words(table.names[column]))
    return bool(named) and _mostly(
        table.seen(column),
        lambda cell: len(cell) > 2 and cell.lower() in OFFSETS and cell != "WEST",
    )


def _date_columns(table: Table, among: Sequence[int], given: bool) -> list[_Dates]:
    found = []
    for column in among:
        cells, name = table.seen(column), table.names[column]
        named, distinct = given or is_timely(name), len(set(cells))
        utc = str(mentioned_zone(name)) == "UTC"
        if _mostly([cell for cell in cells if re.search(r"\d", cell)], is_date):
            parts = read_written(as_cells(cells), dated=True)
            offset = bool((parts.offset != ABSENT).mean() > 0.5)
            timed = bool(((parts.minute > 0) | (parts.until > 0)).any())
            clocked = bool((parts.minute != ABSENT).any())
            found.append(
                _Dates(column, None, clocked, timed, offset or utc, distinct, parts.months == 1)
            )
        elif (named or column == 0) and _mostly(cells, lambda cell: cell[0].isdigit()):
            unnamed = name == "column 1" and cells in (sorted(cells), sorted(cells, reverse=True))
            if kind := counting(cells, named or unnamed):
                timed = kind == "epoch" or any(
                    len(cell) > 8 or not cell.isdigit() for cell in cells
                )
                absolute, monthly = kind == "epoch" or utc, kind == "digits" and len(cells[0]) == 6
                found.append(_Dates(column, kind, timed, timed, absolute, distinct, monthly))
    if any(one.counting is None for one in found):
        return [one for one in found if one.counting != "serial"]
    return found


def _best(table: Table, dates: list[_Dates]) -> _Dates:
    """Prefer the data's times to the file's, UTC to local, delivery to trade, starts to ends."""
    own = [one for one in dates if not ABOUT_THE_FILE.search(words(table.names[one.column]))]
    own = own or dates
    most = max(one.distinct for one in own)
    starts = [one for one in own if 2 * one.distinct > most and one.clocked]
    ends = {_end_of(table, one, own) for one in starts}
    return max(
        (one for one in own if one.column not in ends),
        key=lambda one: (
            2 * one.distinct >= most,
            one.timed,
            one.absolute,
            ABOUT_DELIVERY.search(words(table.names[one.column])) is not None,
            ABOUT_A_FORECAST.search(words(table.names[one.column])) is None,
            stamp_named(table.names[one.column]) != "end",
            stamp_named(table.names[one.column]) == "start",
            one.distinct,
        ),
    )


def _beside(table: Table, best: _Dates, dates: list[_Dates], values: int | None) -> _Dates:
    """Where tables stand side by side, return the times that belong to the column of values."""

    def stem(one: _Dates) -> str:
        return re.sub(r"column|[\d ]", "", words(table.names[one.column]))

    twins = [one for one in dates if best.column + 1 < one.column < (values or 0)]
    return next((one for one in reversed(twins) if stem(one) == stem(best)), best)


def _end_of(table: Table, start: _Dates, dates: list[_Dates]) -> int | None:
    if stamp_named(table.names[start.column]) == "end":
        return None
    later = [one for one in dates if one.column > start.column] + dates
    ends = (one for one in later if stamp_named(table.names[one.column]) == "end")
    alike = (
        one for one in ends if (one.counting, one.absolute) == (start.counting, start.absolute)
    )
    return next((one.column for one in alike), None)


def _time_of_day(table: Table, roles: TimeColumns, rest: list[int], given: bool) -> TimeColumns:
    """Add the columns that give the time of day to a date."""
    clocks = [at for at in rest if _is_clock(table, at)]
    if clocks:
        zone = mentioned_zone(table.names[roles.date[0]])
        ends = [at for at in clocks if stamp_named(table.names[at]) == "end"]
        clock = min(clocks, key=lambda at: (at in ends, mentioned_zone(table.names[at]) != zone))
        return replace(roles, clock=clock, end=next((at for at in ends if at != clock), None))
    numbered = [at for at in rest if _mostly(table.seen(at), lambda cell: period_number(cell) >= 0)]
    days = {tuple(row[at] for at in roles.date) for row in table.sample}
    if len(days) == len(table.sample) > 3 and not given:  # Hours of sunshine are no time of day.
        numbered = [at for at in numbered if len(set(table.seen(at))) == 1]
    hour = _called(table, numbered, f"{HOUR}|{CLOCK}")
    period = _called(table, numbered, PERIOD)
    quarter = _called(table, numbered, QUARTER)
    if hour is not None and period is None and quarter is not None:
        # A quarter of the year does not change within an hour.
        rows = {(*(row[at] for at in roles.date), row[hour], row[quarter]) for row in table.sample}
        period = quarter if len(rows) > len({row[:-1] for row in rows}) else None
    if hour is None and period is None:
        period = next(
            (at for at in numbered if given or _counts_within_days(table, roles, at)), None
        )
    if hour is None and period is None:
        return roles
    minute = None if hour is None else _called(table, numbered, MINUTE)
    return replace(roles, hour=hour, minute=minute, period=period, end=None)


def _is_clock(table: Table, column: int) -> bool:
    cells = table.seen(column)
    if _mostly(cells, lambda cell: is_time_of_day(cell) and period_number(cell) < 0):
        return True
    in_digits = _mostly(cells, re.compile(r"[0-2]?\d\.[0-5]\d|[0-2]?\d[0-5][05]").fullmatch)
    return in_digits and is_called(table.names[column], f"{HOUR}|{CLOCK}")


def _counts_within_days(table: Table, roles: TimeColumns, column: int) -> bool:
    """Whether a column, in whatever language, counts 1, 2, 3 … while the date stands still."""
    rows = table.sample[:20]
    same_day = len({tuple(row[at] for at in roles.date) for row in rows}) == 1
    first = [period_number(row[column]) for row in table.sample]
    counts = len(set(first[:20])) >= 19 and sorted(first[:20]) == first[:20] and first[0] in (0, 1)
    return same_day and counts and first[19] <= 21 and column > roles.date[-1]


def _stamp_by_parts(table: Table, dates: list[_Dates], parts: TimeColumns) -> Stamp | None:
    """Return `end` if full times match the ends of ranges, or the hours ending, beside them."""

    def cells(column: int) -> list[str]:
        return [row[column] for row in table.sample]

    if parts.clock is not None:
        ranges = read_written(as_cells(cells(parts.clock)), dated=False)
        ends = ranges.until.astype(np.int64)
    elif parts.hour is not None and stamp_named(table.names[parts.hour]) == "end":
        ends = 60 * np.array(list(map(period_number, cells(parts.hour))))
    else:
        return None
    in_utc = str(mentioned_zone(table.names[parts.naming[len(parts.date)]])) == "UTC"
    alike = [one for one in dates if one.absolute == in_utc and one.timed] or dates
    times = (read_written(as_cells(cells(one.column)), dated=True).minute for one in alike)
    matching = [np.mean((ends >= 0) & (time % DAY == ends % DAY)) > 0.9 for time in times]
    return (
        "end"
        if any(matching) and not any(stamp_named(table.names[one.column]) == "end" for one in dates)
        else None
    )
