import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy.interpolate import make_interp_spline
from scipy.special import ndtr

from tests.staged.references import (
    HAGUE,
    bachelier,
    column,
    hague,
    hague_phases,
    investment,
    quadrature,
)


@pytest.mark.parametrize("rate", [0.0, 0.05, -0.02])
@pytest.mark.parametrize("value", [60, 100, 170])
def test_one_gate_is_a_bachelier_call(value, rate):
    result = investment(value, [30, 0, 0], [0.5, 100], rate=rate)
    strike = 100 * (1 + rate)  # paid a year before the project is finished
    exact = bachelier(value, strike, 30) / (1 + rate) ** 2 - 0.5
    assert abs(result["value_with_options"] - exact) <= result["numerical_error"] < 1e-3
    assert result["phases"][1]["threshold_project_value"] == approx(strike)
    assert result["success_probability"] == approx(ndtr((value - strike) / 30), abs=1e-5)


@pytest.mark.parametrize("rate", [0.0, 0.001, 0.04, -0.01])
@pytest.mark.parametrize("temperature", [30, 40, 77, 140])
def test_without_uncertainty_the_value_is_the_npv_or_nothing(temperature, rate):
    phases = hague_phases(temperature_sd_after_k=[0] * 5)
    result = hague(
        temperature_c=temperature, temperature_sd_k=0, phases=phases, risk_free_rate=rate
    )
    npv = result["npv_at_risk_free_rate"]
    assert result["value_with_options"] == approx(max(npv, 0), abs=1e-6)
    assert result["decision"] == ("invest" if npv > 0 else "reject")
    assert column(result, "reach_probability") == [float(npv > 0)] * 5


@pytest.mark.parametrize("seed", range(12))
def test_random_projects_match_quadrature_within_the_stated_error(seed):
    rng = np.random.default_rng(seed)
    phases = int(rng.integers(1, 6))
    sds = np.sqrt(np.cumsum([0, *rng.uniform(100, 900, phases)]))[::-1].tolist()
    costs = np.sort(10 ** rng.uniform(-1, 1.8, phases)).tolist()
    value = float(sum(costs) * rng.uniform(0.7, 1.5))
    exact, thresholds = quadrature(value, sds, costs)
    for steps in (8, 200):
        result = investment(value, sds, costs, steps_per_phase=steps)
        assert abs(result["value_with_options"] - exact) <= result["numerical_error"] + 1e-7
    assert result["numerical_error"] < 1e-4 * sds[0]
    assert column(result, "threshold_project_value") == approx(thresholds, abs=1e-4 * sds[0])


def test_the_first_threshold_is_where_the_decision_turns():
    threshold = hague()["phases"][0]["threshold_temperature_c"]
    assert hague(temperature_c=threshold + 0.01)["decision"] == "invest"
    assert hague(temperature_c=threshold - 0.01)["decision"] == "reject"


def simulate_policy(request, result, passes, runs=400_000):
    """Return each run's discounted cash, and the share of runs that start each phase."""
    rng = np.random.default_rng(1)
    flow, rate = request["flow_rate_l_per_s"], request["risk_free_rate"]
    temperatures, flows = np.full(runs, 77.0), np.full(runs, float(flow))
    alive, cash, reached, year = np.ones(runs, bool), np.zeros(runs), [], 0.0
    sd, flow_sd = request["temperature_sd_k"], request.get("flow_rate_sd_l_per_s", 0)
    for phase, gate in zip(request["phases"], result["phases"], strict=True):
        alive &= passes(gate, temperatures, flows)
        reached.append(alive.mean())
        cash -= alive * phase["cost"] / (1 + rate) ** year
        sd_after = phase["temperature_sd_after_k"]
        flow_sd_after = phase.get("flow_rate_sd_after_l_per_s", flow_sd)
        temperatures += math.sqrt(sd**2 - sd_after**2) * rng.standard_normal(runs)
        variance = math.log((flow**2 + flow_sd**2) / (flow**2 + flow_sd_after**2))
        flows *= np.exp(math.sqrt(variance) * rng.standard_normal(runs) - variance / 2)
        year, sd, flow_sd = year + phase["years"], sd_after, flow_sd_after
    yearly = flows * 4.18 * (temperatures - 40) * (30 + 4.38 * 53.7)
    yearly -= request.get("fixed_opex_per_year", 0)
    annuity = sum((1 + rate) ** -(year + n) for n in range(1, 26))
    return cash + alive * np.maximum(yearly, 0) * annuity, reached


def assert_policy_earns_the_value(request, result, passes):
    cash, reached = simulate_policy(request, result, passes)
    error = cash.std() / math.sqrt(len(cash))
    assert cash.mean() == approx(result["value_with_options"], abs=3 * error)
    assert reached == approx(column(result, "reach_probability"), abs=1.5 / math.sqrt(len(cash)))


def test_following_the_thresholds_earns_the_value():
    request = HAGUE | {"risk_free_rate": 0.03, "fixed_opex_per_year": 1e5}
    assert_policy_earns_the_value(
        request,
        hague(**request),
        lambda gate, temperatures, flows: temperatures > gate["threshold_temperature_c"],
    )


def test_following_the_thresholds_by_flow_rate_earns_the_value():
    phases = hague_phases(flow_rate_sd_after_l_per_s=[15, 12, 12, 0, 0])
    request = HAGUE | {"flow_rate_sd_l_per_s": 15, "phases": phases}
    result = hague(**request)

    def passes(gate, temperatures, flows):
        rows = [row for row in result["flow_thresholds"] if row["name"] == gate["name"]]
        if not rows:
            return temperatures > gate["threshold_temperature_c"]
        # A threshold is nearly a straight line over 1 / flow.
        inverse = [-1 / row["flow_rate_l_per_s"] for row in rows]
        line = make_interp_spline(inverse, [row["threshold_temperature_c"] for row in rows], k=1)
        assert line(-1 / 42) == approx(gate["threshold_temperature_c"], abs=0.05)
        return temperatures > line(-1 / flows)

    assert_policy_earns_the_value(request, result, passes)
    assert result["value_with_options"] > hague()["value_with_options"]


@pytest.mark.parametrize("flow_sd", [5, 20, 120])
def test_an_uncertain_flow_rate_alone_is_a_black_call(flow_sd):
    phases = [
        {"cost": 1e4, "years": 0, "temperature_sd_after_k": 0, "flow_rate_sd_after_l_per_s": 0},
        {"cost": 45e6, "years": 0, "temperature_sd_after_k": 0},
    ]
    result = hague(
        temperature_sd_k=0, flow_rate_sd_l_per_s=flow_sd, phases=phases, risk_free_rate=0
    )
    forward, sd = 25 * result["annual_revenue"], math.sqrt(math.log1p((flow_sd / 42) ** 2))
    score = math.log(forward / 45e6) / sd - sd / 2
    exact = forward * ndtr(score + sd) - 45e6 * ndtr(score) - 1e4
    assert abs(result["value_with_options"] - exact) <= result["numerical_error"] < 1e-4 * exact
    assert result["success_probability"] == approx(ndtr(score), abs=1e-5)
    level = (result["phases"][0]["threshold_temperature_c"] - 40) / 37 * forward
    score = math.log(level / 45e6) / sd - sd / 2
    assert level * ndtr(score + sd) - 45e6 * ndtr(score) == approx(1e4, rel=0.03)


def test_two_factors_match_an_integral_of_bachelier_calls():
    phases = [
        {"cost": 1e6, "years": 0, "temperature_sd_after_k": 0, "flow_rate_sd_after_l_per_s": 0},
        {"cost": 45e6, "years": 0, "temperature_sd_after_k": 0},
    ]
    result = hague(flow_rate_sd_l_per_s=21, phases=phases, risk_free_rate=0)
    scores, weights = np.polynomial.hermite_e.hermegauss(60)
    sd = math.sqrt(math.log(1.25))
    per_k = 25 * result["annual_revenue"] / 37 * np.exp(sd * scores - sd**2 / 2)
    exact = bachelier(37 * per_k, 45e6, 34 * per_k) @ weights / weights.sum() - 1e6
    assert abs(result["value_with_options"] - exact) <= result["numerical_error"] < 1e-3 * exact


def test_a_free_phase_is_always_entered_and_changes_nothing():
    merged = investment(100, [40, 10, 0], [2, 95])
    split = investment(100, [40, 30, 10, 0], [2, 0, 95])
    assert split["value_with_options"] == approx(merged["value_with_options"], rel=1e-6)
    assert split["phases"][1]["reach_probability"] == 1
    assert split["phases"][1]["threshold_project_value"] is None
    assert "costs nothing" in split["phases"][1]["threshold_project_value_reason"]


def test_a_phase_that_teaches_nothing_joins_the_next():
    merged = investment(100, [40, 10, 0], [2, 95])
    split = investment(100, [40, 10, 10, 0], [2, 0.001, 94.999])
    assert split["value_with_options"] == approx(merged["value_with_options"], rel=1e-6)
    assert split["phases"][2]["stop_probability"] == 0
    assert split["success_probability"] == approx(merged["success_probability"], abs=1e-5)


def test_a_finished_project_is_not_run_at_a_loss():
    result = investment(10, [30, 0], [1])
    assert result["value_with_options"] == approx(bachelier(10, 0, 30) - 1, rel=1e-5)
    assert result["success_probability"] == approx(ndtr(1 / 3), abs=1e-5)


def test_uncertainty_that_is_never_resolved_adds_nothing():
    result = investment(100, [30, 30], [80])
    assert result["value_with_options"] == approx(20)
    assert any("left after the last phase" in text for text in result["meta"]["warnings"])


def test_a_tiny_deviation_is_resolved_however_far_the_other_gates_lie():
    result = investment(1e6, [1e-2, 0, 0], [1e-3, 1e6])
    assert result["value_with_options"] == approx(bachelier(0, 0, 1e-2) - 1e-3, rel=1e-4)
    assert result["success_probability"] == approx(0.5, abs=1e-4)
    threshold = result["phases"][0]["threshold_project_value"]
    assert bachelier(threshold, 1e6, 1e-2) == approx(1e-3, rel=0.01)


@settings(max_examples=25)
@given(
    value=st.floats(0, 300),
    phases=st.lists(st.tuples(st.floats(0, 60), st.floats(0, 1)), min_size=1, max_size=6),
    rate=st.floats(-0.05, 0.15),
)
def test_invariants(value, phases, rate):
    costs, kept = map(list, zip(*phases, strict=True))
    sds = (50 * np.cumprod([1, *kept])).tolist()
    result = investment(value, sds, costs, rate=rate)
    assert result["value_with_options"] >= max(result["npv_at_risk_free_rate"], 0)
    ends = sum(column(result, "stop_probability")) + result["phases"][-1]["reach_probability"]
    assert ends == approx(1)
    assert min(column(result, "stop_probability")) >= 0
    riskier = investment(value, [2 * sd for sd in sds], costs, rate=rate)
    slack = result["numerical_error"] + riskier["numerical_error"] + 1e-6
    assert riskier["value_with_options"] >= result["value_with_options"] - slack
