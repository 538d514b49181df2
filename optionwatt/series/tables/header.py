"""Find the table in a sheet: below which titles it starts, and what its columns are called."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from unicodedata import normalize

from optionwatt.errors import InputError
from optionwatt.series import units
from optionwatt.series.cells.numbers import is_blank, is_number
from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.cells.unit_labels import stated_unit
from optionwatt.series.formats.document import Document, Row, Sheet
from optionwatt.series.options import ReadOptions
from optionwatt.series.tables import wide
from optionwatt.series.tables.publishers import declared_names
from optionwatt.series.tables.roles import find_time_columns
from optionwatt.series.tables.table import Body, Table, listed, plain

_SAMPLE_ROWS = 300
_SAMPLE_CELLS = 30_000
_NOTE_LABEL = re.compile(r"units?|einheit|unit[eéà]s?|unidad|uom|ts|\[.*\]|\(.*\)|.*(yy|jj|hh:).*")


def find_table(document: Document, options: ReadOptions) -> tuple[Table, list[str]]:
    """Return the table that the options mean, over all sheets that have its columns."""
    sheets = chosen_sheets(document, options.sheet)
    groups: dict[tuple[str, ...], list[Table]] = {}
    for sheet in sheets:
        if table := _table_in(sheet, document, options):
            groups.setdefault(tuple(map(plain, table.names + table.notes)), []).append(table)
    if not groups:
        raise InputError(
            "The file has no rows of data: nothing in it is a table of times and numbers."
        )
    fitting = list(groups.values())
    if options.column:
        fitting = [group for group in fitting if group[0].matches(options.column)] or fitting
    if len(fitting) > 1:
        fitting = [group for group in fitting if _is_series(group[0], options)] or fitting
    if len(fitting) > 1:
        names = listed(group[0].bodies[0].sheet or "" for group in fitting)
        raise InputError(
            f"The file holds tables with different columns: {names}. Choose one with `sheet`; "
            "several uploads can be joined.",
            "/sheet",
        )
    bodies = [table.bodies[0] for table in fitting[0]]
    read = {body.sheet for body in bodies}
    others = [sheet.name or "" for sheet in sheets if sheet.name not in read]
    warnings = [f"Not read, since they hold no such table: {listed(others, 10)}."] if others else []
    return replace(fitting[0][0], bodies=bodies), warnings


def chosen_sheets(document: Document, wanted: str | None) -> list[Sheet]:
    """Return the sheet of that name or number, or all of them."""
    if wanted is None:
        return document.sheets
    named = [sheet for sheet in document.sheets if sheet.name]
    found = [sheet for sheet in named if plain(sheet.name or "") == plain(wanted)]
    found = found or [sheet for number, sheet in enumerate(named, 1) if str(number) == wanted]
    if not found:
        names = listed(sheet.name or "" for sheet in named)
        has = f"The file has {names}." if named else "The file has no sheets."
        raise InputError(f"There is no sheet {wanted!r}. {has}", "/sheet")
    return found


def _is_series(table: Table, options: ReadOptions) -> bool:
    try:
        times = find_time_columns(table, options).read
    except InputError:
        return False
    others = (at for at in range(len(table.names)) if at not in times)
    return any(is_number(cell) for at in others for cell in table.seen(at))


def _head(sheet: Sheet, at_least: int) -> list[Row]:
    """Return the first rows, without blanks around cells and without empty cells at their ends."""
    head: list[Row] = []
    cells = filled = 0
    for row in islice(sheet.rows(), 100_000):
        head.append([cell.strip()[:500] for cell in row])
        while head[-1] and not head[-1][-1]:
            head[-1].pop()
        cells, filled = cells + len(head[-1]), filled + bool(head[-1])
        if len(head) > at_least + 30 and (
            filled >= at_least + _SAMPLE_ROWS or cells > _SAMPLE_CELLS
        ):
            break
    return head


def _kinds(row: Row) -> str:
    """Spell a row as D for a date, N for a number, T for text and a blank for nothing."""
    if row and row[0].startswith("#") and not row[0][1:2].isalnum():
        return "T" * len(row)
    kinds = (
        "D" if is_date(cell) else "N" if is_number(cell) else " " if is_blank(cell) else "T"
        for cell in row
    )
    return "".join(kinds).rstrip()


def _table_in(sheet: Sheet, document: Document, options: ReadOptions) -> Table | None:
    head = _head(sheet, options.header_row or 0)
    found = (0, 1) if document.structured else _locate(head, options.header_row)
    if found is None:
        return None
    header, first = found
    if options.start and options.header_row != 0:
        header, first = _with_leading_gaps(head, header, first)
    sample = [row for row in head[first:] if row]
    if not sample:
        return None
    above = head[: first if header is None else header]
    title = "\n".join(" ".join(filter(None, row)) for row in above if row)[:10_000]
    names = declared_names(title) if header is None else head[header]
    width = max(len(names), max(map(len, sample)) if _open_ended(sheet, header) else 0)
    notes = head[first if header is None else header + 1 : first]
    notes = [_padded(row, width) for row in notes if row and not row[0].startswith("#")]
    joined = [" ".join(filter(None, column)) for column in zip(*notes, strict=True)] or [""] * width

    body = Body.below(sheet, first)
    table = Table(
        names=_unique(_padded(names, width), joined),
        notes=joined,
        title=title,
        sample=[_padded(row, width) for row in sample],
        bodies=[replace(body, first_row=1) if document.structured else body],
        header_row=None if header is None or document.structured else header + 1,
        ragged=document.separator != " ",
    )
    table = wide.unpivot(table, options.column)
    dated = wide.with_title_date(table)
    needs_date = dated is not table and not options.start and not _is_series(table, options)
    return (
        dated if needs_date and _is_series(dated, options) and _has_hours(dated, options) else table
    )


def _with_leading_gaps(head: list[Row], header: int | None, first: int) -> tuple[int | None, int]:
    """Count placeholders above the first value as rows, since rows without times keep the time."""
    while first > 0 and all(map(is_blank, head[first - 1])) and any(head[:first]):
        first -= 1
    named = [at for at in range(first) if head[at]]
    return (header if header is None or header < first else max(named, default=None)), first


def _has_hours(table: Table, options: ReadOptions) -> bool:
    return len(find_time_columns(table, options).naming) > 1


def _open_ended(sheet: Sheet, header: int | None) -> bool:
    """Whether columns may lack a name: there is no header, or it ends in empty cells."""
    return header is None or not "".join(next(islice(sheet.rows(), header, None))[-1:]).strip()


def _padded(row: Row, width: int) -> Row:
    return row[:width] + [""] * (width - len(row))


def _unique(names: Row, notes: Row) -> list[str]:
    names = [" ".join(normalize("NFKC", name).lstrip("# ").split()) for name in names]
    counts = Counter(names)
    names = [
        f"{name} {note}".strip() if counts[name] > 1 else name
        for name, note in zip(names, notes, strict=True)
    ]
    counts = Counter(names)
    return [
        f"column {at}" if not name else f"{name} (column {at})" if counts[name] > 1 else name
        for at, name in enumerate(names, 1)
    ]


def _locate(head: list[Row], given: int | None) -> tuple[int | None, int] | None:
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
        covered = all(_padded(upper, len(row))[at] for at, cell in enumerate(row) if at and cell)
        adjacent = all(
            not head[at] or head[at][0][:1] == "#" for at in range(above[-2] + 1, above[-1])
        )
        names_above = covered and adjacent and not set(kinds[above[-2]]) & {"D", "N"}
        if names_above and "N" in kinds[above[-1]] and re.search(r"\d", "".join(row[anchor:][:1])):
            first = above.pop()  # A first row with a faulty date is data, and will be refused.
        elif names_above and _is_note(row, anchor) and (above[-2] + 1 == above[-1] or _units(row)):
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
    label = plain(_padded(row, anchor + 1)[anchor])
    with_units = sum(bool(stated_unit(cell)) for cell in row)
    typed = {"string", "number"} <= set(map(plain, row))
    noted = typed or is_blank(label) or _NOTE_LABEL.fullmatch(label) is not None
    return noted or (with_units > 0 and _units(row))
