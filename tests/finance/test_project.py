import numpy as np
import pytest
from hypothesis import given

from optionwatt import pointers
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.finance.depreciation import MACRS, Depreciation
from optionwatt.finance.discounting import present_value
from optionwatt.finance.project_flows import project_cash_flows
from optionwatt.finance.project_input import ProjectInput
from tests.finance.strategies import projects
from validation.finance import SAM_CASES, singleowner_figures

SMALL = {
    "investment": 900,
    "products": [{"name": "power", "quantity_per_year": 10, "price": 50}],
    "fixed_opex_per_year": 100,
    "finance": {"lifetime_years": 3, "discount_rate": 0.1, "tax_rate": 0.25},
}


def small(finance=None, **fields):
    return evaluate("project", SMALL | fields | {"finance": SMALL["finance"] | (finance or {})})


def column(result, name):
    return np.array([year[name] for year in result["years"]])


@pytest.mark.parametrize("name", SAM_CASES)
def test_agrees_with_sam(name):
    for figure in singleowner_figures(name):
        assert figure.ours == pytest.approx(figure.theirs, rel=1e-5), figure.name


@pytest.mark.parametrize(
    ("terms", "lifetime", "shares"),
    [
        ({}, 4, [0.25] * 4),
        ({"years": 5}, 3, [0.2, 0.2, 0.6]),
        ({"years": 2, "bonus_share": 0.6}, 9, [0.8, 0.2]),
        ({"method": "bonus"}, 9, [1]),
        ({"method": "declining_balance", "years": 5}, 9, [0.4, 0.24, 0.144, 0.108, 0.108]),
        ({"method": "declining_balance", "years": 3, "rate": 0.6}, 9, [0.6, 0.24, 0.16]),
        ({"method": "custom", "shares": [0.5, 0.3]}, 9, [0.5, 0.3]),
        ({"method": "custom", "shares": [0.5, 0.3], "bonus_share": 0.5}, 9, [0.65, 0.15]),
    ],
)
def test_depreciation_schedules(terms, lifetime, shares):
    assert Depreciation(**terms).schedule(lifetime) == pytest.approx(shares)


@pytest.mark.parametrize("years", MACRS)
def test_macrs_tables_follow_their_rule(years):
    rate = (2 if years <= 10 else 1.5) / years
    shares = [rate / 2]
    for year in range(years):
        shares.append((1 - sum(shares)) * min(max(rate, 1 / (years - year - 0.5)), 1))
    assert Depreciation(method="macrs", years=years).schedule(50) == pytest.approx(shares, abs=1e-4)


def test_a_small_project_by_hand():
    result = small(salvage_value=100, decommissioning_cost=20)
    assert column(result, "project_cash_flow") == pytest.approx([-900, 375, 375, 435])
    assert result["npv"] == pytest.approx(-900 + 375 / 1.1 + 375 / 1.21 + 435 / 1.331)
    assert result["equity_npv"] == result["npv"]
    assert result["payback_years"] == pytest.approx(2 + 150 / 435)


def test_losses_and_credits_wait_for_profits():
    terms = {"depreciation": {"method": "bonus"}, "tax_losses": "carried_forward"}
    assert column(small(terms), "losses_carried") == pytest.approx([0, 500, 100, 0])
    assert column(small(terms), "income_tax") == pytest.approx([0, 0, 0, 75])
    terms["investment_credit"] = {"share": 0.1, "basis_reduction": 0}
    waiting = small(terms)
    assert column(waiting, "tax_credits") == pytest.approx([0, 0, 0, 75])
    assert "credits are never used" in waiting["meta"]["warnings"][0]
    sold = small(terms | {"tax_credits": "refunded"})
    assert column(sold, "tax_credits") == pytest.approx([0, 90, 0, 0])


def test_grants_lower_the_outlay_and_the_depreciation():
    result = small({"grant_share": 0.1}, grant=210)
    assert column(result, "grant") == pytest.approx([300, 0, 0, 0])
    assert column(result, "depreciation") == pytest.approx([0, 200, 200, 200])


def test_replacements_are_deducted_at_once_or_over_time():
    parts = [{"year": 1, "cost": 60, "depreciation": {"years": 3}}, {"year": 2, "cost": 5}]
    result = small(replacements=parts)
    assert column(result, "replacements") == pytest.approx([0, 60, 5, 0])
    assert column(result, "depreciation") == pytest.approx([0, 300, 325, 340])


def test_yearly_lists_and_the_chosen_product():
    heat = {"name": "heat", "quantities": [1, 0, 2], "prices": [10, 20, 30]}
    products = [*SMALL["products"], heat]
    result = small({"degradation_rate": 0.1}, products=products, break_even_product="heat")
    assert column(result, "revenue") == pytest.approx([0, 510, 450, 453.6])
    products[1] = heat | {"prices": [result["break_even_price"]["nominal"]] * 3}
    assert small({"degradation_rate": 0.1}, products=products)["npv"] == pytest.approx(0, abs=1e-9)


def test_yearly_prices_escalate_and_break_even_in_proportion():
    power = {"name": "power", "quantity_per_year": 10, "prices": [60, 60, 30]}
    result = small(products=[power | {"escalation_rate": 0.1}])
    assert column(result, "revenue") == pytest.approx([0, 600, 660, 363])
    costs = 900 + (0.75 * 100 - 0.25 * 300) * (1 / 1.1 + 1 / 1.21 + 1 / 1.331)
    first_year = costs / (0.75 * 10 * (1 + 1 + 0.5) / 1.1)
    assert result["break_even_price"]["first_year"] == pytest.approx(first_year)


@pytest.mark.parametrize("prices", [[0, 50, 50], [50, -5, 50]])
def test_prices_that_cannot_be_scaled_have_only_level_break_evens(prices):
    result = small(products=[{"name": "power", "quantity_per_year": 10, "prices": prices}])
    even = result["break_even_price"]
    assert even["nominal"] == pytest.approx(small()["break_even_price"]["nominal"])
    assert even["first_year"] is None
    assert "cannot be scaled" in even["first_year_reason"]


def test_interest_during_construction_joins_the_loan():
    debt = {"interest_rate": 0.1, "years": 2, "share": 0.5}
    result = small({"construction_years": 2, "debt": debt})
    drawn = column(result, "debt_drawdown")[0]
    loan = drawn * (1.21 + 1.1)
    interest = loan - 2 * drawn
    assert loan / (900 + interest) == pytest.approx(0.5)
    assert result["debt"] == pytest.approx(
        {
            "amount": loan,
            "share": 0.5,
            "interest_during_construction": interest,
            "equity": 900 - 2 * drawn,
        }
    )
    assert column(result, "depreciation").sum() == pytest.approx(900 + interest)


@pytest.mark.parametrize("after_tax", [False, True])
@pytest.mark.parametrize("losses", ["refunded", "carried_forward"])
def test_a_sculpted_loan_has_its_cover_ratio_every_year(after_tax, losses):
    debt = {"interest_rate": 0.05, "years": 3, "cover_ratio": 1.5, "cover_after_tax": after_tax}
    result = small({"debt": debt, "tax_losses": losses, "depreciation": {"years": 2}})
    cash = column(result, "ebitda") - after_tax * column(result, "income_tax").clip(0)
    service = column(result, "interest") + column(result, "principal")
    assert cash == pytest.approx(1.5 * service, rel=1e-12)
    assert result["debt"]["amount"] == pytest.approx(present_value(0.05, service))


@pytest.mark.parametrize("closing", [{}, {"salvage_value": 300}, {"decommissioning_cost": 300}])
def test_a_lender_counts_no_tax_refund_and_no_tax_on_closing(closing):
    debt = {"interest_rate": 0, "years": 3, "cover_ratio": 2, "cover_after_tax": True}
    result = small({"debt": debt, "depreciation": {"method": "bonus"}}, **closing)
    assert column(result, "cash_for_debt_service") == pytest.approx([0, 400, 300, 300])
    assert result["debt"]["amount"] == pytest.approx(500)


def test_a_year_without_cash_is_flagged_though_a_sculpted_loan_asks_for_nothing():
    debt = {"interest_rate": 0.05, "years": 3, "cover_ratio": 1.5}
    result = small({"debt": debt}, replacements=[{"year": 2, "cost": 500}])
    assert result["years"][2]["cash_for_debt_service"] == -100
    assert any("owners pay in" in warning for warning in result["meta"]["warnings"])


def test_a_cap_scales_a_sculpted_loan():
    result = small({"debt": {"interest_rate": 0, "years": 3, "cover_ratio": 1.5, "max_share": 0.5}})
    assert result["debt"]["amount"] == pytest.approx(450)
    assert result["min_cover_ratio"] == pytest.approx(400 / 150)
    assert any("cap on the loan" in warning for warning in result["meta"]["warnings"])


@pytest.mark.parametrize(("basis", "last_opex"), [("real", 100 * 1.02**3), ("nominal", 100)])
def test_only_real_amounts_are_inflated(basis, last_opex):
    result = small({"inflation_rate": 0.02, "basis": basis})
    assert result["years"][-1]["fixed_opex"] == pytest.approx(last_opex)
    assert column(result, "depreciation") == pytest.approx([0, 300, 300, 300])
    assert any("stays flat" in one for one in result["meta"]["warnings"]) == (basis == "nominal")


def test_owners_who_pay_nothing_have_no_irr():
    debt = {"interest_rate": 0.037, "years": 3, "share": 1.0}
    result = small({"debt": debt, "construction_years": 3, "discount_rate": 0.1}, investment=701.3)
    assert result["equity_irr_roots"] == []


def test_a_product_that_is_never_made_has_no_break_even_price():
    result = small(products=[{"name": "power", "quantity_per_year": 0, "price": 50}])
    assert result["break_even_price"] is None
    assert result["break_even_price_reason"]


@given(projects())
def test_npv_is_zero_at_the_break_even_price(request):
    result = evaluate("project", request)
    finance, index = request["finance"], column(result, "price_index")
    index = index[-finance["lifetime_years"] :]
    stated = index if finance["basis"] == "real" else 1
    for view in ("", "equity_"):
        prices = result[view + "break_even_price"]
        listed = {"price": None, "escalation_rate": 0}
        for change in (
            {"price": prices["first_year"]},
            listed | {"prices": (prices["real"] * index / stated).tolist()},
            listed | {"prices": (prices["nominal"] * np.ones(index.size) / stated).tolist()},
        ):
            changed = pointers.replace(request, "/products/0", request["products"][0] | change)
            assert evaluate("project", changed)[view + "npv"] == pytest.approx(0, abs=1e-7)


@given(projects())
def test_real_and_nominal_statements_have_the_same_value(request):
    real = pointers.replace(request, "/finance/basis", "real")
    finance = real["finance"]
    growth, start = 1 + finance["inflation_rate"], finance["construction_years"]
    first, last = growth ** (start + 1), growth ** (start + finance["lifetime_years"])
    shares = finance["construction_spending"] or [1 / max(start, 1)] * max(start, 1)
    spent = np.array(shares) * growth ** np.arange(len(shares))
    amounts = {
        "/investment": spent.sum(),
        "/grant": spent.sum(),
        "/salvage_value": last,
        "/decommissioning_cost": last,
        "/fixed_opex_per_year": first,
        "/replacements/0/cost": growth ** (start + real["replacements"][0]["year"]),
        **{f"/{line}/price": first for line in ("products/0", "products/1", "inputs/0")},
    }
    rates = ["/finance/discount_rate", "/fixed_opex_escalation_rate"]
    rates += [f"/{line}/escalation_rate" for line in ("products/0", "products/1", "inputs/0")]
    if "debt" in finance:
        rates.append("/finance/equity_discount_rate")
    if real["products"][0]["production_credit"]:
        amounts["/products/0/production_credit/per_unit"] = first
        rates.append("/products/0/production_credit/escalation_rate")

    in_real = evaluate("project", real)
    nominal = pointers.replace(in_real["meta"]["input"], "/finance/basis", "nominal")
    nominal["finance"]["construction_spending"] = (spent / spent.sum()).tolist()
    for at, factor in amounts.items():
        nominal = pointers.replace(nominal, at, float(pointers.get(nominal, at) * factor))
    for at in rates:
        nominal = pointers.replace(nominal, at, (1 + pointers.get(nominal, at)) * growth - 1)
    in_nominal = evaluate("project", nominal)

    for name in ("npv", "equity_npv"):
        assert in_nominal[name] == pytest.approx(in_real[name], abs=1e-7)
    fisher = [(1 + root) * growth - 1 for root in in_real["irr_roots"]]
    assert in_nominal["irr_roots"] == pytest.approx(fisher, abs=1e-9)
    for basis in ("real", "nominal"):
        price = in_real["equity_break_even_price"][basis]
        assert in_nominal["equity_break_even_price"][basis] == pytest.approx(price)


@given(projects())
def test_the_table_adds_up(request):
    result = evaluate("project", request)

    def total(plus, minus):
        return sum(column(result, name) for name in plus.split()) - sum(
            column(result, name) for name in minus.split()
        )

    def same(name, expected):
        assert column(result, name) == pytest.approx(expected, abs=1e-8), name

    before_tax = total("ebitda residual_value grant", "investment replacements")
    same("ebitda", total("revenue", "input_costs fixed_opex"))
    same("project_cash_flow", before_tax - column(result, "project_tax"))
    same("taxable_income", total("ebitda residual_value", "depreciation interest"))
    financing = total("tax_credits debt_drawdown", "income_tax interest principal")
    same("equity_cash_flow", before_tax + financing)
    if debt := request["finance"].get("debt"):
        opening = np.append(0, column(result, "debt_balance")[:-1])
        paid = total("interest principal", "debt_drawdown")
        same("debt_balance", opening * (1 + debt["interest_rate"]) - paid)
        assert result["years"][-1]["debt_balance"] == 0
        assert result["debt"]["share"] <= debt.get("share", debt.get("max_share")) + 1e-12


@given(projects())
def test_the_quick_cash_flows_have_the_projects_npv(request):
    investment, operating = project_cash_flows(ProjectInput.model_validate(request))
    value = present_value(request["finance"]["discount_rate"], operating - investment)
    assert value == pytest.approx(evaluate("project", request)["npv"], abs=1e-8)


LOAN = {"interest_rate": 0.05, "years": 3}


@pytest.mark.parametrize(
    ("at", "value", "pointer"),
    [
        ("/finance/debt", LOAN | {"years": 4, "share": 0.5}, "/finance/debt/years"),
        ("/finance/debt", LOAN, "/finance/debt/share"),
        ("/finance/debt", LOAN | {"share": 0.5, "cover_ratio": 1.3}, "/finance/debt/share"),
        ("/finance/debt", LOAN | {"share": 0.5, "max_share": 0.6}, "/finance/debt/max_share"),
        ("/finance/equity_discount_rate", 0.1, None),
        ("/finance/inflation_rate", 0.02, "/finance/basis"),
        ("/finance/tax_rate", 25, None),
        ("/finance/construction_spending", [0.9], None),
        ("/finance/construction_spending", [0.5, 0.5], None),
        ("/finance/depreciation", {"method": "macrs", "years": 6}, "/finance/depreciation/years"),
        ("/finance/depreciation", {"rate": 0.2}, "/finance/depreciation/rate"),
        ("/finance/depreciation", {"method": "custom"}, "/finance/depreciation/shares"),
        ("/products/0/prices", [1, 2, 3], "/products/0/price"),
        ("/products", SMALL["products"] * 2, "/products/1/name"),
        ("/inputs", [{"name": "gas", "price": 1, "quantities": [1]}], "/inputs/0/quantities"),
        ("/replacements", [{"year": 4, "cost": 1}], "/replacements/0/year"),
        ("/break_even_product", "heat", None),
        ("/grant", 901, None),
    ],
)
def test_contradictions_are_refused(at, value, pointer):
    with pytest.raises(InputError) as refusal:
        evaluate("project", pointers.replace(SMALL, at, value))
    assert refusal.value.faults[0].pointer == (pointer or at)
