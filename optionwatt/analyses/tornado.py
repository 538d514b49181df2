"""One input at a time at its low and its high case, ranked by how far the output swings."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.analyses.cases import CasesInput, case_warnings, in_shards
from optionwatt.analyses.examples import ELECTROLYZER
from optionwatt.analyses.fields import value_at
from optionwatt.analyses.request import MAX_OUTPUTS, QUANTITIES
from optionwatt.analyses.subject import Outcome, Subject
from optionwatt.analyses.variables import Pointer, Variable
from optionwatt.charts import Chart, Curve, Lines, Tornado
from optionwatt.errors import InputError, inside
from optionwatt.processes.distributions import Value
from optionwatt.schema import Input, Output, Result
from optionwatt.valuation import Valuation

_MOST_CURVES = 7


class TornadoRange(Input):
    """One input with its low and high case, given outright or as a change from the base."""

    input: Pointer = Field(description="Input. Its JSON pointer: /capex_per_kw.")
    low: Value | None = Field(None, description="Low case [as input].")
    high: Value | None = Field(None, description="High case [as input].")
    change: float | None = Field(
        None, gt=0, le=1, description="Change [fraction]. Of the base value, down and up."
    )

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.change is not None:
            if self.low is not None or self.high is not None:
                raise InputError("Give low and high, or change, but not both.", "/change")
        elif self.low is None or self.high is None:
            missing = "/low" if self.low is None else "/high"
            raise InputError("Give low and high, or change.", missing)
        elif self.high <= self.low:
            raise InputError("high must lie above low.", "/high")
        return self

    def base(self, subject: Subject) -> float | None:
        """Return the input's value in the base case, if that is a number."""
        value = value_at(subject.filled, self.input)
        return value if isinstance(value, int | float) else None

    def steps(self, subject: Subject, per_side: int) -> list[float]:
        """Return the values from the low to the high case, through the base if it lies between."""
        base, low, high = self.base(subject), self.low or 0.0, self.high or 0.0
        if self.change is not None:
            if not base:
                raise InputError("The base value is zero or absent. Give low and high.", "/change")
            low, high = base - self.change * abs(base), base + self.change * abs(base)
        middle = base if base is not None and low <= base <= high else (low + high) / 2
        steps = np.interp(np.arange(2 * per_side + 1) / per_side, [0, 1, 2], [low, middle, high])
        values = [step if step == base else float(f"{step:.15g}") for step in steps.tolist()]
        if subject.is_whole(self.input):
            if self.change is None and (low % 1 or high % 1):
                raise InputError("This input takes whole numbers.", "/low" if low % 1 else "/high")
            values = list(map(round, values))
        if values[0] == values[-1]:
            raise InputError("The low and the high case are the same. Widen the range.")
        return list(dict.fromkeys(values))


class TornadoInput(CasesInput):
    """The inputs to move one at a time, and the outputs to watch."""

    outputs: list[Pointer] = Field(
        min_length=1, max_length=MAX_OUTPUTS, description="Outputs. JSON pointers into the result."
    )
    vary: list[TornadoRange] = Field(min_length=1, max_length=40, description="Varied inputs.")
    spider_steps: int = Field(
        3, ge=1, le=10, description="Spider steps [1]. From the base to each end; 1 is ends only."
    )

    @model_validator(mode="after")
    def _plan_cases(self) -> Self:
        self.check_outputs(self.outputs, QUANTITIES)
        self.check_numbers({f"/vary/{i}/input": item.input for i, item in enumerate(self.vary)})
        changes: list[dict[str, float]] = [{}]
        for index, item in enumerate(self.vary):
            with inside(f"/vary/{index}"):
                steps = item.steps(self.subject, self.spider_steps)
                for end, value in (("low", steps[0]), ("high", steps[-1])):
                    at = f"/{end}" if item.change is None else "/change"
                    self.check_case({item.input: value}, at, f"the {end} case, {value:g}")
            changes += [{item.input: step} for step in steps if step != item.base(self.subject)]
        self.plan(changes, self.outputs, [self.subject.seconds(case) for case in changes])
        return self


class TornadoBar(Output):
    """What one input does to the output."""

    input: str = Field(description="Input.")
    swing: float | None = Field(description="Swing [as output]. Between the low and the high case.")
    swing_reason: str | None = Field(description="Why there is no swing.")
    at_low: float | None = Field(description="At the low case [as output].")
    at_low_standard_error: float | None = Field(description="Standard error [as output].")
    at_high: float | None = Field(description="At the high case [as output].")
    at_high_standard_error: float | None = Field(description="Standard error [as output].")
    low: float = Field(description="Low case [as input].")
    base: float | None = Field(description="Base case [as input]. Null if the base has no value.")
    high: float = Field(description="High case [as input].")


class SpiderPoint(Output):
    """The output with one input moved."""

    input: str = Field(description="Input.")
    value: float = Field(description="Value [as input].")
    change: float | None = Field(description="Change [fraction]. Null if the base is 0 or absent.")
    output: float | None = Field(description="Output [as output].")
    output_reason: str | None = Field(description="Why there is no output.")


class TornadoOutput(Variable):
    """The sensitivity of one output."""

    base: float | None = Field(description="Base case [as output].")
    base_standard_error: float | None = Field(description="Standard error [as output].")
    base_reason: str | None = Field(description="Why the base case has no value.")
    bars: list[TornadoBar] = Field(description="Ranking. The largest swing first.")
    spider: list[SpiderPoint] = Field(description="Spider curves. Input by input, low to high.")


class TornadoResult(Result):
    """For each output, the inputs ranked by their swing."""

    outputs: list[TornadoOutput] = Field(description="Outputs.")
    inputs: list[Variable] = Field(description="Varied inputs.")


def _conclude(request: TornadoInput, outcomes: list[Outcome]) -> TornadoResult:
    warnings = case_warnings(outcomes, request.outputs)
    outputs = [_sensitivity(request, outcomes, pointer) for pointer in request.outputs]
    for output in outputs:
        warnings += [
            f"{output.pointer} turns between the low and the high case of {bar.input}, so that "
            "bar understates its range. See the spider curve."
            for bar in output.bars
            if _turns(bar, output.spider)
        ]
    warnings += [
        f"The base case of {bar.input}, {bar.base:g}, lies outside its range of {bar.low:g} to "
        f"{bar.high:g}. Check the units."
        for bar in outputs[0].bars
        if bar.base is not None and not bar.low <= bar.base <= bar.high
    ]
    inputs = [request.subject.input(item.input) for item in request.vary]
    return TornadoResult(outputs=outputs, inputs=inputs, meta=request.meta(warnings))


def _sensitivity(request: TornadoInput, outcomes: list[Outcome], pointer: str) -> TornadoOutput:
    subject, error = request.subject, request.subject.error_of(pointer)
    moved = {tuple(c.items()): o for c, o in zip(request.cases.changes, outcomes, strict=True)}
    bars, spider = [], []
    for item in request.vary:
        base, steps = item.base(subject), item.steps(subject, request.spider_steps)
        curve = [moved.get(((item.input, step),), outcomes[0]) for step in steps]
        at_low, at_high = curve[0].number(pointer), curve[-1].number(pointer)
        bars.append(
            TornadoBar(
                input=item.input,
                swing=None if at_low is None or at_high is None else abs(at_high - at_low),
                swing_reason=curve[0].reason(pointer) or curve[-1].reason(pointer),
                at_low=at_low,
                at_low_standard_error=curve[0].number(error),
                at_high=at_high,
                at_high_standard_error=curve[-1].number(error),
                low=steps[0],
                base=base,
                high=steps[-1],
            )
        )
        spider += [
            SpiderPoint(
                input=item.input,
                value=step,
                change=(step - base) / abs(base) if base else None,
                output=outcome.number(pointer),
                output_reason=outcome.reason(pointer),
            )
            for step, outcome in zip(steps, curve, strict=True)
        ]
    return TornadoOutput(
        **dict(subject.output(pointer)),
        base=outcomes[0].number(pointer),
        base_standard_error=outcomes[0].number(error),
        base_reason=outcomes[0].reason(pointer),
        bars=sorted(bars, key=lambda bar: (bar.swing is None, -(bar.swing or 0))),
        spider=spider,
    )


def _turns(bar: TornadoBar, spider: list[SpiderPoint]) -> bool:
    """Whether the output leaves the range between its two ends by more than noise."""
    values = [p.output for p in spider if p.input == bar.input and p.output is not None]
    if bar.swing is None:
        return False
    noise = 1e-9 * max(map(abs, values)) + 2 * (bar.at_low_standard_error or 0)
    return max(values) - min(values) > 1.01 * bar.swing + noise


def _headline(request: TornadoInput, result: TornadoResult) -> str:
    output = result.outputs[0]
    bar = output.bars[0]
    if bar.at_low is None or bar.at_high is None:
        return f"No input has a value of {output.name} at both its low and its high case."
    if not bar.swing:
        return f"No input's low and high case differ in {output.name}."
    inputs = {variable.pointer: variable for variable in result.inputs}
    top, unranked = (
        inputs[bar.input],
        [inputs[b.input].name for b in output.bars if b.swing is None],
    )
    caveat = f" Not ranked, for want of a value at one end: {', '.join(unranked)}."
    return (
        f"{top.label} matters most: from {top.span(bar.low, bar.high)}, it moves {output.name} "
        f"from {output.span(bar.at_low, bar.at_high)}.{caveat if unranked else ''}"
    )


def _charts(request: TornadoInput, result: TornadoResult) -> list[Chart]:
    inputs = {variable.pointer: variable for variable in result.inputs}
    charts: list[Chart] = []
    for output in result.outputs[:4]:
        bars = output.bars
        if output.base is not None:
            names = [
                f"{inputs[b.input].label}\n{inputs[b.input].span(b.low, b.high)}" for b in bars
            ]
            ends = [bar.at_low for bar in bars], [bar.at_high for bar in bars]
            title = f"{output.label}: low and high cases"
            charts.append(Tornado(title, output.heading, output.base, names, *ends))
        if any(point.output is not None for point in output.spider):
            charts.append(_spider(output, inputs))
    return charts


def _spider(output: TornadoOutput, inputs: dict[str, Variable]) -> Lines:
    """Draw the top inputs against their change, or along their range if a base value is zero."""
    bars = output.bars[:_MOST_CURVES]
    relative = all(bar.base for bar in bars)
    curves = []
    for bar in bars:
        points = [point for point in output.spider if point.input == bar.input]
        x = [p.change if relative else (p.value - bar.low) / (bar.high - bar.low) for p in points]
        shares = [share or 0 for share in x]
        curves.append(Curve(inputs[bar.input].label, shares, [point.output for point in points]))
    x_label = "Change from the base case" if relative else "From the low to the high case"
    return Lines(f"{output.label}: spider curves", f"{x_label} [fraction]", output.heading, curves)


VALUATION = Valuation(
    title="Tornado",
    method="Moves one input at a time to its low and its high case, with all others at the base "
    "case, and ranks the inputs by the swing of each output. Steps in between give the spider "
    "curves. Inputs that act together are not seen: use Sobol indices for that. "
    "A simulated valuation keeps its seed, so the cases share their random numbers.",
    input=TornadoInput,
    result=TornadoResult,
    evaluate=in_shards(_conclude),
    example={
        **ELECTROLYZER,
        "outputs": ["/lcoh_per_kg"],
        "vary": [
            {"input": "/capex_per_kw", "low": 700, "high": 1800},
            {"input": "/electricity_price_per_mwh", "low": 30, "high": 70},
            {"input": "/capacity_factor", "change": 0.3},
            {"input": "/finance/discount_rate", "low": 0.05, "high": 0.11},
            {"input": "/finance/lifetime_years", "low": 15, "high": 25},
        ],
    },
    headline=_headline,
    queued=True,
    work=TornadoInput.work,
    charts=_charts,
)
