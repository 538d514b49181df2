"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

from optionwatt.errors import InputError
from optionwatt.series.cells.numbers import is_number
from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.formats.document import Row, Sheet, over_limit
from optionwatt.series.formats.encoding import open_text
from optionwatt.series.options import ReadLimits

_SEPARATORS = "\t;|,"
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_SEP_LINE = re.compile(r'\ufeff*"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_PIECE = 2**15
_LONGEST_ROW = 2**20
_WIDE_GAP = re.compile(r" {2,}")


def read_delimited(
    data: bytes, encoding: str, given: str | None, limits: ReadLimits
) -> tuple[Sheet, str]:
    """Return the rows of a text file, and its separator."""
    if data.count(b"\n") > limits.rows + 1000 and not encoding.startswith(("utf-16", "utf-32")):
        raise over_limit("rows", limits.rows)
    lines = open_text(data, encoding).read(2**18).lstrip("\ufeff").split("\n")[:200]
    declared = _SEP_LINE.fullmatch(lines[0])
    if given is not None:
        separator, aligned = _checked(given), False
    elif declared:
        separator, aligned = _checked(declared[1]), False
    else:
        separator, aligned = _find_separator(lines)

    def pieces() -> Iterator[list[str]]:
        stream = open_text(data, encoding)
        text = stream.readline(_LONGEST_ROW).lstrip("\ufeff")
        text = "\n" if declared else text
        while text := text + stream.read(_PIECE) + stream.readline(_LONGEST_ROW):
            lines = io.StringIO(text.replace("\0", "")).readlines()
            if separator == " ":
                lines = [_tabbed(line) if aligned else line.strip() + "\n" for line in lines]
            yield lines
            text = ""

    def rows() -> Iterator[Row]:
        return chain.from_iterable(_split(pieces(), "\t" if aligned else separator, limits))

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


def _split(pieces: Iterable[list[str]], separator: str, limits: ReadLimits) -> Iterator[list[Row]]:
    """Yield the rows in each run of lines, refusing a row that never ends before it is large."""
    parse = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    unfinished: list[str] = []
    done = 0
    for piece in pieces:
        lines, unfinished = unfinished + piece, []
        rows: list[Row] = []
        try:
            # The added empty line is an empty row, unless a quotation is still open.
            rows += parse([*lines, ""])
        except csv.Error:
            raise _endless(done + len(rows) + 1) from None
        if rows.pop():
            reader = parse(lines)
            ends = [0, *(reader.line_num for _ in reader)]
            unfinished = lines[ends[-2] :]
        if max(map(len, [*lines, "".join(unfinished)])) >= _LONGEST_ROW:
            raise _endless(done + len(rows) + bool(unfinished))
        if max(map(len, rows), default=0) > limits.columns:
            raise over_limit("columns", limits.columns)
        done += len(rows)
        yield rows
    if unfinished:
        raise _endless(done + 1)


def _endless(number: int) -> InputError:
    return InputError(
        f"Row {number} does not end: it opens a quotation mark that is never closed, or is far "
        "too long for a table."
    )


def unwrap(sheet: Sheet, limits: ReadLimits) -> Sheet:
    """Split rows again where a spreadsheet has put each whole line of a CSV file in one cell."""
    lines = []
    for row in islice(sheet.rows(), 50):
        if any(row[1:]):
            return sheet
        lines += row[:1]
    separator, _ = _find_separator(lines)
    if separator == " " or not _score(lines, separator)[0]:
        return sheet

    def whole_lines() -> Iterator[list[str]]:
        rows = sheet.rows()
        while block := list(islice(rows, 500)):
            if any(any(row[1:]) for row in block):
                raise InputError("Most rows have all their text in one cell, but some do not.")
            yield ["".join(row) + "\n" for row in block]

    return Sheet(lambda: chain.from_iterable(_split(whole_lines(), separator, limits)), sheet.name)
