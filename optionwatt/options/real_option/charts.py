"""The headline and the charts of a `real-option`."""

from itertools import groupby

from optionwatt.charts import Bars, Chart, Curve, Lines
from optionwatt.options.real_option.request import RealOptionInput
from optionwatt.options.real_option.result import RealOptionBoundary, RealOptionResult
from optionwatt.text import amount

_ADVICE = {
    "invest": "Invest now",
    "wait": "Wait",
    "reject": "Do not invest",
    "sell_rights": "Sell the rights now",
    "continue": "Carry on",
    "abandon": "Abandon now",
    "expand": "Expand now",
    "contract": "Contract now",
}


def headline(request: RealOptionInput, result: RealOptionResult) -> str:
    """Return the decision and the values, in a sentence."""
    sentence = (
        f"{_ADVICE[result.decision]}: the project is worth {amount(result.value_with_options)} "
        f"with its options and {amount(result.value_without_options)} without."
    )
    if result.option_value < -result.numerical_error:
        return f"{sentence} Investing today would be better, but today is not an exercise date."
    if result.trigger_value is None:
        return sentence
    return f"{sentence} The decision changes at a project value of {amount(result.trigger_value)}."


def charts(request: RealOptionInput, result: RealOptionResult) -> list[Chart]:
    """Return the exercise boundary, the chance of exercise and what each option adds."""
    chances = []
    for name, group in groupby(result.exercise_over_time, lambda row: row.name):
        points = [(row.years, row.cumulative_probability) for row in group]
        years, shares = zip((0.0, 0.0), *points, (request.years, points[-1][1]), strict=True)
        chances.append(Curve(name, years, shares, "line" if _is_smooth(request) else "steps"))
    adds = {option.name: option.adds for option in result.options}
    if len(adds) > 1:
        adds["(interaction)"] = result.interaction
    drawn: list[Chart] = [
        Lines("Chance of exercise", "Time [years]", "Risk-neutral chance [fraction]", chances),
        Bars(
            "What each option adds",
            "Option",
            "Value added [currency]",
            list(adds),
            {"Value added": list(adds.values())},
        ),
    ]
    if curves := _boundary_curves(request, result.exercise_boundary or []):
        today = result.project.project_value if result.project else request.project_value
        curves.append(Curve("Today's value", [0, request.years], [today, today], "dashed"))
        drawn.insert(
            0, Lines("Exercise boundary", "Time [years]", "Project value [currency]", curves)
        )
    return drawn


def _is_smooth(request: RealOptionInput) -> bool:
    return request.exercise == "american"


def _boundary_curves(request: RealOptionInput, boundary: list[RealOptionBoundary]) -> list[Curve]:
    """Return the limits of each option, in the first state that has any."""
    curves = []
    for name, group in groupby(boundary, lambda row: row.name):
        rows = list(group)
        rows = [row for row in rows if row.state == rows[0].state]
        after = f" ({rows[0].state})" if rows[0].state.startswith("after") else ""
        for side in ("above", "below"):
            points = [(row.years, getattr(row, side)) for row in rows]
            points = [(years, limit) for years, limit in points if limit is not None]
            joined = _is_smooth(request) and 1 < len(dict(points)) == len(points)
            if points:
                years, limits = zip(*points, strict=True)
                label = f"{name}{after}: exercise {side}"
                curves.append(Curve(label, years, limits, "line" if joined else "points"))
    return curves
