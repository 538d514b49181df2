"""A project that is paid for in phases, as both stage-gate models see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Floats


@dataclass(frozen=True)
class Stages:
    """Phases that can each be declined, and what finishing them all earns. Money is today's.

    The finished project is worth `value_per_level` × scale × level - `fixed_cost`, or nothing if
    that is negative. The level is the first uncertain factor, such as the temperature above
    reinjection. The scale is the second, such as the flow rate over its mean; its mean is one.
    """

    level: float
    value_per_level: float
    fixed_cost: float
    costs: Floats
    level_sds: Floats
    """The deviation of the level now and after each phase."""
    scale_sds: Floats
    """The same for the scale."""

    def committed_value(self) -> float:
        """Return the value of paying for every phase, at the expected level."""
        finished = self.value_per_level * max(self.level, 0.0) - self.fixed_cost
        return finished - float(self.costs.sum())

    def break_even_levels(self) -> Floats:
        """Return the level that just repays each phase and all after it, at a scale of one."""
        remaining = np.cumsum(self.costs[::-1])[::-1]
        return (remaining + self.fixed_cost) / self.value_per_level


class Policy(NamedTuple):
    """The value of deciding at each gate, and where those decisions lead."""

    value: float
    reach_probabilities: Floats
    """The chance that each phase is started and, last, that the finished project is used."""
    thresholds: Floats
    """The lowest expected level at which each gate is passed. Minus infinity if any will do."""


def revealed_sds(sds: Floats) -> Floats:
    """Return how far each phase moves the estimate: by the variance that it removes."""
    return np.asarray(np.sqrt((sds[:-1] - sds[1:]) * (sds[:-1] + sds[1:])))
