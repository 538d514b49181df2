"""The request of a `project`: what the plant costs, sells and buys."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.finance.depreciation import MAX_YEARS, Depreciation
from optionwatt.finance.terms import CreditTerm, Escalation, Finance, Years
from optionwatt.schema import Input

MAX_LINES = 200


class ProjectLine(Input):
    """Something bought or sold every operating year. Lists hold one value for each such year."""

    name: str = Field(min_length=1, max_length=100, description="Name.")
    unit: str = Field("unit", min_length=1, max_length=30, description="Unit: MWh, kg, t.")
    quantity_per_year: float | None = Field(
        None, ge=0, description="Quantity [unit/year]. Before degradation."
    )
    quantities: list[Annotated[float, Field(ge=0)]] | None = Field(
        None,
        max_length=MAX_YEARS,
        description="Yearly quantities [unit/year]. Before degradation, in place of "
        "quantity_per_year.",
    )
    price: float | None = Field(
        None, description="Price [currency/unit]. In the first operating year."
    )
    prices: list[float] | None = Field(
        None, max_length=MAX_YEARS, description="Yearly prices [currency/unit]. In place of price."
    )
    escalation_rate: Escalation = Field(
        0.0,
        description="Price escalation [fraction/year]. From the second operating year. It "
        "comes on top of yearly prices, and on a real basis on top of inflation.",
    )
    degrades: bool = Field(True, description="Whether the quantity falls as the plant degrades.")

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        if (self.quantity_per_year is None) == (self.quantities is None):
            raise InputError("Give either quantity_per_year or quantities.", "/quantity_per_year")
        if (self.price is None) == (self.prices is None):
            raise InputError("Give either price or prices.", "/price")
        return self


class ProductCredit(CreditTerm):
    """A tax credit on each unit of a product."""

    per_unit: float = Field(ge=0, description="Production credit [currency/unit].")


class ProjectProduct(ProjectLine):
    """Something that the plant sells."""

    production_credit: ProductCredit | None = Field(None, description="Production tax credit.")


class ProjectReplacement(Input):
    """A part that is bought again."""

    year: Years = Field(description="Operating year [1]. The cost falls at its end.")
    cost: float = Field(ge=0, description="Cost [currency].")
    depreciation: Depreciation | None = Field(
        None,
        description="Tax depreciation, from the next year. Deducted at once if left out.",
    )


class ProjectInput(Input):
    """A plant with its products, inputs and financing."""

    investment: float = Field(ge=0, description="Investment [currency]. Before grants.")
    products: list[ProjectProduct] = Field(
        min_length=1, max_length=MAX_LINES, description="What the plant sells."
    )
    inputs: list[ProjectLine] = Field(
        default_factory=list, max_length=MAX_LINES, description="What the plant buys."
    )
    fixed_opex_per_year: float = Field(
        0.0, ge=0, description="Fixed operating cost [currency/year]. In the first operating year."
    )
    fixed_opex_escalation_rate: Escalation = Field(
        0.0, description="Escalation of the fixed operating cost [fraction/year]."
    )
    replacements: list[ProjectReplacement] = Field(
        default_factory=list, max_length=MAX_LINES, description="Dated replacements."
    )
    salvage_value: float = Field(
        0.0, ge=0, description="Salvage value [currency]. Received, and taxed, at closing."
    )
    decommissioning_cost: float = Field(
        0.0, ge=0, description="Decommissioning cost [currency]. Paid, and deducted, at closing."
    )
    grant: float = Field(
        0.0, ge=0, description="Fixed grant [currency]. Treated like finance.grant_share, on top."
    )
    finance: Finance = Field(description="Lifetime, discounting, inflation, tax and debt.")
    break_even_product: str | None = Field(
        None,
        max_length=100,
        description="Name of the product whose break-even price is wanted. The first if left out.",
    )

    @model_validator(mode="after")
    def _check_project(self) -> Self:
        finance = self.finance
        for group, lines in (("products", self.products), ("inputs", self.inputs)):
            for index, line in enumerate(lines):
                for name, values in (("quantities", line.quantities), ("prices", line.prices)):
                    if values is not None and len(values) != finance.lifetime_years:
                        raise InputError(
                            f"Give one value for each of the {finance.lifetime_years} operating "
                            f"years, not {len(values)}.",
                            f"/{group}/{index}/{name}",
                        )
        names = [product.name for product in self.products]
        for index, product in enumerate(self.products):
            if product.name in names[:index]:
                raise InputError("Give each product a name of its own.", f"/products/{index}/name")
            if credit := product.production_credit:
                at = f"/products/{index}/production_credit/years"
                finance.check_within_life(credit.years, "The credit's term", at)
        for index, replacement in enumerate(self.replacements):
            at = f"/replacements/{index}/year"
            finance.check_within_life(replacement.year, "The time to the replacement", at)
        if self.break_even_product not in (None, *names):
            raise InputError(
                f"Name one of the products: {', '.join(names)}.", "/break_even_product"
            )
        if self.net_investment < -1e-12 * self.investment:
            raise InputError("The grants are larger than the investment. Lower them.", "/grant")
        return self

    @property
    def net_investment(self) -> float:
        """The investment after grants."""
        return self.investment * (1 - self.finance.grant_share) - self.grant

    @property
    def chosen_product(self) -> ProjectProduct:
        """The product whose break-even price is wanted."""
        return next(one for one in self.products if self.break_even_product in (None, one.name))
