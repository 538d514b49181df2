"""JSON that holds a table: records, rows, parallel arrays, or values keyed by their time."""

import json
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

from pydantic import ValidationError

from optionwatt.errors import InputError
from optionwatt.faults import refusal
from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.formats.document import Row, Sheet, number_text, over_limit
from optionwatt.series.input import SeriesInput
from optionwatt.series.options import ReadLimits

_DEEPEST = 6
_MOST_TABLES = 2_000
_UNIT_KEYS = ("unit", "units", "unit_of_measurement")


def read_json(text: str, limits: ReadLimits) -> list[Sheet]:
    """Return each table in the document, named by its path, with its names as the first row."""
    # A decoded object or array takes about as much memory as five numbers.
    if text.count(",") + 4 * (text.count("{") + text.count("[")) > limits.cells:
        raise over_limit("JSON values", limits.cells)
    document = _decode(text)
    if isinstance(document, dict) and "values" in document and "step_minutes" in document:
        return [_inline(document)]
    sheets = list(islice(_tables(document, (), {}, limits), _MOST_TABLES + 1))
    if len(sheets) > _MOST_TABLES:
        raise over_limit("tables", _MOST_TABLES)
    if not sheets:
        raise InputError(
            "The JSON holds no table: no list of records or rows, and no arrays of times and "
            f"values. It begins {text[:120].strip()!r}."
        )
    return sheets


def _decode(text: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",".join(filter(str.strip, text.split("\n"))) + "]")
    except json.JSONDecodeError as error:
        raise InputError(f"The JSON is not valid: {error}.") from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply, or has an endless number.") from None


def _inline(document: dict[str, Any]) -> Sheet:
    """Return the rows of a series in the form that valuations take inline."""
    try:
        given = SeriesInput.model_validate(document)
    except ValidationError as error:
        detail, pointer = refusal(error, document, SeriesInput).faults[0]
        raise InputError(f"In the file, at {_text(pointer) or '/'}: {_text(detail)}") from None
    if given.values is None or given.start is None or given.step_minutes is None:
        raise InputError("The file needs values, step_minutes and start.")
    start, step, values = given.start, timedelta(minutes=given.step_minutes), given.values

    def rows() -> Iterator[Row]:
        yield ["start", "end", "values", "unit"]
        for at, value in enumerate(values):
            begin = start + at * step
            yield [begin.isoformat(), (begin + step).isoformat(), _text(value), given.unit or ""]

    return Sheet(rows)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, bool):
        return str(value).lower()
    return number_text(value) if isinstance(value, float | int) else ""


def _is_array(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and not isinstance(node[0], dict | list)


def _is_time(key: str) -> bool:
    return is_date(_text(key)) or (key.isdigit() and len(key) in (10, 13))


def _tables(
    node: Any, path: tuple[str, ...], shared: dict[str, str], limits: ReadLimits
) -> Iterator[Sheet]:
    """Yield the tables at or below a node. `shared` is the unit stated further up."""
    name = _text("/".join(path)) or None
    if not node or len(path) > _DEEPEST or not isinstance(node, list | dict):
        return
    if isinstance(node, list):
        if isinstance(node[0], dict) and _holds_tables(node[0]):
            for at, item in enumerate(node):
                yield from _tables(item, (*path, str(at)), shared, limits)
        elif isinstance(node[0], dict | list) or not path:
            yield _records(lambda: node, shared, name, limits)
        return
    if _is_time(next(iter(node))):
        yield _records(lambda: _timed(node), shared, name, limits)
        return
    units = (node[key] for key in _UNIT_KEYS if isinstance(node.get(key), str))
    shared = next(({"unit": _text(unit)} for unit in units), shared)
    if _is_array(node.get("columns")) and isinstance(node.get("data"), list):
        yield _records(lambda: _split_frame(node), shared, name, limits)
    elif len(arrays := _parallel_arrays(node)) > 1:
        yield _records(lambda: _zipped(arrays), shared, name, limits)
    else:
        for key, child in node.items():
            if isinstance(child, dict) and isinstance(own := node.get(f"{key}_units"), dict):
                child = {f"{k} [{_text(own[k])}]" if k in own else k: v for k, v in child.items()}
            yield from _tables(child, (*path, key), shared, limits)


def _holds_tables(record: dict[str, Any]) -> bool:
    """Whether an object wraps a table, rather than being a row of one."""
    return any(isinstance(value, list) and len(value) > 1 for value in record.values())


def _timed(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for key, value in node.items():
        yield {"time": key} | (value if isinstance(value, dict) else {"value": value})


def _split_frame(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    names, index = list(map(_text, node["columns"])), node.get("index")
    for at, row in enumerate(node["data"]):
        label = {"time": index[at]} if isinstance(index, list) and at < len(index) else {}
        yield label | (dict(zip(names, row, strict=False)) if isinstance(row, list) else {})


def _parallel_arrays(node: dict[str, Any]) -> dict[str, list[Any]]:
    """Return an object's arrays, with those of its `{"name": …, "data": […]}` members."""
    arrays = {key: value for key, value in node.items() if _is_array(value)}
    for value in node.values():
        for item in value if isinstance(value, list) else ():
            if isinstance(item, dict) and "name" in item and _is_array(item.get("data")):
                arrays[_text(item["name"])] = item["data"]
    timed = any(_is_time(_text(array[0])) for array in arrays.values())
    return arrays if timed else {}


def _zipped(arrays: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    sizes = {_text(key): len(array) for key, array in arrays.items()}
    if len(set(sizes.values())) > 1:
        lengths = ", ".join(f"{key[:40]} has {size}" for key, size in islice(sizes.items(), 10))
        raise InputError(f"The arrays of the JSON differ in length: {lengths}.")
    return (dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True))


def _flat(record: Any) -> dict[str, Any]:
    """Return a record's fields, with those of the objects in it as `outer.inner`."""
    if isinstance(record, list):
        return {f"column {number}": value for number, value in enumerate(record, 1)}
    if not isinstance(record, dict):
        return {"value": record}
    fields = {}
    for key, value in record.items():
        if isinstance(value, dict):
            fields.update({f"{key}.{inner}": item for inner, item in value.items()})
        else:
            fields[key] = value
    return fields


def _records(
    records: Callable[[], Iterable[Any]],
    shared: dict[str, str],
    name: str | None,
    limits: ReadLimits,
) -> Sheet:
    keys: dict[str, None] = {}
    for count, record in enumerate(records(), 1):
        keys.update(dict.fromkeys(_flat(record)))
        if len(keys) > limits.columns:
            raise over_limit("columns", limits.columns)
        if count * len(keys) > limits.cells:
            raise over_limit("cells", limits.cells)
    extra = {key: value for key, value in shared.items() if key not in keys}

    def rows() -> Iterator[Row]:
        yield [*map(_text, keys), *extra]
        for record in map(_flat, records()):
            yield [*map(_text, map(record.get, keys)), *extra.values()]

    return Sheet(rows, name)
