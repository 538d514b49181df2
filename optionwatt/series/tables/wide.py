"""Reshape tables that have a column for each hour, or their date in the title."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from optionwatt.errors import InputError
from optionwatt.series.cells.labels import period_number
from optionwatt.series.cells.time_syntax import is_date, is_time_of_day
from optionwatt.series.formats.document import Row
from optionwatt.series.tables.table import Table

_FEWEST_HOURS = 23


def hour_columns(names: Row) -> list[int]:
    """Return the columns named `Hour 1`, `HE 2`, `00:15` and so on, if they span a day."""
    if len(names) < _FEWEST_HOURS:
        return []
    bare = [name.partition(" (column")[0] for name in names]
    clocks = [at for at, name in enumerate(bare) if is_time_of_day(name) and ":" in name]
    if len(clocks) >= _FEWEST_HOURS:
        return clocks
    numbered = {at: number for at, name in enumerate(bare) if (number := period_number(name)) >= 0}
    numbers = set(numbered.values())
    from_first = set(range(1, _FEWEST_HOURS + 1)) <= numbers | {2, 3}
    return list(numbered) if from_first and max(numbers) <= len(numbered) + 1 else []


def unpivot(table: Table, column: str | None) -> Table:
    """Return the table with one value in a row, unless the caller named one of its columns."""
    hours = hour_columns(table.names)
    if not hours or (column and table.matches(column) and column.lower() != "value"):
        return table
    labels = [table.names[at].partition(" (column")[0] for at in hours]
    dated = with_title_date(table)
    shift, table = len(dated.names) - len(table.names), dated
    hours = [at + shift for at in hours]
    lead, width = hours[0], len(table.names)
    (body,) = table.bodies

    def long(rows: Iterator[Row]) -> Iterator[Row]:
        for number, row in enumerate(rows, body.first_row):
            if any(map(str.strip, row[width:])):
                raise InputError(f"Row {number} has more cells than the header.", "/separator")
            cells = row + [""] * (width - len(row))
            for label, at in zip(labels, hours, strict=True):
                yield [*cells[:lead], label, cells[at]]

    kind = "period" if len(hours) > 26 and not is_time_of_day(labels[0]) else "hour"
    names = [*table.names[:lead], kind, "values by hour"]
    return replace(
        table,
        names=names,
        notes=[""] * len(names),
        sample=list(islice(long(iter(table.sample)), 600)),
        bodies=[replace(body, rows=lambda: long(body.rows()), per_row=len(hours))],
        value_column=len(names) - 1,
    )


def with_title_date(table: Table) -> Table:
    """Return the table with a column for the one date in its title, if its rows have none."""
    dates = list({word for word in table.title.split() if is_date(word)})
    if len(dates) != 1 or any(is_date(cell) for row in table.sample[:20] for cell in row):
        return table
    (body,) = table.bodies
    return replace(
        table,
        names=["date in the title", *table.names],
        notes=["", *table.notes],
        sample=[dates + row for row in table.sample],
        bodies=[replace(body, rows=lambda: (dates + row for row in body.rows()))],
    )
