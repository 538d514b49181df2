"""What every method reports about a contract."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from optionwatt.arrays import Floats, Ints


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
    regions: Callable[[Ints, int], Floats] | None
    """Given steps and a move, the project values at which it gains, as [step, range, end].

    An end is infinite if it lies beyond the values examined, and NaN if the range is not used.
    None if there are several factors.
    """
    boundary_error: float = 0.0
    """How far, as a shock, a grid's boundary can be off."""
    nodes: int | None = None
    paths: int | None = None
    fitting_paths: int | None = None
    warnings: list[str] = field(default_factory=list)
