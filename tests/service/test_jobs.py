"""The job routes, on the service as a user starts it."""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from python_calamine import CalamineWorkbook

from optionwatt import evaluate
from tests.service import stack
from tests.service.samples import ASYNC, LATTICE, LCOE, NPV, WAIT, accepted, problem, revenue


def test_a_job_is_accepted_polled_read_and_deleted(http):
    job = accepted(http.post("/v1/power-to-gas-lattice", json=LATTICE))
    assert (job["status"], job["progress"], job["expires_at"]) == ("accepted", 0, None)
    done = stack.ended(http, job)
    assert (done["status"], done["progress"]) == ("successful", 100)
    kept = datetime.fromisoformat(done["expires_at"]) - datetime.fromisoformat(done["finished_at"])
    assert abs(kept - timedelta(hours=done["retention_hours"])) < timedelta(seconds=1)
    assert http.get(done["links"]["results"]).json() == evaluate("power-to-gas-lattice", LATTICE)
    assert http.delete(done["links"]["self"]).status_code == 204
    for link in done["links"].values():
        problem(http.get(link), 404)


def test_two_workers_give_the_numbers_of_one_process_bit_for_bit(http):
    request = revenue(runs=20_000)
    answer = http.post("/v1/power-to-gas-revenue", json=request, headers={"Prefer": "wait=60"})
    assert answer.json() == evaluate("power-to-gas-revenue", request)


def test_an_unfinished_job_has_no_result_and_can_be_cancelled(api):
    http = api()
    job = accepted(http.post("/v1/npv", json=NPV, headers={"Prefer": "respond-async, wait=0.1"}))
    for link in ("results", "report", "export"):
        problem(http.get(job["links"][link]), 409)
    assert http.delete(job["links"]["self"]).json()["status"] == "dismissed"
    assert "cancelled" in problem(http.get(job["links"]["results"]), 409)["detail"]
    assert http.delete(job["links"]["self"]).status_code == 204
    problem(http.delete(job["links"]["self"]), 404)


def test_waiting_is_capped(api):
    accepted(
        api(max_wait_seconds=0.1).post(
            "/v1/npv", json=NPV, headers={"Prefer": "respond-async, wait=9999"}
        )
    )


def test_lists_are_paged_newest_first_whatever_is_added_meanwhile(api):
    http = api()
    ids = [accepted(http.post("/v1/npv", json=NPV, headers=ASYNC))["id"] for _ in range(5)]
    seen, link = [], "/v1/jobs?limit=2"
    while link:
        page = http.get(link).json()
        seen, link = seen + [job["id"] for job in page["items"]], page["next"]
        http.post("/v1/npv", json=NPV, headers=ASYNC)
    assert seen == ids[::-1]


def test_an_idempotency_key_makes_one_job_however_many_race(http):
    headers = {**ASYNC, "Idempotency-Key": 'race: "x" {1}'}
    with ThreadPoolExecutor(8) as pool:
        answers = list(
            pool.map(lambda _: http.post("/v1/npv", json=NPV, headers=headers), range(8))
        )
    (job_id,) = {accepted(answer)["id"] for answer in answers}
    respelt = json.dumps(dict(reversed(NPV.items())), indent=3)
    assert accepted(http.post("/v1/npv", content=respelt, headers=headers))["id"] == job_id
    problem(http.post("/v1/npv", json={**NPV, "discount_rate": 0.07}, headers=headers), 422)
    problem(http.post("/v1/lcoe", json=LCOE, headers=headers), 422)


def test_a_report_and_exports_come_from_any_job(http):
    answer = http.post("/v1/lcoe", json=LCOE, headers=WAIT)
    job, cost = answer.headers["location"], answer.json()["lcoe_per_mwh"]
    report = http.get(f"{job}/report")
    assert "<svg" in report.text
    assert report.headers["content-security-policy"].startswith("default-src 'none'")
    assert repr(cost) in http.get(f"{job}/export?format=csv").text
    workbook = http.get(f"{job}/export")
    assert workbook.headers["content-disposition"].endswith('.xlsx"')
    rows = (
        CalamineWorkbook.from_filelike(io.BytesIO(workbook.content))
        .get_sheet_by_index(0)
        .to_python()
    )
    assert any(isinstance(cell, float) and abs(cell - cost) < 1e-9 for row in rows for cell in row)


def test_logs_are_json_and_tie_a_request_to_its_job(served, http):
    answer = http.post("/v1/npv", json=NPV, headers={**WAIT, "X-Request-ID": "trace-me-7"})
    assert answer.headers["x-request-id"] == "trace-me-7"
    job_id = answer.headers["location"].rpartition("/")[2]

    def messages():
        lines = [json.loads(line) for line in served.output.splitlines() if "trace-me-7" in line]
        return {line["message"] for line in lines if line["job_id"] == job_id}

    stack.until(lambda: messages() == {"job accepted", "step finished", "request"}, 10)
    assert (
        http.get("/health/live", headers={"X-Request-ID": 'a"b'}).headers["x-request-id"] != 'a"b'
    )


def test_metrics_cover_requests_the_queue_and_jobs(http):
    http.post("/v1/npv", json=NPV, headers=WAIT)
    lines = [
        line.rsplit(" ", 1) for line in http.get("/metrics").text.splitlines() if line[0] != "#"
    ]
    metrics = {name.removeprefix("optionwatt_"): float(value) for name, value in lines}
    assert metrics['request_seconds_count{method="POST",route="/v1/npv",status="200"}'] >= 1
    assert metrics['jobs_total{status="successful",valuation="npv"}'] >= 1
    assert (
        metrics['job_duration_seconds_bucket{le="256.0"}'] == metrics["job_duration_seconds_count"]
    )
    assert metrics["worker_slots"] == 2
    assert {'queue_depth{lane="large"}', "oldest_job_age_seconds", "step_retries_total"} <= set(
        metrics
    )
