"""Numba compilation, set up the same way for every hot loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and keep the machine code on disk.

    Kernels are serial, because parallelism comes from shards, and release the interpreter lock,
    so that a worker's heartbeat goes on. Division follows NumPy, which lets loops vectorise.
    """
    return cast(Function, numba.njit(function, nogil=True, cache=True, error_model="numpy"))
