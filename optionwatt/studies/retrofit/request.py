"""The request of `electrolyzer-retrofit`."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.schema import Seed
from optionwatt.studies.market import germany
from optionwatt.studies.market.model import FIRST_YEAR, LAST_YEAR, STEP_TIMES, WindSpeedModel
from optionwatt.studies.market.transition import MarketSetting
from optionwatt.studies.retrofit.assets import (
    RetrofitElectrolyzer,
    RetrofitHydrogen,
    RetrofitWindFarm,
)

_DEFAULT_YEARS, _LONGEST_HORIZON_YEARS = 30, 60
_MOST_GRID_POINTS = 5e8


class RetrofitInput(MarketSetting):
    """A wind farm that may add an electrolyzer at any step until the horizon."""

    wind: WindSpeedModel = Field(
        germany.NORTH_SEA_WIND,
        description="Wind model. From market-calibration; the default is the North Sea at 150 m.",
    )
    wind_farm: RetrofitWindFarm = Field(RetrofitWindFarm(), description="Wind farm.")
    electrolyzer: RetrofitElectrolyzer = Field(RetrofitElectrolyzer(), description="Electrolyzer.")
    hydrogen: RetrofitHydrogen = Field(RetrofitHydrogen(), description="Hydrogen price.")
    discount_rate: float = Field(
        0.08, ge=0, le=0.5, description="Discount rate [fraction/year]. Real: the hurdle rate."
    )
    start_year: int | None = Field(
        None,
        ge=FIRST_YEAR,
        le=LAST_YEAR,
        description="Start year [year]. Today is its 1 January. Null is the model's base year.",
    )
    horizon_years: int | None = Field(
        None,
        ge=1,
        le=_LONGEST_HORIZON_YEARS,
        description="Horizon [years]. The last chance to invest. Null is the end of the "
        f"transition, or {_DEFAULT_YEARS} years if none lies ahead, within the farm's life.",
    )
    nodes: int = Field(
        21, ge=11, le=41, description="Nodes [1]. In price and in production; rounded up to odd."
    )
    steps_per_year: Literal[6, 12, 24] = Field(12, description="Time steps [1/year].")
    paths: int = Field(
        64,
        ge=0,
        le=4000,
        description="Paths of the least-squares check [1]. At least 40, or 0 to leave it out.",
    )
    as_published: bool = Field(
        False,
        description="As published. Takes eq. B.2 to the letter: a plant runs without end, and its "
        "efficiency and fixed cost go on improving after it is built.",
    )
    seed: Seed = 1

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        self.require_simulated(self.start_year, "/start_year")
        if (self.electrolyzer.end_year or math.inf) <= self.first_year:
            raise InputError(f"Give a year after {self.first_year}.", "/electrolyzer/end_year")
        if self.horizon > (remaining := self.wind_farm.remaining_years or math.inf):
            raise InputError(
                f"The farm closes before that. Give at most {remaining}.", "/horizon_years"
            )
        if 0 < self.paths < 40:
            raise InputError("The check needs at least 40 paths. Give 0 to leave it out.", "/paths")
        if self.grid_points > _MOST_GRID_POINTS:
            raise InputError(
                "The grid is too large. Lower nodes, steps_per_year or horizon_years.", "/nodes"
            )
        return self

    @property
    def first_year(self) -> int:
        """The calendar year that starts today."""
        return self.start_year or self.model.base_year

    @property
    def transition_years(self) -> int:
        """Years for which the market goes on changing."""
        return max(self.transition.year - self.first_year, 0) if self.transition else 0

    @property
    def horizon(self) -> int:
        """Years until the last chance to invest."""
        longest = min(self.wind_farm.remaining_years or math.inf, _LONGEST_HORIZON_YEARS)
        return self.horizon_years or int(min(self.transition_years or _DEFAULT_YEARS, longest))

    @property
    def life_years(self) -> int:
        """Years for which a plant built today runs."""
        life = self.electrolyzer.life_years(self.as_published)
        return min(life, self.wind_farm.remaining_years or life)

    @property
    def span_years(self) -> int:
        """Years within which every plant retires."""
        return self.horizon + self.life_years

    @property
    def capacity_kw(self) -> float:
        """The electrolyzer's capacity."""
        return 1000 * self.wind_farm.capacity_mw * self.electrolyzer.size_share

    @property
    def grid_points(self) -> int:
        """The size of the grid over time, power price, production and hydrogen price."""
        hydrogen = 2 * self.hydrogen.nodes_each_side(self.span_years, self.steps_per_year) + 1
        return self.horizon * self.steps_per_year * self.nodes**2 * hydrogen

    def wind_trend(self) -> Floats:
        """Return the trend of wind speed in each half-hour of a year, on the market's clock."""
        offset = self.wind.utc_offset_hours
        ahead = 0.0 if offset is None else offset - self.model.utc_offset_hours
        return self.wind.trend.at(STEP_TIMES + ahead)

    def intake(self, speed: Floats) -> Floats:
        """Return the share of its capacity that the electrolyzer can fill at wind speeds."""
        return np.minimum(self.wind_farm.production(speed) / self.electrolyzer.size_share, 1.0)
