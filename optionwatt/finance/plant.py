"""The levelized cost of a plant with one product: the level price at which its owners break even.

With no debt, and losses refunded, the yearly model is linear and sums to Glenk's closed form.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.finance import levelized
from optionwatt.finance.discounting import present_value
from optionwatt.finance.terms import Finance
from optionwatt.finance.timeline import Timeline, statement_warnings
from optionwatt.finance.waterfall import Flows, break_even, settle


class Stream(NamedTuple):
    """A yearly flow: `amount` in the first operating year of a plant that has not degraded."""

    amount: float
    escalation_rate: float = 0.0
    profile: Floats | None = None
    """A further factor for each operating year, along the first axis."""
    degrades: bool = True
    years: int | None = None
    """Its term, if that is not the plant's life."""


class Plant(NamedTuple):
    """One kW of a plant, in stated money. Numbers may be arrays, one value for each variant."""

    capex: float
    closing_cost: float
    """Decommissioning less salvage."""
    output: Stream
    costs: Mapping[str, Stream]
    production_credit: Stream | None = None


class UnitCost(NamedTuple):
    """A levelized cost in the declared basis and in both, and the parts that add up to it."""

    stated: float
    real: float
    nominal: float
    breakdown: dict[str, float]
    tax_factor: float | None
    warnings: Sequence[str] = ()


REPLACEMENTS = "replacements"
"""The key in `Plant.costs` of parts that are bought again, and deducted as they are paid."""


def unit_cost(finance: Finance, plant: Plant) -> UnitCost:
    """Return the levelized cost, by the closed form where that is exact."""
    if levelized.beyond_closed_form(finance):
        return by_yearly_model(finance, plant)
    return by_closed_form(finance, plant)


def by_closed_form(finance: Finance, plant: Plant) -> UnitCost:
    """Return w + f + Δ c - ptc (Glenk 2019, equations 9 to 11 and A2). It takes arrays."""
    output = _value(finance, plant.output)
    gross = plant.capex / output
    capital = gross * levelized.discounted_spending(finance)
    grant = capital * finance.grant_share
    tax_factor = levelized.tax_factor(finance)
    investment_credit = production_credit = 0.0
    if finance.investment_credit is not None:
        credit = levelized.investment_reliefs(finance)[1]
        investment_credit = gross * (1 - finance.grant_share) * credit
    if plant.production_credit is not None:
        credit = _value(finance, plant.production_credit)
        production_credit = credit / output / (1 - finance.tax_rate)

    breakdown = {name: _value(finance, cost) / output for name, cost in plant.costs.items()}
    breakdown["capital"] = capital
    breakdown["grant"] = 0.0 - grant
    breakdown["closing"] = (
        plant.closing_cost * (1 + finance.discount_rate) ** -finance.closing_time / output
    )
    breakdown["income_tax"] = (tax_factor - 1) * (capital - grant) + investment_credit
    breakdown["investment_credit"] = 0.0 - investment_credit
    breakdown["production_credit"] = 0.0 - production_credit
    breakdown["financing"] = 0.0
    real = nominal = stated = sum(breakdown.values())
    if finance.basis == "real":
        nominal = stated * output / _indexed(finance, plant.output, 1 / finance.indexation)
    elif finance.basis == "nominal":
        real = stated * output / _indexed(finance, plant.output, 1 + finance.inflation_rate)
    return UnitCost(stated, real, nominal, breakdown, tax_factor)


def _value(finance: Finance, stream: Stream) -> float:
    amount, escalation_rate, profile, degrades, years = stream
    if type(amount) is float and amount == 0:
        return 0.0
    growth = 1 + escalation_rate
    if degrades:
        amount = amount * finance.first_year_availability
        growth = growth * (1 - finance.degradation_rate)
    if profile is None:
        return amount * levelized.discounted_years(finance, growth, years)
    yearly = cast(Sequence[float], profile[:years])
    at_first_year = present_value((1 + finance.discount_rate) / growth - 1, yearly)
    return amount * at_first_year * levelized.discounted_years(finance, years=1)


def _indexed(finance: Finance, output: Stream, index: float) -> float:
    """Return the value of the output at a price of 1 that changes by `index` a year."""
    first_year = output.amount * index ** (finance.construction_years + 1)
    return _value(finance, Stream(first_year, index - 1, output.profile))


@np.errstate(over="raise", invalid="raise", divide="raise")
def by_yearly_model(finance: Finance, plant: Plant) -> UnitCost:
    """Solve the yearly model for the price at which equity NPV is zero.

    Parts are those of the plant without its production credit, at the cost of equity. The
    credit's part is the whole change that it makes, as in the closed form.
    """
    timeline = Timeline(finance)
    rules, discount = timeline.equity_view()
    flows = _flows(timeline, plant)
    sold = flows.volume / timeline.indexation
    volumes = np.array([flows.volume, sold * timeline.price_index, sold])
    stated, real, nominal = break_even(flows._replace(volume=volumes), rules, discount).tolist()
    bare = _flows(timeline, plant._replace(production_credit=None))
    before_credit = break_even(bare, rules, discount).item()
    books, spending = settle(bare, rules, before_credit), timeline.spending(plant.capex)
    parts = {name: _paid(timeline, cost) for name, cost in plant.costs.items()} | {
        "capital": spending,
        "grant": bare.investment - spending,
        "closing": -bare.residual,
        "income_tax": books.income_tax,
        "investment_credit": -books.credits_used,
        "financing": books.debt_service - books.drawdown,
    }
    output = flows.volume @ discount
    breakdown = {name: float(part @ discount / output) + 0.0 for name, part in parts.items()}
    breakdown["production_credit"] = stated - before_credit
    warnings = statement_warnings(finance, flows, settle(flows, rules, stated))
    if finance.equity_discount_rate is not None:
        warnings.append(
            "With debt, the cost rests on equity_discount_rate, and discount_rate has no effect. "
            "For the cost at a weighted average cost of capital, remove debt."
        )
    return UnitCost(stated, real, nominal, breakdown, None, warnings)


def cost_of_each(finance: Finance, plant: Plant) -> Floats:
    """Return the levelized cost of each way of running a plant whose streams are arrays."""
    if not levelized.beyond_closed_form(finance):
        return np.asarray(by_closed_form(finance, plant).stated)
    timeline = Timeline(finance)
    return break_even(_flows(timeline, plant), *timeline.equity_view())


def owners_npv(finance: Finance, plant: Plant, price: float) -> float:
    """Return the equity NPV per kW at a price that is level in the declared basis."""
    timeline = Timeline(finance)
    rules, discount = timeline.equity_view()
    return float(settle(_flows(timeline, plant), rules, price).cash_flow @ discount)


def _paid(timeline: Timeline, stream: Stream) -> Floats:
    """Return a stream's nominal flows, with time along the last axis."""
    yearly = timeline.growth(stream.escalation_rate)
    if stream.degrades:
        yearly = yearly * timeline.availability
    if stream.profile is not None:
        yearly = yearly * stream.profile.T
    return timeline.paid(np.asarray(stream.amount)[..., None] * yearly[..., : stream.years])


def _flows(timeline: Timeline, plant: Plant) -> Flows:
    investment = plant.capex * (1 - timeline.finance.grant_share)
    capital = timeline.capital_flows(investment, -plant.closing_cost)
    costs = {name: _paid(timeline, cost) for name, cost in plant.costs.items()}
    replacements = costs.pop(REPLACEMENTS, capital.replacements)
    return capital._replace(
        operating=capital.operating - sum(costs.values()),
        volume=_paid(timeline, plant.output),
        replacements=replacements,
        deductions=capital.deductions + replacements,
        credits=capital.credits + _paid(timeline, plant.production_credit or Stream(0.0)),
    )
