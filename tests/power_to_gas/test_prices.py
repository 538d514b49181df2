from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.series.reader import read_series
from optionwatt.series.timeseries import Series
from tests.market_data import DATA, needs_market_data
from validation.power_to_gas import preset

BASE = {**preset("revenue-germany"), "years": 1, "runs": 2}
BERLIN = "Europe/Berlin"
HOURS = pd.date_range("2021-01-01", "2025-01-01", freq="h", tz=BERLIN, inclusive="left")
PRICES = pd.Series(
    np.random.default_rng(1).normal(10 * (HOURS.year - 2018) + HOURS.month, 5 + HOURS.month), HOURS
)


def series(prices, unit=None, step=60):
    return Series(prices.to_numpy(), prices.index[0].tz_convert(UTC).to_pydatetime(), step, unit)


def run(*parts, gas=None, gas_options=(), **options):
    stored = {str(index): part for index, part in enumerate(parts)}
    electricity = {
        "series": [{"series_id": name} for name in stored],
        "timezone": BERLIN,
        **options,
    }
    request = {**BASE, "electricity": electricity}
    if gas:
        request["gas"] = {"series_id": "gas", **dict(gas_options)}
    return evaluate("power-to-gas-revenue", request, {**stored, "gas": gas})


def column(result, name):
    return [month[name] for month in result["months"]]


def warned(result, text):
    return any(text in warning for warning in result["meta"]["warnings"])


def assert_statistics_of(prices, result):
    months = prices.groupby([prices.index.year, prices.index.month]).agg(["mean", "std"])
    expected = months.groupby(level=1).mean()
    assert column(result, "electricity_mean_per_mwh") == pytest.approx(expected["mean"].tolist())
    assert column(result, "electricity_sd_per_mwh") == pytest.approx(expected["std"].tolist())


def test_each_statistic_is_averaged_over_the_years_by_local_month():
    result = run(series(PRICES))
    assert_statistics_of(PRICES, result)
    assert column(result, "years_of_prices") == [4] * 12
    assert result["electricity_period"] == "2021-01 to 2024-12"


def test_series_may_come_in_any_order_split_a_month_and_leave_years_out():
    parts = PRICES["2024"], PRICES["2021-06-11":"2021-12"], PRICES[:"2021-06-10"]
    assert_statistics_of(pd.concat(parts), run(*map(series, parts)))


def test_an_overlap_counts_once_and_must_agree():
    result = run(series(PRICES[:"2022"]), series(PRICES["2022":]))
    assert_statistics_of(PRICES, result)
    assert warned(result, "overlap by 8,760 hours")
    with pytest.raises(InputError, match=r"/electricity/series: .*8,760 intervals disagree"):
        run(series(PRICES[:"2022"]), series(PRICES["2022":] + 1))


def test_a_partial_month_is_left_out_with_a_warning():
    result = run(series(PRICES[:"2022-01-09"]))
    assert_statistics_of(PRICES["2021"], result)
    assert warned(result, "2022-01 are left out")


def test_a_year_from_the_middle_of_a_month_pools_its_two_parts():
    prices = PRICES["2021-03-15":"2022-03-14"]
    result = run(series(prices))
    march = prices[prices.index.month == 3]
    assert column(result, "electricity_mean_per_mwh")[2] == pytest.approx(march.mean())
    assert warned(result, "2021-03, 2022-03 are pooled")


def test_quarter_hours_keep_their_deviation_unless_averaged():
    hourly = PRICES["2021"]
    values = (hourly.to_numpy()[:, None] + [9, -9, 9, -9]).ravel()
    fine = Series(values, series(hourly).start, 15)
    assert_statistics_of(hourly, run(fine, average_to_hours=True))
    result = run(fine)
    expected = np.hypot(hourly.groupby(hourly.index.month).std(), 9).tolist()
    assert column(result, "electricity_sd_per_mwh") == pytest.approx(expected, rel=1e-3)
    assert warned(result, "15-minute prices")


def test_inline_values_and_other_units():
    prices = PRICES["2021"]
    inline = {"values": (prices / 10).tolist(), "step_minutes": 60, "unit": "ct/kWh"}
    electricity = {**inline, "start": "2021-01-01T00:00:00+01:00", "timezone": BERLIN}
    result = evaluate("power-to-gas-revenue", {**BASE, "electricity": electricity})
    assert_statistics_of(prices, result)


def test_gas_is_cut_to_the_months_of_electricity_unless_asked():
    monthly = Series(np.arange(48.0), datetime(2020, 1, 1, tzinfo=UTC), None)
    cut = run(series(PRICES["2021"]), gas=monthly)
    whole = run(series(PRICES["2021"]), gas=monthly, gas_options={"whole_series": True})
    other = run(series(PRICES["2024"]), gas=monthly)
    assert column(cut, "gas_price_per_mwh") == pytest.approx(range(12, 24))
    assert column(whole, "gas_price_per_mwh") == pytest.approx(range(18, 30))
    assert column(other, "gas_price_per_mwh") == pytest.approx(range(18, 30))
    assert warned(cut, "is cut")
    assert warned(other, "lacks months")


def test_daily_gas_goes_by_its_dates_in_any_zone():
    days = pd.date_range("2021-01-01", "2021-12-31", tz=UTC)
    daily = series(pd.Series(10.0 * days.month, days), step=1440)
    result = run(series(PRICES["2021"]), gas=daily, gas_options={"timezone": "America/Chicago"})
    assert column(result, "gas_price_per_mwh") == pytest.approx(range(10, 130, 10))


def test_revenue_at_the_actual_prices():
    prices = PRICES["2021"]
    margin = 0.546 * np.array(BASE["gas"]["monthly_price_per_mwh"])[prices.index.month - 1] - prices
    expected = 45_000 + 5 * (margin + 3.5975)[margin >= 0].sum() / 4
    result = run(series(prices))
    actual = result["historical_quarterly_revenue"]
    assert actual == pytest.approx(expected, rel=1e-4)  # the standard February is 6 hours longer
    summer = 45_000 + 5 * (margin + 3.5975)[(margin >= 0) & (prices.index.quarter == 3)].sum()
    assert result["historical_quarters"][2] == {
        "quarter": "2021-Q3",
        "revenue": pytest.approx(summer),
    }


def test_a_warning_says_when_actual_quarters_spread_more_than_simulated_ones():
    def outcome(prices):
        electricity = {"series_id": "prices", "timezone": BERLIN}
        request = {**BASE, "electricity": electricity, "gas": {"price_per_mwh": 100}, "runs": 100}
        return evaluate("power-to-gas-revenue", request, {"prices": series(prices)})

    assert warned(outcome(PRICES), "understate the risk")
    assert not warned(outcome(PRICES - 10 * (HOURS.year - 2021)), "understate")


@pytest.mark.parametrize("price", [0, 35])
def test_one_gas_price_stands_for_twelve(price):
    one, twelve = (
        evaluate("power-to-gas-revenue", {**BASE, "gas": gas})
        for gas in ({"price_per_mwh": price}, {"monthly_price_per_mwh": [price] * 12})
    )
    assert one["months"] == twelve["months"]
    with pytest.raises(InputError, match="/gas: Give exactly one"):
        evaluate("power-to-gas-revenue", {**BASE, "gas": {**BASE["gas"], "price_per_mwh": price}})


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ([series(PRICES[:"2021-10-15"])], {}, "/electricity: The prices cover 48% of October"),
        ([series(PRICES[::24], step=1440)], {}, "/electricity/series/0: .*hourly or finer"),
        ([series(PRICES, "MW")], {}, "/electricity/series/0: .*must be a price"),
        ([series(PRICES.where(PRICES > 0))], {}, "/electricity/series/0/series_id: .*gaps"),
        ([series(PRICES)], {"timezone": "Berlin/Europe"}, "/electricity/timezone"),
        ([series(PRICES)], {"series_id": "0"}, "exactly one of"),
        ([series(PRICES)], {"monthly_mean_per_mwh": [1] * 12}, "/electricity/monthly_sd_per_mwh"),
        ([series(PRICES, "EUR/MWh"), series(PRICES, "USD/MWh")], {}, "EUR and USD"),
        ([series(PRICES, "EUR/MWh")], {"gas": series(PRICES, "USD/MMBtu")}, "/gas: .*EUR and USD"),
        ([series(PRICES, "kr/MWh")], {"gas": series(PRICES, "EUR/MWh")}, "/gas: .*EUR and kr"),
    ],
)
def test_refusals_name_the_field(parts, options, message):
    with pytest.raises(InputError, match=message):
        run(*parts, **options)


def test_options_of_series_are_refused_beside_statistics():
    with pytest.raises(InputError, match="/gas/timezone"):
        evaluate("power-to-gas-revenue", {**BASE, "gas": {**BASE["gas"], "timezone": BERLIN}})


@needs_market_data
def test_the_presets_hold_the_statistics_of_2011_to_2018():
    paths = (DATA / "series" / f"de_day_ahead_{year}.csv" for year in range(2011, 2019))
    result = run(*(read_series(path.read_bytes()) for path in paths))
    for figure in ("mean", "sd"):
        stated = BASE["electricity"][f"monthly_{figure}_per_mwh"]
        assert column(result, f"electricity_{figure}_per_mwh") == pytest.approx(stated, abs=0.0051)
