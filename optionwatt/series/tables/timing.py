"""Place every row in time."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np

from optionwatt.arrays import Bools, Floats, Ints
from optionwatt.errors import InputError
from optionwatt.series.cells.labels import Labels
from optionwatt.series.cells.times import ABSENT, DAY, TimeParts
from optionwatt.series.cells.zones import named_zone
from optionwatt.series.options import DateOrder, ReadOptions, Stamp
from optionwatt.series.tables import clock, periods, stamps
from optionwatt.series.tables.dates import (
    calendar_days,
    customary_order,
    days_in,
    order_in_header,
    read_days,
)
from optionwatt.series.tables.publishers import UNKNOWN, Publisher
from optionwatt.series.tables.roles import TimeColumns
from optionwatt.series.tables.table import Selection
from optionwatt.series.tables.time_cells import read_clock, read_dates
from optionwatt.series.tables.zone_choice import (
    check_standard_time,
    choose_zone,
    drop_nominal_offsets,
    spring_hole,
)
from optionwatt.series.timeseries import EARLIEST, LATEST


@dataclass
class Timing:
    """When each row applies, in minutes since 1970: in UTC, or as a calendar date."""

    time: Ints
    placed: Bools
    """False for a row without a value whose time does not exist."""
    length: Ints | None = None
    """The length of each interval, where the file gives it."""
    calendar: bool = False
    ending: bool = False
    """Whether `time` is the end of the interval."""
    stamp: Stamp = "start"
    zone: str | None = None
    date_order: DateOrder | None = None
    unordered: Ints | None = None
    """Rows of a doubled hour whose order does not tell summer time from winter time."""


@dataclass(frozen=True)
class Timekeeper:
    """Places the rows of one table, from what the file, the caller and the publisher say."""

    rows: Selection
    roles: TimeColumns
    values: Floats
    publisher: Publisher
    options: ReadOptions

    def show(self, at: int | np.integer) -> str:
        """Name a row with its time as written."""
        return self.rows.show(at, *self.roles.naming)

    def place(self, parts: TimeParts, labels: Labels | None) -> Timing:
        """Return the time of every row."""
        if parts.between_minutes.any():
            raise InputError(
                f"{self.show(parts.between_minutes.argmax())} is not on a whole minute. Average "
                "the data over intervals of a minute or more."
            )
        table, date = self.rows.table, self.roles.date[0]
        stated = order_in_header(f"{table.names[date]} {table.notes[date]}")
        within_days = labels is not None or np.ptp(np.maximum(parts.minute, 0)) > 60
        if parts.months and within_days:
            raise InputError(
                f"{self.show(0)} has a time of day but no day of the month. Name all columns of "
                "the time with time_column.",
                "/time_column",
            )
        days, order = read_days(
            parts,
            self.options.date_order,
            stated or customary_order(parts, self.publisher.date_order),
            within_days,
            self.show,
        )
        timing = (
            self._numbered(days, parts, labels) if labels else self._clocked(days, parts, order)
        )
        timing.date_order = order
        return timing

    def _stamp(self) -> Stamp | None:
        said = self.options.stamp or self.roles.stamp or self.publisher.stamp
        return said or stamps.in_title(self.rows.table.title)

    def _numbered(self, days: Ints, parts: TimeParts, labels: Labels) -> Timing:
        hourly = self.roles.hour is not None
        minutes = self.options.step_minutes or self.publisher.period_minutes
        found = periods.number_periods(labels, days, hourly, self._stamp(), minutes, self.show)
        if self.options.stamp == "start" and found.stamp == "end":
            raise InputError(
                "Periods numbered from 1 begin at midnight. Leave stamp out.",
                "/stamp",
            )
        valued = ~np.isnan(self.values)
        wall = days * DAY + found.index * found.minutes
        zone = self._zone(parts, days)
        offset = parts.offset.astype(np.int64)
        if zone is not None:
            counted, utc = periods.elapsed_starts(found, days, zone, valued)
            offset = np.where(counted & (offset == ABSENT), wall - utc, offset)
        beyond = (found.index * found.minutes >= DAY) & (offset == ABSENT)
        if (beyond & valued).any():
            raise InputError(
                f"{self.show((beyond & valued).argmax())} lies beyond the end of its day in "
                f"{zone}. Give the zone in which that day has 25 hours.",
                "/timezone",
            )
        timing = self._in_utc(wall, offset, labels.repeat, zone, ending=False)
        timing.placed &= ~beyond
        timing.length, timing.stamp = found.minutes, found.stamp
        return timing

    def _clocked(self, days: Ints, parts: TimeParts, order: DateOrder | None) -> Timing:
        minute = np.maximum(parts.minute, 0).astype(np.int64)
        if minute.max() > DAY:
            raise InputError(
                f"{self.show(minute.argmax())} is not a time of day. If it is a day's 25th hour, "
                "write the hours as plain numbers from 1."
            )
        length, stamp = self._lengths(days, minute, parts, order), self._stamp()
        if length is not None and minute.any() and not length.any():  # The times equal their ends.
            length, stamp = None, self.options.stamp or "end"
        minute = minute if length is not None else stamps.with_hour_24(days, minute)
        days = days if self.roles.clock is None else self._calendar_days(days, minute)
        wall = days * DAY + minute
        steps = np.diff(np.sort(wall))
        steps = steps[steps > 0]
        stamp = stamp or self.publisher.stamp_by_step.get(_commonest(steps))
        if length is not None:
            if self.options.stamp == "end":
                raise InputError("The file gives starts and ends. Leave stamp out.", "/stamp")
            stamp = "start"
        stamp = stamp or stamps.on_clock_face(minute, parts)
        if self._is_calendar(parts, minute, steps, length):
            return self._calendar(wall, parts, stamp or "start", length)
        zone = self._zone(parts, days)
        if stamp is None and self.publisher is UNKNOWN and parts.offset.any():
            stamp = stamps.by_span(wall, _commonest(steps), self.show, self.rows.warnings)
        offset, repeat = parts.offset.astype(np.int64), parts.repeat.astype(np.int64)
        timing = self._in_utc(wall, offset, repeat, zone, ending=stamp == "end")
        timing.length = None if length is None else length % DAY
        timing.ending, timing.stamp = stamp == "end", stamp or "start"
        return timing

    def _calendar_days(self, days: Ints, minute: Ints) -> Ints:
        moved = calendar_days(days, minute)
        if (moved != days).any():
            at = (moved != days).argmax()
            self.rows.warnings.append(
                f"The file's days do not begin at midnight, so {self.show(at)} was taken to be on "
                f"{np.datetime64(int(moved[at]), 'D')}."
            )
        return moved

    def _lengths(
        self, days: Ints, minute: Ints, parts: TimeParts, order: DateOrder | None
    ) -> Ints | None:
        """Return the length of each interval on the clock's face, or 0 where it has no end."""
        until = parts.until.astype(np.int64)
        if self.roles.end is not None and self.roles.clock is not None:
            until = read_clock(self.rows.cells[self.roles.end]).minute.astype(np.int64)
        elif self.roles.end is not None:
            ends = read_dates(self.rows.cells[self.roles.end], self.roles)
            end_days, real = days_in(ends, order)
            until = np.where(real, (end_days - days) * DAY + np.maximum(ends.minute, 0), ABSENT)
        if (until == ABSENT).all():
            return None
        length = until - minute
        length += (length % 5 == 4) & (until % 5 == 4)  # 00:00 - 00:59
        return np.where(until == ABSENT, 0, length)

    def _is_calendar(
        self, parts: TimeParts, minute: Ints, steps: Ints, length: Ints | None
    ) -> bool:
        """Whether rows are days or longer, which have dates and no zone."""
        if (parts.minute == ABSENT).all():
            return True
        if (self.options.step_minutes or DAY) % DAY:
            return False
        if length is not None and np.mean((length % DAY > 0) & (length % DAY < DAY - 60)) > 0.5:
            return False
        same_time = np.ptp((minute - minute[0] + 120) % DAY) <= 60
        told = steps.size > 0 or length is not None or self.options.step_minutes is not None
        return bool(same_time and told and (steps >= DAY - 60).all())

    def _calendar(self, wall: Ints, parts: TimeParts, stamp: Stamp, length: Ints | None) -> Timing:
        if stamp == "end":  # A date alone is the last day; midnight is the end of the day before.
            wall = wall - (parts.minute != ABSENT) * np.where(wall % DAY > DAY // 2, 0, DAY // 2)
        elif (parts.offset == 0).all() and (wall % DAY).any():
            wall = self._local_midnights(wall)
        if parts.months and parts.short_year and _commonest(np.abs(np.diff(wall))) > 360 * DAY:
            raise InputError(f"{self.show(0)} seems to be a day without a year. Add the year.")
        if parts.months:
            length = np.full(wall.size, parts.months * 31 * DAY)
        placed = np.ones(wall.size, np.bool_)
        days = wall // DAY * DAY
        return Timing(days, placed, length, calendar=True, ending=stamp == "end", stamp=stamp)

    def _local_midnights(self, utc: Ints) -> Ints:
        """Return local times for daily rows that are stamped in UTC."""
        if self.options.timezone:
            return utc + clock.daily_offsets(utc // DAY, named_zone(self.options.timezone))[1] + 60
        if (utc % DAY > DAY // 2).any():
            self.rows.warnings.append(
                f"{self.show(0)} was taken as the start of the next day in local time. Give "
                "timezone if it is not."
            )
        return utc + DAY // 2 - 1

    def _zone(self, parts: TimeParts, days: Ints) -> tzinfo | None:
        drop_nominal_offsets(self.rows, self.roles, parts, days, self.options.timezone)
        return choose_zone(self.rows, self.roles, parts, self.options.timezone, self.publisher)

    def _in_utc(
        self, wall: Ints, offset: Ints, repeat: Ints, zone: tzinfo | None, *, ending: bool
    ) -> Timing:
        utc, placed = wall - offset, np.ones(wall.size, np.bool_)
        local = np.flatnonzero(offset == ABSENT)
        if zone is None or local.size == 0:
            return Timing(utc, placed, zone=str(zone or ("as written" if offset.any() else UTC)))
        found = clock.to_utc(wall[local], zone, self.values[local], repeat[local], ending)
        utc[local], placed[local] = found.utc, ~found.skipped
        valued = ~np.isnan(self.values[local])
        skipped, lone = local[found.skipped & valued], local[found.lone & valued]
        if skipped.size and self.options.skipped_hour == "refuse":
            winter = clock.offset_at(int(wall[skipped[0]]), zone)
            raise InputError(
                f"{self.show(skipped[0])} has a value, but clocks in {zone} skip that hour. If the "
                f"file keeps standard time all year, give timezone=UTC{winter // 60:+03}:"
                f"{winter % 60:02}. If its times are ends, set stamp=end. If the value is only "
                "padding, set skipped_hour=drop.",
                "/timezone",
            )
        if skipped.size:
            self.rows.warnings.append(f"Dropped {skipped.size} values in skipped spring hours.")
        fixed = zone.utcoffset(None) is not None
        if fixed and not (self.options.timezone or self.publisher.timezone):
            check_standard_time(
                self.rows, wall[local], valued, zone, lambda at: self.show(local[at])
            )
        if fixed and (after := spring_hole(wall[local])) is not None:
            self.rows.warnings.append(
                f"An hour is absent before {self.show(local[after])}, as when clocks go forward, "
                f"but the times were read in {zone}. If they follow a clock, give its timezone."
            )
        if lone.size:
            self.rows.warnings.append(
                f"{self.show(lone[0])} is in the hour that clocks in {zone} show twice, but the "
                "file has it once. It was taken as the first of the two."
            )
        return Timing(utc, placed, zone=str(zone), unordered=local[found.unordered])


def counted_from(options: ReadOptions, count: int) -> Timing:
    """Return the times of rows that have none, from the start and the step that were given."""
    if options.step_minutes is None or options.time_column:
        raise InputError("Give start with step_minutes, and without time_column.", "/step_minutes")
    try:
        # A query string turns the plus sign of an offset into a blank.
        start = datetime.fromisoformat(
            re.sub(r"(:\d\d) (\d\d:?\d\d)$", r"\1+\2", options.start or "")
        )
    except ValueError:
        raise InputError("Write start as 2024-01-01T00:00:00Z.", "/start") from None
    if start.tzinfo is None and options.timezone is None and options.step_minutes % DAY:
        raise InputError("Give start with its offset, or give timezone.", "/timezone")
    if start.tzinfo is None or options.step_minutes % DAY == 0:
        zone = named_zone(options.timezone or "") if options.step_minutes % DAY else UTC
        start = start.replace(tzinfo=zone)
    if not EARLIEST <= start < LATEST or count * options.step_minutes > 300 * 366 * DAY:
        raise InputError(f"The series must lie between {EARLIEST:%Y} and {LATEST:%Y}.", "/start")
    time = int(start.timestamp()) // 60 + options.step_minutes * np.arange(count)
    return Timing(
        time,
        np.ones(count, np.bool_),
        stamp=options.stamp or "start",
        ending=options.stamp == "end",
    )


def _commonest(steps: Ints) -> int:
    lengths, counts = np.unique(steps, return_counts=True)
    return int(lengths[counts.argmax()]) if steps.size else 0
