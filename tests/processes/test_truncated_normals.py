import numpy as np
import pytest
from scipy import special, stats

from optionwatt.processes.normals import new_state
from optionwatt.processes.truncated_normals import fill_normal_below, invert_below

EXTREMES = [2.0**-53, 1e-13, 1 - 1e-13, 1 - 2.0**-53]


@pytest.mark.parametrize("extremes", [[], EXTREMES])
@pytest.mark.parametrize("chance", [1e-280, 1e-12, 1e-3, 0.075, 0.0751, 0.5, 0.93, 1.0])
def test_inversion_matches_scipy_in_every_region(chance, extremes):
    random = np.random.default_rng(1)
    tail = 10 ** random.uniform(-7, 0, 2000)
    uniforms = np.r_[random.random(2000), tail, 1 - tail, extremes]
    expected = special.ndtri(uniforms * chance)
    invert_below(uniforms, chance)
    np.testing.assert_allclose(uniforms, expected, rtol=3e-15)


@pytest.mark.parametrize("bound", [-8.0, -2.0, 0.0, 3.0])
def test_draws_follow_the_truncated_normal_into_its_tail(bound):
    drawn = np.empty(1_000_000)
    fill_normal_below(new_state(np.random.SeedSequence(4)), drawn, special.ndtr(bound))
    law = stats.truncnorm(-np.inf, bound)
    assert drawn.max() <= bound
    assert stats.kstest(drawn[:5000], law.cdf).pvalue > 1e-3
    for share in (1e-2, 1e-3, 1e-4, 2e-5):
        expected = share * drawn.size
        assert abs((drawn < law.ppf(share)).sum() - expected) < 4 * np.sqrt(expected)
