"""Join several series into one history."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
from pydantic import Field

from optionwatt.arrays import Floats, Ints
from optionwatt.errors import InputError
from optionwatt.schema import Input
from optionwatt.series import units
from optionwatt.series.gaps import fill_gaps
from optionwatt.series.options import DEFAULT_LIMITS, GAPS_DESCRIPTION, Duplicates, Gaps, ReadLimits
from optionwatt.series.timeseries import Series, written


class JoinOptions(Input):
    """How to join series."""

    unit: str | None = Field(
        None,
        max_length=40,
        description="Unit. Of the result, and of any series that states none. "
        "By default that of the first series.",
    )
    duplicates: Duplicates = Field(
        "refuse", description="Duplicates. Which series counts where overlaps disagree."
    )
    gaps: Gaps = Field("keep", description=GAPS_DESCRIPTION)


def join(
    series: Sequence[Series],
    options: JoinOptions | None = None,
    limits: ReadLimits = DEFAULT_LIMITS,
) -> Series:
    """Return one series on the finest grid of all, in one unit.

    Prices and power repeat over the finer intervals. Amounts, such as MWh, are split among them.
    """
    options = options or JoinOptions()
    if not series:
        raise InputError("Give at least one series to join.", "/series_ids")
    parts = _in_one_unit(series, options.unit)
    whole = _empty_grid(parts, limits)
    values, edges = whole.values, whole.edges().astype(np.int64)
    counts = np.zeros(values.size)
    for number, part in enumerate(parts, 1):
        places, new = _spread(part, edges)
        old = values[places]
        clash = ~np.isnan(old) & ~np.isclose(old, new, rtol=1e-9, atol=0)
        if options.duplicates == "refuse" and clash.any():
            at = int(clash.argmax())
            raise InputError(
                f"At {written(edges[places[at]])}, series {number} has {new[at]:g} and an earlier "
                f"one has {old[at]:g}; {clash.sum():,} intervals disagree. "
                "Set duplicates to first, last or mean.",
                "/duplicates",
            )
        counts[places] += 1
        if options.duplicates == "mean":
            new = np.where(np.isnan(old), new, old + (new - old) / counts[places])
        elif options.duplicates != "last":
            new = np.where(np.isnan(old), new, old)
        values[places] = new
    return fill_gaps(whole, options.gaps)


def _in_one_unit(series: Sequence[Series], given: str | None) -> list[Series]:
    unit = units.known(given).name if given else series[0].unit
    if not given and len({one.unit is None for one in series}) > 1:
        raise InputError(
            "Some of the series state a unit and some do not. Give `unit` to say what the others "
            "are in.",
            "/unit",
        )
    if len(currencies := units.currencies(one.unit for one in series)) > 1:
        detail = (
            f"The series are in {' and '.join(currencies)}, and currencies are never converted."
        )
        raise InputError(f"{detail} Join series in one currency.", "/unit")
    labelled = (Series(one.values, one.start, one.step_minutes, one.unit or unit) for one in series)
    return [units.express(one, unit) for one in labelled]


def _empty_grid(parts: Sequence[Series], limits: ReadLimits) -> Series:
    start, end = min(one.start for one in parts), max(one.end for one in parts)
    step = None
    count = 12 * (end.year - start.year) + end.month - start.month
    if any(one.step_minutes for one in parts):
        minute = timedelta(minutes=1)
        offsets = [(one.start - start) // minute for one in parts]
        step = int(np.gcd.reduce([one.step_minutes or 1440 for one in parts] + offsets))
        count = (end - start) // minute // step
    if count > limits.intervals:
        raise InputError(
            f"From {start:%Y-%m-%d} to {end:%Y-%m-%d} the joined series would have {count:,} "
            f"intervals, and the limit is {limits.intervals:,}. Join a shorter period.",
            "/series_ids",
        )
    return Series(np.full(count, np.nan), start, step, parts[0].unit)


def _spread(part: Series, edges: Ints) -> tuple[Ints, Floats]:
    """Return the intervals of the finer grid that `part` has values for, and those values."""
    own = np.searchsorted(edges, part.edges().astype(np.int64))
    widths = np.diff(own)
    values = np.repeat(part.values / widths if units.is_amount(part.unit) else part.values, widths)
    present = np.flatnonzero(~np.isnan(values))
    return own[0] + present, values[present]
