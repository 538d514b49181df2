"""The `lcoe` valuation: the levelized cost of electricity, and what that electricity earns."""

from typing import Any

import numpy as np

from optionwatt.charts import Bars, Chart
from optionwatt.finance.capture import capture, shared_period
from optionwatt.finance.discounting import annuity_factor
from optionwatt.finance.fixed_charge import FixedCharge, derive
from optionwatt.finance.lcoe_schema import NEEDS_FINANCE, LcoeBreakdown, LcoeInput, LcoeResult
from optionwatt.finance.levelized import HOURS_PER_YEAR, KWH_PER_MWH
from optionwatt.finance.plant import Plant, Stream, UnitCost, owners_npv, unit_cost
from optionwatt.finance.plant_arrays import array_inputs, by_pointer, takes_arrays
from optionwatt.finance.plant_schema import (
    NO_TAX_FACTOR,
    breakdown_chart,
    long_step_warnings,
    part_year_warnings,
)
from optionwatt.finance.terms import flat_opex_warnings
from optionwatt.schema import Meta
from optionwatt.text import amount
from optionwatt.valuation import OnArrays, Valuation

_IN_THE_RATE = "A fixed charge rate has no yearly flows, and already includes tax."


def evaluate(request: LcoeInput) -> LcoeResult:
    """Return the levelized cost and, given prices, the margin over it."""
    figures, warnings = _figures(request)
    if request.finance is not None:
        warnings += flat_opex_warnings(
            request.finance, request.fixed_opex_per_kw_year, request.fixed_opex_escalation_rate
        )
    if request.generation is not None and request.electricity_prices is not None:
        figures["value"], market_warnings = _value(request, figures)
        warnings += market_warnings
    warnings += _generation_warnings(request)
    figures["meta"] = Meta.of(request, warnings)
    return LcoeResult.model_validate(figures)


def plant_of(request: LcoeInput, capacity_factor: float) -> Plant:
    """Return one kW of the plant, with its output in MWh."""
    energy = capacity_factor * HOURS_PER_YEAR / KWH_PER_MWH
    emissions = 0.0 if request.emissions_t_per_mwh is None else request.emissions_t_per_mwh
    credits = None
    if credit := request.production_credit:
        credits = Stream(energy * credit.per_mwh, credit.escalation_rate, years=credit.years)
    costs = {
        "fixed_opex": Stream(
            request.fixed_opex_per_kw_year, request.fixed_opex_escalation_rate, degrades=False
        ),
        "variable": Stream(
            energy * request.variable_cost_per_mwh, request.variable_cost_escalation_rate
        ),
        "fuel": Stream(energy * request.fuel_cost_per_mwh, request.fuel_escalation_rate),
        "carbon": Stream(
            energy * emissions * request.carbon_price_per_t, request.carbon_escalation_rate
        ),
    }
    return Plant(request.capex_per_kw, request.closing_cost, Stream(energy), costs, credits)


def _figures(request: LcoeInput) -> tuple[dict[str, Any], list[str]]:
    """Return the result's fields on the cost side, as numbers or arrays, and their warnings."""
    capacity_factor = request.capacity_factor
    if capacity_factor is None and request.generation is not None:
        capacity_factor = request.generation.capacity_factor()
    assert capacity_factor is not None
    plant, charge = plant_of(request, capacity_factor), None
    if request.finance is not None:
        cost, reason = unit_cost(request.finance, plant), NO_TAX_FACTOR
    else:
        (cost, charge), reason = _by_fixed_charge(request, plant), _IN_THE_RATE
    credit = 0.0 - cost.breakdown["production_credit"]
    figures = {
        "lcoe_per_mwh": cost.stated,
        "lcoe_real_per_mwh": cost.real,
        "lcoe_nominal_per_mwh": cost.nominal,
        "lcoe_before_credit_per_mwh": cost.stated + credit,
        "levelized_production_credit_per_mwh": credit,
        "capacity_factor": capacity_factor,
        "tax_factor": cost.tax_factor,
        "tax_factor_reason": reason if cost.tax_factor is None else None,
        "breakdown": cost.breakdown,
        "value": None,
        "fixed_charge": charge,
    }
    return figures, list(cost.warnings)


def _by_fixed_charge(request: LcoeInput, plant: Plant) -> tuple[UnitCost, FixedCharge | None]:
    """Return (fixed charge rate × investment + yearly costs) / yearly output."""
    parts = dict.fromkeys(LcoeBreakdown.model_fields, 0.0)
    parts |= {name: cost.amount / plant.output.amount for name, cost in plant.costs.items()}
    investment, terms = plant.capex / plant.output.amount, request.fixed_charge_terms
    if terms is None:
        assert request.fixed_charge_rate is not None
        parts["capital"] = request.fixed_charge_rate * investment
        total = sum(parts.values())
        return UnitCost(total, total, total, parts, None), None
    charge = derive(terms)
    recovered = charge.capital_recovery_factor * investment
    parts["capital"] = recovered
    parts["income_tax"] = recovered * (charge.project_finance_factor - 1)
    parts["financing"] = charge.rate * investment - recovered * charge.project_finance_factor
    real = sum(parts.values())
    nominal_recovery = 1 / float(annuity_factor(charge.nominal_wacc, terms.lifetime_years))
    nominal = real * nominal_recovery / charge.capital_recovery_factor
    return UnitCost(real, real, nominal, parts, charge.project_finance_factor), charge


@np.errstate(over="raise", invalid="raise")
def _value(request: LcoeInput, figures: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Return the fields of the value side (Glenk 2019, equation A1) and their warnings."""
    assert request.generation is not None
    assert request.electricity_prices is not None
    given = request.generation.profile(), request.electricity_prices.read("price")
    series = shared_period(*given)
    mean_price, capture_price = capture(*series)
    margin, npv = capture_price - figures["lcoe_per_mwh"], None
    if request.finance is not None:
        plant = plant_of(request, figures["capacity_factor"])
        npv = owners_npv(request.finance, plant, capture_price)
    value = {
        "capture_price_per_mwh": capture_price,
        "margin_per_mwh": margin,
        "required_premium_per_mwh": max(-margin, 0.0),
        "mean_price_per_mwh": mean_price,
        "covariation": capture_price / mean_price if mean_price else None,
        "covariation_reason": None if mean_price else "The mean price is zero.",
        "npv_per_kw": npv,
        "npv_per_kw_reason": _IN_THE_RATE if npv is None else None,
    }
    warnings = long_step_warnings(given)
    if all(one.end - one.start > series[0].end - series[0].start for one in given):
        warnings += part_year_warnings(series)
    return value, request.electricity_prices.warnings + warnings


def _generation_warnings(request: LcoeInput) -> list[str]:
    if (generation := request.generation) is None:
        return []
    given, measured = request.capacity_factor, generation.capacity_factor()
    if given is None or measured is None or abs(measured - given) < 0.005:
        return generation.warnings
    return [
        *generation.warnings,
        f"The cost uses capacity_factor. The generation series, whose own is {measured:.4f}, only "
        "weights the prices.",
    ]


def _on_arrays(request: LcoeInput) -> dict[str, Any] | None:
    if request.finance is None and any(np.any(getattr(request, name)) for name in NEEDS_FINANCE):
        return None
    if not takes_arrays(request.finance, (request.carbon_price_per_t, request.emissions_t_per_mwh)):
        return None
    return by_pointer(_figures(request)[0])


def _headline(request: LcoeInput, result: LcoeResult) -> str:
    basis = request.finance.basis if request.finance else request.fixed_charge_terms and "real"
    cost = f"The levelized cost is {amount(result.lcoe_per_mwh)} per MWh"
    cost += f" in {basis} terms" if basis else ""
    if (value := result.value) is None:
        return f"{cost}."
    earned = f"{cost}, and the output earns {amount(value.capture_price_per_mwh)}"
    if value.margin_per_mwh >= 0:
        return f"{earned}: a margin of {amount(value.margin_per_mwh)}."
    return f"{earned}: it needs a premium of {amount(value.required_premium_per_mwh)}."


def _charts(request: LcoeInput, result: LcoeResult) -> list[Chart]:
    cost = breakdown_chart("Levelized cost of electricity", "currency/MWh", result.breakdown)
    if (value := result.value) is None:
        return [cost]
    names = ["Mean price", "Capture price", "Levelized cost"]
    prices = [value.mean_price_per_mwh, value.capture_price_per_mwh, result.lcoe_per_mwh]
    return [
        cost,
        Bars("Value and cost", "Figure", "Price [currency/MWh]", names, {"Price": prices}),
    ]


def _work(request: LcoeInput) -> float:
    generation, prices = request.generation, request.electricity_prices
    count = generation.read("profile").values.size if generation else 0
    return 2e-4 + 2e-7 * (count + (prices.read("price").values.size if prices else 0))


VALUATION = Valuation(
    title="Levelized cost of electricity",
    method="The level price at which a power plant's owners break even, from the same yearly "
    "model as project. Without debt and with losses refunded it is Glenk's (2019) closed form: "
    "variable cost, plus fixed cost, plus the tax factor times capacity cost, less the levelized "
    "production credit. A fixed charge rate, given or derived as in NREL's SAM, can replace that "
    "model. With a generation and a price series it also gives the capture price, the margin and "
    "the premium needed to break even.",
    input=LcoeInput,
    result=LcoeResult,
    evaluate=evaluate,
    example={
        "capex_per_kw": 1500,
        "fixed_opex_per_kw_year": 43,
        "capacity_factor": 0.35,
        "finance": {
            "lifetime_years": 25,
            "discount_rate": 0.06,
            "tax_rate": 0.3,
            "depreciation": {"method": "straight_line", "years": 16},
            "degradation_rate": 0.005,
        },
    },
    headline=_headline,
    work=_work,
    charts=_charts,
    on_arrays=OnArrays(
        array_inputs(
            "capacity_factor",
            "variable_cost_per_mwh",
            "fuel_cost_per_mwh",
            "emissions_t_per_mwh",
            "production_credit/per_mwh",
            "production_credit/escalation_rate",
            "fixed_charge_rate",
        ),
        _on_arrays,
    ),
)
