"""What the plant's products compete with, and the years in which the cost paths cross."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.finance import lcoe
from optionwatt.finance.lcoe_schema import LcoeInput, LcoeResult
from optionwatt.schema import Input, Output
from optionwatt.studies.reversible_ptg.terms import Cost

Name = Annotated[str, Field(min_length=1, max_length=60)]
CapacityFactor = Annotated[float, Field(ge=0.001, le=1)]
Product = Literal["hydrogen", "electricity"]


class PtgHydrogenBenchmark(Input):
    """A price at which others supply hydrogen."""

    name: Name = Field(description="Name.")
    price_per_kg: Cost = Field(description="Hydrogen price [currency/kg].")


class PtgConventionalPlant(Input):
    """A power plant whose utilisation falls as renewables grow."""

    name: Name = Field(description="Name.")
    plant: LcoeInput = Field(
        description="The plant as an lcoe request, with the first year's capacity factor."
    )
    final_capacity_factor: CapacityFactor | None = Field(
        None,
        description="Last year's capacity factor [fraction]. Reached in equal steps. As in the "
        "first year if left out.",
    )

    @model_validator(mode="after")
    def _check_capacity_factor(self) -> Self:
        if self.plant.generation is not None:
            raise InputError(
                "The outlook varies the capacity factor. Give capacity_factor in place of this.",
                "/plant/generation",
            )
        return self

    def capacity_factors(self, count: int) -> list[float]:
        """Return the capacity factor in each of `count` years."""
        first = self.plant.capacity_factor
        assert first is not None
        return list(map(float, np.linspace(first, self.final_capacity_factor or first, count)))

    def cost_at(self, capacity_factor: float) -> LcoeResult:
        """Return the levelized cost at another utilisation."""
        return lcoe.evaluate(self.plant.model_copy(update={"capacity_factor": capacity_factor}))


class PtgCrossing(Output):
    """When one of the plant's cost paths crosses that of a rival."""

    scenario: str = Field(description="Scenario.")
    product: Product = Field(description="Product.")
    rival: str = Field(description="Rival.")
    cheaper_from_year: int | None = Field(
        description="Cheaper from [year]. From then to the end, the plant's cost is no higher."
    )
    cheaper_from_year_reason: str | None = Field(description="Why there is no such year.")
    crossing_years: list[int] = Field(
        description="Crossings [year]. Each year in which the cheaper of the two has changed."
    )


def crossing(
    scenario: str,
    product: Product,
    rival: str,
    years: Sequence[int],
    ours: Sequence[float | None],
    theirs: Sequence[float],
) -> PtgCrossing:
    """Compare two cost paths, passing over years in which the plant's product has no cost."""
    rows = zip(years, ours, theirs, strict=True)
    cheaper = [(year, cost <= other) for year, cost, other in rows if cost is not None]
    changes = [year for (_, before), (year, now) in pairwise(cheaper) if now != before]
    since, reason = None, None
    if not cheaper:
        reason = f"The plant's {product} has no cost in any year."
    elif not cheaper[-1][1]:
        reason = f"The plant's {product} is dearer in {cheaper[-1][0]}."
    else:
        since = changes[-1] if changes else cheaper[0][0]
    return PtgCrossing(
        scenario=scenario,
        product=product,
        rival=rival,
        cheaper_from_year=since,
        cheaper_from_year_reason=reason,
        crossing_years=changes,
    )
