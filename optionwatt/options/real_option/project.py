"""The value and volatility of a `project` with uncertain inputs (Copeland and Antikarov 2001).

Their first-year return is z = ln((PV₁ + CF₁) / PV₀), with PV₀ held at its expectation. PV₁ + CF₁
is a draw's present value grown by one year, so z deviates as the log of that present value does.
"""

import math
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field, ValidationError

from optionwatt import pointers, progress
from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.faults import refusal
from optionwatt.finance.discounting import continuous_rate, discount_factor
from optionwatt.finance.project_flows import project_cash_flows
from optionwatt.finance.project_input import ProjectInput
from optionwatt.processes.correlation import Correlation, correlation_matrix, correlation_warnings
from optionwatt.processes.diffusions import Diffusion
from optionwatt.processes.distributions import Uncertain
from optionwatt.processes.sampling import draw
from optionwatt.schema import Input, Output

_REPLICATES = 20
_STREAM = 2**31  # far from the streams of least squares


class RealOptionUncertainty(Input):
    """The uncertain inputs of a `project`, from which its value and volatility are simulated."""

    inputs: list[Uncertain] = Field(
        min_length=1,
        max_length=50,
        description="Uncertain inputs. Pointers are into the project: /products/0/price.",
    )
    correlations: list[Correlation] = Field(
        default_factory=list, max_length=500, description="Rank correlations between the inputs."
    )
    runs: int = Field(4000, ge=200, le=200_000, description="Runs [1].")
    revealed_over_years: float = Field(
        1.0,
        ge=0.1,
        le=100,
        description="Time in which this uncertainty builds up [years]. Copeland and Antikarov "
        "take one year; the volatility falls with the square root of a longer time.",
    )


class RealOptionProject(Output):
    """What the cash flow model gives for the underlying."""

    project_value: float = Field(
        description="Project value [currency]. The mean present value of all after-tax flows "
        "other than the investment and decommissioning, without debt."
    )
    project_value_standard_error: float = Field(description="Its standard error [currency].")
    investment: float = Field(description="Investment [currency]. Mean present value after grants.")
    investment_standard_error: float = Field(description="Its standard error [currency].")
    decommissioning_cost: float = Field(
        description="Decommissioning cost [currency]. Its mean after tax, not discounted."
    )
    decommissioning_cost_standard_error: float = Field(description="Its standard error [currency].")
    volatility: float | None = Field(
        description="Simulated volatility [fraction/√year]. Null without `uncertainty`, or for an "
        "arithmetic process."
    )
    volatility_standard_error: float | None = Field(
        description="Its standard error [fraction/√year]."
    )
    sd: float | None = Field(
        description="Simulated deviation of a year's change [currency/√year]. For an arithmetic "
        "process only."
    )
    sd_standard_error: float | None = Field(description="Its standard error [currency/√year].")
    unusable_share: float = Field(
        description="Unusable draws [fraction]. They have no logarithm, so the volatility omits "
        "them."
    )
    remaining_values: list[float] = Field(
        description="Value still to come [currency]. Today's mean present value of the flows after "
        "0, 1, … years. The last is that of the salvage value."
    )


class ProjectUnderlying(NamedTuple):
    """The figures of a project, with what to know about them."""

    figures: RealOptionProject
    warnings: list[str]


def paying_out(
    diffusion: Diffusion, project: ProjectInput, figures: RealOptionProject, held: bool
) -> Diffusion:
    """Give a geometric value that has no payout the one that its project implies.

    A project that is held ages: it pays out its cash flows. One that is yet to be built is expected
    to be worth the same whenever that is done, so waiting forgoes its whole return.
    """
    if held:
        values = figures.remaining_values
        return replace(diffusion, remaining=tuple(value / values[0] for value in values))
    payout = continuous_rate(project.finance.discount_rate)
    return replace(diffusion, drift=diffusion.drift - payout)


def liability(project: ProjectInput, figures: RealOptionProject) -> float:
    """Return the present value of decommissioning, when the project starts."""
    discount = discount_factor(project.finance.discount_rate, project.finance.closing_time)
    return figures.decommissioning_cost * float(discount)


def nudged(figures: RealOptionProject) -> list[RealOptionProject]:
    """Return the figures with each simulated one in turn raised by its standard error."""
    return [
        figures.model_copy(update={name: getattr(figures, name) + error})
        for name in ("project_value", "investment", "decommissioning_cost", "volatility", "sd")
        if (error := getattr(figures, f"{name}_standard_error") or 0)
        > 1e-12 * abs(getattr(figures, name) or 0)
    ]


def _present_values(project: ProjectInput) -> tuple[Floats, tuple[float, float, float]]:
    """Return today's value of the flows after each year; and value, investment and closing cost.

    The salvage value counts as still to come at the end, so that it cannot be had beside that of
    an option. Decommissioning is kept out of the value, which would scale it with every shock.
    """
    flows, finance, decommissioning = project_cash_flows(project), project.finance, 0.0
    if project.decommissioning_cost:
        without = project_cash_flows(project.model_copy(update={"decommissioning_cost": 0.0}))
        flows, decommissioning = without, float(without.operating[-1] - flows.operating[-1])
    discount = discount_factor(finance.discount_rate, np.arange(len(flows.operating)))
    salvage = project.salvage_value * (1 - finance.tax_rate)
    later = (flows.operating * discount)[::-1].cumsum()[::-1]
    remaining = np.append(later[1:], salvage * discount[-1])
    return remaining, (remaining[0], float(flows.investment @ discount), decommissioning)


def _drawn(document: Any, names: list[str], values: list[float]) -> ProjectInput:
    for name, value in zip(names, values, strict=True):
        document = pointers.replace(document, name, value)
    try:
        return ProjectInput.model_validate(document)
    except ValidationError as error:
        detail, at = refusal(error, document, ProjectInput).faults[0]
        raise InputError(
            f"A draw makes the project invalid at {at or 'its root'}: {detail} Narrow the "
            "distribution, or use a bounded one.",
            f"/uncertainty/inputs/{names.index(at)}" if at in names else "/uncertainty/inputs",
        ) from None


def _numbers(document: Any, at: str = "") -> list[str]:
    """Return the pointer of every real number in decoded JSON."""
    if isinstance(document, dict | list):
        items = document.items() if isinstance(document, dict) else enumerate(document)
        return [name for key, item in items for name in _numbers(item, at + pointers.join([key]))]
    return [at] if isinstance(document, float) else []


def _rank_correlations(uncertainty: RealOptionUncertainty) -> Floats:
    with inside("/uncertainty/correlations"):
        names = [one.input for one in uncertainty.inputs]
        return correlation_matrix(uncertainty.correlations, names)


def check(project: ProjectInput, uncertainty: RealOptionUncertainty) -> None:
    """Refuse pointers that name no number, and distributions whose tails the project refuses."""
    document, names = project.model_dump(mode="json"), [one.input for one in uncertainty.inputs]
    known, tail = _numbers(document), 0.01 / uncertainty.runs
    for index, uncertain in enumerate(uncertainty.inputs):
        at = f"/uncertainty/inputs/{index}"
        if uncertain.input not in known:
            near = get_close_matches(uncertain.input, known[:2000], n=1, cutoff=0)[0]
            raise InputError(f"The project has no such number. Did you mean {near}?", at + "/input")
        if uncertain.input in names[:index]:
            raise InputError("This input is listed twice. Keep one entry.", at + "/input")
    medians = [uncertain.median() for uncertain in uncertainty.inputs]
    for index, uncertain in enumerate(uncertainty.inputs):
        for extreme in uncertain.quantile(np.array([tail, 1 - tail])).tolist():
            _drawn(document, names, [*medians[:index], extreme, *medians[index + 1 :]])
    _rank_correlations(uncertainty)


def pilot(
    project: ProjectInput, uncertainty: RealOptionUncertainty | None, logarithmic: bool
) -> RealOptionProject:
    """Return rough figures from a few runs, to check a request before it is queued."""
    short = uncertainty and uncertainty.model_copy(update={"runs": 2 * _REPLICATES})
    with progress.listening(lambda done: None):
        return underlying_of(project, short, logarithmic, 0, most_unusable=0.5).figures


def _simulate(
    project: ProjectInput, uncertainty: RealOptionUncertainty | None, seed: int
) -> tuple[Floats, Floats]:
    """Return the mean remaining values, and the three figures as [figure, Latin hypercube, run]."""
    if uncertainty is None:
        remaining, figures = _present_values(project)
        return remaining, np.multiply.outer(figures, np.ones((2, 1)))
    document, names = project.model_dump(mode="json"), [one.input for one in uncertainty.inputs]
    ranks, runs = _rank_correlations(uncertainty), math.ceil(uncertainty.runs / _REPLICATES)
    drawn = np.empty((3, _REPLICATES, runs))
    total = np.zeros(1)
    for replicate in range(_REPLICATES):
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM, replicate)))
        rows = draw(
            uncertainty.inputs, runs, rng, sampling="latin_hypercube", rank_correlations=ranks
        )
        for run, row in enumerate(rows.tolist()):
            progress.report((replicate + run / runs) / _REPLICATES)
            remaining, drawn[:, replicate, run] = _present_values(_drawn(document, names, row))
            total = total + remaining
    return total / drawn[0].size, drawn


def _mean(replicates: Floats) -> tuple[float, float]:
    return float(replicates.mean()), float(replicates.std(ddof=1) / math.sqrt(len(replicates)))


def _sd(samples: Floats, years: float) -> tuple[float, float]:
    """Return a year's deviation and its standard error, leaving out NaN."""
    squares = (samples - np.nanmean(samples)) ** 2
    usable = np.isfinite(squares).mean()
    variance, error = _mean(np.nan_to_num(squares).mean(axis=1) / usable / years)
    return math.sqrt(variance), error / (2 * math.sqrt(variance)) if variance else 0.0


@np.errstate(over="raise", invalid="raise", divide="raise")
def underlying_of(
    project: ProjectInput,
    uncertainty: RealOptionUncertainty | None,
    logarithmic: bool,
    seed: int,
    most_unusable: float = 0.25,
) -> ProjectUnderlying:
    """Return the project's value and investment and, given `uncertainty`, its spread."""
    remaining, (values, investments, closings) = _simulate(project, uncertainty, seed)
    unusable = float((values <= 0).mean()) if logarithmic else 0.0
    if unusable > most_unusable:
        raise InputError(
            f"The project's value before investment is not above zero in {unusable:.0%} of cases, "
            'which a lognormal process cannot describe. Use "type": "arithmetic".',
            "/process",
        )
    volatility: tuple[float | None, float | None] = (None, None)
    sd, warnings = volatility, []
    if uncertainty is not None:
        if logarithmic:
            logs = np.log(values, out=np.full_like(values, np.nan), where=values > 0)
            volatility = _sd(logs, uncertainty.revealed_over_years)
        else:
            sd = _sd(values, uncertainty.revealed_over_years)
        warnings = _warnings(uncertainty, unusable, values, investments)
    value, investment, closing = (
        _mean(one.mean(axis=1)) for one in (values, investments, closings)
    )
    figures = RealOptionProject(
        project_value=value[0],
        project_value_standard_error=value[1],
        investment=investment[0],
        investment_standard_error=investment[1],
        decommissioning_cost=closing[0],
        decommissioning_cost_standard_error=closing[1],
        volatility=volatility[0],
        volatility_standard_error=volatility[1],
        sd=sd[0],
        sd_standard_error=sd[1],
        unusable_share=unusable,
        remaining_values=remaining.tolist(),
    )
    return ProjectUnderlying(figures, warnings)


def _warnings(
    uncertainty: RealOptionUncertainty, unusable: float, values: Floats, investments: Floats
) -> list[str]:
    warnings = correlation_warnings(_rank_correlations(uncertainty))
    if uncertainty.revealed_over_years == 1:
        warnings.append(
            "As in Copeland and Antikarov, the whole spread of the inputs counts as one year's, "
            "and recurs each year. If it describes the long run, this overstates the options: "
            "set revealed_over_years."
        )
    if unusable:
        warnings.append(
            f"In {100 * unusable:.2g}% of draws the project is worth nothing or less. The "
            "volatility leaves them out and is unreliable; the arithmetic process uses all draws."
        )
    if np.ptp(investments) > 1e-9 * investments.max():
        warnings.append("The uncertain investment enters the options at its mean only.")
    elif np.ptp(values) <= 1e-12 * np.abs(values).max():
        warnings.append("The uncertain inputs do not change the project's value.")
    return warnings
