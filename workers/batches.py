"""Batches: many valuations as one job, in which each item succeeds or fails alone.

The record holds the items of shard n as `input:n`, their outcomes as `items:n` with one line of
JSON each, and the number of items in every shard as `sizes`.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import Field, model_validator
from pydantic_core import to_json

from optionwatt import catalog, progress
from optionwatt.errors import InputError
from optionwatt.schema import Input, JsonObject, Output
from optionwatt.series.timeseries import Series
from optionwatt.valuation import refusing_extremes
from workers import logs, series_store
from workers.jobs import Jobs, Plan
from workers.problems import Problem, ProblemError

MAX_ITEMS = 10_000
_SHARD_SECONDS = 1.0
_SHARD_ITEMS = 500
_SMALL_ITEM_SECONDS = 1e-3


class BatchItem(Input):
    """One valuation of a batch."""

    id: str = Field(min_length=1, max_length=200, description="Your own id, unique in the batch.")
    valuation: str = Field(max_length=100, description="Name of the valuation, such as `lcoe`.")
    input: dict[str, Any] = Field(description="Its request. A bad one fails this item alone.")


class BatchInput(Input):
    """Up to 10,000 valuations of any kinds."""

    items: list[BatchItem] = Field(min_length=1, max_length=MAX_ITEMS, description="The items.")

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        used: set[str] = set()
        for index, item in enumerate(self.items):
            if item.id in used:
                detail = f"The id {item.id!r} is used twice. Give each item its own."
                raise InputError(detail, f"/items/{index}/id")
            used.add(item.id)
        return self


class BatchOutcome(Output):
    """What became of one item."""

    id: str = Field(description="Your own id.")
    valuation: str = Field(description="Name of the valuation.")
    status: Literal["pending", "successful", "failed", "dismissed"] = Field(
        description="`dismissed` if the batch ended before this item ran."
    )
    result: JsonObject | None = Field(None, description="What its own route would give.")
    problem: Problem | None = Field(None, description="Why it failed, with pointers into the item.")


class BatchCounts(Output):
    """How the items of a batch ended."""

    successful: int = Field(description="Items with a result [1].")
    failed: int = Field(description="Items with a problem [1].")


def plan(items: Sequence[Mapping[str, Any]], packed: Mapping[str, bytes]) -> Plan:
    """Group checked items into shards of about a second, in their order."""
    series = series_store.unpack_all(packed)
    shards: list[list[Mapping[str, Any]]] = [[]]
    total = in_shard = 0.0
    for item in items:
        work = _work(item, series)
        if shards[-1] and (in_shard + work > _SHARD_SECONDS or len(shards[-1]) == _SHARD_ITEMS):
            shards.append([])
            in_shard = 0.0
        shards[-1].append(item)
        total, in_shard = total + work, in_shard + work
    inputs = {f"input:{number}": to_json(shard) for number, shard in enumerate(shards)}
    inputs["sizes"] = json.dumps([len(shard) for shard in shards]).encode()
    return Plan("batch", inputs, len(shards), total, packed)


def run_shard(stored: bytes, series: Mapping[str, Series]) -> tuple[bytes, bytes]:
    """Evaluate a shard's items. Return their counts and their outcomes."""
    items, lines, failed = json.loads(stored), [], 0
    for index, item in enumerate(items):
        with progress.part(index, len(items)):
            outcome = _evaluate(item, series)
        failed += outcome.problem is not None
        lines.append(outcome.model_dump_json().encode())
    counts = BatchCounts(successful=len(items) - failed, failed=failed)
    return counts.model_dump_json().encode(), b"\n".join(lines)


def merge(summaries: Sequence[bytes]) -> bytes:
    """Add up the counts of all shards."""
    parts = [BatchCounts.model_validate_json(one) for one in summaries]
    successful, failed = sum(one.successful for one in parts), sum(one.failed for one in parts)
    return BatchCounts(successful=successful, failed=failed).model_dump_json().encode()


def outcomes(
    jobs: Jobs, job_id: str, start: int = 0, stop: int = MAX_ITEMS
) -> tuple[int, list[bytes]]:
    """Return the number of items, and items `start` to `stop` as JSON, whether run or not."""
    stored = jobs.fields(job_id, ["sizes"])[0]
    if stored is None:
        raise ProblemError(404, "This job is not a batch. Its result is under /v1/jobs.")
    found, first = [], 0
    for shard, size in enumerate(json.loads(stored)):
        if start < first + size and first < stop:
            found += _shard_outcomes(jobs, job_id, shard)[max(start - first, 0) : stop - first]
        first += size
    return first, found


def _shard_outcomes(jobs: Jobs, job_id: str, shard: int) -> list[bytes]:
    lines, ended = jobs.fields(job_id, [f"items:{shard}", "finished"])
    if lines:
        return list(lines.split(b"\n"))
    status: Literal["dismissed", "pending"] = "dismissed" if ended else "pending"
    return [
        BatchOutcome(id=item["id"], valuation=item["valuation"], status=status)
        .model_dump_json()
        .encode()
        for item in json.loads(jobs.fields(job_id, [f"input:{shard}"])[0])
    ]


def _work(item: Mapping[str, Any], series: Mapping[str, Series]) -> float:
    try:
        valuation = catalog.find(item["valuation"])
        if not valuation.queued and _is_small(item["input"]):
            return _SMALL_ITEM_SECONDS  # parsing it for a better estimate would cost as much
        with refusing_extremes():
            return valuation.work(valuation.parse(item["input"], series))
    except Exception:  # the item fails in the same way when it runs, and is reported then
        return _SMALL_ITEM_SECONDS


def _is_small(request: Mapping[str, Any]) -> bool:
    """Say whether a request holds only single values: no list, and no series."""
    return "series_id" not in request and all(
        _is_small(value) if isinstance(value, dict) else not isinstance(value, list)
        for value in request.values()
    )


def _evaluate(item: Mapping[str, Any], series: Mapping[str, Series]) -> BatchOutcome:
    names, at = {"id": item["id"], "valuation": item["valuation"]}, "/valuation"
    try:
        valuation, at = catalog.find(item["valuation"]), "/input"
        result = valuation.run(valuation.parse(item["input"], series))
        return BatchOutcome(**names, status="successful", result=result)
    except InputError as error:
        problem = Problem.of_refusal(error.below(at))
    except Exception:
        logs.exception("A batch item crashed.")
        problem = Problem.of(500, "The item crashed. The worker logs hold the cause.")
    return BatchOutcome(**names, status="failed", problem=problem)
