"""The request of `ptg-outlook`."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.schema import Input
from optionwatt.studies.reversible_ptg.farm import JoinedTerms
from optionwatt.studies.reversible_ptg.rivals import (
    CapacityFactor,
    Name,
    PtgConventionalPlant,
    PtgHydrogenBenchmark,
)
from optionwatt.studies.reversible_ptg.terms import MAX_ROUND_TRIP, Cost
from optionwatt.studies.reversible_ptg.trends import Change, Fraction, Projection, PtgTrends

BASE = "Base"
MAX_YEARS = 60
WIND_TRENDS = (
    "wind_capex_decline_rate",
    "wind_fixed_opex_decline_rate",
    "wind_capacity_factor_growth_rate",
    "support_phase_out_rate",
)


class PtgScenario(Input):
    """A further path, which differs from the base path in what it names."""

    name: Name = Field(description="Name.")
    capex_decline_rate: Change | None = Field(
        None, description="Fall in the plant's investment [fraction/year]."
    )
    price_adjustment_factor: Fraction | None = Field(
        None, description="Price adjustment [fraction]."
    )
    volatility_stretch: Fraction | None = Field(None, description="Volatility stretch [fraction].")
    hydrogen_markup_per_kg: Cost | None = Field(
        None, description="Markup on hydrogen [currency/kg]."
    )


class PtgOutlookInput(JoinedTerms):
    """A reversible plant, with or without wind, as it stands in the first year, and its trends."""

    first_year: int = Field(ge=1900, le=2200, description="First year [year].")
    last_year: int = Field(ge=1900, le=2200, description="Last year [year].")
    trends: PtgTrends = Field(description="Yearly changes.")
    scenarios: list[PtgScenario] = Field([], max_length=20, description="Further paths.")
    hydrogen_benchmarks: list[PtgHydrogenBenchmark] = Field(
        [], max_length=10, description="Prices of other hydrogen supply."
    )
    conventional_plants: list[PtgConventionalPlant] = Field(
        [], max_length=12, description="Power plants to compare with."
    )
    conventional_capacity_factors: list[CapacityFactor] = Field(
        [],
        max_length=10,
        description="Utilisations [fraction]. Each conventional plant is also costed at these.",
    )
    as_published: bool = Field(
        False,
        description="Whether the first year's gap between wind's cost and its capture price is "
        "floored at zero, as in the paper. That lowers prices at once if wind already pays.",
    )

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        names = {
            "scenarios": [BASE, *(one.name for one in self.scenarios)],
            "hydrogen_benchmarks": [one.name for one in self.hydrogen_benchmarks],
            "conventional_plants": [one.name for one in self.conventional_plants],
        }
        for field, given in names.items():
            if len(set(given)) < len(given):
                taken = next(name for name in given if given.count(name) > 1)
                raise InputError(f"The name {taken!r} is taken. Choose another.", f"/{field}")
        if self.conventional_capacity_factors and not self.conventional_plants:
            raise InputError(
                "Add conventional_plants or remove this.", "/conventional_capacity_factors"
            )
        return self

    @property
    def years(self) -> range:
        """The calendar years of the outlook."""
        return range(self.first_year, self.last_year + 1)

    def check_columns(self, columns: Mapping[str, Floats]) -> None:
        """Refuse, too, trends that have nothing to act on or that lead to what cannot be."""
        super().check_columns(columns)
        if not 1 < len(self.years) <= MAX_YEARS + 1:
            raise InputError(f"last_year must be 1 to {MAX_YEARS} after first_year.", "/last_year")
        projections = self.projections(columns)
        self._check_base(projections[0])
        pointers = ["/trends", *(f"/scenarios/{index}" for index in range(len(self.scenarios)))]
        for pointer, projection in zip(pointers, projections, strict=True):
            with inside(pointer):
                self._check_prices(projection)
        paths = [projection.trends for projection in projections]
        if self.as_published and all(one.price_adjustment_factor is None for one in paths):
            raise InputError("This acts on price_adjustment_factor. Remove it.", "/as_published")
        if self.trends.stretch_compounds and not any(one.volatility_stretch for one in paths):
            raise InputError(
                "Give a volatility_stretch or remove this.", "/trends/stretch_compounds"
            )

    def projections(self, columns: Mapping[str, Floats]) -> list[Projection]:
        """Return the base path, and then each scenario's."""
        projections = [Projection(self, self.trends, columns, self.as_published)]
        for scenario in self.scenarios:
            changes = scenario.model_dump(exclude={"name"}, exclude_none=True)
            markup = changes.pop("hydrogen_markup_per_kg", self.hydrogen_markup_per_kg)
            terms = self.model_copy(update={"hydrogen_markup_per_kg": markup})
            trends = self.trends.model_copy(update=changes)
            projections.append(Projection(terms, trends, columns, self.as_published))
        return projections

    def _check_base(self, projection: Projection) -> None:
        last, trends, wind = len(self.years) - 1, self.trends, self.wind
        if (round_trip := projection.plant_terms(last).round_trip) > MAX_ROUND_TRIP:
            faster = trends.conversion_growth_rate > trends.reconversion_growth_rate
            raise InputError(
                f"The round trip would be {100 * round_trip:.6g}% in {self.last_year}, and cannot "
                "be above 100%. Lower the growth or end sooner.",
                f"/trends/{'conversion' if faster else 'reconversion'}_growth_rate",
            )
        if wind is None:
            for name in WIND_TRENDS:
                if getattr(trends, name):
                    raise InputError("This acts on wind. Add wind or remove it.", f"/trends/{name}")
            return
        if trends.support_phase_out_rate and not (wind.production_credit or wind.premium_per_mwh):
            raise InputError(
                "The wind farm has no production_credit or premium_per_mwh to phase out.",
                "/trends/support_phase_out_rate",
            )
        projection.output(last)

    def _check_prices(self, projection: Projection) -> None:
        adjustment = projection.trends.price_adjustment_factor
        if adjustment is None:
            return
        if self.wind is None or self.trends.price_growth_rate:
            raise InputError(
                "This makes prices follow the cost of wind, so it needs wind and no "
                "price_growth_rate.",
                "/price_adjustment_factor",
            )
        for elapsed in range(len(self.years)):
            projection.capture_price(self.wind, adjustment, elapsed)
