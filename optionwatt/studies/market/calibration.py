"""`market-calibration`: fit a market model, or a site's wind, to observed series."""

import numpy as np
from pydantic import Field

from optionwatt.charts import Chart, Curve, Lines
from optionwatt.processes.inverse_gamma import REVERSION_RANGE
from optionwatt.processes.trend import HOURS_PER_YEAR, PeriodicTrend
from optionwatt.schema import Meta, Result
from optionwatt.studies.market.fit import MarketFit, ProcessFit, fit_market, fit_wind
from optionwatt.studies.market.model import MarketModel, WindSpeedModel
from optionwatt.studies.market.observations import MarketCalibrationInput
from optionwatt.text import amount
from optionwatt.valuation import Valuation


class MarketCalibrationResult(Result):
    """Models that other routes take as they stand, with measures of fit."""

    fit: MarketFit | None = Field(description="Fit of the market. Null without market series.")
    wind_fit: ProcessFit | None = Field(description="Fit of the wind. Null without wind_speed.")
    model: MarketModel | None = Field(
        description="Market model. Pass it as model to market or electrolyzer-retrofit."
    )
    wind: WindSpeedModel | None = Field(
        description="Wind model. Pass it as wind to electrolyzer-retrofit."
    )


def _market_warnings(fit: MarketFit) -> list[str]:
    bias = fit.model_mean_price_per_mwh / fit.observed_mean_price_per_mwh - 1
    spread = fit.model_price_sd_per_mwh / fit.observed_price_sd_per_mwh
    conditions = {
        "The supply curve fits the prices worse than their mean does, so do not use this model. "
        "Check the series' units, and that they are of one market.": fit.price_r_squared < 0,
        f"Renewables and load explain only {fit.price_r_squared:.0%} of the variance of prices. "
        "Fuel prices, trade and outages are not in the model.": 0 <= fit.price_r_squared < 0.5,
        f"The model's mean price differs from the observed one by {bias:+.0%}.": abs(bias) > 0.05,
        f"The model's prices spread {spread:.0%} as widely as the observed ones, so it misjudges "
        "the value of flexibility.": abs(spread - 1) > 0.1,
        f"The price was negative in {fit.negative_price_share:.1%} of hours. The model's never "
        "is.": fit.negative_price_share > 0.01,
        f"The random parts of renewables and load have a correlation of "
        f"{fit.residual_correlation:.2f}. The model treats them as independent.": abs(
            fit.residual_correlation
        )
        > 0.3,
    }
    return [warning for warning, holds in conditions.items() if holds]


def calibrate(request: MarketCalibrationInput) -> MarketCalibrationResult:
    """Fit whichever models the request has series for."""
    model = fit = wind = wind_fit = None
    warnings = request.series_warnings
    processes: dict[str, ProcessFit] = {}
    if (observed := request.market()) and request.price and request.renewables:
        kinds = [one.kind for one in request.renewables]
        unit = request.price.read_with_gaps("price").unit
        model, fit = fit_market(observed, kinds, request.trends == "printed", unit)
        warnings += _market_warnings(fit)
        processes |= {"Renewable output": fit.renewables, "Load": fit.load}
    if observed := request.wind():
        wind, wind_fit = fit_wind(observed)
        processes["Wind speed"] = wind_fit
    warnings += [
        f"{name} strays from its trend for longer than the model allows. Growth or a break in "
        "the series does that: calibrate on one typical year."
        for name, process in processes.items()
        if process.memory_hours >= 1 / REVERSION_RANGE[0]
    ]
    return MarketCalibrationResult(
        fit=fit, wind_fit=wind_fit, model=model, wind=wind, meta=Meta.of(request, warnings)
    )


def _headline(request: MarketCalibrationInput, result: MarketCalibrationResult) -> str:
    sentences = []
    if fit := result.fit:
        sentences.append(
            f"The supply curve explains {max(fit.price_r_squared, 0):.0%} of the variance of "
            f"prices. The model's mean price is {amount(fit.model_mean_price_per_mwh)} per MWh, "
            f"against {amount(fit.observed_mean_price_per_mwh)} observed."
        )
    if wind := result.wind_fit:
        sentences.append(
            f"The wind averages {wind.mean:.1f} m/s, and a departure from its trend lasts about "
            f"{wind.memory_hours:.0f} hours."
        )
    return " ".join(sentences)


def _trend_chart(title: str, label: str, trends: dict[str, PeriodicTrend]) -> Lines:
    hours = np.arange(float(HOURS_PER_YEAR))
    days = list(range(1, 366))
    curves = [
        Curve(name, days, trend.at(hours).reshape(365, 24).mean(axis=1).tolist())
        for name, trend in trends.items()
    ]
    return Lines(title, "Day of the year [day]", label, curves)


def _charts(request: MarketCalibrationInput, result: MarketCalibrationResult) -> list[Chart]:
    charts: list[Chart] = []
    if (fit := result.fit) and (model := result.model):
        points = fit.supply_curve
        load = [point.residual_load_mw for point in points]
        curves = [
            Curve("Observed", load, [point.observed_price_per_mwh for point in points], "points"),
            Curve("Fitted", load, [point.fitted_price_per_mwh for point in points]),
        ]
        trends = {"Load": model.load_trend, "Wind": model.wind_trend, "Solar": model.solar_trend}
        charts += [
            Lines("Supply curve", "Load less renewables [MW]", "Price [currency/MWh]", curves),
            _trend_chart("Trends", "Daily mean [MW]", trends),
        ]
    if result.wind:
        trends = {"Wind speed": result.wind.trend}
        charts.append(_trend_chart("Trend of wind speed", "Daily mean [m/s]", trends))
    return charts


def _work(request: MarketCalibrationInput) -> float:
    series = [one for one in (request.price, request.wind_speed) if one]
    return 0.12 * sum(one.days for one in series) / 365


VALUATION = Valuation(
    title="Power market calibration",
    method=(
        "Fits the market model of Heinz and Madlener, appendix A, to series of renewable output, "
        "load and price: periodic trends by least squares, the size and the mean reversion of "
        "their inverse-gamma fluctuations by moments, and the supply curve under constraints that "
        "keep it identified. A wind speed series is fitted in the same way."
    ),
    input=MarketCalibrationInput,
    result=MarketCalibrationResult,
    evaluate=calibrate,
    example={
        "renewables": [{"series_id": "sample-germany-renewables"}],
        "load": {"series_id": "sample-germany-load"},
        "price": {"series_id": "sample-germany-prices"},
        "wind_speed": {"series_id": "sample-wind-speed"},
        "timezone": "Europe/Berlin",
    },
    headline=_headline,
    queued=True,
    work=_work,
    charts=_charts,
)
