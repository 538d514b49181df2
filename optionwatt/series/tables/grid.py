"""Put values with distinct, sorted times on a regular grid. Times are minutes since 1970."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optionwatt.arrays import Floats, Ints
from optionwatt.errors import InputError
from optionwatt.series import units
from optionwatt.series.cells.times import DAY
from optionwatt.series.timeseries import Series, moment, written

_WEEK = 7 * DAY
_MARKET_STEPS = (10, 15, 30, 60)
FEWEST_SPACED = 10
"""With more values than this, their even spacing is no chance."""


@dataclass(frozen=True)
class Stamped:
    """Values in the order of their times."""

    time: Ints
    values: Floats
    length: Ints | None
    ending: bool
    unit: str | None
    show: Callable[[int], str]
    warnings: list[str]


def on_clock_grid(rows: Stamped, step: int | None, max_intervals: int) -> Series:
    """Return rows that are shorter than a day, or need not start at midnight, as a series."""
    if step is not None:
        return _filled(rows, _check_step(rows, step), np.full(rows.time.size, step), max_intervals)
    rows = _without_padding(rows)
    # Mirrored, ends become starts, and the same rules find the lengths.
    way = slice(None, None, -1 if rows.ending else 1)
    steps = np.abs(np.diff(rows.time))[way]
    lengths = _stated_lengths(rows.length, steps)
    if lengths is None:
        lengths = _usual_lengths(
            steps, lambda at: rows.show(int(np.arange(steps.size + 1)[way][at]))
        )
    lengths = lengths[way]
    return _filled(rows, rows.time - lengths if rows.ending else rows.time, lengths, max_intervals)


def _without_padding(rows: Stamped) -> Stamped:
    """Drop the empty rows of a half-hourly column that shares a table with quarter-hourly ones."""
    valued = np.flatnonzero(~np.isnan(rows.values))
    if rows.length is not None or not FEWEST_SPACED < valued.size < rows.time.size:
        return rows
    spacing = int(np.gcd.reduce(np.diff(rows.time[valued])))
    if spacing not in _MARKET_STEPS or spacing == np.gcd.reduce(np.diff(rows.time)):
        return rows
    rows.warnings.append(f"There is a value only every {spacing} minutes, which became the step.")
    return replace(
        rows,
        time=rows.time[valued],
        values=rows.values[valued],
        show=lambda at: rows.show(int(valued[at])),
    )


def _check_step(rows: Stamped, step: int) -> Ints:
    """Return the starts of intervals of a length that the caller gave."""
    valued = np.flatnonzero(~np.isnan(rows.values))
    off = (rows.time[valued] - rows.time[valued[0]]) % step > 0
    if off.any():
        raise InputError(
            f"{rows.show(int(valued[off.argmax()]))} is not on a grid of {step} minutes. "
            "step_minutes says how long the file's intervals are; it does not resample them.",
            "/step_minutes",
        )
    return rows.time - step if rows.ending else rows.time


def _stated_lengths(stated: Ints | None, steps: Ints) -> Ints | None:
    """Return the lengths that the file gives, mending those that a clock change has bent."""
    if stated is None:
        return None
    room = np.append(steps, DAY)
    sound = (stated > 0) & (stated <= np.minimum(room, DAY // 2))
    if stated.size > 1:  # In spring, an hour may be written as 01:00 - 03:00.
        padded = np.pad(stated, 1, "reflect")
        sound &= (stated != padded[:-2] + 60) | (stated != padded[2:] + 60)
    if 2 * sound.sum() < sound.size:
        return None
    nearest = np.maximum.accumulate(np.where(sound, np.arange(sound.size), sound.argmax()))
    return np.asarray(np.minimum(stated[nearest], room))


def _usual_lengths(steps: Ints, show: Callable[[int], str]) -> Ints:
    """Tell lengths from the steps between rows. A longer step is a gap, unless it lasts."""
    if steps.size == 0:
        raise InputError(
            f"{show(0)} is the only time, so the step cannot be told. Give step_minutes.",
            "/step_minutes",
        )
    firsts = np.flatnonzero(np.diff(steps, prepend=0))
    run_steps, runs = steps[firsts], np.diff(firsts, append=steps.size)
    finest = int(steps.min())
    at_finest = run_steps == finest
    stray = runs[at_finest].max() < 3 and 10 * runs[at_finest].sum() < steps.size
    if stray or (steps % finest).any():
        at = int((steps == finest if stray else steps % finest > 0).argmax())
        raise InputError(
            f"The times are irregular: {show(at + 1)} is {steps[at]} minutes from the row next to "
            f"it, where the usual step is {int(np.median(steps))}. Mend that row, or give "
            "step_minutes.",
            "/step_minutes",
        )
    lasting = np.isin(run_steps, _MARKET_STEPS) & (run_steps * runs >= DAY - 60)
    for edge in (0, -1):  # A short file may catch the move from hours to quarter-hours.
        lasting[edge] |= (run_steps[edge], finest) == (60, 15) and runs[edge] >= 2
    own = np.where(lasting | at_finest, run_steps, 0)
    marked = np.flatnonzero(own)
    positions = np.arange(own.size)
    before = own[marked[np.maximum(np.searchsorted(marked, positions, "right") - 1, 0)]]
    lengths = np.repeat(np.where(run_steps % before == 0, before, finest), runs)
    return np.append(lengths, lengths[-1])


def _check_size(count: int, rows: Stamped, max_intervals: int) -> None:
    if count > max_intervals:
        valued = np.flatnonzero(~np.isnan(rows.values))
        raise InputError(
            f"From {rows.show(int(valued[0]))} to {rows.show(int(valued[-1]))} the series would "
            f"have {count:,} intervals, and the limit is {max_intervals:,}. Check both dates, or "
            "upload a shorter period."
        )


def _spread(rows: Stamped, firsts: Ints, widths: Ints, max_intervals: int) -> Floats:
    """Return the grid on which each value covers `widths` intervals from `firsts`."""
    count = int(firsts[-1] + widths[-1])
    _check_size(count, rows, max_intervals)
    values = rows.values[~np.isnan(rows.values)]
    if units.is_amount(rows.unit):
        values = values / widths
    grid = np.full(count, np.nan)
    if widths.max() > 1:
        firsts = np.repeat(firsts - np.cumsum(widths) + widths, widths) + np.arange(widths.sum())
        values = np.repeat(values, widths)
    grid[firsts] = values
    return grid


def _filled(rows: Stamped, starts: Ints, lengths: Ints, max_intervals: int) -> Series:
    valued = ~np.isnan(rows.values)
    starts, lengths = starts[valued], lengths[valued]
    step = int(np.gcd(np.gcd.reduce(lengths), np.gcd.reduce(starts - starts[0])))
    if step > _WEEK:
        raise InputError(
            f"The rows are {step:,} minutes apart, and the longest step is a week or a calendar "
            "month. Give step_minutes.",
            "/step_minutes",
        )
    grid = _spread(rows, (starts - starts[0]) // step, lengths // step, max_intervals)
    if (longer := lengths > step).any():
        how = "split over" if units.is_amount(rows.unit) else "repeated over"
        rows.warnings.append(
            f"The steps are mixed: {longer.sum():,} longer intervals, the first at "
            f"{written(60 * starts[longer][0])}, were {how} steps of {step} minutes."
        )
    elif starts.size > FEWEST_SPACED and (spacing := int(np.gcd.reduce(np.diff(starts)))) > step:
        rows.warnings.append(
            f"There is a value only every {spacing} minutes. If that is how long each lasts, set "
            f"step_minutes={spacing}."
        )
    return Series(grid, moment(60 * starts[0]), step, rows.unit)


def on_calendar_grid(rows: Stamped, step: int | None, max_intervals: int) -> Series:
    """Return rows that are dates as a series of days, weeks or months."""
    if step is not None and step % DAY:
        raise InputError(
            f"The rows have dates but no time of day, so they cannot last {step} minutes. Name "
            "the date and the hour with time_column, or give start.",
            "/step_minutes",
        )
    days = (rows.time // DAY).astype("datetime64[D]")
    steps = np.diff(rows.time)
    if steps.size == 0 and rows.length is not None:
        steps = rows.length[rows.length > DAY + 60] // DAY * DAY
    months = days.astype("datetime64[M]")
    distinct_months = (np.diff(months).astype(np.int64) > 0).all()
    if step is None and steps.size and steps.min() > 3 * _WEEK and distinct_months:
        return _on_months(
            rows, months.astype(np.int64), bool((days == months).all()), max_intervals
        )
    if step is None:
        common = int(np.gcd.reduce(steps))
        regular = common == _WEEK or (
            0 < common < _WEEK and (steps.size > 1 or rows.length is not None)
        )
        step = common if regular else DAY
    starts = _check_step(rows, step) + (DAY if rows.ending else 0)
    return _filled(rows, starts, np.full(starts.size, step), max_intervals)


def _on_months(rows: Stamped, months: Ints, on_the_first: bool, max_intervals: int) -> Series:
    """Return monthly rows, and quarterly or yearly ones spread over their months."""
    span = int(np.gcd.reduce(np.diff(months)))
    if months.size == 1 and rows.length is not None:
        span = round(rows.length[0] / (30.5 * DAY))
    span = span if span in (3, 6, 12) else 1
    if rows.ending or not on_the_first:  # A later day names the period that it lies in.
        months = months - span + 1 if rows.ending else months - months % span
    months = months[~np.isnan(rows.values)]
    grid = _spread(rows, months - months[0], np.full(months.size, span), max_intervals)
    if span > 1:
        rows.warnings.append(f"Each row stands for {span} months, and was spread over them.")
    return Series(grid, moment(np.datetime64(int(months[0]), "M")), None, rows.unit)
