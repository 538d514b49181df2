"""The charts of the power-to-gas valuations."""

import numpy as np
from scipy.special import ndtri

from optionwatt.charts import Bars, Chart, Curve, Histogram, Lines
from optionwatt.studies.power_to_gas.decision import PowerToGasDecision
from optionwatt.studies.power_to_gas.revenue_summary import SimulatedRevenue
from optionwatt.studies.power_to_gas.terms import PowerToGasLatticeInput

_REVENUE = "Revenue [currency/quarter]"
_QUARTER = "Quarters from today"


def revenue_charts(revenue: SimulatedRevenue, trigger: float | None = None) -> list[Chart]:
    """Return the histogram of quarterly revenue, and its streams."""
    histogram, streams = revenue.histogram, revenue.streams
    marks = {"Mean": revenue.quarterly_revenue.mean}
    if trigger is not None and histogram.edges[0] <= trigger <= histogram.edges[-1]:
        marks["Trigger today"] = trigger
    means = {
        "Negative prices": streams.negative_prices.mean,
        "Cheap hours": streams.cheap_hours.mean,
        "Oxygen": streams.oxygen.mean,
        "Reserve": streams.reserve.mean,
    }
    return [
        Histogram("Simulated quarters", _REVENUE, histogram.edges, histogram.shares, marks),
        Bars("Revenue streams", "Stream", _REVENUE, list(means), {"Mean": list(means.values())}),
    ]


def decision_charts(request: PowerToGasLatticeInput, answer: PowerToGasDecision) -> list[Chart]:
    """Return the exercise region beside the likely revenue, and any chance of having built."""
    quarters = list(range(request.quarters))
    units = {"plant": answer.exercise}
    if answer.extension:
        units["extension"] = answer.extension.exercise

    process = request.revenue.over(request.quarters)
    low, mean, high = (
        np.maximum(process.mean() + ndtri(share) * process.sd(), 0.0).tolist()
        for share in (0.05, 0.5, 0.95)
    )
    # Triggers soar in the last quarters, and would flatten all else.
    ceiling = 2.5 * max(
        *high, *(unit.by_quarter[0].trigger_revenue or 0 for unit in units.values())
    )
    regions, chances = [], []
    for name, unit in units.items():
        triggers = [row.trigger_revenue for row in unit.by_quarter]
        shown = [None if at is None or at > ceiling else at for at in triggers]
        regions.append(Curve(f"Build the {name}", quarters, shown, fill_to="top"))
        cumulative = [row.cumulative_probability for row in unit.by_quarter]
        chances.append(Curve(name.capitalize(), quarters, cumulative, "steps"))
    likely = [
        Curve("Revenue: median and 5% to 95%", quarters, mean, "dashed"),
        Curve("Revenue: median and 5% to 95%", quarters, low, fill_to=high),
    ]
    charts: list[Chart] = [Lines("Exercise region", _QUARTER, _REVENUE, regions + likely)]
    if answer.exercise.probability > 0:
        charts.append(Lines("Chance of having invested", _QUARTER, "Chance [fraction]", chances))
    return charts
