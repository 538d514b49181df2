"""The one task: claim a step, compute it, and store what came of it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from celery import Celery

from optionwatt.errors import InputError
from workers import broker, logs, steps
from workers.jobs import RELEASE
from workers.lease import Lease, Stopped
from workers.problems import Problem
from workers.store import FORMAT, Store, UnavailableError


@dataclass(frozen=True)
class StepRunner:
    """Runs steps in a pool process. `must_leave` says that the worker is shutting down."""

    store: Store
    app: Celery
    must_leave: Callable[[], bool]

    def run(self, job_id: str, step: int) -> None:
        """Handle one message. A message may come twice, or not at all."""
        logs.ids.set({"job_id": job_id, "step": step})
        try:
            self._claim(job_id, step)
        except UnavailableError:
            logs.warning("Redis is not answering. The step will be sent again.")
        except Stopped:
            logs.info("step stopped")
        finally:
            logs.ids.set(None)

    def _claim(self, job_id: str, step: int) -> None:
        outcome, *claimed = self.store.change(
            "claim",
            id=job_id,
            step=step,
            format=FORMAT,
            release=RELEASE,
            lease_seconds=self.store.settings.lease_seconds,
        )
        if outcome == b"newer":
            logs.warning("The job is from a newer release, and is left for another worker.")
        if outcome != b"claimed":
            return
        name, shards, release, request_id = claimed
        for current in (step, shards):  # whoever finishes the last shard goes on to merge
            logs.ids.set({"request_id": request_id.decode(), "job_id": job_id, "step": current})
            if not self._compute(job_id, name.decode(), current, shards, release):
                return

    def _compute(self, job_id: str, name: str, step: int, shards: int, release: int) -> bool:
        """Compute a claimed step. Return whether this process now holds the merge step."""
        lease, start = Lease(self.store, job_id, step, release), time.monotonic()
        merges, messages = False, []
        try:
            if release < RELEASE:
                shards = steps.shard_count(self.store, job_id, name)
                messages = lease.change("restart", shards=shards, new_release=RELEASE)
            else:
                with lease.held(self.must_leave):
                    output = steps.run(self.store, job_id, name, step, shards)
                merges, messages = lease.change("finish", *output)
                logs.info("step finished", seconds=round(time.monotonic() - start, 3))
        except InputError as error:
            lease.change("refuse", Problem.of_refusal(error).model_dump_json().encode())
        except UnavailableError:
            messages = lease.change("give_back", failed=False)
        except Exception:
            logs.exception("The step crashed.")
            messages = lease.change("give_back", failed=True)
        broker.send(self.app, messages)
        return bool(merges)
