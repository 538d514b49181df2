"""Evaluate a request in this process."""

from collections.abc import Mapping
from typing import Any

from optionwatt import catalog
from optionwatt.series.timeseries import Series


def evaluate(
    valuation: str, request: Mapping[str, Any], series: Mapping[str, Series] | None = None
) -> dict[str, Any]:
    """Return the result that the service gives for `request`, as decoded JSON.

    `series` holds what the request's `series_id` fields name. Raises `InputError`.
    """
    found = catalog.find(valuation)
    result: dict[str, Any] = found.run(found.parse(dict(request), series)).model_dump(mode="json")
    return result
