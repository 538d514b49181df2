"""`optionwatt serve`: start Valkey, the workers and the API, and keep them running."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from pydantic import SecretStr

from service import embedded
from service.access import read_keys
from service.server import StartError
from workers import children, logs
from workers.settings import Settings
from workers.store import Store, UnavailableError

_STOP_SECONDS = 15.0
_MAX_PAUSE_SECONDS = 10.0
_STEADY_SECONDS = 5.0


@dataclass
class Child:
    """A process in a group of its own, restarted whenever it ends."""

    name: str
    command: Sequence[str]
    environment: dict[str, str]
    descriptors: Sequence[int] = ()
    process: "subprocess.Popen[bytes] | None" = None
    _started: float = field(default=0.0, init=False)
    _pause: float = field(default=0.0, init=False)

    def keep_running(self) -> None:
        """Start the process if it is not running. One that keeps failing waits ever longer."""
        now = time.monotonic()
        if self.process and (code := self.process.poll()) is not None:
            logs.warning(f"The {self.name} ended, and is started again.", exit_code=code)
            self.kill()
            steady = now - self._started > _STEADY_SECONDS
            self._pause = 0 if steady else min(2 * self._pause + 0.5, _MAX_PAUSE_SECONDS)
        if self.process is None and now >= self._started + self._pause:
            self.process = children.start(
                self.command, env=self.environment, pass_fds=self.descriptors
            )
            self._started = now

    def kill(self) -> None:
        """End the process and whatever it started."""
        if self.process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None


def serve(settings: Settings, listener: socket.socket, data_dir: Path, slots: int) -> None:
    """Run everything until SIGTERM or Ctrl-C."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, lambda number, _: signals.append(number))
    if settings.redis_url:
        logs.warning("`serve` uses its own store. OPTIONWATT_REDIS_URL is for `api` and `worker`.")

    with embedded.prepare(data_dir, settings.max_redis_mb) as valkey:
        environment = {**os.environ, "OPTIONWATT_REDIS_URL": valkey.url}
        store = Child("store", valkey.command, environment, [valkey.lock])

        def part(name: str, *arguments: str, descriptors: Sequence[int] = ()) -> Child:
            return Child(name, children.python("service", *arguments), environment, descriptors)

        parts = [
            part("API", "api", "--fd", str(listener.fileno()), descriptors=[listener.fileno()]),
            part("worker", "worker", "--workers", str(slots)),
            part("express worker", "worker", "--workers", "1", "--express"),
        ]
        try:
            _start_store(store, settings, valkey.url, data_dir, lambda: bool(signals))
            announced = False
            while not signals:
                for child in (store, *parts):
                    child.keep_running()
                if not announced and (announced := _is_ready(listener)):
                    _announce(settings, listener, data_dir)
                time.sleep(0.1)
            logs.info("Stopping. Unfinished jobs go on at the next start.")
        finally:
            _stop(parts, lambda: signals.count(signal.SIGINT) > 2)
            _stop([store], lambda: False)


def _start_store(
    child: Child, settings: Settings, url: str, data_dir: Path, interrupted: Callable[[], bool]
) -> None:
    store = Store(settings.model_copy(update={"redis_url": SecretStr(url)}))
    child.keep_running()
    while not interrupted():
        with suppress(UnavailableError), store.client() as client:
            client.exists("loaded")  # fails until the server has read its data
            return
        if child.process and child.process.poll() is not None:
            raise StartError(f"The store did not start. See {data_dir / 'store' / 'valkey.log'}.")
        time.sleep(0.02)


def _stop(group: Sequence[Child], impatient: Callable[[], bool]) -> None:
    running = [child.process for child in group if child.process]
    for process in running:
        process.terminate()
    deadline = time.monotonic() + _STOP_SECONDS
    while any(one.poll() is None for one in running):
        if time.monotonic() > deadline or impatient():
            break
        time.sleep(0.05)
    for child in group:
        child.kill()


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _is_ready(listener: socket.socket) -> bool:
    connection = HTTPConnection(_address(listener), timeout=1)
    try:
        connection.request("GET", "/health/ready")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def _announce(settings: Settings, listener: socket.socket, data_dir: Path) -> None:
    url = f"http://{_address(listener)}"
    key = ' -H "Authorization: Bearer $KEY"' if read_keys(settings) else ""
    print(
        f"\noptionwatt is ready. Its data is in {data_dir}; Ctrl-C stops it.\n"
        f"  Docs: {url}/docs\n"
        f"  Try:  curl -s {url}/v1/npv{key} -H 'Content-Type: application/json' "
        """-d '{"cash_flows": [-1000, 400, 400, 400], "discount_rate": 0.08}'\n""",
        flush=True,
    )
