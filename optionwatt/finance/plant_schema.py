"""What the requests and answers of `lcoe` and `lcoh` have in common."""

from collections.abc import Iterable

from pydantic import Field

from optionwatt.charts import Bars
from optionwatt.errors import InputError
from optionwatt.finance.terms import Escalation
from optionwatt.schema import Input, Output
from optionwatt.series.timeseries import Series

NO_TAX_FACTOR = "Glenk's tax factor holds only with no debt, and no losses or credits carried."


class PlantCosts(Input):
    """Costs of a plant that do not depend on what it makes. Yearly ones are the first year's."""

    capex_per_kw: float = Field(ge=0, description="Investment [currency/kW]. Before grants.")
    fixed_opex_per_kw_year: float = Field(
        0.0, ge=0, description="Fixed operating cost [currency/kW/year]."
    )
    carbon_price_per_t: float = Field(0.0, ge=0, description="Carbon price [currency/t].")
    salvage_per_kw: float = Field(
        0.0, ge=0, description="Salvage value [currency/kW]. Received, and taxed, at closing."
    )
    decommissioning_per_kw: float = Field(
        0.0, ge=0, description="Decommissioning cost [currency/kW]. Paid, and deducted, at closing."
    )
    fixed_opex_escalation_rate: Escalation = Field(
        0.0, description="Escalation of the fixed operating cost [fraction/year]."
    )
    variable_cost_escalation_rate: Escalation = Field(
        0.0, description="Escalation of the variable cost [fraction/year]."
    )
    fuel_escalation_rate: Escalation = Field(
        0.0, description="Escalation of the fuel cost [fraction/year]."
    )
    carbon_escalation_rate: Escalation = Field(
        0.0, description="Escalation of the carbon price [fraction/year]."
    )

    @property
    def closing_cost(self) -> float:
        """Decommissioning less salvage, per kW."""
        return self.decommissioning_per_kw - self.salvage_per_kw


def check_priced_quantity(price: float, quantity: float | None, quantity_name: str) -> None:
    """Refuse a price whose quantity is left out, since it would change nothing."""
    if price and quantity is None:
        raise InputError(f"A price is given for this. Give {quantity_name}.", f"/{quantity_name}")


def part_year_warnings(series: Iterable[Series]) -> list[str]:
    """Warn if a series that stands for every year counts some seasons more than others."""
    spans = [(one.end - one.start).days / 365.25 for one in series]
    return [
        f"A series covers {years:.2f} years, so some seasons weigh more than others. Give whole "
        "years."
        for years in spans
        if abs(years - round(years)) > 0.02
    ]


def long_step_warnings(series: Iterable[Series]) -> list[str]:
    """Warn if averaging over more than an hour hides the swings that a result rests on."""
    if all(one.step_minutes is not None and one.step_minutes <= 60 for one in series):
        return []
    return ["A series has steps longer than an hour, so swings within them are left out."]


def breakdown_chart(title: str, unit: str, breakdown: Output) -> Bars:
    """Chart the parts of a levelized cost that are not zero, and their total."""
    parts = {
        (field.description or name).partition(" [")[0]: value
        for name, field in type(breakdown).model_fields.items()
        if (value := getattr(breakdown, name))
    }
    parts["Total"] = sum(parts.values())
    return Bars(title, "Part", f"Cost [{unit}]", list(parts), {title: list(parts.values())})
