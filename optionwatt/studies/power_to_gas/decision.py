"""What the option to build reports, whether revenue is stated or simulated."""

from typing import Any, Literal

from pydantic import Field

from optionwatt.schema import Output


def _error(unit: str) -> Any:
    return Field(
        None,
        exclude_if=lambda error: error is None,
        description=f"Standard error [{unit}]. Only where revenue is simulated.",
    )


class PowerToGasQuarter(Output):
    """The decision in one quarter. Revenue is that of the plant, also for the extension."""

    quarter: int = Field(description="Quarter [1]. Today is 0.")
    trigger_revenue: float | None = Field(
        description="Trigger [currency/quarter]. Build if revenue is higher, whether or not the "
        "lattice reaches it."
    )
    trigger_revenue_standard_error: float | None = _error("currency/quarter")
    trigger_revenue_reason: str | None = Field(description="Why there is no trigger.")
    boundary_revenue: float | None = Field(
        description="Lowest node that builds [currency/quarter]. Null if no node does."
    )
    down_moves: int | None = Field(
        description="Down-moves to that node [1]. Null unless the lattice is binomial."
    )
    probability: float = Field(description="Chance of building in this quarter [fraction].")
    probability_standard_error: float | None = _error("fraction")
    cumulative_probability: float = Field(description="Chance of having built [fraction].")
    cumulative_probability_standard_error: float | None = _error("fraction")


class PowerToGasExercise(Output):
    """Where on the lattice a unit is built, and how likely that is."""

    probability: float = Field(description="Chance of building within the horizon [fraction].")
    probability_standard_error: float | None = _error("fraction")
    first_quarter: int | None = Field(description="First quarter with a node that builds [1].")
    first_quarter_reason: str | None = Field(description="Why this and the next three are null.")
    first_revenue: float | None = Field(
        description="Lowest revenue that builds in that quarter [currency/quarter]."
    )
    last_quarter: int | None = Field(description="Last quarter with a node that builds [1].")
    max_down_moves: int | None = Field(
        description="Most down-moves that still build [1]. Null unless the lattice is binomial."
    )
    by_quarter: list[PowerToGasQuarter] = Field(description="Trigger and chance by quarter.")


class PowerToGasNodes(Output):
    """Whole lattices: a list for each quarter, from the highest revenue to the lowest.

    On the binomial lattice, a node's place in its list is its number of down-moves.
    """

    revenue: list[list[float]] = Field(description="Revenue [currency/quarter].")
    present_value: list[list[float]] = Field(description="Present value of cash flows [currency].")
    project_value: list[list[float]] = Field(description="Value of building here [currency].")
    value_with_options: list[list[float]] = Field(description="Value of the right [currency].")
    exercised: list[list[bool]] = Field(description="Whether to build here.")


class PowerToGasUnitValues(Output):
    """The lattices of the plant or of the extension."""

    max_present_value: float = Field(description="Highest present value of any node [currency].")
    max_present_value_standard_error: float | None = _error("currency")
    max_project_value: float = Field(description="Highest project value of any node [currency].")
    max_project_value_standard_error: float | None = _error("currency")
    exercise: PowerToGasExercise = Field(description="When to build.")
    lattices: PowerToGasNodes | None = Field(
        description="Every node, if `include_lattices` is set."
    )


class _ExtensionValue(Output):
    """What the right to extend is worth."""

    option_value: float = Field(
        description="Value of the right to extend [currency]. It is part of the plant's "
        "`value_with_options`, except as published."
    )
    option_value_standard_error: float | None = _error("currency")


class PowerToGasExtension(PowerToGasUnitValues, _ExtensionValue):
    """The right to extend. Its triggers hold once the plant is built or ordered."""


class _PlantValue(Output):
    """What the plant is worth, and what to do."""

    decision: Literal["invest", "wait", "reject"] = Field(
        description="What to do now. `reject` means that the chance of ever building is under "
        "one in a million."
    )
    npv: float = Field(description="NPV [currency]. Of building the plant now, with no extension.")
    npv_standard_error: float | None = _error("currency")
    value_with_options: float = Field(
        description="Value with options [currency]. Of the right to build in the best quarter, or "
        "never, and to extend."
    )
    value_with_options_standard_error: float | None = _error("currency")
    option_value: float = Field(description="Option value [currency]. The gain over the NPV.")
    option_value_standard_error: float | None = _error("currency")
    trigger_revenue: float | None = Field(
        description="Trigger [currency/quarter]. Build now if today's revenue is higher. With "
        "mean reversion, the long-run level stays where it is."
    )
    trigger_revenue_standard_error: float | None = _error("currency/quarter")
    trigger_revenue_reason: str | None = Field(description="Why there is no trigger.")
    start_revenue: float = Field(description="Revenue today [currency/quarter].")
    start_revenue_standard_error: float | None = _error("currency/quarter")
    break_even_revenue: float = Field(
        description="Break-even revenue [currency/quarter]. Steady revenue that just pays the "
        "plant's costs, if it is built now."
    )
    npv_at_expected_revenue: float = Field(
        description="NPV at the expected revenue [currency]. Plain discounting, without the gain "
        "that comes from flooring the lattice's revenue at zero."
    )
    npv_at_expected_revenue_standard_error: float | None = _error("currency")
    numerical_error: float | None = Field(
        description="Error of the mean-reverting lattice [currency]. The distance of its NPV from "
        "the closed form. Null for the random walk, whose lattice is the model itself."
    )


class PowerToGasDecision(PowerToGasUnitValues, _PlantValue):
    """The value of the plant with its options, and when to build it."""

    extension: PowerToGasExtension | None = Field(description="Extension, if there is one.")
