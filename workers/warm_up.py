"""Pay for imports and compilation ahead of the requests that need them."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from optionwatt import catalog, compiled
from workers import children


def load_everything() -> None:
    """Import every valuation, and run the instant ones once."""
    for name in catalog.MODULES:
        if not catalog.find(name).queued:
            _run_example(name)


@contextmanager
def compiling_in_background() -> Iterator[None]:
    """On the first start after an install, fill the kernel cache at low priority."""
    if _marker().exists():
        yield
        return
    child = children.start(children.python(__name__))
    try:
        yield
    finally:
        child.terminate()
        child.wait()


def compile_everything() -> None:
    """Fill the kernel cache, unless another process is doing so."""
    with _marker().with_suffix(".lock").open("w") as lock, suppress(BlockingIOError):
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        for name in catalog.MODULES:
            _run_example(name)
        _marker().touch()


def _run_example(name: str) -> None:
    valuation = catalog.find(name)
    valuation.run(valuation.parse(dict(valuation.example)))


def _marker() -> Path:
    return compiled.CACHE / "complete"


if __name__ == "__main__":
    os.nice(10)
    compile_everything()
