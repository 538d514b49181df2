"""The factors of Glenk's levelized cost, in closed form.

Glenk (2019), "Shared Capacity and Levelized Cost with Application to Power-to-Gas Technology".
They honour every term of a `Finance` except debt and carried losses or credits, which make value
nonlinear in the price: see `require_closed_form`. Costs are level in the declared basis, and
present values are at time zero. Numbers may be arrays, in the `Finance` too.

A plant's NPV per kW is (1 - tax_rate) × levelization_factor × capacity factor × margin per kWh.
"""

from optionwatt.errors import InputError
from optionwatt.finance.discounting import geometric_sum, present_value
from optionwatt.finance.terms import Finance

HOURS_PER_YEAR = 8760.0
KWH_PER_MWH = 1000.0


def beyond_closed_form(finance: Finance) -> str | None:
    """Return the name of a term in use that these factors cannot honour, if there is one."""
    if finance.debt is not None:
        return "debt"
    if finance.tax_losses == "carried_forward":
        return "tax_losses"
    return "tax_credits" if finance.tax_credits == "carried_forward" else None


def require_closed_form(finance: Finance, pointer: str = "/finance") -> None:
    """Refuse terms that these factors cannot honour. `pointer` is where the block sits."""
    if name := beyond_closed_form(finance):
        raise InputError(
            "This valuation takes debt into account through discount_rate, as a weighted average "
            f"cost of capital, and refunds tax losses and credits at once. Remove {name}, or "
            "value the plant with project.",
            f"{pointer}/{name}",
        )


def discounted_years(finance: Finance, growth: float = 1.0, years: int | None = None) -> float:
    """Return the value of a flow of 1 in the first operating year, times `growth` in each next.

    It lasts `years` years, or the plant's life.
    """
    discount = 1 / (1 + finance.discount_rate)
    terms = min(years or finance.lifetime_years, finance.lifetime_years)
    return discount ** (finance.construction_years + 1) * geometric_sum(discount * growth, terms)


def discounted_output(finance: Finance, growth: float = 1.0, years: int | None = None) -> float:
    """Return `discounted_years` of a flow that also degrades with the plant."""
    retained = 1 - finance.degradation_rate
    return finance.first_year_availability * discounted_years(finance, growth * retained, years)


def levelization_factor(finance: Finance) -> float:
    """Return L, the discounted hours for which capacity is available (section 3)."""
    return HOURS_PER_YEAR * discounted_output(finance)


def discounted_spending(finance: Finance) -> float:
    """Return the value of an investment of 1, spread over the construction years."""
    return present_value(finance.discount_rate, finance.spending)


def investment_reliefs(finance: Finance) -> tuple[float, float]:
    """Return the values of the depreciation charges and of the credit on an investment of 1.

    Both follow the nominal sum spent, so inflation wears them down.
    """
    rate = finance.nominal(finance.discount_rate)
    spent = present_value(1 / finance.indexation - 1, finance.spending)
    first_year = spent / (1 + rate) ** (finance.construction_years + 1)
    charges = present_value(rate, finance.depreciation.schedule(finance.lifetime_years))
    credit = finance.investment_credit
    if credit is None:
        return first_year * charges, 0.0
    depreciable = 1 - credit.basis_reduction * credit.share
    return first_year * charges * depreciable, first_year * credit.share


def tax_factor(finance: Finance) -> float:
    """Return Δ, by which income tax scales the capacity cost (equation 10).

    It includes an investment credit, which can bring it below 1.
    """
    charges, credit = investment_reliefs(finance)
    relief = (finance.tax_rate * charges + credit) / discounted_spending(finance)
    return (1 - relief) / (1 - finance.tax_rate)


def levelized_capacity_cost(
    finance: Finance, capex_per_kw: float, capacity_factor: float = 1.0
) -> float:
    """Return c, the investment after grants and before tax, per MWh (equation 9)."""
    investment = capex_per_kw * (1 - finance.grant_share) * discounted_spending(finance)
    return KWH_PER_MWH * investment / (capacity_factor * levelization_factor(finance))


def levelized_fixed_opex(
    finance: Finance, fixed_opex_per_kw_year: float, capacity_factor: float = 1.0
) -> float:
    """Return f, the fixed operating cost per MWh (equation 9)."""
    opex = fixed_opex_per_kw_year * discounted_years(finance)
    return KWH_PER_MWH * opex / (capacity_factor * levelization_factor(finance))


def levelized_fixed_cost(
    finance: Finance,
    capex_per_kw: float,
    fixed_opex_per_kw_year: float,
    capacity_factor: float = 1.0,
) -> float:
    """Return LFC = f + Δ c per MWh (equation 11)."""
    opex = levelized_fixed_opex(finance, fixed_opex_per_kw_year, capacity_factor)
    capacity = levelized_capacity_cost(finance, capex_per_kw, capacity_factor)
    return opex + tax_factor(finance) * capacity


def levelized_production_credit(finance: Finance, credit: float, years: int) -> float:
    """Return ptc, the taxable lifelong price that is worth a tax credit for `years` (A2).

    It has the unit of `credit`.
    """
    share_of_life = discounted_output(finance, years=years) / discounted_output(finance)
    return credit * share_of_life / (1 - finance.tax_rate)
