"""The connection to Redis, and the one script that changes what is stored there."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from workers.problems import ProblemError
from workers.settings import MEGABYTE, Settings

FORMAT = 1
"""Version of the stored records. A change needs a reader for every earlier one."""

_SCRIPT = (files("workers") / "store.lua").read_text("utf-8")
_PAUSE_SECONDS = 0.5
_BULK_BYTES = 4 * MEGABYTE
_BULK_TIMEOUT_SECONDS = 30.0


class UnavailableError(ProblemError):
    """Redis did not answer, or would not take a write."""

    def __init__(self) -> None:
        detail = "The job store is not answering. Try again shortly; instant routes still work."
        super().__init__(503, detail, retry_after=2)


def key(*parts: str) -> str:
    """Return the name of one of our keys."""
    return ":".join(("optionwatt", *parts))


class Store:
    """A Redis client that gives up quickly, and says so in one way."""

    def __init__(self, settings: Settings, timeout_seconds: float = 1.5) -> None:
        if settings.redis_url is None:
            raise ValueError("Set OPTIONWATT_REDIS_URL, or use `optionwatt serve`.")
        self.settings = settings
        connect = partial(
            redis.Redis.from_url,
            settings.redis_url.get_secret_value(),
            socket_connect_timeout=timeout_seconds,
            retry=Retry(NoBackoff(), 0),
            protocol=2,
        )
        self._client: Any = connect(socket_timeout=timeout_seconds)
        self._bulk_client: Any = connect(socket_timeout=_BULK_TIMEOUT_SECONDS)
        # Ending and deleting work must succeed on a full Redis. Admission has its own check.
        self._script = self._client.register_script("#!lua flags=allow-oom\n" + _SCRIPT)
        self._paused_until = 0.0

    @contextmanager
    def client(self) -> Iterator[Any]:
        """Lend the client. After a time-out, callers fail at once rather than pile up."""
        if time.monotonic() < self._paused_until:
            raise UnavailableError
        try:
            yield self._client
        except redis.RedisError as error:
            if isinstance(error, redis.TimeoutError):
                self._paused_until = time.monotonic() + _PAUSE_SECONDS
            raise UnavailableError from error

    def change(self, operation: str, *data: bytes | str | float, **arguments: Any) -> Any:
        """Run one operation of store.lua. Arguments that are None are left out."""
        given = {name: value for name, value in arguments.items() if value is not None}
        with self.client() as client:
            if sum(len(part) for part in data if isinstance(part, bytes)) > _BULK_BYTES:
                # Giving up would not stop the write, so wait for it if Redis answers at all.
                client.ping()
                client = self._bulk_client
            return self._script(args=[operation, json.dumps(given), *data], client=client)

    def admit(
        self, operation: str, fields: Mapping[str, bytes | str | float], **arguments: Any
    ) -> Any:
        """Store a new record, or raise the problem that says which limit it would pass."""
        data = [part for pair in {"format": FORMAT, **fields}.items() for part in pair]
        max_bytes = int(self.settings.max_stored_mb * MEGABYTE)
        answer = self.change(operation, *data, max_bytes=max_bytes, **arguments)
        quota = f"the {self.settings.max_stored_mb:g} MB that one key may store"
        match answer[0]:
            case b"too_many":
                limit = self.settings.max_queued_jobs
                raise ProblemError(429, f"{limit} of your jobs are unfinished. Let some end.", 5)
            case b"too_large":
                raise ProblemError(413, f"This is larger than {quota}. Send less.")
            case b"over_quota":
                raise ProblemError(429, f"This would pass {quota}. Delete jobs or series.", 60)
            case b"full":
                raise ProblemError(503, "The job store is full. Delete jobs or series.", 60)
        return answer

    def read(self, record: str, owner: str, fields: Sequence[str]) -> list[Any] | None:
        """Return fields of a record, or None if it does not exist for this owner."""
        return self.read_many([record], owner, fields)[0]

    def read_many(
        self, records: Sequence[str], owner: str, fields: Sequence[str]
    ) -> list[list[Any] | None]:
        """Read the same fields of several records in one round trip."""
        with self.client() as client:
            pipeline = client.pipeline(transaction=False)
            for record in records:
                pipeline.hmget(record, "owner", *fields)
            rows = pipeline.execute()
        return [row[1:] if row[0] == owner.encode() else None for row in rows]

    def page(self, index: str, cursor: int | None, limit: int) -> tuple[list[str], int | None]:
        """Return ids from an index, newest first, and the cursor of the next page."""
        newest = "+inf" if cursor is None else f"({cursor}"
        with self.client() as client:
            found = client.zrevrangebyscore(index, newest, "-inf", 0, limit + 1, withscores=True)
        following = int(found[limit - 1][1]) if len(found) > limit else None
        return [member.decode() for member, _ in found[:limit]], following

    def durability_warnings(self) -> list[str]:
        """Say in which ways this Redis could lose jobs."""
        with self.client() as client:
            info = client.info()
            try:
                sync = client.config_get("appendfsync").get("appendfsync")
            except redis.ResponseError:  # managed services often forbid CONFIG
                sync = None
        warnings = []
        if int(str(info.get("redis_version", 7)).split(".")[0]) < 7:
            warnings.append("Redis is older than version 7, and cannot store jobs. Upgrade it.")
        if not info.get("aof_enabled"):
            warnings.append("Redis lacks persistence: a restart loses jobs. Set appendonly yes.")
        elif sync not in (None, "always"):
            warnings.append("A power cut can lose the newest jobs. Set appendfsync always.")
        if info.get("maxmemory_policy", "noeviction") != "noeviction":
            warnings.append("Redis may evict jobs when full. Set maxmemory-policy noeviction.")
        return warnings
