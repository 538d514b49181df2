"""The smooth supply curve of Heinz and Madlener, appendix A, and its constrained fit."""

import math
from itertools import product
from typing import Self

import numpy as np
from pydantic import Field, field_validator
from scipy.optimize import least_squares, nnls

from optionwatt.arrays import Floats
from optionwatt.compiled import kernel
from optionwatt.errors import InputError
from optionwatt.processes.fused_math import arctan, exp2, log2, multiply_add
from optionwatt.schema import Input

# The constraints of the fit. Without them c1 runs to zero, and c2 and c4 trade off freely.
_C1_OVER_MEAN_DEMAND = (0.05, 2.0)
_ALPHA = (0.1, 1.0)
_C4 = 1.0

_LARGEST_POWER = 1000.0  # of two


class PriceFunction(Input):
    """c2 arctan(demand / (c1 + c4 renewables)) + c3 max(1 + α (demand − renewables) / c1, 0)^(1/α).

    The first term is the running cost of renewables, the second that of dispatchable plants.
    """

    c1_mw: float = Field(ge=1e-9, le=1e13, description="Scale of residual load, c1 [MW].")
    c2_per_mwh: float = Field(le=1e12, description="Height of the first term, c2 [currency/MWh].")
    c3_per_mwh: float = Field(le=1e12, description="Height of the second term, c3 [currency/MWh].")
    c4: float = Field(_C4, le=1e3, description="Weight of renewables in the first term, c4 [1].")
    alpha: float = Field(
        ge=0.05, le=5, description="Curvature, α [1]. One is a straight line; less bends upward."
    )

    @field_validator("c2_per_mwh", "c3_per_mwh", "c4")
    @classmethod
    def _rises(cls, value: float) -> float:
        if value < 0:
            raise InputError(
                "A negative value makes the supply curve fall as residual load rises. "
                "Give zero or more."
            )
        return value

    def at(self, renewables_mw: Floats, demand_mw: Floats) -> Floats:
        """Return the price for each pair of values in two 1-D arrays."""
        terms = self.c1_mw, self.c2_per_mwh, self.c3_per_mwh, self.c4, self.alpha
        return _prices(renewables_mw, demand_mw, terms)

    def towards(self, other: Self, share: float) -> Self:
        """Return the function whose parameters lie `share` of the way to those of `other`."""
        moved = {name: value + share * (getattr(other, name) - value) for name, value in self}
        return self.model_copy(update=moved)

    def scaled(self, *, width: float = 1.0, height: float = 1.0) -> Self:
        """Return the function for a market `width` times as large and `height` times as dear."""
        c1, c2, c3 = self.c1_mw * width, self.c2_per_mwh * height, self.c3_per_mwh * height
        return self.model_copy(update={"c1_mw": c1, "c2_per_mwh": c2, "c3_per_mwh": c3})


@kernel
def _prices(
    renewables: Floats, demand: Floats, terms: tuple[float, float, float, float, float]
) -> Floats:
    c1, c2, c3, c4, alpha = terms
    slope, power = alpha / c1, 1 / alpha
    prices = np.empty(demand.size)
    # Short loops, one for each function, let the processor overlap more of their iterations.
    for index in range(prices.size):
        base = multiply_add(slope, demand[index] - renewables[index], 1.0)
        exponent = power * log2(base) if base > 1e-300 else -_LARGEST_POWER
        prices[index] = exponent if exponent < _LARGEST_POWER else _LARGEST_POWER
    for index in range(prices.size):
        prices[index] = c3 * exp2(prices[index]) if prices[index] > -400.0 else 0.0
    for index in range(prices.size):
        angle = arctan(demand[index], multiply_add(c4, renewables[index], c1))
        prices[index] = multiply_add(c2, angle, prices[index])
    return prices


def fit_price_function(renewables_mw: Floats, demand_mw: Floats, prices: Floats) -> PriceFunction:
    """Fit the function by least squares, then scale it to the mean of `prices`.

    The curve is held rising and convex, with c4 = 1 and c1 between 5% and 200% of mean demand.
    Only c1 and α are searched for: given those, c2 and c3 follow by linear regression.
    """
    mean_demand, mean_price = float(demand_mw.mean()), float(prices.mean())
    if mean_price <= 0:
        return PriceFunction(c1_mw=mean_demand, c2_per_mwh=0, c3_per_mwh=0, alpha=1)
    relative = prices / mean_price

    def regress(point: Floats) -> tuple[Floats, Floats]:
        """Return the heights c2 and c3 over the mean price, and the fitted relative prices."""
        c1, alpha = mean_demand * math.exp(point[0]), float(point[1])
        first = np.arctan(demand_mw / (c1 + _C4 * renewables_mw))
        second = _prices(renewables_mw, demand_mw, (c1, 0.0, 1.0, _C4, alpha))
        sizes = np.array([first.mean(), second.mean() or 1.0])
        columns = np.array([first / sizes[0], second / sizes[1]])
        heights = nnls(columns.T, relative)[0]
        return heights / sizes, heights @ columns

    def misfit(point: Floats) -> Floats:
        return regress(point)[1] - relative

    low, high = np.array([np.log(_C1_OVER_MEAN_DEMAND), _ALPHA]).T
    starts = [low + (high - low) * np.array(at) for at in product((0.15, 0.5, 0.85), repeat=2)]
    start = min(starts, key=lambda point: float(np.square(misfit(point)).sum()))
    best = least_squares(misfit, start, bounds=(low, high), method="dogbox").x
    heights, fitted = regress(best)
    c2, c3 = (heights * mean_price / (fitted.mean() or 1.0)).tolist()
    c1 = mean_demand * math.exp(best[0])
    return PriceFunction(c1_mw=c1, c2_per_mwh=c2, c3_per_mwh=c3, alpha=float(best[1]))


def r_squared(observed: Floats, fitted: Floats) -> float:
    """Return the share of the variance of `observed` that `fitted` explains."""
    variance = float(observed.var())
    if variance <= 1e-20 * float(observed.mean()) ** 2:
        return 1.0
    return 1 - float(np.square(observed - fitted).mean()) / variance
