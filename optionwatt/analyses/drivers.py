"""How closely each output of a Monte Carlo analysis follows each input, by rank."""

import math

import numpy as np

from optionwatt import progress
from optionwatt.analyses.draws import DrawsInput
from optionwatt.analyses.monte_carlo_result import MonteCarloDriver
from optionwatt.arrays import Floats
from optionwatt.processes.correlation import spearman_with_each

_RANKED_TOGETHER = 32_768


def rank_correlations(request: DrawsInput, values: Floats) -> list[list[MonteCarloDriver]]:
    """Return each output's rank correlations, with errors from sections of whole replicates.

    A large run is ranked in its first sections only, one at a time, which is precise enough.
    """
    edges = request.replicate_edges
    sections = np.array_split(np.arange(edges.size - 1), 32 if request.runs >= 2048 else 8)
    sections = sections[: max(8, math.ceil(len(sections) * _RANKED_TOGETHER / request.runs))]
    by_section, kept = [], []
    for index, section in enumerate(sections):
        progress.report(index / len(sections))
        inputs = np.vstack([request.replicate(replicate) for replicate in section])
        by_section.append(_rank_table(inputs, values[edges[section[0]] : edges[section[-1] + 1]]))
        kept += [inputs] if request.runs <= _RANKED_TOGETHER else []
    masked = np.ma.masked_invalid(by_section)
    ranks = _rank_table(np.vstack(kept), values) if kept else masked.mean(axis=0).filled(np.nan)
    counts = masked.count(axis=0)
    errors = masked.std(axis=0).filled(0) / np.sqrt(np.where(counts > 1, counts - 1, np.nan))
    return [
        [_driver(*entry) for entry in zip(request.pointers, row, row_errors, strict=True)]
        for row, row_errors in zip(ranks, errors, strict=True)
    ]


def _rank_table(inputs: Floats, outputs: Floats) -> Floats:
    """Return Spearman's correlations, one row for each output, with NaN where there is none."""
    known = ~np.isnan(outputs)
    pairs = zip(outputs.T, known.T, strict=True)
    return np.array([spearman_with_each(inputs[rows], output[rows]) for output, rows in pairs])


def _driver(pointer: str, rank: float, error: float) -> MonteCarloDriver:
    exists = not math.isnan(rank)
    return MonteCarloDriver(
        input=pointer,
        rank_correlation=rank if exists else None,
        rank_correlation_standard_error=error if exists and not math.isnan(error) else None,
        rank_correlation_reason=None if exists else "The input or the output does not vary.",
    )
