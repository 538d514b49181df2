"""A reversible plant joined to one kW of wind, and the best size for it (Glenk 2019, section 5.2).

Own wind costs the plant what the farm would have got for it, and grid power costs the buying
price. Gains are per MWh of wind capacity, and a size is kW of plant for each kW of wind.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optionwatt.arrays import Floats, Ints
from optionwatt.studies.reversible_ptg.break_even import Profit, price_ceiling
from optionwatt.studies.reversible_ptg.dispatch import Market, Operation, Plant, operate

SMALLEST_SIZE = 1e-6


@dataclass(frozen=True)
class Gain:
    """What a plant adds to the farm's profit at one hydrogen price, as a function of its size.

    A plant of size k earns k × `alone` from the grid, and in each interval saves on the
    min(k, output) that it draws from the farm. So the gain is concave and piecewise linear in k,
    with kinks at the farm's outputs.
    """

    alone: float
    outputs: Floats
    """In ascending order."""
    saved_below: Floats
    """Entry j is the saving on the whole output of the first j intervals."""
    saving_above: Floats
    """Entry j is the saving for each unit of size in the other intervals."""

    def at(self, sizes: Floats) -> Floats:
        """Return the gain at each size."""
        below = np.searchsorted(self.outputs, sizes)
        return sizes * (self.alone + self.saving_above[below]) + self.saved_below[below]

    def best_size(self, smallest: float, largest: float) -> float:
        """Return the first size from which one more kW adds nothing, within the bounds."""
        if self.alone > 0:
            return largest
        passed = int(np.argmax(self.alone + self.saving_above <= 0))
        return min(max(float(self.outputs[passed - 1]) if passed else 0.0, smallest), largest)


@dataclass(frozen=True)
class System:
    """A plant, its market and the wind farm that it may draw on."""

    plant: Plant
    market: Market
    output: Floats
    """The farm's available output in each interval, as a fraction of its capacity."""
    wind_prices: Floats
    """What the farm gives up for each MWh that it hands to the plant."""
    wind_loss: float
    """What the farm loses on its own, or zero. The plant must earn that too."""
    largest_size: float
    size_is_fixed: bool

    @property
    def smallest_size(self) -> float:
        """The largest size that the farm fills whenever it turns. No smaller plant does better."""
        if self.size_is_fixed:
            return self.largest_size
        lowest_output = float(self.output[self.output > 0].min())
        return min(max(lowest_output, SMALLEST_SIZE), self.largest_size)

    @cached_property
    def _by_output(self) -> Ints:
        return np.argsort(self.output, kind="stable")

    def gain(self, hydrogen_price: float) -> Gain:
        """Return the gain at every size."""
        alone = operate(self.plant, self.market, hydrogen_price).margin - self.plant.capacity_cost
        worth = np.minimum(self.plant.conversion_value(hydrogen_price), self.market.buying)
        savings = (self.market.weights * np.maximum(worth - self.wind_prices, 0))[self._by_output]
        outputs = self.output[self._by_output]
        saved_below = np.append(0.0, np.cumsum(savings * outputs))
        return Gain(alone, outputs, saved_below, np.append(np.cumsum(savings[::-1])[::-1], 0.0))

    def own_supply(self, size: float) -> Market:
        """Return the part of the plant that the farm feeds, which it does unless it is dearer."""
        share = np.minimum(self.output, size) / size * (self.wind_prices <= self.market.buying)
        return Market(self.market.selling, self.wind_prices, self.market.weights * share)

    def supply(self, size: float) -> Market:
        """Return the market that a plant of this size sees: own wind first, then the grid.

        The two parts never run against each other. Own wind costs at least the selling price and
        the round trip is at most one, so it is not converted while reconversion pays.
        """
        own, grid = self.own_supply(size), self.market
        return Market(
            np.concatenate([own.selling, grid.selling]),
            np.concatenate([own.buying, grid.buying]),
            np.concatenate([own.weights, grid.weights - own.weights]),
        )

    def operate(self, size: float, hydrogen_price: float) -> Operation:
        """Return the dispatch of a plant of this size, per MWh of its own capacity."""
        return operate(self.plant, self.supply(size), hydrogen_price)

    def best_size(self, hydrogen_price: float) -> float:
        """Return the best size of a plant that is built."""
        return self.gain(hydrogen_price).best_size(self.smallest_size, self.largest_size)

    def synergy(self) -> Profit:
        """Return the system's profit over the better of the farm alone and nothing.

        The size is chosen anew at each price. The highest of convex functions is convex.
        """

        def tangent(hydrogen_price: float) -> tuple[float, float]:
            size = self.best_size(hydrogen_price)
            operation = self.operate(size, hydrogen_price)
            gain = size * (operation.margin - self.plant.capacity_cost)
            return gain - self.wind_loss, size * operation.net_hydrogen

        cost = self.plant.capacity_cost + self.wind_loss / self.largest_size
        return Profit(tangent, price_ceiling(self.plant, self.market, cost))

    def cost_headroom(self, hydrogen_price: float) -> float:
        """Return how far the plant's capacity cost may rise before no size has a synergy.

        Between kinks, (gain - loss) / size is monotone, so it peaks at a kink or a bound.
        """
        gain = self.gain(hydrogen_price)
        sizes = np.append(gain.outputs, self.largest_size)
        sizes = np.clip(sizes, self.smallest_size, self.largest_size)
        return float(np.max((gain.at(sizes) - self.wind_loss) / sizes))
