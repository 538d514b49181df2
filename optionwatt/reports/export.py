"""Turn a stored result into an HTML report, a workbook or CSV."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from optionwatt import pointers
from optionwatt.analyses.fields import joined, with_unit
from optionwatt.reports.outline import Block, Cell
from optionwatt.reports.page import as_html
from optionwatt.reports.report import Report
from optionwatt.reports.spreadsheets import Row, Sheet, as_csv, as_workbook
from optionwatt.series.timeseries import Series


class ScalarFigure(NamedTuple):
    """One value of a result. Its unit is empty for text, and "1" for a pure number."""

    pointer: str
    label: str
    unit: str
    value: Cell


def render(
    valuation_name: str,
    result: Mapping[str, Any],
    format: Literal["html", "xlsx", "csv"],
    *,
    series: Mapping[str, Series] | None = None,
) -> bytes:
    """Return the report or an export of a result, given as decoded JSON.

    `series` holds what the request's `series_id` fields name. CSV has one row for each value of
    the result and its request. If a result starts with its only table, the CSV is that table.
    """
    report = Report(valuation_name, result, series)
    if format == "html":
        return as_html(report)
    if format == "xlsx":
        return as_workbook(_sheets(report))
    figures = report.figures()
    if [index for index, block in enumerate(figures) if block.rows] == [0]:
        table = _table_sheet(report, figures[0])
        return as_csv(table.columns, table.rows)
    return as_csv(ScalarFigure._fields, _every_value(report, figures))


def render_table(
    columns: Sequence[str], rows: Iterable[Row], format: Literal["xlsx", "csv"]
) -> bytes:
    """Return one table as a file. Numbers stay numbers, and text is never a formula."""
    if format == "csv":
        return as_csv(columns, rows)
    return as_workbook([Sheet("Results", columns, rows)])


def scalar_figures(valuation_name: str, result: Mapping[str, Any]) -> list[ScalarFigure]:
    """Return every single figure of a result, null or not, without its tables and its `meta`."""
    body = {key: value for key, value in result.items() if key != "meta"}
    return [
        ScalarFigure(pointer, label, unit, pointers.get(body, pointer))
        for pointer, label, unit, _ in _layout(valuation_name, json.dumps(_shape(body)))
    ]


def _shape(value: Any) -> Any:
    """Set every number to zero. Labels and units depend on all else, but on no number."""
    if isinstance(value, dict):
        return {key: 0 if type(item) is float else _shape(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_shape(item) for item in value]
    return 0 if isinstance(value, int | float) else value


@lru_cache(maxsize=64)
def _layout(valuation_name: str, shape: str) -> list[ScalarFigure]:
    """Return the figures of a shape, given as JSON. The items of a batch share few shapes."""
    return list(_values(Report(valuation_name, json.loads(shape)).figures(tables=False)))


def _values(blocks: Iterable[Block]) -> Iterator[ScalarFigure]:
    for block in blocks:
        for item in block.with_companions():
            label, (before, after) = joined(block.title, item.label), item.pointer
            if block.rows is None:
                yield ScalarFigure(before, label, item.unit, item.values[0])
                continue
            for row, value in enumerate(item.values):
                if value is not None:
                    yield ScalarFigure(f"{before}/{row}{after}", label, item.unit, value)


def _every_value(report: Report, figures: Iterable[Block]) -> Iterator[ScalarFigure]:
    yield from _values(figures)
    for index, warning in enumerate(report.warnings):
        yield ScalarFigure(f"/meta/warnings/{index}", "Warning", "", warning)
    yield ScalarFigure("/meta/version", "Version of optionwatt", "", report.meta.get("version"))
    for figure in _values(report.inputs()):
        yield figure._replace(label=joined("Input", figure.label))


def _sheets(report: Report) -> Iterator[Sheet]:
    figures, inputs = report.figures(), report.inputs()
    warnings = [f"Warning: {warning}" for warning in report.warnings]
    columns = ["Figure", "Value", "Unit", "Standard error", "Note", "Pointer"]
    preamble = [report.title, report.headline, *warnings]
    yield Sheet("Summary", columns, _figure_rows(report, figures), preamble)
    yield from (_table_sheet(report, block) for block in figures if block.rows)
    input_rows = [[*row[:3], *row[4:]] for row in _figure_rows(report, inputs)]
    yield Sheet("Inputs", ["Input", "Value", "Unit", "Note", "Pointer"], input_rows)
    yield from (_table_sheet(report, block, "Input") for block in inputs if block.rows)
    sentences = [f"{part.rstrip('.')}." for text in report.methods for part in text.split(". ")]
    version = f"Computed by optionwatt {report.meta.get('version')}."
    yield Sheet("Method", [], [], ["Method", *sentences, version])


def _figure_rows(report: Report, blocks: Iterable[Block]) -> Iterator[Row]:
    for block in blocks:
        for item in block.items if block.rows is None else ():
            reason, error = (one.values[0] if one else None for one in (item.reason, item.error))
            if (value := report.readable(item.values[0])) is not None or reason:
                label = joined(block.title, item.label)
                yield label, value, item.unit, error, reason or item.note, item.pointer[0]


def _table_sheet(report: Report, table: Block, prefix: str = "") -> Sheet:
    items = table.with_companions()
    items = [item for item in items if any(value is not None for value in item.values)] or items
    rows = zip(*(map(report.readable, item.values) for item in items), strict=True)
    columns = [with_unit(item.label, item.unit) for item in items]
    return Sheet(joined(prefix, table.title), columns, rows)
