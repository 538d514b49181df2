"""Signs that the times of a table are the ends of their intervals, where no name says so."""

import re
from collections.abc import Callable

import numpy as np

from optionwatt.arrays import Ints
from optionwatt.errors import InputError
from optionwatt.series.cells.times import DAY, TimeParts
from optionwatt.series.options import Stamp

_ENDING_IN_TITLE = re.compile(
    r"(hour|interval|period)s?[- ]ending|\bend of (the |each )?(averaging )?(hour|interval|period)"
)


def in_title(title: str) -> Stamp | None:
    """Return `end` if the title says so."""
    return "end" if _ENDING_IN_TITLE.search(title.lower()) else None


def with_hour_24(days: Ints, minute: Ints) -> Ints:
    """Read 00:00 as 24:00 where it closes each day's rows under that day's date."""
    midnight = np.flatnonzero(minute == 0)
    if not (0 < minute[0] <= 60 and midnight.size and midnight[0] > 10):
        return minute
    closes = (days[midnight] == days[midnight - 1]) & (minute[midnight - 1] >= DAY - 60)
    return np.where(minute == 0, DAY, minute) if closes.all() else minute


def on_clock_face(minute: Ints, parts: TimeParts) -> Stamp | None:
    """Return `end` if days close with 24:00, or every time is written like 00:59:59."""
    closed = minute.max() == DAY and minute.min() > 0
    return "end" if closed or parts.last_seconds == minute.size else None


def by_span(wall: Ints, step: int, show: Callable[[int], str], warnings: list[str]) -> Stamp | None:
    """Return `end` if the times run from one step after midnight up to a midnight.

    Hours do that as starts too, when whole days in UTC are shown on a clock one hour ahead.
    """
    if not (step and wall.min() % DAY == step and wall.max() % DAY == 0):
        return None
    span = f"The times run from {show(int(wall.argmin()))} to {show(int(wall.argmax()))}"
    if step >= 60:
        raise InputError(
            f"{span}, as the ends of intervals do, but nothing says that they are ends. Set stamp "
            "to end or start.",
            "/stamp",
        )
    warnings.append(f"{span}, so they were taken as ends. If they are starts, set stamp=start.")
    return "end"
