"""Write a series as clean CSV."""

import re
from itertools import pairwise

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.series.cells.numbers import NO_DATA_CODES
from optionwatt.series.tables.grid import FEWEST_SPACED
from optionwatt.series.timeseries import Series

_BLOCK = 100_000


def to_csv(series: Series) -> bytes:
    """Return `timestamp,value [unit]` rows: UTC interval starts, and an empty cell for a gap.

    Reading the file gives the same series, bit for bit. Where the values would not tell their step
    (there is one, or one in every second row), an `end` column does. No cell can be a formula.
    """
    unit = re.sub(r'[\x00-\x1f,;|"\[\]=]', " ", series.unit or "")
    name = f"value [{unit}]" if unit else "value"
    edges, present = series.edges(), np.flatnonzero(~np.isnan(series.values))
    spaced = present.size > FEWEST_SPACED and np.gcd.reduce(np.diff(present)) > 1
    with_ends = series.values.size == 1 or spaced
    blocks = [f"timestamp,{'end,' if with_ends else ''}{name}\n".encode()]
    for first in range(0, series.values.size, _BLOCK):
        times = np.datetime_as_string(edges[first : first + _BLOCK + 1]).tolist()
        if with_ends:
            times = [f"{start}Z,{end}" for start, end in pairwise(times)]
        rows = zip(times, _cells(series.values[first : first + _BLOCK]), strict=False)
        blocks.append("".join(f"{time}Z,{cell}\n" for time, cell in rows).encode())
    return b"".join(blocks)


def _cells(values: Floats) -> list[str]:
    cells = list(map(repr, values.tolist()))
    for at in np.flatnonzero(np.isnan(values) | np.isin(values, NO_DATA_CODES)):
        cells[at] = "" if np.isnan(values[at]) else np.format_float_scientific(values[at], trim="0")
    return cells
