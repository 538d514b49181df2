"""Excel workbooks."""

import html
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from datetime import date, time, timedelta
from functools import partial
from itertools import chain, pairwise

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from optionwatt.errors import InputError
from optionwatt.series.formats import stored_cells
from optionwatt.series.formats.document import Document, Row, Sheet, number_text, over_limit
from optionwatt.series.options import ReadLimits, ReadOptions

_TAG = rb"<(?:[^\s<>:]+:)?"
_PLAIN_CELL = re.compile(rb'<c r="([A-Z]{1,3})[0-9]{1,7}"')
_PLAIN_ROW = re.compile(rb' r="[A-Z]{0,3}([0-9]{1,7})"')
_ANY_CELL = re.compile(_TAG + rb"c[\s/>]")
_ANY_ROW = re.compile(_TAG + rb"row[\s/>]")
_REFERENCE = re.compile(rb"""[\s"']r\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_SHARED_TEXT = re.compile(_TAG + rb"si[\s/>]")
_SHARED_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']\+?0*(\d{1,30})""")
_VALUE = re.compile(rb"[<:]v(?:\s[^<>]{0,200})?>\s*\+?0*(\d{1,9})(?![.\d])")
_EXCEL_ROWS = 2**20
_PIECE = 2**22


def read_workbook(parts: dict[str, bytes], options: ReadOptions, limits: ReadLimits) -> Document:
    """Return the visible sheets of an unpacked xlsx file, and a hidden one if it is asked for."""
    _check_size(parts, limits)
    settings = _part(parts, "workbook.xml")
    percentages = stored_cells.percentages(_part(parts, "styles.xml"), _sheet_pieces(parts))
    packed = io.BytesIO()
    # Packed again, so that the parser sees exactly the parts that were measured.
    with zipfile.ZipFile(packed, "w") as archive:
        while parts:
            name, xml = parts.popitem()
            xml = stored_cells.with_uncalculated_marked(xml, settings)
            # As text, an error such as #DIV/0! does not pass for an empty cell.
            archive.writestr(name, xml.replace(b' t="e"', b' t="str"'))
    packed.seek(0)
    mark = "," if options.decimal == "comma" else "."
    try:
        book = CalamineWorkbook.from_filelike(packed)
        found = [
            book.get_sheet_by_name(about.name)
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet
            and (about.visible == SheetVisibleEnum.Visible or about.name == options.sheet)
        ]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic of the parser is no Exception.
        raise InputError("The workbook is damaged. Save it again as xlsx or CSV.") from None
    sheets = [Sheet(partial(_rows, one, mark), one.name) for one in found]
    merged: dict[str | None, int] = {
        one.name: 1 + max(last_row for _, (last_row, _) in ranges)
        for one in found
        if (ranges := one.merged_cell_ranges)
    }
    return Document("xlsx", sheets, percentages=percentages, merged_to_row=merged)


def _part(parts: dict[str, bytes], ending: str) -> bytes:
    return next((xml for name, xml in parts.items() if name.lower().endswith(ending)), b"")


def _sheets(parts: dict[str, bytes]) -> list[bytes]:
    return [xml for xml in parts.values() if b"sheetData" in xml]


def _sheet_pieces(parts: dict[str, bytes]) -> Iterator[bytes]:
    """Yield the sheets in pieces that end between rows."""
    for xml in _sheets(parts):
        yield from _pieces(xml, b"<row")


def _pieces(xml: bytes, before: bytes = b"<") -> Iterator[bytes]:
    """Yield pieces that end between tags, so that a search of one finds a bounded number."""
    first = 0
    while first < len(xml):
        cut = xml.find(before, first + _PIECE)
        last = len(xml) if cut < 0 else cut
        yield xml[first:last]
        first = last


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters.upper()[:8])))


def _extent(xml: bytes) -> tuple[int, int]:
    """Return bounds on a sheet's rows and columns, which the parser holds as a full rectangle."""
    height = width = rows = 0
    unplaced = False
    for piece in _pieces(xml):
        letters = _PLAIN_CELL.findall(piece)
        numbers = _PLAIN_ROW.findall(piece)
        row_tags = len(_ANY_ROW.findall(piece))
        unplaced |= len(letters) != len(_ANY_CELL.findall(piece))
        if len(numbers) != piece.count(b"r=") or re.search(rb"r\s+=", piece):
            references = b" ".join(b"".join(found) for found in _REFERENCE.findall(piece))
            references = html.unescape(references.decode("latin-1")).encode("ascii", "replace")
            letters = re.findall(rb"[A-Za-z]+", references)
            numbers = re.findall(rb"0*(\d{1,12})\d*", references)
        rows += row_tags - piece.count(b'<row r="')
        width = max([width, *map(_column_number, set(letters))])
        height = max([height, *map(int, set(numbers))])
    if unplaced:  # A cell without a reference follows the one before it.
        starts = chain([0], (match.start() for match in _ANY_ROW.finditer(xml)), [len(xml)])
        width += max(sum(1 for _ in _ANY_CELL.finditer(xml, *row)) for row in pairwise(starts))
    return height + rows, width


def _check_size(parts: dict[str, bytes], limits: ReadLimits) -> None:
    """Refuse a workbook that is small as a file but huge in memory."""
    sheets = _sheets(parts)
    # Counting bytes is quick, and spares the careful measure of a plainly oversized workbook.
    if (
        sum(xml.count(b"<row") for xml in sheets)
        > min(limits.rows, _EXCEL_ROWS * len(sheets)) + 1000
    ):
        raise over_limit("rows", min(limits.rows, _EXCEL_ROWS * len(sheets)))
    if sum(xml.count(b"<c") for xml in sheets) > limits.cells:
        raise over_limit("cells", limits.cells)
    cells = rows = 0
    for xml in sheets:
        height, width = _extent(xml)
        rows, cells = rows + height, cells + height * width
        if cells > limits.cells:
            raise InputError(
                f"The workbook spans more than {limits.cells:,} cells, which is the limit: one "
                f"sheet reaches row {height:,} and column {width:,}. Delete stray cells, or save "
                "it as CSV."
            )
    if rows > limits.rows + 1000:
        raise over_limit("rows", limits.rows)
    for name, xml in parts.items():
        if b"<!ENTITY" in xml:
            raise InputError("The workbook declares XML entities, which are not expanded.")
        if "sharedstrings" in name.lower():
            _check_shared_text(xml, sheets, cells, limits)
        elif name.lower().endswith("workbook.xml.rels"):
            _check_each_sheet_once(xml, parts)


def _check_shared_text(xml: bytes, sheets: list[bytes], cells: int, limits: ReadLimits) -> None:
    """Bound the text that the parser copies into every cell that refers to it."""
    if any(int(count) > limits.cells for count in _SHARED_COUNT.findall(xml)):
        raise over_limit("cells", limits.cells)
    if xml.count(b"si>") > 2 * limits.cells:
        raise over_limit("cells", limits.cells)
    starts = [match.start() for match in _SHARED_TEXT.finditer(xml)] + [len(xml)]
    lengths = [end - start for start, end in pairwise(starts)]
    if max(lengths, default=0) * cells <= limits.unpacked_bytes:
        return
    uses = Counter(
        int(index) for xml in sheets for piece in _pieces(xml) for index in _VALUE.findall(piece)
    )
    if sum(length * uses[at] for at, length in enumerate(lengths)) > limits.unpacked_bytes:
        raise over_limit("bytes of text", limits.unpacked_bytes)


def _check_each_sheet_once(relations: bytes, parts: dict[str, bytes]) -> None:
    """Refuse a workbook that lists one measured sheet many times."""
    listed = sum(
        len(re.findall(_TAG + rb"sheet\s", xml))
        for name, xml in parts.items()
        if name.lower().endswith("workbook.xml")
    )
    targets = re.findall(rb"""Target\s*=\s*["'][^"']*?([^"'/]*sheet[^"'/]*)["']""", relations, re.I)
    if len(set(targets)) < len(targets) or listed > len(parts):
        raise InputError("The workbook is damaged. Save it again as xlsx or CSV.")


def _rows(sheet: CalamineSheet, mark: str) -> Iterator[Row]:
    if sheet.start is None:
        return
    try:
        for row in sheet.iter_rows():
            yield [cell if isinstance(cell, str) else _text(cell, mark) for cell in row]
    except (ValueError, OverflowError):
        raise InputError(f"Sheet {sheet.name!r} holds a date that no calendar has.") from None


def _text(cell: float | date | time | timedelta, mark: str) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float | int):
        return number_text(cell, mark)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    # A time of 24:00 is stored as day 1.
    return "24:00" if cell == date(1900, 1, 1) else cell.isoformat()
