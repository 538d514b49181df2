"""The gross profit of making hydrogen instead of selling power, tabulated by hydrogen's worth.

In each step the plant takes what the farm produces, up to its capacity, if a MWh of power is worth
more as hydrogen than its price plus the variable cost (Heinz and Madlener, appendix B). A table of
the mean gain against that worth serves every efficiency and every hydrogen price.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from optionwatt.arrays import Floats, Ints
from optionwatt.compiled import kernel
from optionwatt.processes.vector_math import log
from optionwatt.studies.retrofit.request import RetrofitInput

REACH = 32.0
"""Tables run from today's worth over this to today's worth times this."""
_LEVELS = REACH ** np.linspace(-1, 1, 385)
_LOG_SPACING = math.log(_LEVELS[1] / _LEVELS[0])


@dataclass(frozen=True)
class Margins:
    """Makes and reads tables of the mean gain per MWh of capacity, one table to a row."""

    worth_today: float
    variable_cost: float

    @classmethod
    def of(cls, request: RetrofitInput) -> Self:
        """Centre the tables on what a MWh of power is worth as hydrogen today."""
        efficiency = float(request.electrolyzer.terms(request.first_year, np.zeros(1))[2][0])
        worth = efficiency * request.hydrogen.price_per_mwh
        return cls(worth, request.electrolyzer.variable_cost_per_mwh)

    def tabulate(self, prices: Floats, intake: Floats) -> Floats:
        """Return a table for each row of power prices and shares of capacity that can be filled."""
        costs = (prices + self.variable_cost) / self.worth_today
        return self.worth_today * _tabulate(costs, intake, _LEVELS)

    def read(self, tables: Floats, rows: Ints, worth: Floats) -> Floats:
        """Return the gain in table `rows[i]` at each `worth[i, j]`."""
        return _read(tables, rows, worth / self.worth_today, _LEVELS)


@kernel
def _levels_below(values: Floats) -> Floats:
    """Return how many levels lie below each value, with a fraction that is to be dropped."""
    counts = np.empty(values.size)
    for index in range(values.size):
        inside = min(max(values[index] * REACH, 0.999), 1.001 * REACH**2)
        counts[index] = log(inside) * (1 / _LOG_SPACING) + 1
    return counts


@kernel
def _tabulate(costs: Floats, intake: Floats, levels: Floats) -> Floats:
    tables, sums = np.empty((len(costs), levels.size)), np.empty((levels.size + 1, 2))
    for row in range(len(costs)):
        sums[:] = 0.0
        for sample, below in enumerate(_levels_below(costs[row])):
            sums[np.uint64(below), 0] += intake[row, sample]
            sums[np.uint64(below), 1] += intake[row, sample] * costs[row, sample]
        taken = forgone = 0.0
        for level in range(levels.size):
            taken, forgone = taken + sums[level, 0], forgone + sums[level, 1]
            tables[row, level] = (levels[level] * taken - forgone) / costs.shape[1]
    return tables


@kernel
def _read(tables: Floats, rows: Ints, worth: Floats, levels: Floats) -> Floats:
    """Interpolate. Above the top level the last slope goes on; below the first it runs to zero."""
    gains, counts = np.empty(worth.shape), _levels_below(worth.ravel()).reshape(worth.shape)
    for row in range(len(rows)):
        table = tables[rows[row]]
        for column in range(worth.shape[1]):
            upper = min(int(counts[row, column]), levels.size - 1)
            level, gain = (levels[upper - 1], table[upper - 1]) if upper else (0.0, 0.0)
            slope = (table[upper] - gain) / (levels[upper] - level)
            gains[row, column] = gain + slope * (worth[row, column] - level)
    return gains
