"""Charts of an electrolyzer retrofit."""

from collections import defaultdict
from itertools import groupby

from optionwatt.charts import Chart, Curve, Lines
from optionwatt.studies.retrofit.request import RetrofitInput
from optionwatt.studies.retrofit.result import RetrofitResult

_DATE = "Investment date [years]"


def _boundary(result: RetrofitResult) -> Lines:
    points = sorted(result.boundary, key=lambda point: point.production_share)
    shares_by_line = defaultdict(list)
    for share, group in groupby(points, lambda point: point.production_share):
        line = tuple((point.price_per_mwh, point.invest_from_years) for point in group)
        shares_by_line[line].append(f"{share:.0%}")
    curves = [
        Curve(f"Production {', '.join(shares)}", [at for at, _ in line], [date for _, date in line])
        for line, shares in shares_by_line.items()
    ]
    return Lines(
        "Stopping boundary: wait below a line, invest above it",
        "Power price [currency/MWh]",
        "First date to invest [years]",
        curves,
    )


def charts(request: RetrofitInput, result: RetrofitResult) -> list[Chart]:
    """Return value by investment date, the stopping boundaries and the chance of investing.

    A boundary that is one date at every price and production is not drawn.
    """
    rows = result.dates
    years, triggers = [row.years for row in rows], [row.hydrogen_trigger_per_mwh for row in rows]
    values = [
        Curve("Right to invest", years, [row.value_with_options for row in rows]),
        Curve("NPV at that date", years, [row.npv for row in rows]),
        Curve("NPV, discounted to today", years, [row.discounted_npv for row in rows], "dashed"),
    ]
    drawn: list[Chart] = [Lines("Value by investment date", _DATE, "Value [currency]", values)]
    if len({point.invest_from_years for point in result.boundary}) > 1:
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
