"""The OpenAPI document. Run this module to print it."""

import json
from typing import Any

from fastapi import FastAPI
from pydantic import SecretStr

from workers.problems import Problem
from workers.settings import Settings

DESCRIPTION = """\
Values energy investments under uncertainty.

- **Instant** routes answer 200 with the result. **Queued** routes answer 202 with a job: poll its
  `Location`, then read `/results`. Or send `Prefer: wait=30` to get the result at once.
- Rates and shares are fractions, and units stand in square brackets. Money is in your currency.
- Upload prices to `/v1/series`, and name them as `{"series_id": "…"}`.
- Every result has `meta`, with the filled-in input and **warnings**. Read them.
- Errors are RFC 9457 problem documents that name the field and the fix.
"""

_KEY_NOTE = "Needed once the operator has set keys."


def complete(document: dict[str, Any]) -> dict[str, Any]:
    """Add to FastAPI's document what our own middleware and error handler do."""
    components = document["components"]
    problem = Problem.model_json_schema(
        ref_template="#/components/schemas/{model}", mode="serialization"
    )
    components["schemas"] |= {**problem.pop("$defs"), "Problem": problem}
    for schema in components["schemas"].values():
        for field in schema.get("properties", {}).values():
            if _holds_object(field.get("default")):  # client generators cannot build these
                field["x-default"] = field.pop("default")
    components["securitySchemes"] = {
        "bearer": {"type": "http", "scheme": "bearer", "description": _KEY_NOTE},
        "header": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": _KEY_NOTE},
    }
    document["security"] = [{"bearer": []}, {"header": []}, {}]
    return document


def _holds_object(value: object) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and any(map(_holds_object, value)))


def generate() -> str:
    """Return the document as it is kept in openapi/."""
    from service.app import create_app

    app: FastAPI = create_app(Settings.model_construct(redis_url=SecretStr("unix:///unused")))
    return json.dumps(app.openapi(), indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    print(generate(), end="")
