"""IRR, the project model and levelized costs beside numpy-financial, pyxirr and SAM."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import numpy_financial
import pyxirr

from benchmarks.harness import Ratio, Scaling, compare, scale
from optionwatt import catalog
from optionwatt.finance.irr import irr_roots
from validation.finance import SAM_CASES, project_request, singleowner

_REPEATS = 100


def _repeated(function: Callable[[], Any]) -> Callable[[], Any]:
    """Lift a call of microseconds above the resolution of the clock."""
    return lambda: [function() for _ in range(_REPEATS)][-1]


def _irr(name: str, peer: Callable[[Any], float], target: float | None) -> Ratio:
    flows = np.array([-1000.0] + [120.0] * 29)
    ratio = compare(
        "IRR of 30 conventional flows, library call",
        _repeated(lambda: irr_roots(flows)[0]),
        name,
        _repeated(lambda: peer(flows)),
        agree=math.isclose,
        target=target,
    )
    ours, theirs = ratio.ours_seconds / _REPEATS, ratio.baseline_seconds / _REPEATS
    return replace(ratio, ours_seconds=ours, baseline_seconds=theirs)


def _project() -> Ratio:
    case = next(iter(SAM_CASES.values()))
    project, request, sam = catalog.find("project"), project_request(case), singleowner(case)

    def execute() -> float:
        sam.execute()
        return float(sam.Outputs.project_return_aftertax_npv)

    return compare(
        "Levered, taxed 25-year project, with its break-even prices",
        lambda: project.run(project.parse(request)).equity_npv,
        "SAM Singleowner at a given price, on hourly output",
        execute,
        agree=lambda ours, theirs: math.isclose(ours, theirs, rel_tol=1e-6),
        target=20,
    )


def _dispatch() -> Scaling:
    lcoh = catalog.find("lcoh")
    flat = ("capacity_factor", "electricity_price_per_mwh")
    plant = {name: value for name, value in lcoh.example.items() if name not in flat}

    def on_prices(count: int) -> Callable[[], Any]:
        prices = np.random.default_rng(1).normal(60, 45, count).tolist()
        series = {"values": prices, "step_minutes": 15, "start": "2025-01-01T00:00:00Z"}
        request = lcoh.parse(plant | {"electricity_prices": series})
        return lambda: lcoh.run(request)

    work = "Lowest LCOH over a year of distinct quarter-hour prices, with stacks"
    return scale(work, on_prices(35_040), on_prices(350_400))


def run() -> list[Ratio | Scaling]:
    return [
        _irr("numpy-financial", numpy_financial.irr, 20),
        _irr("pyxirr, which finds one root from a guess", pyxirr.irr, None),
        _project(),
        _dispatch(),
    ]
