"""The cost of a plant and of its extension, from those of their components."""

from typing import Self

from pydantic import Field, model_validator

from optionwatt.schema import Input, Output
from optionwatt.studies.power_to_gas.plant import refuse_without
from optionwatt.studies.power_to_gas.prices import MAX_PRICE
from optionwatt.studies.power_to_gas.terms import Money


class PowerToGasCosts(Input):
    """Component costs, as in table 1 of Schultes and Madlener (2019). Capacity is electric."""

    electrolyzer_capex_per_kw: float = Field(
        ge=0, le=MAX_PRICE, description="Electrolyzer [currency/kW]."
    )
    methanation_capex_per_kw: float = Field(
        ge=0, le=MAX_PRICE, description="Methanation [currency/kW]."
    )
    storage_capex_per_kwh: float = Field(
        0.0, ge=0, le=MAX_PRICE, description="Hydrogen storage [currency/kWh]."
    )
    storage_hours: float = Field(
        5.0, ge=0, le=8760, description="Size of the storage [hours]. kWh for each kW of the plant."
    )
    grid_capex_per_kw: float = Field(
        0.0, ge=0, le=MAX_PRICE, description="Gas grid connection [currency/kW]. Its whole cost."
    )
    grid_share: float = Field(
        1.0, ge=0, le=1, description="Owner's share of the connection [fraction]."
    )
    grid_cap: Money | None = Field(
        None,
        description="Most that the owner pays for it [currency]. Plant and extension together.",
    )
    opex_share_per_year: float = Field(
        0.04,
        ge=0,
        le=0.9,
        description="Operating cost [fraction/year]. Of the cost of electrolyzer and methanation.",
    )

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        refuse_without(self, "storage_capex_per_kwh", "storage_hours")
        refuse_without(self, "grid_capex_per_kw", "grid_share", "grid_cap")
        return self

    def of_unit(self, capacity_mw: float, existing_mw: float = 0.0) -> "PowerToGasCostBreakdown":
        """Return today's cost of adding a unit to a site that already has `existing_mw`."""
        capacity_kw = 1000 * capacity_mw
        electrolyzer = capacity_kw * self.electrolyzer_capex_per_kw
        methanation = capacity_kw * self.methanation_capex_per_kw
        storage = capacity_kw * self.storage_hours * self.storage_capex_per_kwh
        grid = self._grid(existing_mw + capacity_mw) - self._grid(existing_mw)
        return PowerToGasCostBreakdown(
            investment=electrolyzer + methanation + (storage + grid),
            electrolyzer=electrolyzer,
            methanation=methanation,
            storage=storage,
            grid=grid,
            opex_per_quarter=(electrolyzer + methanation) * self.opex_share_per_year / 4,
        )

    def _grid(self, capacity_mw: float) -> float:
        share = 1000 * capacity_mw * self.grid_capex_per_kw * self.grid_share
        return share if self.grid_cap is None else min(share, self.grid_cap)


class PowerToGasCostBreakdown(Output):
    """What a unit costs if it is built today."""

    investment: float = Field(description="Investment [currency].")
    electrolyzer: float = Field(description="Electrolyzer [currency].")
    methanation: float = Field(description="Methanation [currency].")
    storage: float = Field(description="Hydrogen storage [currency].")
    grid: float = Field(description="Gas grid connection [currency].")
    opex_per_quarter: float = Field(description="Operating cost [currency/quarter].")

    def as_stated(self) -> dict[str, float]:
        """Return these costs as the lattice takes them."""
        return {
            "investment": self.investment,
            "opex_per_quarter": self.opex_per_quarter,
            "fixed_investment": self.storage + self.grid,
        }
