"""How an electrolyzer runs and wears: dispatch on prices, stack changes and efficiency loss."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optionwatt.arrays import Floats
from optionwatt.series.timeseries import Series

# A stack that ends its life within this share of a year's end does so in that year.
_ROUNDING = 1e-9


class PriceLadder(NamedTuple):
    """For each distinct price, ascending, the result of running whenever power costs no more."""

    limits: Floats
    time_shares: Floats
    mean_prices: Floats


def price_ladder(prices: Series) -> PriceLadder:
    """Return every way of running below a price limit. Intervals count by their length."""
    limits, rungs = np.unique(prices.values, return_inverse=True)
    hours = np.bincount(rungs, prices.hours())
    running = hours.cumsum()
    return PriceLadder(limits, running / running[-1], (limits * hours).cumsum() / running)


def stack_changes(hours_per_year: ArrayLike, stack_hours: ArrayLike, years: int) -> Floats:
    """Return how many stacks wear out in each operating year, along the first axis.

    One that lasts until the plant closes is not replaced.
    """
    stacks_used = np.multiply.outer(np.arange(years + 1.0), np.divide(hours_per_year, stack_hours))
    needed = np.maximum(np.ceil(stacks_used[-1] - _ROUNDING) - 1, 0)
    replaced: Floats = np.minimum(np.floor(stacks_used + _ROUNDING), needed)
    return np.diff(replaced, axis=0)


def relative_yield(
    hours_per_year: ArrayLike, loss_per_hour: ArrayLike, stack_hours: ArrayLike | None, years: int
) -> Floats:
    """Return each operating year's hydrogen per kWh over a new stack's, along the first axis.

    Consumption per kg is (1 + loss × the stack's hours) times a new stack's. At constant power,
    a stack therefore gives log(1 + loss × hours) / loss hours' worth of a new one's output.
    """
    life = np.inf if stack_hours is None else stack_hours
    hours, loss, life = np.broadcast_arrays(hours_per_year, np.maximum(loss_per_hour, 1e-30), life)
    worn_out, age = np.divmod(np.multiply.outer(np.arange(years + 1.0), hours), life)
    produced = np.log1p(loss * age)
    if stack_hours is not None:
        produced += worn_out * np.log1p(loss * life)
    return np.asarray(np.diff(produced, axis=0) / (loss * hours))
