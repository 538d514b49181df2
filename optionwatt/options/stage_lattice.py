"""The lattices of Knaut et al. (2012), rolled back without walking their paths.

Before each gate, the level is spread by the whole deviation that is left there. Moves differ from
phase to phase, so the nodes do not recombine and number (steps + 1)^phases. The value at a gate
is a convex function of the level, though, and so a sum of calls, Σ weight × max(level - strike, 0).
A spread multiplies strikes, and a gate merges those below its threshold. Strikes that lie within
one of a few thousand bins are pooled at their mean, which bounds the work for each phase and
moves the value by about a millionth. All money is today's, which puts the growth at the
risk-free rate into the nodes. There are no fixed nodes for `backward.roll_back` to work on.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.compiled import kernel
from optionwatt.options import parameters
from optionwatt.options.stages import Policy, Stages

LARGEST_RELATIVE_SD = 100.0

_BINS = 4096
_NEGLIGIBLE = 1e-15
_EXTREME = 1e100


class Points(NamedTuple):
    """Rising positions, relative to the lattice's start, with a weight for each."""

    at: Floats
    weights: Floats


def fewest_steps(relative_sd: float) -> int:
    """Return the fewest steps at which the down factor of eq. B.12 is positive."""
    return math.floor(math.log2(1 + relative_sd**2) * (1 + 1e-9)) + 1


def binomial_spreads(stages: Stages, steps: int, displacement: float = 0.0) -> list[Points]:
    """Return the factors, and their chances, by which the level moves before each choice.

    This is the normal binomial lattice of eqs. B.11 and B.12, displaced as in eqs. 19 and 20.
    """
    spreads = []
    for sd in stages.level_sds.tolist():
        up, down, chance = parameters.displaced_normal(sd, stages.level + displacement, steps)
        spreads.append(Points(*_compounded(down, up, np.array([1 - chance, chance]), steps)))
    return spreads


def trinomial_spreads(stages: Stages, steps: int) -> list[Points]:
    """Return the same for Haahtela's lognormal trinomial lattice, eqs. C.13 to C.15.

    Only the variance of a step matters once growth is in the nodes, so a phase is the time unit.
    """
    volatilities = [
        parameters.lognormal_volatility(sd / stages.level, 1.0) for sd in stages.level_sds.tolist()
    ]
    spreads = []
    for volatility in volatilities:
        step = parameters.haahtela(volatility, 0.0, 1 / steps, max(volatilities))
        chances = np.array([step.probability_down, step.probability_middle, step.probability_up])
        spreads.append(Points(*_compounded(step.down, step.up, chances, steps)))
    return spreads


def value(stages: Stages, spreads: Sequence[Points], displacement: float = 0.0) -> float:
    """Return the value of deciding at each gate."""
    return _roll_back(stages, spreads, displacement)[0]


def policy(stages: Stages, spreads: Sequence[Points], displacement: float = 0.0) -> Policy:
    """Return the value, the chance of reaching each phase, and the thresholds."""
    today, cuts = _roll_back(stages, spreads, displacement)
    at, mass, chances = np.ones(1), np.ones(1), []
    for spread, cut in zip(spreads, cuts, strict=True):
        if len(at):
            at, mass = _pooled_products(at, mass, *spread)
            at, mass = at[at > cut], mass[at > cut]
        chances.append(mass.sum())
    thresholds = np.array(cuts[:-1]) * (stages.level + displacement) - displacement
    return Policy(today, np.minimum.accumulate(np.minimum(chances, 1.0)), thresholds)


def _roll_back(
    stages: Stages, spreads: Sequence[Points], displacement: float
) -> tuple[float, list[float]]:
    """Return today's value, and the relative level that each gate and the final use must beat."""
    start = stages.level + displacement
    unit = stages.value_per_level * start
    cuts = [stages.fixed_cost / unit + displacement / start]
    strikes, weights = np.array(cuts), np.ones(1)
    for spread, cost in zip(spreads[:0:-1], stages.costs[::-1].tolist(), strict=True):
        # E max(level × factor - strike, 0) = E factor × max(level - strike / factor, 0)
        strikes, weights = _pooled_products(
            strikes, weights, 1 / spread.at, spread.weights * spread.at
        )
        if cost > 0:
            strikes, weights = _after_gate(strikes, weights, cost / unit)
        cuts.insert(0, float(strikes[0]) if cost > 0 else -math.inf)
    return unit * _mean_of_calls(strikes, weights, *spreads[0]), cuts


@kernel
def _compounded(down: float, up: float, chances: Floats, steps: int) -> tuple[Floats, Floats]:
    """Return the products of `steps` moves, with branches spaced evenly in the logarithm."""
    if down == up:
        return np.ones(1), np.ones(1)
    count = (len(chances) - 1) * steps + 1
    factors, weights = np.empty(count), np.zeros(count)
    weights[0] = 1.0
    for step in range(steps):
        for node in range((len(chances) - 1) * step, -1, -1):
            weight = weights[node] if weights[node] > 1 / _EXTREME else 0.0
            weights[node] = weight * chances[0]
            for branch in range(1, len(chances)):
                weights[node + branch] += weight * chances[branch]
    kept = 0
    for node in range(count):
        share = node / (count - 1)
        factor = math.exp(steps * (share * math.log(up) + (1 - share) * math.log(down)))
        if weights[node] * max(factor, 1.0) > _NEGLIGIBLE:
            factors[kept], weights[kept] = max(factor, 1 / _EXTREME), weights[node]
            kept += 1
    return factors[:kept], weights[:kept]


@kernel
def _pooled_products(
    points: Floats, weights: Floats, factors: Floats, factor_weights: Floats
) -> tuple[Floats, Floats]:
    """Multiply each point by each factor, and pool the products in rising logarithmic bins.

    The points must rise, and the factors rise or fall.
    """
    logs = np.empty(len(points))
    for i in range(len(points)):
        logs[i] = math.log(min(max(points[i], 1 / _EXTREME), _EXTREME))
    first, last = math.log(factors[0]), math.log(factors[-1])
    low, span = logs[0] + min(first, last), logs[-1] - logs[0] + abs(last - first)
    bins = min(_BINS, 64 * len(points) * len(factors))
    per_log = (bins - 1) / max(span, _NEGLIGIBLE)
    sums = np.zeros((bins, 2))
    for j in range(len(factors)):
        factor, factor_weight, shift = factors[j], factor_weights[j], math.log(factors[j]) - low
        for i in range(len(points)):
            index = min(np.uint64((logs[i] + shift) * per_log + 0.5), np.uint64(bins - 1))
            weight = weights[i] * factor_weight
            sums[index, 0] += weight
            sums[index, 1] += weight * points[i] * factor
    means, totals, kept = np.empty(bins), np.empty(bins), 0
    for bin_ in range(bins):
        if sums[bin_, 0] > _NEGLIGIBLE:
            means[kept], totals[kept] = sums[bin_, 1] / sums[bin_, 0], sums[bin_, 0]
            kept += 1
    return means[:kept], totals[:kept]


@kernel
def _mean_of_calls(strikes: Floats, weights: Floats, levels: Floats, chances: Floats) -> float:
    """Return the expected sum of calls. Strikes and levels must rise."""
    mean, slope, offset, below = 0.0, 0.0, 0.0, 0
    for node in range(len(levels)):
        while below < len(strikes) and strikes[below] < levels[node]:
            slope += weights[below]
            offset += weights[below] * strikes[below]
            below += 1
        mean += chances[node] * max(slope * levels[node] - offset, 0.0)
    return mean


@kernel
def _after_gate(strikes: Floats, weights: Floats, cost: float) -> tuple[Floats, Floats]:
    """Return the calls that sum to max(calls - cost, 0), in place. The first strike is the root."""
    slope, offset, below = 0.0, cost, 0
    while below < len(strikes) and slope * strikes[below] <= offset:
        slope += weights[below]
        offset += weights[below] * strikes[below]
        below += 1
    first = max(below - 1, 0)
    strikes[first], weights[first] = offset / slope, slope
    return strikes[first:], weights[first:]
