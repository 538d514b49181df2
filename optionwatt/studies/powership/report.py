"""The sentence and the charts of the powership valuation."""

import re

from optionwatt.charts import Bars, Chart, Curve, Histogram, Lines
from optionwatt.studies.powership.request import PowershipInput
from optionwatt.studies.powership.result import PowershipResult, PowershipSimulation
from optionwatt.text import amount


def headline(request: PowershipInput, result: PowershipResult) -> str:
    """Say whether to build the ship, and what the right to sell it adds."""
    verdict = "Build the ship" if result.decision == "invest" else "Do not build the ship"
    final_sale = result.value_without_options - result.npv
    at_the_end = f" selling it at the end adds {amount(final_sale)}," if final_sale else ""
    return (
        f"{verdict}: its NPV is {amount(result.npv)},{at_the_end} and the right to sell it "
        f"{'sooner ' if final_sale else ''}adds "
        f"{amount(result.option_value)}, for {amount(result.value_with_options)} in all."
    )


def charts(request: PowershipInput, result: PowershipResult) -> list[Chart]:
    """Draw the abandonment region, the chance of abandoning, and the simulation."""
    years = [row.year for row in result.years]
    boundary = [row.abandon_at_or_below for row in result.years]
    region = [
        Curve("Salvage value", years, [row.salvage_value for row in result.years], "dashed"),
        Curve("Project value today", [0], [result.project_value], "points"),
    ]
    if any(value is not None for value in boundary):
        region.insert(0, Curve("Abandon at or below", years, boundary, fill_to="bottom"))
    chance = Curve(
        "Abandoned", years, [row.cumulative_probability for row in result.years], "steps"
    )
    drawn: list[Chart] = [
        Lines("Abandonment region", "Time [years]", "Project value [currency]", region),
        Lines(
            "Chance of having abandoned", "Time [years]", "Risk-neutral chance [fraction]", [chance]
        ),
    ]
    if result.simulation:
        drawn += _simulation_charts(result.simulation, result.annual_cash_flow)
    return drawn


def _simulation_charts(simulation: PowershipSimulation, cash_flow: float) -> list[Chart]:
    if not (bins := simulation.histogram):
        return []
    edges = [bins[0].low, *(row.high for row in bins)]
    marks = {"Stated inputs": cash_flow} | ({"Break-even": 0.0} if edges[0] < 0 < edges[-1] else {})
    rows = simulation.sensitivities
    return [
        Histogram(
            "Yearly cash flow",
            "Cash flow [currency/year]",
            edges,
            [row.share for row in bins],
            marks,
        ),
        Bars(
            "What drives the return",
            "Uncertain input",
            "Rank correlation [1]",
            [re.sub("[/_]", " ", row.input).strip().capitalize() for row in rows],
            {"Rank correlation": [row.rank_correlation for row in rows]},
        ),
    ]
