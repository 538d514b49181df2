"""Figures that Glenk (2019) prints, within the rounding of its tables and inputs."""

import pytest

from optionwatt.evaluation import evaluate
from tests.market_data import needs_market_data
from tests.reversible_ptg.cases import preset
from validation.reversible_ptg import LEVELIZED, german_system_with_calls, on_real_series


@pytest.mark.parametrize(("place", "fuel"), [key for key in LEVELIZED if "wind" not in key])
def test_conventional_plants(place, fuel):
    result = evaluate("lcoe", preset(f"glenk-{place.lower()}-{fuel}"))
    assert result["lcoe_per_mwh"] == pytest.approx(LEVELIZED[place, fuel][0], abs=0.1)


def test_wind_farms_on_their_own():
    germany = evaluate("wind-ptg", preset("wind-ptg-germany"))["wind"]
    texas = evaluate("wind-ptg", preset("wind-ptg-texas"))["wind"]
    assert germany["lcoe_per_mwh"] == pytest.approx(48.3, abs=0.05)
    assert texas["levelized_production_credit_per_mwh"] == pytest.approx(13.1, abs=0.05)


@needs_market_data
def test_texas_2017():
    result = on_real_series("reversible-ptg", "Texas")
    assert result["break_even_prices_per_kg"] == pytest.approx([3.85], abs=0.005)
    assert result["lcoe_per_mwh"] == pytest.approx(257.0, abs=0.05)
    assert result["conversion"]["capacity_factor"] == pytest.approx(0.99212, abs=5e-6)
    assert result["reconversion"]["covariation"] == pytest.approx(10.51, abs=0.005)


@needs_market_data
def test_germany_2017():
    """A flat markup stands in for the paper's balancing calls, so one cent is allowed."""
    result = on_real_series("reversible-ptg", "Germany")
    assert result["break_even_prices_per_kg"] == pytest.approx([3.51], abs=0.01)
    assert result["lcoe_per_mwh"] is None


@needs_market_data
def test_the_texan_wind_system_with_the_fixed_costs_of_the_papers_results():
    result = on_real_series("wind-ptg", "Texas", tabled_costs=True)
    assert result["lcoh_per_kg"] == pytest.approx(2.73, abs=0.005)
    assert result["lcoe_per_mwh"] == pytest.approx(205.7, rel=1e-3)
    assert result["relative_size"] == pytest.approx(0.20, abs=0.005)
    assert result["reconversion"]["capacity_factor"] == pytest.approx(0.00034, abs=5e-6)
    assert result["reconversion"]["covariation"] == pytest.approx(8.42, abs=0.005)


@needs_market_data
def test_rare_and_frequent_calls_bracket_the_german_wind_system():
    rare, frequent = (german_system_with_calls(hours)["lcoh_per_kg"] for hours in (20, 2))
    assert rare < 2.89 < frequent


@needs_market_data
def test_the_end_of_the_tax_credit_makes_a_hump_in_texas():
    years = on_real_series("ptg-outlook", "Texas")["years"]
    assert max(years, key=lambda row: row["mean_price_per_mwh"])["year"] == 2022
    assert 2017 < max(years, key=lambda row: row["lcoe_per_mwh"])["year"] <= 2022
