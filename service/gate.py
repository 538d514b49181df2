"""What every request passes through: its id, access, the body limit, the log and the metrics."""

import random
import re
import time
from collections.abc import Mapping

from starlette.requests import ClientDisconnect, Request
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from optionwatt.errors import InputError
from service import errors
from service.access import Access
from service.context import Handler
from service.metrics import Metrics
from workers import logs
from workers.problems import ProblemError
from workers.settings import MEGABYTE, Settings

_REQUEST_ID = re.compile(rb"[\w.:-]{1,100}")
_NEEDS_KEY = ("/v1/", "/metrics")


class Gate:
    """One plain ASGI middleware, because each layer costs every request time."""

    def __init__(
        self,
        app: ASGIApp,
        settings: Settings,
        access: Access,
        metrics: Metrics,
        valuations: Mapping[str, tuple[BaseRoute, Handler]],
    ) -> None:
        self._valuations = valuations
        self._app, self._settings, self._access, self._metrics = app, settings, access, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if (method := scope["method"]) == "HEAD":
            scope = {**scope, "method": "GET"}  # a copy, so that the server still drops the body
        start, status, headers = time.perf_counter(), 0, dict(scope["headers"])
        request_id = headers.get(b"x-request-id", b"")
        if not _REQUEST_ID.fullmatch(request_id):
            request_id = b"%024x" % random.getrandbits(96)
        logs.ids.set({"request_id": request_id.decode()})

        async def stamp(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                ours = ((b"x-request-id", request_id), (b"x-content-type-options", b"nosniff"))
                message["headers"] = [*message["headers"], *ours]
            await send(message)

        try:
            if not scope["path"].startswith("/health/"):  # probes come by address, not by name
                self._access.check_source(headers)
            if scope["path"].startswith(_NEEDS_KEY):
                scope["owner"] = self._access.owner(headers)
            await self._pass_on(scope, self._limited(scope, headers, receive), stamp)
        except ClientDisconnect:
            status = 499
        except Exception as error:
            if not isinstance(error, ProblemError | InputError):
                logs.exception("The request crashed.")
            if not status:
                await errors.respond(error)(scope, receive, stamp)
        self._record(scope, method, status, time.perf_counter() - start)
        return None

    async def _pass_on(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Hand a valuation straight to its handler. Routing would cost more than most answers."""
        if scope["method"] == "POST" and (found := self._valuations.get(scope["path"])):
            scope["route"], handler = found
            await (await handler(Request(scope, receive)))(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _limited(self, scope: Scope, headers: dict[bytes, bytes], receive: Receive) -> Receive:
        """Refuse a body that is declared too large, or that grows so as it arrives."""
        upload = scope["path"] == "/v1/series"
        limit_mb = self._settings.max_upload_mb if upload else self._settings.max_body_mb

        def check(size: int) -> None:
            if size > limit_mb * MEGABYTE:
                raise ProblemError(413, f"The body is larger than {limit_mb:g} MB. Send less.")

        if b"transfer-encoding" not in headers:
            check(int(headers.get(b"content-length", 0)))
            return receive
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            check(received)
            return message

        return counting

    def _record(self, scope: Scope, method: str, status: int, seconds: float) -> None:
        """Log the route's pattern and never the URL, which could hold anything."""
        route = getattr(scope.get("route"), "path", None)
        self._metrics.count(method if route else "other", route or "other", status, seconds)
        fields = {"method": method, "route": route, "status": status}
        if job_id := scope.get("job_id"):
            fields["job_id"] = job_id
        logs.info("request", **fields, owner=scope.get("owner"), ms=round(seconds * 1000, 1))
