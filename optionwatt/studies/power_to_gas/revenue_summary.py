"""What a revenue simulation reports."""

import calendar

import numpy as np
from pydantic import Field

from optionwatt.processes.moments import Moments
from optionwatt.schema import Output
from optionwatt.studies.power_to_gas import backtest
from optionwatt.studies.power_to_gas.backtest import HistoricalQuarter
from optionwatt.studies.power_to_gas.distribution import RevenueDistribution
from optionwatt.studies.power_to_gas.history import over_the_years
from optionwatt.studies.power_to_gas.plant import PowerToGasRevenueInput
from optionwatt.studies.power_to_gas.simulation import MONTHS, YEARS, Column, pooled_sd
from optionwatt.text import amount

_PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_BINS = 50
_NOTABLE_MISFIT = 0.1
_NOTABLE_OUTLIERS = 1 / 3  # of the actual quarters, where the model expects a tenth
_ERROR = "Standard error [currency/quarter]."


class RevenueStream(Output):
    """The mean revenue of a quarter."""

    mean: float = Field(description="Mean [currency/quarter].")
    standard_error: float = Field(description=_ERROR)


class RevenueYear(Output):
    """The mean revenue of a quarter in one year."""

    year: int = Field(description="Year [1]. The first is 1.")
    mean: float = Field(description="Mean [currency/quarter].")
    standard_error: float = Field(description=_ERROR)


class QuarterlyRevenue(RevenueStream):
    """A calendar quarter's revenue over all runs, years and seasons. 90% earn at most `p90`."""

    sd: float = Field(description="Deviation [currency/quarter]. It includes the seasons.")
    sd_standard_error: float = Field(description=_ERROR)
    p1: float = Field(description="1st percentile [currency/quarter].")
    p1_standard_error: float = Field(description=_ERROR)
    p5: float = Field(description="5th percentile [currency/quarter].")
    p5_standard_error: float = Field(description=_ERROR)
    p10: float = Field(description="10th percentile [currency/quarter].")
    p10_standard_error: float = Field(description=_ERROR)
    p25: float = Field(description="25th percentile [currency/quarter].")
    p25_standard_error: float = Field(description=_ERROR)
    p50: float = Field(description="Median [currency/quarter].")
    p50_standard_error: float = Field(description=_ERROR)
    p75: float = Field(description="75th percentile [currency/quarter].")
    p75_standard_error: float = Field(description=_ERROR)
    p90: float = Field(description="90th percentile [currency/quarter].")
    p90_standard_error: float = Field(description=_ERROR)
    p95: float = Field(description="95th percentile [currency/quarter].")
    p95_standard_error: float = Field(description=_ERROR)
    p99: float = Field(description="99th percentile [currency/quarter].")
    p99_standard_error: float = Field(description=_ERROR)


class RevenueStreams(Output):
    """The four sources of revenue. The first two are sales of gas, net of electricity."""

    negative_prices: RevenueStream = Field(description="Hours with a negative price.")
    cheap_hours: RevenueStream = Field(description="Other running hours.")
    oxygen: RevenueStream = Field(description="Oxygen.")
    reserve: RevenueStream = Field(description="Reserve.")


class RevenueMonth(Output):
    """The prices that were used for a calendar month, and what it earns."""

    month: str = Field(description="Month.")
    electricity_mean_per_mwh: float = Field(description="Mean electricity price [currency/MWh].")
    electricity_sd_per_mwh: float = Field(description="First year's deviation [currency/MWh].")
    gas_price_per_mwh: float = Field(description="Gas price [currency/MWh]. Before any subsidy.")
    threshold_per_mwh: float = Field(description="Highest price for running [currency/MWh].")
    years_of_prices: int = Field(description="Years of electricity prices [1]. 0 if stated.")
    revenue: float = Field(description="Mean revenue [currency/month].")
    revenue_standard_error: float = Field(description="Standard error [currency/month].")


class RevenueHistogram(Output):
    """Equal bins from the lowest simulated quarter to the highest."""

    edges: list[float] = Field(description="Bin edges [currency/quarter].")
    shares: list[float] = Field(description="Share of quarters [fraction].")


class SimulatedRevenue(Output):
    """Revenue after the cost of electricity and before operating cost."""

    quarterly_revenue: QuarterlyRevenue = Field(description="Quarterly revenue.")
    streams: RevenueStreams = Field(description="Revenue streams.")
    monthly_change_mean: float = Field(
        description="Mean monthly change [currency/month]. From one month of a run to the next."
    )
    monthly_change_mean_standard_error: float = Field(
        description="Standard error [currency/month]."
    )
    monthly_change_sd: float = Field(description="Deviation of monthly changes [currency/month].")
    monthly_change_sd_standard_error: float = Field(description="Standard error [currency/month].")
    running_share: float = Field(description="Share of hours running [fraction].")
    running_share_standard_error: float = Field(description="Standard error [fraction].")
    historical_quarterly_revenue: float | None = Field(
        description="Revenue at the actual prices [currency/quarter]. What the plant would have "
        "earned hour by hour on the series, with no normal distribution assumed."
    )
    historical_quarterly_revenue_reason: str | None = Field(description="Why there is none.")
    electricity_period: str | None = Field(description="Months of electricity prices, if a series.")
    gas_period: str | None = Field(description="Months of gas prices, if a series.")
    months: list[RevenueMonth] = Field(description="Prices and revenue by calendar month.")
    years: list[RevenueYear] = Field(description="Quarterly revenue by year.")
    histogram: RevenueHistogram = Field(description="Histogram of quarterly revenue.")
    historical_quarters: list[HistoricalQuarter] = Field(
        description="Revenue at the actual prices, by quarter. Empty without a series."
    )


def summarise(
    request: PowerToGasRevenueInput, runs: Moments, distribution: RevenueDistribution
) -> tuple[SimulatedRevenue, list[str]]:
    """Return the figures of a finished simulation, and its warnings."""
    electricity, gas = request.estimates
    errors = runs.standard_error()
    columns = [
        RevenueStream(mean=mean, standard_error=error)
        for mean, error in zip(runs.means, errors, strict=True)
    ]
    change_sd, change_sd_error = pooled_sd(runs, Column.CHANGE_VARIANCE)
    actual_months = backtest.monthly_revenues(request)
    historical = over_the_years(actual_months).sum() / 4 if actual_months else None
    summary = SimulatedRevenue(
        quarterly_revenue=_quarterly(runs, distribution),
        streams=RevenueStreams(
            negative_prices=columns[Column.NEGATIVE_PRICES],
            cheap_hours=columns[Column.CHEAP_HOURS],
            oxygen=columns[Column.OXYGEN],
            reserve=RevenueStream(
                mean=3 * request.plant.reserve_revenue_per_month, standard_error=0.0
            ),
        ),
        monthly_change_mean=runs.means[Column.CHANGE],
        monthly_change_mean_standard_error=errors[Column.CHANGE],
        monthly_change_sd=change_sd,
        monthly_change_sd_standard_error=change_sd_error,
        running_share=runs.means[Column.RUNNING_SHARE],
        running_share_standard_error=errors[Column.RUNNING_SHARE],
        historical_quarterly_revenue=historical,
        historical_quarterly_revenue_reason=(
            "Electricity prices were given as statistics." if historical is None else None
        ),
        historical_quarters=backtest.whole_quarters(actual_months),
        electricity_period=electricity.period(),
        gas_period=gas.period(),
        months=_months(request, columns[MONTHS]),
        years=[RevenueYear(year=n, **dict(one)) for n, one in enumerate(columns[YEARS], 1)],
        histogram=_histogram(distribution),
    )
    checks = _misfit(request, summary) + _outliers(summary)
    return summary, electricity.warnings + gas.warnings + checks


def _quarterly(runs: Moments, distribution: RevenueDistribution) -> QuarterlyRevenue:
    values, errors = distribution.quantile_with_error(np.array(_PERCENTILES) / 100)
    sd, sd_error = pooled_sd(runs, Column.REVENUE_VARIANCE)
    return QuarterlyRevenue(
        mean=runs.means[Column.REVENUE],
        standard_error=runs.standard_error()[Column.REVENUE],
        sd=sd,
        sd_standard_error=sd_error,
        **{f"p{level}": value for level, value in zip(_PERCENTILES, values, strict=True)},
        **{f"p{n}_standard_error": error for n, error in zip(_PERCENTILES, errors, strict=True)},
    )


def _months(request: PowerToGasRevenueInput, revenues: list[RevenueStream]) -> list[RevenueMonth]:
    electricity, gas = request.estimates
    return [
        RevenueMonth(
            month=calendar.month_name[number + 1],
            electricity_mean_per_mwh=electricity.mean[number],
            electricity_sd_per_mwh=electricity.sd[number],
            gas_price_per_mwh=gas.mean[number],
            threshold_per_mwh=request.months.threshold[number],
            years_of_prices=sum(month.serial % 12 == number for month in electricity.history),
            revenue=revenue.mean,
            revenue_standard_error=revenue.standard_error,
        )
        for number, revenue in enumerate(revenues)
    ]


def _histogram(distribution: RevenueDistribution) -> RevenueHistogram:
    lowest, highest = distribution.lowest, distribution.highest
    if highest - lowest <= 1e-9 * highest:
        width = max(0.01 * highest, 1.0)
        return RevenueHistogram(edges=[lowest - width, highest + width], shares=[1.0])
    edges = np.linspace(lowest, highest, _BINS + 1)
    shares = np.diff(distribution.share_up_to(edges[1:]), prepend=0.0)
    return RevenueHistogram(edges=edges.tolist(), shares=np.maximum(shares, 0.0).tolist())


def revenue_at_todays_prices(
    request: PowerToGasRevenueInput, summary: SimulatedRevenue
) -> RevenueStream | RevenueYear:
    """Return the simulated mean that compares with history: before any growth of the deviation."""
    return summary.years[0] if request.electricity.sd_growth_rate else summary.quarterly_revenue


def _misfit(request: PowerToGasRevenueInput, summary: SimulatedRevenue) -> list[str]:
    """Warn if normal prices earn much more or less from running than the actual ones did."""
    actual = summary.historical_quarterly_revenue
    modelled = revenue_at_todays_prices(request, summary)
    if actual is None:
        return []
    from_running = max(actual, modelled.mean) - summary.streams.reserve.mean
    tolerance = _NOTABLE_MISFIT * from_running + 3 * modelled.standard_error + 1e-9 * actual
    if abs(actual - modelled.mean) <= tolerance:
        return []
    return [
        f"At the actual prices the plant would have earned {amount(actual)} a quarter, against "
        f"{amount(modelled.mean)} in the model: normal prices with statistics averaged over the "
        "years do not fit the cheapest hours well."
    ]


def _outliers(summary: SimulatedRevenue) -> list[str]:
    """Warn if the actual quarters spread more widely than the simulated ones."""
    actual = [quarter.revenue for quarter in summary.historical_quarters]
    low, high = summary.quarterly_revenue.p5, summary.quarterly_revenue.p95
    outside = sum(not 0.999 * low <= revenue <= 1.001 * high for revenue in actual)
    if outside <= _NOTABLE_OUTLIERS * len(actual):
        return []
    return [
        f"The percentiles understate the risk: {outside} of {len(actual)} actual quarters lie "
        f"outside the simulated 5% to 95%, {amount(low)} to {amount(high)}. They run from "
        f"{amount(min(actual))} to {amount(max(actual))}. The model's hours are independent, so "
        "it has no cheap or dear spells, and no good or bad years."
    ]
