"""What a `real-option` result warns of, beyond what its method does."""

from collections.abc import Iterator

import numpy as np

from optionwatt.finance.discounting import continuous_rate
from optionwatt.finance.project_input import ProjectInput
from optionwatt.options.contract import ENTRIES, OPERATING, Contract
from optionwatt.options.real_option.project import RealOptionProject
from optionwatt.options.real_option.request import RealOptionInput
from optionwatt.options.real_option.terms import ClosingTerms
from optionwatt.options.solution import Solution
from optionwatt.options.underlying import Underlying
from optionwatt.text import amount


def about_values(
    request: RealOptionInput, value: float, option_value: float, error: float, size: float
) -> list[str]:
    """Warn of values that mislead. `size` is the largest sum in the request."""
    warnings = []
    if option_value < -error:
        warnings.append(
            f"Investing today would be worth {amount(-option_value)} more, but today is not an "
            "exercise date. If you are free to, invest now, or value American exercise."
        )
    at_stake = abs(option_value) if request.holds_project else max(abs(option_value), abs(value))
    if error > max(0.05 * at_stake, size / 1e3):
        warnings.append(
            f"The numerical error of {amount(error)} is large beside the option value. Use more "
            "steps, paths or runs, or another method."
        )
    if abs(value) > 10 * size > 0:
        warnings.append(
            f"The value is {amount(abs(value) / size)} times the project's value or any amount. "
            "Check the rates, the payout yield, the spread and the horizon."
        )
    return warnings


def about_project(
    request: RealOptionInput, project: ProjectInput, figures: RealOptionProject
) -> Iterator[str]:
    """Say what is assumed in putting options on a cash flow model."""
    finance, kinds = project.finance, {option.type for option in request.options}
    operating = kinds & set(OPERATING)
    if request.implies_payout and not request.holds_project:
        yield (
            f"The payout yield is taken as the discount rate, {amount(100 * finance.discount_rate)}"
            "% a year: the project is expected to be worth the same whenever it is built. If you "
            "expect its value to grow, state a payout_yield that is lower by that growth."
        )
    ages = request.implies_payout and request.holds_project
    if not ages and operating:
        yield (
            "The finished project's value does not run down with its remaining life here, which "
            "overstates a late expansion and understates a late contraction or abandonment. It "
            "does run down with the geometric process and no payout_yield, defer or stages."
        )
    if figures.decommissioning_cost and any(
        isinstance(option, ClosingTerms) and option.pays_decommissioning
        for option in request.options
    ):
        yield (
            "Abandoning or contracting pays its share of the project's decommissioning cost, "
            f"{amount(figures.decommissioning_cost)} after tax. If the option's amount is already "
            "net of that, set its pays_decommissioning to false."
        )
    if finance.tax_rate and kinds & {"abandon", "contract", "sell_rights"}:
        yield "The proceeds of an option are not taxed, so state them after tax on any gain."
    if finance.construction_years and operating:
        yield (
            "Abandoning, expanding and contracting are allowed during the project's construction "
            "years too. Use a `schedule` for what they bring or cost until it is built."
        )
    if finance.basis == "real" and finance.inflation_rate:
        yield "The project is in real terms, so risk_free_rate and every amount are read as real."
    if finance.debt is not None:
        yield "The options are on the project without debt, so its loan plays no part."
    taxed = bool(finance.tax_rate or finance.investment_credit)
    yield from _about_investment(request, figures.investment, taxed)


def _about_investment(request: RealOptionInput, own: float, taxed: bool) -> Iterator[str]:
    stated, changes = request.investment, False
    for option in request.options:
        if option.type == "defer":
            stated, changes = option.investment, bool(option.growth_rate or option.schedule)
        elif option.type == "stages" and own:
            last = option.stages[-1]
            changes = bool(last.growth_rate)
            if last.cost:
                yield (
                    f"The last stage costs its {amount(last.cost)} plus the project's own "
                    f"investment of {amount(own)}. If they are the same money, set its cost to 0."
                )
    if taxed and stated is not None and abs(stated - own) > 1e-3 * own:
        yield (
            f"The investment of {amount(stated)} replaces the project's own of {amount(own)}, but "
            "the project's value keeps the tax that depreciating its own saves."
        )
    if taxed and changes:
        yield (
            "The investment changes over time, but the project's value keeps the depreciation and "
            "credits of today's, which overstates the gain from a falling cost. State later "
            "amounts net of the change in those."
        )


def about_resale(contract: Contract, outlay: float) -> Iterator[str]:
    """Warn where building only to abandon at once would pay."""
    today = np.zeros(1)
    cost = outlay + sum(one.amount(today)[0] for one in contract.rights if one.kind in ENTRIES)
    for right in contract.rights:
        if right.kind == "abandon" and 0 < cost < (proceeds := right.amount(today)[0]):
            yield (
                f"Abandoning brings {amount(proceeds)} and investing costs {amount(cost)}, so it "
                "pays to build only to sell. Check the salvage value, and take off any grant that "
                "would have to be paid back."
            )


def about_rates(
    project: ProjectInput, underlying: Underlying, contract: Contract, solution: Solution
) -> Iterator[str]:
    """Say how much rests on discounting the options' amounts unlike the project's flows."""
    gap = continuous_rate(project.finance.discount_rate) - underlying.rate
    effect = 0.0
    for move, chances in zip(contract.moves, solution.taken.T, strict=True):
        cash = underlying.terms(move, solution.times)[1]
        effect -= float(chances @ (cash * np.expm1(-gap * (solution.times + move.clock))))
    if abs(effect) > max(0.1 * abs(solution.premium.value), solution.numerical_error, 1e-9):
        yield (
            "The options' amounts count as certain, so they are discounted at the risk-free rate. "
            "At the project's discount rate, the same decisions would be worth "
            f"{amount(abs(effect))} {'less' if effect > 0 else 'more'}. If the amounts are as "
            "risky as the project, raise risk_free_rate to that rate."
        )
