"""The hydrogen price at which a result is stated, and the break-even prices beside it."""

from typing import Annotated, Literal

from pydantic import Field

from optionwatt.schema import Output
from optionwatt.studies.reversible_ptg.break_even import Profit, plant_profit
from optionwatt.studies.reversible_ptg.dispatch import Market, Plant
from optionwatt.studies.reversible_ptg.terms import Cost
from optionwatt.text import amount

HydrogenPrice = Annotated[
    Cost | None,
    Field(description="Hydrogen price [currency/kg]. The highest break-even price if left out."),
]

ALWAYS_PAYS = "The investment pays at every hydrogen price of zero or more."
NEEDS_PRICE = f"{ALWAYS_PAYS} Give hydrogen_price_per_kg to get its levelized costs."
WHY_FEWER_THAN_TWO = {
    0: ALWAYS_PAYS,
    1: "No lower hydrogen price of zero or more lets reconversion cover the costs.",
}


class PtgPricing(Output):
    """The break-even hydrogen prices, and the price at which the other figures hold."""

    break_even_prices_per_kg: list[float] = Field(
        description="Break-even hydrogen prices [currency/kg]. All of zero or more, highest "
        "first. The investment pays above the first, and below the second."
    )
    break_even_prices_per_kg_reason: str | None = Field(description="Why there are fewer than two.")
    hydrogen_price_per_kg: float = Field(
        description="Hydrogen price [currency/kg]. The other figures hold at this price."
    )
    hydrogen_price_basis: Literal["given", "break_even", "least_profit"] = Field(
        description="Origin of the hydrogen price. Unless given, it is the highest break-even "
        "price or, where there is none, the price at which profit is least."
    )

    @property
    def no_cost_reason(self) -> str | None:
        """Why levelized costs at this price would mean nothing, if so."""
        return NEEDS_PRICE if self.hydrogen_price_basis == "least_profit" else None

    @property
    def break_even_clause(self) -> str:
        """Where the investment pays, to follow its name in a sentence."""
        match [amount(price) for price in self.break_even_prices_per_kg]:
            case [upper, lower]:
                return f"pays with hydrogen above {upper} per kg, or below {lower}"
            case [upper]:
                return f"pays with hydrogen above {upper} per kg"
            case _:
                return "pays at every hydrogen price"


class PtgWithoutWind(Output):
    """The same plant on grid power alone."""

    lcoh_without_wind_per_kg: float | None = Field(
        description="Cost of hydrogen without wind [currency/kg]. The highest break-even price of "
        "the same plant on grid power alone."
    )
    lcoh_without_wind_per_kg_reason: str | None = Field(description="Why there is none.")

    @classmethod
    def of(cls, plant: Plant, market: Market) -> "PtgWithoutWind":
        """Find where the plant alone breaks even."""
        prices = plant_profit(plant, market).break_even_prices()
        return cls(
            lcoh_without_wind_per_kg=prices[0] if prices else None,
            lcoh_without_wind_per_kg_reason=None if prices else ALWAYS_PAYS,
        )

    def undercuts(self, break_even_price: float | None) -> bool:
        """Tell whether the plant alone breaks even below this price of the joined system."""
        return (break_even_price or 0) > (self.lcoh_without_wind_per_kg or 0) * (1 + 1e-9)


def choose_price(profit: Profit, given: float | None) -> PtgPricing:
    """Find the break-even prices, and the price at which to state the result."""
    prices = profit.break_even_prices()
    basis: Literal["given", "break_even", "least_profit"]
    if given is not None:
        price, basis = given, "given"
    elif prices:
        price, basis = prices[0], "break_even"
    else:
        price, basis = profit.worst_price(), "least_profit"
    return PtgPricing(
        break_even_prices_per_kg=prices,
        break_even_prices_per_kg_reason=WHY_FEWER_THAN_TWO.get(len(prices)),
        hydrogen_price_per_kg=price,
        hydrogen_price_basis=basis,
    )


def price_warnings(pricing: PtgPricing) -> list[str]:
    """Return what to know of the price at which a result is stated."""
    if pricing.hydrogen_price_basis != "least_profit":
        return []
    price = amount(pricing.hydrogen_price_per_kg)
    return [f"{ALWAYS_PAYS} The figures are for {price} per kg, at which it earns least."]
