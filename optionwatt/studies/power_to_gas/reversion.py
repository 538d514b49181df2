"""Estimate how fast revenue reverts, from what the plant would have earned at actual prices."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optionwatt.errors import InputError
from optionwatt.studies.power_to_gas.history import over_the_years
from optionwatt.studies.power_to_gas.trees import MAX_REVERSION

_FEWEST_PAIRS = 14  # what two separate years give
_TOO_SHORT = (
    "Estimating the speed of reversion needs two or more whole years of electricity prices. "
    "Give them as series, or state reversion_per_year."
)
_LEAST_PERSISTENCE = math.exp(-MAX_REVERSION / 4)


class Reversion(NamedTuple):
    """A first-order autoregression of quarterly revenue, net of its season."""

    persistence: float
    """The share of a change that is left a quarter later. Chance can take it outside [0, 1]."""
    standard_error: float
    step_sd: float
    quarters: float

    def speed(self, errors: float = 0.0) -> float:
        """Return the speed [1/year] at a persistence that many standard errors higher."""
        persistence = self.persistence + errors * self.standard_error
        speed = -4 * math.log(max(persistence, _LEAST_PERSISTENCE))
        return min(max(0.0, speed), MAX_REVERSION)


def fit_reversion(revenues: Mapping[int, float]) -> Reversion:
    """Regress each three months' revenue on that of the three before.

    `revenues` are monthly, by twelve times the year plus the month. Each calendar month's mean
    over the years is taken off first. Least squares then understates the persistence φ by about
    4φ / n in n quarters (compare Kendall 1954), which is added back.
    """
    serials, values = np.array(list(revenues), np.int64), np.array(list(revenues.values()))
    numbers = serials % 12
    if np.bincount(numbers, minlength=12).min() < 2:
        raise InputError(_TOO_SHORT)
    residuals = np.full(np.ptp(serials) + 1, np.nan)
    residuals[serials - serials.min()] = values - over_the_years(revenues)[numbers]
    quarterly = np.convolve(residuals, np.ones(3), "valid")
    pairs = np.array([quarterly[:-3], quarterly[3:]])
    before, after = pairs[:, ~np.isnan(pairs).any(axis=0)]
    if before.size < _FEWEST_PAIRS:
        raise InputError(_TOO_SHORT)
    if np.abs(before).max() <= 1e-9 * np.abs(values).max():
        raise InputError(
            "The plant would have earned the same in every year of prices, so there is no speed "
            "of reversion to estimate. State reversion_per_year."
        )
    quarters = values.size / 3
    slope = float(before @ after / (before @ before))
    shocks = after - slope * before
    correction = 1 + 4 / quarters
    return Reversion(
        persistence=slope * correction,
        standard_error=correction * math.sqrt(shocks @ shocks / (before @ before) / (quarters - 4)),
        step_sd=math.sqrt(np.mean(shocks**2) * quarters / (quarters - 4)),
        quarters=quarters,
    )
