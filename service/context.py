"""What handlers share, and how they reach it from a request."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any

from anyio import CapacityLimiter
from celery import Celery
from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from optionwatt import documents
from optionwatt.errors import InputError
from optionwatt.faults import Model, validated
from service.isolation import Isolation
from service.metrics import Metrics
from workers.jobs import Jobs
from workers.series_store import SeriesStore
from workers.settings import Settings
from workers.store import Store

JSON = "application/json"


@dataclass(frozen=True)
class Context:
    """The parts of one API process."""

    settings: Settings
    store: Store
    celery: Celery
    metrics: Metrics
    isolation: Isolation
    computing: CapacityLimiter
    """Threads for validation and instant answers, apart from those that wait on Redis."""
    draining: Callable[[], bool]
    """Whether the process is shutting down."""


@dataclass(frozen=True)
class Caller:
    """The service, as the owner of one request sees it."""

    context: Context
    owner: str

    @property
    def jobs(self) -> Jobs:
        """The caller's jobs."""
        return Jobs(self.context.store, self.context.celery, self.owner)

    @property
    def series(self) -> SeriesStore:
        """The caller's series."""
        return SeriesStore(self.context.store, self.owner)


async def context_of(request: Request) -> Context:
    """Return the context of the app that took the request."""
    context: Context = request.app.state.context
    return context


async def caller_of(request: Request) -> Caller:
    """Return the caller of a route under /v1."""
    return Caller(await context_of(request), request.scope["owner"])


def refuse_query(request: Request) -> None:
    """Refuse query parameters, on a route that would ignore them."""
    if request.scope["query_string"]:
        raise InputError("This request takes no query parameters. Put every input in the body.")


async def json_body(request: Request, model: type[Model]) -> Model:
    """Return a small JSON body as a `model`. No body counts as an empty object."""
    refuse_query(request)
    body, settings = await request.body(), (await context_of(request)).settings
    document = await run_in_threadpool(documents.decode, body or b"{}", settings.max_nesting)
    return validated(model, document)


TheContext = Annotated[Context, Depends(context_of)]
TheCaller = Annotated[Caller, Depends(caller_of)]

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def served_by(handler: Handler) -> type[APIRoute]:
    """Return a route class whose endpoint only describes it, while `handler` takes the request.

    Such a route decodes its own body. That gives pointers into the request and the lookup of
    series, keeps large bodies off the event loop, and saves FastAPI's parameter handling.
    """

    class Route(APIRoute):
        def get_route_handler(self) -> Handler:
            return handler

    return Route
