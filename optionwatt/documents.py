"""Decode a JSON request, refusing what would otherwise be misread."""

import json
from typing import Any

from optionwatt.errors import InputError

MAX_DEPTH = 32


def decode(data: bytes, max_depth: int = MAX_DEPTH) -> Any:
    """Return the JSON in `data`, which may be UTF-8, UTF-16 or UTF-32.

    NaN and Infinity pass, so that validation can name the field that holds them.
    """
    too_deep = f"The JSON is nested more than {max_depth} levels deep. Flatten it."
    try:
        text = data.decode(json.detect_encoding(data))
        document = _DECODER.decode(text)
        if text.count("{") + text.count("[") > max_depth and _deeper(document, max_depth):
            raise InputError(too_deep)
        if "\\ud" in text or "\\uD" in text:
            json.dumps(document, ensure_ascii=False).encode()
    except InputError:
        raise
    except RecursionError:
        raise InputError(too_deep) from None
    except UnicodeError:
        raise InputError("The request holds text that is not valid Unicode. Use UTF-8.") from None
    except json.JSONDecodeError as error:
        raise InputError(f"The request is not valid JSON. {error}.") from None
    except ValueError:
        raise InputError("The request holds a number with thousands of digits.") from None
    return document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        twice = next(name for name, _ in pairs if fields.pop(name, fields) is fields)
        raise InputError(f"The field {twice[:60]!a} is given twice. Keep one.")
    return fields


def _deeper(document: Any, levels: int) -> bool:
    layer = [document]
    for _ in range(levels + 1):
        containers = [item for item in layer if type(item) in (dict, list)]
        if not containers:
            return False
        layer = [
            item for one in containers for item in (one.values() if type(one) is dict else one)
        ]
    return True


_DECODER = json.JSONDecoder(object_pairs_hook=_object)
