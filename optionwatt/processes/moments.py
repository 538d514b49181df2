"""Means and deviations that shards compute apart and merge in order."""

from collections.abc import Iterable
from typing import Self

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.schema import Output


class Moments(Output):
    """Count, means and summed squared deviations of one or more quantities."""

    count: int
    means: list[float]
    squares: list[float]

    @classmethod
    def of(cls, samples: Floats) -> Self:
        """Summarise one independent sample a row, with one quantity a column."""
        table = samples.reshape(len(samples), -1)
        means = table.mean(axis=0)
        squares = ((table - means) ** 2).sum(axis=0)
        return cls(count=len(table), means=means.tolist(), squares=squares.tolist())

    @classmethod
    def merged(cls, parts: Iterable[Self]) -> Self:
        """Pool summaries without cancellation (Chan, Golub and LeVeque 1979)."""
        first, *rest = parts
        count, means, squares = first.count, np.array(first.means), np.array(first.squares)
        for part in rest:
            shift, share = np.array(part.means) - means, part.count / (count + part.count)
            squares = squares + np.array(part.squares) + shift**2 * count * share
            means, count = means + shift * share, count + part.count
        return cls(count=count, means=means.tolist(), squares=squares.tolist())

    def mean(self) -> Floats:
        """Return each quantity's mean."""
        return np.array(self.means)

    def sd(self) -> Floats:
        """Return each quantity's sample deviation. It needs at least two samples."""
        variances: Floats = np.array(self.squares) / (self.count - 1)
        return np.sqrt(variances)

    def standard_error(self) -> Floats:
        """Return the standard error of each mean."""
        return self.sd() / float(np.sqrt(self.count))
