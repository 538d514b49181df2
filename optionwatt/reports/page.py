"""The HTML report: one printable page with no script and no outside request."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined, Template

from optionwatt.errors import InputError
from optionwatt.reports.cells import is_number, shown_unit, writer
from optionwatt.reports.drawing import svg
from optionwatt.reports.outline import Block, Item
from optionwatt.reports.report import Report
from optionwatt.text import amount

_MOST_ROWS = 120
_MOST_COLUMNS = 48
_LINE_LETTERS = 112
_TILES = 4


class _Line(NamedTuple):
    """One figure as it is printed."""

    label: str
    value: str
    error: str
    unit: str
    note: str
    is_number: bool


class _Column(NamedTuple):
    label: str
    unit: str
    cells: list[str]
    is_number: bool

    @property
    def letters(self) -> int:
        """About how wide the column is."""
        words = [*self.label.split(), self.unit, self.label[: len(self.label) // 3]]
        return min(max(map(len, [*self.cells, *words])), 40) + 3


@dataclass(frozen=True)
class _Section:
    """A list of figures, or a table cut into parts that each fit the page."""

    title: str
    note: str
    lines: Sequence[_Line] = ()
    parts: Sequence[Sequence[_Column]] = ()
    footnotes: Sequence[str] = ()


def as_html(report: Report) -> bytes:
    """Return the page as UTF-8."""
    blocks = report.figures()
    details = [_section(report, block, exact=False) for block in blocks]
    inputs = [_section(report, block, exact=True) for block in report.inputs()]
    key = details.pop(0) if blocks and blocks[0].rows is None else _Section("", "")
    tiles = [] if key.title else _tiles(report, blocks[0].items if key.lines else [])
    page = _template().render(
        report=report,
        tiles=tiles,
        key_title=key.title,
        key_lines=[line for line in key.lines if line.label not in [t.label for t in tiles]],
        charts=_pictures(report),
        details=[section for section in details if section.lines or section.parts],
        inputs=[section for section in inputs if section.lines or section.parts],
    )
    return page.encode(errors="replace")


@cache
def _template() -> Template:
    source = (files(__package__) / "page.html").read_text("utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(source)


def _pictures(report: Report) -> list[tuple[str, str | None]]:
    """Return each chart's title and its SVG, which is None if its numbers cannot be drawn."""
    try:
        charts = report.charts()
    except InputError:
        return [("Charts", None)]
    pictures: list[tuple[str, str | None]] = []
    for chart in charts:
        try:
            pictures.append((chart.title, svg(chart)))
        except (ArithmeticError, ValueError):  # Matplotlib, near the ends of floating point
            pictures.append((chart.title, None))
    return pictures


def _for_readers(note: str) -> str:
    """Drop what a description says of null, since a report leaves such figures out."""
    return re.sub(r"(^| )Null\b.*?(\.(?= |$)|$)", "", note).strip()


def _lines(report: Report, items: Sequence[Item], *, exact: bool) -> Iterator[_Line]:
    """Yield the figures that have a value, or a reason for having none."""
    for item in items:
        value, reason = item.values[0], item.reason.values[0] if item.reason else None
        if value is None and reason is None:
            continue
        error = item.error.values[0] if item.error else None
        yield _Line(
            label=item.label,
            value="none" if value is None else writer(item, exact=exact)(report.readable(value)),
            error=writer(item.error, exact=exact, digits=2)(error) if item.error else "",
            unit=shown_unit(item.unit, exact=exact)[0] if value is not None else "",
            note=str(reason or ("" if exact else _for_readers(item.note))),
            is_number=is_number(value),
        )


def _tiles(report: Report, items: Sequence[Item]) -> list[_Line]:
    """Return the first numbers of a result, which are its most important."""
    tiles = []
    for item in [item for item in items if is_number(item.values[0])][:_TILES]:
        line, value = next(_lines(report, [item], exact=False)), float(item.values[0] or 0)
        is_long = abs(value) >= 1e6 and not line.unit.startswith("%")
        tiles.append(line._replace(value=amount(value).replace("-", "−")) if is_long else line)
    return tiles


def _section(report: Report, block: Block, *, exact: bool) -> _Section:
    note = "" if exact else _for_readers(block.note)
    if block.rows is None:
        return _Section(block.title, note, list(_lines(report, block.items, exact=exact)))
    rows = min(block.rows, 24 if exact and block.rows > _MOST_ROWS else _MOST_ROWS)
    items = [one for item in block.items for one in (item, item.reason) if one]
    items = [item for item in items if any(value is not None for value in item.values)]
    zeros = [i for i in items if len(items) > 7 and all(is_number(v) and not v for v in i.values)]
    shown = [item for item in items if all(item is not zero for zero in zeros)]
    columns = [_column(report, item, rows, exact=exact) for item in shown[:_MOST_COLUMNS]]
    if columns and not _names_rows(shown[0]):
        columns.insert(0, _Column("No.", "", [str(row + 1) for row in range(rows)], True))
    notes = {} if exact else {item.label: _for_readers(item.note) for item in shown}
    footnotes = [f"{label}: {text}" for label, text in notes.items() if text]
    if zeros:
        footnotes.append(f"Zero throughout: {'; '.join(item.label for item in zeros)}.")
    if rows < block.rows or len(shown) > _MOST_COLUMNS:
        size = f"{block.rows:,} rows and {len(shown):,} columns"
        note = f"{note} Only the start of {size} is shown; the workbook has all.".strip()
    return _Section(block.title, note, (), _parts(columns), footnotes[:_MOST_COLUMNS])


def _names_rows(item: Item) -> bool:
    """Whether a first column tells the rows apart, as a field does and a bare list does not."""
    is_field = bool(item.pointer[1]) and not item.pointer[1][1:].isdigit()
    return is_field or isinstance(item.values[0], str)


def _column(report: Report, item: Item, rows: int, *, exact: bool) -> _Column:
    is_key = item.pointer[1].startswith("/inputs/")  # a sweep's grid is shown as it was given
    write = writer(item, exact=exact or is_key)
    cells = [write(report.readable(value)) for value in item.values[:rows]]
    if item.error:
        errors = map(writer(item.error, exact=exact, digits=2), item.error.values[:rows])
        cells = [f"{a} ± {b}" if b else a for a, b in zip(cells, errors, strict=False)]
    unit = shown_unit(item.unit, exact=exact or is_key)[0]
    return _Column(item.label, unit, cells, any(map(is_number, item.values)))


def _parts(columns: list[_Column]) -> list[list[_Column]]:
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
