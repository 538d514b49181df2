"""Estimate a conditional expectation from simulated paths, by least squares on splines."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from scipy.special import ndtr

from optionwatt.arrays import Floats, Ints
from optionwatt.compiled import kernel

KNOTS = 7
PATHS_PER_KNOT = 200
_BLOCK = 4096  # paths whose basis functions fit in the second-level cache
_SURVEY = 2000  # paths that place the knots and set the scales


@dataclass(frozen=True)
class Basis:
    """A constant, a quadratic spline in each state, products of states, and linear extras.

    The value of waiting is smooth, but its curvature jumps at the exercise boundary. A quadratic
    spline follows that where a polynomial cannot. Variables are standardised, and a state beyond
    the fitted range counts as on its edge.
    """

    scales: Floats
    """[variable, 4]: lowest, highest, centre and inverse spread of each state, then each extra."""
    knots: Floats
    """[state, knot], in standardised units."""
    products: Ints
    """[product, 3]: the states to multiply, where -1 stands for one."""

    @classmethod
    def around(cls, variables: Floats, states: int, knots: int) -> Self:
        """Place up to `knots` knots at quantiles of the first `states` rows of `variables`."""
        paths = variables.shape[1]
        survey = np.sort(variables[:, :: paths // _SURVEY + 1], axis=1)
        centre, spread = survey.mean(axis=1), survey.std(axis=1)
        varies = (spread > 1e-10 * np.abs(centre)) & (spread > 1e-150) & (paths >= 30)
        inverse = np.divide(1, spread, out=np.zeros_like(spread), where=varies)
        count = min(knots, paths // (PATHS_PER_KNOT * states))
        shares = ndtr(np.linspace(-2.6, 2.6, count + 2)[1:-1])
        quantiles = survey[:states, (shares * survey.shape[1]).astype(np.int64)]
        lowest, highest = variables.min(axis=1), variables.max(axis=1)
        lowest[states:], highest[states:] = -np.inf, np.inf
        return cls(
            np.column_stack([lowest, highest, centre, inverse]),
            np.ascontiguousarray((quantiles - centre[:states, None]) * inverse[:states, None]),
            _products(states, degree=3 if states <= 4 and count > KNOTS // 2 else 2),
        )

    def __call__(self, variables: Floats, start: int) -> Floats:
        """Return [function, path] for the block of paths that begins at `start`."""
        return _functions(variables, start, self.scales, self.knots, self.products)


@cache
def _products(states: int, degree: int) -> Ints:
    """List the squares, and the mixed products up to `degree`. Splines stand in for cubes."""
    rows = [(*pair, -1) for pair in combinations_with_replacement(range(states), 2)]
    if degree > 2:
        rows += [row for row in combinations_with_replacement(range(states), 3) if row[0] < row[2]]
    return np.array(rows, np.int64)


@kernel
def _functions(
    variables: Floats, start: int, scales: Floats, knots: Floats, products: Ints
) -> Floats:
    size = min(_BLOCK, variables.shape[1] - start)
    functions = np.empty((len(variables) + knots.size + len(products) + 1, size))
    functions[-1] = 1.0
    for row in range(len(variables)):
        lowest, highest, centre, inverse = scales[row]
        given, out = variables[row, start:], functions[row]
        for path in range(size):
            out[path] = (min(max(given[path], lowest), highest) - centre) * inverse
    row = len(variables)
    for state in range(len(knots)):
        for knot in knots[state]:
            given, out, side = functions[state], functions[row], 1.0 if knot > 0 else -1.0
            for path in range(size):
                out[path] = max(side * (given[path] - knot), 0.0) ** 2
            row += 1
    for product in products:
        first, second, third = functions[product[0]], functions[product[1]], functions[product[2]]
        out = functions[row]
        for path in range(size):
            out[path] = first[path] * second[path] * third[path]
        row += 1
    return functions


@dataclass(frozen=True)
class Regression:
    """A fitted conditional expectation. Call it with variables as [variable, path]."""

    basis: Basis
    coefficients: Floats

    @classmethod
    def fit(cls, variables: Floats, states: int, outcomes: Floats, knots: int = KNOTS) -> Self:
        """Fit `outcomes` on at least one path. Variables after the first `states` enter linearly.

        Redundant functions do no harm: the normal equations are solved for the smallest norm.
        """
        basis = Basis.around(variables, states, knots)
        gram, moments = np.zeros(()), np.zeros(())
        for start in range(0, len(outcomes), _BLOCK):
            functions = basis(variables, start)
            gram = gram + functions @ functions.T
            moments = moments + functions @ outcomes[start : start + _BLOCK]
        if not (np.isfinite(gram).all() and np.isfinite(moments).all()):
            raise OverflowError("The regression overflows.")
        sizes = np.sqrt(np.diag(gram) + (np.diag(gram) == 0))
        solution = np.linalg.lstsq(gram / np.outer(sizes, sizes), moments / sizes, rcond=1e-12)[0]
        return cls(basis, solution / sizes)

    def __call__(self, variables: Floats) -> Floats:
        estimates = np.empty(variables.shape[1])
        for start in range(0, len(estimates), _BLOCK):
            estimates[start : start + _BLOCK] = self.coefficients @ self.basis(variables, start)
        return estimates
