from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from optionwatt.evaluation import evaluate
from optionwatt.series import samples
from optionwatt.series.timeseries import Series
from tests.reversible_ptg.cases import (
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

hydrogen_prices = st.floats(0, 5).map(lambda price: round(price, 2) + 0.00137)


def value(request, pattern, **series):
    return evaluate("reversible-ptg", request, {"prices": year_of(pattern), **series})


def test_worked_by_hand():
    """At 3 per kg, hydrogen is worth 60 per MWh drawn and costs 170 per MWh made."""
    request = PLAIN | {
        "purchase_markup_per_mwh": 8,
        "consumables_per_kg": 0.1,
        "hydrogen_markup_per_kg": 0.4,
        "standby_revenue_per_mwh": 2,
        "hydrogen_price_per_kg": 3,
    }
    expected = {
        "/conversion/capacity_factor": 0.5,
        "/conversion/contribution_margin_per_mwh": (60 + 30) / 4,
        "/conversion/variable_cost_per_mwh": 85,
        "/conversion/covariation": 15 / 85,
        "/conversion/cost_share": 0.75,
        "/conversion/hydrogen_kg_per_kw_year": 87.6,
        "/reconversion/capacity_factor": 0.25,
        "/reconversion/contribution_margin_per_mwh": 30 / 4,
        "/reconversion/covariation": 200 / 75,
        "/reconversion/hydrogen_kg_per_kw_year": 109.5,
        "/capacity_related_cost_per_mwh": 8,
        "/levelized_fixed_cost_per_mwh": 10 / 0.75,
        "/lcoh_per_kg": (15 + 0.75 * 8 / 0.5) / 20,
        "/lcoe_per_mwh": 170 + 0.25 * 8 / 0.25,
        "/npv_per_kw": 87.6 * (30 - 8),
    }
    figures = leaves(value(request, [-10, 20, 90, 200]))
    assert {at: figures[at] for at in expected} == pytest.approx(expected)


@given(plants, price_patterns, hydrogen_prices)
def test_proposition_1_the_plant_pays_if_its_margin_covers_its_cost(request, pattern, price):
    result = value(request | {"hydrogen_price_per_kg": price}, pattern)
    margin = np.maximum(np.max(hourly_margins(request, np.array(pattern), price), 0), 0).mean()
    npv = project_npv(
        request["finance"],
        request["capex_per_kw"],
        request["fixed_opex_per_kw_year"],
        8.76 * (margin + request["standby_revenue_per_mwh"]),
    )
    assert result["contribution_margin_per_mwh"] == pytest.approx(margin)
    assert result["npv_per_kw"] == pytest.approx(npv)
    assert (npv >= 0) == (margin >= result["capacity_related_cost_per_mwh"])


@given(plants, price_patterns, hydrogen_prices)
def test_propositions_3_and_4_both_products_pay_or_neither_does(request, pattern, price):
    result = value(request | {"hydrogen_price_per_kg": price}, pattern)
    conversion, reconversion = result["conversion"], result["reconversion"]
    assume(conversion["capacity_factor"] and reconversion["capacity_factor"])
    on_hydrogen = conversion["hydrogen_kg_per_kw_year"] * (price - result["lcoh_per_kg"])
    power_price = reconversion["running_price_per_mwh"]
    on_power = 8.76 * reconversion["capacity_factor"] * (power_price - result["lcoe_per_mwh"])
    assert (on_hydrogen >= 0) == (on_power >= 0) == (result["npv_per_kw"] >= 0)
    assert on_hydrogen * reconversion["cost_share"] == pytest.approx(
        on_power * conversion["cost_share"]
    )
    npv = project_npv(request["finance"], 0, 0, on_hydrogen + on_power)
    assert result["npv_per_kw"] == pytest.approx(npv), "eq. 61"


@given(plants, price_patterns)
def test_proposition_3_no_other_allocation_aligns_at_break_even(request, pattern):
    result = value(request, pattern)
    assume(result["lcoh_per_kg"] is not None)
    cost, conversion = result["capacity_related_cost_per_mwh"], result["conversion"]
    for share in (conversion["cost_share"] - 0.01, conversion["cost_share"] + 0.01):
        on_hydrogen = conversion["contribution_margin_per_mwh"] - share * cost
        on_power = result["reconversion"]["contribution_margin_per_mwh"] - (1 - share) * cost
        assert on_hydrogen * on_power < 0


@given(plants, price_patterns)
def test_npv_is_zero_at_break_even_and_negative_only_between(request, pattern):
    result = value(request, pattern)
    upper, lower = [*result["break_even_prices_per_kg"], -1, -1][:2]
    for point in result["margin_curve"]:
        price, npv = point["hydrogen_price_per_kg"], point["npv_per_kw"]
        if price in (upper, lower):
            assert npv == pytest.approx(0, abs=1e-6)
        elif abs(npv) > 1e-6:
            assert (npv < 0) == (lower < price < upper)
    if upper > 0:
        assert result["lcoh_per_kg"] == pytest.approx(upper)


def test_quarter_hours_that_repeat_hourly_prices_change_nothing():
    request = PLAIN | {"capex_per_kw": 1200}
    hourly = year_of(3 * samples.find("sample-germany-prices").values)
    expected = evaluate("reversible-ptg", request, {"prices": hourly})
    found = evaluate("reversible-ptg", request, {"prices": in_quarter_hours(hourly)})
    assert len(expected["break_even_prices_per_kg"]) == 2
    assert leaves(found) == pytest.approx(leaves(expected), abs=1e-7)


def test_called_energy_is_weighted_into_the_buying_price():
    """Eq. A3. Half of the second hour is called at -28, which makes its price 20."""
    request = PLAIN | {"purchase_markup_per_mwh": 8, "hydrogen_price_per_kg": 3}
    balancing = {"called_shares": {"series_id": "called"}, "energy_price_per_mwh": -28}
    result = value(request | {"balancing": balancing}, [60], called=year_of([0, 0.5]))
    assert result["conversion"]["capacity_factor"] == pytest.approx(0.5)
    assert result["conversion"]["running_price_per_mwh"] == pytest.approx(20)

    balancing = {"called_share": 0.5, "energy_prices": {"series_id": "called"}}
    called = year_of([6.8, -2.8], "ct/kWh")
    assert leaves(value(request | {"balancing": balancing}, [60], called=called)) == pytest.approx(
        leaves(result)
    )


def test_the_plant_runs_one_way_when_both_would_pay():
    request = PLAIN | {"purchase_markup_per_mwh": -170, "hydrogen_price_per_kg": 3}
    result = value(request, [160, 200])
    assert result["conversion"]["contribution_margin_per_mwh"] == pytest.approx(70 / 2)
    assert result["reconversion"]["contribution_margin_per_mwh"] == pytest.approx(50 / 2)


def test_a_plant_that_never_runs_has_reasons_in_place_of_costs():
    """Both hours tie with idling, which is what the plant then does."""
    result = value(PLAIN | {"hydrogen_price_per_kg": 3}, [60, 150])
    assert result["npv_per_kw"] == pytest.approx(-876)
    figures = leaves(result)
    missing = [at for at, figure in figures.items() if figure is None and "reason" not in at]
    assert {"/lcoh_per_kg", "/lcoe_per_mwh", "/conversion/cost_share"} < set(missing)
    assert all("never" in figures[f"{at}_reason"] for at in missing)


def test_a_plant_that_always_pays_is_shown_at_its_worst():
    result = value(PLAIN, [0, 300])
    assert result["break_even_prices_per_kg"] == []
    assert result["hydrogen_price_basis"] == "least_profit"
    assert result["hydrogen_price_per_kg"] == pytest.approx(6)
    assert result["npv_per_kw"] == pytest.approx(87.6 * (60 - 10))
    assert result["lcoh_per_kg"] is None
    assert "hydrogen_price_per_kg" in result["lcoh_per_kg_reason"]


CALLED = {"balancing": {"called_shares": {"series_id": "other"}, "energy_price_per_mwh": 0}}
PRICED = {"balancing": {"called_share": 0.1, "energy_prices": {"series_id": "other"}}}
DEBT = {"debt": {"share": 0.5, "interest_rate": 0.05, "years": 5}}


@pytest.mark.parametrize(
    ("changes", "other", "pointer", "words"),
    [
        ({"reconversion_kwh_per_kg": 50.1}, None, "/reconversion_kwh_per_kg", "round trip"),
        ({"conversion_kg_per_mwh": 0.025}, None, "/conversion_kg_per_mwh", "greater"),
        ({"finance": PLAIN["finance"] | DEBT}, None, "/finance/debt", "Remove debt"),
        (
            {"finance": PLAIN["finance"] | {"tax_losses": "carried_forward"}},
            None,
            "/finance/tax_losses",
            "Remove",
        ),
        (
            CALLED,
            year_of([0], start=datetime(2021, 1, 1, tzinfo=UTC)),
            "/balancing/called_shares",
            "do not overlap",
        ),
        (
            CALLED,
            year_of([0], start=datetime(2019, 7, 1, tzinfo=UTC)),
            "/balancing/called_shares",
            "only 184.0 days",
        ),
        (CALLED, year_of([0, 30]), "/balancing/called_shares", "fractions"),
        (PRICED, year_of([5], "USD/MWh"), "/balancing/energy_prices/unit", "cannot be converted"),
        ({"balancing": {"called_share": 0.1}}, None, "/balancing/energy_price_per_mwh", "either"),
        (
            {"electricity_prices": {"series_id": "other"}},
            Series(np.ones(8000), START, 60),
            "/electricity_prices",
            "at least a year",
        ),
        (
            {"electricity_prices": {"series_id": "other"}},
            year_of([1, np.nan]),
            "/electricity_prices/series_id",
            "gaps",
        ),
    ],
)
def test_refusals(changes, other, pointer, words):
    series = {"prices": year_of([30, 50], "EUR/MWh"), "other": other}
    fault = refusal("reversible-ptg", PLAIN | changes, series)
    assert fault.pointer == pointer
    assert words in fault.detail


@pytest.mark.parametrize(
    ("changes", "prices", "words"),
    [
        ({}, Series(np.full(13_000, 40.0), START, 60), "some seasons"),
        ({}, Series(np.full(12, 40.0), START, None), "more than an hour"),
        ({"conversion_kg_per_mwh": 48}, year_of([40]), "kWh/kg"),
    ],
)
def test_warnings(changes, prices, words):
    result = evaluate("reversible-ptg", PLAIN | changes, {"prices": prices})
    (warning,) = result["meta"]["warnings"]
    assert words in warning


def test_presets_say_that_their_prices_are_generated():
    for place in ("germany", "texas"):
        (warning,) = evaluate("reversible-ptg", preset(f"reversible-ptg-{place}"))["meta"][
            "warnings"
        ]
        assert "generated" in warning
