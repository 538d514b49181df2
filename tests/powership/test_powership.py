import math

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import integrate, signal, stats

from optionwatt import catalog, presets
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from tests.staged.extremes import assert_answers_or_refuses

SHIPS = {
    name: presets.load(f"powership-{name}")["request"]
    for name in ("compressed-air", "carbazole", "vde")
}
PRICE, STORAGE_COST = "/storage/price_per_kg", "/storage/storage_cost_per_kg"


def ship(name="carbazole", **changes):
    return evaluate("powership", SHIPS[name] | changes)


def warned(result, words):
    return any(words in text for text in result["meta"]["warnings"])


def lognormal(pointer, mean, sd):
    return {"input": pointer, "distribution": "lognormal", "mean": mean, "sd": sd}


@pytest.mark.parametrize(
    ("name", "up", "probability", "cash_flow", "npv", "option_value"),
    [
        ("compressed-air", 7389074 / 6598371, 0.6040, 672059, 2135040, 148686),
        ("carbazole", 1.3986, 0.4608, 531786, 3541110, 321651),
        ("vde", 2.7480, 0.2794, 173165, 972680, 667366),
    ],
)
def test_schmitz_and_madlener_tables_1_and_2(name, up, probability, cash_flow, npv, option_value):
    result = ship(name, as_published=True, volatility=math.log(up))
    assert result["annual_cash_flow"] == approx(cash_flow, abs=1)
    assert result["npv"] == approx(npv, abs=1)
    assert result["probability_up"] == approx(probability, abs=1e-4)
    assert result["option_value"] == approx(option_value, rel=1e-3)  # up factors are rounded
    assert warned(result, "As published")


def test_the_default_divides_out_vat_and_pays_the_first_year():
    result = ship(volatility=0.3)
    untaxed = ship(volatility=0.3, vat_rate=0, as_published=True)
    assert result["npv"] == approx((untaxed["npv"] - 616200) / 1.19)
    assert result["option_value"] == approx(untaxed["option_value"] / 1.19)
    assert result["value_without_options"] == result["npv"]
    assert result["value_with_options"] == approx(result["npv"] + result["option_value"])
    assert result["meta"]["warnings"] == []


def test_the_nodes_follow_the_papers_equation_2():
    result = ship("compressed-air", volatility=0.2, as_published=True)
    nodes = {(node["year"], node["up_moves"]): node for node in result["nodes"]}
    chance, salvage = result["probability_up"], 898125 + 4612160
    assert len(nodes) == 231
    for (year, ups), node in nodes.items():
        waiting = node["project_value"]
        if year < 20:
            down, up = (
                nodes[year + 1, ups + move]["project_value_with_options"] for move in (0, 1)
            )
            waiting = (chance * up + (1 - chance) * down) / 1.03
        assert node["project_value_with_options"] == approx(max(waiting, salvage))
        assert node["decision"] == ("abandon" if salvage > waiting else "continue")


def test_following_the_boundary_earns_the_option_value():
    result = ship(volatility=0.4, salvage_decline_rate=0.05, cash_flows_paid_out=True)
    rng, runs = np.random.default_rng(1), 100_000
    values, gains = np.full(runs, result["project_value"]), np.zeros(runs)
    running = np.ones(runs, bool)
    for row in result["years"][1:]:
        ups = rng.random(runs) < result["probability_up"]
        cash_flows_left = sum(1.08**-year for year in range(21 - row["year"]))
        values *= np.where(ups, result["up"], result["down"]) * (1 - 1 / cash_flows_left)
        limit = -1 if row["abandon_at_or_below"] is None else row["abandon_at_or_below"] + 1e-3
        sold = running & (values <= limit)
        gains[sold] = (row["salvage_value"] - values[sold]) / 1.03 ** row["year"]
        running &= ~sold
        assert sold.mean() == approx(row["probability"], abs=2 / math.sqrt(runs))
    put = result["value_with_options"] - result["npv"]
    assert gains.mean() == approx(put, abs=3 * gains.std() / math.sqrt(runs))
    assert result["abandon_probability"] == approx(1)


def test_weekly_steps_give_quantlibs_american_put():
    result = ship(volatility=0.35, steps_per_year=52)
    today = ql.Settings.instance().evaluationDate
    days = ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(result["project_value"])),
        ql.YieldTermStructureHandle(ql.FlatForward(today, math.log(1.03), days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.35, days)),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, result["years"][0]["salvage_value"])
    put = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 20 * 365))
    put.setPricingEngine(ql.QdFpAmericanEngine(process))
    assert result["option_value"] == approx(put.NPV(), rel=2e-3)
    assert result["nodes"] is None


def test_the_numerical_error_covers_the_distance_to_a_single_black_put():
    result = ship(volatility=0.4, lifetime_years=1, salvage_value=5e5)
    value, strike = result["project_value"], 5e5 / 1.19 / 1.03
    score = math.log(value / strike) / 0.4 - 0.2
    black = strike * stats.norm.cdf(-score) - value * stats.norm.cdf(-score - 0.4)
    assert 1 <= result["numerical_error"] / abs(result["option_value"] - black) < 1.05
    assert warned(result, "Raise steps_per_year")


def bermudan_put(value, strike, volatility, rate, years, dates_per_year):
    """Convolve with the normal density of the log value between dates of sale."""
    sd, force = volatility / math.sqrt(dates_per_year), math.log1p(rate) / dates_per_year
    spacing = 0.002
    logs, shocks = spacing * np.arange(-6000, 4000), spacing * np.arange(-2000, 2001)
    weights = stats.norm.pdf(shocks, sd**2 / 2 - force, sd) * spacing * math.exp(-force)
    gains = strike - value * np.exp(logs)
    puts = np.maximum(gains, 0)
    for _ in range(years * dates_per_year):
        puts = np.maximum(signal.fftconvolve(np.pad(puts, 2000, "edge"), weights, "valid"), gains)
    return puts[6000]


@pytest.mark.parametrize(
    ("volatility", "rate", "years", "steps_per_year"),
    [(0.37, 0.07, 23, 12), (0.6, 0.06, 15, 4), (0.22, 0.05, 27, 1), (0.33, 0.03, 20, 1)],
)
def test_the_numerical_error_covers_the_true_one(volatility, rate, years, steps_per_year):
    terms = {"risk_free_rate": rate, "lifetime_years": years, "steps_per_year": steps_per_year}
    result = ship(volatility=volatility, **terms)
    value, strike = result["project_value"], result["years"][0]["salvage_value"]
    exact = bermudan_put(value, strike, volatility, rate, years, steps_per_year)
    assert abs(result["option_value"] - exact) <= result["numerical_error"]


def test_the_sale_at_the_end_of_the_lifetime_is_no_option():
    certain = ship(volatility=0, cash_flows_paid_out=True)
    final_sale = (898125 + 1176000) / 1.19 / 1.03**20
    assert certain["value_without_options"] == approx(certain["npv"] + final_sale)
    assert certain["option_value"] == approx(0, abs=1e-6)
    risky = ship(volatility=0.33, cash_flows_paid_out=True)
    assert 0 < risky["option_value"] < final_sale / 10
    assert risky["option_value"] == approx(
        risky["value_with_options"] - risky["value_without_options"]
    )


@pytest.mark.parametrize("volatility", [0, 1e-9, 0.01])
@pytest.mark.parametrize("rate", [0.03, 0, -0.02])
def test_little_or_no_volatility_gives_the_best_date_of_sale(volatility, rate):
    result = ship(volatility=volatility, risk_free_rate=rate, salvage_value=8e6)
    best = max(8e6 / 1.19 / (1 + rate) ** year for year in range(21)) - result["project_value"]
    assert result["option_value"] == approx(best, rel=1e-6)
    assert ship(volatility=volatility, risk_free_rate=rate)["option_value"] == 0


@pytest.mark.parametrize("changes", [{"volatility": 0.5}, {"runs": 1000}])
def test_a_ship_that_loses_money_is_sold_at_once(changes):
    result = ship(opex_share=0.5, **changes)
    assert result["project_value"] < 0
    assert result["value_with_options"] == approx(-616200 / 1.19)
    assert (result["decision"], result["years"][0]["probability"]) == ("reject", 1)
    assert result["volatility"] == changes.get("volatility")
    assert warned(result, "not positive")


def test_buying_only_to_sell_at_cost_is_no_reason_to_invest():
    assert ship(volatility=0.1, capacity_factor=0.1, first_year_cost=0)["decision"] == "reject"


def test_a_decision_that_rests_on_the_salvage_value_says_so():
    result = ship(volatility=0.8, capacity_factor=0.27)
    assert result["npv"] < 0 < result["value_with_options"]
    assert warned(result, "never falls")
    ageing = ship(volatility=0.8, capacity_factor=0.27, salvage_decline_rate=0.001)
    assert warned(ageing, "counts as certain")


def test_a_lognormal_price_alone_gives_its_own_log_deviation():
    result = ship(opex_share=0, uncertain=[lognormal(PRICE, 5, 1.5)], runs=20_000)
    exact, error = math.sqrt(math.log(1.09)), result["volatility_standard_error"]
    assert result["volatility"] == approx(exact, abs=3 * error)
    assert error == approx(exact / math.sqrt(2 * 20_000), rel=0.05)
    simulation = result["simulation"]
    error = simulation["mean_cash_flow_standard_error"]
    assert simulation["mean_cash_flow"] == approx(result["annual_cash_flow"], abs=3 * error)
    assert simulation["sensitivities"][0]["rank_correlation"] == approx(1)
    assert sum(row["share"] for row in simulation["histogram"]) == approx(0.998, abs=2e-4)


def test_the_papers_distributions_match_quadrature():
    result = ship(opex_share=0, runs=50_000)
    factor = stats.triang(16 / 30, 0.5, 0.3)
    first, second = (
        integrate.quad(lambda x, n=n: math.log(x) ** n * factor.pdf(x), 0.5, 0.8, points=[0.66])[0]
        for n in (1, 2)
    )
    exact = math.sqrt(second - first**2 + math.log(1.09))
    assert result["volatility"] == approx(exact, abs=3 * result["volatility_standard_error"])


@pytest.mark.parametrize("rank_correlation", [0, 0.5])
def test_draws_without_a_cash_flow_are_counted(rank_correlation):
    correlations = [{"between": [PRICE, STORAGE_COST], "rank_correlation": rank_correlation}]
    result = ship("vde", opex_share=0, correlations=correlations, runs=50_000)
    correlation = 2 * math.sin(math.pi * rank_correlation / 6)
    exact = stats.norm.cdf(math.log(3.333 / 5) / math.sqrt(2 * (1 - correlation) * math.log(1.09)))
    simulation = result["simulation"]
    error = simulation["unusable_share_standard_error"]
    assert simulation["unusable_share"] == approx(exact, abs=3 * error)
    assert warned(result, f"{simulation['unusable_share']:.1%} of the draws")


def test_rank_correlations_match_those_of_normal_logarithms():
    uncertain = [lognormal("/storage/power_kw", 1020, 102), lognormal(PRICE, 5, 1.5)]
    rows = ship(opex_share=0, uncertain=uncertain, runs=20_000)["simulation"]["sensitivities"]
    variances = np.log([1.09, 1.01])
    assert [row["input"] for row in rows] == [PRICE, "/storage/power_kw"]
    for row, variance in zip(rows, variances, strict=True):
        exact = 6 / math.pi * math.asin(math.sqrt(variance / variances.sum()) / 2)
        error = row["rank_correlation_standard_error"]
        assert row["rank_correlation"] == approx(exact, abs=3.5 * error)


def test_standard_errors_match_the_scatter_between_seeds():
    results = [ship("vde", runs=2000, seed=seed, include_nodes=False) for seed in range(40)]
    for figure in ("volatility", "option_value"):
        stated = np.mean([result[f"{figure}_standard_error"] for result in results])
        assert np.std([result[figure] for result in results], ddof=1) == approx(stated, rel=0.35)
    assert ship("vde", runs=2000, seed=0, include_nodes=False) == results[0]


def test_impossible_inputs_are_counted_and_left_out():
    uncertain = [{"input": "/capacity_factor", "distribution": "uniform", "low": 0.6, "high": 1.1}]
    result = ship(uncertain=uncertain, runs=10_000)
    simulation = result["simulation"]
    error = simulation["out_of_range_share_standard_error"]
    assert simulation["out_of_range_share"] == approx(0.2, abs=3 * error)
    assert warned(result, "share above one")
    assert warned(result, "has a mean of 0.85")


def test_inputs_that_do_not_vary_give_no_volatility():
    result = ship(uncertain=[lognormal(PRICE, 5, 0)], runs=1000)
    assert (result["volatility"], result["option_value"]) == (0, 0)
    assert result["simulation"]["sensitivities"][0]["rank_correlation"] is None


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"volatility": 0.3, "uncertain": [lognormal(PRICE, 5, 1)]}, "/uncertain"),
        ({"volatility": 0.3, "runs": 5000}, "/runs"),
        ({"volatility": 34}, "/volatility"),
        ({"vat_rate": 19}, "/vat_rate"),
        ({"uncertain": [lognormal("/storage/efficiency", 0.6, 0.1)]}, "/uncertain/0/input"),
        ({"uncertain": [lognormal(PRICE, 5, 1)] * 2}, "/uncertain/1/input"),
        ({"uncertain": [lognormal("/capacity_factor", 66, 5)], "runs": 1000}, "/uncertain"),
        (
            {"correlations": [{"between": [PRICE, STORAGE_COST], "rank_correlation": 0.5}]},
            "/correlations/0/between/1",
        ),
        ({"include_nodes": True, "steps_per_year": 52}, "/include_nodes"),
    ],
)
def test_refusals(changes, pointer):
    with pytest.raises(InputError) as refusal:
        ship(**changes)
    assert refusal.value.faults[0].pointer == pointer


@settings(max_examples=20)
@given(volatility=st.floats(0, 2), salvage=st.floats(0, 1e7), rate=st.floats(0, 0.1))
def test_the_option_lies_between_selling_now_and_the_salvage_value(volatility, salvage, rate):
    result = ship(volatility=volatility, salvage_value=salvage, risk_free_rate=rate, vat_rate=0)
    at_once = max(salvage - result["project_value"], 0)
    assert at_once - 1e-6 <= result["option_value"] <= salvage + 1e-6


@pytest.mark.parametrize("name", SHIPS)
@pytest.mark.parametrize("changes", [{"volatility": 0.3, "salvage_value": 1e6}, {"runs": 1000}])
def test_extreme_numbers_get_a_result_or_a_refusal(name, changes):
    assert_answers_or_refuses("powership", SHIPS[name] | changes | {"lifetime_years": 3}, tries=30)


def test_the_charts_mark_the_break_even():
    valuation = catalog.find("powership")
    request = valuation.parse(SHIPS["vde"] | {"runs": 1000})
    region, _, histogram, _ = valuation.charts(request, valuation.run(request))
    assert region.curves[0].fill_to == "bottom"
    assert histogram.marks["Break-even"] == 0
