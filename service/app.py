"""The FastAPI app."""

from collections.abc import Callable
from functools import cache

import anyio
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from optionwatt import catalog
from optionwatt.version import __version__
from service import errors, spec
from service.access import Access
from service.context import Context
from service.gate import Gate
from service.isolation import Isolation
from service.metrics import Metrics
from service.routes import batches, docs, jobs, operation, presets, series, valuations
from workers import broker
from workers.settings import Settings
from workers.store import Store

_PUBLISH_TIMEOUT_SECONDS = 1.0


def create_app(
    settings: Settings, *, loopback_only: bool = True, draining: Callable[[], bool] = lambda: False
) -> FastAPI:
    """Build the app. Nothing connects to Redis until a request needs it."""
    tags = [*catalog.GROUPS, "Series", "Jobs", "Batches", "Presets", "Operation"]
    app = FastAPIOffline(
        redoc_url=None,
        title="optionwatt",
        version=__version__,
        description=spec.DESCRIPTION,
        license_info={"name": "MIT"},
        openapi_tags=[{"name": tag} for tag in tags],
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        swagger_ui_parameters={"defaultModelsExpandDepth": -1, "validatorUrl": None},
    )
    store = Store(settings)
    metrics = Metrics(store)
    app.state.context = Context(
        settings=settings,
        store=store,
        celery=broker.create_app(settings, _PUBLISH_TIMEOUT_SECONDS),
        metrics=metrics,
        isolation=Isolation(),
        computing=anyio.CapacityLimiter(4),
        draining=draining,
    )
    direct = valuations.install(app)
    for resource in (series, jobs, batches, presets, operation, docs):
        app.include_router(resource.router)
    errors.install(app)
    access = Access(settings, loopback_only=loopback_only)
    app.add_middleware(Gate, settings=settings, access=access, metrics=metrics, valuations=direct)
    plain = app.openapi
    app.openapi = cache(lambda: spec.complete(plain()))  # type: ignore[method-assign]
    return app
