"""Let a long computation say how far it is, and let its caller stop it there."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def report(done: float) -> None:
    """Say what share of the current work is done. The listener may raise to cancel it."""
    if listener := _listener.get():
        listener(done)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Send the progress of the enclosed code to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def part(index: int, count: int) -> Iterator[None]:
    """Count the enclosed code as part `index` of `count` equal parts of the current work."""
    outer = _listener.get()
    if outer is None:
        yield
        return
    outer(index / count)
    with listening(lambda done: outer((index + done) / count)):
        yield
