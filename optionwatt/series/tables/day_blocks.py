"""Tables with a block of rows for each day, under a row that holds only its date."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.formats.document import Row
from optionwatt.series.tables.table import Table, plain


def with_block_dates(table: Table, above: list[Row]) -> Table:
    """Return the table with a column for the date of each row's block, if it is made of blocks.

    `above` are the rows before the first row of data. Each block may repeat them.
    """
    days = list(filter(None, map(_lone_date, above)))
    data = (row for row in table.sample[:20] if not _lone_date(row))
    if not days or any(is_date(cell) for row in data for cell in row):
        return table
    headings = {plain(" ".join(row)) for row in above}
    (body,) = table.bodies

    def dated(rows: Iterable[Row]) -> Iterator[Row]:
        day = days[-1]
        for row in rows:
            own, text = _lone_date(row), plain(" ".join(row))
            day = own or day
            yield [day, *row] if text and not own and text not in headings else []

    return replace(
        table,
        names=["date of the block", *table.names],
        notes=["", *table.notes],
        sample=list(filter(None, dated(table.sample))),
        bodies=[replace(body, rows=lambda: dated(body.rows()))],
    )


def _lone_date(row: Row) -> str | None:
    cells = list(filter(None, map(str.strip, row)))
    return cells[0] if len(cells) == 1 and ":" not in cells[0] and is_date(cells[0]) else None
