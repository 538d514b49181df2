"""Fit an exercise policy on simulated paths, and follow it on others (Longstaff and Schwartz 2001).

The holder is in one of several states, and a move leads to a later state or to the end. Plain
optimal stopping is one state with one move: see `stop_optimally`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from optionwatt import progress
from optionwatt.arrays import Bools, Floats, Ints
from optionwatt.compiled import kernel
from optionwatt.options.regression import KNOTS, Regression

END = -1
NEVER, MAY, MUST = 0, 1, 2
Permissions = NDArray[np.int8]
"""[date, move]: NEVER, MAY or MUST."""


class Observation(NamedTuple):
    """What is known on each path when a move can be made."""

    payoffs: Floats
    """What the move pays, discounted to today."""
    variables: Floats
    """[variable, path]: what the value of waiting depends on."""
    states: int
    """How many of the variables get a spline. The rest enter linearly."""


Observe = Callable[[int, int], Observation]
"""Takes the number of a date and of a move."""


@dataclass(frozen=True)
class Policy:
    """For each date and move, an estimate of what the move gives up.

    `links` holds each move's source and target state. The moves out of a state are listed after
    those out of the states that it leads to, and the holder starts in state 0.
    """

    links: Sequence[tuple[int, int]]
    permissions: Permissions
    given_up: dict[tuple[int, int], Regression]

    @classmethod
    def fit(
        cls,
        links: Sequence[tuple[int, int]],
        permissions: Permissions,
        observe: Observe,
        paths: int,
        knots: int = KNOTS,
    ) -> Self:
        """Work back through the dates, keeping what each path goes on to earn from each state."""
        policy = cls(links, permissions, {})
        earned = np.zeros((max(source for source, _ in links) + 2, paths))  # END is the last row
        everyone = np.ones(paths, np.bool_)
        for date in reversed(range(len(permissions))):
            progress.report(1 - (date + 1) / len(permissions))
            for move in np.flatnonzero(permissions[date]).tolist():
                (source, target), seen = links[move], observe(date, move)
                chosen, seen = policy._candidates(date, move, seen, everyone)
                made = np.ones(len(chosen), np.bool_)
                if permissions[date, move] == MAY and len(chosen):
                    lost = _differences(earned, source, target, chosen)
                    fit = Regression.fit(seen.variables, seen.states, lost, knots)
                    policy.given_up[date, move] = fit
                    made = policy.gains(date, move, seen)
                _switch(earned, source, target, chosen, made, seen.payoffs)
        return policy

    def _candidates(
        self, date: int, move: int, seen: Observation, able: Bools
    ) -> tuple[Ints, Observation]:
        """Keep the paths where the move might be best: a last move has to be in the money."""
        last = self.permissions[date, move] == MAY and self.links[move][1] == END
        chosen, payoffs, variables = _select(able, 0.0 if last else -np.inf, *seen[:2])
        return chosen, Observation(payoffs, variables, seen.states)

    def gains(self, date: int, move: int, seen: Observation) -> Bools:
        """Return where the move pays more than it is estimated to give up."""
        fit = self.given_up.get((date, move))
        better = seen.payoffs > (fit(seen.variables) if fit else 0.0)
        return better & (seen.payoffs > 0) if self.links[move][1] == END else better

    def follow(
        self, observe: Observe, paths: int, first_date: int = 0
    ) -> Iterator[tuple[int, int, Ints, Floats]]:
        """Yield each date and move, with the paths that make the move then and their payoffs."""
        state = np.zeros(paths, np.int8)
        for date in range(first_date, len(self.permissions)):
            for move in np.flatnonzero(self.permissions[date])[::-1].tolist():
                source, target = self.links[move]
                able = state == source
                if not able.any():
                    continue
                chosen, seen = self._candidates(date, move, observe(date, move), able)
                paid = seen.payoffs
                if self.permissions[date, move] == MAY:
                    made = np.flatnonzero(self.gains(date, move, seen))
                    chosen, paid = chosen.take(made), paid.take(made)
                state[chosen] = target
                yield date, move, chosen, paid


@kernel
def _select(
    able: Bools, floor: float, payoffs: Floats, variables: Floats
) -> tuple[Ints, Floats, Floats]:
    """Return the able paths that pay more than `floor`, with their payoffs and variables."""
    chosen, count = np.empty(len(able) + 1, np.int64), 0
    for path in range(len(able)):
        chosen[np.uint64(count)] = path
        count += able[path] & (payoffs[path] > floor)
    paid, seen = np.empty(count), np.empty((len(variables), count))
    for place in range(count):
        paid[place] = payoffs[np.uint64(chosen[place])]
    for row in range(len(variables)):
        for place in range(count):
            seen[row, place] = variables[row, np.uint64(chosen[place])]
    return chosen[:count], paid, seen


@kernel
def _differences(earned: Floats, source: int, target: int, chosen: Ints) -> Floats:
    lost = np.empty(len(chosen))
    for place in range(len(chosen)):
        path = np.uint64(chosen[place])
        lost[place] = earned[source, path] - earned[target, path]
    return lost


@kernel
def _switch(
    earned: Floats, source: int, target: int, chosen: Ints, made: Bools, payoffs: Floats
) -> None:
    for place in range(len(chosen)):
        path = np.uint64(chosen[place])
        moved, stayed = payoffs[place] + earned[target, path], earned[source, path]
        earned[source, path] = moved if made[place] else stayed


def stop_optimally(
    fitting_states: Floats, fitting_payoffs: Floats, states: Floats, payoffs: Floats
) -> tuple[Floats, Ints]:
    """Fit a stopping rule on one set of paths and follow it on a second, independent set.

    States are [date, variable, path]. Payoffs are [date, path], discounted to today; never
    stopping pays nothing. Returns what each path of the second set earns, and the date at which
    it stops or -1. The mean is an estimate from below, because no fitted rule is quite the best.
    """

    def observer(states: Floats, payoffs: Floats) -> Observe:
        def observe(date: int, move: int) -> Observation:
            variables = np.vstack([states[date], payoffs[date]], dtype=np.float64)
            return Observation(variables[-1], variables, len(variables) - 1)

        return observe

    always = np.full((len(payoffs), 1), MAY, np.int8)
    fitting = observer(fitting_states, fitting_payoffs)
    policy = Policy.fit([(0, END)], always, fitting, fitting_payoffs.shape[1])
    earned, dates = np.zeros(payoffs.shape[1]), np.full(payoffs.shape[1], -1)
    for date, _, stopping, paid in policy.follow(observer(states, payoffs), len(earned)):
        earned[stopping], dates[stopping] = paid, date
    return earned, dates
