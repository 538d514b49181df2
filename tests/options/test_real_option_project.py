"""Options on a cash flow model: its payout, its ageing and its sampling error."""

import math

import numpy as np
import pytest

from optionwatt.evaluation import evaluate
from tests.options.test_real_option_behaviour import PRICE, PROJECT
from tests.options.test_real_option_values import assert_covers, black, every_method

YEARLY = 0.75 * 100 + 0.25 * 60
"""The project's cash flow after tax."""


def value(*options, **changes):
    market = {"project": PROJECT, "volatility": 0.25, "risk_free_rate": 0.03, "years": 10}
    return evaluate("real-option", market | {"options": list(options)} | changes)


def worth(years_left):
    return YEARLY * (1 - 1.08**-years_left) / 0.08


def warns(result, words):
    return any(words in warning for warning in result["meta"]["warnings"])


@pytest.mark.parametrize("compounding", ["annual", "continuous"])
def test_waiting_forgoes_the_discount_rate(compounding):
    result = value({"type": "defer"}, exercise="european", compounding=compounding)
    discount = 1.03**-10 if compounding == "annual" else math.exp(-0.3)
    assert_covers(result, black(worth(10) * 1.08**-10, 600 * discount, 0.25 * 10**0.5))
    assert warns(result, "taken as the discount rate, 8")


def test_a_very_good_project_is_built_now():
    assert value({"type": "defer"}, project=PROJECT | {"investment": 300})["decision"] == "invest"


@every_method
def test_a_held_project_ages(method):
    """Expanding after seven years buys half of the last three."""
    result = value(
        {"type": "expand", "share": 0.5, "investment": 90, "years": 7},
        exercise="european",
        **method,
    )
    truth = black(0.5 * worth(3) * 1.08**-7, 90 * 1.03**-7, 0.25 * 7**0.5)
    assert_covers(result, truth, "/option_value")
    assert not warns(result, "run down")


@pytest.mark.parametrize("closing", [{}, {"salvage_value": 80}, {"decommissioning_cost": 200}])
def test_abandonment_matches_copeland_and_antikarovs_tree(closing):
    """Their tree pays each year's cash flow as a share of the value, and decides after it."""
    last = 0.75 * (closing.get("salvage_value", 0) - closing.get("decommissioning_cost", 0))
    up = math.exp(0.25)
    chance = (1.03 - 1 / up) / (up - 1 / up)

    def scale(year):
        return up ** np.arange(-year, year + 1, 2.0) / 1.08**year

    salvage = 50 - 0.75 * closing.get("decommissioning_cost", 0)
    values = np.maximum(last * scale(10), salvage)
    for year in range(9, -1, -1):
        values = values + YEARLY * scale(year + 1)
        values = np.maximum((chance * values[1:] + (1 - chance) * values[:-1]) / 1.03, salvage)
    result = value({"type": "abandon", "salvage_value": 50}, project=PROJECT | closing, steps=10)
    assert result["value_with_options"] == pytest.approx(values[0] - 600, rel=1e-6)


@every_method
def test_the_boundary_holds_where_only_the_cost_of_closing_remains(method):
    abandon = {"type": "abandon", "salvage_value": -100, "pays_decommissioning": False}
    closing = PROJECT | {"decommissioning_cost": 200}
    (row,) = value(abandon, project=closing, exercise="european", **method)["exercise_boundary"]
    assert (row["above"], row["below"]) == (None, pytest.approx(-100, rel=0.01))


@every_method
@pytest.mark.parametrize(
    ("option", "share"),
    [
        ({"type": "abandon", "salvage_value": 0}, 1),
        ({"type": "contract", "share": 0.4, "savings": 0}, 0.4),
    ],
)
def test_closing_on_the_last_day_dodges_no_decommissioning(method, option, share):
    terms = {"project": PROJECT | {"decommissioning_cost": 200}, "volatility": 0} | method
    closed = value(option, **terms)
    assert closed["option_value"] == pytest.approx(0, abs=1e-6)
    assert warns(closed, "decommissioning cost, 150 after tax")
    sold = value(option | {"pays_decommissioning": False}, exercise="european", **terms)
    assert sold["option_value"] == pytest.approx(share * 150 / 1.08**10)


def test_an_uncertain_decommissioning_cost_is_paid_at_its_mean():
    cost = {"input": "/decommissioning_cost", "distribution": "uniform", "low": 100, "high": 300}
    uncertainty = {"inputs": [cost], "runs": 400}
    result = value(
        {"type": "abandon", "salvage_value": 0}, volatility=None, uncertainty=uncertainty
    )
    found = result["project"]
    assert (
        abs(found["decommissioning_cost"] - 150) < 4 * found["decommissioning_cost_standard_error"]
    )
    assert abs(result["option_value"]) < result["numerical_error"] < 1  # dodging it is worth 69


def test_assumptions_that_can_mislead_are_stated():
    abandon = {"type": "abandon", "salvage_value": 50}
    assert warns(value({"type": "defer"}, abandon), "does not run down")
    assert warns(value(abandon, payout_yield=0.1), "does not run down")
    assert warns(value({"type": "defer", "investment": 500}), "replaces the project's own")
    assert warns(value({"type": "stages", "stages": [{"cost": 600}]}), "the same money")
    real = PROJECT["finance"] | {"basis": "real", "inflation_rate": 0.02}
    assert warns(value(abandon, project=PROJECT | {"finance": real}), "read as real")


def test_the_errors_cover_the_projects_simulation():
    """With no tax the value is lognormal, so the option has a closed form."""
    terms = {
        "project": PROJECT | {"finance": {"lifetime_years": 10, "discount_rate": 0.08}},
        "uncertainty": {"inputs": [PRICE], "runs": 1000},
        "volatility": None,
        "exercise": "european",
    }
    project = worth(10) * 100 / YEARLY
    truth = black(project * 1.08**-10, 600 * 1.03**-10, math.sqrt(10 * math.log(1.09)))
    for seed in range(2):
        result = value({"type": "defer"}, **terms, seed=seed)
        assert_covers(result, truth, at_most=0.25)
        assert result["numerical_error"] > 3 * result["value_with_options_standard_error"] > 0
        error = result["project"]["project_value_standard_error"]
        assert result["value_without_options_standard_error"] == pytest.approx(error)
