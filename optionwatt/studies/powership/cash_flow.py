"""A powership's yearly cash flow and investment (Schmitz and Madlener 2015, table 1)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.studies.powership.request import PowershipInput

_HOURS_PER_YEAR = 8760


class ShipYear(NamedTuple):
    """A year of operation, for one set of inputs or for many draws."""

    energy_mwh: Floats
    hydrogen_kg: Floats
    revenue: Floats
    operating_cost: Floats

    def cash_flow(self) -> Floats:
        """Return what is left of the revenue."""
        return self.revenue - self.operating_cost


def _net_share(request: PowershipInput) -> float:
    """Return what is left of an amount without its VAT. The paper takes the rate off the gross."""
    return 1 - request.vat_rate if request.as_published else 1 / (1 + request.vat_rate)


def _upkeep_net_share(request: PowershipInput) -> float:
    """Return the same for operating cost and salvage value, in which the paper leaves the VAT."""
    return 1.0 if request.as_published else _net_share(request)


def ship_year(request: PowershipInput, draws: Mapping[str, Floats] | None = None) -> ShipYear:
    """Return a year of operation. `draws` replace the request's `drivers` of the same pointer."""
    at = {pointer: np.asarray(value) for pointer, value in request.drivers().items()}
    at.update(draws or {})
    kwh = at["/storage/power_kw"] * _HOURS_PER_YEAR * at["/capacity_factor"] * at["/availability"]
    if request.storage.type == "hydrogen":
        kg = kwh / request.storage.heating_value_kwh_per_kg
        sales = kg * (at["/storage/price_per_kg"] - at["/storage/storage_cost_per_kg"])
    else:
        kwh, kg = kwh * at["/storage/efficiency"], np.zeros_like(kwh)
        sales = kwh / 1000 * at["/storage/price_per_mwh"]
    upkeep = at["/opex_share"] * (at["/ship_cost"] + at["/storage/cost"])
    return ShipYear(
        kwh / 1000, kg, sales * _net_share(request), upkeep * _upkeep_net_share(request)
    )


def investment(request: PowershipInput) -> float:
    """Return what is paid at the start. The paper's numbers lack the first-year cost."""
    first_year = 0.0 if request.as_published else request.first_year_cost
    return (request.ship_cost + request.storage.cost + first_year) * _net_share(request)


def salvage_value(request: PowershipInput) -> float:
    """Return what the ship sells for today: by default its manufacturing cost (section 5.4)."""
    cost = request.ship_cost + request.storage.cost
    gross = cost if request.salvage_value is None else request.salvage_value
    return gross * _upkeep_net_share(request)
