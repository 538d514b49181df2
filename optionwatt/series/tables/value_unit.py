"""Find the unit of a column, and reconcile it with the one that the caller gave."""

import re
from collections.abc import Collection, Iterable

from optionwatt.errors import InputError
from optionwatt.series import money, units
from optionwatt.series.cells.shapes import quoted
from optionwatt.series.cells.unit_labels import PRICE, stated_unit, title_unit, unknown_unit
from optionwatt.series.options import ReadOptions
from optionwatt.series.tables.names import words
from optionwatt.series.tables.publishers import Publisher
from optionwatt.series.tables.table import Selection, Table, listed

_UNIT_COLUMN = re.compile(r"(.* )?(units?|uom|einheit|unidad|unité)( of measure(ment)?)?")
_PLAINLY_A_UNIT = re.compile(r"[kM]W|[kMG]?Wh|[KM]WH|.{1,9}/[kKM]W[hH]")
_CURRENCY = re.compile("currency", re.IGNORECASE)
_DOLLARS = ("USD", "AUD", "CAD", "NZD", "SGD", "TWD", "MXN", "CLP", "COP", "ARS")


def unit_columns(table: Table) -> list[int]:
    """Return the columns that give each row's unit or currency."""
    return [
        at
        for at, name in enumerate(table.names)
        if (_UNIT_COLUMN.fullmatch(words(name)) and any(map(_is_unit, table.seen(at)[:20])))
        or (words(name) == "currency" and table.seen(at))
        or _holds_only_units(table, at)
    ][:20]


def _holds_only_units(table: Table, column: int) -> bool:
    cells = table.seen(column)
    return bool(cells) and all(map(_PLAINLY_A_UNIT.fullmatch, cells))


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
    published = publisher.unit_of(name) or ""
    if currency:
        name, published = (_CURRENCY.sub(lambda _: currency, text) for text in (name, published))
    described = re.search(rf"(?<!\w){re.escape(name)} in ([^\s,;]+)", table.title)
    statements = (
        *affixes,
        None if _is_weak(name) else stated_unit(name),
        published,
        note,
        stated_unit(note),
        in_rows,
        stated_unit(name),
        described and described[1],
        *(stated_unit(text.partition("=")[2]) for text in options.where if text[-1] in ")]"),
    )
    for text in statements:
        if text and (unit := units.parse(text)):
            return _with_dollars(
                rows, text, unit, (currency and f"{currency}/MWh", given, published)
            )
    if given:
        _check_currency(f"{name} {currency or ''}", given)
    if not (unknown := in_rows or unknown_unit(f"{name} {note}")):
        return _from_title(rows, given)
    if given:
        _check_relabelled(rows, unknown, given)
    return given or unknown


def _from_title(rows: Selection, given: str | None) -> str | None:
    """Return the title's unit. Only that of prices is sure enough to be converted from."""
    text, wanted = title_unit(rows.table.title), units.parse(given)
    if (unit := units.parse(text)) is None:
        if given:
            rows.warnings.append(
                f"No unit was found in the file, so its numbers were taken as {given}."
            )
        return given
    priced = unit.currency and PRICE.search(rows.table.title)
    if text and priced and (wanted is None or wanted.currency):
        return _with_dollars(rows, text, unit, (given,))
    if wanted is None:
        rows.warnings.append(
            f"The unit {unit.name} comes from the title. Give `unit` if it is wrong."
        )
    elif wanted != unit:
        rows.warnings.append(
            f"The title mentions {unit.name}. The numbers were taken as {given}, and not converted."
        )
    return given or unit.name


def _check_currency(label: str, given: str) -> None:
    """Refuse to call prices by another currency than a label such as `SpotPriceDKK` does."""
    named = [word.upper() for word in words(label).split() if money.is_code(word)]
    wanted = units.known(given).currency
    if named and all(len(money.distinct((code, wanted))) > 1 for code in named):
        raise InputError(
            f"The values of {quoted(label.strip())} are not in {wanted}, and currencies are never "
            "converted. Give the unit that they are in.",
            "/unit",
        )


def _is_weak(name: str) -> bool:
    """Whether a publisher knows better than a name that is only a unit, such as `MW`."""
    return (stated_unit(name) or "").replace(" ", "") == name.lower()


def _check_relabelled(rows: Selection, unknown: str, given: str) -> None:
    """Say that a unit which is not known cannot be converted, and refuse if it plainly must be."""
    slashed = units.with_slash(unknown)
    own, wanted = (units.parse(f"EUR/{text.rpartition('/')[2]}") for text in (slashed, given))
    if "/" in slashed and "/" in given and own and wanted and own != wanted:
        raise InputError(
            f"The file is in {quoted(unknown)}, which is not known and cannot be converted to "
            f"{given}. Give the unit that its numbers are in, per {own.name.partition('/')[2]}.",
            "/unit",
        )
    rows.warnings.append(
        f"The file's unit, {quoted(unknown)}, is not known. Its numbers were taken as {given}, "
        "and not converted."
    )


def _with_dollars(rows: Selection, text: str, unit: units.Unit, hints: Iterable[str | None]) -> str:
    """A bare `$` or `dollars` is the first dollar among the `hints`, or else the US dollar."""
    if not text.lstrip().lower().startswith(("$", "dollar")):
        return unit.name
    for hint in filter(None, map(units.parse, hints)):
        if hint.currency in _DOLLARS:
            return unit.name.replace("USD", hint.currency)
    rows.warnings.append(
        f"{quoted(text)} was taken as {unit.name}. For another dollar, give a unit such as "
        f"{unit.name.replace('USD', 'CAD')}."
    )
    return unit.name


def _row_units(rows: Selection, column: int) -> tuple[str | None, str | None]:
    """Return the unit and the currency that other columns give for the rows with a value."""
    table = rows.table
    found: dict[bool, str] = {}
    columns = unit_columns(table)
    own = [at for at in columns if words(table.names[at]).startswith(words(table.names[column]))]
    general = [at for at in columns if _is_general(table, at, column)]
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


def _is_general(table: Table, unit_column: int, column: int) -> bool:
    """Whether a column of units is no other column's own, and may be meant for this one."""
    name = words(table.names[unit_column])
    if len(re.sub(r"\b(of|measure|measurement|name|code)\b", "", name).split()) != 1:
        return False
    if name == "currency" or _UNIT_COLUMN.fullmatch(name):
        return True
    return "/" in table.seen(unit_column)[0] or not PRICE.search(table.names[column])
