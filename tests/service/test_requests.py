"""What any valuation route does with good and bad requests."""

import json

import pytest

from optionwatt import evaluate
from tests.service.samples import LATTICE, LCOE, NPV, WAIT, pointers, problem


def test_an_instant_route_gives_the_librarys_result(http):
    answer = http.post("/v1/lcoe", json=LCOE)
    assert answer.json() == evaluate("lcoe", LCOE)
    assert answer.json()["meta"]["input"]["finance"]["degradation_rate"] == 0


def test_respond_async_gives_the_same_bytes(http):
    assert (
        http.post("/v1/npv", json=NPV, headers=WAIT).content
        == http.post("/v1/npv", json=NPV).content
    )


@pytest.mark.parametrize(
    "value", ["NaN", "Infinity", "1e999", "true", '"0.3"', "null", "[]", "9" * 400]
)
def test_what_is_not_a_number_is_refused_by_name(http, value):
    body = json.dumps({**LCOE, "capacity_factor": "@"}).replace('"@"', value)
    assert pointers(http.post("/v1/lcoe", content=body)) == ["#/capacity_factor"]


def test_a_percentage_is_refused_with_its_fraction(http):
    answer = http.post("/v1/lcoe", json={**LCOE, "finance": {**LCOE["finance"], "tax_rate": 35}})
    assert pointers(answer) == ["#/finance/tax_rate"]
    assert "0.35" in answer.json()["detail"]


def test_a_misspelt_field_gets_the_nearest_name(http):
    answer = http.post("/v1/npv", json={"cash_flows": [-1, 2], "discount_rat": 0.1})
    assert sorted(pointers(answer)) == ["#/discount_rat", "#/discount_rate"]
    assert "Did you mean 'discount_rate'" in answer.text


def test_a_whole_number_may_be_written_with_a_point(http):
    finance = {**LCOE["finance"], "lifetime_years": 30.0}
    assert http.post("/v1/lcoe", json={**LCOE, "finance": finance}).json() == evaluate("lcoe", LCOE)
    finance["lifetime_years"] = 30.5
    assert pointers(http.post("/v1/lcoe", json={**LCOE, "finance": finance})) == [
        "#/finance/lifetime_years"
    ]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "not valid JSON"),
        (b'{"cash_flows": [1,', "line 1"),
        (b"[]", "JSON object"),
        (b"[" * 40 + b"]" * 40, "nested"),
        (b'{"a":' * 100_000, "nested"),
        (b'{"\\ud800": 1}', "Unicode"),
        (b'{"a": "\xff"}', "Unicode"),
        (b'{"discount_rate": 0.1, "discount_rate": 0.2}', "twice"),
        (b'{"a": ' + b"1" * 5000 + b"}", "digits"),
    ],
    ids=range(9),
)
def test_a_body_that_is_not_plain_json_is_refused(http, body, words):
    assert words in problem(http.post("/v1/npv", content=body), 422)["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_windows_saves_it_is_read(http, encoding):
    assert http.post("/v1/npv", content=json.dumps(NPV).encode(encoding)).json() == evaluate(
        "npv", NPV
    )


def test_a_query_parameter_is_never_ignored(http):
    problem(http.post("/v1/npv?discount_rate=0.5", json=NPV), 422)
    assert pointers(http.get("/v1/jobs?limt=5")) == ["#/limt"]
    assert pointers(http.get("/v1/jobs?limit=0")) == ["#/limit"]


def test_bad_input_is_refused_before_anything_is_queued(api):
    http = api()
    assert pointers(http.post("/v1/power-to-gas-lattice", json={**LATTICE, "quarters": -1})) == [
        "#/quarters"
    ]
    assert http.get("/v1/jobs").json() == {"items": [], "next": None}


def test_unknown_routes_and_methods_are_problems(http):
    problem(http.get("/v1/nothing"), 404)
    problem(http.get("/v1/presets/..%2Fcatalog"), 404)
    problem(answer := http.get("/v1/npv"), 405)
    assert answer.headers["allow"] == "POST"


def test_the_root_leads_to_the_docs(http):
    assert "swagger" in http.get("/", follow_redirects=True).text


def test_a_preset_runs_as_it_stands(http):
    entry = next(one for one in http.get("/v1/presets").json() if one["valuation"] == "lcoe")
    assert set(entry) == {"name", "valuation", "description"}
    preset = http.get(f"/v1/presets/{entry['name']}").json()
    assert preset["source"]
    assert http.post("/v1/lcoe", json=preset["request"]).json()["lcoe_per_mwh"] > 0


def test_head_answers_like_get_without_a_body(http):
    head, get = http.head("/health/live"), http.get("/health/live")
    assert (head.status_code, head.content) == (200, b"")
    assert int(head.headers["content-length"]) == len(get.content)


def test_a_wrong_path_or_method_is_told_the_right_one(http):
    for path in ("/v1/power_to_gas", "/power-to-gas", "/v1/power-to-gas/"):
        assert "/v1/power-to-gas?" in problem(http.post(path, json={}), 404)["detail"]
    assert "GET, DELETE" in problem(answer := http.put("/v1/jobs/x"), 405)["detail"]
    assert answer.headers["allow"] == "GET, DELETE"


@pytest.mark.parametrize("path", ["/v1/npv", "/v1/batches", "/v1/series/join", "/v1/jobs/x/series"])
def test_a_query_that_would_be_ignored_is_refused(http, path):
    assert "query" in problem(http.post(f"{path}?gaps=interpolate", json={}), 422)["detail"]


def test_a_misspelt_export_parameter_is_refused(http):
    assert pointers(http.get("/v1/jobs/x/export?fromat=csv")) == ["#/fromat"]
