"""What the whole chain is asked, and how it hands simulated revenue to the lattice."""

import math
from functools import cached_property
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.schema import Input
from optionwatt.studies.power_to_gas.backtest import monthly_revenues
from optionwatt.studies.power_to_gas.costs import PowerToGasCostBreakdown, PowerToGasCosts
from optionwatt.studies.power_to_gas.plant import PowerToGasRevenueInput
from optionwatt.studies.power_to_gas.reversion import Reversion, fit_reversion
from optionwatt.studies.power_to_gas.simulation import YEARS, Column
from optionwatt.studies.power_to_gas.terms import (
    Money,
    PowerToGasLatticeInput,
    PowerToGasProcess,
    PowerToGasTerms,
)
from optionwatt.valuation import TOO_EXTREME


class PowerToGasPlannedExtension(Input):
    """A second unit like the plant, which can be ordered with it or in any later quarter."""

    capacity_mw: float | None = Field(
        None, ge=1e-6, le=1e6, description="Added capacity [MW]. The plant's by default."
    )
    revenue_share: float = Field(
        1.0,
        ge=0.01,
        le=1,
        description="Revenue for each MW relative to the plant's [fraction]. Reserve included.",
    )


class PowerToGasSimulatedProcess(PowerToGasProcess):
    """How revenue moves from quarter to quarter, starting from its simulated mean."""

    step_sd: Money | None = Field(
        None,
        description="Deviation of a quarter's change [currency/quarter]. By default it is fitted "
        "along with the speed of reversion, if that is estimated, and otherwise √3 times the "
        "simulated deviation of monthly changes.",
    )


class PowerToGasInput(PowerToGasTerms, PowerToGasRevenueInput):
    """A plant with its prices and component costs, which can be built in any quarter."""

    costs: PowerToGasCosts = Field(description="Component costs.")
    extension: PowerToGasPlannedExtension | None = Field(None, description="Extension.")
    revenue: PowerToGasSimulatedProcess = Field(
        PowerToGasSimulatedProcess(), description="Process of revenue on the lattice."
    )

    @model_validator(mode="after")
    def _check_lattice(self) -> Self:
        self._check_terms(4 * self.years, self.revenue)
        if not 0.1 <= self._extension_mw() / self.plant.capacity_mw <= 10:
            raise InputError(
                "The extension must have from a tenth to ten times the plant's capacity.",
                "/extension/capacity_mw",
            )
        self.reversion  # noqa: B018 - fitting is what checks that the prices allow it
        return self

    def _extension_mw(self) -> float:
        return (self.extension and self.extension.capacity_mw) or self.plant.capacity_mw

    @cached_property
    def reversion(self) -> Reversion | None:
        """The fit of mean reversion to the price series, if the request leaves its speed open."""
        if self.revenue.process == "arithmetic" or self.revenue.reversion_per_year is not None:
            return None
        with inside("/revenue/reversion_per_year"):
            return fit_reversion(monthly_revenues(self))

    def speed(self) -> float | None:
        """Return the speed of reversion [1/year], stated or estimated."""
        return self.reversion.speed() if self.reversion else self.revenue.reversion_per_year

    def unit_costs(self) -> tuple[PowerToGasCostBreakdown, PowerToGasCostBreakdown | None]:
        """Return the costs of the plant and of any extension."""
        capacity = self.plant.capacity_mw
        extension = self.costs.of_unit(self._extension_mw(), capacity) if self.extension else None
        return self.costs.of_unit(capacity), extension

    def lattice_request(self, means: Floats, speed: float | None) -> PowerToGasLatticeInput:
        """Return the lattice for a simulation whose recorded columns have these means."""
        plant, extension = self.unit_costs()
        document: dict[str, Any] = {
            **{name: getattr(self, name) for name in PowerToGasTerms.model_fields},
            **plant.as_stated(),
            "quarters": 4 * self.years,
            "revenue": {
                **self._revenue_figures(means),
                "process": self.revenue.process,
                "reversion_per_year": speed,
            },
        }
        if extension and self.extension:
            share = self.extension.revenue_share * (self._extension_mw() / self.plant.capacity_mw)
            document["extension"] = {**extension.as_stated(), "revenue_share": max(share, 0.001)}
        try:
            return PowerToGasLatticeInput.model_validate(document)
        except ValidationError as error:
            raise InputError(TOO_EXTREME) from error

    def _step_sd(self, means: Floats) -> float:
        if self.revenue.step_sd is not None:
            return self.revenue.step_sd
        if self.reversion:
            return self.reversion.step_sd
        return math.sqrt(3 * max(means[Column.CHANGE_VARIANCE], 0.0))

    def _revenue_figures(self, means: Floats) -> dict[str, Any]:
        """Return the start and the step of Schultes and Madlener (2019), section 4.1.4.

        The mean of a run's monthly changes is its last December less its first January, spread
        over the horizon. That is a season and no trend, so only `as_published` takes it as drift.
        """
        step_sd = self._step_sd(means)
        figures: dict[str, Any] = {"start_per_quarter": means[Column.REVENUE], "step_sd": step_sd}
        if self.as_published:
            figures["step_drift"] = 3 * means[Column.CHANGE]
            if abs(figures["step_drift"]) > step_sd > 0:
                raise InputError(
                    "The paper's drift exceeds its step here, so the probability of an up-move "
                    "lies outside [0, 1]. Leave out as_published.",
                    "/as_published",
                )
        elif self.electricity.sd_growth_rate:
            by_year = means[YEARS]
            figures["start_per_quarter"] = by_year[0]
            figures["shift_by_year"] = (by_year - by_year[0]).tolist()
        return figures
