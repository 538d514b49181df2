"""What the running service does under load and faults, and what a job costs Redis."""

import signal
import time
from pathlib import Path

import numpy as np
import redis

from benchmarks import traffic
from benchmarks.bench_power_to_gas import GERMANY, HALF_RUNNING
from benchmarks.bench_service import WAIT, service
from benchmarks.harness import Measure
from optionwatt import presets
from tests.service import stack
from tests.service.samples import ASYNC, LATTICE, LCOE

REQUESTS = 20_000
JOBS = 100


def timed(action) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def fill_the_workers(http) -> list[dict]:
    """Submit well over ten minutes of simulation."""
    request = {**HALF_RUNNING, "runs": 200_000}
    jobs = [
        http.post("/v1/power-to-gas-revenue", json={**request, "seed": n}).json() for n in range(30)
    ]
    stack.until(lambda: http.get(jobs[0]["links"]["self"]).json()["status"] == "running")
    return jobs


def under_load(serve, http, store) -> list[Measure]:
    def p99() -> str:
        sent = traffic.post(serve.url, "/v1/lcoe", [LCOE] * REQUESTS, 8)
        return f"{1000 * np.percentile(sent.latencies, 99):.1f} ms with {sent.errors} errors"

    def memory() -> str:
        return f"{sum(one.memory_full_info().pss for one in serve.family()) / 2**20:.0f} MB"

    def lattice() -> None:
        assert http.post("/v1/power-to-gas-lattice", json=LATTICE, headers=WAIT).status_code == 200

    def cancel() -> None:
        for job in jobs:
            http.delete(job["links"]["self"])
        stack.until(
            lambda: sum(one.cpu_percent(0.1) for one in serve.part("worker").children()) < 20
        )

    idle, jobs = p99(), fill_the_workers(http)
    waited, busy, before = timed(lattice), p99(), memory()
    for _ in range(4):
        p99()
    assert store.zcard("optionwatt:leases") >= 1
    return [
        Measure(
            f"p99 of {REQUESTS:,} `lcoe` calls over 8 connections",
            f"idle {idle}; workers saturated {busy}",
        ),
        Measure(
            f"Memory of all processes, then after {4 * REQUESTS:,} more such calls",
            f"{before}, then {memory()}",
        ),
        Measure("A lattice job behind 30 long simulations", f"{waited:.2f} s"),
        Measure("From cancelling those 30 until the workers are idle", f"{timed(cancel):.1f} s"),
    ]


def cost_to_redis(http, store, name: str, request: dict) -> Measure:
    def counters() -> np.ndarray:
        info = store.info()
        cpu = info["used_cpu_sys"] + info["used_cpu_user"]
        return np.array(
            [info["used_memory"], info["total_commands_processed"], cpu, info["aof_current_size"]]
        )

    before = counters()
    for _ in range(JOBS):
        http.post(f"/v1/{name}", json=request, headers=ASYNC)
    stack.until(lambda: not store.zcard("optionwatt:live"), 300, pause=0.5)
    kept, commands, cpu, logged = (counters() - before) / JOBS
    value = f"{kept / 1000:.1f} kB kept, {commands:.0f} commands, "
    value += f"{1000 * cpu:.1f} ms of CPU, {logged / 1000:.0f} kB logged"
    return Measure(f"Cost to Redis of one `{name}` job", value)


def frozen(serve, http) -> Measure:
    def refused() -> None:
        assert http.post("/v1/power-to-gas-revenue", json=GERMANY).status_code == 503

    serve.part("store").send_signal(signal.SIGSTOP)
    return Measure("503 on a queued route with Redis frozen", f"{timed(refused):.1f} s")


def run() -> list[Measure]:
    with service(slots=2) as (serve, http):
        url = Path(serve.part("store").cwd(), "url").read_text().strip()
        store = redis.Redis.from_url(url)
        chain = next(
            one for one in map(presets.load, presets.names()) if one["valuation"] == "power-to-gas"
        )
        costs = [
            cost_to_redis(http, store, *one)
            for one in (("lcoe", LCOE), ("power-to-gas", chain["request"]))
        ]
        return [*under_load(serve, http, store), *costs, frozen(serve, http)]
