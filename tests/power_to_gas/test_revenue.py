import numpy as np
import pytest

from optionwatt.evaluation import evaluate
from optionwatt.studies.power_to_gas.revenue import VALUATION
from validation.power_to_gas import closed_form, preset

GERMANY = {**preset("revenue-germany"), "years": 4, "runs": 1000}
OXYGEN_PER_MWH = 3.5975


def revenue(**changes):
    return evaluate("power-to-gas-revenue", {**GERMANY, **changes})


def flat(mean, sd, gas):
    return {
        "electricity": {"monthly_mean_per_mwh": [mean] * 12, "monthly_sd_per_mwh": [sd] * 12},
        "gas": {"monthly_price_per_mwh": [gas] * 12},
    }


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"years": 1},
        {"gas": {**GERMANY["gas"], "subsidy_per_mwh": 25}},
        {"electricity": {**GERMANY["electricity"], "sd_growth_rate": 0.1}},
        flat(10, 20, -15),
        {**flat(5, 10, 300), "runs": 200},
    ],
    ids=["standard", "one year", "subsidy", "growth", "negative gas price", "all hours"],
)
def test_every_figure_matches_the_closed_form(changes):
    result, exact = revenue(**changes), closed_form({**GERMANY, **changes})
    quarterly = result["quarterly_revenue"]
    pairs = {
        "mean": (quarterly["mean"], quarterly["standard_error"]),
        "sd": (quarterly["sd"], quarterly["sd_standard_error"]),
    }
    for name in ("negative_prices", "cheap_hours", "oxygen"):
        pairs[name] = tuple(result["streams"][name].values())
    for name in ("monthly_change_mean", "monthly_change_sd"):
        pairs[name] = result[name], result[f"{name}_standard_error"]
    for name, (value, error) in pairs.items():
        assert value == pytest.approx(exact[name], abs=4 * error + 1e-6), name
    for year, expected in zip(result["years"], exact["by_year"], strict=True):
        assert year["mean"] == pytest.approx(expected, abs=4 * year["standard_error"])
    runs = result["meta"]["input"]["runs"]
    assert quarterly["standard_error"] == pytest.approx(exact["run_sd"] / runs**0.5, rel=0.15)
    assert sum(one["mean"] for one in result["streams"].values()) == pytest.approx(
        quarterly["mean"]
    )
    assert sum(one["revenue"] for one in result["months"]) == pytest.approx(4 * quarterly["mean"])
    assert sum(result["histogram"]["shares"]) == pytest.approx(1)


def test_stated_errors_match_the_scatter_between_seeds():
    results = [revenue(seed=seed, runs=200, years=2) for seed in range(60)]
    quarterly = [result["quarterly_revenue"] for result in results]
    figures = [
        [(one["monthly_change_sd"], one["monthly_change_sd_standard_error"]) for one in results]
    ]
    figures.append([(one["sd"], one["sd_standard_error"]) for one in quarterly])
    for name in ("p5", "p50", "p90", "p99"):
        figures.append([(one[name], one[f"{name}_standard_error"]) for one in quarterly])
    for figure in figures:
        values, errors = np.transpose(figure)
        assert errors.mean() == pytest.approx(values.std(ddof=1), rel=0.3)


@pytest.mark.parametrize(
    ("price", "stream", "margin"),
    [(-10, "negative_prices", 64.6), (0, "cheap_hours", 54.6), (30, "cheap_hours", 24.6)],
)
def test_zero_deviation_runs_every_hour(price, stream, margin):
    result = revenue(**flat(price, 0, 100), runs=2)
    assert result["running_share"] == 1
    assert result["streams"][stream]["mean"] == pytest.approx(5 * margin * 8766 / 4)
    assert result["streams"]["oxygen"]["mean"] == pytest.approx(5 * OXYGEN_PER_MWH * 8766 / 4)
    first_quarter = 45_000 + 5 * (margin + OXYGEN_PER_MWH) * 2166
    assert result["quarterly_revenue"]["p10"] == pytest.approx(first_quarter)
    assert result["quarterly_revenue"]["standard_error"] == 0


@pytest.mark.parametrize("sd", [0, 1e-300, 1])
def test_a_plant_that_never_runs_earns_the_reserve(sd):
    result = revenue(**flat(100, sd, 20))
    quarterly = result["quarterly_revenue"]
    assert {quarterly[name] for name in ("mean", "p1", "p99")} == {45_000}
    assert result["monthly_change_sd"] == result["running_share"] == 0


def test_shards_give_the_same_result_in_any_order_and_through_json():
    request = VALUATION.parse({**GERMANY, "years": 20, "runs": 3001})
    sharded = VALUATION.evaluate
    count = sharded.count(request)
    sent = {shard: sharded.run(request, shard).model_dump_json() for shard in range(count)[::-1]}
    shards = [sharded.summary.model_validate_json(sent[shard]) for shard in range(count)]
    assert count > 1
    assert sum(group.count for shard in shards for group in shard.groups) == 3001
    assert sharded.merge(request, shards).model_dump() == VALUATION.run(request).model_dump()


def test_the_echoed_input_gives_the_same_result_and_another_seed_does_not():
    result = revenue(runs=20)
    assert evaluate("power-to-gas-revenue", result["meta"]["input"]) == result
    assert revenue(runs=20, seed=2)["quarterly_revenue"] != result["quarterly_revenue"]
