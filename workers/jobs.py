"""Jobs as their owner sees them: submit, read, list, cancel and delete."""

import hashlib
import json
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

from celery import Celery
from pydantic import Field

from optionwatt.schema import Output
from optionwatt.version import __version__
from workers import broker, logs
from workers.problems import Problem, ProblemError
from workers.store import Store, key

RELEASE = sum(int(part) * 1000**place for place, part in enumerate(__version__.split(".")[::-1]))
"""The version as one number that orders releases."""

ID_PATTERN = r"job-[0-9a-f]{24}"

_FIELDS = (
    *("valuation", "status", "progress", "shards", "problem"),
    *("created", "started", "finished", "expires", "retention"),
)


class JobLinks(Output):
    """Where to go from a job."""

    self: str = Field(description="The job. DELETE cancels it, or deletes it once it has ended.")
    results: str = Field(description="Its result; for a batch, its items in pages.")
    export: str = Field(description="Its result as a workbook or CSV.")
    report: str | None = Field(description="Its printable report. Null for a batch.")


class Job(Output):
    """A queued valuation or batch."""

    id: str = Field(description="Id of the job.")
    valuation: str = Field(description="Name of the valuation, or `batch`.")
    status: Literal["accepted", "running", "successful", "failed", "dismissed"] = Field(
        description="Where the job stands. The last three are final."
    )
    progress: int = Field(ge=0, le=100, description="Progress [percent].")
    created_at: datetime = Field(description="When it was accepted.")
    started_at: datetime | None = Field(description="When a worker first took it.")
    finished_at: datetime | None = Field(description="When it ended.")
    retention_hours: float = Field(description="How long it is kept after it ends [hours].")
    expires_at: datetime | None = Field(description="When it is deleted. Null until it ends.")
    problem: Problem | None = Field(description="Why it failed.")
    links: JobLinks = Field(description="Where to go next.")

    @property
    def live(self) -> bool:
        """Whether the job has yet to end."""
        return self.status in ("accepted", "running")


@dataclass(frozen=True)
class Plan:
    """A checked request, ready to queue. `inputs` become fields of the job's record."""

    valuation: str
    inputs: Mapping[str, bytes]
    shards: int
    work_seconds: float
    series: Mapping[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Idempotency:
    """Digests of an `Idempotency-Key` and of the request that came with it."""

    key: str
    request: str

    @classmethod
    def of(cls, given_key: str, *request: object) -> "Idempotency":
        """Digest both. Spacing and the order of fields make no difference."""
        canonical = json.dumps(request, sort_keys=True)
        return cls(*(hashlib.sha256(one.encode()).hexdigest() for one in (given_key, canonical)))


class Jobs:
    """The jobs of one owner."""

    def __init__(self, store: Store, app: Celery, owner: str) -> None:
        self._store, self._app, self._owner = store, app, owner

    def submit(self, plan: Plan, idempotency: Idempotency | None = None) -> Job:
        """Write the job with all that it needs, then tell the workers."""
        settings, job_id = self._store.settings, f"job-{secrets.token_hex(12)}"
        if not plan.work_seconds <= settings.max_job_work_seconds:
            raise ProblemError(
                422,
                f"This asks for about {plan.work_seconds:,.0f} seconds of work, and a job may have "
                f"{settings.max_job_work_seconds:,.0f}. Ask for fewer runs, paths, steps or cases.",
            )
        record: dict[str, Any] = {
            "valuation": plan.valuation,
            "shards": plan.shards,
            "retention": settings.retention_hours * 3600,
            "release": RELEASE,
            "lane": broker.lane_for(plan.work_seconds, plan.shards),
            "max_run_seconds": f"{settings.max_job_run_seconds:g}",
            "request_id": (logs.ids.get() or {}).get("request_id", ""),
            "request_digest": idempotency.request if idempotency else "",
        }
        answer = self._store.admit(
            "submit",
            {**record, **plan.inputs, **plan.series},
            id=job_id,
            owner=self._owner,
            idempotency=idempotency and idempotency.key,
            max_queued=settings.max_queued_jobs,
        )
        if idempotency and answer[0] == b"replay":
            return self._replay(answer[1].decode(), idempotency)
        broker.send(self._app, answer[1])
        logs.info("job accepted", job_id=job_id, valuation=plan.valuation)
        return _job(job_id, {**record, "status": "accepted", "progress": 0, "created": answer[2]})

    def earlier(self, idempotency: Idempotency) -> Job | None:
        """Return the job that this idempotency key made, if it is still kept."""
        with self._store.client() as client:
            job_id = client.hget(key("idempotency", self._owner), idempotency.key)
        return self._replay(job_id.decode(), idempotency) if job_id else None

    def get(self, job_id: str) -> Job:
        """Return a job."""
        return _stored_job(job_id, self.fields(job_id, _FIELDS))

    def page(self, cursor: int | None, limit: int) -> tuple[list[Job], int | None]:
        """Return jobs, newest first, and the cursor of the next page."""
        ids, following = self._store.page(key("jobs", self._owner), cursor, limit)
        rows = self._store.read_many([key("job", one) for one in ids], self._owner, _FIELDS)
        return [_stored_job(one, row) for one, row in zip(ids, rows, strict=True) if row], following

    def result(self, job_id: str) -> bytes:
        """Return a job's result as it was stored, or raise the reason why there is none."""
        *row, result = self.fields(job_id, (*_FIELDS, "result"))
        if result is not None:
            return bytes(result)
        job = _stored_job(job_id, row)
        if job.live:
            raise ProblemError(409, f"The job is {job.status}, at {job.progress}%. Ask again.", 1)
        if job.problem is None:
            raise ProblemError(409, "The job was cancelled, so it has no result.")
        error = ProblemError(409, f"The job failed, so it has no result. {job.problem.detail}")
        if job.problem.status == 422:
            error.problem = job.problem
        raise error

    def fields(self, job_id: str, names: Sequence[str]) -> list[Any]:
        """Return raw fields of a job's record."""
        row = self._store.read(key("job", job_id), self._owner, names)
        if row is None:
            raise _unknown()
        return row

    def delete(self, job_id: str) -> Job | None:
        """Cancel a live job and return it, or delete one that has ended."""
        outcome = self._store.change("delete_job", id=job_id, owner=self._owner)
        if outcome == b"unknown":
            raise _unknown()
        return self.get(job_id) if outcome == b"dismissed" else None

    def _replay(self, job_id: str, idempotency: Idempotency) -> Job:
        if self.fields(job_id, ["request_digest"])[0].decode() != idempotency.request:
            raise ProblemError(
                422, "This Idempotency-Key came with another request. Use a new one."
            )
        return self.get(job_id)


def _unknown() -> ProblemError:
    return ProblemError(404, "There is no job with this id. It may have expired or been deleted.")


def _stored_job(job_id: str, row: Sequence[bytes | None]) -> Job:
    record = {name: value.decode() for name, value in zip(_FIELDS, row, strict=True) if value}
    return _job(job_id, record)


def _job(job_id: str, record: Mapping[str, Any]) -> Job:
    def time(name: str) -> Any:
        return datetime.fromtimestamp(float(record[name]), UTC) if name in record else None

    here, batch = f"/v1/jobs/{job_id}", record["valuation"] == "batch"
    percent = int(100 * float(record["progress"]) / max(int(record["shards"]), 1))
    return Job(
        id=job_id,
        valuation=record["valuation"],
        status=record["status"],
        progress=100 if record["status"] == "successful" else min(percent, 99),
        created_at=time("created"),
        started_at=time("started"),
        finished_at=time("finished"),
        retention_hours=float(record["retention"]) / 3600,
        expires_at=time("expires"),
        problem=Problem.model_validate_json(record["problem"]) if "problem" in record else None,
        links=JobLinks(
            self=here,
            results=f"/v1/batches/{job_id}/results" if batch else f"{here}/results",
            export=f"{here}/export",
            report=None if batch else f"{here}/report",
        ),
    )
