"""What routes that make a job share: `Prefer`, `Idempotency-Key` and the answer."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Header, Request, Response
from fastapi.concurrency import run_in_threadpool

from service.context import JSON, Caller
from workers.jobs import Idempotency, Job, Plan
from workers.problems import ProblemError
from workers.store import UnavailableError

PreferHeader = Annotated[
    str | None,
    Header(
        alias="Prefer",
        description="`wait=30` gives the result at once if the job ends within 30 seconds. "
        "`respond-async` makes a job of an instant valuation.",
    ),
]
IdempotencyHeader = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="Any text. Sending it again with the same request gives the same job.",
    ),
]
ACCEPTED: dict[int | str, dict[str, Any]] = {
    202: {
        "model": Job,
        "description": "The job is stored. Poll `Location`.",
        "headers": {
            "Location": {"description": "The job.", "schema": {"type": "string"}},
            "Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}},
        },
    }
}

_WAIT = re.compile(r'\bwait\s*=\s*"?(\d{1,9}(?:\.\d+)?)', re.ASCII)


@dataclass(frozen=True)
class Preferences:
    """The preferences of RFC 7240 that we honour. Others are ignored, as it asks."""

    respond_async: bool = False
    wait_seconds: float = 0.0

    @classmethod
    def of(cls, request: Request) -> "Preferences":
        """Read the `Prefer` headers."""
        given = b",".join(value for name, value in request.scope["headers"] if name == b"prefer")
        if not given:
            return _NONE
        text = given.decode("latin-1").lower()
        wait = _WAIT.search(text)
        return cls("respond-async" in text, float(wait[1]) if wait else 0.0)


_NONE = Preferences()


async def submit(
    request: Request, caller: Caller, identity: object, plan: Callable[[], Awaitable[Plan]]
) -> Job:
    """Queue the planned job, or find the one that this `Idempotency-Key` made before.

    `identity` is what makes two requests the same. A replay is not planned again, so it works
    after a series that it names has been deleted.
    """
    idempotency = job = None
    if given_key := request.headers.get("idempotency-key"):
        if len(given_key) > 255:
            raise ProblemError(422, "An Idempotency-Key may have 255 characters. Shorten it.")
        idempotency = await run_in_threadpool(Idempotency.of, given_key, identity)
        job = await run_in_threadpool(caller.jobs.earlier, idempotency)
    job = job or await run_in_threadpool(caller.jobs.submit, await plan(), idempotency)
    request.scope["job_id"] = job.id
    return job


async def wait(caller: Caller, job: Job, prefer: Preferences) -> Job:
    """Return the job once it has ended, or once the caller's patience has."""
    context, start = caller.context, time.monotonic()
    seconds = min(prefer.wait_seconds, context.settings.max_wait_seconds)
    with suppress(ProblemError):  # the job is stored, so the caller must learn its id
        while (
            job.live and (waited := time.monotonic() - start) < seconds and not context.draining()
        ):
            await asyncio.sleep(min(0.003 + waited / 50, 0.25))
            job = await run_in_threadpool(caller.jobs.get, job.id)
    return job


async def result_or_job(caller: Caller, job: Job, prefer: Preferences) -> Response:
    """Answer with the result or the refusal if either comes in time, else with the job."""
    job = await wait(caller, job, prefer)
    if prefer.wait_seconds and job.status in ("successful", "failed"):
        with suppress(UnavailableError):
            result = await run_in_threadpool(caller.jobs.result, job.id)
            links = {"Location": job.links.self, "Content-Location": job.links.results}
            return Response(result, 200, links, JSON)
    return accepted(job)


def accepted(job: Job) -> Response:
    """Answer 202 with the job."""
    headers = {"Location": job.links.self, "Retry-After": "1"}
    return Response(job.model_dump_json(), 202, headers, JSON)
