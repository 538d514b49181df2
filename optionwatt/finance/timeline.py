"""Lay a plant out on the yearly model's timeline, in nominal money, as its `Finance` says."""

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.finance.discounting import discount_factor
from optionwatt.finance.terms import Finance
from optionwatt.finance.waterfall import Flows, Rules, Statement
from optionwatt.text import amount


class Timeline:
    """Times 0, 1, … up to the plant's closing. Operating year 1 ends at `first`."""

    def __init__(self, finance: Finance) -> None:
        self.finance = finance
        self.first = finance.construction_years + 1
        self.times = np.arange(float(self.first + finance.lifetime_years))
        self.ages = self.times[: finance.lifetime_years]
        """Whole years of operation before each operating year."""
        self.price_index: Floats = (1 + finance.inflation_rate) ** self.times
        self.indexation: Floats = finance.indexation**self.times
        """What turns a stated amount into a nominal one."""
        self.availability: Floats = (
            finance.first_year_availability * (1 - finance.degradation_rate) ** self.ages
        )

    def growth(self, escalation_rate: float) -> Floats:
        """Return an amount in each operating year over that of the first."""
        return (1 + escalation_rate) ** self.ages

    def place(self, yearly: Floats) -> Floats:
        """Put values of the operating years, along the last axis, at their times."""
        placed = np.zeros((*yearly.shape[:-1], self.times.size))
        placed[..., self.first : self.first + yearly.shape[-1]] = yearly
        return placed

    def paid(self, yearly: Floats) -> Floats:
        """Return stated amounts of the operating years as nominal flows."""
        return self.place(yearly) * self.indexation

    def spending(self, investment: float) -> Floats:
        """Return the nominal spending on a stated investment."""
        shares = np.zeros(self.times.size)
        shares[: len(self.finance.spending)] = self.finance.spending
        return investment * shares * self.indexation

    def capital_flows(self, investment: float, residual: float) -> Flows:
        """Return the flows of a plant that is built and closed, but not yet run.

        `investment` is after grants, and `residual` is salvage less decommissioning.
        """
        finance = self.finance
        spending = self.spending(investment)
        shares = self.place(np.array(finance.depreciation.schedule(finance.lifetime_years)))
        operating, volume, replacements, closing, credits = np.zeros((5, self.times.size))
        closing[-1] = residual * self.indexation[-1]
        depreciable = spending.sum()
        if credit := finance.investment_credit:
            credits[self.first] = credit.share * depreciable
            depreciable -= credit.basis_reduction * credits[self.first]
        deductions = depreciable * shares
        return Flows(
            spending, operating, volume, replacements, closing, deductions, shares, credits
        )

    def project_view(self) -> tuple[Rules, Floats]:
        """Return the rules and discount factors of the plant without debt."""
        finance = self.finance
        rules = Rules(
            finance.construction_years,
            finance.tax_rate,
            carry_losses=finance.tax_losses == "carried_forward",
            carry_credits=finance.carries_credits,
        )
        return rules, discount_factor(finance.nominal(finance.discount_rate), self.times)

    def equity_view(self) -> tuple[Rules, Floats]:
        """Return the rules and discount factors of the owners' flows after debt."""
        rules, discount = self.project_view()
        finance, debt = self.finance, self.finance.debt
        if debt is None:
            return rules, discount
        share = debt.max_share if debt.share is None else debt.share
        rules = rules._replace(
            debt_years=debt.years,
            interest_rate=debt.interest_rate,
            debt_share=1.0 if share is None else share,
            cover_ratio=debt.cover_ratio or 0.0,
            equal_principal=debt.repayment == "equal_principal",
            cover_after_tax=debt.cover_after_tax,
        )
        return rules, discount_factor(finance.nominal(finance.cost_of_equity), self.times)


def statement_warnings(finance: Finance, flows: Flows, books: Statement) -> list[str]:
    """Return what the owners should know of their tax position and their loan."""
    warnings = []
    if finance.tax_rate and books.losses_carried[-1] > 1e-9 * flows.deductions.sum():
        warnings.append("Some tax losses are never used: the plant closes before it earns enough.")
    if finance.carries_credits and books.credits_used.sum() < (1 - 1e-9) * flows.credits.sum():
        warnings.append(
            "Some tax credits are never used, for lack of tax to set them against. If they can "
            "be sold or are paid out, set tax_credits to refunded."
        )
    if (debt := finance.debt) is None:
        return warnings
    if finance.equity_discount_rate is None:
        warnings.append(
            "The owners' flows are discounted at discount_rate. If that is a weighted average "
            "cost of capital, cheap debt counts twice: give equity_discount_rate."
        )
    if finance.nominal(finance.cost_of_equity) < debt.interest_rate:
        warnings.append(
            f"The cost of equity is below the interest rate of {amount(100 * debt.interest_rate)}%."
        )
    slack = 1e-9 * books.debt_balance.max()
    owing = books.debt_balance[:-1] > 0
    if (owing & (books.cash_for_debt < books.debt_service - slack)[1:]).any():
        warnings.append("In some years cash does not cover debt service, and the owners pay in.")
    if (books.debt_service < books.interest - slack).any():
        warnings.append("In some years debt service is less than the interest, so the loan grows.")
    return warnings
