import math

import numpy as np
import pytest

from optionwatt.processes import vector_math

RANDOM = np.random.default_rng(1)


def test_log_over_the_range_of_doubles_and_next_to_one():
    near_one = 1 + RANDOM.uniform(-1, 1, 3000) * 10 ** RANDOM.uniform(-15, 0, 3000)
    numbers = np.r_[np.exp(RANDOM.uniform(-708, 709, 3000)), near_one, 1.0, 2.0**-53]
    np.testing.assert_array_max_ulp([vector_math.log(x) for x in numbers], np.log(numbers), 2)


def test_exp_over_the_range_of_doubles():
    numbers = np.r_[RANDOM.uniform(-745, 709.7, 3000), RANDOM.normal(size=3000), 0.0]
    np.testing.assert_array_max_ulp([vector_math.exp(x) for x in numbers], np.exp(numbers), 2)


def test_exp_beyond_that_range():
    numbers = [-math.inf, -1e300, -746.0, 709.8, 1e300, math.inf]
    assert [vector_math.exp(x) for x in numbers] == [0.0] * 3 + [math.inf] * 3
    assert math.isnan(vector_math.exp(math.nan))


def test_sine_and_cosine_in_every_quadrant():
    turns = np.r_[RANDOM.uniform(-1, 1, 3000), np.arange(-8, 9) / 8]
    sines, cosines = np.transpose([vector_math.sin_cos(x) for x in turns])
    assert cosines + 1j * sines == pytest.approx(np.exp(2j * np.pi * turns), abs=1e-15)
