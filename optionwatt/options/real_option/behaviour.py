"""Turn a solution's decisions into tables: chances, waits and boundaries."""

import math

import numpy as np

from optionwatt.arrays import Floats, Ints
from optionwatt.options.contract import Contract, Right
from optionwatt.options.real_option.result import (
    RealOptionBoundary,
    RealOptionChance,
    RealOptionExercise,
)
from optionwatt.options.solution import Solution

NEVER_HAPPENS = 1e-7
"""A smaller chance is within what the edge of a grid can cause."""
_MOST_TIMES = 41
_MOST_STATES = 2


class Behaviour:
    """How the holder of a contract acts."""

    def __init__(self, contract: Contract, solution: Solution) -> None:
        self.contract, self.solution, self.moves = contract, solution, contract.moves
        self.permitted = contract.permissions(solution.times)[0] > 0

    def today(self) -> list[Right]:
        """Return the rights that are exercised today, in order."""
        each = zip(self.moves, self.solution.taken[0], strict=True)
        return [move.right for move, chance in each if chance > 0.5 and not move.clock][::-1]

    def first_exercise(self) -> RealOptionExercise:
        """Return the chance and the timing of leaving the first state."""
        return self._exercise("any", self._out_of(0))

    def exercises(self) -> list[RealOptionExercise]:
        """Return the chance and the timing of each right's exercise."""
        return [self._exercise(right.name, self._of(right)) for right in self.contract.rights]

    def over_time(self) -> list[RealOptionChance]:
        """Return each right's cumulative chance of exercise."""
        rows = []
        for right in self.contract.rights:
            moves = self._of(right)
            years, chances, squares = self._timing(moves)
            chances = chances.cumsum()
            variances = squares.cumsum() - chances**2
            rows += [
                RealOptionChance(
                    name=right.name,
                    years=years[step],
                    cumulative_probability=min(chances[step], 1.0),
                    cumulative_probability_standard_error=self._error(variances[step]),
                )
                for step in self._shown(moves[0])
            ]
        return rows

    def boundary(self) -> list[RealOptionBoundary]:
        """Return where to exercise each right: in its first state, and in its likeliest."""
        rows, chances = [], self.solution.taken.sum(axis=0)
        for right in self.contract.rights:
            *later, first = self._of(right)
            likely = sorted((m for m in later if chances[m] > 1e-3), key=lambda m: -chances[m])
            for move in [first, *likely][:_MOST_STATES]:
                rows += [
                    RealOptionBoundary(
                        name=right.name,
                        state=self.contract.states[self.moves[move].source],
                        years=self.solution.times[step] + self.moves[move].clock,
                        above=low if math.isfinite(low) else None,
                        below=high if math.isfinite(high) else None,
                    )
                    for step, low, high in self._chosen(self._shown(move), move)
                ]
        return rows

    def trigger(self, value: float) -> tuple[float | None, str | None]:
        """Return the boundary that is nearest to today's value, or the reason for none."""
        moves = [move for move in self._out_of(0) if self.permitted[0, move]]
        if not moves:
            return None, "No option can be exercised today."
        if self.solution.paths:
            return None, "All paths start at today's value. A lattice gives today's trigger."
        today = np.zeros(1, np.int64)
        edges = [edge for move in moves for row in self._chosen(today, move) for edge in row[1:]]
        nearest = min(filter(math.isfinite, edges), key=lambda at: abs(at - value), default=None)
        if nearest is None:
            return None, "Today's decision is the same at every value within four deviations."
        return nearest, None

    def _of(self, right: Right) -> list[int]:
        return [index for index, move in enumerate(self.moves) if move.right is right]

    def _out_of(self, state: int) -> list[int]:
        return [index for index, move in enumerate(self.moves) if move.source == state]

    def _shown(self, move: int) -> Ints:
        steps = np.flatnonzero(self.permitted[:, move])
        if len(steps) <= 1.5 * _MOST_TIMES:
            return steps
        return steps[np.linspace(0, len(steps) - 1, _MOST_TIMES).round().astype(np.int64)]

    def _chosen(self, steps: Ints, move: int) -> list[tuple[int, float, float]]:
        """Return the steps and ranges in which a move gains, less those of moves that beat it."""
        regions = self.solution.regions
        if regions is None:
            return []
        ranges = regions(steps, move)
        for rival in self._out_of(self.moves[move].source):
            if rival > move and self.permitted[steps, rival].any():
                for start, end in regions(steps, rival).transpose(1, 2, 0)[..., None, None]:
                    ranges = np.hstack([np.fmin(ranges, start), np.maximum(ranges, end)])
        return [
            (step, low, high)
            for step, row in zip(steps.tolist(), ranges.tolist(), strict=True)
            for low, high in row
            if low < high
        ]

    def _timing(self, moves: list[int]) -> tuple[Floats, Floats, Floats]:
        solution = self.solution
        squares = solution.taken if solution.squares is None else solution.squares
        years = solution.times + self.moves[moves[0]].clock
        return years, solution.taken[:, moves].sum(axis=1), squares[:, moves].sum(axis=1)

    def _error(self, variance: float) -> float | None:
        """Return a standard error that takes the paths as independent."""
        return math.sqrt(max(variance, 0) / self.solution.paths) if self.solution.paths else None

    def _exercise(self, name: str, moves: list[int]) -> RealOptionExercise:
        years, chances, squares = self._timing(moves)
        chance, wait, wait_error = chances.sum(), None, None
        if chance > NEVER_HAPPENS:
            wait = years @ chances / chance
            wait_error = self._error(squares @ (years - wait) ** 2 / chance**2)
        return RealOptionExercise(
            name=name,
            probability=min(chance, 1.0),
            probability_standard_error=self._error(squares.sum() - chance**2),
            expected_wait_years=wait,
            expected_wait_years_standard_error=wait_error,
            expected_wait_years_reason="Exercise is never expected." if wait is None else None,
        )
