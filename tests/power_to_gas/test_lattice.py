import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.studies.power_to_gas.lattice import VALUATION
from validation.power_to_gas import preset

PAPER = {**preset("paper"), "extension": None}
SMALL = {
    "revenue": {"start_per_quarter": 30, "step_sd": 12, "step_drift": 1.5},
    "investment": 210,
    "fixed_investment": 40,
    "opex_per_quarter": 12,
    "quarters": 16,
    "risk_free_rate": 0.06,
    "cost_decline_rate": 0.05,
}
EXTENSION = {"investment": 150, "opex_per_quarter": 10, "revenue_share": 0.6}


def lattice(base, revenue=(), **changes):
    request = {**base, "revenue": {**base["revenue"], **dict(revenue)}, **changes}
    return evaluate("power-to-gas-lattice", request)


def by_recursion(lag, extends):
    """Eqs. 7 to 18 for SMALL, node by node. Returns the values and each unit's decision rule."""
    up, discount, last = 0.5 + 1.5 / 24, 1.06**-0.25, 15

    def ahead(value, quarter, downs, steps=1):
        weights = [
            math.comb(steps, k) * up ** (steps - k) * (1 - up) ** k for k in range(steps + 1)
        ]
        later = (value(quarter + steps, downs + k) for k in range(steps + 1))
        return discount**steps * sum(map(np.multiply, weights, later))

    def unit(fixed, falling, opex, share, bonus):
        @cache
        def present(quarter, downs):
            if quarter > last:
                return 0
            revenue = share * max(30 + 12 * (quarter - 2 * downs), 0)
            return revenue - opex * 0.95 ** (quarter / 4) + ahead(present, quarter, downs)

        def project(quarter, downs):
            return ahead(present, quarter, downs, lag) - fixed - falling * 0.95 ** (quarter / 4)

        @cache
        def builds(*node):
            return project(*node) + bonus(*node) > ahead(option, *node)

        @cache
        def option(*node):
            if node[0] > last:
                return 0
            return project(*node) + bonus(*node) if builds(*node) else ahead(option, *node)

        return project, option, builds

    _, extension, extension_builds = unit(0, 150, 10, 0.6, lambda *node: 0)
    project, option, builds = unit(40, 170, 12, 1, extension if extends else lambda *node: 0)
    return project(0, 0), option(0, 0), builds, extension_builds


@pytest.mark.parametrize("extends", [False, True])
@pytest.mark.parametrize("lag", [0, 1, 2, 5, 15])
def test_values_match_a_plain_recursion(lag, extends):
    result = lattice(SMALL, construction_quarters=lag, extension=EXTENSION if extends else None)
    npv, value, *_ = by_recursion(lag, extends)
    assert result["npv"] == pytest.approx(npv)
    assert result["value_with_options"] == pytest.approx(value)
    assert result["option_value"] == pytest.approx(value - npv)
    if extends:
        added = value - by_recursion(lag, False)[1]
        assert result["extension"]["option_value"] == pytest.approx(added)


def test_chances_match_the_enumeration_of_all_paths():
    result = lattice(SMALL, extension=EXTENSION)
    rules = by_recursion(2, True)[2:]
    moves = np.arange(2**15)[:, None] >> np.arange(15) & 1
    downs = np.c_[np.zeros(2**15, int), moves.cumsum(axis=1)]
    weights = np.where(moves, 0.5 - 1.5 / 24, 0.5 + 1.5 / 24).prod(axis=1)
    built = True
    for rule, unit in zip(rules, (result, result["extension"]), strict=True):
        table = np.array([[k <= n and rule(n, k) for k in range(16)] for n in range(16)])
        built = np.logical_or.accumulate(table[np.arange(16), downs] & built, axis=1)
        chances = [row["cumulative_probability"] for row in unit["exercise"]["by_quarter"]]
        assert chances == pytest.approx(weights @ built)
        assert 0.01 < unit["exercise"]["probability"] < 0.99


def test_the_papers_figures_as_published():
    """Section 4.2 prints millions to two decimals, from inputs that it rounds."""
    extension = {**preset("paper")["extension"], "revenue_share": 0.75}
    result = lattice(PAPER, as_published=True, extension=extension)
    assert result["max_present_value"] == pytest.approx(30.51e6, abs=1e4)
    assert result["max_project_value"] == pytest.approx(14.47e6, abs=1e4)
    rows = result["exercise"]["by_quarter"]
    assert [row["quarter"] for row in rows if row["down_moves"] == 17] == [53, 54, 55, 56, 57]
    assert result["extension"]["exercise"]["max_down_moves"] == 12
    assert "eq. 13" in result["meta"]["warnings"][0]
    assert result["value_with_options"] == lattice(PAPER, as_published=True)["value_with_options"]


def test_the_papers_falling_costs():
    result = lattice(PAPER, as_published=True, cost_decline_rate=0.01)
    assert result["max_project_value"] == pytest.approx(15.38e6, abs=1e4)
    assert (result["exercise"]["max_down_moves"], result["exercise"]["last_quarter"]) == (19, 72)


def test_the_papers_case_with_binomial_weights():
    result = lattice(PAPER)
    assert result["decision"] == "wait"
    assert result["value_with_options"] == pytest.approx(690_500.24, abs=0.01)
    assert result["npv"] == pytest.approx(-2_494_913.95, abs=0.01)


REVERTING = {"process": "mean_reverting", "reversion_per_year": 0.6, "long_run_per_quarter": 25}


@pytest.mark.parametrize(
    ("revenue", "changes"),
    [
        ({}, {}),
        ({}, {"extension": EXTENSION, "construction_quarters": 0}),
        ({}, {"extension": EXTENSION, "as_published": True, "risk_free_rate": -0.02}),
        ({"step_sd": 0}, {}),
        ({"step_sd": 1e-3, "step_drift": 0, "start_per_quarter": 0}, {}),
        (REVERTING, {"extension": EXTENSION}),
        ({**REVERTING, "reversion_per_year": 12, "step_drift": 0}, {}),
    ],
)
def test_the_decision_turns_at_the_trigger(revenue, changes):
    trigger = lattice(SMALL, revenue, **changes)["trigger_revenue"]
    above, below = (
        lattice(SMALL, {**revenue, "start_per_quarter": trigger * factor}, **changes)["decision"]
        for factor in (1 + 1e-7, 1 - 1e-7)
    )
    assert above == "invest"
    assert below != "invest"


@pytest.mark.parametrize("quarter", [1, 6, 13])
@pytest.mark.parametrize("changes", [{}, {"as_published": True}, {"extension": EXTENSION}])
def test_a_later_trigger_is_where_the_decision_turns_on_the_shorter_horizon(quarter, changes):
    changes = {**changes, "cost_decline_rate": 0}
    trigger = lattice(SMALL, **changes)["exercise"]["by_quarter"][quarter]["trigger_revenue"]
    for factor in (1 + 1e-7, 1 - 1e-7):
        start = {"start_per_quarter": trigger * factor}
        decision = lattice(SMALL, start, quarters=16 - quarter, **changes)["decision"]
        assert (decision == "invest") == (factor > 1)


@pytest.mark.parametrize("revenue", [{}, REVERTING])
def test_the_nodes_that_build_are_those_above_each_quarters_trigger(revenue):
    result = lattice(SMALL, revenue, include_lattices=True)
    nodes = result["lattices"]
    for row, revenues, exercised in zip(
        result["exercise"]["by_quarter"], nodes["revenue"], nodes["exercised"], strict=True
    ):
        above = [level for level in revenues if level > (row["trigger_revenue"] or math.inf)]
        assert sum(exercised) == len(above)
        assert row["boundary_revenue"] == min(above, default=None)
    assert row["trigger_revenue_reason"] == "Too late to finish building."
    assert nodes["value_with_options"][0] == [result["value_with_options"]]


def test_a_plant_that_pays_whatever_todays_revenue_has_a_trigger_of_zero():
    revenue = {**REVERTING, "reversion_per_year": 12, "start_per_quarter": 0}
    result = lattice(SMALL, revenue)
    assert (result["decision"], result["trigger_revenue"]) == ("invest", 0)


def test_without_uncertainty_the_trigger_is_the_break_even_revenue():
    result = lattice(PAPER, {"step_sd": 0, "step_drift": 0})
    annuity = sum(1.005 ** (-quarter / 4) for quarter in range(2, 80))
    assert result["decision"] == "reject"
    assert result["value_with_options"] == 0
    assert result["npv"] == pytest.approx(56_346 * annuity - 7_285_000)
    assert result["npv_at_expected_revenue"] == pytest.approx(result["npv"])
    assert result["trigger_revenue"] == pytest.approx(70_000 + 7_285_000 / annuity)
    assert result["break_even_revenue"] == pytest.approx(result["trigger_revenue"])


def test_the_slip_of_eq_13_does_not_vanish_with_the_step():
    none, tiny = (
        lattice(PAPER, {"step_sd": step, "step_drift": 0}, as_published=True) for step in (0, 1e-6)
    )
    assert none["npv"] == pytest.approx(tiny["npv"])
    assert none["trigger_revenue"] == pytest.approx(tiny["trigger_revenue"])


def test_the_trigger_lies_above_revenues_at_which_building_gains_nothing():
    """A free plant earns from quarter 4 on, when revenue is 20 lower."""
    revenue = {"step_sd": 0, "step_drift": 0, "shift_by_year": [0, -20, -20, -20]}
    free = {"investment": 0, "fixed_investment": 0, "opex_per_quarter": 0}
    result = lattice(SMALL, revenue, construction_quarters=4, **free)
    assert result["trigger_revenue"] == pytest.approx(20)


def test_a_remote_chance_of_building_is_no_reason_to_wait():
    result = lattice(PAPER, {"start_per_quarter": 53_738, "step_sd": 5894})
    assert 0 < result["exercise"]["probability"] < 1e-8
    assert result["decision"] == "reject"


def test_the_headline_says_when_only_the_floor_makes_the_npv_positive():
    revenue = {"start_per_quarter": 150_000, "step_sd": 50_000}
    request = VALUATION.parse({**PAPER, "revenue": revenue})
    answer = VALUATION.run(request)
    assert answer.npv > 3e6
    assert "(-1.35 million at the expected revenue)" in VALUATION.headline(request, answer)


@pytest.mark.parametrize("speed", [0.05, 2, 6])
def test_the_reverting_lattice_states_its_distance_from_the_closed_form(speed):
    revenue = {**REVERTING, "reversion_per_year": speed, "step_sd": 30, "step_drift": 0}
    result = lattice(SMALL, revenue, cost_decline_rate=0)
    quarters, left = np.arange(2, 16), math.exp(-speed / 4)
    mean, sd = 25 + 5 * left**quarters, 30 * np.sqrt((1 - left ** (2 * quarters)) / (1 - left**2))
    floored = mean * norm.cdf(mean / sd) + sd * norm.pdf(mean / sd)
    npv = (floored - 12) @ 1.06 ** (-quarters / 4) - 210
    assert result["numerical_error"] == pytest.approx(abs(result["npv"] - npv))
    # At a kink, the trapezoidal rule errs by up to spacing² / 12 times the density. The spacing of
    # the nodes is less than the step.
    assert result["numerical_error"] < (30**2 / 12 * norm.pdf(0, mean, sd)).sum()


def test_a_forecast_shifts_each_year():
    revenue = {"step_sd": 0, "step_drift": 0, "shift_by_year": [0, 5, -10, 20]}
    result = lattice(SMALL, revenue, include_lattices=True)
    levels = [nodes[0] for nodes in result["lattices"]["revenue"]]
    assert levels == np.repeat([30, 35, 20, 50], 4).tolist()


@pytest.mark.parametrize("speed", [1e-9, 0.3, 2.0, 12.0])
def test_mean_reversion_matches_quadrature_on_a_fine_grid(speed):
    levels = np.linspace(-300, 360, 661)
    mean = 28 + (levels[:, None] - 28) * math.exp(-speed / 4)
    step = np.exp(-0.5 * ((levels - mean) / 12) ** 2)
    step *= 1.06**-0.25 / step.sum(axis=1, keepdims=True)
    present, later, option = np.zeros((3, levels.size))
    for _ in range(16):
        project = step @ (step @ later) - 200
        option = np.maximum(project, step @ option)
        present, later = np.maximum(levels, 0) - 12 + step @ present, present
    revenue = {
        **REVERTING,
        "reversion_per_year": speed,
        "long_run_per_quarter": 28,
        "step_drift": 0,
    }
    result = lattice(SMALL, revenue, investment=200, cost_decline_rate=0)
    # The lattice's nodes are far coarser than this grid, which shows where revenue is floored.
    assert result["npv"] == pytest.approx(project[330], abs=0.4)
    assert result["value_with_options"] == pytest.approx(option[330], abs=0.4)


@settings(max_examples=20)
@given(st.floats(0, 80), st.floats(0, 30), st.floats(0, 500), st.floats(-0.05, 0.2))
def test_rights_never_lower_the_value(start, step, investment, rate):
    revenue = {"start_per_quarter": start, "step_sd": step, "step_drift": 0}
    terms = {"investment": investment, "fixed_investment": 0, "risk_free_rate": rate, "quarters": 8}
    alone = lattice(SMALL, revenue, **terms)
    compound = lattice(SMALL, revenue, **terms, extension=EXTENSION)
    assert compound["value_with_options"] >= alone["value_with_options"] >= max(alone["npv"], 0)
    assert compound["trigger_revenue"] <= alone["trigger_revenue"] * (1 + 1e-8)
    assert (
        compound["extension"]["exercise"]["probability"]
        <= compound["exercise"]["probability"] + 1e-12
    )


@pytest.mark.parametrize(
    ("revenue", "changes", "pointer"),
    [
        ({"step_drift": 13}, {}, "/revenue/step_drift"),
        ({"reversion_per_year": 1}, {}, "/revenue/reversion_per_year"),
        ({"process": "mean_reverting"}, {}, "/revenue/reversion_per_year"),
        ({"long_run_per_quarter": 1}, {}, "/revenue/long_run_per_quarter"),
        ({"shift_by_year": [0, 1]}, {}, "/revenue/shift_by_year"),
        ({"shift_by_year": [1, 1, 1, 1]}, {}, "/revenue/shift_by_year/0"),
        (REVERTING, {"as_published": True}, "/as_published"),
        ({}, {"construction_quarters": 16}, "/construction_quarters"),
        ({}, {"fixed_investment": 211}, "/fixed_investment"),
        ({}, {"quarters": 400, "include_lattices": True}, "/include_lattices"),
        ({}, {"risk_free_rate": 0.5}, "/risk_free_rate"),
    ],
)
def test_refusals_name_the_field(revenue, changes, pointer):
    with pytest.raises(InputError) as refusal:
        lattice(SMALL, revenue, **changes)
    assert refusal.value.faults[0].pointer == pointer
