"""Find the unit of a column, and reconcile it with the one that the caller gave."""

import re
from collections.abc import Collection

from optionwatt.errors import InputError
from optionwatt.series import units
from optionwatt.series.cells.shapes import quoted
from optionwatt.series.cells.unit_labels import stated_unit, unknown_unit
from optionwatt.series.options import ReadOptions
from optionwatt.series.tables.names import words
from optionwatt.series.tables.publishers import Publisher
from optionwatt.series.tables.table import Selection, Table, listed

_UNIT_COLUMN = re.compile(r"(.* )?(units?|uom|einheit|unidad|unité)( of measure(ment)?)?")
_DOLLARS = ("AUD", "CAD", "NZD", "SGD", "TWD", "MXN", "CLP", "COP", "ARS")


def unit_columns(table: Table) -> list[int]:
    """Return the columns that give each row's unit or currency."""
    return [
        at
        for at, name in enumerate(table.names)
        if (_UNIT_COLUMN.fullmatch(words(name)) and any(map(_is_unit, table.seen(at)[:20])))
        or (words(name) == "currency" and table.seen(at))
    ][:20]


def _is_unit(cell: str) -> bool:
    return bool(units.parse(cell) or re.search(r"/|wh\b|watt", cell, re.IGNORECASE))


def file_unit(
    rows: Selection,
    column: int,
    affixes: Collection[str],
    publisher: Publisher,
    options: ReadOptions,
) -> str | None:
    """Return the unit of a column's numbers: as the file states it, or else as the caller does."""
    table, given = rows.table, options.unit and units.known(options.unit).name
    name, note = table.names[column], table.notes[column]
    if len(affixes) > 1:
        raise InputError(f"The cells of {quoted(name)} mix units: {listed(sorted(affixes))}.")
    in_rows, currency = _row_units(rows, column)
    if currency:
        name = re.sub("currency", lambda _: currency, name, flags=re.IGNORECASE)
    described = re.search(rf"(?<!\w){re.escape(name)} in ([^\s,;]+)", table.title)
    statements = (
        *affixes,
        stated_unit(name) if stated_unit(name) != name.lower() else None,
        publisher.unit_of(name),
        note,
        stated_unit(note),
        in_rows,
        stated_unit(name),
        described and described[1],
        *(stated_unit(text.partition("=")[2]) for text in options.where if text[-1] in ")]"),
    )
    for text in statements:
        if text and (unit := units.parse(text)):
            return _with_dollars(text, unit, given)
    if given:
        return given
    return in_rows or unknown_unit(f"{name} {note}") or _title_unit(rows)


def _with_dollars(text: str, unit: units.Unit, given: str | None) -> str:
    """A bare `$` is the US dollar, unless the caller names another."""
    wanted = units.parse(given)
    if text.lstrip().startswith("$") and wanted and wanted.currency in _DOLLARS:
        return unit.name.replace("USD", wanted.currency)
    return unit.name


def _row_units(rows: Selection, column: int) -> tuple[str | None, str | None]:
    """Return the unit and the currency that other columns give for the rows with a value."""
    table = rows.table
    found: dict[bool, str] = {}
    columns = unit_columns(table)
    own = [at for at in columns if words(table.names[at]).startswith(words(table.names[column]))]
    general = [
        at for at in columns if len(words(table.names[at]).replace("of measure", "").split()) == 1
    ]
    for at in own + general:
        cells = rows.cells[at]
        distinct = sorted(set(cells[(cells != "") & (rows.cells[column] != "")].tolist()))
        if len({units.parse(cell) or cell for cell in distinct}) > 1:
            raise InputError(
                f"The rows have different units in {quoted(table.names[at])}: "
                f"{listed(distinct, 10)}. Keep one with where.",
                "/where",
            )
        if distinct:
            found.setdefault(words(table.names[at]) == "currency", distinct[0][:40])
    return found.get(False), found.get(True)


def _title_unit(rows: Selection) -> str | None:
    """Return the unit in the title, if it mentions one and only one."""
    lines = rows.table.title.split("\n")[:50]
    mentions = [re.split(r"\bin |[Uu]nits?\b:?|Einheit:?|(?=[\[(])", line)[1:] for line in lines]
    found = {units.parse(stated_unit(part)) for parts in mentions for part in parts[:20]}
    names = [unit.name for unit in found if unit]
    if len(names) != 1:
        return None
    if "price" not in rows.table.title.lower() or "/" not in names[0]:
        rows.warnings.append(
            f"The unit {names[0]} comes from the title. Give `unit` if it is wrong."
        )
    return names[0]
