"""The wind farm, the electrolyzer and the hydrogen price of a retrofit."""

import math
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.schema import Input
from optionwatt.studies.market.model import FIRST_YEAR, LAST_YEAR

_USUAL_LIFETIME_YEARS, _ENDLESS_YEARS = 20, 100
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
    loss_share: float = Field(
        0.1, ge=0, le=0.9, description="Losses [fraction]. Wakes, cables and downtime."
    )
    remaining_years: int | None = Field(
        None,
        ge=1,
        le=100,
        description="Remaining life [years]. The electrolyzer stops with the farm. Null is a farm "
        "that outlasts it.",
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
        return speeds, shares * (1 - self.loss_share)

    def production(self, speed: Floats) -> Floats:
        """Return output over capacity at wind speeds in m/s."""
        return np.asarray(np.interp(speed, *self.curve, left=0.0, right=0.0))


class ElectrolyzerVintage(Input):
    """An electrolyzer as it can be bought at one date."""

    capex_per_kw: float = Field(
        ge=1e-3, le=1e10, description="Investment [currency/kW]. Per kW of power taken."
    )
    fixed_opex_per_kw_year: float = Field(
        ge=0, le=1e10, description="Fixed operating cost [currency/kW/year]."
    )
    efficiency: float = Field(
        ge=0.05, le=1, description="Efficiency [fraction]. MWh of hydrogen per MWh of power."
    )


class RetrofitElectrolyzer(Input):
    """The electrolyzer. Its terms move in a straight line from `start` to `end`."""

    start: ElectrolyzerVintage | None = Field(
        None,
        description="Terms today. Null is table B.1's average case, which moves from 2019 to 2050.",
    )
    end: ElectrolyzerVintage | None = Field(
        None, description="Terms from end_year on. Null with a start means no change."
    )
    end_year: int | None = Field(
        None, ge=FIRST_YEAR, le=LAST_YEAR, description="End year [year]. Required with end."
    )
    size_share: float = Field(
        1, ge=1e-3, le=1, description="Size [fraction]. Its capacity over the wind farm's."
    )
    lifetime_years: int | None = Field(
        None,
        ge=1,
        le=_ENDLESS_YEARS,
        description=f"Lifetime [years]. Null is {_USUAL_LIFETIME_YEARS}, or {_ENDLESS_YEARS} with "
        "as_published.",
    )
    variable_cost_per_mwh: float = Field(
        0, ge=0, le=1e9, description="Variable cost [currency/MWh]. Per MWh of power taken."
    )

    @model_validator(mode="after")
    def _has_both_ends(self) -> Self:
        given = {"start": self.start, "end": self.end, "end_year": self.end_year}
        lacking = [name for name, value in given.items() if value is None]
        if lacking and (self.end or self.end_year):
            raise InputError("Terms that change need start, end and end_year.", f"/{lacking[0]}")
        return self

    def life_years(self, as_published: bool) -> int:
        """Return the lifetime. The paper's plant has no end, for which a century stands in."""
        return self.lifetime_years or (_ENDLESS_YEARS if as_published else _USUAL_LIFETIME_YEARS)

    def terms(self, first_year: int, years: Floats) -> tuple[Floats, Floats, Floats]:
        """Return investment, fixed cost and efficiency, `years` after the start of `first_year`."""
        period, start, end = _TABLE_B1_YEARS, _AVERAGE_START, _AVERAGE_END
        if self.start:
            period = first_year, self.end_year or LAST_YEAR + 1
            start, end = self.start, self.end or self.start
        capex, fixed_opex, efficiency = (
            np.interp(first_year + years, period, (value, getattr(end, name)))
            for name, value in start
        )
        return capex, fixed_opex, efficiency


# Table B.1's average case, whose printed units should read per kW.
_TABLE_B1_YEARS = 2019, 2050
_AVERAGE_START = ElectrolyzerVintage(capex_per_kw=1350, fixed_opex_per_kw_year=40, efficiency=0.65)
_AVERAGE_END = ElectrolyzerVintage(capex_per_kw=500, fixed_opex_per_kw_year=15, efficiency=0.70)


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
