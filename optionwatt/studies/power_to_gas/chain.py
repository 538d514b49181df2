"""The valuation `power-to-gas`: from prices and component costs to the decision, in one job."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.charts import Chart
from optionwatt.processes.moments import Moments
from optionwatt.schema import Meta, Output, Result
from optionwatt.studies.power_to_gas import revenue, simulation, solution
from optionwatt.studies.power_to_gas.chain_input import PowerToGasInput
from optionwatt.studies.power_to_gas.charts import decision_charts, revenue_charts
from optionwatt.studies.power_to_gas.costs import PowerToGasCostBreakdown
from optionwatt.studies.power_to_gas.decision import PowerToGasDecision
from optionwatt.studies.power_to_gas.description import describe, headline, remarks
from optionwatt.studies.power_to_gas.distribution import RevenueDistribution
from optionwatt.studies.power_to_gas.revenue_summary import (
    SimulatedRevenue,
    revenue_at_todays_prices,
    summarise,
)
from optionwatt.studies.power_to_gas.reversion import Reversion
from optionwatt.studies.power_to_gas.simulation import RevenueShard
from optionwatt.studies.power_to_gas.solution import Figures, Solution, solve
from optionwatt.studies.power_to_gas.terms import PowerToGasLatticeInput
from optionwatt.text import amount
from optionwatt.valuation import Sharded, Valuation

_FEW_QUARTERS = 20
_NOTABLE_MISFIT = 0.05  # of the investment


class PowerToGasReach(Output):
    """How many of the simulated quarters earn more than a revenue."""

    revenue: float = Field(description="Revenue [currency/quarter].")
    share: float = Field(description="Share of simulated quarters above it [fraction].")
    share_standard_error: float = Field(description="Standard error [fraction].")


class PowerToGasOtherSpeed(Output):
    """The answer at another speed of reversion, from the same simulation."""

    reversion_per_year: float = Field(description="Speed of reversion [1/year].")
    decision: Literal["invest", "wait", "reject"] = Field(description="What to do now.")
    npv: float = Field(description="NPV [currency].")
    value_with_options: float = Field(description="Value with options [currency].")
    trigger_revenue: float | None = Field(description="Trigger [currency/quarter], if any.")


class PowerToGasReversion(Output):
    """Mean reversion, as fitted to what the plant would have earned at the actual prices."""

    reversion_per_year: float = Field(description="Speed of reversion [1/year].")
    persistence: float = Field(
        description="Fitted share of a change that is left after a quarter [fraction]."
    )
    persistence_standard_error: float = Field(description="Standard error [fraction].")
    step_sd: float = Field(
        description="Fitted deviation of a quarter's surprise [currency/quarter]."
    )
    quarters: float = Field(description="Length of the history [quarters].")
    slower: PowerToGasOtherSpeed = Field(description="With one standard error more persistence.")
    faster: PowerToGasOtherSpeed = Field(description="With one standard error less persistence.")


class PowerToGasResult(PowerToGasDecision, Result):
    """What a power-to-gas plant is worth now, what waiting is worth, and when to build."""

    npv_at_historical_revenue: float | None = Field(
        description="NPV at the actual prices [currency]. Plain discounting, with the simulation's "
        "`historical_quarterly_revenue` in every quarter. Null if prices are given as statistics."
    )
    trigger_reached: PowerToGasReach | None = Field(
        description="Simulated quarters that reach today's trigger. Null if there is none."
    )
    first_revenue_reached: PowerToGasReach | None = Field(
        description="Simulated quarters that reach the first node that builds, as the paper counts."
        " Null if no node does."
    )
    plant_costs: PowerToGasCostBreakdown = Field(description="Costs of the plant.")
    extension_costs: PowerToGasCostBreakdown | None = Field(description="Costs of any extension.")
    reversion: PowerToGasReversion | None = Field(description="Mean reversion, if estimated.")
    simulation: SimulatedRevenue = Field(description="Simulated revenue.")
    lattice_request: PowerToGasLatticeInput = Field(
        description="The request to power-to-gas-lattice that gives the same decision."
    )


def _merge(request: PowerToGasInput, shards: Sequence[RevenueShard]) -> PowerToGasResult:
    groups = simulation.pooled_groups(shards)
    runs = Moments.merged(groups)
    distribution = RevenueDistribution([shard.seasons for shard in shards])
    simulated, warnings = summarise(request, runs, distribution)

    means = simulation.pooled_means(runs)
    lattice = request.lattice_request(means, request.speed())
    with progress.part(97, 100):
        solved = solve(lattice)
    with progress.part(98, 100):
        errors = _standard_errors(request, groups, solved)
    decision = describe(lattice, solved, errors)
    plant_costs, extension_costs = request.unit_costs()
    warnings += _misfit(request, simulated, solved.annuity, lattice.investment)
    warnings += _process_warnings(request) + remarks(lattice, decision)
    reversion = _reversion(request, request.reversion, means) if request.reversion else None
    if reversion and {reversion.slower.decision, reversion.faster.decision} != {decision.decision}:
        warnings.append(
            f"The decision depends on the speed of reversion: `{reversion.slower.decision}` if it "
            f"is slower, and `{reversion.faster.decision}` if it is faster."
        )
    actual = simulated.historical_quarterly_revenue
    return PowerToGasResult(
        meta=Meta.of(request, warnings),
        **dict(decision),
        npv_at_historical_revenue=(
            None if actual is None else (actual - solved.break_even_revenue) * solved.annuity
        ),
        trigger_reached=_reach(
            distribution, decision.trigger_revenue, decision.trigger_revenue_standard_error
        ),
        first_revenue_reached=_reach(distribution, decision.exercise.first_revenue),
        plant_costs=plant_costs,
        extension_costs=extension_costs,
        reversion=reversion,
        simulation=simulated,
        lattice_request=lattice,
    )


def _standard_errors(
    request: PowerToGasInput, groups: Sequence[Moments], solved: Solution
) -> list[Figures]:
    """Solve again for each resampled simulation, and take the scatter of the figures."""
    resampled = []
    for index, means in enumerate(simulation.resampled_means(groups)):
        with progress.part(index, len(groups)):
            resampled.append(solve(request.lattice_request(means, request.speed()), solved).figures)
    return solution.standard_errors(solved, resampled)


def _reach(
    distribution: RevenueDistribution, level: float | None, level_error: float | None = None
) -> PowerToGasReach | None:
    if level is None:
        return None
    levels = level + (level_error or 0.0) * np.array([-1.0, 0.0, 1.0])
    lower, below, upper = distribution.share_up_to(levels)
    error = math.hypot(distribution.share_error(levels)[1], (upper - lower) / 2)
    return PowerToGasReach(revenue=level, share=max(1 - below, 0.0), share_standard_error=error)


def _reversion(request: PowerToGasInput, fit: Reversion, means: Floats) -> PowerToGasReversion:
    def at(speed: float) -> PowerToGasOtherSpeed:
        lattice = request.lattice_request(means, speed)
        with progress.part(99, 100):
            decision = describe(lattice, solve(lattice))
        return PowerToGasOtherSpeed(reversion_per_year=speed, **dict(decision))

    return PowerToGasReversion(
        reversion_per_year=fit.speed(),
        persistence=fit.persistence,
        persistence_standard_error=fit.standard_error,
        step_sd=fit.step_sd,
        quarters=fit.quarters,
        slower=at(fit.speed(1)),
        faster=at(fit.speed(-1)),
    )


def _misfit(
    request: PowerToGasInput, simulated: SimulatedRevenue, annuity: float, investment: float
) -> list[str]:
    """Warn if the gap between modelled and actual revenue matters to the NPV."""
    actual = simulated.historical_quarterly_revenue
    modelled = revenue_at_todays_prices(request, simulated).mean
    if actual is None or abs(actual - modelled) * annuity <= _NOTABLE_MISFIT * investment:
        return []
    return [
        f"With the {amount(actual)} a quarter of the actual prices in place of the model's "
        f"{amount(modelled)}, the NPV would be about {amount(abs(actual - modelled) * annuity)} "
        f"{'higher' if actual > modelled else 'lower'}. See npv_at_historical_revenue."
    ]


def _process_warnings(request: PowerToGasInput) -> list[str]:
    warnings = []
    if request.revenue.step_sd is None and not request.reversion:
        warnings.append(
            "The lattice takes its step from the simulated changes between months, which are "
            "mostly seasonal. State revenue.step_sd if you know how uncertain a quarter is."
            if request.speed()
            else "The random walk takes its step from seasonal and passing changes between months "
            "and lets them last for ever, which overstates the value of waiting. Compare "
            "revenue.process mean_reverting."
        )
    if request.as_published:
        warnings.append(
            "As published: the lattice starts at the mean of all years, and drifts by the mean "
            "monthly change, which is partly seasonal and counts any growth a second time."
        )
    if fit := request.reversion:
        warnings.append(
            f"The speed of reversion rests on {fit.quarters:.0f} quarters of prices"
            f"{', which is few' if fit.quarters < _FEW_QUARTERS else ''}: one standard error either"
            f" way gives {fit.speed(1):.3g} to {fit.speed(-1):.3g} a year, within limits of 0 and "
            "12. `reversion` has the answers there; standard errors cover the simulation only."
        )
        if fit.speed() == 0:
            warnings.append("The prices show no reversion, so the lattice is a random walk.")
    return warnings


def _work(request: PowerToGasInput) -> float:
    units, solves = 2 if request.extension else 1, 6 if request.reversion else 4
    a_solve = solution.work(
        4 * request.years, request.construction_quarters, units, request.speed() or 0.0
    )
    return simulation.work(request) + solves * a_solve


def _charts(_: PowerToGasInput, answer: PowerToGasResult) -> list[Chart]:
    return [
        *decision_charts(answer.lattice_request, answer),
        *revenue_charts(answer.simulation, answer.trigger_revenue),
    ]


VALUATION: Valuation[PowerToGasInput, PowerToGasResult] = Valuation(
    title="Power-to-gas plant",
    method=(
        "The whole study of Schultes and Madlener (2019). An hourly Monte Carlo turns electricity "
        "and gas prices into quarterly revenue. Its mean and the deviation of its monthly changes "
        "set a lattice, on which the American option to build the plant, and then to extend it, is "
        "valued at the risk-free rate. The simulation's sampling error is carried through to the "
        "lattice's figures."
    ),
    input=PowerToGasInput,
    result=PowerToGasResult,
    evaluate=Sharded(simulation.count_shards, simulation.run_shard, RevenueShard, _merge),
    example={
        **revenue.EXAMPLE,
        "gas": {"price_per_mwh": 35, "subsidy_per_mwh": 25},
        "costs": {
            "electrolyzer_capex_per_kw": 1000,
            "methanation_capex_per_kw": 400,
            "storage_capex_per_kwh": 6,
            "storage_hours": 5,
            "grid_capex_per_kw": 108,
            "grid_share": 0.25,
            "grid_cap": 250_000,
            "opex_share_per_year": 0.04,
        },
        "risk_free_rate": 0.005,
    },
    headline=lambda _, answer: headline(answer.lattice_request, answer),
    queued=True,
    work=_work,
    charts=_charts,
)
