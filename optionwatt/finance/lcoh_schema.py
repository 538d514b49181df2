"""The request and the answer of `lcoh`."""

from typing import Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError, inside
from optionwatt.finance.plant_schema import PlantCosts, check_priced_quantity
from optionwatt.finance.terms import CreditTerm, Escalation, Finance
from optionwatt.schema import Input, Output, Result
from optionwatt.series.input import SeriesInput


class HydrogenCredit(CreditTerm):
    """A tax credit on each kg."""

    per_kg: float = Field(ge=0, description="Production credit [currency/kg].")


class ElectrolyzerStack(Input):
    """A stack that is replaced by operating hours. It is paid for, and deducted, at year end."""

    lifetime_hours: float = Field(ge=100, le=2e6, description="Stack life [hours]. Of operation.")
    replacement_cost_per_kw: float = Field(ge=0, description="Replacement cost [currency/kW].")
    escalation_rate: Escalation = Field(
        0.0, description="Escalation of that cost [fraction/year]. Negative if stacks get cheaper."
    )


class LcohInput(PlantCosts):
    """An electrolyzer, per kW of electrical input.

    Give `capacity_factor` with `electricity_price_per_mwh`, or `electricity_prices`.
    """

    electricity_kwh_per_kg: float = Field(
        ge=20,
        le=1000,
        description="Electricity use [kWh/kg]. Of the whole plant with a new stack; 50 to 58 is "
        "usual.",
    )
    capacity_factor: float | None = Field(
        None, gt=0, le=1, description="Capacity factor [fraction]. The share of time at full load."
    )
    electricity_price_per_mwh: float | None = Field(
        None, description="Electricity price [currency/MWh]. The mean while running."
    )
    electricity_prices: SeriesInput | None = Field(
        None, description="Market prices over a year or more, on which to dispatch."
    )
    price_limit_per_mwh: float | None = Field(
        None,
        description="Price limit [currency/MWh]. The plant runs when the market price, before the "
        "markup, is at or below it. If left out, the limit with the lowest LCOH.",
    )
    availability: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Availability [fraction]. The share of the dispatched hours in which the "
        "plant can run. 1 if left out.",
    )
    purchase_markup_per_mwh: float = Field(
        0.0, description="Markup on electricity [currency/MWh]. Fees, levies and taxes."
    )
    electricity_escalation_rate: Escalation = Field(
        0.0, description="Escalation of the electricity price and markup [fraction/year]."
    )
    water_l_per_kg: float | None = Field(
        None, ge=0, le=1000, description="Water use [L/kg]. The reaction alone takes 9."
    )
    water_price_per_m3: float = Field(
        0.0, ge=0, description="Water price [currency/m³]. Escalates with the variable cost."
    )
    variable_cost_per_kg: float = Field(0.0, description="Other variable cost [currency/kg].")
    fuel_cost_per_kg: float = Field(
        0.0, description="Fuel cost [currency/kg]. Heat or steam, per kg of hydrogen."
    )
    emissions_t_per_kg: float | None = Field(
        None,
        ge=-0.2,
        le=0.2,
        description="Emissions [t/kg]. 10 kg for each kg of hydrogen is 0.01.",
    )
    byproduct_revenue_per_kg: float = Field(
        0.0,
        ge=0,
        description="By-product revenue [currency/kg]. Oxygen or heat, per kg of hydrogen.",
    )
    byproduct_escalation_rate: Escalation = Field(
        0.0, description="Escalation of the by-product revenue [fraction/year]."
    )
    stack: ElectrolyzerStack | None = Field(None, description="Stack replacement.")
    efficiency_loss_per_1000_hours: float = Field(
        0.0,
        ge=0,
        le=0.04,
        description="Efficiency loss [fraction/1000 hours]. The rise in electricity use per kg as "
        "a stack runs; 0.0012 is 0.12%. A new stack undoes it.",
    )
    production_credit: HydrogenCredit | None = Field(None, description="Production tax credit.")
    finance: Finance = Field(description="Lifetime, discounting, inflation, tax and debt.")

    @model_validator(mode="after")
    def _check_plant(self) -> Self:
        check_priced_quantity(
            self.carbon_price_per_t, self.emissions_t_per_kg, "emissions_t_per_kg"
        )
        check_priced_quantity(self.water_price_per_m3, self.water_l_per_kg, "water_l_per_kg")
        if self.production_credit is not None:
            years = self.production_credit.years
            self.finance.check_within_life(years, "The credit's term", "/production_credit/years")
        if self.electricity_prices is None:
            self._check_flat_price()
        else:
            self._check_dispatch(self.electricity_prices)
        return self

    def _check_flat_price(self) -> None:
        for name in ("capacity_factor", "electricity_price_per_mwh"):
            if getattr(self, name) is None:
                raise InputError(f"Give {name}, or electricity_prices to dispatch on.", f"/{name}")
        for name in ("price_limit_per_mwh", "availability"):
            if getattr(self, name) is not None:
                raise InputError(
                    "This needs electricity_prices. Give them or remove it.", f"/{name}"
                )

    def _check_dispatch(self, prices: SeriesInput) -> None:
        for name in ("capacity_factor", "electricity_price_per_mwh"):
            if getattr(self, name) is not None:
                raise InputError("Dispatch on electricity_prices sets this. Remove it.", f"/{name}")
        with inside("/electricity_prices"):
            lowest = prices.read("price").values.min()
        if self.price_limit_per_mwh is not None and self.price_limit_per_mwh < lowest:
            raise InputError(
                f"The plant would never run: the lowest price is {lowest:g}. Raise the limit.",
                "/price_limit_per_mwh",
            )


class LcohBreakdown(Output):
    """The parts of the levelized cost. They add up to it."""

    capital: float = Field(description="Investment [currency/kg].")
    fixed_opex: float = Field(description="Fixed operation [currency/kg].")
    electricity: float = Field(description="Electricity [currency/kg]. With the markup.")
    replacements: float = Field(description="Stacks [currency/kg].")
    water: float = Field(description="Water [currency/kg].")
    variable: float = Field(description="Variable operation [currency/kg].")
    fuel: float = Field(description="Fuel [currency/kg].")
    carbon: float = Field(description="Carbon [currency/kg].")
    byproducts: float = Field(description="By-products [currency/kg].")
    closing: float = Field(description="Closing [currency/kg]. Decommissioning less salvage.")
    income_tax: float = Field(description="Income tax [currency/kg]. Before credits.")
    financing: float = Field(
        description="Debt [currency/kg]. Service less drawdown: negative if debt is cheaper than "
        "equity."
    )
    grant: float = Field(description="Grant [currency/kg].")
    investment_credit: float = Field(description="Investment credit [currency/kg].")
    production_credit: float = Field(
        description="Production credit [currency/kg]. With the tax that a lower price saves."
    )


class LcohPoint(Output):
    """The result of running at or below one price."""

    hours_per_year: float = Field(description="Operating hours [hours/year].")
    price_limit_per_mwh: float = Field(description="Price limit [currency/MWh].")
    electricity_price_per_mwh: float = Field(
        description="Mean price while running [currency/MWh]. Before the markup."
    )
    lcoh_per_kg: float = Field(description="Levelized cost [currency/kg].")


class LcohDispatch(Output):
    """Dispatch on a price series."""

    price_limit_per_mwh: float = Field(description="Price limit [currency/MWh]. Given or found.")
    curve: list[LcohPoint] = Field(description="Levelized cost against operating hours.")


class LcohResult(Result):
    """The levelized cost of hydrogen."""

    lcoh_per_kg: float = Field(
        description="Levelized cost [currency/kg]. The level price, in the declared basis, at "
        "which the owners break even after tax and credits."
    )
    lcoh_real_per_kg: float = Field(description="Real levelized cost [currency/kg].")
    lcoh_nominal_per_kg: float = Field(description="Nominal levelized cost [currency/kg].")
    lcoh_before_credit_per_kg: float = Field(
        description="Levelized cost without the production credit [currency/kg]."
    )
    levelized_production_credit_per_kg: float = Field(
        description="Levelized production credit [currency/kg]."
    )
    capacity_factor: float = Field(description="Capacity factor [fraction].")
    hours_per_year: float = Field(description="Operating hours [hours/year].")
    electricity_price_per_mwh: float = Field(
        description="Mean price while running [currency/MWh]. Before the markup."
    )
    hydrogen_kg_per_kw_year: float = Field(description="Output in the first year [kg/kW/year].")
    tax_factor: float | None = Field(description="Tax factor [1]. Scales the capacity cost.")
    tax_factor_reason: str | None = Field(description="Why there is no tax factor.")
    breakdown: LcohBreakdown = Field(description="Parts of the levelized cost.")
    stack_replacement_years: list[int] = Field(
        description="Operating years with a stack replacement [1]."
    )
    dispatch: LcohDispatch | None = Field(description="Dispatch. Null without a price series.")
