"""Every error as a problem document, mapped once."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from optionwatt import pointers
from optionwatt.errors import Fault, InputError
from workers.problems import Problem, ProblemError

MEDIA_TYPE = "application/problem+json"

_MEANINGS = {
    400: "The upload is malformed.",
    401: "The API key is missing or wrong.",
    403: "The Host or Origin is not allowed.",
    404: "There is no such thing for this key.",
    409: "There is no result: the job is unfinished, was cancelled or crashed.",
    413: "The request is too large.",
    422: "The input is refused. `errors` names each field and its fix.",
    429: "A limit of this key is reached. See `Retry-After`.",
    503: "Redis is down or full. See `Retry-After`.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Return the OpenAPI responses for these errors, and for those of every route."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": _MEANINGS[status], "content": content}
        for status in sorted({401, 403, 422, 429, *statuses})
    }


def respond(error: Exception) -> Response:
    """Return the answer to an error. An unexpected one says nothing of its cause."""
    headers: Mapping[str, str] = {}
    match error:
        case ProblemError():
            problem = error.problem
            if error.retry_after:
                headers = {"Retry-After": str(error.retry_after)}
            elif problem.status == 401:
                headers = {"WWW-Authenticate": "Bearer"}
        case InputError():
            problem = Problem.of_refusal(error)
        case RequestValidationError():
            first, *more = map(_parameter_fault, error.errors()[:50])
            problem = Problem.of_refusal(InputError(first.detail, first.pointer, more))
        case HTTPException():
            hint = " The routes are listed at /docs." if error.status_code in (404, 405) else ""
            problem = Problem.of(error.status_code, error.detail.rstrip(".") + "." + hint)
            headers = error.headers or {}
        case _:
            problem = Problem.of(500, "The service failed. Its log holds the X-Request-ID.")
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)


def install(app: FastAPI) -> None:
    """Answer expected errors. FastAPI's own handler would echo the input, and can fail on it."""

    async def handle(_: Request, error: Exception) -> Response:
        return respond(error)

    for kind in (ProblemError, InputError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, handle)


def _parameter_fault(item: Mapping[str, Any]) -> Fault:
    unknown = item["type"] == "extra_forbidden"
    detail = "Unknown parameter. Remove it." if unknown else item["msg"].rstrip(".") + "."
    return Fault(detail, pointers.join(item["loc"][1:]))
