"""Results as files. The drawing and workbook libraries load only where these functions run."""

import json
from collections.abc import Mapping
from typing import Any, Literal

from fastapi import Response

from workers import series_store

_MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
}


def documented(*formats: str) -> dict[int | str, dict[str, Any]]:
    """Return the OpenAPI response of a download."""
    schema = {"schema": {"type": "string", "format": "binary"}}
    return {
        200: {"description": "The file.", "content": {_MEDIA_TYPES[f]: schema for f in formats}}
    }


def attachment(content: bytes, name: str, format: str) -> Response:
    """Answer with a file. `name` must be our own text, never a user's."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return Response(content, 200, headers, _MEDIA_TYPES[format])


def render(
    valuation: str,
    result: bytes,
    packed: Mapping[str, bytes],
    format: Literal["html", "xlsx", "csv"],
) -> bytes:
    """Return the report or the export of a stored result."""
    from optionwatt.reports.export import render as render_result

    return render_result(
        valuation, json.loads(result), format, series=series_store.unpack_all(packed)
    )
