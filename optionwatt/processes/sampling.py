"""Draws of several uncertain inputs: random, Latin hypercube or scrambled Sobol points.

Under each scheme every single draw has the stated distribution, so averages are unbiased. Only
random draws are independent: errors under the other two need independent calls (replicates).
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.processes.correlation import correlate
from optionwatt.processes.distributions import Marginal

Sampling = Literal["random", "latin_hypercube", "sobol"]

_SOBOL_BITS = 30


def uniforms(sampling: Sampling, runs: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Return `runs` rows of points inside the unit cube. Sobol is best at a power of two."""
    if sampling == "random":
        points = rng.random((runs, dimensions))
    elif sampling == "latin_hypercube":
        strata = np.array([rng.permutation(runs) for _ in range(dimensions)]).T
        points = (strata + rng.random((runs, dimensions))) / runs
    else:
        from scipy.stats import qmc

        corners = qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=rng)
        points = corners.random_base2((runs - 1).bit_length())[:runs] + 0.5 / 2**_SOBOL_BITS
    return np.asarray(points.clip(2**-53, 1 - 2**-53), dtype=np.float64)


def draw(
    distributions: Sequence[Marginal],
    runs: int,
    rng: np.random.Generator,
    *,
    sampling: Sampling = "random",
    rank_correlations: Floats | None = None,
) -> Floats:
    """Return one draw a row, with one column for each distribution.

    `rank_correlations` comes from `correlation.correlation_matrix`.
    """
    points = uniforms(sampling, runs, len(distributions), rng)
    if rank_correlations is not None:
        points = correlate(points, rank_correlations)
    for column, distribution in zip(points.T, distributions, strict=True):
        column[:] = distribution.quantile(column)
    return points
