"""Every hydrogen price at which an investment breaks even.

In each interval the margin is the highest of three straight lines in the hydrogen price, so profit
is convex and piecewise linear in that price. It is negative on at most one stretch. Newton's method
started outside that stretch never steps past its end, and lands on it from the last linear piece.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from optionwatt.studies.reversible_ptg.dispatch import Market, Plant, operate

ROUNDING = 1e-13
MAX_STEPS = 200


@dataclass(frozen=True)
class Profit:
    """Profit as a function of the hydrogen price."""

    tangent: Callable[[float], tuple[float, float]]
    """The profit at a price, and its slope there."""
    ceiling: float
    """A price from which on the profit is positive."""

    def break_even_prices(self) -> list[float]:
        """Return the prices of zero or more at which the profit is zero, highest first.

        If it is zero along a whole stretch, these are the ends of the stretch.
        """
        noise = ROUNDING * self.tangent(self.ceiling)[0]
        upper = self._first_zero(self.ceiling, 0.0, noise)
        if upper is None:
            return []
        lower = self._first_zero(0.0, upper, noise) if self.tangent(0.0)[0] >= -noise else None
        if lower is None or math.isclose(lower, upper, abs_tol=ROUNDING * self.ceiling):
            return [upper]
        return [upper, lower]

    def worst_price(self) -> float:
        """Return a price of zero or more at which the profit is least."""
        from scipy.optimize import bisect

        if self.tangent(0.0)[1] >= 0:
            return 0.0
        rising = self.ceiling
        while self.tangent(rising)[1] <= 0:
            rising *= 2
        return float(
            bisect(lambda price: self.tangent(price)[1], 0, rising, xtol=ROUNDING * rising)
        )

    def _first_zero(self, start: float, end: float, noise: float) -> float | None:
        """Follow tangents from `start` towards `end` until the profit is rounding noise."""
        price = start
        for _ in range(MAX_STEPS):
            profit, slope = self.tangent(price)
            if not math.isfinite(profit + slope):
                break
            if profit <= noise:
                return price
            if slope * (end - price) >= 0:
                return None
            step = math.copysign(min(profit / abs(slope), abs(end - price)), end - price)
            noise = ROUNDING * abs(slope) * max(price, price + step)
            price += step
        raise FloatingPointError("The search for a break-even price lost its precision.")


def price_ceiling(plant: Plant, market: Market, cost: float) -> float:
    """Return a hydrogen price well above the one at which converting non-stop covers `cost`."""
    per_kg = (max(cost, 0) + market.mean_buying) / plant.conversion_kg_per_mwh
    return 2 * max(per_kg + plant.consumables_per_kg, 1)


def plant_profit(plant: Plant, market: Market) -> Profit:
    """Return the margin less the capacity-related cost (Glenk 2019, eq. 20)."""

    def tangent(hydrogen_price: float) -> tuple[float, float]:
        operation = operate(plant, market, hydrogen_price)
        return operation.margin - plant.capacity_cost, operation.net_hydrogen

    return Profit(tangent, price_ceiling(plant, market, plant.capacity_cost))
