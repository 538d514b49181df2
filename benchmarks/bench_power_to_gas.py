"""The power-to-gas revenue simulation beside NumPy drawing every hour."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.harness import Ratio, Scaling, compare, scale
from optionwatt import presets
from optionwatt.evaluation import evaluate

VALUATION = "power-to-gas-revenue"
GERMANY = presets.load("power-to-gas-revenue-germany")["request"]
"""The paper's size: 10,000 runs of 20 years, in which the plant runs in 3.7% of all hours."""
HALF_RUNNING = {
    **GERMANY,
    "gas": {
        "monthly_price_per_mwh": [
            mean / (0.7 * 0.78) for mean in GERMANY["electricity"]["monthly_mean_per_mwh"]
        ]
    },
}
"""The same, with each month's threshold at its mean price."""

BASELINE_RUNS = 1000
"""The baseline draws this many runs at a time, which keeps each of its arrays at 6 MB."""

_HOURS = (744, 678, 744, 720, 744, 720, 744, 744, 720, 744, 720, 744)


def every_hour(request: dict[str, Any]) -> dict[str, float]:
    """Return the mean quarterly revenue and its standard error, drawing the price of each hour."""
    plant, years, runs = request["plant"], request["years"], request["runs"]
    means, sds = (request["electricity"][f"monthly_{name}_per_mwh"] for name in ("mean", "sd"))
    efficiency = plant["electrolyzer_efficiency"] * plant["methanation_efficiency"]
    oxygen = plant["oxygen_price_per_t"] * plant["oxygen_sold_share"] * 0.1439
    random = np.random.default_rng(1)
    monthly = np.empty((runs, 12 * years))
    for first in range(0, runs, BASELINE_RUNS):
        block = monthly[first : first + BASELINE_RUNS]
        for index in range(12 * years):
            month = index % 12
            threshold = request["gas"]["monthly_price_per_mwh"][month] * efficiency
            prices = random.normal(means[month], sds[month], (len(block), _HOURS[month]))
            block[:, index] = ((prices <= threshold) * (threshold + oxygen - prices)).sum(axis=1)
    by_run = 3 * (plant["capacity_mw"] * monthly + plant["reserve_revenue_per_month"]).mean(axis=1)
    return {"mean": by_run.mean(), "standard_error": by_run.std(ddof=1) / math.sqrt(runs)}


def agree(ours: dict[str, Any], theirs: dict[str, float]) -> bool:
    """Whether a result's mean revenue is within four standard errors of the baseline's."""
    revenue = ours["quarterly_revenue"]
    error = math.hypot(revenue["standard_error"], theirs["standard_error"])
    return bool(abs(revenue["mean"] - theirs["mean"]) < 4 * error)


def _row(work: str, request: dict[str, Any], target: float) -> Ratio:
    """Time all our runs, and one block of the baseline's, whose time is linear in the blocks."""
    blocks = request["runs"] // BASELINE_RUNS
    row = compare(
        work,
        lambda: evaluate(VALUATION, request),
        f"NumPy drawing every hour ({BASELINE_RUNS:,} runs timed, × {blocks})",
        lambda: every_hour({**request, "runs": BASELINE_RUNS}),
        agree=agree,
        target=target,
    )
    return replace(row, baseline_seconds=blocks * row.baseline_seconds)


def run() -> list[Ratio | Scaling]:
    """Return the rows of the speed table."""
    return [
        _row("Power-to-gas, 10,000 runs × 20 years, German statistics, library call", GERMANY, 40),
        _row("The same when half of all hours run", HALF_RUNNING, 3),
        scale(
            "Power-to-gas, 10,000 and 100,000 runs × 20 years",
            lambda: evaluate(VALUATION, GERMANY),
            lambda: evaluate(VALUATION, {**GERMANY, "runs": 100_000}),
        ),
    ]
