"""The figures by which a caller checks a series."""

from datetime import datetime

import numpy as np
from pydantic import Field

from optionwatt.schema import Output
from optionwatt.series.gaps import find_gaps
from optionwatt.series.timeseries import Series, moment

MAX_GAPS_LISTED = 20


class SeriesGap(Output):
    """A run of intervals without a value."""

    start: datetime = Field(description="Start of the gap, in UTC.")
    end: datetime = Field(description="End of the gap, in UTC.")
    missing: int = Field(description="Intervals missing [1].")


class SeriesSummary(Output):
    """The extent, level and gaps of a series."""

    count: int = Field(description="Values present [1].")
    missing: int = Field(description="Values missing [1].")
    start: datetime = Field(description="Start of the first interval, in UTC.")
    end: datetime = Field(description="End of the last interval, in UTC.")
    step_minutes: int | None = Field(description="Step [minutes]. Null for calendar months.")
    unit: str | None = Field(description="Unit of the values. Null if nothing states it.")
    mean: float = Field(description="Mean [as unit]. Weighted by time.")
    min: float = Field(description="Lowest value [as unit].")
    max: float = Field(description="Highest value [as unit].")
    gap_count: int = Field(description="Gaps [1].")
    gaps: list[SeriesGap] = Field(description=f"The first {MAX_GAPS_LISTED} gaps.")


def summarise(series: Series) -> SeriesSummary:
    """Describe a series that has at least one value."""
    present = ~np.isnan(series.values)
    values, edges = series.values[present], series.edges()
    firsts, ends = find_gaps(series)
    return SeriesSummary(
        count=values.size,
        missing=present.size - values.size,
        start=series.start,
        end=series.end,
        step_minutes=series.step_minutes,
        unit=series.unit,
        mean=float(np.average(values, weights=series.hours()[present])),
        min=values.min(),
        max=values.max(),
        gap_count=firsts.size,
        gaps=[
            SeriesGap(start=moment(edges[first]), end=moment(edges[end]), missing=int(end - first))
            for first, end in zip(firsts[:MAX_GAPS_LISTED], ends, strict=False)
        ],
    )
