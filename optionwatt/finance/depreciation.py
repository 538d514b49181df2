"""Tax depreciation: which share of an investment is deducted in each operating year."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.schema import Input

MAX_YEARS = 200

# IRS Publication 946, table A-1 (half-year convention), in percent.
MACRS = {
    3: (33.33, 44.45, 14.81, 7.41),
    5: (20.0, 32.0, 19.2, 11.52, 11.52, 5.76),
    7: (14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46),
    10: (10.0, 18.0, 14.4, 11.52, 9.22, 7.37, 6.55, 6.55, 6.56, 6.55, 3.28),
    15: (5.0, 9.5, 8.55, 7.7, 6.93, 6.23, 5.9, 5.9, *(5.91, 5.9) * 3, 5.91, 2.95),
    20: (3.75, 7.219, 6.677, 6.177, 5.713, 5.285, 4.888, 4.522, *(4.462, 4.461) * 6, 2.231),
}
_FIELDS_USED = {
    "straight_line": ("years", "bonus_share"),
    "declining_balance": ("years", "rate", "bonus_share"),
    "macrs": ("years", "bonus_share"),
    "bonus": (),
    "custom": ("shares", "bonus_share"),
}


class Depreciation(Input):
    """A tax depreciation schedule. What is left when the plant closes is written off then."""

    method: Literal["straight_line", "declining_balance", "macrs", "bonus", "custom"] = Field(
        "straight_line",
        description="Method. declining_balance changes to straight line once that deducts more. "
        "bonus deducts everything in the first operating year.",
    )
    years: int | None = Field(
        None,
        ge=1,
        le=MAX_YEARS,
        description="Tax life [years]. The plant's lifetime if left out. For macrs, the class: "
        "3, 5, 7, 10, 15 or 20.",
    )
    rate: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Declining-balance rate [fraction/year]. Of the book value. Twice the "
        "straight-line rate if left out.",
    )
    shares: list[Annotated[float, Field(ge=0, le=1)]] | None = Field(
        None,
        min_length=1,
        max_length=MAX_YEARS,
        description="Custom schedule [fraction]. One share for each operating year. What they "
        "leave of 1, such as land, is never deducted.",
    )
    bonus_share: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Bonus depreciation [fraction]. Of all that the method deducts, taken in "
        "the first operating year. The rest follows the method.",
    )

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        for name in ("years", "rate", "shares", "bonus_share"):
            if getattr(self, name) is not None and name not in _FIELDS_USED[self.method]:
                hint = " For a partial bonus, add bonus_share to another method."
                raise InputError(
                    f"The method {self.method} does not use {name}. Remove it."
                    + (hint if self.method == "bonus" else ""),
                    f"/{name}",
                )
        if self.method == "macrs" and self.years not in MACRS:
            raise InputError("Give the MACRS class in years: 3, 5, 7, 10, 15 or 20.", "/years")
        if self.method == "custom" and not (self.shares and sum(self.shares) <= 1 + 1e-9):
            raise InputError("Give yearly shares that add up to 1 or less.", "/shares")
        return self

    def schedule(self, lifetime_years: int) -> list[float]:
        """Return the share deducted in operating years 1, 2, …, up to the lifetime at most."""
        years = self.years or lifetime_years
        match self.method:
            case "straight_line":
                shares = [1 / years] * years
            case "declining_balance":
                shares = _declining_balance(self.rate or min(2 / years, 1.0), years)
            case "macrs":
                shares = [percent / 100 for percent in MACRS[years]]
            case "bonus":
                shares = [1.0]
            case "custom":
                shares = list(self.shares or ())
        if self.bonus_share is not None:
            bonus = self.bonus_share * sum(shares)
            shares = [share * (1 - self.bonus_share) for share in shares]
            shares[0] = shares[0] + bonus
        if len(shares) > lifetime_years:
            shares[lifetime_years - 1 :] = [sum(shares[lifetime_years - 1 :])]
        return shares


def _declining_balance(rate: float, years: int) -> list[float]:
    shares, book_value = [], 1.0
    for years_left in range(years, 0, -1):
        shares.append(book_value * max(rate, 1 / years_left))
        book_value -= shares[-1]
    return shares
