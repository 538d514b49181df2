"""The fixed charge rate: the yearly revenue that an investment of 1 requires.

The derivation is that of NREL's Annual Technology Baseline and of SAM's LCOE calculator.
"""

from typing import Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.finance.depreciation import Depreciation
from optionwatt.finance.discounting import annuity_factor
from optionwatt.finance.levelized import tax_factor
from optionwatt.finance.terms import (
    MAX_CONSTRUCTION_YEARS,
    Finance,
    Inflation,
    InterestRate,
    Rate,
    Share,
    TaxRate,
    Years,
    check_spending,
)
from optionwatt.schema import Input, Output


class FixedChargeTerms(Input):
    """The financing from which a fixed charge rate follows. Rates are nominal, costs are real."""

    lifetime_years: Years = Field(description="Capital recovery period [years].")
    equity_discount_rate: Rate = Field(description="Cost of equity [fraction/year]. Nominal.")
    debt_share: Share = Field(description="Debt share [fraction]. Constant over the life.")
    interest_rate: InterestRate = Field(description="Interest rate [fraction/year]. Nominal.")
    inflation_rate: Inflation = Field(0.0, description="Inflation [fraction/year].")
    tax_rate: TaxRate = Field(0.0, description="Income tax rate [fraction].")
    depreciation: Depreciation = Field(
        Depreciation(), description="Tax depreciation. Straight line over the lifetime if left out."
    )
    construction_spending: list[Share] | None = Field(
        None,
        min_length=1,
        max_length=MAX_CONSTRUCTION_YEARS,
        description="Spending profile [fraction]. One share for each construction year, earliest "
        "first, paid in mid-year. Built overnight if left out.",
    )
    construction_interest_rate: InterestRate | None = Field(
        None, description="Construction interest [fraction/year]. interest_rate if left out."
    )

    @model_validator(mode="after")
    def _check_construction(self) -> Self:
        if self.construction_spending is not None:
            check_spending(self.construction_spending)
        elif self.construction_interest_rate is not None:
            raise InputError(
                "Construction interest needs a spending profile: [1] for one year.",
                "/construction_spending",
            )
        return self


class FixedCharge(Output):
    """A derived fixed charge rate and its three factors."""

    rate: float = Field(description="Fixed charge rate [fraction/year]. Real.")
    capital_recovery_factor: float = Field(description="Capital recovery factor [fraction/year].")
    project_finance_factor: float = Field(description="Project finance factor [1]. The tax factor.")
    construction_finance_factor: float = Field(description="Construction finance factor [1].")
    real_wacc: float = Field(description="Real cost of capital [fraction/year]. After tax.")
    nominal_wacc: float = Field(description="Nominal cost of capital [fraction/year]. After tax.")


def derive(terms: FixedChargeTerms) -> FixedCharge:
    """Return the fixed charge rate that the financing implies."""
    after_tax = 1 - terms.tax_rate
    debt_cost = terms.debt_share * terms.interest_rate * after_tax
    nominal_wacc = debt_cost + (1 - terms.debt_share) * terms.equity_discount_rate
    finance = Finance(
        lifetime_years=terms.lifetime_years,
        discount_rate=nominal_wacc,
        tax_rate=terms.tax_rate,
        depreciation=terms.depreciation,
        inflation_rate=terms.inflation_rate,
        basis="nominal",
    )
    real_wacc = finance.real(nominal_wacc)
    recovery = 1 / float(annuity_factor(real_wacc, terms.lifetime_years))

    rate = terms.construction_interest_rate
    growth = 1 + (terms.interest_rate if rate is None else rate)
    interest = sum(
        share * (growth ** (years_before + 0.5) - 1)
        for years_before, share in enumerate(reversed(terms.construction_spending or ()))
    )
    construction, taxation = 1 + after_tax * interest, tax_factor(finance)
    return FixedCharge(
        rate=recovery * taxation * construction,
        capital_recovery_factor=recovery,
        project_finance_factor=taxation,
        construction_finance_factor=construction,
        real_wacc=real_wacc,
        nominal_wacc=nominal_wacc,
    )
