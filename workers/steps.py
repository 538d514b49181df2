"""What the steps of a job compute."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from optionwatt import catalog
from optionwatt.schema import Input
from optionwatt.series.timeseries import Series
from optionwatt.valuation import Sharded, refusing_extremes
from workers import batches, series_store
from workers.jobs import Plan
from workers.lease import Stopped
from workers.store import Store, key


def plan(name: str, document: object, request: Input, packed: Mapping[str, bytes]) -> Plan:
    """Plan the job for `document`, which has been parsed as `request`."""
    with refusing_extremes():
        work, shards = catalog.find(name).work(request), _shard_count(name, request)
    return Plan(name, {"input": json.dumps(document).encode()}, shards, work, packed)


def shard_count(store: Store, job_id: str, name: str) -> int:
    """Return the number of shards into which this release splits a stored job."""
    if name == "batch":
        return len(json.loads(_field(store, job_id, "sizes")))
    return _shard_count(name, _request(store, job_id, name))


def run(store: Store, job_id: str, name: str, step: int, shards: int) -> tuple[bytes, ...]:
    """Return what a step stores: a shard's summary, or at the last step the result."""
    if name == "batch":
        if step == shards:
            return (batches.merge(_summaries(store, job_id, shards)),)
        items = _field(store, job_id, f"input:{step}")
        return batches.run_shard(items, _series(store, job_id, items))
    evaluate, request = catalog.find(name).evaluate, _request(store, job_id, name)
    with refusing_extremes():
        if not (shards and isinstance(evaluate, Sharded)):
            answer = evaluate(request)
        elif step < shards:
            answer = evaluate.run(request, step)
        else:
            stored = _summaries(store, job_id, shards)
            answer = evaluate.merge(
                request, list(map(evaluate.summary.model_validate_json, stored))
            )
    return (answer.model_dump_json().encode(),)


def _shard_count(name: str, request: Input) -> int:
    """A job of one shard runs as one step, like an unsharded one."""
    evaluate = catalog.find(name).evaluate
    count = evaluate.count(request) if isinstance(evaluate, Sharded) else 0
    return count if count > 1 else 0


@lru_cache(maxsize=4)
def _request(store: Store, job_id: str, name: str) -> Any:
    stored = _field(store, job_id, "input")
    return catalog.find(name).parse(json.loads(stored), _series(store, job_id, stored))


def _field(store: Store, job_id: str, name: str) -> bytes:
    with store.client() as client:
        return _present([client.hget(key("job", job_id), name)])[0]


def _series(store: Store, job_id: str, document: bytes) -> dict[str, Series]:
    ids = series_store.named_in(document)
    with store.client() as client:
        found = client.hmget(key("job", job_id), ids) if ids else []
    return {name: series_store.unpack(one) for name, one in zip(ids, found, strict=True) if one}


def _summaries(store: Store, job_id: str, shards: int) -> list[bytes]:
    with store.client() as client:
        return _present(client.hmget(key("steps", job_id), [f"summary:{n}" for n in range(shards)]))


def _present(fields: list[bytes]) -> list[bytes]:
    if not all(fields):  # the job was cancelled or deleted after this step was claimed
        raise Stopped
    return fields
