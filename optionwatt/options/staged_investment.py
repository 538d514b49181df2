"""Any project that is paid for in phases, each of which narrows what it will be worth."""

import math
from typing import Self

from pydantic import Field, model_validator
from scipy.special import ndtr

from optionwatt.charts import Chart
from optionwatt.options import stage_report
from optionwatt.options.stage_appraisal import Prospect, appraise, work
from optionwatt.options.stage_schema import (
    MOST_PHASES,
    Money,
    PhaseFigures,
    PhaseTerms,
    StagedFigures,
    StageTerms,
    check_falling,
    check_model,
)
from optionwatt.schema import Meta, Result
from optionwatt.text import amount
from optionwatt.valuation import Valuation


class InvestmentPhase(PhaseTerms):
    """A phase that can be declined before it is paid."""

    project_value_sd_after: Money = Field(
        description="Deviation left [currency]. Of the project value, when the phase has ended."
    )


class StagedInvestmentInput(StageTerms):
    """An uncertain project value, and the phases that lead to it."""

    project_value: Money = Field(
        description="Project value [currency]. What the finished project is expected to be worth "
        "when the last phase ends, before the cost of the phases."
    )
    project_value_sd: Money = Field(
        description="Deviation of the project value [currency]. Before the first phase."
    )
    phases: list[InvestmentPhase] = Field(
        min_length=1, max_length=MOST_PHASES, description="Phases. In order, without pauses."
    )
    displacement: Money = Field(
        0.0,
        description="Displacement [currency]. As published only: the lattice starts this much "
        "higher and is shifted back, which makes it less skewed.",
    )

    def sds(self) -> list[float]:
        """Return the deviation now and after each phase."""
        return [self.project_value_sd, *(phase.project_value_sd_after for phase in self.phases)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.as_published:
            check_falling(self.sds(), "project_value_sd_after")
        check_model(self, self.project_value, self.sds(), self.displacement, "/displacement")
        return self


class InvestmentGate(PhaseFigures):
    """A phase, and the gate before it."""

    threshold_project_value: float | None = Field(
        description="Threshold [currency]. Start the phase if the project value is then expected "
        "to be above this."
    )
    threshold_project_value_reason: str | None = Field(description="Why there is no threshold.")
    revealed_sd: float = Field(
        description="Deviation revealed [currency]. How far the phase moves the estimate."
    )


class StagedInvestmentResult(StagedFigures, Result):
    """The value of a staged project, and the rule to follow at each gate."""

    phases: list[InvestmentGate] = Field(description="Phases and their gates.")


def value_staged_investment(request: StagedInvestmentInput) -> StagedInvestmentResult:
    """Value the right to stop before each phase."""
    figures, gates, warnings = appraise(
        Prospect(
            terms=request,
            phases=request.phases,
            level=request.project_value,
            level_sds=request.sds(),
            worth=lambda rate: (1.0, 0.0),
            displacement=request.displacement,
        )
    )
    phases = [
        InvestmentGate(
            **dict(gate.figures),
            threshold_project_value=gate.threshold,
            threshold_project_value_reason=gate.threshold_reason,
            revealed_sd=gate.shock_sd,
        )
        for gate in gates
    ]
    warnings += _floor_warnings(request)
    return StagedInvestmentResult(**dict(figures), phases=phases, meta=Meta.of(request, warnings))


def _floor_warnings(request: StagedInvestmentInput) -> list[str]:
    """Warn where cutting off the normal estimate at zero adds over 5% to its mean."""
    mean, (first, *_, last) = request.project_value, request.sds()
    if request.as_published or not (sd := math.sqrt((first - last) * (first + last))):
        return []
    score = min(mean / sd, 10.0)
    below = float(ndtr(-score))
    floored = mean * (1 - below) + sd * math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
    if floored <= 1.05 * mean:
        return []
    return [
        f"The estimate is normal, and ends below zero with a chance of {below:.0%}. Those outcomes "
        f"count as nothing, so the finished project is in effect expected to be worth "
        f"{amount(floored)}, not {amount(mean)}. If it cannot be negative, that overstates the "
        "value: use the stages of real-option, which can be lognormal."
    ]


def _charts(request: StagedInvestmentInput, result: StagedInvestmentResult) -> list[Chart]:
    thresholds = [phase.threshold_project_value for phase in result.phases]
    return stage_report.charts(
        result, result.phases, thresholds, request.project_value, "Project value [currency]"
    )


VALUATION = Valuation(
    title="Staged investment",
    method=(
        "Values a project that is paid for in phases, each of which can be declined before it is "
        "paid. A phase reveals the variance that it removes, so the expected project value is "
        "normal and has no drift; money is discounted at the risk-free rate, and the value is "
        "rolled back through the gates on a grid. With `as_published`, the normal binomial lattice "
        "of Knaut, Madlener, Rosen and Vogt (2012) is used, with Haahtela's trinomial beside it."
    ),
    input=StagedInvestmentInput,
    result=StagedInvestmentResult,
    evaluate=value_staged_investment,
    example={
        "project_value": 60e6,
        "project_value_sd": 25e6,
        "discount_rate": 0.09,
        "risk_free_rate": 0.03,
        "phases": [
            {"name": "study", "cost": 0.5e6, "years": 1, "project_value_sd_after": 20e6},
            {"name": "pilot", "cost": 4e6, "years": 2, "project_value_sd_after": 6e6},
            {"name": "construction", "cost": 55e6, "years": 2, "project_value_sd_after": 0},
        ],
    },
    headline=lambda request, result: stage_report.headline(result, result.phases),
    queued=True,
    work=lambda request: work(request, len(request.phases)),
    charts=_charts,
)
