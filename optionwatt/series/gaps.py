"""Find the gaps of a series, and fill them on request."""

from dataclasses import replace

import numpy as np

from optionwatt.arrays import Ints
from optionwatt.series.options import Gaps
from optionwatt.series.timeseries import Series


def find_gaps(series: Series) -> tuple[Ints, Ints]:
    """Return the index of each gap's first interval, and of the interval after its last."""
    changes = np.flatnonzero(np.diff(np.isnan(series.values), prepend=False, append=False))
    return changes[::2], changes[1::2]


def fill_gaps(series: Series, method: Gaps) -> Series:
    """Return the series with its gaps filled. It must begin and end with a value."""
    missing = np.isnan(series.values)
    if method == "keep" or not missing.any():
        return series
    present, absent = np.flatnonzero(~missing), np.flatnonzero(missing)
    values = series.values.copy()
    if method == "interpolate":
        values[absent] = np.interp(absent, present, values[present])
    else:
        values[absent] = values[present[np.searchsorted(present, absent) - 1]]
    return replace(series, values=values)
