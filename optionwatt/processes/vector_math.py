"""Elementary functions that a kernel's loop can run on vector instructions.

A call to the C library's `log` or `exp` keeps a loop scalar. These are branch-free arithmetic that
is copied into the caller, within a few units in the last place of the true value. They use only
correctly rounded operations, so they give the same bits on every processor.
"""

import math
from typing import cast

import numba
import numpy as np

from optionwatt.compiled import Function

# ln 2 in two parts. The first ends in zeros, so its product with an exponent is exact.
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Adding this rounds a number to a whole one, which is left in the low bits of the sum.
_ROUNDER = 1.5 * 2.0**52

# Taylor coefficients, lowest power first, up to where the remainder is below 2^-53.
_ATANH = tuple(2 / (2 * power + 3) for power in range(10))
_EXP = tuple(1 / math.factorial(power + 2) for power in range(12))
_SIN = tuple((-1) ** (power + 1) / math.factorial(2 * power + 3) for power in range(8))
_COS = tuple((-1) ** (power + 1) / math.factorial(2 * power + 2) for power in range(8))


def inlined(function: Function) -> Function:
    """Compile a small function into each kernel that calls it, so that the loop can vectorise."""
    return cast(Function, numba.njit(function, forceinline=True, error_model="numpy"))


@inlined
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Evaluate an even number of coefficients, lowest power first.

    Horner's rule runs over pairs of terms, which halves the chain of dependent operations.
    """
    square, last = x * x, len(coefficients) - 1
    total = coefficients[last - 1] + coefficients[last] * x
    for odd in range(last - 2, 0, -2):
        total = total * square + (coefficients[odd - 1] + coefficients[odd] * x)
    return total


@inlined
def log(x: float) -> float:
    """Return the natural logarithm of a finite number of at least 2.3e-308."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    excess = np.int64(bits - (exponent << 52)).view(np.float64) - 1.0
    ratio = excess / (2.0 + excess)  # ln(1 + excess) = 2 atanh(ratio)
    square = ratio * ratio
    shortfall = ratio * (excess - square * polynomial(_ATANH, square))
    twos = np.float64(np.int32(exponent))
    return twos * _LN2_HIGH + (excess - (shortfall - twos * _LN2_LOW))


@inlined
def exp(x: float) -> float:
    """Return e to the power `x`. It underflows to zero and overflows to infinity as usual."""
    bounded = -750.0 if x < -750.0 else 710.0 if x > 710.0 else x
    shifted = bounded * (1 / math.log(2)) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = (bounded - twos * _LN2_HIGH) - twos * _LN2_LOW
    power = 1.0 + (rest + rest * rest * polynomial(_EXP, rest))
    # Two factors, because 2^twos itself may lie outside the range of a double.
    exponent = np.float64(shifted).view(np.int64) - np.float64(_ROUNDER).view(np.int64)
    half = exponent >> 1
    first = np.int64((half + 1023) << 52).view(np.float64)
    second = np.int64((exponent - half + 1023) << 52).view(np.float64)
    return power * first * second


@inlined
def sin_cos(turns: float) -> tuple[float, float]:
    """Return the sine and cosine of an angle given in full turns, below 2^49 in size."""
    shifted = 4.0 * turns + _ROUNDER
    quadrant = np.float64(shifted).view(np.int64)
    angle = (4.0 * turns - (shifted - _ROUNDER)) * (math.pi / 2)
    square = angle * angle
    sine = angle + angle * square * polynomial(_SIN, square)
    cosine = 1.0 + square * polynomial(_COS, square)
    if quadrant & 1:
        sine, cosine = cosine, -sine
    return (-sine, -cosine) if quadrant & 2 else (sine, cosine)
