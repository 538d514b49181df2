"""What a generator's output earns on the market, from its profile and the prices."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
from pydantic import Field

from optionwatt.errors import InputError
from optionwatt.series.input import SeriesInput
from optionwatt.series.timeseries import Series, align

# Measured output can pass a rating that is stated once a year.
_HIGHEST_SHARE = 1.25


class GenerationSeries(SeriesInput):
    """A generator's output, as a fraction of its capacity or in MW."""

    capacity_mw: float | None = Field(
        None, gt=0, description="Capacity [MW]. Turns output in MW into a capacity factor."
    )

    def profile(self) -> Series:
        """Return the output, which must be above zero on the whole."""
        series = self.read("profile")
        if not mean(series) > 0:
            raise InputError("The series has no output. Give one with generation in it.")
        if self.capacity_mw is not None and series.unit == "fraction":
            raise InputError("The series is already a fraction. Remove this.", "/capacity_mw")
        return series

    def capacity_factor(self) -> float | None:
        """Return the mean output as a share of capacity, or None if the capacity is not known."""
        series = self.profile()
        if self.capacity_mw is None:
            is_share = series.unit != "MW" and series.values.max() <= _HIGHEST_SHARE
            return mean(series) if is_share else None
        if series.values.max() > _HIGHEST_SHARE * self.capacity_mw:
            raise InputError(
                f"Output reaches {series.values.max():.4g} MW, far above this capacity. Check "
                "the units of both.",
                "/capacity_mw",
            )
        return mean(series) / self.capacity_mw


class Capture(NamedTuple):
    """Prices per MWh, weighted by time and by output."""

    mean_price: float
    capture_price: float


def mean(series: Series) -> float:
    """Return the average over time."""
    return float(np.average(series.values, weights=series.hours()))


def shared_period(generation: Series, prices: Series) -> list[Series]:
    """Return both series on one grid, refusing less than a year in common."""
    generation, prices = align(generation, prices)
    if (span := prices.end - prices.start) < timedelta(days=364):
        raise InputError(
            f"Generation and prices overlap for only {span.days} days. Give a year or more of "
            "the same period."
        )
    if not generation.values.sum() > 0:
        raise InputError("There is no generation in the period of the prices. Give another.")
    return [generation, prices]


def capture(generation: Series, prices: Series) -> Capture:
    """Return the mean price and the price that the output earns, from series on one grid.

    Their ratio is the co-variation coefficient Γ of Glenk (2019), equation A1.
    """
    return Capture(mean(prices), float(np.average(prices.values, weights=generation.values)))
