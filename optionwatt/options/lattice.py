"""A recombining lattice, and one step back or forward on it.

Nodes count from the lowest: node j of a binomial lattice is reached by j up-moves. Values are
arrays of [layer, node], where a layer is one quantity that is rolled back.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optionwatt.arrays import Floats, Ints
from optionwatt.compiled import kernel
from optionwatt.errors import InputError

ROUNDING = 1e-12
# Smaller numbers are set to zero before they turn denormal, which would slow the arithmetic.
NEGLIGIBLE = 1e-280


class Lattice(NamedTuple):
    """Branch b leads from node j to node j + offset + b of the next step, or to the nearest edge.

    Make one with `binomial`, `trinomial` or `from_tables`, which check the probabilities.
    """

    probabilities: Floats
    """[table, branch, node], lowest branch first. Steps that are alike share a table."""
    table: Ints
    """The table of each step."""
    discount: Floats
    """The discount factor over each step."""
    offset: Ints
    nodes: Ints
    """The number of nodes at each time, of which there is one more than there are steps."""
    implicit: Floats
    """[table, 3, node]: the `factorised` implicit part of a finite difference step, or empty."""


def binomial(
    steps: int, probability_up: float | Callable[[int], ArrayLike], discount: ArrayLike
) -> Lattice:
    """Return a lattice with n + 1 nodes after n steps.

    `probability_up` is one number, or a function of the step that gives one for each node.
    `discount` is the factor over one step: one number, or one for each step.
    """

    def branches(step: int) -> Sequence[ArrayLike]:
        up = np.asarray(probability_up(step) if callable(probability_up) else probability_up)
        return 1 - up, up

    return _tree(steps, 2, branches if callable(probability_up) else branches(0), discount)


def trinomial(
    steps: int,
    probabilities: Sequence[float] | Callable[[int], Sequence[ArrayLike]],
    discount: ArrayLike,
) -> Lattice:
    """Return a lattice with 2n + 1 nodes after n steps.

    `probabilities` are (down, middle, up): three numbers, or a function of the step that gives
    three numbers or three arrays over its nodes.
    """
    return _tree(steps, 3, probabilities, discount)


def _tree(
    steps: int,
    branches: int,
    probabilities: Sequence[ArrayLike] | Callable[[int], Sequence[ArrayLike]],
    discount: ArrayLike,
) -> Lattice:
    nodes = (branches - 1) * np.arange(steps + 1) + 1
    table = np.arange(steps) if callable(probabilities) else np.zeros(steps, np.int64)
    tables = np.full((steps if callable(probabilities) else 1, branches, nodes[-1]), 1 / branches)
    for step, rows in enumerate(tables):
        given = probabilities(step) if callable(probabilities) else probabilities
        for row, probability in zip(rows, given, strict=True):
            row[: nodes[step if callable(probabilities) else -1]] = probability
    return from_tables(tables, table, discount, 0, nodes)


def from_tables(
    probabilities: Floats,
    table: Ints,
    discount: ArrayLike,
    offset: ArrayLike,
    nodes: ArrayLike,
    implicit: Floats | None = None,
) -> Lattice:
    """Return the lattice with these fields, of which `discount` to `nodes` may be constants."""
    sums_to_one = np.all(np.abs(probabilities.sum(axis=1) - 1) < 1e-9)
    if not (sums_to_one and np.all(probabilities >= -ROUNDING)):
        raise InputError(
            "A probability of the lattice lies outside [0, 1]: the drift over a step is too "
            "large for the spread. Use more steps, a larger spread or a smaller drift."
        )
    steps = len(table)
    return Lattice(
        np.ascontiguousarray(np.clip(probabilities, 0.0, 1.0)),
        np.array(table, np.int64),
        np.full(steps, discount, np.float64),
        np.full(steps, offset, np.int64),
        np.full(steps + 1, nodes, np.int64),
        np.empty((0, 3, 0)) if implicit is None else implicit,
    )


@kernel
def expected(lattice: Lattice, step: int, later: Floats) -> Floats:
    """Return the discounted expectation, at each node of `step`, of the next step's values."""
    chances, discount = lattice.probabilities[lattice.table[step]], lattice.discount[step]
    offset, nodes, top = lattice.offset[step], lattice.nodes[step], later.shape[1] - 1
    if later.shape[1] != lattice.nodes[step + 1]:
        raise ValueError("The values do not have one column for each node.")
    branches = len(chances)
    first, last = -offset, min(nodes, top + 2 - offset - branches)
    down, middle, up = chances[0, first:], chances[1, first:], chances[-1, first:]
    values = np.empty((len(later), nodes))
    for layer in range(len(later)):
        source, inner = later[layer], values[layer, first:last]
        if branches == 2:
            for j in range(len(inner)):
                inner[j] = _flushed(discount * (down[j] * source[j] + up[j] * source[j + 1]))
        else:
            for j in range(len(inner)):
                mean = down[j] * source[j] + middle[j] * source[j + 1] + up[j] * source[j + 2]
                inner[j] = _flushed(discount * mean)
        for edge in range(first + nodes - last):
            node = edge if edge < first else last + edge - first
            mean = 0.0
            for branch in range(branches):
                mean += chances[branch, node] * source[min(max(node + offset + branch, 0), top)]
            values[layer, node] = _flushed(discount * mean)
        if len(lattice.implicit):
            _solve(lattice.implicit[lattice.table[step]], values[layer])
    return values


@kernel
def spread(lattice: Lattice, step: int, mass: Floats) -> Floats:
    """Carry probability from the nodes of `step` to the next. It is the transpose of `expected`."""
    chances, offset = lattice.probabilities[lattice.table[step]], lattice.offset[step]
    nodes, top = lattice.nodes[step], lattice.nodes[step + 1] - 1
    if mass.shape[1] != nodes:
        raise ValueError("The probabilities do not have one column for each node.")
    later = np.zeros((len(mass), top + 1))
    for layer in range(len(mass)):
        source = mass[layer]
        if len(lattice.implicit):
            source = source.copy()
            _solve_transposed(lattice.implicit[lattice.table[step]], source)
        for branch in range(len(chances)):
            shift = offset + branch
            first, last = max(-shift, 0), min(nodes, top + 1 - shift)
            chance, inner = chances[branch, first:last], source[first:last]
            target = later[layer, first + shift :]
            for j in range(len(inner)):
                target[j] += _flushed(chance[j] * inner[j])
            if first > 0:
                later[layer, 0] += chances[branch, 0] * source[0]
            if last < nodes:
                later[layer, top] += chances[branch, last] * source[last]
    return later


@kernel
def _flushed(value: float) -> float:
    return 0.0 if abs(value) < NEGLIGIBLE else value


@kernel
def factorised(matrix: Floats) -> Floats:
    """Factorise a tridiagonal matrix, given as rows below, on and above the diagonal.

    The result holds the unit lower factor, the inverse pivots and the unit upper factor.
    """
    factors = np.zeros_like(matrix)
    lower, inverse, upper = factors[0], factors[1], factors[2]
    for j in range(matrix.shape[1]):
        if j > 0:
            lower[j] = matrix[0, j] * inverse[j - 1]
        inverse[j] = 1 / (matrix[1, j] - (lower[j] * matrix[2, j - 1] if j > 0 else 0.0))
        upper[j] = matrix[2, j] * inverse[j]
    return factors


@kernel
def _solve(factors: Floats, values: Floats) -> None:
    carried = 0.0
    for j in range(len(values)):
        values[j] = carried = values[j] - factors[0, j] * carried
    carried = 0.0
    for j in range(len(values) - 1, -1, -1):
        values[j] = carried = values[j] * factors[1, j] - factors[2, j] * carried


@kernel
def _solve_transposed(factors: Floats, values: Floats) -> None:
    carried = 0.0
    for j in range(len(values)):
        solved = values[j] - carried
        values[j], carried = solved * factors[1, j], solved * factors[2, j]
    carried = 0.0
    for j in range(len(values) - 1, -1, -1):
        values[j] -= carried
        carried = values[j] * factors[0, j]
