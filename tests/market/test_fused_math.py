"""The short series against NumPy, over their whole ranges."""

import numba
import numpy as np

from optionwatt.processes.fused_math import arctan, exp2, log2, small_exp

SPREAD = np.linspace(-1, 1, 200_001)


@numba.njit
def evaluate(x):
    values = np.empty((5, x.size))
    for index, one in enumerate(x):
        values[0, index], values[1, index] = small_exp(one), small_exp(12 * one)
        values[2, index], values[3, index] = exp2(1022 * one), log2(np.exp(700 * one))
        values[4, index] = arctan(np.exp(20 * one), 1.0)
    return values


def test_errors_are_as_stated():
    near, far, powers, logarithms, angles = evaluate(SPREAD)
    np.testing.assert_allclose(near, np.exp(SPREAD), rtol=1e-14)
    np.testing.assert_allclose(far, np.exp(12 * SPREAD), rtol=5e-7)
    np.testing.assert_allclose(powers, np.exp2(1022 * SPREAD), rtol=1e-11)
    np.testing.assert_allclose(logarithms, np.log2(np.exp(700 * SPREAD)), rtol=0, atol=1e-12)
    np.testing.assert_allclose(angles, np.arctan(np.exp(20 * SPREAD)), rtol=0, atol=1e-9)
