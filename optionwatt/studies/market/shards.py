"""Split a market simulation into shards, and run one.

Paths come in pairs, and a pair is one independent sample of every figure. Half the mean squared gap
between its two paths estimates the variance of the price's random part without bias, so volatility
needs no store of prices by date.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.compiled import kernel
from optionwatt.processes.moments import Moments
from optionwatt.processes.normals import new_state
from optionwatt.schema import Output
from optionwatt.studies.market.model import STEPS_PER_YEAR
from optionwatt.studies.market.outlook import MarketYear, Outlook
from optionwatt.studies.market.paths import Paths
from optionwatt.studies.market.request import MarketInput
from optionwatt.studies.market.transition import MarketTransition

DURATION_SHARES = np.array([0, 0.001, 0.005, 0.01, *np.arange(1, 50) / 50, 0.99, 1])
_DURATION_RANKS = np.rint((1 - DURATION_SHARES) * (STEPS_PER_YEAR - 1)).astype(np.int64)
_LANES = STEPS_PER_YEAR // 73
_MONTH_STARTS = 24 * np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

# Seconds on one core for a year of one path, and more for each step of a merit order.
_YEAR_SECONDS, _STEP_SECONDS = 2.5e-4, 1e-5
_SHARD_SECONDS = 0.25, 1.5
_SHARDS_AIMED_FOR = 8


class MarketShard(Output):
    """Moments over pairs of paths. A scenario's shard has `prices` alone."""

    prices: Moments
    """For each year, the mean price and the variance of its random part."""
    final_year: dict[str, Moments]
    sample: list[float]
    """The first path's prices in the final year."""


class Part(NamedTuple):
    """What one shard simulates. `scenario` is None for the request's own case."""

    scenario: int | None
    block: int
    pairs: int


def _pair_seconds(request: MarketInput, own_case: bool) -> float:
    transition = request.transition
    steps = _STEP_SECONDS * len(transition.merit_order) if transition else 0.0
    year = _YEAR_SECONDS + (steps if transition and transition.supply_curve == "steps" else 0.0)
    return 2 * (year * (len(request.years) + 2) + 4 * steps if own_case else year)


def work(request: MarketInput) -> float:
    """Return the estimated seconds on one core."""
    scenarios = len(request.scenarios()) * (0.03 + request.pairs * _pair_seconds(request, False))
    return 0.03 + request.pairs * _pair_seconds(request, True) + scenarios


def split(request: MarketInput) -> list[Part]:
    """Return the shards: those of the request's own case, then those of each scenario."""
    parts = []
    for scenario in (None, *range(len(request.scenarios()))):
        seconds = request.pairs * _pair_seconds(request, scenario is None)
        each = float(np.clip(seconds / _SHARDS_AIMED_FOR, *_SHARD_SECONDS))
        count = min(math.ceil(seconds / each), request.pairs)
        parts += [Part(scenario, block, (request.pairs + block) // count) for block in range(count)]
    return parts


def month_hours(month: int) -> slice:
    """Return the hours of a calendar month within a year of 365 days."""
    return slice(_MONTH_STARTS[month - 1], _MONTH_STARTS[month])


def hourly(prices: Floats) -> Floats:
    """Return the mean of each hour's two steps."""
    return (prices[::2] + prices[1::2]) / 2


class _Path(NamedTuple):
    renewables: Floats
    demand: Floats
    prices: Floats


def _simulate(
    request: MarketInput, transition: MarketTransition | None, years: range, part: Part
) -> Iterator[tuple[int, MarketYear, list[_Path]]]:
    """Yield every pair of paths for one year after another, starting from the long-run laws."""
    model, lagging = request.model, request.as_published
    start_seed, seed = np.random.SeedSequence(request.seed, spawn_key=(part.block,)).spawn(2)
    scores = np.random.default_rng(start_seed).standard_normal((2, 2 * part.pairs))
    random = new_state(seed)
    supply = Paths(model.renewables_fluctuation, scores[0], random, lagging)
    load = Paths(model.load_fluctuation, scores[1], random, lagging)
    outlook = Outlook(model, transition, request.as_published)

    def path(index: int, market: MarketYear) -> _Path:
        renewables = supply.next_year(index, market.renewables)
        demand = load.next_year(index, market.load)
        return _Path(renewables, demand, market.prices(renewables, demand))

    for done, year in enumerate(years):
        progress.report(done / len(years))
        market = outlook.year(year)
        for pair in range(part.pairs):
            yield year, market, [path(2 * pair, market), path(2 * pair + 1, market)]


@kernel
def _mean_and_variance(one: Floats, other: Floats) -> tuple[float, float]:
    """Return a pair's mean price and half its mean squared gap, summed in independent lanes."""
    totals, squares = np.zeros(_LANES), np.zeros(_LANES)
    for start in range(0, STEPS_PER_YEAR, _LANES):
        ones, others = one[start:], other[start:]
        for lane in range(_LANES):
            totals[lane] += ones[lane] + others[lane]
            squares[lane] += (ones[lane] - others[lane]) ** 2
    return totals.sum() / (2 * STEPS_PER_YEAR), squares.sum() / (2 * STEPS_PER_YEAR)


def _sales(market: MarketYear, path: _Path, dispatched: bool) -> tuple[Floats, Floats, float]:
    """Return mean output and revenue by technology, and the share of time short.

    Where no merit order is in force, the technologies are all wind and all solar, uncurtailed.
    """
    if dispatched and market.merit_order is not None:
        wind, solar = market.availability(path.renewables, market.solar_share)
        return market.merit_order.dispatch(wind, solar, path.demand, path.prices)
    solar = path.renewables * market.solar_share
    output = np.array([path.renewables - solar, solar])
    return output.mean(axis=1), output @ path.prices / STEPS_PER_YEAR, 0.0


def is_dispatched(request: MarketInput) -> bool:
    """Whether the transition's merit order is in force in the final year."""
    return request.transition is not None and request.years[-1] >= request.transition.year


def _final_year(request: MarketInput, market: MarketYear, path: _Path) -> dict[str, Floats]:
    output, revenue, shortage = _sales(market, path, is_dispatched(request))
    hours = hourly(path.prices)
    return {
        "sd": np.array([path.prices.std()]),
        # Single precision sorts twice as fast, and rounds far less than sampling errs.
        "duration": np.sort(path.prices.astype(np.float32))[_DURATION_RANKS].astype(np.float64),
        "winter": hours[month_hours(request.winter_month)],
        "summer": hours[month_hours(request.summer_month)],
        # The variance of the sum gives the covariance that a capture price's error needs.
        "sales": np.array([output, revenue, output + revenue]),
        "shortage": np.array([shortage]),
    }


def run(request: MarketInput, shard: int) -> MarketShard:
    """Simulate one shard."""
    part = split(request)[shard]
    transition, years = request.transition, request.years
    if part.scenario is not None:
        transition, years = request.scenarios()[part.scenario], years[-1:]

    prices, sample = [], []
    figures: dict[str, list[Floats]] = {}
    for year, market, (one, other) in _simulate(request, transition, years, part):
        prices.append(_mean_and_variance(one.prices, other.prices))
        if year == years[-1] and part.scenario is None:
            if shard == 0 and not figures:
                sample = one.prices.tolist()
            first, second = _final_year(request, market, one), _final_year(request, market, other)
            for name in first:
                figures.setdefault(name, []).append((first[name] + second[name]) / 2)

    by_pair = np.reshape(prices, (len(years), part.pairs, 2)).swapaxes(0, 1)
    return MarketShard(
        prices=Moments.of(by_pair),
        final_year={name: Moments.of(np.array(rows)) for name, rows in figures.items()},
        sample=sample,
    )
