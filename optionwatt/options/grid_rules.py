"""The compiled rules by which a contract is exercised on a grid.

Decisions are kept as at most two ranges of nodes for each step and move, so memory is linear in
the steps. The ends of a range are interpolated between nodes.
"""

import math
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Bools, Floats, Ints
from optionwatt.compiled import kernel
from optionwatt.options.backward import roll_back, roll_forward, rule
from optionwatt.options.lattice import Lattice
from optionwatt.options.row_products import dot
from optionwatt.options.stopping import END, MUST, NEVER, Permissions
from optionwatt.processes.vector_math import inlined

SOURCE, TARGET, LAGGED = 0, 1, 2
SLOPE, CASH = 0, 1
STEEPNESS = 4
NOTHING, ONWARD = 0, 1
_TIE = 1e-12
"""A gain below this share of the sums involved is rounding, and the holder waits."""


class Terms(NamedTuple):
    """A contract on a grid. A move pays its slope times its shape, plus its cash."""

    links: Ints
    """[move, 3]: SOURCE, TARGET, and whether the target's premium is LAGGED."""
    permissions: Permissions
    payoffs: Floats
    """[step, move, 2]: SLOPE and CASH."""
    shapes: Floats
    """[move, node]."""
    transition: Floats
    """[node, node]: the chances of the shock's move over the construction lag."""
    lag_discount: float


@kernel
def solve(lattice: Lattice, terms: Terms, states: int) -> tuple[Floats, Floats]:
    """Return today's premium of the first state at each node, and the decisions.

    These are [step, move, 5]: the ends of two ranges of nodes, NaN if unused, and the STEEPNESS
    of the gain from one node to the next at those ends.
    """
    decisions = np.full((*terms.permissions.shape, 5), np.nan)
    scratch, gains = np.zeros((2, lattice.nodes[0])), np.empty(lattice.nodes[0])
    return roll_back(lattice, states, _decide, terms, scratch, gains, decisions)[0], decisions


@rule
def _decide(
    step: int, values: Floats, terms: Terms, scratch: Floats, gains: Floats, decisions: Floats
) -> Floats:
    links, permissions, payoffs, shapes, transition, lag_discount = terms
    nodes = values.shape[1]
    for move in range(len(links)):
        if permissions[step, move] == NEVER:
            continue
        source, target = links[move, SOURCE], links[move, TARGET]
        slope, cash = payoffs[step, move, SLOPE], payoffs[step, move, CASH]
        if links[move, LAGGED]:
            for j in range(nodes):
                scratch[ONWARD, j] = lag_discount * dot(transition, j, values, target, 0, nodes)
        elif target != END:
            for j in range(nodes):
                scratch[ONWARD, j] = values[target, j]
        onward, forced = NOTHING if target == END else ONWARD, permissions[step, move] == MUST
        count = moment = 0
        for j in range(nodes):
            waiting, moving = values[source, j], slope * shapes[move, j] + cash + scratch[onward, j]
            gain = 1.0 if forced else moving - waiting - _TIE * (abs(cash) + abs(waiting))
            gains[j], values[source, j] = gain, moving if gain > 0 else waiting
            count, moment = count + (gain > 0), moment + (j if gain > 0 else 0)
        if count:
            _mark_ranges(gains, count, moment, decisions, step, move)
    return values


@inlined
def _mark_ranges(
    gains: Floats, count: int, moment: int, decisions: Floats, step: int, move: int
) -> None:
    """Note where the gains are positive, as one range, or two around the widest gap.

    `count` and `moment` are the number of such nodes and the sum of their indices. They place a
    single range without a search.
    """
    nodes, first = len(gains), moment // count - (count - 1) // 2
    last, gap, gap_end = first + count - 1, 0, 0
    starts = gains[first] > 0 and (first == 0 or gains[first - 1] <= 0)
    if not (starts and gains[last] > 0 and (last == nodes - 1 or gains[last + 1] <= 0)):
        first = last = -1
        for j in range(nodes):
            if gains[j] > 0:
                if first >= 0 and j - last - 1 > gap:
                    gap, gap_end = j - last - 1, j
                first, last = j if first < 0 else first, j
    ends, steepness = (first, gap_end - gap - 1 if gap else last, gap_end, last), 0.0
    for end in range(4 if gap else 2):
        inside, outward, share = ends[end], 2 * (end % 2) - 1, 0.5
        if 0 <= inside + outward < nodes:
            fall = gains[inside] - gains[inside + outward]
            share, steepness = min(gains[inside] / fall, 1 - 1e-9), max(steepness, fall)
        decisions[step, move, end] = inside + outward * share
    decisions[step, move, STEEPNESS] = steepness


@kernel
def follow(
    lattice: Lattice, terms: Terms, decisions: Floats, dated: Bools, start: Floats
) -> Floats:
    """Return [step, move, 2]: the chance of each move, and the size of the kink that it makes.

    The latter is the chance at the boundary's node times the steepness there, on set dates.
    """
    outcomes = np.zeros((*dated.shape, 2))
    scratch = np.ones((2, start.shape[1]))
    roll_forward(
        lattice, start, _act, terms.links, terms.transition, decisions, dated, scratch, outcomes
    )
    return outcomes


@rule
def _act(
    step: int,
    mass: Floats,
    links: Ints,
    transition: Floats,
    decisions: Floats,
    dated: Bools,
    scratch: Floats,
    outcomes: Floats,
) -> Floats:
    """Make the moves. `scratch` holds the chances that leave each node, and a row of ones."""
    top = mass.shape[1] - 1
    for move in range(len(links) - 1, -1, -1):
        source, target = links[move, SOURCE], links[move, TARGET]
        for end in range(0, 4, 2):
            low, high = decisions[step, move, end], decisions[step, move, end + 1]
            if math.isnan(low):
                break
            first, last = math.ceil(low), math.floor(high)
            if dated[step, move] and step > 0:
                # On a set date a node stands for the cell around it, which the boundary may cut.
                first, last = max(math.ceil(low - 0.5), 0), min(math.floor(high + 0.5), top)
                for edge in (low, high):
                    below, above = max(math.floor(edge), 0), min(math.ceil(edge), top)
                    nearby = max(mass[source, below], mass[source, above])
                    outcomes[step, move, 1] += nearby * decisions[step, move, STEEPNESS]
            else:
                low, high = first - 0.5, last + 0.5
            for count in range(last + 1 - first):
                node = np.uint64(first + count)
                scratch[0, node], mass[source, node] = mass[source, node], 0.0
            mass[source, first] += scratch[0, first] * max(low - first + 0.5, 0.0)
            mass[source, last] += scratch[0, last] * max(last + 0.5 - high, 0.0)
            scratch[0, first] -= mass[source, first]
            scratch[0, last] -= mass[source, last] if last > first else 0.0
            outcomes[step, move, 0] += dot(scratch, 0, scratch, 1, first, last + 1)
            for j in range(first, last + 1 if target != END else first):
                if not links[move, LAGGED]:
                    mass[target, j] += scratch[0, j]
                elif scratch[0, j] > 0:
                    for to in range(top + 1):
                        mass[target, to] += scratch[0, j] * transition[j, to]
    return mass
