import numpy as np
import pytest

from optionwatt.errors import InputError
from optionwatt.options import backward, parameters
from optionwatt.options.lattice import expected, factorised, from_tables, spread
from optionwatt.options.stopping import stop_optimally


def test_plain_numpy_rule_values_an_american_put():
    steps, exercised = 500, {}
    move = parameters.crr(0.25, 0.03, 1, steps)
    lattice = backward.binomial(steps, move.probability_up, np.exp(-0.05 / steps))

    def decide(step, waiting):
        payoff = 100 - 100 * move.up ** (2 * np.arange(step + 1) - step)
        exercised[step] = payoff > waiting[0]
        return np.maximum(waiting, payoff)

    # QuantLib 1.44's converged value. 500 steps are 0.003 short of it.
    assert backward.roll_back(lattice, 1, decide)[0, 0] == pytest.approx(8.56523, abs=0.004)
    assert backward.exercise_probabilities(lattice, exercised).sum() == pytest.approx(
        0.525, abs=0.01
    )


def test_probabilities_by_node_pull_to_the_mean():
    def chances(step):
        pull = -0.05 * np.arange(-step, step + 1)
        return 0.3 - pull / 2, 0.4, 0.3 + pull / 2

    lattice = backward.trinomial(6, chances, 1.0)
    mass = backward.roll_forward(lattice, np.ones((1, 1)), lambda step, arrived: arrived)[0]
    variance = sum(0.6 * 0.9**step for step in range(6))
    assert mass @ np.arange(-6, 7) ** 2 == pytest.approx(variance)


@pytest.mark.parametrize("probability", [-0.01, 1.01, np.nan])
def test_a_bad_probability_is_refused(probability):
    with pytest.raises(InputError, match="outside"):
        backward.binomial(3, probability, 1.0)


@pytest.mark.parametrize("branches", [2, 3])
@pytest.mark.parametrize("offset", [0, -1])
@pytest.mark.parametrize(("nodes", "later"), [(1, 1), (1, 3), (2, 2), (3, 4), (40, 40), (9, 5)])
def test_steps_match_the_dense_matrix(branches, offset, nodes, later):
    rng = np.random.default_rng(1)
    chances = rng.dirichlet(np.ones(branches), nodes).T
    matrix = np.zeros((nodes, later))
    for (branch, node), chance in np.ndenumerate(chances):
        matrix[node, np.clip(node + offset + branch, 0, later - 1)] += chance
    bands = rng.random((3, nodes)) + np.array([[0], [3], [0]])
    implicit = np.diag(bands[0, 1:], -1) + np.diag(bands[1]) + np.diag(bands[2, :-1], 1)
    matrix = np.linalg.solve(implicit, matrix)
    lattice = from_tables(chances[None], [0], 0.9, offset, [nodes, later], factorised(bands)[None])
    values, mass = rng.random((2, later)), rng.random((2, nodes))
    assert expected(lattice, 0, values) == pytest.approx(0.9 * values @ matrix.T)
    assert spread(lattice, 0, mass) == pytest.approx(mass @ matrix)


def test_stopping_on_given_arrays():
    rng, years = np.random.default_rng(1), np.arange(1, 51)[:, None] / 50

    def simulate():
        shocks = rng.standard_normal((50, 20_000)).cumsum(axis=0) / 50**0.5
        return shocks[:, None], np.exp(-0.06 * years) * (
            40 - 36 * np.exp(0.04 * years + 0.2 * shocks)
        )

    earned, dates = stop_optimally(*simulate(), *simulate())
    assert earned.mean() == pytest.approx(4.47781, abs=3 * earned.std() / 20_000**0.5)
    assert ((dates >= 0) == (earned > 0)).all()
