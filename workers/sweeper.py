"""The thread in each pool process that shows it to be alive and recovers lost steps."""

import os
import socket
import threading
import time
from contextlib import suppress

from celery import Celery

from workers import broker
from workers.settings import Settings
from workers.store import Store, UnavailableError, key

INTERVAL_SECONDS = 2.0


def start(store: Store, app: Celery, *, express: bool) -> None:
    """Sweep for as long as this process lives. Redis lets one sweeper act each interval."""
    slot = {"slot": _slot_name(), "slots": _set_name(express)}

    def sweep() -> None:
        while True:
            with suppress(UnavailableError):
                lost = store.change("sweep", **slot, interval=INTERVAL_SECONDS, lanes=broker.LANES)
                broker.send(app, lost)
            time.sleep(INTERVAL_SECONDS / 2)

    threading.Thread(target=sweep, daemon=True).start()


def sign_off(store: Store, *, express: bool) -> None:
    """Stop counting this process as a live slot."""
    with suppress(UnavailableError), store.client() as client:
        client.zrem(key(_set_name(express)), _slot_name())


def live_slots(store: Store, *, express: bool = False) -> list[str]:
    """Return the live slots for all jobs, or the express ones, as `host:pid`."""
    with store.client() as client:
        now = client.time()[0]
        return [
            slot.decode() for slot in client.zrangebyscore(key(_set_name(express)), now, "+inf")
        ]


def host_is_live(settings: Settings) -> bool:
    """Say whether Redis answers and has lately heard from a worker on this host."""
    store = Store(settings)
    try:
        slots = live_slots(store) + live_slots(store, express=True)
    except UnavailableError:
        return False
    return any(slot.rpartition(":")[0] == socket.gethostname() for slot in slots)


def _set_name(express: bool) -> str:
    return "express-slots" if express else "slots"


def _slot_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"
