"""Functions good to nine digits or more, for simulations that spend their time in them.

They take half the instructions of those in `vector_math`, by shorter series and fused
multiply-adds. A processor that has no such instruction gives results that differ in the last bits.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import float64
from numba.extending import intrinsic

from optionwatt.processes.vector_math import inlined

_EXP = tuple(1 / math.factorial(degree) for degree in range(8))
_EXP2 = tuple(math.log(2) ** degree / math.factorial(degree) for degree in range(10))
_LOG2 = tuple(2 / math.log(2) / (2 * degree + 1) for degree in range(7))
_ARCTAN = tuple((-1) ** degree / (2 * degree + 1) for degree in range(10))
_TAN_SIXTEENTH_TURN = math.sqrt(2) - 1
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


def _typed_multiply_add(context: Any, factor: Any, other: Any, term: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(
            builder.fmul(*values[:2], flags=["contract"]), values[2], flags=["contract"]
        )

    return float64(float64, float64, float64), generate


multiply_add = cast(Callable[[float, float, float], float], intrinsic(_typed_multiply_add))
"""Inside a kernel, return factor × other + term in one instruction."""


@inlined
def _series(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[-1]
    for degree in range(len(coefficients) - 2, -1, -1):
        total = multiply_add(total, x, coefficients[degree])
    return total


@inlined
def small_exp(x: float) -> float:
    """Return e to the power `x`: within 1e-14 for `x` up to 1 in size, and 5e-7 up to 12."""
    result = _series(_EXP, x / 32)
    for _ in range(5):
        result *= result
    return result


@inlined
def log2(x: float) -> float:
    """Return the binary logarithm of a finite number of at least 2.3e-308, within 1e-12."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _SQRT_HALF_BITS) >> 52
    rest = np.int64(bits - (twos << 52)).view(np.float64)
    ratio = (rest - 1.0) / (rest + 1.0)
    return multiply_add(ratio, _series(_LOG2, ratio * ratio), np.float64(np.int32(twos)))


@inlined
def exp2(x: float) -> float:
    """Return 2 to the power `x`, which must lie within ±1022, with a relative error of 1e-11."""
    twos = np.rint(x)
    return float(
        _series(_EXP2, x - twos) * np.int64((np.int32(twos) + 1023) << 52).view(np.float64)
    )


@inlined
def arctan(rise: float, run: float) -> float:
    """Return arctan(rise / run) of positive numbers, within 1e-9."""
    small, large = (run, rise) if rise > run else (rise, run)
    turned = small > _TAN_SIXTEENTH_TURN * large
    ratio = (small - large if turned else small) / (small + large if turned else large)
    angle = multiply_add(ratio, _series(_ARCTAN, ratio * ratio), math.pi / 4 if turned else 0.0)
    return math.pi / 2 - angle if rise > run else angle
