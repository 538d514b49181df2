"""A seeded fault run: `make faults`. It starts its own service, and harms only that.

The same jobs run twice, first undisturbed, then while pool processes, whole workers, the API and
the store are killed and the store is frozen. Every result must be the same, byte for byte.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from threading import Event

import psutil
import redis

from tests.service import stack
from tests.service.samples import LATTICE, LCOE, revenue
from workers.settings import Settings
from workers.store import key

FAULTS = ("kill pool process", "kill worker", "kill API", "kill store", "freeze store")
RESUME_LIMIT_SECONDS = 30


@dataclass
class Outcome:
    jobs: int
    identical: int = 0
    faults: Counter = field(default_factory=Counter)
    resume_seconds: list[float] = field(default_factory=list)
    retries: int = 0
    seconds: float = 0.0


def make_requests(number, chance):
    """A mix of sharded simulations, lattices, instant valuations and batches."""

    def lcoe():
        return {**LCOE, "capex_per_kw": chance.uniform(500, 2000)}

    def batch():
        return {"items": [{"id": str(n), "valuation": "lcoe", "input": lcoe()} for n in range(600)]}

    kinds = [
        (
            "power-to-gas-revenue",
            lambda: revenue(chance.randrange(20_000, 60_000), chance.randrange(999)),
        ),
        ("power-to-gas-lattice", lambda: {**LATTICE, "investment": chance.uniform(4e6, 9e6)}),
        ("lcoe", lcoe),
        ("batches", batch),
    ]
    return [(route, make()) for route, make in chance.choices(kinds, [6, 2, 1, 1], k=number)]


def submit(http, number, route, body):
    """Submit as a careful client does: again and again, under one idempotency key."""
    headers = {"Prefer": "respond-async", "Idempotency-Key": str(number)}

    def attempt():
        answer = http.post(f"/v1/{route}", json=body, headers=headers)
        assert answer.status_code in (202, 503), answer.text
        return answer.status_code == 202 and answer.json()

    return stack.until(attempt, 120, "acceptance", pause=0.3)


def read_results(http, jobs):
    def read(job):
        if stack.ended(http, job, 600)["status"] != "successful":
            return None
        if job["valuation"] == "batch":
            return http.get(job["links"]["results"], params={"limit": 1000}).json()["items"]
        return http.get(job["links"]["results"]).content

    return [read(job) for job in jobs]


class Saboteur:
    def __init__(self, serve, folder, chance, outcome):
        self.serve, self.chance, self.outcome = serve, chance, outcome
        self.store = redis.Redis.from_url((folder / "store/url").read_text().strip(), protocol=2)

    def run(self, stop):
        """Go through every kind of fault, in shuffled rounds, until told to stop."""
        for rounds in count():
            for fault in self.chance.sample(FAULTS, len(FAULTS)):
                if rounds and stop.is_set():
                    return
                time.sleep(self.chance.uniform(0.5, 3))
                with suppress(psutil.NoSuchProcess):
                    self.strike(fault)
                    self.outcome.faults[fault] += 1

    def strike(self, fault):
        name = {"kill API": "api", "kill store": "store", "freeze store": "store"}.get(
            fault, "worker"
        )
        victim = stack.until(lambda: self.serve.part(name))
        if fault == "freeze store":
            victim.suspend()
            time.sleep(self.chance.choice([3, 8, 20]))
            victim.resume()
        elif name != "worker":
            stack.kill([victim, *victim.children(recursive=True)])
        else:
            self.kill_at_work(victim, whole=fault == "kill worker")

    def kill_at_work(self, worker, whole):
        """Kill during a step, and time how long it takes until the orphaned steps run again."""
        with suppress(TimeoutError):
            stack.until(lambda: worker.children() and self.leases(), 15, pause=0.01)
        pool = [one for one in stack.alive(worker.children()) if one.cmdline() == worker.cmdline()]
        if not pool:
            raise psutil.NoSuchProcess(worker.pid)
        stack.kill([worker, *worker.children()] if whole else [self.chance.choice(pool)])
        died, held = time.monotonic(), stack.until(lambda: [self.leases()])[0]

        def resumed():
            now = self.leases()
            return all(
                now.get(step, 0) > end or not self.is_open(step) for step, end in held.items()
            )

        stack.until(resumed, 180, "resumption")
        self.outcome.resume_seconds.append(time.monotonic() - died)

    def leases(self):
        return dict(self.store.zrange(key("leases"), 0, -1, withscores=True))

    def is_open(self, member):
        job_id, _, step = member.decode().partition(":")
        return self.store.hexists(key("steps", job_id), f"open:{step}")


def run(jobs, seed, lease_seconds=Settings.model_fields["lease_seconds"].default):
    chance, outcome = random.Random(seed), Outcome(jobs)
    requests = make_requests(jobs, chance)
    with tempfile.TemporaryDirectory() as name:
        with stack.Serve(Path(name, "clean")) as serve, stack.client(serve.url) as http:
            clean = read_results(http, [submit(http, n, *one) for n, one in enumerate(requests)])

        folder, stop, start = Path(name, "faulty"), Event(), time.monotonic()
        with (
            stack.Serve(folder, lease_seconds=lease_seconds) as serve,
            stack.client(serve.url) as http,
            ThreadPoolExecutor(1) as pool,
        ):
            saboteur = Saboteur(serve, folder, chance, outcome)
            sabotage, submitted = pool.submit(saboteur.run, stop), []
            try:
                for number, request in enumerate(requests):
                    submitted.append(submit(http, number, *request))
                    time.sleep(1)  # so that faults meet submissions as well as running jobs
            finally:
                stop.set()
            sabotage.result()
            stack.until(lambda: http.get("/health/ready").status_code == 200)
            faulty = read_results(http, submitted)
            assert len(http.get("/v1/jobs?limit=1000").json()["items"]) == min(jobs, 1000)
            outcome.retries = int(saboteur.store.hget(key("counters"), "retries") or 0)
    outcome.seconds = time.monotonic() - start
    outcome.identical = sum(a is not None and a == b for a, b in zip(clean, faulty, strict=True))
    return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    outcome = run(**vars(parser.parse_args()))
    slowest = max(outcome.resume_seconds)
    print(f"Faults in {outcome.seconds:.0f} s: {dict(outcome.faults)}; retries: {outcome.retries}")
    print(f"Successful and identical to the clean run: {outcome.identical} of {outcome.jobs}")
    print(f"Longest time from a worker's death until its steps ran again: {slowest:.1f} s")
    return outcome.identical < outcome.jobs or slowest > RESUME_LIMIT_SECONDS


if __name__ == "__main__":
    sys.exit(main())
