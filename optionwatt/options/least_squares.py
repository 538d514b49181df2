"""Value a contract by least-squares Monte Carlo (Longstaff and Schwartz 2001).

The policy is fitted on one set of paths and priced on fresh ones, so the value is an estimate from
below: no fitted policy is quite the best, and American exercise is limited to a set of dates. A
second, poorer policy on the same paths shows how much that can matter.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats, Ints
from optionwatt.errors import InputError
from optionwatt.options.contract import SAME_TIME, Contract, fill_times
from optionwatt.options.paths import Paths, Sampler
from optionwatt.options.regression import KNOTS
from optionwatt.options.solution import Estimate, Solution
from optionwatt.options.stopping import NEVER, Observe, Policy
from optionwatt.options.underlying import Underlying
from optionwatt.processes.moments import Moments

DEFAULT_PATHS = 100_000
DEFAULT_STEPS = 100
MAX_DATES = 2000
MAX_FITTING_PATHS = 500_000
MAX_STORED = 40_000_000
"""Fitting paths times simulated dates times factors. Half are kept, at 8 bytes each."""
_BATCH, _BATCH_STORED = 20_000, 4_000_000
_POORER = 4
"""The poorer policy is fitted on this many times fewer paths."""
_CHECKED = 5
"""It is priced on one batch in this many."""
_FEW_PATHS = 50


class Effort(NamedTuple):
    """A simulation's size. `steps` are the exercise dates that stand in for American exercise."""

    steps: int
    paths: int
    fitting_paths: int | None
    seed: int


class _Plan(NamedTuple):
    times: Floats
    years: Floats
    """The calendar times that are simulated."""
    fitting_paths: int


def _plan(underlying: Underlying, contract: Contract, effort: Effort) -> _Plan:
    times = contract.dates
    if contract.exercise == "american":
        times = fill_times(times, contract.span / effort.steps)
    if len(times) > MAX_DATES + 1:
        raise InputError(
            f"Least squares takes at most {MAX_DATES:,} exercise dates, and this has "
            f"{len(times) - 1:,}. Use fewer, or another method.",
            "/steps" if contract.exercise == "american" else "/decisions_per_year",
        )
    clocks = {move.clock for move in contract.moves}
    years = np.unique(np.concatenate([(times + clock).clip(max=contract.span) for clock in clocks]))
    years = years[np.diff(years, prepend=-np.inf) > SAME_TIME * contract.span]
    most = min(MAX_STORED // (len(years) * len(underlying.factors)), MAX_FITTING_PATHS)
    if (effort.fitting_paths or 0) > most:
        raise InputError(
            f"With these dates and factors, at most {most:,} fitting paths can be kept in memory.",
            "/fitting_paths",
        )
    return _Plan(times, years, effort.fitting_paths or min(effort.paths, 2 * DEFAULT_PATHS, most))


def work(underlying: Underlying, contract: Contract, effort: Effort) -> float:
    """Return the seconds that `solve` takes, or refuse what does not fit in memory."""
    plan, options = _plan(underlying, contract, effort), len({r.option for r in contract.rights})
    moves = len(contract.moves) * (1 + (options - 1) / 2)
    paths = 30_000 + effort.paths + plan.fitting_paths
    return len(plan.times) * moves * paths * 3e-8 * math.pow(len(underlying.factors), 1.7)


@dataclass(frozen=True)
class _Strategy:
    """A contract with a policy for it, followed from `first_date` on."""

    contract: Contract
    policy: Policy
    first_date: int = 0

    def earnings(self, paths: Paths, tally: Floats | None = None) -> Floats:
        """Return the mean earnings of each group of paths, and add to the tally of weights."""
        earned, observe = np.zeros(paths.count), _observer(self.contract, paths)
        for date, move, movers, paid in self.policy.follow(observe, paths.count, self.first_date):
            earned[movers] += paid
            if tally is not None:
                weights = paths.weights(date, self.contract.moves[move]).take(movers)
                tally[:, date, move] += np.array([weights.sum(), weights @ weights, len(movers)])
        return np.asarray(earned.reshape(paths.sampler.group, -1).mean(axis=0))


def _observer(contract: Contract, paths: Paths) -> Observe:
    return lambda date, move: paths.observe(date, contract.moves[move])


def _fit(contract: Contract, paths: Paths, poorer: bool = False) -> _Strategy:
    """Fit a policy. A poorer one has fewer knots, and half of the American exercise dates."""
    permissions, dated = contract.permissions(paths.sampler.times)
    if poorer:
        permissions[2::2][~dated[2::2]] = NEVER
    links = [(move.source, move.target) for move in contract.moves]
    knots = KNOTS // 2 if poorer else KNOTS
    policy = Policy.fit(links, permissions, _observer(contract, paths), paths.count, knots)
    return _Strategy(contract, policy)


def solve(underlying: Underlying, contract: Contract, effort: Effort) -> Solution:
    """Value a contract on any number of factors. Paths are rounded up to whole groups."""
    plan = _plan(underlying, contract, effort)
    sampler = Sampler(underlying, plan.times, plan.years)

    def simulate(count: int, stream: int) -> Paths:
        seed = np.random.SeedSequence(effort.seed, spawn_key=(stream,))
        count = math.ceil(count / sampler.group) * sampler.group
        return Paths(sampler, sampler.draw(count, seed))

    options = sorted({right.option for right in contract.rights})
    with progress.part(0, 2):
        fitting = simulate(plan.fitting_paths, 0)
        rests: dict[int, _Strategy] = {}
        for option in options:
            with progress.part(option, len(options) + 2):
                if (rest := contract.without(option)).has_choices:
                    rests[option] = _fit(rest, fitting)
        with progress.part(len(options), len(options) + 2):
            best = _fit(contract, fitting)
        fitting_paths = fitting.count
        del fitting
        with progress.part(len(options) + 1, len(options) + 2):
            poorer = _fit(contract, simulate(plan.fitting_paths // _POORER, 1), poorer=True)

    tally = np.zeros((3, len(plan.times), len(contract.moves)))
    committed = 0.0 if contract.holds_project else underlying.committed(contract)
    size = min(_BATCH, _BATCH_STORED // (len(plan.years) * len(underlying.factors)))
    batches = math.ceil(effort.paths / size)
    totals: list[Moments] = []
    checks: list[Moments] = []
    for batch in range(batches):
        progress.report(0.5 + batch / batches / 2)
        paths = simulate(math.ceil(effort.paths / batches), 2 + batch)
        earned = best.earnings(paths, tally)
        adds = [earned - (rests[o].earnings(paths) if o in rests else committed) for o in options]
        totals = [Moments.merged([*totals, Moments.of(np.column_stack([earned, *adds]))])]
        if batch % _CHECKED == 0:
            summary = Moments.of(_checks(best, poorer, paths, earned, tally[2, 0].any()))
            checks = [Moments.merged([*checks, summary])]

    count = totals[0].count * sampler.group
    premium, *added = map(Estimate, totals[0].means, totals[0].standard_error().tolist())
    unseen = _unseen(underlying, contract, plan.times, count)
    one_factor = len(underlying.factors) == 1
    return Solution(
        premium=premium,
        numerical_error=_error(totals[0], checks[0], contract.exercise == "american") + unseen,
        adds=added,
        times=plan.times,
        taken=tally[0] / count,
        squares=tally[1] / count,
        regions=partial(_regions, best, paths) if one_factor else None,
        paths=count,
        fitting_paths=fitting_paths,
        warnings=_warnings(underlying, contract, len(plan.times), tally[2].sum()),
    )


def _checks(best: _Strategy, poorer: _Strategy, paths: Paths, earned: Floats, now: bool) -> Floats:
    """Return, for each group, what the poorer policy loses and what waiting one date would gain.

    If the policy acts today, its value may hold no noise although the decision did. The doubt is
    then that of the alternative, so both policies are compared from the second date on.
    """
    waited = _Strategy(best.contract, best.policy, 1).earnings(paths) if now else earned
    lost = waited - _Strategy(poorer.contract, poorer.policy, int(now)).earnings(paths)
    return np.column_stack([lost, waited - earned])


def _error(totals: Moments, checks: Moments, american: bool) -> float:
    """Return three standard errors, plus an allowance for the low bias.

    The poorer policy is built to lose at least twice as much as the best, so the gap between
    them is at least the best one's loss. But the loss from finite dates can fall as slowly as the
    square root of the step, and is then 1 / (√2 - 1) times the gap.
    """
    (lost, gained), (lost_error, gained_error) = checks.mean(), checks.standard_error()
    bias = (2.5 if american else 1.5) * abs(lost) + lost_error
    return float(3 * totals.standard_error()[0] + max(bias + gained + 3 * gained_error, 0.0))


def _unseen(underlying: Underlying, contract: Contract, times: Floats, paths: int) -> float:
    """Allow for what no path can show: rare events, and a best time between two dates."""
    spread = 0.0
    for factor in underlying.factors:
        sd = factor.sd * math.sqrt(factor.shock_variance(contract.span))
        spread += min(sd, 1.0) * factor.start if factor.logarithmic else sd
    between = 0.0
    if contract.exercise == "american":
        for move in contract.moves:
            ends = underlying.forward_payoff(move, times)
            middles = underlying.forward_payoff(move, (times[1:] + times[:-1]) / 2)
            between = max(between, float((middles - (ends[1:] + ends[:-1]) / 2).max()))
    return 3 * spread / paths + 2 * between


def _regions(best: _Strategy, paths: Paths, dates: Ints, move: int) -> Floats:
    """Return the likeliest range in which the policy makes a move, as far as paths reach."""
    scores, ranges = np.linspace(-2.5, 2.5, 251), np.full((len(dates), 1, 2), np.nan)
    density = np.exp(-(scores**2) / 2)
    for row, date in zip(ranges, dates.tolist(), strict=True):
        values, seen = paths.observe_at(date, best.contract.moves[move], scores)
        made = best.policy.gains(date, move, seen) & (best.policy.permissions[date, move] > 0)
        runs = np.flatnonzero(np.diff(made, prepend=False, append=False)).reshape(-1, 2)
        if len(runs) and values[0] != values[-1]:
            far = math.copysign(math.inf, values[-1] - values[0])
            edges = np.concatenate([[-far], (values[1:] + values[:-1]) / 2, [far]])
            row[0] = np.sort(edges[max(runs, key=lambda run: density[run[0] : run[1]].sum())])
    return ranges


def _warnings(underlying: Underlying, contract: Contract, times: int, moves: float) -> list[str]:
    warnings = []
    if contract.exercise == "american":
        warnings.append(
            f"Least squares allows exercise on {times} dates only, which understates an American "
            "option. numerical_error allows for that; more steps reduce it."
        )
    if moves < _FEW_PATHS and any(factor.sd for factor in underlying.factors):
        warnings.append(
            f"Options are exercised on only {moves:.0f} paths, so the standard error says little. "
            "Rely on numerical_error, or use more paths."
        )
    return warnings
