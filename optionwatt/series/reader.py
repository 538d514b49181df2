"""Read a market file into a series."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.series import units
from optionwatt.series.cells.numbers import read_numbers
from optionwatt.series.cells.shapes import quoted
from optionwatt.series.detected import SeriesDetected
from optionwatt.series.formats.document import Document
from optionwatt.series.formats.opening import open_document
from optionwatt.series.formats.stored_cells import UNCALCULATED, uncalculated
from optionwatt.series.gaps import fill_gaps
from optionwatt.series.options import DEFAULT_LIMITS, DecimalMark, ReadLimits, ReadOptions
from optionwatt.series.tables import grid, splices, values
from optionwatt.series.tables.duplicates import one_row_each
from optionwatt.series.tables.publishers import UNKNOWN, Publisher, recognise
from optionwatt.series.tables.roles import TimeColumns, find_time_columns
from optionwatt.series.tables.sheets import find_table
from optionwatt.series.tables.table import Selection, Table, conditions, listed, plain
from optionwatt.series.tables.time_cells import read_time_cells
from optionwatt.series.tables.timing import Timekeeper, counted_from
from optionwatt.series.tables.value_unit import file_unit, unit_columns
from optionwatt.series.timeseries import EARLIEST, LATEST, Series


@dataclass(frozen=True)
class Reading:
    """A series, and how its file was read."""

    series: Series
    detected: SeriesDetected


class _Column(NamedTuple):
    values: Floats
    unit: str | None
    decimal: DecimalMark | None


def read_series(data: bytes, **options: Any) -> Series:
    """Return the series in a file. The options are the fields of `ReadOptions`."""
    return read(data, ReadOptions.checked(**options)).series


def read(data: bytes, options: ReadOptions, limits: ReadLimits = DEFAULT_LIMITS) -> Reading:
    """Read a file, or raise `InputError` with the pointer of the option that settles it."""
    unit = units.known(options.unit).name if options.unit else None
    document = open_document(data, options, limits)
    table, warnings = find_table(document, options)
    publisher = recognise(table)
    roles = TimeColumns(()) if options.start else find_time_columns(table, options)
    rows, columns, labels = _select(table, roles, publisher, options, limits)
    rows.warnings[:0] = document.warnings + warnings

    times = None if options.start else read_time_cells(rows, roles, columns, not options.where)
    found = _merged(rows, columns, document, publisher, options)
    keeper = Timekeeper(rows, roles, found.values, publisher, options)
    timing = keeper.place(*times) if times else counted_from(options, found.values.size)
    del times
    order, merged = one_row_each(keeper, timing, limits.rows)
    if np.isnan(merged).all():
        raise InputError("Every value is in an hour that clocks skip.", "/timezone")
    strict = options.duplicates == "refuse"
    splices.check_one_series(rows, labels, order[~np.isnan(merged)], strict)
    stamped = grid.Stamped(
        time=timing.time[order],
        values=merged,
        length=None if timing.length is None else timing.length[order],
        ending=timing.ending,
        unit=found.unit,
        show=lambda at: keeper.show(order[at]),
        warnings=rows.warnings,
    )
    on_grid = grid.on_calendar_grid if timing.calendar else grid.on_clock_grid
    series = _finished(
        on_grid(stamped, options.step_minutes, limits.intervals), unit, rows.warnings
    )

    detected = SeriesDetected(
        format=document.format,
        publisher=publisher.name,
        encoding=document.encoding,
        separator=document.separator,
        sheets=[body.sheet for body in table.bodies if body.sheet],
        header_row=table.header_row,
        column=table.names[columns[0]],
        time_columns=[table.names[at] for at in roles.naming],
        decimal=found.decimal,
        date_order=timing.date_order,
        timezone=timing.zone,
        stamp=timing.stamp,
        rows=rows.ids.size,
        filled=0 if options.gaps == "keep" else int(np.isnan(series.values).sum()),
        warnings=list(dict.fromkeys(rows.warnings)),
    )
    return Reading(fill_gaps(series, options.gaps), detected)


def _select(
    table: Table, roles: TimeColumns, publisher: Publisher, options: ReadOptions, limits: ReadLimits
) -> tuple[Selection, list[int], list[int]]:
    """Return the needed cells, in one pass over the file, and the columns of values and labels."""
    where = conditions(table, options.where)
    merged = [table.find(name, "/merge_column") for name in options.merge_column]
    if options.column and table.value_column is None:
        candidates = [table.find(options.column, "/column")]
    else:
        for at, name in enumerate(table.names):
            if UNCALCULATED in table.seen(at):  # it may be the column that was meant
                raise uncalculated(f"Column {quoted(name)}")
        candidates = values.value_candidates(table, {*roles.read, *roles.others, *where, *merged})
    if timely := set(candidates + merged) & set(roles.naming):
        name = quoted(table.names[timely.pop()])
        raise InputError(
            f"Column {name} is part of the time. Choose another, or name the columns of the time "
            "with time_column.",
            "/column",
        )
    side_rows = {
        at: publisher.side_rows[plain(name)]
        for at, name in enumerate(table.names)
        if plain(name) in publisher.side_rows and at not in where
    }
    needed = [*roles.read, *candidates, *merged, *unit_columns(table), *side_rows]
    labels = splices.label_columns(table, {*needed, *roles.others, *where})
    rows = table.select(needed + labels, where, limits.rows)
    if rows.ids.size == 0:
        raise _no_rows(table, where, limits)
    _drop_side_rows(rows, side_rows)
    return rows, [values.only_filled(rows, candidates), *merged], labels


def _no_rows(table: Table, where: Mapping[int, Collection[str]], limits: ReadLimits) -> InputError:
    has = " ".join(
        f"{quoted(table.names[at])} has {listed(table.distinct(at, limits.rows), 30)}."
        for at in list(where)[:3]
    )
    return InputError(f"No row meets `where`. {has}", "/where")


def _drop_side_rows(rows: Selection, patterns: Mapping[int, str]) -> None:
    """Keep the day-ahead auction where a publisher lists others beside it."""
    for column, pattern in patterns.items():
        cells = rows.cells[column]
        others = [
            cell for cell in sorted(set(cells.tolist())) if re.fullmatch(pattern, plain(cell))
        ]
        side = np.isin(cells, others[:100])
        if side.any() and not side.all():
            rows.keep(~side)
            rows.warnings.append(
                f"Left out as another auction: the rows whose {rows.table.names[column]} is "
                f"{listed(others, 5)}. Choose them with where."
            )


def _merged(
    rows: Selection,
    columns: list[int],
    document: Document,
    publisher: Publisher,
    options: ReadOptions,
) -> _Column:
    """Return the first column's values, with its gaps filled from the other columns."""
    read_columns = []
    for column in columns:
        numbers = read_numbers(rows.cells[column], options.missing)
        usual = values.usual_mark(document, numbers, publisher.decimal)
        mark = values.settle_mark(rows, column, numbers, options.decimal, usual)
        own = values.checked_values(rows, column, numbers, mark)
        if publisher is UNKNOWN and not options.missing:
            values.refuse_no_data_codes(rows, column, own)
        if "none" not in options.missing:
            values.warn_of_codes(rows, column, own)
        stated = file_unit(rows, column, numbers.affixes, publisher, options)
        if stated in (None, "%") and _shown_as_percent(own, document):
            stated = "fraction"
        read_columns.append(_Column(own, stated, mark))
    first, names = read_columns[0], [quoted(rows.table.names[at]) for at in columns]
    for name, other in zip(names[1:], read_columns[1:], strict=True):
        if other.unit != first.unit:
            raise InputError(
                f"{names[0]} is in {first.unit or 'no stated unit'} and {name} in "
                f"{other.unit or 'no stated unit'}. Upload them one by one, and join them.",
                "/merge_column",
            )
        if differing := int((np.abs(first.values - other.values) > 0).sum()):
            rows.warnings.append(
                f"{name} differs from {names[0]} in {differing:,} rows, and gave way."
            )
        np.copyto(first.values, other.values, where=np.isnan(first.values))
    if np.isnan(first.values).all():
        raise InputError(f"Column {names[0]} has no values. Choose another.", "/column")
    return first


def _shown_as_percent(numbers: Floats, document: Document) -> bool:
    if document.percentages.size == 0:
        return False
    telling = numbers[np.abs(numbers) > 0]
    return bool(2 * np.isin(telling, document.percentages).sum() > telling.size)


def _finished(series: Series, unit: str | None, warnings: list[str]) -> Series:
    """Return the series in the unit that was asked for, and say what is doubtful about it."""
    if series.start < EARLIEST or series.end > LATEST:
        raise InputError(f"The series must lie between {EARLIEST:%Y} and {LATEST:%Y}.")
    if series.unit == "%" and 0 < np.nanmax(series.values) <= 1:
        warnings.append(
            "The unit is %, but no value is above 1. If they are fractions, take the % out of the "
            "file first: `unit` converts from the unit that a file states."
        )
    if unit and unit != series.unit:
        warnings.append(f"The file is in {series.unit}; its values were converted to {unit}.")
        return units.express(series, unit)
    if series.unit is None:
        warnings.append(
            "No unit was found in the file, so valuations will take the values as they are: as a "
            "price per MWh, as MW, as a fraction of capacity or as m/s. Give `unit` to be sure."
        )
    elif units.parse(series.unit) is None:
        warnings.append(f"Valuations do not know the unit {series.unit!r}. Give `unit`.")
    return series
