"""Put thermal power and a two-part tariff on top of the staged investment."""

import math
from itertools import groupby

import numpy as np
from scipy.special import ndtri

from optionwatt import progress
from optionwatt.charts import Chart, Curve, Lines
from optionwatt.finance.discounting import annuity_factor
from optionwatt.options import stage_learning, stage_report
from optionwatt.options.stage_appraisal import Gate, Prospect, appraise, work
from optionwatt.schema import Meta
from optionwatt.studies.geothermal.schema import (
    GeothermalFlowThreshold,
    GeothermalGate,
    GeothermalInput,
    GeothermalResult,
)
from optionwatt.valuation import Valuation

_FULL_LOAD_MWH_PER_KW = 8.76
_FLOW_PERCENTILES = (0.1, 0.25, 0.5, 0.75, 0.9)


def thermal_power_kw_per_k(request: GeothermalInput) -> float:
    """Return the power for each kelvin above reinjection (Knaut et al. 2012, eq. 1)."""
    kg_per_s = request.flow_rate_l_per_s / 1000 * request.fluid_density_kg_per_m3
    return kg_per_s * request.fluid_heat_capacity_kj_per_kg_k


def _yearly_per_kw(request: GeothermalInput) -> tuple[float, float]:
    """Return a year's revenue (eqs. 21 and 22) and operating cost for each kW of thermal power."""
    mwh = _FULL_LOAD_MWH_PER_KW * request.capacity_factor
    return (
        request.capacity_price_per_kw_year + mwh * request.heat_price_per_mwh,
        request.fixed_opex_per_kw_year + mwh * request.variable_cost_per_mwh,
    )


def prospect(request: GeothermalInput) -> Prospect:
    """Return the project with the temperature above reinjection as its level (eqs. 23 to 26)."""
    revenue, opex = _yearly_per_kw(request)
    margin_per_k = (revenue - opex) * thermal_power_kw_per_k(request)

    def worth(rate: float) -> tuple[float, float]:
        annuity = float(annuity_factor(rate, request.lifetime_years))
        return margin_per_k * annuity, request.fixed_opex_per_year * annuity

    return Prospect(
        terms=request,
        phases=request.phases,
        level=request.usable_temperature_k(),
        level_sds=request.temperature_sds(),
        worth=worth,
        displacement=request.displacement_k,
        scale_sds=[sd / request.flow_rate_l_per_s for sd in request.flow_rate_sds()],
    )


def value_geothermal(request: GeothermalInput) -> GeothermalResult:
    """Value the right to stop before each phase of a geothermal project."""
    project = prospect(request)
    with progress.part(0, 1 + request.learns_flow_rate()):
        figures, gates, warnings = appraise(project)
    if project.level <= 0:
        warnings.append(
            "The well is expected to be no warmer than the reinjected water, so the NPV has no "
            "revenue. Any value comes from the chance that it turns out warmer."
        )
    power = thermal_power_kw_per_k(request) * max(project.level, 0.0)
    revenue, opex = _yearly_per_kw(request)
    return GeothermalResult(
        **dict(figures),
        thermal_power_kw=power,
        annual_heat_mwh=power * _FULL_LOAD_MWH_PER_KW * request.capacity_factor,
        annual_revenue=power * revenue,
        annual_operating_cost=power * opex + request.fixed_opex_per_year,
        phases=[_gate_row(gate, request.reinjection_temperature_c) for gate in gates],
        flow_thresholds=_flow_thresholds(request, project, gates),
        meta=Meta.of(request, warnings),
    )


def _gate_row(gate: Gate, reinjection_c: float) -> GeothermalGate:
    return GeothermalGate(
        **dict(gate.figures),
        threshold_temperature_c=None if gate.threshold is None else reinjection_c + gate.threshold,
        threshold_temperature_c_reason=gate.threshold_reason,
        revealed_sd_k=gate.shock_sd,
    )


@np.errstate(over="raise", invalid="raise", divide="raise")
def _flow_thresholds(
    request: GeothermalInput, project: Prospect, gates: list[Gate]
) -> list[GeothermalFlowThreshold]:
    sds = request.flow_rate_sds()
    informed = [
        index
        for index, gate in enumerate(gates)
        if sds[index] < sds[0] and gate.threshold is not None
    ]
    if not informed:
        return []
    log_sd = math.sqrt(math.log1p((sds[0] / request.flow_rate_l_per_s) ** 2))
    scales = np.exp(log_sd * ndtri(_FLOW_PERCENTILES) - log_sd**2 / 2).tolist()
    with progress.part(1, 2):
        thresholds = stage_learning.thresholds(project.modelled(), request.steps(), scales)
    return [
        GeothermalFlowThreshold(
            name=gates[index].figures.name,
            flow_rate_l_per_s=scale * request.flow_rate_l_per_s,
            threshold_temperature_c=request.reinjection_temperature_c + threshold,
        )
        for index in informed
        for scale, threshold in zip(scales, thresholds[:, index], strict=True)
    ]


def _charts(request: GeothermalInput, result: GeothermalResult) -> list[Chart]:
    thresholds = [phase.threshold_temperature_c for phase in result.phases]
    label = "Well temperature [°C]"
    charts = stage_report.charts(result, result.phases, thresholds, request.temperature_c, label)
    curves = []
    for name, group in groupby(result.flow_thresholds, lambda row: row.name):
        rows = list(group)
        flows = [row.flow_rate_l_per_s for row in rows]
        curves.append(Curve(name, flows, [row.threshold_temperature_c for row in rows]))
    if curves:
        today = Curve(
            "Expected today", [request.flow_rate_l_per_s], [request.temperature_c], "points"
        )
        title = "Lowest temperature that passes, by flow rate"
        charts.insert(1, Lines(title, "Flow rate [L/s]", label, [*curves, today]))
    return charts


VALUATION = Valuation(
    title="Geothermal heat project",
    method=(
        "Values a geothermal district heating project whose phases narrow the well's temperature "
        "and, if given, its flow rate, after Knaut, Madlener, Rosen and Vogt (2012). Thermal power "
        "earns a capacity price and a heat price, and each phase can be declined before it is "
        "paid. By default a phase reveals the variance that it removes, and money is discounted at "
        "the risk-free rate. With `as_published`, the paper's normal binomial lattice is used, "
        "with Haahtela's trinomial beside it."
    ),
    input=GeothermalInput,
    result=GeothermalResult,
    evaluate=value_geothermal,
    example={
        "temperature_c": 77,
        "temperature_sd_k": 34,
        "reinjection_temperature_c": 40,
        "flow_rate_l_per_s": 42,
        "capacity_factor": 0.5,
        "capacity_price_per_kw_year": 30,
        "heat_price_per_mwh": 53.7,
        "lifetime_years": 25,
        "discount_rate": 0.1,
        "risk_free_rate": 0.001,
        "phases": [
            {"name": "identification", "cost": 0.5e6, "years": 0.3, "temperature_sd_after_k": 30},
            {"name": "exploration", "cost": 1e6, "years": 2, "temperature_sd_after_k": 14},
            {"name": "modeling", "cost": 0.1e6, "years": 0.7, "temperature_sd_after_k": 2},
            {"name": "drilling", "cost": 7.5e6, "years": 1.5, "temperature_sd_after_k": 0.5},
            {"name": "production", "cost": 35e6, "years": 1.5, "temperature_sd_after_k": 0},
        ],
    },
    headline=lambda request, result: stage_report.headline(result, result.phases),
    queued=True,
    work=lambda request: work(request, len(request.phases), request.learns_flow_rate()),
    charts=_charts,
)
