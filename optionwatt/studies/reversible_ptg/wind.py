"""`wind-ptg`: a reversible plant joined to a wind farm (Glenk 2019, section 5.2)."""

import numpy as np
from pydantic import Field

from optionwatt.charts import Chart, Curve, Lines
from optionwatt.finance import levelized
from optionwatt.schema import Meta
from optionwatt.studies.reversible_ptg.allocation import (
    NO_COVARIATION,
    allocate,
)
from optionwatt.studies.reversible_ptg.dispatch import Operation, operate
from optionwatt.studies.reversible_ptg.examples import WITH_WIND
from optionwatt.studies.reversible_ptg.farm import (
    FARM_BURDENS,
    GENERATION,
    LARGEST_SIZE,
    SMALL_PLANT,
    Farm,
    JoinedTerms,
    PtgWindFarm,
    output_warnings,
)
from optionwatt.studies.reversible_ptg.hours import count_intervals, on_one_grid
from optionwatt.studies.reversible_ptg.pricing import (
    HydrogenPrice,
    PtgPricing,
    PtgWithoutWind,
    choose_price,
    price_warnings,
)
from optionwatt.studies.reversible_ptg.sizing import Gain, System
from optionwatt.studies.reversible_ptg.wind_result import (
    Decision,
    PtgSizePoint,
    PtgSystemValue,
    PtgWindAlone,
    WindPtgResult,
)
from optionwatt.text import amount
from optionwatt.valuation import Valuation

CURVE_POINTS = 51
NO_PLANT = "No plant is worth adding at this hydrogen price. Give relative_size to cost one."


class WindPtgInput(JoinedTerms):
    """A reversible power-to-gas plant that draws on its own wind farm as well as on the grid."""

    wind: PtgWindFarm = Field(description="Wind farm.")
    hydrogen_price_per_kg: HydrogenPrice = None


def value_system(request: WindPtgInput) -> WindPtgResult:
    """Size the plant, and value it together with the farm."""
    columns = on_one_grid(request.series())
    market = request.market(columns)
    output = request.wind.output(columns[GENERATION])
    farm = Farm.of(request.wind, request.finance, output, market.selling)
    system = request.system(market, farm)
    pricing = choose_price(system.synergy(), request.hydrogen_price_per_kg)
    price = pricing.hydrogen_price_per_kg
    gain = system.gain(price)
    may_be_none = pricing.hydrogen_price_basis == "given" and not system.size_is_fixed
    size = gain.best_size(0.0 if may_be_none else system.smallest_size, system.largest_size)
    value = _value(request, farm, gain, size)

    if size:
        costs = None if pricing.no_cost_reason else request.system_costs(system, size)
        allocation = allocate(system.operate(size, price), system.supply(size), costs)
        own_wind = operate(system.plant, system.own_supply(size), price).converting
    else:
        allocation = allocate(Operation(system.plant, price, 0.0, 0.0, 0.0, 0.0), market, None)
        own_wind = 0.0

    capex, capex_reason = _break_even_capex(
        request, request.capex_per_kw, system.cost_headroom(price)
    )
    wind_capex, wind_reason = _break_even_capex(
        request, request.wind.capex_per_kw, value.npv_per_kw / request.value_of_margin
    )
    alone = PtgWithoutWind.of(system.plant, market)
    warnings = request.warnings() + output_warnings(output) + price_warnings(pricing)
    return WindPtgResult(
        **dict(value),
        **dict(allocation.levelized_costs(pricing.no_cost_reason if size else NO_PLANT)),
        **dict(pricing),
        **dict(alone),
        **dict(allocation),
        break_even_capex_per_kw=capex,
        break_even_capex_per_kw_reason=capex_reason,
        break_even_wind_capex_per_kw=wind_capex,
        break_even_wind_capex_per_kw_reason=wind_reason,
        own_wind_capacity_factor=own_wind,
        wind=_wind_alone(farm, market.mean_selling, request.value_of_margin),
        size_curve=_size_curve(request, farm, gain, size),
        meta=Meta.of(request, warnings + _size_warnings(system, gain, pricing, alone)),
    )


def _value(request: WindPtgInput, farm: Farm, gain: Gain, size: float) -> PtgSystemValue:
    """Compare the four things that one could build. At break-even, both are built."""
    both = farm.profit + float(gain.at(np.array(size)))
    rounding = 1e-9 * size * sum(map(abs, request.joint_costs().values())) + 1e-9 * abs(farm.profit)
    profits: dict[Decision, float] = {
        "wind_and_plant": both + rounding if size else -np.inf,
        "wind_alone": farm.profit,
        "nothing": 0.0,
        "plant_alone": size * gain.alone,
    }
    return PtgSystemValue(
        decision=max(profits, key=profits.__getitem__),
        relative_size=size,
        npv_per_kw=request.value_of_margin * both,
        synergistic_value_per_kw=request.value_of_margin * (both - max(farm.profit, 0)),
        plant_alone_npv_per_kw=request.value_of_margin * size * gain.alone + 0.0,
    )


def _break_even_capex(
    request: WindPtgInput, capex_per_kw: float, headroom: float
) -> tuple[float | None, str | None]:
    """Return the investment that uses up `headroom` per MWh of capacity, or why none does."""
    cost_of_one = levelized.levelized_fixed_cost(request.finance, 1.0, 0.0)
    if cost_of_one <= 0:
        return None, "Grants, credits and tax relief repay the whole investment."
    break_even = capex_per_kw + headroom / cost_of_one
    if break_even < 0:
        return None, "The system would not pay even if this part cost nothing to build."
    return break_even, None


def _wind_alone(farm: Farm, mean_price: float, value_of_margin: float) -> PtgWindAlone:
    return PtgWindAlone(
        npv_per_kw=value_of_margin * farm.profit,
        lcoe_per_mwh=farm.lcoe,
        capacity_factor=float(farm.output.mean()),
        capture_price_per_mwh=farm.capture_price,
        covariation=farm.capture_price / mean_price if mean_price > 0 else None,
        covariation_reason=None if mean_price > 0 else NO_COVARIATION,
        levelized_production_credit_per_mwh=farm.levelized_credit,
        premium_per_mwh=farm.premium,
        margin_per_mwh=farm.margin,
    )


def _size_curve(request: WindPtgInput, farm: Farm, gain: Gain, size: float) -> list[PtgSizePoint]:
    top = request.max_relative_size or max(LARGEST_SIZE, size)
    sizes = np.unique([*np.linspace(0, top, CURVE_POINTS), size])
    npvs = request.value_of_margin * (farm.profit + gain.at(sizes))
    alternative = request.value_of_margin * max(farm.profit, 0)
    return [
        PtgSizePoint(relative_size=at, npv_per_kw=npv, synergistic_value_per_kw=npv - alternative)
        for at, npv in zip(sizes.tolist(), npvs.tolist(), strict=True)
    ]


def _size_warnings(
    system: System, gain: Gain, pricing: PtgPricing, alone: PtgWithoutWind
) -> list[str]:
    warnings = []
    if gain.alone > 0:
        warnings.append(
            "The plant pays on grid power alone, so each further kW adds value and only a bound "
            "sets its size. The synergistic value includes plant_alone_npv_per_kw."
        )
    if prices := pricing.break_even_prices_per_kg:
        if alone.undercuts(prices[0]):
            warnings.append(f"At break-even {FARM_BURDENS}")
        if not (
            system.size_is_fixed or system.wind_loss or pricing.hydrogen_price_basis == "given"
        ):
            warnings.append(f"Here {SMALL_PLANT}")
    return warnings


def _headline(request: WindPtgInput, result: WindPtgResult) -> str:
    size = f"{amount(result.relative_size)} kW of plant for each kW of wind"
    farm_pays = result.wind.npv_per_kw >= 0
    subject = "Adding the plant" if farm_pays else "The joined system"
    pays = f"{subject} {result.break_even_clause}"
    if result.hydrogen_price_basis == "break_even":
        if result.decision == "plant_alone":
            return f"{pays}, but the plant does better without the wind farm."
        return f"{pays}; it breaks even with {size}."
    outcome = {
        "wind_and_plant": f"build the wind farm with {size}: the synergistic value is "
        f"{amount(result.synergistic_value_per_kw)} per kW of wind",
        "plant_alone": f"build the plant without the wind farm: {amount(result.relative_size)} kW "
        f"of it is worth {amount(result.plant_alone_npv_per_kw)}, and "
        f"{amount(result.npv_per_kw)} together with a kW of wind",
        "wind_alone": "build the wind farm without the plant: it is worth "
        f"{amount(result.wind.npv_per_kw)} per kW",
        "nothing": "build neither the wind farm nor the plant",
    }[result.decision]
    return f"With hydrogen at {amount(result.hydrogen_price_per_kg)} per kg, {outcome}. {pays}."


def _charts(request: WindPtgInput, result: WindPtgResult) -> list[Chart]:
    sizes = [point.relative_size for point in result.size_curve]
    alternative = max(result.wind.npv_per_kw, 0.0)
    chosen = "Best size" if request.relative_size is None else "Given size"
    value = Lines(
        f"Value against size, with hydrogen at {amount(result.hydrogen_price_per_kg)} per kg",
        "Relative size [kW of plant/kW of wind]",
        "NPV [currency/kW of wind]",
        [
            Curve("Wind and plant", sizes, [point.npv_per_kw for point in result.size_curve]),
            Curve("Better of wind alone and nothing", [0, sizes[-1]], [alternative] * 2, "dashed"),
            Curve(chosen, [result.relative_size], [result.npv_per_kw], "points"),
        ],
    )
    return [value, *result.cost_charts()]


VALUATION = Valuation(
    title="Reversible power-to-gas with wind",
    method="A reversible plant draws first on its own wind farm, whose power costs it only what "
    "the farm would have sold it for, and then on the grid at the buying price. The plant size "
    "that gives the highest NPV is found exactly. The synergistic value is that NPV less the "
    "better of building the farm alone and building nothing, and the system breaks even where it "
    "is zero. After Glenk (2019), section 5.2.",
    input=WindPtgInput,
    result=WindPtgResult,
    evaluate=value_system,
    example=WITH_WIND,
    headline=_headline,
    work=lambda request: 2e-3 + 8e-7 * count_intervals(request.series()),
    charts=_charts,
)
