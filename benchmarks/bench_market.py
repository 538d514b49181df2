"""The half-hourly market simulation beside NumPy vectorised across paths."""

import math
from functools import partial

import numpy as np

from benchmarks.harness import Ratio, Scaling, compare, scale
from optionwatt.studies.market.model import STEP_HOURS, STEPS_PER_YEAR
from optionwatt.studies.market.outlook import Outlook
from optionwatt.studies.market.simulation import VALUATION


def _ours(paths: int, years: int) -> tuple[float, float, float, float]:
    """Run the whole valuation, with the final year's dispatch, profiles and duration curve."""
    request = VALUATION.parse({"transition": {"year": 2018 + years}, "paths": paths})
    result = VALUATION.run(request)
    return (
        result.mean_price_per_mwh,
        result.volatility_per_mwh,
        result.mean_price_per_mwh_standard_error,
        result.volatility_per_mwh_standard_error,
    )


def _numpy(paths: int, years: int) -> tuple[float, float]:
    """Take the same steps for all paths at once, and keep only each year's mean and volatility."""
    request = VALUATION.parse({"transition": {"year": 2018 + years}})
    outlook, random = Outlook(request.model, request.transition), np.random.default_rng(1)
    processes = request.model.renewables_fluctuation, request.model.load_fluctuation
    factors = np.array([one.at_score(random.standard_normal(paths)) for one in processes])
    persistence, shock_sd = np.array([one.step(STEP_HOURS) for one in processes]).T[..., None]
    pull, shock_mean = 1 - persistence, -(shock_sd**2) / 2
    by_year = []
    for year in request.years:
        market, total, variance = outlook.year(year), 0.0, 0.0
        c1, c2, c3, c4, alpha = dict(market.price_function).values()
        for step in range(STEPS_PER_YEAR):
            shocks = np.exp(shock_mean + shock_sd * random.standard_normal(factors.shape))
            factors = (persistence * factors + pull) * shocks
            renewables, demand = (
                market.renewables[step] * factors[0],
                market.load[step] * factors[1],
            )
            base = np.maximum(1 + alpha / c1 * (demand - renewables), 0)
            prices = c2 * np.arctan(demand / (c1 + c4 * renewables)) + c3 * base ** (1 / alpha)
            mean = prices.sum() / paths
            total += mean
            variance += prices @ prices / paths - mean**2
        by_year.append((total / STEPS_PER_YEAR, math.sqrt(variance / STEPS_PER_YEAR)))
    return by_year[-1]


def _agree(ours: tuple[float, float, float, float], theirs: tuple[float, float]) -> bool:
    gaps = np.subtract(ours[:2], theirs)
    return bool(np.all(np.abs(gaps) < 4 * math.sqrt(2) * np.array(ours[2:])))


def run() -> list[Ratio | Scaling]:
    return [
        compare(
            "Market simulation, half-hourly, 1,000 paths × 16 years",
            partial(_ours, 1000, 16),
            "NumPy across paths",
            partial(_numpy, 1000, 16),
            agree=_agree,
            target=4,
        ),
        scale("Market simulation, 40 paths × 10 years, more paths", *_sizes((40, 10), (400, 10))),
        scale("Market simulation, 40 paths × 10 years, more years", *_sizes((40, 10), (40, 100))),
    ]


def _sizes(*sizes: tuple[int, int]) -> list[partial[tuple[float, float, float, float]]]:
    return [partial(_ours, *size) for size in sizes]
