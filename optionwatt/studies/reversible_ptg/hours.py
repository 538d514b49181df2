"""Bring a request's series onto one grid, and say what to know of that grid."""

import math
from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.finance.plant_schema import part_year_warnings
from optionwatt.series.timeseries import Series, align

PRICES = "/electricity_prices"
MINUTE = timedelta(minutes=1)
DAY = timedelta(days=1)


def shared_span(series: Mapping[str, Series]) -> timedelta:
    """Return the time that all the series cover. It is not positive if there is none."""
    return min(one.end for one in series.values()) - max(one.start for one in series.values())


def count_intervals(series: Mapping[str, Series]) -> int:
    """Return the size of the common grid without building it."""
    steps = [one.step_minutes or DAY // MINUTE for one in series.values()]
    offsets = [(one.start - series[PRICES].start) // MINUTE for one in series.values()]
    return shared_span(series) // MINUTE // math.gcd(*steps, *offsets)


def on_one_grid(series: Mapping[str, Series]) -> dict[str, Floats]:
    """Return each series, by its pointer, over the time that all share and in equal intervals.

    That time must be a year, less the hours by which time zones may differ.
    """
    culprit = min(series, key=lambda at: (at == PRICES, _overlap(series[at], series[PRICES])))
    with inside(culprit):
        grids = {(one.start, one.end, one.step_minutes) for one in series.values()}
        already_even = len(grids) == 1 and series[PRICES].step_minutes is not None
        aligned = list(series.values()) if already_even else align(*series.values())
        if (span := shared_span(series)) <= 364 * DAY:
            covers = "The series covers" if len(series) == 1 else "The series overlap for"
            raise InputError(
                f"{covers} only {span / DAY:.1f} days. Give at least a year, because its prices "
                "stand for every year of the plant's life."
            )
    return {at: one.values for at, one in zip(series, aligned, strict=True)}


def grid_warnings(series: Mapping[str, Series]) -> list[str]:
    """Return what limits the grid as a picture of a typical year."""
    start, span = max(one.start for one in series.values()), shared_span(series)
    as_one_interval = Series(np.zeros(1), start, span // MINUTE)
    warnings = part_year_warnings([as_one_interval])
    if any(one.end - one.start > span + DAY for one in series.values()):
        warnings.append(
            f"Only the time that all series share is used: {start:%Y-%m-%d} to "
            f"{start + span:%Y-%m-%d}."
        )
    coarse = [at for at, one in series.items() if one.step_minutes is None or one.step_minutes > 60]
    return warnings + [
        f"{at} has steps of more than an hour. Averages hide the swings that dispatch depends on."
        for at in coarse
    ]


def _overlap(first: Series, second: Series) -> timedelta:
    return min(first.end, second.end) - max(first.start, second.start)
