"""Exact sampling of what a plant earns from hourly prices that are independent normals.

An idle hour earns nothing whatever its price. So a month needs only the binomial count of its
running hours, and the prices of those hours from the normal distribution below the threshold.
That has the same distribution as drawing every hour.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from optionwatt.arrays import Floats, Ints
from optionwatt.compiled import kernel
from optionwatt.processes.normals import State, fill_uniform
from optionwatt.processes.truncated_normals import fill_normal_below

_BLOCK = 1024  # runs whose sums fit in the first-level cache
_VECTOR = 32  # draws come in multiples of this, so that none is left to scalar instructions
_GUIDES = 512


class Months(NamedTuple):
    """The price model of each month of the horizon. Prices are in currency/MWh."""

    hours: Ints
    mean: Floats
    sd: Floats
    threshold: Floats
    """The plant runs at or below this price (Schultes and Madlener 2019, eq. 3)."""

    def running_chance(self) -> Floats:
        """Return the chance that the plant runs in an hour of each month."""
        with np.errstate(all="ignore"):
            chance = ndtr((self.threshold - self.mean) / self.sd)
        return np.where(self.sd > 0, chance, self.mean <= self.threshold)


@kernel
def binomial_table(trials: int, chance: float) -> Floats:
    """Return the binomial distribution function at 0 to `trials`. It ends at exactly one."""
    weights = np.zeros(trials + 1)
    mode = min(int((trials + 1) * chance), trials)
    weights[mode] = 1.0
    for count in range(mode, trials):
        weights[count + 1] = weights[count] * (trials - count) / (count + 1) * chance / (1 - chance)
        if weights[count + 1] < 1e-30:
            break
    for count in range(mode, 0, -1):
        weights[count - 1] = weights[count] * count / (trials - count + 1) * (1 - chance) / chance
        if weights[count - 1] < 1e-30:
            break
    for count in range(trials):
        weights[count + 1] += weights[count]
    for count in range(trials + 1):
        weights[count] /= weights[trials]
    return weights


@kernel
def draw_counts(state: State, table: Floats, runs: int) -> Ints:
    """Draw from a distribution function by inversion, with a guide table (Chen and Asau 1974)."""
    guides = np.empty(_GUIDES, np.int64)
    count = 0
    for guide in range(_GUIDES):
        while table[count] < guide / _GUIDES:
            count += 1
        guides[guide] = count
    uniforms, counts = np.empty(runs), np.empty(runs, np.int64)
    fill_uniform(state, uniforms)
    for run in range(runs):
        count = guides[int(uniforms[run] * _GUIDES)]
        while table[count] < uniforms[run]:
            count += 1
        counts[run] = count
    return counts


@kernel
def _draw_margins(
    state: State, counts: Ints, months: Months, month: int, chance: float
) -> tuple[Floats, Ints]:
    """Sum threshold less price over each run's hours, for negative prices and for the others.

    Runs are ranked by falling count. The runs that have a k-th running hour are then a leading
    slice, which is drawn and added in one vector loop. Returns the sums by rank, and the ranks.
    """
    mean, sd, threshold = months.mean[month], months.sd[month], months.threshold[month]
    longer = np.zeros(months.hours[month] + 2, np.int64)
    for count in counts:
        longer[count] += 1
    above = 0
    for count in range(longer.size - 1, -1, -1):
        longer[count], above = above, above + longer[count]

    margins, draws = np.zeros((2, counts.size)), np.empty(counts.size + _VECTOR)
    negative, cheap = margins[0], margins[1]
    for running in longer:
        if running == 0:
            break
        fill_normal_below(state, draws[: running + -running % _VECTOR], chance)
        for rank in range(running):
            price = mean + sd * draws[rank]
            negative[rank] += threshold - price if price < 0 else 0.0
            cheap[rank] += 0.0 if price < 0 else threshold - price

    ranks = np.empty(counts.size, np.int64)
    for run in range(counts.size):
        ranks[run] = longer[counts[run]]
        longer[counts[run]] += 1
    return margins, ranks


@kernel
def simulate(
    state: State, months: Months, chances: Floats, oxygen_per_mwh: float, runs: int
) -> tuple[Floats, Floats]:
    """Return the earnings of one MW as [month, run], and their parts summed over the horizon.

    The parts are rows: margin at negative prices, margin in the other running hours, and the
    number of running hours (Schultes and Madlener 2019, eqs. 1, 4 and 5).
    """
    earnings, parts = np.empty((chances.size, runs)), np.zeros((3, runs))
    for month in range(chances.size):
        counts = draw_counts(state, binomial_table(months.hours[month], chances[month]), runs)
        blocks = (runs + _BLOCK - 1) // _BLOCK
        for block in range(blocks):
            first, last = block * runs // blocks, (block + 1) * runs // blocks
            margins, ranks = _draw_margins(state, counts[first:last], months, month, chances[month])
            for run in range(first, last):
                negative, cheap = margins[0, ranks[run - first]], margins[1, ranks[run - first]]
                earnings[month, run] = negative + cheap + oxygen_per_mwh * counts[run]
                parts[0, run] += negative
                parts[1, run] += cheap
                parts[2, run] += counts[run]
    return earnings, parts
