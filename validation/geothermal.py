"""The geothermal valuation beside Knaut, Madlener, Rosen and Vogt (2012)."""

from typing import Any

from benchmarks.bench_geothermal import enumerated_value
from optionwatt import presets
from optionwatt.evaluation import evaluate
from optionwatt.studies.geothermal import VALUATION
from validation.figures import Figure, Table

PAPER = "Knaut, Madlener, Rosen and Vogt (2012), FCN Working Paper 11/2012"


def _hague(**changes: Any) -> dict[str, Any]:
    return evaluate("geothermal", {**VALUATION.example, **changes})


def _npv() -> Table:
    result = _hague()
    printed_costs = (0.5, 0.97, 0.08, 5.63, 22.79)
    return Table(
        "Geothermal: power, revenue and NPV",
        f"{PAPER}, section 6.1 and table 9",
        "The preset `geothermal-the-hague`. The paper's capacity price of 2.5 €/kW is monthly: "
        "30 €/kW a year gives its revenue.",
        [
            Figure("Thermal power [kW]", 6496, result["thermal_power_kw"]),
            Figure("Heat sold [GWh/year]", 28.45, result["annual_heat_mwh"] / 1e3),
            Figure("Revenue [M€/year]", 1.72, result["annual_revenue"] / 1e6),
            *(
                Figure(f"Present cost of {row['name']} [M€]", printed, row["present_cost"] / 1e6)
                for printed, row in zip(printed_costs, result["phases"], strict=True)
            ),
            Figure("Value of operation [M€]", 15.64, result["finished_value"] / 1e6),
            Figure("Its present value [M€]", 8.83, result["finished_present_value"] / 1e6),
            Figure("NPV at 10% [M€]", -21.15, result["npv"] / 1e6),
        ],
    )


def _options() -> Table:
    one, twenty = (_hague(as_published=True, steps_per_phase=steps) for steps in (1, 20))
    learning = _hague()
    return Table(
        "Geothermal: value with options",
        f"{PAPER}, section 6.2",
        "None of the three printed values is reproduced. The binomial lattice as the paper "
        "describes it lies about a million higher at either number of steps, for a reason that is "
        "not known. With many steps the binomial and the trinomial have the same lognormal limit, "
        "and the stated equations did not give the printed gap between them. The NPV at the "
        f"lattice's rate of 0.1% is {learning['npv_at_risk_free_rate'] / 1e6:.2f} M€, so more than "
        "half of the paper's gap between NPV and option value is the change of rate.",
        [
            Figure("Binomial, 1 step a phase [M€]", 25, one["value_with_options"] / 1e6),
            Figure("Binomial, 20 steps a phase [M€]", 16.3, twenty["value_with_options"] / 1e6),
            Figure("Trinomial, 20 steps a phase [M€]", 20.8, twenty["trinomial_value"] / 1e6),
            Figure(
                "Default learning model [M€]",
                16.3,
                learning["value_with_options"] / 1e6,
                note="Another model: it counts each part of the uncertainty once.",
            ),
        ],
    )


def _enumeration() -> Table:
    cases: dict[str, dict[str, Any]] = {
        "1 step a phase": {"steps_per_phase": 1},
        "20 steps a phase": {"steps_per_phase": 20},
        "10 steps, at 8%": {"steps_per_phase": 10, "risk_free_rate": 0.08},
        "10 steps, displaced to 1,000 K": {"steps_per_phase": 10, "displacement_k": 963},
    }
    return Table(
        "Geothermal: the published lattice beside all of its paths",
        "Exact enumeration, in benchmarks/bench_geothermal.py",
        "The service pools nearby nodes so that its work grows only linearly with the phases.",
        [
            Figure(
                f"{name} [€]",
                enumerated_value({**VALUATION.example, **changes}),
                _hague(as_published=True, **changes)["value_with_options"],
            )
            for name, changes in cases.items()
        ],
    )


def _swept(preset: str, output: str) -> list[float]:
    cases = evaluate("sweep", presets.load(preset)["request"])["cases"]
    return [case["outputs"][output] for case in cases]


def _sensitivities() -> Table:
    npvs = set(_swept("sweep-geothermal-rate", "/npv_at_risk_free_rate"))
    by_load = _swept("sweep-geothermal-capacity-factor", "/value_with_options")
    by_cost = _swept("sweep-geothermal-costs", "/value_with_options")
    published = ", ".join(f"{value / 1e6:.2f}" for value in by_cost[:3])
    learning = ", ".join(
        f"{_hague(risk_free_rate=rate)['value_with_options'] / 1e6:.2f}"
        for rate in (0.001, 0.04, 0.08)
    )
    swings = [abs(by_cost[index] - by_cost[index + 3]) / 1e6 for index in range(3, 27, 6)]
    return Table(
        "Geothermal: sensitivities",
        f"{PAPER}, figures 10 and 12",
        "The paper prints no numbers for these plots, so its statements are counted over the "
        "`sweep-geothermal-*` presets, whose ranges come from its cost review. At 0.1%, 4% and 8% "
        f"the value is {published} M€ as published, and {learning} M€ in the learning model. As "
        "published it stays positive because the first look at the well is free. Between "
        "a low and a high cost at 0.1% it moves by {:.1f} M€ for identification, {:.1f} for "
        "exploration, {:.1f} for drilling and {:.1f} for production; the paper too finds that the "
        "last two matter most.".format(*swings),
        [
            Figure("Rates with a negative NPV", len(npvs), sum(npv < 0 for npv in npvs)),
            Figure(
                "Capacity factors and rates with a positive value",
                len(by_load),
                sum(value > 0 for value in by_load),
            ),
            Figure(
                "Costs and rates with a positive value",
                len(by_cost),
                sum(value > 0 for value in by_cost),
            ),
        ],
    )


def tables() -> list[Table]:
    """Return the comparisons."""
    return [_npv(), _options(), _enumeration(), _sensitivities()]
