"""Electricity and gas prices in a request: monthly statistics, or series to estimate them from."""

from dataclasses import replace
from datetime import UTC, tzinfo
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.series import units
from optionwatt.series.cells.zones import named_zone
from optionwatt.series.combine import join
from optionwatt.series.input import SeriesInput
from optionwatt.series.timeseries import Series
from optionwatt.studies.power_to_gas.history import (
    PriceMonth,
    local_months,
    month_name,
    over_the_years,
    usable_months,
)

MAX_PRICE = 1e9
Price = Annotated[float, Field(ge=-MAX_PRICE, le=MAX_PRICE)]
PriceSpread = Annotated[float, Field(ge=0, le=MAX_PRICE)]


class Estimate(NamedTuple):
    """Statistics for January to December, and the months of history behind them, if any."""

    mean: Floats
    sd: Floats
    history: list[PriceMonth]
    warnings: list[str]

    @classmethod
    def of(cls, history: list[PriceMonth], warnings: list[str]) -> Self:
        """Average each month's statistics over the years."""
        mean = over_the_years({month.serial: month.mean() for month in history})
        sd = over_the_years({month.serial: month.sd() for month in history})
        return cls(mean, sd, history, warnings)

    def period(self) -> str | None:
        """Name the first and the last month of history."""
        serials = [month.serial for month in self.history]
        return f"{month_name(min(serials))} to {month_name(max(serials))}" if serials else None


class _PriceSource(SeriesInput):
    """One price series or several."""

    series: list[SeriesInput] | None = Field(
        None,
        min_length=1,
        max_length=100,
        description="Several series, such as one for each year. They may overlap where they "
        "agree, and leave years out.",
    )
    timezone: str | None = Field(
        None,
        max_length=100,
        description="Time zone whose calendar months are used, such as Europe/Berlin. "
        "UTC by default.",
    )

    def _check_one_source(self, statistics: str, stated: int, *series_options: str) -> None:
        if stated + self.given + (self.series is not None) != 1:
            raise InputError(
                f"Give exactly one of: {statistics}; series_id; values with step_minutes and "
                "start; or a list in series."
            )
        for option in ("timezone", *series_options):
            if stated and getattr(self, option):
                raise InputError(f"{option} applies only to series. Remove it.", f"/{option}")

    def _parts(self) -> dict[str, SeriesInput]:
        if self.series is None:
            return {"": self} if self.given else {}
        return {f"/series/{index}": part for index, part in enumerate(self.series)}

    def _read_parts(self) -> dict[str, Series]:
        prices = {}
        for pointer, part in self._parts().items():
            with inside(pointer):
                prices[pointer] = part.read("price", at_least_days=0)
        return prices

    def currencies(self) -> list[str]:
        """Return the currencies that the series state."""
        return units.currencies(series.unit for series in self._read_parts().values())

    def _joined(self, what: str) -> tuple[Series, list[str]]:
        """Return the series as one, with NaN between them, and warnings."""
        parts = list(self._read_parts().values())
        warnings = [warning for part in self._parts().values() for warning in part.warnings]
        if len(parts) == 1:
            return parts[0], warnings
        if len(currencies := self.currencies()) > 1:
            raise InputError(f"The series are in {' and '.join(currencies)}. Use one.", "/series")
        try:
            whole = join([replace(part, unit=None) for part in parts])
        except InputError as error:
            fact = error.faults[0].detail.rsplit(". ", 1)[0]
            fix = "Give series of one market and period, or join them as one stored series first."
            raise InputError(f"{fact}. {fix}", "/series") from None
        covered = whole.hours()[~np.isnan(whole.values)].sum()
        if (repeated := sum(part.hours().sum() for part in parts) - covered) > 1e-3:
            warnings.append(f"The {what} series overlap by {repeated:,.0f} hours, counted once.")
        return whole, warnings

    def _zone(self) -> tzinfo:
        return UTC if self.timezone is None else named_zone(self.timezone)


class PowerToGasElectricity(_PriceSource):
    """Hourly electricity prices, as statistics of each calendar month or as series."""

    monthly_mean_per_mwh: list[Price] | None = Field(
        None,
        min_length=12,
        max_length=12,
        description="Mean price [currency/MWh]. January to December.",
    )
    monthly_sd_per_mwh: list[PriceSpread] | None = Field(
        None,
        min_length=12,
        max_length=12,
        description="Deviation of hourly prices [currency/MWh]. January to December.",
    )
    sd_growth_rate: float = Field(
        0.0,
        ge=-0.5,
        le=0.5,
        description="Growth of the deviation [fraction/year]. From the second year on.",
    )
    average_to_hours: bool = Field(
        False,
        description="Average finer prices over each hour, for a plant that is switched hourly. "
        "By default the plant follows every interval.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.monthly_mean_per_mwh is None) != (self.monthly_sd_per_mwh is None):
            lacking = "mean" if self.monthly_mean_per_mwh is None else "sd"
            raise InputError(
                "Monthly statistics need both the mean and the deviation.",
                f"/monthly_{lacking}_per_mwh",
            )
        self._check_one_source(
            "monthly_mean_per_mwh with monthly_sd_per_mwh",
            self.monthly_mean_per_mwh is not None,
            "average_to_hours",
        )
        for pointer, series in self._read_parts().items():
            if series.step_minutes is None or series.step_minutes > 60:
                raise InputError(
                    "Electricity prices must be hourly or finer: longer averages hide the cheap "
                    "hours in which the plant runs.",
                    pointer,
                )
        return self

    def estimate(self) -> Estimate:
        """Return the statistics that the simulation uses."""
        if self.monthly_mean_per_mwh is not None:
            mean, sd = np.array(self.monthly_mean_per_mwh), np.array(self.monthly_sd_per_mwh)
            return Estimate(mean, sd, [], [])
        series, warnings = self._joined("electricity")
        if self.timezone is None:
            warnings.append("Months are cut in UTC. Give electricity.timezone for local months.")
        months = list(local_months(series, self._zone(), hourly=self.average_to_hours))
        history, remarks = usable_months(months, "electricity")
        if series.step_minutes != 60 and not self.average_to_hours:
            warnings.append(
                f"The deviation is that of {series.step_minutes}-minute prices, which suits a "
                "plant that follows each of them. For one that is switched hourly, set "
                "electricity.average_to_hours."
            )
        return Estimate.of(history, warnings + remarks)


class PowerToGasGas(_PriceSource):
    """The price of the gas that is sold: one figure, twelve, or series of any step."""

    price_per_mwh: Price | None = Field(
        None, description="Gas price [currency/MWh]. The same in every month."
    )
    monthly_price_per_mwh: list[Price] | None = Field(
        None,
        min_length=12,
        max_length=12,
        description="Gas price [currency/MWh]. January to December.",
    )
    subsidy_per_mwh: Price = Field(
        0.0, description="Gas subsidy [currency/MWh]. Added to the price: 2.5 ct/kWh is 25."
    )
    whole_series: bool = Field(
        False,
        description="Use every month of the series. By default, a series that covers the months "
        "of the electricity series is cut to those.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        stated = (self.price_per_mwh is not None) + (self.monthly_price_per_mwh is not None)
        self._check_one_source("price_per_mwh; monthly_price_per_mwh", stated, "whole_series")
        return self

    def estimate(self, electricity: Estimate) -> Estimate:
        """Return the monthly prices that go with these electricity prices, before the subsidy."""
        if (stated := self.monthly_price_per_mwh or self.price_per_mwh) is not None:
            return Estimate(np.full(12, stated, np.float64), np.zeros(12), [], [])
        series, warnings = self._joined("gas")
        zone = self._zone()
        is_dated = (series.step_minutes or 1440) % 1440 == 0 and series.start.hour == 0
        months = list(local_months(series, UTC if is_dated else zone))
        history, remarks = usable_months(months, "gas")
        wanted = {month.serial for month in electricity.history}
        matching = [month for month in history if month.serial in wanted]
        if len(matching) < len(wanted):
            remarks.append("The gas series lacks months of the electricity series. All is used.")
        elif 0 < len(matching) < len(history) and not self.whole_series:
            history = matching
            remarks = [
                f"The gas series is cut to the months of electricity, {electricity.period()}. "
                "Set gas.whole_series to use all of it."
            ]
        return Estimate.of(history, warnings + remarks)
