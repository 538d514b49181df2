import itertools
import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.special import ndtr

from benchmarks.bench_geothermal import enumerated_value
from optionwatt.options import backward, parameters
from tests.staged.references import HAGUE, bachelier, column, hague, hague_phases, investment


@pytest.mark.parametrize(
    "changes",
    [
        {"steps_per_phase": 1},
        {"steps_per_phase": 2, "risk_free_rate": 0},
        {"steps_per_phase": 7, "risk_free_rate": 0.08},
        {"steps_per_phase": 10, "risk_free_rate": -0.01, "temperature_c": 55},
        {"steps_per_phase": 9, "displacement_k": 963},
        {"steps_per_phase": 6, "displacement_k": 200, "temperature_c": 35},
        {"steps_per_phase": 5, "phases": hague_phases(cost=[0, 1e6, 0, 7.5e6, 35e6])},
        {"steps_per_phase": 8, "phases": hague_phases(temperature_sd_after_k=[40, 0, 20, 30, 0])},
        {"steps_per_phase": 20},
    ],
)
def test_the_value_is_that_of_walking_every_path(changes):
    result = hague(as_published=True, **changes)
    assert result["value_with_options"] == approx(enumerated_value(HAGUE | changes), rel=1e-6)
    assert any(text.startswith("As published") for text in result["meta"]["warnings"])


def test_walking_every_path_by_the_thresholds_gives_the_value_and_the_probabilities():
    rate, steps = 0.04, 3
    result = hague(as_published=True, steps_per_phase=steps, risk_free_rate=rate)
    per_k = result["annual_revenue"] / 37 * (1 - (1 + rate) ** -25) / rate
    value, reached = 0.0, np.zeros(5)
    for path in itertools.product(range(steps + 1), repeat=5):
        chance, level = math.prod(math.comb(steps, ups) / 2**steps for ups in path), 37.0
        for index, (ups, sd) in enumerate(zip(path, [34, 30, 14, 2, 0.5], strict=True)):
            up, down, _ = parameters.normal(sd / 37, steps)
            gate = result["phases"][index]
            level, growth = (
                level * up**ups * down ** (steps - ups),
                math.exp(rate * gate["start_year"]),
            )
            if 40 + level * growth <= gate["threshold_temperature_c"]:
                break
            reached[index] += chance
            value -= chance * gate["cost"] / growth
        else:
            value += chance * per_k * level
    assert result["value_with_options"] == approx(value, rel=1e-7)
    assert column(result, "reach_probability") == approx(reached)


def test_the_trinomial_is_haahtelas_recombining_tree():
    steps, sds, costs = 6, [50, 30, 10], [3, 10, 90]
    volatilities = [parameters.lognormal_volatility(sd / 100, 1) for sd in sds]
    moves = [parameters.haahtela(each, 0, 1 / steps, max(volatilities)) for each in volatilities]
    tree = backward.trinomial(3 * steps, lambda step: moves[step // steps][:2:-1], 1.0)

    def decide(step, waiting):
        if step == 3 * steps:
            waiting = waiting + 100 * moves[0].up ** np.arange(-step, step + 1)
        return (
            waiting
            if step % steps or not step
            else np.maximum(waiting - costs[step // steps - 1], 0)
        )

    result = investment(100, [*sds, 0], costs, as_published=True, steps_per_phase=steps)
    assert result["trinomial_value"] == approx(backward.roll_back(tree, 1, decide)[0, 0], rel=1e-6)


def test_both_lattices_tend_to_black_and_displacement_to_bachelier():
    sd = math.sqrt(math.log(1.25))
    black = 100 * (2 * ndtr(sd / 2) - 1)
    plain = investment(100, [50, 0], [100], as_published=True, steps_per_phase=1000)
    assert abs(plain["value_with_options"] - black) <= plain["numerical_error"] < 0.05
    assert plain["trinomial_value"] == approx(black, rel=1e-3)
    displaced = investment(
        100, [50, 0], [100], as_published=True, steps_per_phase=1000, displacement=1e5
    )
    assert displaced["value_with_options"] == approx(bachelier(100, 100, 50), rel=1e-3)


def test_a_fixed_operating_cost_acts_like_a_dearer_last_phase():
    costs = [0.5e6, 1e6, 0.1e6, 7.5e6, 35e6 + 25 * 2e5]
    dearer = hague(as_published=True, risk_free_rate=0, phases=hague_phases(cost=costs))
    result = hague(as_published=True, risk_free_rate=0, fixed_opex_per_year=2e5)
    assert result["value_with_options"] == approx(dearer["value_with_options"])


def test_ten_phases_of_200_steps_have_converged():
    sds, costs = np.linspace(30, 0, 11).tolist(), [1, 1, 2, 2, 3, 3, 5, 8, 20, 50]
    result = investment(100, sds, costs, as_published=True, steps_per_phase=200)
    assert result["numerical_error"] < 2e-3 * result["value_with_options"]
    assert result["trinomial_value"] == approx(result["value_with_options"], rel=1e-3)


def test_convergence_skips_steps_whose_down_move_is_negative():
    result = hague(as_published=True, temperature_c=50, steps_per_phase=5)
    assert [row["steps_per_phase"] for row in result["convergence"]] == [5, 10, 20]
    assert any("Raise steps_per_phase" in text for text in result["meta"]["warnings"])


def test_there_is_no_trinomial_for_a_value_that_is_not_positive():
    result = hague(as_published=True, temperature_c=40, displacement_k=500)
    assert result["trinomial_value"] is None
    assert "positive" in result["trinomial_value_reason"]


@pytest.mark.parametrize("steps", [1, 2, 3, 20])
def test_the_numerical_error_covers_the_distance_to_the_lognormal_limit(steps):
    result = hague(as_published=True, steps_per_phase=steps)
    limit = hague(as_published=True, steps_per_phase=200)["trinomial_value"]
    assert abs(result["value_with_options"] - limit) <= result["numerical_error"]
