import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError
from scipy import stats

from optionwatt.errors import InputError
from optionwatt.processes.correlation import (
    Correlation,
    correlation_matrix,
    correlation_warnings,
    spearman,
)
from optionwatt.processes.distributions import Distribution, Uncertain
from optionwatt.processes.sampling import draw, uniforms

SAMPLINGS = ["random", "latin_hypercube", "sobol"]
ADAPTER = TypeAdapter(Distribution)


def make(distribution, **fields):
    return ADAPTER.validate_python({"distribution": distribution, **fields})


def pairs(*rows):
    return [Correlation(between=[a, b], rank_correlation=rho) for a, b, rho in rows]


# The deviations are textbook values: a half-normal has mean √(2/π) and variance 1 - 2/π, and a
# PERT has variance (mean - low)(high - mean) / 7.
@pytest.mark.parametrize(
    ("distribution", "mean", "sd"),
    [
        (make("normal", mean=5, sd=2), 5, 2),
        (make("truncated_normal", mean=1, sd=2, low=1), 2.595769, 1.205621),
        (make("truncated_normal", mean=1, sd=2, high=1), -0.595769, 1.205621),
        (make("lognormal", mean=1090, sd=300), 1090, 300),
        (make("uniform", low=40, high=60), 50, 20 / 12**0.5),
        (make("triangular", low=1, mode=2, high=6), 3, (21 / 18) ** 0.5),
        (make("triangular", low=0, mode=0, high=3), 1, 0.5**0.5),
        (make("pert", low=1, mode=2, high=6), 2.5, (1.5 * 3.5 / 7) ** 0.5),
        (make("empirical", values=[3, 1, 2]), 2, (2 / 3) ** 0.5),
        (make("empirical", values=[10, 99, 0], weights=[1, 0, 3]), 2.5, 18.75**0.5),
        (make("pert", low=2, mode=2, high=2), 2, 0),
        (make("lognormal", mean=2, sd=0), 2, 0),
    ],
)
def test_quantiles_integrate_to_the_exact_moments(distribution, mean, sd):
    values = distribution.quantile((np.arange(60_000) + 0.5) / 60_000)
    assert np.all(np.diff(values) >= 0)
    assert distribution.expected() == pytest.approx(mean, rel=1e-6)
    assert values.mean() == pytest.approx(mean, rel=1e-4)
    assert values.std() == pytest.approx(sd, rel=1e-3)


def test_a_truncated_normal_far_in_the_tail_stays_in_range():
    distribution = make("truncated_normal", mean=0, sd=1, low=20, high=21)
    values = distribution.quantile(np.array([2**-53, 0.5, 1 - 2**-53]))
    assert values.min() >= 20
    assert values.max() <= 21
    assert values[1] == pytest.approx(20 + np.log(2) / 20, abs=2e-4)


@pytest.mark.parametrize(
    "fields",
    [
        {"distribution": "normal", "mean": 1, "sd": -1},
        {"distribution": "truncated_normal", "mean": 0, "sd": 1},
        {"distribution": "truncated_normal", "mean": 0, "sd": 1, "low": 2, "high": 1},
        {"distribution": "truncated_normal", "mean": 0, "sd": 1e-300, "low": 1},
        {"distribution": "lognormal", "mean": 0, "sd": 1},
        {"distribution": "lognormal", "mean": 1e-300, "sd": 1},
        {"distribution": "uniform", "low": 2, "high": 1},
        {"distribution": "uniform", "low": -1e308, "high": 1e308},
        {"distribution": "pert", "low": 0, "mode": 3, "high": 2},
        {"distribution": "empirical", "values": [1, 2], "weights": [1]},
        {"distribution": "empirical", "values": [1, 2], "weights": [0, 0]},
    ],
)
def test_impossible_distributions_are_refused(fields):
    with pytest.raises(ValidationError):
        ADAPTER.validate_python(fields)


def test_an_uncertain_input_is_a_distribution_with_a_pointer():
    fields = {"input": "/price", "distribution": "uniform", "low": 1, "high": 3}
    uncertain = TypeAdapter(Uncertain).validate_python(fields)
    assert (uncertain.input, uncertain.median()) == ("/price", 2)


@pytest.mark.parametrize("sampling", ["latin_hypercube", "sobol"])
def test_stratified_points_fill_every_stratum_once(sampling):
    points = uniforms(sampling, 64, 5, np.random.default_rng(1))
    assert np.array_equal(np.sort(np.floor(points * 64), axis=0).T, [np.arange(64)] * 5)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_draws_have_the_stated_ranks_and_keep_their_marginals(sampling):
    marginals = [
        make("lognormal", mean=1, sd=2),
        make("uniform", low=0, high=1),
        make("normal", mean=0, sd=1),
        make("triangular", low=0, mode=1, high=4),
    ]
    matrix = correlation_matrix(pairs(("a", "b", 0.6), ("c", "b", -0.5)), "abcd")
    rng = np.random.default_rng(2)
    draws = draw(marginals, 50_000, rng, sampling=sampling, rank_correlations=matrix)
    assert stats.spearmanr(draws).statistic == pytest.approx(matrix, abs=0.012)
    assert stats.kstest(draws[:, 1], "uniform").pvalue > 0.001
    assert stats.kstest(draws[:, 2], "norm").pvalue > 0.001
    assert correlation_warnings(matrix) == []


def test_perfect_correlation_orders_draws_alike():
    matrix = correlation_matrix(pairs(("a", "b", -1)), "ab")
    marginals = [make("normal", mean=0, sd=1), make("lognormal", mean=1, sd=1)]
    draws = draw(marginals, 500, np.random.default_rng(3), rank_correlations=matrix)
    assert spearman(*draws.T) == pytest.approx(-1)


def test_correlations_that_the_copula_only_approaches_come_with_a_warning():
    matrix = correlation_matrix(pairs(("a", "b", -0.5), ("a", "c", -0.5), ("b", "c", -0.5)), "abc")
    assert "0.017" in correlation_warnings(matrix)[0]


@pytest.mark.parametrize(
    ("rows", "pointer", "words"),
    [
        ([("/a", "/b", 0.9), ("/b", "/capex", 0.9)], "", "positive semi-definite"),
        ([("/a", "/capx", 0.1)], "/0/between/1", "'/capex'"),
        ([("/a", "/a", 0.1)], "/0/between", "different"),
        ([("/a", "/b", 0.1), ("/b", "/a", 0.2)], "/1/between", "twice"),
    ],
)
def test_impossible_correlations_are_refused(rows, pointer, words):
    with pytest.raises(InputError, match=words) as refusal:
        correlation_matrix(pairs(*rows), ["/a", "/b", "/capex"])
    assert refusal.value.faults[0].pointer == pointer


def test_spearman_averages_ties_and_has_no_value_for_a_constant():
    first, second = np.array([1.0, 2, 2, 4, 9]), np.array([3.0, 1, 5, 5, 7])
    assert spearman(first, second) == pytest.approx(stats.spearmanr(first, second).statistic)
    assert spearman(first, np.ones(5)) is None
