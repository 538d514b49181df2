"""Find the table that the options mean among a document's sheets, and name its columns."""

from collections import Counter
from dataclasses import replace
from itertools import islice
from unicodedata import normalize

from optionwatt.errors import InputError
from optionwatt.series import units
from optionwatt.series.cells.numbers import is_number
from optionwatt.series.cells.unit_labels import title_unit
from optionwatt.series.formats.document import Document, Row, Sheet
from optionwatt.series.options import ReadOptions
from optionwatt.series.tables import wide
from optionwatt.series.tables.day_blocks import with_block_dates
from optionwatt.series.tables.header import locate_header, padded, with_leading_gaps
from optionwatt.series.tables.publishers import declared_names
from optionwatt.series.tables.roles import find_time_columns
from optionwatt.series.tables.table import Body, Table, listed, plain

_SAMPLE_ROWS = 300
_SAMPLE_CELLS = 30_000


def find_table(document: Document, options: ReadOptions) -> tuple[Table, list[str]]:
    """Return the table that the options mean, over all sheets that have its columns."""
    sheets = chosen_sheets(document, options.sheet)
    groups: dict[tuple[str, ...], list[Table]] = {}
    for sheet in sheets:
        if table := _table_in(sheet, document, options):
            unit = units.parse(title_unit(table.title))
            labels = (*table.names, *table.notes, unit.name if unit else "")
            groups.setdefault(tuple(map(plain, labels)), []).append(table)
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
            f"The file holds tables with different columns or units: {names}. Choose one with "
            "`sheet`; several uploads can be joined.",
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
    found = found or [one for one in named if plain(wanted) in plain(one.name or "").split(": ")]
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


def _table_in(sheet: Sheet, document: Document, options: ReadOptions) -> Table | None:
    head = _head(sheet, options.header_row or 0)
    named = document.structured or sheet.names_at is not None
    found = (0, 1) if named else locate_header(head, options.header_row)
    if found is None:
        return None
    header, first = found
    if options.start and options.header_row != 0:
        header, first = with_leading_gaps(head, header, first)
    sample = [row for row in head[first:] if row]
    if not sample:
        return None
    above = head[: first if header is None else header]
    title = "\n".join(" ".join(filter(None, row)) for row in above if row)[:10_000]
    names = declared_names(title) if header is None else head[header]
    width = max(len(names), max(map(len, sample)) if _open_ended(sheet, header) else 0)
    notes = head[first if header is None else header + 1 : first]
    notes = [padded(row, width) for row in notes if row and not row[0].startswith("#")]
    joined = [" ".join(filter(None, column)) for column in zip(*notes, strict=True)] or [""] * width

    body = Body.below(sheet, first)
    table = Table(
        names=_unique(padded(names, width), joined),
        notes=joined,
        title=title,
        sample=[padded(row, width) for row in sample],
        bodies=[replace(body, first_row=1) if document.structured else body],
        header_row=(
            None if header is None or document.structured else (sheet.names_at or 0) + header + 1
        ),
        separator=document.separator,
    )
    return _with_dates(wide.unpivot(table, options.column), head[:first], options)


def _with_dates(table: Table, above: list[Row], options: ReadOptions) -> Table:
    """Give rows that have only a time of day the date of their block, or that of the title."""
    if options.start:
        return table
    blocks = with_block_dates(table, above) if table.value_column is None else table
    if blocks is not table and _has_hours(blocks, options):
        return blocks
    dated = wide.with_title_date(table)
    needs_date = dated is not table and not _is_series(table, options)
    return dated if needs_date and _has_hours(dated, options) else table


def _has_hours(table: Table, options: ReadOptions) -> bool:
    is_series = bool(table.sample) and _is_series(table, options)
    return is_series and len(find_time_columns(table, options).naming) > 1


def _open_ended(sheet: Sheet, header: int | None) -> bool:
    """Whether columns may lack a name: there is no header, or it ends in empty cells."""
    return header is None or not "".join(next(islice(sheet.rows(), header, None))[-1:]).strip()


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
