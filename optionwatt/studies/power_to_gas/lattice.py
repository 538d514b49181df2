"""The valuation `power-to-gas-lattice`: the option to build, from stated revenue."""

from optionwatt.schema import Meta, Result
from optionwatt.studies.power_to_gas.charts import decision_charts
from optionwatt.studies.power_to_gas.decision import PowerToGasDecision
from optionwatt.studies.power_to_gas.description import describe, headline, remarks
from optionwatt.studies.power_to_gas.solution import solve, work
from optionwatt.studies.power_to_gas.terms import PowerToGasLatticeInput
from optionwatt.valuation import Valuation


class PowerToGasLatticeResult(PowerToGasDecision, Result):
    """The value of a power-to-gas plant with its options, and when to build it."""


def _evaluate(request: PowerToGasLatticeInput) -> PowerToGasLatticeResult:
    decision = describe(request, solve(request))
    meta = Meta.of(request, remarks(request, decision))
    return PowerToGasLatticeResult(meta=meta, **dict(decision))


VALUATION = Valuation(
    title="Power-to-gas option, from stated revenue",
    method=(
        "The lattices of Schultes and Madlener (2019). Quarterly revenue follows a binomial random "
        "walk, or a mean-reverting process on a trinomial lattice, and is floored at zero. Present "
        "values, project values and the American option to build are rolled back at the risk-free "
        "rate; building the plant also buys the right to extend it. The trigger of each quarter is "
        "the revenue at which building and waiting are worth the same."
    ),
    input=PowerToGasLatticeInput,
    result=PowerToGasLatticeResult,
    evaluate=_evaluate,
    example={
        "revenue": {"start_per_quarter": 126_346, "step_sd": 18_112},
        "investment": 7_285_000,
        "opex_per_quarter": 70_000,
        "quarters": 80,
        "construction_quarters": 2,
        "risk_free_rate": 0.005,
        "extension": {"investment": 7_265_000, "opex_per_quarter": 70_000, "revenue_share": 0.75},
    },
    headline=headline,
    queued=True,
    work=lambda request: work(
        request.quarters,
        request.construction_quarters,
        2 if request.extension else 1,
        request.revenue.reversion_per_year or 0.0,
    ),
    charts=decision_charts,
)
