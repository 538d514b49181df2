"""Write workbooks and CSV in which numbers are numbers and text is never a formula."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from optionwatt.reports.outline import Cell

Row = Sequence[Cell]

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767  # Excel's limits
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")


@dataclass(frozen=True)
class Sheet:
    """A table with a header row, below some lines of text."""

    name: str
    columns: Sequence[str]
    rows: Iterable[Row]
    preamble: Sequence[str] = ()


def as_csv(columns: Sequence[str], rows: Iterable[Row]) -> bytes:
    """Return UTF-8, with the byte order mark that Excel needs if the text is not all ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in chain([columns], rows))
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", errors="replace")


def _csv_cell(value: Cell) -> Cell:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def as_workbook(sheets: Iterable[Sheet]) -> bytes:
    """Return an xlsx file. A table that is too long for one sheet goes on in the next."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        header = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E4E7EB"}
        looks = {
            "title": book.add_format({"bold": True, "font_size": 14}),
            "header": book.add_format(header),
            "large": book.add_format({"num_format": "#,##0"}),
        }
        sheets = list(sheets)
        endings = Counter(sheet.name.rpartition(": ")[2] for sheet in sheets)
        for sheet in sheets:
            rows, room = iter(sheet.rows), _MOST_ROWS - len(sheet.preamble) - 2
            page = list(islice(rows, room))
            while True:
                taken = [one.name.lower() for one in book.worksheets()]
                name = _sheet_name(sheet.name, endings, taken)
                _fill(book.add_worksheet(name), sheet, page, looks)
                if not (page := list(islice(rows, room))):
                    break
    return content.getvalue()


def _sheet_name(title: str, endings: Counter[str], taken: list[str]) -> str:
    """Return a name that Excel accepts. A long title keeps its last part, if that is unique."""
    parts = title.split(": ")
    if len(title) > 31 and len(parts) > 1 and endings[parts[-1]] > 1:
        parts.pop()
    while len(parts) > 1 and len(", ".join(parts)) > 31:
        parts.pop(0)
    plain = re.sub(r"[^A-Za-z0-9 ,.()%-]", "", ", ".join(parts)).strip() or "Table"
    plain = plain[0].upper() + plain[1:]
    names = chain([plain[:31]], (f"{plain[:25]} {n}" for n in range(2, len(taken) + 3)))
    return next(name for name in names if name.lower() not in (*taken, "history"))


def _fill(page: Any, sheet: Sheet, rows: list[Row], looks: dict[str, Any]) -> None:
    for line, text in enumerate(sheet.preamble):
        _write_text(page, line, 0, text, None if line else looks["title"])
    top = len(sheet.preamble) + bool(sheet.preamble)
    for column, heading in enumerate(sheet.columns[:_MOST_COLUMNS]):
        _write_text(page, top, column, heading, looks["header"])
        texts = [row[column] for row in rows[:200] if column < len(row)]
        widths = [len(text) for text in texts if isinstance(text, str)]
        page.set_column(column, column, min(max(13, len(heading) // 2, *widths) + 2, 60))
    if not sheet.preamble:
        page.freeze_panes(1, 0)
    for line, row in enumerate(rows, top + 1):
        for column, value in enumerate(row):
            if isinstance(value, bool):
                page.write_boolean(line, column, value)
            elif isinstance(value, int | float) and abs(value) < 1e308:
                look = looks["large"] if 1e4 <= abs(value) < 1e15 else None
                page.write_number(line, column, value, look)
            elif value is not None:
                _write_text(page, line, column, str(value), None)


def _write_text(page: Any, line: int, column: int, text: str, look: Any) -> None:
    text = text[:_LONGEST_TEXT].encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for markup
        page.write_rich_string(line, column, text[0], text[1], text[2:])
    elif text:
        page.write_string(line, column, text, look)
