"""Value a contract on a lattice or by finite differences, and estimate the error."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Bools, Floats, Ints
from optionwatt.errors import InputError
from optionwatt.options import grid_rules, grids
from optionwatt.options.contract import Contract
from optionwatt.options.grids import Grid, Resolution
from optionwatt.options.solution import Estimate, Solution
from optionwatt.options.stopping import END, Permissions
from optionwatt.options.underlying import Underlying
from optionwatt.processes.diffusions import Diffusion

MAX_STEPS = 100_000
DEFAULT_STEPS = 2000
MAX_SECONDS = 10.0
"""For one pass over a grid, during which a job cannot be cancelled."""
MAX_DECISIONS = 1_500_000
"""Steps times moves. Each takes about 100 bytes."""
MAX_LAGGED_NODES = 2000
_COARSER = (4, 10)
_ENOUGH_STEPS = 1000
_NEAR = 3  # nodes
_SPOILT = 2.0
"""Deviations at each edge of a grid in which the edge distorts decisions."""


def default_steps(diffusion: Diffusion, contract: Contract) -> int:
    """Return enough steps for the dates, the earliest deadline and the speed of the process."""
    earliest = min(right.deadline for right in contract.rights)
    needed = grids.fewest_steps("trinomial", diffusion, contract.span)
    wanted = max(
        DEFAULT_STEPS,
        min(max(40 * contract.span / earliest, 60 * needed), 20_000),
        _COARSER[-1] * len(contract.dates),
        _COARSER[-1] * needed,
    )
    return math.ceil(wanted / 100) * 100


def _can_coarsen(resolution: Resolution, diffusion: Diffusion, contract: Contract) -> bool:
    coarse = resolution.coarser(_COARSER[-1])
    needed = max(len(contract.dates), grids.fewest_steps(coarse.scheme, diffusion, contract.span))
    if resolution.steps < _ENOUGH_STEPS or coarse.steps < needed or resolution.nodes:
        return False
    if resolution.scheme != "binomial":
        return True
    common = grids.common_steps(contract, resolution.steps) or math.inf
    return all(resolution.coarser(factor).steps % common == 0 for factor in _COARSER)


def _reference(resolution: Resolution, diffusion: Diffusion, contract: Contract) -> Resolution:
    """Return the resolution whose error is estimated from coarser ones: this, or a sound one."""
    if _can_coarsen(resolution, diffusion, contract):
        return resolution
    steps = max(default_steps(diffusion, contract), resolution.steps)
    return Resolution("trinomial", steps)


def _seconds(resolution: Resolution, diffusion: Diffusion, contract: Contract) -> float:
    """Estimate one pass over the grid, and refuse a grid that is too large."""
    nodes = sum(resolution.shocks(diffusion, contract.span)[1:]) + 1
    steps = resolution.steps + len(contract.dates)
    per_layer = 5e-9 if resolution.scheme == "finite_difference" else 4e-10
    per_node = per_layer * len(contract.states) + 5e-10 * len(contract.moves)
    lagged = any(move.lead and move.target != END for move in contract.moves)
    seconds = steps * (5e-7 + nodes * per_node + lagged * 1.5e-10 * nodes**2)
    if (
        seconds > MAX_SECONDS
        or steps * len(contract.moves) > MAX_DECISIONS
        or (lagged and nodes > MAX_LAGGED_NODES)
    ):
        raise InputError(
            f"These options need a grid of {steps:,} steps and {nodes:,} nodes, which is too "
            "large. Use fewer steps, nodes, options or exercise dates, or a shorter horizon.",
            "/steps",
        )
    return seconds


def work(underlying: Underlying, contract: Contract, resolution: Resolution) -> float:
    """Return the seconds that `solve` takes, or refuse if that is too long."""
    diffusion = underlying.factors[0]
    reference = _reference(resolution, diffusion, contract)
    options = len({right.option for right in contract.rights})
    own, checking = (_seconds(one, diffusion, contract) for one in (resolution, reference))
    return 5e-3 + (1 + options) * own + (0.2 if reference is resolution else 2.2) * checking


@dataclass(frozen=True)
class Rollback:
    """One contract on one grid."""

    underlying: Underlying
    contract: Contract
    grid: Grid

    @cached_property
    def _permissions(self) -> tuple[Permissions, Bools]:
        return self.contract.permissions(self.grid.times)

    @cached_property
    def _terms(self) -> grid_rules.Terms:
        diffusion, grid, moves = self.underlying.factors[0], self.grid, self.contract.moves
        payoffs = np.empty((len(grid.times), len(moves), 2))
        for index, move in enumerate(moves):
            years = grid.times + move.clock
            units = move.units * self.underlying.discount(move.lead)
            project = units * diffusion.value(years, grid.shifts, move.lead)
            slope, fixed = (project, 0.0) if diffusion.logarithmic else (units, project)
            payoffs[:, index, grid_rules.SLOPE] = slope
            payoffs[:, index, grid_rules.CASH] = fixed + move.cash * move.right.amount(years)
        links = np.array([(m.source, m.target, m.lead > 0 and m.target != END) for m in moves])
        lag, lagged = self.contract.construction_years, links[:, grid_rules.LAGGED].any()
        return grid_rules.Terms(
            links,
            self._permissions[0],
            payoffs,
            np.array([diffusion.response(grid.shocks, move.lead) for move in moves]),
            grids.transition(diffusion, grid.shocks, lag) if lagged else np.empty((0, 0)),
            float(self.underlying.discount(lag)),
        )

    @cached_property
    def _solved(self) -> tuple[Floats, Floats]:
        return grid_rules.solve(self.grid.lattice, self._terms, len(self.contract.states))

    @property
    def premium(self) -> float:
        """Today's premium of the first state."""
        return float(self._solved[0][self.grid.today])

    @cached_property
    def outcomes(self) -> Floats:
        """[step, move, 2]: chances and kinks."""
        start = np.zeros((len(self.contract.states), len(self.grid.shocks)))
        start[0, self.grid.today] = 1.0
        decisions, dated = self._solved[1], self._permissions[1]
        return grid_rules.follow(self.grid.lattice, self._terms, decisions, dated, start)

    def kink_error(self) -> float:
        """Bound the part of the error that oscillates as boundaries fall between nodes.

        By the Euler-Maclaurin formula, summing a kinked function over nodes misses its integral
        by at most a twelfth of the node's chance times the change in slope over a node.
        """
        return float((self._discounts * self.outcomes[..., 1]).sum() / 12)

    def boundary_loss(self) -> float:
        """Bound the loss from an American boundary that stays between the same two nodes.

        Coarser grids can share those nodes, and then agree. If the boundary is up to half a
        spacing h off and the curvature jumps by Γ there, each exercise loses at most Γh²/8, while
        the gain changes by at least Γh²/6 between the nodes.
        """
        steepness = np.nan_to_num(self._solved[1][..., grid_rules.STEEPNESS])
        losses = self._discounts * self.outcomes[..., 0] * steepness * ~self._permissions[1]
        return float(0.75 * losses[1:].sum())

    @cached_property
    def _discounts(self) -> Floats:
        clocks = np.array([move.clock for move in self.contract.moves])
        return self.underlying.discount(self.grid.times[:, None] + clocks)

    def trigger_error(self) -> float:
        """Bound the loss from exercising a little early, if today's value is near a trigger.

        Coarser grids cannot show that loss, because they too exercise at once. It is less than
        the change in the gain from one node to the next at the trigger.
        """
        decisions = self._solved[1][0]
        near = (np.abs(decisions[:, :4] - self.grid.today) < _NEAR).any(axis=1)
        return float(decisions[near, grid_rules.STEEPNESS].sum())

    def regions(self, steps: Ints, move: int) -> Floats:
        """Return the ranges of project value in which a move gains."""
        diffusion, grid = self.underlying.factors[0], self.grid
        years = grid.times[steps, None] + self.contract.moves[move].clock
        spacing = grid.shocks[1] - grid.shocks[0]
        spoilt = _SPOILT * math.sqrt(diffusion.shock_variance(self.contract.span))
        lowest, highest = grid.shocks[0] + spoilt, grid.shocks[-1] - spoilt
        ends = grid.shocks[0] + spacing * self._solved[1][steps, move, :4]
        values = diffusion.value(years, ends + grid.shifts[steps, None])
        # A lognormal value falls with the shock once only a cost of closing remains.
        far = np.copysign(np.inf, diffusion.level(years) if diffusion.logarithmic else 1.0)
        values = np.where(ends < lowest, -far, np.where(ends > highest, far, values))
        return np.sort(values.reshape(-1, 2, 2))


def solve(underlying: Underlying, contract: Contract, resolution: Resolution) -> Solution:
    """Value a contract on a one-factor underlying."""
    diffusion = underlying.factors[0]

    def on(resolution: Resolution) -> Rollback:
        grid = grids.build(resolution, diffusion, underlying.rate, contract)
        return Rollback(underlying, contract, grid)

    whole = on(resolution)
    options = sorted({right.option for right in contract.rights})
    committed = 0.0 if contract.holds_project else underlying.committed(contract)
    adds = []
    for option in options:
        progress.report(option / (len(options) + 2))
        rest = contract.without(option)
        premium = Rollback(underlying, rest, whole.grid).premium if rest.has_choices else committed
        adds.append(Estimate(whole.premium - premium))
    progress.report(len(options) / (len(options) + 2))
    taken = whole.outcomes[..., 0]

    # The smooth part of the error falls as 1 / steps, so a grid with 1/k of the steps is off by
    # k - 1 times it. Two such grids and a factor of safety guard against a chance agreement.
    sound = _reference(resolution, diffusion, contract)
    progress.report((len(options) + 1) / (len(options) + 2))
    reference = whole if sound is resolution else on(sound)
    smooth = max(abs(on(sound.coarser(k)).premium - reference.premium) / (k - 1) for k in _COARSER)
    rough = 2 * reference.kink_error() + reference.trigger_error()
    steady = max(3 * smooth, reference.boundary_loss())
    error = abs(whole.premium - reference.premium) + steady + rough
    spacing = whole.grid.shocks[1] - whole.grid.shocks[0]
    return Solution(
        premium=Estimate(whole.premium),
        numerical_error=error,
        adds=adds,
        times=whole.grid.times,
        taken=taken,
        regions=whole.regions,
        boundary_error=max(math.sqrt(contract.span / resolution.steps), spacing / 2),
        nodes=len(whole.grid.shocks),
    )
