"""Stored series."""

import json
import re
import secrets
from collections.abc import Iterable, Mapping
from datetime import datetime

import numpy as np

from optionwatt.series.timeseries import Series
from workers.problems import ProblemError
from workers.settings import MEGABYTE
from workers.store import Store, key

ID_PATTERN = r"series-[0-9a-f]{24}"
MAX_PER_REQUEST = 1_000

_ID = re.compile(ID_PATTERN.encode())


def new_id() -> str:
    """Return an id that cannot be guessed."""
    return f"series-{secrets.token_hex(12)}"


def named_in(document: bytes) -> list[str]:
    """Return every series id in a JSON request, wherever it stands: a sweep may vary one."""
    narrow = document.replace(b"\0", b"")  # UTF-16 and UTF-32 pad these characters with zeros
    return list(dict.fromkeys(found.decode() for found in _ID.findall(narrow)))


def pack(series: Series) -> bytes:
    """Return a line of JSON, followed by the values as little-endian doubles."""
    head = {"start": series.start.isoformat(), "step_minutes": series.step_minutes}
    head["unit"] = series.unit
    return json.dumps(head).encode() + b"\n" + series.values.astype("<f8").tobytes()


def unpack(packed: bytes) -> Series:
    """Undo `pack`."""
    line, _, values = packed.partition(b"\n")
    head = json.loads(line)
    start = datetime.fromisoformat(head["start"])
    return Series(np.frombuffer(values, "<f8").copy(), start, head["step_minutes"], head["unit"])


def unpack_all(packed: Mapping[str, bytes]) -> dict[str, Series]:
    """Unpack series by id."""
    return {series_id: unpack(one) for series_id, one in packed.items()}


class SeriesStore:
    """The series of one owner. Each is kept with the JSON record that describes it."""

    def __init__(self, store: Store, owner: str) -> None:
        self._store, self._owner = store, owner

    def put(self, series_id: str, record: bytes, series: Series) -> None:
        """Keep a series until it is deleted."""
        fields = {"record": record, "packed": pack(series)}
        self._store.admit("put_series", fields, id=series_id, owner=self._owner)

    def record(self, series_id: str) -> bytes:
        """Return the description of a series."""
        return self._field(series_id, "record")

    def series(self, series_id: str) -> Series:
        """Return a series."""
        return unpack(self._field(series_id, "packed"))

    def packed(self, series_ids: Iterable[str]) -> dict[str, bytes]:
        """Return those of the series that exist, packed."""
        ids = list(series_ids)
        if len(ids) > MAX_PER_REQUEST:
            raise ProblemError(413, f"One request may name {MAX_PER_REQUEST} series. Split it.")
        if not ids:
            return {}
        records = [key("series", one) for one in ids]
        sizes = self._store.read_many(records, self._owner, ["bytes"])
        limit = self._store.settings.max_upload_mb
        if sum(int(size[0]) for size in sizes if size) > limit * MEGABYTE:
            raise ProblemError(413, f"One request may name {limit:g} MB of series. Split it.")
        rows = self._store.read_many(records, self._owner, ["packed"])
        return {one: row[0] for one, row in zip(ids, rows, strict=True) if row}

    def page(self, cursor: int | None, limit: int) -> tuple[list[bytes], int | None]:
        """Return descriptions, newest first, and the cursor of the next page."""
        ids, following = self._store.page(key("all-series", self._owner), cursor, limit)
        rows = self._store.read_many([key("series", one) for one in ids], self._owner, ["record"])
        return [row[0] for row in rows if row], following

    def delete(self, series_id: str) -> None:
        """Delete a series. Jobs that were accepted with it have their own copy."""
        if not self._store.change("delete_series", id=series_id, owner=self._owner):
            raise _unknown()

    def _field(self, series_id: str, name: str) -> bytes:
        row = self._store.read(key("series", series_id), self._owner, [name])
        if row is None:
            raise _unknown()
        return bytes(row[0])


def _unknown() -> ProblemError:
    return ProblemError(404, "There is no series with this id. GET /v1/series lists yours.")
