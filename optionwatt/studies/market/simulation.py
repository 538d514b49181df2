"""`market`: simulate a day-ahead market from its base year through a transition."""

import calendar

from optionwatt.charts import Bars, Chart, Curve, Lines
from optionwatt.studies.market import shards
from optionwatt.studies.market.merge import merge
from optionwatt.studies.market.request import MarketInput
from optionwatt.studies.market.result import MarketMonthProfile, MarketResult
from optionwatt.text import amount
from optionwatt.valuation import Sharded, Valuation

_PRICE = "Price [currency/MWh]"


def _headline(request: MarketInput, result: MarketResult) -> str:
    return (
        f"In {result.final_year} the mean price is {amount(result.mean_price_per_mwh)} per MWh, "
        f"with a volatility of {amount(result.volatility_per_mwh)}."
    )


def _profile_chart(profile: MarketMonthProfile, year: int) -> Lines:
    days = [1 + hour / 24 for hour in range(len(profile.mean_price_per_mwh))]
    return Lines(
        f"Hourly prices in {calendar.month_name[profile.month]} {year}",
        "Day of the month [day]",
        _PRICE,
        [
            Curve("Expected", days, profile.mean_price_per_mwh),
            Curve("One path", days, profile.sample_price_per_mwh),
        ],
    )


def _charts(request: MarketInput, result: MarketResult) -> list[Chart]:
    years, duration = [row.year for row in result.years], result.duration_curve
    by_year = Lines(
        "Price by year",
        "Year [year]",
        _PRICE,
        [
            Curve("Mean price", years, [row.mean_price_per_mwh for row in result.years]),
            Curve("Volatility", years, [row.volatility_per_mwh for row in result.years], "dashed"),
        ],
    )
    shares, prices = (
        [one.share_of_time for one in duration],
        [one.price_per_mwh for one in duration],
    )
    return [
        *([by_year] if len(years) > 1 else []),
        Lines(
            f"Duration curve in {result.final_year}",
            "Share of time with a higher price [fraction]",
            _PRICE,
            [Curve("Price", shares, prices)],
        ),
        _profile_chart(result.winter_profile, result.final_year),
        _profile_chart(result.summer_profile, result.final_year),
        Bars(
            f"Capture prices in {result.final_year}",
            "Technology",
            _PRICE,
            [row.name for row in result.technologies],
            {"Capture price": [row.capture_price_per_mwh for row in result.technologies]},
        ),
    ]


VALUATION = Valuation(
    title="Power market simulation",
    method=(
        "Simulates a day-ahead market at half-hour steps, after Heinz and Madlener. Renewable "
        "output and load are inverse-gamma processes around periodic trends, and the price is a "
        "function of both. Trends and supply curve move from the base year to a future merit "
        "order, with inelastic or elastic demand. The defaults are Germany in 2019 and 2050; "
        "market-calibration gives a model of any other market."
    ),
    input=MarketInput,
    result=MarketResult,
    evaluate=Sharded(
        lambda request: len(shards.split(request)), shards.run, shards.MarketShard, merge
    ),
    example={"transition": {"demand": "elastic"}, "paths": 40},
    headline=_headline,
    queued=True,
    work=shards.work,
    charts=_charts,
)
