"""The result of the powership valuation."""

from typing import Literal

from pydantic import Field

from optionwatt.schema import Output, Result


class PowershipSensitivity(Output):
    """How closely the project's return follows one uncertain input."""

    input: str = Field(description="Input.")
    rank_correlation: float | None = Field(
        description="Rank correlation [1]. With the log return, over the usable draws."
    )
    rank_correlation_standard_error: float | None = Field(
        description="Standard error of the rank correlation [1]."
    )
    rank_correlation_reason: str | None = Field(description="Why there is no rank correlation.")


class PowershipBin(Output):
    """One bar of the histogram of the yearly cash flow."""

    low: float = Field(description="From [currency/year].")
    high: float = Field(description="To [currency/year].")
    share: float = Field(description="Share of draws [fraction].")
    share_standard_error: float = Field(description="Standard error of the share [fraction].")


class PowershipSimulation(Output):
    """What the draws behind the volatility look like."""

    unusable_share: float = Field(
        description="Unusable draws [fraction]. Left out of the volatility, because the cash flow "
        "is not positive and has no logarithm, or because an input is out of range."
    )
    unusable_share_standard_error: float = Field(
        description="Standard error of the unusable share [fraction]."
    )
    out_of_range_share: float = Field(
        description="Draws out of range [fraction]. With a negative input, or a share above one. "
        "They count as unusable, and are left out of every other figure."
    )
    out_of_range_share_standard_error: float = Field(
        description="Standard error of the share out of range [fraction]."
    )
    mean_cash_flow: float = Field(description="Mean cash flow [currency/year]. Losses included.")
    mean_cash_flow_standard_error: float = Field(
        description="Standard error of the mean cash flow [currency/year]."
    )
    sensitivities: list[PowershipSensitivity] = Field(
        description="Rank correlations with the return. The strongest first."
    )
    histogram: list[PowershipBin] = Field(
        description="Histogram of the cash flow. Without a thousandth of the draws at either end."
    )


class PowershipYear(Output):
    """The decision at the end of a year."""

    year: int = Field(description="Year [years].")
    salvage_value: float = Field(description="Salvage value [currency].")
    abandon_at_or_below: float | None = Field(
        description="Highest project value abandoned [currency]. Among this year's nodes."
    )
    abandon_at_or_below_reason: str | None = Field(description="Why there is no such value.")
    probability: float = Field(
        description="Chance of abandoning [fraction]. Risk-neutral, in the year that ends here."
    )
    cumulative_probability: float = Field(description="Chance of having abandoned [fraction].")


class PowershipNode(Output):
    """A node of the abandonment lattice."""

    year: float = Field(description="Time [years].")
    up_moves: int = Field(description="Up-moves [1].")
    project_value: float = Field(description="Project value [currency].")
    project_value_with_options: float = Field(description="Project value with options [currency].")
    decision: Literal["continue", "abandon"] = Field(description="Decision.")


class PowershipResult(Result):
    """What a powership is worth, with and without the right to sell it."""

    decision: Literal["invest", "reject"] = Field(description="What to do now.")
    value_with_options: float = Field(
        description="Value with options [currency]. With the right to sell, after the investment."
    )
    npv: float = Field(description="NPV [currency]. Of the cash flows over the whole lifetime.")
    value_without_options: float = Field(
        description="Value without options [currency]. The NPV and, if cash flows are paid out, "
        "the sale at the end of the lifetime, at the risk-free rate."
    )
    option_value: float = Field(
        description="Option value [currency]. The value with options less the value without."
    )
    option_value_standard_error: float = Field(
        description="Standard error of the option value [currency]. From a simulated volatility; "
        "it is also that of the value with options."
    )
    numerical_error: float = Field(
        description="Numerical error [currency]. How far the option value may lie from that of "
        "ever finer lattices with the same dates of sale."
    )
    volatility: float | None = Field(description="Volatility [fraction/√year].")
    volatility_standard_error: float | None = Field(
        description="Standard error of the volatility [fraction/√year]. Zero if it was given."
    )
    volatility_reason: str | None = Field(description="Why there is no volatility.")
    abandon_probability: float = Field(
        description="Chance of abandoning [fraction]. Risk-neutral, over the whole lifetime."
    )
    project_value: float = Field(description="Project value [currency]. Discounted cash flows.")
    investment: float = Field(
        description="Investment [currency]. All that is paid at the start, without VAT."
    )
    annual_cash_flow: float = Field(description="Cash flow [currency/year].")
    annual_revenue: float = Field(
        description="Revenue [currency/year]. Without VAT, after the storage cost by weight."
    )
    annual_operating_cost: float = Field(description="Operating cost [currency/year].")
    annual_energy_mwh: float = Field(
        description="Energy sold [MWh/year]. Electricity, or the heating value of hydrogen."
    )
    annual_hydrogen_kg: float = Field(description="Hydrogen sold [kg/year].")
    up: float = Field(description="Up factor [1].")
    down: float = Field(description="Down factor [1].")
    probability_up: float = Field(description="Risk-neutral chance of an up-move [fraction].")
    simulation: PowershipSimulation | None = Field(description="Simulation of the volatility.")
    simulation_reason: str | None = Field(description="Why there is no simulation.")
    years: list[PowershipYear] = Field(description="Abandonment by year.")
    nodes: list[PowershipNode] | None = Field(description="Nodes of the lattice.")
    nodes_reason: str | None = Field(description="Why the nodes are not listed.")
