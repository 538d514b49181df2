"""The options to build and to extend, rolled back on a lattice of revenue.

Equation numbers are those of Schultes and Madlener (2019).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from optionwatt.arrays import Bools, Floats
from optionwatt.options.backward import roll_back, roll_forward
from optionwatt.studies.power_to_gas.trees import Tree


class Unit(NamedTuple):
    """The plant or its extension, with its costs in each quarter."""

    investment: Floats
    opex: Floats
    revenue_share: float = 1.0
    allowed: Sequence[Bools] | None = None
    """The nodes of each quarter at which it may be built. All by default."""


@dataclass(frozen=True)
class Venture:
    """Units that are built in order. Building one buys the right to build the next."""

    tree: Tree
    units: Sequence[Unit]
    construction_quarters: int
    omitted_weight: float = 0.0
    """The chance of up-then-down, if eq. 13 leaves it out of two quarters of construction."""

    def alone(self, unit: Unit) -> Self:
        """Return the venture of building only `unit`."""
        return replace(self, units=[unit])

    def costs(self) -> Floats:
        """Return the investment and the value of all operating cost, as [unit, quarter built]."""
        discount, lag = self.tree.discount, self.construction_quarters
        return np.array(
            [
                unit.investment
                + (1 - self.omitted_weight) * after_construction(unit.opex, discount, lag)
                for unit in self.units
            ]
        )


def remaining(flows: Floats, factor: float) -> Floats:
    """Return, for each quarter, the flows from then on, each weighted by `factor` a quarter."""
    weights = factor ** np.arange(flows.size, dtype=np.float64)
    return np.convolve(flows[::-1], weights)[: flows.size][::-1]


def after_construction(flows: Floats, factor: float, construction_quarters: int) -> Floats:
    """Return `remaining`, without the flows that fall in the time of construction."""
    later = np.r_[remaining(flows, factor), np.zeros(construction_quarters)]
    return np.asarray(later[construction_quarters:] * factor**construction_quarters)


class UnitLattices(NamedTuple):
    """One unit's values at the nodes of every quarter, lowest revenue first."""

    revenue: list[Floats]
    present_value: list[Floats]
    project_value: list[Floats]
    value_with_options: list[Floats]
    exercised: list[Bools]


def value_nodes(venture: Venture) -> list[UnitLattices]:
    """Return the lattices of each unit. Revenue is floored at zero in every node."""
    tree, units, lag = venture.tree, venture.units, venture.construction_quarters
    costs, opex = venture.costs(), [remaining(unit.opex, tree.discount) for unit in units]
    kept = [UnitLattices([], [], [], [], []) for _ in units]
    present_values: dict[int, Floats] = {}
    queued = max(lag, 1)

    def decide(step: int, waiting: Floats) -> Floats:
        quarter, between = divmod(step, tree.substeps)
        if between:
            return waiting
        # Layer k of the queue is the value of the revenue from k + 1 quarters ahead on.
        queue, options = waiting[:queued], waiting[queued:]
        revenue = np.maximum(tree.levels[quarter], 0.0)
        present_values[quarter] = present_value = revenue + queue[0]  # eqs. 8 and 10
        earned = queue[-1] if lag else present_value  # eqs. 13 and 14
        if venture.omitted_weight and quarter + 2 in present_values:
            middle_path = tree.discount**2 * present_values[quarter + 2][1:-1]
            earned = earned - venture.omitted_weight * middle_path

        next_right: Floats | float = 0.0
        for index, unit in reversed(list(enumerate(units))):
            share, lattices = unit.revenue_share, kept[index]
            project_value = share * earned - costs[index, quarter]
            building = project_value + next_right
            if unit.allowed is not None:
                building = np.where(unit.allowed[quarter], building, 0.0)  # eq. 17
            lattices.exercised.insert(0, building > options[index])
            options[index] = right = np.maximum(building, options[index])  # eqs. 15 and 18
            lattices.revenue.insert(0, share * revenue)
            lattices.present_value.insert(0, share * present_value - opex[index][quarter])
            lattices.project_value.insert(0, project_value)
            lattices.value_with_options.insert(0, right)
            next_right = right
        queue[1:], queue[0] = queue[:-1], present_value
        return waiting

    roll_back(tree.lattice, queued + len(units), decide)
    return kept


def follow(tree: Tree, exercised: Sequence[Sequence[Bools]]) -> tuple[Floats, list[Bools]]:
    """Follow the decisions of each unit forward from today.

    Returns the chance that each unit is built in each quarter, as [unit, quarter], and the nodes
    of each quarter at which the first unit may have been built.
    """
    chances = np.zeros((len(exercised), len(tree.levels)))
    built: list[Bools] = []

    def act(step: int, mass: Floats) -> Floats:
        quarter, between = divmod(step, tree.substeps)
        if between:
            return mass
        for unit, decisions in enumerate(exercised):
            building = np.where(decisions[quarter], mass[unit], 0.0)
            chances[unit, quarter] = building.sum()
            mass[unit] -= building
            mass[unit + 1] += building
        built.append(mass[1:].sum(axis=0) > 0)
        return mass

    roll_forward(tree.lattice, np.eye(len(exercised) + 1, 1), act)
    return chances, built
