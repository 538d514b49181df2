"""Generated series that let examples and presets run without an upload.

They have the level, spread and rhythm of a real year, and are not market data. Stored requests
name them, so their values must not change.
"""

from datetime import UTC, datetime
from functools import cache

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.series.timeseries import Series

UNITS = {
    "sample-germany-prices": "EUR/MWh",
    "sample-germany-wind": "fraction",
    "sample-germany-renewables": "MW",
    "sample-germany-load": "MW",
    "sample-texas-prices": "USD/MWh",
    "sample-texas-wind": "fraction",
    "sample-wind-speed": "m/s",
}
NAMES = tuple(UNITS)
_HOURS = np.arange(8760.0)


def find(series_id: str) -> Series:
    """Return the sample of that name."""
    if series_id not in UNITS:
        raise InputError(
            f"There is no series {series_id!r}. Upload it first, or use one of {', '.join(NAMES)}.",
            "/series_id",
        )
    first_hour = 6 if "texas" in series_id else -1
    start = datetime.fromtimestamp(
        datetime(2019, 1, 1, tzinfo=UTC).timestamp() + 3600 * first_hour, UTC
    )
    return Series(_generate()[series_id], start, 60, UNITS[series_id])


def _weather(seed: int, memory_hours: float) -> Floats:
    """Return autocorrelated noise with mean 0 and deviation 1."""
    shocks = np.random.RandomState(seed).standard_normal(_HOURS.size)  # a frozen stream
    noise = np.fft.irfft(np.fft.rfft(shocks) * np.fft.rfft(np.exp(-_HOURS / memory_hours)))
    standard: Floats = (noise - noise.mean()) / noise.std()
    return standard


def _cycle(period_hours: float, peak_hour: float) -> Floats:
    return np.asarray(np.cos(2 * np.pi * (_HOURS - peak_hour) / period_hours))


def _farm_output(speed: Floats) -> Floats:
    return np.asarray(0.93 / (1 + np.exp(-(speed - 9.5) / 1.6)))


@cache
def _generate() -> dict[str, Floats]:
    winter, noon = _cycle(8760, 300), _cycle(24, 12.5)
    speed = 9.3 * np.exp(0.42 * _weather(1, 30) - 0.088 + 0.15 * winter)
    wind = _farm_output(0.79 * speed)
    solar = np.maximum(noon - 0.3 * winter, 0) * (0.42 - 0.2 * winter + 0.05 * _weather(2, 40))
    renewables = 52_000 * wind + 45_000 * solar
    load = (
        57_000 + 3_500 * winter + 8_000 * noon + 4_000 * _cycle(168, 36) + 3_500 * _weather(3, 20)
    )
    residual = (load - renewables) / 1000
    prices = 34.2 + 0.95 * (residual - residual.mean()) + 6 * _weather(4, 8)

    texas_wind = _farm_output(
        7.9 * np.exp(0.3 * _weather(5, 20) + 0.1 * _cycle(24, 0) + 0.08 * _cycle(8760, 2000))
    )
    scarcity = 0.16 * _cycle(24, 16) - 0.06 * winter - 0.2 * texas_wind + 0.17 * _weather(6, 3)
    texas_prices = 24.2 * np.exp(scarcity) + 400 * np.maximum(scarcity - 0.5, 0)

    columns = (prices, wind, renewables, load, texas_prices, texas_wind, speed)
    generated = {name: values.round(4) for name, values in zip(NAMES, columns, strict=True)}
    for values in generated.values():
        values.flags.writeable = False
    return generated
