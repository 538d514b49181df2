"""Jobs: their state, results, reports and exports."""

import re
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, ConfigDict, Field

from optionwatt.schema import Output
from service import batch_tables, downloads, errors
from service.context import JSON, Caller, TheCaller
from service.paging import NextPage, ThePage
from workers import batches, series_store
from workers.jobs import ID_PATTERN, Job
from workers.problems import ProblemError

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"], responses=errors.documented(503))

_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


async def _job_id(
    request: Request, job_id: Annotated[str, Path(description="Id of the job.")]
) -> str:
    if re.fullmatch(ID_PATTERN, job_id):
        request.scope["job_id"] = job_id  # for the log
    return job_id


JobId = Annotated[str, Depends(_job_id)]


class JobPage(Output):
    """Jobs, newest first."""

    items: list[Job] = Field(description="The jobs on this page.")
    next: NextPage


class ExportOptions(BaseModel):
    """Which file to give."""

    model_config = ConfigDict(extra="forbid")

    format: Literal["xlsx", "csv"] = Field("xlsx", description="File format.")


@router.get("")
def list_jobs(caller: TheCaller, page: ThePage) -> JobPage:
    """List your jobs, newest first."""
    jobs, cursor = caller.jobs.page(page.cursor, page.limit)
    return JobPage(items=jobs, next=page.link("/v1/jobs", cursor))


@router.get("/{job_id}", responses=errors.documented(404))
def get_job(caller: TheCaller, job_id: JobId, response: Response) -> Job:
    """Give a job's status and progress."""
    job = caller.jobs.get(job_id)
    if job.live:
        response.headers["Retry-After"] = "1"
    return job


@router.get(
    "/{job_id}/results", response_model=dict[str, Any], responses=errors.documented(404, 409)
)
def get_results(caller: TheCaller, job_id: JobId) -> Response:
    """Give a job's result, in the form that its valuation's route describes.

    A job whose input was refused while it ran gives that refusal, as a 422.
    """
    return Response(caller.jobs.result(job_id), media_type=JSON)


@router.delete(
    "/{job_id}",
    response_model=Job,
    response_description="The job was live, and is now cancelled.",
    responses={204: {"description": "The job had ended, and is now deleted."}}
    | errors.documented(404),
)
def delete_job(caller: TheCaller, job_id: JobId) -> Job | Response:
    """Cancel a live job, or delete one that has ended."""
    return caller.jobs.delete(job_id) or Response(status_code=204)


@router.get("/{job_id}/report", response_class=HTMLResponse, responses=errors.documented(404, 409))
async def get_report(caller: TheCaller, job_id: JobId) -> HTMLResponse:
    """Give one self-contained, printable page: the decision, figures, charts, inputs and method."""
    job = await run_in_threadpool(caller.jobs.get, job_id)
    if job.valuation == "batch":
        raise ProblemError(404, f"A batch has no report. Its table is at {job.links.export}.")
    page = await _render(caller, job, "html")
    return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})


@router.get(
    "/{job_id}/export",
    response_class=Response,
    responses=downloads.documented("xlsx", "csv") | errors.documented(404, 409),
)
async def export_results(
    caller: TheCaller, job_id: JobId, options: Annotated[ExportOptions, Query()]
) -> Response:
    """Download a result with its units. A batch gives one row for each item, even while it runs."""
    job, format = await run_in_threadpool(caller.jobs.get, job_id), options.format
    if job.valuation == "batch":
        _, outcomes = await run_in_threadpool(batches.outcomes, caller.jobs, job_id)
        content = await caller.context.isolation.run(batch_tables.export, outcomes, format)
    else:
        content = await _render(caller, job, format)
    return downloads.attachment(content, f"{job.valuation}-{job.id}", format)


async def _render(caller: Caller, job: Job, format: str) -> bytes:
    result, packed = await run_in_threadpool(_result_with_series, caller, job.id)
    return await caller.context.isolation.run(
        downloads.render, job.valuation, result, packed, format
    )


def _result_with_series(caller: Caller, job_id: str) -> tuple[bytes, dict[str, bytes]]:
    result = caller.jobs.result(job_id)
    ids = series_store.named_in(result)
    found = zip(ids, caller.jobs.fields(job_id, ids), strict=True)
    return result, {name: packed for name, packed in found if packed}
