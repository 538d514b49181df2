"""The value of one input at which an output meets a target."""

from statistics import fmean, median
from typing import Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from optionwatt import progress
from optionwatt.analyses.cases import case_warnings
from optionwatt.analyses.crossings import Crossing, Search
from optionwatt.analyses.examples import ELECTROLYZER
from optionwatt.analyses.fields import NUMBERS
from optionwatt.analyses.request import AnalysisInput
from optionwatt.analyses.subject import OVERHEAD_SECONDS, Outcome
from optionwatt.analyses.variables import Pointer, Variable
from optionwatt.charts import Chart, Curve, Lines
from optionwatt.errors import InputError, inside
from optionwatt.processes.distributions import Value
from optionwatt.schema import Output, Result
from optionwatt.valuation import Valuation

_USUAL_STEPS = 12


class GoalSeekInput(AnalysisInput):
    """One input to vary within a bracket, and the target of one output."""

    vary: Pointer = Field(description="Varied input. Its JSON pointer: /capex_per_kw.")
    low: Value = Field(description="Low end of the bracket [as input].")
    high: Value = Field(description="High end of the bracket [as input].")
    output: Pointer = Field(description="Output. Its JSON pointer: /npv.")
    target: Value = Field(description="Target [as output].")
    tolerance: float | None = Field(
        None,
        gt=0,
        le=1e100,
        description="Tolerance [as output]. How far from the target still counts as a solution. "
        "If left out, what a millionth of the input adds, or a simulated output's standard error.",
    )
    points: int = Field(
        9,
        ge=2,
        le=200,
        description="Scan points [1]. Even steps tried first, to find every crossing between them.",
    )

    _seconds: float = PrivateAttr()

    @model_validator(mode="after")
    def _check_search(self) -> Self:
        self.check_numbers({"/vary": self.vary})
        with inside("/output"):
            self.subject.output(self.output, NUMBERS)
        if self.high <= self.low:
            raise InputError("high must lie above low.", "/high")
        if self.subject.is_whole(self.vary) and (self.low % 1 or self.high % 1):
            raise InputError("This input takes whole numbers.", "/low" if self.low % 1 else "/high")
        seconds = [self.subject.seconds({self.vary: point}) for point in self.scan()]
        if not any(seconds):
            self.check_case({self.vary: self.scan()[0]}, "/low", "the whole bracket")
        steps = _USUAL_STEPS if all(seconds) else 3 * _USUAL_STEPS
        costs = [cost or OVERHEAD_SECONDS for cost in seconds]
        self._seconds = sum(costs) + steps * fmean(costs)
        return self

    def scan(self) -> list[float]:
        """Return the points that are tried first."""
        points = np.linspace(self.low, self.high, self.points).tolist()
        whole = self.subject.is_whole(self.vary)
        return list(dict.fromkeys(map(round, points) if whole else points))

    def work(self) -> float:
        """Return the estimated seconds of the scan and of a usual search."""
        return self._seconds


class GoalSeekPoint(Output):
    """One run of the valuation."""

    value: float = Field(description="Input [as input].")
    output: float | None = Field(description="Output [as output].")
    output_reason: str | None = Field(description="Why there is no output.")


class GoalSeekResult(Result):
    """The solution, or the reason why the bracket holds none."""

    solution: float | None = Field(description="Solution [as input]. The lowest, if several.")
    solution_standard_error: float | None = Field(
        description="Standard error [as input]. The simulated output's, divided by its slope."
    )
    solution_reason: str | None = Field(description="Why there is no solution.")
    achieved: float | None = Field(description="Output at the solution [as output].")
    achieved_standard_error: float | None = Field(description="Standard error [as output].")
    solutions: list[float] = Field(description="All solutions found [as input]. Lowest first.")
    closest: GoalSeekPoint | None = Field(
        description="Closest point. Without a solution, the point tried that came nearest."
    )
    evaluations: int = Field(description="Calls of the valuation [1].")
    scan: list[GoalSeekPoint] = Field(description="Scan of the bracket.")
    input: Variable = Field(description="Varied input.")
    output: Variable = Field(description="Output.")


def _seek(request: GoalSeekInput) -> GoalSeekResult:
    subject, output, scan = request.subject, request.output, request.scan()
    error, read = subject.error_of(output), subject.with_errors([output])
    outcomes: dict[float, Outcome] = {}

    def miss(point: float) -> float | None:
        done = len(outcomes)
        with progress.part(done, max(len(scan) + _USUAL_STEPS, done + 2)):
            outcomes[point] = subject.evaluate({request.vary: point}, read, request.work())
        value = outcomes[point].number(output)
        return None if value is None else value - request.target

    def row(point: float) -> GoalSeekPoint:
        value, reason = outcomes[point].number(output), outcomes[point].reason(output)
        return GoalSeekPoint(value=point, output=value, output_reason=reason)

    search = Search(miss, subject.is_whole(request.vary))
    misses = [abs(value) for value in map(search.at, scan) if value is not None]
    warnings = case_warnings(list(outcomes.values()), [output])
    rounding = 1e-12 * abs(request.target) + 1e-15 * median(misses or [0])
    errors = [outcomes[point].number(error) or 0 for point in search.known()]
    least_error = 0 if request.tolerance else min(errors, default=0)
    close_enough = min(rounding, request.tolerance or np.inf)
    crossings, zeros = search.crossings(close_enough, least_error), search.zeros(close_enough)

    def is_solution(crossing: Crossing) -> bool:
        left = abs(search.at(crossing.closest) or 0)
        if request.tolerance is not None:
            return left <= request.tolerance
        noise = 0 if search.whole else outcomes[crossing.closest].number(error) or 0
        return left <= max(1000 * rounding, noise) or search.is_continuous(crossing)

    met = [crossing.closest for crossing in crossings if is_solution(crossing)]
    solutions = sorted({*met, *(end for ends in zeros for end in _inner_ends(request, *ends))})
    known = search.known()
    closest = min(known, key=lambda point: abs(known[point]), default=None)
    if not solutions and closest is not None and abs(known[closest]) <= (request.tolerance or 0):
        solutions = [closest]
    solution = solutions[0] if solutions else None
    found = Outcome() if solution is None else outcomes[solution]
    if solution is not None:
        # What the valuation says elsewhere in the bracket does not bear on the solution.
        warnings = [*found.warnings, *_cautions(solutions, zeros, scan, known)]
    return GoalSeekResult(
        solution=solution,
        solution_standard_error=_input_error(solution, found.number(error), scan, known),
        solution_reason=None if solutions else _why_not(request, crossings, outcomes, known),
        achieved=found.number(output),
        achieved_standard_error=found.number(error),
        solutions=solutions,
        closest=None if solutions or closest is None else row(closest),
        evaluations=len(outcomes),
        scan=[row(point) for point in scan],
        input=subject.input(request.vary),
        output=subject.output(output),
        meta=request.meta(warnings),
    )


def _inner_ends(request: GoalSeekInput, first: float, last: float) -> list[float]:
    """Return where a stretch on the target ends inside the bracket, or else where it starts."""
    return [end for end in (first, last) if request.low < end < request.high] or [first]


def _cautions(
    solutions: list[float],
    zeros: list[tuple[float, float]],
    scan: list[float],
    known: dict[float, float],
) -> list[str]:
    cautions = []
    if len(solutions) > 1:
        listed = ", ".join(f"{solution:.6g}" for solution in solutions[:12])
        cautions.append(f"The target is met at several points: {listed}. The lowest is reported.")
    cautions += [
        f"The output stays on the target over the whole range from {first:.6g} to {last:.6g}. "
        "Where that range ends inside the bracket, the end is given as the solution."
        for first, last in zeros
        if first < last
    ]
    if gaps := [point for point in scan if point not in known]:
        cautions.append(f"{len(gaps)} of {len(scan)} scan points have no value; see their reasons.")
    return cautions


def _input_error(
    solution: float | None, error: float | None, scan: list[float], known: dict[float, float]
) -> float | None:
    """Carry a simulated output's error over to the input, along the slope of the scan."""
    if solution is None or error is None:
        return None
    valued = [point for point in scan if point in known]
    left = max((point for point in valued if point < solution), default=solution)
    right = min((point for point in valued if point > solution), default=solution)
    rise = abs(known[right] - known[left])
    return error * (right - left) / rise if rise else None


def _why_not(
    request: GoalSeekInput,
    crossings: list[Crossing],
    outcomes: dict[float, Outcome],
    known: dict[float, float],
) -> str:
    values = {point: miss + request.target for point, miss in known.items()}
    if not values:
        reason = outcomes[request.low].reason(request.output)
        return f"The output has no value at any point tried. At the low end: {reason}"
    if not crossings:
        side = "above" if min(known.values()) > 0 else "below"
        return (
            f"The bracket holds no solution: at all {len(values)} points with a value, the output "
            f"lies {side} the target, between {min(values.values()):.6g} and "
            f"{max(values.values()):.6g}. Widen the bracket, or raise points if the output turns."
        )
    below, above, _ = crossings[0]
    step = f"from {values[below]:.6g} to {values[above]:.6g}"
    if gaps := [outcomes[point] for point in outcomes if below < point < above]:
        return (
            f"The output goes {step} between {below:.6g} and {above:.6g}, but has no value where "
            f"it would cross the target: {gaps[0].reason(request.output)}"
        )
    if request.subject.is_whole(request.vary):
        return f"No whole number meets the target: from {below} to {above} the output goes {step}."
    return f"The output jumps over the target at {above:.6g}, {step}, and does not meet it."


def _headline(request: GoalSeekInput, result: GoalSeekResult) -> str:
    varied, output = result.input, result.output
    goal = output.spoken(request.target)
    if result.solution is None:
        bracket = varied.span(request.low, request.high)
        return f"No {varied.name} from {bracket} was found that brings {output.name} to {goal}."
    return f"{output.label} is {goal} when {varied.name} is {varied.spoken(result.solution)}."


def _charts(request: GoalSeekInput, result: GoalSeekResult) -> list[Chart]:
    points = {point.value: point.output for point in result.scan}
    points |= dict.fromkeys(result.solutions, request.target)
    x = sorted(points)
    curves = [
        Curve(result.output.label, x, [points[value] for value in x]),
        Curve("Target", [request.low, request.high], [request.target] * 2, "dashed"),
    ]
    if result.solutions:
        targets = [request.target] * len(result.solutions)
        curves.append(Curve("Solution", result.solutions, targets, "points"))
    title = f"{result.output.label} against {result.input.name}"
    return [Lines(title, result.input.heading, result.output.heading, curves)]


VALUATION = Valuation(
    title="Goal seek",
    method="Scans the bracket in even steps, then narrows each crossing of the target by Brent's "
    "method, or by halving for an input that takes whole numbers. A crossing counts only if the "
    "output really meets the target there, so a jump is reported as a jump. Where the output stays "
    "on the target, the solution is where it leaves it. Two crossings between neighbouring scan "
    "points can be missed. A simulated valuation keeps its seed throughout.",
    input=GoalSeekInput,
    result=GoalSeekResult,
    evaluate=_seek,
    example={
        **ELECTROLYZER,
        "vary": "/electricity_price_per_mwh",
        "low": 0,
        "high": 100,
        "output": "/lcoh_per_kg",
        "target": 3.5,
    },
    headline=_headline,
    queued=True,
    work=GoalSeekInput.work,
    charts=_charts,
)
