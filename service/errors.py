"""Every error as a problem document, mapped once."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from optionwatt import catalog, pointers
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
            problem = Problem.of(error.status_code, error.detail.rstrip(".") + ".")
            headers = error.headers or {}
        case _:
            problem = Problem.of(500, "The service failed. Its log holds the X-Request-ID.")
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)


def install(app: FastAPI) -> None:
    """Answer expected errors. FastAPI's own handler would echo the input, and can fail on it."""

    async def handle(request: Request, error: Exception) -> Response:
        unrouted = isinstance(error, HTTPException) and error.status_code in (404, 405)
        return respond(_without_route(request) if unrouted else error)

    for kind in (ProblemError, InputError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, handle)


def _without_route(request: Request) -> HTTPException:
    """Name the methods that this path takes, or else the valuation that was probably meant."""
    allowed = ", ".join(method for method in ("GET", "POST", "DELETE") if _takes(request, method))
    if allowed and request.method not in allowed:
        return HTTPException(405, f"This path takes {allowed}. See /docs.", {"Allow": allowed})
    near = get_close_matches(
        request.scope["path"][:100].strip("/").removeprefix("v1/"), catalog.MODULES
    )
    hint = f" Did you mean /v1/{near[0]}?" if near else ""
    return HTTPException(404, f"There is no such path.{hint} The routes are listed at /docs.")


def _takes(request: Request, method: str) -> bool:
    scope = {"type": "http", "method": method, "path": request.scope["path"], "headers": []}
    return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)


def _parameter_fault(item: Mapping[str, Any]) -> Fault:
    unknown = item["type"] == "extra_forbidden"
    detail = "Unknown parameter. Remove it." if unknown else item["msg"].rstrip(".") + "."
    return Fault(detail, pointers.join(item["loc"][1:]))
