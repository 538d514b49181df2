"""Uniform and normal random numbers on vector instructions, for kernels and for Python.

The generator is xoshiro256++ (Blackman and Vigna 2021) in independent lanes, and normals come from
the Box-Muller transform. The numbers depend on the seed and on the sizes of the arrays filled, but
not on the processor. Arrays of a few hundred to a few thousand values fill fastest.
"""

import math

import numpy as np
from numpy.typing import NDArray

from optionwatt.arrays import Floats
from optionwatt.compiled import kernel
from optionwatt.processes.vector_math import inlined, log, sin_cos

State = NDArray[np.uint64]

LANES = 64
_BLOCK = 1024  # values transformed while they are still in the first-level cache
_ONE_BITS = np.float64(1.0).view(np.uint64)


def new_state(seed: np.random.SeedSequence) -> State:
    """Return a generator's state: four words for each lane. Filling an array advances it."""
    return np.random.PCG64(seed).random_raw(4 * LANES)


@inlined
def _rotate(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@inlined
def _next_uniform(state: State, lane: int) -> float:
    a, b = state[lane], state[lane + LANES]
    c, d = state[lane + 2 * LANES] ^ a, state[lane + 3 * LANES]
    word = _rotate(a + d, 23) + a
    d ^= b
    state[lane] = a ^ d
    state[lane + LANES] = b ^ c
    state[lane + 2 * LANES] = c ^ (b << np.uint64(17))
    state[lane + 3 * LANES] = _rotate(d, 45)
    between_one_and_two = np.uint64((word >> np.uint64(12)) | _ONE_BITS).view(np.float64)
    return between_one_and_two - (1.0 - 2.0**-53)


@kernel
def fill_uniform(state: State, out: Floats) -> None:
    """Fill a 1-D array with uniforms strictly between 0 and 1: the odd multiples of 2^-53."""
    whole = out.size - out.size % LANES
    for start in range(0, whole, LANES):
        for lane in range(LANES):
            out[np.uint64(start + lane)] = _next_uniform(state, lane)
    for lane in range(out.size - whole):
        out[np.uint64(whole + lane)] = _next_uniform(state, lane)


@inlined
def _box_muller(first: float, second: float) -> tuple[float, float]:
    radius = math.sqrt(-2.0 * log(first))
    sine, cosine = sin_cos(second)
    return radius * cosine, radius * sine


@kernel
def fill_normal(state: State, out: Floats) -> None:
    """Fill a 1-D array with independent standard normals. They reach 8.57 deviations."""
    even = out.size - out.size % 2
    for start in range(0, even, _BLOCK):
        block = out[start : min(start + _BLOCK, even)]
        fill_uniform(state, block)
        firsts, seconds = block[: block.size // 2], block[block.size // 2 :]
        for pair in range(firsts.size):
            firsts[pair], seconds[pair] = _box_muller(firsts[pair], seconds[pair])
    if even < out.size:
        out[even] = _box_muller(_next_uniform(state, 0), _next_uniform(state, 1))[0]
