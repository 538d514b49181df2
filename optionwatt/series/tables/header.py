"""Tell the row of names from titles, comments, rows of units and data."""

import re
from collections import Counter

from optionwatt.errors import InputError
from optionwatt.series import units
from optionwatt.series.cells.numbers import is_blank, is_number
from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.cells.unit_labels import stated_unit
from optionwatt.series.formats.document import Row
from optionwatt.series.tables import wide
from optionwatt.series.tables.table import plain

_NOTE_LABEL = re.compile(r"units?|einheit|unit[eéà]s?|unidad|uom|ts|\[.*\]|\(.*\)|.*(yy|jj|hh:).*")


def locate_header(head: list[Row], given: int | None) -> tuple[int | None, int] | None:
    """Return the index of the header, if there is one, and of the first row of data."""
    if given == 0:
        return None, 0
    if given is not None:
        if given >= len(head) or not head[given - 1]:
            raise InputError(f"Row {given} is empty, or nothing follows it.", "/header_row")
        dated = (at for at in range(given, len(head)) if set(_kinds(head[at])) & {"D", "N"})
        return given - 1, next(dated, given)
    for at, row in enumerate(head[:50]):
        if wide.hour_columns(row):
            return at, at + 1
    kinds = list(map(_kinds, head))
    if (found := _first_data_row(head, kinds)) is None:
        return None
    first, anchor = found
    return _header_above(head, kinds, first, anchor)


def with_leading_gaps(head: list[Row], header: int | None, first: int) -> tuple[int | None, int]:
    """Count placeholders above the first value as rows, since rows without times keep the time."""
    while first > 0 and all(map(is_blank, head[first - 1])) and any(head[:first]):
        first -= 1
    named = [at for at in range(first) if head[at]]
    return (header if header is None or header < first else max(named, default=None)), first


def padded(row: Row, width: int) -> Row:
    """Return a row with exactly so many cells."""
    return row[:width] + [""] * (width - len(row))


def _kinds(row: Row) -> str:
    """Spell a row as D for a date, N for a number, T for text and a blank for nothing."""
    if row and row[0].startswith("#") and not row[0][1:2].isalnum():
        return "T" * len(row)
    kinds = (
        "D" if is_date(cell) else "N" if is_number(cell) else " " if is_blank(cell) else "T"
        for cell in row
    )
    return "".join(kinds).rstrip()


def _first_data_row(head: list[Row], kinds: list[str]) -> tuple[int, int] | None:
    """Return the first row of data, and the column by which such rows are known."""
    counts = Counter(cell for row in kinds for cell in enumerate(row) if cell[1] in "DN")
    if not counts:
        return None
    most = max(counts.values())
    common = [cell for cell, count in counts.items() if 2 * count > most]
    anchor, kind = min(common, key=lambda cell: (cell[1] != "D", cell[0]))
    rows = [at for at, row in enumerate(kinds) if row[anchor : anchor + 1] == kind]
    usual = Counter(kinds[at] for at in reversed(rows)).most_common(1)[0][0]
    first_usual = kinds.index(usual)
    # Titles may hold dates and numbers too, but then a row of names comes after them.
    for at in range(first_usual - 1, rows[0], -1):
        names = set(kinds[at]) <= {"T", " "} and kinds[at].count("T") >= min(2, len(usual))
        if names and head[at] not in head[:at] and not head[at][0].startswith("#"):
            return next(row for row in rows if row > at), anchor
    return rows[0], anchor


def _header_above(
    head: list[Row], kinds: list[str], first: int, anchor: int
) -> tuple[int | None, int]:
    """Walk up from the data, past comments and rows of units, to the row of names."""
    width = len(head[first])
    above = [at for at in range(first) if len(head[at]) >= min(2, width)]
    above = [at for at in above if not _is_comment(head[at], width)]
    while len(above) > 1:
        row, upper = head[above[-1]], head[above[-2]]
        covered = all(padded(upper, len(row))[at] for at, cell in enumerate(row) if at and cell)
        adjacent = all(
            not head[at] or head[at][0][:1] == "#" for at in range(above[-2] + 1, above[-1])
        )
        names_above = covered and adjacent and not set(kinds[above[-2]]) & {"D", "N"}
        is_note = _is_note(row, anchor) or row[: anchor + 1] == upper[: anchor + 1]
        if names_above and "N" in kinds[above[-1]] and re.search(r"\d", "".join(row[anchor:][:1])):
            first = above.pop()  # A first row with a faulty date is data, and will be refused.
        elif names_above and is_note and (above[-2] + 1 == above[-1] or _units(row)):
            above.pop()
        else:
            break
    return (above[-1] if above else None), first


def _is_comment(row: Row, width: int) -> bool:
    """Whether a row is a comment, and not a header behind a comment sign."""
    return row[0].startswith(("#", "\\\\", "//")) and len(row) < width


def _units(row: Row) -> bool:
    """Whether all cells but the first are units."""
    cells = [cell for cell in row[1:] if not is_blank(cell)]
    return all(units.parse(cell) or cell[0] + cell[-1] in ("[]", "()") for cell in cells)


def _is_note(row: Row, anchor: int) -> bool:
    """Whether a row gives units or other notes, rather than names."""
    label = plain(padded(row, anchor + 1)[anchor])
    with_units = sum(bool(stated_unit(cell)) for cell in row)
    typed = {"string", "number"} <= set(map(plain, row))
    noted = typed or is_blank(label) or _NOTE_LABEL.fullmatch(label) is not None
    return noted or (with_units > 0 and _units(row))
