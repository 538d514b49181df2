"""Pay for imports and compilation ahead of the requests that need them."""

import fcntl
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from optionwatt import catalog, compiled, presets
from workers import children


def import_valuations() -> None:
    """Import every valuation."""
    for name in catalog.MODULES:
        catalog.find(name)


def run_instant_examples() -> None:
    """Start Numba, and compile or load the kernels that instant routes use."""
    for name in catalog.MODULES:
        if not catalog.find(name).queued:
            _run(name, catalog.find(name).example)


def is_compiled() -> bool:
    """Say whether the kernel cache has been filled since the last install."""
    return _marker().exists()


@contextmanager
def compiling_in_background() -> Iterator[None]:
    """On the first start after an install, fill the kernel cache at low priority."""
    if is_compiled():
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
        for name in sorted(catalog.MODULES, key=lambda name: not catalog.find(name).queued):
            _run(name, catalog.find(name).example)
        for preset in map(presets.load, presets.names()):
            _run(preset["valuation"], preset["request"], max_seconds=0.5)
        _marker().touch()


def _run(name: str, document: Mapping[str, Any], max_seconds: float = math.inf) -> None:
    valuation = catalog.find(name)
    request = valuation.parse(dict(document))
    if valuation.work(request) <= max_seconds:
        valuation.run(request)


def _marker() -> Path:
    return compiled.CACHE / "complete"


if __name__ == "__main__":
    os.nice(10)
    compile_everything()
