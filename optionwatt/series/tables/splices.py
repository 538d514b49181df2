"""Rows of different areas or series that do not clash in time, and so would pass as one."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from optionwatt.arrays import Ints
from optionwatt.errors import InputError
from optionwatt.series.cells.numbers import is_blank, is_number
from optionwatt.series.cells.shapes import quoted
from optionwatt.series.cells.time_syntax import is_date, is_time_of_day
from optionwatt.series.tables.names import words
from optionwatt.series.tables.table import Selection, Table, listed
from optionwatt.series.tables.values import is_identifier

_SERIES = re.compile(
    r"(.* )?((price|bidding)?(area|zone)|(markt)?gebiet|zona|region(id)?|country|land|p?node|hub"
    r"|location|settlement ?point|ptid|duid|map ?code|domain|station|site|plant|turbine|meter"
    r"|series|variable|production type)( (id|code|name|no))?|name"
)
_REMARK = re.compile(
    r"resolution|version|flag|status|quality|comment|remark|note|time ?zone|^tz$|day$|tag$|season"
)
_MOST_COLUMNS = 5
_MOST_CHOICES = 10


def label_columns(table: Table, taken: Collection[int]) -> list[int]:
    """Return the columns of names or codes that may tell one series from another."""
    free = [at for at in range(len(table.names)) if at not in taken]
    free = [at for at in free if not _REMARK.search(words(table.names[at]))]
    labels = [at for at in free if is_identifier(table, at) or _is_text(table.seen(at)[:20])]
    return sorted(labels, key=lambda at: not _names_series(table, at))[:_MOST_COLUMNS]


def _is_text(cells: list[str]) -> bool:
    tests = (is_number, is_blank, is_date, is_time_of_day)
    return 2 * sum(not any(test(cell) for test in tests) for cell in cells) > len(cells)


def _names_series(table: Table, column: int) -> bool:
    return _SERIES.fullmatch(words(table.names[column])) is not None


def check_one_series(rows: Selection, columns: Iterable[int], used: Ints, strict: bool) -> None:
    """Refuse, or warn, if a label changes among the `used` rows, which are in the order of time.

    It is refused only if `strict`, the column's name speaks of areas or series, and one label
    follows another for good. Labels that come back, as `peak` does, need that name for a warning.
    """
    for column in columns:
        labelled = used[(rows.cells[column] != "")[used]]
        cells = np.strings.lower(rows.cells[column])[labelled]
        changes = labelled[1:][cells[1:] != cells[:-1]]
        if changes.size == 0:
            continue
        name, named = rows.table.names[column], _names_series(rows.table, column)
        found = list(dict.fromkeys(rows.cells[column][np.append(labelled[0], changes[:1000])]))
        spliced = len(found) == changes.size + 1
        mix = (
            f"The rows may belong to different series: {quoted(name)} changes to "
            f"{rows.show(changes[0], column)}, and has {listed(found, _MOST_CHOICES)}. Keep one "
            f"with where, as in {quoted(f'{name}={found[0]}')}, or repeat where to join several."
        )
        if strict and named and spliced and len(found) <= _MOST_CHOICES:
            raise InputError(mix, "/where")
        if named or (spliced and len(found) < labelled.size):
            rows.warnings.append(mix)
            return
