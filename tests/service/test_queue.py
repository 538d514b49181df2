"""Leases, retries, cancellation and fairness, on a real Redis and real Celery workers."""

import json
import signal
from types import SimpleNamespace

import psutil
import pytest

from tests.service import stack
from tests.service.samples import ASYNC, LATTICE, NPV, accepted, pointers, problem
from workers import broker
from workers.jobs import RELEASE, Jobs, Plan
from workers.settings import Settings
from workers.store import FORMAT, Store, key


@pytest.fixture(scope="module")
def rig():
    with (
        stack.Redis() as redis,
        stack.Api(redis.url) as api,
        stack.worker(redis.url, lease_seconds=2) as worker,
        stack.client(api.url) as http,
    ):
        stack.until(lambda: http.get("/health/ready").status_code == 200)
        yield SimpleNamespace(redis=redis, http=http, worker=worker)


def submit(rig, **request):
    return accepted(rig.http.post("/v1/rigged", json=request))


def submit_unsent(rig, plan, monkeypatch, **settings):
    """Store a job as an API would that dies before it sends the message."""
    monkeypatch.setattr(broker, "send", lambda *_: None)
    store = Store(Settings(redis_url=rig.redis.url, **settings))
    return Jobs(store, None, "anonymous").submit(plan).model_dump(mode="json")


def rigged_plan(shards=0, **request):
    return Plan("rigged", {"input": json.dumps(request).encode()}, shards, 1.0)


def starts(trace):
    """Return the shard and the process id of every start so far."""
    lines = trace.read_text().splitlines() if trace.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def test_shards_run_once_each_on_both_slots_and_merge_in_order(rig, tmp_path):
    job = submit(rig, shards=30, seconds=0.04, trace=str(trace := tmp_path / "trace"))
    assert stack.result(rig.http, job)["numbers"] == list(range(30))
    assert sorted(shard for shard, _ in starts(trace)) == list(range(30))
    assert len({pid for _, pid in starts(trace)}) == 2
    assert not rig.redis.client.exists(key("steps", job["id"]))


def test_a_step_longer_than_its_lease_runs_once_and_shows_progress(rig, tmp_path):
    job = submit(rig, seconds=5, trace=str(trace := tmp_path / "trace"))
    stack.until(lambda: 0 < rig.http.get(job["links"]["self"]).json()["progress"] < 100)
    stack.result(rig.http, job)
    assert len(starts(trace)) == 1


def test_a_killed_pool_process_loses_nothing(rig, tmp_path):
    job = submit(rig, shards=3, seconds=0.6, trace=str(trace := tmp_path / "trace"))
    shard, pid = stack.until(lambda: starts(trace), pause=0.01)[0]
    stack.kill([process for process in rig.worker.family() if process.pid == pid])
    assert stack.result(rig.http, job)["numbers"] == [0, 1, 2]
    assert [number for number, _ in starts(trace)].count(shard) == 2


def test_a_retried_step_passes_the_backlog(rig):
    submit(rig, shards=2, seconds=1)  # holds both slots while the backlog builds up
    bad = submit(rig, shards=2, fault="raise")
    backlog = [submit(rig, shards=4, seconds=0.3) for _ in range(30)]
    assert stack.ended(rig.http, bad)["status"] == "failed"
    assert rig.http.get(backlog[-5]["links"]["self"]).json()["status"] == "accepted"
    for job in backlog:
        rig.http.delete(job["links"]["self"])


@pytest.mark.parametrize("fault", ["raise", "die"])
def test_a_job_that_always_crashes_fails_after_three_attempts_and_harms_no_other(
    rig, tmp_path, fault
):
    bad = submit(rig, fault=fault, trace=str(trace := tmp_path / "trace"))
    good = submit(rig, shards=10, seconds=0.1)
    failed = stack.ended(rig.http, bad)
    assert (failed["status"], failed["problem"]["status"], len(starts(trace))) == ("failed", 500, 3)
    assert "3 times" in problem(rig.http.get(bad["links"]["results"]), 409)["detail"]
    assert stack.result(rig.http, good)["numbers"] == list(range(10))


def test_input_refused_while_running_fails_at_once_with_its_pointer(rig, tmp_path):
    request = {"fault": "refuse", "trace": str(trace := tmp_path / "trace")}
    assert pointers(rig.http.post("/v1/rigged", json=request, headers={"Prefer": "wait=60"})) == [
        "#/fault"
    ]
    assert len(starts(trace)) == 1


@pytest.mark.parametrize("fault", [None, "deaf"])
def test_a_cancelled_job_frees_its_slots_even_if_it_does_not_listen(rig, tmp_path, fault):
    job = submit(rig, shards=4, seconds=600, fault=fault, trace=str(trace := tmp_path / "trace"))
    stack.until(lambda: len(starts(trace)) == 2)
    assert rig.http.delete(job["links"]["self"]).json()["status"] == "dismissed"
    stack.result(rig.http, submit(rig, shards=2))
    assert len(starts(trace)) == 2
    if fault:
        stack.until(lambda: not any(psutil.pid_exists(pid) for _, pid in starts(trace)), 30)


def test_a_lattice_overtakes_ten_minutes_of_simulation(rig):
    backlog = [submit(rig, shards=60, seconds=0.5) for _ in range(20)]
    stack.result(rig.http, accepted(rig.http.post("/v1/power-to-gas-lattice", json=LATTICE)))
    progress = [rig.http.delete(job["links"]["self"]).json()["progress"] for job in backlog]
    assert sum(progress) / len(progress) < 3


def test_an_express_worker_takes_small_jobs_while_long_steps_fill_every_slot(rig, tmp_path):
    job = submit(rig, shards=3, seconds=600, trace=str(trace := tmp_path / "trace"))
    stack.until(lambda: len(starts(trace)) == 2)
    with stack.worker(rig.redis.url, 1, "--express"):
        stack.result(rig.http, accepted(rig.http.post("/v1/power-to-gas-lattice", json=LATTICE)))
        assert len(starts(trace)) == 2
    rig.http.delete(job["links"]["self"])


def test_a_lost_message_is_sent_again_and_a_finished_job_expires(rig, monkeypatch):
    job = submit_unsent(rig, rigged_plan(), monkeypatch, retention_hours=1 / 3600)
    assert stack.result(rig.http, job)["numbers"] == [0]
    stack.until(lambda: rig.http.get(job["links"]["self"]).status_code == 404)
    assert job["id"].encode() not in rig.redis.client.zrange(key("jobs", "anonymous"), 0, -1)


def test_a_job_past_its_run_time_fails(rig, monkeypatch):
    job = submit_unsent(rig, rigged_plan(seconds=600), monkeypatch, max_job_run_seconds=0.5)
    assert "0.5 seconds" in stack.ended(rig.http, job)["problem"]["detail"]


@pytest.mark.parametrize(("field", "ours"), [("format", FORMAT), ("release", RELEASE)])
def test_a_job_from_a_newer_release_is_left_for_another_worker(rig, monkeypatch, field, ours):
    job = submit_unsent(rig, rigged_plan(), monkeypatch)
    rig.redis.client.hset(key("job", job["id"]), field, ours + 1)
    rig.worker.await_output(f"left for another worker.*{job['id']}")
    assert rig.http.get(job["links"]["self"]).json()["status"] == "accepted"
    rig.redis.client.hset(key("job", job["id"]), field, ours)
    assert stack.result(rig.http, job)["numbers"] == [0]


def test_a_job_from_an_older_release_is_split_anew(rig, monkeypatch):
    job = submit_unsent(rig, Plan("rigged", {"input": b'{"shards": 3}'}, 7, 1.0), monkeypatch)
    rig.redis.client.hset(key("job", job["id"]), "release", RELEASE - 1)
    assert stack.result(rig.http, job)["numbers"] == [0, 1, 2]


def test_a_message_is_json_and_holds_only_the_job_and_step(api, redis):
    job = accepted(api().post("/v1/npv", json=NPV, headers=ASYNC))
    message = json.loads(redis.client.lindex(key("lane", "tiny"), 0))
    assert message["content-type"] == "application/json"
    assert message["headers"]["argsrepr"] == repr((job["id"], 0))


def test_a_full_redis_refuses_new_work_and_loses_none(rig):
    client = rig.redis.client
    client.config_set("maxmemory", 2 * client.info("memory")["used_memory"])
    try:
        request, jobs = {"shards": 2, "seconds": 0.1, "padding": "x" * 100_000}, []
        while (answer := rig.http.post("/v1/rigged", json=request)).status_code == 202:
            jobs.append(answer.json())
            assert len(jobs) < 500
        assert "full" in problem(answer, 503)["detail"]
        assert jobs
        assert all(stack.result(rig.http, job)["numbers"] == [0, 1] for job in jobs)
        client.config_set("maxmemory", 1)
        problem(rig.http.post("/v1/rigged", json={}), 503)
        assert all(rig.http.delete(job["links"]["self"]).status_code == 204 for job in jobs)
    finally:
        client.config_set("maxmemory", 0)
    stack.result(rig.http, submit(rig))


def test_sigterm_gives_a_long_step_back_without_counting_an_attempt(rig, tmp_path):
    """This ends the module's worker, so it comes last."""
    job = submit(rig, seconds=600, trace=str(trace := tmp_path / "trace"))
    stack.until(lambda: starts(trace))
    family = rig.worker.family()
    rig.worker.popen.send_signal(signal.SIGTERM)
    assert rig.worker.popen.wait(60) == 0
    assert not stack.alive(family)
    assert list(map(json.loads, rig.worker.output.splitlines()))[-1]["message"] == "worker stopped"
    assert rig.redis.client.hget(key("steps", job["id"]), "open:0") == b"0"
    assert rig.redis.client.zrange(key("queued", "retry"), 0, -1) == [f"{job['id']}:0".encode()]
    stack.until(lambda: rig.http.get("/health/ready").status_code == 503)
