"""Outputs over a grid of inputs, over named scenarios, or over both."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product
from operator import itemgetter
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, JsonValue, model_validator
from pydantic_core import PydanticSerializationError, to_json

from optionwatt import pointers
from optionwatt.analyses.cases import FEW_CASES, CasesInput, case_warnings, in_shards
from optionwatt.analyses.examples import ELECTROLYZER
from optionwatt.analyses.fields import NUMBERS, SCALARS, is_number
from optionwatt.analyses.request import MAX_OUTPUTS, check_distinct
from optionwatt.analyses.subject import Changes, Outcome, Subject
from optionwatt.analyses.sweep_result import SweepCase, SweepResult, charts, headline
from optionwatt.analyses.variables import Pointer
from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.processes.distributions import Value
from optionwatt.schema import Input
from optionwatt.valuation import Valuation

MAX_CASES = 20_000


def _writable(value: JsonValue) -> JsonValue:
    """Refuse what a result could not repeat, a few levels further down."""
    try:
        to_json([[[[[[[[value]]]]]]]])
    except (PydanticSerializationError, ValueError):
        raise InputError("This value is nested too deeply, or is not valid Unicode.") from None
    return value


Setting = Annotated[JsonValue, AfterValidator(_writable)]


class SweepAxis(Input):
    """One input and the values that it takes: a list, or even steps from `low` to `high`."""

    input: Pointer = Field(description="Input. Its JSON pointer: /finance/discount_rate.")
    values: list[Setting] | None = Field(
        None,
        min_length=1,
        max_length=MAX_CASES,
        description="Values [as input]. Numbers, or anything else that the field takes.",
    )
    low: Value | None = Field(None, description="First value [as input].")
    high: Value | None = Field(None, description="Last value [as input].")
    points: int | None = Field(
        None, ge=2, le=MAX_CASES, description="Points [1]. Both ends count. 11 if left out."
    )

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if self.values is not None:
            if (self.low, self.high, self.points) != (None, None, None):
                raise InputError("Give values, or low, high and points, but not both.", "/values")
        elif self.low is None or self.high is None:
            raise InputError("Give values, or low and high.", "/values")
        elif self.high <= self.low:
            raise InputError("high must lie above low.", "/high")
        return self

    def steps(self, subject: Subject) -> list[Any]:
        """Return the values. Even steps of an input that takes whole numbers are rounded."""
        if self.values is not None:
            return self.values
        even = np.linspace(self.low or 0, self.high or 0, self.points or 11).tolist()
        if subject.is_whole(self.input):
            return list(dict.fromkeys(map(round, even)))
        return [float(f"{value:.15g}") for value in even]


class SweepScenario(Input):
    """A named set of changes to the base case."""

    name: str = Field(min_length=1, max_length=200, description="Name.")
    set: dict[Pointer, Setting] = Field(
        {}, max_length=100, description="Changes. New values by JSON pointer; none for the base."
    )


class SweepInput(CasesInput):
    """Every combination of the values in `vary`, under each of the `scenarios`."""

    outputs: list[Pointer] = Field(
        min_length=1, max_length=MAX_OUTPUTS, description="Outputs. JSON pointers into the result."
    )
    vary: list[SweepAxis] = Field(
        [], max_length=8, description="Grid. The last input changes fastest."
    )
    scenarios: list[SweepScenario] = Field(
        [], max_length=200, description="Scenarios. Each starts from the base."
    )

    @model_validator(mode="after")
    def _plan_cases(self) -> Self:
        if not self.vary and not self.scenarios:
            raise InputError("Give vary, scenarios or both.", "/vary")
        self.check_outputs(self.outputs, SCALARS)
        grid = {f"/vary/{index}/input": axis.input for index, axis in enumerate(self.vary)}
        for at, axis in zip(grid, self.vary, strict=True):
            with inside(at):
                self.subject.input_field(axis.input, NUMBERS if axis.values is None else None)
        check_distinct(grid)
        for index in range(len(self.scenarios)):
            self._check_scenario(index, grid)
        axes = self._axes()
        if (count := math.prod(map(len, axes))) > MAX_CASES:
            raise InputError(f"That is {count:,} cases; the limit is {MAX_CASES:,}.", "/vary")
        changes = [_merged(parts) for parts in product(*axes)]
        seconds = _estimates(self.subject, changes, axes)
        if not any(seconds):
            self.check_case(changes[0], "/vary", "every case")
        self.plan(changes, self.outputs, seconds)
        return self

    def _check_scenario(self, index: int, grid: dict[str, str]) -> None:
        scenario, at = self.scenarios[index], f"/scenarios/{index}"
        if scenario.name in [earlier.name for earlier in self.scenarios[:index]]:
            raise InputError("Another scenario has this name. Rename one.", f"{at}/name")
        changed = {f"{at}/set{pointers.join([pointer])}": pointer for pointer in scenario.set}
        for where, pointer in changed.items():
            with inside(where):
                self.subject.input(pointer)
        check_distinct(changed | grid)
        if not any(self.subject.seconds(scenario.set | end) for end in self._corners()):
            self.check_case(scenario.set, f"{at}/set", "this scenario")

    def _corners(self) -> Iterator[dict[str, Any]]:
        """Yield the first and the last point of the grid."""
        for end in (0, -1):
            yield {axis.input: axis.steps(self.subject)[end] for axis in self.vary}

    def _axes(self) -> list[list[Changes]]:
        """Return the changes along each axis. The scenarios are the first."""
        axes: list[list[Changes]] = [[scenario.set for scenario in self.scenarios] or [{}]]
        return axes + [[{a.input: value} for value in a.steps(self.subject)] for a in self.vary]


def _merged(parts: Sequence[Changes]) -> Changes:
    return {pointer: value for part in parts for pointer, value in part.items()}


def _estimates(
    subject: Subject, changes: list[Changes], axes: list[list[Changes]]
) -> list[float | None]:
    """Return each case's seconds, or None where it is refused.

    A large grid is tried along each axis through one case, and the axes' effects are multiplied.
    """
    if len(changes) <= FEW_CASES:
        return [subject.seconds(case) for case in changes]
    picked = np.random.default_rng(0).choice(len(changes), 48, replace=False)
    sample = [changes[index] for index in (0, -1, *picked)]
    seconds, slowest = max(((subject.seconds(c) or 0, c) for c in sample), key=itemgetter(0))
    if not seconds:
        return [None] * len(changes)
    grid = {pointer: slowest[pointer] for axis in axes[1:] for pointer in axis[0]}
    lines: list[list[Changes]] = [[{**scenario, **grid} for scenario in axes[0]]]
    lines += [[{**slowest, **step} for step in axis] for axis in axes[1:]]
    factors = [_along(subject, *pair, seconds) for pair in zip(axes, lines, strict=True)]
    return list((seconds * reduce(np.multiply.outer, factors)).ravel().tolist())


def _along(subject: Subject, axis: list[Changes], cases: list[Changes], usual: float) -> Floats:
    """Return the seconds of the cases along an axis, as multiples of `usual`.

    A long axis is sorted and tried most densely at its ends, where a huge size would lie.
    """
    count = len(axis)
    order = sorted(range(count), key=lambda at: list(filter(is_number, axis[at].values())))
    from_an_end = np.geomspace(1, count, 16).astype(int) - 1
    tried = (
        np.arange(count) if count <= FEW_CASES else np.union1d(from_an_end, count - 1 - from_an_end)
    )
    seconds = [subject.seconds(cases[order[rank]]) or usual for rank in tried]
    return np.interp(np.argsort(order), tried, seconds) / usual


def _conclude(request: SweepInput, outcomes: list[Outcome]) -> SweepResult:
    warnings = case_warnings(outcomes, request.outputs)
    names: list[str | None] = [scenario.name for scenario in request.scenarios] or [None]
    outputs = [
        pointer
        for pointer in request.cases.outputs
        if pointer in request.outputs or any(o.number(pointer) is not None for o in outcomes)
    ]
    cases = [
        SweepCase(
            scenario=names[index * len(names) // len(outcomes)],
            inputs={axis.input: changes[axis.input] for axis in request.vary},
            outputs={pointer: outcome.values.get(pointer) for pointer in outputs},
            reason=" ".join(dict.fromkeys(filter(None, map(outcome.reason, request.outputs))))
            or None,
        )
        for index, (changes, outcome) in enumerate(
            zip(request.cases.changes, outcomes, strict=True)
        )
    ]
    changed = dict.fromkeys(pointer for scenario in request.scenarios for pointer in scenario.set)
    return SweepResult(
        cases=cases,
        refused=sum(outcome.refusal is not None for outcome in outcomes),
        inputs=[request.subject.input(axis.input) for axis in request.vary],
        scenario_inputs=[request.subject.input(pointer) for pointer in changed],
        outputs=[request.subject.output(pointer) for pointer in outputs],
        meta=request.meta(warnings),
    )


VALUATION = Valuation(
    title="Sweep",
    method="Runs a valuation for every combination of the given input values, under each named "
    "scenario. All other inputs stay at the base case. A simulated valuation keeps its seed, so "
    "the cases share their random numbers. A case that the valuation refuses keeps its row, with "
    "the reason.",
    input=SweepInput,
    result=SweepResult,
    evaluate=in_shards(_conclude),
    example={
        **ELECTROLYZER,
        "outputs": ["/lcoh_per_kg"],
        "vary": [
            {"input": "/electricity_price_per_mwh", "values": [30, 50, 70]},
            {"input": "/capacity_factor", "low": 0.2, "high": 0.9, "points": 8},
        ],
    },
    headline=lambda request, result: headline(result),
    queued=True,
    work=SweepInput.work,
    charts=lambda request, result: charts(result, request.outputs),
)
