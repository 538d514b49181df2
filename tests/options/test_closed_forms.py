import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optionwatt import catalog
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate

MARKET = {
    "volatility": 0.3,
    "risk_free_rate": 0.04,
    "payout_yield": 0.05,
    "compounding": "continuous",
}
CALL = MARKET | {"project_value": 100, "strike": 110, "years": 5}
PERPETUAL = MARKET | {"project_value": 120, "investment": 100}


def black_scholes(**changes):
    return evaluate("black-scholes", CALL | changes)


def perpetual(**changes):
    return evaluate("perpetual-option", PERPETUAL | changes)


def test_black_scholes_matches_quantlib():
    assert black_scholes()["value"] == pytest.approx(16.4628639554, abs=1e-9)


@given(strike=st.floats(0, 500), volatility=st.floats(0, 3), years=st.floats(0, 100))
def test_put_call_parity(**terms):
    difference = black_scholes(**terms)["value"] - black_scholes(**terms, type="put")["value"]
    years = terms["years"]
    forward = 100 * math.exp(-0.05 * years) - terms["strike"] * math.exp(-0.04 * years)
    assert difference == pytest.approx(forward, abs=1e-9)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_sensitivities_match_differences(kind):
    def slope(field, of):
        up, down = (black_scholes(type=kind, **{field: CALL[field] + h}) for h in (1e-4, -1e-4))
        return (up[of] - down[of]) / 2e-4

    result = black_scholes(type=kind)
    assert result["delta"] == pytest.approx(slope("project_value", "value"))
    assert result["gamma"] == pytest.approx(slope("project_value", "delta"))
    assert result["vega"] == pytest.approx(slope("volatility", "value"))


def test_perpetual_matches_dixit_and_pindyck():
    """Their base case, r = δ = 0.04 and σ = 0.2, has β = 2 and a trigger of twice the cost."""
    result = perpetual(volatility=0.2, payout_yield=0.04)
    assert (result["beta"], result["trigger_value"]) == pytest.approx((2, 200))
    assert result["value_with_options"] == pytest.approx(120**2 / 400)
    assert result["exercise_probability"] == pytest.approx(0.6)
    assert perpetual(volatility=0.2, payout_yield=0.04, project_value=250)["option_value"] == 0


@pytest.mark.parametrize("volatility", [0, 0.25])
def test_perpetual_is_the_limit_of_a_long_deferral(volatility):
    market = MARKET | {"volatility": volatility, "risk_free_rate": 0.15, "payout_yield": 0.08}
    defer = {"type": "defer", "investment": 100, "growth_rate": -0.01}
    request = market | {"project_value": 120, "years": 100, "steps": 30_000, "options": [defer]}
    finite = evaluate("real-option", request)
    closed = perpetual(**market, investment_growth_rate=-0.01)
    assert finite["value_with_options"] == pytest.approx(closed["value_with_options"], abs=0.01)
    assert finite["expected_wait_years"] == pytest.approx(closed["expected_wait_years"], rel=0.1)
    if volatility:
        short = closed["trigger_value"] - finite["trigger_value"]
        assert 0 < short < finite["trigger_value_numerical_error"] < 4


def test_a_cost_that_moves_with_the_value_cancels_its_risk():
    hedged = perpetual(investment_volatility=0.3, correlation=1)
    assert hedged["trigger_value"] == perpetual(volatility=0)["trigger_value"] == 100


def test_a_changing_investment_has_a_trigger_in_proportion_to_it():
    valuation = catalog.find("perpetual-option")
    request = valuation.parse(PERPETUAL | {"investment_growth_rate": -0.05})
    assert "times what it then costs" in valuation.headline(request, valuation.run(request))


def test_perpetual_needs_a_cost_of_waiting():
    with pytest.raises(InputError, match="/payout_yield"):
        perpetual(payout_yield=0)
