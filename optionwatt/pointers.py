"""JSON pointers (RFC 6901), which name every input and output."""

from collections.abc import Iterable
from typing import Any


def join(keys: Iterable[str | int]) -> str:
    """Return the pointer for a path of keys: `["finance", "tax_rate"]` is `/finance/tax_rate`."""
    return "".join("/" + str(key).replace("~", "~0").replace("/", "~1") for key in keys)


def split(pointer: str) -> list[str]:
    """Return the keys of a pointer."""
    return [key.replace("~1", "/").replace("~0", "~") for key in pointer.split("/")[1:]]


def get(document: Any, pointer: str) -> Any:
    """Return what a pointer names in decoded JSON. Raises `LookupError` if it names nothing."""
    for key in split(pointer):
        document = document[_step(document, key)]
    return document


def replace(document: Any, pointer: str, value: Any) -> Any:
    """Return decoded JSON with one value set, sharing all that is off the pointer's path.

    Objects that are missing on the way are made. Raises `LookupError` past the end of a list.
    """
    if not pointer:
        return value
    key, *below = split(pointer)
    copy = {} if document is None else document
    step = _step(copy, key)
    copy = copy.copy()
    inner = copy.get(step) if isinstance(copy, dict) else copy[step]
    copy[step] = replace(inner, join(below), value)
    return copy


def _step(container: Any, key: str) -> Any:
    if isinstance(container, dict):
        return key
    if isinstance(container, list) and key.isascii() and key.isdigit() and len(key) < 10:
        return int(key)
    raise KeyError(key)
