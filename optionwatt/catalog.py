"""The one table of valuations. Routes, jobs, batches, analyses, reports and the CLI read it."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

from optionwatt.errors import InputError

if TYPE_CHECKING:
    from optionwatt.valuation import Valuation

# Each module defines VALUATION. It is imported on first use, which keeps start-up quick.
GROUPS = {
    "Finance": {
        "npv": "finance.npv",
        "project": "finance.project",
        "lcoe": "finance.lcoe",
        "lcoh": "finance.lcoh",
    },
    "Real options": {
        "lattice-parameters": "options.lattice_parameters",
        "black-scholes": "options.black_scholes",
        "perpetual-option": "options.perpetual",
        "real-option": "options.real_option",
        "staged-investment": "options.staged_investment",
    },
    "Studies": {
        "power-to-gas": "studies.power_to_gas.chain",
        "power-to-gas-revenue": "studies.power_to_gas.revenue",
        "power-to-gas-lattice": "studies.power_to_gas.lattice",
        "reversible-ptg": "studies.reversible_ptg.plant",
        "wind-ptg": "studies.reversible_ptg.wind",
        "ptg-outlook": "studies.reversible_ptg.outlook",
        "geothermal": "studies.geothermal",
        "powership": "studies.powership",
        "market-calibration": "studies.market.calibration",
        "market": "studies.market.simulation",
        "electrolyzer-retrofit": "studies.retrofit.timing",
    },
    "Analyses": {
        "sweep": "analyses.sweep",
        "tornado": "analyses.tornado",
        "goal-seek": "analyses.goal_seek",
        "monte-carlo": "analyses.monte_carlo",
        "sobol": "analyses.sobol",
    },
}
MODULES = {name: module for group in GROUPS.values() for name, module in group.items()}


@cache
def find(name: str) -> "Valuation[Any, Any]":
    """Return the valuation of that name."""
    if name not in MODULES:
        raise InputError(f"Unknown valuation {name[:60]!r}. Choose from {', '.join(MODULES)}.")
    valuation: Valuation[Any, Any] = import_module(f"optionwatt.{MODULES[name]}").VALUATION
    return valuation
