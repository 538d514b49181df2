"""Monte Carlo over a closed form, beside a loop of single calls."""

from typing import Any

import numpy as np

from benchmarks.harness import Ratio, Scaling, compare, scale
from optionwatt import catalog
from optionwatt.evaluation import evaluate

RUNS = 100_000
PLANT: dict[str, Any] = {
    "capex_per_kw": 1180,
    "fixed_opex_per_kw_year": 38,
    "capacity_factor": 0.3,
    "finance": {"lifetime_years": 30, "discount_rate": 0.04, "tax_rate": 0.35},
}
UNCERTAIN = [
    {"input": "/capex_per_kw", "distribution": "normal", "mean": 1180, "sd": 120},
    {
        "input": "/capacity_factor",
        "distribution": "triangular",
        "low": 0.2,
        "mode": 0.3,
        "high": 0.4,
    },
    {"input": "/finance/discount_rate", "distribution": "uniform", "low": 0.03, "high": 0.07},
]


def _analysis(runs: int) -> tuple[float, float]:
    """Return the mean cost and its error, from the whole analysis with all its statistics."""
    request = {"valuation": "lcoe", "input": PLANT, "outputs": ["/lcoe_per_mwh"], "runs": runs}
    output = evaluate("monte-carlo", {**request, "uncertain": UNCERTAIN})["outputs"][0]
    return output["mean"], output["standard_error"]


def _loop() -> tuple[float, float]:
    """Draw with NumPy and call the library once for each draw, with no JSON in between."""
    lcoe, rng = catalog.find("lcoe"), np.random.default_rng(1)
    draws = zip(
        rng.normal(1180, 120, RUNS).tolist(),
        rng.triangular(0.2, 0.3, 0.4, RUNS).tolist(),
        rng.uniform(0.03, 0.07, RUNS).tolist(),
        strict=True,
    )
    costs = []
    for capex, capacity_factor, discount_rate in draws:
        finance = {**PLANT["finance"], "discount_rate": discount_rate}
        plant = {"capex_per_kw": capex, "capacity_factor": capacity_factor, "finance": finance}
        costs.append(lcoe.run(lcoe.parse(PLANT | plant)).lcoe_per_mwh)
    return float(np.mean(costs)), float(np.std(costs) / np.sqrt(RUNS))


def run() -> list[Ratio | Scaling]:
    """Return the ratio, and time and memory at ten times the draws."""
    work = "Monte Carlo analysis of lcoe, 100,000 draws of three inputs"
    return [
        compare(
            work,
            lambda: _analysis(RUNS),
            "a loop of library calls",
            _loop,
            agree=lambda ours, theirs: abs(ours[0] - theirs[0]) < 4 * np.hypot(ours[1], theirs[1]),
            target=20,
        ),
        scale(work, lambda: _analysis(RUNS), lambda: _analysis(10 * RUNS)),
    ]
