"""The options that a `real-option` request can list."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.options.fields import MAX_MONEY
from optionwatt.schema import Input

MAX_YEARS = 100
MAX_STAGES = 10

Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Years = Annotated[float, Field(ge=1e-4, le=MAX_YEARS)]
ConstructionYears = Annotated[
    float,
    Field(
        ge=0,
        le=MAX_YEARS,
        description="Construction lag [years]. The project arrives this long after the last "
        "payment, and what it would have paid out meanwhile is missed.",
    ),
]


class RealOptionAmount(Input):
    """What an option's amount will be at a later time."""

    years: Years = Field(description="Time [years].")
    amount: Money = Field(description="Amount [currency].")


class RealOptionTerms(Input):
    """A decision with a deadline, and an amount that may change over time."""

    name: str | None = Field(
        None, min_length=1, max_length=60, description="Name in the result. By default, the type."
    )
    years: Years | None = Field(
        None, description="Deadline [years]. From today; by default the request's `years`."
    )
    growth_rate: float = Field(
        0.0,
        ge=-0.5,
        le=1,
        description="Growth of the amount [fraction/year]. Negative for a falling cost or salvage.",
    )
    schedule: list[RealOptionAmount] = Field(
        default_factory=list,
        max_length=200,
        description="Later amounts, in place of growth_rate. Straight lines join today's amount "
        "and these, and the last holds from then on.",
    )

    @model_validator(mode="after")
    def _check_schedule(self) -> Self:
        if self.schedule and self.growth_rate:
            raise InputError("Give either growth_rate or schedule.", "/growth_rate")
        for index in range(1, len(self.schedule)):
            if self.schedule[index].years <= self.schedule[index - 1].years:
                raise InputError("List the times in rising order.", f"/schedule/{index}/years")
        return self


class DeferOption(RealOptionTerms):
    """The right to pay the investment and receive the project, or never to."""

    type: Literal["defer"] = Field(description="Type of option.")
    investment: Money | None = Field(
        None, description="Investment [currency]. With a `project`, its own by default."
    )
    construction_years: ConstructionYears = 0.0


class RealOptionStage(RealOptionTerms):
    """One payment on the way to the project."""

    cost: Money = Field(description="Cost [currency].")


class StagesOption(Input):
    """The right to pay for the project in stages, in order, and to stop before any of them."""

    type: Literal["stages"] = Field(description="Type of option.")
    stages: list[RealOptionStage] = Field(
        min_length=1,
        max_length=MAX_STAGES,
        description="Stages, each due by its deadline. The last brings the project; with a "
        "`project`, that one also costs the project's own investment.",
    )
    construction_years: ConstructionYears = 0.0


class SellRightsOption(RealOptionTerms):
    """The right to sell a deferral or unfinished stages: a put on the option to invest.

    It ends when those rights do, which is also its default deadline.
    """

    type: Literal["sell_rights"] = Field(description="Type of option.")
    price: Money = Field(description="Price [currency].")


class ClosingTerms(RealOptionTerms):
    """A decision that gives up some or all of the finished project."""

    pays_decommissioning: bool = Field(
        True,
        description="Whether the part given up costs its share of a `project`'s "
        "decommissioning_cost, after tax. False if a buyer takes that on, or if the amount here "
        "is already net of it.",
    )


class AbandonOption(ClosingTerms):
    """The right to give up the finished project for its salvage value."""

    type: Literal["abandon"] = Field(description="Type of option.")
    salvage_value: float = Field(
        ge=-MAX_MONEY,
        le=MAX_MONEY,
        description="Salvage value [currency]. For the original size, and in proportion after an "
        "expansion or a contraction. Negative for a cost of closing.",
    )


class ExpandOption(RealOptionTerms):
    """The right to enlarge the finished project, once."""

    type: Literal["expand"] = Field(description="Type of option.")
    share: float = Field(
        gt=0, le=5, description="Added size [fraction]. Of the original project: 0.3 adds 30%."
    )
    investment: Money = Field(description="Investment [currency].")


class ContractOption(ClosingTerms):
    """The right to shrink the finished project, once."""

    type: Literal["contract"] = Field(description="Type of option.")
    share: float = Field(
        gt=0, lt=1, description="Size given up [fraction]. Of the original project."
    )
    savings: Money = Field(description="Savings [currency]. Received on contracting.")


AnyOption = Annotated[
    DeferOption | StagesOption | SellRightsOption | AbandonOption | ExpandOption | ContractOption,
    Field(discriminator="type"),
]
