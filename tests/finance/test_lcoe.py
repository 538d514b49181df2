import numpy as np
import pytest
from hypothesis import given

from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.finance import levelized
from optionwatt.finance.lcoe import plant_of
from optionwatt.finance.lcoe_schema import LcoeInput
from optionwatt.finance.plant import by_closed_form, by_yearly_model
from optionwatt.finance.terms import Finance
from tests.finance.strategies import finances, power_plants
from validation.finance import fixed_charge_figures

FINANCE = {"lifetime_years": 20, "discount_rate": 0.06, "tax_rate": 0.3}
WIND = {"capex_per_kw": 1200, "fixed_opex_per_kw_year": 40, "finance": FINANCE}


def series(pattern, step_minutes=60, start="2023-01-01T00:00:00Z", **fields):
    values = np.resize(np.repeat(pattern, 60 // step_minutes), 8760 * 60 // step_minutes)
    return {"values": values.tolist(), "step_minutes": step_minutes, "start": start, **fields}


def test_glenks_german_gas_plant():
    finance = {"lifetime_years": 30, "discount_rate": 0.05, "tax_rate": 0.35}
    finance |= {
        "depreciation": {"years": 20},
        "degradation_rate": 0.004,
        "degrade_first_year": True,
    }
    plant = {"capex_per_kw": 950, "fixed_opex_per_kw_year": 22, "capacity_factor": 0.3995}
    fuel = {"variable_cost_per_mwh": 3.5, "fuel_cost_per_mwh": 35, "emissions_t_per_mwh": 0.39}
    result = evaluate("lcoe", plant | fuel | {"carbon_price_per_t": 5.76, "finance": finance})
    assert result["lcoe_per_mwh"] == pytest.approx(69.6, abs=0.05)
    assert result["tax_factor"] == pytest.approx(1.2029, abs=5e-5)
    assert result["breakdown"]["capital"] == pytest.approx(18.5, abs=0.05)


def test_without_discounting_the_cost_is_spending_over_output():
    finance = FINANCE | {"discount_rate": 0}
    result = evaluate("lcoe", WIND | {"capacity_factor": 0.5, "finance": finance})
    assert result["lcoe_per_mwh"] == pytest.approx((1200 + 20 * 40) / (20 * 4.38))


@pytest.mark.parametrize(
    ("capex", "opex", "variable", "capacity_factor", "rate", "sam_per_kwh"),
    [
        (1500, 43, 0, 0.4, 0.07, 0.042237442922374434),
        (5000, 120, 5, 0.9, 0.09, 0.07729832572298326),
        (1300, 40, 2, 0.35, 0.0858105172206656, 0.0514304215221348),
    ],
)
def test_a_given_fixed_charge_rate_agrees_with_sam(
    capex, opex, variable, capacity_factor, rate, sam_per_kwh
):
    request = {"capex_per_kw": capex, "fixed_opex_per_kw_year": opex, "fixed_charge_rate": rate}
    request |= {"variable_cost_per_mwh": variable, "capacity_factor": capacity_factor}
    assert evaluate("lcoe", request)["lcoe_per_mwh"] == pytest.approx(1000 * sam_per_kwh, rel=1e-12)


@pytest.mark.parametrize("spending", [[1.0], [0.2, 0.3, 0.5]])
def test_a_derived_fixed_charge_rate_agrees_with_sam(spending):
    for figure in fixed_charge_figures(spending):
        assert figure.ours == pytest.approx(figure.theirs, rel=1e-12)


def test_a_derived_fixed_charge_rate_is_the_yearly_model_at_the_real_wacc():
    common = {"lifetime_years": 20, "tax_rate": 0.3, "inflation_rate": 0.02}
    terms = common | {"equity_discount_rate": 0.1, "debt_share": 0.6, "interest_rate": 0.05}
    plant = WIND | {"capacity_factor": 0.3}
    charged = evaluate("lcoe", plant | {"finance": None, "fixed_charge_terms": terms})
    finance = common | {"basis": "real", "discount_rate": charged["fixed_charge"]["real_wacc"]}
    modelled = evaluate("lcoe", plant | {"finance": finance})
    for name in ("lcoe_real_per_mwh", "lcoe_nominal_per_mwh", "tax_factor", "breakdown"):
        assert charged[name] == pytest.approx(modelled[name])


@given(power_plants(linear=True))
def test_the_closed_form_is_the_yearly_model(request):
    parsed = LcoeInput.model_validate(request)
    plant = plant_of(parsed, parsed.capacity_factor)
    closed, yearly = by_closed_form(parsed.finance, plant), by_yearly_model(parsed.finance, plant)
    assert closed[:3] == pytest.approx(yearly[:3], rel=1e-10)
    assert closed.breakdown == pytest.approx(yearly.breakdown, abs=1e-8)


@given(finances(linear=True))
def test_glenks_factors_give_the_levelized_cost(terms):
    finance, years = Finance.model_validate(terms), (terms["lifetime_years"] + 1) // 2
    plant = {"capacity_factor": 0.3, "production_credit": {"per_mwh": 20, "years": years}}
    result = evaluate("lcoe", WIND | plant | {"finance": terms})
    cost = levelized.levelized_fixed_cost(finance, 1200, 40, 0.3)
    credit = levelized.levelized_production_credit(finance, 20, years)
    assert result["lcoe_before_credit_per_mwh"] == pytest.approx(cost)
    assert result["levelized_production_credit_per_mwh"] == pytest.approx(credit)


@pytest.mark.parametrize(
    "term",
    [
        {"debt": {"interest_rate": 0.05, "years": 10, "share": 0.5}},
        {"tax_losses": "carried_forward"},
        {"tax_credits": "carried_forward"},
    ],
)
def test_glenks_factors_refuse_what_they_cannot_honour(term):
    with pytest.raises(InputError) as refusal:
        levelized.require_closed_form(Finance.model_validate(FINANCE | term))
    assert refusal.value.faults[0].pointer == f"/finance/{next(iter(term))}"


@given(power_plants())
def test_the_parts_add_up_to_the_projects_break_even_price(request):
    energy, credit = 8.76 * request["capacity_factor"], request["production_credit"]
    prices = {
        "variable_cost": request["variable_cost_per_mwh"],
        "fuel": request["fuel_cost_per_mwh"],
        "carbon": request["emissions_t_per_mwh"] * request["carbon_price_per_t"],
    }
    product = {"name": "power", "quantity_per_year": energy, "price": 0}
    if credit:
        product["production_credit"] = {
            "per_unit": 25,
            "years": credit["years"],
            "escalation_rate": 0.01,
        }
    project = {
        "investment": request["capex_per_kw"],
        "products": [product],
        "inputs": [
            {"name": name, "quantity_per_year": energy, "price": price}
            | {"escalation_rate": request[f"{name}_escalation_rate"]}
            for name, price in prices.items()
        ],
        "fixed_opex_per_year": request["fixed_opex_per_kw_year"],
        "fixed_opex_escalation_rate": request["fixed_opex_escalation_rate"],
        "salvage_value": request["salvage_per_kw"],
        "decommissioning_cost": request["decommissioning_per_kw"],
        "finance": request["finance"],
    }
    result, expected = evaluate("lcoe", request), evaluate("project", project)
    prices = expected["equity_break_even_price"]
    assert result["lcoe_real_per_mwh"] == pytest.approx(prices["real"], rel=1e-10)
    assert result["lcoe_nominal_per_mwh"] == pytest.approx(prices["nominal"], rel=1e-10)
    assert result["lcoe_per_mwh"] == pytest.approx(prices[request["finance"]["basis"]], rel=1e-10)
    assert sum(result["breakdown"].values()) == pytest.approx(result["lcoe_per_mwh"], rel=1e-10)


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_the_value_side_by_hand(step_minutes):
    market = {
        "generation": series([0.6, 0.2]),
        "electricity_prices": series([-10, 90], step_minutes),
    }
    result = evaluate("lcoe", WIND | market)
    margin = 15 - result["lcoe_per_mwh"]
    hours = levelized.levelization_factor(Finance.model_validate(FINANCE))
    assert result["capacity_factor"] == pytest.approx(0.4)
    assert result["value"] == pytest.approx(
        {
            "capture_price_per_mwh": 15,
            "margin_per_mwh": margin,
            "required_premium_per_mwh": -margin,
            "mean_price_per_mwh": 40,
            "covariation": 15 / 40,
            "covariation_reason": None,
            "npv_per_kw": 0.7 * hours * 0.4 * margin / 1000,
            "npv_per_kw_reason": None,
        }
    )


def test_a_levered_cost_says_that_it_does_not_use_the_discount_rate():
    debt = {"interest_rate": 0.05, "years": 10, "share": 0.5}
    terms, plant = FINANCE | {"debt": debt, "equity_discount_rate": 0.1}, {"capacity_factor": 0.3}
    low, high = (
        evaluate("lcoe", WIND | plant | {"finance": terms | {"discount_rate": rate}})
        for rate in (0.03, 0.09)
    )
    assert low["lcoe_per_mwh"] == high["lcoe_per_mwh"]
    assert any("discount_rate has no effect" in one for one in low["meta"]["warnings"])


def test_two_whole_years_that_share_a_part_year_have_one_warning():
    def two_years(pattern, start):
        return {"values": pattern * 8760, "step_minutes": 60, "start": f"{start}T00:00:00Z"}

    market = {"generation": two_years([0.6, 0.2], "2021-01-01")}
    market["electricity_prices"] = two_years([10, 90], "2021-07-02")
    (warning,) = evaluate("lcoe", WIND | market)["meta"]["warnings"]
    assert "1.50 years" in warning


def test_output_in_megawatts_needs_a_capacity():
    generation = series([30, 10], unit="MW", capacity_mw=50)
    result = evaluate("lcoe", WIND | {"generation": generation})
    assert result["capacity_factor"] == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({}, "/capacity_factor", "Give"),
        ({"generation": series([0.6, 0.2], unit="MW")}, "/capacity_factor", "capacity_mw"),
        ({"generation": series([60, 20])}, "/capacity_factor", "capacity_mw"),
        ({"generation": series([60, 20], capacity_mw=5)}, "/generation/capacity_mw", "above"),
        ({"generation": series([0, 0])}, "/generation", "no output"),
        ({"capacity_factor": 0.3, "electricity_prices": series([1])}, "/generation", "output"),
        ({"capacity_factor": 0.3, "fixed_charge_rate": 0.08}, "/finance", "exactly one"),
        ({"capacity_factor": 0.3, "carbon_price_per_t": 80}, "/emissions_t_per_mwh", "price"),
        (
            {"capacity_factor": 0.3, "production_credit": {"per_mwh": 20, "years": 21}},
            "/production_credit/years",
            "longer",
        ),
        (
            {
                "capacity_factor": 0.3,
                "finance": None,
                "fixed_charge_rate": 0.1,
                "salvage_per_kw": 1,
            },
            "/salvage_per_kw",
            "every year alike",
        ),
        *(
            (
                {"generation": series([0.3]), "electricity_prices": series([1], start=start)},
                "/electricity_prices",
                words,
            )
            for start, words in (
                ("2025-01-01T00:00:00Z", "do not overlap"),
                ("2023-07-01T00:00:00Z", "only 184 days"),
            )
        ),
    ],
)
def test_contradictions_are_refused(fields, pointer, words):
    with pytest.raises(InputError, match=words) as refusal:
        evaluate("lcoe", WIND | fields)
    assert refusal.value.faults[0].pointer == pointer
