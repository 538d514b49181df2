"""The options to build and to extend, rolled back on a lattice of revenue.

Equation numbers are those of Schultes and Madlener (2019). Several cases, each with its own
revenue at the nodes, roll back together as layers of one pass.
"""

from collections.abc import Callable, Sequence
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
    omits_middle_path: bool = False
    """Whether up-then-down counts once over two quarters of construction, as in eq. 13."""

    def alone(self, unit: Unit) -> Self:
        """Return the venture of building only `unit`."""
        return replace(self, units=[unit])


class Nodes(NamedTuple):
    """One unit's values in one quarter, as [case, node]."""

    project_value: Floats
    building: Floats
    """The project value, plus the right to build the next unit."""
    waiting: Floats


def remaining(flows: Floats, factor: float) -> Floats:
    """Return, for each quarter, the flows from then on, each weighted by `factor` a quarter."""
    weights = factor ** np.arange(flows.size, dtype=np.float64)
    return np.convolve(flows[::-1], weights)[: flows.size][::-1]


def after_construction(flows: Floats, factor: float, construction_quarters: int) -> Floats:
    """Return `remaining`, without the flows that fall in the time of construction."""
    later = np.r_[remaining(flows, factor), np.zeros(construction_quarters)]
    return np.asarray(later[construction_quarters:] * factor**construction_quarters)


def roll(
    venture: Venture,
    cases: int,
    revenue: Callable[[int], Floats],
    visit: Callable[[int, Floats, list[Nodes]], None],
) -> None:
    """Roll back from the last quarter, given each quarter's `revenue` as [case, node].

    `visit` gets the quarter, the present value of revenue, and the values of each unit.
    """
    tree, units, lag = venture.tree, venture.units, venture.construction_quarters
    up = tree.probability_up or 0.0
    omitted = up * (1 - up) if venture.omits_middle_path else 0.0
    costs = [
        unit.investment + (1 - omitted) * after_construction(unit.opex, tree.discount, lag)
        for unit in units
    ]
    queued = max(lag, 1)
    later_values: dict[int, Floats] = {}

    def decide(step: int, waiting: Floats) -> Floats:
        quarter, between = divmod(step, tree.substeps)
        if between:
            return waiting
        layers = waiting.reshape(queued + len(units), cases, -1)
        # Layer k of the queue is the value of the revenue from k + 1 quarters ahead on.
        queue, options = layers[:queued], layers[queued:]
        present_value = revenue(quarter) + queue[0]  # eqs. 8 and 10
        earned = queue[-1] if lag else present_value  # eqs. 13 and 14
        if omitted:
            later_values[quarter] = present_value
            if (later := later_values.pop(quarter + 2, None)) is not None:
                earned = earned - omitted * tree.discount**2 * later[:, 1:-1]

        values: list[Nodes] = []
        for unit, cost, option in reversed(list(zip(units, costs, options, strict=True))):
            project_value = unit.revenue_share * earned - cost[quarter]
            building = project_value + options[-len(values)] if values else project_value
            if unit.allowed is not None:
                building = np.where(unit.allowed[quarter], building, 0.0)  # eq. 17
            values.insert(0, Nodes(project_value, building, option.copy()))
            np.maximum(option, building, out=option)  # eqs. 15 and 18
        visit(quarter, present_value, values)
        queue[1:], queue[0] = queue[:-1], present_value
        return waiting

    roll_back(tree.lattice, (queued + len(units)) * cases, decide)


class UnitLattices(NamedTuple):
    """One unit's values at the nodes of every quarter, lowest revenue first."""

    revenue: list[Floats]
    present_value: list[Floats]
    project_value: list[Floats]
    value_with_options: list[Floats]
    exercised: list[Bools]


def value_nodes(venture: Venture) -> list[UnitLattices]:
    """Return the lattices of each unit. Revenue is floored at zero in every node."""
    revenues = [np.maximum(levels, 0.0) for levels in venture.tree.levels]
    costs = [remaining(unit.opex, venture.tree.discount) for unit in venture.units]
    kept = [UnitLattices([], [], [], [], []) for _ in venture.units]

    def keep(quarter: int, present_value: Floats, values: list[Nodes]) -> None:
        for unit, opex, nodes, lattices in zip(venture.units, costs, values, kept, strict=True):
            share = unit.revenue_share
            lattices.revenue.insert(0, share * revenues[quarter])
            lattices.present_value.insert(0, share * present_value[0] - opex[quarter])
            lattices.project_value.insert(0, nodes.project_value[0])
            lattices.value_with_options.insert(0, np.maximum(nodes.building[0], nodes.waiting[0]))
            lattices.exercised.insert(0, nodes.building[0] > nodes.waiting[0])

    roll(venture, 1, lambda quarter: revenues[quarter][None, :], keep)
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
