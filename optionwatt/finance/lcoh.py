"""The `lcoh` valuation: the levelized cost of hydrogen, at a flat price or dispatched on prices."""

from typing import Any

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats, Ints
from optionwatt.charts import Chart, Curve, Lines
from optionwatt.finance.electrolyzer import PriceLadder, price_ladder, relative_yield, stack_changes
from optionwatt.finance.lcoh_schema import LcohDispatch, LcohInput, LcohPoint, LcohResult
from optionwatt.finance.levelized import HOURS_PER_YEAR, KWH_PER_MWH, beyond_closed_form
from optionwatt.finance.plant import REPLACEMENTS, Plant, Stream, cost_of_each, unit_cost
from optionwatt.finance.plant_arrays import array_inputs, by_pointer, takes_arrays
from optionwatt.finance.plant_schema import NO_TAX_FACTOR, breakdown_chart, long_step_warnings
from optionwatt.finance.terms import flat_opex_warnings
from optionwatt.schema import Meta
from optionwatt.text import amount
from optionwatt.valuation import OnArrays, Valuation

LITRES_PER_M3 = 1000.0
LOWER_HEATING_VALUE_KWH_PER_KG = 33.33
_CURVE_POINTS = 100
_LIMITS_AT_ONCE = 2000


@np.errstate(over="raise", invalid="raise", divide="raise")
def evaluate(request: LcohInput) -> LcohResult:
    """Return the levelized cost, after choosing the hours to run in if there are prices."""
    dispatch, warnings = None, []
    if (given := request.electricity_prices) is None:
        capacity_factor, price = _flat_operation(request)
    else:
        prices = given.read("price")
        dispatch, capacity_factor, price = _dispatch(request, price_ladder(prices))
        warnings = given.warnings + long_step_warnings([prices])
    plant = plant_of(request, capacity_factor, price)
    figures, cost_warnings = _figures(request, plant, capacity_factor, price)
    changes = plant.costs[REPLACEMENTS].profile
    figures["stack_replacement_years"] = (
        [] if changes is None else (changes.nonzero()[0] + 1).tolist()
    )
    figures["dispatch"] = dispatch
    figures["meta"] = Meta.of(
        request, warnings + cost_warnings + _input_warnings(request, capacity_factor)
    )
    return LcohResult.model_validate(figures)


def plant_of(request: LcohInput, capacity_factor: Any, electricity_price: Any) -> Plant:
    """Return one kW of the electrolyzer, with its output in kg. The arguments may be arrays."""
    hours, years = capacity_factor * HOURS_PER_YEAR, request.finance.lifetime_years
    stack, loss = request.stack, request.efficiency_loss_per_1000_hours
    kg, wear, replacements = hours / request.electricity_kwh_per_kg, None, Stream(0.0)
    if isinstance(loss, np.ndarray) or loss:
        wear = relative_yield(hours, loss / 1000, stack.lifetime_hours if stack else None, years)
    if stack is not None:
        changes = stack_changes(hours, stack.lifetime_hours, years)
        replacements = Stream(
            stack.replacement_cost_per_kw, stack.escalation_rate, changes, degrades=False
        )
    litres = 0.0 if request.water_l_per_kg is None else request.water_l_per_kg
    emissions = 0.0 if request.emissions_t_per_kg is None else request.emissions_t_per_kg
    power = hours / KWH_PER_MWH * (electricity_price + request.purchase_markup_per_mwh)
    water = kg * litres / LITRES_PER_M3 * request.water_price_per_m3
    carbon = kg * emissions * request.carbon_price_per_t
    byproducts = -kg * request.byproduct_revenue_per_kg
    variable_rate, credits = request.variable_cost_escalation_rate, None
    if credit := request.production_credit:
        credits = Stream(kg * credit.per_kg, credit.escalation_rate, wear, years=credit.years)
    costs = {
        "fixed_opex": Stream(
            request.fixed_opex_per_kw_year, request.fixed_opex_escalation_rate, degrades=False
        ),
        "electricity": Stream(power, request.electricity_escalation_rate),
        REPLACEMENTS: replacements,
        "water": Stream(water, variable_rate, wear),
        "variable": Stream(kg * request.variable_cost_per_kg, variable_rate, wear),
        "fuel": Stream(kg * request.fuel_cost_per_kg, request.fuel_escalation_rate, wear),
        "carbon": Stream(carbon, request.carbon_escalation_rate, wear),
        "byproducts": Stream(byproducts, request.byproduct_escalation_rate, wear),
    }
    return Plant(request.capex_per_kw, request.closing_cost, Stream(kg, 0.0, wear), costs, credits)


def _flat_operation(request: LcohInput) -> tuple[float, float]:
    assert request.capacity_factor is not None
    assert request.electricity_price_per_mwh is not None
    return request.capacity_factor, request.electricity_price_per_mwh


def _capacity_factors(request: LcohInput, time_shares: Any) -> Any:
    return time_shares if request.availability is None else time_shares * request.availability


def _rung(ladder: PriceLadder, limit: float) -> int:
    return int(np.searchsorted(ladder.limits, limit, "right")) - 1


def _costs(request: LcohInput, ladder: PriceLadder, rungs: Ints) -> Floats:
    """Return the levelized cost at each of these price limits."""
    costs = []
    for start in range(0, rungs.size, _LIMITS_AT_ONCE):
        progress.report(start / rungs.size)
        some = rungs[start : start + _LIMITS_AT_ONCE]
        capacity_factors = _capacity_factors(request, ladder.time_shares[some])
        plant = plant_of(request, capacity_factors, ladder.mean_prices[some])
        costs.append(cost_of_each(request.finance, plant))
    return np.concatenate(costs)


def _dispatch(request: LcohInput, ladder: PriceLadder) -> tuple[LcohDispatch, float, float]:
    """Return the dispatch, its capacity factor and its mean price.

    Each further stack makes the cost jump, so it has many local minima. Every limit is tried.
    """
    limit = request.price_limit_per_mwh
    if limit is None:
        chosen = int(np.argmin(_costs(request, ladder, np.arange(ladder.limits.size))))
        limit = float(ladder.limits[chosen])
    else:
        chosen = _rung(ladder, limit)
    shares = np.arange(1, _CURVE_POINTS + 1) / _CURVE_POINTS
    rungs = np.union1d(np.searchsorted(ladder.time_shares, shares), [chosen])
    capacity_factors = _capacity_factors(request, ladder.time_shares)
    curve = [
        LcohPoint(
            hours_per_year=capacity_factors[rung] * HOURS_PER_YEAR,
            price_limit_per_mwh=ladder.limits[rung],
            electricity_price_per_mwh=ladder.mean_prices[rung],
            lcoh_per_kg=cost,
        )
        for rung, cost in zip(rungs, _costs(request, ladder, rungs), strict=True)
    ]
    dispatch = LcohDispatch(price_limit_per_mwh=limit, curve=curve)
    return dispatch, float(capacity_factors[chosen]), float(ladder.mean_prices[chosen])


def _figures(
    request: LcohInput, plant: Plant, capacity_factor: float, electricity_price: float
) -> tuple[dict[str, Any], list[str]]:
    """Return the result's figures, as numbers or arrays, and their warnings."""
    cost = unit_cost(request.finance, plant)
    credit = 0.0 - cost.breakdown["production_credit"]
    first_yield = 1.0 if plant.output.profile is None else plant.output.profile[0]
    first_output = plant.output.amount * first_yield * request.finance.first_year_availability
    figures = {
        "lcoh_per_kg": cost.stated,
        "lcoh_real_per_kg": cost.real,
        "lcoh_nominal_per_kg": cost.nominal,
        "lcoh_before_credit_per_kg": cost.stated + credit,
        "levelized_production_credit_per_kg": credit,
        "capacity_factor": capacity_factor,
        "hours_per_year": capacity_factor * HOURS_PER_YEAR,
        "electricity_price_per_mwh": electricity_price,
        "hydrogen_kg_per_kw_year": first_output,
        "tax_factor": cost.tax_factor,
        "tax_factor_reason": NO_TAX_FACTOR if cost.tax_factor is None else None,
        "breakdown": cost.breakdown,
    }
    return figures, list(cost.warnings)


def _input_warnings(request: LcohInput, capacity_factor: float) -> list[str]:
    finance, stack = request.finance, request.stack
    warnings = flat_opex_warnings(
        finance, request.fixed_opex_per_kw_year, request.fixed_opex_escalation_rate
    )
    if request.electricity_kwh_per_kg < LOWER_HEATING_VALUE_KWH_PER_KG:
        warnings.append(
            "electricity_kwh_per_kg is below hydrogen's lower heating value of 33.3, which only a "
            "plant with another source of energy can reach."
        )
    if stack is None:
        return warnings
    total_hours = capacity_factor * HOURS_PER_YEAR * finance.lifetime_years
    worn_out, last_hours = divmod(total_hours, stack.lifetime_hours)
    if worn_out and 1 <= last_hours < stack.lifetime_hours / 10:
        warnings.append(
            f"The last stack is paid for in full but runs only {last_hours:,.0f} hours. A slightly "
            "shorter life, or fewer hours a year, would avoid it."
        )
    if finance.degradation_rate:
        warnings.append(
            "finance.degradation_rate lowers capacity for good, and a new stack does not undo it. "
            "For wear of the stack, use efficiency_loss_per_1000_hours."
        )
    return warnings


def _on_arrays(request: LcohInput) -> dict[str, Any] | None:
    carbon = request.carbon_price_per_t, request.emissions_t_per_kg
    water = request.water_price_per_m3, request.water_l_per_kg
    if not takes_arrays(request.finance, carbon, water):
        return None
    if request.electricity_prices is None:
        capacity_factor, price = _flat_operation(request)
    elif request.price_limit_per_mwh is not None:
        ladder = price_ladder(request.electricity_prices.read("price"))
        rung = _rung(ladder, request.price_limit_per_mwh)
        capacity_factor = _capacity_factors(request, ladder.time_shares[rung])
        price = ladder.mean_prices[rung]
    else:
        return None
    plant = plant_of(request, capacity_factor, price)
    return by_pointer(_figures(request, plant, capacity_factor, price)[0])


def _headline(request: LcohInput, result: LcohResult) -> str:
    cost = f"The levelized cost is {amount(result.lcoh_per_kg)} per kg"
    cost += f" in {request.finance.basis} terms" if request.finance.basis else ""
    if result.dispatch is None:
        return f"{cost}."
    best = ", which is the cheapest way to run" if request.price_limit_per_mwh is None else ""
    return (
        f"{cost}, running {amount(result.hours_per_year)} hours a year at power prices up to "
        f"{amount(result.dispatch.price_limit_per_mwh)} per MWh{best}."
    )


def _charts(request: LcohInput, result: LcohResult) -> list[Chart]:
    parts = breakdown_chart("Levelized cost of hydrogen", "currency/kg", result.breakdown)
    if result.dispatch is None:
        return [parts]
    # The cost soars as the hours approach zero, which would flatten the rest of the curve.
    fewest = min(0.1 * result.dispatch.curve[-1].hours_per_year, result.hours_per_year / 2)
    points = [point for point in result.dispatch.curve if point.hours_per_year >= fewest]
    chosen = "Lowest cost" if request.price_limit_per_mwh is None else "At the price limit"
    curves = [
        Curve("LCOH", [one.hours_per_year for one in points], [one.lcoh_per_kg for one in points]),
        Curve(chosen, [result.hours_per_year], [result.lcoh_per_kg], "points"),
    ]
    title, hours = "Levelized cost against operating hours", "Operating hours [hours/year]"
    return [parts, Lines(title, hours, "Levelized cost [currency/kg]", curves)]


def _work(request: LcohInput) -> float:
    if request.electricity_prices is None:
        return 5e-4
    finance, count = request.finance, request.electricity_prices.read("price").values.size
    per_limit = (5e-7 if beyond_closed_form(finance) else 5e-8) * finance.lifetime_years
    if finance.debt and finance.debt.cover_after_tax and finance.debt.cover_ratio:
        per_limit *= 8
    limits = _CURVE_POINTS + (count if request.price_limit_per_mwh is None else 0)
    return 2e-3 + 1e-7 * count + per_limit * limits


VALUATION = Valuation(
    title="Levelized cost of hydrogen",
    method="The level price at which an electrolyzer's owners break even, from the same yearly "
    "model as project and with Glenk's (2019) tax factor. It covers electricity, water, stacks "
    "replaced by operating hours, efficiency loss, by-products and credits. On a price series the "
    "plant runs at full load whenever power costs no more than a limit; without a limit, every "
    "distinct price is tried and the one with the lowest cost is used.",
    input=LcohInput,
    result=LcohResult,
    evaluate=evaluate,
    example={
        "capex_per_kw": 1400,
        "fixed_opex_per_kw_year": 35,
        "electricity_kwh_per_kg": 54,
        "capacity_factor": 0.6,
        "electricity_price_per_mwh": 50,
        "water_l_per_kg": 15,
        "water_price_per_m3": 2,
        "stack": {"lifetime_hours": 70_000, "replacement_cost_per_kw": 350},
        "efficiency_loss_per_1000_hours": 0.0012,
        "finance": {"lifetime_years": 25, "discount_rate": 0.07, "tax_rate": 0.3},
    },
    headline=_headline,
    work=_work,
    charts=_charts,
    on_arrays=OnArrays(
        array_inputs(
            "electricity_kwh_per_kg",
            "capacity_factor",
            "electricity_price_per_mwh",
            "availability",
            "purchase_markup_per_mwh",
            "electricity_escalation_rate",
            "water_l_per_kg",
            "water_price_per_m3",
            "variable_cost_per_kg",
            "fuel_cost_per_kg",
            "emissions_t_per_kg",
            "byproduct_revenue_per_kg",
            "byproduct_escalation_rate",
            "stack/lifetime_hours",
            "stack/replacement_cost_per_kw",
            "stack/escalation_rate",
            "efficiency_loss_per_1000_hours",
            "production_credit/per_kg",
            "production_credit/escalation_rate",
        ),
        _on_arrays,
    ),
)
