"""Read the time columns of all rows, and leave out the rows that are not data."""

import re
from dataclasses import fields, replace
from functools import reduce
from typing import Any

import numpy as np

from optionwatt.arrays import Bools
from optionwatt.errors import InputError
from optionwatt.series.cells.labels import Labels, read_labels
from optionwatt.series.cells.numbers import read_numbers
from optionwatt.series.cells.shapes import Cells, quoted
from optionwatt.series.cells.times import ABSENT, TimeParts, read_counted, read_written
from optionwatt.series.cells.zones import OFFSETS
from optionwatt.series.tables.roles import TimeColumns
from optionwatt.series.tables.table import Selection, plain

_SUMMARY = re.compile(
    r"\b(total[ei]?|sum(me|a)?|gesamt|celkem|razem|average|avg|mean|mittel(wert)?|durchschnitt"
    r"|moyenne|media|min(imum)?|max(imum)?|base(load)?|(off-?)?peak(load)?|count)\b"
)
_MOST_FOOTER_ROWS = 10
_NOON = 12 * 60


def read_dates(cells: Cells, roles: TimeColumns) -> TimeParts:
    """Read a column of dates in the way that the date column is written."""
    if roles.counting in ("epoch", "serial"):
        return read_counted(cells, roles.counting)
    return read_written(cells, dated=True)


def read_clock(cells: Cells) -> TimeParts:
    """Read a column of times of day. In one written as 1345, 15 is a quarter past midnight."""
    if (digits := np.strings.isdigit(cells)).any():
        cells = np.where(digits, np.strings.zfill(cells, 4), cells)
    return read_written(cells, dated=False)


def read_time_cells(
    rows: Selection, roles: TimeColumns, value_columns: list[int], unfiltered: bool
) -> tuple[TimeParts, Labels | None]:
    """Return the parts of each row's time, and its numbered period if it has one.

    Rows that are not data are dropped from `rows`.
    """
    dates = reduce(lambda left, right: left + "-" + right, (rows.cells[at] for at in roles.date))
    if unfiltered and len(roles.naming) > len(roles.date) == 1:
        dates = _carried_down(dates, rows.cells[roles.naming[1]])
    parts, labels = read_dates(dates, roles), None
    if not (parts.minute > 0).any():
        labels = _add_time_of_day(parts, rows, roles)
    if roles.half is not None:
        labels = _add_half_of_day(parts, labels, rows, roles.half)
    if roles.flag is not None:
        flagged = np.isin(np.strings.lower(rows.cells[roles.flag]), ["y", "yes", "true", "1"])
        (labels or parts).repeat[flagged] = 2
    if roles.zone is not None:
        zones = np.strings.lower(rows.cells[roles.zone])
        for name in OFFSETS.keys() & set(zones.tolist()):
            parts.offset[(zones == name) & (parts.offset == ABSENT)] = OFFSETS[name]
            parts.abbreviations.add(name)
    data = parts.readable
    if data.all():
        return parts, labels
    for column in value_columns:
        _check_other_rows(rows, roles, column, data)
    rows.keep(data)
    arrays = {one.name: getattr(parts, one.name) for one in fields(parts)}
    kept: dict[str, Any] = {
        name: array[data] for name, array in arrays.items() if isinstance(array, np.ndarray)
    }
    return replace(parts, **kept), labels and Labels(*(array[data] for array in labels))


def _carried_down(dates: Cells, times: Cells) -> Cells:
    """Repeat a date that is written only in the first row of its day."""
    carried = (dates == "") & (times != "")
    if carried.mean() < 0.5:
        return dates
    return dates[np.maximum.accumulate(np.where(carried, 0, np.arange(dates.size)))]


def _add_time_of_day(parts: TimeParts, rows: Selection, roles: TimeColumns) -> Labels | None:
    if roles.clock is not None:
        clock = read_clock(rows.cells[roles.clock])
        parts.minute, parts.until, parts.offset = clock.minute, clock.until, clock.offset
        parts.repeat, parts.between_minutes = clock.repeat, clock.between_minutes
        parts.readable &= clock.readable
        parts.zones, parts.last_seconds = parts.zones | clock.zones, clock.last_seconds
        parts.abbreviations = clock.abbreviations
        return None
    hours, minutes, periods = (
        None if at is None else read_labels(rows.cells[at])
        for at in (roles.hour, roles.minute, roles.period)
    )
    for labels in filter(None, (hours, minutes, periods)):
        parts.readable &= labels.number >= 0
        parts.offset[:] = ABSENT
    if hours and minutes:
        parts.readable &= (hours.number <= 24) & (minutes.number <= 60)
        parts.minute = (60 * hours.number + minutes.number).astype(np.int16)
        return None
    if hours and periods:
        part = periods.number
        if np.isin(part[parts.readable], (0, 15, 30, 45, 60)).all():  # Quarters by their minute.
            part = part // 15
        if part.max() <= 12:
            return hours._replace(part=part + (part[parts.readable] == 0).any())
    return periods or hours


def _add_half_of_day(
    parts: TimeParts, hours: Labels | None, rows: Selection, column: int
) -> Labels | None:
    """Apply a column of AM and PM, unless the times are on a clock of 24 hours already."""
    minute = parts.minute if hours is None else 60 * hours.number
    if (minute[parts.readable] >= _NOON + 60).any():
        return hours
    if (ranged := parts.until != ABSENT).any():
        raise InputError(
            f"{rows.show(ranged.argmax(), column)} may belong to either end of its range of times. "
            "Write the times on a clock of 24 hours, or keep only their starts."
        )
    halves = np.strings.lower(rows.cells[column])
    morning, afternoon = (np.strings.startswith(halves, letter) for letter in "ap")
    parts.readable &= (morning | afternoon) & (minute >= 0)
    hour = np.where(parts.readable, minute // 60, 0)
    if (stuck := (hour[:-1] == 11) & (hour[1:] == 12) & (morning[:-1] == morning[1:])).any():
        raise InputError(
            f"{rows.show(stuck.argmax() + 1, column)} does not change between 11 and 12 o'clock, "
            "so noon cannot be told from midnight. Write the times on a clock of 24 hours."
        )
    parts.minute = (minute % _NOON + _NOON * afternoon).astype(np.int16)
    return None


def _check_other_rows(rows: Selection, roles: TimeColumns, value_column: int, data: Bools) -> None:
    """Refuse to drop a row without a time, unless it is plainly a comment, a header or a total."""
    table, cells = rows.table, rows.cells[value_column]
    others = np.flatnonzero(~data)
    others = others[~read_numbers(cells[others]).blank]
    last = np.flatnonzero(data).max(initial=-1)
    name, note = plain(table.names[value_column]), plain(table.notes[value_column])
    is_number = read_numbers(cells[others]).numeric()
    footer = last >= 0 and np.sum(is_number & (others > last)) <= _MOST_FOOTER_ROWS
    left_out = []
    for at, numeric in zip(others.tolist(), is_number.tolist(), strict=True):
        label = plain(" ".join(rows.cells[column][at] for column in roles.naming))
        value = plain(cells[at])
        repeats_header = value in (name, name.partition(" (column")[0]) or (
            not numeric and value in note
        )
        if label.startswith("#") or (repeats_header and not label[:1].isdigit()):
            continue
        below = at > last and footer and not (numeric and re.search(r"\d.*\d.*\d", label))
        if not below and not (numeric and _SUMMARY.search(label)):
            raise _unreadable(rows, roles, at, cells[at])
        if numeric:
            left_out.append(at)
    if left_out:
        rows.warnings.append(
            f"Left out as totals or notes: {len(left_out):,} rows with a number but no time, the "
            f"first being {rows.show(left_out[0], *roles.naming)}."
        )


def _unreadable(rows: Selection, roles: TimeColumns, at: int, value: str) -> InputError:
    names = " and ".join(quoted(rows.table.names[column]) for column in roles.naming)
    return InputError(
        f"{rows.show(at, *roles.naming)} is not a time, though the row has the value "
        f"{quoted(value)}. The times were taken from {names}. Mend the row, or name other "
        "columns with time_column.",
        "/time_column",
    )
