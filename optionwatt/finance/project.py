"""The `project` valuation: a plant's yearly statement, its returns and its break-even price."""

import math
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.charts import Bars, Chart, Curve, Lines
from optionwatt.finance.irr import irr_roots
from optionwatt.finance.npv import npv_profile
from optionwatt.finance.project_flows import Layout, lay_out, quantities
from optionwatt.finance.project_input import ProjectInput
from optionwatt.finance.project_result import (
    BreakEvenPrice,
    ProjectDebt,
    ProjectResult,
    ProjectYear,
)
from optionwatt.finance.returns import Measure, internal_rate, irr_warnings, payback
from optionwatt.finance.terms import flat_opex_warnings
from optionwatt.finance.timeline import Timeline, statement_warnings
from optionwatt.finance.waterfall import Flows, Rules, Statement, break_even, settle
from optionwatt.schema import Meta
from optionwatt.text import amount
from optionwatt.valuation import Valuation

_NO_BREAK_EVEN = "No price brings NPV to zero. Check that the product has a quantity."
_NO_PRICE_PATH = "The yearly prices cannot be scaled: the first is zero, or one is negative."
_NO_DEBT_SERVICE = "There is no debt service."


class _View(NamedTuple):
    """The project as seen without debt, or by its owners."""

    books: Statement
    present_values: Floats
    roots: list[float]
    irr: Measure
    break_even_price: BreakEvenPrice | None


@np.errstate(over="raise", invalid="raise", divide="raise")
def evaluate(request: ProjectInput) -> ProjectResult:
    """Value a project without debt and for its owners."""
    finance, timeline = request.finance, Timeline(request.finance)
    layout = lay_out(request, timeline)
    project = equity = _view(request, timeline, layout.flows, *timeline.project_view())
    warnings = irr_warnings(project.books.cash_flow, project.roots)
    debt = None
    if finance.debt is not None:
        equity = _view(request, timeline, layout.flows, *timeline.equity_view())
        debt = _loan(timeline, layout.flows, equity.books)
        warnings += irr_warnings(equity.books.cash_flow, equity.roots, "equity_irr")

    years = _table(request, timeline, layout, project.books, equity.books, debt)
    ratios = [year.cover_ratio for year in years if year.cover_ratio is not None]
    simple = payback(project.books.cash_flow, timeline.times)
    discounted = payback(project.present_values, timeline.times)
    warnings += statement_warnings(finance, layout.flows, equity.books)
    warnings += _input_warnings(request, ratios)
    return ProjectResult(
        npv=project.present_values.sum(),
        irr=project.irr.value,
        irr_reason=project.irr.reason,
        equity_npv=equity.present_values.sum(),
        equity_irr=equity.irr.value,
        equity_irr_reason=equity.irr.reason,
        break_even_product=request.chosen_product.name,
        break_even_price=project.break_even_price,
        break_even_price_reason=None if project.break_even_price else _NO_BREAK_EVEN,
        equity_break_even_price=equity.break_even_price,
        equity_break_even_price_reason=None if equity.break_even_price else _NO_BREAK_EVEN,
        payback_years=simple.value,
        payback_years_reason=simple.reason,
        discounted_payback_years=discounted.value,
        discounted_payback_years_reason=discounted.reason,
        min_cover_ratio=min(ratios, default=None),
        min_cover_ratio_reason=None if ratios else _NO_DEBT_SERVICE,
        average_cover_ratio=sum(ratios) / len(ratios) if ratios else None,
        average_cover_ratio_reason=None if ratios else _NO_DEBT_SERVICE,
        debt=debt,
        irr_roots=project.roots,
        equity_irr_roots=equity.roots,
        years=years,
        meta=Meta.of(request, warnings),
    )


def _view(
    request: ProjectInput, timeline: Timeline, flows: Flows, rules: Rules, discount: Floats
) -> _View:
    books = settle(flows, rules, 1.0)
    # Where debt takes all the cash, rounding is left, and would count as a change of sign.
    gross = flows.investment + np.abs(flows.volume) + np.abs(flows.operating)
    books.cash_flow[np.abs(books.cash_flow) < 1e-12 * gross] = 0.0
    roots = irr_roots(books.cash_flow / timeline.indexation, timeline.times)
    prices = _break_even_price(request, timeline, flows, rules, discount)
    irr = internal_rate(books.cash_flow, roots)
    return _View(books, books.cash_flow * discount, roots, irr, prices)


def _break_even_price(
    request: ProjectInput, timeline: Timeline, flows: Flows, rules: Rules, discount: Floats
) -> BreakEvenPrice | None:
    product = request.chosen_product
    sold = timeline.place(quantities(product, timeline))
    volumes = [sold * timeline.price_index, sold]
    if product.prices is None or (product.prices[0] > 0 and min(product.prices) >= 0):
        path = np.divide(product.prices, product.prices[0]) if product.prices else 1.0
        volumes.append(sold * timeline.paid(path * timeline.growth(product.escalation_rate)))
    prices = break_even(flows._replace(volume=np.array(volumes)), rules, discount).tolist()
    if not math.isfinite(sum(prices[:2])):
        return None
    scaled = prices[2] if len(prices) > 2 and math.isfinite(prices[2]) else None
    reason = _NO_PRICE_PATH if scaled is None else None
    return BreakEvenPrice(
        real=prices[0], nominal=prices[1], first_year=scaled, first_year_reason=reason
    )


def _loan(timeline: Timeline, flows: Flows, books: Statement) -> ProjectDebt:
    loan, drawn = books.debt_balance[timeline.first - 1], books.drawdown.sum()
    equity = flows.investment.sum() - drawn
    return ProjectDebt(
        amount=loan,
        share=loan / (loan + equity) if loan else 0.0,
        interest_during_construction=loan - drawn,
        equity=equity,
    )


def _table(
    request: ProjectInput,
    timeline: Timeline,
    layout: Layout,
    project: Statement,
    equity: Statement,
    debt: ProjectDebt | None,
) -> list[ProjectYear]:
    flows, investment = layout.flows, timeline.spending(request.investment)
    building_interest = debt.interest_during_construction if debt else 0.0
    columns = {
        "investment": investment,
        "grant": investment - flows.investment,
        "revenue": layout.revenue,
        "input_costs": layout.input_costs,
        "fixed_opex": layout.fixed_opex,
        "ebitda": flows.operating + flows.volume,
        "replacements": flows.replacements,
        "residual_value": flows.residual,
        "project_tax": project.income_tax - project.credits_used,
        "project_cash_flow": project.cash_flow,
        "depreciation": flows.deductions + building_interest * flows.depreciation_shares,
        "interest": equity.interest,
        "taxable_income": equity.taxable_income,
        "losses_carried": equity.losses_carried,
        "income_tax": equity.income_tax,
        "tax_credits": equity.credits_used,
        "debt_drawdown": equity.drawdown,
        "principal": equity.debt_service - equity.interest,
        "debt_balance": equity.debt_balance,
        "cash_for_debt_service": equity.cash_for_debt,
        "equity_cash_flow": equity.cash_flow,
        "price_index": timeline.price_index,
    }
    rows = (np.array(list(columns.values())).T + 0.0).tolist()  # adding zero clears -0.0
    years = []
    for year, service in enumerate(equity.debt_service.tolist()):
        row = dict(zip(columns, rows[year], strict=True), year=year)
        row["cover_ratio"] = row["cash_for_debt_service"] / service if service > 0 else None
        years.append(ProjectYear.model_validate(row))
    return years


def _input_warnings(request: ProjectInput, cover_ratios: list[float]) -> list[str]:
    debt = request.finance.debt
    warnings = flat_opex_warnings(
        request.finance, request.fixed_opex_per_year, request.fixed_opex_escalation_rate
    )
    if debt and debt.cover_ratio and min(cover_ratios, default=0) > debt.cover_ratio * (1 + 1e-9):
        warnings.append("The cap on the loan binds, so the cover ratio is above its target.")
    return warnings


def _headline(request: ProjectInput, result: ProjectResult) -> str:
    sentence = f"The project's NPV is {amount(result.npv)}"
    if result.irr is not None:
        article = f"a {request.finance.basis}" if request.finance.basis else "an"
        sentence += f", at {article} IRR of {amount(100 * result.irr)}%"
    if result.debt is not None:
        sentence += f"; after debt, the owners' NPV is {amount(result.equity_npv)}"
    if (prices := result.break_even_price) is None:
        return sentence + "."
    product = request.chosen_product
    if prices.first_year is None:
        price = f"a flat {amount(prices.nominal)} per {product.unit}"
    else:
        price = f"{amount(prices.first_year)} per {product.unit} in the first year"
    return f"{sentence}. The project breaks even with {product.name} at {price}."


def _charts(request: ProjectInput, result: ProjectResult) -> list[Chart]:
    years, times = result.years, [year.year for year in result.years]
    groups = {
        "Revenue": [year.revenue for year in years],
        "Investment after grants": [year.grant - year.investment for year in years],
        "Operating costs": [-year.input_costs - year.fixed_opex for year in years],
        "Replacements and closing": [year.residual_value - year.replacements for year in years],
        "Tax after credits": [year.tax_credits - year.income_tax for year in years],
        "Debt": [year.debt_drawdown - year.interest - year.principal for year in years],
    }
    flows = {"Project": np.array([year.project_cash_flow for year in years])}
    if result.debt is not None:
        flows["Equity"] = np.array([year.equity_cash_flow for year in years])
    totals = [Curve(name, times, flow.cumsum().tolist()) for name, flow in flows.items()]
    timeline = Timeline(request.finance)
    stated = {name: flow / timeline.indexation for name, flow in flows.items()}
    roots = result.irr_roots + result.equity_irr_roots
    shown = {name: values for name, values in groups.items() if any(values)}
    return [
        Bars("Yearly cash flows", "Year", "Nominal cash flow [currency]", times, shown, True),
        Lines("Cumulative cash flow", "Time [years]", "Nominal running total [currency]", totals),
        npv_profile(stated, timeline.times, request.finance.discount_rate, roots),
    ]


def _work(request: ProjectInput) -> float:
    lines = len(request.products) + len(request.inputs) + len(request.replacements)
    return 5e-4 + 2e-5 * (request.finance.lifetime_years + lines)


VALUATION = Valuation(
    title="Project finance",
    method="A yearly cash flow model of one plant: construction, products and inputs, "
    "replacements, inflation, income tax with depreciation, grants and credits, and a loan by "
    "share or sculpted to a cover ratio. Flows fall at year ends. Project figures leave debt out "
    "and use the discount rate; equity figures include it and use the cost of equity. The "
    "break-even price is the price of one product at which NPV is zero, with tax and the loan "
    "worked out anew at that price.",
    input=ProjectInput,
    result=ProjectResult,
    evaluate=evaluate,
    example={
        "investment": 150_000_000,
        "products": [
            {"name": "electricity", "unit": "MWh", "quantity_per_year": 350_400, "price": 58}
        ],
        "fixed_opex_per_year": 4_300_000,
        "fixed_opex_escalation_rate": 0.02,
        "finance": {
            "lifetime_years": 25,
            "discount_rate": 0.065,
            "tax_rate": 0.25,
            "depreciation": {"method": "straight_line", "years": 16},
            "degradation_rate": 0.003,
            "debt": {"interest_rate": 0.05, "years": 18, "cover_ratio": 1.4, "max_share": 0.85},
            "equity_discount_rate": 0.09,
        },
    },
    headline=_headline,
    work=_work,
    charts=_charts,
)
