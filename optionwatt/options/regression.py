"""Estimate a conditional expectation from simulated paths, by least squares on splines."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from optionwatt.arrays import Floats, Ints
from optionwatt.compiled import kernel
from optionwatt.options.row_products import dot

KNOTS = 7
PATHS_PER_KNOT = 200
_BLOCK = 256  # paths whose basis functions fit in the first-level cache
_SURVEY = 1500  # paths that place the knots and set the scales


class Basis(NamedTuple):
    """A constant, a quadratic spline in each state, products of states, and linear extras.

    The value of waiting is smooth, but its curvature jumps at the exercise boundary. A quadratic
    spline follows that where a polynomial cannot. Variables are standardised, and a state beyond
    the surveyed range counts as on its edge.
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
        shares = ndtr(2.6 * np.arange(1 - count, count, 2) / (count + 1))
        quantiles = survey[:states, (shares * survey.shape[1]).astype(np.int64)]
        lowest, highest = survey[:, 0].copy(), survey[:, -1].copy()
        lowest[states:], highest[states:] = -np.inf, np.inf
        return cls(
            np.column_stack([lowest, highest, centre, inverse]),
            np.ascontiguousarray((quantiles - centre[:states, None]) * inverse[:states, None]),
            _products(states, degree=3 if states <= 4 and count > KNOTS // 2 else 2),
        )


@cache
def _products(states: int, degree: int) -> Ints:
    """List the squares, and the mixed products up to `degree`. Splines stand in for cubes."""
    rows = [(*pair, -1) for pair in combinations_with_replacement(range(states), 2)]
    if degree > 2:
        rows += [row for row in combinations_with_replacement(range(states), 3) if row[0] < row[2]]
    return np.array(rows, np.int64)


@kernel
def _fill(basis: Basis, variables: Floats, start: int, size: int, functions: Floats) -> None:
    """Write [function, path] for a block of paths. The last function, the constant, stays."""
    scales, knots, products = basis
    for row in range(len(variables)):
        lowest, highest, centre, inverse = (
            scales[row, 0],
            scales[row, 1],
            scales[row, 2],
            scales[row, 3],
        )
        for path in range(size):
            bounded = min(max(variables[row, np.uint64(start + path)], lowest), highest)
            functions[row, path] = (bounded - centre) * inverse
    row = len(variables)
    for state in range(len(knots)):
        for number in range(knots.shape[1]):
            knot = knots[state, number]
            outward = 1.0 if knot > 0 else -1.0
            for path in range(size):
                functions[row, path] = max(outward * (functions[state, path] - knot), 0.0) ** 2
            row += 1
    for product in range(len(products)):
        first, second, third = products[product, 0], products[product, 1], products[product, 2]
        for path in range(size):
            pair = functions[first, path] * functions[second, path]
            functions[row + product, path] = pair * functions[third, path]


@kernel
def _normal_equations(basis: Basis, variables: Floats, outcomes: Floats) -> tuple[Floats, Floats]:
    count = len(variables) + basis.knots.size + len(basis.products) + 1
    functions = np.ones((count, _BLOCK))
    gram, moments, block = np.zeros((count, count)), np.zeros(count), np.empty((1, _BLOCK))
    for start in range(0, len(outcomes), _BLOCK):
        size = min(_BLOCK, len(outcomes) - start)
        _fill(basis, variables, start, size, functions)
        for path in range(size):
            block[0, path] = outcomes[np.uint64(start + path)]
        for row in range(count):
            moments[row] += dot(functions, row, block, 0, 0, size)
            for column in range(row + 1):
                gram[row, column] += dot(functions, row, functions, column, 0, size)
                gram[column, row] = gram[row, column]
    return gram, moments


@kernel
def _estimates(basis: Basis, variables: Floats, coefficients: Floats) -> Floats:
    functions, estimates = np.ones((len(coefficients), _BLOCK)), np.zeros(variables.shape[1])
    for start in range(0, len(estimates), _BLOCK):
        size = min(_BLOCK, len(estimates) - start)
        _fill(basis, variables, start, size, functions)
        for row in range(len(coefficients)):
            coefficient = coefficients[row]
            for path in range(size):
                estimates[np.uint64(start + path)] += coefficient * functions[row, path]
    return estimates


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
        variables, outcomes = np.ascontiguousarray(variables), np.ascontiguousarray(outcomes)
        basis = Basis.around(variables, states, knots)
        gram, moments = _normal_equations(basis, variables, outcomes)
        if not (np.isfinite(gram).all() and np.isfinite(moments).all()):
            raise OverflowError("The regression overflows.")
        sizes = np.sqrt(np.diag(gram) + (np.diag(gram) == 0))
        solution = np.linalg.lstsq(gram / np.outer(sizes, sizes), moments / sizes, rcond=1e-12)[0]
        return cls(basis, solution / sizes)

    def __call__(self, variables: Floats) -> Floats:
        return _estimates(self.basis, np.ascontiguousarray(variables), self.coefficients)
