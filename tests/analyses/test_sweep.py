from datetime import UTC, datetime

import numpy as np
import pytest

from optionwatt import catalog, progress
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.series.timeseries import Series


def column(result, pointer):
    return [case.outputs[pointer] for case in result.cases]


def axis(pointer, *values):
    return {"input": pointer, "values": list(values)}


def test_scenarios_cross_the_grid_with_the_last_input_fastest(analyse):
    result = analyse(
        "sweep",
        outputs=["/total", "/decision"],
        scenarios=[{"name": "base"}, {"name": "high", "set": {"/z": 100}}],
        vary=[axis("/x", 0, 1), {"input": "/y", "low": 0, "high": 10, "points": 2}],
    )
    assert column(result, "/total") == [0, 20, 1, 21, 100, 120, 101, 121]
    assert column(result, "/decision")[1:3] == ["wait", "go"]
    assert [case.scenario for case in result.cases] == ["base"] * 4 + ["high"] * 4
    assert result.cases[5].inputs == {"/x": 0, "/y": 10}
    assert (result.outputs[0].label, result.outputs[0].unit) == ("Total", "m")


@pytest.mark.parametrize(
    ("varied", "spent"),
    [
        (axis("/costs/1", 0, 100), [23, 123]),
        (axis("/shape/slope", 0, 1), [35, 39]),
        (axis("/shape", {"type": "flat"}, {"type": "sloped"}), [31, 39]),
        ({"input": "/count", "low": 1, "high": 2, "points": 5}, [37, 39]),
    ],
)
def test_pointers_reach_omitted_defaults_and_keep_their_siblings(analyse, varied, spent):
    assert column(analyse("sweep", outputs=["/spent"], vary=[varied]), "/spent") == spent


def test_series_reach_every_case(analyse):
    start = datetime(2019, 1, 1, tzinfo=UTC)
    series = {f"s{n}": Series(np.full(8760, float(n)), start, 60, "EUR/MWh") for n in (1, 7)}
    request = {"input": {"prices": {"series_id": "s1"}}, "outputs": ["/spent"]}
    result = analyse("sweep", series, vary=[axis("/prices/series_id", "s1", "s7")], **request)
    assert column(result, "/spent") == [44, 50]


def test_cases_share_random_numbers_and_carry_their_errors(analyse):
    result = analyse("sweep", input={"seed": 9}, outputs=["/noisy/mean"], vary=[axis("/x", 0, 1)])
    first, second = column(result, "/noisy/mean")
    alone = evaluate("toy", {"seed": 9})["noisy"]
    assert second - first == pytest.approx(2, abs=1e-12)
    assert first == alone["mean"]
    assert column(result, "/noisy/standard_error") == [alone["standard_error"]] * 2
    assert result.meta.seed == 9
    assert result.meta.input.input["count"] == 4


def test_refused_cases_and_null_outputs_keep_their_rows_and_reasons(analyse):
    result = analyse("sweep", outputs=["/root", "/parts/5"], vary=[axis("/x", -1, 4, 9, 101)])
    assert column(result, "/root") == [None, 2, 3, None]
    assert result.refused == 1
    assert result.cases[0].reason == "x is negative. The result has no value at /parts/5."
    assert result.cases[3].reason.startswith("/x: Input should be less")
    assert result.meta.warnings[0].startswith("1 of 4 cases were refused")
    assert result.meta.warnings[-2:] == ["A toy.", "In some cases: x is 9.0, which is large."]


def test_a_sweep_whose_every_case_fails_is_refused(analyse):
    with pytest.raises(InputError, match="out of reach"):
        analyse("sweep", outputs=["/total"], vary=[axis("/z", 2000, 3000)])


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"valuation": "tornado"}, "/valuation", "cannot be analysed"),
        ({"valuation": "lcox"}, "/valuation", "lcoe"),
        ({"input": {"x": "1"}}, "/input/x", "number"),
        ({"outputs": ["/totl"]}, "/outputs/0", "'/total'"),
        ({"outputs": ["total"]}, "/outputs/0", "'/total'"),
        ({"outputs": ["/noisy"]}, "/outputs/0", "'/noisy/mean'"),
        ({"outputs": ["/meta/seed"]}, "/outputs/0", "Did you mean"),
        ({"outputs": ["/total", "/total"]}, "/outputs/1", "twice"),
        ({"vary": [axis("/slope", 1)]}, "/vary/0/input", "'/shape/slope'"),
        ({"vary": [axis("/costs/2", 1)]}, "/vary/0/input", "'/costs/"),
        ({"vary": [axis("", 1)]}, "/vary/0/input", "names no field"),
        ({"vary": [axis("/x", 1), axis("/x", 2)]}, "/vary/1/input", "already"),
        ({"vary": [axis("/x", 200, 300)]}, "/vary", "every case"),
        ({"vary": [axis("/x", 1, float("nan"))]}, "/vary/0/values/1", "finite"),
        ({"vary": [axis(at, *range(200)) for at in ("/x", "/y")]}, "/vary", "40,000 cases"),
        ({"vary": [axis("/x", 1, "\ud800")]}, "/vary/0/values/1", "Unicode"),
        ({"vary": []}, "/vary", "scenarios"),
        ({"scenarios": [{"name": "a", "set": {"/cost": 1}}]}, "/scenarios/0/set/~1cost", "/costs"),
        ({"scenarios": [{"name": "a", "set": {"/y": -60}}]}, "/scenarios/0/set", "too low"),
        ({"scenarios": [{"name": "a", "set": {"/x": 3}}]}, "/vary/0/input", "already"),
        ({"scenarios": [{"name": "a"}, {"name": "a"}]}, "/scenarios/1/name", "Rename"),
    ],
)
def test_bad_requests_are_refused_before_any_work(analyse, change, pointer, words):
    fault = analyse.refusal("sweep", **{"outputs": ["/total"], "vary": [axis("/x", 1)], **change})
    assert fault.pointer == pointer
    assert words in fault.detail


def test_work_follows_an_input_that_drives_the_size(analyse):
    def work(*vary):
        return analyse.parse("sweep", input={"seconds": 1}, outputs=["/total"], vary=[*vary]).work()

    assert work(axis("/count", 1, 10, 1000)) == pytest.approx(1011, rel=1e-3)
    rare_giant = axis("/count", *[1] * 500, 10**9, *[1] * 500)
    assert work(rare_giant, axis("/x", 1, 2, 3)) == pytest.approx(3e9, rel=1e-3)


def test_one_giant_in_a_large_grid_counts_wherever_it_stands(analyse):
    def parse(**request):
        return analyse.parse("sweep", input={"seconds": 1}, outputs=["/total"], **request)

    scenarios = [{"name": str(n), "set": {"/count": 10**9 if n == 77 else 1}} for n in range(200)]
    assert parse(scenarios=scenarios, vary=[axis("/x", 1, 2)]).work() == pytest.approx(
        2e9, rel=0.01
    )
    both = [axis(at, *[1] * 50, 1000, *[1] * 49) for at in ("/count", "/seconds")]
    assert parse(vary=both).work() == pytest.approx(1099**2, rel=0.01)
    behind_a_refused_value = axis("/count", *[1] * 500, 10**9, 10**9 + 0.5)
    assert parse(vary=[behind_a_refused_value]).work() == pytest.approx(1e9, rel=0.01)


def test_many_slow_cases_are_planned_without_parsing_each(analyse):
    request = {"input": {"seconds": 1}, "outputs": ["/total"], "vary": [axis("/y", *range(300))]}
    assert catalog.find("sweep").evaluate.count(analyse.parse("sweep", **request)) == 300


def test_a_case_that_exceeds_the_estimate_of_the_whole_analysis_is_refused(analyse):
    subject = analyse.parse("sweep", outputs=["/total"], vary=[axis("/x", 1)]).subject
    assert subject.evaluate({"/count": 10**6}, ["/total"], 34).refusal is None
    assert "100 seconds" in subject.evaluate({"/count": 10**6}, ["/total"], 33).refusal


def test_curves_whose_names_round_alike_are_drawn_apart(analyse):
    request = {"outputs": ["/total"], "vary": [axis("/y", 1e6, 1e6 + 1), axis("/x", 0, 1, 2)]}
    parsed, result = analyse.parse("sweep", **request), analyse("sweep", **request)
    curves = catalog.find("sweep").charts(parsed, result)[0].curves
    assert [curve.y[0] for curve in curves] == [2e6, 2e6 + 2]
    assert curves[0].label != curves[1].label


def test_a_slow_case_is_split_into_the_valuations_own_shards(analyse):
    request = {"input": {"seconds": 1}, "outputs": ["/noisy/mean"]}
    request["vary"] = [axis("/z", 0, 5000), axis("/count", 1, 4)]
    assert catalog.find("sweep").evaluate.count(analyse.parse("sweep", **request)) == 8
    alone = evaluate("toy", {"seconds": 1})["noisy"]["mean"]
    assert column(analyse("sweep", **request), "/noisy/mean") == [alone, alone, None, None]


def test_progress_rises_and_can_stop_a_sweep(analyse):
    seen = []

    def listener(done):
        seen.append(done)
        if done > 0.5:
            raise TimeoutError

    request = analyse.parse("sweep", outputs=["/total"], vary=[axis("/x", *range(20))])
    with progress.listening(listener), pytest.raises(TimeoutError):
        catalog.find("sweep").run(request)
    assert seen == sorted(seen)
    assert seen[-1] < 0.6
