"""Values beside QuantLib, closed forms and brute force."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from optionwatt import pointers
from optionwatt.evaluation import evaluate
from tests.options.random_contracts import random_request
from validation import options as references

MARKET = {
    "project_value": 100,
    "volatility": 0.3,
    "risk_free_rate": 0.04,
    "payout_yield": 0.05,
    "compounding": "continuous",
    "years": 5,
}
DEFER = {"type": "defer", "investment": 110}
ABANDON = {"type": "abandon", "salvage_value": 70}
EXPAND = {"type": "expand", "share": 0.5, "investment": 55}
CONTRACT = {"type": "contract", "share": 0.3, "savings": 26}
SIMULATED = {"method": "least_squares", "paths": 10_000}
METHODS = [{}, {"method": "finite_difference", "steps": 1000}, SIMULATED]
every_method = pytest.mark.parametrize("method", METHODS, ids=["lattice", "grid", "simulated"])


def value(*options, **changes):
    return evaluate("real-option", MARKET | {"options": list(options)} | changes)


def assert_covers(result, truth, figure="/value_with_options", at_most=None):
    """The truth lies within the stated error, and that error is small enough to mean something."""
    limit = at_most or (0.15 if result["resolution"]["paths"] else 0.005)
    assert abs(pointers.get(result, figure) - truth) <= result["numerical_error"]
    assert result["numerical_error"] <= limit * abs(truth) + 1e-4


def black(forward, strike, sd, sign=1):
    upper = math.log(forward / strike) / sd + sd / 2
    return sign * (forward * norm.cdf(sign * upper) - strike * norm.cdf(sign * (upper - sd)))


@pytest.mark.parametrize(("spot", "volatility", "years", "bermudan", "american"), references.PUTS)
def test_longstaff_schwartz_puts(spot, volatility, years, bermudan, american):
    put = references.put_request(spot, volatility, years)
    assert_covers(evaluate("real-option", put), american, "/option_value", 0.002)
    dated = put | references.FIFTY_DATES
    assert_covers(evaluate("real-option", dated), bermudan, "/option_value")
    assert_covers(evaluate("real-option", dated | SIMULATED), bermudan, "/option_value")


@every_method
@pytest.mark.parametrize(("name", "terms", "figure", "truth"), references.COMPOUNDS)
def test_compound_options(name, terms, figure, truth, method):
    assert_covers(evaluate("real-option", terms | method), truth, figure)


@pytest.mark.parametrize(("spot", "truth"), references.MAX_CALLS)
def test_calls_on_the_larger_of_two(spot, truth):
    assert_covers(evaluate("real-option", references.max_call_request(spot)), truth, at_most=0.02)


@pytest.mark.parametrize("correlation", [-1, 0.6])
def test_correlated_revenue_and_cost_match_margrabe(correlation):
    factors = [
        {"name": "revenue", "value": 100, "volatility": 0.3},
        {"name": "fuel", "value": 90, "volatility": 0.2, "is_cost": True},
    ]
    result = value(
        {"type": "defer", "investment": 0},
        **dict.fromkeys(["project_value", "volatility"]),
        payout_yield=0,
        factors=factors,
        factor_correlations=[{"between": ["fuel", "revenue"], "correlation": correlation}],
        exercise="european",
        method="least_squares",
    )
    assert_covers(result, black(100, 90, math.sqrt(5 * (0.13 - 0.12 * correlation))), at_most=0.03)
    assert result["value_without_options"] == pytest.approx(10)


@every_method
def test_european_values_and_chances_under_each_process(method):
    terms, discount = method | {"exercise": "european"}, math.exp(-0.2)
    terms.pop("steps", None)
    geometric = value(DEFER, **terms)
    assert_covers(geometric, 16.4628639554)
    slack = 3 * (geometric["exercise_probability_standard_error"] or 1e-4)
    chance = norm.cdf((math.log(100 / 110) - 0.055 * 5) / (0.3 * 5**0.5))
    assert geometric["exercise_probability"] == pytest.approx(chance, abs=slack)

    terms["payout_yield"], sd = 0, 30 * 5**0.5
    arithmetic = value(DEFER, process={"type": "arithmetic", "drift_per_year": 3}, **terms)
    assert_covers(arithmetic, discount * (5 * norm.cdf(5 / sd) + sd * norm.pdf(5 / sd)))

    process = {"type": "mean_reverting", "reversion_per_year": 0.4, "long_run_value": 120}
    variance = 0.09 * (1 - math.exp(-4)) / 0.8
    forward = 120 * (100 / 120) ** math.exp(-2) * math.exp(variance / 2)
    reverting = value(DEFER, process=process, **terms)
    assert_covers(reverting, discount * black(forward, 110, variance**0.5))


@every_method
def test_a_lag_before_an_operating_option(method):
    """Invest after 1.3 years, get the project 1.9 years later, and abandon it after five."""

    def invested(score):
        project = 100 * math.exp(-0.055 * 1.3 + 0.3 * 1.3**0.5 * score)
        put = black(project * math.exp(-0.185), 70 * math.exp(-0.148), 0.3 * 3.7**0.5, -1)
        return norm.pdf(score) * max(project * math.exp(-0.095) + put - 110, 0)

    defer = DEFER | {"years": 1.3, "construction_years": 1.9}
    result = value(defer, ABANDON, exercise="european", **method)
    assert_covers(result, math.exp(-0.052) * quad(invested, -1, 9, epsabs=1e-6, limit=200)[0])
    assert result["value_without_options"] == pytest.approx(100 * math.exp(-0.095) - 110)
    assert result["exercises"][1]["expected_wait_years"] == pytest.approx(5)


@pytest.mark.parametrize("exclusive", [False, True])
def test_combined_options_match_plain_recursion(exclusive):
    """Whole values on a textbook lattice, with payouts as cash."""
    up, discount = math.exp(0.3 * 0.5**0.5), math.exp(-0.02)
    chance = (math.exp(-0.005) - 1 / up) / (up - 1 / up)

    def later(function, step, level, *state):
        rise, fall = function(step + 1, level + 1, *state), function(step + 1, level - 1, *state)
        return discount * (chance * rise + (1 - chance) * fall)

    @cache
    def running(step, level, expanded, contracted):
        size = 1 + 0.5 * expanded - 0.3 * contracted
        project = size * 100 * up**level
        if exclusive and (expanded or contracted):
            return project
        choices = [project, size * 70]
        if step < 10:
            payout = -project * math.expm1(-0.025)
            choices[0] = payout + later(running, step, level, expanded, contracted)
        if not expanded:
            choices.append(running(step, level, True, contracted) - 55)
        if not contracted:
            choices.append(running(step, level, expanded, True) + 26)
        return max(choices)

    @cache
    def waiting(step, level):
        invested = running(step, level, False, False) - 110 * math.exp(-0.015 * step)
        return max(invested, later(waiting, step, level) if step < 6 else 0)

    defer = DEFER | {"years": 3, "growth_rate": -0.03}
    result = value(defer, ABANDON, EXPAND, CONTRACT, steps=10, exclusive=exclusive)
    assert result["value_with_options"] == pytest.approx(waiting(0, 0), rel=1e-9)
    committed = running(0, 0, False, False) - 110
    assert result["options"][0]["adds"] == pytest.approx(waiting(0, 0) - committed, rel=1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_three_methods_agree_within_their_errors(seed):
    request = random_request(seed)
    simulated = SIMULATED | {"paths": 6000}
    if request["exercise"] == "american":
        simulated["steps"] = 30
    methods = [{}, {"steps": 120}, {"method": "finite_difference", "steps": 1000}, simulated]
    first, *others = (evaluate("real-option", request | method) for method in methods)
    for other in others:
        gap = abs(first["value_with_options"] - other["value_with_options"])
        assert gap <= first["numerical_error"] + other["numerical_error"]
    assert first["numerical_error"] < 0.1


@pytest.mark.parametrize("seed", range(100, 112))
def test_more_options_and_more_dates_never_lower_the_value(seed):
    request = random_request(seed) | {"decisions_per_year": None}
    styles = [
        {"exercise": "european"},
        {"exercise": "bermudan", "decisions_per_year": 2},
        {"exercise": "american"},
    ]
    results = [evaluate("real-option", request | style) for style in styles]
    values = [result["value_with_options"] for result in results]
    assert (np.diff(values) >= -sum(result["numerical_error"] for result in results)).all()
    assert all(option["adds"] >= -1e-9 for option in results[-1]["options"])


@every_method
def test_zero_volatility_invests_at_the_best_time(method):
    """100 exp(-0.05 t) - 100 exp(-0.1 t) peaks at 25, after 20 ln 2 years."""
    defer = {"type": "defer", "investment": 100}
    result = value(defer, volatility=0, risk_free_rate=0.1, years=30, **method)
    assert_covers(result, 25, at_most=1e-3)
    assert result["expected_wait_years"] == pytest.approx(20 * math.log(2), abs=0.15)
    assert (result["decision"], result["exercise_probability"]) == ("wait", pytest.approx(1))


@every_method
def test_negative_rates(method):
    terms = {"volatility": 0.2, "risk_free_rate": -0.01, "payout_yield": 0.02, "years": 3}
    assert_covers(value(DEFER | {"investment": 100}, **terms, **method), 10.4757324706)


@every_method
def test_exercise_at_once(method):
    result = value(DEFER, project_value=400, **method)
    assert result["value_with_options"] == pytest.approx(290)
    assert (result["decision"], result["expected_wait_years"]) == ("invest", 0)
    assert value(ABANDON, project_value=10, **method)["decision"] == "abandon"


@every_method
def test_nothing_in_the_money(method):
    result = value(DEFER | {"investment": 1e5}, volatility=0.05, **method)
    assert (result["value_with_options"], result["decision"]) == (0, "reject")
    assert result["expected_wait_years"] is None


@every_method
def test_huge_volatility_over_a_long_horizon(method):
    terms = method | {"volatility": 1.5, "years": 40, "payout_yield": 0, "exercise": "european"}
    assert_covers(value(DEFER, **terms), black(100, 110 * math.exp(-1.6), 1.5 * 40**0.5))


@every_method
def test_a_scheduled_cost_is_met_at_its_lowest(method):
    schedule = [{"years": 1.2345, "amount": 60}, {"years": 1.3, "amount": 120}]
    result = value(DEFER | {"schedule": schedule}, volatility=0, **method)
    assert_covers(result, 100 * math.exp(-0.05 * 1.2345) - 60 * math.exp(-0.04 * 1.2345))
    assert result["expected_wait_years"] == pytest.approx(1.2345)


def test_annual_compounding_is_the_default():
    rates = {"risk_free_rate": math.expm1(0.04), "payout_yield": math.expm1(0.05)}
    assert_covers(value(DEFER, **rates, compounding="annual"), 18.0891243237)


def test_the_error_covers_a_start_just_short_of_the_true_trigger():
    """The default grid invests at once here, and so do coarser ones. A fine grid waits."""
    start = value(DEFER)["trigger_value"] * 1.001
    result, fine = (
        value(DEFER, project_value=start),
        value(DEFER, project_value=start, steps=50_000),
    )
    assert (result["decision"], fine["decision"]) == ("invest", "wait")
    assert_covers(result, fine["value_with_options"])


@pytest.mark.parametrize("method", [{}, SIMULATED | {"paths": 2000}])
def test_the_error_covers_fast_reversion(method):
    """Reversion is so fast that the right is as good as perpetual, which has a closed form."""

    def hitting(log_ratio):
        def weight(size):
            return math.exp(24**0.5 / 0.3 * log_ratio * size - size**2 / 2)

        return quad(weight, 0, 14, weight="alg", wvar=(0.05 / 12 - 1, 0))[0]

    triggers = np.linspace(0.15, 0.19, 81)
    truth = max(100 * math.expm1(trigger) * hitting(0) / hitting(trigger) for trigger in triggers)
    result = value(
        DEFER | {"investment": 100},
        process={"type": "mean_reverting", "reversion_per_year": 12},
        payout_yield=0,
        risk_free_rate=0.05,
        years=40,
        **method,
    )
    assert_covers(result, truth, at_most=0.35 if method else 0.03)


@every_method
@pytest.mark.parametrize(
    ("exercise", "truth"), [("american", 10 * math.exp(0.16)), ("european", 0)]
)
def test_expired_rights_cannot_be_sold(exercise, truth, method):
    """The first stage is never worth paying, so the rising price can be had for a year only."""
    stages = {"type": "stages", "stages": [{"cost": 1e4, "years": 1}, {"cost": 80}]}
    sale = {"type": "sell_rights", "price": 10, "growth_rate": 0.2}
    result = value(stages, sale, exercise=exercise, **method)
    assert result["value_with_options"] == pytest.approx(truth, abs=0.01)


def test_factors_that_move_as_one_match_the_lattice():
    options = [DEFER | {"years": 2, "construction_years": 0.7}, ABANDON, EXPAND]
    dates, motion = (
        {"exercise": "bermudan", "decisions_per_year": 1},
        {"volatility": 0.3, "payout_yield": 0.05},
    )
    factors = [
        {"name": "revenue", "value": 160, **motion},
        {"name": "cost", "value": 60, "is_cost": True, **motion},
    ]
    result = value(
        *options,
        **dates | SIMULATED | dict.fromkeys(["project_value", "volatility"]),
        payout_yield=0,
        factors=factors,
        factor_correlations=[{"between": ["revenue", "cost"], "correlation": 1}],
    )
    assert_covers(result, value(*options, **dates)["value_with_options"])
