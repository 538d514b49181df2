"""What the plant would have earned hour by hour at the actual prices, as a check on the model."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from optionwatt.schema import Output
from optionwatt.studies.power_to_gas.plant import HOURS_IN_MONTH, PowerToGasRevenueInput


class HistoricalQuarter(Output):
    """What a calendar quarter of the price series would have earned."""

    quarter: str = Field(description="Quarter, such as 2024-Q1.")
    revenue: float = Field(description="Revenue at the actual prices [currency/quarter].")


def monthly_revenues(request: PowerToGasRevenueInput) -> dict[int, float]:
    """Return the revenue of each month of electricity prices, by its serial number.

    Months have their standard length. Each has its own gas price if the gas series is of just
    these months, and otherwise that of its calendar month.
    """
    plant, (electricity, gas) = request.plant, request.estimates
    gas_prices = {month.serial: month.mean() for month in gas.history}
    if gas_prices.keys() != {month.serial for month in electricity.history}:
        gas_prices = {month.serial: gas.mean[month.serial % 12] for month in electricity.history}
    revenues = {}
    for month in electricity.history:
        threshold = (gas_prices[month.serial] + request.gas.subsidy_per_mwh) * plant.efficiency()
        margin = threshold - month.prices
        hourly = np.where(margin >= 0, margin + plant.oxygen_per_mwh(), 0.0)
        per_mw = np.average(hourly, weights=month.hours) * HOURS_IN_MONTH[month.serial % 12]
        revenues[month.serial] = float(plant.capacity_mw * per_mw + plant.reserve_revenue_per_month)
    return revenues


def whole_quarters(revenues: Mapping[int, float]) -> list[HistoricalQuarter]:
    """Return the calendar quarters of which all three months are known, in order."""
    return [
        HistoricalQuarter(
            quarter=f"{first // 12}-Q{first % 12 // 3 + 1}",
            revenue=sum(revenues[first + month] for month in range(3)),
        )
        for first in sorted(revenues)
        if first % 3 == 0 and first + 1 in revenues and first + 2 in revenues
    ]
