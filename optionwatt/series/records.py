"""Read a table whose rows are requests: each column is named by a JSON pointer, or `id`."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from itertools import islice

import numpy as np

from optionwatt.errors import InputError
from optionwatt.series import units
from optionwatt.series.cells.numbers import Numbers, read_numbers, shown_mark
from optionwatt.series.cells.shapes import quoted
from optionwatt.series.formats.document import Document, Sheet
from optionwatt.series.formats.opening import open_document
from optionwatt.series.formats.stored_cells import UNCALCULATED, uncalculated
from optionwatt.series.options import DEFAULT_LIMITS, DecimalMark, ReadOptions
from optionwatt.series.tables.sheets import chosen_sheets
from optionwatt.series.tables.table import Body, Selection, Table, listed
from optionwatt.series.tables.values import settle_mark, usual_mark

Value = float | int | bool | str

_TITLE_ROWS = 50
_MOST_CELLS = 5_000_000
_TRUTH = dict.fromkeys(("true", "wahr", "vrai", "verdadero", "vero", "waar"), True)
_TRUTH |= dict.fromkeys(("false", "falsch", "faux", "falso", "onwaar"), False)


def read_records(
    data: bytes,
    *,
    max_rows: int,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    text_columns: Collection[str] = (),
) -> list[dict[str, Value]]:
    """Return a record for each row of a CSV file or a workbook, without its empty cells.

    `id` and the `text_columns` stay text. Elsewhere a whole number is an int, `5%` is 0.05, and
    `true` and `false` are booleans. `decimal` is `point` or `comma`.
    """
    options = ReadOptions.checked(decimal=decimal, encoding=encoding, sheet=sheet)
    document = open_document(data, options, replace(DEFAULT_LIMITS, cells=_MOST_CELLS))
    table = _find_table(document, sheet)
    rows = _filled_rows(table, max_rows)
    numbers = {
        at: read_numbers(rows.cells[at])
        for at, name in enumerate(table.names)
        if name != "id" and name not in text_columns
    }
    records: list[dict[str, Value]] = [{} for _ in rows.ids]
    shown = shown_mark(numbers.values())
    for at, name in enumerate(table.names):
        cells: list[Value] = rows.cells[at].tolist()
        if at in numbers:
            usual = shown or usual_mark(document, numbers[at])
            mark = settle_mark(rows, at, numbers[at], options.decimal, usual)
            cells = _typed(rows, at, numbers[at], mark)
        for record, cell in zip(records, cells, strict=True):
            if cell != "":
                record[name] = cell
    return records


def _find_table(document: Document, wanted: str | None) -> Table:
    sheets = chosen_sheets(document, wanted)
    tables = [table for sheet in sheets if (table := _table_in(sheet, document.separator))]
    if not tables:
        raise InputError(
            "The file has no header. Name each column by the JSON pointer of an input, such as "
            "/finance/tax_rate, or `id`."
        )
    if len(tables) > 1:
        names = listed(table.bodies[0].sheet or "" for table in tables)
        raise InputError(f"Several sheets hold cases: {names}. Choose one with `sheet`.", "/sheet")
    (body,) = tables[0].bodies
    if (merged := document.merged_to_row.get(body.sheet, 0)) >= body.first_row:
        raise InputError(f"Row {merged} has merged cells. Unmerge them, and fill in each.")
    repeated = [name for name, count in Counter(tables[0].names).items() if name and count > 1]
    if repeated:
        raise InputError(f"The header has {listed(repeated)} more than once. Keep one column each.")
    return tables[0]


def _table_in(sheet: Sheet, separator: str | None) -> Table | None:
    for number, row in enumerate(islice(sheet.rows(), _TITLE_ROWS), 1):
        names = ["id" if cell.strip().lower() == "id" else cell.strip() for cell in row]
        if any(name == "id" or (name[:1] == "/" and name[1:2].isalpha()) for name in names):
            body = Body.below(sheet, number)
            return Table(names, [""] * len(names), "", [], [body], number, separator)
    return None


def _filled_rows(table: Table, max_rows: int) -> Selection:
    """Return the rows that are neither empty nor comments."""
    most_rows = _MOST_CELLS // len(table.names)
    if next(
        islice(filter(any, table.bodies[0].rows()), min(2 * max_rows + 100, most_rows), None), []
    ):
        raise _too_many(min(max_rows, most_rows))
    rows = table.select(range(len(table.names)), {}, most_rows)
    filled = np.array([cells != "" for cells in rows.cells.values()])
    marked = [np.strings.startswith(rows.cells[0], mark) for mark in ("# ", "```")]
    comment = np.any(marked, axis=0) & ~filled[1:].any(axis=0)
    rows.keep(filled.any(axis=0) & ~comment)
    if rows.ids.size > max_rows:
        raise _too_many(max_rows)
    if rows.ids.size == 0:
        raise InputError("The file has a header but no rows.")
    for at, name in enumerate(table.names):
        if (unknown := rows.cells[at] == UNCALCULATED).any():
            raise uncalculated(rows.place(unknown.argmax(), "Row"))
        if not name and (stray := rows.cells[at] != "").any():
            raise InputError(f"{rows.show(stray.argmax(), at)} is in a column without a name.")
    return rows


def _too_many(max_rows: int) -> InputError:
    return InputError(f"The file has more than {max_rows:,} rows, which is the limit. Split it.")


def _typed(rows: Selection, column: int, numbers: Numbers, mark: DecimalMark | None) -> list[Value]:
    name = quoted(rows.table.names[column])
    for affix, at in numbers.affixes.items():
        if affix != "%" and not _is_currency(affix):
            raise InputError(
                f"{rows.show(at, column)}, column {name}, has a unit. Write the bare number, in "
                "the unit of that input."
            )
    values = numbers.under[mark or "point"]
    if (faulty := numbers.numeric() & ~np.isfinite(values)).any():
        raise InputError(
            f"{rows.show(faulty.argmax(), column)}, column {name}, is not a finite number with "
            f"decimal={mark or 'point'}.",
            "/decimal",
        )
    return list(map(_value, rows.cells[column].tolist(), values.tolist()))


def _is_currency(affix: str) -> bool:
    unit = units.parse(f"{affix}/MWh")
    return unit is not None and unit.factor == 1


def _value(text: str, number: float) -> Value:
    if math.isnan(number):
        return _TRUTH.get(text.lower(), text)
    if "%" in text:
        number = float(Decimal(repr(number)) / 100)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
