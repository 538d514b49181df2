"""The valuation `power-to-gas-revenue`: the hourly Monte Carlo of a plant's revenue."""

from collections.abc import Sequence

from optionwatt.processes.moments import Moments
from optionwatt.schema import Meta, Result
from optionwatt.studies.power_to_gas import simulation
from optionwatt.studies.power_to_gas.charts import revenue_charts
from optionwatt.studies.power_to_gas.distribution import RevenueDistribution
from optionwatt.studies.power_to_gas.plant import PowerToGasRevenueInput
from optionwatt.studies.power_to_gas.revenue_summary import SimulatedRevenue, summarise
from optionwatt.studies.power_to_gas.simulation import RevenueShard
from optionwatt.text import amount
from optionwatt.valuation import Sharded, Valuation

EXAMPLE = {
    "plant": {
        "capacity_mw": 5,
        "electrolyzer_efficiency": 0.7,
        "methanation_efficiency": 0.78,
        "oxygen_price_per_t": 50,
        "oxygen_sold_share": 0.5,
        "reserve_revenue_per_month": 15_000,
    },
    "electricity": {"series_id": "sample-germany-prices", "timezone": "Europe/Berlin"},
    "gas": {"monthly_price_per_mwh": [24, 23, 23, 22, 23, 23, 23, 23, 23, 24, 24, 24]},
    "years": 20,
    "runs": 1000,
}


class PowerToGasRevenueResult(SimulatedRevenue, Result):
    """The simulated revenue of a power-to-gas plant, and the prices that were used."""


def _merge(
    request: PowerToGasRevenueInput, shards: Sequence[RevenueShard]
) -> PowerToGasRevenueResult:
    runs = Moments.merged(simulation.pooled_groups(shards))
    distribution = RevenueDistribution([shard.seasons for shard in shards])
    revenue, warnings = summarise(request, runs, distribution)
    return PowerToGasRevenueResult(meta=Meta.of(request, warnings), **dict(revenue))


def _headline(_: PowerToGasRevenueInput, answer: PowerToGasRevenueResult) -> str:
    revenue = answer.quarterly_revenue
    actual = answer.historical_quarterly_revenue
    check = "" if actual is None else f" At the actual prices the average is {amount(actual)}."
    return (
        f"The plant earns {amount(revenue.mean)} a quarter on average and runs in "
        f"{answer.running_share:.1%} of all hours; nine simulated quarters in ten lie between "
        f"{amount(revenue.p5)} and {amount(revenue.p95)}.{check}"
    )


VALUATION = Valuation(
    title="Power-to-gas revenue",
    method=(
        "The hourly Monte Carlo of Schultes and Madlener (2019). Electricity prices are "
        "independent normals with the mean and deviation of their calendar month, stated or "
        "estimated from series. The plant runs when the price is at most the gas price times its "
        "efficiency, and earns from negative prices, cheap hours, oxygen and reserve. Each month's "
        "count of running hours and the prices of those hours are drawn exactly."
    ),
    input=PowerToGasRevenueInput,
    result=PowerToGasRevenueResult,
    evaluate=Sharded(simulation.count_shards, simulation.run_shard, RevenueShard, _merge),
    example=EXAMPLE,
    headline=_headline,
    queued=True,
    work=simulation.work,
    charts=lambda request, answer: revenue_charts(answer),
)
