"""`electrolyzer-retrofit` against closed forms, simulation, and its own definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optionwatt import presets, progress
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.studies.market import germany
from optionwatt.studies.market.outlook import Outlook
from optionwatt.studies.retrofit.boundary import hydrogen_trigger
from optionwatt.studies.retrofit.grid import Grid, market_years
from optionwatt.studies.retrofit.margins import Margins
from optionwatt.studies.retrofit.plant import Plant
from optionwatt.studies.retrofit.stopping import solve
from optionwatt.studies.retrofit.timing import VALUATION

KW = 1e6
MODEL = germany.MODEL_2019.model_dump()


def retrofit(request):
    return evaluate("electrolyzer-retrofit", {"paths": 0, "nodes": 11} | request)


def solved(document):
    """Return the plant and its solution alone, without error, support and check."""
    request = VALUATION.parse({"nodes": 11} | document)
    years = market_years(request, Outlook(request.model, request.transition))
    plant = Plant(Grid(request, years, request.nodes, request.steps_per_year), request.hydrogen)
    return plant, solve(plant)


def npv_per_kw(document):
    return solved(document)[1].npv_today


def invests(document):
    solution = solved(document)[1]
    return solution.npv_today > solution.waiting_today


def terms(capex, fixed_opex=0, efficiency=0.7):
    return {"capex_per_kw": capex, "fixed_opex_per_kw_year": fixed_opex, "efficiency": efficiency}


# Free power and a farm that always runs at half its capacity leave hydrogen as the only factor.
ONE_FACTOR = {
    "model": MODEL | {"price_function": MODEL["price_function"] | {"c3_per_mwh": 0}},
    "wind_farm": {
        "power_curve": [{"speed_m_per_s": speed, "output_share": 0.5} for speed in (0, 100)],
        "loss_share": 0,
    },
    "wind": {
        "trend": {"level": 9},
        "fluctuation": {"relative_sd": 0.1, "reversion_per_hour": 0.05},
    },
}


def plant_value(hydrogen_price, rate, years):
    """Return the value per kW of a plant in that setting, whose revenue fades at `rate`."""
    return 0.5 * 8.76 * 0.7 * hydrogen_price * -np.expm1(-rate * years) / rate


def test_one_factor_limit_is_the_perpetual_option_of_mcdonald_and_siegel():
    rate, growth, volatility, capex = np.log(1.12), np.log(1.02), 0.2, 1000
    plant, solution = solved(
        ONE_FACTOR
        | {
            "electrolyzer": {"start": terms(capex), "lifetime_years": 5},
            "hydrogen": {"price_per_mwh": 80, "growth_rate": 0.02, "volatility": volatility},
            "discount_rate": 0.12,
            "horizon_years": 50,
        }
    )
    half = 0.5 - growth / volatility**2
    power = half + np.sqrt(half**2 + 2 * rate / volatility**2)
    value, trigger = plant_value(80, rate - growth, 5), capex * power / (power - 1)
    assert solution.npv_today == pytest.approx(value - capex, abs=0.01)
    exact = (trigger - capex) * (value / trigger) ** power
    assert solution.value_today == pytest.approx(exact, rel=0.003)
    # Monthly decisions lower the trigger by this factor (Broadie, Glasserman and Kou 1997).
    monthly = np.exp(-0.5826 * volatility / np.sqrt(12))
    found = hydrogen_trigger(plant, solution, 0)
    assert found == pytest.approx(80 * trigger / value * monthly, rel=0.02)


def test_falling_cost_alone_gives_the_textbook_date_and_premium():
    rate, value, fall = np.log(1.08), plant_value(40, np.log(1.08), 20), 40
    electrolyzer = {"start": terms(1500), "end": terms(300), "end_year": 2049}
    result = retrofit(
        ONE_FACTOR | {"electrolyzer": electrolyzer, "hydrogen": {"price_per_mwh": 40}}
    )
    # Wait until the interest on the NPV equals the yearly fall in cost.
    break_even, beyond = (1500 - value) / fall, 1 / rate
    assert result["decision"] == "wait"
    assert result["first_positive_npv_years"] == pytest.approx(break_even, abs=1 / 12)
    assert result["expected_wait_years"] == pytest.approx(break_even + beyond, abs=1 / 24)
    exact = fall / rate * np.exp(-rate * (break_even + beyond))
    assert result["value_with_options"] / KW == pytest.approx(exact, rel=1e-4)
    irr = np.log1p(0.08 + result["hurdle_premium"])
    paid = 1500 - fall * result["expected_wait_years"]
    assert plant_value(40, irr, 20) == pytest.approx(paid, rel=1e-4)
    assert {point["invest_from_years"] for point in result["boundary"]} == {
        round(12 * result["expected_wait_years"]) / 12
    }


SHORT = {
    "transition": {"year": 2023},
    "horizon_years": 4,
    "electrolyzer": {
        "start": terms(600, 20, 0.65),
        "end": terms(500, 10),
        "end_year": 2021,
        "lifetime_years": 6,
        "size_share": 0.4,
        "variable_cost_per_mwh": 3,
    },
}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"wind_farm": {"market_correlation": 0.8, "remaining_years": 7}, "as_published": True},
        {"hydrogen": {"volatility": 0.2, "growth_rate": 0.01}},
        {"transition": {"year": 2023, "supply_curve": "steps", "demand": "elastic"}},
    ],
)
def test_least_squares_on_the_simulated_market_agrees(changes):
    result = retrofit(SHORT | changes | {"paths": 40, "nodes": 15})
    check = result["least_squares"]
    for field in ("npv", "value_with_options"):
        allowed = 4 * check[f"{field}_standard_error"] + result["numerical_error"]
        assert abs(check[field] - result[field]) < allowed < 0.25 * result["value_with_options"]
    assert check["expected_wait_years"] == pytest.approx(result["expected_wait_years"], abs=0.4)


@pytest.mark.parametrize("supply_curve", ["smooth", "steps"])
def test_numerical_error_covers_the_change_on_a_finer_grid_and_is_small(supply_curve):
    request = SHORT | {"transition": {"year": 2023, "supply_curve": supply_curve}}
    coarse = retrofit(request | {"nodes": 15})
    fine = solved(request | {"nodes": 35, "steps_per_year": 24})[1]
    for field, per_kw in ("npv", fine.npv_today), ("value_with_options", fine.value_today):
        gap = abs(coarse[field] - 0.4 * KW * per_kw)
        assert gap < coarse["numerical_error"] < 0.01 * coarse["value_with_options"]


def test_wind_that_blows_with_the_market_raises_the_value():
    assert npv_per_kw(SHORT | {"wind_farm": {"market_correlation": 0.8}}) > npv_per_kw(SHORT)


def test_cash_flows_end_with_the_farm():
    farm = ONE_FACTOR["wind_farm"] | {"remaining_years": 12}
    electrolyzer = {"start": terms(300, 25), "lifetime_years": 10}
    result = retrofit(ONE_FACTOR | {"wind_farm": farm, "electrolyzer": electrolyzer})
    rate = np.log(1.08)
    assert result["dates"][-1]["years"] == 12
    for row in result["dates"]:
        years = min(10, 12 - row["years"])
        exact = plant_value(124, rate, years) + 25 * np.expm1(-rate * years) / rate - 300
        assert row["npv"] / KW == pytest.approx(exact, abs=0.02)


def test_as_published_a_plant_never_ends_and_goes_on_improving():
    electrolyzer = {"start": terms(1500, 40, 0.6), "end": terms(500, 10, 0.7), "end_year": 2029}
    request = ONE_FACTOR | {"electrolyzer": electrolyzer, "horizon_years": 1, "as_published": True}
    rate = np.log(1.08)
    first, rise = 0.5 * 8.76 * 0.6 * 124 - 40, (0.5 * 8.76 * 0.1 * 124 + 30) / 10
    endless = first / rate - rise * np.expm1(-10 * rate) / rate**2
    # Terms are those at the start of each month, and a century stands in for ever.
    assert npv_per_kw(request) + 1500 == pytest.approx(endless, rel=0.002)


@pytest.mark.parametrize("profit", ["low", "average", "high"])
def test_of_the_papers_cases_only_the_low_profit_ones_wait(profit):
    request = presets.load(f"retrofit-{profit}-profit-inelastic")["request"]
    assert invests(request | {"steps_per_year": 6}) == (profit != "low")


def test_table_b1_keeps_its_own_dates():
    request = VALUATION.parse({"transition": {"year": 2025}, "start_year": 2022})
    capex = request.electrolyzer.terms(request.first_year, np.array([0, 28, 40]))[0]
    assert capex == pytest.approx([1350 - 850 * 3 / 31, 500, 500])


def test_wind_calibrated_on_another_clock_keeps_its_time_of_day():
    def windiest_hour(offset):
        trend = {"level": 7, "cycles": [{"period_hours": 24, "cos": 3, "sin": 0}]}
        wind = ONE_FACTOR["wind"] | {"trend": trend, "utc_offset_hours": offset}
        return VALUATION.parse({"wind": wind}).wind_trend()[:48].argmax() // 2

    assert windiest_hour(None) == windiest_hour(1) == 0
    assert windiest_hour(-5) == 6  # midnight in New York is six in the morning in Berlin


def test_boundary_lines_that_coincide_are_drawn_once_and_the_headline_is_dated():
    request = VALUATION.parse(SHORT | {"paths": 0, "nodes": 11, "start_year": 2020})
    result = VALUATION.run(request)
    assert "January 2020" in VALUATION.headline(request, result)
    lines = [tuple(curve.y) for curve in VALUATION.charts(request, result)[1].curves]
    assert len(set(lines)) == len(lines) < 5
    flat = result.model_copy(update={"boundary": result.boundary[:1]})
    assert not any("boundary" in chart.title for chart in VALUATION.charts(request, flat))


def test_cheap_power_and_strong_wind_never_delay_the_investment():
    slow = {"relative_sd": 0.4, "reversion_per_hour": 0.002}
    result = retrofit(
        {"model": MODEL | {"renewables_fluctuation": slow}, "horizon_years": 25}
        | {"wind": {"trend": {"level": 7}, "fluctuation": slow}}
    )
    dates = np.reshape([point["invest_from_years"] for point in result["boundary"]], (9, 5))
    assert np.all(np.diff(dates, axis=0) >= 0)
    assert np.all(np.diff(dates, axis=1) <= 0)
    assert dates[0, -1] < dates[-1, 0]


def test_support_is_just_enough():
    unsupported = retrofit(SHORT)
    support = unsupported["support"]
    assert unsupported["decision"] == "wait"
    assert support["capital_grant"] == pytest.approx(unsupported["option_value"])
    contracted = npv_per_kw(SHORT | {"hydrogen": {"price_per_mwh": support["cfd_strike_per_mwh"]}})
    assert 1 < 0.4 * KW * contracted / unsupported["value_with_options"] < 1.002

    base = SHORT | {"electrolyzer": SHORT["electrolyzer"] | {"end": terms(590, 20, 0.65)}}
    base |= {"transition": None, "hydrogen": {"price_per_mwh": 85}}
    support = retrofit(base)["support"]
    for share, enough in (0.99, False), (1, True):
        strike = share * support["standing_cfd_strike_per_mwh"]
        assert invests(base | {"hydrogen": {"price_per_mwh": strike}}) == enough
        grant = share * support["standing_capital_grant_per_kw"]
        cheaper = {"start": terms(600 - grant, 20, 0.65), "end": terms(590 - grant, 20, 0.65)}
        assert invests(base | {"electrolyzer": base["electrolyzer"] | cheaper}) == enough


def test_a_standing_grant_pays_no_more_than_a_later_plant_costs():
    """With nothing to pay at any date, a plant that earns money is built at once."""
    falling = {"start": terms(1800, 20, 0.65), "end": terms(100, 20, 0.65)}
    request = SHORT | {"electrolyzer": SHORT["electrolyzer"] | falling, "transition": None}
    support = retrofit(request | {"hydrogen": {"price_per_mwh": 85}})["support"]
    assert 100 < support["standing_capital_grant_per_kw"] < 1800


def test_a_clear_yes_and_a_clear_no():
    steady = {"horizon_years": 2, "electrolyzer": {"start": terms(300), "lifetime_years": 10}}
    yes = retrofit(steady)
    assert (yes["decision"], yes["option_value"], yes["expected_wait_years"]) == ("invest", 0, 0)
    assert yes["support"]["capital_grant"] == yes["support"]["standing_capital_grant_per_kw"] == 0
    no = retrofit(steady | {"hydrogen": {"price_per_mwh": 10}, "paths": 40})
    assert (no["decision"], no["value_with_options"]) == ("reject", 0)
    assert no["expected_wait_years"] is no["hurdle_premium"] is None
    assert no["expected_wait_years_reason"]
    assert no["least_squares"]["value_with_options"] == 0


def test_a_shorter_horizon_leaves_the_cost_path_alone():
    short, long = (solved({"horizon_years": years})[1].npv for years in (1, 3))
    assert short[12] == pytest.approx(long[12])


def test_progress_only_goes_forward():
    seen = []
    with progress.listening(seen.append):
        retrofit({"horizon_years": 1, "paths": 40, "electrolyzer": {"lifetime_years": 1}})
    assert np.all(np.diff(seen) > -1e-6)
    assert 0.95 < seen[-1] <= 1


@given(st.floats(0.1, 1e4), st.floats(0, 30))
def test_margin_tables_give_the_mean_gain(worth, variable_cost):
    random = np.random.default_rng(1)
    prices, intake = random.gamma(2, 30, (1, 2000)), random.random((1, 2000))
    margins = Margins(80.0, variable_cost)
    found = margins.read(margins.tabulate(prices, intake), np.zeros(1, int), np.full((1, 1), worth))
    direct = np.mean(intake * np.maximum(worth - variable_cost - prices, 0))
    assert found[0, 0] == pytest.approx(direct, abs=0.003)


FALLING = [{"speed_m_per_s": speed, "output_share": 1} for speed in (9, 5)]


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({"paths": 10}, "/paths"),
        ({"start_year": 2000}, "/start_year"),
        ({"discount_rate": 8}, "/discount_rate"),
        (SHORT | {"start_year": 2021}, "/electrolyzer/end_year"),
        ({"electrolyzer": {"start": terms(900), "end": terms(500)}}, "/electrolyzer/end_year"),
        ({"wind_farm": {"remaining_years": 8}, "horizon_years": 9}, "/horizon_years"),
        ({"electrolyzer": {"start": terms(900), "end_year": 2030}}, "/electrolyzer/end"),
        ({"wind_farm": {"power_curve": FALLING}}, "/wind_farm/power_curve/1/speed_m_per_s"),
        (
            {
                "nodes": 41,
                "steps_per_year": 24,
                "horizon_years": 60,
                "hydrogen": {"volatility": 0.5},
            },
            "/nodes",
        ),
    ],
)
def test_refusals_come_before_the_queue(request_, pointer):
    with pytest.raises(InputError) as refusal:
        VALUATION.parse(request_)
    assert refusal.value.faults[0].pointer == pointer
