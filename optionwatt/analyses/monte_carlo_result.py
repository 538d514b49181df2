"""The result of a Monte Carlo analysis."""

from typing import Any

from pydantic import Field

from optionwatt.analyses.tally import Tally
from optionwatt.analyses.variables import Variable
from optionwatt.schema import Output, Result

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)


def _figure(label: str, note: str = "") -> Any:
    return Field(None, description=f"{label} [as output]. {note}".strip())


class MonteCarloTail(Output):
    """The worst outcomes on one side, as levels of the output and not as losses against a mean."""

    probability: float = Field(description="Share of outcomes in the tail [fraction].")
    value_at_risk: float = Field(description="Value at risk [as output]. Where the tail begins.")
    value_at_risk_standard_error: float = Field(description="Standard error [as output].")
    expected_shortfall: float = Field(
        description="Expected shortfall [as output]. The mean of the outcomes in the tail."
    )
    expected_shortfall_standard_error: float = Field(description="Standard error [as output].")


class MonteCarloChance(Output):
    """The chances of ending above and below a threshold. The rest is the chance of meeting it."""

    threshold: float = Field(description="Threshold [as output].")
    above_probability: float = Field(description="Chance above [fraction].")
    above_probability_standard_error: float = Field(description="Standard error [fraction].")
    below_probability: float = Field(description="Chance below [fraction].")
    below_probability_standard_error: float = Field(description="Standard error [fraction].")


class MonteCarloDriver(Output):
    """How closely the output follows one input."""

    input: str = Field(description="Input.")
    rank_correlation: float | None = Field(description="Rank correlation [1]. Spearman's.")
    rank_correlation_standard_error: float | None = Field(description="Standard error [1].")
    rank_correlation_reason: str | None = Field(description="Why there is no rank correlation.")


class MonteCarloBin(Output):
    """One bar of a histogram. It includes its lower edge, and the last its upper edge too."""

    low: float = Field(description="From [as output].")
    high: float = Field(description="To [as output].")
    probability: float = Field(description="Share of draws [fraction].")


class MonteCarloOutput(Variable):
    """The distribution of one output, over the draws in which it has a value."""

    mean: float | None = _figure("Mean")
    standard_error: float | None = _figure("Standard error")
    mean_reason: str | None = Field(None, description="Why this output has no figures.")
    sd: float | None = _figure("Standard deviation")
    sd_standard_error: float | None = _figure("Standard error")
    p1: float | None = _figure("P1")
    p1_standard_error: float | None = _figure("Standard error")
    p5: float | None = _figure("P5")
    p5_standard_error: float | None = _figure("Standard error")
    p10: float | None = _figure("P10", "10% of the outcomes lie at or below it.")
    p10_standard_error: float | None = _figure("Standard error")
    p25: float | None = _figure("P25")
    p25_standard_error: float | None = _figure("Standard error")
    p50: float | None = _figure("P50")
    p50_standard_error: float | None = _figure("Standard error")
    p75: float | None = _figure("P75")
    p75_standard_error: float | None = _figure("Standard error")
    p90: float | None = _figure("P90", "90% of the outcomes lie at or below it.")
    p90_standard_error: float | None = _figure("Standard error")
    p95: float | None = _figure("P95")
    p95_standard_error: float | None = _figure("Standard error")
    p99: float | None = _figure("P99")
    p99_standard_error: float | None = _figure("Standard error")
    min: float | None = _figure("Lowest draw")
    max: float | None = _figure("Highest draw")
    lower_tail: MonteCarloTail | None = Field(
        None, description="Lower tail. The risk where low is bad, as for a net present value."
    )
    upper_tail: MonteCarloTail | None = Field(
        None, description="Upper tail. The risk where high is bad, as for a cost."
    )
    count: int = Field(description="Draws with a value [1].")
    null_count: int = Field(description="Draws without one [1]. Refused draws are not counted.")
    null_reasons: list[Tally] = Field(description="Reasons for draws without a value.")
    thresholds: list[MonteCarloChance] = Field([], description="Thresholds.")
    rank_correlations: list[MonteCarloDriver] = Field(
        [], description="Rank correlations. In the order of the uncertain inputs."
    )
    histogram: list[MonteCarloBin] = Field([], description="Histogram.")


class MonteCarloResult(Result):
    """The distribution of each output, and an account of every draw."""

    outputs: list[MonteCarloOutput] = Field(description="Outputs.")
    runs: int = Field(description="Runs [1].")
    refused: int = Field(description="Refused draws [1]. No figure includes them.")
    refusals: list[Tally] = Field(description="Reasons for refused draws.")
    inputs: list[Variable] = Field(description="Uncertain inputs.")
