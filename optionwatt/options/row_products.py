"""The one sum that the compiler may reorder."""

from typing import cast

import numba
import numpy as np

from optionwatt.arrays import Floats
from optionwatt.compiled import Function


def _reordering(function: Function) -> Function:
    return cast(Function, numba.njit(function, fastmath={"reassoc"}, forceinline=True))


@_reordering
def dot(left: Floats, row: int, right: Floats, other_row: int, first: int, stop: int) -> float:
    """Sum the products of two rows over columns `first` to `stop`, on vector instructions."""
    total = 0.0
    for count in range(stop - first):
        total += left[row, np.uint64(first + count)] * right[other_row, np.uint64(first + count)]
    return total
