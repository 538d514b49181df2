"""The HTML report: one printable page with no script and no outside request."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined, Template

from optionwatt.analyses.fields import is_number
from optionwatt.errors import InputError
from optionwatt.reports.cells import Writer, for_readers, shown_unit
from optionwatt.reports.drawing import svg
from optionwatt.reports.outline import Block, Item
from optionwatt.reports.report import Report
from optionwatt.reports.tables import PrintedTable, printed_table
from optionwatt.text import amount

_LONG_TABLE = 36
_TILES = 4


class _Line(NamedTuple):
    """One figure as it is printed."""

    label: str
    value: str
    error: str
    unit: str
    note: str
    is_number: bool


@dataclass(frozen=True)
class _Section:
    """A list of figures, or a table."""

    title: str
    note: str
    lines: Sequence[_Line] = ()
    table: PrintedTable | None = None


def as_html(report: Report) -> bytes:
    """Return the page as UTF-8. Long tables go to its end, unless the result starts with one."""
    first, *rest = report.figures() or [Block("")]
    key = first if first.rows is None else Block("")
    in_tiles = [] if key.title else _for_tiles(key.items)
    appendix = [block for block in rest if (block.rows or 0) > _LONG_TABLE]
    details = [block for block in (first, *rest) if block is not key and block not in appendix]
    page = _template().render(
        report=report,
        key_title=key.title,
        tiles=[_tile(report, item) for item in in_tiles],
        key_lines=list(_lines(report, [i for i in key.items if i not in in_tiles], exact=False)),
        charts=_pictures(report),
        details=_sections(report, details, exact=False),
        inputs=_sections(report, report.inputs(), exact=True),
        appendix=_sections(report, appendix, exact=False),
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


def _lines(report: Report, items: Sequence[Item], *, exact: bool) -> Iterator[_Line]:
    """Yield the figures that have a value, or a reason for having none."""
    for item in items:
        value, reason = item.values[0], item.reason.values[0] if item.reason else None
        if value is None and reason is None:
            continue
        writer = Writer(item, exact)
        yield _Line(
            label=item.label,
            value="none" if value is None else writer.value(report.readable(value)),
            error=writer.error(item.error.values[0]) if item.error else "",
            unit=shown_unit(item.unit, exact=exact)[0] if value is not None else "",
            note=str(reason or ("" if exact else for_readers(item.note))),
            is_number=is_number(value),
        )


def _for_tiles(items: Sequence[Item]) -> list[Item]:
    """A result's first numbers are its most important. One that repeats another gets no tile."""
    distinct: dict[tuple[str, str], Item] = {}
    for item in filter(_suits_a_tile, items):
        distinct.setdefault((f"{item.values[0]:.9g}", item.unit), item)
    return list(distinct.values())[:_TILES]


def _suits_a_tile(item: Item) -> bool:
    """Counts, dates, errors and list items do not."""
    pointer = item.pointer[0]
    is_minor = item.unit == "year" or pointer.endswith("_error") or pointer.split("/")[-1].isdigit()
    is_count = item.unit == "1" and isinstance(item.values[0], int)
    return is_number(item.values[0]) and not (is_minor or is_count)


def _tile(report: Report, item: Item) -> _Line:
    line, value = next(_lines(report, [item], exact=False)), item.values[0]
    if line.unit.startswith("%") and not line.error:
        return line._replace(value=f"{line.value}%", unit=line.unit[1:].replace("/", "per "))
    if is_number(value) and abs(value) >= 1e6 and not line.unit.startswith("%"):
        return line._replace(value=amount(value).replace("-", "−"))
    return line


def _sections(report: Report, blocks: Sequence[Block], *, exact: bool) -> list[_Section]:
    sections = []
    for block in blocks:
        note = "" if exact else for_readers(block.note)
        if block.rows is None:
            if lines := list(_lines(report, block.items, exact=exact)):
                sections.append(_Section(block.title, note, lines=lines))
        elif (table := printed_table(report, block, exact=exact)).parts:
            sections.append(_Section(block.title, note, table=table))
    return sections
