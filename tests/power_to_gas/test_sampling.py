import numpy as np
import pytest
from scipy import stats

from optionwatt.processes.normals import new_state
from optionwatt.studies.power_to_gas.distribution import RevenueDistribution, SeasonQuantiles
from optionwatt.studies.power_to_gas.sampling import Months, binomial_table, draw_counts, simulate


def state(seed=1):
    return new_state(np.random.SeedSequence(seed))


@pytest.mark.parametrize("chance", [0.0, 1e-300, 1e-9, 0.004, 0.5, 0.999, 1 - 1e-16, 1.0])
def test_binomial_table(chance):
    expected = stats.binom.cdf(np.arange(745), 744, chance)
    np.testing.assert_allclose(binomial_table(744, chance), expected, rtol=1e-11, atol=1e-28)


@pytest.mark.parametrize("chance", [0.001, 0.04, 0.5, 0.998])
def test_counts_are_binomial_out_to_one_in_fifty_thousand(chance):
    counts = np.bincount(draw_counts(state(), binomial_table(744, chance), 500_000), minlength=745)
    expected = 500_000 * stats.binom.pmf(np.arange(745), 744, chance)
    common = expected > 10
    assert (np.abs(counts - expected) < 4.5 * np.sqrt(expected))[common].all()
    assert stats.poisson.ppf(1 - 1e-4, expected[~common].sum()) >= counts[~common].sum()


@pytest.mark.parametrize("threshold", [-25.0, 2.0, 12.0, 40.0])
def test_a_month_has_the_distribution_of_drawing_every_hour(threshold):
    """With 24 hours the sum is far from normal, so an approximation would show."""
    months = Months(np.array([24]), np.array([20.0]), np.array([18.0]), np.array([threshold]))
    earnings, parts = simulate(state(), months, months.running_chance(), 3.6, 50_000)
    prices = np.random.default_rng(1).normal(20, 18, (50_000, 24))
    running = prices <= threshold
    margins = running * (threshold - prices)
    drawn = [margins + 3.6 * running, margins * (prices < 0), margins * (prices >= 0), running]
    for ours, theirs in zip([earnings[0], *parts], drawn, strict=True):
        assert stats.ks_2samp(ours, theirs.sum(axis=1)).pvalue > 1e-3


def test_months_and_runs_are_independent():
    months = Months(np.full(2, 50), np.full(2, 20.0), np.full(2, 18.0), np.full(2, 12.0))
    (first, second), _ = simulate(state(), months, months.running_chance(), 3.6, 40_000)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.02
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.02


def test_merged_quantiles_match_those_of_all_samples():
    samples = np.random.default_rng(1).gamma([[1], [2], [5], [9]], size=(4, 60_000))
    parts = np.split(samples, [5000, 30_000], axis=1)
    distribution = RevenueDistribution([SeasonQuantiles.of(part) for part in parts])
    shares = np.array([0.001, 0.01, 0.25, 0.5, 0.9, 0.999])
    quantiles, errors = distribution.quantile_with_error(shares)
    assert (np.abs(quantiles - np.quantile(samples, shares)) < errors / 2).all()
    assert (distribution.lowest, distribution.highest) == (samples.min(), samples.max())


def test_a_median_between_two_seasons_has_an_error_that_covers_the_gap():
    samples = np.random.default_rng(1).normal([[0], [20], [50], [70]], size=(4, 4000))
    parts = [SeasonQuantiles.of(part) for part in np.split(samples, 2, axis=1)]
    (median,), (error,) = RevenueDistribution(parts).quantile_with_error(np.array([0.5]))
    assert median == pytest.approx(np.median(samples))
    assert error == pytest.approx((samples[2].min() - samples[1].max()) / 2)


def test_a_value_that_many_quarters_share_is_kept():
    samples = 45_000 + np.maximum(np.random.default_rng(1).normal(size=(4, 5000)), 0)
    quantiles, errors = RevenueDistribution([SeasonQuantiles.of(samples)]).quantile_with_error(
        np.array([0.01, 0.4])
    )
    assert quantiles.tolist() == [45_000, 45_000]
    assert errors.tolist() == [0, 0]
