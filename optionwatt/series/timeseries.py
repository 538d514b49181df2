"""A time series on a regular grid."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from optionwatt.arrays import Floats
from optionwatt.errors import InputError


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
        return datetime.fromtimestamp(int(self.edges()[-1].astype(np.int64)), UTC)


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
    first = np.datetime64(start.replace(tzinfo=None), "s")
    grid = first + np.arange((end - start) // minute // step) * np.timedelta64(step, "m")
    return [
        Series(one.values[np.searchsorted(one.edges(), grid, "right") - 1], start, step, one.unit)
        for one in series
    ]
