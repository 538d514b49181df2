"""Reshape tables that have a column for each hour or month, or their date in the title."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from optionwatt.errors import InputError
from optionwatt.series.cells.labels import period_number
from optionwatt.series.cells.time_syntax import is_date, is_time_of_day, month_number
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
    if column and table.matches(column) and column.lower() != "value":
        return table
    if hour_columns(table.names):
        table = with_title_date(table)
        labels = {at: table.names[at].partition(" (column")[0] for at in hour_columns(table.names)}
        numbered = len(labels) > 26 and not any(map(is_time_of_day, labels.values()))
        return _long(table, labels, "period" if numbered else "hour")
    months = {
        at: month_number(name.lower()) for at, name in enumerate(table.names) if name.isalpha()
    }
    labels = {at: str(month) for at, month in months.items() if month}
    return _long(table, labels, "month") if len(set(labels.values())) == 12 else table


def _long(table: Table, labels: dict[int, str], kind: str) -> Table:
    """Return a row for each labelled column of each row, after the cells that lead them."""
    lead, width = min(labels), len(table.names)
    (body,) = table.bodies

    def long(rows: Iterator[Row]) -> Iterator[Row]:
        for number, row in enumerate(rows, body.first_row):
            if any(map(str.strip, row[width:])):
                raise InputError(f"Row {number} has more cells than the header.", "/separator")
            cells = row + [""] * (width - len(row))
            for at, label in labels.items():
                yield [*cells[:lead], label, cells[at]]

    names = [*table.names[:lead], kind, f"values by {kind}"]
    return replace(
        table,
        names=names,
        notes=[""] * len(names),
        sample=list(islice(long(iter(table.sample)), 600)),
        bodies=[replace(body, rows=lambda: long(body.rows()), per_row=len(labels))],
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
