"""Value the plant and its extension, and find when to build them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.studies.power_to_gas.option import (
    UnitLattices,
    Venture,
    after_construction,
    follow,
    value_nodes,
)
from optionwatt.studies.power_to_gas.terms import PowerToGasLatticeInput
from optionwatt.studies.power_to_gas.trees import Tree, count_substeps
from optionwatt.studies.power_to_gas.triggers import find_triggers, move_triggers

Figures = dict[str, float | Floats]
"""One unit's figures, or their errors, by their names in the result. Arrays are by quarter."""


class Solution(NamedTuple):
    """The figures and the lattices of the plant, then those of any extension."""

    figures: list[Figures]
    lattices: list[UnitLattices]
    tree: Tree
    annuity: float
    """Today's value of 1 in each quarter in which a plant that is built now earns."""
    break_even_revenue: float
    numerical_error: float | None
    """The NPV's distance from its closed form, unless the lattice is itself the model."""


def solve(request: PowerToGasLatticeInput, near: Solution | None = None) -> Solution:
    """Solve the lattice. `near` is the solution of a request that is almost the same."""
    venture = request.venture()
    tree, lag = venture.tree, venture.construction_quarters
    lattices, extension_value = _value_units(venture, apart=request.as_published)
    chances, built = follow(tree, [unit.exercised for unit in lattices])
    for extension in lattices[1:]:
        for exercised, possible in zip(extension.exercised, built, strict=True):
            exercised &= possible

    figures: list[Figures] = []
    for index, (unit, nodes) in enumerate(zip(venture.units, lattices, strict=True)):
        choice = venture.alone(unit) if index or request.as_published else venture
        with progress.part(index, len(lattices)):
            triggers = (
                move_triggers(choice, np.asarray(near.figures[index]["trigger_revenue"]))
                if near
                else find_triggers(choice)
            )
        figures.append(
            {
                "option_value": extension_value,
                "max_present_value": np.concatenate(nodes.present_value).max(),
                "max_project_value": np.concatenate(nodes.project_value).max(),
                "trigger_revenue": triggers,
                "probability": chances[index],
                "cumulative_probability": np.minimum(chances[index].cumsum(), 1.0),
            }
        )

    def today(flows: Floats) -> float:
        return float(after_construction(flows, tree.discount, lag)[0])

    process, annuity = request.revenue.over(request.quarters), today(np.ones(request.quarters))
    cost = request.investment + today(venture.units[0].opex)
    npv, value = lattices[0].project_value[0][0], lattices[0].value_with_options[0][0]
    figures[0].update(
        npv=npv,
        value_with_options=value,
        option_value=value - npv,
        start_revenue=request.revenue.start_per_quarter,
        npv_at_expected_revenue=today(np.maximum(process.mean(), 0.0)) - cost,
    )
    error = abs(today(process.floored_mean()) - cost - npv) if process.reversion_per_year else None
    return Solution(figures, lattices, tree, annuity, cost / annuity, error)


def _value_units(venture: Venture, apart: bool) -> tuple[list[UnitLattices], float]:
    """Return the lattices of each unit, and what the right to extend is worth today."""
    plant, *extensions = venture.units
    (alone,) = value_nodes(venture.alone(plant))
    if not extensions:
        return [alone], 0.0
    if apart:
        _, built = follow(venture.tree, [alone.exercised])
        (extension,) = value_nodes(venture.alone(extensions[0]._replace(allowed=built)))
        return [alone, extension], float(extension.value_with_options[0][0])
    compound = value_nodes(venture)
    return compound, float(compound[0].value_with_options[0][0] - alone.value_with_options[0][0])


def standard_errors(base: Solution, resampled: Sequence[list[Figures]]) -> list[Figures]:
    """Return the root mean square distance of resampled figures from each of the solution's."""

    def error(unit: int, name: str) -> Floats:
        distances = (
            np.array([figures[unit][name] for figures in resampled]) - base.figures[unit][name]
        )
        return np.asarray(np.sqrt((distances**2).mean(axis=0)))

    return [
        {name: error(unit, name) for name in figures} for unit, figures in enumerate(base.figures)
    ]


def work(quarters: int, construction_quarters: int, units: int, reversion_per_year: float) -> float:
    """Estimate the seconds that `solve` takes on one core. The search for triggers dominates."""
    substeps, nodes = 1, quarters / 3
    if reversion_per_year > 0:
        substeps = count_substeps(reversion_per_year)
        nodes = 12 * math.sqrt(min(quarters, 2 / reversion_per_year)) + 6
    a_step = 3e-7 + 1.5e-9 * nodes * (construction_quarters + units + 2)
    return units * quarters * (3e-4 + substeps * (1e-5 + 3 * quarters * a_step))
