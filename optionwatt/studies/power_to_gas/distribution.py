"""The distribution of quarterly revenue, from summaries whose size does not depend on the runs.

A shard keeps the quantiles of each season at fixed levels. The distribution function is taken as
linear between them, and the shards' functions are averaged. A value that many quarters share, such
as the reserve revenue alone, is kept exactly.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.special import ndtr

from optionwatt.arrays import Floats
from optionwatt.schema import Output

# Levels crowd towards the tails, where the distribution function bends most.
_LEVELS = np.r_[0.0, ndtr(np.linspace(-4, 4, 255)), 1.0]
_SPLITS, _ROUNDS = 256, 7


class SeasonQuantiles(Output):
    """The quantiles of each of the four quarters of the year, and the quarters behind each."""

    count: int
    quantiles: list[list[float]]

    @classmethod
    def of(cls, seasons: Floats) -> Self:
        """Summarise samples given as [season, sample]."""
        count = seasons.shape[1]
        ranks, wanted = np.arange(1.0, count + 1), _LEVELS * (count + 1)
        rows = [np.interp(wanted, ranks, np.sort(season)).tolist() for season in seasons]
        return cls(count=count, quantiles=rows)


class RevenueDistribution:
    """The pooled distribution of all simulated quarters."""

    def __init__(self, parts: Sequence[SeasonQuantiles]) -> None:
        self._quantiles = np.array([part.quantiles for part in parts])
        self._counts = [part.count for part in parts]
        self.lowest, self.highest = float(self._quantiles.min()), float(self._quantiles.max())

    def _by_season(self, revenues: Floats) -> Floats:
        below = np.zeros((self._quantiles.shape[1], *revenues.shape))
        for count, seasons in zip(self._counts, self._quantiles, strict=True):
            for season, quantiles in enumerate(seasons):
                below[season] += count * np.interp(revenues, quantiles, _LEVELS, left=0, right=1)
        return below / sum(self._counts)

    def share_up_to(self, revenues: Floats) -> Floats:
        """Return the share of quarters that earn at most each revenue."""
        return np.asarray(self._by_season(revenues).mean(axis=0))

    def share_error(self, revenues: Floats) -> Floats:
        """Return the standard error of `share_up_to`: that of a sample stratified by season."""
        below = self._by_season(revenues)
        variance = (below * (1 - below)).sum(axis=0) / sum(self._counts)
        return np.asarray(np.sqrt(np.maximum(variance, 0.0)) / len(below))

    def quantile(self, shares: Floats) -> Floats:
        """Return the lowest revenue that at least each share of the quarters does not exceed."""
        low, high = np.full(shares.size, self.lowest), np.full(shares.size, self.highest)
        rows = np.arange(shares.size)
        for _ in range(_ROUNDS):
            grid = np.linspace(low, high, _SPLITS + 1, axis=1)
            short = self.share_up_to(grid) < shares[:, None]
            first = np.minimum(short.sum(axis=1), _SPLITS)
            low, high = grid[rows, np.maximum(first - 1, 0)], grid[rows, first]
        return high

    def quantile_with_error(self, shares: Floats) -> tuple[Floats, Floats]:
        """Return quantiles, and half the distance between those one standard error either side.

        Seasons need not overlap. A quantile in the gap between two is the middle of that gap, and
        its error half the gap.
        """
        half_a_sample = 0.5 / (self._quantiles.shape[1] * sum(self._counts))
        quantiles = self._either_side(shares, half_a_sample).mean(axis=0)
        error = np.maximum(self.share_error(quantiles), half_a_sample)
        lower, upper = self._either_side(shares, error)
        return quantiles, (upper - lower) / 2

    def _either_side(self, shares: Floats, distance: Floats | float) -> Floats:
        return self.quantile(np.r_[shares - distance, shares + distance]).reshape(2, -1)
