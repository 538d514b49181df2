"""A project's yearly flows, without the measures that take solving."""

from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.finance.project_input import ProjectInput, ProjectLine
from optionwatt.finance.timeline import Timeline
from optionwatt.finance.waterfall import Flows, settle


class ProjectCashFlows(NamedTuple):
    """After-tax flows without debt at times 0, 1, …, in the basis that `finance` declares.

    NPV is `operating - investment` discounted at `finance.discount_rate`.
    """

    investment: Floats
    """Construction spending after grants, as a positive number."""
    operating: Floats
    """All the rest: EBITDA, replacements, salvage, decommissioning, tax and credits."""


class Layout(NamedTuple):
    """A project on its timeline. `flows.volume` is the chosen product's revenue: its price is 1."""

    flows: Flows
    revenue: Floats
    input_costs: Floats
    fixed_opex: Floats


def project_cash_flows(request: ProjectInput) -> ProjectCashFlows:
    """Return the project's yearly after-tax flows. It is quick enough for thousands of draws."""
    timeline = Timeline(request.finance)
    flows = lay_out(request, timeline).flows
    cash_flow = settle(flows, timeline.project_view()[0], 1.0).cash_flow
    return ProjectCashFlows(
        flows.investment / timeline.indexation, (cash_flow + flows.investment) / timeline.indexation
    )


def quantities(line: ProjectLine, timeline: Timeline) -> Floats:
    """Return what is bought or sold in each operating year."""
    stated = np.full(timeline.ages.size, line.quantities or line.quantity_per_year, np.float64)
    return stated * timeline.availability if line.degrades else stated


def _turnover(line: ProjectLine, timeline: Timeline) -> Floats:
    prices = np.array(line.prices or line.price) * timeline.growth(line.escalation_rate)
    return np.asarray(prices * quantities(line, timeline))


def lay_out(request: ProjectInput, timeline: Timeline) -> Layout:
    """Return the project's nominal flows before tax and debt."""
    flows = timeline.capital_flows(
        max(request.net_investment, 0.0), request.salvage_value - request.decommissioning_cost
    )
    nothing, chosen = np.zeros(timeline.ages.size), request.chosen_product
    others = (_turnover(one, timeline) for one in request.products if one is not chosen)
    volume, other_revenue, input_costs, fixed_opex = timeline.paid(
        np.array(
            [
                _turnover(chosen, timeline),
                sum(others, nothing),
                sum((_turnover(line, timeline) for line in request.inputs), nothing),
                request.fixed_opex_per_year * timeline.growth(request.fixed_opex_escalation_rate),
            ]
        )
    )
    flows.volume[:] = volume
    flows.operating[:] = other_revenue - input_costs - fixed_opex
    _add_credits(request, timeline, flows)
    _add_replacements(request, timeline, flows)
    return Layout(flows, volume + other_revenue, input_costs, fixed_opex)


def _add_credits(request: ProjectInput, timeline: Timeline, flows: Flows) -> None:
    for product in request.products:
        if credit := product.production_credit:
            per_unit = credit.per_unit * timeline.growth(credit.escalation_rate)
            earned = per_unit * quantities(product, timeline)
            flows.credits[:] += timeline.paid(earned[: credit.years])


def _add_replacements(request: ProjectInput, timeline: Timeline, flows: Flows) -> None:
    for replacement in request.replacements:
        time = timeline.first + replacement.year - 1
        cost = replacement.cost * timeline.indexation[time]
        flows.replacements[time] += cost
        years_left = request.finance.lifetime_years - replacement.year
        if replacement.depreciation is None or years_left == 0:
            flows.deductions[time] += cost
        else:
            shares = np.array(replacement.depreciation.schedule(years_left))
            flows.deductions[time + 1 : time + 1 + shares.size] += cost * shares
