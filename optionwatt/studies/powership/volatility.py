"""Bundle a powership's uncertain inputs into one volatility (Schmitz and Madlener 2015, 5.2).

The return is z = ln((PV₁ + FCF₁) / PV₀), after Copeland and Antikarov (2001); the paper prints a
minus. A draw holds for the whole lifetime, so z is the logarithm of the yearly cash flow plus a
constant, and has the same deviation and the same ranks.
"""

import math
from typing import NamedTuple

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.processes.correlation import correlation_warnings, spearman
from optionwatt.processes.sampling import draw
from optionwatt.studies.powership.cash_flow import ship_year
from optionwatt.studies.powership.request import SHARES, PowershipInput
from optionwatt.studies.powership.result import (
    PowershipBin,
    PowershipSensitivity,
    PowershipSimulation,
)

_FEWEST_DRAWS = 200
_BATCHES = 20
_BINS = 40


class Volatility(NamedTuple):
    """A volatility with its standard error, both None where no logarithm exists."""

    value: float | None
    standard_error: float | None
    simulation: PowershipSimulation | None
    warnings: list[str]


def simulate(request: PowershipInput) -> Volatility:
    """Draw the uncertain inputs, and return the deviation of the log return."""
    distributions, correlations = request.distributions(), request.rank_correlations()
    pointers = [distribution.input for distribution in distributions]
    rng = np.random.default_rng(request.seed)
    draws = draw(distributions, request.runs, rng, rank_correlations=correlations)
    highest = np.where(np.isin(pointers, SHARES), 1.0, np.inf)
    draws = draws[np.all((draws >= 0) & (draws <= highest), axis=1)]
    cash_flows = ship_year(request, dict(zip(pointers, draws.T, strict=True))).cash_flow()
    usable = cash_flows > 0
    profitable = ship_year(request).cash_flow() > 0
    if (usable.sum() if profitable else len(draws)) < _FEWEST_DRAWS:
        raise InputError(
            f"Fewer than {_FEWEST_DRAWS} draws have inputs in range and a positive cash flow. "
            "Check the distributions and their units, raise runs, or give a volatility.",
            "/uncertain",
        )
    unusable, out_of_range = 1 - usable.sum() / request.runs, 1 - len(draws) / request.runs
    simulation = PowershipSimulation(
        unusable_share=unusable,
        unusable_share_standard_error=_share_error(unusable, request.runs),
        out_of_range_share=out_of_range,
        out_of_range_share_standard_error=_share_error(out_of_range, request.runs),
        mean_cash_flow=cash_flows.mean(),
        mean_cash_flow_standard_error=cash_flows.std(ddof=1) / math.sqrt(len(cash_flows)),
        sensitivities=_sensitivities(pointers, draws[usable], cash_flows[usable]),
        histogram=_histogram(cash_flows),
    )
    warnings = correlation_warnings(correlations) + _warnings(request, simulation, bool(profitable))
    if not profitable:
        return Volatility(None, None, simulation, warnings)
    return Volatility(*_sd_with_error(np.log(cash_flows[usable])), simulation, warnings)


def _sd_with_error(sample: Floats) -> tuple[float, float]:
    """Return a deviation and its standard error, which allows for tails that are not normal."""
    if np.ptp(sample) == 0:
        return 0.0, 0.0
    sd, squares = float(sample.std(ddof=1)), (sample - sample.mean()) ** 2
    return sd, float(squares.std(ddof=1)) / (2 * sd * math.sqrt(len(sample)))


def _share_error(share: float, runs: int) -> float:
    return math.sqrt(share * (1 - share) / runs)


def _sensitivities(
    pointers: list[str], draws: Floats, cash_flows: Floats
) -> list[PowershipSensitivity]:
    """Return the rank correlations of the paper's figure 1, with errors from batches."""
    rows = []
    for index, (pointer, column) in enumerate(zip(pointers, draws.T, strict=True)):
        progress.report(index / len(pointers))
        correlation, error, reason = None, None, None
        if len(column) < _FEWEST_DRAWS:
            reason = "Too few draws have a positive cash flow."
        elif (correlation := spearman(column, cash_flows)) is None:
            reason = "The input or the cash flow does not vary."
        else:
            batches = np.array_split(np.stack([column, cash_flows]), _BATCHES, axis=1)
            estimates = [spearman(*batch) or 0.0 for batch in batches]
            error = float(np.std(estimates, ddof=1)) / math.sqrt(_BATCHES)
        rows.append(
            PowershipSensitivity(
                input=pointer,
                rank_correlation=correlation,
                rank_correlation_standard_error=error,
                rank_correlation_reason=reason,
            )
        )
    return sorted(rows, key=lambda row: -abs(row.rank_correlation or 0.0))


def _histogram(cash_flows: Floats) -> list[PowershipBin]:
    low, high = np.quantile(cash_flows, [0.001, 0.999])
    if high - low <= 1e-9 * max(abs(high), 1e-9):
        return []
    counts, edges = np.histogram(cash_flows, _BINS, (low, high))
    return [
        PowershipBin(
            low=low,
            high=high,
            share=share,
            share_standard_error=_share_error(share, len(cash_flows)),
        )
        for low, high, share in zip(edges[:-1], edges[1:], counts / len(cash_flows), strict=True)
    ]


def _warnings(
    request: PowershipInput, simulation: PowershipSimulation, profitable: bool
) -> list[str]:
    warnings = []
    losses = simulation.unusable_share - simulation.out_of_range_share
    if profitable and losses >= 0.001:
        warnings.append(
            f"{losses:.1%} of the draws have no positive cash flow, so no log return, and are left "
            "out of the volatility. Draws just above zero then drive it, and a lattice whose value "
            "stays positive cannot show the losses. Treat the option value as a rough figure."
        )
    if simulation.out_of_range_share:
        warnings.append(
            f"{100 * simulation.out_of_range_share:.3g}% of the draws have a negative input or a "
            "share above one, and are left out. Use distributions that stay in range."
        )
    drivers = request.drivers()
    for distribution in request.uncertain or ():
        stated, mean = drivers[distribution.input], distribution.expected()
        if abs(mean - stated) > 0.1 * stated:
            warnings.append(
                f"The distribution of {distribution.input} has a mean of {mean:.6g}, but the NPV "
                f"uses the stated {stated:.6g}. Distributions set only the volatility."
            )
    return warnings
