"""How a request names a stored series or carries one."""

from datetime import UTC, timedelta
from typing import Annotated, Self

import numpy as np
from pydantic import AwareDatetime, Field, PrivateAttr, Strict, ValidationInfo, model_validator

from optionwatt.errors import InputError
from optionwatt.schema import Input
from optionwatt.series import samples
from optionwatt.series.timeseries import Series
from optionwatt.series.units import Quantity, convert


class SeriesInput(Input):
    """A stored series by `series_id`, or one given inline by `values`."""

    series_id: str | None = Field(
        None, max_length=100, description="Id of a stored series, or of a generated sample."
    )
    values: list[float | None] | None = Field(
        None, min_length=1, max_length=2_000_000, description="Values [as unit]. Null is a gap."
    )
    step_minutes: int | None = Field(None, ge=1, le=10_080, description="Step [minutes].")
    start: Annotated[AwareDatetime, Strict(False)] | None = Field(
        None, description="Start of the first interval, with its offset: 2024-01-01T00:00:00Z."
    )
    unit: str | None = Field(None, max_length=40, description="Unit of the values: EUR/MWh, MW.")

    _series: Series | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _find_series(self, info: ValidationInfo) -> Self:
        if self.series_id is not None:
            self._series = (info.context or {}).get(self.series_id) or samples.find(self.series_id)
        elif self.values is not None:
            if self.step_minutes is None or self.start is None:
                raise InputError("Inline values need step_minutes and start.")
            values = np.array(self.values, dtype=np.float64)
            self._series = Series(values, self.start.astimezone(UTC), self.step_minutes, self.unit)
        return self

    @property
    def given(self) -> bool:
        """Whether there is a series. A subclass may offer other fields in its place."""
        return self._series is not None

    @property
    def warnings(self) -> list[str]:
        """What a result should say of this series."""
        if self.series_id in samples.NAMES:
            return [f"{self.series_id} is a generated series, not market data."]
        return []

    def read(self, quantity: Quantity, *, at_least_days: int = 365) -> Series:
        """Return the series in the working unit, refusing gaps and too short a span."""
        if self._series is None:
            raise InputError("Give series_id, or values with step_minutes and start.")
        if np.isnan(self._series.values).any():
            raise InputError("The series has gaps. Upload it again with gaps=interpolate.")
        if self._series.end - self._series.start < timedelta(days=at_least_days):
            raise InputError(f"The series must cover at least {at_least_days} days.")
        return convert(self._series, quantity)
