"""The result of `electrolyzer-retrofit`."""

from typing import Literal

from pydantic import Field

from optionwatt.schema import Output, Result
from optionwatt.studies.retrofit.boundary import RetrofitBoundaryPoint
from optionwatt.studies.retrofit.check import RetrofitCheck
from optionwatt.studies.retrofit.support import RetrofitSupport


class RetrofitDate(Output):
    """Investing at one date, at typical power prices and wind, averaged over hydrogen prices."""

    years: float = Field(description="Date [years].")
    npv: float = Field(description="NPV at that date [currency].")
    discounted_npv: float = Field(description="That NPV, discounted to today [currency].")
    value_with_options: float = Field(
        description="Value at that date [currency]. Of the right to invest, if still unused."
    )
    option_value: float = Field(description="Value of waiting longer [currency].")
    cumulative_probability: float = Field(description="Chance of having invested [fraction].")
    hydrogen_trigger_per_mwh: float | None = Field(
        description="Hydrogen price that triggers investment [currency/MWh]. Null if that price is "
        "certain, or if no likely price changes the decision."
    )


class RetrofitResult(Result):
    """Whether to add the electrolyzer today, and what waiting is worth."""

    decision: Literal["invest", "wait", "reject"] = Field(
        description="Decision today. Reject means that investing will never pay."
    )
    npv: float = Field(description="NPV of investing today [currency].")
    value_with_options: float = Field(description="Value of investing at the best time [currency].")
    option_value: float = Field(description="Option value [currency]. The difference of the two.")
    numerical_error: float = Field(
        description="Numerical error [currency]. The change in NPV or value on two thirds of the "
        "nodes, plus that on half the time steps."
    )
    expected_wait_years: float | None = Field(
        description="Expected wait [years]. Given that the investment is made."
    )
    expected_wait_years_reason: str | None = Field(description="Why there is no wait.")
    investment_probability: float = Field(
        description="Chance of investing by the horizon [fraction]."
    )
    first_positive_npv_years: float | None = Field(
        description="First date with a positive expected NPV [years]."
    )
    first_positive_npv_years_reason: str | None = Field(description="Why there is no such date.")
    wait_beyond_break_even_years: float | None = Field(
        description="Wait beyond break-even [years]. The expected wait less that first date."
    )
    wait_beyond_break_even_years_reason: str | None = Field(description="Why there is none.")
    hurdle_premium: float | None = Field(
        description="Premium over the hurdle rate [fraction/year]. The IRR of investing at the "
        "best time, less the discount rate."
    )
    hurdle_premium_reason: str | None = Field(description="Why there is no premium.")
    electrolyzer_capacity_mw: float = Field(description="Capacity of the electrolyzer [MW].")
    wind_capacity_factor: float = Field(description="Capacity factor of the wind farm [fraction].")
    support: RetrofitSupport = Field(description="Support that makes investing today optimal.")
    least_squares: RetrofitCheck | None = Field(
        description="Least-squares check. Null if paths is 0."
    )
    dates: list[RetrofitDate] = Field(description="Value by investment date.")
    boundary: list[RetrofitBoundaryPoint] = Field(description="Stopping boundary.")
