"""A time series on a regular grid."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.series.options import DEFAULT_LIMITS

EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)
LATEST = datetime(2200, 1, 1, tzinfo=UTC)
LARGEST_VALUE = 1e15


@dataclass(frozen=True, eq=False)
class Series:
    """Values for consecutive intervals, with NaN where one is missing.

    `start` is the first interval's start in UTC. `step_minutes` is None for calendar months.
    Daily and monthly series are calendar dates without a zone, kept as midnight UTC.
    """

    values: Floats
    start: datetime
    step_minutes: int | None
    unit: str | None = None

    def edges(self) -> NDArray[np.datetime64]:
        """Return the start of every interval, and the end of the last, in UTC seconds."""
        start = np.datetime64(self.start.replace(tzinfo=None), "s")
        count = np.arange(self.values.size + 1)
        if self.step_minutes is None:
            return np.asarray(start.astype("datetime64[M]") + count, "datetime64[s]")
        return np.asarray(start + count * np.timedelta64(self.step_minutes, "m"))

    def hours(self) -> Floats:
        """Return the length of every interval, which is its weight in any average."""
        return np.diff(self.edges()).astype(np.float64) / 3600

    @property
    def end(self) -> datetime:
        """The end of the last interval."""
        if self.step_minutes is not None:
            return self.start + timedelta(minutes=self.step_minutes * self.values.size)
        return moment(self.edges()[-1])


def moment(time: np.datetime64 | np.int64 | int) -> datetime:
    """Return a NumPy time, or seconds since 1970, as a time in UTC."""
    seconds = np.asarray(time).astype("datetime64[s]").astype(np.int64)
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=int(seconds))


def written(time: np.datetime64 | np.int64 | int) -> str:
    """Write a time as `2024-02-29T23:00:00Z`."""
    return f"{moment(time):%Y-%m-%dT%H:%M:%SZ}"


def align(*series: Series) -> list[Series]:
    """Cut series to the time that they share, on the coarsest grid that fits them all.

    Values repeat over the finer intervals, so they must be rates or prices, not amounts.
    """
    start, end = max(one.start for one in series), min(one.end for one in series)
    if start >= end:
        spans = " and ".join(f"{one.start:%Y-%m-%d} to {one.end:%Y-%m-%d}" for one in series)
        raise InputError(f"The series do not overlap: they cover {spans}. Give the same period.")
    minute = timedelta(minutes=1)
    steps = [one.step_minutes or 1440 for one in series]
    step = int(np.gcd.reduce(steps + [(start - one.start) // minute for one in series]))
    count = (end - start) // minute // step
    if count > max(DEFAULT_LIMITS.intervals, *(one.values.size for one in series)):
        raise InputError(
            f"The series share only a grid of {step} minutes, which has {count:,} intervals. "
            "Give series whose intervals start together, or a shorter period."
        )
    first = np.datetime64(start.replace(tzinfo=None), "s")
    grid = first + np.arange(count) * np.timedelta64(step, "m")
    return [
        Series(one.values[np.searchsorted(one.edges(), grid, "right") - 1], start, step, one.unit)
        for one in series
    ]
