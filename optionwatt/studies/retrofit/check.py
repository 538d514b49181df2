"""The same decision by least-squares Monte Carlo, on half-hourly paths of market and wind.

Half of the paths fit a rule and the other half follow it, earning the cash flows that their own
prices and wind then bring. It shares no grid, quadrature or lattice with the main solution.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pydantic import Field

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.finance.discounting import discount_factor
from optionwatt.options.regression import Regression
from optionwatt.options.stopping import stop_optimally
from optionwatt.processes.inverse_gamma import Fluctuation
from optionwatt.processes.moments import Moments
from optionwatt.processes.normals import new_state
from optionwatt.schema import Output
from optionwatt.studies.market.outlook import MarketYear
from optionwatt.studies.market.paths import Paths
from optionwatt.studies.retrofit.grid import site_score
from optionwatt.studies.retrofit.held_progress import held_at
from optionwatt.studies.retrofit.margins import Margins
from optionwatt.studies.retrofit.plant import Schedule
from optionwatt.studies.retrofit.request import RetrofitInput

_HYDROGEN_PATHS = 4000  # in all, shared out among the paths of the market
_SCORES = np.linspace(-7, 7, 281)


class RetrofitCheck(Output):
    """The answer by least-squares Monte Carlo. Its value is an estimate from below."""

    npv: float = Field(description="NPV of investing today [currency].")
    npv_standard_error: float = Field(description="Standard error of the NPV [currency].")
    value_with_options: float = Field(description="Value with the option to wait [currency].")
    value_with_options_standard_error: float = Field(
        description="Standard error of that value [currency]."
    )
    expected_wait_years: float | None = Field(
        description="Expected wait [years]. Over the paths that invest."
    )
    expected_wait_years_standard_error: float | None = Field(
        description="Standard error of the wait [years]. Under the fitted rule. Where nearby dates "
        "pay nearly the same, the rule itself may be a year off."
    )
    expected_wait_years_reason: str | None = Field(description="Why there is no wait.")


def hydrogen_draws(request: RetrofitInput) -> int:
    """Return how many paths of the hydrogen price go with each path of the market."""
    return _HYDROGEN_PATHS // max(request.paths, 40) if request.hydrogen.volatility else 1


class _Outcomes(NamedTuple):
    """For a plant built at each date: what is known then, and what it goes on to earn per kW."""

    weather: Floats
    """[date, 2, path]: the log factors of the market's renewables and the site's wind."""
    hydrogen: Floats
    """[date, path]: the hydrogen price over its expectation."""
    first_step: Floats
    """[date, path]: the value of the first step's gross profit, the part that weather moves."""
    rest: Floats
    """[date, path]: the value of all other flows."""


@lru_cache(maxsize=4)
def _factors_at_scores(fluctuation: Fluctuation) -> Floats:
    return fluctuation.at_score(_SCORES)


def _score(fluctuation: Fluctuation, factors: Floats) -> Floats:
    return np.interp(factors, _factors_at_scores(fluctuation), _SCORES)


def _operate(
    request: RetrofitInput,
    years: list[MarketYear],
    wind_trend: Floats,
    seed: np.random.SeedSequence,
) -> tuple[Floats, Floats]:
    """Simulate one path from the typical state. Return each step's margin table and weather."""
    model, wind, correlation = request.model, request.wind, request.wind_farm.market_correlation
    random, margins, shape = new_state(seed), Margins.of(request), (request.steps_per_year, -1)
    supply, load, site = (
        Paths(fluctuation, np.zeros(1), random)
        for fluctuation in (model.renewables_fluctuation, model.load_fluctuation, wind.fluctuation)
    )
    tables, weather = [], []
    for ahead in range(request.span_years):
        market = years[min(ahead, len(years) - 1)]
        renewables, speed = supply.next_year(0), site.next_year(0)
        if correlation:
            scores = (
                _score(model.renewables_fluctuation, renewables),
                _score(wind.fluctuation, speed),
            )
            mixed = site_score(*scores, correlation)
            speed = np.interp(mixed, _SCORES, _factors_at_scores(wind.fluctuation))
        prices = market.prices(renewables * market.renewables, load.next_year(0, market.load))
        intake = request.intake(speed * wind_trend)
        tables.append(margins.tabulate(prices.reshape(shape), intake.reshape(shape)))
        weather.append(np.log([one.reshape(shape)[:, -1] for one in (renewables, speed)]).T)
    # A step starts in the state in which the one before it ended.
    return np.concatenate(tables), np.concatenate([np.zeros((1, 2)), *weather])


def _simulate(
    request: RetrofitInput, years: list[MarketYear], schedule: Schedule, paths: range
) -> _Outcomes:
    dates, draws, margins = schedule.dates, hydrogen_draws(request), Margins.of(request)
    wind_trend = request.wind_trend()
    step_sd = request.hydrogen.volatility / math.sqrt(request.steps_per_year)
    weights, outcomes = schedule.mwh * schedule.age_discount, []
    worths = [schedule.worth(age)[:, None] for age in range(weights.size)]
    for path in paths:
        progress.report(path / request.paths)
        market_seed, seed = np.random.SeedSequence(request.seed, spawn_key=(path,)).spawn(2)
        tables, weather = _operate(request, years, wind_trend, market_seed)
        shocks = np.random.default_rng(seed).normal(
            -(step_sd**2) / 2, step_sd, (len(tables), draws)
        )
        hydrogen = np.exp(np.cumsum(shocks, axis=0) - shocks)
        gains = (
            weight * margins.read(tables, dates + age, worth * hydrogen[dates + age])
            for age, (weight, worth) in enumerate(zip(weights, worths, strict=True))
        )
        first_step = next(gains)
        rest = sum(gains) - schedule.costs[:, None]
        outcomes.append(
            (weather[dates, :, None].repeat(draws, axis=2), hydrogen[dates], first_step, rest)
        )
    return _Outcomes(*(np.concatenate(parts, axis=-1) for parts in zip(*outcomes, strict=True)))


def _expected_npv(fitting: _Outcomes, following: _Outcomes) -> tuple[Floats, Floats]:
    """Return the NPV that can be foreseen at each date on both sets, fitted on the first."""
    estimates = np.zeros_like(fitting.rest), np.zeros_like(following.rest)
    for date in range(len(fitting.rest)):
        hydrogen = [one.hydrogen[date, None] for one in (fitting, following)]
        both = [np.vstack([one.hydrogen[date], one.weather[date]]) for one in (fitting, following)]
        for variables, outcome in (hydrogen, fitting.rest), (both, fitting.first_step):
            fit = Regression.fit(variables[0], 1, outcome[date], knots=2)
            for estimate, known in zip(estimates, variables, strict=True):
                estimate[date] += fit(known)
    return estimates


def least_squares(request: RetrofitInput, years: list[MarketYear]) -> RetrofitCheck:
    """Value the right to invest on `request.paths` simulated paths."""
    schedule = Schedule(request, request.hydrogen, request.steps_per_year)
    half = request.paths // 2
    fitting = _simulate(request, years, schedule, range(half))
    following = _simulate(request, years, schedule, range(half, request.paths))
    discount = discount_factor(request.discount_rate, schedule.years)[:, None]
    foreseen_fitting, foreseen = _expected_npv(fitting, following)
    with held_at(1):
        dates = stop_optimally(
            np.log(fitting.hydrogen)[:, None],
            discount * foreseen_fitting,
            np.log(following.hydrogen)[:, None],
            discount * foreseen,
        )[1]

    def by_market_path(values: Floats) -> Floats:
        """Average over the hydrogen draws, which leaves independent samples."""
        return np.asarray(values.reshape(-1, hydrogen_draws(request)).mean(axis=1))

    realised = request.capacity_kw * discount * (following.first_step + following.rest)
    invests = dates >= 0
    earned = Moments.of(by_market_path(invests * realised[dates, np.arange(dates.size)]))
    today = request.capacity_kw * (fitting.first_step[0] + fitting.rest[0])
    npv = Moments.of(by_market_path(np.append(today, realised[0])))
    wait = wait_error = None
    if invests.any():
        wait = float(schedule.years[dates[invests]].mean())
        off = by_market_path(invests * (schedule.years[dates] - wait) / invests.mean())
        wait_error = Moments.of(off).standard_error()[0]
    return RetrofitCheck(
        npv=npv.mean()[0],
        npv_standard_error=npv.standard_error()[0],
        value_with_options=earned.mean()[0],
        value_with_options_standard_error=earned.standard_error()[0],
        expected_wait_years=wait,
        expected_wait_years_standard_error=wait_error,
        expected_wait_years_reason=None if invests.any() else "No path invests.",
    )
