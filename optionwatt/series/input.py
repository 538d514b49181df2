"""How a request names a stored series or carries one."""

from dataclasses import replace
from datetime import UTC, timedelta
from typing import Annotated, Self

import numpy as np
from pydantic import AwareDatetime, Field, PrivateAttr, Strict, ValidationInfo, model_validator

from optionwatt.errors import InputError
from optionwatt.schema import Input
from optionwatt.series import samples, units
from optionwatt.series.gaps import find_gaps
from optionwatt.series.timeseries import EARLIEST, LARGEST_VALUE, LATEST, Series, written
from optionwatt.series.units import Quantity

_DAY = timedelta(days=1)


class SeriesInput(Input):
    """A stored series by `series_id`, or one given inline by `values`."""

    series_id: str | None = Field(
        None, max_length=100, description="Series id. Of an upload, or of a generated sample."
    )
    values: list[float | None] | None = Field(
        None, min_length=1, max_length=2_000_000, description="Values [as unit]. Null is a gap."
    )
    step_minutes: int | None = Field(None, ge=1, le=10_080, description="Step [minutes].")
    start: Annotated[AwareDatetime, Strict(False)] | None = Field(
        None, description="Start. Of the first interval, with its offset: 2024-01-01T00:00:00Z."
    )
    unit: str | None = Field(
        None,
        max_length=40,
        description="Unit. Of the values, such as EUR/MWh or MW. Beside series_id, it labels a "
        "stored series that has none.",
    )

    _series: Series | None = PrivateAttr(None)
    _converted: dict[Quantity, Series] = PrivateAttr(default_factory=dict)
    _part_year: list[str] = PrivateAttr(default_factory=list)

    @model_validator(mode="after")
    def _find_series(self, info: ValidationInfo) -> Self:
        if self._series is not None:  # Validators run again when a model is given as a field.
            return self
        unit = None if self.unit is None else units.known(self.unit).name
        if self.series_id is not None:
            self._refuse(("values", "step_minutes", "start"), "A stored series has its own")
            stored = (info.context or {}).get(self.series_id) or samples.find(self.series_id)
            self._series = _labelled(stored, unit)
        elif self.values is not None:
            self._series = self._inline(unit)
        else:
            self._refuse(("step_minutes", "start", "unit"), "Without values there is no use for")
        return self

    def _refuse(self, fields: tuple[str, ...], reason: str) -> None:
        for field in fields:
            if getattr(self, field) is not None:
                raise InputError(
                    f"{reason} {field}. Give either series_id, or values with step_minutes and "
                    "start.",
                    f"/{field}",
                )

    def _inline(self, unit: str | None) -> Series:
        if self.step_minutes is None or self.start is None:
            lacking = "/step_minutes" if self.step_minutes is None else "/start"
            raise InputError("Inline values need step_minutes and start.", lacking)
        values = np.array(self.values, dtype=np.float64)
        span = timedelta(minutes=self.step_minutes * values.size)
        if self.start < EARLIEST or span > LATEST - self.start:
            raise InputError(
                f"The series must lie between {EARLIEST:%Y} and {LATEST:%Y}.", "/start"
            )
        start = self.start.astimezone(UTC)
        if start.second or start.microsecond:
            raise InputError("The series must start on a whole minute.", "/start")
        if (huge := np.abs(values) > LARGEST_VALUE).any():
            raise InputError(
                f"A value must lie within ±{LARGEST_VALUE:g}.", f"/values/{huge.argmax()}"
            )
        return Series(values, start, self.step_minutes, unit)

    @property
    def given(self) -> bool:
        """Whether there is a series. A subclass may offer other fields in its place."""
        return self._series is not None

    @property
    def warnings(self) -> list[str]:
        """What a result should say of this series, once it has been read."""
        if self.series_id in samples.NAMES:
            return [f"{self.series_id} is a generated series, not market data."]
        return list(self._part_year)

    def read(self, quantity: Quantity, *, at_least_days: int = 365) -> Series:
        """Return the series in the working unit, refusing gaps and too short a span."""
        if self._series is None:
            raise InputError("Give series_id, or values with step_minutes and start.")
        if quantity not in self._converted:
            converted = units.convert(self._series, quantity)
            self._refuse_gaps(converted)
            self._converted[quantity] = converted
        days = (self._series.end - self._series.start) / _DAY
        if days < at_least_days:
            wanted = "a year (365 days)" if at_least_days == 365 else f"{at_least_days} days"
            raise InputError(
                f"The series covers {days:.5g} days, and must cover at least {wanted}. "
                "Give a longer one, or join several uploads."
            )
        years = days / 365.25
        if at_least_days >= 365 and abs(years - round(years)) > 0.01:
            self._part_year = [
                f"The series from {self._series.start:%Y-%m-%d} covers {years:.2f} years, so some "
                "seasons weigh more than others. Whole years avoid that."
            ]
        return self._converted[quantity]

    def _refuse_gaps(self, series: Series) -> None:
        firsts, ends = find_gaps(series)
        if firsts.size == 0:
            return
        fix, pointer = "Replace each null with a number.", f"/values/{firsts[0]}"
        if self.series_id is not None:
            fix, pointer = "Upload it again with gaps=interpolate.", "/series_id"
        raise InputError(
            f"The series has gaps: {(ends - firsts).sum():,} of {series.values.size:,} values are "
            f"missing, the first at {written(series.edges()[firsts[0]])}. {fix}",
            pointer,
        )


def _labelled(stored: Series, unit: str | None) -> Series:
    """Return a stored series with the unit that the request gives it."""
    own = units.parse(stored.unit)
    if unit is not None and own is not None and own.name != unit:
        raise InputError(
            f"The stored series is in {own.name}, not {unit}. Leave `unit` out: the values are "
            "converted where they are used.",
            "/unit",
        )
    return stored if unit is None else replace(stored, unit=unit)
