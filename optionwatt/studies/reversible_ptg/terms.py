"""What every request says of the plant, its markets and its finance."""

from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.finance import levelized
from optionwatt.finance.levelized import KWH_PER_MWH
from optionwatt.finance.terms import Finance
from optionwatt.schema import Input
from optionwatt.series.input import SeriesInput
from optionwatt.series.timeseries import Series
from optionwatt.series.units import Quantity, express
from optionwatt.studies.reversible_ptg.dispatch import Market, Plant
from optionwatt.studies.reversible_ptg.hours import PRICES, grid_warnings, on_one_grid

MAX_MONEY = 1e12
MAX_ROUND_TRIP = 1 + 1e-12
LOWER_HEATING_KWH_PER_KG = 33.3
HIGHER_HEATING_KWH_PER_KG = 39.4
CALLED_SHARES = "/balancing/called_shares"
ENERGY_PRICES = "/balancing/energy_prices"

Cost = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Price = Annotated[float, Field(ge=-MAX_MONEY, le=MAX_MONEY)]


class BalancingEnergy(Input):
    """Power that the grid operator calls on the plant to absorb (Glenk 2019, eq. A3).

    The buying price becomes the mean of the balancing price and the market price with its markup,
    weighted by the called share. Give the share and the price each as a number or as a series.
    """

    called_share: float | None = Field(
        None, ge=0, le=1, description="Called share [fraction]. Of capacity, in every interval."
    )
    called_shares: SeriesInput | None = Field(
        None, description="Called share of capacity in each interval, as fractions."
    )
    energy_price_per_mwh: Price | None = Field(
        None,
        description="Balancing price [currency/MWh]. What the plant pays for called energy; "
        "negative if it is paid to take it.",
    )
    energy_prices: SeriesInput | None = Field(
        None, description="What the plant pays for called energy in each interval."
    )

    @model_validator(mode="after")
    def _check_one_of_each(self) -> Self:
        if (self.called_share is None) == (self.called_shares is None):
            raise InputError("Give either called_share or called_shares.", "/called_share")
        if (self.energy_price_per_mwh is None) == (self.energy_prices is None):
            raise InputError(
                "Give either energy_price_per_mwh or energy_prices.", "/energy_price_per_mwh"
            )
        return self


class PlantTerms(Input):
    """A reversible plant of one kW, the prices that it meets in every year, and its finance."""

    electricity_prices: SeriesInput = Field(
        description="Wholesale power prices for at least a year. The plant sells at these."
    )
    capex_per_kw: Cost = Field(description="Investment [currency/kW]. Per kW of power drawn.")
    fixed_opex_per_kw_year: Cost = Field(
        0.0, description="Fixed operating cost [currency/kW/year]."
    )
    conversion_kg_per_mwh: float = Field(
        ge=1, le=1000, description="Conversion rate [kg/MWh]. Hydrogen made from one MWh."
    )
    reconversion_kwh_per_kg: float = Field(
        ge=1, le=1000, description="Reconversion rate [kWh/kg]. Power made from one kg."
    )
    reconversion_capacity_ratio: float = Field(
        1.0,
        ge=0,
        le=1,
        description="Reconversion capacity [fraction]. Highest output for each kW of highest "
        "draw. 0 is a one-way electrolyzer.",
    )
    purchase_markup_per_mwh: Price = Field(
        0.0, description="Markup on power [currency/MWh]. Taxes, fees and levies on power bought."
    )
    consumables_per_kg: Cost = Field(
        0.0, description="Consumables [currency/kg]. Water and the like, for each kg made."
    )
    hydrogen_markup_per_kg: Cost = Field(
        0.0,
        description="Markup on hydrogen [currency/kg]. Transport and storage of hydrogen bought.",
    )
    standby_revenue_per_mwh: Cost = Field(
        0.0,
        description="Stand-by revenue [currency/MWh]. For each MW and hour available for "
        "frequency control, whether the plant runs or not.",
    )
    balancing: BalancingEnergy | None = Field(None, description="Called balancing energy.")
    finance: Finance = Field(
        description="Financial terms. Debt enters through discount_rate; losses are refunded."
    )

    @model_validator(mode="after")
    def _check_plant(self) -> Self:
        if self.round_trip > MAX_ROUND_TRIP:
            raise InputError(
                f"The round trip is {100 * self.round_trip:.6g}%, and cannot be above 100%. Lower "
                "conversion_kg_per_mwh or reconversion_kwh_per_kg.",
                "/reconversion_kwh_per_kg",
            )
        levelized.require_closed_form(self.finance)
        self.check_columns(on_one_grid(self.series()))
        return self

    def check_columns(self, columns: Mapping[str, Floats]) -> None:
        """Refuse values of the series that cannot be."""
        for pointer, values in columns.items():
            if np.abs(values).max() > MAX_MONEY:
                raise InputError(f"Values are beyond {MAX_MONEY:g}. Check their unit.", pointer)
        shares = columns.get(CALLED_SHARES)
        if shares is not None and (shares.min() < 0 or shares.max() > 1):
            raise InputError("Called shares must be fractions from 0 to 1.", CALLED_SHARES)

    @property
    def round_trip(self) -> float:
        """The share of power that is left after conversion and reconversion."""
        return self.conversion_kg_per_mwh * self.reconversion_kwh_per_kg / KWH_PER_MWH

    def sources(self) -> dict[str, tuple[SeriesInput, Quantity]]:
        """Return the series that the request names, by pointer, and what each measures."""
        sources: dict[str, tuple[SeriesInput, Quantity]] = {
            PRICES: (self.electricity_prices, "price")
        }
        if self.balancing and self.balancing.called_shares:
            sources[CALLED_SHARES] = (self.balancing.called_shares, "profile")
        if self.balancing and self.balancing.energy_prices:
            sources[ENERGY_PRICES] = (self.balancing.energy_prices, "price")
        return sources

    def series(self) -> dict[str, Series]:
        """Return every series by its pointer. `on_one_grid` checks how long they are."""
        series = {}
        for pointer, (source, quantity) in self.sources().items():
            with inside(pointer):
                series[pointer] = source.read(quantity, at_least_days=0)
        called, currency = series.get(ENERGY_PRICES), series[PRICES].unit
        if called is not None and called.unit and currency:
            with inside(ENERGY_PRICES):
                series[ENERGY_PRICES] = express(called, currency)
        return series

    def market(self, columns: Mapping[str, Floats]) -> Market:
        """Return the selling and buying prices (eqs. 1 and A3) from the series on their grid."""
        selling = columns[PRICES]
        buying = selling + self.purchase_markup_per_mwh
        if self.balancing:
            called = columns.get(CALLED_SHARES, self.balancing.called_share or 0.0)
            price = columns.get(ENERGY_PRICES, self.balancing.energy_price_per_mwh or 0.0)
            buying = called * price + (1 - called) * buying
        return Market.of(selling, buying)

    def joint_costs(self) -> dict[str, float]:
        """Return the parts of the capacity-related cost, per MWh of capacity (eqs. 11 and A4)."""
        finance = self.finance
        return {
            "Fixed operating cost": levelized.levelized_fixed_opex(
                finance, self.fixed_opex_per_kw_year
            ),
            "Investment and tax": levelized.levelized_fixed_cost(finance, self.capex_per_kw, 0.0),
            "Stand-by revenue": 0.0 - self.standby_revenue_per_mwh,
        }

    def plant(self) -> Plant:
        """Return the plant as plain numbers."""
        return Plant(
            conversion_kg_per_mwh=self.conversion_kg_per_mwh,
            reconversion_mwh_per_kg=self.reconversion_kwh_per_kg / KWH_PER_MWH,
            reconversion_capacity_ratio=self.reconversion_capacity_ratio,
            consumables_per_kg=self.consumables_per_kg,
            hydrogen_markup_per_kg=self.hydrogen_markup_per_kg,
            capacity_cost=sum(self.joint_costs().values()),
        )

    @property
    def value_of_margin(self) -> float:
        """The NPV per kW of earning one more per MWh of capacity, for life (eq. 33)."""
        hours = levelized.levelization_factor(self.finance)
        return (1 - self.finance.tax_rate) * hours / KWH_PER_MWH

    def warnings(self) -> list[str]:
        """Return what to know of these terms, whatever the result."""
        warnings = [text for source, _ in self.sources().values() for text in source.warnings]
        if self.conversion_kg_per_mwh * LOWER_HEATING_KWH_PER_KG > KWH_PER_MWH:
            warnings.append(
                "conversion_kg_per_mwh is above 30, where the hydrogen holds more energy than the "
                "power that made it. If it is in kWh/kg, give 1000 divided by it."
            )
        if self.reconversion_kwh_per_kg > HIGHER_HEATING_KWH_PER_KG:
            warnings.append(
                f"reconversion_kwh_per_kg is above the {HIGHER_HEATING_KWH_PER_KG} kWh that a kg "
                "of hydrogen holds."
            )
        if self.finance.basis == "nominal" and self.finance.inflation_rate:
            warnings.append(
                "On a nominal basis, every price and cost stays flat whatever inflation_rate is. "
                "State the plant on a real basis to let them rise with it."
            )
        return warnings + grid_warnings(self.series())
