"""`electrolyzer-retrofit`: when to add an electrolyzer to a wind farm."""

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.finance.discounting import discount_factor
from optionwatt.schema import Meta
from optionwatt.studies.market import germany
from optionwatt.studies.market.outlook import MarketYear, Outlook
from optionwatt.studies.retrofit.boundary import hydrogen_trigger, surface
from optionwatt.studies.retrofit.charts import charts
from optionwatt.studies.retrofit.check import RetrofitCheck, hydrogen_draws, least_squares
from optionwatt.studies.retrofit.grid import Grid, market_years
from optionwatt.studies.retrofit.plant import Plant
from optionwatt.studies.retrofit.request import RetrofitInput
from optionwatt.studies.retrofit.result import RetrofitDate, RetrofitResult
from optionwatt.studies.retrofit.stopping import (
    Solution,
    hydrogen_chances,
    investment_chances,
    solve,
)
from optionwatt.studies.retrofit.support import least_support
from optionwatt.text import amount
from optionwatt.valuation import Valuation

_STAGES = 5
_NEGLIGIBLE_CHANCE = 1e-9
_NEVER = "Investing never pays within the horizon."
_NO_BREAK_EVEN = "The expected NPV is never positive within the horizon."


def _solve(
    request: RetrofitInput, years: list[MarketYear], nodes: int, steps_per_year: int, stage: int
) -> tuple[Plant, Solution]:
    with progress.part(stage, _STAGES):
        plant = Plant(Grid(request, years, nodes | 1, steps_per_year), request.hydrogen)
        return plant, solve(plant)


def _numerical_error(request: RetrofitInput, years: list[MarketYear], fine: Solution) -> float:
    """Return the change per kW on two thirds of the nodes, plus that on half the steps."""
    nodes, steps = request.nodes, request.steps_per_year
    coarse = [
        _solve(request, years, 2 * nodes // 3, steps, stage=1)[1],
        _solve(request, years, nodes, steps // 2, stage=2)[1],
    ]
    return sum(
        max(abs(one.npv_today - fine.npv_today), abs(one.value_today - fine.value_today))
        for one in coarse
    )


def _by_date(
    plant: Plant, solution: Solution, chances: Floats
) -> tuple[list[RetrofitDate], float | None]:
    """Return a row for each half year, and the first date with a positive expected NPV."""
    request, years = plant.grid.request, plant.schedule.years
    weights = request.capacity_kw * hydrogen_chances(plant)
    npv = (weights * solution.npv).sum(axis=1)
    value = (weights * np.maximum(solution.npv, solution.waiting)).sum(axis=1)
    today = npv * discount_factor(request.discount_rate, years)
    invested = np.minimum(np.cumsum(chances), 1.0)
    rows = [
        RetrofitDate(
            years=years[date],
            npv=npv[date],
            discounted_npv=today[date],
            value_with_options=value[date],
            option_value=value[date] - npv[date],
            cumulative_probability=invested[date],
            hydrogen_trigger_per_mwh=hydrogen_trigger(plant, solution, date),
        )
        for date in range(0, years.size, request.steps_per_year // 2)
    ]
    return rows, float(years[np.argmax(npv > 0)]) if (npv > 0).any() else None


def _disagrees(check: RetrofitCheck, npv: float, value: float, error: float) -> bool:
    """Whether the gap is more than noise, grid error and a slightly worse rule can explain."""
    return abs(check.npv - npv) > 4 * check.npv_standard_error + error or (
        abs(check.value_with_options - value)
        > 4 * check.value_with_options_standard_error + error + 0.05 * value
    )


def _warnings(request: RetrofitInput, chances: Floats) -> list[str]:
    electrolyzer, hydrogen = request.electrolyzer, request.hydrogen
    conditions = {
        "The market stays as in its base year. Give a transition to let it change.": (
            request.transition is None
        ),
        "The site's wind is taken as independent of the market's renewables, as in the paper. Wind "
        "that blows when power is cheap makes an electrolyzer worth more: see "
        "wind_farm.market_correlation.": request.wind_farm.market_correlation == 0,
        "The electrolyzer's terms or the hydrogen price are the paper's, in euros, but the market "
        "is not the default one. Check that the currency is the same.": (
            request.model != germany.MODEL_2019
            and (electrolyzer.start is None or "price_per_mwh" not in hydrogen.model_fields_set)
        ),
        "The farm is taken to outlast any electrolyzer. If it closes sooner, the value is lower "
        "and the wait may be shorter: give wind_farm.remaining_years.": (
            request.wind_farm.remaining_years is None
        ),
        "As published, a plant's efficiency and fixed cost go on improving after it is built, and "
        "without lifetime_years it runs for a century on its first investment. That raises the NPV "
        "and shortens the wait. The default does neither.": request.as_published,
        "Much of the investment happens only because the horizon ends, so the wait and the value "
        "depend on horizon_years.": chances[-1] > max(0.2 * chances.sum(), _NEGLIGIBLE_CHANCE),
    }
    return [warning for warning, holds in conditions.items() if holds]


def time_retrofit(request: RetrofitInput) -> RetrofitResult:
    """Solve the stopping problem, measure its error, and check it by simulation."""
    outlook = Outlook(request.model, request.transition)
    years, capacity = market_years(request, outlook), request.capacity_kw
    plant, solution = _solve(request, years, request.nodes, request.steps_per_year, stage=0)
    npv, value = capacity * solution.npv_today, capacity * solution.value_today
    error = capacity * _numerical_error(request, years, solution)
    with progress.part(3, _STAGES):
        built = investment_chances(plant, solution)
        support = least_support(plant, solution)
    with progress.part(4, _STAGES):
        check = least_squares(request, years) if request.paths else None

    chances = built.sum(axis=1)
    dates, break_even = _by_date(plant, solution, chances)
    wait = irr = beyond = None
    if chances.sum() > _NEGLIGIBLE_CHANCE:
        wait, irr = float(np.average(plant.schedule.years, weights=chances)), plant.irr(built)
        beyond = None if break_even is None else wait - break_even
    never = _NEVER if wait is None else None

    warnings = [*outlook.warnings(), *_warnings(request, chances)]
    if check and _disagrees(check, npv, value, error):
        warnings.append("The least-squares check disagrees with the grid. Raise nodes and paths.")
    return RetrofitResult(
        decision="reject" if never else "invest" if chances[0] else "wait",
        npv=npv,
        value_with_options=value,
        option_value=value - npv,
        numerical_error=error,
        expected_wait_years=wait,
        expected_wait_years_reason=never,
        investment_probability=min(chances.sum(), 1.0),
        first_positive_npv_years=break_even,
        first_positive_npv_years_reason=_NO_BREAK_EVEN if break_even is None else None,
        wait_beyond_break_even_years=beyond,
        wait_beyond_break_even_years_reason=(never or _NO_BREAK_EVEN) if beyond is None else None,
        hurdle_premium=None if irr is None else irr - request.discount_rate,
        hurdle_premium_reason=(never or "The cash flows have no IRR.") if irr is None else None,
        electrolyzer_capacity_mw=capacity / 1000,
        wind_capacity_factor=plant.grid.capacity_factor,
        support=support,
        least_squares=check,
        dates=dates,
        boundary=surface(plant, solution),
        meta=Meta.of(request, warnings),
    )


def _headline(request: RetrofitInput, result: RetrofitResult) -> str:
    npv, today = amount(result.npv), f"January {request.first_year}"
    if result.decision == "invest":
        return f"Invest in {today}: the NPV is {npv}, and waiting adds nothing."
    if result.decision == "reject":
        return f"Do not invest: the NPV is {npv} in {today}, and no later date pays."
    value, wait = amount(result.value_with_options), f"{result.expected_wait_years:.1f} years"
    worth = f"the right to invest is worth {value}, against an NPV of {npv} in {today}"
    if result.investment_probability > 0.95:
        return f"Wait about {wait}: {worth}."
    return (
        f"Wait: {worth}. The chance of investing by the horizon is "
        f"{result.investment_probability:.0%}, after {wait} on average."
    )


def _work(request: RetrofitInput) -> float:
    steps, life = request.steps_per_year, request.life_years
    dates, ages = request.horizon * steps, life * steps
    transition = request.transition
    stepwise = (
        len(transition.merit_order) if transition and transition.supply_curve == "steps" else 0
    )
    pricing = 1 + stepwise / 15
    tables = 2e-5 * request.nodes**2 * (request.span_years if transition else 1) * pricing
    solutions = 1e-7 * request.grid_points + dates * (1e-3 + 5e-7 * ages + 2e-6 * request.nodes**2)
    path = 8e-4 * request.span_years * pricing + ages * (
        2e-5 + 1e-8 * dates * hydrogen_draws(request)
    )
    return 0.1 + tables + solutions + request.paths * path


VALUATION = Valuation(
    title="Electrolyzer retrofit of a wind farm",
    method=(
        "Finds when a wind farm should add an electrolyzer, after Heinz and Madlener. In each "
        "half-hour the farm sells power at the simulated market's price or makes hydrogen, while "
        "electrolyzers get cheaper and more efficient. The stopping problem in price, production "
        "and time is solved as a variational inequality by a monotone scheme, and checked by "
        "least-squares Monte Carlo. The hydrogen price may be uncertain. The result includes the "
        "grant and the contract-for-difference strike that make investing today optimal."
    ),
    input=RetrofitInput,
    result=RetrofitResult,
    evaluate=time_retrofit,
    example={
        "transition": {},
        "start_year": 2030,
        "horizon_years": 10,
        "electrolyzer": {
            "start": {"capex_per_kw": 1100, "fixed_opex_per_kw_year": 32, "efficiency": 0.67},
            "end": {"capex_per_kw": 800, "fixed_opex_per_kw_year": 24, "efficiency": 0.68},
            "end_year": 2035,
            "size_share": 0.3,
            "lifetime_years": 15,
        },
        "wind_farm": {"capacity_mw": 900, "remaining_years": 25},
        "nodes": 15,
        "paths": 40,
    },
    headline=_headline,
    queued=True,
    work=_work,
    charts=charts,
)
