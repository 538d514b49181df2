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
from optionwatt.processes.vector_math import inlined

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
    """For each step, 0 or -1."""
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
    if later.shape[1] != lattice.nodes[step + 1]:
        raise ValueError("The values do not have one column for each node.")
    values, table = np.empty((len(later), lattice.nodes[step])), lattice.table[step]
    _gather(
        lattice.probabilities, table, lattice.offset[step], lattice.discount[step], later, values
    )
    if len(lattice.implicit):
        _solve(lattice.implicit, table, values)
    return values


@kernel
def spread(lattice: Lattice, step: int, mass: Floats) -> Floats:
    """Carry probability from the nodes of `step` to the next. It is the transpose of `expected`."""
    if mass.shape[1] != lattice.nodes[step]:
        raise ValueError("The probabilities do not have one column for each node.")
    later, table = np.empty((len(mass), lattice.nodes[step + 1])), lattice.table[step]
    if len(lattice.implicit):
        mass = mass.copy()
        _solve_transposed(lattice.implicit, table, mass)
    _scatter(lattice.probabilities, table, lattice.offset[step], mass, later)
    return later


# The inner loops below count with unsigned numbers. An index that cannot be negative needs no
# wrapping, and only then does a loop run on vector instructions.
_ONE, _TWO = np.uint64(1), np.uint64(2)


@inlined
def _gather(
    chances: Floats, table: int, offset: int, discount: float, later: Floats, values: Floats
) -> None:
    branches, nodes, top = chances.shape[1], values.shape[1], later.shape[1] - 1
    first, last = -offset, max(min(nodes, top + 2 - offset - branches), -offset)
    for layer in range(len(later)):
        for count in range(last - first):
            j, to = np.uint64(first + count), np.uint64(count)
            mean = chances[table, 0, j] * later[layer, to]
            mean += chances[table, 1, j] * later[layer, to + _ONE]
            if branches == 3:
                mean += chances[table, 2, j] * later[layer, to + _TWO]
            values[layer, j] = _flushed(discount * mean)
        for edge in range(first + nodes - last):
            node, mean = edge if edge < first else last + edge - first, 0.0
            for branch in range(branches):
                reached = min(max(node + offset + branch, 0), top)
                mean += chances[table, branch, node] * later[layer, reached]
            values[layer, node] = _flushed(discount * mean)


@inlined
def _scatter(chances: Floats, table: int, offset: int, mass: Floats, later: Floats) -> None:
    branches, nodes, top = chances.shape[1], mass.shape[1], later.shape[1] - 1
    first = max(offset + branches - 1, 1)
    last = max(min(nodes + offset, top), first)
    for layer in range(len(mass)):
        for count in range(last - first):
            to, j = np.uint64(first + count), np.uint64(first + count - offset)
            total = chances[table, 0, j] * mass[layer, j]
            total += chances[table, 1, j - _ONE] * mass[layer, j - _ONE]
            if branches == 3:
                total += chances[table, 2, j - _TWO] * mass[layer, j - _TWO]
            later[layer, to] = _flushed(total)
        for edge in range(first + top + 1 - last):
            reached, total = edge if edge < first else last + edge - first, 0.0
            for node in range(
                max(reached - 2, 0), nodes if reached == top else min(reached + 2, nodes)
            ):
                for branch in range(branches):
                    if min(max(node + offset + branch, 0), top) == reached:
                        total += chances[table, branch, node] * mass[layer, node]
            later[layer, reached] = _flushed(total)


@inlined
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


@inlined
def _solve(factors: Floats, table: int, values: Floats) -> None:
    for layer in range(len(values)):
        carried = 0.0
        for j in range(values.shape[1]):
            values[layer, j] = carried = values[layer, j] - factors[table, 0, j] * carried
        carried = 0.0
        for j in range(values.shape[1] - 1, -1, -1):
            carried = values[layer, j] * factors[table, 1, j] - factors[table, 2, j] * carried
            values[layer, j] = carried


@inlined
def _solve_transposed(factors: Floats, table: int, values: Floats) -> None:
    for layer in range(len(values)):
        carried = 0.0
        for j in range(values.shape[1]):
            solved = values[layer, j] - carried
            values[layer, j], carried = solved * factors[table, 1, j], solved * factors[table, 2, j]
        carried = 0.0
        for j in range(values.shape[1] - 1, -1, -1):
            values[layer, j] -= carried
            carried = values[layer, j] * factors[table, 0, j]
