"""Health and metrics."""

from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import Field

from optionwatt.schema import Output
from optionwatt.version import __version__
from service import errors
from service.context import TheContext
from workers import sweeper
from workers.problems import ProblemError

router = APIRouter(tags=["Operation"])

_NO_KEY: dict[str, Any] = {"security": [{}]}


class Liveness(Output):
    """The API process answers."""

    status: Literal["ok"] = Field("ok", description="Always `ok`.")
    version: str = Field(__version__, description="Version of optionwatt.")


class Readiness(Liveness):
    """Jobs can be stored and run."""

    worker_slots: int = Field(description="Live worker slots [1].")


@router.get("/health/live", openapi_extra=_NO_KEY)
async def check_liveness() -> Liveness:
    """Say that this process answers. Instant valuations then work."""
    return Liveness()


@router.get("/health/ready", openapi_extra=_NO_KEY, responses={503: errors.documented(503)[503]})
def check_readiness(context: TheContext) -> Readiness:
    """Say whether Redis answers and a worker is alive."""
    if not (slots := sweeper.live_slots(context.store)):
        raise ProblemError(503, "No worker is alive. Jobs are accepted, and wait for one.", 2)
    return Readiness(worker_slots=len(slots))


@router.get("/metrics", response_class=PlainTextResponse, responses=errors.documented())
def get_metrics(context: TheContext) -> Response:
    """Give Prometheus metrics for requests, the queue and jobs."""
    return Response(context.metrics.render(), media_type=CONTENT_TYPE_LATEST)
