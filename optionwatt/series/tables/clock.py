"""From the times on a local clock to UTC, across the skipped hour and the doubled one.

All times here are minutes since 1970: on the clock's face (`wall`), or in UTC.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Bools, Floats, Ints
from optionwatt.series.cells.times import DAY

_MARGIN = 120
"""Some zones change their clocks at midnight."""


class Instants(NamedTuple):
    """Local times in UTC, with the rows whose time is in doubt."""

    utc: Ints
    skipped: Bools
    """Times that the clock never showed."""
    lone: Bools
    """Times that the clock showed twice and the file has once. They count as the first."""
    unordered: Bools
    """Times that the clock showed twice, in rows whose order does not tell which is which."""


def offset_at(wall: int, zone: tzinfo, fold: int = 0) -> int:
    """Return the minutes by which the clock is ahead of UTC. `fold` picks a doubled time."""
    time = (datetime(1970, 1, 1) + timedelta(minutes=wall)).replace(fold=fold)
    return (zone.utcoffset(time) or timedelta()) // timedelta(minutes=1)


def daily_offsets(days: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """Return the offset shortly before each day, and shortly after it."""
    first, last = int(days.min()), int(days.max())
    midnights = range(first * DAY, (last + 1) * DAY, DAY)
    before = np.array([offset_at(wall - _MARGIN, zone) for wall in midnights])
    after = np.array([offset_at(wall + DAY + _MARGIN, zone) for wall in midnights])
    return before[days - first], after[days - first]


def rows_by_day(days: Ints, among: Bools) -> Iterator[Ints]:
    """Yield the rows of each day in turn, in the order of the file."""
    rows = np.flatnonzero(among)
    rows = rows[np.argsort(days[rows], kind="stable")]
    if rows.size:
        yield from np.split(rows, np.flatnonzero(np.diff(days[rows])) + 1)


def to_utc(wall: Ints, zone: tzinfo, values: Floats, repeat: Ints, ending: bool) -> Instants:
    """Place local times. `repeat` ranks the readings of a doubled time where the file marks them.

    `ending` says that the times are ends of intervals.
    """
    days = wall // DAY
    before, after = daily_offsets(days, zone)
    found = Instants(wall - before, *np.zeros((3, wall.size), np.bool_))
    newest_first = bool(wall[0] > wall[-1])
    for rows in rows_by_day(days, before != after):
        times, index = np.unique(wall[rows], return_inverse=True)
        readings = np.array([_readings(time, zone, ending) for time in times.tolist()])
        early, late, usual = readings[index].T
        found.utc[rows], found.skipped[rows] = usual, early > late
        if (early < late).any():
            day = _Day(rows, wall[rows], early, late, values[rows], repeat[rows])
            _place_doubled(day, found, newest_first)
    return found


def _readings(wall: int, zone: tzinfo, ending: bool) -> tuple[int, int, int]:
    """Return the first and last instant of a time, and the one it means if it occurs once.

    A skipped time has its first instant after its last. An interval that ends as the clocks
    change is stamped with the old time by some publishers and the new by others, so both count.
    """
    early, late = (wall - offset_at(wall, zone, fold) for fold in (0, 1))
    if not ending:
        return early, late, early
    old_early, old_late = (wall - offset_at(wall - 1, zone, fold) for fold in (0, 1))
    if early > late:
        return old_early, old_late, old_early
    return (early, late, early) if old_early > old_late else (min(early, old_early), late, early)


class _Day(NamedTuple):
    rows: Ints
    wall: Ints
    early: Ints
    late: Ints
    values: Floats
    repeat: Ints


def _place_doubled(day: _Day, found: Instants, newest_first: bool) -> None:
    """Give each row of a doubled time its instant: by its mark, or else by the order of rows."""
    groups: dict[int, list[int]] = defaultdict(list)
    for at in np.flatnonzero(day.early < day.late).tolist():
        groups[int(day.wall[at])].append(at)
    keys = np.nan_to_num(day.values, nan=np.inf)
    second = np.zeros(day.rows.size, np.bool_)
    by_order = np.zeros(day.rows.size, np.bool_)
    for group in map(np.array, groups.values()):
        marks, own = day.repeat[group], keys[group]
        if marks.min() < marks.max() or marks.max() == 2:
            second[group] = marks == marks.max()
        elif group.size == 1:
            second[group] = found.utc[day.rows[group]] == day.late[group]
            found.lone[day.rows[group]] = ~second[group] & (marks == 0)
        elif (own == own[0]).all():
            second[group[1:]] = True
        else:
            second[group], by_order[group] = own != own[0], True
    forwards = np.where(second, day.late, day.early)
    backwards = np.where(second ^ by_order, day.late, day.early)
    direction = _direction(day, keys, by_order, forwards, backwards, newest_first)
    chosen = backwards if direction < 0 else forwards
    doubled = day.early < day.late
    found.utc[day.rows[doubled]] = chosen[doubled]
    found.lone[day.rows] &= ~np.isin(day.late, found.utc[day.rows])
    found.unordered[day.rows[by_order]] = direction == 0


def _direction(
    day: _Day, keys: Floats, by_order: Bools, forwards: Ints, backwards: Ints, newest_first: bool
) -> int:
    """Return 1 if the day's rows run forwards in time, -1 if backwards, and 0 if neither."""
    telling = np.flatnonzero(by_order | (day.early == day.late)).tolist()
    # A row that is there twice counts once, as when two downloads overlap.
    first_rows = {(day.wall[at], keys[at]): at for at in reversed(telling)}
    rows = sorted(first_rows.values())

    def rises(times: Ints) -> bool:
        return all(one <= other for one, other in pairwise(times[rows].tolist()))

    up = rises(forwards) or rises(day.wall)
    down = rises(-backwards) or rises(-day.wall)
    if up and down:
        return -1 if newest_first else 1
    return int(up) - int(down)
