"""The smooth price function and the stepwise merit order."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optionwatt.studies.market import germany
from optionwatt.studies.market.merit_order import MarketTechnology, MeritOrder
from optionwatt.studies.market.outlook import Outlook
from optionwatt.studies.market.price_function import PriceFunction, fit_price_function
from optionwatt.studies.market.transition import MarketScenario, MarketTransition

RENEWABLES, DEMAND = np.random.default_rng(1).uniform([[0], [30]], [[120], [90]], (2, 3000))


@given(st.floats(1, 200), st.floats(0, 50), st.floats(0, 50), st.floats(0, 5), st.floats(0.05, 5))
def test_price_function_is_the_printed_formula_with_a_floor(c1, c2, c3, c4, alpha):
    curve = PriceFunction(c1_mw=c1, c2_per_mwh=c2, c3_per_mwh=c3, c4=c4, alpha=alpha)
    base = np.maximum(1 + alpha * (DEMAND - RENEWABLES) / c1, 0)
    printed = c2 * np.arctan(DEMAND / (c1 + c4 * RENEWABLES)) + c3 * base ** (1 / alpha)
    np.testing.assert_allclose(curve.at(RENEWABLES, DEMAND), printed, rtol=1e-8, atol=1e-7)


@pytest.mark.parametrize(("c1", "alpha"), [(5, 0.9), (20, 0.5), (60, 0.2)])
def test_fit_recovers_all_parameters(c1, alpha):
    true = PriceFunction(c1_mw=c1, c2_per_mwh=12, c3_per_mwh=9, alpha=alpha)
    found = fit_price_function(RENEWABLES, DEMAND, true.at(RENEWABLES, DEMAND))
    assert dict(found) == pytest.approx(dict(true), rel=1e-4)


def plant(capacity, cost, kind="dispatchable"):
    hours = None if kind == "dispatchable" else 8760
    return MarketTechnology(
        name=kind,
        kind=kind,
        capacity_mw=capacity,
        operating_cost_per_mwh=cost,
        full_load_hours=hours,
    )


PLANTS = [plant(20, 100), plant(30, 0, "wind"), plant(10, 0, "solar"), plant(20, 40)]


@pytest.mark.parametrize(
    ("demand", "response", "price", "output"),
    [
        (20, 0, 0, [0, 15, 5, 0]),  # equal costs share the curtailment
        (50, 0, 40, [0, 30, 10, 10]),
        (70, 0, 100, [10, 30, 10, 20]),
        (90, 0, 500, [20, 30, 10, 20]),
        (70, 0.5, 70, [0, 30, 10, 20]),  # demand sets the price between two steps
        (90, 0.5, 100, [5, 30, 10, 20]),
        (20, 0.5, 10, [0, 30, 10, 0]),
    ],
)
def test_merit_order_clears_as_by_hand(demand, response, price, output):
    order = MeritOrder(PLANTS, scarcity_price=500, reference_price=50, response_mw=response)
    state = np.ones(1), np.ones(1), np.full(1, float(demand))
    prices = order.prices(*state)
    sold, revenue, short = order.dispatch(*state, prices)
    assert prices == pytest.approx([price])
    assert sold == pytest.approx(output)
    assert revenue == pytest.approx(price * sold)
    assert short == (price == 500)


@given(st.floats(0, 0.2))
def test_supply_equals_demand_at_the_clearing_price(response):
    order = MeritOrder([*PLANTS, plant(100, 150)], 500, 50, response)
    wind, solar = RENEWABLES / 60, RENEWABLES[::-1] / 60
    prices = order.prices(wind, solar, DEMAND)
    sold = order.dispatch(wind, solar, DEMAND, prices)[0].sum()
    assert sold == pytest.approx(np.mean(DEMAND - response * (prices - 50)))


@pytest.mark.parametrize(("case", "share"), [("lower", 0.3), ("base", 0.4), ("upper", 0.5)])
def test_scenarios_give_the_printed_solar_shares(case, share):
    scenario = MarketScenario(capacity="upper", solar_share=case)
    plants = MarketTransition(scenario=scenario).scenario_technologies()
    wind, solar, firm = (
        sum(one.capacity_mw for one in plants if one.kind == kind)
        for kind in ("wind", "solar", "dispatchable")
    )
    assert solar / (wind + solar) == pytest.approx(share, abs=0.006)
    assert (wind + solar, firm) == pytest.approx((1.03 * 422_000, 1.3 * 76_000))


def test_a_steep_base_curve_does_not_send_the_next_years_far_above_both_ends():
    steep = PriceFunction(c1_mw=3000, c2_per_mwh=0, c3_per_mwh=0.03, alpha=0.15)
    model = germany.MODEL_2019.model_copy(update={"price_function": steep})
    outlook = Outlook(model, MarketTransition())
    first, *between, last = (outlook.expected_price(outlook.year(y)) for y in range(2019, 2051))
    assert max(between) < 1.3 * max(first, last)
