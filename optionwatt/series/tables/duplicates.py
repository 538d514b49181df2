"""Rows for the same time: merged if they agree, and explained if they do not."""

import numpy as np

from optionwatt.arrays import Floats, Ints
from optionwatt.errors import InputError
from optionwatt.series.cells.numbers import is_number
from optionwatt.series.cells.shapes import quoted
from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.options import Duplicates
from optionwatt.series.tables.table import Selection, listed
from optionwatt.series.tables.timing import Timekeeper, Timing
from optionwatt.series.tables.values import is_identifier


def one_row_each(keeper: Timekeeper, timing: Timing, max_rows: int) -> tuple[Ints, Floats]:
    """Return one row for each time, in the order of time, and its value."""
    rule: Duplicates = keeper.options.duplicates
    rows = np.flatnonzero(timing.placed)
    rows = rows[np.lexsort((np.isnan(keeper.values[rows]), timing.time[rows]))]
    values = keeper.values[rows]
    firsts = np.flatnonzero(np.diff(timing.time[rows], prepend=np.iinfo(np.int32).min))
    merged = values[firsts]
    present = ~np.isnan(values)
    if firsts.size < rows.size:
        sizes = np.diff(firsts, append=rows.size)
        counts = np.add.reduceat(present.astype(np.int64), firsts)
        differs = present & (values != np.repeat(merged, sizes))
        if differs.any() and rule == "refuse":
            at = int(differs.argmax())
            first = firsts[np.searchsorted(firsts, at, "right") - 1]
            raise _conflict(keeper, timing, int(rows[first]), int(rows[at]), max_rows)
        if rule == "last":
            merged = values[firsts + np.maximum(counts, 1) - 1]
        elif rule == "mean":
            means = np.add.reduceat(np.nan_to_num(values), firsts) / np.maximum(counts, 1)
            merged = np.where(np.logical_or.reduceat(differs, firsts), means, merged)
        if repeated := int((counts > 1).sum()):
            how = f"duplicates={rule} decided" if differs.any() else "they agree"
            keeper.rows.warnings.append(f"{repeated:,} times have several rows; {how}.")
    _check_doubled_hour(keeper, timing)
    return rows[firsts], merged


def _check_doubled_hour(keeper: Timekeeper, timing: Timing) -> None:
    if timing.unordered is None or timing.unordered.size == 0:
        return
    doubt = (
        f"{keeper.show(timing.unordered[0])} is in the hour that clocks show twice, and the rows "
        "are not in order, so it cannot be told which value is summer time."
    )
    if keeper.options.duplicates == "refuse":
        raise InputError(
            f"{doubt} Sort the rows by time, or set duplicates=first to take the upper row as the "
            "first hour.",
            "/duplicates",
        )
    keeper.rows.warnings.append(f"{doubt} The upper row was taken as the first hour.")


def _conflict(
    keeper: Timekeeper, timing: Timing, one: int, other: int, max_rows: int
) -> InputError:
    """Return the refusal of two rows that disagree, with the likeliest way to tell them apart."""
    rows, table = keeper.rows, keeper.rows.table
    clash = (
        f"{keeper.show(one)} has the value {keeper.values[one]:.12g}, and {rows.place(other)} has "
        f"{keeper.values[other]:.12g} for the same time."
    )
    labels = _differing_labels(rows, one, other, max_rows)
    labels = [at for at in labels if at not in (*keeper.roles.naming, *keeper.roles.others)]
    if labels:
        name, found = table.names[labels[0]], table.distinct(labels[0], max_rows)
        return InputError(
            f"{clash} They differ in {listed(table.names[at] for at in labels)}. Keep one series "
            f"with where, as in {quoted(f'{name}={found[0]}')}. "
            f"That column has {listed(found, 30)}.",
            "/where",
        )
    fix = "Set duplicates to first, last or mean."
    sheets = [table.sheet_of(int(rows.ids[at])) for at in (one, other)]
    if sheets[0] != sheets[1]:
        return InputError(f"{clash} Choose one of them with sheet. {fix}", "/sheet")
    if timing.calendar:
        fix += " If another column holds the hour, name it and the date with time_column."
    elif timing.zone and timing.zone.startswith("UTC"):
        fix += " If clocks change at that hour, give the local timezone."
    return InputError(f"{clash} {fix}", "/duplicates")


def _differing_labels(rows: Selection, one: int, other: int, max_rows: int) -> list[int]:
    """Return the columns of names and codes in which two rows differ, names first."""
    table, wanted = rows.table, rows.ids[[one, other]]
    found: dict[int, list[str]] = {}
    for block, ids in table.blocks(max_rows):
        found |= {int(ids[at]): block[at] for at in np.flatnonzero(np.isin(ids, wanted))}
        if ids[-1] > wanted.max():
            break
    pairs = zip(*(map(str.strip, found[row_id]) for row_id in wanted.tolist()), strict=True)
    differing = {at: max(pair) for at, pair in enumerate(pairs) if pair[0] != pair[1]}
    names = [at for at, cell in differing.items() if not is_number(cell) and not is_date(cell)]
    codes = [at for at in differing if at not in names and is_identifier(table, at)]
    return names + [at for at in codes if len(set(table.seen(at))) < len(table.sample)]
