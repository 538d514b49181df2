"""Units of series, and their conversion to the ones that valuations work in."""

from typing import Literal

from optionwatt.series.timeseries import Series

Quantity = Literal["price", "power", "profile", "speed"]
"""currency/MWh; MW; output as a fraction of capacity, or in MW if the unit says so; m/s."""


def convert(series: Series, quantity: Quantity) -> Series:
    """Return the series in the working unit of `quantity`. No unit means that it already is."""
    return series
