"""The result of `market`."""

from datetime import datetime

from pydantic import Field

from optionwatt.schema import Output, Result
from optionwatt.studies.market.transition import Case, Demand


class MarketPrices(Output):
    """The level and the spread of one year's prices."""

    mean_price_per_mwh: float = Field(description="Mean price [currency/MWh].")
    mean_price_per_mwh_standard_error: float = Field(
        description="Standard error of the mean price [currency/MWh]."
    )
    volatility_per_mwh: float = Field(
        description="Volatility [currency/MWh]. The deviation of the price from its expected "
        "profile: its random part, as Heinz and Madlener define it."
    )
    volatility_per_mwh_standard_error: float = Field(
        description="Standard error of the volatility [currency/MWh]."
    )


class _Dated(Output):
    year: int = Field(description="Year [year].")


class MarketYearPrices(MarketPrices, _Dated):
    """Prices in one year."""


class _Scenario(Output):
    demand: Demand = Field(description="Demand.")
    capacity: Case = Field(description="Capacity.")
    solar_share: Case = Field(description="Solar share.")
    operating_costs: Case = Field(description="Operating costs.")


class MarketScenarioPrices(MarketPrices, _Scenario):
    """Prices in the final year of one scenario."""


class MarketScenarioRange(Output):
    """The extremes of the 27 scenarios with one kind of demand."""

    demand: Demand = Field(description="Demand.")
    lowest_mean_price_per_mwh: float = Field(description="Lowest mean price [currency/MWh].")
    highest_mean_price_per_mwh: float = Field(description="Highest mean price [currency/MWh].")
    lowest_volatility_per_mwh: float = Field(description="Lowest volatility [currency/MWh].")
    highest_volatility_per_mwh: float = Field(description="Highest volatility [currency/MWh].")


class MarketDurationPoint(Output):
    """A point of the final year's duration curve, averaged over paths."""

    share_of_time: float = Field(description="Share of time with a higher price [fraction].")
    price_per_mwh: float = Field(description="Price [currency/MWh].")
    price_per_mwh_standard_error: float = Field(description="Standard error [currency/MWh].")


class MarketMonthProfile(Output):
    """Hourly prices in one month of the final year, from local midnight on its first day."""

    month: int = Field(description="Month [month].")
    hour: list[int] = Field(description="Hour of the month [hours]. From 0.")
    mean_price_per_mwh: list[float] = Field(description="Expected price [currency/MWh].")
    mean_price_per_mwh_standard_error: list[float] = Field(
        description="Standard error of the expected price [currency/MWh]."
    )
    sample_price_per_mwh: list[float] = Field(description="Price on one path [currency/MWh].")


class MarketTechnologyResult(Output):
    """What one technology sells in the final year."""

    name: str = Field(description="Technology.")
    capture_price_per_mwh: float | None = Field(
        description="Capture price [currency/MWh]. The mean price, weighted by output."
    )
    capture_price_per_mwh_standard_error: float | None = Field(
        description="Standard error of the capture price [currency/MWh]."
    )
    capture_price_per_mwh_reason: str | None = Field(description="Why there is no capture price.")
    full_load_hours: float | None = Field(
        description="Full-load hours [hours/year]. After curtailment."
    )
    full_load_hours_standard_error: float | None = Field(
        description="Standard error of the full-load hours [hours/year]."
    )
    full_load_hours_reason: str | None = Field(description="Why there are no full-load hours.")


class MarketSampleYear(Output):
    """365 days of prices on one path, in the form that every route takes as an inline series."""

    values: list[float] = Field(description="Prices [currency/MWh].")
    step_minutes: int = Field(description="Step [minutes].")
    start: datetime = Field(description="Start of the first interval.")
    unit: str | None = Field(description="Unit of the values.")


class MarketResult(MarketPrices, Result):
    """Prices in the final year, and on the way there."""

    final_year: int = Field(description="Final year [year].")
    price_sd_per_mwh: float = Field(
        description="Total deviation of prices [currency/MWh]. Within the final year, with its "
        "daily and seasonal pattern."
    )
    price_sd_per_mwh_standard_error: float = Field(
        description="Standard error of the total deviation [currency/MWh]."
    )
    shortage_hours: float | None = Field(
        description="Shortage [hours/year]. Time in which demand exceeds the whole merit order."
    )
    shortage_hours_standard_error: float | None = Field(
        description="Standard error of the shortage [hours/year]."
    )
    shortage_hours_reason: str | None = Field(description="Why there is no figure for shortage.")
    technologies: list[MarketTechnologyResult] = Field(description="Sales by technology.")
    years: list[MarketYearPrices] = Field(description="Prices by year.")
    scenario_ranges: list[MarketScenarioRange] = Field(description="Ranges over the scenarios.")
    scenarios: list[MarketScenarioPrices] = Field(
        description="Scenarios. They share their random numbers, so differences are precise."
    )
    duration_curve: list[MarketDurationPoint] = Field(description="Duration curve.")
    winter_profile: MarketMonthProfile = Field(description="Winter profile.")
    summer_profile: MarketMonthProfile = Field(description="Summer profile.")
    sample_year: MarketSampleYear | None = Field(
        description="Sample year. Null unless include_sample_year is set."
    )
