"""The `real-option` valuation."""

import math
from typing import NamedTuple

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.options.contract import Contract, Right
from optionwatt.options.real_option import cautions, project
from optionwatt.options.real_option.behaviour import NEVER_HAPPENS, Behaviour
from optionwatt.options.real_option.charts import charts, headline
from optionwatt.options.real_option.project import RealOptionProject
from optionwatt.options.real_option.request import RealOptionInput
from optionwatt.options.real_option.result import (
    Decision,
    RealOptionContribution,
    RealOptionResolution,
    RealOptionResult,
)
from optionwatt.options.solution import Solution
from optionwatt.options.underlying import Underlying
from optionwatt.schema import Meta
from optionwatt.valuation import Valuation

_FLOOR = 1e-8
"""Rounding and the edges of a grid cost less than this share of the sums involved."""
_NOW_OR_NEVER = "The investment is now or never. Seek a zero value_with_options."
_NO_BOUNDARY = "With several factors, the decision depends on more than the project's value."


class _Valued(NamedTuple):
    """A request's options on one set of figures. `outlay` is what has to be invested today."""

    underlying: Underlying
    contract: Contract
    solution: Solution
    outlay: float
    liability: float
    """The present value of decommissioning a project that is held."""

    def values(self) -> Floats:
        """Return the value with options, that without, and the option value."""
        without = self.underlying.committed(self.contract) - self.outlay - self.liability
        premium = self.solution.premium.value
        if self.contract.holds_project:
            return np.array([without + premium, without, premium])
        return np.array([premium, without, premium - without])


def _valued(request: RealOptionInput, figures: RealOptionProject | None) -> _Valued:
    underlying, contract = request.underlying(figures), request.contract(figures)
    outlay = request.investment
    if outlay is None:
        outlay = figures.investment if figures and contract.holds_project else 0.0
    liability = 0.0
    if request.project and figures and contract.holds_project:
        liability = project.liability(request.project, figures)
    solution = request.solve(underlying, contract, request.seed)
    return _Valued(underlying, contract, solution, outlay, liability)


@np.errstate(over="raise", divide="raise", invalid="raise")
def evaluate(request: RealOptionInput) -> RealOptionResult:
    """Value the options, and say how to use them."""
    figures, parts = None, 1 + (request.uncertainty is not None)
    warnings: list[str] = []
    if request.project is not None:
        logarithmic = request.process.type != "arithmetic"
        with progress.part(0, parts):
            figures, warnings = project.underlying_of(
                request.project, request.uncertainty, logarithmic, request.seed
            )
        warnings += cautions.about_project(request, request.project, figures)
    cases, valued = [figures, *(project.nudged(figures) if figures else [])], []
    for index, case in enumerate(cases):
        with progress.part(parts - 1, parts), progress.part(index, len(cases)):
            valued.append(_valued(request, case))
    underlying, contract, solution, outlay, _ = valued[0]
    value, without, option_value = valued[0].values().tolist()
    # The errors of a project's figures come from the same draws, so their effects are added whole.
    drawn = np.abs([one.values() - valued[0].values() for one in valued]).sum(axis=0)
    simulated = solution.premium.standard_error
    errors: list[float | None] = [simulated, None, simulated]
    if request.uncertainty is not None:
        errors = [math.hypot(own or 0, more) for own, more in zip(errors, drawn, strict=True)]
    today = float(underlying.forward(0.0))
    size = max(abs(today), *(abs(money) for one in contract.rights for _, money in one.amounts))
    error = solution.numerical_error + _FLOOR * max(size, abs(value)) + 3 * drawn[[0, 2]].max()

    behaviour = Behaviour(contract, solution)
    first, now = behaviour.first_exercise(), behaviour.today()
    trigger, no_trigger = (None, _NOW_OR_NEVER) if outlay else behaviour.trigger(today)
    warnings += solution.warnings + cautions.about_values(request, value, option_value, error, size)
    warnings += cautions.about_resale(contract, outlay)
    if request.project is not None:
        warnings += cautions.about_rates(request.project, underlying, contract, solution)
    return RealOptionResult(
        decision=_decision(contract, now, first.probability, value, outlay),
        value_with_options=value,
        value_without_options=without,
        option_value=option_value,
        numerical_error=error,
        value_with_options_standard_error=errors[0],
        value_without_options_standard_error=errors[1],
        option_value_standard_error=errors[2],
        trigger_value=trigger,
        trigger_value_numerical_error=_trigger_error(trigger, underlying, solution),
        trigger_value_reason=no_trigger,
        exercise_probability=first.probability,
        exercise_probability_standard_error=first.probability_standard_error,
        expected_wait_years=first.expected_wait_years,
        expected_wait_years_standard_error=first.expected_wait_years_standard_error,
        expected_wait_years_reason=first.expected_wait_years_reason,
        exercise_now=[right.name for right in now],
        options=_contributions(contract, solution),
        interaction=option_value - sum(adds.value for adds in solution.adds),
        exercises=behaviour.exercises(),
        exercise_over_time=behaviour.over_time(),
        exercise_boundary=behaviour.boundary() if solution.regions else None,
        exercise_boundary_reason=None if solution.regions else _NO_BOUNDARY,
        project=figures,
        resolution=_resolution(request, underlying, contract, solution),
        meta=Meta.of(request, warnings),
    )


def _decision(
    contract: Contract, now: list[Right], chance: float, value: float, outlay: float
) -> Decision:
    if outlay:
        return "invest" if value > 0 else "reject"
    if now:
        kind = now[-1].kind if now[-1].kind in ("abandon", "sell_rights") else now[0].kind
        return "invest" if kind == "defer" or kind == "stages" else kind
    if contract.holds_project:
        return "continue"
    return "wait" if chance > NEVER_HAPPENS else "reject"


def _trigger_error(
    trigger: float | None, underlying: Underlying, solution: Solution
) -> float | None:
    if trigger is None:
        return None
    moved = float(underlying.factors[0].response(solution.boundary_error))
    return trigger * (moved - 1) if underlying.factors[0].logarithmic else moved


def _contributions(contract: Contract, solution: Solution) -> list[RealOptionContribution]:
    rights = {right.option: right for right in contract.rights}.values()
    return [
        RealOptionContribution(
            name="stages" if right.kind == "stages" else right.name,
            type=right.kind,
            adds=adds.value,
            adds_standard_error=adds.standard_error,
        )
        for right, adds in zip(rights, solution.adds, strict=True)
    ]


def _resolution(
    request: RealOptionInput, underlying: Underlying, contract: Contract, solution: Solution
) -> RealOptionResolution:
    scheme = None if solution.paths else request.resolution(underlying, contract).scheme
    return RealOptionResolution(
        method=request.method,
        lattice=None if scheme == "finite_difference" else scheme,
        steps=len(solution.times) - 1,
        nodes=solution.nodes,
        paths=solution.paths,
        fitting_paths=solution.fitting_paths,
    )


VALUATION = Valuation(
    title="Real options",
    method="Options to defer, stage, sell, abandon, expand and contract one project, valued "
    "together under the risk-neutral measure. The project's value is geometric, arithmetic or "
    "mean-reverting; it is stated, made of correlated factors, or simulated from a cash flow "
    "model after Copeland and Antikarov (2001). A binomial or trinomial lattice, Crank-Nicolson "
    "finite differences and least-squares Monte Carlo (Longstaff and Schwartz 2001) value the "
    "same contract, and each estimates its own error. Chances and waits are risk-neutral.",
    input=RealOptionInput,
    result=RealOptionResult,
    evaluate=evaluate,
    example={
        "project_value": 100_000_000,
        "volatility": 0.3,
        "risk_free_rate": 0.04,
        "payout_yield": 0.06,
        "years": 10,
        "options": [
            {"type": "defer", "investment": 95_000_000, "years": 4},
            {"type": "expand", "share": 0.4, "investment": 45_000_000},
            {"type": "abandon", "salvage_value": 50_000_000, "growth_rate": -0.03},
        ],
    },
    headline=headline,
    queued=True,
    work=RealOptionInput.seconds,
    charts=charts,
)
