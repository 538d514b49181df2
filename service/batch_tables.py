"""Batches as tables: rows that override a base request, and one row of figures for each item."""

import json
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from optionwatt import catalog, documents, pointers
from optionwatt.errors import InputError, inside
from optionwatt.series.options import DecimalMark
from workers.batches import MAX_ITEMS


class BatchTable(BaseModel):
    """How the rows of a table become requests."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    valuation: str = Field(description="Name of the valuation that every row runs.")
    base: str = Field("{}", description="The request that each row changes, as JSON.")
    decimal: DecimalMark | None = Field(
        None, description="Decimal mark, if the table leaves it open."
    )
    encoding: str | None = Field(None, description="Text encoding, such as cp1250.")
    sheet: str | None = Field(None, description="Sheet of a workbook.")


def read_items(data: bytes, table: BatchTable) -> list[dict[str, Any]]:
    """Return a batch item for each row. Columns are `id` and JSON pointers into the request."""
    from optionwatt.series.records import read_records

    with inside("/valuation"):
        catalog.find(table.valuation)
    with inside("/base"):
        base = documents.decode(table.base.encode(errors="replace"))
        if not isinstance(base, dict):
            raise InputError("The base request must be a JSON object.")
    records = read_records(
        data,
        max_rows=MAX_ITEMS,
        decimal=table.decimal,
        encoding=table.encoding,
        sheet=table.sheet,
        text_columns={"id"},
    )
    return [
        {
            "id": record.pop("id", f"row-{number}"),
            "valuation": table.valuation,
            "input": _override(base, record),
        }
        for number, record in enumerate(records, 1)
    ]


def _override(request: dict[str, Any], record: dict[str, Any]) -> dict[str, Any]:
    for column, value in record.items():
        pointer = column if column.startswith("/") else f"/{column}"
        if pointer != column and pointer in record:
            detail = f"The columns {column[:100]!r} and {pointer[:100]!r} name the same input."
            raise InputError(f"{detail} Keep one.", "/file")
        try:
            if pointer.count("/") > documents.MAX_DEPTH:
                raise KeyError(pointer)
            request = pointers.replace(request, pointer, value)
        except LookupError:
            detail = f"The column {column[:100]!r} names no place in the base request."
            raise InputError(f"{detail} Name columns like /finance/tax_rate.", "/file") from None
    return request


def export(outcomes: Sequence[bytes], format: Literal["xlsx", "csv"]) -> bytes:
    """Return one row for each item, with a column for every single figure of any item."""
    from optionwatt.reports.export import render_table, scalar_figures

    rows = []
    for outcome in map(json.loads, outcomes):
        result, problem = outcome["result"], outcome["problem"]
        row = {name: outcome[name] for name in ("id", "valuation", "status")}
        row["problem"] = problem and problem["detail"]
        row["warnings"] = result and " ".join(result["meta"]["warnings"])
        for figure in scalar_figures(outcome["valuation"], result) if result else ():
            row[figure.pointer + (f" [{figure.unit}]" if figure.unit else "")] = figure.value
        rows.append(row)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return render_table(columns, ([row.get(name) for name in columns] for row in rows), format)
