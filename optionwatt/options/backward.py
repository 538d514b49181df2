"""The one backward loop, and the forward pass that follows its decisions.

Both take a lattice and a rule. They run as plain Python with any function for a rule, and compile
into a kernel that calls them with a `rule`-decorated function. An American put:

    lattice = binomial(steps, probability_up, discount)
    exercised = {}

    def decide(step, waiting):
        payoff = strike - spot * up ** (2 * np.arange(step + 1) - step)
        exercised[step] = payoff > waiting[0]
        return np.maximum(waiting, payoff)

    value = roll_back(lattice, 1, decide)[0, 0]
    chances = exercise_probabilities(lattice, exercised)
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numba.extending import register_jitable
from numpy.typing import ArrayLike

from optionwatt.arrays import Bools, Floats
from optionwatt.compiled import Function
from optionwatt.options.lattice import Lattice, binomial, expected, spread, trinomial

__all__ = [
    "Lattice",
    "binomial",
    "exercise_probabilities",
    "roll_back",
    "roll_forward",
    "rule",
    "trinomial",
]

Rule = Callable[..., ArrayLike]
"""Takes the step, an array of [layer, node] that it may overwrite, and any further terms.

It returns such an array, or from plain Python a list of its rows.
"""


def rule(function: Function) -> Function:
    """Let kernels call a function or pass it on, and still be kept on disk."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True)(function))


@rule
def roll_back(lattice: Lattice, layers: int, decide: Rule, *terms: Any) -> Floats:
    """Return today's values, as [layer, node].

    At each time from the last to the first, `decide(step, waiting, *terms)` turns the value of
    waiting into the value after that time's cash flows and choices. At the last time, waiting is
    worth zero. A rule that wants whole lattices or its decisions keeps them itself.
    """
    steps = len(lattice.table)
    values = np.zeros((layers, lattice.nodes[steps]))
    for step in range(steps, -1, -1):
        waiting = values if step == steps else expected(lattice, step, values)
        values = np.ascontiguousarray(decide(step, waiting, *terms))
    return values


@rule
def roll_forward(lattice: Lattice, start: Floats, act: Rule, *terms: Any) -> Floats:
    """Carry the probabilities `start`, as [layer, node], from today to the last time.

    At each time, `act(step, arrived, *terms)` returns the probabilities after that time's
    choices: it removes what has stopped, or moves it to another layer.
    """
    mass = start.copy()
    for step in range(len(lattice.nodes)):
        arrived = mass if step == 0 else spread(lattice, step - 1, mass)
        mass = np.ascontiguousarray(act(step, arrived, *terms))
    return mass


def exercise_probabilities(
    lattice: Lattice, exercised: Sequence[Bools] | Mapping[int, Bools]
) -> Floats:
    """Return the chance of first exercise at each time. `exercised[step]` marks its nodes."""
    chances = np.zeros(len(lattice.nodes))

    def stop(step: int, arrived: Floats) -> Floats:
        chances[step] = arrived[0, exercised[step]].sum()
        return np.where(exercised[step], 0.0, arrived)

    roll_forward(lattice, np.ones((1, 1)), stop)
    return chances
