"""The request of `electrolyzer-retrofit`."""

import math
from itertools import pairwise
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.schema import Input, Seed
from optionwatt.studies.market import germany
from optionwatt.studies.market.model import FIRST_YEAR, LAST_YEAR, WindSpeedModel
from optionwatt.studies.market.transition import MarketSetting

_DEFAULT_YEARS, _LONGEST_HORIZON_YEARS = 30, 60
_MOST_GRID_POINTS = 5e8
_HYDROGEN_REACH = 4.5  # deviations


class PowerCurvePoint(Input):
    """A turbine's output at one wind speed."""

    speed_m_per_s: float = Field(ge=0, le=100, description="Wind speed at hub height [m/s].")
    output_share: float = Field(ge=0, le=1, description="Output over rated power [fraction].")


# A generic offshore turbine: output rises with the cube of speed from 3 m/s to 11, and stops at 25.
_OFFSHORE_CURVE = [
    PowerCurvePoint(
        speed_m_per_s=speed, output_share=round(min((speed**3 - 3**3) / (11**3 - 3**3), 1), 4)
    )
    for speed in (*range(3, 12), 25)
]


class RetrofitWindFarm(Input):
    """The wind farm that is already there."""

    capacity_mw: float = Field(1000, ge=1e-3, le=1e6, description="Capacity [MW].")
    power_curve: list[PowerCurvePoint] = Field(
        _OFFSHORE_CURVE,
        min_length=2,
        max_length=500,
        description="Power curve. Straight between its points, and zero outside them.",
    )
    losses: float = Field(
        0.1, ge=0, le=0.9, description="Losses [fraction]. Wakes, cables and downtime."
    )
    market_correlation: float = Field(
        0,
        ge=-0.99,
        le=0.99,
        description="Correlation with the market's renewables [1]. Of the normal scores of their "
        "random parts. The paper has none.",
    )

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        for at, (before, point) in enumerate(pairwise(self.power_curve), 1):
            if point.speed_m_per_s < before.speed_m_per_s + 1e-6:
                raise InputError(
                    "List the points by rising wind speed.", f"/power_curve/{at}/speed_m_per_s"
                )
        if max(point.output_share for point in self.power_curve) < 1e-3:
            raise InputError("The turbine never produces. Give its output.", "/power_curve")
        return self

    @property
    def curve(self) -> tuple[Floats, Floats]:
        """The power curve's speeds, and the farm's output over its capacity after losses."""
        speeds, shares = np.array([(p.speed_m_per_s, p.output_share) for p in self.power_curve]).T
        return speeds, shares * (1 - self.losses)

    def production(self, speed: Floats) -> Floats:
        """Return output over capacity at wind speeds in m/s."""
        return np.asarray(np.interp(speed, *self.curve, left=0.0, right=0.0))


class ElectrolyzerVintage(Input):
    """An electrolyzer as it can be bought at one date. It keeps these terms for life."""

    capex_per_kw: float = Field(
        ge=1e-3, le=1e10, description="Investment [currency/kW]. Per kW of power taken."
    )
    fixed_om_per_kw_year: float = Field(
        ge=0, le=1e10, description="Fixed operating cost [currency/kW/year]."
    )
    efficiency: float = Field(
        ge=0.05, le=1, description="Efficiency [fraction]. MWh of hydrogen per MWh of power."
    )


class RetrofitElectrolyzer(Input):
    """The electrolyzer. Its terms move in a straight line from `start` to `end`."""

    start: ElectrolyzerVintage | None = Field(
        None, description="Terms today. Null is table B.1's average case, with its end."
    )
    end: ElectrolyzerVintage | None = Field(
        None, description="Terms from end_year on. Null with a start means no change."
    )
    end_year: int | None = Field(
        None,
        ge=FIRST_YEAR,
        le=LAST_YEAR,
        description="End year [year]. Null is the end of the transition, or "
        f"{_DEFAULT_YEARS} years from today if none lies ahead.",
    )
    size_share: float = Field(
        1, ge=1e-3, le=1, description="Size [fraction]. Its capacity over the wind farm's."
    )
    lifetime_years: int = Field(20, ge=1, le=50, description="Lifetime [years].")
    variable_cost_per_mwh: float = Field(
        0, ge=0, le=1e9, description="Variable cost [currency/MWh]. Per MWh of power taken."
    )

    def terms(self, progress: Floats) -> tuple[Floats, Floats, Floats]:
        """Return investment, fixed cost and efficiency at shares of the way to the end."""
        start = self.start or _AVERAGE_START
        end = self.end or self.start or _AVERAGE_END
        capex, fixed_om, efficiency = (
            value + progress * (getattr(end, name) - value) for name, value in start
        )
        return capex, fixed_om, efficiency


# Table B.1's average case, whose printed units should read per kW.
_AVERAGE_START = ElectrolyzerVintage(capex_per_kw=1350, fixed_om_per_kw_year=40, efficiency=0.65)
_AVERAGE_END = ElectrolyzerVintage(capex_per_kw=500, fixed_om_per_kw_year=15, efficiency=0.70)


class RetrofitHydrogen(Input):
    """The hydrogen price: a geometric Brownian motion, independent of the power market."""

    price_per_mwh: float = Field(
        124,
        ge=1e-3,
        le=1e9,
        description="Hydrogen price today [currency/MWh]. One per kg is 30 per MWh of lower "
        "heating value.",
    )
    growth_rate: float = Field(
        0, ge=-0.2, le=0.2, description="Expected growth of the price [fraction/year]."
    )
    volatility: float = Field(
        0, ge=0, le=0.6, description="Volatility [fraction/√year]. Zero is a certain price."
    )

    def nodes_each_side(self, years: int, steps_per_year: int) -> int:
        """Return how many lattice nodes above today's price cover `years` of its spread."""
        if self.volatility == 0:
            return 0
        reach = _HYDROGEN_REACH * math.sqrt(years) + self.volatility * years / 2
        return math.ceil(reach / math.sqrt(3 / steps_per_year))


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
        f"transition, or {_DEFAULT_YEARS} years if none lies ahead.",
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
    seed: Seed = 1

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        self.require_simulated(self.start_year, "/start_year")
        if (end_year := self.electrolyzer.end_year) is not None:
            if end_year <= self.first_year:
                raise InputError(f"Give a year after {self.first_year}.", "/electrolyzer/end_year")
            if self.electrolyzer.start and not self.electrolyzer.end:
                raise InputError("Give the terms in end_year.", "/electrolyzer/end")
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
    def learning_years(self) -> int:
        """Years for which the electrolyzer's terms go on changing."""
        if self.electrolyzer.end_year:
            return self.electrolyzer.end_year - self.first_year
        return self.transition_years or _DEFAULT_YEARS

    @property
    def horizon(self) -> int:
        """Years until the last chance to invest."""
        usual = min(self.transition_years or _DEFAULT_YEARS, _LONGEST_HORIZON_YEARS)
        return self.horizon_years or usual

    @property
    def span_years(self) -> int:
        """Years until a plant built at the horizon retires."""
        return self.horizon + self.electrolyzer.lifetime_years

    @property
    def capacity_kw(self) -> float:
        """The electrolyzer's capacity."""
        return 1000 * self.wind_farm.capacity_mw * self.electrolyzer.size_share

    @property
    def grid_points(self) -> int:
        """The size of the grid over time, power price, production and hydrogen price."""
        hydrogen = 2 * self.hydrogen.nodes_each_side(self.span_years, self.steps_per_year) + 1
        return self.horizon * self.steps_per_year * self.nodes**2 * hydrogen

    def intake(self, speed: Floats) -> Floats:
        """Return the share of its capacity that the electrolyzer can fill at wind speeds."""
        return np.minimum(self.wind_farm.production(speed) / self.electrolyzer.size_share, 1.0)
