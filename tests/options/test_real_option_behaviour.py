"""Dates, boundaries, projects, refusals and extreme input."""

import json
import math
import re

import numpy as np
import pytest

from optionwatt import catalog, pointers, presets
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from tests.options.random_contracts import random_request
from tests.options.test_real_option_values import (
    ABANDON,
    CONTRACT,
    DEFER,
    EXPAND,
    MARKET,
    SIMULATED,
    every_method,
    value,
)

PROJECT = {
    "investment": 600,
    "products": [{"name": "power", "quantity_per_year": 2, "price": 50}],
    "finance": {"lifetime_years": 10, "discount_rate": 0.08, "tax_rate": 0.25},
}
PRICE = {"input": "/products/0/price", "distribution": "lognormal", "mean": 50, "sd": 15}
FROM_PROJECT = {"project_value": None, "volatility": None, "project": PROJECT}
FACTORS = [{"name": name, "value": 50, "volatility": 0.2} for name in "abc"]
FROM_FACTORS = {"project_value": None, "volatility": None, "payout_yield": 0, "factors": FACTORS}
REVERTING = {"payout_yield": 0, "process": {"type": "mean_reverting", "reversion_per_year": 2}}


@every_method
def test_dates_are_met_exactly(method):
    abandon = ABANDON | {"years": 3.14159}
    result = value(abandon, exercise="bermudan", decisions_per_year=0.7, **method)
    years = [row["years"] for row in result["exercise_over_time"]]
    assert years == pytest.approx([1 / 0.7, 2 / 0.7, 3.14159], abs=1e-12)


def test_binomial_steps_are_raised_to_meet_the_dates():
    terms = {"exercise": "bermudan", "decisions_per_year": 3, "steps": 100}
    result = value(ABANDON, lattice="binomial", **terms)
    assert result["resolution"]["steps"] == 105
    assert "raised to 105" in result["meta"]["warnings"][0]
    assert value(ABANDON, **terms)["resolution"]["lattice"] == "trinomial"


@pytest.mark.parametrize("terms", [{"volatility": 0.02, "risk_free_rate": 0.15}, REVERTING])
def test_a_failing_probability_says_how_many_steps_would_do(terms):
    with pytest.raises(InputError) as refusal:
        value(DEFER, **terms, steps=10)
    needed = int(re.search(r"at least (\d+) steps", str(refusal.value))[1])
    coarse, fine = value(DEFER, **terms, steps=needed), value(DEFER, **terms)
    gap = abs(coarse["value_with_options"] - fine["value_with_options"])
    assert gap <= coarse["numerical_error"]


def test_the_decision_changes_at_the_trigger():
    for option, side, action in ((DEFER, 1, "invest"), (ABANDON, -1, "abandon")):
        trigger = value(option)["trigger_value"]
        assert value(option, project_value=trigger * (1 + side * 0.002))["decision"] == action
        assert value(option, project_value=trigger * (1 - side * 0.03))["decision"] != action


def test_no_boundary_where_early_exercise_never_pays():
    result = value(DEFER, payout_yield=0)
    assert result["trigger_value"] is None
    (row,) = result["exercise_boundary"]
    assert (row["years"], row["above"], row["below"]) == (5, pytest.approx(110, rel=1e-3), None)


def test_least_squares_finds_the_lattices_boundary_and_chances():
    """With no payout the gain from abandoning is steep, so paths can place the boundary."""
    terms = {
        "exercise": "bermudan",
        "decisions_per_year": 1,
        "payout_yield": 0,
        "project_value": 70,
    }
    exact, simulated = value(ABANDON, **terms), value(ABANDON, **terms, method="least_squares")
    for ours, theirs in zip(
        exact["exercise_boundary"], simulated["exercise_boundary"], strict=True
    ):
        assert theirs["below"] == pytest.approx(ours["below"], rel=0.05)
    for figure in ("exercise_probability", "expected_wait_years"):
        assert simulated[figure] == pytest.approx(exact[figure], rel=0.02)


def test_rival_options_share_the_values_between_them():
    result = value(ABANDON, CONTRACT, EXPAND, exercise="european", exclusive=True)
    ranges = {row["name"]: (row["above"], row["below"]) for row in result["exercise_boundary"]}
    assert ranges == {
        "abandon": (None, pytest.approx(44 / 0.7, rel=1e-3)),
        "contract": (pytest.approx(44 / 0.7, rel=1e-3), pytest.approx(26 / 0.3, rel=1e-3)),
        "expand": (pytest.approx(110, rel=1e-3), None),
    }
    chances = [row["probability"] for row in result["exercises"]]
    assert sum(chances) == pytest.approx(result["exercise_probability"])


def test_stages_without_options_are_paid_at_their_deadlines():
    stages = {"type": "stages", "stages": [{"cost": 10, "years": 2}, {"cost": 80}]}
    result = value(stages)
    plan = 100 * math.exp(-0.25) - 10 * math.exp(-0.08) - 80 * math.exp(-0.2)
    assert result["value_without_options"] == pytest.approx(plan)
    assert result["exercises"][0]["probability"] > result["exercises"][1]["probability"]


def test_an_investment_that_cannot_wait():
    assert value(ABANDON, investment=105)["decision"] == "invest"
    result = value(ABANDON, investment=125)
    assert (result["decision"], result["value_without_options"]) == ("reject", -25)


def test_a_european_deferral_warns_when_today_would_be_better():
    result = value(DEFER, project_value=400, exercise="european")
    assert result["option_value"] < 0
    assert "Investing today" in result["meta"]["warnings"][0]
    valuation = catalog.find("real-option")
    request = valuation.parse(result["meta"]["input"])
    assert "Investing today would be better" in valuation.headline(request, valuation.run(request))


def test_quick_presets_reach_every_method():
    """Workers compile their kernels by running the example and these presets."""
    valuation = catalog.find("real-option")
    loaded = (presets.load(name) for name in presets.names() if name.startswith("real-option"))
    requests = [valuation.parse(preset["request"]) for preset in loaded]
    quick = {request.method for request in requests if valuation.work(request) <= 0.5}
    assert quick == {"lattice", "finite_difference", "least_squares"}


def test_a_project_gives_its_own_npv():
    result = value({"type": "defer"}, **FROM_PROJECT | {"volatility": 0.3})
    assert result["value_without_options"] == pytest.approx(evaluate("project", PROJECT)["npv"])


def test_copeland_antikarov_volatility_of_a_lognormal_price():
    """With no costs and no tax the value is proportional to the price."""
    project = PROJECT | {"finance": {"lifetime_years": 10, "discount_rate": 0.08}}
    uncertainty = {"inputs": [PRICE], "runs": 1000, "revealed_over_years": 4}
    result = value(
        {"type": "defer"}, **FROM_PROJECT | {"project": project}, uncertainty=uncertainty
    )
    figures = result["project"]
    for name, truth in (
        ("volatility", math.sqrt(math.log(1.09) / 4)),
        ("project_value", 100 * (1 - 1.08**-10) / 0.08),
    ):
        assert figures[name] == pytest.approx(truth, abs=4 * figures[f"{name}_standard_error"])
    stated = {name: figures[name] for name in ("volatility", "project_value")}
    assert value(DEFER | {"investment": 600}, **stated)["option_value"] == result["option_value"]


def test_draws_without_a_logarithm_are_reported_or_kept():
    terms = FROM_PROJECT | {
        "project": PROJECT | {"fixed_opex_per_year": 85},
        "uncertainty": {"inputs": [PRICE], "runs": 400},
        "payout_yield": 0,
    }
    assert value({"type": "defer"}, **terms)["project"]["unusable_share"] > 0.01
    figures = value({"type": "defer"}, **terms, process={"type": "arithmetic"})["project"]
    assert (figures["unusable_share"], figures["volatility"]) == (0, None)
    assert figures["sd"] > 100


def test_a_rerun_gives_the_same_bits():
    assert value(DEFER, EXPAND, **SIMULATED, steps=8) == value(DEFER, EXPAND, **SIMULATED, steps=8)


def pairs(*correlations):
    named = zip(("ab", "bc", "ac"), correlations, strict=True)
    return [{"between": list(pair), "correlation": size} for pair, size in named]


REFUSALS = [
    ({"paths": 5000}, "/paths"),
    ({"volatility": None}, "/volatility"),
    ({"volatility": 2, "years": 50}, "/volatility"),
    ({"project_value": -1}, "/process"),
    ({"process": {"type": "arithmetic"}}, "/payout_yield"),
    ({"exercise": "bermudan"}, "/decisions_per_year"),
    ({"decisions_per_year": 4}, "/decisions_per_year"),
    ({"investment": 5}, "/investment"),
    ({"exclusive": True}, "/exclusive"),
    ({"options": [DEFER, DEFER]}, "/options/1"),
    ({"options": [{"type": "defer"}]}, "/options/0/investment"),
    ({"options": [DEFER | {"years": 6}]}, "/options/0/years"),
    ({"options": [{"type": "sell_rights", "price": 1}]}, "/options/0"),
    (
        {"options": [DEFER | {"years": 2}, {"type": "sell_rights", "price": 1, "years": 3}]},
        "/options/1/years",
    ),
    ({"options": [CONTRACT] * 4}, "/options"),
    ({"options": [DEFER | {"construction_years": 2}, ABANDON | {"years": 1}]}, "/options/1/years"),
    ({"options": [DEFER | {"years": math.pi}, ABANDON], "lattice": "binomial"}, "/lattice"),
    ({"options": [DEFER, ABANDON, *[EXPAND] * 4], "steps": 100_000}, "/steps"),
    (REVERTING | {"lattice": "binomial"}, "/lattice"),
    (SIMULATED | {"exercise": "european", "steps": 50}, "/steps"),
    (SIMULATED | REVERTING | {"steps": 9}, "/steps"),
    (SIMULATED | {"steps": 5000}, "/steps"),
    (SIMULATED | {"steps": 1000, "fitting_paths": 500_000}, "/fitting_paths"),
    (FROM_FACTORS, "/method"),
    (FROM_FACTORS | SIMULATED | {"combine": "max", "options": [ABANDON]}, "/combine"),
    (FROM_FACTORS | SIMULATED | {"factor_correlations": pairs(1, 1, -1)}, "/factor_correlations"),
    (FROM_PROJECT | {"volatility": 0.2, "years": 11, "options": [EXPAND]}, "/years"),
    (FROM_PROJECT | {"uncertainty": {"inputs": [PRICE]}, "volatility": 0.2}, "/uncertainty"),
    (
        FROM_PROJECT | {"uncertainty": {"inputs": [PRICE | {"input": "/price"}]}},
        "/uncertainty/inputs/0/input",
    ),
    (
        FROM_PROJECT | {"uncertainty": {"inputs": [PRICE | {"input": "/finance/tax_rate"}]}},
        "/uncertainty/inputs/0",
    ),
]


@pytest.mark.parametrize(("changes", "pointer"), REFUSALS)
def test_refusals_come_before_any_work(changes, pointer):
    with pytest.raises(InputError) as refusal:
        catalog.find("real-option").parse(MARKET | {"options": [DEFER]} | changes)
    assert refusal.value.faults[0].pointer == pointer


def numbers(document, at=""):
    if isinstance(document, dict | list):
        items = document.items() if isinstance(document, dict) else enumerate(document)
        return [name for key, item in items for name in numbers(item, f"{at}/{key}")]
    return [at] if isinstance(document, int | float) and not at.endswith("paths") else []


def extreme_request(seed):
    """Return a valuation's name and a request with a few extreme numbers in it."""
    rng, quick = np.random.default_rng(seed), SIMULATED | {"paths": 1000}
    arithmetic = {"model": "arithmetic", "sd": 1, "drift_per_year": 1, "years": 2, "steps": 9}
    displaced = {"model": "displaced_normal", "sd": 1, "start": 1, "displaced_start": 5, "steps": 9}
    closed = ("lattice-parameters", "black-scholes", "perpetual-option")
    choices = [
        *((name, dict(catalog.find(name).example)) for name in closed),
        ("lattice-parameters", catalog.find(closed[0]).example | {"model": "trinomial"}),
        ("lattice-parameters", arithmetic),
        ("lattice-parameters", displaced),
        ("real-option", random_request(seed)),
        ("real-option", random_request(seed) | {"steps": 40}),
        (
            "real-option",
            random_request(seed) | {"method": "finite_difference", "steps": 50, "nodes": 50},
        ),
        ("real-option", random_request(seed) | quick),
        ("real-option", MARKET | FROM_FACTORS | quick | {"options": [DEFER], "steps": 5}),
        (
            "real-option",
            MARKET
            | FROM_PROJECT
            | {"options": [DEFER], "uncertainty": {"inputs": [PRICE], "runs": 200}},
        ),
        (
            "real-option",
            MARKET | FROM_PROJECT | {"volatility": 0.3, "payout_yield": None, "options": [ABANDON]},
        ),
    ]
    name, request = choices[seed % len(choices)]
    for at in rng.choice(numbers(request), rng.integers(1, 4)):
        extremes = [0, 5e-324, 1e-300, 1e-12, 1e-4, 1, 1, 3, 50, 100, -0.5, 1e18, -1e18, 1e308]
        request = pointers.replace(request, at, float(rng.choice(extremes)))
    return name, request


@pytest.mark.parametrize("seed", range(96))
def test_extreme_numbers_give_a_result_or_a_refusal(seed):
    name, document = extreme_request(seed)
    valuation = catalog.find(name)
    try:
        request = valuation.parse(document)
        result = valuation.run(request)
    except InputError as refusal:
        detail = refusal.faults[0].detail
    else:
        json.dumps(result.model_dump(mode="json"), allow_nan=False)
        valuation.charts(request, result)
        detail = valuation.headline(request, result)
    assert not re.search(r"\b(nan|inf)\b", detail)
