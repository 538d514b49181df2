import numpy as np
import pytest
from scipy import special, stats

from optionwatt.processes.normals import LANES, fill_normal, fill_uniform, new_state

MASK = 2**64 - 1


def draw(fill, size, seed=1):
    out = np.full(size, np.nan)
    fill(new_state(np.random.SeedSequence(seed)), out)
    return out


def xoshiro256_plus_plus(words):
    """The generator as Blackman and Vigna define it, on Python integers."""

    def rotate(word, bits):
        return (word << bits | word >> (64 - bits)) & MASK

    while True:
        yield (rotate((words[0] + words[3]) & MASK, 23) + words[0]) & MASK
        shifted = words[1] << 17 & MASK
        words[2] ^= words[0]
        words[3] ^= words[1]
        words[1] ^= words[2]
        words[0] ^= words[3]
        words[2] ^= shifted
        words[3] = rotate(words[3], 45)


def test_every_lane_is_xoshiro256_plus_plus():
    assert next(xoshiro256_plus_plus([1, 2, 3, 4])) == 41943041  # the usual test vector
    seeds = new_state(np.random.SeedSequence(1)).reshape(4, LANES)
    drawn = draw(fill_uniform, 20 * LANES + 5)
    for lane in range(LANES):
        words = xoshiro256_plus_plus(seeds[:, lane].tolist())
        ours = drawn[lane::LANES].tolist()
        assert ours == [((next(words) >> 12) + 0.5) / 2**52 for _ in ours]


@pytest.mark.parametrize("size", [0, 1, 2, 63, 65, 1023, 1024, 1025, 5001])
def test_any_size_is_filled_the_same_way_twice(size):
    drawn = draw(fill_normal, size)
    assert np.isfinite(drawn).all()
    assert np.unique(drawn).size == size
    assert np.array_equal(drawn, draw(fill_normal, size))


def test_normals_are_box_muller_to_double_precision():
    first, second = draw(fill_uniform, 1024).reshape(2, -1)
    point = np.sqrt(-2 * np.log(first)) * np.exp(2j * np.pi * second)
    assert draw(fill_normal, 1024) == pytest.approx(np.r_[point.real, point.imag], abs=5e-15)


def test_body_of_the_normal_distribution():
    assert stats.kstest(draw(fill_normal, 500_000), "norm").pvalue > 1e-3


def test_both_tails_out_to_five_deviations():
    state, block = new_state(np.random.SeedSequence(2)), np.empty(100_000)
    far = []
    for _ in range(1000):
        fill_normal(state, block)
        far.append(block[np.abs(block) > 3])
    edges = np.array([3, 3.5, 4, 4.5, 5, np.inf])
    expected = -1e8 * np.diff(special.ndtr(-edges))
    for sign in (1, -1):
        counts = np.histogram(sign * np.concatenate(far), edges)[0]
        assert (np.abs(counts - expected) < 4 * np.sqrt(expected)).all()


def test_single_draws_are_normal():
    state, drawn = new_state(np.random.SeedSequence(3)), np.empty((20_000, 1))
    for one in drawn:
        fill_normal(state, one)
    assert stats.kstest(drawn.ravel(), "norm").pvalue > 1e-3


@pytest.mark.parametrize("lag", [1, 2, LANES, 512, 1024])
def test_neighbours_lanes_and_pairs_are_independent(lag):
    drawn = draw(fill_normal, 400_000)
    for values in (drawn, drawn**2):
        assert abs(np.corrcoef(values[:-lag], values[lag:])[0, 1]) < 4 / np.sqrt(drawn.size)


def test_shards_are_independent():
    first, second = np.empty((2, 200_000))
    fill_normal(new_state(np.random.SeedSequence(1, spawn_key=(0,))), first)
    fill_normal(new_state(np.random.SeedSequence(1, spawn_key=(1,))), second)
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(first.size)
