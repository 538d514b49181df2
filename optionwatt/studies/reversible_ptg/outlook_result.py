"""The result of `ptg-outlook`."""

from pydantic import Field

from optionwatt.schema import Output, Result
from optionwatt.studies.reversible_ptg.allocation import PtgLevelizedCosts
from optionwatt.studies.reversible_ptg.pricing import PtgWithoutWind
from optionwatt.studies.reversible_ptg.rivals import PtgCrossing


class PtgDated(Output):
    """A year of a path."""

    scenario: str = Field(description="Scenario.")
    year: int = Field(description="Year of investment [year].")


class PtgPathYear(PtgLevelizedCosts, PtgDated):
    """The costs of a plant that is built in one year, at its highest break-even hydrogen price."""

    power_cost_per_mwh: float | None = Field(
        description="Cost of power [currency/MWh]. The levelized cost or, if the plant never "
        "reconverts, the cost of the hydrogen for a first MWh. Rivals are compared with this."
    )
    power_cost_per_mwh_reason: str | None = Field(description="Why power has no cost.")


class PtgOutlookYear(PtgPathYear):
    """A year of the base path, with what drives it."""

    capex_per_kw: float = Field(description="Investment [currency/kW].")
    round_trip_efficiency: float = Field(description="Round trip [fraction].")
    mean_price_per_mwh: float = Field(description="Mean power price [currency/MWh].")
    conversion_hours_per_year: float = Field(description="Conversion [hours/year].")
    reconversion_hours_per_year: float = Field(description="Reconversion [hours/year].")


class PtgYearsFarm(Output):
    """The wind farm of one year, and the plant's size beside it."""

    year: int = Field(description="Year of investment [year].")
    relative_size: float = Field(description="Relative size of the plant [kW/kW].")
    capex_per_kw: float = Field(description="Investment in wind [currency/kW].")
    capacity_factor: float = Field(description="Capacity factor of wind [fraction].")
    lcoe_per_mwh: float = Field(description="Levelized cost of wind [currency/MWh].")
    support_per_mwh: float = Field(description="Levelized credit and premium [currency/MWh].")
    capture_price_per_mwh: float = Field(description="Capture price [currency/MWh].")
    margin_per_mwh: float = Field(description="Profit margin of wind alone [currency/MWh].")


class PtgWindYear(PtgWithoutWind, PtgYearsFarm):
    """The wind farm in a year of the base path, and what hydrogen would cost without it."""


class PtgConventionalCost(Output):
    """A conventional plant at one utilisation."""

    name: str = Field(description="Plant.")
    capacity_factor: float = Field(description="Capacity factor [fraction].")
    lcoe_per_mwh: float = Field(description="Levelized cost of electricity [currency/MWh].")


class PtgConventionalYear(PtgConventionalCost):
    """A conventional plant in one year."""

    year: int = Field(description="Year [year].")


class PtgOutlookResult(Result, PtgLevelizedCosts):
    """The base path's levelized costs in the last year, then every path and where they cross."""

    years: list[PtgOutlookYear] = Field(description="The base path.")
    crossings: list[PtgCrossing] = Field(
        description="Crossings. Every path against each benchmark and conventional plant, and the "
        "base path against those plants at fixed utilisations."
    )
    wind_years: list[PtgWindYear] = Field(description="The wind farm on the base path.")
    scenario_years: list[PtgPathYear] = Field(description="The other paths.")
    conventional_years: list[PtgConventionalYear] = Field(
        description="Conventional plants year by year."
    )
    conventional_costs: list[PtgConventionalCost] = Field(
        description="Conventional plants at fixed utilisations."
    )
