"""The `optionwatt` command with one more valuation, which dawdles or fails as it is told."""

import os
import signal
import sys
import time
from pathlib import Path
from typing import Literal

from optionwatt import catalog, progress
from optionwatt.errors import InputError
from optionwatt.schema import Input, Meta, Output, Result
from optionwatt.valuation import Sharded, Valuation
from service import cli


class RiggedInput(Input):
    shards: int = 1
    seconds: float = 0
    fault: Literal["raise", "die", "refuse", "deaf"] | None = None
    trace: str | None = None
    """A file that gets a line for each start of a shard."""
    padding: str = ""


class RiggedShard(Output):
    number: int


class RiggedResult(Result):
    numbers: list[int]


def run_shard(request, number):
    if request.trace:
        with Path(request.trace).open("a") as trace:
            print(number, os.getpid(), file=trace)
    if request.fault == "raise":
        raise RuntimeError("rigged")
    if request.fault == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if request.fault == "refuse":
        raise InputError("Found while running.", "/fault")
    for tick in range(ticks := round(request.seconds * 50)):
        if request.fault != "deaf":
            progress.report(tick / ticks)
        time.sleep(0.02)
    return RiggedShard(number=number)


def merge(request, shards):
    return RiggedResult(numbers=[shard.number for shard in shards], meta=Meta.of(request))


VALUATION = Valuation(
    title="Rigged",
    method="Sleeps.",
    input=RiggedInput,
    result=RiggedResult,
    evaluate=Sharded(lambda request: request.shards, run_shard, RiggedShard, merge),
    example={},
    headline=lambda request, answer: "Slept.",
    queued=True,
    work=lambda request: request.shards * request.seconds,
)

if __name__ == "__main__":
    sys.modules["optionwatt.rigged"] = sys.modules[__name__]
    catalog.GROUPS["Studies"]["rigged"] = catalog.MODULES["rigged"] = "rigged"
    cli.main()
