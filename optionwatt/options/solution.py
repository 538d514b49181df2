"""What every method reports about a contract."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from optionwatt.arrays import Floats


class Estimate(NamedTuple):
    """A figure, with its standard error if it was simulated."""

    value: float
    standard_error: float | None = None


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The premium of a contract's first state, and how the contract is exercised."""

    premium: Estimate
    numerical_error: float
    adds: list[Estimate]
    """For each option, the premium less that of the contract without it."""
    times: Floats
    taken: Floats
    """[time, move]: the chance, under the pricing measure, that the move is made then."""
    squares: Floats | None = None
    """For a simulation, the mean squared weight behind each chance in `taken`."""
    regions: Callable[[int, int], list[tuple[float, float]]] | None
    """Given a time and a move, the ranges of project value in which the move gains.

    An end is infinite if it lies beyond the values examined. None if there are several factors.
    """
    nodes: int | None = None
    paths: int | None = None
    fitting_paths: int | None = None
    warnings: list[str] = field(default_factory=list)
