"""The yearly cash flow model: from flows before tax, through tax and debt, to the owners.

Arrays run over times 0, 1, …, construction_years + lifetime_years, in nominal money. `project`,
`lcoe` and `lcoh` all settle their flows here.
"""

import math
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.compiled import kernel

_TOLERANCE = 1e-14


class Flows(NamedTuple):
    """A plant's flows before tax and debt. EBITDA is `operating` plus a price times `volume`."""

    investment: Floats
    """After grants."""
    operating: Floats
    volume: Floats
    replacements: Floats
    residual: Floats
    """Salvage less decommissioning."""
    deductions: Floats
    """Depreciation of the investment, and replacements as they are deducted."""
    depreciation_shares: Floats
    """The schedule by which interest during construction is deducted."""
    credits: Floats


class Rules(NamedTuple):
    """How flows are taxed and financed. With no `debt_years` there is no debt."""

    construction_years: int
    tax_rate: float
    carry_losses: bool
    carry_credits: bool
    debt_years: int = 0
    interest_rate: float = 0.0
    debt_share: float = 0.0
    """The loan's share of the funding, or the cap on it if there is a `cover_ratio`."""
    cover_ratio: float = 0.0
    equal_principal: bool = False
    cover_after_tax: bool = False


class Statement(NamedTuple):
    """What tax and debt make of the flows."""

    taxable_income: Floats
    """Before losses of earlier years."""
    income_tax: Floats
    """Before credits. Negative for a refund."""
    credits_used: Floats
    losses_carried: Floats
    drawdown: Floats
    interest: Floats
    """Paid in the operating years. Earlier interest joins the balance."""
    debt_service: Floats
    debt_balance: Floats
    cash_for_debt: Floats
    cash_flow: Floats
    """To the owners."""


@kernel
def settle(flows: Flows, rules: Rules, price: float) -> Statement:
    """Return the yearly statement at a price.

    A loan sculpted to cash after tax depends on the tax that its own interest saves. Each round
    shrinks the error by about the tax rate over the cover ratio.
    """
    z = np.zeros((10, flows.investment.size))
    books = Statement(z[0], z[1], z[2], z[3], z[4], z[5], z[6], z[7], z[8], z[9])
    circular = rules.cover_after_tax and rules.cover_ratio > 0
    building_interest = change = 0.0
    for rounds in range(2000):
        _tax(flows, rules, price, building_interest, books)
        if not rules.debt_years or (rounds and not (circular and change > _TOLERANCE)):
            break
        building_interest, change = _borrow(flows, rules, books)
    for year in range(flows.investment.size):
        earned = flows.operating[year] + price * flows.volume[year] + flows.residual[year]
        invested = flows.investment[year] + flows.replacements[year]
        taxed = books.income_tax[year] - books.credits_used[year]
        borrowed = books.drawdown[year] - books.debt_service[year]
        books.cash_flow[year] = earned - invested - taxed + borrowed
    if circular and change > 1e-9:
        books.cash_flow[0] = math.nan
    return books


@kernel
def _borrow(flows: Flows, rules: Rules, books: Statement) -> tuple[float, float]:
    """Size, draw and repay the loan.

    Returns the interest during construction, and the relative change in debt service.
    """
    start, growth = rules.construction_years, 1 + rules.interest_rate
    spent = compounded = 0.0
    for year in range(start + 1):
        spent += flows.investment[year]
        compounded = compounded * growth + flows.investment[year]
    if spent == 0:
        return 0.0, 0.0
    # The loan is debt_share of the spending plus the loan's own interest during construction.
    loan = rules.debt_share * spent / (1 - rules.debt_share * (1 - spent / compounded))

    repayable = 0.0
    for year in range(start + rules.debt_years, start, -1):
        repayable = (repayable + _service_shape(rules, books, year)) / growth
    if rules.cover_ratio > 0:
        loan = min(loan, repayable)

    balance = 0.0
    for year in range(start + 1):
        books.drawdown[year] = flows.investment[year] * (loan / compounded)
        balance = books.debt_balance[year] = balance * growth + books.drawdown[year]
    # Each balance is the value of the service still due, so the last is exactly zero.
    balance = change = total = 0.0
    for year in range(start + rules.debt_years, start, -1):
        service = _service_shape(rules, books, year) * (loan / repayable) if loan > 0 else 0.0
        change += abs(service - books.debt_service[year])
        total += abs(service) + abs(books.debt_service[year])
        books.debt_service[year], books.debt_balance[year] = service, balance
        balance = (balance + service) / growth
        books.interest[year] = rules.interest_rate * balance
    return loan * (1 - spent / compounded), change / total if total else 0.0


@kernel
def _service_shape(rules: Rules, books: Statement, year: int) -> float:
    """Return a year's debt service, up to a factor that the size of the loan sets."""
    if rules.cover_ratio > 0:
        return max(float(books.cash_for_debt[year]), 0.0) / rules.cover_ratio
    instalments_left = rules.construction_years + rules.debt_years - year + 1
    return 1 + rules.interest_rate * instalments_left if rules.equal_principal else 1.0


@kernel
def _tax(
    flows: Flows, rules: Rules, price: float, building_interest: float, books: Statement
) -> None:
    """Work out the tax, and the cash that is left for debt service.

    A lender counts neither a refund, which goes to the owners, nor the tax on closing the plant.
    """
    losses = unused_credits = 0.0
    for year in range(flows.investment.size):
        ebitda = flows.operating[year] + price * flows.volume[year]
        deducted = flows.deductions[year] + building_interest * flows.depreciation_shares[year]
        profit = ebitda - deducted - books.interest[year]
        withheld = rules.tax_rate * max(profit - losses, 0.0) if rules.cover_after_tax else 0.0
        books.cash_for_debt[year] = ebitda - flows.replacements[year] - withheld
        income = books.taxable_income[year] = profit + flows.residual[year]
        if rules.carry_losses:
            income, losses = max(income - losses, 0.0), max(losses - income, 0.0)
        tax = books.income_tax[year] = rules.tax_rate * income
        unused_credits += flows.credits[year]
        used = min(unused_credits, max(tax, 0.0)) if rules.carry_credits else unused_credits
        unused_credits -= used
        books.credits_used[year], books.losses_carried[year] = used, losses


def break_even(flows: Flows, rules: Rules, discount: Floats) -> Floats:
    """Return the price at which the owners' NPV is zero, or NaN if there is none.

    Any of the flows may hold one row for each variant of the plant, and each gets its price.
    """
    variants = Flows(*(flow.reshape(-1, discount.size) for flow in flows))
    return _break_even_of_each(variants, rules, discount, max(map(len, variants)))


@kernel
def _break_even_of_each(variants: Flows, rules: Rules, discount: Floats, count: int) -> Floats:
    prices = np.empty(count)
    for row in range(count):
        flows = Flows(
            variants.investment[row % len(variants.investment)],
            variants.operating[row % len(variants.operating)],
            variants.volume[row % len(variants.volume)],
            variants.replacements[row % len(variants.replacements)],
            variants.residual[row % len(variants.residual)],
            variants.deductions[row % len(variants.deductions)],
            variants.depreciation_shares[row % len(variants.depreciation_shares)],
            variants.credits[row % len(variants.credits)],
        )
        prices[row] = _find_price(flows, rules, discount)
    return prices


@kernel
def _find_price(flows: Flows, rules: Rules, discount: Floats) -> float:
    """Solve for one variant. NPV is piecewise linear in the price.

    The first step from zero is exact where it is linear; otherwise steps double until they bracket
    the root, and the Illinois method closes in.
    """
    price = other = other_value = latest = latest_value = 0.0
    bracketed = False
    for step in range(300):
        value = size = slope = 0.0
        for year, flow in enumerate(settle(flows, rules, price).cash_flow):
            value += flow * discount[year]
            size += abs(flow) * discount[year]
            slope += (1 - rules.tax_rate) * flows.volume[year] * discount[year]
        if slope == 0 or not math.isfinite(value):
            break
        if abs(value) <= _TOLERANCE * size:
            return price
        if step == 0 or (not bracketed and (value > 0) == (other_value > 0)):
            other, other_value, price = price, value, 2 * price if step else -value / slope
            continue
        if not bracketed:
            latest, latest_value, bracketed = price, value, True
        elif (value > 0) == (latest_value > 0):
            latest, latest_value, other_value = price, value, other_value / 2
        else:
            other, other_value, latest, latest_value = latest, latest_value, price, value
        price = latest - (latest - other) * (latest_value / (latest_value - other_value))
        if abs(latest - other) <= _TOLERANCE * abs(latest) or price == latest:
            return price
    return math.nan
