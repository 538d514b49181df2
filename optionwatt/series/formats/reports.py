"""AEMO's reports, which stack tables: a row `I` names columns, `D` is data and `C` a comment."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

from optionwatt.errors import InputError
from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.formats.document import Row, Sheet, over_limit

_MOST_TABLES = 50


def split_report(sheet: Sheet, header_row: int | None) -> list[Sheet]:
    """Return a sheet for each table of a report. Any other sheet stays as it is."""
    head = list(islice(sheet.rows(), 50))
    dated = {(_mark(row), any(is_date(cell.strip()) for cell in row[:30])) for row in head}
    if not {("I", False), ("D", True)} <= dated or ("I", True) in dated:
        return [sheet]
    tables = [
        Sheet(partial(_own_rows, sheet, names, *span), _title(sheet, names), span[0])
        for names, span in _spans(sheet).items()
        if header_row in (None, span[0] + 1)
    ]
    if header_row is not None and not tables:
        raise InputError(
            f"No table begins in row {header_row}. Leave header_row out, and choose with `sheet`.",
            "/header_row",
        )
    return tables or [sheet]


def _mark(row: Row) -> str:
    return row[0].strip() if row else ""


def _title(sheet: Sheet, names: tuple[str, ...]) -> str:
    """Name a table by its report, kind and version: `DISPATCH PRICE 5`."""
    title = " ".join(filter(None, names[1:4]))
    return f"{sheet.name}: {title}" if sheet.name else title


def _spans(sheet: Sheet) -> dict[tuple[str, ...], tuple[int, int]]:
    """Return, for each row of names with data below it, where its rows begin and end."""
    spans: dict[tuple[str, ...], tuple[int, int]] = {}
    names: tuple[str, ...] = ()
    first = 0
    for at, row in enumerate(sheet.rows()):
        if _mark(row) == "I":
            names = tuple(map(str.strip, row))
            first = spans[names][0] if names in spans else at
        elif names and _mark(row) == "D":
            spans[names] = first, at + 1
            if len(spans) > _MOST_TABLES:
                raise over_limit("tables", _MOST_TABLES)
    return spans


def _own_rows(sheet: Sheet, names: tuple[str, ...], first: int, end: int) -> Iterator[Row]:
    """Yield one table. Other tables' rows in between are empty, so that rows keep their number."""
    yield list(names)
    inside = True
    for row in islice(sheet.rows(), first + 1, end):
        if _mark(row) == "I":
            inside = tuple(map(str.strip, row)) == names
        yield row if inside and _mark(row) not in ("I", "C") else []
