"""The result of a sweep, its headline and its charts."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

from pydantic import Field

from optionwatt.analyses.fields import is_number, value_at
from optionwatt.analyses.subject import Scalar
from optionwatt.analyses.variables import Variable
from optionwatt.charts import Bars, Chart, Curve, Heatmap, Lines
from optionwatt.schema import Output, Result
from optionwatt.text import amount

_MOST_CURVES = 8
_MOST_BARS = 40


class SweepCase(Output):
    """One run of the valuation."""

    scenario: str | None = Field(description="Scenario.")
    inputs: dict[str, Any] = Field(description="Inputs. The values on the grid, by pointer.")
    outputs: dict[str, Scalar] = Field(description="Outputs. By pointer.")
    reason: str | None = Field(description="Why an output has no value.")


class SweepResult(Result):
    """One row for each case, scenario by scenario, with the last input changing fastest."""

    cases: list[SweepCase] = Field(description="Cases.")
    refused: int = Field(description="Refused cases [1]. Each has its reason in its row.")
    inputs: list[Variable] = Field(description="Varied inputs.")
    scenario_inputs: list[Variable] = Field(description="Inputs that the scenarios change.")
    outputs: list[Variable] = Field(
        description="Outputs. Those asked for, and the standard error of each that has one."
    )


def _case_name(case: SweepCase, inputs: Sequence[Variable]) -> str:
    """Name a case by its scenario and by the values of these inputs."""
    parts = [case.scenario] if case.scenario else []
    for variable in inputs:
        value = case.inputs[variable.pointer]
        tags = (value_at(value, f"/{key}") for key in ("name", "type", "series_id"))
        if is_number(value):
            text = variable.spoken(value) if variable.unit else amount(value)
        else:
            text = value if isinstance(value, str) else next(filter(None, tags), json.dumps(value))
        parts.append(f"{variable.name} {str(text)[:60]}")
    return ", ".join(parts)


def _told_apart(names: list[str]) -> list[str]:
    """Number the names that rounding, or a shared type, has made alike."""
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} (no. {n})" for n, name in enumerate(names, 1)]


def _number(case: SweepCase, output: Variable) -> float | None:
    value = case.outputs[output.pointer]
    return float(value) if isinstance(value, int | float) else None


def headline(result: SweepResult) -> str:
    """Say between which cases the first output that is a number runs."""
    count = f"{len(result.cases):,} case{'s' * (len(result.cases) > 1)}"
    for output in result.outputs:
        known = [(v, case) for case in result.cases if (v := _number(case, output)) is not None]
        if known:
            ends = (pick(known, key=lambda pair: pair[0]) for pick in (min, max))
            low, high = (f"{output.spoken(v)} ({_case_name(c, result.inputs)})" for v, c in ends)
            if len({value for value, _ in known}) == 1:
                return f"Over {count}, {output.name} is {output.spoken(known[0][0])}."
            return f"Over {count}, {output.name} runs from {low} to {high}."
    return f"The table gives {result.outputs[0].name} in {count}."


def charts(result: SweepResult, asked_for: Sequence[str]) -> list[Chart]:
    """Draw the first few of these outputs that are numbers."""
    drawn = [
        output
        for output in result.outputs
        if output.pointer in asked_for
        and any(_number(case, output) is not None for case in result.cases)
    ]
    return [chart for output in drawn[:4] if (chart := _chart(result, output))]


def _chart(result: SweepResult, output: Variable) -> Chart | None:
    """Draw curves along the longest axis of numbers, a map of a fine grid, or else bars."""
    numeric = {
        variable: sorted({case.inputs[variable.pointer] for case in result.cases})
        for variable in result.inputs
        if all(is_number(case.inputs[variable.pointer]) for case in result.cases)
    }
    along = max(numeric, key=lambda variable: len(numeric[variable]), default=None)
    if along is not None and len(x := numeric[along]) > 1:
        others = [variable for variable in result.inputs if variable != along]
        curves: dict[tuple[str, str], dict[float, float | None]] = {}
        for case in result.cases:
            settings = json.dumps([case.scenario, *(case.inputs[v.pointer] for v in others)])
            curve = curves.setdefault((_case_name(case, others), settings), {})
            curve[case.inputs[along.pointer]] = _number(case, output)
        title = f"{output.label} against {along.name}"
        is_plane = len(numeric) == len(result.inputs) == 2 and result.cases[0].scenario is None
        if len(curves) > _MOST_CURVES and is_plane:
            cells = {
                (case.inputs[others[0].pointer], case.inputs[along.pointer]): _number(case, output)
                for case in result.cases
            }
            y = numeric[others[0]]
            values = [[cells[row, column] for column in x] for row in y]
            labels = along.heading, others[0].heading, output.heading
            return Heatmap(f"{title} and {others[0].name}", *labels, x, y, values)
        named = zip(_told_apart([name for name, _ in curves]), curves.values(), strict=True)
        shown = [Curve(name, x, [curve[at] for at in x]) for name, curve in named]
        if len(shown) > 2 * _MOST_CURVES:
            title += f" (the first {2 * _MOST_CURVES} of {len(shown):,} curves)"
        return Lines(title, along.heading, output.heading, shown[: 2 * _MOST_CURVES])
    if len(result.cases) > _MOST_BARS:
        return None
    names = _told_apart([_case_name(case, result.inputs) for case in result.cases])
    bars = {output.label: [_number(case, output) for case in result.cases]}
    return Bars(f"{output.label} in each case", "", output.heading, names, bars)
