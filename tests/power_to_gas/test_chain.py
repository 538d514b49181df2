import contextlib
import math
import random
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.signal import lfilter

from optionwatt import catalog, pointers, presets, progress
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.series.reader import read_series
from optionwatt.series.timeseries import Series
from optionwatt.studies.power_to_gas.reversion import fit_reversion
from tests.market_data import DATA, needs_market_data
from validation.power_to_gas import closed_form, preset

STANDARD = preset("standard")
# Cheap equipment and a subsidy put the decision within reach of a short horizon.
CLOSE = {
    **STANDARD,
    "gas": {**STANDARD["gas"], "subsidy_per_mwh": 25},
    "costs": {**STANDARD["costs"], "electrolyzer_capex_per_kw": 45, "methanation_capex_per_kw": 20},
    "years": 3,
    "runs": 100,
}
REVERTING = {"process": "mean_reverting"}


def chain(base, series=None, **changes):
    return evaluate("power-to-gas", {**base, **changes}, series)


def test_component_costs_are_those_of_table_1():
    result = chain(STANDARD, years=1, runs=2)
    assert result["plant_costs"]["investment"] == 7_285_000
    assert result["extension_costs"]["investment"] == 7_265_000
    assert result["extension_costs"]["grid"] == 250_000 - 135_000
    assert result["plant_costs"]["opex_per_quarter"] == 70_000
    assert result["lattice_request"]["fixed_investment"] == 285_000


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"as_published": True, "cost_decline_rate": 0.05},
        {"revenue": {**REVERTING, "reversion_per_year": 1}},
        {"extension": {"capacity_mw": 2.5, "revenue_share": 0.8}},
    ],
)
def test_the_chain_is_the_simulation_followed_by_the_lattice(changes):
    result = chain(CLOSE, **changes)
    inputs = {name: CLOSE[name] for name in ("plant", "electricity", "gas", "years", "runs")}
    simulated = evaluate("power-to-gas-revenue", inputs)
    assert simulated == {**result["simulation"], "meta": simulated["meta"]}
    stated = result["lattice_request"]
    assert stated["revenue"]["start_per_quarter"] == simulated["quarterly_revenue"]["mean"]
    assert stated["revenue"]["step_sd"] == pytest.approx(3**0.5 * simulated["monthly_change_sd"])
    drift = 3 * simulated["monthly_change_mean"] if "as_published" in changes else 0
    assert stated["revenue"]["step_drift"] == drift
    assert stated["extension"]["revenue_share"] == (0.4 if "extension" in changes else 1)
    alone = evaluate("power-to-gas-lattice", stated)
    for name in ("decision", "npv", "value_with_options", "trigger_revenue"):
        assert result[name] == alone[name]


def test_a_stated_step_replaces_the_simulated_one():
    result = chain(CLOSE, revenue={"step_sd": 1234}, runs=2)
    assert result["lattice_request"]["revenue"]["step_sd"] == 1234
    assert result["meta"]["warnings"] == []


@pytest.mark.parametrize(
    ("part", "price"),
    [
        ("plant", "oxygen_price_per_t"),
        ("costs", "storage_capex_per_kwh"),
        ("costs", "grid_capex_per_kw"),
    ],
)
def test_a_quantity_without_its_price_is_refused(part, price):
    fields = {name: value for name, value in STANDARD[part].items() if name != price}
    with pytest.raises(InputError, match=f"/{part}/{price}: .*no effect"):
        chain(STANDARD, **{part: fields})


def test_the_npv_at_the_actual_prices_stands_beside_the_models():
    """Prices of 0 and 100 in turn earn 1 MW of gas at 20 for half of all hours."""
    prices = Series(np.tile([0.0, 100.0], 4380), datetime(2023, 1, 1, tzinfo=UTC), 60)
    request = {
        "plant": {"capacity_mw": 1, "electrolyzer_efficiency": 1, "methanation_efficiency": 1},
        "electricity": {"series_id": "prices"},
        "gas": {"price_per_mwh": 20},
        "costs": {"electrolyzer_capex_per_kw": 100, "methanation_capex_per_kw": 0},
        "risk_free_rate": 0,
    }
    result = chain(request, {"prices": prices}, years=2, runs=2)
    assert result["npv_at_historical_revenue"] == pytest.approx(6 * (21_915 - 1000) - 100_000)
    assert any("NPV would be about" in text for text in result["meta"]["warnings"])


def test_growing_deviation_is_counted_once_and_in_its_year():
    electricity = {**CLOSE["electricity"], "sd_growth_rate": 0.3}
    result = chain(CLOSE, electricity=electricity, extension=None)
    revenues = np.repeat(closed_form({**CLOSE, "electricity": electricity})["by_year"], 4)
    costs = result["plant_costs"]
    flows = (revenues - costs["opex_per_quarter"]) * 1.005 ** (-np.arange(12) / 4)
    assert result["npv_at_expected_revenue"] == pytest.approx(
        flows[2:].sum() - costs["investment"],
        abs=4 * result["npv_at_expected_revenue_standard_error"],
    )


def test_standard_errors_match_the_scatter_between_seeds():
    results = [chain(CLOSE, seed=seed, extension=None) for seed in range(30)]
    for name in ("/npv", "/value_with_options", "/option_value", "/trigger_revenue"):
        values = [pointers.get(result, name) for result in results]
        errors = [pointers.get(result, f"{name}_standard_error") for result in results]
        assert np.mean(errors) == pytest.approx(np.std(values, ddof=1), rel=0.4), name


def test_the_share_that_reaches_the_trigger_agrees_with_the_percentiles():
    result = chain(CLOSE, runs=1000)
    reached, quarterly = result["trigger_reached"], result["simulation"]["quarterly_revenue"]
    assert reached["revenue"] == result["trigger_revenue"]
    assert 0.01 < reached["share"] < 0.99
    for level in (1, 5, 10, 25, 50, 75, 90, 95, 99):
        assert (quarterly[f"p{level}"] > reached["revenue"]) == (reached["share"] > 1 - level / 100)


def test_a_trigger_that_no_node_reaches_is_still_found():
    result = chain(STANDARD, runs=4, extension=None)
    assert result["decision"] == "reject"
    assert result["exercise"]["first_quarter"] is None
    assert result["value_with_options"] == result["trigger_reached"]["share"] == 0
    assert 1 < result["trigger_revenue"] / result["break_even_revenue"] < 1.05


@pytest.mark.parametrize("monthly", [0.5, 0.9])
def test_the_fit_recovers_the_persistence_of_eight_years_without_bias(monthly):
    noise = np.random.default_rng(1).normal(size=(300, 296))
    season = 20 * np.cos(np.arange(96) * np.pi / 6)
    histories = lfilter([1], [1, -monthly], noise)[:, 200:] + season
    fits = [fit_reversion(dict(enumerate(history))) for history in histories]
    covariance = monthly ** np.abs(np.subtract.outer(range(3), range(6)))
    persistence = covariance[:, 3:].sum() / covariance[:, :3].sum()
    found = np.array([fit.persistence for fit in fits])
    assert found.mean() == pytest.approx(persistence, abs=0.03)
    assert np.mean([fit.standard_error for fit in fits]) == pytest.approx(found.std(), rel=0.25)


def test_the_speed_is_estimated_from_series_and_needs_two_years():
    generator = np.random.default_rng(1)
    level = lfilter([1], [1, -0.9], generator.normal(size=72))
    prices = generator.normal(35 + 2 * np.repeat(level, 731), 10)
    stored = {"prices": Series(prices, datetime(2015, 1, 1, tzinfo=UTC), 60)}
    request = {**CLOSE, "revenue": REVERTING, "extension": None}
    result = chain(request, stored, electricity={"series_id": "prices"})
    fit = result["reversion"]
    assert fit["reversion_per_year"] == pytest.approx(-4 * math.log(fit["persistence"]))
    assert fit["reversion_per_year"] == result["lattice_request"]["revenue"]["reversion_per_year"]
    assert fit["step_sd"] == result["lattice_request"]["revenue"]["step_sd"]
    slower = fit["slower"]
    assert slower["reversion_per_year"] < fit["reversion_per_year"]
    stated = pointers.replace(
        result["lattice_request"], "/revenue/reversion_per_year", slower["reversion_per_year"]
    )
    assert evaluate("power-to-gas-lattice", stated)["trigger_revenue"] == slower["trigger_revenue"]
    for electricity in (CLOSE["electricity"], {"series_id": "sample-germany-prices"}):
        with pytest.raises(InputError, match=r"/revenue/reversion_per_year: .*two or more"):
            catalog.find("power-to-gas").parse({**request, "electricity": electricity})


def of_2023_and_2024(subsidy=0, **changes):
    folder = DATA / "series"
    stored = {
        year: read_series((folder / f"de_day_ahead_{year}.csv").read_bytes())
        for year in ("2023", "2024")
    }
    stored["gas"] = read_series(
        (folder / "gas_europe_worldbank_monthly.csv").read_bytes(), column="value"
    )
    electricity = {
        "series": [{"series_id": "2023"}, {"series_id": "2024"}],
        "timezone": "Europe/Berlin",
    }
    gas = {"series_id": "gas", "subsidy_per_mwh": subsidy}
    return chain(
        STANDARD, stored, electricity=electricity, gas=gas, runs=4, extension=None, **changes
    )


@needs_market_data
def test_a_warning_says_when_the_decision_depends_on_the_estimated_speed():
    result = of_2023_and_2024(subsidy=100, revenue=REVERTING)
    assert (result["decision"], result["reversion"]["slower"]["decision"]) == ("invest", "wait")
    assert "depends on the speed of reversion" in result["meta"]["warnings"][-1]


@needs_market_data
def test_the_prices_of_2023_and_2024_leave_some_value_in_waiting():
    result = of_2023_and_2024()
    assert result["decision"] == "wait"
    assert result["npv"] < 0 < result["value_with_options"]
    assert result["simulation"]["gas_period"] == "2023-01 to 2024-12"
    # A plain sum over the hours gives 74,071, with Februaries of 672 and 696 hours.
    assert result["simulation"]["historical_quarterly_revenue"] == pytest.approx(74_071, rel=1e-3)


def test_progress_never_goes_back():
    shares = []
    with progress.listening(shares.append):
        chain(CLOSE)
    assert shares == sorted(shares)
    assert 0.9 < shares[-1] <= 1


def test_every_preset_is_valid():
    for name in presets.names():
        if name.startswith("power-to-gas"):
            one = presets.load(name)
            valuation = catalog.find(one["valuation"])
            assert 0 < valuation.work(valuation.parse(one["request"])) < 20


def numbers_in(document, at=""):
    if isinstance(document, dict | list):
        items = document.items() if isinstance(document, dict) else list(enumerate(document))[:2]
        return [found for key, item in items for found in numbers_in(item, f"{at}/{key}")]
    return [at] if type(document) in (int, float) and at not in ("/runs", "/years") else []


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("process", [{}, {**REVERTING, "reversion_per_year": 1}])
@pytest.mark.parametrize("name", ["power-to-gas", "power-to-gas-lattice"])
def test_extreme_numbers_give_a_result_or_a_refusal(name, process):
    result = chain(CLOSE, years=2, runs=2, revenue=process)
    base = result["meta"]["input"] if name == "power-to-gas" else result["lattice_request"]
    valuation, chance, answered = catalog.find(name), random.Random(1), 0
    for _ in range(50):
        document = base
        for pointer in chance.sample(numbers_in(base), 2):
            extreme = chance.choice([0, 0, 5e-324, 1e-300, 1e-6, 0.4, 1, 1e9, -1e9, 1e18, 1e308])
            document = pointers.replace(document, pointer, extreme)
        with contextlib.suppress(InputError):
            request = valuation.parse(document)
            answer = valuation.run(request)
            assert "nan" not in valuation.headline(request, answer)
            assert valuation.charts(request, answer)
            answered += 1
    assert answered > 5
