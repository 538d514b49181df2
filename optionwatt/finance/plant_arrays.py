"""When and how `lcoe` and `lcoh` take many samples at once."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optionwatt.finance.levelized import beyond_closed_form
from optionwatt.finance.plant_schema import PlantCosts
from optionwatt.finance.terms import Finance

_FINANCE_ARRAYS = (
    "discount_rate",
    "tax_rate",
    "degradation_rate",
    "inflation_rate",
    "grant_share",
    "depreciation/bonus_share",
    "investment_credit/share",
    "investment_credit/basis_reduction",
)


def array_inputs(*names: str) -> frozenset[str]:
    """Return the pointers that the closed form takes as arrays: the common ones and `names`."""
    finance = (f"finance/{name}" for name in _FINANCE_ARRAYS)
    return frozenset(f"/{name}" for name in (*PlantCosts.model_fields, *finance, *names))


def takes_arrays(finance: Finance | None, *priced: tuple[float, float | None]) -> bool:
    """Whether the closed form holds and no sample would be refused.

    `priced` are the prices and quantities that `check_priced_quantity` guards.
    """
    if any(quantity is None and np.any(price) for price, quantity in priced):
        return False
    if finance is None:
        return True
    undeclared_inflation = finance.basis is None and np.any(finance.inflation_rate)
    return not (beyond_closed_form(finance) or undeclared_inflation)


def by_pointer(figures: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return the numbers of a result's nested fields by their JSON pointers."""
    numbers: dict[str, Any] = {}
    for name, value in figures.items():
        if isinstance(value, dict):
            numbers |= by_pointer(value, f"{prefix}/{name}")
        elif isinstance(value, float | np.ndarray):
            numbers[f"{prefix}/{name}"] = value
    return numbers
