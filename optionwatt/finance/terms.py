"""The `finance` block: lifetime, discounting, inflation, tax, support and debt."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.finance.depreciation import MAX_YEARS, Depreciation
from optionwatt.schema import Input

MAX_CONSTRUCTION_YEARS = 30

Basis = Literal["real", "nominal"]
Rate = Annotated[float, Field(ge=-0.5, le=1)]
Escalation = Annotated[float, Field(ge=-0.5, le=0.5)]
Inflation = Annotated[float, Field(ge=-0.2, le=0.9)]
InterestRate = Annotated[float, Field(ge=-0.1, le=0.5)]
Share = Annotated[float, Field(ge=0, le=1)]
TaxRate = Annotated[float, Field(ge=0, le=0.95)]
Years = Annotated[int, Field(ge=1, le=MAX_YEARS)]


class Debt(Input):
    """A loan, drawn in step with construction spending and repaid from the first operating year.

    Give `share` or `cover_ratio`. Interest during construction is added to the loan.
    """

    interest_rate: InterestRate = Field(
        description="Interest rate [fraction/year]. Nominal on either basis."
    )
    years: Years = Field(description="Repayment term [years].")
    share: Share | None = Field(
        None,
        description="Debt share [fraction]. Of the investment after grants plus interest during "
        "construction.",
    )
    repayment: Literal["annuity", "equal_principal"] | None = Field(
        None, description="Repayment of a loan given by share. An annuity if left out."
    )
    cover_ratio: float | None = Field(
        None,
        ge=1,
        le=20,
        description="Target cover ratio [1]. Each year's debt service is the cash available for "
        "it divided by this, and the loan is what that service repays.",
    )
    max_share: Share | None = Field(
        None, description="Cap on a sculpted loan [fraction]. Measured as share is. 1 if left out."
    )
    cover_after_tax: bool = Field(
        False,
        description="Whether the cash available for debt service is net of the income tax paid on "
        "operations. It is always net of operating costs and replacements, and never includes tax "
        "refunds or credits.",
    )

    @model_validator(mode="after")
    def _check_sizing(self) -> Self:
        if (self.share is None) == (self.cover_ratio is None):
            raise InputError(
                "Give either share or cover_ratio. To cap a sculpted loan, use max_share.", "/share"
            )
        if self.share is not None and self.max_share is not None:
            raise InputError("max_share caps a loan sized by cover_ratio. Remove it.", "/max_share")
        if self.cover_ratio is not None and self.repayment is not None:
            raise InputError("A sculpted loan sets its own repayments. Remove it.", "/repayment")
        return self


class InvestmentCredit(Input):
    """A tax credit on the investment after grants, earned in the first operating year."""

    share: Share = Field(description="Investment credit [fraction].")
    basis_reduction: Share = Field(
        0.5,
        description="Basis reduction [fraction]. The part of the credit that cannot also be "
        "depreciated. Half, in the United States.",
    )


class CreditTerm(Input):
    """How long a production credit lasts and how it grows. The credit itself is not taxed."""

    years: Years = Field(description="Term [years]. From the first operating year.")
    escalation_rate: Escalation = Field(0.0, description="Escalation [fraction/year].")


class Finance(Input):
    """The financial terms of a plant.

    Time zero is the first spending. Operating flows fall at the end of each operating year.
    """

    lifetime_years: Years = Field(description="Operating life [years].")
    discount_rate: Rate = Field(
        description="Discount rate [fraction/year]. For the project's flows after tax and before "
        "debt: the weighted average cost of capital. A levelized cost with debt uses "
        "equity_discount_rate in its place."
    )
    tax_rate: TaxRate = Field(0.0, description="Income tax rate [fraction].")
    depreciation: Depreciation = Field(
        Depreciation(), description="Tax depreciation. Straight line over the lifetime if left out."
    )
    degradation_rate: float = Field(
        0.0, ge=0, le=0.3, description="Degradation [fraction/year]. Yearly loss of output."
    )
    degrade_first_year: bool = Field(
        False,
        description="Whether the first year's output is already degraded, as in Glenk (2019).",
    )
    inflation_rate: Inflation = Field(0.0, description="Inflation [fraction/year].")
    basis: Basis | None = Field(
        None,
        description="Basis of every amount, escalation and discount rate; required with inflation. "
        "real: in money of time zero, and inflated by the model. nominal: as paid, and not "
        "inflated again.",
    )
    construction_years: int = Field(
        0,
        ge=0,
        le=MAX_CONSTRUCTION_YEARS,
        description="Construction time [years]. Operation starts when it ends.",
    )
    construction_spending: list[Share] | None = Field(
        None,
        min_length=1,
        max_length=MAX_CONSTRUCTION_YEARS + 1,
        description="Spending profile [fraction]. One share at the start of each construction "
        "year, and optionally one more on completion. Equal shares if left out.",
    )
    tax_losses: Literal["refunded", "carried_forward"] = Field(
        "refunded",
        description="Tax losses. refunded: they lower the owner's other taxes at once. "
        "carried_forward: they wait for the plant's own profits.",
    )
    tax_credits: Literal["refunded", "carried_forward"] | None = Field(
        None, description="Tax credits beyond the tax due. Treated as tax_losses if left out."
    )
    grant_share: Share = Field(
        0.0,
        description="Grant [fraction]. Of the investment, paid as that is spent. It is not taxed "
        "and cannot be depreciated.",
    )
    investment_credit: InvestmentCredit | None = Field(None, description="Investment tax credit.")
    debt: Debt | None = Field(None, description="Debt. None if left out.")
    equity_discount_rate: Rate | None = Field(
        None,
        description="Cost of equity [fraction/year]. For the owners' flows after debt. "
        "discount_rate if left out.",
    )

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if self.inflation_rate and self.basis is None:
            raise InputError(
                "With inflation, say whether amounts and rates are real or nominal.", "/basis"
            )
        if self.construction_spending is not None:
            check_spending(self.construction_spending)
            if len(self.construction_spending) - self.construction_years not in (0, 1):
                raise InputError(
                    f"construction_years is {self.construction_years}. Give one share for each "
                    "construction year, and at most one more for completion.",
                    "/construction_spending",
                )
        if self.debt is not None:
            self.check_within_life(self.debt.years, "The debt's term", "/debt/years")
        elif self.equity_discount_rate is not None:
            raise InputError(
                "Without debt, discount_rate is the cost of equity. Add debt or remove this.",
                "/equity_discount_rate",
            )
        return self

    def check_within_life(self, years: int, what: str, pointer: str) -> None:
        """Refuse a term or a date beyond the plant's life."""
        if years > self.lifetime_years:
            raise InputError(
                f"{what}, {years} years, is longer than the project's life of "
                f"{self.lifetime_years}. Shorten it or raise lifetime_years.",
                pointer,
            )

    @property
    def closing_time(self) -> int:
        """The years from the first spending until the project closes."""
        return self.construction_years + self.lifetime_years

    @property
    def spending(self) -> list[float]:
        """The shares of the investment paid at times 0, 1, …"""
        years = self.construction_years or 1
        return self.construction_spending or [1 / years] * years

    @property
    def cost_of_equity(self) -> float:
        """The stated rate at which the owners' flows are discounted."""
        if self.equity_discount_rate is None:
            return self.discount_rate
        return self.equity_discount_rate

    @property
    def carries_credits(self) -> bool:
        """Whether tax credits wait until there is tax to set them against."""
        return (self.tax_credits or self.tax_losses) == "carried_forward"

    @property
    def indexation(self) -> float:
        """The yearly factor that turns stated amounts into nominal ones."""
        return 1 + self.inflation_rate if self.basis == "real" else 1.0

    @property
    def first_year_availability(self) -> float:
        """The share of the new plant's output that the first year gives."""
        return 1 - self.degradation_rate if self.degrade_first_year else 1.0

    def nominal(self, rate: float) -> float:
        """Return a stated rate in nominal terms, by the Fisher relation."""
        return rate + (1 + rate) * self.inflation_rate if self.basis == "real" else rate

    def real(self, rate: float) -> float:
        """Return a stated rate in real terms, by the Fisher relation."""
        if self.basis == "real":
            return rate
        return (rate - self.inflation_rate) / (1 + self.inflation_rate)


def flat_opex_warnings(finance: Finance, fixed_opex: float, escalation_rate: float) -> list[str]:
    """Warn if a nominal basis leaves the fixed operating cost untouched by the given inflation."""
    if finance.basis == "nominal" and finance.inflation_rate and fixed_opex and not escalation_rate:
        return [
            "On a nominal basis inflation raises nothing, so the fixed operating cost stays flat. "
            "Give escalation rates, or state the plant on a real basis."
        ]
    return []


def check_spending(shares: list[float]) -> None:
    """Refuse a `construction_spending` that is not the whole investment."""
    if abs(sum(shares) - 1) > 1e-6:
        raise InputError(
            f"The shares add up to {sum(shares):.7g}. Make them add up to 1.",
            "/construction_spending",
        )
