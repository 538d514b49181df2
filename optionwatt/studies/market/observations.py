"""The request of `market-calibration`, and its series as hourly means on one clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field, field_validator, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.schema import Input
from optionwatt.series.input import SeriesInput
from optionwatt.series.timeseries import Series
from optionwatt.series.units import Quantity, convert
from optionwatt.studies.market.model import FIRST_YEAR, LAST_YEAR, new_year
from optionwatt.text import amount

_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_SHORTEST_DAYS, _LONGEST_DAYS = 360, 3660
_LARGEST_MISSING_SHARE = 0.05
_LEAST_CORRELATION = 0.1
_FASTEST_MEAN_WIND = 25.0
_RENEWABLES_OVER_LOAD = (0.002, 10.0)


class CalibrationSeries(SeriesInput):
    """A series of a year or more, at hourly or finer steps. Up to 5% of it may be missing."""

    @property
    def days(self) -> float:
        """The time that the series covers."""
        return (self._series.end - self._series.start) / _DAY if self._series else 0.0

    def read_with_gaps(self, quantity: Quantity) -> Series:
        """Return the series in the working unit, with NaN where it has gaps."""
        series = self._series or self.read(quantity)
        if not 0 < (series.step_minutes or 0) <= 60:
            raise InputError("Calibration needs hourly or finer steps, to see the daily pattern.")
        _check_span(self.days, "The series covers")
        _check_gaps(float(np.isnan(series.values).mean()), "of the series")
        return convert(series, quantity)


class RenewableSeries(CalibrationSeries):
    """Output of wind or solar plants, or of both."""

    kind: Literal["wind", "solar"] | None = Field(
        None,
        description="Kind. Give it for all series or none. Without it, the daily pattern of their "
        "sum counts as solar.",
    )


def _check_span(days: float, subject: str) -> None:
    if days < _SHORTEST_DAYS:
        raise InputError(
            f"{subject} {days:.4g} days, which is too short to tell the seasons from chance. "
            f"Give a year, or at least {_SHORTEST_DAYS} days."
        )
    if days > _LONGEST_DAYS:
        raise InputError(f"{subject} {days:.0f} days. Give at most ten years.")


def _check_gaps(missing_share: float, subject: str) -> None:
    if missing_share > _LARGEST_MISSING_SHARE:
        raise InputError(
            f"There are too many gaps: {missing_share:.1%} {subject} is missing, and at most "
            f"{_LARGEST_MISSING_SHARE:.0%} may be. Give more complete data."
        )


@dataclass(frozen=True)
class Observations:
    """Hourly means as [series, hour], with NaN in every series where one has a gap.

    `hours` count from midnight on 1 January of `year`, in local standard time.
    """

    values: Floats
    hours: Floats
    year: int
    utc_offset_hours: float

    @classmethod
    def of(cls, series: Sequence[Series], timezone: str) -> Self:
        """Average series over the whole hours that they share."""
        start, end = max(one.start for one in series), min(one.end for one in series)
        _check_span(max((end - start) / _DAY, 0), "The series share")
        count = (end - start) // _HOUR
        values = np.array([_hourly(one, start, count) for one in series])
        gaps = np.isnan(values).any(axis=0)
        _check_gaps(float(gaps.mean()), "of the time that the series share")
        values[:, gaps] = np.nan

        middle = (start + (end - start) / 2).astimezone(ZoneInfo(timezone))
        if not FIRST_YEAR <= middle.year <= LAST_YEAR:
            raise InputError(f"The series must lie between {FIRST_YEAR} and {LAST_YEAR}.")
        offset = ((middle.utcoffset() or timedelta()) - (middle.dst() or timedelta())) / _HOUR
        first = (start - new_year(middle.year, offset)) / _HOUR
        return cls(values, first + np.arange(count, dtype=np.float64), middle.year, offset)

    def complete(self) -> tuple[Floats, Floats]:
        """Return the hours without a gap, and the values in them."""
        present = ~np.isnan(self.values[0])
        return self.hours[present], np.ascontiguousarray(self.values[:, present])


def _hourly(series: Series, start: datetime, count: int) -> Floats:
    """Return means, weighted by time, of `count` hours. An hour with any gap is a gap."""
    step = (series.step_minutes or 0) / 60
    edges = ((start - series.start) / _HOUR + np.arange(count + 1)) / step

    def means(values: Floats) -> Floats:
        running = np.concatenate([[0.0], np.cumsum(values)])
        return np.asarray(np.diff(np.interp(edges, np.arange(running.size), running)) * step)

    missing = means(np.isnan(series.values).astype(np.float64)) > 1e-6
    return np.where(missing, np.nan, means(np.nan_to_num(series.values)))


class MarketCalibrationInput(Input):
    """Series of a market (renewables, load and price together), of wind speed, or of both."""

    renewables: list[RenewableSeries] | None = Field(
        None, min_length=1, max_length=20, description="Renewable output. The series are summed."
    )
    load: CalibrationSeries | None = Field(None, description="Load.")
    price: CalibrationSeries | None = Field(None, description="Day-ahead price.")
    wind_speed: CalibrationSeries | None = Field(None, description="Wind speed at hub height.")
    timezone: str = Field(
        "UTC",
        max_length=64,
        description="Time zone, such as Europe/Berlin. Its standard time is the model's clock.",
    )
    trends: Literal["fitted", "printed"] = Field(
        "fitted",
        description="Trends. Fitted to the series, or the paper's German ones for 2019, to whose "
        "means the series are then scaled.",
    )

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise InputError("Unknown time zone. Give a name such as Europe/Berlin.") from None
        return name

    @model_validator(mode="after")
    def _can_be_calibrated(self) -> Self:
        market = {"renewables": self.renewables, "load": self.load, "price": self.price}
        lacking = [name for name, series in market.items() if series is None]
        if lacking and (len(lacking) < len(market) or self.wind_speed is None):
            raise InputError(
                "Give renewables, load and price together, or wind_speed, or all four.",
                f"/{lacking[0]}",
            )
        if len({one.kind is None for one in self.renewables or []}) > 1:
            raise InputError("Give kind for every series or for none.", "/renewables")
        observed = self.market()
        if self.trends == "printed" and not (
            observed and (observed.year, observed.utc_offset_hours) == (2019, 1)
        ):
            raise InputError(
                'The printed trends need market series of 2019 and timezone "Europe/Berlin".',
                "/trends",
            )
        self.wind()
        return self

    def market(self) -> Observations | None:
        """Return price, load and each renewable series, refusing what no market could show."""
        if self.renewables is None or self.load is None or self.price is None:
            return None
        series = [
            _read(self.price, "price", "/price"),
            _read(self.load, "power", "/load"),
            *(_read(one, "power", f"/renewables/{at}") for at, one in enumerate(self.renewables)),
        ]
        with inside("/price"):
            observed = Observations.of(series, self.timezone)
        prices, load, *renewables = observed.complete()[1]
        output = np.sum(renewables, axis=0)
        _check_scale(float(output.mean()), float(load.mean()))
        _check_supply_curve(prices, load - output)
        return observed

    def wind(self) -> Observations | None:
        """Return the wind speed."""
        if self.wind_speed is None:
            return None
        series = _read(self.wind_speed, "speed", "/wind_speed")
        with inside("/wind_speed"):
            if np.nanmin(series.values) < 0 or np.nanmean(series.values) > _FASTEST_MEAN_WIND:
                raise InputError(
                    "This is no wind speed in m/s: it has negative values or a mean above "
                    f"{_FASTEST_MEAN_WIND:g}. Give its unit, and leave missing values empty."
                )
            return Observations.of([series], self.timezone)

    @property
    def series_warnings(self) -> list[str]:
        """What a result should say of the series."""
        series = [*(self.renewables or []), self.load, self.price, self.wind_speed]
        return [warning for one in series if one for warning in one.warnings]


def _check_scale(renewables_mw: float, load_mw: float) -> None:
    least, most = _RENEWABLES_OVER_LOAD
    if not least <= renewables_mw / load_mw <= most:
        raise InputError(
            f"Renewable output averages {amount(renewables_mw)} MW and load {amount(load_mw)} MW, "
            "which cannot be one market. Give each series its unit, such as kW or GW.",
            "/load" if renewables_mw > load_mw else "/renewables",
        )


def _read(given: CalibrationSeries, quantity: Quantity, pointer: str) -> Series:
    with inside(pointer):
        series = given.read_with_gaps(quantity)
        if not 1e-3 <= np.nanmean(series.values) <= 1e8:
            raise InputError(
                "The mean must be positive, from 0.001 to 1e8. Check the column and its unit."
            )
        return series


def _check_supply_curve(prices: Floats, residual_load: Floats) -> None:
    varies = all(one.std() > 1e-7 * np.abs(one).mean() for one in (prices, residual_load))
    correlation = float(np.corrcoef(prices, residual_load)[0, 1]) if varies else 0.0
    if correlation < _LEAST_CORRELATION:
        raise InputError(
            f"The supply curve {'falls' if correlation < -0.05 else 'is flat'}: the price's "
            f"correlation with load less renewables is {correlation:.2f}, and a market's price "
            "rises with that. Check that the series are not swapped, and that they are of one "
            "market and period.",
            "/price",
        )
