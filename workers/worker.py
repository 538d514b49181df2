"""Start a Celery worker."""

import gc
import multiprocessing
import os
import time
import warnings
from typing import Any

from celery import signals
from celery.apps import worker as celery_worker
from celery.utils.log import get_multiprocessing_logger

from workers import broker, logs, sweeper, warm_up
from workers.settings import Settings
from workers.store import Store, key
from workers.tasks import StepRunner

DRAIN_SECONDS = 4.0
"""How long a step may go on after SIGTERM, before it is given back for another worker."""

_REDIS_TIMEOUT_SECONDS = 5.0


def run(settings: Settings, slots: int, *, express: bool = False) -> int:
    """Run until SIGTERM, and return the exit code. An express worker takes only small jobs."""
    store = Store(settings, _REDIS_TIMEOUT_SECONDS)
    app = broker.create_app(settings, _REDIS_TIMEOUT_SECONDS)
    leave_at = multiprocessing.get_context("fork").Value("d", float("inf"), lock=False)
    runner = StepRunner(store, app, lambda: bool(time.monotonic() > leave_at.value))

    @app.task(name=broker.TASK)
    def run_step(job_id: str, step: int) -> None:
        runner.run(job_id, step)

    @signals.setup_logging.connect
    def keep_our_logging(**_: Any) -> None:
        logs.configure(settings.log_level)
        if pool_logger := get_multiprocessing_logger():  # it reports the death of a pool process
            pool_logger.propagate = True

    @signals.worker_process_init.connect
    def start_sweeping(**_: Any) -> None:
        sweeper.start(store, app, express=express)

    @signals.worker_process_shutdown.connect
    def sign_off(**_: Any) -> None:
        sweeper.sign_off(store, express=express)

    @signals.worker_shutting_down.connect
    def drain(**_: Any) -> None:
        leave_at.value = min(leave_at.value, time.monotonic() + DRAIN_SECONDS)

    warm_up.import_valuations()
    if warm_up.is_compiled():
        warm_up.run_instant_examples()
    gc.freeze()  # pool processes then share these pages with their parent
    # Celery's warning about root concerns pickle, which is never accepted here.
    warnings.filterwarnings("ignore", message="You're running the worker with superuser")
    # Celery has no setting for the plain text that it prints on a signal.
    celery_worker.safe_say = lambda *_: None  # type: ignore[attr-defined]
    worker = app.Worker(
        hostname=f"optionwatt-{os.getpid()}@%h",
        concurrency=slots,
        queues=[key("lane", lane) for lane in (broker.EXPRESS_LANES if express else broker.LANES)],
        pool="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    logs.info("worker started", slots=slots, express=express)
    with warm_up.compiling_in_background():
        worker.start()
    logs.info("worker stopped", express=express)
    return int(worker.exitcode or 0)
