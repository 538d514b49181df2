"""Levelized costs of hydrogen and power, with joint costs allocated by contribution margin.

This is section 4 of Glenk (2019).
"""

from collections.abc import Mapping

from pydantic import Field

from optionwatt.charts import Bars
from optionwatt.finance.levelized import HOURS_PER_YEAR, KWH_PER_MWH
from optionwatt.schema import Output
from optionwatt.studies.reversible_ptg.dispatch import Market, Operation

NEVER_CONVERTS = "The plant never makes hydrogen at this hydrogen price."
NEVER_RECONVERTS = "The plant never makes power at this hydrogen price."
NEVER_RUNS = "The plant never runs at this hydrogen price."
NO_COVARIATION = "The mean price is not positive."


class PtgDirection(Output):
    """How the plant runs in one direction: conversion to hydrogen, or reconversion to power."""

    capacity_factor: float = Field(
        description="Capacity factor [fraction]. Mean power drawn or made, per kW of plant."
    )
    hours_per_year: float = Field(description="Running time [hours/year]. At full load.")
    hydrogen_kg_per_kw_year: float = Field(
        description="Hydrogen [kg/kW/year]. Made or used, before degradation."
    )
    contribution_margin_per_mwh: float = Field(
        description="Contribution margin [currency/MWh]. Per MWh of capacity."
    )
    cost_share: float | None = Field(
        description="Share of joint costs [fraction]. This direction's share of the margin."
    )
    cost_share_reason: str | None = Field(description="Why there is no share.")
    variable_cost_per_mwh: float = Field(
        description="Variable cost [currency/MWh]. The mean over all hours, running or not."
    )
    running_price_per_mwh: float | None = Field(
        description="Price while running [currency/MWh]. The variable cost paid in conversion, "
        "and the power price received in reconversion."
    )
    running_price_per_mwh_reason: str | None = Field(description="Why there is no such price.")
    covariation: float | None = Field(
        description="Co-variation [1]. The price while running, over its mean in all hours."
    )
    covariation_reason: str | None = Field(description="Why there is no co-variation.")


class PtgHydrogenCost(Output):
    """One part of the levelized cost of hydrogen."""

    item: str = Field(description="Cost item.")
    cost_per_kg: float = Field(description="Cost [currency/kg].")


class PtgPowerCost(Output):
    """One part of the levelized cost of electricity."""

    item: str = Field(description="Cost item.")
    cost_per_mwh: float = Field(description="Cost [currency/MWh].")


class PtgLevelizedCosts(Output):
    """The levelized costs of a reversible plant's two products."""

    lcoh_per_kg: float | None = Field(description="Levelized cost of hydrogen [currency/kg].")
    lcoh_per_kg_reason: str | None = Field(description="Why hydrogen has no levelized cost.")
    lcoe_per_mwh: float | None = Field(description="Levelized cost of electricity [currency/MWh].")
    lcoe_per_mwh_reason: str | None = Field(description="Why power has no levelized cost.")


class PtgAllocation(Output):
    """How a reversible plant runs, and what each product bears of its costs."""

    conversion: PtgDirection = Field(description="Conversion of power to hydrogen.")
    reconversion: PtgDirection = Field(description="Reconversion of hydrogen to power.")
    lcoh_breakdown: list[PtgHydrogenCost] = Field(description="Parts of the cost of hydrogen.")
    lcoe_breakdown: list[PtgPowerCost] = Field(description="Parts of the cost of electricity.")

    def levelized_costs(self, reason: str | None = None) -> PtgLevelizedCosts:
        """Add up the parts. `reason` replaces the usual one for a product that has none."""
        hydrogen = [part.cost_per_kg for part in self.lcoh_breakdown]
        power = [part.cost_per_mwh for part in self.lcoe_breakdown]
        return PtgLevelizedCosts(
            lcoh_per_kg=sum(hydrogen) if hydrogen else None,
            lcoh_per_kg_reason=None if hydrogen else reason or NEVER_CONVERTS,
            lcoe_per_mwh=sum(power) if power else None,
            lcoe_per_mwh_reason=None if power else reason or NEVER_RECONVERTS,
        )

    def cost_charts(self) -> list[Bars]:
        """Return the parts of each levelized cost that exists."""
        products = {
            ("hydrogen", "kg"): {part.item: part.cost_per_kg for part in self.lcoh_breakdown},
            ("electricity", "MWh"): {part.item: part.cost_per_mwh for part in self.lcoe_breakdown},
        }
        return [
            Bars(
                f"Levelized cost of {product}",
                "Cost item",
                f"Cost [currency/{unit}]",
                [*parts, "Total"],
                {"Cost": [*parts.values(), sum(parts.values())]},
            )
            for (product, unit), parts in products.items()
            if parts
        ]


def allocate(
    operation: Operation, market: Market, joint_costs: Mapping[str, float] | None
) -> PtgAllocation:
    """Share out `joint_costs`, which are per MWh of capacity (eqs. 23 to 25).

    With None for them, the dispatch is described and no product is given a cost.
    """
    conversion, reconversion = _conversion(operation, market), _reconversion(operation, market)
    hydrogen = _unit_costs(conversion, conversion.running_price_per_mwh, joint_costs)
    power = _unit_costs(reconversion, reconversion.variable_cost_per_mwh, joint_costs)
    kg_per_mwh = operation.plant.conversion_kg_per_mwh
    return PtgAllocation(
        conversion=conversion,
        reconversion=reconversion,
        lcoh_breakdown=[
            PtgHydrogenCost(item=item, cost_per_kg=cost / kg_per_mwh)
            for item, cost in hydrogen.items()
        ],
        lcoe_breakdown=[PtgPowerCost(item=item, cost_per_mwh=cost) for item, cost in power.items()],
    )


def _unit_costs(
    direction: PtgDirection, variable_cost: float | None, joint_costs: Mapping[str, float] | None
) -> dict[str, float]:
    """Return the cost of each MWh that passes through the plant in this direction."""
    if joint_costs is None or variable_cost is None or not direction.cost_share:
        return {}
    burden = direction.cost_share / direction.capacity_factor
    shared = {item: burden * cost for item, cost in joint_costs.items() if cost}
    return {"Variable cost": variable_cost} | shared


def _conversion(operation: Operation, market: Market) -> PtgDirection:
    plant, running, margin = operation.plant, operation.converting, operation.conversion_margin
    kg_per_mwh = plant.conversion_kg_per_mwh
    mean_cost = market.mean_buying + kg_per_mwh * plant.consumables_per_kg
    paid = kg_per_mwh * operation.hydrogen_price - margin / running if running else None
    return _direction(
        running_share=running,
        capacity_factor=running,
        kg_per_mwh=kg_per_mwh,
        margin=margin,
        total_margin=operation.margin,
        variable_cost=mean_cost,
        running_price=paid,
        mean_price=mean_cost,
        idle_reason=NEVER_CONVERTS,
    )


def _reconversion(operation: Operation, market: Market) -> PtgDirection:
    plant, generation, margin = operation.plant, operation.generation, operation.reconversion_margin
    cost = plant.reconversion_cost(operation.hydrogen_price)
    return _direction(
        running_share=operation.reconverting,
        capacity_factor=generation,
        kg_per_mwh=1 / plant.reconversion_mwh_per_kg,
        margin=margin,
        total_margin=operation.margin,
        variable_cost=cost,
        running_price=cost + margin / generation if generation else None,
        mean_price=market.mean_selling,
        idle_reason=NEVER_RECONVERTS,
    )


def _direction(
    *,
    running_share: float,
    capacity_factor: float,
    kg_per_mwh: float,
    margin: float,
    total_margin: float,
    variable_cost: float,
    running_price: float | None,
    mean_price: float,
    idle_reason: str,
) -> PtgDirection:
    covariation, reason = None, None
    if running_price is None:
        reason = idle_reason
    elif mean_price <= 0:
        reason = NO_COVARIATION
    else:
        covariation = running_price / mean_price
    return PtgDirection(
        capacity_factor=capacity_factor,
        hours_per_year=HOURS_PER_YEAR * running_share,
        hydrogen_kg_per_kw_year=HOURS_PER_YEAR * capacity_factor * kg_per_mwh / KWH_PER_MWH,
        contribution_margin_per_mwh=margin,
        cost_share=margin / total_margin if total_margin else None,
        cost_share_reason=None if total_margin else NEVER_RUNS,
        variable_cost_per_mwh=variable_cost,
        running_price_per_mwh=running_price,
        running_price_per_mwh_reason=idle_reason if running_price is None else None,
        covariation=covariation,
        covariation_reason=reason,
    )
