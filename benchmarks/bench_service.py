"""The service through HTTP, by the wall clock. Run it on an otherwise idle machine."""

import json
import multiprocessing
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial

from benchmarks import bench_power_to_gas, traffic
from benchmarks.harness import Measure, Ratio, best_time
from optionwatt import evaluate
from tests.service import stack
from tests.service.samples import LCOE

WAIT = {"Prefer": "wait=60"}
REQUESTS = 5_000


@contextmanager
def service(slots: int):
    with (
        tempfile.TemporaryDirectory() as folder,
        stack.Serve(folder, slots) as serve,
        stack.client(serve.url) as http,
    ):
        time.sleep(3)  # the rest of its processes finish loading
        yield serve, http


def simulate(http, request: dict, budget: float) -> tuple[float, dict]:
    def call() -> dict:
        return http.post("/v1/power-to-gas-revenue", json=request, headers=WAIT).json()

    return best_time(call, budget, time.perf_counter)


def worker_peak_mb(serve) -> float:
    return max(one.memory_info().rss for one in serve.part("worker").children()) / 2**20


def power_to_gas(serve, http, work: str, request: dict, target: float) -> Ratio:
    seconds, ours = simulate(http, request, budget=6)
    start, theirs = time.perf_counter(), bench_power_to_gas.every_hour(request)
    baseline = time.perf_counter() - start
    assert bench_power_to_gas.agree(ours, theirs)
    return Ratio(work, "NumPy drawing every hour", seconds, baseline, target, worker_peak_mb(serve))


def requests_a_second(serve) -> Ratio:
    port = stack.free_port()
    with stack.Process([sys.executable, "-m", "benchmarks.echo", port]) as echo:
        echo.await_output("running on")
        rounds = [
            [
                traffic.post(url, "/v1/lcoe", [LCOE] * REQUESTS, 16)
                for url in (serve.url, f"http://127.0.0.1:{port}")
            ]
            for _ in range(7)
        ]
    assert not any(one.errors for pair in rounds for one in pair)
    assert [json.loads(one.last_answer) for one in rounds[0]] == [evaluate("lcoe", LCOE), LCOE]
    ours, theirs = (
        min(one.seconds for one in side) / REQUESTS for side in zip(*rounds, strict=True)
    )
    work = "`POST /v1/lcoe`, time a request at full load, logging each"
    return Ratio(work, "a bare FastAPI echo, not logging", ours, theirs, 0.6)


def batch(http) -> Ratio:
    requests = [{**LCOE, "capex_per_kw": 500 + n} for n in range(10_000)]
    items = [{"id": str(n), "valuation": "lcoe", "input": one} for n, one in enumerate(requests)]

    def as_batch() -> list[dict]:
        job = http.post("/v1/batches", json={"items": items}, headers=WAIT).json()
        results, link = [], job["links"]["results"] + "?limit=1000"
        while link:
            page = http.get(link).json()
            results, link = results + [item["result"] for item in page["items"]], page["next"]
        return results

    def as_calls() -> list[dict]:
        return [http.post("/v1/lcoe", json=one).json() for one in requests]

    assert as_batch() == as_calls()
    rounds = [
        [best_time(way, 1e-9, time.perf_counter)[0] for way in (as_batch, as_calls)]
        for _ in range(3)
    ]
    ours, theirs = map(min, zip(*rounds, strict=True))
    work = "A batch of 10,000 `lcoe` on two workers, sent and read back"
    return Ratio(work, "10,000 httpx calls on one connection", ours, theirs, 10)


def timed_job(serve, http, request: dict) -> tuple[float, float, bytes]:
    """Return the time of a job by the wall clock, the time of all its steps, and its result."""
    start = time.perf_counter()
    answer = http.post("/v1/power-to-gas-revenue", json=request, headers=WAIT)
    seconds, job_id = time.perf_counter() - start, answer.headers["location"].rpartition("/")[2]
    logged = (json.loads(line) for line in serve.output.splitlines() if job_id in line)
    return seconds, sum(entry.get("seconds", 0) for entry in logged), answer.content


def two_workers(alone, shared) -> list[Ratio | Measure]:
    """Take turns, so that the machine's moods fall on all sides."""
    request = {**bench_power_to_gas.GERMANY, "runs": 200_000}

    def bare(processes: int) -> float:
        share = {**request, "runs": request["runs"] // processes}
        with multiprocessing.get_context("fork").Pool(processes) as pool:
            task = partial(pool.starmap, evaluate, [("power-to-gas-revenue", share)] * processes)
            return best_time(task, 1e-9, time.perf_counter)[0]

    evaluate("power-to-gas-revenue", bench_power_to_gas.GERMANY)
    rounds = [
        (timed_job(*alone, request), timed_job(*shared, request), bare(1), bare(2))
        for _ in range(5)
    ]
    assert all(first[2] == second[2] for first, second, *_ in rounds)
    (one, _, _), (two, in_steps, _), bare_one, bare_two = map(min, zip(*rounds, strict=True))
    ratios = [first[0] / second[0] for first, second, *_ in rounds]
    work, peak_mb = "Power-to-gas, 200,000 runs, on two workers", worker_peak_mb(shared[0])
    return [
        Ratio(work, "one worker", two, one, 1.8, peak_mb),
        Ratio(
            "The same in two bare processes, without the service",
            "one",
            bare_two,
            bare_one,
            None,
        ),
        Measure(
            "Two workers on one simulation",
            f"{in_steps / 2 / two:.0%} of their time in steps; "
            f"{min(ratios):.2f}× to {max(ratios):.2f}× one worker over five rounds",
        ),
    ]


def run() -> list[Ratio | Measure]:
    usual, half = bench_power_to_gas.GERMANY, bench_power_to_gas.HALF_RUNNING
    work = "Power-to-gas, 10,000 runs × 20 years, German statistics, through HTTP on one worker"
    with service(slots=1) as (serve, http):
        rows = [
            power_to_gas(serve, http, work, usual, 40),
            power_to_gas(serve, http, "The same when half of all hours run", half, 3),
            requests_a_second(serve),
        ]
        with service(slots=2) as (second, shared):
            simulate(shared, usual, budget=1)
            return [*rows, *two_workers((serve, http), (second, shared)), batch(shared)]
