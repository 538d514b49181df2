"""The request and the answer of `lcoe`."""

from typing import Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError, inside
from optionwatt.finance.capture import GenerationSeries, shared_period
from optionwatt.finance.fixed_charge import FixedCharge, FixedChargeTerms
from optionwatt.finance.plant_schema import PlantCosts, check_priced_quantity
from optionwatt.finance.terms import CreditTerm, Finance
from optionwatt.schema import Output, Result
from optionwatt.series.input import SeriesInput

NEEDS_FINANCE = (
    "salvage_per_kw",
    "decommissioning_per_kw",
    "fixed_opex_escalation_rate",
    "variable_cost_escalation_rate",
    "fuel_escalation_rate",
    "carbon_escalation_rate",
    "production_credit",
)


class ElectricityCredit(CreditTerm):
    """A tax credit on each MWh."""

    per_mwh: float = Field(ge=0, description="Production credit [currency/MWh].")


class LcoeInput(PlantCosts):
    """A power plant. Give one of `finance`, `fixed_charge_rate` and `fixed_charge_terms`."""

    capacity_factor: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Capacity factor [fraction]. Before degradation. Taken from generation if "
        "left out.",
    )
    variable_cost_per_mwh: float = Field(0.0, description="Variable cost [currency/MWh].")
    fuel_cost_per_mwh: float = Field(
        0.0, description="Fuel cost [currency/MWh]. Per MWh of electricity, not of fuel."
    )
    emissions_t_per_mwh: float | None = Field(
        None, ge=-5, le=5, description="Emissions [t/MWh]. Per MWh of electricity."
    )
    production_credit: ElectricityCredit | None = Field(None, description="Production tax credit.")
    finance: Finance | None = Field(
        None, description="Lifetime, discounting, inflation, tax and debt."
    )
    fixed_charge_rate: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Fixed charge rate [fraction/year]. The share of the investment that must be "
        "earned each year, in place of finance.",
    )
    fixed_charge_terms: FixedChargeTerms | None = Field(
        None, description="Financing from which to derive a fixed charge rate, in place of finance."
    )
    generation: GenerationSeries | None = Field(None, description="Output over a year or more.")
    electricity_prices: SeriesInput | None = Field(
        None, description="Market prices over the same time, for the value of that output."
    )

    @model_validator(mode="after")
    def _check_plant(self) -> Self:
        self._check_method()
        check_priced_quantity(
            self.carbon_price_per_t, self.emissions_t_per_mwh, "emissions_t_per_mwh"
        )
        if self.generation is not None:
            self._check_series(self.generation)
        elif self.electricity_prices is not None:
            raise InputError("Prices need the output that earns them. Give it.", "/generation")
        elif self.capacity_factor is None:
            raise InputError("Give capacity_factor, or a generation series.", "/capacity_factor")
        return self

    def _check_method(self) -> None:
        if (self.finance, self.fixed_charge_rate, self.fixed_charge_terms).count(None) != 2:
            raise InputError(
                "Give exactly one of finance, fixed_charge_rate and fixed_charge_terms.", "/finance"
            )
        if self.finance is None:
            for name in NEEDS_FINANCE:
                if getattr(self, name):
                    raise InputError(
                        "A fixed charge rate treats every year alike. Remove this, or give "
                        "finance in its place.",
                        f"/{name}",
                    )
        elif self.production_credit is not None:
            years = self.production_credit.years
            self.finance.check_within_life(years, "The credit's term", "/production_credit/years")

    def _check_series(self, generation: GenerationSeries) -> None:
        with inside("/generation"):
            profile, measured = generation.profile(), generation.capacity_factor()
        if self.capacity_factor is None and not (measured and measured <= 1):
            raise InputError(
                "The series does not give a capacity factor between 0 and 1. Give capacity_factor, "
                "or generation.capacity_mw for a series in MW.",
                "/capacity_factor",
            )
        if self.electricity_prices is not None:
            with inside("/electricity_prices"):
                shared_period(profile, self.electricity_prices.read("price"))
        elif self.capacity_factor is not None:
            raise InputError(
                "With capacity_factor given, generation only weights prices. Give them, or "
                "remove one of the two.",
                "/electricity_prices",
            )


class LcoeBreakdown(Output):
    """The parts of the levelized cost. They add up to it."""

    capital: float = Field(description="Investment [currency/MWh].")
    fixed_opex: float = Field(description="Fixed operation [currency/MWh].")
    variable: float = Field(description="Variable operation [currency/MWh].")
    fuel: float = Field(description="Fuel [currency/MWh].")
    carbon: float = Field(description="Carbon [currency/MWh].")
    closing: float = Field(description="Closing [currency/MWh]. Decommissioning less salvage.")
    income_tax: float = Field(description="Income tax [currency/MWh]. Before credits.")
    financing: float = Field(
        description="Debt [currency/MWh]. Service less drawdown: negative if debt is cheaper than "
        "equity. With fixed_charge_terms, the interest during construction."
    )
    grant: float = Field(description="Grant [currency/MWh].")
    investment_credit: float = Field(description="Investment credit [currency/MWh].")
    production_credit: float = Field(
        description="Production credit [currency/MWh]. With the tax that a lower price saves."
    )


class LcoeValue(Output):
    """What the output earns, if every year is like the series in the declared basis."""

    capture_price_per_mwh: float = Field(
        description="Capture price [currency/MWh]. The price weighted by output."
    )
    margin_per_mwh: float = Field(description="Margin [currency/MWh]. Capture price less LCOE.")
    required_premium_per_mwh: float = Field(
        description="Required premium [currency/MWh]. The lifelong, taxable top-up to break even."
    )
    mean_price_per_mwh: float = Field(description="Mean price [currency/MWh].")
    covariation: float | None = Field(
        description="Co-variation coefficient [1]. Capture price over mean price."
    )
    covariation_reason: str | None = Field(description="Why there is no co-variation coefficient.")
    npv_per_kw: float | None = Field(description="Owners' NPV [currency/kW]. At the capture price.")
    npv_per_kw_reason: str | None = Field(description="Why there is no NPV.")


class LcoeResult(Result):
    """The levelized cost of electricity."""

    lcoe_per_mwh: float = Field(
        description="Levelized cost [currency/MWh]. The level price, in the declared basis, at "
        "which the owners break even after tax and credits."
    )
    lcoe_real_per_mwh: float = Field(
        description="Real levelized cost [currency/MWh]. In money of time zero."
    )
    lcoe_nominal_per_mwh: float = Field(
        description="Nominal levelized cost [currency/MWh]. The same as the real one unless an "
        "inflation_rate is given."
    )
    lcoe_before_credit_per_mwh: float = Field(
        description="Levelized cost without the production credit [currency/MWh]."
    )
    levelized_production_credit_per_mwh: float = Field(
        description="Levelized production credit [currency/MWh]."
    )
    capacity_factor: float = Field(description="Capacity factor [fraction].")
    tax_factor: float | None = Field(description="Tax factor [1]. Scales the capacity cost.")
    tax_factor_reason: str | None = Field(description="Why there is no tax factor.")
    breakdown: LcoeBreakdown = Field(description="Parts of the levelized cost.")
    value: LcoeValue | None = Field(description="Market value. Null without prices.")
    fixed_charge: FixedCharge | None = Field(
        description="Derived fixed charge rate. Null without fixed_charge_terms."
    )
