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
from optionwatt.arrays import Floats, Ints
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
        for date in reversed(range(len(permissions))):
            progress.report(1 - (date + 1) / len(permissions))
            for move in np.flatnonzero(permissions[date]).tolist():
                (source, target), seen = links[move], observe(date, move)
                chosen = policy._candidates(date, move, seen.payoffs)
                if permissions[date, move] == MAY and len(chosen):
                    variables = seen.variables.take(chosen, axis=1)
                    lost = (earned[source] - earned[target]).take(chosen)
                    fit = Regression.fit(variables, seen.states, lost, knots)
                    policy.given_up[date, move] = fit
                    chosen = chosen.compress(seen.payoffs.take(chosen) > fit(variables))
                earned[source, chosen] = seen.payoffs.take(chosen) + earned[target].take(chosen)
        return policy

    def _candidates(self, date: int, move: int, payoffs: Floats) -> Ints:
        """Leave out paths where the move cannot be best: a last move has to be in the money."""
        if self.permissions[date, move] == MAY and self.links[move][1] == END:
            return np.flatnonzero(payoffs > 0)
        return np.arange(len(payoffs))

    def gains(self, date: int, move: int, seen: Observation) -> Floats:
        """Return what the move is estimated to gain. It is made where that is above zero."""
        fit = self.given_up.get((date, move))
        gains = seen.payoffs - (fit(seen.variables) if fit else 0.0)
        return np.minimum(gains, seen.payoffs) if self.links[move][1] == END else gains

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
                payoffs, variables, states = observe(date, move)
                optional = self.permissions[date, move] == MAY
                chosen = np.flatnonzero(
                    able & (payoffs > 0) if optional and target == END else able
                )
                if optional:
                    seen = Observation(payoffs.take(chosen), variables.take(chosen, axis=1), states)
                    chosen = chosen.compress(self.gains(date, move, seen) > 0)
                state[chosen] = target
                yield date, move, chosen, payoffs.take(chosen)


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
