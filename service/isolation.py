"""Run heavy, short work in a process of its own, so that it never holds up other requests.

Reading a file, planning a batch and drawing a report all hold the interpreter lock, which a
thread would not get round. A process can also be ended when it takes too long.
"""

import multiprocessing
import signal
import traceback
from collections.abc import Callable
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import anyio

from optionwatt.errors import InputError
from workers.problems import ProblemError

Answer = TypeVar("Answer")

TIMEOUT_SECONDS = 120
_AT_ONCE = 2
_MAX_WAITING = 32


class Isolation:
    """A fork server with the numeric stack loaded, and a bound on the processes it runs."""

    def __init__(self) -> None:
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(["service.preload"])
        self._limiter = anyio.CapacityLimiter(_AT_ONCE)

    def start(self) -> None:
        """Let the fork server load now, rather than on the first upload."""
        forkserver.ensure_running()

    async def run(self, function: Callable[..., Answer], *arguments: Any) -> Answer:
        """Return what a module-level function returns, or raise what it raises."""
        if self._limiter.statistics().tasks_waiting >= _MAX_WAITING:
            raise ProblemError(429, "Too many uploads and reports are waiting. Try again.", 5)
        answer: Answer = await anyio.to_thread.run_sync(
            self._run, function, arguments, limiter=self._limiter
        )
        return answer

    def _run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        reader, writer = self._context.Pipe(duplex=False)
        process = self._context.Process(target=_serve, args=(writer, function, arguments))
        with reader:
            with writer:
                process.start()
            try:
                returned, value = reader.recv()
            except EOFError:
                raise InputError(
                    f"This needs more memory than there is, or over {TIMEOUT_SECONDS} seconds. "
                    "Split it into smaller parts."
                ) from None
            finally:
                process.join()
        if not returned:
            raise value
        return value


def _serve(writer: Connection, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    signal.alarm(TIMEOUT_SECONDS)
    try:
        writer.send((True, function(*arguments)))
    except (InputError, ProblemError) as error:
        writer.send((False, error))
    except Exception:
        writer.send((False, RuntimeError(traceback.format_exc())))
