"""Discounting. Every function takes scalars or arrays, and zero or negative rates."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from optionwatt.arrays import Floats

Compounding = Literal["annual", "continuous"]


def continuous_rate(rate: float, compounding: Compounding = "annual") -> float:
    """Return the continuously compounded equivalent of a yearly rate."""
    return rate if compounding == "continuous" else float(np.log1p(rate))


def discount_factor(
    rate: ArrayLike, years: ArrayLike, compounding: Compounding = "annual"
) -> Floats:
    """Return today's value of one unit paid after `years`."""
    force = np.asarray(rate, np.float64) if compounding == "continuous" else np.log1p(rate)
    return np.asarray(np.exp(-force * np.asarray(years)))


def annuity_factor(rate: ArrayLike, years: ArrayLike) -> Floats:
    """Return today's value of one unit paid at the end of each of `years` years.

    This is (1 - (1 + rate)^-years) / rate, written so that it stays exact near a zero rate.
    """
    force, span = np.log1p(rate), np.asarray(years)
    return np.asarray(span * exprel(-force * span) / exprel(force))


def geometric_sum(ratio: float, terms: int) -> float:
    """Return 1 + ratio + … + ratio^(terms - 1), exactly so near a ratio of one.

    A plain float stays clear of NumPy, whose calls would cost a levelized cost most of its time.
    """
    if isinstance(ratio, np.ndarray):
        return terms * exprel(terms * np.log(ratio)) / exprel(np.log(ratio))
    return math.expm1(terms * math.log(ratio)) / (ratio - 1) if ratio != 1 else float(terms)


def present_value(rate: float, flows: Sequence[float]) -> float:
    """Return today's value of yearly flows, the first of which is paid today."""
    factor, value = 1 / (1 + rate), 0.0
    for flow in reversed(flows):
        value = value * factor + flow
    return value
