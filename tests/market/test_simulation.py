"""`market` as a caller sees it."""

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss

from optionwatt import catalog
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.studies.market import germany, shards
from optionwatt.studies.market.model import STEP_TIMES
from optionwatt.studies.market.outlook import Outlook
from optionwatt.studies.market.simulation import VALUATION
from optionwatt.studies.market.transition import MarketTransition

MODEL = germany.MODEL_2019.model_dump()
SOON = {"year": 2021}


def market(**request):
    return evaluate("market", {"paths": 40} | request)


def agrees(result, field, exact):
    return abs(result[field] - exact) < 4 * result[f"{field}_standard_error"]


def test_mean_and_volatility_agree_with_quadrature_in_every_year():
    result = market(transition=SOON, paths=200)
    model = germany.MODEL_2019
    outlook = Outlook(model, MarketTransition(**SOON))
    scores, weights = hermegauss(30)
    scores, weights = (
        np.clip(scores, -8, 8),
        np.outer(weights, weights).ravel() / weights.sum() ** 2,
    )
    supply = model.renewables_fluctuation.at_score(scores).repeat(30)
    demand = np.tile(model.load_fluctuation.at_score(scores), 30)
    assert [row["year"] for row in result["years"]] == [2019, 2020, 2021]
    for row in result["years"]:
        year = outlook.year(row["year"])
        states = np.outer(year.renewables[::17], supply), np.outer(year.load[::17], demand)
        prices = year.prices(states[0].ravel(), states[1].ravel()).reshape(states[0].shape)
        mean = prices @ weights
        assert agrees(row, "mean_price_per_mwh", mean.mean())
        assert agrees(row, "volatility_per_mwh", np.sqrt(np.mean(prices**2 @ weights - mean**2)))


def test_standard_errors_match_the_spread_between_seeds():
    results = [market(paths=16, seed=seed) for seed in range(24)]
    winds = [result["technologies"][0] for result in results]
    for rows, field in (
        (results, "mean_price_per_mwh"),
        (results, "volatility_per_mwh"),
        (winds, "capture_price_per_mwh"),
    ):
        stated = np.sqrt(np.mean([row[f"{field}_standard_error"] ** 2 for row in rows]))
        assert np.std([row[field] for row in rows], ddof=1) == pytest.approx(stated, rel=0.4)


@pytest.mark.parametrize(("demand", "printed"), [("inelastic", 80.8), ("elastic", 69.1)])
def test_the_two_calibrated_defaults_give_their_figures(demand, printed):
    outlook = Outlook(germany.MODEL_2019, MarketTransition(demand=demand))
    assert outlook.expected_price(outlook.final) == pytest.approx(printed, abs=0.05)


@pytest.mark.parametrize("supply_curve", ["smooth", "steps"])
def test_the_mean_price_moves_in_a_straight_line(supply_curve):
    outlook = Outlook(germany.MODEL_2019, MarketTransition(supply_curve=supply_curve))
    years = [2019, 2020, 2027, 2040, 2049, 2050]
    means = [outlook.expected_price(outlook.year(year)) for year in years]
    assert means == pytest.approx(np.interp(years, [2019, 2050], [means[0], means[-1]]))


def test_own_merit_order_matches_the_law_of_load():
    plants = [
        {"name": "Peak", "capacity_mw": 900, "operating_cost_per_mwh": 200},
        {"name": "Base", "capacity_mw": 1000, "operating_cost_per_mwh": 20},
        {"name": "Reserve", "capacity_mw": 100, "operating_cost_per_mwh": 900},
    ]
    load = germany.MODEL_2019.load_fluctuation
    mean_demand = 1000 / float(load.at_score(1))  # the peaker runs 15.87% of the time
    transition = {"merit_order": plants, "mean_demand_mw": mean_demand, "supply_curve": "steps"}
    result = market(
        model=MODEL | {"load_trend": {"level": 800}}, transition=SOON | transition, paths=100
    )
    peak, base, reserve = result["technologies"]
    assert agrees(result, "mean_price_per_mwh", 20 + 180 * 0.158655)
    assert agrees(result, "volatility_per_mwh", 180 * np.sqrt(0.158655 * 0.841345))
    assert peak["capture_price_per_mwh"] == pytest.approx(200)
    assert reserve["capture_price_per_mwh"] is None
    assert reserve["capture_price_per_mwh_reason"]
    energy = 900 * peak["full_load_hours"] + 1000 * base["full_load_hours"]
    assert energy == pytest.approx(8760 * mean_demand, rel=0.003)


def test_all_scenarios_come_in_one_request():
    result = market(transition=SOON, include_scenarios=True, paths=4)
    keys = ("demand", "capacity", "solar_share", "operating_costs")
    price = {tuple(row[k] for k in keys): row["mean_price_per_mwh"] for row in result["scenarios"]}
    assert len(price) == 54
    base = price["inelastic", "base", "base", "base"]
    assert price["inelastic", "base", "base", "upper"] == pytest.approx(1.04 * base, rel=1e-4)
    assert price["elastic", "base", "base", "base"] < base
    inelastic, elastic = result["scenario_ranges"]
    assert inelastic["highest_mean_price_per_mwh"] == price["inelastic", "lower", "upper", "upper"]
    assert elastic["lowest_mean_price_per_mwh"] == price["elastic", "upper", "lower", "lower"]


@pytest.fixture(scope="module")
def simulated():
    return market(transition=SOON, include_sample_year=True)


def test_profiles_duration_curve_and_sample_year_tell_one_story(simulated):
    sample, winter, summer = (
        simulated[k] for k in ("sample_year", "winter_profile", "summer_profile")
    )
    assert (sample["start"], sample["unit"]) == ("2020-12-31T23:00:00Z", "EUR/MWh")
    hourly = np.reshape(sample["values"], (8760, 2)).mean(axis=1)
    assert winter["sample_price_per_mwh"] == pytest.approx(hourly[:744], rel=2e-4)
    assert summer["sample_price_per_mwh"] == pytest.approx(hourly[3624:4344], rel=2e-4)
    assert np.reshape(summer["mean_price_per_mwh"], (30, 24)).mean(axis=0).argmin() in (11, 12, 13)
    shares, prices = np.array(
        [(row["share_of_time"], row["price_per_mwh"]) for row in simulated["duration_curve"]]
    ).T
    assert np.all(np.diff(prices) <= 0)
    assert np.trapezoid(prices, shares) == pytest.approx(simulated["mean_price_per_mwh"], rel=0.005)


def with_prices(document, series):
    """Put `series` in the place of the sample prices of an example request."""
    if not isinstance(document, dict):
        return document
    if str(document.get("series_id")).endswith("-prices"):
        return {key: value for key, value in document.items() if key != "series_id"} | series
    return {key: with_prices(value, series) for key, value in document.items()}


@pytest.mark.parametrize("name", ["reversible-ptg", "power-to-gas"])
def test_the_studies_take_the_sample_year_as_it_stands(simulated, name):
    example = dict(catalog.find(name).example)
    request = with_prices(example, simulated["sample_year"])
    assert request != example
    assert not any("generated" in text for text in evaluate(name, request)["meta"]["warnings"])


def test_lcoh_takes_the_sample_year_as_it_stands(simulated):
    request = {
        "capex_per_kw": 1400,
        "electricity_kwh_per_kg": 54,
        "finance": {"lifetime_years": 20, "discount_rate": 0.07},
        "electricity_prices": simulated["sample_year"],
        "price_limit_per_mwh": 60,
    }
    running = np.mean(np.array(simulated["sample_year"]["values"]) <= 60)
    assert evaluate("lcoh", request)["capacity_factor"] == pytest.approx(running, abs=1e-3)


def test_shards_may_run_in_any_order_and_travel_as_json():
    request = VALUATION.parse({"transition": SOON, "paths": 161})
    parts = shards.split(request)
    assert len(parts) > 1
    assert sum(part.pairs for part in parts) == 81
    sent = [shards.run(request, shard).model_dump_json() for shard in reversed(range(len(parts)))]
    received = [shards.MarketShard.model_validate_json(one) for one in reversed(sent)]
    assert VALUATION.evaluate.merge(request, received) == VALUATION.run(request)


def test_scaling_up_a_faint_solar_trend_warns():
    faint = MODEL | {"solar_trend": {"level": 100}}
    warnings = market(model=faint, transition=SOON, paths=4)["meta"]["warnings"]
    assert any("solar_trend is under 5%" in warning for warning in warnings)


def test_capture_prices_say_what_the_shared_factor_does_and_skip_a_trace_of_wind():
    assert any("share one random factor" in text for text in market(paths=4)["meta"]["warnings"])
    solar_only = market(model=MODEL | {"wind_trend": {"level": 70}}, paths=4)
    wind, solar = solar_only["technologies"]
    assert wind["capture_price_per_mwh"] is None
    assert "under 5%" in wind["capture_price_per_mwh_reason"]
    assert 0 < solar["capture_price_per_mwh"] < solar_only["mean_price_per_mwh"]
    assert not any("random factor" in text for text in solar_only["meta"]["warnings"])


def test_a_year_within_the_transition_has_no_merit_order():
    result = market(transition={}, final_year=2020, paths=4)
    assert [row["name"] for row in result["technologies"]] == ["Wind", "Solar"]
    assert result["shortage_hours"] is None


def test_printed_trends_have_their_means_and_weekend():
    model = germany.MODEL_2019
    assert model.wind_trend.at(STEP_TIMES).mean() == pytest.approx(14217.9)
    days = model.load_trend.at(np.arange(168.0)).reshape(7, 24).mean(axis=1)
    assert list(np.argsort(days)[:2]) == [5, 4]  # 1 January 2019 was a Tuesday


COAL = {"name": "Coal", "capacity_mw": 10, "operating_cost_per_mwh": 30}


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({"include_scenarios": True}, "/transition"),
        ({"final_year": 2010}, "/final_year"),
        ({"transition": {}, "final_year": 2019}, "/final_year"),
        ({"transition": {"year": 2019}}, "/transition/year"),
        ({"transition": {"demand_elasticity": 0.1}}, "/transition/demand_elasticity"),
        ({"transition": {"merit_order": [COAL]}}, "/transition/mean_demand_mw"),
        ({"transition": {"scarcity_price_per_mwh": 300}}, "/transition/scarcity_price_per_mwh"),
        (
            {"transition": {"merit_order": [COAL | {"kind": "wind"}], "mean_demand_mw": 5}},
            "/transition/merit_order/0/full_load_hours",
        ),
        ({"transition": {}, "model": MODEL | {"solar_trend": {"level": 0}}}, "/model/solar_trend"),
        ({"model": MODEL | {"load_trend": {"level": -5}}}, "/model/load_trend"),
        (
            {"model": MODEL | {"price_function": MODEL["price_function"] | {"c3_per_mwh": -2}}},
            "/model/price_function/c3_per_mwh",
        ),
    ],
)
def test_refusals_come_before_the_queue(request_, pointer):
    with pytest.raises(InputError) as refusal:
        VALUATION.parse(request_)
    assert refusal.value.faults[0].pointer == pointer
