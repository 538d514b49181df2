"""Which inputs an output's variance comes from: Sobol's first-order and total indices."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import stdtrit

from optionwatt import progress
from optionwatt.analyses.draws import Draws, DrawsInput, over_draws
from optionwatt.analyses.estimates import Estimate, Sample, error_of_mean, replicate_count
from optionwatt.analyses.examples import ELECTROLYZER, UNCERTAIN
from optionwatt.analyses.tally import Tally
from optionwatt.analyses.variables import Variable
from optionwatt.arrays import Floats, Ints
from optionwatt.charts import Bars, Chart
from optionwatt.errors import InputError
from optionwatt.processes.correlation import Correlation
from optionwatt.processes.distributions import Marginal
from optionwatt.processes.sampling import Sampling, draw
from optionwatt.schema import Result
from optionwatt.valuation import Valuation

_MOST_LOST = 0.05
_ROUGH_ERROR = 0.05


def saltelli_design(
    distributions: Sequence[Marginal], runs: int, rng: np.random.Generator, sampling: Sampling
) -> Floats:
    """Return for each run two independent draws A and B, then A with each input taken from B."""
    count = len(distributions)
    both = draw([*distributions, *distributions], runs, rng, sampling=sampling)
    from_second = np.vstack([np.zeros(count), np.ones(count), np.eye(count)]).astype(np.bool_)
    return np.where(from_second, both[:, None, count:], both[:, None, :count]).reshape(-1, count)


def indices(values: Floats, replicates: Ints) -> tuple[list[Estimate], list[Estimate]]:
    """Return first-order and total indices from the design's outputs, one run to a row.

    The estimators are those of Saltelli et al. (2010), with Jansen's for the total. Values
    are centred first, so that a large mean adds no noise.
    """
    centred = values - values[:, :2].mean()
    centred /= np.abs(centred).max()
    squares = (centred[:, :2] ** 2).mean(axis=1)
    variance = float(squares.mean())

    def share_of_variance(terms: Floats) -> Estimate:
        share = float(terms.mean()) / variance
        return Estimate(share, error_of_mean((terms - share * squares) / variance, replicates))

    changes = (centred[:, 2:] - centred[:, :1]).T
    first_order = [share_of_variance(centred[:, 1] * change) for change in changes]
    return first_order, [share_of_variance(change**2 / 2) for change in changes]


class SobolInput(DrawsInput):
    """Independent uncertain inputs of a valuation, and the outputs whose variance is split."""

    correlations: list[Correlation] = Field(
        [], max_length=1225, description="Rank correlations. Any but zero is refused."
    )
    runs: int = Field(
        4096,
        ge=32,
        le=2**20,
        description="Runs [1]. Each calls the valuation twice, and once more for every uncertain "
        "input. A power of two is best.",
    )
    sampling: Sampling = Field("sobol", description="Sampling.")
    confidence: float = Field(
        0.95, ge=0.5, le=0.9999, description="Confidence [fraction]. Of the intervals."
    )

    @model_validator(mode="after")
    def _check_independence(self) -> Self:
        if any(correlation.rank_correlation for correlation in self.correlations):
            raise InputError(
                "Sobol indices split the variance among independent inputs only. For correlated "
                "inputs use monte-carlo, which gives rank correlations.",
                "/correlations",
            )
        return self

    @property
    def evaluations_a_run(self) -> int:
        return len(self.uncertain) + 2

    def design(self, runs: int, rng: np.random.Generator) -> Floats:
        return saltelli_design(self.uncertain, runs, rng, self.sampling)


def _shares(label: str, note: str = "") -> Any:
    return Field(None, description=f"{label} [fraction]. {note}".strip())


class SobolOutput(Variable):
    """The indices of one output. Every list is in the order of the uncertain inputs."""

    inputs: list[str] = Field(description="Input.")
    first_order: list[float] | None = _shares(
        "First-order index", "The share of the variance that goes if this input becomes known."
    )
    first_order_standard_error: list[float] | None = _shares("Standard error")
    first_order_low: list[float] | None = _shares("First order, from")
    first_order_high: list[float] | None = _shares("First order, to")
    first_order_reason: str | None = Field(None, description="Why there are no indices.")
    total: list[float] | None = _shares(
        "Total index", "The share of the variance that stays if all other inputs become known."
    )
    total_standard_error: list[float] | None = _shares("Standard error")
    total_low: list[float] | None = _shares("Total, from")
    total_high: list[float] | None = _shares("Total, to")
    mean: float | None = Field(None, description="Mean [as output].")
    standard_error: float | None = Field(None, description="Standard error [as output].")
    sd: float | None = Field(None, description="Standard deviation [as output].")
    sd_standard_error: float | None = Field(None, description="Standard error [as output].")
    count: int = Field(description="Complete runs [1]. Those in which every call gave a value.")
    null_reasons: list[Tally] = Field(description="Reasons for draws without a value.")


class SobolResult(Result):
    """The indices of each output, and an account of every call of the valuation."""

    outputs: list[SobolOutput] = Field(description="Outputs.")
    runs: int = Field(description="Runs [1].")
    evaluations: int = Field(description="Calls of the valuation [1].")
    refused: int = Field(description="Refused calls [1]. Their runs are left out.")
    refusals: list[Tally] = Field(description="Reasons for refused calls.")
    inputs: list[Variable] = Field(description="Uncertain inputs.")


def _conclude(request: SobolInput, draws: Draws) -> SobolResult:
    outputs = []
    for index, pointer in enumerate(request.outputs):
        progress.report(index / len(request.outputs))
        values = draws.values[:, index].reshape(request.runs, -1)
        complete = ~np.isnan(values).any(axis=1)
        outputs.append(
            SobolOutput(
                **dict(request.subject.output(pointer)),
                **_figures(request, values[complete], draws.replicate_of_run[complete]),
                inputs=request.pointers,
                count=int(complete.sum()),
                null_reasons=draws.nulls[index],
            )
        )
    return SobolResult(
        outputs=outputs,
        runs=request.runs,
        evaluations=request.evaluations,
        refused=sum(tally.count for tally in draws.refusals),
        refusals=draws.refusals,
        inputs=[request.subject.input(pointer) for pointer in request.pointers],
        meta=request.meta([*draws.warnings, *filter(None, map(_too_rough, outputs))]),
    )


def _too_rough(output: SobolOutput) -> str | None:
    errors = [*(output.first_order_standard_error or []), *(output.total_standard_error or [])]
    if max(errors, default=0) <= _ROUGH_ERROR:
        return None
    return (
        f"The indices of {output.pointer} have standard errors of up to {max(errors):.2f}, which "
        "is too rough to rank inputs by. Raise runs."
    )


def _figures(request: SobolInput, values: Floats, replicates: Ints) -> dict[str, Any]:
    if (lost := 1 - len(values) / request.runs) > _MOST_LOST:
        return {
            "first_order_reason": f"{lost:.1%} of the runs lack a value, and without them the "
            "inputs are no longer independent. Keep the distributions to values that have one."
        }
    sample = Sample(values[:, :2].ravel(), replicates.repeat(2))
    figures: dict[str, Any] = {}
    figures["mean"], figures["standard_error"] = sample.mean()
    figures["sd"], figures["sd_standard_error"] = sample.sd()
    if figures["sd"] <= 1e-13 * abs(figures["mean"]):
        return figures | {"first_order_reason": "The output does not vary."}
    reach = stdtrit(replicate_count(replicates) - 1, (1 + request.confidence) / 2)
    for name, estimates in zip(("first_order", "total"), indices(values, replicates), strict=True):
        shares, errors = np.array(estimates).T
        figures[name], figures[f"{name}_standard_error"] = shares.tolist(), errors.tolist()
        figures[f"{name}_low"] = (shares - reach * errors).tolist()
        figures[f"{name}_high"] = (shares + reach * errors).tolist()
    return figures


def _headline(request: SobolInput, result: SobolResult) -> str:
    output = result.outputs[0]
    if output.first_order is None or output.total is None:
        return f"There are no indices of {output.name}. {output.first_order_reason}"
    top = int(np.argmax(output.total))
    alone, total = output.first_order[top], output.total[top]
    interacts = 0 < alone < total - 0.01
    split = f", {alone:.0%} by itself and the rest with other inputs" if interacts else ""
    return (
        f"{result.inputs[top].label} matters most: it accounts for about {min(total, 1):.0%} of "
        f"the variance of {output.name}{split}."
    )


def _charts(request: SobolInput, result: SobolResult) -> list[Chart]:
    charts: list[Chart] = []
    for output in result.outputs[:8]:
        if output.first_order is not None and output.total is not None:
            order = np.argsort(output.total)[::-1][:20]
            names = [result.inputs[index].label for index in order]
            shares = {"Alone (first order)": output.first_order, "In all (total)": output.total}
            bars = {n: [round(s[index], 3) for index in order] for n, s in shares.items()}
            title = f"Where the variance of {output.name} comes from"
            charts.append(Bars(title, "", "Share of the variance [fraction]", names, bars))
    return charts


VALUATION = Valuation(
    title="Sobol indices",
    method="Splits the variance of each output among independent uncertain inputs (Sobol 2001). "
    "The first-order index is an input's effect alone; the total index adds what it does together "
    "with others. Both use the design and estimators of Saltelli et al. (2010). Intervals come "
    "from 32 independent replicates, and sampling noise can take an estimate a little outside 0 to "
    "1. A simulated valuation keeps its seed, so the draws share its random numbers.",
    input=SobolInput,
    result=SobolResult,
    evaluate=over_draws(_conclude),
    example={**ELECTROLYZER, "outputs": ["/lcoh_per_kg"], "uncertain": UNCERTAIN, "runs": 2048},
    headline=_headline,
    queued=True,
    work=SobolInput.work,
    charts=_charts,
)
