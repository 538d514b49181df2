"""The learning model: each phase reveals the variance that it removes.

The estimates of the level (normal) and of the scale (lognormal) move without drift, and apart
from each other. Values and probabilities live on one even grid of [scale, level], so the work
grows in proportion to the number of phases. The error falls with the square of the spacing.

A phase is one step here. On the three branches of `backward.roll_back` it would take as many steps
as its variance has squared spacings, some 40,000 in all, and the second factor would have no axis.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import dct, idct, next_fast_len

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.options.stages import Policy, Stages, revealed_sds

# Grids reach this many deviations beyond what matters. A cheap phase has its threshold far out.
_REACH = 6
_THRESHOLD_REACH = 8
# Below this share of the largest value, the cosine transform returns only its own rounding.
_NOISE = 1e-14
# Below this share of what is at stake, a cost has its threshold in that noise.
_NEGLIGIBLE_COST = 1e-10


class _Axis(NamedTuple):
    """Even nodes, with zero at index `origin`, and each phase's variance in squared spacings."""

    nodes: Floats
    spacing: float
    origin: int
    variances: Floats


class _Grid(NamedTuple):
    log_scale: _Axis
    level: _Axis


def value(stages: Stages, steps: int) -> float:
    """Return the value of deciding at each gate, on a grid of `steps` nodes a deviation."""
    return _decide(stages, _reachable_grid(stages, steps))[0]


def policy(stages: Stages, steps: int) -> Policy:
    """Return the value, the chance of reaching each phase, and thresholds at the mean scale."""
    grid = _reachable_grid(stages, steps)
    with progress.part(0, 2):
        today, passing = _decide(stages, grid)
    with progress.part(1, 2):
        return Policy(today, _follow(grid, passing), thresholds(stages, steps, [1.0])[0])


def thresholds(stages: Stages, steps: int, scales: Sequence[float]) -> Floats:
    """Return the lowest level that passes each gate, as [scale, phase].

    A threshold can lie far from every level that today's estimate may reach, so this takes a
    wider grid than the value does. With nothing left to learn, it is the break-even level.
    """
    found: Floats = stages.break_even_levels() / np.array(scales)[:, None]
    sd = float(np.linalg.norm(revealed_sds(stages.level_sds)))
    learning = np.diff(stages.level_sds) + np.diff(stages.scale_sds) < 0
    if learning.any() and found.max() > 0:
        grid = _threshold_grid(stages, steps, scales, sd, found)
        drift = _log_scale_drift(grid.log_scale)

        def gate(phase: int, entering: Floats) -> Floats:
            if learning[phase:].any():
                rows = [_row_at(grid.log_scale, entering, y) for y in np.log(scales) + drift[phase]]
                roots = [_first_root(grid.level.nodes, row) for row in rows]
                found[:, phase] = np.minimum(found[:, phase], roots)
            return np.maximum(entering, 0.0)

        _roll_back(stages, grid, 0.0, gate)
    found[:, stages.costs <= _NEGLIGIBLE_COST * stages.value_per_level * sd] = -np.inf
    return found


def _axis(low: float, high: float, spacing: float, sds: Floats) -> _Axis:
    if spacing == 0:
        return _Axis(np.zeros(1), 1.0, 0, np.zeros_like(sds))
    origin = math.ceil(-low / spacing)
    count = next_fast_len(origin + math.ceil(high / spacing) + 1, real=True)
    nodes = np.arange(-origin, count - origin, dtype=np.float64) * spacing
    return _Axis(nodes, spacing, origin, (sds / spacing) ** 2)


def _nodes_per_sd(stages: Stages, steps: int) -> float:
    """With two factors, keep the number of nodes in proportion to `steps`."""
    both = np.ptp(stages.level_sds) > 0 and np.ptp(stages.scale_sds) > 0
    return min(steps, 2 * math.sqrt(steps)) if both else steps


def _log_scale_axis(stages: Stages, nodes_per_sd: float, margin: float = 0.0) -> _Axis:
    sds = revealed_sds(np.sqrt(np.log1p(stages.scale_sds**2)))
    sd = float(np.linalg.norm(sds))
    reach = _REACH * sd + margin
    # Value is weighted by the scale itself, which moves its centre up by the variance.
    return _axis(-reach, reach + sd**2, sd / nodes_per_sd, sds)


def _reachable_grid(stages: Stages, steps: int) -> _Grid:
    """Return a grid of the changes that today's estimates may undergo."""
    nodes_per_sd, sds = _nodes_per_sd(stages, steps), revealed_sds(stages.level_sds)
    sd = float(np.linalg.norm(sds))
    level = _axis(-_REACH * sd, _REACH * sd, sd / nodes_per_sd, sds)
    return _Grid(_log_scale_axis(stages, nodes_per_sd), level)


def _threshold_grid(
    stages: Stages, steps: int, scales: Sequence[float], sd: float, break_evens: Floats
) -> _Grid:
    """Return a grid of levels that holds every threshold, none of which is above its break-even."""
    two_factors = np.ptp(stages.scale_sds) > 0
    nodes_per_sd = 2 * math.sqrt(steps) if two_factors else steps + 10
    # A large enough scale repays any cost, but only at a positive level.
    low = (0.0 if two_factors else float(break_evens.min())) - _THRESHOLD_REACH * sd
    high = float(break_evens.max()) * (1 + 1e-9) + _REACH * sd
    level = _axis(low, high, (high - low) / (40 * nodes_per_sd), revealed_sds(stages.level_sds))
    margin = float(np.abs(np.log(scales)).max())
    return _Grid(_log_scale_axis(stages, nodes_per_sd, margin), level)


def _log_scale_drift(axis: _Axis) -> Floats:
    """Return what to take off the nodes, now and after each phase, to keep the mean scale one."""
    return np.cumsum(np.append(0.0, axis.variances) * 2 * math.sinh(axis.spacing / 2) ** 2)


def _spread(values: Floats, grid: _Grid, phase: int) -> Floats:
    """Average over what a phase reveals. The same step carries probabilities forward.

    The weights are the discrete Gaussian (Lindeberg 1990), which is positive and has the exact
    variance however small that is beside the spacing. A cosine transform applies it.
    """
    for dimension, axis in enumerate(grid):
        if variance := axis.variances[phase]:
            half_angles = np.linspace(0, np.pi / 2, len(axis.nodes), endpoint=False)
            damping = np.expand_dims(
                np.exp(-2 * variance * np.sin(half_angles) ** 2), 1 - dimension
            )
            values = idct(dct(values, axis=dimension) * damping, axis=dimension)
            values[values < _NOISE * values.max()] = 0.0
    return values


def _roll_back(
    stages: Stages, grid: _Grid, centre: float, gate: Callable[[int, Floats], Floats]
) -> Floats:
    """Return today's values at the levels `centre` + nodes.

    `gate` turns the value of entering a phase into the value of having the choice. Using the
    finished project is the last choice, numbered after the phases.
    """
    phases = len(stages.costs)
    scales = np.exp(grid.log_scale.nodes - _log_scale_drift(grid.log_scale)[-1])
    finished = np.outer(scales, stages.value_per_level * (centre + grid.level.nodes))
    values = gate(phases, finished - stages.fixed_cost)
    for phase in reversed(range(phases)):
        progress.report(1 - (phase + 1) / phases)
        values = gate(phase, _spread(values, grid, phase) - stages.costs[phase])
    return values


def _decide(stages: Stages, grid: _Grid) -> tuple[float, list[ArrayLike]]:
    """Return today's value, and for each gate the share of each node's cell that passes it."""
    passing: list[ArrayLike] = []

    def gate(phase: int, entering: Floats) -> Floats:
        if _foregone(stages, grid, phase):
            passing.insert(0, 1.0)
            return entering
        # A threshold cuts through cells. Averaging over each makes the error fall smoothly.
        width = _change_across_cells(entering, grid, phase)
        share = np.where(entering > 0, 1.0, 0.0)
        cut = np.abs(entering) < width / 2
        share[cut] = 0.5 + entering[cut] / width[cut]
        chosen = np.maximum(entering, 0.0)
        chosen[cut] = width[cut] * share[cut] ** 2 / 2
        passing.insert(0, share.astype(np.float16))
        return chosen

    values = _roll_back(stages, grid, stages.level, gate)
    today = float(values[grid.log_scale.origin, grid.level.origin])
    passing[0] = float(today > 0)
    return today, passing


def _change_across_cells(values: Floats, grid: _Grid, phase: int) -> Floats:
    """Return how much values change across each cell, as far as the estimate can have moved."""
    change = np.zeros_like(values)
    for dimension, axis in enumerate(grid):
        if moved := min(math.sqrt(axis.variances[:phase].sum()), 1.0):
            change += (moved * np.gradient(values, axis=dimension)) ** 2
    return np.sqrt(change)


def _foregone(stages: Stages, grid: _Grid, phase: int) -> bool:
    """Tell whether a gate is always passed: it is free, or nothing is new since paying."""
    if phase < len(stages.costs) and stages.costs[phase] == 0:
        return True
    paid = np.flatnonzero(stages.costs[:phase])
    return len(paid) > 0 and not any(axis.variances[paid[-1] : phase].any() for axis in grid)


def _follow(grid: _Grid, passing: Sequence[ArrayLike]) -> Floats:
    """Return the chance of passing each gate and all before it."""
    mass = np.zeros([len(axis.nodes) for axis in grid])
    mass[grid.log_scale.origin, grid.level.origin] = 1.0
    chances = []
    for phase, share in enumerate(passing):
        mass = (_spread(mass, grid, phase - 1) if phase else mass) * np.asarray(share)
        chances.append(mass.sum())
    return np.minimum.accumulate(np.round(chances, 12))


def _row_at(axis: _Axis, values: Floats, log_scale: float) -> Floats:
    """Interpolate between the rows of two neighbouring scales."""
    position = float(np.interp(log_scale, axis.nodes, np.arange(len(axis.nodes))))
    share = position % 1
    return np.asarray((1 - share) * values[int(position)] + share * values[math.ceil(position)])


def _first_root(levels: Floats, values: Floats) -> float:
    """Return where rising values turn positive, or infinity if they never do."""
    above = int(np.argmax(values > 0))
    if values[above] <= 0:
        return math.inf
    pair = slice(max(above - 1, 0), above + 1)
    return float(np.interp(0.0, values[pair], levels[pair]))
