"""The inverse-gamma diffusion dU = θ(1 − U) dt + σ U dW: a positive factor that reverts to one.

Its long-run law is inverse gamma with mean 1 and variance σ² / (2θ − σ²) (Nelson 1990; Langrené,
Lee and Zhu 2015), and its autocorrelation decays at the rate θ. Time is in hours.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import special

from optionwatt.arrays import Floats
from optionwatt.compiled import kernel
from optionwatt.processes.fused_math import multiply_add, small_exp
from optionwatt.processes.normals import State, fill_normal
from optionwatt.schema import Input

RELATIVE_SD_RANGE = (0.001, 2.0)
REVERSION_RANGE = (0.002, 2.0)
_GRID_REACH = 4.0  # normal scores
_BLOCK = 1024  # steps that stay in the first-level cache


class Fluctuation(Input):
    """How far and for how long a quantity strays from its trend."""

    relative_sd: float = Field(
        ge=RELATIVE_SD_RANGE[0],
        le=RELATIVE_SD_RANGE[1],
        description="Relative deviation [fraction]. The long-run deviation over the trend.",
    )
    reversion_per_hour: float = Field(
        ge=REVERSION_RANGE[0],
        le=REVERSION_RANGE[1],
        description="Mean reversion [1/hour]. A departure fades to 37% in 1 / this many hours.",
    )

    @property
    def volatility_per_root_hour(self) -> float:
        """The diffusion's σ."""
        variance = self.relative_sd**2
        return math.sqrt(2 * self.reversion_per_hour * variance / (1 + variance))

    def at_score(self, score: ArrayLike) -> Floats:
        """Return the factor that is as rare in the long run as a standard normal `score`."""
        shape = 2 + self.relative_sd**-2
        below = special.ndtr(np.asarray(score, np.float64))
        return np.asarray((shape - 1) / special.gammainccinv(shape, below))

    def step(self, hours: float) -> tuple[float, float]:
        """Return the persistence and the shock's deviation with which `advance` steps `hours`.

        The shock is sized to keep the long-run variance exact. So the mean, the long-run variance
        and every autocorrelation are the diffusion's own at any step.
        """
        persistence, variance = math.exp(-self.reversion_per_hour * hours), self.relative_sd**2
        return persistence, math.sqrt(math.log1p(variance) - math.log1p(persistence**2 * variance))


@kernel
def advance(
    random: State,
    start: float,
    step: tuple[float, float],
    targets: Floats,
    scales: Floats,
    path: Floats,
) -> float:
    """Fill `path`, of even length, with `scales` times the values that follow `start`.

    Each step moves part of the way to its target and takes a lognormal shock with mean one, so
    the path stays positive. Targets of one give the factor U. Returns the last unscaled value.
    """
    persistence, shock_sd = step
    value, pull = start, 1.0 - persistence
    pulled = np.empty(_BLOCK)
    for begin in range(0, path.size, _BLOCK):
        kept, aims, sizes = path[begin : begin + _BLOCK], targets[begin:], scales[begin:]
        fill_normal(random, kept)
        for index in range(kept.size):
            shock = small_exp(shock_sd * (kept[index] - 0.5 * shock_sd))
            kept[index], pulled[index] = shock * persistence, shock * pull * aims[index]
        # Two steps at a time, which halves the chain of operations that wait for each other.
        for pair in range(kept.size // 2):
            first, second = np.uint64(2 * pair), np.uint64(2 * pair + 1)
            one, two, added = kept[first], kept[second], pulled[first]
            kept[first] = multiply_add(one, value, added)
            value = multiply_add(two * one, value, multiply_add(two, added, pulled[second]))
            kept[second] = value
        for index in range(kept.size):
            kept[index] *= sizes[index]
    return value


def estimate(values: Floats, trend: Floats) -> Fluctuation:
    """Estimate the factor by which hourly `values` differ from `trend`. NaN is a gap.

    Moments are weighted by the trend, so hours in which it is near zero do no harm. Reversion is
    one over the lag at which the autocorrelation falls to 1/e: weather is smoother from hour to
    hour than any diffusion, so the first lag would overstate how long a departure lasts.
    """
    present = ~np.isnan(values)
    lags = round(1 / REVERSION_RANGE[0]) + 1
    products = _lagged_products(np.where(present, values - trend, 0.0), lags)
    weights = _lagged_products(np.where(present, trend, 0.0), lags)
    seen = np.flatnonzero(weights > 1e-6 * weights[0])
    covariance = products[seen] / weights[seen]

    faded = np.flatnonzero(covariance < covariance[0] / math.e)
    memory_hours = float(lags)
    if faded.size:
        around = [faded[0], faded[0] - 1]
        decay = np.log(np.maximum(covariance[around] / covariance[0], 1e-3))
        memory_hours = float(np.interp(-1.0, decay, seen[around]))
    return Fluctuation(
        relative_sd=float(np.clip(math.sqrt(abs(covariance[0])), *RELATIVE_SD_RANGE)),
        reversion_per_hour=float(np.clip(1 / memory_hours, *REVERSION_RANGE)),
    )


def _lagged_products(values: Floats, lags: int) -> Floats:
    size = 1 << (values.size + lags).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2)[:lags]


class Chain(NamedTuple):
    """The diffusion on a grid: nodes, their long-run probabilities, and hourly jump rates."""

    scores: Floats
    factors: Floats
    probabilities: Floats
    generator: Floats


def chain(fluctuation: Fluctuation, nodes: int) -> Chain:
    """Discretise the diffusion by finite volumes, on nodes evenly spaced in normal score.

    The flow between neighbours is set so that every node has the diffusion's drift and its
    long-run probability. All rates are positive, which makes a scheme built on them monotone.
    """
    scores = np.linspace(-_GRID_REACH, _GRID_REACH, nodes)
    factors = fluctuation.at_score(scores)
    probabilities = special.softmax(-(scores**2) / 2)
    drift = fluctuation.reversion_per_hour * (probabilities @ factors - factors)
    flow = np.cumsum(probabilities * drift)[:-1] / np.diff(factors)
    rates = np.diag(flow / probabilities[:-1], 1) + np.diag(flow / probabilities[1:], -1)
    return Chain(scores, factors, probabilities, rates - np.diag(rates.sum(axis=1)))
