"""One route for each valuation in the catalog."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, TypeVar

import anyio
from fastapi import Body, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.routing import BaseRoute

from optionwatt import catalog, documents, presets
from optionwatt.errors import InputError
from optionwatt.schema import Input
from optionwatt.valuation import Valuation, refusing_extremes
from service import errors, submission
from service.context import JSON, Caller, Context, Handler, caller_of, refuse_query, served_by
from service.submission import IdempotencyHeader, Preferences, PreferHeader
from workers import series_store, steps
from workers.jobs import Plan

Answer = TypeVar("Answer")

# Below these sizes, handing the work to a thread would cost more than doing it.
_INLINE_BYTES = 4_096
_INLINE_SECONDS = 1e-3


def install(app: FastAPI) -> dict[str, tuple[BaseRoute, Handler]]:
    """Add the routes, and return each with its handler by path."""
    installed: dict[str, tuple[BaseRoute, Handler]] = {}
    examples = [presets.load(name) for name in presets.names()]
    for group, names in catalog.GROUPS.items():
        for name in names:
            valuation = catalog.find(name)
            kind = "Queued: answers 202 with a job." if valuation.queued else "Instant."
            handler = partial(_handle, name, valuation)
            app.router.add_api_route(
                f"/v1/{name}",
                _description(valuation, [one for one in examples if one["valuation"] == name]),
                methods=["POST"],
                route_class_override=served_by(handler),
                name=name.replace("-", "_"),
                tags=[group],
                summary=valuation.title,
                description=f"{valuation.method}\n\n{kind}",
                response_model=valuation.result,
                response_description="The result"
                + (", if `Prefer: wait` was long enough." if valuation.queued else "."),
                responses=submission.ACCEPTED | errors.documented(409, 413, 503),
            )
            installed[f"/v1/{name}"] = app.routes[-1], handler
    return installed


def _description(
    valuation: Valuation[Any, Any], own_presets: list[dict[str, Any]]
) -> Callable[..., None]:
    """Return a function whose signature tells OpenAPI what the route takes."""
    examples: dict[str, Any] = {"example": {"summary": "Example", "value": valuation.example}}
    for preset in own_presets:
        examples[preset["name"]] = {
            "summary": f"Preset {preset['name']}",
            "description": preset["description"],
            "value": preset["request"],
        }

    def endpoint(
        body: Any, prefer: PreferHeader = None, idempotency_key: IdempotencyHeader = None
    ) -> None: ...

    endpoint.__annotations__["body"] = Annotated[valuation.input, Body(openapi_examples=examples)]
    return endpoint


async def _handle(name: str, valuation: Valuation[Any, Any], request: Request) -> Response:
    caller, body, prefer = await caller_of(request), await request.body(), Preferences.of(request)
    context, small = caller.context, len(body) <= _INLINE_BYTES
    refuse_query(request)
    document = await _compute(context, small, documents.decode, body, context.settings.max_nesting)

    if valuation.queued or prefer.respond_async:

        async def plan() -> Plan:
            packed = await _named_series(caller, body)
            parsed, _ = await _compute(context, False, _parse, valuation, document, packed)
            return await _compute(context, False, steps.plan, name, document, parsed, packed)

        job = await submission.submit(request, caller, (name, document), plan)
        return await submission.result_or_job(caller, job, prefer)

    small = small and b"series_id" not in body and 0 not in body  # a zero byte means UTF-16
    packed = {} if small else await _named_series(caller, body)
    parsed, work = await _compute(context, small, _parse, valuation, document, packed)
    if not work <= context.settings.max_instant_work_seconds:
        raise InputError(
            "This is too much work for an instant answer. Send 'Prefer: respond-async'."
        )
    result = await _compute(context, small and work <= _INLINE_SECONDS, _answer, valuation, parsed)
    return Response(result, media_type=JSON)


async def _compute(
    context: Context, quick: bool, function: Callable[..., Answer], *arguments: Any
) -> Answer:
    if quick:
        return function(*arguments)
    return await anyio.to_thread.run_sync(function, *arguments, limiter=context.computing)


async def _named_series(caller: Caller, body: bytes) -> dict[str, bytes]:
    ids = series_store.named_in(body)
    return await run_in_threadpool(caller.series.packed, ids) if ids else {}


def _parse(
    valuation: Valuation[Any, Any], document: object, packed: Mapping[str, bytes]
) -> tuple[Input, float]:
    parsed = valuation.parse(document, series_store.unpack_all(packed))
    with refusing_extremes():
        return parsed, valuation.work(parsed)


def _answer(valuation: Valuation[Any, Any], parsed: Input) -> bytes:
    return bytes(valuation.result.__pydantic_serializer__.to_json(valuation.run(parsed)))
