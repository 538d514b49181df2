"""The powership valuation beside Schmitz and Madlener (2015)."""

import math
from typing import Any, NamedTuple

from optionwatt import presets
from optionwatt.evaluation import evaluate
from validation.figures import Figure, Table

PAPER = "Schmitz and Madlener (2015), Energy Procedia 75, 704-715"


class Printed(NamedTuple):
    """What the paper prints for one ship."""

    cash_flow: float
    project_value: float
    npv: float
    volatility: float
    up: float
    probability_up: float
    option_value: float


SHIPS = {
    # Section 5.3 gives this up factor more digits through the lattice's first node.
    "compressed-air": Printed(672059, 6598371, 2135040, 0.11, 7389074 / 6598371, 0.6040, 148686),
    "carbazole": Printed(531786, 5221151, 3541110, 0.34, 1.3986, 0.4608, 321651),
    "vde": Printed(173165, 1700161, 972680, 1.01, 2.7480, 0.2794, 667366),
}


def _ship(name: str, **changes: Any) -> dict[str, Any]:
    return evaluate("powership", presets.load(f"powership-{name}")["request"] | changes)


def _lattices() -> Table:
    figures, defaults = [], []
    for name, printed in SHIPS.items():
        result = _ship(name, as_published=True, volatility=math.log(printed.up))
        figures += [
            Figure(f"{name}: cash flow [€/year]", printed.cash_flow, result["annual_cash_flow"]),
            Figure(f"{name}: project value [€]", printed.project_value, result["project_value"]),
            Figure(f"{name}: NPV [€]", printed.npv, result["npv"]),
            Figure(f"{name}: up-probability", printed.probability_up, result["probability_up"]),
            Figure(f"{name}: option value [€]", printed.option_value, result["option_value"]),
        ]
        default = _ship(name)
        defaults.append(f"{default['npv']:,.0f} € and {default['option_value']:,.0f} € for {name}")
    return Table(
        "Powership: NPV and abandonment option",
        f"{PAPER}, tables 1 and 2",
        "The `powership-*` presets with `as_published`, at the volatilities that the printed up "
        "factors imply. Those are rounded, which leaves small differences in the option values. "
        "The default, which pays the first-year cost, divides out VAT and simulates the "
        f"volatility, gives an NPV and an option value of {'; '.join(defaults)}.",
        figures,
    )


def _volatilities() -> Table:
    figures, rankings = [], []
    for name, printed in SHIPS.items():
        result = _ship(name, as_published=True)
        simulation = result["simulation"]
        note = (
            f"Standard error {result['volatility_standard_error']:.4f}; "
            f"{simulation['unusable_share']:.1%} of the draws are unusable."
        )
        figures.append(
            Figure(f"{name}: volatility", printed.volatility, result["volatility"], note=note)
        )
        rows = simulation["sensitivities"]
        ranking = ", ".join(f"`{row['input']}` {row['rank_correlation']:.2f}" for row in rows)
        rankings.append(f"{name}, {ranking}")
    return Table(
        "Powership: simulated volatility and rank correlations",
        f"{PAPER}, sections 5.2 and 6.1",
        "100,000 runs. The paper does not state the deviation of the air storage's cost; the 30% "
        "of its other prices is assumed, and gives a higher volatility than printed. The VDE "
        "figure holds only because draws with a negative cash flow are dropped. The rank "
        f"correlations with the return are: {'; '.join(rankings)}. The paper's text ranks them "
        "alike: the capacity factor leads for compressed air, and the price for hydrogen.",
        figures,
    )


def tables() -> list[Table]:
    """Return the comparisons."""
    return [_lattices(), _volatilities()]
