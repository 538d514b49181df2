"""Every limit answers with a problem document, and loses nothing."""

import signal

from tests.service.samples import ASYNC, CSV, NPV, accepted, problem, revenue
from workers.store import key

LONG_NPV = {**NPV, "cash_flows": [-1000.0] + [1.23456789] * 999}


def test_a_large_body_is_refused_whether_or_not_its_length_is_declared(api):
    http = api(max_body_mb=0.001, max_upload_mb=0.002)
    problem(http.post("/v1/npv", content=b" " * 1100), 413)
    problem(http.post("/v1/npv", content=iter([b" " * 600] * 2)), 413)
    problem(http.post("/v1/series", files={"file": b" " * 2200}), 413)
    assert http.post("/v1/series", content=CSV + b"\n" * 1100).status_code == 201


def test_too_much_work_is_refused_with_the_way_out(api):
    http = api(max_instant_work_seconds=1e-9, max_job_work_seconds=1)
    assert "respond-async" in problem(http.post("/v1/npv", json=NPV), 422)["detail"]
    accepted(http.post("/v1/npv", json=NPV, headers=ASYNC))
    assert (
        "fewer runs"
        in problem(http.post("/v1/power-to-gas-revenue", json=revenue(10**6)), 422)["detail"]
    )


def test_unfinished_jobs_are_limited(api):
    http = api(max_queued_jobs=2)
    jobs = [accepted(http.post("/v1/npv", json=NPV, headers=ASYNC)) for _ in range(2)]
    problem(answer := http.post("/v1/npv", json=NPV, headers=ASYNC), 429)
    assert answer.headers["retry-after"]
    http.delete(jobs[0]["links"]["self"])
    accepted(http.post("/v1/npv", json=NPV, headers=ASYNC))


def test_stored_bytes_are_limited_and_given_back(api, redis):
    http = api(max_stored_mb=0.02)
    job = accepted(http.post("/v1/npv", json=LONG_NPV, headers=ASYNC))
    problem(http.post("/v1/npv", json=LONG_NPV, headers=ASYNC), 429)
    series = http.post("/v1/series", content=CSV).headers["location"]
    for link in (job["links"]["self"], job["links"]["self"], series):
        http.delete(link)
    assert redis.client.hgetall(key("usage", "anonymous")) == {b"bytes": b"0", b"live": b"0"}
    problem(api(max_stored_mb=0.001).post("/v1/npv", json=LONG_NPV, headers=ASYNC), 413)


def test_the_request_rate_is_limited_for_each_key(api):
    first, second = ({"X-API-Key": letter * 20} for letter in "ab")
    http = api(max_requests_per_second=0.01, api_keys=f"{'a' * 20},{'b' * 20}")
    assert http.get("/v1/jobs", headers=first).status_code == 200
    problem(answer := http.get("/v1/jobs", headers=first), 429)
    assert 1 <= int(answer.headers["retry-after"]) <= 100
    assert http.get("/v1/jobs", headers=second).status_code == 200


def test_with_redis_down_or_frozen_instant_routes_go_on(api, redis):
    http = api()
    job = accepted(http.post("/v1/npv", json=NPV, headers=ASYNC))
    assert "No worker" in problem(http.get("/health/ready"), 503)["detail"]
    for outage in (lambda: redis.process.popen.send_signal(signal.SIGSTOP), redis.process.kill):
        outage()
        problem(answer := http.post("/v1/npv", json=NPV, headers=ASYNC), 503)
        assert answer.headers["retry-after"]
        problem(http.get("/health/ready"), 503)
        assert http.post("/v1/npv", json=NPV).status_code == 200
        assert "optionwatt_redis_up 0.0" in http.get("/metrics").text
    redis.start()
    assert api().get(job["links"]["self"]).json() == job
