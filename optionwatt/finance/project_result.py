"""The answer of a `project`."""

from pydantic import Field

from optionwatt.schema import Output, Result


class ProjectYear(Output):
    """The flows at the end of one year, in nominal money. Costs and taxes are positive."""

    year: int = Field(description="Time [years]. From the first spending.")
    investment: float = Field(description="Investment [currency]. Before grants.")
    grant: float = Field(description="Grants [currency].")
    revenue: float = Field(description="Revenue [currency].")
    input_costs: float = Field(description="Input costs [currency].")
    fixed_opex: float = Field(description="Fixed operating cost [currency].")
    ebitda: float = Field(description="EBITDA [currency].")
    replacements: float = Field(description="Replacements [currency].")
    residual_value: float = Field(description="Salvage less decommissioning [currency].")
    project_tax: float = Field(description="Tax without debt [currency]. After credits.")
    project_cash_flow: float = Field(description="Project cash flow [currency]. After that tax.")
    depreciation: float = Field(
        description="Tax depreciation [currency]. With replacements and construction interest."
    )
    interest: float = Field(description="Interest [currency]. In the operating years.")
    taxable_income: float = Field(description="Taxable income [currency]. Before earlier losses.")
    losses_carried: float = Field(description="Losses carried forward [currency].")
    income_tax: float = Field(description="Income tax [currency]. Before credits.")
    tax_credits: float = Field(description="Tax credits used [currency].")
    debt_drawdown: float = Field(description="Debt drawn [currency].")
    principal: float = Field(description="Debt repaid [currency].")
    debt_balance: float = Field(description="Debt outstanding [currency].")
    cash_for_debt_service: float = Field(description="Cash available for debt service [currency].")
    cover_ratio: float | None = Field(description="Cover ratio [1]. Null with no debt service.")
    equity_cash_flow: float = Field(description="Equity cash flow [currency].")
    price_index: float = Field(description="Price index [1]. Divide by it for real money.")


class BreakEvenPrice(Output):
    """Prices of the chosen product at which an NPV is zero, all else unchanged."""

    real: float = Field(
        description="Level real price [currency/unit]. In money of time zero; it is indexed."
    )
    nominal: float = Field(description="Level nominal price [currency/unit]. The same every year.")
    first_year: float | None = Field(
        description="First-year price [currency/unit]. In the declared basis. Later prices move "
        "in step with it, by the product's escalation_rate and its yearly prices."
    )
    first_year_reason: str | None = Field(description="Why there is no first-year price.")


class ProjectDebt(Output):
    """The loan, in nominal money."""

    amount: float = Field(description="Loan at the start of operation [currency].")
    share: float = Field(
        description="Debt share [fraction]. Of the investment after grants plus interest during "
        "construction."
    )
    interest_during_construction: float = Field(
        description="Interest during construction [currency]. Part of the loan."
    )
    equity: float = Field(description="Equity paid in for construction [currency].")


class ProjectResult(Result):
    """The value of a project without debt, and to its owners after debt."""

    npv: float = Field(description="Project NPV [currency]. After tax, without debt.")
    irr: float | None = Field(description="Project IRR [fraction/year]. In the declared basis.")
    irr_reason: str | None = Field(description="Why there is no project IRR.")
    equity_npv: float = Field(description="Equity NPV [currency]. At the cost of equity.")
    equity_irr: float | None = Field(
        description="Equity IRR [fraction/year]. In the declared basis."
    )
    equity_irr_reason: str | None = Field(description="Why there is no equity IRR.")
    break_even_product: str = Field(description="Product of the break-even prices.")
    break_even_price: BreakEvenPrice | None = Field(description="Break-even price of the project.")
    break_even_price_reason: str | None = Field(description="Why there is no break-even price.")
    equity_break_even_price: BreakEvenPrice | None = Field(
        description="Break-even price of the owners. The levelized cost of lcoe and lcoh."
    )
    equity_break_even_price_reason: str | None = Field(
        description="Why the owners have no break-even price."
    )
    payback_years: float | None = Field(
        description="Payback [years]. Of the nominal project cash flow, from the first spending."
    )
    payback_years_reason: str | None = Field(description="Why there is no payback.")
    discounted_payback_years: float | None = Field(description="Discounted payback [years].")
    discounted_payback_years_reason: str | None = Field(
        description="Why there is no discounted payback."
    )
    min_cover_ratio: float | None = Field(description="Minimum cover ratio [1].")
    min_cover_ratio_reason: str | None = Field(description="Why there is no minimum cover ratio.")
    average_cover_ratio: float | None = Field(
        description="Average cover ratio [1]. The mean over the years with debt service."
    )
    average_cover_ratio_reason: str | None = Field(
        description="Why there is no average cover ratio."
    )
    debt: ProjectDebt | None = Field(description="The loan. Null without debt.")
    irr_roots: list[float] = Field(description="Every project IRR [fraction/year].")
    equity_irr_roots: list[float] = Field(description="Every equity IRR [fraction/year].")
    years: list[ProjectYear] = Field(description="Yearly cash flows, in nominal money.")
