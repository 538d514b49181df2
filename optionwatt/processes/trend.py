"""Periodic trends of hourly quantities, and their fit by least squares."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from optionwatt.arrays import Floats
from optionwatt.schema import Input

HOURS_PER_YEAR = 8760
_LARGEST = 1e12


class TrendCycle(Input):
    """The term cos × cos(2πt / period) + sin × sin(2πt / period)."""

    period_hours: float = Field(ge=1, le=HOURS_PER_YEAR, description="Period [hours].")
    cos: float = Field(ge=-_LARGEST, le=_LARGEST, description="Cosine coefficient [as the trend].")
    sin: float = Field(ge=-_LARGEST, le=_LARGEST, description="Sine coefficient [as the trend].")


class PeriodicTrend(Input):
    """(level + cycles) × (1 + modulation), or zero where that is negative.

    Its value at t is the mean over the hour that starts t hours after midnight on 1 January, in
    local standard time.
    """

    level: float = Field(ge=-_LARGEST, le=_LARGEST, description="Constant term [MW or m/s].")
    cycles: list[TrendCycle] = Field([], max_length=100, description="Cycles added to the level.")
    modulation: list[TrendCycle] = Field(
        [], max_length=10, description="Modulation. Cycles, as fractions, that scale the whole."
    )

    def at(self, hours: Floats) -> Floats:
        """Return the trend at `hours`."""
        shape = self.level + _sum(self.cycles, hours)
        return np.maximum(shape * (1 + _sum(self.modulation, hours)), 0.0)


def _sum(cycles: Sequence[TrendCycle], hours: Floats) -> Floats:
    total = np.zeros(hours.shape)
    for cycle in cycles:
        angle = 2 * np.pi * hours / cycle.period_hours - np.arctan2(cycle.sin, cycle.cos)
        total += np.hypot(cycle.cos, cycle.sin) * np.cos(angle)
    return total


def _waves(hours: Floats, periods: Sequence[float]) -> Floats:
    """Return a column of ones, then a cosine and a sine column for each period."""
    angles = 2 * np.pi * hours[:, None] / np.array(periods)
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(hours.size, -1)
    return np.column_stack([np.ones(hours.size), waves])


def _cycles(periods: Sequence[float], coefficients: Floats) -> list[TrendCycle]:
    pairs = zip(periods, coefficients.reshape(-1, 2).tolist(), strict=True)
    return [TrendCycle(period_hours=period, cos=cos, sin=sin) for period, (cos, sin) in pairs]


def _regress(columns: Floats, values: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(columns, values)[0])


def strongest_periods(
    hours: Floats, values: Floats, candidates: Sequence[float], count: int
) -> list[float]:
    """Return the `count` candidates with the most spectral power, longest first."""
    centred = values - values.mean()
    power = [abs(centred @ np.exp(2j * np.pi * hours / period)) for period in candidates]
    return sorted((candidates[index] for index in np.argsort(power)[-count:]), reverse=True)


def fit_cycles(hours: Floats, values: Floats, periods: Sequence[float]) -> PeriodicTrend:
    """Fit a level and one cycle for each period."""
    fitted = _regress(_waves(hours, periods), values)
    return PeriodicTrend(level=float(fitted[0]), cycles=_cycles(periods, fitted[1:]))


def fit_daylight(hours: Floats, values: Floats) -> tuple[PeriodicTrend, PeriodicTrend]:
    """Split `values` into a yearly cycle, and a daily shape whose height follows the seasons.

    Shape and height are fitted in turn. The shape's level cannot be told from the yearly cycle, so
    it is set to make the shape zero at night: the mean of its lowest eight hours.
    """
    day_periods, year_periods = [24.0, 12.0, 8.0, 6.0], [float(HOURS_PER_YEAR)]
    year, day = _waves(hours, year_periods), _waves(hours, day_periods)[:, 1:]
    height = np.array([1.0, 0.0, 0.0])
    for _ in range(8):
        fitted = _regress(np.hstack([year, day * (year @ height)[:, None]]), values)
        yearly, daily, used = fitted[:3], fitted[3:], height
        shape = day @ daily
        swing = _regress(year[:, 1:] * shape[:, None], values - year @ yearly - shape)
        height = np.array([1.0, *swing / max(1.0, float(np.hypot(*swing)))])

    one_day = _waves(np.arange(24.0), day_periods)[:, 1:] @ daily
    level = -float(np.sort(one_day)[:8].mean())
    rest = yearly - level * used
    return (
        PeriodicTrend(level=float(rest[0]), cycles=_cycles(year_periods, rest[1:])),
        PeriodicTrend(
            level=level,
            cycles=_cycles(day_periods, daily),
            modulation=_cycles(year_periods, used[1:]),
        ),
    )
