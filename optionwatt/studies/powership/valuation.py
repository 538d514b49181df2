"""Join a powership's cash flow, volatility and abandonment option."""

from dataclasses import replace

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.finance.discounting import annuity_factor
from optionwatt.schema import Meta
from optionwatt.studies.powership import cash_flow, report
from optionwatt.studies.powership.abandonment import Abandonment
from optionwatt.studies.powership.request import STEPS_WITH_NODES_BY_DEFAULT, PowershipInput
from optionwatt.studies.powership.result import PowershipResult
from optionwatt.studies.powership.volatility import Volatility, simulate
from optionwatt.text import amount
from optionwatt.valuation import Valuation

AS_PUBLISHED = (
    "As published: the first-year cost is left out; VAT is removed from revenue and investment by "
    "multiplying with 1 - vat_rate; and it stays in the operating cost and the salvage value, so "
    "that the ship sells for more than it cost. The default includes the first-year cost and "
    "divides every amount by 1 + vat_rate."
)


@np.errstate(over="raise", invalid="raise", divide="raise")
def value_powership(request: PowershipInput) -> PowershipResult:
    """Value a powership with the right to sell it."""
    year, investment = cash_flow.ship_year(request), cash_flow.investment(request)
    annuity = annuity_factor(request.discount_rate, request.lifetime_years)
    project_value = float(year.cash_flow() * annuity)
    with progress.part(0, 4):
        given = request.volatility
        volatility = simulate(request) if given is None else Volatility(given, 0.0, None, [])
    # A value that is not positive stays so at every node, whatever the volatility.
    spread = volatility.value if volatility.value and project_value > 0 else 0.0
    option = Abandonment(request, project_value, spread)
    option_values: dict[int, Floats] | None = {} if _lists_nodes(request) else None
    with progress.part(1, 4):
        put, sold = option.roll_back(option_values)
    with progress.part(2, 4):
        numerical_error = option.numerical_error(put)
    with progress.part(3, 4):
        option_error = _option_error(option, volatility.standard_error)
    npv, years = project_value - investment, option.years(sold)
    committed = npv + option.final_sale()
    option_value = max(put - option.final_sale(), 0.0)  # it can fall short only by rounding
    result = PowershipResult(
        # An immediate sale at the purchase price leaves rounding, which is no reason to invest.
        decision="invest" if committed + option_value > 1e-9 * investment else "reject",
        value_with_options=committed + option_value,
        npv=npv,
        value_without_options=committed,
        option_value=option_value,
        option_value_standard_error=option_error,
        numerical_error=numerical_error,
        volatility=volatility.value,
        volatility_standard_error=volatility.standard_error,
        volatility_reason="A project value that is not positive has no log return."
        if volatility.value is None
        else None,
        abandon_probability=years[-1].cumulative_probability,
        project_value=project_value,
        investment=investment,
        annual_cash_flow=float(year.cash_flow()),
        annual_revenue=float(year.revenue),
        annual_operating_cost=float(year.operating_cost),
        annual_energy_mwh=float(year.energy_mwh),
        annual_hydrogen_kg=float(year.hydrogen_kg),
        **option.step._asdict(),
        simulation=volatility.simulation,
        simulation_reason=None if volatility.simulation else "The volatility was given.",
        years=years,
        nodes=None if option_values is None else option.nodes(sold, option_values),
        nodes_reason="Set include_nodes to list them." if option_values is None else None,
        meta=Meta.of(request),
    )
    warnings = volatility.warnings + _warnings(option, result)
    return result.model_copy(update={"meta": Meta.of(request, warnings)})


def _lists_nodes(request: PowershipInput) -> bool:
    if request.include_nodes is None:
        return request.steps() <= STEPS_WITH_NODES_BY_DEFAULT
    return request.include_nodes


def _option_error(option: Abandonment, volatility_error: float | None) -> float:
    """Carry the volatility's standard error into the option value."""
    if not volatility_error:
        return 0.0
    values = []
    for side, shift in enumerate((-volatility_error, volatility_error)):
        with progress.part(side, 2):
            values.append(replace(option, volatility=option.volatility + shift).roll_back()[0])
    return abs(values[1] - values[0]) / 2


def _warnings(option: Abandonment, result: PowershipResult) -> list[str]:
    warnings = [AS_PUBLISHED] if option.request.as_published else []
    if option.project_value <= 0:
        warnings.append(
            "The yearly cash flow is not positive. A lattice that multiplies the project value "
            "cannot turn it positive, so the volatility plays no part and no recovery is valued."
        )
    if result.years[0].probability:
        warnings.append(
            "The ship is worth more sold than run, so the lattice abandons it at once. The value "
            "with options is only the salvage value less the investment."
        )
    elif result.npv < 0 < result.value_with_options and not option.request.salvage_decline_rate:
        warnings.append(
            "The NPV is negative. The case for investing rests on a salvage value that never "
            "falls; try salvage_decline_rate."
        )
    elif result.npv < 0 < result.value_with_options:
        warnings.append(
            "The NPV is negative. The case for investing rests on selling the ship, at a price "
            "that counts as certain and is discounted at the risk-free rate only."
        )
    if result.numerical_error > max(0.1 * result.option_value, 1e-3 * result.investment):
        warnings.append(
            f"So few steps may put the option value off by {amount(result.numerical_error)}. "
            "Raise steps_per_year, which also adds dates of sale."
        )
    if option.volatility and option.follows_growth():
        warnings.append(
            "The volatility is so small beside the risk-free rate that the paper's up-probability "
            "would leave [0, 1]. The nodes spread around the risk-free growth instead."
        )
    return warnings


def _work(request: PowershipInput) -> float:
    steps = request.steps()
    lattice = 2e-3 + 6e-5 * steps + 1e-8 * steps**2
    listing = 3e-6 * steps**2 if _lists_nodes(request) else 0.0
    finer = 1e-2 + 5e-5 * steps + 3e-8 * steps**2
    if request.volatility is not None:
        return lattice + finer + listing
    return 3 * lattice + finer + listing + 8e-7 * request.runs * len(request.distributions())


VALUATION = Valuation(
    title="Kite powership",
    method=(
        "Values a kite-towed ship that stores wind energy as compressed air or hydrogen, after "
        "Schmitz and Madlener (2015). Constant yearly cash flows give the project value and the "
        "NPV. Unless it is given, the volatility is the deviation of the project's log return over "
        "draws of the uncertain inputs (Copeland and Antikarov). The right to sell the ship for "
        "its salvage value is rolled back on a binomial lattice at the risk-free rate. By default, "
        "as in the paper, neither the project value nor the salvage value runs down with age."
    ),
    input=PowershipInput,
    result=PowershipResult,
    evaluate=value_powership,
    example={
        "ship_cost": 898125,
        "first_year_cost": 616200,
        "storage": {"type": "hydrogen", "cost": 1176000, "power_kw": 1020, "price_per_kg": 5},
        "capacity_factor": 0.66,
        "availability": 0.8,
        "opex_share": 0.02,
        "vat_rate": 0.19,
        "lifetime_years": 20,
        "discount_rate": 0.08,
        "risk_free_rate": 0.03,
    },
    headline=report.headline,
    queued=True,
    work=_work,
    charts=report.charts,
)
