"""Value a staged project by the chosen model, and set it beside committing now."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.finance.discounting import discount_factor
from optionwatt.options import stage_lattice, stage_learning
from optionwatt.options.stage_schema import (
    PhaseFigures,
    PhaseTerms,
    StageConvergence,
    StagedFigures,
    StageTerms,
)
from optionwatt.options.stages import Policy, Stages, revealed_sds
from optionwatt.text import amount

AS_PUBLISHED = (
    "As published: the whole deviation left at each gate is applied as a fresh shock, which counts "
    "the same uncertainty several times; the first shock comes before the first gate, for free; "
    "and the finished project's value is not discounted over the phases. All three overstate the "
    "value. The default learning model has none of them."
)


@dataclass(frozen=True)
class Prospect:
    """A staged project in the money of its own dates. `Stages` explains level and scale."""

    terms: StageTerms
    phases: Sequence[PhaseTerms]
    level: float
    level_sds: Sequence[float]
    worth: Callable[[float], tuple[float, float]]
    """The value per level and the fixed cost when the last phase ends, at a given rate."""
    displacement: float = 0.0
    scale_sds: Sequence[float] | None = None

    def start_years(self) -> Floats:
        """Return when each phase starts and, last, when the project is finished."""
        return np.cumsum([0.0, *(phase.years for phase in self.phases)])

    def discounted(self, rate: float) -> Stages:
        """Return the project in today's money."""
        factors = discount_factor(rate, self.start_years())
        value_per_level, fixed_cost = self.worth(rate)
        return Stages(
            level=self.level,
            value_per_level=value_per_level * float(factors[-1]),
            fixed_cost=fixed_cost * float(factors[-1]),
            costs=factors[:-1] * [phase.cost for phase in self.phases],
            level_sds=np.array(self.level_sds),
            scale_sds=np.array(self.scale_sds or [0.0] * len(self.level_sds)),
        )

    def growth(self) -> Floats:
        """Return what the published lattice's nodes have grown by at each gate (eq. 9)."""
        return 1 / discount_factor(self.terms.risk_free_rate, self.start_years()[:-1], "continuous")

    def modelled(self) -> Stages:
        """Return the project as the option model discounts it."""
        stages = self.discounted(self.terms.risk_free_rate)
        if not self.terms.as_published:
            return stages
        value_per_level, fixed_cost = self.worth(self.terms.risk_free_rate)
        growth = self.growth()
        return replace(
            stages,
            value_per_level=value_per_level,
            fixed_cost=fixed_cost / float(growth[-1]),
            costs=np.array([phase.cost for phase in self.phases]) / growth,
        )


class Gate(NamedTuple):
    """A phase's figures, with those in the unit of the level, which each valuation names."""

    figures: PhaseFigures
    shock_sd: float
    threshold: float | None
    threshold_reason: str | None


class Appraisal(NamedTuple):
    """All that staged valuations report alike."""

    figures: StagedFigures
    gates: list[Gate]
    warnings: list[str]


def work(terms: StageTerms, phases: int, two_factors: bool = False) -> float:
    """Estimate the seconds that `appraise` takes."""
    steps = terms.steps()
    if terms.as_published:
        return 2e-3 + phases * (5e-4 + 3e-4 * math.sqrt(steps) + 1e-8 * steps**2)
    return 2e-3 + phases * (1e-3 + steps * (4e-4 if two_factors else 4e-6))


@np.errstate(over="raise", invalid="raise", divide="raise")
def appraise(prospect: Prospect) -> Appraisal:
    """Return the values, the gates and what to know about them."""
    terms, stages = prospect.terms, prospect.modelled()
    with progress.part(0, 2):
        policy = _policy(prospect, stages)
    committed = stages.committed_value()
    value = max(policy.value, committed)  # it can fall short only by rounding
    convergence = _convergence(prospect, stages, value)
    chosen = next(row for row in convergence if row.steps_per_phase == terms.steps())
    risky, riskless = map(prospect.discounted, (terms.discount_rate, terms.risk_free_rate))
    npv = risky.committed_value()
    value_per_level, fixed_cost = prospect.worth(terms.discount_rate)
    figures = StagedFigures(
        decision="invest" if value > 0 else "reject",
        value_with_options=value,
        numerical_error=_numerical_error(convergence, chosen),
        option_value=value - committed,
        value_without_options=committed,
        npv=npv,
        npv_at_risk_free_rate=riskless.committed_value(),
        rate_effect=committed - npv,
        success_probability=policy.reach_probabilities[-1],
        expected_cost=riskless.costs @ policy.reach_probabilities[:-1],
        finished_value=value_per_level * max(prospect.level, 0.0) - fixed_cost,
        finished_present_value=risky.value_per_level * max(prospect.level, 0.0) - risky.fixed_cost,
        trinomial_value=chosen.trinomial_value,
        trinomial_value_reason=_no_trinomial(prospect, terms.steps()),
        steps_per_phase=terms.steps(),
        convergence=convergence,
    )
    gates = _gates(prospect, policy, risky.costs, riskless.costs)
    return Appraisal(figures, gates, _warnings(prospect, figures))


def _policy(prospect: Prospect, stages: Stages) -> Policy:
    steps, phases = prospect.terms.steps(), len(prospect.phases)
    if stages.value_per_level <= 0:
        return Policy(0.0, np.zeros(phases + 1), np.full(phases, np.inf))
    if not prospect.terms.as_published:
        return stage_learning.policy(stages, steps)
    spreads = stage_lattice.binomial_spreads(stages, steps, prospect.displacement)
    policy = stage_lattice.policy(stages, spreads, prospect.displacement)
    return policy._replace(thresholds=policy.thresholds * prospect.growth())


def _value(prospect: Prospect, stages: Stages, steps: int) -> float:
    if stages.value_per_level <= 0:
        return 0.0
    if not prospect.terms.as_published:
        return stage_learning.value(stages, steps)
    spreads = stage_lattice.binomial_spreads(stages, steps, prospect.displacement)
    return stage_lattice.value(stages, spreads, prospect.displacement)


def _no_trinomial(prospect: Prospect, steps: int) -> str | None:
    if not prospect.terms.as_published:
        return "The trinomial lattice is computed only as published."
    level, sd = prospect.level, max(prospect.level_sds)
    if level <= 0 or sd > stage_lattice.LARGEST_RELATIVE_SD * level:
        return "A lognormal lattice needs a positive value that is not dwarfed by its deviation."
    if steps < (needed := stage_lattice.fewest_steps(sd / level)):
        return f"So large a deviation needs at least {needed} steps per phase."
    return None


def _trinomial_value(prospect: Prospect, stages: Stages, steps: int) -> float | None:
    if _no_trinomial(prospect, steps):
        return None
    if stages.value_per_level <= 0:
        return 0.0
    return stage_lattice.value(stages, stage_lattice.trinomial_spreads(stages, steps))


def _convergence(prospect: Prospect, stages: Stages, value: float) -> list[StageConvergence]:
    """Return the value as the steps are halved. With too few to halve, they are doubled."""
    steps, fewest = prospect.terms.steps(), 1
    if prospect.terms.as_published:
        start = prospect.level + prospect.displacement
        fewest = stage_lattice.fewest_steps(max(prospect.level_sds) / start)
    counts = [count for halving in range(5) if (count := steps >> halving) >= fewest][::-1]
    while len(counts) < 3:
        counts.append(2 * counts[-1])
    rows = []
    for index, count in enumerate(counts):
        with progress.part(len(counts) + index, 2 * len(counts)):
            row = StageConvergence(
                steps_per_phase=count,
                value_with_options=value if count == steps else _value(prospect, stages, count),
                trinomial_value=_trinomial_value(prospect, stages, count),
            )
        rows.append(row)
    return rows


def _numerical_error(rows: Sequence[StageConvergence], chosen: StageConvergence) -> float:
    """Return the change to the two finest other rows, doubled if they have yet to converge too."""
    others = [row.value_with_options for row in rows if row is not chosen][-2:]
    change = max(abs(other - chosen.value_with_options) for other in others)
    return change if chosen is rows[-1] else 2 * change


def _gates(prospect: Prospect, policy: Policy, risky: Floats, riskless: Floats) -> list[Gate]:
    sds = np.array(prospect.level_sds)
    shocks = sds[1:] if prospect.terms.as_published else revealed_sds(sds)
    stops = np.append(1.0, policy.reach_probabilities[:-1]) - policy.reach_probabilities
    starts, gates = prospect.start_years(), []
    for index, phase in enumerate(prospect.phases):
        figures = PhaseFigures(
            name=phase.name or f"phase {index + 1}",
            start_year=starts[index],
            cost=phase.cost,
            present_cost=risky[index],
            present_cost_at_risk_free_rate=riskless[index],
            reach_probability=policy.reach_probabilities[index],
            stop_probability=stops[index],
        )
        threshold = float(policy.thresholds[index])
        reason = {
            -math.inf: "The phase costs nothing, or next to nothing, so it is never a loss.",
            math.inf: "The finished project never earns more than it costs to run.",
        }.get(threshold)
        gates.append(Gate(figures, float(shocks[index]), None if reason else threshold, reason))
    return gates


def _warnings(prospect: Prospect, figures: StagedFigures) -> list[str]:
    terms, warnings = prospect.terms, []
    gap = figures.value_with_options - figures.npv
    if figures.rate_effect > gap / 2 > 0:
        warnings.append(
            f"The value with options lies {amount(gap)} above the NPV, but "
            f"{figures.rate_effect / gap:.0%} of that comes from discounting at "
            f"{100 * terms.risk_free_rate:.4g}% in place of {100 * terms.discount_rate:.4g}%. "
            f"The right to stop is worth {amount(figures.option_value)}."
        )
    if terms.as_published:
        warnings.append(AS_PUBLISHED)
    elif prospect.level_sds[-1] > 0 or (prospect.scale_sds or [0])[-1] > 0:
        warnings.append(
            "Some uncertainty is left after the last phase. No decision can respond to it, so it "
            "adds no value; the project is valued at its last estimate."
        )
    if figures.numerical_error > 0.02 * figures.value_with_options > 0:
        warnings.append(
            f"The value still moves by {amount(figures.numerical_error)} with the number of "
            "steps. Raise steps_per_phase."
        )
    return warnings
