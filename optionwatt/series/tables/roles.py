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
from optionwatt.series.tables.table import Table, listed

_YEAR = "year|yr|yyyy|jahr|año|ano|année|annee|anno|rok|jaar|år|vuosi"
_MONTH = "month|mo|mon|monat|mes|mês|mois|mese|miesiąc|měsíc|maand|månad|kuukausi|kk"
_DAY = "day|dy|dd|tag|dia|día|jour|giorno|dzień|den|dag|päivä|pv"
_HOUR = "hours?|hr|he|hb|hh?|hourending|stunde|std|heures?|hora|ora|uur|godzina|godz|hodina|timme"
_PERIOD = "(settlement)?period[eoa]?|período|sp|intervall?|isp|ptu|mtu|tp|slot|block|viertelstunde"
_MINUTE = "minutes?|min|minuto"
_CLOCK = "time|uhrzeit|zeit|tijd|tid|klo|czas|hhmm"
_ANY_PART = "|".join((_YEAR, _MONTH, _DAY, _HOUR, _PERIOD, _MINUTE, "week|weekday|quarter"))
_QUALIFIER = (
    "delivery|settlement|trading|market|opr|operating|dispatch|end|ending|begin|beginning|start"
    r"|starting|of|the|number|no|nr|id|local|index|ept|cpt|" + "|".join(OFFSETS)
)
_TIMELY = re.compile(
    rf"date|datum|time|zeit|stamp|epoch|unix|fecha|\b({_YEAR}|{_MONTH}|{_DAY}|period|ts|dt|t|data"
    r"|dato|doba|start|end|from|utc)\b(?! ahead)"
)
_ENDING = re.compile(
    r"ending|\b(end|ende|bis|to|until|till|he|fin|fine|slut|tot|hasta|koniec|stop)\b"
    r"|end(time|date)|(interval|period|hour)end"
)
_STARTING = re.compile(r"begin|start|anfang|\b(von|from|hb|debut|début|inicio|inizio|fra|van)\b")
_ABOUT_THE_FILE = re.compile(r"publi|creat|updat|modif|issu|chang|version|revis|retriev|\bas of")
_DIGIT = re.compile(r"\d")
_FLAG = re.compile(r"repeated ?hour|dst ?flag")


@dataclass(frozen=True)
class TimeColumns:
    """The columns that tell the time, by their part in it."""

    date: tuple[int, ...]
    """One column, perhaps with the time of day; or the year, the month and the day."""
    counting: Counting | None = None
    clock: int | None = None
    hour: int | None = None
    minute: int | None = None
    period: int | None = None
    """A numbered period of the day, or of the hour."""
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
        parts = (*self.date, self.clock, self.hour, self.minute, self.period)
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


def words(name: str) -> str:
    """Return a name as words in lower case: `DeliveryHour` and `delivery_hour` are the same."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def is_timely(name: str) -> bool:
    """Whether a column's name speaks of a date or a time."""
    return _TIMELY.search(words(name)) is not None


def stamp_named(name: str) -> Stamp | None:
    """Return which end of an interval a column's name speaks of."""
    return (
        "start" if _STARTING.search(words(name)) else "end" if _ENDING.search(words(name)) else None
    )


def _is_called(name: str, pattern: str) -> bool:
    """Whether a name is one of these words, with nothing but qualifiers such as `delivery`."""
    text = re.sub(r"of (the )?day|\b[01] (2[345]|48|96)\b", "", words(name))
    text = text.replace("quarter hour", "period")
    rest = [word for word in text.split() if not re.fullmatch(_QUALIFIER, word)]
    return bool(rest) and all(re.fullmatch(pattern, word) for word in rest)


def _mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(map(bool, map(test, cells))) >= len(cells) > 0


def find_time_columns(table: Table, options: ReadOptions) -> TimeColumns:
    """Return the time columns, from among those given or else from all."""
    given = [table.find(name, "/time_column") for name in options.time_column]
    chosen = table.matches(options.column or "") if options.column else [table.value_column]
    among = given or [at for at in range(len(table.names)) if [at] != chosen]
    dates = _date_columns(table, among, bool(given))
    calendar = [_called(table, among, pattern) for pattern in (_YEAR, _MONTH, _DAY)]
    written = any(one.counting is None for one in dates)
    if calendar[0] is not None and calendar[1] is not None and not written:
        roles = TimeColumns(tuple(at for at in calendar if at is not None))
        timed = False
    elif dates:
        best = _best(table, dates)
        roles = TimeColumns((best.column,), best.counting, end=_end_of(table, best, dates))
        timed = best.timed
    else:
        raise InputError(
            f"No column holds dates. The columns are {listed(table.names, 20)}, and the first row "
            f"is {listed(table.sample[0], 6)}. Name the column of the times with time_column, or "
            "give start and step_minutes.",
            "/time_column",
        )
    others = [one.column for one in dates] + list(roles.date)
    rest = [at for at in among if at not in others]
    parts = _time_of_day(table, roles, rest, bool(given))
    others += parts.read + [at for at in rest if _is_called(table.names[at], _ANY_PART)]
    if timed:
        stamp = stamp_named(table.names[roles.date[0]]) or _stamp_by_range(
            table, dates, parts.clock
        )
    else:
        roles = parts
        stamp = stamp_named(table.names[roles.naming[-1] if roles.hour is None else roles.hour])
    everywhere = range(len(table.names))
    return replace(
        roles,
        flag=next((at for at in everywhere if _FLAG.search(words(table.names[at]))), None),
        zone=next((at for at in everywhere if _names_zones(table, at)), None),
        stamp=stamp,
        others=tuple(others),
    )


def _called(table: Table, among: Sequence[int], pattern: str) -> int | None:
    return next(
        (at for at in among if _is_called(table.names[at], pattern) and table.seen(at)), None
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
        named = given or is_timely(name)
        utc = str(mentioned_zone(name)) == "UTC"
        if _mostly([cell for cell in cells if _DIGIT.search(cell)], is_date):
            parts = read_written(as_cells(cells), dated=True)
            offset = bool((parts.offset != ABSENT).mean() > 0.5)
            timed = bool(((parts.minute > 0) | (parts.until > 0)).any())
            clocked = bool((parts.minute != ABSENT).any())
            found.append(_Dates(column, None, clocked, timed, offset or utc, len(set(cells))))
        elif (named or column == 0) and _mostly(cells, lambda cell: cell[0].isdigit()):
            unnamed = name == "column 1" and cells in (sorted(cells), sorted(cells, reverse=True))
            if kind := counting(cells, named or unnamed):
                timed = kind == "epoch" or any(
                    len(cell) > 8 or not cell.isdigit() for cell in cells
                )
                found.append(
                    _Dates(column, kind, timed, timed, kind == "epoch" or utc, len(set(cells)))
                )
    if any(one.counting is None for one in found):
        return [one for one in found if one.counting != "serial"]
    return found


def _best(table: Table, dates: list[_Dates]) -> _Dates:
    """Prefer the times of the data to those of the file, UTC to local times, and starts to ends."""
    own = [one for one in dates if not _ABOUT_THE_FILE.search(words(table.names[one.column]))]
    own = own or dates
    most = max(one.distinct for one in own)
    starts = [one for one in own if 2 * one.distinct > most and one.clocked]
    ends = {_end_of(table, one, own) for one in starts}
    return max(
        (one for one in own if one.column not in ends),
        key=lambda one: (
            2 * one.distinct > most,
            one.timed,
            one.absolute,
            stamp_named(table.names[one.column]) != "end",
            stamp_named(table.names[one.column]) == "start",
            one.distinct,
        ),
    )


def _end_of(table: Table, start: _Dates, dates: list[_Dates]) -> int | None:
    if stamp_named(table.names[start.column]) == "end":
        return None
    ends = (one for one in dates if stamp_named(table.names[one.column]) == "end")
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
    hour = _called(table, numbered, f"{_HOUR}|{_CLOCK}")
    period = _called(table, numbered, _PERIOD)
    if hour is None and period is None:
        period = next(
            (at for at in numbered if given or _counts_within_days(table, roles, at)), None
        )
    if hour is None and period is None:
        return roles
    minute = None if hour is None else _called(table, numbered, _MINUTE)
    return replace(roles, hour=hour, minute=minute, period=period, end=None)


def _is_clock(table: Table, column: int) -> bool:
    cells = table.seen(column)
    if _mostly(cells, lambda cell: is_time_of_day(cell) and period_number(cell) < 0):
        return True
    in_digits = _mostly(cells, re.compile(r"[0-2]?\d\.[0-5]\d|[0-2]?\d[0-5][05]").fullmatch)
    return in_digits and _is_called(table.names[column], f"{_HOUR}|{_CLOCK}")


def _counts_within_days(table: Table, roles: TimeColumns, column: int) -> bool:
    """Whether a column, in whatever language, counts 1, 2, 3 … while the date stands still."""
    rows = table.sample[:20]
    same_day = len({tuple(row[at] for at in roles.date) for row in rows}) == 1
    first = [period_number(row[column]) for row in table.sample]
    counts = len(set(first[:20])) >= 19 and sorted(first[:20]) == first[:20] and first[0] in (0, 1)
    return same_day and counts and first[19] <= 21 and column > roles.date[-1]


def _stamp_by_range(table: Table, dates: list[_Dates], clock: int | None) -> Stamp | None:
    """Return `end` if full times stand beside ranges like `00:00 - 00:15` and match their ends."""
    if clock is None:
        return None
    ranges = read_written(as_cells([row[clock] for row in table.sample]), dated=False)
    found = set()
    for one in dates:
        minute = read_written(
            as_cells([row[one.column] for row in table.sample]), dated=True
        ).minute
        for stamp, times in (("start", ranges.minute), ("end", ranges.until)):
            if np.mean((times != ABSENT) & (minute % DAY == times % DAY)) > 0.9:
                found.add(stamp)
    return "end" if found == {"end"} else None
