"""Put a solution into the form of a result, and into words."""

import math
from typing import Any

import numpy as np

from optionwatt.studies.power_to_gas.decision import (
    PowerToGasDecision,
    PowerToGasExercise,
    PowerToGasExtension,
    PowerToGasNodes,
    PowerToGasQuarter,
)
from optionwatt.studies.power_to_gas.option import UnitLattices
from optionwatt.studies.power_to_gas.solution import Figures, Solution
from optionwatt.studies.power_to_gas.terms import PowerToGasLatticeInput
from optionwatt.studies.power_to_gas.trees import Tree
from optionwatt.text import amount

_NOTABLE_SHARE = 0.02
_NEGLIGIBLE_CHANCE = 1e-6


def describe(
    request: PowerToGasLatticeInput, solution: Solution, errors: list[Figures] | None = None
) -> PowerToGasDecision:
    """Return a solution as it is reported, with any standard errors."""
    units = []
    for index, lattices in enumerate(solution.lattices):
        figures = dict(solution.figures[index])
        if errors:
            figures |= {f"{name}_standard_error": error for name, error in errors[index].items()}
        fields: dict[str, Any] = {
            name: float(figure) for name, figure in figures.items() if np.ndim(figure) == 0
        }
        columns = {name: np.asarray(figures[name]).tolist() for name in figures.keys() - fields}
        rows = [
            _quarter(request, solution.tree, lattices, columns, quarter)
            for quarter in range(request.quarters)
        ]
        nodes = _nodes(lattices) if request.include_lattices else None
        units.append({**fields, "exercise": _exercise(rows), "lattices": nodes})

    plant, *extensions = units
    exercise: PowerToGasExercise = plant["exercise"]
    today, may_build = exercise.by_quarter[0], exercise.probability >= _NEGLIGIBLE_CHANCE
    return PowerToGasDecision(
        decision="invest" if exercise.first_quarter == 0 else "wait" if may_build else "reject",
        trigger_revenue=today.trigger_revenue,
        trigger_revenue_standard_error=today.trigger_revenue_standard_error,
        trigger_revenue_reason=today.trigger_revenue_reason,
        break_even_revenue=solution.break_even_revenue,
        numerical_error=solution.numerical_error,
        extension=PowerToGasExtension(**extensions[0]) if extensions else None,
        **plant,
    )


def _quarter(
    request: PowerToGasLatticeInput,
    tree: Tree,
    lattices: UnitLattices,
    columns: dict[str, list[float]],
    quarter: int,
) -> PowerToGasQuarter:
    figures = {name: column[quarter] for name, column in columns.items()}
    known: dict[str, Any] = {
        name: None if math.isnan(figure) else figure for name, figure in figures.items()
    }
    reason = None
    if known["trigger_revenue"] is None:
        is_late = quarter + request.construction_quarters >= request.quarters
        reason = "Too late to finish building." if is_late else "Waiting is always better."
    building = np.flatnonzero(lattices.exercised[quarter])
    lowest = int(building[0]) if building.size else None
    return PowerToGasQuarter(
        quarter=quarter,
        trigger_revenue_reason=reason,
        boundary_revenue=None if lowest is None else max(tree.levels[quarter][lowest], 0.0),
        down_moves=None if lowest is None or tree.probability_up is None else quarter - lowest,
        **known,
    )


def _exercise(rows: list[PowerToGasQuarter]) -> PowerToGasExercise:
    building = [row for row in rows if row.boundary_revenue is not None]
    down_moves = [row.down_moves for row in building if row.down_moves is not None]
    return PowerToGasExercise(
        probability=rows[-1].cumulative_probability,
        probability_standard_error=rows[-1].cumulative_probability_standard_error,
        first_quarter=building[0].quarter if building else None,
        first_quarter_reason=None if building else "No node of the lattice reaches the trigger.",
        first_revenue=building[0].boundary_revenue if building else None,
        last_quarter=building[-1].quarter if building else None,
        max_down_moves=max(down_moves, default=None),
        by_quarter=rows,
    )


def _nodes(lattices: UnitLattices) -> PowerToGasNodes:
    return PowerToGasNodes(
        **{
            name: [nodes[::-1].tolist() for nodes in quarters]
            for name, quarters in lattices._asdict().items()
        }
    )


def remarks(request: PowerToGasLatticeInput, decision: PowerToGasDecision) -> list[str]:
    """Return the warnings that go with a decision."""
    warnings = []
    if request.as_published:
        warnings.append(
            "As published: eq. 13 counts the middle path through construction once instead of "
            "twice, which drops a quarter of the plant's cash flows."
            if request.construction_quarters == 2
            else "As published: the slip in eq. 13 is one of two quarters of construction, so the "
            "correct weights are used here."
        )
        if request.extension:
            warnings.append(
                "As published: the extension is valued apart, so it neither adds to "
                "value_with_options nor brings the plant forward."
            )
    elif floor_gain := _floor_gain(request, decision):
        warnings.append(
            f"Flooring revenue at zero in the lattice's low nodes adds {amount(floor_gain)} to the "
            f"NPV. At the expected revenue it is {amount(decision.npv_at_expected_revenue)}."
        )
    return warnings


def _floor_gain(request: PowerToGasLatticeInput, decision: PowerToGasDecision) -> float:
    """Return what the floor at zero adds to the NPV, or 0 if that is not worth a mention."""
    gain = decision.npv - decision.npv_at_expected_revenue
    is_notable = gain > _NOTABLE_SHARE * max(request.investment, abs(decision.npv), 1.0)
    return gain if is_notable and not request.as_published else 0.0


def headline(request: PowerToGasLatticeInput, answer: PowerToGasDecision) -> str:
    """Say what to do, what the plant is worth, and at what revenue to build."""
    npv, value = amount(answer.npv), amount(round(answer.value_with_options, 2))
    if _floor_gain(request, answer):
        npv += f" ({amount(answer.npv_at_expected_revenue)} at the expected revenue)"
    if answer.decision == "invest":
        verdict = f"Build now: the NPV is {npv}"
        if answer.value_with_options > answer.npv:
            verdict += f", and {value} with the right to extend"
    elif answer.decision == "reject":
        verdict = f"Do not build: the NPV is {npv}, and the right to wait is worth {value}"
    else:
        chance = answer.exercise.probability
        verdict = (
            f"Wait: building now has an NPV of {npv}, and the right to build later is worth "
            f"{value}, with a chance of {'under 0.1%' if chance < 1e-3 else f'{chance:.1%}'} "
            "that it is used"
        )
    revenues = (
        f"Quarterly revenue is {amount(answer.start_revenue)}, and a steady "
        f"{amount(answer.break_even_revenue)} would break even"
    )
    if answer.trigger_revenue:
        revenues += f"; building today takes at least {amount(answer.trigger_revenue)}"
        if request.revenue.reversion_per_year and answer.decision != "invest":
            revenues += ", because a rise would fade"
    return f"{verdict}. {revenues}."
