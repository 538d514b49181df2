"""Numbered hours and settlement periods, whose count changes on the days that clocks change."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from optionwatt.arrays import Bools, Ints
from optionwatt.errors import InputError
from optionwatt.series.cells.labels import Labels
from optionwatt.series.cells.times import DAY
from optionwatt.series.options import Stamp
from optionwatt.series.tables.clock import daily_offsets, offset_at, rows_by_day

_LENGTHS = np.array([60, 30, 15, 10, 5])


@dataclass(frozen=True)
class Periods:
    """Periods of a day, counted from 0."""

    index: Ints
    minutes: Ints
    order: Ints
    """Sorts a day's periods, with 2A and 2B in their place."""
    stamp: Stamp


def number_periods(
    labels: Labels,
    days: Ints,
    hourly: bool,
    stamp: Stamp | None,
    minutes: int | None,
    show: Callable[[int], str],
) -> Periods:
    """Return the periods that labels stand for: hours if `hourly`, or as many as a day has."""
    number, highest = labels.number, int(labels.number.max())
    hourly = hourly and highest <= 25
    if number.min() == 0:
        if stamp == "end":
            raise InputError(
                f"The hours are said to be ends, but {show(int(number.argmin()))} is hour 0. Set "
                "stamp=start if it is the first of its day.",
                "/stamp",
            )
        stamp = "start"
    elif highest >= 24 or not hourly:
        stamp = "end"
    elif stamp is None and np.unique(number).size == 23 and np.ptp(days) == 0:
        stamp = "end"  # The day in spring.
    elif stamp is None:
        raise InputError(
            f"The hours run from {number.min()} to {highest}, so {show(0)} may be the hour that "
            "starts then or the one that ends then. Set stamp to start or end.",
            "/stamp",
        )
    index = number - (stamp == "end")
    order = (4 * index + labels.repeat) * 16 + labels.part
    if labels.part.max() > 1:
        parts = next((count for count in (2, 4, 6, 12) if labels.part.max() <= count), 0)
        if not parts or labels.part.min() < 1:
            raise InputError(f"{show(int(labels.part.argmin()))} is no part of an hour.")
        parts = 60 // minutes if minutes and minutes < 60 else parts
        return Periods(
            index * parts + labels.part - 1, np.full(days.size, 60 // parts), order, stamp
        )
    if hourly or minutes:
        return Periods(index, np.full(days.size, 60 if hourly else minutes), order, stamp)
    return Periods(index, _lengths(index + 1, days, show), order, stamp)


def _lengths(counts: Ints, days: Ints, show: Callable[[int], str]) -> Ints:
    """Tell the length of periods from how many a day has. A market may move to shorter ones."""
    most = np.zeros(np.ptp(days) + 1, np.int64)
    np.maximum.at(most, days - days.min(), counts)
    most = np.maximum.accumulate(most)
    fits = np.isin(most[:, np.newaxis] * _LENGTHS, (DAY - 60, DAY, DAY + 60))
    if not fits[-1].any():
        raise InputError(
            f"The periods run up to {show(int(counts.argmax()))}, which is no whole day, so their "
            "length cannot be told. Give step_minutes.",
            "/step_minutes",
        )
    lengths = _LENGTHS[fits.argmax(axis=1)]
    by_day: Ints = np.where(fits.any(axis=1), lengths, lengths[-1])
    rows: Ints = days - days.min()
    return by_day[rows]


def elapsed_starts(periods: Periods, days: Ints, zone: tzinfo, valued: Bools) -> tuple[Bools, Ints]:
    """Return the rows whose number counts from midnight on a day of 23 or 25 hours, and their UTC.

    Publishers number such a day 1 to 23 and 1 to 25, or leave out one hour and mark another. If
    all its periods are there, their order places them whichever way they are numbered.
    """
    before, after = daily_offsets(days, zone)
    placed, utc = np.zeros(days.size, np.bool_), np.zeros(days.size, np.int64)
    for rows in rows_by_day(days, before != after):
        midnight, minutes = int(days[rows[0]]) * DAY, int(periods.minutes[rows[0]])
        start = midnight - offset_at(midnight, zone)
        count = (midnight + DAY - offset_at(midnight + DAY, zone) - start) // minutes
        for counted in (rows, rows[valued[rows]]):
            labels, rank = np.unique(_order(periods, counted), return_inverse=True)
            if labels.size == count and _in_sequence(periods.index[counted], count, minutes):
                placed[counted], utc[counted] = True, start + rank * minutes
                break
        else:
            index = periods.index[rows]
            unmarked = np.unique(periods.order[rows]).size == rows.size == np.unique(index).size
            if unmarked and (minutes < 60 or index.max() >= DAY // minutes):
                inside = rows[index < count]
                placed[inside], utc[inside] = True, start + periods.index[inside] * minutes
    return placed, utc


def _order(periods: Periods, rows: Ints) -> Ints:
    """Return what sorts one day's rows. An hour 25 listed in the night is the doubled one."""
    hours = periods.index[rows] * periods.minutes[rows] // 60
    listed = list(dict.fromkeys(hours.tolist()))
    for run in (listed, listed[::-1]):
        if 24 in run[1:5] and [hour for hour in run if hour != 24] == list(range(24)):
            return np.asarray(np.argsort(run)[hours] * 2**32 + periods.order[rows])
    return periods.order[rows]


def _in_sequence(index: Ints, count: int, minutes: int) -> bool:
    """Whether numbers run without a break, but for one in the night, when clocks change."""
    absent = np.setdiff1d(np.arange(max(min(count, DAY // minutes), index.max() + 1)), index)
    return bool(((absent * minutes >= 60) & (absent * minutes < 4 * 60)).all())
