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
from optionwatt.options.stopping import END, MUST, NEVER, Permissions

SOURCE, TARGET, LAGGED = 0, 1, 2
SLOPE, CASH = 0, 1
STEEPNESS = 4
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
    scratch = np.zeros((2, terms.shapes.shape[1]))
    return roll_back(lattice, states, _decide, terms, scratch, decisions)[0], decisions


@rule
def _decide(step: int, values: Floats, terms: Terms, scratch: Floats, decisions: Floats) -> Floats:
    gains, nodes = scratch[0], values.shape[1]
    for move in range(len(terms.links)):
        if terms.permissions[step, move] == NEVER:
            continue
        target = terms.links[move, TARGET]
        onward = scratch[1] if target == END else values[target]
        if terms.links[move, LAGGED]:
            onward = terms.lag_discount * np.dot(terms.transition, onward)
        held, shape = values[terms.links[move, SOURCE]], terms.shapes[move]
        slope, cash = terms.payoffs[step, move, SLOPE], terms.payoffs[step, move, CASH]
        forced = terms.permissions[step, move] == MUST
        for j in range(nodes):
            waiting, moving = held[j], slope * shape[j] + cash + onward[j]
            gain = 1.0 if forced else moving - waiting - _TIE * (abs(cash) + abs(waiting))
            gains[j], held[j] = gain, moving if gain > 0 else waiting
        _mark_ranges(gains, decisions[step, move])
    return values


@rule
def _mark_ranges(gains: Floats, decision: Floats) -> None:
    """Note where the gains are positive, as one range, or two around the widest gap."""
    nodes = len(gains)
    first, last, count = nodes, -1, 0
    for j in range(nodes):
        first = min(first, j if gains[j] > 0 else nodes)
        last = max(last, j if gains[j] > 0 else -1)
        count += int(gains[j] > 0)
    if count == 0:
        return
    gap, gap_end, run = 0, 0, 0
    if count <= last - first:
        for j in range(first, last):
            run = 0 if gains[j] > 0 else run + 1
            if run > gap:
                gap, gap_end = run, j + 1
    ends = (first, gap_end - gap - 1 if gap else last, gap_end, last)
    decision[STEEPNESS] = 0.0
    for end in range(4 if gap else 2):
        inside, outward = ends[end], 2 * (end % 2) - 1
        if 0 <= inside + outward < nodes:
            fall = gains[inside] - gains[inside + outward]
            decision[end] = inside + outward * min(gains[inside] / fall, 1 - 1e-9)
            decision[STEEPNESS] = max(decision[STEEPNESS], fall)
        else:
            decision[end] = inside + outward / 2


@kernel
def follow(
    lattice: Lattice, terms: Terms, decisions: Floats, dated: Bools, start: Floats
) -> Floats:
    """Return [step, move, 2]: the chance of each move, and the size of the kink that it makes.

    The latter is the chance at the boundary's node times the steepness there, on set dates.
    """
    outcomes = np.zeros((*terms.permissions.shape, 2))
    roll_forward(lattice, start, _act, terms, decisions, dated, outcomes)
    return outcomes


@rule
def _act(
    step: int, mass: Floats, terms: Terms, decisions: Floats, dated: Bools, outcomes: Floats
) -> Floats:
    top = mass.shape[1] - 1
    for move in range(len(terms.links) - 1, -1, -1):
        held, target = mass[terms.links[move, SOURCE]], terms.links[move, TARGET]
        # On a set date a node stands for the cell around it, which the boundary may cut.
        by_cell, chance = dated[step, move] and step > 0, 0.0
        for end in range(0, 4, 2):
            low, high = decisions[step, move, end], decisions[step, move, end + 1]
            if math.isnan(low):
                break
            if by_cell:
                for edge in (low, high):
                    nearby = max(held[max(math.floor(edge), 0)], held[min(math.ceil(edge), top)])
                    outcomes[step, move, 1] += nearby * decisions[step, move, STEEPNESS]
            margin = 0.5 if by_cell else 0.0
            for j in range(max(math.ceil(low - margin), 0), min(int(high + margin), top) + 1):
                if held[j] == 0:
                    continue
                leaving = held[j] * (min(high, j + 0.5) - max(low, j - 0.5) if by_cell else 1.0)
                held[j] -= leaving
                chance += leaving
                if terms.links[move, LAGGED]:
                    for to in range(top + 1):
                        mass[target, to] += leaving * terms.transition[j, to]
                elif target != END:
                    mass[target, j] += leaving
        outcomes[step, move, 0] = chance
    return mass
