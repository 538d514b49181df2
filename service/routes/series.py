"""Stored time series."""

import json
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from optionwatt import pointers
from optionwatt.errors import InputError
from optionwatt.schema import Input, Output
from optionwatt.series import combine, samples
from optionwatt.series.detected import SeriesDetected
from optionwatt.series.export import to_csv
from optionwatt.series.options import ReadOptions
from optionwatt.series.reader import read
from optionwatt.series.summary import SeriesSummary, summarise
from optionwatt.series.timeseries import Series
from service import downloads, errors, forms
from service.context import JSON, Caller, TheCaller, caller_of, json_body, served_by
from service.paging import NextPage, ThePage
from service.routes.jobs import JobId
from workers import series_store

router = APIRouter(prefix="/v1", tags=["Series"], responses=errors.documented(503))

SeriesId = Annotated[
    str,
    Path(
        description="Id of a stored series, or of a generated sample.",
        openapi_examples={"sample": {"summary": "A sample", "value": samples.NAMES[0]}},
    ),
]
Described = tuple[str, bytes, Series]

_EXAMPLE = {
    "values": [61.5, 58.2, 49.9],
    "step_minutes": 60,
    "start": "2024-01-01T00:00:00Z",
    "unit": "EUR/MWh",
}
_BINARY = {"type": "string", "format": "binary"}
_UPLOAD = {
    "requestBody": {
        "required": True,
        "content": {
            JSON: {"schema": {"type": "object"}, "example": _EXAMPLE},
            "application/octet-stream": {"schema": _BINARY},
            "multipart/form-data": {
                "schema": {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
            },
        },
    }
}


class StoredSeries(SeriesSummary):
    """A series that valuations can name by its id."""

    id: str = Field(description="Give this as `series_id`.")
    detected: SeriesDetected | None = Field(description="How its file was read, if it had one.")


class SeriesPage(Output):
    """Series, newest first."""

    items: list[StoredSeries] = Field(description="The series on this page.")
    next: NextPage


class JoinInput(combine.JoinOptions):
    """Series to join into one history."""

    series_ids: list[Annotated[str, Field(max_length=100)]] = Field(
        min_length=1, max_length=200, description="Ids of the parts, in any order."
    )


class ResultSeriesInput(Input):
    """A series within a job's result."""

    pointer: str = Field("/sample_year", max_length=200, description="JSON pointer to it.")


async def _upload(request: Request) -> Response:
    caller = await caller_of(request)
    data, options = await forms.read_upload(request, ReadOptions)
    try:
        return await _store(caller, await caller.context.isolation.run(_read, data, options))
    except InputError as error:
        if b"\n" in data or "urlencoded" not in request.headers.get("content-type", ""):
            raise
        first, *more = error.faults
        hint = "If this is a file, `curl -d` has dropped its line breaks. Use --data-binary."
        raise InputError(f"{first.detail} {hint}", first.pointer, more) from None


def upload_series(options: Annotated[ReadOptions, Query()]) -> None:
    """Store a price or generation file, untouched, as its publisher gave it.

    Send it as the raw body of any media type, or in a form as `file`. CSV and its relatives, xlsx,
    ENTSO-E XML and JSON are recognised by their content. What a file leaves open gets a 422 that
    names the parameter to set. To pick a file on this page, choose `multipart/form-data` below.
    """


router.add_api_route(
    "/series",
    upload_series,
    methods=["POST"],
    route_class_override=served_by(_upload),
    status_code=201,
    response_model=StoredSeries,
    responses=errors.documented(400, 413),
    openapi_extra=_UPLOAD,
)


@router.get("/series")
def list_series(caller: TheCaller, page: ThePage) -> SeriesPage:
    """List your series, newest first."""
    records, cursor = caller.series.page(page.cursor, page.limit)
    items = [StoredSeries.model_validate_json(record) for record in records]
    return SeriesPage(items=items, next=page.link("/v1/series", cursor))


async def _join(request: Request) -> Response:
    caller, joining = await caller_of(request), await json_body(request, JoinInput)
    stored = series_store.unpack_all(
        await run_in_threadpool(caller.series.packed, joining.series_ids)
    )
    for index, name in enumerate(joining.series_ids):
        if name not in stored and name not in samples.NAMES:
            raise InputError("There is no series with this id.", f"/series_ids/{index}")
    parts = [stored.get(name) or samples.find(name) for name in joining.series_ids]
    return await _store(caller, await caller.context.isolation.run(_joined, parts, joining))


def join_series(body: JoinInput) -> None:
    """Join several series, such as one upload a year, into a new one."""


router.add_api_route(
    "/series/join",
    join_series,
    methods=["POST"],
    route_class_override=served_by(_join),
    status_code=201,
    response_model=StoredSeries,
    responses=errors.documented(413),
    openapi_extra={
        "requestBody": {"content": {JSON: {"example": {"series_ids": [samples.NAMES[0]]}}}}
    },
)


async def _keep(request: Request) -> Response:
    caller, named = await caller_of(request), await json_body(request, ResultSeriesInput)
    result = await run_in_threadpool(caller.jobs.result, request.path_params["job_id"])
    return await _store(caller, await caller.context.isolation.run(_pick, result, named.pointer))


def store_result_series(job_id: JobId, body: ResultSeriesInput | None = None) -> None:
    """Store a series from a job's result, such as a year that `market` has simulated."""


router.add_api_route(
    "/jobs/{job_id}/series",
    store_result_series,
    methods=["POST"],
    route_class_override=served_by(_keep),
    status_code=201,
    response_model=StoredSeries,
    responses=errors.documented(404, 409, 413),
)


@router.get("/series/{series_id}", response_model=StoredSeries, responses=errors.documented(404))
def get_series(caller: TheCaller, series_id: SeriesId) -> Response:
    """Describe a series."""
    if series_id in samples.NAMES:
        return Response(_record(series_id, samples.find(series_id), None), media_type=JSON)
    return Response(caller.series.record(series_id), media_type=JSON)


@router.get(
    "/series/{series_id}/csv",
    response_class=Response,
    responses=downloads.documented("csv") | errors.documented(404),
)
async def download_series(caller: TheCaller, series_id: SeriesId) -> Response:
    """Download a series as clean CSV, with interval starts in UTC."""
    find = samples.find if series_id in samples.NAMES else caller.series.series
    series = await run_in_threadpool(find, series_id)
    return downloads.attachment(
        await caller.context.isolation.run(to_csv, series), series_id, "csv"
    )


@router.delete("/series/{series_id}", status_code=204, responses=errors.documented(404))
def delete_series(
    caller: TheCaller, series_id: Annotated[str, Path(description="Id of a stored series.")]
) -> None:
    """Delete a series. Jobs that were accepted with it keep their own copy."""
    caller.series.delete(series_id)


async def _store(caller: Caller, described: Described) -> Response:
    series_id, record, series = described
    await run_in_threadpool(caller.series.put, series_id, record, series)
    return Response(record, 201, {"Location": f"/v1/series/{series_id}"}, JSON)


def _read(data: bytes, options: ReadOptions) -> Described:
    reading = read(data, options)
    return _describe(reading.series, reading.detected)


def _joined(parts: Sequence[Series], options: combine.JoinOptions) -> Described:
    return _describe(combine.join(parts, options), None)


def _pick(result: bytes, pointer: str) -> Described:
    try:
        inline: Any = pointers.get(json.loads(result), pointer)
    except LookupError:
        inline = None
    if not (isinstance(inline, dict) and inline.get("values")):
        detail = "The result has no series here. A `market` request needs `include_sample_year`."
        raise InputError(detail, "/pointer")
    return _describe(read(json.dumps(inline).encode(), ReadOptions()).series, None)


def _describe(series: Series, detected: SeriesDetected | None) -> Described:
    series_id = series_store.new_id()
    return series_id, _record(series_id, series, detected), series


def _record(series_id: str, series: Series, detected: SeriesDetected | None) -> bytes:
    record = StoredSeries(id=series_id, detected=detected, **dict(summarise(series)))
    return record.model_dump_json().encode()
