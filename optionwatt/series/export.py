"""Write a series as clean CSV."""

import re

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.series.cells.numbers import NO_DATA_CODES
from optionwatt.series.timeseries import Series

_BLOCK = 100_000


def to_csv(series: Series) -> bytes:
    """Return `timestamp,value [unit]` rows: UTC interval starts, and an empty cell for a gap.

    Reading the file gives the same series, bit for bit. A single value has its end beside it,
    since nothing else would tell its step. No cell can be taken for a formula.
    """
    unit = re.sub(r'[\x00-\x1f,;|"\[\]=]', " ", series.unit or "")
    name = f"value [{unit}]" if unit else "value"
    edges = series.edges()
    if series.values.size == 1:
        start, end = np.datetime_as_string(edges)
        return f"timestamp,end,{name}\n{start}Z,{end}Z,{_cells(series.values)[0]}\n".encode()
    blocks = [f"timestamp,{name}\n".encode()]
    for first in range(0, series.values.size, _BLOCK):
        times = np.datetime_as_string(edges[first : first + _BLOCK]).tolist()
        rows = zip(times, _cells(series.values[first : first + _BLOCK]), strict=False)
        blocks.append("".join(f"{time}Z,{cell}\n" for time, cell in rows).encode())
    return b"".join(blocks)


def _cells(values: Floats) -> list[str]:
    cells = list(map(repr, values.tolist()))
    for at in np.flatnonzero(np.isnan(values) | np.isin(values, NO_DATA_CODES)):
        cells[at] = "" if np.isnan(values[at]) else np.format_float_scientific(values[at], trim="0")
    return cells
