"""Batches."""

import csv
import io
import json

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from optionwatt import catalog, evaluate
from optionwatt.series import samples
from optionwatt.series.export import to_csv
from tests.service import stack
from tests.service.samples import LATTICE, LCOE, NPV, accepted, pointers, problem, revenue


def item(name, valuation, request):
    return {"id": name, "valuation": valuation, "input": request}


def outcomes(http, job, limit=1000):
    found, link = [], f"{job['links']['results']}?limit={limit}"
    while link:
        page = http.get(link).json()
        found, link = found + page["items"], page["next"]
    return found


def test_a_bad_item_fails_alone(http):
    items = [
        item("=1+1", "lcoe", LCOE),
        item("percent", "lcoe", {**LCOE, "capacity_factor": 30}),
        item("unknown", "lcoz", LCOE),
        item("Süd\n007", "power-to-gas-lattice", LATTICE),
    ]
    job = accepted(http.post("/v1/batches", json={"items": items}))
    assert stack.result(http, job) == {"successful": 2, "failed": 2}
    found = outcomes(http, job, limit=3)
    assert [one["id"] for one in found] == [one["id"] for one in items]
    assert found[0]["result"] == evaluate("lcoe", LCOE)
    assert found[3]["result"] == evaluate("power-to-gas-lattice", LATTICE)
    assert [one["problem"]["errors"][0]["pointer"] for one in found[1:3]] == [
        "#/input/capacity_factor",
        "#/valuation",
    ]

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(http.get(job["links"]["export"]).content))
    header, *rows = workbook.get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows] == [one["id"] for one in items]
    cost = header.index("/lcoe_per_mwh [currency/MWh]")
    assert rows[0][cost] == pytest.approx(found[0]["result"]["lcoe_per_mwh"], rel=1e-14)
    assert "0.3" in rows[1][header.index("problem")]
    table = http.get(job["links"]["export"], params={"format": "csv"}).content.decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(table)))[1][0] == "'=1+1"


def test_ten_thousand_items_keep_their_order_and_one_more_is_refused(http):
    items = [item(str(n), "lcoe", {**LCOE, "capex_per_kw": 500 + n}) for n in range(10_001)]
    assert pointers(http.post("/v1/batches", json={"items": items})) == ["#/items"]
    job = accepted(
        http.post("/v1/batches", json={"items": items[:-1]}, headers={"Prefer": "wait=60"})
    )
    assert stack.result(http, job) == {"successful": 10_000, "failed": 0}
    found = outcomes(http, job, limit=777)
    assert [one["result"]["meta"]["input"]["capex_per_kw"] for one in found] == list(
        range(500, 10_500)
    )
    http.delete(job["links"]["self"])


def test_finished_items_are_readable_while_it_runs_and_after_cancelling(http):
    items = [
        item("quick", "npv", NPV),
        item("slow", "power-to-gas-revenue", revenue(10**6, mean=12.0)),
    ]
    job = accepted(http.post("/v1/batches", json={"items": items}))
    stack.until(lambda: [one["status"] for one in outcomes(http, job)] == ["successful", "pending"])
    assert 50 <= http.delete(job["links"]["self"]).json()["progress"] < 100
    assert [one["status"] for one in outcomes(http, job)] == ["successful", "dismissed"]


def workbook(rows):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return data.getvalue()


@pytest.mark.parametrize(
    "table",
    [
        "id;/capex_per_kw;/finance/tax_rate\r\n007;1000,5;0,2\r\nSüd;900;\r\n".encode("cp1252"),
        workbook([["id", "capex_per_kw", "/finance/tax_rate"], ["007", 1000.5, 0.2], ["Süd", 900]]),
    ],
    ids=["csv", "xlsx"],
)
def test_the_rows_of_a_table_change_a_base_request(http, table):
    form = {"valuation": "lcoe", "base": json.dumps(LCOE)}
    job = accepted(http.post("/v1/batches", files={"file": table}, data=form))
    stack.result(http, job)
    first = {**LCOE, "capex_per_kw": 1000.5, "finance": {**LCOE["finance"], "tax_rate": 0.2}}
    expected = [
        ("007", evaluate("lcoe", first)),
        ("Süd", evaluate("lcoe", {**LCOE, "capex_per_kw": 900})),
    ]
    assert [(one["id"], one["result"]) for one in outcomes(http, job)] == expected


def test_items_use_a_stored_series_and_a_replay_outlives_it(http):
    prices = samples.find("sample-texas-prices")
    series_id = http.post("/v1/series", content=to_csv(prices)).json()["id"]
    example = json.dumps(catalog.find("reversible-ptg").example)
    request = json.loads(example.replace("sample-texas-prices", series_id))
    items, headers = [item("a", "reversible-ptg", request)], {"Idempotency-Key": series_id}
    job = accepted(http.post("/v1/batches", json={"items": items}, headers=headers))
    http.delete(f"/v1/series/{series_id}")
    assert stack.result(http, job) == {"successful": 1, "failed": 0}
    expected = evaluate("reversible-ptg", request, {series_id: prices})
    assert outcomes(http, job)[0]["result"] == expected

    reordered = json.dumps({"items": items}, sort_keys=True, indent=1)
    assert accepted(http.post("/v1/batches", content=reordered, headers=headers))["id"] == job["id"]
    problem(http.post("/v1/batches", json={"items": [item("a", "npv", NPV)]}, headers=headers), 422)


@pytest.mark.parametrize(
    "number", [float("nan"), float("inf"), 10**400], ids=["nan", "inf", "huge"]
)
def test_a_number_out_of_range_fails_its_item_and_is_not_taken_for_null(http, number):
    items = [item("a", "npv", {**NPV, "finance_rate": number}), item("b", "npv", NPV)]
    job = accepted(http.post("/v1/batches", content=json.dumps({"items": items})))
    assert stack.result(http, job) == {"successful": 1, "failed": 1}
    (error,) = outcomes(http, job)[0]["problem"]["errors"]
    assert error["pointer"] == "#/input/finance_rate"
    assert "Unknown" not in error["detail"]


def test_a_malformed_batch_is_refused_whole(http):
    twice = [item("a", "npv", NPV)] * 2
    assert pointers(http.post("/v1/batches", json={"items": twice})) == ["#/items/1/id"]
    assert pointers(http.post("/v1/batches", json={"items": []})) == ["#/items"]
    files = {"file": b"id,/capex_per_kw\na,1\n"}
    assert pointers(http.post("/v1/batches", files=files)) == ["#/valuation"]
    assert pointers(
        http.post("/v1/batches", files=files, data={"valuation": "lcoe", "base": "{"})
    ) == ["#/base"]
    assert "form" in problem(http.post("/v1/batches", content=files["file"]), 422)["detail"]


def test_no_column_or_row_of_a_table_is_ignored(http):
    def post(table):
        form = {"valuation": "lcoe", "base": json.dumps(LCOE)}
        return http.post("/v1/batches", files={"file": table}, data=form)

    assert "same input" in problem(post(b"id,/capex_per_kw,capex_per_kw\na,1,2\n"), 422)["detail"]
    assert "'a'" in problem(post(b"id,/capex_per_kw\na,1\nb,2\na,3\n"), 422)["detail"]
    stack.result(http, job := accepted(post(b"id,/capex_per_kv\na,1\n")))
    assert "Did you mean 'capex_per_kw'" in outcomes(http, job)[0]["problem"]["detail"]
