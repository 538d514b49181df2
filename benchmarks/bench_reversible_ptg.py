"""Reversible power-to-gas: break-even prices beside a root finder, and long series."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from benchmarks.harness import Ratio, Scaling, compare, scale
from optionwatt import catalog
from optionwatt.evaluation import evaluate
from optionwatt.series import samples
from optionwatt.studies.reversible_ptg.break_even import plant_profit
from optionwatt.studies.reversible_ptg.dispatch import Market, Plant

PLANT = Plant(25.0, 0.018, 1.0, 0.0, 0.0, capacity_cost=20.0)
PRICES = np.repeat(3 * samples.find("sample-germany-prices").values, 4)
MARKUP = 8.0


def by_root_finder() -> list[float]:
    """Find the least profit, and then a root on either side of it."""

    def profit(price: float) -> float:
        conversion = PLANT.conversion_value(price) - MARKUP - PRICES
        reconversion = PRICES - PLANT.reconversion_cost(price)
        margin = np.maximum(np.maximum(conversion, reconversion), 0).mean()
        return float(margin) - PLANT.capacity_cost

    worst = minimize_scalar(profit, bounds=(0, 20)).x
    return [brentq(profit, worst, 20), brentq(profit, 0, worst)]


def on_quarter_hours(valuation: str, years: int) -> Callable[[], Any]:
    """Return a call of the valuation's example on that many years of quarter-hours."""
    series = {}
    for name in ("sample-texas-prices", "sample-texas-wind"):
        hourly = samples.find(name)
        values = np.tile(np.repeat(hourly.values, 4), years)
        series[name] = replace(hourly, values=values, step_minutes=15)
    return lambda: evaluate(valuation, catalog.find(valuation).example, series)


def run() -> list[Ratio | Scaling]:
    """Return the rows of the speed table."""
    break_even = compare(
        "Both break-even hydrogen prices, a year of quarter-hours",
        lambda: plant_profit(PLANT, Market.of(PRICES, PRICES + MARKUP)).break_even_prices(),
        "SciPy's root finder on NumPy dispatch",
        by_root_finder,
        agree=lambda ours, theirs: bool(np.allclose(ours, theirs, rtol=0, atol=1e-9)),
        target=None,
    )
    return [
        break_even,
        *(
            scale(f"{name}, a year of quarter-hours", *(on_quarter_hours(name, n) for n in (1, 10)))
            for name in ("reversible-ptg", "wind-ptg")
        ),
    ]
