"""The request and the result of the geothermal valuation."""

from typing import Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.options.stage_schema import (
    MOST_PHASES,
    Money,
    PhaseFigures,
    PhaseTerms,
    StagedFigures,
    StageTerms,
    check_falling,
    check_model,
)
from optionwatt.schema import Output, Result

_LARGEST_RELATIVE_FLOW_SD = 3


class GeothermalPhase(PhaseTerms):
    """A phase that can be declined before it is paid, and what is still unknown after it."""

    temperature_sd_after_k: float = Field(
        ge=0, le=500, description="Temperature deviation left [K]. When the phase has ended."
    )
    flow_rate_sd_after_l_per_s: float | None = Field(
        None,
        ge=0,
        le=1e6,
        description="Flow rate deviation left [L/s]. At today's expected flow rate. By default "
        "the phase teaches nothing about the flow.",
    )


class GeothermalInput(StageTerms):
    """A well, its tariff, and the phases that lead to its operation."""

    temperature_c: float = Field(ge=0, le=600, description="Expected well temperature [°C].")
    temperature_sd_k: float = Field(
        ge=0, le=500, description="Temperature deviation [K]. Before the first phase."
    )
    reinjection_temperature_c: float = Field(
        ge=0, le=200, description="Reinjection temperature [°C]."
    )
    flow_rate_l_per_s: float = Field(gt=0, le=1e5, description="Expected flow rate [L/s].")
    flow_rate_sd_l_per_s: float = Field(
        0.0,
        ge=0,
        le=1e6,
        description="Flow rate deviation [L/s]. Before the first phase. The flow rate is lognormal "
        "and independent of the temperature. Not with as_published.",
    )
    fluid_density_kg_per_m3: float = Field(
        1000.0, ge=100, le=3000, description="Fluid density [kg/m³]."
    )
    fluid_heat_capacity_kj_per_kg_k: float = Field(
        4.18, ge=0.1, le=20, description="Specific heat capacity of the fluid [kJ/(kg K)]."
    )
    capacity_factor: float = Field(
        ge=0, le=1, description="Capacity factor [fraction]. Heat sold over heat at full load."
    )
    capacity_price_per_kw_year: Money = Field(
        description="Capacity price [currency/kW/year]. On the thermal power."
    )
    heat_price_per_mwh: Money = Field(description="Heat price [currency/MWh].")
    fixed_opex_per_year: Money = Field(
        0.0, description="Fixed operating cost [currency/year]. Whatever the well yields."
    )
    fixed_opex_per_kw_year: Money = Field(
        0.0, description="Operating cost of capacity [currency/kW/year]. On the thermal power."
    )
    variable_cost_per_mwh: Money = Field(
        0.0, description="Variable cost [currency/MWh]. On the heat sold."
    )
    lifetime_years: int = Field(
        ge=1, le=200, description="Lifetime [years]. Operation starts when the last phase ends."
    )
    phases: list[GeothermalPhase] = Field(
        min_length=1, max_length=MOST_PHASES, description="Phases. In order, without pauses."
    )
    displacement_k: float = Field(
        0.0,
        ge=0,
        le=1e5,
        description="Displacement [K]. As published only: the lattice starts this much higher and "
        "is shifted back, which makes it less skewed. The paper's results use none.",
    )

    def usable_temperature_k(self) -> float:
        """Return how far the expected temperature lies above reinjection."""
        return self.temperature_c - self.reinjection_temperature_c

    def temperature_sds(self) -> list[float]:
        """Return the temperature's deviation now and after each phase."""
        return [self.temperature_sd_k, *(phase.temperature_sd_after_k for phase in self.phases)]

    def flow_rate_sds(self) -> list[float]:
        """Return the flow rate's deviation now and after each phase."""
        sds = [self.flow_rate_sd_l_per_s]
        for phase in self.phases:
            after = phase.flow_rate_sd_after_l_per_s
            sds.append(sds[-1] if after is None else after)
        return sds

    def learns_flow_rate(self) -> bool:
        """Tell whether the flow rate is a second factor."""
        return self.flow_rate_sds()[-1] < self.flow_rate_sd_l_per_s

    @model_validator(mode="after")
    def _check_temperature(self) -> Self:
        sds = self.temperature_sds()
        if not self.as_published:
            check_falling(sds, "temperature_sd_after_k")
        elif self.usable_temperature_k() + self.displacement_k <= 0:
            raise InputError(
                "The published lattice needs a well that is expected to be warmer than the "
                "reinjected water. Use the learning model, or displacement_k.",
                "/temperature_c",
            )
        check_model(self, self.usable_temperature_k(), sds, self.displacement_k, "/displacement_k")
        return self

    @model_validator(mode="after")
    def _check_flow_rate(self) -> Self:
        check_falling(self.flow_rate_sds(), "flow_rate_sd_after_l_per_s")
        sd, pointer = self.flow_rate_sd_l_per_s, "/flow_rate_sd_l_per_s"
        if sd and self.as_published:
            raise InputError(
                "The published lattice knows the flow rate. Use the learning model.", pointer
            )
        if sd > _LARGEST_RELATIVE_FLOW_SD * self.flow_rate_l_per_s:
            raise InputError(
                f"The deviation may be at most {_LARGEST_RELATIVE_FLOW_SD} times the flow rate.",
                pointer,
            )
        if sd and all(phase.flow_rate_sd_after_l_per_s is None for phase in self.phases):
            raise InputError(
                "Say when the flow rate is learned: give flow_rate_sd_after_l_per_s in at least "
                "one phase, such as drilling.",
                pointer,
            )
        return self


class GeothermalGate(PhaseFigures):
    """A phase, and the gate before it."""

    threshold_temperature_c: float | None = Field(
        description="Threshold [°C]. Start the phase if the well is then expected to be warmer "
        "than this, at today's expected flow rate."
    )
    threshold_temperature_c_reason: str | None = Field(description="Why there is no threshold.")
    revealed_sd_k: float = Field(
        description="Deviation revealed [K]. How far the phase moves the expected temperature."
    )


class GeothermalFlowThreshold(Output):
    """A gate's threshold when the estimate of the flow rate has changed."""

    name: str = Field(description="Phase.")
    flow_rate_l_per_s: float = Field(description="Expected flow rate at the gate [L/s].")
    threshold_temperature_c: float = Field(description="Threshold [°C].")


class GeothermalResult(StagedFigures, Result):
    """The value of a geothermal project, and the rule to follow at each gate."""

    thermal_power_kw: float = Field(description="Thermal power [kW]. As expected today.")
    annual_heat_mwh: float = Field(description="Heat sold [MWh/year].")
    annual_revenue: float = Field(description="Revenue [currency/year].")
    annual_operating_cost: float = Field(description="Operating cost [currency/year].")
    phases: list[GeothermalGate] = Field(description="Phases and their gates.")
    flow_thresholds: list[GeothermalFlowThreshold] = Field(
        description="Thresholds by flow rate. From its p10 to its p90, for the gates that come "
        "after something has been learned about it."
    )
