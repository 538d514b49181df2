"""`ptg-outlook`: the levelized costs of plants built in coming years (Glenk 2019, section 5.2)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from typing import Any

from optionwatt import progress
from optionwatt.charts import Chart, Curve, Lines
from optionwatt.errors import inside
from optionwatt.schema import Meta
from optionwatt.studies.reversible_ptg.allocation import PtgLevelizedCosts, allocate
from optionwatt.studies.reversible_ptg.break_even import plant_profit
from optionwatt.studies.reversible_ptg.dispatch import operate
from optionwatt.studies.reversible_ptg.examples import OUTLOOK
from optionwatt.studies.reversible_ptg.farm import FARM_BURDENS, SMALL_PLANT, output_warnings
from optionwatt.studies.reversible_ptg.hours import count_intervals, on_one_grid
from optionwatt.studies.reversible_ptg.outlook_input import BASE, PtgOutlookInput
from optionwatt.studies.reversible_ptg.outlook_result import (
    PtgConventionalCost,
    PtgConventionalYear,
    PtgOutlookResult,
    PtgOutlookYear,
    PtgPathYear,
    PtgWindYear,
)
from optionwatt.studies.reversible_ptg.pricing import ALWAYS_PAYS, PtgWithoutWind, choose_price
from optionwatt.studies.reversible_ptg.rivals import PtgCrossing, crossing
from optionwatt.studies.reversible_ptg.trends import Projection
from optionwatt.text import amount
from optionwatt.valuation import Valuation

AS_PUBLISHED = (
    "as_published floors the first year's gap between wind's cost and its capture price at zero. "
    "If wind already pays, that lowers power prices from the first year on. By default they start "
    "as given."
)


def project_costs(request: PtgOutlookInput) -> PtgOutlookResult:
    """Find each year's break-even on every path, and set the paths beside their rivals."""
    projections = request.projections(on_one_grid(request.series()))
    names = [BASE, *(scenario.name for scenario in request.scenarios)]
    paths = []
    for index, (name, projection) in enumerate(zip(names, projections, strict=True)):
        with progress.part(index, len(names)):
            paths.append(list(_path(name, projection, request.years)))
    base = [row for row, _ in paths[0]]
    wind_years = [wind for _, wind in paths[0] if wind]
    others = [PtgPathYear(**dict(row)) for path in paths[1:] for row, _ in path]
    conventional_years, conventional_costs, warnings = _conventional(request)

    warnings += request.warnings() + [AS_PUBLISHED] * request.as_published
    if request.wind:
        warnings += output_warnings(projections[0].output(0))
        warnings += _wind_warnings(request, base, wind_years)
    return PtgOutlookResult(
        **base[-1].model_dump(include=set(PtgLevelizedCosts.model_fields)),
        years=base,
        crossings=list(
            _crossings(request, [*base, *others], conventional_years, conventional_costs)
        ),
        wind_years=wind_years,
        scenario_years=others,
        conventional_years=conventional_years,
        conventional_costs=conventional_costs,
        meta=Meta.of(request, warnings),
    )


def _path(
    name: str, projection: Projection, years: range
) -> Iterator[tuple[PtgOutlookYear, PtgWindYear | None]]:
    for elapsed, year in enumerate(years):
        progress.report(elapsed / len(years))
        yield _year(name, projection, year, elapsed)


def _year(
    name: str, projection: Projection, year: int, elapsed: int
) -> tuple[PtgOutlookYear, PtgWindYear | None]:
    """Return the plant that is built in `year`, and its wind farm, at their break-even."""
    terms = projection.plant_terms(elapsed)
    market, farm = projection.market_and_farm(elapsed)
    plant = terms.plant()
    if farm and terms.wind:
        system = terms.system(market, farm)
        pricing = choose_price(system.synergy(), None)
        size = system.best_size(pricing.hydrogen_price_per_kg)
        supply, costs = system.supply(size), terms.system_costs(system, size)
        wind = PtgWindYear(
            year=year,
            relative_size=size,
            capex_per_kw=projection.wind_terms(terms.wind, elapsed).capex_per_kw,
            capacity_factor=projection.capacity_factor(elapsed),
            lcoe_per_mwh=farm.lcoe,
            support_per_mwh=farm.levelized_credit + farm.premium,
            capture_price_per_mwh=farm.capture_price,
            margin_per_mwh=farm.margin,
            **dict(PtgWithoutWind.of(plant, market)),
        )
    else:
        pricing = choose_price(plant_profit(plant, market), None)
        supply, costs, wind = market, terms.joint_costs(), None

    reason = ALWAYS_PAYS if pricing.no_cost_reason else None
    operation = operate(plant, supply, pricing.hydrogen_price_per_kg)
    allocation = allocate(operation, supply, None if reason else costs)
    levelized = allocation.levelized_costs(reason)
    power_cost = levelized.lcoe_per_mwh
    if power_cost is None and not reason and plant.reconversion_capacity_ratio:
        power_cost = allocation.reconversion.variable_cost_per_mwh
    row = PtgOutlookYear(
        scenario=name,
        year=year,
        **dict(levelized),
        power_cost_per_mwh=power_cost,
        power_cost_per_mwh_reason=levelized.lcoe_per_mwh_reason if power_cost is None else None,
        capex_per_kw=terms.capex_per_kw,
        round_trip_efficiency=terms.round_trip,
        mean_price_per_mwh=market.mean_selling,
        conversion_hours_per_year=allocation.conversion.hours_per_year,
        reconversion_hours_per_year=allocation.reconversion.hours_per_year,
    )
    return row, wind


def _conventional(
    request: PtgOutlookInput,
) -> tuple[list[PtgConventionalYear], list[PtgConventionalCost], list[str]]:
    """Return the conventional plants year by year and at each fixed utilisation, and warnings."""
    by_year, by_level, warnings = [], [], []
    for index, rival in enumerate(request.conventional_plants):
        name, path = rival.name, rival.capacity_factors(len(request.years))
        with inside(f"/conventional_plants/{index}/plant"):
            results = {at: rival.cost_at(at) for at in path + request.conventional_capacity_factors}
        costs = {at: result.lcoe_per_mwh for at, result in results.items()}
        warnings += [f"{name}: {text}" for text in results[path[0]].meta.warnings]
        by_year += [
            PtgConventionalYear(name=name, year=year, capacity_factor=at, lcoe_per_mwh=costs[at])
            for year, at in zip(request.years, path, strict=True)
        ]
        by_level += [
            PtgConventionalCost(name=name, capacity_factor=at, lcoe_per_mwh=costs[at])
            for at in request.conventional_capacity_factors
        ]
    return by_year, by_level, warnings


def _crossings(
    request: PtgOutlookInput,
    rows: Sequence[PtgPathYear],
    conventional_years: Sequence[PtgConventionalYear],
    conventional_costs: Sequence[PtgConventionalCost],
) -> Iterator[PtgCrossing]:
    """Compare paths with rivals. A plant that pays at any hydrogen price beats every benchmark."""
    years = request.years
    rivals = _columns(conventional_years, "name", "lcoe_per_mwh")
    levels = {
        f"{row.name} at {100 * row.capacity_factor:g}%": [row.lcoe_per_mwh] * len(years)
        for row in conventional_costs
    }
    power = _columns(rows, "scenario", "power_cost_per_mwh")
    for scenario, group in groupby(rows, attrgetter("scenario")):
        hydrogen = [
            0.0 if row.lcoh_per_kg_reason == ALWAYS_PAYS else row.lcoh_per_kg for row in group
        ]
        for benchmark in request.hydrogen_benchmarks:
            prices = [benchmark.price_per_kg] * len(years)
            yield crossing(scenario, "hydrogen", benchmark.name, years, hydrogen, prices)
        for name, costs in (rivals | levels if scenario == BASE else rivals).items():
            yield crossing(scenario, "electricity", name, years, power[scenario], costs)


def _columns(rows: Iterable[object], key: str, figure: str) -> dict[str, list[Any]]:
    """Return one figure of each run of rows that share a key."""
    groups = groupby(rows, attrgetter(key))
    return {name: [getattr(row, figure) for row in group] for name, group in groups}


def _wind_warnings(
    request: PtgOutlookInput, base: Sequence[PtgOutlookYear], wind_years: Sequence[PtgWindYear]
) -> list[str]:
    costed = [pair for pair in zip(base, wind_years, strict=True) if pair[0].lcoh_per_kg]
    free_size = request.relative_size is None
    years = {
        FARM_BURDENS: [row.year for row, wind in costed if wind.undercuts(row.lcoh_per_kg)],
        SMALL_PLANT: [row.year for row, wind in costed if free_size and wind.margin_per_mwh >= 0],
    }
    return [
        f"In {'every year' if len(found) == len(base) else ', '.join(map(str, found))} {text}"
        for text, found in years.items()
        if found
    ]


def _headline(request: PtgOutlookInput, result: PtgOutlookResult) -> str:
    first, last = result.years[0], result.years[-1]

    def course(start: float | None, end: float | None, unit: str) -> str:
        if start is None or end is None:
            return "has no levelized cost in one or both"
        return f"goes from {amount(start)} to {amount(end)} per {unit}"

    return (
        f"Between {first.year} and {last.year}, hydrogen "
        f"{course(first.lcoh_per_kg, last.lcoh_per_kg, 'kg')}, and power "
        f"{course(first.power_cost_per_mwh, last.power_cost_per_mwh, 'MWh')}."
    )


def _charts(request: PtgOutlookInput, result: PtgOutlookResult) -> list[Chart]:
    years, rows = list(request.years), [*result.years, *result.scenario_years]
    hydrogen, power = (
        [Curve(name, years, costs) for name, costs in _columns(rows, "scenario", figure).items()]
        for figure in ("lcoh_per_kg", "power_cost_per_mwh")
    )
    benchmarks = [
        Curve(one.name, years, [one.price_per_kg] * len(years), "dashed")
        for one in request.hydrogen_benchmarks
    ]
    rivals = [
        Curve(name, years, costs, "dashed")
        for name, costs in _columns(result.conventional_years, "name", "lcoe_per_mwh").items()
    ]
    when, per_kg, per_mwh = "Year of investment", "Cost [currency/kg]", "Cost [currency/MWh]"
    own_hydrogen, own_power = (replace(paths[0], label="This plant") for paths in (hydrogen, power))
    charts: list[Chart] = [
        Lines("Levelized cost of hydrogen", when, per_kg, [own_hydrogen, *benchmarks]),
        Lines("Cost of power", when, per_mwh, [own_power, *rivals]),
    ]
    if request.scenarios:
        charts.append(Lines("Levelized cost of hydrogen by scenario", when, per_kg, hydrogen))
        charts.append(Lines("Cost of power by scenario", when, per_mwh, power))
    return charts


def _work(request: PtgOutlookInput) -> float:
    per_interval = 1e-6 if request.wind else 1e-7
    each_year = 1e-3 + per_interval * count_intervals(request.series())
    rivals = 1e-3 * len(request.conventional_plants)
    return len(request.years) * ((1 + len(request.scenarios)) * each_year + rivals)


VALUATION = Valuation(
    title="Outlook for reversible power-to-gas",
    method="For each coming year, a new reversible plant, on its own or at the best size beside a "
    "new wind farm, is valued at its break-even hydrogen price. System prices fall, efficiency and "
    "wind yields rise, subsidies run out, power prices follow the cost of wind, and their "
    "volatility may be stretched. The levelized costs of hydrogen and power are set beside other "
    "supply, and beside conventional plants whose utilisation falls. After Glenk (2019), section "
    "5.2.",
    input=PtgOutlookInput,
    result=PtgOutlookResult,
    evaluate=project_costs,
    example=OUTLOOK,
    headline=_headline,
    queued=True,
    work=_work,
    charts=_charts,
)
