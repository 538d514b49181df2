"""Projects that combine every feature, beside a workbook that shares no code with the model."""

from itertools import product

import numpy as np
import pytest

from optionwatt.evaluation import evaluate
from optionwatt.finance.project_input import ProjectInput
from tests.finance import spreadsheet

LIFE = 8
DEPRECIATION = [
    {"years": 12},
    {"method": "declining_balance", "years": 6, "bonus_share": 0.2},
    {"method": "declining_balance", "years": 20, "rate": 0.25},
    {"method": "macrs", "years": 5},
    {"method": "bonus"},
    {"method": "custom", "shares": [0.3, 0.0, 0.5], "bonus_share": 0.5},
]
LOANS = [
    {"years": 6, "share": 0.6},
    {"years": LIFE, "share": 0.7, "repayment": "equal_principal"},
    {"years": 7, "cover_ratio": 1.3, "max_share": 0.4},
    {"years": LIFE, "cover_ratio": 1.8, "cover_after_tax": True},
]
TERMS = {
    "lifetime_years": LIFE,
    "discount_rate": 0.06,
    "equity_discount_rate": 0.1,
    "inflation_rate": 0.03,
    "tax_rate": 0.3,
    "degradation_rate": 0.01,
    "construction_years": 2,
    "construction_spending": [0.2, 0.5, 0.3],
    "grant_share": 0.1,
    "investment_credit": {"share": 0.2},
}
HYDROGEN = {
    "name": "hydrogen",
    "quantity_per_year": 100,
    "prices": [4, 4, 4, 4.5, 4.5, 3, 3, 3],
    "escalation_rate": 0.01,
    "production_credit": {"per_unit": 0.3, "years": 3, "escalation_rate": 0.02},
}
PLANT = {
    "investment": 1200,
    "grant": 50,
    "products": [HYDROGEN, {"name": "heat", "quantities": [0, 5] * 4, "price": 3}],
    "inputs": [{"name": "power", "quantity_per_year": 5, "price": 20, "degrades": False}],
    "fixed_opex_per_year": 30,
    "fixed_opex_escalation_rate": 0.02,
    "replacements": [
        {"year": 4, "cost": 400, "depreciation": {"years": 6}},
        {"year": 6, "cost": 40},
    ],
    "salvage_value": 150,
    "decommissioning_cost": 60,
}


def owners_npv(request):
    filled = ProjectInput.model_validate(request).model_dump()
    terms = filled["finance"]
    flows = spreadsheet.cash_flows(filled, terms["debt"])
    return spreadsheet.value(terms, terms["equity_discount_rate"], flows)


@pytest.mark.parametrize("depreciation", DEPRECIATION)
@pytest.mark.parametrize("loan", LOANS)
def test_a_project_agrees_year_by_year(depreciation, loan):
    for basis, losses in product(["real", "nominal"], ["refunded", "carried_forward"]):
        terms = TERMS | {"basis": basis, "tax_losses": losses, "depreciation": depreciation}
        request = PLANT | {"finance": terms | {"debt": loan | {"interest_rate": 0.07}}}
        result = evaluate("project", request)
        filled = result["meta"]["input"]
        for view, debt in (("project", None), ("equity", filled["finance"]["debt"])):
            flows = [year[f"{view}_cash_flow"] for year in result["years"]]
            assert flows == pytest.approx(spreadsheet.cash_flows(filled, debt), abs=1e-8)
        assert result["equity_npv"] == pytest.approx(owners_npv(request), abs=1e-8)
        assert spreadsheet.value(terms, result["equity_irr"], flows) == pytest.approx(0, abs=1e-8)

        scale = result["equity_break_even_price"]["first_year"] / HYDROGEN["prices"][0]
        even = HYDROGEN | {"prices": [scale * price for price in HYDROGEN["prices"]]}
        request["products"] = [even, PLANT["products"][1]]
        assert owners_npv(request) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("loan", LOANS)
def test_a_dispatched_electrolyzer_breaks_even_when_counted_by_the_hour(loan):
    prices = np.random.default_rng(3).normal(50, 40, 8760).round()
    terms = TERMS | {"basis": "real", "tax_losses": "carried_forward", "degradation_rate": 0}
    terms["debt"] = loan | {"interest_rate": 0.07}
    series = {"values": prices.tolist(), "step_minutes": 60, "start": "2023-01-01T00:00:00Z"}
    plant = {
        "capex_per_kw": 900,
        "electricity_kwh_per_kg": 52,
        "electricity_prices": series,
        "purchase_markup_per_mwh": 6,
        "stack": {"lifetime_hours": 20_000, "replacement_cost_per_kw": 250},
        "efficiency_loss_per_1000_hours": 0.004,
    }
    result = evaluate("lcoh", plant | {"finance": terms})

    paid = prices[prices <= result["dispatch"]["price_limit_per_mwh"]] + 6
    stack_age = np.arange(LIFE * paid.size) % 20_000
    kg = (1 / (52 * (1 + 4e-6 * (stack_age + 0.5)))).reshape(LIFE, -1).sum(axis=1)
    changes = (np.flatnonzero(stack_age == 0)[1:] - 1) // paid.size + 1
    project = {
        "investment": 900,
        "products": [{"name": "gas", "quantities": kg.tolist(), "price": result["lcoh_per_kg"]}],
        "inputs": [{"name": "power", "quantity_per_year": 1e-3, "price": float(paid.sum())}],
        "replacements": [{"year": year, "cost": 250} for year in changes.tolist()],
    }
    assert result["stack_replacement_years"] == changes.tolist() != []
    assert owners_npv(project | {"finance": terms}) == pytest.approx(0, abs=1e-6)
