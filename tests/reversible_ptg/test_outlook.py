import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optionwatt import pointers, progress
from optionwatt.evaluation import evaluate
from optionwatt.series import samples
from optionwatt.studies.reversible_ptg.rivals import crossing
from optionwatt.studies.reversible_ptg.trends import stretch
from tests.reversible_ptg.cases import PLAIN, preset, price_patterns, refusal, year_of

SPAN = {"first_year": 2020, "last_year": 2024, "trends": {}}
FARM = {"generation": {"series_id": "wind"}, "capex_per_kw": 1752}
SERIES = {"prices": year_of([20, 60]), "wind": year_of([0.6, 0.2])}


def column(rows, name):
    return [row[name] for row in rows]


def test_worked_by_hand():
    """On a flat price the plant always runs, so hydrogen costs (price + capacity cost) / rate."""
    trends = {"capex_decline_rate": 0.5, "price_growth_rate": -0.1, "conversion_growth_rate": 0.02}
    gas = {"capex_per_kw": 876, "capacity_factor": 0.5, "finance": PLAIN["finance"]}
    request = (
        PLAIN
        | SPAN
        | {
            "fixed_opex_per_kw_year": 87.6,
            "trends": trends,
            "hydrogen_benchmarks": [{"name": "Reformer", "price_per_kg": 2}],
            "conventional_plants": [{"name": "Gas", "plant": gas, "final_capacity_factor": 0.1}],
            "conventional_capacity_factors": [0.08],
        }
    )
    result = evaluate("ptg-outlook", request, {"prices": year_of([40])})
    elapsed = np.arange(5)
    lcoh = (40 * 0.9**elapsed + 20 * 0.5**elapsed) / (20 * 1.02**elapsed)
    assert column(result["years"], "lcoh_per_kg") == pytest.approx(lcoh)
    assert column(result["years"], "lcoe_per_mwh") == [None] * 5
    assert column(result["years"], "power_cost_per_mwh") == pytest.approx(50 * lcoh)
    assert column(result["conventional_years"], "lcoe_per_mwh") == pytest.approx(
        [20, 25, 100 / 3, 50, 100]
    )
    assert result["lcoh_per_kg"] == pytest.approx(lcoh[-1])
    assert {row["rival"]: row["cheaper_from_year"] for row in result["crossings"]} == {
        "Reformer": 2022,
        "Gas": 2024,
        "Gas at 8%": 2021,
    }


def test_a_later_year_is_wind_ptg_on_that_years_inputs():
    outlook = preset("ptg-outlook-texas") | {"last_year": 2020, "scenarios": []}
    outlook["trends"] |= {"wind_fixed_opex_decline_rate": 0.02, "fixed_opex_decline_rate": 0.05}
    result = evaluate("ptg-outlook", outlook)
    row, wind = result["years"][3], result["wind_years"][3]

    request = preset("wind-ptg-texas")
    assert evaluate("wind-ptg", request)["lcoh_per_kg"] == pytest.approx(
        result["years"][0]["lcoh_per_kg"]
    )
    for pointer, factor in {
        "/capex_per_kw": 0.8855**3,
        "/fixed_opex_per_kw_year": 0.95**3,
        "/reconversion_kwh_per_kg": 1.0081**3,
        "/wind/capex_per_kw": 0.96**3,
        "/wind/fixed_opex_per_kw_year": 0.98**3,
        "/wind/capacity_factor": 1.007**3,
        "/wind/production_credit/per_mwh": 0.4,
    }.items():
        request = pointers.replace(request, pointer, factor * pointers.get(request, pointer))
    first = samples.find("sample-texas-prices")
    scale = row["mean_price_per_mwh"] / first.values.mean()
    series = {"sample-texas-prices": year_of(scale * first.values, start=first.start)}
    expected = evaluate("wind-ptg", request, series)
    assert row["lcoh_per_kg"] == pytest.approx(expected["lcoh_per_kg"])
    assert row["lcoe_per_mwh"] == pytest.approx(expected["lcoe_per_mwh"])
    assert wind["relative_size"] == pytest.approx(expected["relative_size"])

    gaps = [
        year["lcoe_per_mwh"] - year["support_per_mwh"] - year["capture_price_per_mwh"]
        for year in result["wind_years"]
    ]
    assert gaps == pytest.approx(gaps[0] * 0.95 ** np.arange(4))


def test_an_auction_pays_the_gap_that_is_left():
    """Wind costs 50 and captures 30 in the first year."""
    request = (
        PLAIN
        | SPAN
        | {
            "wind": FARM | {"auction_premium": True},
            "trends": {"price_adjustment_factor": 0.5},
        }
    )
    years = evaluate("ptg-outlook", request, SERIES)["wind_years"]
    assert column(years, "support_per_mwh") == pytest.approx([20, 10, 5, 2.5, 1.25])


def test_prices_start_as_given_unless_as_published():
    """Wind costs 25 and captures 30, so the paper's floor cuts prices by a sixth at once."""
    request = (
        PLAIN
        | SPAN
        | {
            "wind": FARM | {"capex_per_kw": 876},
            "trends": {"price_adjustment_factor": 0.5},
        }
    )
    default = evaluate("ptg-outlook", request, SERIES)
    published = evaluate("ptg-outlook", request | {"as_published": True}, SERIES)
    assert column(default["wind_years"], "capture_price_per_mwh")[:2] == pytest.approx([30, 27.5])
    assert column(published["wind_years"], "capture_price_per_mwh") == pytest.approx([25] * 5)
    assert "floors" in published["meta"]["warnings"][0]


def test_a_scenario_is_the_base_path_with_its_changes():
    request = PLAIN | SPAN | {"wind": FARM, "trends": {"stretch_compounds": True}}
    trends = {"capex_decline_rate": 0.1, "price_adjustment_factor": 0.9, "volatility_stretch": 0.1}
    markup = {"hydrogen_markup_per_kg": 0.3}
    scenario = evaluate(
        "ptg-outlook", request | {"scenarios": [{"name": "Other"} | trends | markup]}, SERIES
    )
    base = evaluate(
        "ptg-outlook", request | markup | {"trends": request["trends"] | trends}, SERIES
    )
    for name in ("lcoh_per_kg", "power_cost_per_mwh"):
        assert column(scenario["scenario_years"], name) == column(base["years"], name)
        assert column(scenario["years"], name) != column(base["years"], name)


@pytest.mark.parametrize(("compounds", "captured"), [(False, [27, 27, 27]), (True, [30, 27, 23.7])])
def test_the_stretch_applies_once_or_builds_up(compounds, captured):
    trends = {"volatility_stretch": 0.1, "stretch_compounds": compounds}
    result = evaluate("ptg-outlook", PLAIN | SPAN | {"wind": FARM, "trends": trends}, SERIES)
    assert column(result["wind_years"], "capture_price_per_mwh")[:3] == pytest.approx(captured)


@given(price_patterns, st.floats(0, 1))
def test_the_stretch_keeps_the_mean_and_widens_the_spread(pattern, share):
    prices = np.array(pattern, float)
    stretched, above = stretch(prices, share), prices > prices.mean()
    assert stretched.mean() == pytest.approx(prices.mean())
    assert stretched[above] == pytest.approx(prices[above] + share * abs(prices[above]))
    assert np.all(stretched[~above] <= prices[~above] + 1e-12)


@pytest.mark.parametrize(
    ("ours", "since", "changes"),
    [
        ([1, 1, 1, 1], 1, []),
        ([3, 3, 3, 3], None, []),
        ([3, 1, 3, 2], 4, [2, 3, 4]),
        ([1, None, 3, 3], None, [3]),
        ([None] * 4, None, []),
    ],
)
def test_crossings(ours, since, changes):
    found = crossing("Base", "hydrogen", "Rival", [1, 2, 3, 4], ours, [2] * 4)
    assert (found.cheaper_from_year, found.crossing_years) == (since, changes)
    assert (found.cheaper_from_year_reason is None) == (since is not None)


def test_a_plant_that_comes_to_pay_at_any_price_undercuts_every_benchmark():
    request = (
        PLAIN
        | SPAN
        | {
            "capex_per_kw": 17_520,
            "trends": {"capex_decline_rate": 0.5},
            "hydrogen_benchmarks": [{"name": "Reformer", "price_per_kg": 1}],
        }
    )
    result = evaluate("ptg-outlook", request, {"prices": year_of([0, 300])})
    assert column(result["years"], "lcoh_per_kg") == pytest.approx([17.5, 10, None, None, None])
    assert result["crossings"][0]["cheaper_from_year"] == 2022


def test_progress_is_reported_for_every_year():
    reported = []
    with progress.listening(reported.append):
        evaluate("ptg-outlook", PLAIN | SPAN | {"scenarios": [{"name": "Same"}]}, SERIES)
    assert sorted(set(reported)) == pytest.approx(np.arange(10) / 10)


@pytest.mark.parametrize(
    ("changes", "pointer", "words"),
    [
        ({"last_year": 2020}, "/last_year", "after first_year"),
        (
            {"last_year": 2040, "trends": {"reconversion_growth_rate": 0.05}},
            "/trends/reconversion_growth_rate",
            "round trip",
        ),
        ({"trends": {"wind_capex_decline_rate": 0.04}}, "/trends/wind_capex_decline_rate", "wind"),
        (
            {"scenarios": [{"name": "Fast", "price_adjustment_factor": 0.9}]},
            "/scenarios/0/price_adjustment_factor",
            "needs wind",
        ),
        (
            {"wind": FARM, "trends": {"support_phase_out_rate": 0.2}},
            "/trends/support_phase_out_rate",
            "phase out",
        ),
        (
            {
                "wind": FARM,
                "trends": {"wind_capex_decline_rate": 0.3, "price_adjustment_factor": 1},
            },
            "/trends/price_adjustment_factor",
            "not positive",
        ),
        (
            {"wind": FARM, "last_year": 2040, "trends": {"wind_capacity_factor_growth_rate": 0.1}},
            "/trends/wind_capacity_factor_growth_rate",
            "out of reach",
        ),
        ({"scenarios": [{"name": "Base"}]}, "/scenarios", "taken"),
        ({"relative_size": 0.2}, "/relative_size", "Add wind"),
        ({"as_published": True}, "/as_published", "Remove"),
        ({"conventional_capacity_factors": [0.1]}, "/conventional_capacity_factors", "Add"),
    ],
)
def test_refusals(changes, pointer, words):
    fault = refusal("ptg-outlook", PLAIN | SPAN | changes, SERIES)
    assert fault.pointer == pointer
    assert words in fault.detail


def test_a_path_that_holds_only_for_a_tiny_plant_says_so():
    request = preset("ptg-outlook-germany") | {"scenarios": [], "last_year": 2019}
    tiny, sized = (evaluate("ptg-outlook", request | more) for more in ({}, {"relative_size": 0.5}))
    assert tiny["wind_years"][0]["relative_size"] < 0.01
    assert sized["lcoh_per_kg"] > tiny["lcoh_per_kg"]
    assert "In every year the wind farm breaks even alone" in tiny["meta"]["warnings"][-1]
    assert not any("breaks even alone" in text for text in sized["meta"]["warnings"])
