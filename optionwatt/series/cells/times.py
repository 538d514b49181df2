"""Read a column of dates or times into arrays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from optionwatt.arrays import Bools, Ints
from optionwatt.series.cells.numbers import read_numbers
from optionwatt.series.cells.shapes import Cells, by_shape
from optionwatt.series.cells.time_syntax import TimeForm, time_form
from optionwatt.series.cells.zones import OFFSETS

Shorts = NDArray[np.int16]
Counting = Literal["epoch", "serial", "digits"]

ABSENT = -30_000
DAY = 1440
_EXCEL_DAYS_BEFORE_1970 = 25_569
_JITTER_SECONDS = 10
_DIGITS_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-4])([0-5]\d){0,2})?"
)
_DIGITS_PERIOD = re.compile(r"(19|20|21)\d\d(0[1-9]|1[0-2])?|(0?[1-9]|1[0-2])\.(19|20)\d\d")
_EPOCH = re.compile(r"([3-9]\d{8}|[1-4]\d{9})(\d{3}){0,3}([.,]\d+)?")
_SERIAL = re.compile(r"[2-7]\d{4}([.,]\d+)?")


@dataclass
class TimeParts:
    """The parts of every cell, each `ABSENT` where the cell has none."""

    year: Shorts
    month: Shorts
    day: Shorts
    minute: Shorts
    """Of the day. 24:00 is 1440."""
    until: Shorts
    """The minute of the day at which a range ends."""
    offset: Shorts
    repeat: Shorts
    """0, or the rank of a sign that tells the doubled hour's readings apart."""
    unordered: Shorts
    """The digits of the year in a date like 01/02/2024, whose first number is kept in `day`."""
    readable: Bools
    between_minutes: Bools
    dotted: bool = False
    unpadded: bool = False
    """Whether some date like 1/2/2024 has no leading zero."""
    months: int = 0
    """How many months each cell names, where dates have no day: 1, 3 or 12."""
    short_year: bool = False
    last_seconds: int = 0
    """How many times are a second short of the minute, as the ends 00:59:59 and 01:59:59 are."""
    zones: set[str] = field(default_factory=set)
    """Zones that cells name for the whole column, as in `00:00 - 01:00 (CET/CEST)`."""
    abbreviations: set[str] = field(default_factory=set)
    """Those, such as CET, from which offsets were taken."""

    @classmethod
    def empty(cls, size: int) -> "TimeParts":
        """Return the parts of cells that are not read yet."""
        year, month, day, minute, until, offset = np.full((6, size), ABSENT, np.int16)
        repeat, unordered = np.zeros((2, size), np.int16)
        readable, between = np.zeros((2, size), np.bool_)
        return cls(year, month, day, minute, until, offset, repeat, unordered, readable, between)


def counting(sample: Sequence[str], named: bool) -> Counting | None:
    """Return how a column of bare numbers tells the time, if it does.

    Years and Excel's day numbers look like any other number, so they need a `named` column.
    """

    def mostly(pattern: re.Pattern[str]) -> bool:
        numeric = [text for text in sample if text[:1].isdigit()]
        return sum(bool(pattern.fullmatch(text)) for text in numeric) > 0.8 * len(numeric)

    if mostly(_DIGITS_DATE) or (named and mostly(_DIGITS_PERIOD)):
        return "digits"
    if mostly(_EPOCH):
        return "epoch"
    return "serial" if named and mostly(_SERIAL) else None


def read_counted(cells: Cells, kind: Counting) -> TimeParts:
    """Read seconds since 1970 (or their thousandths, and so on), or Excel's day numbers."""
    under = read_numbers(cells).under
    count = np.fmin(under["point"], under["comma"])
    parts = TimeParts.empty(cells.size)
    with np.errstate(all="ignore"):
        if kind == "epoch":
            seconds = count / 1000.0 ** np.maximum(np.floor(np.log10(count / 1e8) / 3), 0)
            parts.offset[:] = 0
        else:
            seconds = (count - _EXCEL_DAYS_BEFORE_1970) * 86_400
    parts.readable[:] = (seconds > (1e8 if kind == "epoch" else -1e9)) & (seconds < 1e10)
    seconds = np.where(parts.readable, seconds, 0)
    minutes = np.rint(seconds / 60).astype(np.int64)
    # Day numbers are often saved with only four or five decimals.
    parts.between_minutes[:] = np.abs(seconds - 60 * minutes) > _JITTER_SECONDS
    days = (minutes // DAY).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    parts.year[:] = 1970 + months.astype(np.int64) // 12
    parts.month[:] = 1 + months.astype(np.int64) % 12
    parts.day[:] = 1 + (days - months).astype(np.int64)
    if kind == "epoch" or (minutes % DAY).any():
        parts.minute[:] = minutes % DAY
    return parts


def read_written(cells: Cells, *, dated: bool) -> TimeParts:
    """Read dates with any time of day, or else times of day alone."""
    parts = TimeParts.empty(cells.size)
    for shape, at, texts in by_shape(cells):
        if (form := time_form(shape, dated)) is None:
            continue
        text = np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8)
        digits = text.reshape(at.size, -1) - ord("0")
        parts.readable[at] = True
        if dated:
            _read_date(parts, at, form, digits)
        if form.text("hour"):
            _read_time(parts, at, form, digits)
    _ranges_taken_for_offsets(parts)
    return parts


def _number(digits: NDArray[np.uint8], match: re.Match[str], part: str, default: int = 0) -> Ints:
    if not match.groupdict().get(part):
        return np.full(len(digits), default)
    start, end = match.span(part)
    return digits[:, start:end] @ 10 ** np.arange(end - start - 1, -1, -1)


def _read_date(parts: TimeParts, at: Ints, form: TimeForm, digits: NDArray[np.uint8]) -> None:
    year = _number(digits, form.parts, "year")
    parts.year[at] = full_year(year) if form.text("year") == "00" else year
    parts.short_year = form.text("year") == "00"
    if not (form.text("first") or form.text("day")):
        parts.months = 3 if form.text("quarter") else 1 if form.month or form.text("month") else 12
    if form.text("first"):
        parts.day[at] = _number(digits, form.parts, "first")
        parts.month[at] = _number(digits, form.parts, "second")
        parts.unordered[at] = len(form.text("year"))
        parts.dotted = form.text("between") == "."
        parts.unpadded |= "0" in (form.text("first"), form.text("second"))
    elif form.text("quarter"):
        parts.month[at], parts.day[at] = 3 * _number(digits, form.parts, "quarter") - 2, 1
    else:
        parts.month[at] = _number(digits, form.parts, "month", form.month or 1)
        parts.day[at] = _number(digits, form.parts, "day", 1)


def full_year(year: Ints) -> Ints:
    """Return the year that two digits stand for, from 1970 to 2069."""
    return year + np.where(year < 70, 2000, 1900)


def _clock_seconds(digits: NDArray[np.uint8], match: re.Match[str]) -> tuple[Ints, Bools]:
    """Return the seconds since midnight, and whether a clock can show that time."""
    hour, minute, second = (_number(digits, match, part) for part in ("hour", "minute", "seconds"))
    possible = (minute < 60) & (second < 60) & (hour <= (12 if match["half"] else 25))
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    return 3600 * hour + 60 * minute + second + (_number(digits, match, "tenths") >= 5), possible


def _read_time(parts: TimeParts, at: Ints, form: TimeForm, digits: NDArray[np.uint8]) -> None:
    seconds, parts.readable[at] = _clock_seconds(digits, form.parts)
    minute = (seconds + 30) // 60
    parts.minute[at], parts.repeat[at] = minute, form.repeat
    parts.between_minutes[at] = np.abs(seconds - 60 * minute) > _JITTER_SECONDS
    parts.last_seconds += int((seconds % 60 == 59).sum())
    zone = form.text("zone")
    if form.text("sign"):
        hours, minutes = (_number(digits, form.parts, f"zone_{to}") for to in ("hour", "minute"))
        parts.offset[at] = (60 * hours + minutes) * (-1 if form.text("sign") == "-" else 1)
    elif zone in OFFSETS:
        parts.offset[at] = OFFSETS[zone]
        parts.abbreviations.add(zone)
    elif zone:
        parts.zones.add(zone)
    if form.until and form.until.groupdict().get("hour"):
        parts.until[at] = (_clock_seconds(digits, form.until)[0] + 30) // 60
        if form.until["zone"] and not zone:
            parts.zones.add(form.until["zone"])


def _ranges_taken_for_offsets(parts: TimeParts) -> None:
    """Mend `2024-01-01 00:00-01:00`, where the second time moves with the first."""
    at = np.flatnonzero((parts.offset <= 0) & (parts.offset != ABSENT))
    if at.size and np.ptp(parts.offset[at]) > 0:
        length = (-parts.offset[at] - parts.minute[at]) % DAY
        if np.mean((length > 0) & (length <= 60)) > 0.9:
            parts.until[at], parts.offset[at] = -parts.offset[at], ABSENT
    parts.readable &= (parts.offset == ABSENT) | (np.abs(parts.offset) <= 14 * 60)
