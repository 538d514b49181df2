"""Distributions of uncertain inputs, each defined by its quantile function.

`Distribution` stands in a field of its own. `Uncertain` adds the pointer of the input it varies.
"""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import betaincinv, ndtri

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.schema import Input

# Far beyond real use, and small enough that ranges and variances cannot overflow.
Value = Annotated[float, Field(ge=-1e100, le=1e100)]


class Marginal(Input):
    """The distribution of one number."""

    seconds_a_draw: ClassVar[float] = 2e-7

    @abstractmethod
    def quantile(self, probability: Floats) -> Floats:
        """Return the values below which these shares of draws lie. Shares are inside (0, 1)."""

    @abstractmethod
    def expected(self) -> float:
        """Return the exact mean."""

    def median(self) -> float:
        """Return the value with half of the draws at or below it."""
        return float(self.quantile(np.array([0.5]))[0])


class NormalDistribution(Marginal):
    """A normal distribution."""

    distribution: Literal["normal"] = Field(description="Distribution.")
    mean: Value = Field(description="Mean [as input].")
    sd: float = Field(ge=0, le=1e100, description="Standard deviation [as input].")

    def quantile(self, probability: Floats) -> Floats:
        return np.asarray(self.mean + self.sd * ndtri(probability))

    def expected(self) -> float:
        return self.mean


class TruncatedNormalDistribution(Marginal):
    """A normal distribution without the part below `low` or above `high`."""

    seconds_a_draw: ClassVar[float] = 6e-7

    distribution: Literal["truncated_normal"] = Field(description="Distribution.")
    mean: Value = Field(description="Mean [as input]. Before truncation.")
    sd: float = Field(
        gt=0, le=1e100, description="Standard deviation [as input]. Before truncation."
    )
    low: Value | None = Field(None, description="Lowest value [as input]. None by default.")
    high: Value | None = Field(None, description="Highest value [as input]. None by default.")

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.low is None and self.high is None:
            raise InputError("Give low, high or both, or use the normal distribution.", "/low")
        lower, upper = self._scores()
        if lower > 30 or upper < -30:
            raise InputError("The range lies more than 30 deviations from the mean.", "/mean")
        if upper - lower < 1e-6:
            raise InputError("high must lie above low, by at least a millionth of sd.", "/high")
        return self

    def _limits(self) -> tuple[float, float]:
        low = -math.inf if self.low is None else self.low
        return low, math.inf if self.high is None else self.high

    def _scores(self) -> tuple[float, float]:
        """Return the limits in deviations from the mean. No float can tell 100 from infinity."""
        low, high = self._limits()
        return max((low - self.mean) / self.sd, -100), min((high - self.mean) / self.sd, 100)

    def quantile(self, probability: Floats) -> Floats:
        from scipy.stats import truncnorm

        values = self.mean + self.sd * truncnorm.ppf(probability, *self._scores())
        return np.asarray(np.clip(values, *self._limits()))

    def expected(self) -> float:
        from scipy.stats import truncnorm

        with np.errstate(all="ignore"):  # SciPy works out the skewness too
            return self.mean + self.sd * float(truncnorm.mean(*self._scores()))


class LognormalDistribution(Marginal):
    """A lognormal distribution, by the mean and deviation of the value and not of its logarithm."""

    distribution: Literal["lognormal"] = Field(description="Distribution.")
    mean: float = Field(gt=0, le=1e100, description="Mean [as input].")
    sd: float = Field(ge=0, le=1e100, description="Standard deviation [as input].")

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if self.sd > 1000 * self.mean:
            raise InputError("sd may be at most 1,000 times the mean. Check the units.", "/sd")
        return self

    def quantile(self, probability: Floats) -> Floats:
        log_variance = math.log1p((self.sd / self.mean) ** 2)
        shock = math.sqrt(log_variance) * ndtri(probability)
        return np.asarray(self.mean * np.exp(shock - log_variance / 2))

    def expected(self) -> float:
        return self.mean


class _Range(Marginal):
    low: Value = Field(description="Lowest value [as input].")
    high: Value = Field(description="Highest value [as input].")

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.high < self.low:
            raise InputError("high must not lie below low.", "/high")
        return self

    def _stretch(self, share: Floats) -> Floats:
        """Map [0, 1] onto the range, which rounding must not leave."""
        return np.minimum(self.low + (self.high - self.low) * share, self.high)


class UniformDistribution(_Range):
    """Every value between `low` and `high` is equally likely."""

    distribution: Literal["uniform"] = Field(description="Distribution.")

    def quantile(self, probability: Floats) -> Floats:
        return self._stretch(probability)

    def expected(self) -> float:
        return (self.low + self.high) / 2


class _PeakedRange(_Range):
    mode: Value = Field(description="Most likely value [as input].")

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise InputError("mode must lie between low and high.", "/mode")
        return self

    def _peak(self) -> float:
        """Return where the mode lies in the range, from 0 to 1."""
        return (self.mode - self.low) / (self.high - self.low) if self.high > self.low else 0.5


class TriangularDistribution(_PeakedRange):
    """A density that rises in a straight line from `low` to `mode`, and falls to `high`."""

    distribution: Literal["triangular"] = Field(description="Distribution.")

    def quantile(self, probability: Floats) -> Floats:
        peak = self._peak()
        rising, falling = np.sqrt(peak * probability), np.sqrt((1 - peak) * (1 - probability))
        return self._stretch(np.where(probability < peak, rising, 1 - falling))

    def expected(self) -> float:
        return (self.low + self.mode + self.high) / 3


class PertDistribution(_PeakedRange):
    """The beta distribution on the range whose mean is (low + 4 mode + high) / 6."""

    seconds_a_draw: ClassVar[float] = 2.5e-6

    distribution: Literal["pert"] = Field(description="Distribution.")

    def quantile(self, probability: Floats) -> Floats:
        peak = self._peak()
        return self._stretch(np.asarray(betaincinv(1 + 4 * peak, 5 - 4 * peak, probability)))

    def expected(self) -> float:
        return (self.low + 4 * self.mode + self.high) / 6


class EmpiricalDistribution(Marginal):
    """One of the given values. Nothing between them is drawn."""

    distribution: Literal["empirical"] = Field(description="Distribution.")
    values: list[Value] = Field(min_length=1, max_length=100_000, description="Values [as input].")
    weights: list[Annotated[float, Field(ge=0, le=1e100)]] | None = Field(
        None,
        max_length=100_000,
        description="Weights [1]. One for each value, in any scale. Equal by default.",
    )

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.values):
            raise InputError(
                f"Give one weight for each of the {len(self.values)} values.", "/weights"
            )
        if self.weights is not None and not any(self.weights):
            raise InputError("At least one weight must be above zero.", "/weights")
        return self

    def quantile(self, probability: Floats) -> Floats:
        return np.quantile(self.values, probability, weights=self.weights, method="inverted_cdf")

    def expected(self) -> float:
        return float(np.average(self.values, weights=self.weights))


Distribution = Annotated[
    NormalDistribution
    | TruncatedNormalDistribution
    | LognormalDistribution
    | UniformDistribution
    | TriangularDistribution
    | PertDistribution
    | EmpiricalDistribution,
    Field(discriminator="distribution"),
]


class _Pointed(Input):
    input: str = Field(max_length=200, description="Input. Its JSON pointer: /capex_per_kw.")


class UncertainNormal(NormalDistribution, _Pointed):
    """An input with a normal distribution."""


class UncertainTruncatedNormal(TruncatedNormalDistribution, _Pointed):
    """An input with a normal distribution, cut off below `low` or above `high`."""


class UncertainLognormal(LognormalDistribution, _Pointed):
    """An input with a lognormal distribution. `mean` and `sd` are those of the input itself."""


class UncertainUniform(UniformDistribution, _Pointed):
    """An input with a uniform distribution."""


class UncertainTriangular(TriangularDistribution, _Pointed):
    """An input with a triangular distribution."""


class UncertainPert(PertDistribution, _Pointed):
    """An input with a PERT distribution."""


class UncertainEmpirical(EmpiricalDistribution, _Pointed):
    """An input that takes one of the given values."""


Uncertain = Annotated[
    UncertainNormal
    | UncertainTruncatedNormal
    | UncertainLognormal
    | UncertainUniform
    | UncertainTriangular
    | UncertainPert
    | UncertainEmpirical,
    Field(discriminator="distribution"),
]
