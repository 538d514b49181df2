"""When a reversible plant converts, reconverts or idles, and what that earns.

Margins are per MWh of capacity: what one MW earns in an average hour, idle hours included.
Equation numbers are those of Glenk (2019).
"""

from dataclasses import dataclass

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.compiled import kernel


@dataclass(frozen=True)
class Plant:
    """The technical data and the costs that dispatch and break-even depend on."""

    conversion_kg_per_mwh: float
    reconversion_mwh_per_kg: float
    reconversion_capacity_ratio: float
    consumables_per_kg: float
    hydrogen_markup_per_kg: float
    capacity_cost: float
    """Levelized investment and fixed cost less stand-by revenue, per MWh of capacity."""

    def conversion_value(self, hydrogen_price: float) -> float:
        """Return what the hydrogen from one MWh sells for, less water and other consumables."""
        return self.conversion_kg_per_mwh * (hydrogen_price - self.consumables_per_kg)

    def reconversion_cost(self, hydrogen_price: float) -> float:
        """Return what the hydrogen for one MWh costs (eq. 4)."""
        return (hydrogen_price + self.hydrogen_markup_per_kg) / self.reconversion_mwh_per_kg


@dataclass(frozen=True)
class Market:
    """The price per MWh at which the plant sells and buys power in each interval."""

    selling: Floats
    buying: Floats
    weights: Floats
    """The share of all capacity and time that each entry stands for."""

    @classmethod
    def of(cls, selling: Floats, buying: Floats) -> "Market":
        """Return the market of equally long intervals."""
        # A series is read-only, for which the kernel would be compiled a second time.
        return cls(selling.copy(), buying, np.full(selling.size, 1 / selling.size))

    @property
    def mean_selling(self) -> float:
        return float(self.weights @ self.selling)

    @property
    def mean_buying(self) -> float:
        return float(self.weights @ self.buying)


@dataclass(frozen=True)
class Operation:
    """The best dispatch at one hydrogen price, averaged over time."""

    plant: Plant
    hydrogen_price: float
    converting: float
    """The share of time spent making hydrogen."""
    reconverting: float
    """The share of time spent making power."""
    conversion_margin: float
    reconversion_margin: float

    @property
    def generation(self) -> float:
        """Power made, per MWh of capacity."""
        return self.reconverting * self.plant.reconversion_capacity_ratio

    @property
    def margin(self) -> float:
        """The average contribution margin (eq. 18)."""
        return self.conversion_margin + self.reconversion_margin

    @property
    def net_hydrogen(self) -> float:
        """Hydrogen sold less bought, in kg. It is the margin's slope in the hydrogen price."""
        sold = self.converting * self.plant.conversion_kg_per_mwh
        return sold - self.generation / self.plant.reconversion_mwh_per_kg


def operate(plant: Plant, market: Market, hydrogen_price: float) -> Operation:
    """Run in the direction with the higher margin whenever that is positive (eqs. 2 to 7).

    The paper takes it that at most one is. That fails where called balancing energy or a negative
    markup puts the buying price below the selling price.
    """
    totals = _dispatch(
        market.selling,
        market.buying,
        market.weights,
        plant.conversion_value(hydrogen_price),
        plant.reconversion_cost(hydrogen_price),
        plant.reconversion_capacity_ratio,
    )
    return Operation(plant, hydrogen_price, *totals)


@kernel
def _dispatch(
    selling: Floats,
    buying: Floats,
    weights: Floats,
    conversion_value: float,
    reconversion_cost: float,
    capacity_ratio: float,
) -> tuple[float, float, float, float]:
    converting = reconverting = conversion_margin = reconversion_margin = 0.0
    for index in range(selling.size):
        conversion = conversion_value - buying[index]
        reconversion = capacity_ratio * (selling[index] - reconversion_cost)
        weight = weights[index]
        if conversion > 0 and conversion >= reconversion:
            converting += weight
            conversion_margin += weight * conversion
        elif reconversion > 0:
            reconverting += weight
            reconversion_margin += weight * reconversion
    return min(converting, 1.0), min(reconverting, 1.0), conversion_margin, reconversion_margin
