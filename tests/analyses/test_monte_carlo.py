from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from optionwatt import catalog
from optionwatt.analyses import draws
from optionwatt.analyses.estimates import Sample
from optionwatt.processes.sampling import uniforms

SAMPLINGS = ["random", "latin_hypercube", "sobol"]


def normal(pointer, mean=0, sd=1):
    return {"input": pointer, "distribution": "normal", "mean": mean, "sd": sd}


def uniform(pointer, low, high):
    return {"input": pointer, "distribution": "uniform", "low": low, "high": high}


def within_errors(holder, name, exact):
    error = getattr(holder, "standard_error" if name == "mean" else f"{name}_standard_error")
    return abs(getattr(holder, name) - exact) < 4 * error


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_sum_of_correlated_normals_has_its_exact_figures(analyse, sampling):
    result = analyse(
        "monte-carlo",
        outputs=["/total", "/is_positive"],
        uncertain=[normal("/x", 1), normal("/y")],
        correlations=[{"between": ["/x", "/y"], "rank_correlation": 0.5}],
        thresholds=[{"output": "/total", "value": 3}],
        sampling=sampling,
        runs=1024,
    )
    total, positive = result.outputs
    pearson = 2 * np.sin(np.pi / 12)
    sd = np.sqrt(5 + 4 * pearson)
    shortfall = sd * norm.pdf(norm.ppf(0.95)) / 0.05
    assert within_errors(total, "mean", 1)
    assert within_errors(total, "sd", sd)
    assert within_errors(total, "p90", norm.ppf(0.9, 1, sd))
    assert within_errors(total.lower_tail, "value_at_risk", norm.ppf(0.05, 1, sd))
    assert within_errors(total.lower_tail, "expected_shortfall", 1 - shortfall)
    assert within_errors(total.upper_tail, "expected_shortfall", 1 + shortfall)
    assert within_errors(total.thresholds[0], "above_probability", norm.sf(3, 1, sd))
    rank = 6 / np.pi * np.arcsin((1 + 2 * pearson) / sd / 2)
    assert within_errors(total.rank_correlations[0], "rank_correlation", rank)
    assert within_errors(positive, "mean", norm.cdf(1))
    assert total.lower_tail.probability == total.upper_tail.probability == 0.05
    assert sum(bar.probability for bar in total.histogram) == pytest.approx(1)
    assert (total.lower_tail.value_at_risk, total.upper_tail.value_at_risk) == (total.p5, total.p95)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_stated_errors_match_the_spread_between_seeds(sampling):
    rng, replicates = np.random.default_rng(5), np.repeat(np.arange(32), 32)
    estimates = []
    for _ in range(80):
        points = np.vstack([uniforms(sampling, 32, 2, rng) for _ in range(32)])
        sample = Sample(np.exp(0.4 * norm.ppf(points[:, 0])) + points[:, 1], replicates)
        figures = sample.mean(), sample.sd(), sample.quantile(0.5), sample.quantile(0.9)
        tail = sample.tail_mean(0.1, upper=True), sample.share(sample.values > 2)
        estimates.append([*figures, *tail])
    values, errors = np.array(estimates).T
    # The deviation of 80 estimates is itself uncertain by 8%.
    assert np.sqrt((errors**2).mean(axis=1)) == pytest.approx(values.std(axis=1, ddof=1), rel=0.25)


def test_a_median_on_the_edge_of_a_stratum_still_has_its_true_error():
    rng, replicates = np.random.default_rng(5), np.repeat(np.arange(32), 32)
    points = (np.arange(32) + rng.random((400, 32, 32))).reshape(400, -1) / 32
    medians, errors = np.array([Sample(row, replicates).quantile(0.5) for row in points]).T
    assert errors.mean() == pytest.approx(np.sqrt(((medians - 0.5) ** 2).mean()), rel=0.15)


def test_expected_shortfall_splits_an_outcome_that_straddles_the_tail():
    sample = Sample(np.repeat([-10.0, 0.0], [2, 98]), np.arange(100))
    assert sample.quantile(0.05).value == 0
    assert sample.tail_mean(0.05, upper=False).value == pytest.approx(-4)


def test_every_draw_is_accounted_for(analyse):
    uncertain = [uniform("/x", -1, 3), uniform("/y", -60, 40)]
    result = analyse("monte-carlo", outputs=["/root"], uncertain=uncertain, runs=640)
    root = result.outputs[0]
    assert result.refused == 64
    assert root.count + root.null_count + result.refused == 640
    assert [(tally.count, tally.varies) for tally in result.refusals] == [(64, True)]
    assert "too low" in result.refusals[0].message
    assert [(t.message, t.count) for t in root.null_reasons] == [
        ("x is negative.", root.null_count)
    ]
    assert result.meta.warnings[0].startswith("64 of 640 draws were refused")
    assert "A toy." in result.meta.warnings
    assert within_errors(root, "mean", 2 / 3**0.5)


def test_outputs_that_are_absent_constant_or_simulated_say_so(analyse):
    outputs, uncertain = ["/root", "/spent", "/noisy/mean"], [uniform("/x", -2, -1)]
    result = analyse("monte-carlo", outputs=outputs, uncertain=uncertain, runs=20)
    absent, constant, _ = result.outputs
    assert (absent.mean, absent.mean_reason) == (None, "Too few draws have a value.")
    assert (constant.mean, constant.sd, constant.p90_standard_error) == (43, 0, 0)
    assert constant.rank_correlations[0].rank_correlation is None
    assert any("is itself simulated" in warning for warning in result.meta.warnings)


def test_draws_of_a_whole_input_are_rounded_with_a_warning(analyse):
    uncertain = [uniform("/count", 0.5, 4.5)]
    result = analyse("monte-carlo", outputs=["/spent"], uncertain=uncertain, runs=128)
    assert result.outputs[0].mean == 40
    assert any("rounded" in warning for warning in result.meta.warnings)


def test_a_far_tail_gets_one_wide_bin(analyse):
    uncertain = [{"input": "/y", "distribution": "lognormal", "mean": 1, "sd": 30}]
    output = analyse("monte-carlo", outputs=["/total"], uncertain=uncertain, runs=1000).outputs[0]
    assert len(output.histogram) == 40
    assert output.histogram[-1].probability == 0.005
    assert (output.histogram[0].low, output.histogram[-1].high) == (output.min, output.max)


def test_a_large_run_ranks_a_part_of_its_draws_with_a_true_error(analyse):
    uncertain = [normal("/capex_per_kw", 1000, 50), normal("/fixed_opex_per_kw_year", 40, 5)]
    finance = {"lifetime_years": 10, "discount_rate": 0}
    plant = {"capex_per_kw": 1, "capacity_factor": 0.5, "finance": finance}
    request = {"valuation": "lcoe", "input": plant, "outputs": ["/lcoe_per_mwh"], "runs": 100_001}
    output = analyse("monte-carlo", uncertain=uncertain, **request).outputs[0]
    for driver in output.rank_correlations:  # each input gives half of the variance
        assert within_errors(driver, "rank_correlation", 6 / np.pi * np.arcsin(0.5**0.5 / 2))
        assert driver.rank_correlation_standard_error < 0.005


def test_the_split_into_shards_changes_no_figure(analyse, monkeypatch):
    request = {"outputs": ["/root"], "uncertain": [normal("/x", 1), normal("/y")], "runs": 301}
    whole = analyse("monte-carlo", **request).model_dump_json()
    monkeypatch.setattr(draws, "shard_seconds", lambda total: total / 46.5)
    assert analyse.parse("monte-carlo", **request).shard_count() == 47
    assert analyse("monte-carlo", **request).model_dump_json() == whole


def test_work_follows_an_input_that_drives_the_size(analyse):
    request = {"input": {"seconds": 1}, "outputs": ["/total"], "runs": 100}
    parsed = analyse.parse("monte-carlo", uncertain=[uniform("/count", 500, 1500)], **request)
    assert parsed.work() == pytest.approx(100_000, rel=0.2)
    assert parsed.shard_count() == 100
    rare = {"input": "/count", "distribution": "empirical", "values": [1] * 900 + [10**9]}
    parsed = analyse.parse("monte-carlo", uncertain=[rare], **request)
    assert parsed.work() == pytest.approx(100 * 10**9 / 901, rel=0.2)
    rarer = {**rare, "values": [1, 10**12], "weights": [1, 1.01e-5]}
    parsed = analyse.parse("monte-carlo", uncertain=[rarer], **request | {"runs": 10**6})
    assert parsed.work() == pytest.approx(1e13, rel=0.2)


def test_a_correlation_that_ties_weaken_gets_a_warning(analyse):
    coin = {"input": "/y", "distribution": "empirical", "values": [0, 1]}
    correlations = [{"between": ["/x", "/y"], "rank_correlation": 1}]
    request = {"outputs": ["/total"], "correlations": correlations, "runs": 10}
    warnings = analyse("monte-carlo", uncertain=[normal("/x"), coin], **request).meta.warnings
    assert any(f"about {3**0.5 / 2:.2f}, not 1" in warning for warning in warnings)


@pytest.mark.parametrize("name", ["lcoe", "lcoh"])
def test_arrays_give_the_numbers_and_refusals_of_single_calls(analyse, monkeypatch, name):
    valuation = catalog.find(name)
    request = {
        "valuation": name,
        "input": dict(valuation.example),
        "outputs": ["/lcoe_per_mwh" if name == "lcoe" else "/lcoh_per_kg", "/tax_factor"],
        "uncertain": [
            normal("/capex_per_kw", 1000, 600),
            uniform("/capacity_factor", -0.05, 1.05),
            normal("/finance/discount_rate", 0.05, 0.05),
            uniform("/finance/tax_rate", -0.02, 0.5),
        ],
        "runs": 400,
    }
    assert analyse.parse("monte-carlo", **request)._route is not None
    on_arrays = analyse("monte-carlo", **request)
    find, plain = catalog.find, replace(valuation, on_arrays=None)
    monkeypatch.setattr(catalog, "find", lambda wanted: plain if wanted == name else find(wanted))
    one_by_one = analyse("monte-carlo", **request)
    assert on_arrays.refused > 40
    assert on_arrays.refusals == one_by_one.refusals
    for ours, theirs in zip(on_arrays.outputs, one_by_one.outputs, strict=True):
        assert ours.null_reasons == theirs.null_reasons
        for figure in ("mean", "sd", "p10", "p90", "min", "max", "count"):
            assert getattr(ours, figure) == pytest.approx(getattr(theirs, figure), rel=1e-11)


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"uncertain": [normal("/cont")]}, "/uncertain/0/input", "'/count'"),
        ({"uncertain": [normal("/x"), normal("/x")]}, "/uncertain/1/input", "already"),
        ({"uncertain": [normal("/x", sd=-1)]}, "/uncertain/0/sd", "greater"),
        ({"uncertain": [normal("/x", 500)]}, "/uncertain", "trial draws"),
        ({"outputs": ["/decision"]}, "/outputs/0", "not a number"),
        ({"thresholds": [{"output": "/root", "value": 1}]}, "/thresholds/0/output", "/total"),
        ({"runs": 2_000_000, "outputs": ["/total", "/root", "/step"]}, "/runs", "1,333,333"),
        (
            {"correlations": [{"between": ["/x", "/y"], "rank_correlation": 0.1}]},
            "/correlations/0/between/1",
            "not an uncertain input",
        ),
    ],
)
def test_bad_requests_are_refused_before_any_work(analyse, change, pointer, words):
    request = {"outputs": ["/total"], "uncertain": [normal("/x")], **change}
    fault = analyse.refusal("monte-carlo", **request)
    assert fault.pointer == pointer
    assert words in fault.detail
