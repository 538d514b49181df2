from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from optionwatt import catalog, pointers
from optionwatt.evaluation import evaluate
from optionwatt.series import samples
from optionwatt.studies.reversible_ptg.farm import scale_to_mean
from tests.reversible_ptg.cases import (
    FINANCES,
    PLAIN,
    START,
    hourly_margins,
    in_quarter_hours,
    leaves,
    plants,
    preset,
    price_patterns,
    project_npv,
    refusal,
    year_of,
)

FARM = {"generation": {"series_id": "wind"}, "capex_per_kw": 876}
JOINED = PLAIN | {"purchase_markup_per_mwh": 40, "wind": FARM}

wind_patterns = st.lists(st.integers(0, 20), min_size=12, max_size=12).filter(any)
systems = st.builds(
    lambda plant, capex, curtail: (
        plant | {"wind": FARM | {"capex_per_kw": capex, "curtail": curtail}}
    ),
    plants,
    st.integers(0, 12_000),
    st.booleans(),
)


def rated(capacity_mw):
    return {"generation": FARM["generation"] | {"capacity_mw": capacity_mw}}


def value(request, prices, wind, unit=None):
    return evaluate("wind-ptg", request, {"prices": year_of(prices), "wind": year_of(wind, unit)})


def brute_npv(request, prices, wind, hydrogen_price, sizes):
    """Try each way of running in each hour, with the whole plant in one direction at a time."""
    sizes, farm = np.array(sizes, float)[:, None], request["wind"]
    sold = np.maximum(prices, 0) if farm["curtail"] else prices
    from_grid, reconverted = hourly_margins(request, prices, hydrogen_price)
    from_farm = from_grid + prices + request["purchase_markup_per_mwh"] - sold
    own = np.minimum(wind, sizes)
    ways = [
        sizes * reconverted,
        sizes * from_grid,
        own * from_farm,
        own * from_farm + (sizes - own) * from_grid,
    ]
    plant = np.maximum(np.max(ways, 0), 0) + sizes * request["standby_revenue_per_mwh"]
    finance = request["finance"]
    plant_cost = project_npv(finance, request["capex_per_kw"], request["fixed_opex_per_kw_year"], 0)
    farm_cost = project_npv(finance, farm["capex_per_kw"], 0, 0)
    margins = (wind * sold + plant).mean(1)
    return project_npv(finance, 0, 0, 8.76) * margins + sizes[:, 0] * plant_cost + farm_cost


def test_worked_by_hand():
    """Own wind earns 30 per MWh and grid power nothing, against a capacity cost of 10.

    A kW pays while the farm fills it for over a third of the time. The farm alone loses 2.
    """
    request = JOINED | {"hydrogen_price_per_kg": 2.5}
    expected = {
        "/decision": "wind_and_plant",
        "/relative_size": 0.5,
        "/wind/npv_per_kw": 87.6 * -2,
        "/wind/lcoe_per_mwh": 25,
        "/npv_per_kw": 87.6 * (30 * 0.3 - 10 * 0.5 - 2),
        "/synergistic_value_per_kw": 87.6 * 2,
        "/plant_alone_npv_per_kw": -438,
        "/own_wind_capacity_factor": 0.6,
        "/lcoh_per_kg": (20 + (10 + 2 / 0.5) / 0.6) / 20,
        "/break_even_capex_per_kw": 876 + 87.6 * 2 / 0.5,
        "/break_even_wind_capex_per_kw": 876 + 87.6 * 2,
        "/break_even_prices_per_kg/0": (20 + 7 / 0.3) / 20,
    }
    figures = leaves(value(request, [20], [0, 0.2, 0.5, 0.9]))
    assert {at: figures[at] for at in expected} == pytest.approx(expected)


@given(systems, price_patterns, wind_patterns, st.floats(0, 12))
def test_no_size_beats_the_best(request, prices, twentieths, price):
    prices, wind = np.array(prices), np.array(twentieths) / 20
    result = value(request | {"hydrogen_price_per_kg": price}, prices, wind)
    curve = result["size_curve"]
    sizes = [point["relative_size"] for point in curve] + list(wind)
    npvs = brute_npv(request, prices, wind, price, sizes)
    assert [point["npv_per_kw"] for point in curve] == pytest.approx(npvs[: len(curve)], abs=1e-6)
    assert result["npv_per_kw"] == pytest.approx(npvs.max(), abs=1e-6)
    assert result["synergistic_value_per_kw"] == pytest.approx(
        npvs.max() - max(npvs[0], 0), abs=1e-6
    )


@settings(max_examples=30)
@given(systems, price_patterns, wind_patterns)
def test_the_synergy_changes_sign_at_every_break_even_price_and_no_other(
    request, prices, twentieths
):
    prices, wind = np.array(prices), np.array(twentieths) / 20
    result = value(request, prices, wind)
    found = result["break_even_prices_per_kg"]
    upper, lower = [*found, -1, -1][:2]
    trials = [0, result["hydrogen_price_per_kg"] + 1e-4]
    trials += [max(price + offset, 0) for price in found for offset in (-1e-4, 1e-4)]
    for price in trials:
        npvs = brute_npv(request, prices, wind, price, np.arange(21) / 20)
        synergy = npvs[1:].max() - max(npvs[0], 0)
        assert abs(synergy) < 1e-7 or (synergy < 0) == (lower < price < upper)
    if found:
        assert result["synergistic_value_per_kw"] == pytest.approx(0, abs=1e-6)
        assert result["lcoh_per_kg"] == pytest.approx(upper)


@settings(max_examples=25)
@given(systems, price_patterns, wind_patterns, st.floats(4, 12))
def test_break_even_costs_break_even(request, prices, twentieths, price):
    wind = np.array(twentieths) / 20
    request = request | {"hydrogen_price_per_kg": price}
    result = value(request, prices, wind)
    capex, wind_capex = result["break_even_capex_per_kw"], result["break_even_wind_capex_per_kw"]
    assume(capex and capex > 0.01 and wind_capex)
    assert (
        value(request | {"capex_per_kw": capex - 0.01}, prices, wind)["synergistic_value_per_kw"]
        > 0
    )
    dearer = value(request | {"capex_per_kw": capex + 0.01}, prices, wind)
    assert dearer["decision"] != "wind_and_plant"
    even = value(pointers.replace(request, "/wind/capex_per_kw", wind_capex), prices, wind)
    assert even["npv_per_kw"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("wind_capex", "hydrogen_price", "decision", "size"),
    [(500, 1, "wind_alone", 0), (2000, 1, "nothing", 0), (9000, 4, "plant_alone", 1)],
)
def test_decisions(wind_capex, hydrogen_price, decision, size):
    changes = {"hydrogen_price_per_kg": hydrogen_price, "wind": FARM | {"capex_per_kw": wind_capex}}
    result = value(JOINED | changes, [20], [0, 0.2, 0.5, 0.9])
    assert (result["decision"], result["relative_size"]) == (decision, size)
    assert (result["lcoh_per_kg"] is None) == (size == 0)
    pays_alone = any("grid power alone" in text for text in result["meta"]["warnings"])
    assert pays_alone == (decision == "plant_alone")


def headline(request):
    valuation = catalog.find("wind-ptg")
    parsed = valuation.parse(
        request, {"prices": year_of([20]), "wind": year_of([0, 0.2, 0.5, 0.9])}
    )
    return valuation.headline(parsed, valuation.run(parsed))


def test_a_farm_that_burdens_the_plant_does_not_hide_where_the_plant_pays():
    """Alone, the plant needs 20 + 40 + 10 per MWh, which is 3.5 per kg."""
    request = JOINED | {"wind": FARM | {"capex_per_kw": 9000}}
    result = value(request | {"hydrogen_price_per_kg": 3}, [20], [0, 0.2, 0.5, 0.9])
    assert result["decision"] == "nothing"
    assert result["break_even_prices_per_kg"][0] > 7
    assert result["lcoh_without_wind_per_kg"] == pytest.approx(3.5)
    assert any("cheaper without it" in text for text in result["meta"]["warnings"])
    assert headline(request).endswith("does better without the wind farm.")
    assert "it is worth 876," in headline(request | {"hydrogen_price_per_kg": 4})


def test_where_the_farm_pays_the_break_even_is_that_of_adding_the_plant():
    assert headline(JOINED | {"wind": FARM | {"capex_per_kw": 100}}).startswith("Adding the plant")
    assert headline(JOINED).startswith("The joined system")


def test_without_markup_a_farm_that_breaks_even_changes_nothing():
    series = {"prices": year_of([5, 20, 60, 240]), "wind": year_of([0.9, 0.5, 0.1])}
    plant = PLAIN | {"capex_per_kw": 4000}
    farm = FARM | {"capex_per_kw": 9000, "auction_premium": True}
    joined = evaluate("wind-ptg", plant | {"wind": farm, "relative_size": 0.4}, series)
    alone = evaluate("reversible-ptg", plant, series)
    assert joined["wind"]["npv_per_kw"] == 0
    for name in ("break_even_prices_per_kg", "lcoh_per_kg", "lcoe_per_mwh"):
        assert joined[name] == pytest.approx(alone[name])


@pytest.mark.parametrize("finance", FINANCES)
def test_the_farm_with_support_agrees_with_the_cash_flow_model(finance):
    credit = {"years": 10, "escalation_rate": 0.02}
    farm = FARM | {
        "fixed_opex_per_kw_year": 30,
        "variable_cost_per_mwh": 3,
        "premium_per_mwh": 7,
        "production_credit": credit | {"per_mwh": 20},
    }
    result = value(JOINED | {"wind": farm, "finance": finance}, [10, 40], [0.6, 0.2])
    product = {"quantity_per_year": 8.76 * 0.4, "production_credit": credit | {"per_unit": 20}}
    expected = project_npv(finance, 876, 30, 17.5 + 7 - 3, **product)
    assert result["wind"]["npv_per_kw"] == pytest.approx(expected)
    assert result["wind"]["covariation"] == pytest.approx(17.5 / 25)


def test_support_keeps_a_farm_running_at_mildly_negative_prices():
    farm = FARM | {"capex_per_kw": 0, "premium_per_mwh": 20, "curtail": True}
    result = value(JOINED | {"wind": farm}, [-50, -10, 30], [1])
    assert result["wind"]["margin_per_mwh"] == pytest.approx((0 + 10 + 50) / 3)


@pytest.mark.parametrize(("capex", "premium", "margin"), [(1752, 20, 0), (438, 0, 5)])
def test_an_auction_allows_for_what_curtailing_saves(capex, premium, margin):
    """The fixed cost is 20 or 5 per MWh, and the farm stops in the hour at -200."""
    farm = FARM | {"capex_per_kw": capex, "auction_premium": True, "curtail": True}
    alone = value(JOINED | {"wind": farm}, [-200, -10, 30], [1])["wind"]
    assert (alone["premium_per_mwh"], alone["margin_per_mwh"]) == pytest.approx((premium, margin))


def test_wind_in_any_unit_and_step_gives_the_same():
    prices = year_of(samples.find("sample-texas-prices").values)
    wind = samples.find("sample-texas-wind").values
    expected = leaves(evaluate("wind-ptg", JOINED, {"prices": prices, "wind": year_of(wind)}))
    for changes, series in [
        (rated(80), year_of(80 * wind, "MW")),
        (rated(80), in_quarter_hours(year_of(20 * wind, "MWh"))),
        ({"capacity_factor": wind.mean()}, year_of(7 * wind, "MW")),
        ({}, year_of(100 * wind, "%")),
    ]:
        request = JOINED | {"wind": FARM | changes}
        found = evaluate("wind-ptg", request, {"prices": prices, "wind": series})
        assert leaves(found) == pytest.approx(expected, abs=1e-6)


def test_a_year_in_another_time_zone_is_still_a_year():
    series = {"prices": year_of([20]), "wind": year_of([0.3], start=START + timedelta(hours=6))}
    assert evaluate("wind-ptg", JOINED, series)["wind"]["capacity_factor"] == pytest.approx(0.3)


@given(wind_patterns, st.floats(0.01, 1))
def test_scaling_reaches_the_mean_and_keeps_the_shape(twentieths, reach):
    output = np.array(twentieths) / 20
    mean = reach * np.mean(output > 0) * (1 - 1e-12)
    scaled = scale_to_mean(output, mean, "")
    assert scaled.mean() == pytest.approx(mean)
    factor = np.max(scaled[output > 0] / output[output > 0])
    assert scaled == pytest.approx(np.minimum(factor * output, 1))


CAPACITY = "/wind/generation/capacity_mw"
LATER = datetime(2023, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    ("farm", "wind", "pointer", "words"),
    [
        ({}, year_of([0.3], start=LATER), "/wind/generation", "do not overlap"),
        ({}, year_of([0.3], "MW"), CAPACITY, "not in fractions"),
        ({}, year_of([30]), CAPACITY, "not in fractions"),
        (rated(10), year_of([30], "MW"), CAPACITY, "far above"),
        (rated(10), year_of([0.3], "fraction"), CAPACITY, "already a fraction"),
        (rated(5) | {"capacity_factor": 0.3}, year_of([1]), CAPACITY, "Remove"),
        ({}, year_of([30], "EUR/MWh"), "/wind/generation", "output"),
        ({}, year_of([0]), "/wind/generation", "no output"),
        ({}, year_of([0.5, -0.2]), "/wind/generation", "negative"),
        ({"capacity_factor": 0.6}, year_of([0, 1]), "/wind/capacity_factor", "out of reach"),
        (
            {"production_credit": {"per_mwh": 20, "years": 11}},
            year_of([0.3]),
            "/wind/production_credit/years",
            "longer",
        ),
    ],
)
def test_refusals(farm, wind, pointer, words):
    series = {"prices": year_of([20]), "wind": wind}
    fault = refusal("wind-ptg", JOINED | {"wind": FARM | farm}, series)
    assert fault.pointer == pointer
    assert words in fault.detail


@pytest.mark.parametrize("place", ["germany", "texas"])
def test_wind_lowers_the_cost_of_hydrogen_in_the_presets(place):
    joined = evaluate("wind-ptg", preset(f"wind-ptg-{place}"))
    alone = evaluate("reversible-ptg", preset(f"reversible-ptg-{place}"))
    assert joined["decision"] == "wind_and_plant"
    assert joined["lcoh_per_kg"] < alone["lcoh_per_kg"]
