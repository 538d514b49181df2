"""Geometric, arithmetic and mean-reverting diffusions, in one form.

A value, or its logarithm, follows dx = (drift - reversion x) dt + sd dW. So x is its mean path plus
`sd` times a *shock*, dy = -reversion y dt + dW from y = 0. Lattices, grids and simulations model
the shock alone, which is why they need no special case for a small or zero `sd`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from optionwatt.arrays import Floats


@dataclass(frozen=True)
class Diffusion:
    """One uncertain value. Time is in years and rates compound continuously."""

    start: float
    sd: float
    drift: float
    reversion: float
    logarithmic: bool
    remaining: tuple[float, ...] = (1.0,)
    """For a lognormal value, the share not yet paid out after 0, 1, … years, joined by lines."""

    @classmethod
    def geometric(cls, start: float, volatility: float, growth_rate: float) -> Self:
        """Return dV = growth_rate V dt + volatility V dW."""
        return cls(start, volatility, growth_rate - volatility**2 / 2, 0.0, True)

    @classmethod
    def arithmetic(cls, start: float, sd: float, drift: float) -> Self:
        """Return dV = drift dt + sd dW."""
        return cls(start, sd, drift, 0.0, False)

    @classmethod
    def mean_reverting(
        cls, start: float, volatility: float, reversion: float, long_run_value: float
    ) -> Self:
        """Return d ln V = reversion (ln long_run_value - ln V) dt + volatility dW.

        This is the one-factor model of Schwartz (1997). `long_run_value` is the long-run median.
        """
        return cls(start, volatility, reversion * math.log(long_run_value), reversion, True)

    @property
    def log_sd(self) -> float:
        """The volatility of the logarithm, or zero if the value itself is normal."""
        return self.sd if self.logarithmic else 0.0

    def shock_variance(self, years: ArrayLike) -> Floats:
        """Return the variance that the shock gains over `years`."""
        return _decayed_span(2 * self.reversion, years)

    def persistence(self, years: ArrayLike) -> Floats:
        """Return the share of a shock that is left after `years`."""
        return np.asarray(np.exp(-self.reversion * np.asarray(years)))

    def level(self, years: ArrayLike, ahead: float = 0.0) -> Floats:
        """Return the value expected `ahead` years after `years`, if the shock is then zero."""
        until = np.asarray(years) + ahead
        drifted = self.drift * _decayed_span(self.reversion, until)
        if not self.logarithmic:
            return np.asarray(self.start * self.persistence(until) + drifted)
        faded = math.log(self.start) * np.expm1(-self.reversion * until)
        convexity = self.sd**2 * self.shock_variance(ahead) / 2
        left = np.interp(until, np.arange(len(self.remaining)), self.remaining)
        return np.asarray(self.start * left * np.exp(faded + drifted + convexity))

    def expected(self, years: ArrayLike) -> Floats:
        """Return the value that is expected, today, for `years` from now."""
        convexity = self.log_sd**2 * self.shock_variance(years) / 2
        return np.asarray(self.level(years) * np.exp(convexity))

    def response(self, shocks: ArrayLike, ahead: float = 0.0) -> Floats:
        """Return what shocks do to the `level`: a factor if logarithmic, otherwise an addend."""
        moved = self.sd * self.persistence(ahead) * np.asarray(shocks)
        return np.asarray(np.exp(moved) if self.logarithmic else moved)

    def value(self, years: ArrayLike, shocks: ArrayLike, ahead: float = 0.0) -> Floats:
        """Return the value at `years` given the shock, or the one expected `ahead` years later."""
        level, response = self.level(years, ahead), self.response(shocks, ahead)
        return np.asarray(level * response if self.logarithmic else level + response)


def _decayed_span(rate: ArrayLike, years: ArrayLike) -> Floats:
    """Return the integral of exp(-rate t) over `years`."""
    return np.asarray(np.asarray(years) * exprel(-np.asarray(rate) * np.asarray(years)))


def shock_covariance(
    diffusions: Sequence[Diffusion], correlations: Floats, years: Floats
) -> Floats:
    """Return [span, i, j]: the covariance that the shocks gain over each span of `years`."""
    reversions = np.array([diffusion.reversion for diffusion in diffusions])
    return correlations * _decayed_span(reversions[:, None] + reversions, years[:, None, None])
