"""Statistics of a sample, with standard errors from its independent replicates.

To first order each statistic is the mean of one term for each draw, its influence. The spread of
those terms' totals between replicates gives an error that holds however the draws depend on each
other inside a replicate.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Bools, Floats, Ints


class Estimate(NamedTuple):
    """A figure and its standard error."""

    value: float
    standard_error: float


def replicate_count(replicates: Ints) -> int:
    """Return how many replicates have a draw."""
    return int(np.count_nonzero(np.bincount(replicates)))


def error_of_mean(terms: Floats, replicates: Ints) -> float:
    """Return the standard error of the mean of `terms`, which come from two replicates or more."""
    count = replicate_count(replicates)
    totals = np.bincount(replicates, terms - terms.mean())
    return math.sqrt(count / (count - 1) * float(totals @ totals)) / terms.size


@dataclass(frozen=True)
class Sample:
    """Values, and the replicate that each came from."""

    values: Floats
    replicates: Ints

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self.values)

    def _mean_of(self, terms: Floats) -> Estimate:
        if np.ptp(terms) == 0:  # summing would leave rounding noise on a certain figure
            return Estimate(float(terms[0]), 0.0)
        return Estimate(float(terms.mean()), error_of_mean(terms, self.replicates))

    def mean(self) -> Estimate:
        """Return the mean."""
        return self._mean_of(self.values)

    def sd(self) -> Estimate:
        """Return the sample deviation."""
        variance, error = self._mean_of((self.values - self.mean().value) ** 2)
        sd = math.sqrt(variance * self.values.size / (self.values.size - 1))
        return Estimate(sd, error / (2 * sd) if sd else 0.0)

    def share(self, chosen: Bools) -> Estimate:
        """Return the chance of an event, given whether it happened in each draw."""
        return self._mean_of(chosen.astype(np.float64))

    def quantile(self, probability: float) -> Estimate:
        """Return the smallest value with at least this share of the draws at or below it.

        Its error is that of the share, times the slope of the quantile function (Woodruff 1952).
        """
        size = self.values.size
        reach = 2 * math.sqrt(probability * (1 - probability) / size) + 1 / size
        below, above = max(probability - reach, 0), min(probability + reach, 1)
        low, value, high = (
            float(self._sorted[max(math.ceil(round(share * size, 6)) - 1, 0)])
            for share in (below, probability, above)
        )
        nearest_draw = math.sqrt(2) / size  # an exponential gap, which no stratification removes
        share_error = max(self.share(self.values <= value).standard_error, nearest_draw)
        return Estimate(value, share_error * (high - low) / (above - below))

    def tail_mean(self, tail_share: float, *, upper: bool) -> Estimate:
        """Return the mean of the highest or lowest `tail_share` of all outcomes.

        The form of Rockafellar and Uryasev (2002) also holds where many draws are equal.
        """
        edge = self.quantile(1 - tail_share if upper else tail_share).value
        excess = (np.maximum if upper else np.minimum)(self.values - edge, 0)
        return self._mean_of(edge + excess / tail_share)
