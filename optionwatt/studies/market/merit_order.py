"""A stepwise merit order, cleared against demand that may respond to the price."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.arrays import Floats
from optionwatt.compiled import kernel
from optionwatt.errors import InputError
from optionwatt.processes.trend import HOURS_PER_YEAR
from optionwatt.schema import Input

KINDS = ("wind", "solar", "dispatchable")


class MarketTechnology(Input):
    """One step of the merit order."""

    name: str = Field(min_length=1, max_length=100, description="Name.")
    kind: Literal["wind", "solar", "dispatchable"] = Field(
        "dispatchable",
        description="Kind. Wind and solar follow the base year's shapes; the rest is always there.",
    )
    capacity_mw: float = Field(ge=1e-3, le=1e8, description="Capacity [MW].")
    operating_cost_per_mwh: float = Field(
        ge=0, le=1e9, description="Operating cost [currency/MWh]. The price at which it is offered."
    )
    full_load_hours: float | None = Field(
        None,
        ge=1,
        le=HOURS_PER_YEAR,
        description="Available full-load hours [hours/year]. Of wind and solar, before curtailing.",
    )

    @model_validator(mode="after")
    def _hours_fit_kind(self) -> Self:
        if (self.full_load_hours is None) != (self.kind == "dispatchable"):
            raise InputError(
                "Give full_load_hours for kind wind or solar, and only for those.",
                "/full_load_hours",
            )
        return self

    @property
    def mean_available_mw(self) -> float:
        """What the technology could supply, on average over a year."""
        return self.capacity_mw * (self.full_load_hours or HOURS_PER_YEAR) / HOURS_PER_YEAR


def mean_available_mw(technologies: Sequence[MarketTechnology], kind: str) -> float:
    """Return what all technologies of one kind could supply, on average over a year."""
    return sum(one.mean_available_mw for one in technologies if one.kind == kind)


@dataclass(frozen=True)
class MeritOrder:
    """Supply in steps of rising cost, and a straight demand curve.

    At price p, consumers take `demand − response_mw × (p − reference_price)`. Technologies of equal
    cost form one step and share its output in proportion to what they offer.
    """

    technologies: Sequence[MarketTechnology]
    scarcity_price: float
    reference_price: float
    response_mw: float

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        """The steps' costs, and the mean MW that each offers, as [step, kind]."""
        costs = np.unique([one.operating_cost_per_mwh for one in self.technologies])
        offers = np.zeros((costs.size, len(KINDS)))
        for one in self.technologies:
            step = np.searchsorted(costs, one.operating_cost_per_mwh)
            offers[step, KINDS.index(one.kind)] += one.mean_available_mw
        return costs, offers

    def prices(self, wind: Floats, solar: Floats, demand_mw: Floats) -> Floats:
        """Return the clearing prices. `wind` and `solar` are availability over its mean."""
        curve = float(self.reference_price), float(self.response_mw), float(self.scarcity_price)
        return _clear(*self.steps, curve, wind, solar, demand_mw)

    def dispatch(
        self, wind: Floats, solar: Floats, demand_mw: Floats, prices: Floats
    ) -> tuple[Floats, Floats, float]:
        """Return each technology's mean MW and revenue an hour, and the share of time short."""
        costs, offers = self.steps
        availability = dict(zip(KINDS, (wind, solar, np.ones(wind.size)), strict=True))
        earning = {kind: values * prices for kind, values in availability.items()}
        sales, unserved = np.empty((2, len(self.technologies))), demand_mw.copy()
        for cost, offer in zip(costs, offers, strict=True):
            sold = _serve(unserved, offer, wind, solar, self._forgone_mw(cost))
            for at, one in enumerate(self.technologies):
                if one.operating_cost_per_mwh == cost:
                    sales[:, at] = sold @ availability[one.kind], sold @ earning[one.kind]
        output, revenue = sales * [one.mean_available_mw / wind.size for one in self.technologies]
        return output, revenue, float(np.mean(unserved > self._forgone_mw(self.scarcity_price)))

    def _forgone_mw(self, price: float) -> float:
        return self.response_mw * (price - self.reference_price)


@kernel
def _clear(
    costs: Floats,
    offers: Floats,
    curve: tuple[float, float, float],
    wind: Floats,
    solar: Floats,
    demand: Floats,
) -> Floats:
    """Return the lowest price at which some step, with all below it, covers demand."""
    reference_price, response_mw, scarcity_price = curve
    price_per_mw = 1.0 / max(response_mw, 1e-200)
    prices, excess = np.full(demand.size, scarcity_price), demand.copy()
    for step in range(costs.size):
        cost, (of_wind, of_solar, firm) = costs[step], offers[step]
        for index in range(demand.size):
            excess[index] -= of_wind * wind[index] + of_solar * solar[index] + firm
            balancing = reference_price + excess[index] * price_per_mw
            covering = balancing if balancing > cost else cost
            prices[index] = covering if covering < prices[index] else prices[index]
    return prices


@kernel
def _serve(
    unserved: Floats, offer: Floats, wind: Floats, solar: Floats, forgone_mw: float
) -> Floats:
    """Take one step's offer off `unserved`, and return the share of that offer that is sold."""
    shares, (of_wind, of_solar, firm) = np.empty(unserved.size), offer
    for index in range(shares.size):
        offered = of_wind * wind[index] + of_solar * solar[index] + firm
        share = (unserved[index] - forgone_mw) / offered
        shares[index] = 1.0 if share > 1.0 else share if share > 0.0 else 0.0
        unserved[index] -= offered
    return shares
