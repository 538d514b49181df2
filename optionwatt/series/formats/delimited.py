"""CSV and its relatives."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

from optionwatt.errors import InputError
from optionwatt.series.cells.numbers import is_number
from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.formats.document import Row, Sheet, over_limit
from optionwatt.series.formats.encoding import open_text
from optionwatt.series.options import ReadLimits

_SEPARATORS = "\t;|,"
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_SEP_LINE = re.compile(r'\ufeff*"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_LONGEST_ROW = 2**20
_WIDE_GAP = re.compile(r" {2,}")


def read_delimited(
    data: bytes, encoding: str, given: str | None, limits: ReadLimits
) -> tuple[Sheet, str]:
    """Return the rows of a text file, and its separator."""
    if data.count(b"\n") > limits.rows + 1000 and not encoding.startswith(("utf-16", "utf-32")):
        raise over_limit("rows", limits.rows)
    lines = open_text(data, encoding).read(2**18).lstrip("\ufeff").split("\n")[:400]
    declared = _SEP_LINE.fullmatch(lines[0])
    if given is not None:
        separator, aligned = _checked(given), False
    elif declared:
        separator, aligned = _checked(declared[1]), False
    else:
        separator, aligned = _find_separator(lines)

    def text_lines() -> Iterator[str]:
        stream = open_text(data, encoding)
        first = stream.readline(_LONGEST_ROW).lstrip("\ufeff")
        yield "\n" if declared else first
        yield from iter(partial(stream.readline, _LONGEST_ROW), "")

    def rows() -> Iterator[Row]:
        if separator != " ":
            return _split(text_lines(), separator, limits)
        if aligned:
            return _split(map(_tabbed, text_lines()), "\t", limits)
        return _split((line.strip() + "\n" for line in text_lines()), " ", limits)

    return Sheet(rows), separator


def _checked(given: str) -> str:
    separator = _NAMED.get(given.lower(), given)
    if len(separator) != 1 or separator in '"\r\n\0' or separator.isalnum():
        raise InputError(
            f"{given!r} cannot separate cells. Give one sign, such as ; or tab.", "/separator"
        )
    return separator


def _tabbed(line: str) -> str:
    return _WIDE_GAP.sub("\t", line.strip()) + "\n"


def _score(lines: Iterable[str], separator: str) -> tuple[int, int, int]:
    """Count the rows that the separator splits: those with a date, with a number, and all."""
    dates = numbers = split = 0
    with suppress(csv.Error):
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            if len(row) > 1:
                cells = [cell.strip() for cell in row[:30]]
                dates += any(map(is_date, cells))
                numbers += any(map(is_number, cells))
                split += 1
    return dates, numbers, split


def _find_separator(lines: list[str]) -> tuple[str, bool]:
    """Return the separator, and whether columns are lined up by runs of blanks."""
    scores = {separator: _score(lines, separator) for separator in _SEPARATORS}
    # A comma also splits decimals and month names, so a rarer sign wins unless it is clearly worse.
    for measure in range(3):
        best = max(score[measure] for score in scores.values())
        if best > (0 if measure else max(score[1] for score in scores.values()) // 30):
            found = next(sign for sign, score in scores.items() if score[measure] > 0.6 * best)
            break
    else:
        found = ","
    if found == "," and not scores[found][0]:
        if _score(map(_tabbed, lines), "\t")[0] > len(lines) // 3:
            return " ", True
        dates, numbers, split = _score(map(str.strip, lines), " ")
        if max(dates, numbers) > len(lines) // 3 and split + bool(dates) > scores[found][2]:
            return " ", False
    return found, False


def _split(lines: Iterable[str], separator: str, limits: ReadLimits) -> Iterator[Row]:
    """Yield rows, refusing one that never ends before it has taken much memory."""
    pending = number = 0

    def measured() -> Iterator[str]:
        nonlocal pending
        for line in lines:
            pending += len(line)
            if pending >= _LONGEST_ROW:
                raise csv.Error
            yield line
        if pending:
            raise csv.Error

    try:
        for row in csv.reader(measured(), delimiter=separator, skipinitialspace=True):
            pending = 0
            number += 1
            if len(row) > limits.columns:
                raise over_limit("columns", limits.columns)
            yield row
    except csv.Error:
        raise InputError(
            f"Row {number + 1} does not end: it opens a quotation mark that is never closed, or "
            "is far too long for a table."
        ) from None


def unwrap(sheet: Sheet, limits: ReadLimits) -> Sheet:
    """Split rows again where a spreadsheet has put each whole line of a CSV file in one cell."""
    lines = []
    for row, _ in zip(sheet.rows(), range(50), strict=False):
        if any(row[1:]):
            return sheet
        lines += row[:1]
    separator, _ = _find_separator(lines)
    if separator == " " or not _score(lines, separator)[0]:
        return sheet

    def whole_lines() -> Iterator[str]:
        for number, row in enumerate(sheet.rows(), 1):
            if any(row[1:]):
                raise InputError(f"Row {number} has several cells, but the rows above have one.")
            yield "".join(row) + "\n"

    return Sheet(lambda: _split(whole_lines(), separator, limits), sheet.name)
