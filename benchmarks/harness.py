"""Time our code beside a baseline, check that both agree, and measure peak memory."""

import math
import os
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Ratio:
    """One row of the speed table. Times are in seconds."""

    work: str
    baseline: str
    ours_seconds: float
    baseline_seconds: float
    target: float | None
    peak_mb: float | None = None


@dataclass(frozen=True)
class Scaling:
    """Time and peak memory at the usual size and at ten times that."""

    work: str
    seconds: tuple[float, float]
    peak_mb: tuple[float, float]


@dataclass(frozen=True)
class Measure:
    """A figure of the running service that has no baseline."""

    what: str
    value: str


def run_area(area: str) -> list[Ratio | Scaling | Measure]:
    """Run the benchmarks of one `bench_` module."""
    return import_module(f"benchmarks.bench_{area}").run()


def best_time(
    function: Callable[[], Any], budget: float = 2.0, clock: Callable[[], float] = time.process_time
) -> tuple[float, Any]:
    """Return the shortest time of as many calls as fit in `budget` seconds, and the answer.

    The clock is this process's CPU time, summed over threads, so the figure is for one core.
    """
    times: list[float] = []
    while sum(times) < budget and len(times) < 1000:
        start = clock()
        answer = function()
        times.append(clock() - start)
    return min(times), answer


def peak_mb(function: Callable[[], Any]) -> float:
    """Return the peak resident memory of a forked process that calls `function` once."""
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            function()
            os.write(writer, str(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss).encode())
        finally:
            os._exit(0)
    os.close(writer)
    os.waitpid(child, 0)
    with os.fdopen(reader) as pipe:
        return int(pipe.read()) / (2**20 if sys.platform == "darwin" else 2**10)


def compare(
    work: str,
    ours: Callable[[], Any],
    baseline_name: str,
    baseline: Callable[[], Any],
    *,
    agree: Callable[[Any, Any], bool],
    target: float | None,
) -> Ratio:
    """Time both after one warming call of ours. `target` is the ratio that we aim for."""
    ours()
    memory = peak_mb(ours)
    ours_seconds = baseline_seconds = math.inf
    start = time.process_time()
    while time.process_time() - start < 4:  # in turns, so that a slow spell hits both
        seconds, our_answer = best_time(ours, 0.2)
        ours_seconds = min(ours_seconds, seconds)
        seconds, their_answer = best_time(baseline, 0.2)
        baseline_seconds = min(baseline_seconds, seconds)
    if not agree(our_answer, their_answer):
        raise AssertionError(f"{work}: ours is {our_answer}, {baseline_name} gives {their_answer}")
    return Ratio(work, baseline_name, ours_seconds, baseline_seconds, target, memory)


def scale(work: str, usual: Callable[[], Any], tenfold: Callable[[], Any]) -> Scaling:
    """Measure the usual size and ten times that."""
    usual()
    memory = peak_mb(usual), peak_mb(tenfold)
    return Scaling(work, (best_time(usual, 1.0)[0], best_time(tenfold, 1.0)[0]), memory)
