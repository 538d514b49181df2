"""The request of `market`."""

from itertools import product
from typing import Self, get_args

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.schema import Seed
from optionwatt.studies.market.model import FIRST_YEAR, LAST_YEAR
from optionwatt.studies.market.transition import (
    Case,
    Demand,
    MarketScenario,
    MarketSetting,
    MarketTransition,
)


class MarketInput(MarketSetting):
    """A market to simulate, half-hour by half-hour, from its base year to a final year."""

    final_year: int | None = Field(
        None,
        ge=FIRST_YEAR,
        le=LAST_YEAR,
        description="Final year [year]. Null is the end of the transition, or else the base year.",
    )
    paths: int = Field(200, ge=4, le=200_000, description="Paths [1]. An odd number is rounded up.")
    include_scenarios: bool = Field(
        False, description="All scenarios. Adds the final year of the 54 scenarios of table A.3."
    )
    include_sample_year: bool = Field(
        False, description="Sample year. Adds one path's prices in the final year, as a series."
    )
    winter_month: int = Field(1, ge=1, le=12, description="Month of the winter profile [month].")
    summer_month: int = Field(6, ge=1, le=12, description="Month of the summer profile [month].")
    as_published: bool = Field(
        False,
        description="As published. Takes eq. A.1 and the moving price function to the letter.",
    )
    seed: Seed = 1

    @model_validator(mode="after")
    def _has_years_and_scenarios(self) -> Self:
        self.require_simulated(self.final_year, "/final_year")
        if self.include_scenarios and self.transition is None:
            raise InputError(
                "Scenarios vary a transition. Give one; {} is Germany in 2050.", "/transition"
            )
        if self.transition is not None and len(self.years) == 1:
            raise InputError(
                "The transition has not begun in the base year. Give a later year, or leave the "
                "transition out.",
                "/final_year",
            )
        return self

    def _uses_elasticity(self, transition: MarketTransition) -> bool:
        return self.include_scenarios or super()._uses_elasticity(transition)

    @property
    def years(self) -> range:
        """The calendar years that are simulated."""
        end = self.model.base_year if self.transition is None else self.transition.year
        return range(self.model.base_year, (self.final_year or end) + 1)

    @property
    def pairs(self) -> int:
        """The number of pairs of paths."""
        return (self.paths + 1) // 2

    def scenarios(self) -> list[MarketTransition]:
        """Return the transition in each scenario of table A.3, if they are asked for."""
        if self.transition is None or not self.include_scenarios:
            return []
        return [
            self.transition.model_copy(
                update={
                    "demand": demand,
                    "scenario": MarketScenario(
                        capacity=capacity, solar_share=solar_share, operating_costs=costs
                    ),
                }
            )
            for demand, capacity, solar_share, costs in product(
                get_args(Demand), *[get_args(Case)] * 3
            )
        ]
