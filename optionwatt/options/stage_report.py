"""The sentence and the charts of a staged valuation."""

from collections.abc import Sequence

from optionwatt.charts import Bars, Chart, Curve, Lines, Values
from optionwatt.options.stage_schema import PhaseFigures, StagedFigures
from optionwatt.text import amount


def headline(figures: StagedFigures, phases: Sequence[PhaseFigures]) -> str:
    """Say whether to start, and what the right to stop is worth."""
    committed = (
        f"committing now is worth {amount(figures.npv_at_risk_free_rate)} at the risk-free rate "
        f"and {amount(figures.npv)} at the discount rate."
    )
    if figures.decision == "reject":
        return f"Do not start {phases[0].name}: even the right to stop does not pay; {committed}"
    return (
        f"Start {phases[0].name}: with the right to stop at each gate the project is worth "
        f"{amount(figures.value_with_options)} and has a {figures.success_probability:.0%} chance "
        f"of success; {committed}"
    )


def charts(
    figures: StagedFigures,
    phases: Sequence[PhaseFigures],
    thresholds: Values,
    expected: float,
    level_label: str,
) -> list[Chart]:
    """Draw the gates, the chance of reaching each phase, the values and their convergence."""
    names = [phase.name for phase in phases]
    gates = {"Lowest estimate that passes": thresholds, "Expected today": [expected] * len(names)}
    chances = [*(phase.reach_probability for phase in phases), figures.success_probability]
    values = {
        "NPV at the discount rate": figures.npv,
        "Without options, risk-free": figures.value_without_options,
        "With options": figures.value_with_options,
    }
    return [
        Bars("Gates", "Phase", level_label, names, gates),
        Bars(
            "Chance of reaching each phase",
            "Phase",
            "Chance [fraction]",
            [*names, "in use"],
            {"Chance": chances},
        ),
        Bars(
            "From the NPV to the value with options",
            "Valuation",
            "Value [currency]",
            list(values),
            {"Value": list(values.values())},
        ),
        _convergence(figures),
    ]


def _convergence(figures: StagedFigures) -> Lines:
    rows = figures.convergence
    steps = [row.steps_per_phase for row in rows]
    curves = [Curve("Value with options", steps, [row.value_with_options for row in rows])]
    if figures.trinomial_value is not None:
        curves.append(Curve("Trinomial", steps, [row.trinomial_value for row in rows], "dashed"))
    return Lines("Convergence", "Steps per phase [1]", "Value [currency]", curves)
