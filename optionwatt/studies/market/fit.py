"""Fit a market model or a wind speed model to observations, and measure the fit."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from optionwatt.arrays import Floats
from optionwatt.processes.inverse_gamma import Fluctuation, estimate
from optionwatt.processes.trend import (
    HOURS_PER_YEAR,
    PeriodicTrend,
    fit_cycles,
    fit_daylight,
    strongest_periods,
)
from optionwatt.schema import Output
from optionwatt.studies.market import germany
from optionwatt.studies.market.model import MarketModel, WindSpeedModel
from optionwatt.studies.market.observations import Observations
from optionwatt.studies.market.outlook import Outlook
from optionwatt.studies.market.price_function import fit_price_function, r_squared

_WEATHER_PERIODS = (float(HOURS_PER_YEAR), 24.0, 12.0)
_SEASONS = (float(HOURS_PER_YEAR), HOURS_PER_YEAR / 2)
_WEEKLY_PERIODS = [168 / count for count in range(1, 43)]
_WEEKLY_CYCLES = 16
_SUPPLY_CURVE_POINTS = 25


class ProcessFit(Output):
    """How a trend and its fluctuation fit one series."""

    mean: float = Field(description="Observed mean [MW or m/s].")
    trend_r_squared: float = Field(description="Variance explained by the trend [fraction].")
    residual_sd: float = Field(description="Deviation around the trend [MW or m/s].")
    memory_hours: float = Field(description="Time in which a departure fades to 37% [hours].")
    volatility_per_root_hour: float = Field(
        description="Volatility [fraction/√hour]. The σ of eq. A.1."
    )
    hours: int = Field(description="Hours used [hours].")


class SupplyCurvePoint(Output):
    """Means over the hours with about the same residual load."""

    residual_load_mw: float = Field(description="Load less renewables [MW].")
    observed_price_per_mwh: float = Field(description="Observed price [currency/MWh].")
    fitted_price_per_mwh: float = Field(description="Fitted price [currency/MWh].")


class MarketFit(Output):
    """How a market model fits its data."""

    price_r_squared: float = Field(
        description="Variance of prices explained [fraction]. By the price function, given the "
        "observed renewables and load."
    )
    price_rmse_per_mwh: float = Field(description="Root mean square error [currency/MWh].")
    observed_mean_price_per_mwh: float = Field(description="Observed mean price [currency/MWh].")
    model_mean_price_per_mwh: float = Field(
        description="The model's mean price [currency/MWh]. Over its own laws of supply and demand."
    )
    observed_price_sd_per_mwh: float = Field(
        description="Observed deviation of prices [currency/MWh]."
    )
    model_price_sd_per_mwh: float = Field(
        description="The model's deviation of prices [currency/MWh]."
    )
    observed_volatility_per_mwh: float = Field(
        description="Observed volatility [currency/MWh]. The deviation of prices from their own "
        "seasonal and weekly trend. Compare it with the volatility that market returns."
    )
    negative_price_share: float = Field(
        description="Share of hours with a negative price [fraction]. The model has none."
    )
    residual_correlation: float = Field(
        description="Correlation of renewables and load off their trends [1]. The model has none."
    )
    renewables: ProcessFit = Field(description="Fit of renewable output.")
    load: ProcessFit = Field(description="Fit of load.")
    supply_curve: list[SupplyCurvePoint] = Field(description="Supply curve.")


def _process(values: Floats, trend: Floats) -> tuple[Fluctuation, ProcessFit]:
    fluctuation, present = estimate(values, trend), ~np.isnan(values)
    values, trend = values[present], trend[present]
    return fluctuation, ProcessFit(
        mean=values.mean(),
        trend_r_squared=r_squared(values, trend),
        residual_sd=np.sqrt(np.square(values - trend).mean()),
        memory_hours=1 / fluctuation.reversion_per_hour,
        volatility_per_root_hour=fluctuation.volatility_per_root_hour,
        hours=values.size,
    )


def fit_wind(observed: Observations) -> tuple[WindSpeedModel, ProcessFit]:
    """Fit the wind process of eq. B.1, with a yearly and a daily cycle."""
    hours, (speed,) = observed.complete()
    trend = fit_cycles(hours, speed, _WEATHER_PERIODS)
    fluctuation, fit = _process(observed.values[0], trend.at(observed.hours))
    offset = observed.utc_offset_hours
    return WindSpeedModel(utc_offset_hours=offset, trend=trend, fluctuation=fluctuation), fit


def _fit_weeks_and_seasons(hours: Floats, values: Floats) -> PeriodicTrend:
    weekly = strongest_periods(hours, values, _WEEKLY_PERIODS, _WEEKLY_CYCLES)
    return fit_cycles(hours, values, [*_SEASONS, *weekly])


def _fitted_trends(observed: Observations, kinds: Sequence[str | None]) -> list[PeriodicTrend]:
    """Return the trends of wind, solar and load."""
    hours, values = observed.complete()
    load, renewables = values[1], values[2:]
    if None in kinds:
        wind, solar = fit_daylight(hours, renewables.sum(axis=0))
    else:
        is_wind = np.array(kinds) == "wind"
        # What the solar series hold at night is as steady as wind, and counts with it.
        steady, solar = fit_daylight(hours, renewables[~is_wind].sum(axis=0))
        windy = renewables[is_wind].sum(axis=0) + steady.at(hours)
        wind = fit_cycles(hours, windy, _WEATHER_PERIODS)
    return [wind, solar, _fit_weeks_and_seasons(hours, load)]


def _supply_curve(residual_load: Floats, prices: Floats, fitted: Floats) -> list[SupplyCurvePoint]:
    return [
        SupplyCurvePoint(
            residual_load_mw=residual_load[group].mean(),
            observed_price_per_mwh=prices[group].mean(),
            fitted_price_per_mwh=fitted[group].mean(),
        )
        for group in np.array_split(np.argsort(residual_load), _SUPPLY_CURVE_POINTS)
    ]


def fit_market(
    observed: Observations, kinds: Sequence[str | None], printed: bool, price_unit: str | None
) -> tuple[MarketModel, MarketFit]:
    """Fit appendix A to price, load and renewable series of the given kinds."""
    paper = germany.MODEL_2019
    trends = [paper.wind_trend, paper.solar_trend, paper.load_trend]
    trends = trends if printed else _fitted_trends(observed, kinds)
    wind_trend, solar_trend, load_trend = (trend.at(observed.hours) for trend in trends)
    expected = np.array([wind_trend + solar_trend, load_trend])
    actual = np.array([observed.values[2:].sum(axis=0), observed.values[1]])
    present = ~np.isnan(observed.values[0])
    if printed:
        actual *= (expected[:, present].mean(axis=1) / actual[:, present].mean(axis=1))[:, None]
    (supply, supply_fit), (demand, demand_fit) = map(_process, actual, expected)

    prices, (renewables, load) = observed.values[0, present], actual.compress(present, axis=1)
    model = MarketModel(
        base_year=observed.year,
        utc_offset_hours=observed.utc_offset_hours,
        price_unit=price_unit,
        wind_trend=trends[0],
        solar_trend=trends[1],
        load_trend=trends[2],
        renewables_fluctuation=supply,
        load_fluctuation=demand,
        price_function=fit_price_function(renewables, load, prices),
    )
    fitted, outlook = model.price_function.at(renewables, load), Outlook(model)
    typical = outlook.base.prices(*outlook.typical_states(outlook.base))
    hours = observed.hours[present]
    covariance = np.cov((actual - expected)[:, present])
    return model, MarketFit(
        price_r_squared=r_squared(prices, fitted),
        price_rmse_per_mwh=np.sqrt(np.square(prices - fitted).mean()),
        observed_mean_price_per_mwh=prices.mean(),
        model_mean_price_per_mwh=typical.mean(),
        observed_price_sd_per_mwh=prices.std(),
        model_price_sd_per_mwh=typical.std(),
        observed_volatility_per_mwh=np.std(
            prices - _fit_weeks_and_seasons(hours, prices).at(hours)
        ),
        negative_price_share=np.mean(prices < -1e-6 * prices.mean()),
        residual_correlation=covariance[0, 1] / (np.sqrt(np.diag(covariance).prod()) or 1.0),
        renewables=supply_fit,
        load=demand_fit,
        supply_curve=_supply_curve(load - renewables, prices, fitted),
    )
