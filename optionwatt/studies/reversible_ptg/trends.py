"""How costs, efficiency, wind and prices move from year to year (Glenk 2019, section 5.2).

Each year's plant is a new one. It is built at that year's costs and meets that year's prices for
its whole life.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.schema import Input
from optionwatt.studies.reversible_ptg.dispatch import Market
from optionwatt.studies.reversible_ptg.farm import (
    GENERATION,
    Farm,
    JoinedTerms,
    PtgWindFarm,
    scale_to_mean,
)
from optionwatt.studies.reversible_ptg.hours import PRICES

Change = Annotated[float, Field(ge=-0.5, le=0.5)]
SlowChange = Annotated[float, Field(ge=-0.1, le=0.1)]
Fraction = Annotated[float, Field(ge=0, le=1)]
WIND_GROWTH = "/trends/wind_capacity_factor_growth_rate"


class PtgTrends(Input):
    """Yearly changes from the first year on. Whatever is left out stays as it is."""

    capex_decline_rate: Change = Field(
        0.0, description="Fall in the plant's investment [fraction/year]."
    )
    fixed_opex_decline_rate: Change | None = Field(
        None,
        description="Fall in the plant's fixed cost [fraction/year]. As capex if left out.",
    )
    conversion_growth_rate: SlowChange = Field(
        0.0, description="Growth of the conversion rate [fraction/year]."
    )
    reconversion_growth_rate: SlowChange = Field(
        0.0, description="Growth of the reconversion rate [fraction/year]."
    )
    wind_capex_decline_rate: Change = Field(
        0.0, description="Fall in the wind farm's investment [fraction/year]."
    )
    wind_fixed_opex_decline_rate: Change = Field(
        0.0, description="Fall in the wind farm's fixed cost [fraction/year]."
    )
    wind_capacity_factor_growth_rate: SlowChange = Field(
        0.0, description="Growth of the wind farm's capacity factor [fraction/year]."
    )
    support_phase_out_rate: Fraction = Field(
        0.0,
        description="Subsidy phase-out [fraction/year]. Of the first year's production credit and "
        "stated premium, so 0.2 ends them after five years.",
    )
    price_adjustment_factor: Fraction | None = Field(
        None,
        description="Price adjustment [fraction]. Power prices follow the cost of wind, and this "
        "share of the gap between that cost and wind's capture price is left after each year.",
    )
    price_growth_rate: Change = Field(
        0.0, description="Growth of power prices [fraction/year]. In place of price adjustment."
    )
    volatility_stretch: Fraction = Field(
        0.0,
        description="Volatility stretch [fraction]. Prices above the mean rise by this share, and "
        "the others fall so that the mean stays.",
    )
    stretch_compounds: bool = Field(
        False,
        description="Whether the stretch builds up year on year from none in the first year. "
        "Otherwise it applies once to every year.",
    )


def stretch(prices: Floats, share: float) -> Floats:
    """Raise prices above the mean by `share` of their size, and lower the rest to keep the mean.

    The rest fall by one share of their size, so negative prices fall too. If all of them are zero
    they fall alike.
    """
    above = prices > prices.mean()
    if not share or above.all():
        return prices
    rises = share * np.abs(prices) * above
    sizes = np.abs(prices) * ~above
    if not sizes.any():
        sizes = 1.0 * ~above
    return np.asarray(prices + rises - rises.sum() * (sizes / sizes.sum()))


@dataclass(frozen=True)
class Projection:
    """Terms, prices and wind as they stand `elapsed` years after the first year."""

    terms: JoinedTerms
    trends: PtgTrends
    columns: Mapping[str, Floats]
    floor_first_gap: bool

    def plant_terms(self, elapsed: int) -> JoinedTerms:
        """Return the terms with that year's costs and efficiency."""
        terms, trends = self.terms, self.trends
        opex_decline = trends.fixed_opex_decline_rate
        if opex_decline is None:
            opex_decline = trends.capex_decline_rate
        rates = {
            "capex_per_kw": -trends.capex_decline_rate,
            "fixed_opex_per_kw_year": -opex_decline,
            "conversion_kg_per_mwh": trends.conversion_growth_rate,
            "reconversion_kwh_per_kg": trends.reconversion_growth_rate,
        }
        return terms.model_copy(update=_grown(terms, rates, elapsed))

    def wind_terms(self, wind: PtgWindFarm, elapsed: int) -> PtgWindFarm:
        """Return the farm with that year's costs."""
        rates = {
            "capex_per_kw": -self.trends.wind_capex_decline_rate,
            "fixed_opex_per_kw_year": -self.trends.wind_fixed_opex_decline_rate,
        }
        return wind.model_copy(update=_grown(wind, rates, elapsed))

    def support(self, elapsed: int) -> float:
        """Return the share of the first year's subsidies that a new farm still gets."""
        return max(1 - self.trends.support_phase_out_rate * elapsed, 0.0)

    def capacity_factor(self, elapsed: int) -> float:
        """Return that year's capacity factor of wind."""
        growth = (1 + self.trends.wind_capacity_factor_growth_rate) ** elapsed
        return self._first_capacity_factor * growth

    def output(self, elapsed: int) -> Floats:
        """Return that year's wind output."""
        if not elapsed or not self.trends.wind_capacity_factor_growth_rate:
            return self._first_output
        return scale_to_mean(self._first_output, self.capacity_factor(elapsed), WIND_GROWTH)

    def capture_price(self, wind: PtgWindFarm, adjustment: float, elapsed: int) -> float:
        """Return wind's capture price: its cost less subsidies, less what is left of the gap."""
        gap = self._net_cost(wind, 0) - self._first_capture_price
        if self.floor_first_gap:
            gap = max(gap, 0.0)
        price = self._net_cost(wind, elapsed) - gap * adjustment**elapsed
        if min(price, self._first_capture_price) <= 0:
            raise InputError(
                f"Wind's capture price is not positive after {elapsed} years, so power prices "
                "cannot be scaled to it. Lower the factor, end sooner or use price_growth_rate.",
                "/price_adjustment_factor",
            )
        return price

    def market_and_farm(self, elapsed: int) -> tuple[Market, Farm | None]:
        """Return that year's market, and the farm on it. Markups and balancing stay as they are."""
        wind, prices = self.terms.wind, self.columns[PRICES]
        growth = (1 + self.trends.price_growth_rate) ** elapsed
        if wind is None:
            return self._market(growth * prices, elapsed), None
        output = self.output(elapsed)
        if (adjustment := self.trends.price_adjustment_factor) is not None:
            captured = float(np.average(prices, weights=output))
            if captured <= 0:
                raise InputError("Wind's capture price turns negative as it grows.", WIND_GROWTH)
            growth = self.capture_price(wind, adjustment, elapsed) / captured
        market = self._market(growth * prices, elapsed)
        terms, support = self.wind_terms(wind, elapsed), self.support(elapsed)
        return market, Farm.of(terms, self.terms.finance, output, market.selling, support)

    def _market(self, prices: Floats, elapsed: int) -> Market:
        share = self.trends.volatility_stretch
        if self.trends.stretch_compounds:
            share = (1 + share) ** elapsed - 1
        return self.terms.market({**self.columns, PRICES: stretch(prices, share)})

    def _net_cost(self, wind: PtgWindFarm, elapsed: int) -> float:
        finance = self.terms.finance
        lcoe = self.wind_terms(wind, elapsed).lcoe(finance, self.capacity_factor(elapsed))
        subsidies = wind.levelized_credit(finance) + wind.premium_per_mwh
        return lcoe - self.support(elapsed) * subsidies

    @cached_property
    def _first_output(self) -> Floats:
        assert self.terms.wind is not None
        return self.terms.wind.output(self.columns[GENERATION])

    @cached_property
    def _first_capacity_factor(self) -> float:
        return float(self._first_output.mean())

    @cached_property
    def _first_capture_price(self) -> float:
        return float(np.average(self.columns[PRICES], weights=self._first_output))


def _grown(terms: Input, rates: Mapping[str, float], elapsed: int) -> dict[str, float]:
    return {name: getattr(terms, name) * (1 + rate) ** elapsed for name, rate in rates.items()}
