import numpy as np
import pytest
from hypothesis import given

from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.finance.electrolyzer import relative_yield, stack_changes
from optionwatt.finance.lcoh import plant_of
from optionwatt.finance.lcoh_schema import LcohInput
from optionwatt.finance.plant import by_closed_form, by_yearly_model
from optionwatt.series.reader import read_series
from tests.finance.strategies import electrolyzers
from tests.market_data import DATA, needs_market_data

FINANCE = {"lifetime_years": 20, "discount_rate": 0.08}
PLANT = {
    "capex_per_kw": 900,
    "fixed_opex_per_kw_year": 30,
    "electricity_kwh_per_kg": 55,
    "finance": FINANCE,
}
FLAT = {"capacity_factor": 0.9, "electricity_price_per_mwh": 50}
WEAR = {
    "stack": {"lifetime_hours": 30_000, "replacement_cost_per_kw": 900},
    "efficiency_loss_per_1000_hours": 0.002,
}
PRICES = np.random.default_rng(2).choice(np.linspace(-40, 200, 61), 8760)
RECOVERY = 0.08 / (1 - 1.08**-20)


def dispatched(prices=PRICES, step_minutes=60, **fields):
    series = {"values": prices.tolist(), "step_minutes": step_minutes}
    series["start"] = "2023-01-01T00:00:00Z"
    return evaluate("lcoh", PLANT | fields | {"electricity_prices": series})


def test_a_flat_price_by_hand():
    extras = {"water_l_per_kg": 20, "water_price_per_m3": 2.5, "byproduct_revenue_per_kg": 0.3}
    result = evaluate("lcoh", PLANT | FLAT | extras | {"purchase_markup_per_mwh": 10})
    fixed = (900 * RECOVERY + 30) / (0.9 * 8760 / 55)
    assert result["lcoh_per_kg"] == pytest.approx(fixed + 60 * 0.055 + 0.05 - 0.3)


@pytest.mark.parametrize(
    ("hours", "stack_hours", "years"),
    [(8000, 80_000, [10]), (8000, 60_000, [8, 15]), (4000, 80_000, []), (4001, 80_000, [20])],
)
def test_stacks_are_replaced_by_operating_hours(hours, stack_hours, years):
    stack = {"lifetime_hours": stack_hours, "replacement_cost_per_kw": 300}
    result = evaluate("lcoh", PLANT | FLAT | {"capacity_factor": hours / 8760, "stack": stack})
    assert result["stack_replacement_years"] == years
    assert bool(result["meta"]["warnings"]) == (hours == 4001)
    yearly = RECOVERY * sum(300 / 1.08**year for year in years)
    assert result["breakdown"]["replacements"] == pytest.approx(yearly / (hours / 55))


def test_a_short_lived_stack_is_replaced_several_times_a_year():
    assert stack_changes(8000, 3000, 3).tolist() == [2, 3, 2]


@pytest.mark.parametrize("stack_hours", [None, 3000, 12_345])
def test_efficiency_loss_is_that_of_an_hourly_count(stack_hours):
    age = (np.arange(6 * 5000) + 0.5) % (stack_hours or np.inf)
    expected = (1 / (1 + 4e-6 * age)).reshape(6, 5000).mean(axis=1)
    assert relative_yield(5000, 4e-6, stack_hours, 6) == pytest.approx(expected, rel=1e-10)


@given(electrolyzers(linear=True))
def test_the_closed_form_is_the_yearly_model(request):
    parsed = LcohInput.model_validate(request)
    plant = plant_of(parsed, parsed.capacity_factor, parsed.electricity_price_per_mwh)
    closed, yearly = by_closed_form(parsed.finance, plant), by_yearly_model(parsed.finance, plant)
    assert closed[:3] == pytest.approx(yearly[:3], abs=1e-9)
    assert closed.breakdown == pytest.approx(yearly.breakdown, abs=1e-9)


@given(electrolyzers())
def test_the_parts_add_up_to_the_projects_break_even_price(request):
    result, finance = evaluate("lcoh", request), request["finance"]
    hours, stack = 8760 * request["capacity_factor"], request["stack"] or {}
    loss = request["efficiency_loss_per_1000_hours"] / 1000
    wear = relative_yield(hours, loss, stack.get("lifetime_hours"), finance["lifetime_years"])
    kg = {"quantities": (wear * hours / request["electricity_kwh_per_kg"]).tolist()}

    def line(name, price, quantity=kg):
        rate = request[f"{name}_escalation_rate"]
        return {"name": name, "price": price, "escalation_rate": rate} | quantity

    hydrogen = {"name": "hydrogen", "price": 0} | kg
    if credit := request["production_credit"]:
        hydrogen["production_credit"] = {
            "per_unit": 1.5,
            "years": credit["years"],
            "escalation_rate": 0.01,
        }
    power = request["electricity_price_per_mwh"] + 7
    project = {
        "investment": request["capex_per_kw"],
        "products": [hydrogen, line("byproduct", 0.2)],
        "inputs": [
            line("electricity", power, {"quantity_per_year": hours / 1000}),
            line("variable_cost", 0.05 + 0.015 * 3),
            line("fuel", 0.1),
            line("carbon", 0.001 * request["carbon_price_per_t"]),
        ],
        "replacements": [
            {"year": year, "cost": 300 * 0.98 ** (year - 1)}
            for year in result["stack_replacement_years"]
        ],
        "fixed_opex_per_year": request["fixed_opex_per_kw_year"],
        "fixed_opex_escalation_rate": request["fixed_opex_escalation_rate"],
        "salvage_value": request["salvage_per_kw"],
        "decommissioning_cost": request["decommissioning_per_kw"],
        "finance": finance,
    }
    prices = evaluate("project", project)["equity_break_even_price"]
    assert result["lcoh_real_per_kg"] == pytest.approx(prices["real"], abs=1e-9)
    assert result["lcoh_nominal_per_kg"] == pytest.approx(prices["nominal"], abs=1e-9)
    assert sum(result["breakdown"].values()) == pytest.approx(result["lcoh_per_kg"], abs=1e-9)


@pytest.mark.parametrize("limit", [-40, -0.5, 60, 1e4])
def test_a_price_limit_runs_the_hours_at_or_below_it(limit):
    result, running = (
        dispatched(price_limit_per_mwh=limit, availability=0.9),
        PRICES[limit >= PRICES],
    )
    assert result["hours_per_year"] == pytest.approx(0.9 * running.size)
    fixed = (900 * RECOVERY + 30) / (0.9 * running.size / 55)
    assert result["lcoh_per_kg"] == pytest.approx(fixed + 0.055 * running.mean())


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"tax_rate": 0.3, "tax_losses": "carried_forward", "investment_credit": {"share": 0.2}},
        {"tax_rate": 0.3, "debt": {"interest_rate": 0.04, "years": 12, "cover_ratio": 1.4}},
    ],
)
def test_the_chosen_limit_is_the_cheapest_of_all(terms):
    fields = WEAR | {"finance": FINANCE | terms, "production_credit": {"per_kg": 1, "years": 10}}
    costs = {}
    for limit in np.unique(PRICES):
        running = PRICES[limit >= PRICES]
        flat = {"capacity_factor": running.size / 8760, "electricity_price_per_mwh": running.mean()}
        costs[limit] = evaluate("lcoh", PLANT | fields | flat)["lcoh_per_kg"]
    rising = np.diff(list(costs.values())) > 0
    assert np.count_nonzero(~rising[:-1] & rising[1:]) > 1, "the case needs several local minima"
    result = dispatched(**fields)
    assert result["dispatch"]["price_limit_per_mwh"] == min(costs, key=costs.get)
    assert result["lcoh_per_kg"] == pytest.approx(min(costs.values()))
    for point in result["dispatch"]["curve"]:
        assert point["lcoh_per_kg"] == pytest.approx(costs[point["price_limit_per_mwh"]])


def test_quarter_hours_that_repeat_hourly_prices_change_nothing():
    hourly, quarterly = dispatched(**WEAR), dispatched(PRICES.repeat(4), 15, **WEAR)
    assert quarterly | {"meta": None} == hourly | {"meta": None}


@pytest.mark.parametrize(
    ("count", "step_minutes", "words"), [(13_000, 60, "1.48 years"), (365, 1440, "than an hour")]
)
def test_a_series_that_misleads_has_a_warning(count, step_minutes, words):
    (warning,) = dispatched(np.resize(PRICES, count), step_minutes)["meta"]["warnings"]
    assert words in warning


@needs_market_data
def test_at_the_best_limit_the_last_hour_costs_what_hydrogen_does():
    prices = read_series((DATA / "series/de_day_ahead_2023.csv").read_bytes())
    result = evaluate("lcoh", PLANT | {"electricity_prices": {"series_id": "de"}}, {"de": prices})
    limit = result["dispatch"]["price_limit_per_mwh"]
    assert limit <= result["lcoh_per_kg"] / 0.055 <= prices.values[prices.values > limit].min()


SAMPLE = {"electricity_prices": {"series_id": "sample-germany-prices"}}


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"capacity_factor": 0.9}, "/electricity_price_per_mwh"),
        (FLAT | {"price_limit_per_mwh": 40}, "/price_limit_per_mwh"),
        (FLAT | {"water_price_per_m3": 2}, "/water_l_per_kg"),
        (FLAT | {"efficiency_loss_per_1000_hours": 0.12}, "/efficiency_loss_per_1000_hours"),
        (SAMPLE | {"capacity_factor": 0.9}, "/capacity_factor"),
        (SAMPLE | {"price_limit_per_mwh": -999}, "/price_limit_per_mwh"),
        ({"electricity_prices": {"series_id": "sample-wind-speed"}}, "/electricity_prices"),
    ],
)
def test_contradictions_are_refused(fields, pointer):
    with pytest.raises(InputError) as refusal:
        evaluate("lcoh", PLANT | fields)
    assert refusal.value.faults[0].pointer == pointer
