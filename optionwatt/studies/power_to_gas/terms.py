"""What the option to build is valued from: revenue, costs and the horizon."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.schema import Input
from optionwatt.studies.power_to_gas.option import Unit, Venture
from optionwatt.studies.power_to_gas.plant import MAX_MONEY, MAX_YEARS
from optionwatt.studies.power_to_gas.trees import MAX_REVERSION, RevenueProcess, build_tree

MAX_FULL_QUARTERS = 160
Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
SignedMoney = Annotated[float, Field(ge=-MAX_MONEY, le=MAX_MONEY)]


class PowerToGasProcess(Input):
    """How revenue moves from quarter to quarter."""

    process: Literal["arithmetic", "mean_reverting"] = Field(
        "arithmetic",
        description="Process. `arithmetic` is the paper's random walk, in which a change lasts "
        "for ever. With `mean_reverting` it fades.",
    )
    reversion_per_year: float | None = Field(
        None,
        ge=0,
        le=MAX_REVERSION,
        description="Speed of mean reversion [1/year]: ln 2 over the half-life. `power-to-gas` "
        "estimates it from two or more years of electricity prices if it is left out.",
    )

    def _refuse_unless_reverting(self, field: str) -> None:
        if self.process != "mean_reverting" and getattr(self, field) is not None:
            raise InputError(f"{field} needs the process mean_reverting.", f"/{field}")

    @model_validator(mode="after")
    def _check_speed(self) -> Self:
        self._refuse_unless_reverting("reversion_per_year")
        return self


class PowerToGasStatedRevenue(PowerToGasProcess):
    """The plant's quarterly revenue, after electricity and before operating cost."""

    start_per_quarter: Money = Field(description="Revenue today [currency/quarter].")
    step_sd: Money = Field(
        description="Deviation of a quarter's change [currency/quarter]. The paper takes √3 times "
        "the deviation of monthly changes."
    )
    step_drift: SignedMoney = Field(
        0.0, description="Mean of a quarter's change [currency/quarter]."
    )
    long_run_per_quarter: Money | None = Field(
        None, description="Level that revenue reverts to [currency/quarter]. Today's by default."
    )
    shift_by_year: list[SignedMoney] | None = Field(
        None,
        min_length=1,
        max_length=MAX_YEARS,
        description="Forecast added to revenue [currency/quarter]. One value for each year of the "
        "horizon, of which the first is 0.",
    )

    @model_validator(mode="after")
    def _check_process(self) -> Self:
        self._refuse_unless_reverting("long_run_per_quarter")
        if self.process == "mean_reverting" and self.reversion_per_year is None:
            raise InputError(
                "Give the speed of reversion, or let power-to-gas estimate it from prices.",
                "/reversion_per_year",
            )
        if not self.reversion_per_year and abs(self.step_drift) > self.step_sd > 0:
            raise InputError(
                "The drift exceeds step_sd, so the probability of an up-move lies outside [0, 1]. "
                "Use a smaller drift, or give the trend as shift_by_year.",
                "/step_drift",
            )
        if self.shift_by_year and self.shift_by_year[0] != 0:
            raise InputError(
                "The first year's shift must be 0: today's revenue is start_per_quarter.",
                "/shift_by_year/0",
            )
        return self

    def over(self, quarters: int) -> RevenueProcess:
        """Return the process over a horizon."""
        start, speed = self.start_per_quarter, self.reversion_per_year or 0.0
        level = start if self.long_run_per_quarter is None else self.long_run_per_quarter
        path = start - (level - start) * np.expm1(-speed / 4 * np.arange(quarters))
        if self.shift_by_year:
            path += np.repeat(self.shift_by_year, 4)[:quarters]
        return RevenueProcess(path, self.step_sd, self.step_drift, speed)


class PowerToGasUnitCosts(Input):
    """The costs of the plant, or of its extension, if it is built today."""

    investment: Money = Field(description="Investment [currency]. Paid when construction starts.")
    opex_per_quarter: Money = Field(description="Operating cost [currency/quarter].")
    fixed_investment: Money = Field(
        0.0, description="Part of the investment that a cost decline leaves alone [currency]."
    )

    @model_validator(mode="after")
    def _check_fixed_part(self) -> Self:
        if self.fixed_investment > self.investment:
            raise InputError(
                "fixed_investment is a part of the investment, and cannot exceed it.",
                "/fixed_investment",
            )
        return self

    def unit(self, quarters: int, decline_per_year: float, revenue_share: float = 1.0) -> Unit:
        """Return the costs in each quarter. Operating cost falls with the price of equipment."""
        index = (1 - decline_per_year) ** (np.arange(quarters) / 4)
        investment = self.fixed_investment + (self.investment - self.fixed_investment) * index
        return Unit(investment, self.opex_per_quarter * index, revenue_share)


class PowerToGasStatedExtension(PowerToGasUnitCosts):
    """A second unit, which can be ordered with the plant or in any later quarter."""

    revenue_share: float = Field(
        1.0, ge=0.001, le=10, description="Revenue relative to the plant's [fraction]."
    )


class PowerToGasTerms(Input):
    """The terms of the option, whether revenue is stated or simulated."""

    risk_free_rate: float = Field(
        ge=-0.2, le=0.4, description="Risk-free rate [fraction/year]. Compounded yearly."
    )
    construction_quarters: int = Field(
        2, ge=0, le=40, description="Construction time [quarters]. Also that of the extension."
    )
    cost_decline_rate: float = Field(
        0.0,
        ge=-0.4,
        le=0.4,
        description="Cost decline [fraction/year]. Of electrolyzer and methanation, and of the "
        "operating cost.",
    )
    as_published: bool = Field(
        False,
        description="Follow the paper where it slips: eq. 13 without its factor 2, and the "
        "extension valued apart from the plant.",
    )
    include_lattices: bool = Field(
        False, description=f"Return every node, for up to {MAX_FULL_QUARTERS} quarters."
    )

    def _check_terms(self, quarters: int, revenue: PowerToGasProcess) -> None:
        if self.construction_quarters >= quarters:
            raise InputError(
                f"Construction must end within the horizon of {quarters} quarters.",
                "/construction_quarters",
            )
        if self.include_lattices and quarters > MAX_FULL_QUARTERS:
            raise InputError(
                f"Full lattices are returned for up to {MAX_FULL_QUARTERS} quarters. Shorten the "
                "horizon or leave this out.",
                "/include_lattices",
            )
        if self.as_published and revenue.process == "mean_reverting":
            raise InputError(
                "The paper has no mean reversion. Leave out as_published or the process.",
                "/as_published",
            )


class PowerToGasLatticeInput(PowerToGasTerms, PowerToGasUnitCosts):
    """A plant with stated revenue that can be built in any quarter, and runs to the horizon."""

    revenue: PowerToGasStatedRevenue = Field(description="Revenue.")
    quarters: int = Field(
        80,
        ge=1,
        le=4 * MAX_YEARS,
        description="Horizon [quarters]. Today is quarter 0, and nothing is earned after the last.",
    )
    extension: PowerToGasStatedExtension | None = Field(None, description="Extension.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_terms(self.quarters, self.revenue)
        shifts, years = self.revenue.shift_by_year, math.ceil(self.quarters / 4)
        if shifts and len(shifts) != years:
            raise InputError(
                f"Give one shift for each of the {years} years.", "/revenue/shift_by_year"
            )
        return self

    def venture(self) -> Venture:
        """Return the plant and any extension on their lattice."""
        decline = self.cost_decline_rate
        units = [self.unit(self.quarters, decline)]
        if self.extension:
            units.append(self.extension.unit(self.quarters, decline, self.extension.revenue_share))
        tree = build_tree(self.revenue.over(self.quarters), self.risk_free_rate)
        up = 0.5 if tree.probability_up is None else tree.probability_up
        slips = self.as_published and self.construction_quarters == 2
        return Venture(tree, units, self.construction_quarters, up * (1 - up) if slips else 0.0)
