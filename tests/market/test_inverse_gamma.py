"""The scheme and the grid against the diffusion's exact moments and long-run law."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm

from optionwatt.processes.inverse_gamma import Fluctuation, advance, chain, estimate
from optionwatt.processes.normals import fill_normal, new_state
from optionwatt.studies.market.model import STEP_TIMES
from optionwatt.studies.market.paths import Paths

WEATHER = Fluctuation(relative_sd=0.45, reversion_per_hour=0.03)
FLUCTUATIONS = st.builds(
    Fluctuation, relative_sd=st.floats(0.001, 2), reversion_per_hour=st.floats(0.002, 2)
)


def random(seed=1):
    return new_state(np.random.SeedSequence(seed))


def path_of(fluctuation, steps, state, start=1.0, hours=0.5):
    path, ones = np.empty(steps), np.ones(steps)
    advance(state, start, fluctuation.step(hours), ones, ones, path)
    return path


def within_four_errors(samples, exact):
    return abs(samples.mean() - exact) < 4 * samples.std() / np.sqrt(samples.size)


@pytest.mark.parametrize("start", [0.3, 2.0])
def test_moments_from_a_given_start_solve_the_moment_equations(start):
    theta, variance = WEATHER.reversion_per_hour, WEATHER.volatility_per_root_hour**2
    # d/dt of (1, E[U], E[U²]), by Itô's formula.
    rates = np.array([[0, 0, 0], [theta, -theta, 0], [0, 2 * theta, variance - 2 * theta]])
    state = random()
    paths = np.array([path_of(WEATHER, 96, state, start) for _ in range(20_000)])
    for step in (1, 12, 96):
        _, mean, square = expm(rates * step / 2) @ [1, start, start**2]
        assert within_four_errors(paths[:, step - 1], mean)
        assert within_four_errors(paths[:, step - 1] ** 2, square)


def test_long_run_law_is_inverse_gamma_into_its_tails():
    samples = path_of(WEATHER, 8_000_000, random())[::250]
    shape = 2 + WEATHER.relative_sd**-2
    law = stats.invgamma(shape, scale=shape - 1)
    assert law.std() == pytest.approx(WEATHER.relative_sd)
    for share in (0.002, 0.05, 0.5, 0.95, 0.998):
        assert WEATHER.at_score(stats.norm.ppf(share)) == pytest.approx(law.ppf(share))
        assert within_four_errors(samples < law.ppf(share), share)


@given(FLUCTUATIONS)
def test_kernel_is_the_plain_recursion_and_stays_positive(fluctuation):
    persistence, shock_sd = fluctuation.step(0.5)
    normals = np.empty(1500)
    fill_normal(random(), normals)
    value, plain = 1.0, []
    for shock in np.exp(shock_sd * normals - shock_sd**2 / 2):
        value = (persistence * value + 1 - persistence) * shock
        plain.append(value)
    path = path_of(fluctuation, 1500, random())
    assert path.min() > 0
    assert path == pytest.approx(plain, rel=1e-8)


@pytest.mark.parametrize(
    ("lagging", "kept"), [(False, 1), (True, 0.03 / np.hypot(0.03, np.pi / 12))]
)
def test_only_the_published_equation_flattens_the_daily_cycle(lagging, kept):
    wave = np.exp(2j * np.pi * STEP_TIMES / 24)
    calm = Fluctuation(relative_sd=0.01, reversion_per_hour=0.03)
    values = Paths(calm, np.zeros(1), random(), lagging).next_year(0, 100 + 50 * wave.real)
    assert 2 * abs(np.mean(values * wave)) == pytest.approx(50 * kept, rel=0.01)


def test_estimate_recovers_parameters_through_gaps_and_a_trend_that_touches_zero():
    factors = path_of(WEATHER, 400_000, random(), hours=1.0)
    trend = np.maximum(np.cos(2 * np.pi * np.arange(factors.size) / 24), 0)
    values = np.where(np.arange(factors.size) % 50 == 7, np.nan, trend * factors)
    found = estimate(values, trend)
    assert found.relative_sd == pytest.approx(0.45, rel=0.05)
    assert found.reversion_per_hour == pytest.approx(0.03, rel=0.1)


@given(FLUCTUATIONS, st.integers(5, 41))
def test_chain_is_monotone_with_the_exact_drift_and_long_run_law(fluctuation, nodes):
    _, factors, probabilities, generator = chain(fluctuation, nodes)
    assert (generator - np.diag(np.diag(generator))).min() >= 0
    assert probabilities @ generator == pytest.approx(0, abs=1e-9)
    drift = fluctuation.reversion_per_hour * (probabilities @ factors - factors)
    assert generator @ factors == pytest.approx(drift, rel=1e-6, abs=1e-9)
