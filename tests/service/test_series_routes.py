"""Storing series and using them."""

import json

import pytest

from optionwatt import catalog, evaluate
from optionwatt.series import samples
from optionwatt.series.export import to_csv
from tests.service import stack
from tests.service.samples import CSV, accepted, pointers, problem, revenue

TWO_COLUMNS = (
    "Zeit;Nord;Süd\n27.10.2024 01:00;1,5;7\n27.10.2024 02:00;2,5;8\n27.10.2024 02:00;3,5;9\n"
)


def upload(http, data, **options):
    answer = http.post("/v1/series", content=data, params=options)
    assert answer.status_code == 201, answer.text
    return answer.json()


def test_a_series_is_stored_listed_downloaded_and_deleted(http):
    stored = upload(http, CSV)
    here = f"/v1/series/{stored['id']}"
    assert (stored["count"], stored["mean"], stored["unit"]) == (2, 55, "EUR/MWh")
    assert (stored["start"], stored["step_minutes"]) == ("2024-01-01T00:00:00Z", 60)
    assert http.get(here).json() == stored
    assert stored in http.get("/v1/series").json()["items"]
    assert upload(http, http.get(f"{here}/csv").content)["mean"] == 55
    assert http.delete(here).status_code == 204
    problem(http.get(here), 404)
    problem(http.delete(here), 404)


def test_a_form_carries_the_file_and_its_options(http):
    files = {"file": ('<b>"x".csv', TWO_COLUMNS.encode("cp1252"))}
    answer = http.post(
        "/v1/series?timezone=Europe/Berlin", files=files, data={"column": "Nord", "unit": ""}
    )
    assert (answer.json()["count"], answer.json()["mean"]) == (3, 2.5)
    assert pointers(http.post("/v1/series", files={"other": ("a.csv", CSV)})) == ["#/file"]


@pytest.mark.parametrize(
    ("query", "pointer"),
    [
        ("timezone=Europe/Berlin", "#/column"),
        ("column=Nord", "#/timezone"),
        ("colum=Nord", "#/colum"),
        ("column=Nord&column=2", "#/column"),
        ("gaps=fill", "#/gaps"),
    ],
)
def test_a_refusal_names_the_parameter(http, query, pointer):
    assert pointers(http.post(f"/v1/series?{query}", content=TWO_COLUMNS.encode())) == [pointer]


def test_uploads_join_into_one_history(http):
    ids = [upload(http, data)["id"] for data in (CSV.replace(b"T0", b"T1"), CSV)]
    joined = http.post("/v1/series/join", json={"series_ids": ids}).json()
    assert (joined["count"], joined["missing"]) == (4, 8)
    assert pointers(http.post("/v1/series/join", json={"series_ids": [ids[0], "x"]})) == [
        "#/series_ids/1"
    ]


def test_deleting_a_series_breaks_neither_an_accepted_job_nor_its_replay(http):
    prices = samples.find("sample-germany-prices")
    series_id = upload(http, to_csv(prices))["id"]
    request = revenue(electricity={"series_id": series_id, "timezone": "Europe/Berlin"})
    route, headers = "/v1/power-to-gas-revenue", {"Idempotency-Key": series_id}
    job = accepted(http.post(route, json=request, headers=headers))
    http.delete(f"/v1/series/{series_id}")
    assert stack.result(http, job) == evaluate("power-to-gas-revenue", request, {series_id: prices})
    assert http.get(job["links"]["report"]).status_code == 200
    assert accepted(http.post(route, json=request, headers=headers))["id"] == job["id"]
    assert pointers(http.post(route, json=request)) == ["#/electricity/series_id"]


def test_a_file_that_curl_has_flattened_gets_the_flag_that_keeps_it_whole(http):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    answer = http.post("/v1/series", content=CSV.replace(b"\n", b""), headers=form)
    assert "--data-binary" in problem(answer, 422)["detail"]
    assert http.post("/v1/series", content=CSV, headers=form).status_code == 201


def test_a_request_in_utf_16_finds_its_series(http):
    prices = samples.find("sample-texas-prices")
    series_id = upload(http, to_csv(prices))["id"]
    example = json.dumps(catalog.find("reversible-ptg").example)
    request = example.replace("sample-texas-prices", series_id)
    assert request != example
    answer = http.post("/v1/reversible-ptg", content=request.encode("utf-16"))
    assert answer.json() == evaluate("reversible-ptg", json.loads(request), {series_id: prices})
