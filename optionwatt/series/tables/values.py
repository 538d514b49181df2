"""Choose the column of values, and read its numbers."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.series.cells.numbers import (
    MARKS,
    NO_DATA_CODES,
    Numbers,
    is_blank,
    is_number,
    read_numbers,
    shown_mark,
)
from optionwatt.series.cells.shapes import as_cells, quoted
from optionwatt.series.formats.document import Document
from optionwatt.series.options import DecimalMark
from optionwatt.series.tables.names import is_timely, words
from optionwatt.series.tables.table import Selection, Table, listed
from optionwatt.series.timeseries import LARGEST_VALUE

_IDENTIFIER = re.compile(
    r"(.* )?(id|ptid|code|nbr|version|sequence|flag|status|quality)|index|row|record|nr|no"
    r"|unnamed \d+|(turbine|wtg|node|station|meter|plant|site|unit)( no| nr| number)?"
)
_NINES = [10**digits - rest for digits in range(2, 10) for rest in (1, 0.1, 0.01, 0.001)]
_LIKELY_CODES = np.array([*_NINES, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1]).round(3)


def is_identifier(table: Table, column: int) -> bool:
    """Whether a column's numbers are codes or a count of rows."""
    name, cells = table.names[column], table.seen(column)
    counts = name == "column 1" and len(cells) > 1 and all(map(str.isdigit, cells))
    counts = counts and (np.diff(np.array(cells, np.float64)) == 1).all()
    return bool(counts or _IDENTIFIER.fullmatch(words(name)))


def value_candidates(table: Table, taken: Collection[int]) -> list[int]:
    """Return the columns that may hold the values: those with numbers first, then empty ones."""
    if table.value_column is not None:
        return [table.value_column]
    free = [at for at in range(len(table.names)) if at not in taken]
    written = {at: [cell for cell in table.seen(at) if not is_blank(cell)] for at in free}
    numeric = [at for at, cells in written.items() if 4 * sum(map(is_number, cells)) > len(cells)]
    numeric = [at for at in numeric if not is_identifier(table, at)] or numeric
    empty = [at for at, cells in written.items() if not cells and not is_identifier(table, at)]
    if len(numeric) > 1 or len(empty) > 20:
        raise several_columns(table, sorted(numeric + empty))
    if not numeric and not empty:
        raise InputError(
            f"No column beside the times holds numbers. The columns are {listed(table.names)}, and "
            f"the first row is {listed(table.sample[0], 8)}.",
            "/column",
        )
    return numeric + empty


def only_filled(rows: Selection, candidates: Sequence[int]) -> int:
    """Return the one candidate that has numbers anywhere in the file."""
    if len(candidates) == 1:
        return candidates[0]
    filled = [at for at in candidates if read_numbers(rows.cells[at]).numeric().any()]
    if len(filled) > 1:
        raise several_columns(rows.table, sorted(filled))
    return (filled or candidates)[0]


def several_columns(table: Table, candidates: Sequence[int]) -> InputError:
    """Return the refusal to choose among columns."""
    return InputError(
        f"Several columns hold values: {listed(table.names[at] for at in candidates)}. Choose one "
        "with `column`.",
        "/column",
    )


def settle_mark(
    rows: Selection,
    column: int,
    numbers: Numbers,
    given: DecimalMark | None,
    usual: DecimalMark | None,
) -> DecimalMark | None:
    """Return a column's decimal mark, or None if its numbers are the same under both.

    The column's own cells decide, then those of the other columns, and then the `usual` mark.
    """
    if given:
        return given
    proofs = [numbers.proof(mark) for mark in MARKS]
    if all(proof.size for proof in proofs):
        raise InputError(
            f"Column {quoted(rows.table.names[column])} mixes decimal marks: "
            f"{rows.show(proofs[0][0], column)} has a point, and {rows.show(proofs[1][0], column)} "
            "a comma. Write all its numbers the same way.",
            "/decimal",
        )
    doubtful = numbers.doubtful()
    if (own := shown_mark([numbers])) or not doubtful.size:
        return own
    table = rows.table
    others = [at for at, name in enumerate(table.names[:100]) if not is_timely(name)]
    others = [at for at in others if not is_identifier(table, at)]
    if mark := shown_mark(read_numbers(as_cells(table.seen(at))) for at in others) or usual:
        return mark
    at = doubtful[0]
    raise InputError(
        f"The decimal mark cannot be told: {rows.show(at, column)} is "
        f"{numbers.under['point'][at]:g} with decimal=point and {numbers.under['comma'][at]:g} "
        "with decimal=comma.",
        "/decimal",
    )


def usual_mark(
    document: Document, numbers: Numbers, published: DecimalMark | None = None
) -> DecimalMark | None:
    """Return the mark that custom gives to doubtful numbers.

    That is the publisher's, if they are thousands under it. Otherwise 1.477 in JSON or between
    commas has a decimal point, unless 985 beside it suggests 1477.
    """
    doubtful = numbers.doubtful()
    point, comma = numbers.under["point"], numbers.under["comma"]
    dotted = np.abs(point[doubtful]) < np.abs(comma[doubtful])
    if published and (dotted == (published == "comma")).all():
        return published
    grouped = doubtful.size > 2 and ((point == comma) & (np.abs(point) >= 100)).any()
    pointed = document.separator == "," or document.structured
    return "point" if pointed and dotted.all() and not grouped else None


def checked_values(
    rows: Selection, column: int, numbers: Numbers, mark: DecimalMark | None
) -> Floats:
    """Return a column's values, refusing a cell that is neither a number nor a placeholder."""
    values = numbers.under[mark or "point"]
    faulty = ~numbers.blank & ~(np.abs(values) <= LARGEST_VALUE)
    if not faulty.any():
        return values
    at = int(faulty.argmax())
    cell = f"{rows.show(at, column)}, column {quoted(rows.table.names[column])},"
    if np.isnan(values[at]) and is_number(rows.cells[column][at]):
        raise InputError(f"{cell} is not a number with decimal={mark}.", "/decimal")
    fault = "not a number" if np.isnan(values[at]) else f"beyond ±{LARGEST_VALUE:g}"
    raise InputError(f"{cell} is {fault}. If it means no value, list it in `missing`.", "/missing")


def refuse_no_data_codes(rows: Selection, column: int, values: Floats) -> None:
    """Refuse a value such as -999 that lies far below all others, as loggers write for none."""
    coded = np.isin(values, NO_DATA_CODES)
    coded[coded] = np.strings.find(rows.cells[column][coded], "e") < 0
    if coded.any() and not (values[~coded] < values[coded].max() / 3).any():
        at = int(coded.argmax())
        raise InputError(
            f"{rows.show(at, column)} looks like a code for no value. If it is, set "
            f"missing={values[at]:g}. If it is a real value, set missing=none.",
            "/missing",
        )


def warn_of_codes(rows: Selection, column: int, values: Floats) -> None:
    """Warn of a value such as 9999 far outside all others. It stays: it may be a price cap."""
    sizes = np.abs(values)
    coded = np.isin(sizes, _LIKELY_CODES)
    usual = sizes[~coded & ~np.isnan(sizes)]
    if usual.size and (far := coded & (sizes > 3 * usual.max())).any():
        at = int(far.argmax())
        rows.warnings.append(
            f"{rows.show(at, column)} lies far outside all other values, as a code for no value "
            f"does ({far.sum():,} in all). It was kept. If it is a code, set "
            f"missing={values[at]:.12g}."
        )
