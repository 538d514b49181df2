"""The plant, its prices and its horizon: what a revenue simulation is asked."""

from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.errors import InputError, inside
from optionwatt.schema import Input, Seed
from optionwatt.series import money
from optionwatt.studies.power_to_gas.prices import (
    MAX_PRICE,
    Estimate,
    PowerToGasElectricity,
    PowerToGasGas,
)
from optionwatt.studies.power_to_gas.sampling import Months

# February has 28.25 days, which allows for leap years.
HOURS_IN_MONTH = np.array([744, 678, 744, 720, 744, 720, 744, 744, 720, 744, 720, 744])
OXYGEN_KG_PER_M3 = 1.439
MAX_YEARS = 100
MAX_MONEY = 1e18


def refuse_without(model: Input, price: str, *quantities: str) -> None:
    """Refuse a quantity that is given without its price, since it would then count for nothing."""
    for quantity in quantities:
        if quantity in model.model_fields_set and price not in model.model_fields_set:
            raise InputError(f"{quantity} has no effect without {price}. Give that.", f"/{price}")


class PowerToGasPlant(Input):
    """An electrolyzer with methanation. Efficiencies default to Schultes and Madlener's."""

    capacity_mw: float = Field(ge=1e-6, le=1e6, description="Electric capacity [MW].")
    electrolyzer_efficiency: float = Field(
        0.7, gt=0, le=1, description="Electrolyzer efficiency [fraction]."
    )
    methanation_efficiency: float = Field(
        0.78, gt=0, le=1, description="Methanation efficiency [fraction]. 1 if hydrogen is sold."
    )
    oxygen_price_per_t: float = Field(
        0.0, ge=0, le=MAX_PRICE, description="Oxygen price [currency/t]."
    )
    oxygen_sold_share: float = Field(0.5, ge=0, le=1, description="Oxygen sold [fraction].")
    electrolysis_kwh_per_m3: float = Field(
        5.0,
        ge=1,
        le=20,
        description="Electricity for hydrogen [kWh/m³]. It sets the amount of oxygen only.",
    )
    reserve_revenue_per_month: float = Field(
        0.0, ge=0, le=MAX_MONEY, description="Reserve revenue [currency/month]."
    )

    @model_validator(mode="after")
    def _check_oxygen(self) -> Self:
        refuse_without(self, "oxygen_price_per_t", "oxygen_sold_share", "electrolysis_kwh_per_m3")
        return self

    def efficiency(self) -> float:
        """Return the gas made from one unit of electricity (Schultes and Madlener 2019, eq. 2)."""
        return self.electrolyzer_efficiency * self.methanation_efficiency

    def oxygen_per_mwh(self) -> float:
        """Return the revenue from oxygen for each MWh of electricity (eq. 5)."""
        hydrogen_m3 = 1000 / self.electrolysis_kwh_per_m3
        oxygen_t = hydrogen_m3 / 2 * OXYGEN_KG_PER_M3 / 1000
        return self.oxygen_price_per_t * self.oxygen_sold_share * oxygen_t


class PowerToGasRevenueInput(Input):
    """A plant, the prices that it meets, and the size of the simulation."""

    plant: PowerToGasPlant = Field(description="Plant.")
    electricity: PowerToGasElectricity = Field(description="Electricity prices.")
    gas: PowerToGasGas = Field(description="Gas prices.")
    years: int = Field(20, ge=1, le=MAX_YEARS, description="Horizon [years].")
    runs: int = Field(10_000, ge=2, le=2_000_000, description="Runs [1].")
    seed: Seed = 1

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        self.months  # noqa: B018 - estimating the prices is what checks them
        currencies = money.distinct(self.electricity.currencies() + self.gas.currencies())
        if len(currencies) > 1:
            raise InputError(
                f"Electricity and gas are priced in {' and '.join(currencies)}. "
                "Convert one of them.",
                "/gas",
            )
        return self

    @cached_property
    def estimates(self) -> tuple[Estimate, Estimate]:
        """The monthly statistics of electricity and of gas."""
        with inside("/electricity"):
            electricity = self.electricity.estimate()
        with inside("/gas"):
            return electricity, self.gas.estimate(electricity)

    @cached_property
    def months(self) -> Months:
        """The price model of every month of the horizon."""
        electricity, gas = self.estimates
        growth = (1 + self.electricity.sd_growth_rate) ** np.arange(self.years)
        threshold = (gas.mean + self.gas.subsidy_per_mwh) * self.plant.efficiency()
        return Months(
            hours=np.tile(HOURS_IN_MONTH, self.years),
            mean=np.tile(electricity.mean, self.years),
            sd=np.outer(growth, electricity.sd).ravel(),
            threshold=np.tile(threshold, self.years),
        )
