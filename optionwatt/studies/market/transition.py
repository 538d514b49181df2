"""Where a market is heading: its future merit order and demand, and the paper's scenarios."""

from typing import Literal, Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.schema import Input
from optionwatt.studies.market import germany
from optionwatt.studies.market.merit_order import MarketTechnology, mean_available_mw
from optionwatt.studies.market.model import STEP_TIMES, CalendarYear, MarketModel

Case = Literal["lower", "base", "upper"]
Demand = Literal["inelastic", "elastic"]

# Table A.3, relative to the base case. Its solar shares are 30%, 40% and 50%.
_INTERMITTENT = {"lower": 0.97, "base": 1.0, "upper": 1.03}
_DISPATCHABLE = {"lower": 0.9, "base": 1.0, "upper": 1.3}
_SOLAR_SHARE = {"lower": 0.75, "base": 1.0, "upper": 1.25}
_OPERATING_COSTS = {"lower": 0.96, "base": 1.0, "upper": 1.04}

_LONGEST_YEARS = 100


class MarketScenario(Input):
    """One of the 27 supply scenarios of Heinz and Madlener, table A.3."""

    capacity: Case = Field(
        "base",
        description="Capacity. Wind, solar and demand 97/100/103%; dispatchable 90/100/130%.",
    )
    solar_share: Case = Field(
        "base", description="Solar share. 75/100/125% of its share in wind and solar capacity."
    )
    operating_costs: Case = Field("base", description="Operating costs. 96/100/104%.")


class MarketTransition(Input):
    """The market in a future year. The defaults are Germany in 2050."""

    year: CalendarYear = Field(2050, description="Year in which the transition ends [year].")
    merit_order: list[MarketTechnology] = Field(
        germany.MERIT_ORDER_2050,
        min_length=1,
        max_length=200,
        description="Merit order in that year, in any order. The default is tables A.1 and A.2.",
    )
    mean_demand_mw: float = Field(
        germany.MEAN_DEMAND_2050_MW,
        ge=1e-3,
        le=1e8,
        description="Mean demand in that year [MW]. The default is calibrated to the paper's "
        "mean price. Required with a merit order of your own.",
    )
    demand: Demand = Field("inelastic", description="Demand. Whether it responds to the price.")
    demand_elasticity: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Demand elasticity [1]. The share of mean demand that is dropped when the "
        "price rises by the base year's mean price. Null is "
        f"{germany.DEMAND_ELASTICITY_2050}, calibrated to the paper's mean price.",
    )
    scarcity_price_per_mwh: float | None = Field(
        None,
        ge=0,
        le=1e9,
        description="Scarcity price [currency/MWh]. Paid when supply falls short. Null is the "
        "highest operating cost.",
    )
    supply_curve: Literal["smooth", "steps"] = Field(
        "smooth",
        description="Supply curve. The paper's smooth function fitted to the merit order, or the "
        "merit order's own steps.",
    )
    scenario: MarketScenario = Field(MarketScenario(), description="Scenario of table A.3.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.is_german and "mean_demand_mw" not in self.model_fields_set:
            raise InputError(
                "Give mean_demand_mw with a merit order of your own. The default, "
                f"{germany.MEAN_DEMAND_2050_MW:.0f}, belongs to the German one.",
                "/mean_demand_mw",
            )
        dearest = max(one.operating_cost_per_mwh for one in self.merit_order)
        if self.scarcity_price_per_mwh is not None and self.scarcity_price_per_mwh < dearest:
            raise InputError(
                f"The supply curve would fall at its end. Give at least {dearest:g}, the highest "
                "operating cost.",
                "/scarcity_price_per_mwh",
            )
        return self

    @property
    def is_german(self) -> bool:
        """Whether the merit order is the paper's."""
        return self.merit_order == germany.MERIT_ORDER_2050

    @property
    def elasticity(self) -> float:
        """The elasticity that applies, which is zero for inelastic demand."""
        if self.demand == "inelastic":
            return 0.0
        return self.demand_elasticity or germany.DEMAND_ELASTICITY_2050

    @property
    def scenario_demand_mw(self) -> float:
        """Mean demand in the scenario."""
        return self.mean_demand_mw * _INTERMITTENT[self.scenario.capacity]

    @property
    def scenario_scarcity_price(self) -> float:
        """The scarcity price in the scenario, which no operating cost exceeds."""
        dearest = max(one.operating_cost_per_mwh for one in self.merit_order)
        scaled = dearest * _OPERATING_COSTS[self.scenario.operating_costs]
        return max(self.scarcity_price_per_mwh or 0.0, scaled)

    def scenario_technologies(self) -> list[MarketTechnology]:
        """Return the merit order with the scenario's capacities and costs."""
        wind, solar = (
            sum(one.capacity_mw for one in self.merit_order if one.kind == kind)
            for kind in ("wind", "solar")
        )
        moved = min(solar * (_SOLAR_SHARE[self.scenario.solar_share] - 1), wind) if wind else 0.0
        intermittent = _INTERMITTENT[self.scenario.capacity]
        capacity = {
            "wind": intermittent * (1 - moved / (wind or 1)),
            "solar": intermittent * (1 + moved / (solar or 1)),
            "dispatchable": _DISPATCHABLE[self.scenario.capacity],
        }
        cost = _OPERATING_COSTS[self.scenario.operating_costs]
        return [
            one.model_copy(
                update={
                    "capacity_mw": one.capacity_mw * capacity[one.kind],
                    "operating_cost_per_mwh": one.operating_cost_per_mwh * cost,
                }
            )
            for one in self.merit_order
        ]


class MarketSetting(Input):
    """The part of a request that describes the market."""

    model: MarketModel = Field(
        germany.MODEL_2019,
        description="Market model. From market-calibration; the default is Germany in 2019.",
    )
    transition: MarketTransition | None = Field(
        None,
        description="Transition. Null keeps the market as in its base year; {} is Germany in 2050.",
    )

    @model_validator(mode="after")
    def _transition_fits_model(self) -> Self:
        if (transition := self.transition) is None:
            return self
        if not 0 < transition.year - self.model.base_year <= _LONGEST_YEARS:
            raise InputError(
                f"Give a year 1 to {_LONGEST_YEARS} years after the base year, "
                f"{self.model.base_year}.",
                "/transition/year",
            )
        for kind, trend in ("wind", self.model.wind_trend), ("solar", self.model.solar_trend):
            needed = mean_available_mw(transition.merit_order, kind)
            if needed and trend.at(STEP_TIMES[::5]).mean() < 1e-6:
                raise InputError(
                    f"The merit order has {kind}, but the model's {kind}_trend is zero, so its "
                    "shape is unknown. Give that trend, or calibrate on data that include it.",
                    f"/model/{kind}_trend",
                )
        if transition.demand_elasticity and not self._uses_elasticity(transition):
            raise InputError(
                'An elasticity needs demand "elastic".', "/transition/demand_elasticity"
            )
        return self

    def _uses_elasticity(self, transition: MarketTransition) -> bool:
        return transition.demand == "elastic"

    def require_simulated(self, year: int | None, pointer: str) -> None:
        """Refuse a year before the base year or too long after it."""
        if year is not None and not 0 <= year - self.model.base_year <= _LONGEST_YEARS:
            raise InputError(
                f"Give a year from the base year, {self.model.base_year}, to {_LONGEST_YEARS} "
                "years after it.",
                pointer,
            )
