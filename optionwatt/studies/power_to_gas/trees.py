"""The lattice of quarterly revenue: the paper's random walk, or a mean-reverting process."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from optionwatt.arrays import Floats
from optionwatt.finance.discounting import discount_factor
from optionwatt.options.lattice import Lattice, binomial, from_tables
from optionwatt.options.parameters import arithmetic

MAX_REVERSION = 12.0
"""The fastest reversion [1/year]. A twentieth of a change is then left after a quarter."""

_FEWEST_SUBSTEPS = 4
_MOST_DECAY = 0.125  # over a substep, so that the lattice can span over five deviations
_MOST_PULL = 0.8  # nodes a substep; beyond sqrt(2/3) the middle probability is negative
_DEVIATIONS = 7


class RevenueProcess(NamedTuple):
    """Revenue before the floor at zero, in currency/quarter."""

    path: Floats
    """The expected revenue of each quarter, before the drift."""
    step_sd: float
    step_drift: float = 0.0
    reversion_per_year: float = 0.0

    def persistence(self) -> float:
        """Return the share of a change that is left a quarter later."""
        return math.exp(-self.reversion_per_year / 4)

    def mean(self) -> Floats:
        """Return the expected revenue of each quarter."""
        return self.path + self.step_drift * np.arange(self.path.size)

    def sd(self) -> Floats:
        """Return the deviation of each quarter's revenue, as seen from today."""
        variances = self.persistence() ** (2.0 * np.arange(self.path.size - 1))
        return np.asarray(self.step_sd * np.sqrt(np.cumsum(np.r_[0.0, variances])))

    def floored_mean(self) -> Floats:
        """Return the expected revenue of each quarter if it is normal, and floored at zero."""
        mean, sd = self.mean(), self.sd()
        with np.errstate(all="ignore"):
            score = mean / sd
            floored = mean * ndtr(score) + sd * np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
        return np.where(sd > 0, floored, np.maximum(mean, 0.0))


@dataclass(frozen=True)
class Tree:
    """A lattice with `substeps` steps in each quarter. It looks alike from each middle node."""

    lattice: Lattice
    middles: Floats
    """Revenue before the floor, halfway between each quarter's lowest node and its highest."""
    spacing: float
    """The revenue between neighbouring nodes."""
    persistence: float
    discount: float
    """The discount factor over a quarter."""
    substeps: int = 1
    probability_up: float | None = None
    """None unless the lattice is the paper's binomial one."""

    @cached_property
    def levels(self) -> list[Floats]:
        """Revenue before the floor at each quarter's nodes, lowest first."""
        return [
            middle + self.spacing * (np.arange(nodes) - (nodes - 1) / 2)
            for middle, nodes in zip(
                self.middles, self.lattice.nodes[:: self.substeps], strict=True
            )
        ]


def build_tree(process: RevenueProcess, risk_free_rate: float) -> Tree:
    """Return the lattice of a process, with a set of nodes for each quarter of its path."""
    discount = float(discount_factor(risk_free_rate, 0.25))
    steps = process.path.size - 1
    if process.step_sd == 0:
        lattice = binomial(steps, 0.5, discount)
        return Tree(lattice, process.mean(), 0.0, process.persistence(), discount)
    if process.reversion_per_year > 0:
        return _reverting(process, discount)
    move, _, up = arithmetic(process.step_sd, process.step_drift, years=1, steps=1)
    lattice = binomial(steps, up, discount)
    return Tree(lattice, process.path, 2 * move, 1.0, discount, probability_up=up)


def count_substeps(reversion_per_year: float) -> int:
    """Return the steps in a quarter of the mean-reverting lattice."""
    return max(_FEWEST_SUBSTEPS, math.ceil(reversion_per_year / 4 / _MOST_DECAY))


def _reverting(process: RevenueProcess, discount: float) -> Tree:
    """Return a trinomial lattice around the expected path, after Hull and White (1994).

    Each substep has the exact mean and variance of the Ornstein-Uhlenbeck process. Substeps keep
    the pull towards the path below one node, however fast the reversion.
    """
    substeps = count_substeps(process.reversion_per_year)
    decay = -math.expm1(-process.reversion_per_year / 4 / substeps)
    variances = (1 - decay) ** (2.0 * np.arange(substeps))
    spacing = math.sqrt(3 / variances.sum())  # in units of step_sd
    widest = _DEVIATIONS * process._replace(step_sd=1.0).sd()[-1] / spacing
    reach = max(int(min(widest, _MOST_PULL / max(decay, 1e-9))), 1)

    tables = np.full((reach + 1, 3, 2 * reach + 1), 1 / 3)
    for half, table in enumerate(tables):
        pull = -decay * np.arange(-half, half + 1)
        moving = 1 / 3 + pull**2
        table[:, : 2 * half + 1] = (moving - pull) / 2, 1 - moving, (moving + pull) / 2
    halves = np.minimum(np.arange((process.path.size - 1) * substeps + 1), reach)
    offsets = np.where(halves[:-1] < reach, 0, -1)
    lattice = from_tables(tables, halves[:-1], discount ** (1 / substeps), offsets, 2 * halves + 1)
    return Tree(
        lattice,
        process.mean(),
        process.step_sd * spacing,
        process.persistence(),
        discount,
        substeps,
    )
