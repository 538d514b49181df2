"""The revenue at which building starts to beat waiting, in every quarter.

The trigger need not be a node of the lattice, nor within its reach. So each quarter is taken as the
root of a lattice of its own, whose revenue is shifted until the two are worth the same.

Only their difference, the advantage A, is rolled back. Building a quarter sooner gains one more
quarter of revenue, pays the costs sooner, and gains the next unit's advantage if that is positive.
With G for the sum of these, A(n) = G(n) + d E[min(A(n + 1), 0)], which is eq. 15 of Schultes and
Madlener (2019) rearranged.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.compiled import kernel
from optionwatt.options.backward import Lattice, roll_back, rule
from optionwatt.options.lattice import NEGLIGIBLE
from optionwatt.studies.power_to_gas.option import Venture, after_construction

_FIRST_WIDTH = 0.01  # of the guess, on one side of it
_WIDENINGS = 40


class _Terms(NamedTuple):
    """A `Venture` as the kernel takes it."""

    middles: Floats
    spacing: float
    persistence: float
    substeps: int
    construction_quarters: int
    omitted: float
    """The discounted weight of the path that eq. 13 leaves out."""
    revenue_shares: Floats
    extra_costs: Floats
    """What it costs to build now and not a quarter later, as [unit, quarter]."""


def _terms(venture: Venture) -> _Terms:
    tree, costs = venture.tree, venture.costs()
    return _Terms(
        tree.middles,
        tree.spacing,
        tree.persistence,
        tree.substeps,
        venture.construction_quarters,
        venture.omitted_weight * tree.discount**2,
        np.array([unit.revenue_share for unit in venture.units]),
        costs - tree.discount * np.pad(costs[:, 1:], ((0, 0), (0, 1))),
    )


@rule
def _compare(step: int, values: Floats, terms: _Terms, first: int, shift: float) -> Floats:
    """Put each unit's advantage in its layer: all of it at the root, and min(A, 0) elsewhere.

    A layer for each quarter of construction comes first. Layer k of those arrives as the value of
    the revenue that is k + 1 quarters ahead.
    """
    if step % terms.substeps:
        return values
    ahead, lag, nodes = step // terms.substeps, terms.construction_quarters, values.shape[1]
    quarter = first + ahead
    lowest = shift * terms.persistence**ahead - terms.spacing * (nodes - 1) / 2
    # Each loop runs over the nodes alone, and so on vector instructions.
    earned, advantage = np.empty(nodes), np.zeros(nodes)
    level, spacing = terms.middles[quarter] + lowest, terms.spacing
    for node in range(nodes):
        earned[node] = max(level + spacing * node, 0.0)
    for layer in range(lag):
        for node in range(nodes):
            values[layer, node], earned[node] = earned[node], values[layer, node]
    if terms.omitted and quarter + 2 < terms.middles.size:
        level = terms.middles[quarter + 2] + lowest
        for node in range(nodes):
            earned[node] -= terms.omitted * max(level + spacing * node, 0.0)
    most = 0.0 if step else np.inf
    for unit in range(terms.revenue_shares.size - 1, -1, -1):
        share, extra_cost = terms.revenue_shares[unit], terms.extra_costs[unit, quarter]
        layer_values = values[lag + unit]
        for node in range(nodes):
            gain = share * earned[node] - extra_cost + max(advantage[node], 0.0)
            advantage[node] = gain + layer_values[node]
            layer_values[node] = min(advantage[node], most)
    return values


@kernel
def _advantage(lattice: Lattice, terms: _Terms, quarter: int, revenue: float) -> float:
    """Return building less waiting for the first unit, at this revenue in this quarter."""
    steps, lag = len(lattice.table) - quarter * terms.substeps, terms.construction_quarters
    rest = Lattice(
        lattice.probabilities,
        lattice.table[:steps],
        lattice.discount,
        lattice.offset,
        lattice.nodes,
        lattice.implicit,
    )
    layers, shift = lag + terms.revenue_shares.size, revenue - terms.middles[quarter]
    advantage: float = roll_back(rest, layers, _compare, terms, quarter, shift)[lag, 0]
    return advantage


def find_triggers(venture: Venture) -> Floats:
    """Return the first unit's trigger in each quarter, or NaN where no revenue would do."""
    tree, lag, terms = venture.tree, venture.construction_quarters, _terms(venture)
    triggers = np.full(tree.middles.size, np.nan)
    worth = after_construction(np.ones(triggers.size), tree.discount * tree.persistence, lag)
    costs, in_time = venture.costs()[0] / venture.units[0].revenue_share, triggers.size - lag
    scales = costs[:in_time] / worth[:in_time] + tree.spacing + 1e-9
    markup = 1.0  # of the trigger over its scale, which changes little from quarter to quarter
    for quarter in range(in_time):
        progress.report(1 - (1 - quarter / in_time) ** 3)
        advantage = cache(partial(_advantage, tree.lattice, terms, quarter))
        triggers[quarter] = _lowest_gaining(advantage, markup * scales[quarter])
        markup = triggers[quarter] / scales[quarter] if triggers[quarter] > 0 else 1.0
    return triggers


def _lowest_gaining(advantage: Callable[[float], float], guess: float) -> float:
    """Return where a rising function turns positive: 0 if it is from there on, NaN if never."""

    def gain(revenue: float) -> float:
        """Count a tie as a loss, so that the search does not stop within a run of ties."""
        return advantage(revenue) or -NEGLIGIBLE

    low = high = guess = float(guess)
    for widening in range(_WIDENINGS):
        width = guess * _FIRST_WIDTH * 8.0**widening
        if gain(high) < 0:
            low, high = high, guess + width
        elif gain(low) < 0:
            return float(brentq(gain, low, high, rtol=1e-9, maxiter=500))
        elif low == 0:
            return 0.0
        else:
            low, high = max(guess - width, 0.0), low
    return math.nan


def move_triggers(venture: Venture, near: Floats) -> Floats:
    """Return the triggers of a venture that is almost the one with triggers `near`.

    One secant step is enough for the size of a sampling error.
    """
    advantage = partial(_advantage, venture.tree.lattice, _terms(venture))
    triggers = near.copy()
    for quarter in np.flatnonzero(near > 0).tolist():
        progress.report(quarter / near.size)
        step = 1e-4 * near[quarter]
        here, above = advantage(quarter, near[quarter]), advantage(quarter, near[quarter] + step)
        if above > here:
            triggers[quarter] -= here * step / (above - here)
    return triggers
