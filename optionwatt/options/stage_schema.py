"""The inputs and results that every staged valuation shares."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from optionwatt.errors import InputError
from optionwatt.options.stage_lattice import LARGEST_RELATIVE_SD, fewest_steps
from optionwatt.schema import Input, Output

MOST_PHASES = 100
LEARNING_STEPS = 200
PUBLISHED_STEPS = 20

Money = Annotated[float, Field(ge=0, le=1e18)]


class PhaseTerms(Input):
    """What a phase costs and how long it takes."""

    name: str | None = Field(
        None, min_length=1, max_length=80, description="Phase. 'phase 1' and so on by default."
    )
    cost: Money = Field(description="Cost [currency]. Paid at the start of the phase.")
    years: float = Field(ge=0, le=50, description="Duration [years].")


class StageTerms(Input):
    """The rates and the model of a staged valuation."""

    discount_rate: float = Field(
        ge=-0.2, lt=1, description="Discount rate [fraction/year]. Risk-adjusted, for `npv` alone."
    )
    risk_free_rate: float = Field(
        ge=-0.2, lt=1, description="Risk-free rate [fraction/year]. The options are valued at it."
    )
    as_published: bool = Field(
        False,
        description="As published. Use the lattices of Knaut et al. (2012), which count the same "
        "uncertainty several times, in place of the learning model.",
    )
    steps_per_phase: int | None = Field(
        None,
        ge=1,
        le=1000,
        description="Steps per phase [1]. As published, lattice steps, 20 by default. In the "
        "learning model, grid steps across one deviation of all that is learned, 200 by default.",
    )

    def steps(self) -> int:
        """Return the steps per phase, with the model's default filled in."""
        return self.steps_per_phase or (PUBLISHED_STEPS if self.as_published else LEARNING_STEPS)


def check_falling(sds: Sequence[float], field: str) -> None:
    """Refuse a deviation that rises from one phase to the next. `field` is its name in a phase."""
    for phase, (before, after) in enumerate(pairwise(sds)):
        if after > before:
            raise InputError(
                f"The deviation rises from {before:g} to {after:g} in this phase, but learning can "
                f"only lower it. Give the deviation that is left afterwards, at most {before:g}.",
                f"/phases/{phase}/{field}",
            )


def check_model(
    terms: StageTerms, level: float, sds: Sequence[float], displacement: float, pointer: str
) -> None:
    """Refuse what the published lattice cannot spread. `pointer` names the displacement."""
    field = pointer.lstrip("/")
    if not terms.as_published:
        if displacement:
            raise InputError(
                f"{field} belongs to the published lattice. Set as_published, or leave it out.",
                pointer,
            )
        return
    start = level + displacement
    if start <= 0 or max(sds) > LARGEST_RELATIVE_SD * start:
        raise InputError(
            "The published lattice multiplies the expected value of the finished project, which "
            f"here is not above a hundredth of its deviation. Use the learning model, or {field}.",
            "/as_published",
        )
    if displacement > 1e6 * max(abs(level), *sds):
        raise InputError(f"{field} is so large that it would drown the value. Lower it.", pointer)
    if terms.steps() < (needed := fewest_steps(max(sds) / start)):
        raise InputError(
            "With so few steps for so large a deviation, a down-move turns the value negative. "
            f"Use at least {needed} steps per phase, or {field}.",
            "/steps_per_phase",
        )


class PhaseFigures(Output):
    """A phase's money, and the chance of getting there."""

    name: str = Field(description="Phase.")
    start_year: float = Field(description="Start [years].")
    cost: float = Field(description="Cost [currency].")
    present_cost: float = Field(description="Present cost [currency]. At the discount rate.")
    present_cost_at_risk_free_rate: float = Field(
        description="Present cost at the risk-free rate [currency]."
    )
    reach_probability: float = Field(
        description="Chance of reaching [fraction]. This gate and all before it are passed."
    )
    stop_probability: float = Field(
        description="Chance of stopping [fraction]. The project ends at this gate."
    )


class StageConvergence(Output):
    """The value at one resolution."""

    steps_per_phase: int = Field(description="Steps per phase [1].")
    value_with_options: float = Field(description="Value with options [currency].")
    trinomial_value: float | None = Field(
        description="Value on the trinomial lattice [currency]. Null unless as published."
    )


class StagedFigures(Output):
    """What a staged project is worth, with and without the right to stop."""

    decision: Literal["invest", "reject"] = Field(
        description="What to do now. To invest is to start the first phase."
    )
    value_with_options: float = Field(
        description="Value with options [currency]. Each phase can be declined before it is paid."
    )
    numerical_error: float = Field(
        description="Numerical error [currency]. The most that the value with options changes at a "
        "half and a quarter of the steps. If these are too few to halve, twice the most that it "
        "changes with more."
    )
    option_value: float = Field(
        description="Option value [currency]. The value with options less the value without."
    )
    value_without_options: float = Field(
        description="Value without options [currency]. Commit to every phase now, with the rate "
        "and the discounting of the option model."
    )
    npv: float = Field(description="NPV [currency]. Commit now, at the discount rate.")
    npv_at_risk_free_rate: float = Field(description="NPV at the risk-free rate [currency].")
    rate_effect: float = Field(
        description="Effect of the rate [currency]. The value without options less the NPV: the "
        "part of the gap between the NPV and the value with options that is not flexibility."
    )
    success_probability: float = Field(
        description="Chance of success [fraction]. The project is finished and put to use."
    )
    expected_cost: float = Field(
        description="Expected cost [currency]. Of the phases reached, at the risk-free rate."
    )
    finished_value: float = Field(
        description="Value when finished [currency]. As expected today, at the discount rate."
    )
    finished_present_value: float = Field(
        description="Present value of the finished project [currency]. At the discount rate."
    )
    trinomial_value: float | None = Field(
        description="Value on the trinomial lattice [currency]. Haahtela's lognormal lattice."
    )
    trinomial_value_reason: str | None = Field(description="Why there is no trinomial value.")
    steps_per_phase: int = Field(description="Steps per phase [1].")
    convergence: list[StageConvergence] = Field(description="Convergence by steps per phase.")
