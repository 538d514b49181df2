"""The published geothermal lattice beside walking all of its paths."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import Ratio, Scaling, compare, scale
from optionwatt.options import stage_lattice
from optionwatt.studies.geothermal import VALUATION
from optionwatt.studies.geothermal.schema import GeothermalInput
from optionwatt.studies.geothermal.valuation import prospect


def enumerated_value(request: Mapping[str, Any]) -> float:
    """Value the lattice of Knaut et al. (2012) with one array axis for each phase.

    Steps recombine within a phase, so five phases of 20 steps have 21^5 paths. The last phase
    must leave no deviation.
    """
    steps, rate, phases = request["steps_per_phase"], request["risk_free_rate"], request["phases"]
    tariff = request["capacity_price_per_kw_year"]
    tariff += 8.76 * request["capacity_factor"] * request["heat_price_per_mwh"]
    annuity = sum((1 + rate) ** -year for year in range(1, request["lifetime_years"] + 1))
    value_per_k = request["flow_rate_l_per_s"] * 4.18 * tariff * annuity
    shift = request.get("displacement_k", 0)
    start = request["temperature_c"] - request["reinjection_temperature_c"] + shift
    sds = [request["temperature_sd_k"], *(phase["temperature_sd_after_k"] for phase in phases)]
    ups = np.arange(steps + 1)
    chances = np.array([math.comb(steps, up) / 2**steps for up in ups])
    values = np.array(value_per_k * start)
    for sd in sds[:-1]:
        move = math.sqrt((1 + (sd / start) ** 2) ** (1 / steps) - 1)
        values = np.multiply.outer(values, (1 + move) ** ups * (1 - move) ** (steps - ups))
    starts = np.cumsum([0, *(phase["years"] for phase in phases[:-1])])
    costs = np.exp(-rate * starts) * [phase["cost"] for phase in phases]
    costs[-1] += value_per_k * shift
    for cost in costs[::-1]:
        values -= cost
        values = np.maximum(values, 0, out=values).reshape(-1, steps + 1) @ chances
    return float(values[0])


def _rolled_back_value(request: GeothermalInput) -> float:
    stages = prospect(request).modelled()
    return stage_lattice.value(stages, stage_lattice.binomial_spreads(stages, request.steps()))


def _with_phases(count: int, **more: Any) -> GeothermalInput:
    phases = [
        {"cost": 8e7 * (i + 1) / count**2, "years": 6 / count, "temperature_sd_after_k": sd}
        for i, sd in enumerate(np.linspace(34, 0, count + 1)[1:].tolist())
    ]
    return VALUATION.parse({**VALUATION.example, "phases": phases, **more})


def run() -> list[Ratio | Scaling]:
    """Time the value alone, the whole result, and the growth with the number of phases."""
    document = {**VALUATION.example, "as_published": True, "steps_per_phase": 20}
    request = VALUATION.parse(document)
    rows: list[Ratio | Scaling] = [
        compare(
            work,
            ours,
            "enumerating paths in NumPy, for the value alone",
            lambda: enumerated_value(document),
            agree=lambda first, second: math.isclose(first, second, rel_tol=1e-6),
            target=target,
        )
        for work, ours, target in (
            ("Geothermal as published, 20 steps a phase", lambda: _rolled_back_value(request), 20),
            (
                "The whole result: ten such lattices, gates and probabilities",
                lambda: VALUATION.run(request).value_with_options,
                None,
            ),
        )
    ]
    for model, as_published in (("as published", True), ("learning model", False)):
        ten, hundred = (
            _with_phases(count, as_published=as_published, steps_per_phase=200)
            for count in (10, 100)
        )
        rows.append(
            scale(
                f"Geothermal, {model}, 10 phases of 200 steps",
                partial(VALUATION.run, ten),
                partial(VALUATION.run, hundred),
            )
        )
    return rows
