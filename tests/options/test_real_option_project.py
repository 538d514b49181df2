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
    last, due = (0.75 * closing.get(name, 0) for name in ("salvage_value", "decommissioning_cost"))
    up = math.exp(0.25)
    chance = (1.03 - 1 / up) / (up - 1 / up)

    def scale(year):
        return up ** np.arange(-year, year + 1, 2.0) / 1.08**year

    def sale(year):
        return 50 - due * (1 - 1.08 ** (year - 10))  # less the cost of decommissioning sooner

    values = np.maximum(last * scale(10), sale(10))
    for year in range(9, -1, -1):
        values = values + YEARLY * scale(year + 1)
        values = np.maximum((chance * values[1:] + (1 - chance) * values[:-1]) / 1.03, sale(year))
    result = value({"type": "abandon", "salvage_value": 50}, project=PROJECT | closing, steps=10)
    assert result["value_with_options"] == pytest.approx(values[0] - 600 - due / 1.08**10, rel=1e-6)


@every_method
def test_the_boundary_holds_where_only_losses_remain(method):
    abandon = {"type": "abandon", "salvage_value": -100, "years": 9}
    product = {"name": "power", "quantity_per_year": 2, "prices": [50] * 9 + [-150]}
    losing = PROJECT | {"products": [product]}
    (row,) = value(abandon, project=losing, exercise="european", **method)["exercise_boundary"]
    assert (row["above"], row["below"]) == (None, pytest.approx(-100, rel=0.01))


def closing_project(**finance):
    return PROJECT | {"decommissioning_cost": 200, "finance": PROJECT["finance"] | finance}


def npv(project):
    return evaluate("project", project)["npv"]


@pytest.mark.parametrize(
    "finance", [{}, {"tax_losses": "carried_forward"}, {"construction_years": 2}]
)
@pytest.mark.parametrize(
    "option", [{"type": "defer"}, {"type": "expand", "share": 0.5, "investment": 300}]
)
def test_without_options_it_is_the_projects_npv(finance, option):
    project = closing_project(**finance)
    assert value(option, project=project)["value_without_options"] == pytest.approx(npv(project))


def test_an_expansion_has_to_be_decommissioned_too():
    free = {"type": "expand", "share": 0.5, "investment": 0}
    result = value(free, project=closing_project(), volatility=0)
    assert result["option_value"] == pytest.approx(0.5 * (npv(closing_project()) + 600))


def test_closing_gets_no_tax_refund_that_the_project_would_not():
    project = closing_project(tax_losses="carried_forward")
    found = value({"type": "abandon", "salvage_value": 0}, project=project)["project"]
    assert found["decommissioning_cost"] == pytest.approx(200 - 0.25 * (100 - 60))


@every_method
@pytest.mark.parametrize(
    ("option", "share"),
    [
        ({"type": "abandon", "salvage_value": 0}, 1),
        ({"type": "contract", "share": 0.4, "savings": 0}, 0.4),
    ],
)
def test_closing_on_the_last_day_dodges_no_decommissioning(method, option, share):
    terms = {"project": closing_project(), "exercise": "european"} | method
    closed = value(option, **terms)
    assert closed["option_value"] == pytest.approx(0, abs=1e-6)
    assert warns(closed, "decommissioning cost, 150 after tax")
    sold = value(option | {"pays_decommissioning": False}, **terms)
    assert_covers(sold, share * 150 / 1.03**10, "/option_value")


def test_an_uncertain_decommissioning_cost_is_paid_at_its_mean():
    cost = {"input": "/decommissioning_cost", "distribution": "uniform", "low": 100, "high": 300}
    uncertainty = {"inputs": [cost], "runs": 400}
    abandon = {"type": "abandon", "salvage_value": 0}
    result = value(abandon, volatility=None, uncertainty=uncertainty)
    found = result["project"]
    assert (
        abs(found["decommissioning_cost"] - 150) < 4 * found["decommissioning_cost_standard_error"]
    )
    assert abs(result["option_value"]) < result["numerical_error"] < 1  # dodging it is worth 69


def test_value_that_comes_from_the_gap_between_the_rates_is_pointed_out():
    """Selling on the last day for the project's own salvage value changes no cash flow."""
    terms = {"project": PROJECT | {"salvage_value": 200}, "volatility": 0, "exercise": "european"}
    abandon = {"type": "abandon", "salvage_value": 150}
    result = value(abandon, **terms)
    assert result["option_value"] == pytest.approx(150 * (1.03**-10 - 1.08**-10))  # 42.1
    assert warns(result, "would be worth 42.1")
    one_rate = value(abandon, risk_free_rate=0.08, **terms)
    assert one_rate["option_value"] == pytest.approx(0, abs=1e-6)
    assert not warns(one_rate, "count as certain")


def test_assumptions_that_can_mislead_are_stated():
    abandon = {"type": "abandon", "salvage_value": 50}
    assert warns(value(abandon), "not taxed")
    assert warns(value(abandon, project=closing_project(construction_years=2)), "construction")
    assert warns(value({"type": "defer", "growth_rate": -0.05}), "falling cost")
    dear = abandon | {"salvage_value": 400}
    assert warns(value(dear, project=PROJECT | {"grant": 300}), "build only to sell")
    assert not warns(value(dear), "build only to sell")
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
