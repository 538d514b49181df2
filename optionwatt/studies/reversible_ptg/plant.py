"""`reversible-ptg`: a plant that trades power against hydrogen, in both directions."""

import numpy as np
from pydantic import Field

from optionwatt.charts import Chart, Curve, Lines
from optionwatt.finance import levelized
from optionwatt.schema import Meta, Output, Result
from optionwatt.studies.reversible_ptg.allocation import (
    NEVER_RUNS,
    PtgAllocation,
    PtgLevelizedCosts,
    allocate,
)
from optionwatt.studies.reversible_ptg.break_even import plant_profit
from optionwatt.studies.reversible_ptg.dispatch import Market, Plant, operate
from optionwatt.studies.reversible_ptg.examples import PLANT
from optionwatt.studies.reversible_ptg.hours import count_intervals, on_one_grid
from optionwatt.studies.reversible_ptg.pricing import (
    HydrogenPrice,
    PtgPricing,
    choose_price,
    price_warnings,
)
from optionwatt.studies.reversible_ptg.terms import PlantTerms
from optionwatt.text import amount
from optionwatt.valuation import Valuation

CURVE_POINTS = 49


class ReversiblePtgInput(PlantTerms):
    """A reversible power-to-gas plant that buys and sells both power and hydrogen."""

    hydrogen_price_per_kg: HydrogenPrice = None


class PtgMarginPoint(Output):
    """What the plant earns at one hydrogen price. Margins are per MWh of capacity."""

    hydrogen_price_per_kg: float = Field(description="Hydrogen price [currency/kg].")
    contribution_margin_per_mwh: float = Field(description="Contribution margin [currency/MWh].")
    conversion_margin_per_mwh: float = Field(description="From conversion [currency/MWh].")
    reconversion_margin_per_mwh: float = Field(description="From reconversion [currency/MWh].")
    npv_per_kw: float = Field(description="NPV [currency/kW].")


class PtgCapacityView(Output):
    """The plant as capacity that must earn its cost (Glenk 2019, section 3)."""

    npv_per_kw: float = Field(description="NPV [currency/kW]. After tax.")
    contribution_margin_per_mwh: float = Field(
        description="Contribution margin [currency/MWh]. Per MWh of capacity."
    )
    capacity_related_cost_per_mwh: float = Field(
        description="Capacity-related cost [currency/MWh]. Per MWh of capacity, less stand-by "
        "revenue. The plant pays if its contribution margin is at least this."
    )
    capacity_factor: float = Field(description="Capacity factor [fraction]. Of both directions.")
    levelized_fixed_cost_per_mwh: float | None = Field(
        description="Levelized fixed cost [currency/MWh]. Per MWh drawn or made, before stand-by "
        "revenue."
    )
    levelized_fixed_cost_per_mwh_reason: str | None = Field(description="Why there is none.")
    tax_factor: float = Field(description="Tax factor [1]. By which tax scales the investment.")
    round_trip_efficiency: float = Field(description="Round trip [fraction].")


# Fields come in the reverse order of the bases, so the levelized costs lead.
class ReversiblePtgResult(Result, PtgAllocation, PtgCapacityView, PtgPricing, PtgLevelizedCosts):
    """Levelized costs, break-even hydrogen prices, value and dispatch of a reversible plant."""

    margin_curve: list[PtgMarginPoint] = Field(description="Margin against the hydrogen price.")


def value_plant(request: ReversiblePtgInput) -> ReversiblePtgResult:
    """Dispatch the plant, find where it breaks even, and allocate its costs."""
    plant, market = request.plant(), request.market(on_one_grid(request.series()))
    pricing = choose_price(plant_profit(plant, market), request.hydrogen_price_per_kg)
    operation = operate(plant, market, pricing.hydrogen_price_per_kg)
    joint_costs = None if pricing.no_cost_reason else request.joint_costs()
    allocation = allocate(operation, market, joint_costs)
    capacity_factor = operation.converting + operation.generation
    fixed_cost = plant.capacity_cost + request.standby_revenue_per_mwh
    return ReversiblePtgResult(
        **dict(allocation.levelized_costs(pricing.no_cost_reason)),
        **dict(pricing),
        npv_per_kw=request.value_of_margin * (operation.margin - plant.capacity_cost),
        contribution_margin_per_mwh=operation.margin,
        capacity_related_cost_per_mwh=plant.capacity_cost,
        capacity_factor=capacity_factor,
        levelized_fixed_cost_per_mwh=fixed_cost / capacity_factor if capacity_factor else None,
        levelized_fixed_cost_per_mwh_reason=None if capacity_factor else NEVER_RUNS,
        tax_factor=levelized.tax_factor(request.finance),
        round_trip_efficiency=request.round_trip,
        **dict(allocation),
        margin_curve=_margin_curve(plant, market, pricing, request.value_of_margin),
        meta=Meta.of(request, request.warnings() + price_warnings(pricing)),
    )


def _margin_curve(
    plant: Plant, market: Market, pricing: PtgPricing, value_of_margin: float
) -> list[PtgMarginPoint]:
    """Trace the margin from free hydrogen to well past every price that the result names."""
    marked = [pricing.hydrogen_price_per_kg, *pricing.break_even_prices_per_kg]
    power_parity = abs(market.mean_buying) / plant.conversion_kg_per_mwh
    top = 1.5 * max(*marked, power_parity) or 1.0
    prices = np.unique([*np.linspace(0, top, CURVE_POINTS, endpoint=False), *marked])
    operations = [operate(plant, market, price) for price in prices.tolist()]
    return [
        PtgMarginPoint(
            hydrogen_price_per_kg=operation.hydrogen_price,
            contribution_margin_per_mwh=operation.margin,
            conversion_margin_per_mwh=operation.conversion_margin,
            reconversion_margin_per_mwh=operation.reconversion_margin,
            npv_per_kw=value_of_margin * (operation.margin - plant.capacity_cost),
        )
        for operation in operations
    ]


def _headline(request: ReversiblePtgInput, result: ReversiblePtgResult) -> str:
    price = amount(result.hydrogen_price_per_kg)
    hours = (
        f"makes hydrogen for {result.conversion.hours_per_year:,.0f} hours a year and power for "
        f"{result.reconversion.hours_per_year:,.0f}"
    )
    if result.hydrogen_price_basis == "break_even":
        return f"The plant {result.break_even_clause}; at {price} it {hours}."
    return (
        f"With hydrogen at {price} per kg the plant has an NPV of {amount(result.npv_per_kw)} per "
        f"kW and {hours}; it {result.break_even_clause}."
    )


def _charts(request: ReversiblePtgInput, result: ReversiblePtgResult) -> list[Chart]:
    points, cost = result.margin_curve, result.capacity_related_cost_per_mwh
    prices = [point.hydrogen_price_per_kg for point in points]
    curves = [
        Curve("Both directions", prices, [point.contribution_margin_per_mwh for point in points]),
        Curve(
            "Conversion", prices, [point.conversion_margin_per_mwh for point in points], "dashed"
        ),
        Curve(
            "Reconversion",
            prices,
            [point.reconversion_margin_per_mwh for point in points],
            "dashed",
        ),
        Curve("Capacity-related cost", [prices[0], prices[-1]], [cost, cost]),
    ]
    if break_even := result.break_even_prices_per_kg:
        curves.append(Curve("Break-even", break_even, [cost] * len(break_even), "points"))
    margin = Lines(
        "Contribution margin against the hydrogen price",
        "Hydrogen price [currency/kg]",
        "Margin [currency/MWh of capacity]",
        curves,
    )
    return [margin, *result.cost_charts()]


VALUATION = Valuation(
    title="Reversible power-to-gas",
    method="In each interval of a price series the plant turns power into hydrogen, turns hydrogen "
    "into power, or idles, whichever earns most. It breaks even where its average contribution "
    "margin covers the levelized cost of its capacity, and every hydrogen price at which it does "
    "is found exactly. That cost is shared between hydrogen and power by contribution margin, "
    "which gives a levelized cost for each. After Glenk (2019), Shared Capacity and Levelized "
    "Cost with Application to Power-to-Gas Technology.",
    input=ReversiblePtgInput,
    result=ReversiblePtgResult,
    evaluate=value_plant,
    example=PLANT,
    headline=_headline,
    work=lambda request: 1e-3 + 2e-7 * count_intervals(request.series()),
    charts=_charts,
)
