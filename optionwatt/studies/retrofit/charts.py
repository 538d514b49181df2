"""Charts of an electrolyzer retrofit."""

from itertools import groupby

from optionwatt.charts import Chart, Curve, Lines
from optionwatt.studies.retrofit.request import RetrofitInput
from optionwatt.studies.retrofit.result import RetrofitResult

_DATE = "Investment date [years]"


def _boundary(result: RetrofitResult) -> Lines:
    points = sorted(result.boundary, key=lambda point: point.production_share)
    curves = []
    for share, group in groupby(points, lambda point: point.production_share):
        prices, dates = zip(*((p.price_per_mwh, p.invest_from_years) for p in group), strict=True)
        curves.append(Curve(f"Production {share:.0%}", prices, dates))
    return Lines(
        "Stopping boundary: wait below a line, invest above it",
        "Power price [currency/MWh]",
        "First date to invest [years]",
        curves,
    )


def charts(request: RetrofitInput, result: RetrofitResult) -> list[Chart]:
    """Return value by investment date, the stopping boundaries and the chance of investing."""
    rows = result.dates
    years, triggers = [row.years for row in rows], [row.hydrogen_trigger_per_mwh for row in rows]
    values = [
        Curve("Right to invest", years, [row.value_with_options for row in rows]),
        Curve("NPV at that date", years, [row.npv for row in rows]),
        Curve("NPV, discounted to today", years, [row.npv_today for row in rows], "dashed"),
    ]
    drawn: list[Chart] = [Lines("Value by investment date", _DATE, "Value [currency]", values)]
    if any(point.invest_from_years is not None for point in result.boundary):
        drawn.append(_boundary(result))
    if any(triggers):
        # The trigger is seasonal, as profits are, so each half of the year has its own line.
        curves = [
            Curve(f"In {month}", years[half::2], triggers[half::2])
            for half, month in enumerate(("January", "July"))
        ]
        title = "Hydrogen trigger: invest above the line"
        drawn.append(Lines(title, _DATE, "Hydrogen price [currency/MWh]", curves))
    if result.decision == "wait":
        chance = Curve("Invested", years, [row.cumulative_probability for row in rows])
        drawn.append(Lines("Chance of having invested", _DATE, "Probability [fraction]", [chance]))
    return drawn
