"""What calibration returns and simulation takes: a market in its base year, and a site's wind."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.processes.inverse_gamma import Fluctuation
from optionwatt.processes.trend import HOURS_PER_YEAR, PeriodicTrend
from optionwatt.schema import Input
from optionwatt.studies.market.price_function import PriceFunction

STEP_HOURS = 0.5
STEPS_PER_YEAR = round(HOURS_PER_YEAR / STEP_HOURS)
STEP_TIMES = (np.arange(STEPS_PER_YEAR) + 0.5) * STEP_HOURS - 0.5
"""For each step, the start of the hour with the same middle: the time at which to read a trend."""

FIRST_YEAR, LAST_YEAR = 1950, 2150
CalendarYear = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]


def new_year(year: int, utc_offset_hours: float) -> datetime:
    """Return local midnight on 1 January, in UTC."""
    return datetime(year, 1, 1, tzinfo=UTC) - timedelta(hours=utc_offset_hours)


def _require_positive(trend: PeriodicTrend, pointer: str) -> None:
    if trend.at(STEP_TIMES[::5]).mean() < 1e-6:
        raise InputError("This trend is zero all year. Give it a positive level.", pointer)


class MarketModel(Input):
    """A market in its base year. `market-calibration` returns one as `model`."""

    base_year: CalendarYear = Field(description="Base year [year].")
    utc_offset_hours: float = Field(
        ge=-14, le=14, description="Offset of local standard time from UTC [hours]."
    )
    price_unit: str | None = Field(
        None, max_length=40, description="Unit of prices, such as EUR/MWh. It labels a sample year."
    )
    wind_trend: PeriodicTrend = Field(description="Trend of wind output, in MW.")
    solar_trend: PeriodicTrend = Field(description="Trend of solar output, in MW.")
    load_trend: PeriodicTrend = Field(description="Trend of load, in MW.")
    renewables_fluctuation: Fluctuation = Field(description="Random part of wind plus solar.")
    load_fluctuation: Fluctuation = Field(description="Random part of load.")
    price_function: PriceFunction = Field(description="Supply curve.")

    @model_validator(mode="after")
    def _has_load(self) -> Self:
        _require_positive(self.load_trend, "/load_trend")
        return self


class WindSpeedModel(Input):
    """Wind speed at hub height. `market-calibration` returns one as `wind`."""

    utc_offset_hours: float | None = Field(
        None,
        ge=-14,
        le=14,
        description="Offset of the trend's clock from UTC [hours]. Null is the market's clock.",
    )
    trend: PeriodicTrend = Field(description="Trend of wind speed, in m/s.")
    fluctuation: Fluctuation = Field(description="Random part of wind speed.")

    @model_validator(mode="after")
    def _has_wind(self) -> Self:
        _require_positive(self.trend, "/trend")
        return self
