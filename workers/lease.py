"""The lease on a running step, and the heartbeat that renews it."""

import contextvars
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from optionwatt import progress
from workers import logs
from workers.store import Store, UnavailableError

BEAT_SECONDS = 0.5
STOP_SECONDS = 2.5
"""How long a stopped step may take to reach a progress report, before its process is ended."""
PATIENCE_SECONDS = 60.0
"""How long finished work waits for Redis to come back."""


class Stopped(BaseException):
    """The step is no longer wanted here. Like KeyboardInterrupt, it passes `except Exception`."""


class Lease:
    """One claimed step. Every change that it makes is ignored once the step is not wanted."""

    def __init__(self, store: Store, job_id: str, step: int, release: int) -> None:
        self._store = store
        self._names = {"id": job_id, "step": step, "release": release}
        self._share = 0.0
        self._counted_until = time.monotonic()
        self._stopped = False

    def change(self, operation: str, *data: bytes, **arguments: Any) -> Any:
        """Change the step in the store, waiting out a short outage."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                return self._change(operation, *data, **arguments)
            except UnavailableError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(BEAT_SECONDS)

    @contextmanager
    def held(self, must_leave: Callable[[], bool]) -> Iterator[None]:
        """Renew the lease while the enclosed code runs, and stop that code when it is unwanted."""
        ended = threading.Event()
        beat = (self._beat, ended, must_leave)
        heart = threading.Thread(target=contextvars.copy_context().run, args=beat, daemon=True)
        heart.start()
        try:
            with progress.listening(self._on_progress):
                yield
        finally:
            ended.set()
            heart.join()  # a late renewal would take back a step that has been given up

    def _on_progress(self, share: float) -> None:
        if self._stopped:
            raise Stopped
        self._share = share

    def _beat(self, ended: threading.Event, must_leave: Callable[[], bool]) -> None:
        while not self._stopped:
            if ended.wait(BEAT_SECONDS):
                return
            with suppress(UnavailableError):
                if must_leave():
                    self._change("give_back", failed=False)
                    self._stopped = True
                elif not self._change("renew", share=min(float(self._share), 1.0)):
                    self._stopped = True
        if not ended.wait(STOP_SECONDS):
            logs.warning("A stopped step went on, so its process ends. Celery starts another.")
            os._exit(1)

    def _change(self, operation: str, *data: bytes, **arguments: Any) -> Any:
        before, self._counted_until = self._counted_until, time.monotonic()
        return self._store.change(
            operation,
            *data,
            seconds=self._counted_until - before,
            lease_seconds=self._store.settings.lease_seconds,
            **self._names,
            **arguments,
        )
