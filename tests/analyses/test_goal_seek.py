import pytest

from optionwatt.evaluation import evaluate


@pytest.fixture
def seek(analyse):
    def run(output, target, low, high, vary="/x", **more):
        bracket = {"vary": vary, "low": low, "high": high}
        return analyse("goal-seek", output=output, target=target, **bracket, **more)

    return run


def test_the_investment_for_a_hydrogen_cost_matches_the_annuity_formula():
    plant = {
        "capex_per_kw": 1000,
        "fixed_opex_per_kw_year": 30,
        "capacity_factor": 0.9,
        "electricity_kwh_per_kg": 55,
        "electricity_price_per_mwh": 50,
        "finance": {"lifetime_years": 20, "discount_rate": 0.08},
    }
    request = {"valuation": "lcoh", "input": plant, "vary": "/capex_per_kw", "low": 1, "high": 9000}
    result = evaluate("goal-seek", {**request, "output": "/lcoh_per_kg", "target": 3.5})
    exact = ((3.5 - 2.75) * 0.9 * 8760 / 55 - 30) * (1 - 1.08**-20) / 0.08
    assert result["solution"] == pytest.approx(exact, rel=1e-10)


def test_both_solutions_are_found_though_the_ends_lie_on_one_side(seek):
    result = seek("/square", 2, -3, 4)
    assert result.solutions == pytest.approx([-(2**0.5), 2**0.5], rel=1e-10)
    assert result.solution == result.solutions[0]
    assert "several points" in result.meta.warnings[-1]


def test_a_bracket_without_a_solution_says_so(seek):
    result = seek("/total", 50, 0, 8)
    assert (result.solution, result.achieved, result.solutions) == (None, None, [])
    assert "holds no solution" in result.solution_reason
    assert "below the target, between 0 and 8" in result.solution_reason
    assert result.closest.value == 8


@pytest.mark.parametrize("low", [0, -1e12])
def test_a_jump_is_not_a_solution_however_wide_the_bracket(seek, low):
    result = seek("/step", 5, low, 3)
    assert result.solution is None
    assert "jumps over the target" in result.solution_reason


@pytest.mark.parametrize(("target", "solution"), [(0, 0), (8, 8), (3, 3)])
def test_a_solution_on_a_scan_point_counts_once(seek, target, solution):
    assert seek("/total", target, 0, 8).solutions == [solution]


def test_a_solution_next_to_a_gap_is_found(seek):
    assert seek("/root", 0.1, -10, 11).solution == pytest.approx(0.01, rel=1e-9)


def test_an_output_that_never_has_a_value_gives_its_reason(seek):
    assert "x is negative" in seek("/root", 1, -9, -1).solution_reason


def test_a_whole_input_meets_the_target_exactly_or_names_its_neighbours(seek):
    assert seek("/spent", 35 + 2 * 37, 1, 1000, "/count").solution == 37
    between = seek("/spent", 35 + 2 * 37.25, 1, 1000, "/count")
    assert between.solution is None
    assert "from 37 to 38" in between.solution_reason
    assert seek("/spent", 35 + 2 * 37.25, 1, 1000, "/count", tolerance=1).solution == 37


def test_a_flat_stretch_on_the_target_gets_a_warning(seek):
    assert "whole range" in seek("/square", 0, 0, 1, "/y").meta.warnings[-1]


@pytest.mark.parametrize("low", [-6, 1])  # many scan points lie on the flat part, or only one
def test_a_payoff_that_stays_at_zero_breaks_even_where_it_leaves_zero(seek, low):
    result = seek("/payoff", 0, low, 9)
    assert result.solutions == pytest.approx([1.7], rel=1e-6)
    assert f"from {low} to 1.7" in result.meta.warnings[-1]


def test_a_step_on_the_target_is_given_by_both_its_ends(seek):
    assert seek("/floor", 7, 0.3, 90).solutions == pytest.approx([7, 8], rel=1e-6)


def test_two_solutions_on_neighbouring_scan_points_are_no_flat_stretch(seek):
    result = seek("/square", 1, -1, 1, points=2)
    assert result.solutions == [-1, 1]
    assert not any("whole range" in warning for warning in result.meta.warnings)


def test_a_simulated_output_hands_its_error_to_the_solution(seek):
    result = seek("/noisy/mean", 3, 0, 4)
    noisy = evaluate("toy", {})["noisy"]
    assert result.solution == pytest.approx((3 - noisy["mean"]) / 2)
    assert result.solution_standard_error == pytest.approx(noisy["standard_error"] / 2)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"vary": "/w"}, "/vary"),
        ({"output": "/decision"}, "/output"),
        ({"high": 0}, "/high"),
        ({"low": 200, "high": 300}, "/low"),
        ({"vary": "/count", "high": 2.5}, "/high"),
    ],
)
def test_bad_searches_are_refused(analyse, change, pointer):
    request = {"vary": "/x", "low": 1, "high": 2, "output": "/total", "target": 1}
    assert analyse.refusal("goal-seek", **request | change).pointer == pointer
