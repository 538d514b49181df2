"""Cut a price series into local calendar months, and average their statistics over the years."""

import calendar
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, tzinfo
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.series.timeseries import Series

ENOUGH_COVERAGE = 0.95


class PriceMonth(NamedTuple):
    """The prices of one month, each with the hours for which it held."""

    serial: int
    """Twelve times the year, plus the month counted from zero."""
    prices: Floats
    hours: Floats
    coverage: float
    """The share of the month that has prices."""

    def mean(self) -> float:
        """Return the mean price over time."""
        return float(np.average(self.prices, weights=self.hours))

    def sd(self) -> float:
        """Return the sample deviation of the price, with each hour as one observation."""
        squares = self.hours @ (self.prices - self.mean()) ** 2
        return float(np.sqrt(squares / (self.hours.sum() - 1)))


def local_months(series: Series, zone: tzinfo, *, hourly: bool = False) -> Iterator[PriceMonth]:
    """Yield each month that has prices. `hourly` averages finer prices over each hour first."""
    edges = series.edges().astype(np.int64)
    first, last = (moment.astimezone(zone) for moment in (series.start, series.end))
    for serial in range(12 * first.year + first.month - 1, 12 * last.year + last.month):
        start, end = (_first_second(month, zone) for month in (serial, serial + 1))
        low, high = max(np.searchsorted(edges, start, "right") - 1, 0), np.searchsorted(edges, end)
        cut, prices = np.clip(edges[low : high + 1], start, end), series.values[low:high]
        hours = np.diff(cut) / 3600
        known = ~np.isnan(prices) & (hours > 0)
        prices, hours = prices[known], hours[known]
        if hourly:
            _, hour = np.unique((cut[:-1][known] - start) // 3600, return_inverse=True)
            amounts = np.bincount(hour, prices * hours)
            hours = np.bincount(hour, hours).astype(np.float64)
            prices = amounts / hours
        if prices.size:
            yield PriceMonth(serial, prices, hours, float(hours.sum() * 3600 / (end - start)))


def _first_second(serial: int, zone: tzinfo) -> int:
    return int(datetime(serial // 12, serial % 12 + 1, 1, tzinfo=zone).timestamp())


def usable_months(months: Sequence[PriceMonth], what: str) -> tuple[list[PriceMonth], list[str]]:
    """Return the months that are complete enough, with warnings about the others.

    A calendar month with no such year is pieced together from its parts, as when a year of data
    starts in the middle of March.
    """
    usable = [month for month in months if month.coverage >= ENOUGH_COVERAGE]
    partial = [month for month in months if month.coverage < ENOUGH_COVERAGE]
    warnings = []
    if short := [month for month in usable if month.coverage < 1 - 1e-9]:
        warnings.append(f"The {what} prices of {_named(short)} are used, though a part is missing.")
    for number in sorted(set(range(12)) - {month.serial % 12 for month in usable}):
        pieces = [month for month in partial if month.serial % 12 == number]
        usable.append(_pieced(pieces, calendar.month_name[number + 1]))
        partial = [month for month in partial if month.serial % 12 != number]
        warnings.append(f"The {what} prices of {_named(pieces)} are pooled as one month.")
    if partial:
        warnings.append(
            f"The {what} prices of {_named(partial)} are left out: they cover less than "
            f"{ENOUGH_COVERAGE:.0%} of a month."
        )
    return usable, warnings


def _pieced(pieces: Sequence[PriceMonth], name: str) -> PriceMonth:
    coverage = sum(piece.coverage for piece in pieces)
    if coverage < ENOUGH_COVERAGE:
        raise InputError(
            f"The prices cover {coverage:.0%} of {name}. Give at least a full year of prices, "
            "so that each calendar month has its statistics."
        )
    prices = np.concatenate([piece.prices for piece in pieces])
    hours = np.concatenate([piece.hours for piece in pieces])
    largest = max(pieces, key=lambda piece: piece.coverage)
    return PriceMonth(largest.serial, prices, hours, coverage)


def month_name(serial: int) -> str:
    """Write a month as 2024-03."""
    return f"{serial // 12}-{serial % 12 + 1:02}"


def _named(months: Sequence[PriceMonth]) -> str:
    more = f" and {len(months) - 6} more months" if len(months) > 6 else ""
    return ", ".join(month_name(month.serial) for month in months[:6]) + more


def over_the_years(figures: Mapping[int, float]) -> Floats:
    """Average the figures of months, given by serial, over the years: January to December.

    Schultes and Madlener (2019), sections 4.1.1 and 4.1.2.
    """
    numbers = np.array(list(figures)) % 12
    return np.bincount(numbers, list(figures.values())) / np.bincount(numbers)
