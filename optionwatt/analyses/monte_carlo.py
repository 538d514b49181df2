"""The distribution of a valuation's outputs when some of its inputs are uncertain."""

from itertools import pairwise
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt import progress
from optionwatt.analyses.draws import Draws, DrawsInput, over_draws
from optionwatt.analyses.drivers import rank_correlations
from optionwatt.analyses.estimates import Sample, replicate_count
from optionwatt.analyses.examples import ELECTROLYZER, UNCERTAIN
from optionwatt.analyses.monte_carlo_result import (
    PERCENTILES,
    MonteCarloBin,
    MonteCarloChance,
    MonteCarloOutput,
    MonteCarloResult,
    MonteCarloTail,
)
from optionwatt.analyses.variables import Pointer
from optionwatt.arrays import Floats
from optionwatt.charts import Bars, Chart, Curve, Histogram, Lines
from optionwatt.errors import InputError
from optionwatt.processes.distributions import Value
from optionwatt.processes.sampling import Sampling
from optionwatt.schema import Input
from optionwatt.valuation import Valuation

_FEWEST_VALUES = 10


class MonteCarloThreshold(Input):
    """A level whose chance of being passed is wanted."""

    output: Pointer | None = Field(
        None, description="Output. One of outputs; it may be left out if there is only one."
    )
    value: Value = Field(description="Threshold [as output].")


class MonteCarloInput(DrawsInput):
    """The uncertain inputs of a valuation, and the outputs whose distribution is wanted."""

    runs: int = Field(10_000, ge=_FEWEST_VALUES, le=2_000_000, description="Runs [1].")
    sampling: Sampling = Field(
        "latin_hypercube", description="Sampling. sobol is best when runs is a power of two."
    )
    thresholds: list[MonteCarloThreshold] = Field([], max_length=100, description="Thresholds.")
    confidence: float = Field(
        0.95,
        ge=0.5,
        le=0.9999,
        description="Confidence [fraction]. For value at risk and expected shortfall.",
    )
    bins: int = Field(40, ge=1, le=1000, description="Histogram bins [1].")

    @model_validator(mode="after")
    def _check_thresholds(self) -> Self:
        allowed = [*self.outputs, None] if len(self.outputs) == 1 else self.outputs
        for index, threshold in enumerate(self.thresholds):
            if threshold.output not in allowed:
                raise InputError(
                    f"Name one of the outputs: {', '.join(self.outputs)}.",
                    f"/thresholds/{index}/output",
                )
        return self


def _conclude(request: MonteCarloInput, draws: Draws) -> MonteCarloResult:
    drivers = rank_correlations(request, draws.values)
    outputs = []
    for index, values in enumerate(draws.values.T):
        progress.report(index / len(request.outputs))
        known = ~np.isnan(values)
        sample = Sample(values[known], draws.replicate_of_run[known])
        figures: dict[str, Any] = {"mean_reason": "Too few draws have a value."}
        if known.sum() >= _FEWEST_VALUES and replicate_count(sample.replicates) > 1:
            figures = _figures(request, request.outputs[index], sample)
            figures["rank_correlations"] = drivers[index]
        outputs.append(
            MonteCarloOutput(
                **dict(request.subject.output(request.outputs[index])),
                **figures,
                count=sample.values.size,
                null_count=sum(tally.count for tally in draws.nulls[index]),
                null_reasons=draws.nulls[index],
            )
        )
    cautions = [warning for output in outputs for warning in _thin_tails(request, output)]
    return MonteCarloResult(
        outputs=outputs,
        runs=request.runs,
        refused=sum(tally.count for tally in draws.refusals),
        refusals=draws.refusals,
        inputs=[request.subject.input(pointer) for pointer in request.pointers],
        meta=request.meta([*draws.warnings, *cautions]),
    )


def _figures(request: MonteCarloInput, pointer: str, sample: Sample) -> dict[str, Any]:
    figures: dict[str, Any] = {"min": sample.values.min(), "max": sample.values.max()}
    figures["mean"], figures["standard_error"] = sample.mean()
    estimates = {"sd": sample.sd()} | {f"p{p}": sample.quantile(p / 100) for p in PERCENTILES}
    for name, estimate in estimates.items():
        figures[name], figures[f"{name}_standard_error"] = estimate
    return figures | {
        "lower_tail": _tail(sample, 1 - request.confidence, upper=False),
        "upper_tail": _tail(sample, 1 - request.confidence, upper=True),
        "thresholds": [
            _chance(sample, threshold.value)
            for threshold in request.thresholds
            if threshold.output in (None, pointer)
        ],
        "histogram": _histogram(sample.values, request.bins),
    }


def _tail(sample: Sample, share: float, *, upper: bool) -> MonteCarloTail:
    at_risk = sample.quantile(1 - share if upper else share)
    shortfall = sample.tail_mean(share, upper=upper)
    return MonteCarloTail(
        probability=round(share, 12),
        value_at_risk=at_risk.value,
        value_at_risk_standard_error=at_risk.standard_error,
        expected_shortfall=shortfall.value,
        expected_shortfall_standard_error=shortfall.standard_error,
    )


def _chance(sample: Sample, threshold: float) -> MonteCarloChance:
    above, below = sample.share(sample.values > threshold), sample.share(sample.values < threshold)
    return MonteCarloChance(
        threshold=threshold,
        above_probability=above.value,
        above_probability_standard_error=above.standard_error,
        below_probability=below.value,
        below_probability_standard_error=below.standard_error,
    )


def _histogram(values: Floats, bins: int) -> list[MonteCarloBin]:
    """Split the draws into equal bins. A far tail gets one wide bin, so that the body shows."""
    lowest, low, high, highest = np.quantile(values, [0, 0.005, 0.995, 1])
    if highest - lowest <= 1e-12 * abs(highest):
        return [MonteCarloBin(low=lowest, high=highest, probability=1)]
    is_far = np.array([low - lowest, highest - high]) > (high - low if high > low else np.inf)
    first, last = np.where(is_far & (bins > 4), [low, high], [lowest, highest])
    even = np.linspace(first, last, bins + 1 - (first > lowest) - (last < highest))
    counts, edges = np.histogram(values, np.unique([lowest, *even, highest]))
    return [
        MonteCarloBin(low=left, high=right, probability=count / values.size)
        for count, (left, right) in zip(counts, pairwise(edges), strict=True)
    ]


def _thin_tails(request: MonteCarloInput, output: MonteCarloOutput) -> list[str]:
    if not output.sd:
        return [f"{output.pointer} is the same in every draw."] if output.sd == 0 else []
    warnings = [
        f"All draws of {output.pointer} lie on one side of {chance.threshold:g}. The chance of the "
        f"other side is below about 3 in {output.count:,}, and need not be zero."
        for chance in output.thresholds
        if 1 in (chance.above_probability, chance.below_probability)
    ]
    if (needed := round(10 / min(0.01, 1 - request.confidence))) > output.count:
        warnings.append(
            "Fewer than 10 draws lie in the farthest tails, so the outer percentiles, the risk "
            f"figures and their errors are rough. Use {needed:,} runs or more."
        )
    return warnings


def _headline(request: MonteCarloInput, result: MonteCarloResult) -> str:
    output = result.outputs[0]
    if output.mean is None or output.p10 is None or output.p90 is None:
        return f"Too few of the {result.runs:,} draws have a value of {output.name}."
    among = f"{output.count:,} of " * (output.count < result.runs)
    chances = "".join(
        f" It lies above {output.spoken(chance.threshold)} in {chance.above_probability:.1%} of "
        f"them, and below in {chance.below_probability:.1%}."
        for chance in output.thresholds[:1]
    )
    return (
        f"Over {among}{result.runs:,} draws, {output.name} averages {output.spoken(output.mean)}, "
        f"and lies between {output.spoken(output.p10)} and {output.spoken(output.p90)} eight "
        f"times in ten.{chances}"
    )


def _charts(request: MonteCarloInput, result: MonteCarloResult) -> list[Chart]:
    labels = {variable.pointer: variable.label for variable in result.inputs}
    charts: list[Chart] = []
    for output in [output for output in result.outputs if output.histogram][:4]:
        charts += _distribution_charts(output)
        drivers = [driver for driver in output.rank_correlations if driver.rank_correlation]
        drivers = sorted(drivers, key=lambda driver: -abs(driver.rank_correlation or 0))[:20]
        if drivers:
            names = [labels[driver.input] for driver in drivers]
            bars = {output.label: [round(driver.rank_correlation or 0, 2) for driver in drivers]}
            charts.append(Bars(f"What drives {output.name}", "", "Rank correlation", names, bars))
    return charts


def _distribution_charts(output: MonteCarloOutput) -> list[Chart]:
    narrowest = min(bar.high - bar.low for bar in output.histogram)
    body = [bar for bar in output.histogram if bar.high - bar.low <= 2 * narrowest]
    edges, shares = [body[0].low, *(bar.high for bar in body)], [bar.probability for bar in body]
    title = f"Distribution of {output.name}"
    if len(body) < len(output.histogram):
        title += f" ({1 - sum(shares):.1%} of the draws lie beyond the axis)"
    figures = {"Mean": output.mean, "P10": output.p10, "P90": output.p90}
    figures["Threshold"] = output.thresholds[0].threshold if output.thresholds else None
    marks = {n: v for n, v in figures.items() if v is not None and edges[0] <= v <= edges[-1]}
    histogram = Histogram(title, output.heading, edges, shares, marks)
    if not output.sd:
        return [histogram]
    before = sum(bar.probability for bar in output.histogram if bar.high <= edges[0])
    curve = Curve("", edges, np.cumsum([before, *shares]).tolist())
    title = f"Chance that {output.name} lies below a level"
    return [histogram, Lines(title, output.heading, "Cumulative chance [fraction]", [curve])]


VALUATION = Valuation(
    title="Monte Carlo analysis",
    method="Draws the uncertain inputs, with rank correlations imposed by a Gaussian copula, and "
    "runs the valuation for each draw. Standard errors under Latin hypercube and Sobol sampling "
    "come from 32 independent replicates. P90 is the value that 90% of the outcomes do not exceed; "
    "the P90 of a yield study, which 90% exceed, is P10 here. Value at risk and expected shortfall "
    "are levels of the output, given for both tails. Refused draws and null outputs are counted "
    "and left out. A simulated valuation keeps its seed, so the draws share its random numbers.",
    input=MonteCarloInput,
    result=MonteCarloResult,
    evaluate=over_draws(_conclude),
    example={
        **ELECTROLYZER,
        "outputs": ["/lcoh_per_kg"],
        "uncertain": UNCERTAIN,
        "thresholds": [{"value": 5}],
        "runs": 4096,
    },
    headline=_headline,
    queued=True,
    work=MonteCarloInput.work,
    charts=_charts,
)
