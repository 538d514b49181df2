"""The wind farm beside the plant, and what it earns on its own (Glenk 2019, eqs. A1 and A2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.finance import levelized
from optionwatt.finance.capture import GenerationSeries
from optionwatt.finance.lcoe_schema import ElectricityCredit
from optionwatt.finance.terms import Finance
from optionwatt.schema import Input
from optionwatt.series.input import SeriesInput
from optionwatt.series.units import Quantity
from optionwatt.studies.reversible_ptg.dispatch import Market
from optionwatt.studies.reversible_ptg.sizing import SMALLEST_SIZE, System
from optionwatt.studies.reversible_ptg.terms import Cost, PlantTerms

GENERATION = "/wind/generation"
# Meters record what a standing farm draws. Up to this share of the peak, that counts as no output.
OWN_USE = 0.05
LARGEST_SIZE = 1.0
FARM_BURDENS = (
    "the wind farm loses more than it saves the plant, so hydrogen is cheaper without it. See "
    "lcoh_without_wind_per_kg."
)
SMALL_PLANT = (
    "the wind farm breaks even alone, so the break-even price is that of a plant small enough to "
    "run on wind whenever the farm turns. A larger plant needs a higher price: give relative_size."
)


class PtgWindFarm(Input):
    """A wind farm on the plant's site, with the plant's lifetime, degradation and finance."""

    generation: GenerationSeries = Field(
        description="Available output: capacity factors, or MW with their capacity_mw or with a "
        "capacity_factor."
    )
    capacity_factor: float | None = Field(
        None,
        ge=0.001,
        le=0.95,
        description="Capacity factor [fraction]. The series is scaled to this mean, and cut off "
        "at full output. Its own mean if left out.",
    )
    capex_per_kw: Cost = Field(description="Investment in wind [currency/kW].")
    fixed_opex_per_kw_year: Cost = Field(
        0.0, description="Fixed operating cost of wind [currency/kW/year]."
    )
    variable_cost_per_mwh: Cost = Field(0.0, description="Variable cost of wind [currency/MWh].")
    production_credit: ElectricityCredit | None = Field(None, description="Production tax credit.")
    premium_per_mwh: Cost = Field(
        0.0, description="Premium [currency/MWh]. Taxed, and paid for life on all output."
    )
    auction_premium: bool = Field(
        False,
        description="Whether an auction adds the premium with which the farm alone breaks even, "
        "as in Germany.",
    )
    curtail: bool = Field(
        False,
        description="Whether the farm stops when price and support do not cover its variable "
        "cost. Otherwise it sells at any price.",
    )

    def check_scale(self) -> None:
        """Refuse output whose share of capacity is not known, or is stated twice."""
        with inside(GENERATION):
            measured = self.generation.capacity_factor()
        if self.capacity_factor is None and measured is None:
            raise InputError(
                "The series is not in fractions of capacity. Give the capacity_mw that it comes "
                "from, or a capacity_factor to scale it to.",
                f"{GENERATION}/capacity_mw",
            )
        if self.capacity_factor is not None and self.generation.capacity_mw is not None:
            raise InputError(
                "capacity_factor sets the scale of the series already. Remove one of the two.",
                f"{GENERATION}/capacity_mw",
            )

    def output(self, generation: Floats) -> Floats:
        """Return the farm's output in each interval as a fraction of its capacity."""
        peak = generation.max()
        if peak <= 0 or generation.min() < -OWN_USE * peak:
            raise InputError(
                "The series has negative output, or none while there are prices. Give the "
                "farm's generation.",
                GENERATION,
            )
        output = np.maximum(generation, 0)
        if self.capacity_factor is None:
            return output / (self.generation.capacity_mw or 1.0)
        return scale_to_mean(output / peak, self.capacity_factor, "/wind/capacity_factor")

    def lcoe(self, finance: Finance, capacity_factor: float) -> float:
        """Return the levelized cost per MWh, before support."""
        return self.variable_cost_per_mwh + levelized.levelized_fixed_cost(
            finance, self.capex_per_kw, self.fixed_opex_per_kw_year, capacity_factor
        )

    def levelized_credit(self, finance: Finance) -> float:
        """Return the taxable lifelong price that is worth the production credit (eq. A2)."""
        credit = self.production_credit
        if credit is None:
            return 0.0
        level = levelized.discounted_output(finance, 1.0, credit.years)
        escalated = levelized.discounted_output(finance, 1 + credit.escalation_rate, credit.years)
        per_mwh = credit.per_mwh * escalated / level
        return levelized.levelized_production_credit(finance, per_mwh, credit.years)

    def required_support(self, lcoe: float, output: Floats, prices: Floats) -> float:
        """Return the support per MWh with which the farm alone breaks even.

        A farm that curtails runs in the dearest intervals, in as many as need the least support.
        """
        if not self.curtail:
            return lcoe - float(np.average(prices, weights=output))
        order = np.argsort(-prices)
        order = order[output[order] > 0]
        fixed_cost = (lcoe - self.variable_cost_per_mwh) * output.sum()
        shortfalls = fixed_cost - np.cumsum(output[order] * prices[order])
        with np.errstate(over="ignore"):
            least = float(np.min(shortfalls / np.cumsum(output[order])))
        return self.variable_cost_per_mwh + least


def scale_to_mean(output: Floats, mean: float, pointer: str) -> Floats:
    """Return `output` times the factor that gives it this mean when it is cut off at 1."""
    turning = np.sort(output[output > 0])
    full = np.arange(turning.size)[::-1]
    if mean * output.size > turning.size:
        raise InputError(
            f"A capacity factor of {mean:.4g} is out of reach: the farm turns for only "
            f"{turning.size / output.size:.1%} of the time. Lower it.",
            pointer,
        )
    # Any guess of how many intervals are cut off overstates the mean, except the right one.
    with np.errstate(over="ignore"):
        factor = np.max((mean * output.size - full) / np.cumsum(turning))
    if not np.isfinite(factor):
        raise OverflowError("The wind output is too small to scale.")
    return np.asarray(np.minimum(factor * output, 1.0))


@dataclass(frozen=True)
class Farm:
    """One kW of wind on its own. Costs, prices and support are per MWh of available output."""

    output: Floats
    lcoe: float
    capture_price: float
    levelized_credit: float
    premium: float
    wind_prices: Floats
    """The power price, or the price below which the farm stops if that is higher."""
    margin: float

    @property
    def profit(self) -> float:
        """The margin per MWh of capacity."""
        return self.margin * float(self.output.mean())

    @classmethod
    def of(
        cls, wind: PtgWindFarm, finance: Finance, output: Floats, prices: Floats, support: float = 1
    ) -> "Farm":
        """Value the farm. `support` is the share of its credit and stated premium that is paid."""
        lcoe = wind.lcoe(finance, float(output.mean()))
        capture_price = float(np.average(prices, weights=output))
        credit, premium = support * wind.levelized_credit(finance), support * wind.premium_per_mwh
        bid = wind.required_support(lcoe, output, prices) - credit if wind.auction_premium else 0.0
        wins_auction, premium = bid > premium, max(bid, premium)
        floor = wind.variable_cost_per_mwh - credit - premium
        wind_prices = np.maximum(prices, floor) if wind.curtail else prices
        earned = float(np.average(wind_prices, weights=output)) + credit + premium
        margin = 0.0 if wins_auction else earned - lcoe
        return cls(output, lcoe, capture_price, credit, premium, wind_prices, margin)


class JoinedTerms(PlantTerms):
    """A reversible plant that may be joined to a wind farm."""

    wind: PtgWindFarm | None = Field(None, description="Wind farm. None if left out.")
    relative_size: float | None = Field(
        None,
        ge=SMALLEST_SIZE,
        le=100,
        description="Relative size [kW/kW]. Plant capacity for each kW of wind. The best size if "
        "left out.",
    )
    max_relative_size: float | None = Field(
        None,
        ge=SMALLEST_SIZE,
        le=100,
        description="Largest relative size [kW/kW]. Bounds the best size. 1 if left out.",
    )

    @model_validator(mode="after")
    def _check_wind(self) -> Self:
        if self.relative_size is not None and self.max_relative_size is not None:
            raise InputError("relative_size fixes the size. Remove this.", "/max_relative_size")
        if self.wind is None:
            for name in ("relative_size", "max_relative_size"):
                if getattr(self, name) is not None:
                    raise InputError(
                        "A size is relative to wind. Add wind or remove it.", f"/{name}"
                    )
        elif credit := self.wind.production_credit:
            pointer = "/wind/production_credit/years"
            self.finance.check_within_life(credit.years, "The credit's term", pointer)
        return self

    def check_columns(self, columns: Mapping[str, Floats]) -> None:
        """Refuse, too, wind output that does not fit the farm."""
        super().check_columns(columns)
        if self.wind is not None:
            self.wind.check_scale()
            self.wind.output(columns[GENERATION])

    def sources(self) -> dict[str, tuple[SeriesInput, Quantity]]:
        """Return the plant's series and the farm's."""
        sources = super().sources()
        if self.wind is not None:
            sources[GENERATION] = (self.wind.generation, "profile")
        return sources

    def system(self, market: Market, farm: Farm) -> System:
        """Return the plant joined to the farm."""
        return System(
            self.plant(),
            market,
            farm.output,
            farm.wind_prices,
            wind_loss=max(-farm.profit, 0.0),
            largest_size=self.relative_size or self.max_relative_size or LARGEST_SIZE,
            size_is_fixed=self.relative_size is not None,
        )

    def system_costs(self, system: System, size: float) -> dict[str, float]:
        """Return the joint costs of a plant of this size, which bears the farm's loss too."""
        return self.joint_costs() | {"Loss of the wind farm": system.wind_loss / size}


def output_warnings(output: Floats) -> list[str]:
    """Return what is unusual about a farm's output."""
    warnings = []
    if output.max() > 1:
        warnings.append(f"Wind output reaches {output.max():.3g} times the capacity.")
    if output.mean() < 0.05:
        warnings.append(
            f"The wind farm's capacity factor is only {output.mean():.2%}. Check the unit of the "
            "series and capacity_mw."
        )
    return warnings
