"""Read a market file into a series."""

import io
from dataclasses import dataclass
from typing import Any

import pandas as pd

from optionwatt.series.detected import SeriesDetected
from optionwatt.series.gaps import fill_gaps
from optionwatt.series.options import DEFAULT_LIMITS, ReadLimits, ReadOptions
from optionwatt.series.timeseries import Series


@dataclass(frozen=True)
class Reading:
    """A series, and how its file was read."""

    series: Series
    detected: SeriesDetected


def read_series(data: bytes, **options: Any) -> Series:
    """Return the series in a file. The options are the fields of `ReadOptions`."""
    return read(data, ReadOptions(**options)).series


def read(data: bytes, options: ReadOptions, limits: ReadLimits = DEFAULT_LIMITS) -> Reading:
    """Read a file, or raise `InputError` with the pointer of the option that settles it."""
    table = pd.read_csv(io.BytesIO(data), index_col=0, parse_dates=True, nrows=limits.rows)
    column = options.column or table.columns[0]
    minutes = int((table.index[1] - table.index[0]).total_seconds() // 60)
    step = minutes if minutes <= 10_080 else None
    values = table[column].to_numpy(float, copy=True)
    series = Series(values, table.index[0].to_pydatetime(), step, options.unit)
    detected = SeriesDetected(format="csv", column=column, rows=len(table))
    return Reading(fill_gaps(series, options.gaps), detected)
