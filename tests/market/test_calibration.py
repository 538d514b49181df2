"""`market-calibration` on simulated markets with known parameters, and on real data."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.processes.inverse_gamma import Fluctuation, advance
from optionwatt.processes.normals import new_state
from optionwatt.processes.trend import PeriodicTrend
from optionwatt.series.timeseries import Series
from optionwatt.studies.market import germany
from optionwatt.studies.market.calibration import VALUATION
from optionwatt.studies.market.price_function import PriceFunction
from tests.market_data import needs_market_data
from validation.market import calibrate_germany, german_series, out_of_sample

# A market a fiftieth of Germany's size, in rupees, half an hour off the world's clocks.
SIZE = 0.02
CURVE = PriceFunction(c1_mw=500, c2_per_mwh=900, c3_per_mwh=1200, alpha=0.5)
SUPPLY = Fluctuation(relative_sd=0.3, reversion_per_hour=0.05)
DEMAND = Fluctuation(relative_sd=0.05, reversion_per_hour=0.02)
NEW_YEAR = datetime(2023, 12, 31, 18, 30, tzinfo=UTC)
REQUEST = {
    "renewables": [{"series_id": "wind"}, {"series_id": "solar"}],
    "load": {"series_id": "load"},
    "price": {"series_id": "price"},
    "timezone": "Asia/Kolkata",
}


def simulate(days, step_minutes=60):
    hours = (np.arange(days * 1440 // step_minutes) + 0.5) * step_minutes / 60 - 0.5
    random, model = new_state(np.random.SeedSequence(3)), germany.MODEL_2019

    def factor(fluctuation):
        path, ones = np.empty(hours.size), np.ones(hours.size)
        advance(random, 1.0, fluctuation.step(step_minutes / 60), ones, ones, path)
        return path

    wind, solar = SIZE * factor(SUPPLY) * [model.wind_trend.at(hours), model.solar_trend.at(hours)]
    load = SIZE * factor(DEMAND) * model.load_trend.at(hours)
    site = germany.NORTH_SEA_WIND
    columns = {
        "wind": (wind, "MW"),
        "solar": (1000 * solar, "kW"),
        "load": (load, "MW"),
        "price": (CURVE.at(wind + solar, load), "INR/MWh"),
        "speed": (site.trend.at(hours) * factor(site.fluctuation), "m/s"),
    }
    return {
        name: Series(one, NEW_YEAR, step_minutes, unit) for name, (one, unit) in columns.items()
    }


@pytest.fixture(scope="module")
def nine_years():
    return simulate(9 * 365)


def gap(trend, other, hours):
    """Return the root mean square difference of two trends, over the mean of the second."""
    ours, theirs = PeriodicTrend.model_validate(trend).at(hours), other
    return np.sqrt(np.mean((ours - theirs) ** 2)) / theirs.mean()


@pytest.mark.parametrize("kinds", [(None, None), ("wind", "solar")])
def test_known_parameters_are_recovered(kinds, nine_years):
    renewables = [
        one | {"kind": kind} for one, kind in zip(REQUEST["renewables"], kinds, strict=True)
    ]
    request = REQUEST | {"renewables": renewables, "wind_speed": {"series_id": "speed"}}
    result = evaluate("market-calibration", request, nine_years)
    model, true, hours = result["model"], germany.MODEL_2019, np.arange(8760.0)
    assert (model["base_year"], model["utc_offset_hours"]) == (2028, 5.5)
    assert model["price_function"] == pytest.approx(dict(CURVE), rel=1e-3)
    for found, known in (
        (model["renewables_fluctuation"], SUPPLY),
        (model["load_fluctuation"], DEMAND),
        (result["wind"]["fluctuation"], germany.NORTH_SEA_WIND.fluctuation),
    ):
        assert found["relative_sd"] == pytest.approx(known.relative_sd, rel=0.06)
        assert found["reversion_per_hour"] == pytest.approx(known.reversion_per_hour, rel=0.15)
    since_2024 = hours + 1461 * 24
    for name, tolerance in ("wind_trend", 0.04), ("solar_trend", 0.08), ("load_trend", 0.01):
        assert gap(model[name], SIZE * getattr(true, name).at(since_2024), hours) < tolerance
    assert gap(result["wind"]["trend"], germany.NORTH_SEA_WIND.trend.at(since_2024), hours) < 0.03


def test_a_leap_year_of_quarter_hours_with_gaps_feeds_market_and_retrofit():
    series = simulate(366, step_minutes=15)
    series["load"].values[5000:5400] = np.nan
    series["wind"].values[::997] = np.nan
    hourly_prices = series["price"].values.reshape(-1, 4).mean(axis=1)
    series["price"] = replace(series["price"], values=hourly_prices, step_minutes=60)
    result = evaluate(
        "market-calibration", REQUEST | {"wind_speed": {"series_id": "speed"}}, series
    )
    assert result["fit"]["price_r_squared"] > 0.999
    assert result["fit"]["load"]["hours"] == 8784 - 100 - 36

    market = evaluate(
        "market", {"model": result["model"], "include_sample_year": True, "paths": 40}
    )
    assert market["mean_price_per_mwh"] == pytest.approx(hourly_prices.mean(), rel=0.02)
    assert market["sample_year"]["start"] == "2023-12-31T18:30:00Z"
    assert market["sample_year"]["unit"] == "INR/MWh"
    request = {"model": result["model"], "wind": result["wind"], "horizon_years": 1, "paths": 0}
    retrofit = evaluate("electrolyzer-retrofit", request)
    assert any("currency" in warning for warning in retrofit["meta"]["warnings"])


def test_wind_speed_alone_is_enough():
    result = evaluate("market-calibration", {"wind_speed": {"series_id": "sample-wind-speed"}})
    assert result["model"] is None
    assert result["wind"]["utc_offset_hours"] == 0
    assert result["wind"]["trend"]["level"] == pytest.approx(result["wind_fit"]["mean"])


YEAR = simulate(365)
PRICE = YEAR["price"]


def priced(values, **changes):
    return {"price": replace(PRICE, values=values, **changes)}


@pytest.mark.parametrize(
    ("changed_series", "changed_request", "pointer", "words"),
    [
        (priced(PRICE.values[:4000]), {}, "/price", "too short"),
        (priced(PRICE.values, start=NEW_YEAR + timedelta(days=90)), {}, "/price", "share 275 days"),
        (priced(np.where(np.arange(8760) % 10, PRICE.values, np.nan)), {}, "/price", "gaps"),
        (priced(PRICE.values[::24], step_minutes=1440), {}, "/price", "hourly"),
        (priced(1e5 - PRICE.values), {}, "/price", "falls"),
        (priced(np.full(8760, 40.1)), {}, "/price", "flat"),
        (priced(PRICE.values, unit="MW"), {}, "/price", "must be a price"),
        ({"load": replace(YEAR["load"], unit="kW")}, {}, "/load", "its unit"),
        ({"load": replace(YEAR["load"], unit="GW")}, {}, "/renewables", "its unit"),
        ({}, {"load": None}, "/load", "together"),
        ({}, {"timezone": "../Mars"}, "/timezone", "Unknown"),
        ({}, {"trends": "printed"}, "/trends", "2019"),
        (
            {"speed": replace(YEAR["load"], unit=None)},
            {"wind_speed": {"series_id": "speed"}},
            "/wind_speed",
            "no wind speed",
        ),
    ],
)
def test_refusals_come_before_the_queue(changed_series, changed_request, pointer, words):
    with pytest.raises(InputError, match=words) as refusal:
        VALUATION.parse(REQUEST | changed_request, YEAR | changed_series)
    assert refusal.value.faults[0].pointer == pointer


@needs_market_data
def test_the_defaults_are_what_calibration_gives_on_the_real_files():
    result, model = calibrate_germany(2019, trends="printed"), germany.MODEL_2019.model_dump()
    for name in ("renewables_fluctuation", "load_fluctuation", "price_function"):
        assert result["model"][name] == pytest.approx(model[name], rel=1e-3)
    wind, hours = germany.NORTH_SEA_WIND, np.arange(8760.0)
    assert result["wind"]["fluctuation"] == pytest.approx(dict(wind.fluctuation), rel=1e-4)
    assert gap(result["wind"]["trend"], wind.trend.at(hours), hours) < 1e-4


@needs_market_data
def test_default_full_load_hours_are_those_of_2019():
    hours = {one.name: one.full_load_hours for one in germany.MERIT_ORDER_2050}
    for name, column, installed_mw in (
        ("Onshore wind", "wind_onshore_mw", 52_394),
        ("Offshore wind", "wind_offshore_mw", 6_393),
        ("Rooftop solar", "solar_mw", 44_036),
    ):
        output = np.nanmean(german_series(2019)[column].values)
        assert hours[name] == round(8760 * output / installed_mw)


@needs_market_data
def test_2019_gives_its_mean_price_and_the_pattern_of_2017():
    result = calibrate_germany(2019)
    model = result["model"]
    # The paper measures 12.56 on the same prices, around a trend that it does not print.
    assert result["fit"]["observed_volatility_per_mwh"] == pytest.approx(12.56, rel=0.03)
    assert evaluate("market", {"model": model})["mean_price_per_mwh"] == pytest.approx(
        37.67, abs=1.5
    )
    assert np.corrcoef(*out_of_sample(model, 2017))[0, 1] > 0.8
