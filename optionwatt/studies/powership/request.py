"""The request of the powership valuation."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from optionwatt.arrays import Floats
from optionwatt.errors import InputError, inside
from optionwatt.processes.correlation import Correlation, correlation_matrix
from optionwatt.processes.distributions import (
    Uncertain,
    UncertainLognormal,
    UncertainTriangular,
)
from optionwatt.schema import Input, Seed

STEPS_WITH_NODES_BY_DEFAULT = 25
SHARES = ("/capacity_factor", "/availability", "/opex_share", "/storage/efficiency")

_MOST_STEPS_WITH_NODES = 240
_RUNS = 100_000
# Section 5.2: prices and storage costs deviate by 30%; a capacity factor of 66% spans 50% to 80%.
_RELATIVE_SD = 0.3
_CAPACITY_FACTOR_RANGE = (0.5 / 0.66, 0.8 / 0.66)

Gross = Annotated[float, Field(ge=0, le=1e15)]


class _Storage(Input):
    cost: Gross = Field(description="Storage cost [currency]. Paid at the start, with VAT.")


class CompressedAirStorage(_Storage):
    """Air compressed into steel tubes, and sold as electricity."""

    type: Literal["compressed_air"] = Field(description="Storage.")
    power_kw: float = Field(ge=0, le=1e9, description="Compression power [kW]. At full load.")
    efficiency: float = Field(
        ge=0, le=1, description="Efficiency [fraction]. Of compression and expansion together."
    )
    price_per_mwh: Gross = Field(description="Electricity price [currency/MWh]. With VAT.")


class HydrogenShipStorage(_Storage):
    """Hydrogen from electrolysis: in carbazole bought at the start, or stored at a cost per kg."""

    type: Literal["hydrogen"] = Field(description="Storage.")
    power_kw: float = Field(
        ge=0, le=1e9, description="Hydrogen power [kW]. At full load, after all losses."
    )
    price_per_kg: Gross = Field(description="Hydrogen price [currency/kg]. With VAT.")
    storage_cost_per_kg: Gross = Field(
        0.0, description="Storage cost by weight [currency/kg]. With VAT."
    )
    heating_value_kwh_per_kg: float = Field(
        33.33, ge=10, le=100, description="Heating value [kWh/kg]. The lower one by default."
    )


class PowershipInput(Input):
    """One ship with its storage, and what is uncertain about it."""

    ship_cost: Gross = Field(description="Ship cost [currency]. Without storage, with VAT.")
    first_year_cost: Gross = Field(
        0.0, description="First-year cost [currency]. Paid once at the start, with VAT."
    )
    storage: CompressedAirStorage | HydrogenShipStorage = Field(
        discriminator="type", description="Storage. And the product that is sold."
    )
    capacity_factor: float = Field(ge=0, le=1, description="Capacity factor [fraction].")
    availability: float = Field(
        1.0, ge=0, le=1, description="Availability [fraction]. One less unplanned outages."
    )
    opex_share: float = Field(
        0.0, ge=0, le=1, description="Operating cost [fraction/year]. Of ship and storage cost."
    )
    vat_rate: float = Field(
        0.0, ge=0, lt=1, description="VAT rate [fraction]. Contained in every amount of money."
    )
    lifetime_years: int = Field(ge=1, le=100, description="Lifetime [years].")
    discount_rate: float = Field(ge=-0.2, lt=1, description="Discount rate [fraction/year].")
    risk_free_rate: float = Field(ge=-0.2, lt=1, description="Risk-free rate [fraction/year].")
    salvage_value: Gross | None = Field(
        None,
        description="Salvage value [currency]. What the ship sells for today, with VAT. By "
        "default, the cost of ship and storage.",
    )
    salvage_decline_rate: float = Field(
        0.0, ge=0, lt=1, description="Decline of the salvage value [fraction/year]."
    )
    cash_flows_paid_out: bool = Field(
        False,
        description="Cash flows paid out. If true, the project value runs down to zero over the "
        "lifetime. If false, as in the paper, abandoning also gives up past cash flows.",
    )
    steps_per_year: int = Field(
        1, ge=1, le=52, description="Lattice steps [1/year]. The ship can be sold at each."
    )
    include_nodes: bool | None = Field(
        None,
        description="Include the lattice's nodes. By default, only for up to "
        f"{STEPS_WITH_NODES_BY_DEFAULT} steps.",
    )
    volatility: float | None = Field(
        None, ge=0, le=5, description="Volatility [fraction/√year]. Simulated if left out."
    )
    uncertain: list[Uncertain] | None = Field(
        None,
        min_length=1,
        max_length=10,
        description="Uncertain inputs. For the simulated volatility. By default the paper's, "
        "around this request's values: a triangular capacity factor, and a lognormal hydrogen "
        "price, storage cost by weight or cost of air storage that deviates by 30%.",
    )
    correlations: list[Correlation] = Field(
        [], max_length=45, description="Rank correlations. Between uncertain inputs."
    )
    runs: int = Field(_RUNS, ge=1000, le=1_000_000, description="Runs [1].")
    seed: Seed = 1
    as_published: bool = Field(
        False,
        description="As published. Leave out the first-year cost, and treat VAT as Schmitz and "
        "Madlener (2015) do.",
    )

    def steps(self) -> int:
        """Return the number of lattice steps."""
        return self.lifetime_years * self.steps_per_year

    def drivers(self) -> dict[str, float]:
        """Return the inputs that shape the yearly cash flow, by JSON pointer."""
        names = ("ship_cost", "capacity_factor", "availability", "opex_share")
        storage = self.storage.model_dump(exclude={"type", "heating_value_kwh_per_kg"})
        return {f"/{name}": getattr(self, name) for name in names} | {
            f"/storage/{name}": value for name, value in storage.items()
        }

    def distributions(self) -> list[Uncertain]:
        """Return the uncertain inputs: those given, or the paper's."""
        if self.uncertain is not None:
            return self.uncertain
        low, high = (self.capacity_factor * share for share in _CAPACITY_FACTOR_RANGE)
        capacity_factor = UncertainTriangular(
            input="/capacity_factor",
            distribution="triangular",
            low=low,
            mode=self.capacity_factor,
            high=min(high, 1.0),
        )
        hydrogen = ("/storage/price_per_kg", "/storage/storage_cost_per_kg")
        prices = hydrogen if self.storage.type == "hydrogen" else ("/storage/cost",)
        return [capacity_factor] + [
            UncertainLognormal(
                input=at, distribution="lognormal", mean=mean, sd=_RELATIVE_SD * mean
            )
            for at, mean in self.drivers().items()
            if at in prices and mean > 0
        ]

    def rank_correlations(self) -> Floats:
        """Return the matrix of rank correlations between the `distributions`."""
        with inside("/correlations"):
            return correlation_matrix(self.correlations, [d.input for d in self.distributions()])

    @model_validator(mode="after")
    def _check_simulation(self) -> Self:
        unused = {"uncertain": self.uncertain, "correlations": self.correlations}
        for field, given in (unused | {"runs": self.runs != _RUNS}).items():
            if given and self.volatility is not None:
                raise InputError(
                    f"{field} serves to simulate the volatility. Give it or volatility, not both.",
                    f"/{field}",
                )
        free = list(self.drivers())
        for index, uncertain in enumerate(self.uncertain or ()):
            if uncertain.input not in free:
                raise InputError(
                    f"Name each input once, and choose from {', '.join(free)}.",
                    f"/uncertain/{index}/input",
                )
            free.remove(uncertain.input)
        self.rank_correlations()
        return self

    @model_validator(mode="after")
    def _check_nodes(self) -> Self:
        if self.include_nodes and self.steps() > _MOST_STEPS_WITH_NODES:
            raise InputError(
                f"Nodes are listed for at most {_MOST_STEPS_WITH_NODES} steps, and this lattice "
                f"has {self.steps()}. Lower steps_per_year, or leave include_nodes out.",
                "/include_nodes",
            )
        return self
