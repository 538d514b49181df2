"""The revenue at which building starts to beat waiting, in every quarter.

The trigger need not be a node of the lattice, nor within its reach. So each quarter gets a case of
its own, whose revenue is shifted until building and waiting are worth the same at one node.
"""

import numpy as np
from scipy.optimize.elementwise import find_root

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.studies.power_to_gas.option import Nodes, Venture, after_construction, roll

PASSES = 16
"""About how many backward passes a search takes."""

_WIDENINGS = 30


def advantage(venture: Venture, revenues: Floats, quarters: Floats) -> Floats:
    """Return building less waiting for the first unit, at each revenue in its own quarter."""
    tree, own = venture.tree, quarters.astype(np.int64)
    middles = np.array([levels[levels.size // 2] for levels in tree.levels])
    shifts, found = revenues - middles[own], np.empty(own.size)

    def revenue(quarter: int) -> Floats:
        left: Floats = shifts * tree.persistence ** np.maximum(quarter - own, 0)
        return np.maximum(tree.levels[quarter] + left[:, None], 0.0)

    def read(quarter: int, _: Floats, values: list[Nodes]) -> None:
        at = own == quarter, tree.levels[quarter].size // 2
        found[at[0]] = values[0].building[at] - values[0].waiting[at]

    roll(venture, own.size, revenue, read)
    return found


def find_triggers(venture: Venture) -> Floats:
    """Return the first unit's trigger in each quarter, or NaN where no revenue would do."""
    tree, unit, lag = venture.tree, venture.units[0], venture.construction_quarters
    triggers = np.full(len(tree.levels), np.nan)
    quarters = np.arange(triggers.size - lag, dtype=np.float64)
    passes = 0

    def gain(revenues: Floats, quarters: Floats) -> Floats:
        nonlocal passes
        progress.report(passes / (passes + PASSES / 2))
        passes += 1
        return advantage(venture, revenues, quarters)

    cost = unit.investment + after_construction(unit.opex, tree.discount, lag)
    worth = after_construction(np.ones(triggers.size), tree.discount * tree.persistence, lag)
    break_even = cost[: quarters.size] / (unit.revenue_share * worth[: quarters.size])
    low, high = np.zeros(quarters.size), 2 * break_even + np.ptp(tree.levels[-1]) / 16 + 1e-9

    at_any_revenue = gain(low, quarters) >= 0
    unbounded = ~at_any_revenue
    for _ in range(_WIDENINGS):
        if unbounded.any():
            unbounded[unbounded] = gain(high[unbounded], quarters[unbounded]) <= 0
            low[unbounded], high[unbounded] = high[unbounded], 8 * high[unbounded]
    triggers[np.flatnonzero(at_any_revenue)] = 0.0
    if (bounded := np.flatnonzero(~at_any_revenue & ~unbounded)).size:
        bracket = low[bounded], high[bounded]
        root = find_root(gain, bracket, args=(quarters[bounded],), tolerances={"xrtol": 1e-9})
        triggers[bounded] = root.x
    return triggers


def move_triggers(venture: Venture, near: Floats) -> Floats:
    """Return the triggers of a venture that is almost the one with triggers `near`.

    One secant step is enough for the size of a sampling error.
    """
    quarters = np.flatnonzero(near > 0)
    triggers = near.copy()
    if quarters.size:
        step = 1e-4 * near[quarters]
        revenues = np.r_[near[quarters], near[quarters] + step]
        both = advantage(venture, revenues, np.tile(quarters, 2).astype(np.float64))
        here, above = both.reshape(2, -1)
        triggers[quarters] -= np.divide(here * step, above - here, 0 * step, where=above > here)
    return triggers
