"""Batches: many valuations as one job."""

import hashlib
import json
from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field
from pydantic_core import to_json

from optionwatt import catalog, documents
from optionwatt.errors import InputError
from optionwatt.faults import validated
from optionwatt.schema import Output
from service import batch_tables, errors, forms, submission
from service.batch_tables import BatchTable
from service.context import JSON, TheCaller, caller_of, refuse_query, served_by
from service.paging import NextPage, ThePage
from service.routes.jobs import JobId
from service.submission import IdempotencyHeader, Preferences, PreferHeader
from workers import batches, series_store
from workers.batches import BatchInput, BatchOutcome
from workers.jobs import Job, Plan

router = APIRouter(prefix="/v1/batches", tags=["Batches"], responses=errors.documented(503))

_EXAMPLE = {
    "items": [
        {"id": f"my-{name}", "valuation": name, "input": catalog.find(name).example}
        for name in ("npv", "lcoe")
    ]
}
_TABLE = BatchTable.model_json_schema()
_TABLE["required"].append("file")
_TABLE["properties"]["file"] = {
    "type": "string",
    "format": "binary",
    "description": "CSV or xlsx. Columns are `id` and JSON pointers such as /finance/tax_rate.",
}


class BatchPage(Output):
    """Items of a batch, in the order in which they were sent."""

    job: Job = Field(description="The batch's job.")
    total: int = Field(description="Items in the batch [1].")
    items: list[BatchOutcome] = Field(description="The items on this page.")
    next: NextPage


async def _submit(request: Request) -> Response:
    caller = await caller_of(request)
    isolation, nesting = caller.context.isolation, caller.context.settings.max_nesting
    if forms.is_form(request):
        data, table = await forms.read_upload(request, BatchTable)
    else:
        data, table = await request.body(), None
        if data.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] not in (b"{", b"[", b"\xff"):
            raise InputError("Send JSON, or a form with `file`, `valuation` and `base`.")
        refuse_query(request)
    replayable = "idempotency-key" in request.headers
    items, digest = await isolation.run(_read, data, table, nesting, replayable)

    async def plan() -> Plan:
        if isinstance(items, Plan):
            return items
        packed = await run_in_threadpool(caller.series.packed, series_store.named_in(items))
        return await isolation.run(_plan_with_series, items, packed)

    job = await submission.submit(request, caller, ("batch", digest), plan)
    return submission.accepted(await submission.wait(caller, job, Preferences.of(request)))


def submit_batch(
    body: Annotated[BatchInput, Body(openapi_examples={"example": {"value": _EXAMPLE}})],
    prefer: PreferHeader = None,
    idempotency_key: IdempotencyHeader = None,
) -> None:
    """Queue up to 10,000 valuations as one job. A bad item fails alone.

    Send them as JSON, or as a form with a table whose rows change a base request. The answer is
    always the job; `Prefer: wait` holds it back until the batch has ended.
    """


router.add_api_route(
    "",
    submit_batch,
    methods=["POST"],
    route_class_override=served_by(_submit),
    status_code=202,
    response_model=Job,
    responses=submission.ACCEPTED | errors.documented(400, 413),
    openapi_extra={"requestBody": {"content": {"multipart/form-data": {"schema": _TABLE}}}},
)


@router.get("/{job_id}/results", response_model=BatchPage, responses=errors.documented(404))
def get_batch_results(caller: TheCaller, job_id: JobId, page: ThePage) -> Response:
    """Give a page of a batch's items, while it runs or afterwards."""
    start = page.cursor or 0
    job, stop = caller.jobs.get(job_id), start + page.limit
    total, outcomes = batches.outcomes(caller.jobs, job_id, start, stop)
    following = page.link(job.links.results, stop if stop < total else None)
    # Outcomes are stored as JSON, and go out as they are.
    body = b'{"job":%b,"total":%d,"items":[%b],"next":%b}' % (
        job.model_dump_json().encode(),
        total,
        b",".join(outcomes),
        json.dumps(following).encode(),
    )
    return Response(body, media_type=JSON)


def _read(
    data: bytes, table: BatchTable | None, nesting: int, replayable: bool
) -> tuple[Plan | bytes, str]:
    """Return the batch's plan, or its items as JSON if they name series that must be fetched first.

    A replayable batch also gets a digest, which does not depend on how the items were written.
    """
    if table:
        document = {"items": batch_tables.read_items(data, table)}
    else:
        document = documents.decode(data, nesting)
    validated(BatchInput, document)
    digest = ""
    if replayable:
        digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    items = to_json(document["items"])
    return items if series_store.named_in(items) else batches.plan(document["items"], {}), digest


def _plan_with_series(items: bytes, packed: Mapping[str, bytes]) -> Plan:
    return batches.plan(json.loads(items), packed)
