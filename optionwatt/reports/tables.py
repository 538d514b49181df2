"""Fit a table onto a printed page."""

import math
from typing import NamedTuple

from optionwatt.analyses.fields import is_number
from optionwatt.reports.cells import Writer, for_readers, shown_unit
from optionwatt.reports.outline import Block, Item
from optionwatt.reports.report import Report

_MOST_ROWS = 200
_ROWS_OF_AN_EXCERPT = 24
_MOST_COLUMNS = 48
_LINE_LETTERS = 116


class Column(NamedTuple):
    """A column as it is printed."""

    label: str
    unit: str
    cells: list[str]
    is_number: bool

    @property
    def letters(self) -> int:
        """About how wide the column is, with its label on up to three lines."""
        words = [*self.label.split(), self.unit, self.label[: len(self.label) // 3]]
        return min(max(map(len, [*self.cells, *words])), 40) + 3


class PrintedTable(NamedTuple):
    """The parts of a table, which stand side by side if it is folded, and the notes below."""

    parts: list[list[Column]]
    is_folded: bool
    footnotes: list[str]


def printed_table(report: Report, block: Block, *, exact: bool) -> PrintedTable:
    """Return a table without its empty columns. A very long one is cut short, and says so."""
    total = block.rows or 0
    rows = total if total <= _MOST_ROWS else _ROWS_OF_AN_EXCERPT
    items = [item for item in block.items if _says_something(item)]
    zeros = [item for item in items if len(items) > 7 and _is_zero(item)]
    shown = [item for item in items if item not in zeros]
    reasons: list[str] = []
    columns = [_column(report, item, rows, reasons, exact=exact) for item in shown[:_MOST_COLUMNS]]
    if columns and not _names_rows(shown[0]):
        columns.insert(0, Column("No.", "", [str(row + 1) for row in range(rows)], True))

    footnotes = [f"({number}) {reason}" for number, reason in enumerate(reasons, 1)]
    notes = {} if exact else {item.label: for_readers(item.note) for item in shown[:_MOST_COLUMNS]}
    footnotes += [f"{label}: {note}" for label, note in notes.items() if note]
    if zeros:
        footnotes.append(f"Zero throughout: {'; '.join(item.label for item in zeros)}.")
    if rows < total or len(shown) > _MOST_COLUMNS:
        size = f"{total:,} rows" if rows < total else f"{len(shown):,} columns"
        footnotes.insert(0, f"These are the first of {size}. The workbook has them all.")
    width = sum(column.letters for column in columns)
    if columns and (folds := min(_LINE_LETTERS // (width + 4), rows // 12, 4)) > 1:
        return PrintedTable(_folded(columns, math.ceil(rows / folds)), True, footnotes)
    return PrintedTable(_cut(columns), False, footnotes)


def _says_something(item: Item) -> bool:
    return any(value is not None for one in (item, item.reason) if one for value in one.values)


def _is_zero(item: Item) -> bool:
    return all(is_number(value) and not value for value in item.values)


def _names_rows(item: Item) -> bool:
    """Whether a first column tells the rows apart. A bare list or an estimate does not."""
    is_field = bool(item.pointer[1]) and not item.pointer[1][1:].isdigit() and not item.error
    return is_field or isinstance(item.values[0], str)


def _column(report: Report, item: Item, rows: int, reasons: list[str], *, exact: bool) -> Column:
    """Print an item with its errors. Its reasons are numbered, and added to `reasons`."""
    writer = Writer(item, exact)
    cells = [writer.value(report.readable(value)) for value in item.values[:rows]]
    for row, error in enumerate(map(writer.error, item.error.values[:rows] if item.error else ())):
        cells[row] += f" ± {error}" if error else ""
    for row, reason in enumerate(item.reason.values[:rows] if item.reason else ()):
        if isinstance(reason, str):
            reasons += [] if reason in reasons else [reason]
            cells[row] = f"{cells[row] or 'none'} ({reasons.index(reason) + 1})"
    is_text = any(isinstance(value, str | bool) for value in item.values[:rows])
    return Column(item.label, shown_unit(item.unit, exact=exact)[0], cells, not is_text)


def _folded(columns: list[Column], rows: int) -> list[list[Column]]:
    """Break a long, narrow table into parts of so many rows."""
    starts = range(0, len(columns[0].cells), rows)
    return [[one._replace(cells=one.cells[at : at + rows]) for one in columns] for at in starts]


def _cut(columns: list[Column]) -> list[list[Column]]:
    """Cut a wide table into parts of even width, and repeat its first column in each."""
    if len(columns) < 2:
        return [columns] if columns else []
    first, *rest = columns
    total = sum(column.letters for column in rest)
    count = math.ceil(total / (_LINE_LETTERS - first.letters))
    parts, before = [[first] for _ in range(count)], 0
    for column in rest:
        parts[int((before + column.letters / 2) * count / total)].append(column)
        before += column.letters
    return [part for part in parts if len(part) > 1]
