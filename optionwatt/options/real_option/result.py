"""The result of a `real-option`."""

from typing import Literal

from pydantic import Field

from optionwatt.options.contract import Kind
from optionwatt.options.real_option.methods import Method
from optionwatt.options.real_option.project import RealOptionProject
from optionwatt.schema import Output, Result

Decision = Literal[
    "invest", "wait", "reject", "sell_rights", "continue", "abandon", "expand", "contract"
]


class RealOptionContribution(Output):
    """What one option is worth beside the others."""

    name: str = Field(description="Option.")
    type: Kind = Field(description="Type of option.")
    adds: float = Field(
        description="What it adds [currency]. The value with all options, less that without it."
    )
    adds_standard_error: float | None = Field(description="Its standard error [currency].")


class RealOptionExercise(Output):
    """How likely an option or a stage is to be exercised, under the pricing measure."""

    name: str = Field(description="Option or stage.")
    probability: float = Field(description="Chance of exercise [fraction].")
    probability_standard_error: float | None = Field(description="Its standard error [fraction].")
    expected_wait_years: float | None = Field(
        description="Expected wait [years]. Given that it is exercised."
    )
    expected_wait_years_standard_error: float | None = Field(
        description="Its standard error [years]."
    )
    expected_wait_years_reason: str | None = Field(description="Why there is no expected wait.")


class RealOptionChance(Output):
    """The chance, under the pricing measure, of having exercised by a time."""

    name: str = Field(description="Option or stage.")
    years: float = Field(description="Time [years].")
    cumulative_probability: float = Field(description="Chance of exercise by then [fraction].")
    cumulative_probability_standard_error: float | None = Field(
        description="Its standard error [fraction]."
    )


class RealOptionBoundary(Output):
    """A range of project values, at the original size, in which to exercise at a time."""

    name: str = Field(description="Option or stage.")
    state: str = Field(description="What has been done before.")
    years: float = Field(description="Time [years].")
    above: float | None = Field(
        description="Exercise above [currency]. Null if no lower limit is within reach."
    )
    below: float | None = Field(
        description="Exercise below [currency]. Null if no upper limit is within reach."
    )


class RealOptionResolution(Output):
    """The sizes that were used."""

    method: Method = Field(description="Method.")
    lattice: Literal["binomial", "trinomial"] | None = Field(description="Kind of lattice.")
    steps: int = Field(description="Time steps [1].")
    nodes: int | None = Field(description="Nodes at each step [1].")
    paths: int | None = Field(description="Pricing paths [1].")
    fitting_paths: int | None = Field(description="Fitting paths [1].")


class RealOptionResult(Result):
    """The value of the options, and how to use them. Only simulations have standard errors."""

    decision: Decision = Field(description="What to do now.")
    value_with_options: float = Field(description="Value with options [currency].")
    value_without_options: float = Field(
        description="Value without options [currency]. Holding the project, investing today, or "
        "committing today to pay each stage at its deadline."
    )
    option_value: float = Field(description="Option value [currency]. The difference.")
    numerical_error: float = Field(
        description="Numerical error [currency]. A cautious estimate of how far the value with "
        "options and the option value can be off. It includes three standard errors."
    )
    value_with_options_standard_error: float | None = Field(
        description="Standard error of the value with options [currency]."
    )
    value_without_options_standard_error: float | None = Field(
        description="Standard error of the value without options [currency]."
    )
    option_value_standard_error: float | None = Field(
        description="Standard error of the option value [currency]."
    )
    trigger_value: float | None = Field(
        description="Trigger [currency]. The nearest project value at which today's decision "
        "changes."
    )
    trigger_value_numerical_error: float | None = Field(
        description="Error of the trigger [currency]. A grid tends to exercise a little early."
    )
    trigger_value_reason: str | None = Field(description="Why there is no trigger.")
    exercise_probability: float = Field(
        description="Chance of any exercise [fraction]. Under the pricing measure."
    )
    exercise_probability_standard_error: float | None = Field(
        description="Its standard error [fraction]."
    )
    expected_wait_years: float | None = Field(
        description="Expected wait [years]. Until the first exercise, given that there is one."
    )
    expected_wait_years_standard_error: float | None = Field(
        description="Its standard error [years]."
    )
    expected_wait_years_reason: str | None = Field(description="Why there is no expected wait.")
    exercise_now: list[str] = Field(description="The options and stages to exercise today.")
    options: list[RealOptionContribution] = Field(description="What each option adds.")
    interaction: float = Field(
        description="Interaction [currency]. The option value less all that the options add: "
        "positive where they overlap, negative where they need each other."
    )
    exercises: list[RealOptionExercise] = Field(description="Chance and timing of each exercise.")
    exercise_over_time: list[RealOptionChance] = Field(description="Chance of exercise over time.")
    exercise_boundary: list[RealOptionBoundary] | None = Field(
        description="Exercise boundary. For each option's likeliest states; a time with no row "
        "has no exercise within reach."
    )
    exercise_boundary_reason: str | None = Field(description="Why there is no boundary.")
    project: RealOptionProject | None = Field(description="Figures of the `project`, if any.")
    resolution: RealOptionResolution = Field(description="Resolution.")
