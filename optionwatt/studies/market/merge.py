"""Pool the shards of a market simulation into its result."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.processes.moments import Moments
from optionwatt.processes.trend import HOURS_PER_YEAR
from optionwatt.schema import Meta
from optionwatt.studies.market import shards
from optionwatt.studies.market.merit_order import MarketTechnology
from optionwatt.studies.market.model import STEP_HOURS, new_year
from optionwatt.studies.market.outlook import FAINT_SHARE, Outlook
from optionwatt.studies.market.request import MarketInput
from optionwatt.studies.market.result import (
    MarketDurationPoint,
    MarketMonthProfile,
    MarketPrices,
    MarketResult,
    MarketSampleYear,
    MarketScenarioPrices,
    MarketScenarioRange,
    MarketTechnologyResult,
    MarketYearPrices,
)

_NO_MERIT_ORDER = "Capacities are known only from the year in which a transition ends."
_AS_PUBLISHED = (
    "As published, supply and demand revert towards their trends, so they trail them and lose most "
    "of their daily pattern, and the price function's parameters move without keeping the mean "
    "price between its two ends. The default does neither."
)


def _prices(moments: Moments) -> list[MarketPrices]:
    means, errors = moments.mean().reshape(-1, 2), moments.standard_error().reshape(-1, 2)
    return [
        MarketPrices(
            mean_price_per_mwh=mean,
            mean_price_per_mwh_standard_error=mean_error,
            volatility_per_mwh=variance**0.5,
            volatility_per_mwh_standard_error=variance_error / (2 * variance**0.5 or 1.0),
        )
        for (mean, variance), (mean_error, variance_error) in zip(means, errors, strict=True)
    ]


def _rounded(values: Floats) -> list[float]:
    """Keep five digits, which halves the size of a long list."""
    return [float(f"{value:.5g}") for value in values]


def _profile(month: int, moments: Moments, sample: Floats) -> MarketMonthProfile:
    means = _rounded(moments.mean())
    return MarketMonthProfile(
        month=month,
        hour=list(range(len(means))),
        mean_price_per_mwh=means,
        mean_price_per_mwh_standard_error=_rounded(moments.standard_error()),
        sample_price_per_mwh=_rounded(shards.hourly(sample)[shards.month_hours(month)]),
    )


def _technologies(
    merit_order: Sequence[MarketTechnology], sales: Moments
) -> list[MarketTechnologyResult]:
    plants = [(one.name, one.capacity_mw) for one in merit_order] or [("Wind", 0), ("Solar", 0)]
    means = sales.mean().reshape(3, -1).T.tolist()
    variances = np.square(sales.standard_error()).reshape(3, -1).T.tolist()
    least = 0.0 if merit_order else FAINT_SHARE * sum(output for output, _, _ in means)
    absent = (
        "It never runs." if merit_order else f"It is under {FAINT_SHARE:.0%} of renewable output."
    )
    rows = []
    for (name, capacity), (output, revenue, _), (of_output, of_revenue, of_sum) in zip(
        plants, means, variances, strict=True
    ):
        price = error = None
        if output > least:
            price, covariance = revenue / output, (of_sum - of_output - of_revenue) / 2
            variance = of_revenue - 2 * price * covariance + price**2 * of_output
            error = max(variance, 0.0) ** 0.5 / output
        hours_per_mw = HOURS_PER_YEAR / (capacity or 1)
        rows.append(
            MarketTechnologyResult(
                name=name,
                capture_price_per_mwh=price,
                capture_price_per_mwh_standard_error=error,
                capture_price_per_mwh_reason=absent if price is None else None,
                full_load_hours=output * hours_per_mw if capacity else None,
                full_load_hours_standard_error=of_output**0.5 * hours_per_mw if capacity else None,
                full_load_hours_reason=None if capacity else _NO_MERIT_ORDER,
            )
        )
    return rows


def _ranges(scenarios: Sequence[MarketScenarioPrices]) -> list[MarketScenarioRange]:
    ranges = []
    for demand, rows in groupby(scenarios, lambda row: row.demand):
        means, volatilities = zip(
            *((row.mean_price_per_mwh, row.volatility_per_mwh) for row in rows), strict=True
        )
        ranges.append(
            MarketScenarioRange(
                demand=demand,
                lowest_mean_price_per_mwh=min(means),
                highest_mean_price_per_mwh=max(means),
                lowest_volatility_per_mwh=min(volatilities),
                highest_volatility_per_mwh=max(volatilities),
            )
        )
    return ranges


def _warnings(
    request: MarketInput,
    merit_order: Sequence[MarketTechnology],
    rows: Sequence[MarketTechnologyResult],
    shortage_hours: float,
) -> list[str]:
    warnings = Outlook(request.model, request.transition).warnings()
    underpaid = [
        one.name
        for one, row in zip(merit_order, rows, strict=False)
        if (row.capture_price_per_mwh or np.inf) < 0.99 * one.operating_cost_per_mwh
    ]
    if underpaid:
        warnings.append(
            "The smooth supply curve pays less than their operating cost to: "
            f'{", ".join(underpaid)}. Use supply_curve "steps" to judge a technology\'s revenue.'
        )
    kinds = [one.kind for one in merit_order] or ["wind", "solar"]
    selling = {kind for kind, row in zip(kinds, rows, strict=True) if row.capture_price_per_mwh}
    if {"wind", "solar"} <= selling:
        warnings.append(
            "Wind and solar share one random factor, so solar's capture price comes out too low "
            "and wind's too high. On German data that is enough to reverse their order."
        )
    if shortage_hours > 24:
        warnings.append(
            f"Supply falls short for {shortage_hours:.0f} hours a year, so the mean price depends "
            "on scarcity_price_per_mwh."
        )
    if request.paths < 40:
        warnings.append("With fewer than 40 paths, the standard errors are themselves rough.")
    return [*warnings, _AS_PUBLISHED] if request.as_published else warnings


def merge(request: MarketInput, summaries: Sequence[shards.MarketShard]) -> MarketResult:
    """Return the result of all shards, given in order."""
    parts = zip(shards.split(request), summaries, strict=True)
    own, *others = (
        [summary for _, summary in case] for _, case in groupby(parts, lambda one: one[0].scenario)
    )
    by_year = _prices(Moments.merged(one.prices for one in own))
    final = {
        name: Moments.merged(one.final_year[name] for one in own) for name in own[0].final_year
    }
    scenarios = [
        MarketScenarioPrices(
            demand=transition.demand,
            **dict(transition.scenario),
            **dict(_prices(Moments.merged(one.prices for one in case))[0]),
        )
        for transition, case in zip(request.scenarios(), others, strict=True)
    ]
    merit_order = []
    if request.transition is not None and shards.is_dispatched(request):
        merit_order = request.transition.scenario_technologies()
    technologies = _technologies(merit_order, final["sales"])
    shortage = HOURS_PER_YEAR * float(final["shortage"].mean()[0])
    shortage_error = HOURS_PER_YEAR * final["shortage"].standard_error()[0]
    duration, sample = final["duration"], np.array(own[0].sample)
    return MarketResult(
        **dict(by_year[-1]),
        final_year=request.years[-1],
        price_sd_per_mwh=final["sd"].mean()[0],
        price_sd_per_mwh_standard_error=final["sd"].standard_error()[0],
        shortage_hours=shortage if merit_order else None,
        shortage_hours_standard_error=shortage_error if merit_order else None,
        shortage_hours_reason=None if merit_order else _NO_MERIT_ORDER,
        technologies=technologies,
        years=[
            MarketYearPrices(year=year, **dict(prices))
            for year, prices in zip(request.years, by_year, strict=True)
        ],
        scenario_ranges=_ranges(scenarios),
        scenarios=scenarios,
        duration_curve=[
            MarketDurationPoint(
                share_of_time=share, price_per_mwh=price, price_per_mwh_standard_error=error
            )
            for share, price, error in zip(
                shards.DURATION_SHARES, duration.mean(), duration.standard_error(), strict=True
            )
        ],
        winter_profile=_profile(request.winter_month, final["winter"], sample),
        summer_profile=_profile(request.summer_month, final["summer"], sample),
        sample_year=_sample_year(request, sample) if request.include_sample_year else None,
        meta=Meta.of(request, _warnings(request, merit_order, technologies, shortage)),
    )


def _sample_year(request: MarketInput, prices: Floats) -> MarketSampleYear:
    return MarketSampleYear(
        values=_rounded(prices),
        step_minutes=round(60 * STEP_HOURS),
        start=new_year(request.years[-1], request.model.utc_offset_hours),
        unit=request.model.price_unit,
    )
