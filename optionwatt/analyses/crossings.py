"""Find where a function crosses zero, when it may have gaps, jumps and several crossings."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from scipy.optimize import brentq

_EDGE_HALVINGS = 24
_MOST_BRACKETS = 12
_NARROWEST_STRETCH = 1e-5  # of the bracket


class Crossing(NamedTuple):
    """Two neighbouring points on either side of zero, and the one that comes closer."""

    below: float
    above: float
    closest: float


class _GapError(Exception):
    """The function has no value at the point tried."""


@dataclass
class Search:
    """A function with None for a gap, and every value seen so far. `whole` keeps to integers."""

    function: Callable[[float], float | None]
    whole: bool
    seen: dict[float, float | None] = field(default_factory=dict)

    def at(self, point: float) -> float | None:
        """Return the function's value, computing it at most once."""
        if point not in self.seen:
            self.seen[point] = self.function(point)
        return self.seen[point]

    def known(self) -> dict[float, float]:
        """Return the points that have a value, in order."""
        return {
            point: value for point in sorted(self.seen) if (value := self.at(point)) is not None
        }

    def crossings(self, close_enough: float, noise: float) -> list[Crossing]:
        """Narrow down every change of sign between the points seen, and towards the gaps.

        A value within `close_enough` of zero ends the search there, and so does a step that is
        small against the function's `noise`. The first kind is left to `zeros`.
        """
        for left, right in pairwise(sorted(self.seen)):
            self._approach_gap(left, right)
        brackets = [
            (left, right)
            for (left, first), (right, second) in pairwise(self.known().items())
            if (first < 0) != (second < 0) and min(abs(first), abs(second)) > close_enough
        ]
        narrowed = [self._narrow(*ends, close_enough, noise) for ends in brackets[:_MOST_BRACKETS]]
        return [one for one in narrowed if not self._is_zero(one.closest, close_enough)]

    def zeros(self, close_enough: float) -> list[tuple[float, float]]:
        """Return both ends of each stretch on which the function is zero. Most are one point."""
        low, high = min(self.seen), max(self.seen)
        step = 1 if self.whole else _NARROWEST_STRETCH * (high - low)
        for run in self._runs_of_zeros(close_enough)[:_MOST_BRACKETS]:
            between = [self._middle(a, b) for a, b in pairwise(run) if b - a > step]
            for point in between[:_MOST_BRACKETS] or (run[0] - step, run[-1] + step):
                self.at(min(max(point, low), high))
        stretches = []
        for run in self._runs_of_zeros(close_enough):
            if run[-1] - run[0] < step / 2:
                stretches.append((min(run, key=lambda point: abs(self.at(point) or 0)),) * 2)
                continue
            before = max((point for point in self.seen if point < run[0]), default=low)
            after = min((point for point in self.seen if point > run[-1]), default=high)
            first = self._last_zero(run[0], before, close_enough)
            stretches.append((first, self._last_zero(run[-1], after, close_enough)))
        return stretches

    def is_continuous(self, crossing: Crossing) -> bool:
        """Whether what is left at a crossing is less than a millionth more input would add.

        The slope is taken outwards on either side, so that a jump does not count towards it.
        """
        below, above, closest = crossing
        low, high = min(self.seen), max(self.seen)
        step = max(1e-3 * abs(closest), 1e-10 * (high - low))
        if self.whole or above - below > 1e-3 * step:
            return False
        rises = [
            abs(value - (self.at(end) or 0))
            for end, beyond in ((below, below - step), (above, above + step))
            if low <= beyond <= high and (value := self.at(beyond)) is not None
        ]
        return abs(self.at(closest) or 0) <= 1e-3 * min(rises, default=0)

    def _is_zero(self, point: float, close_enough: float) -> bool:
        return (value := self.at(point)) is not None and abs(value) <= close_enough

    def _runs_of_zeros(self, close_enough: float) -> list[list[float]]:
        runs = groupby(sorted(self.seen), lambda point: self._is_zero(point, close_enough))
        return [list(run) for is_zero, run in runs if is_zero]

    def _last_zero(self, inside: float, outside: float, close_enough: float) -> float:
        """Halve the way from a zero to another value, and return where the zeros end."""
        for _ in range(_EDGE_HALVINGS):
            if self._is_zero(middle := self._middle(inside, outside), close_enough):
                inside = middle
            else:
                outside = middle
        return inside

    def _middle(self, left: float, right: float) -> float:
        return (left + right) // 2 if self.whole else (left + right) / 2

    def _approach_gap(self, left: float, right: float) -> None:
        """Halve the way from a value to a gap, since a crossing may lie just short of the gap."""
        inside, outside = (left, right) if self.at(right) is None else (right, left)
        start = self.at(inside)
        if start is None or self.at(outside) is not None:
            return
        for _ in range(_EDGE_HALVINGS):
            value = self.at(middle := self._middle(inside, outside))
            if value is None:
                outside = middle
            elif (value < 0) == (start < 0):
                inside = middle
            else:
                return

    def _narrow(self, left: float, right: float, close_enough: float, noise: float) -> Crossing:
        def signed(point: float) -> float:
            if (value := self.at(point)) is None:
                raise _GapError
            return value if abs(value) > close_enough else 0.0

        with suppress(_GapError):
            if self.whole:
                below, above = left, right
                while above - below > 1 and signed(middle := self._middle(below, above)):
                    same_side = (signed(middle) < 0) == (signed(left) < 0)
                    below, above = (middle, above) if same_side else (below, middle)
            else:
                share = max(0.01 * noise / abs(signed(right) - signed(left)), 1e-17)
                finest = share * (right - left) + 1e-300
                brentq(signed, left, right, xtol=finest, rtol=1e-13, maxiter=150, disp=False)
        inside = {x: value for x, value in self.known().items() if left <= x <= right}
        flips = [(a, b) for a, b in pairwise(inside) if (inside[a] < 0) != (inside[b] < 0)]
        below, above = min(flips, key=lambda pair: min(abs(inside[x]) for x in pair))
        return Crossing(below, above, min(below, above, key=lambda point: abs(inside[point])))
