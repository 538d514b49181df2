"""Simulated paths of an underlying, and what a contract's moves pay on them.

Paths come in antithetic pairs. For each lognormal factor, an equal part of them drifts upwards as
it would with that factor as the unit of account, and every payoff is weighted back to the pricing
measure. A weighted payoff is then bounded, so standard errors hold even where a call's value comes
from paths too rare to be drawn.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Floats, Ints
from optionwatt.compiled import kernel
from optionwatt.options.contract import Move
from optionwatt.options.stopping import Observation
from optionwatt.options.underlying import Underlying
from optionwatt.processes import normals
from optionwatt.processes.diffusions import shock_covariance
from optionwatt.processes.vector_math import exp


class View(NamedTuple):
    """Paths at one time."""

    weights: Floats
    project: Floats
    """The weighted project value."""
    variables: Floats
    """[variable, path]: the states of a regression, then the weighted factors and the weights."""
    states: int


class Timetable(NamedTuple):
    """A move at each of the contract's times."""

    simulated: Ints
    """The number of the simulated time at which it is made."""
    slope: Floats
    cash: Floats


class Sampler:
    """The exact law of the factors at the calendar `years`, for a contract with these `times`."""

    def __init__(self, underlying: Underlying, times: Floats, years: Floats) -> None:
        self.underlying, self.times, self.years = underlying, times, years
        self.timetable, self._laws = cache(self._timetable), cache(self._tabulate_laws)
        factors, correlations = underlying.factors, underlying.correlations
        lengths = np.diff(years)
        self.decay = np.transpose([factor.persistence(lengths) for factor in factors])
        sizes, axes = np.linalg.eigh(shock_covariance(factors, correlations, lengths))
        self.roots = (axes * np.sqrt(sizes.clip(min=0))[:, None, :]) @ axes.transpose(0, 2, 1)
        self.covariance = shock_covariance(factors, correlations, years)
        self.tilted = [index for index, factor in enumerate(factors) if factor.log_sd > 0]
        self.loadings = np.transpose(
            [factor.log_sd * factor.persistence(years[-1] - years) for factor in factors]
        )
        tilts = (self.covariance * self.loadings[:, None, :])[:, :, self.tilted]
        self.drifts = np.ascontiguousarray(np.pad(tilts, [(0, 0), (0, 0), (1, 0)]))
        """[time, factor, drift]: the mean shock under each measure, the pricing measure first."""
        self.group = 2 * (1 + len(self.tilted))
        """Paths in the smallest independent sample: one antithetic pair for each drift."""

    def draw(self, paths: int, seed: np.random.SeedSequence) -> Floats:
        """Return [time, factor, path]: the driftless shocks of one path of each pair."""
        noise = np.empty((len(self.years), len(self.underlying.factors), paths // 2))
        noise[0], state, fresh = 0.0, normals.new_state(seed), np.empty(noise.shape[1:])
        for step, root in enumerate(self.roots):
            normals.fill_normal(state, fresh.reshape(-1))
            np.multiply(noise[step], self.decay[step, :, None], out=noise[step + 1])
            noise[step + 1] += root @ fresh if len(root) > 1 else root * fresh
        return noise

    def _timetable(self, move: Move) -> Timetable:
        between = (self.years[1:] + self.years[:-1]) / 2
        simulated = np.searchsorted(between, self.times + move.clock)
        return Timetable(simulated, *self.underlying.terms(move, self.times))

    def _tabulate_laws(self, lead: float) -> Floats:
        """Return [time, factor, 6]: how values and densities follow from shocks, for `_fill`."""
        laws = np.empty((len(self.years), len(self.underlying.factors), 6))
        for index, factor in enumerate(self.underlying.factors):
            sign = self.underlying.signs[index]
            logarithmic, level, sd, tilted, loading, variance = laws[:, index].T
            logarithmic[:], tilted[:] = factor.logarithmic, index in self.tilted
            level[:] = sign * factor.level(self.years, lead)
            sd[:] = factor.sd * factor.persistence(lead) * (1.0 if factor.logarithmic else sign)
            loading[:], variance[:] = self.loadings[:, index], self.covariance[:, index, index]
        return laws

    def view(self, time: int, lead: float, noise: Floats, drifts: Floats) -> View:
        """Return the paths whose shocks are `drifts` plus and minus `noise`, as [factor, pair].

        Group g is made of paths g, g + groups, g + 2 groups and so on.
        """
        underlying, factors = self.underlying, len(noise)
        summed = int(factors > 1 and underlying.combine == "sum")
        variables = np.empty((summed + 2 * factors + 1, 2 * noise.shape[1]))
        _fill(self._laws(lead)[time], noise, drifts, variables[summed:])
        weights, parts = variables[-1], variables[-factors - 1 : -1]
        project = underlying.combined(parts)
        variables[:summed] = project
        if underlying.combine == "max":
            variables[:factors] = np.sort(parts, axis=0)
        # Without reversion the weights are a linear function of the weighted factors.
        reverts = any(factor.reversion for factor in underlying.factors)
        return View(weights, project, variables if reverts else variables[:-1], summed + factors)


@kernel
def _fill(laws: Floats, noise: Floats, drifts: Floats, out: Floats) -> None:
    """Write each factor's shocks, then each factor's weighted values, then the weights.

    A weight is the path's density under the pricing measure over that under the mixture.
    """
    factors, pairs = noise.shape
    size, weights, measures = pairs // drifts.shape[1], out[-1], 1.0
    weights[:] = 1.0
    for factor in range(factors):
        logarithmic, level, sd, tilted, loading, variance = laws[factor]
        shocks, values = out[factor], out[factors + factor]
        for drift in range(drifts.shape[1]):
            mean, given = drifts[factor, drift], noise[factor, drift * size :]
            ups, downs = shocks[drift * size :], shocks[pairs + drift * size :]
            for pair in range(size):
                ups[pair], downs[pair] = mean + given[pair], mean - given[pair]
        measures += tilted
        scale = tilted * exp(-(loading**2) * variance / 2)
        if not logarithmic:
            for path in range(2 * pairs):
                values[path] = level + sd * shocks[path]
        elif loading == sd:  # without reversion, the density is the value's own growth
            for path in range(2 * pairs):
                growth = exp(sd * shocks[path])
                values[path] = level * growth
                weights[path] += scale * growth
        else:
            for path in range(2 * pairs):
                values[path] = level * exp(sd * shocks[path])
                weights[path] += scale * exp(loading * shocks[path])
    for path in range(2 * pairs):
        weights[path] = measures / weights[path]
    for row in range(factors, 2 * factors):
        values = out[row]
        for path in range(2 * pairs):
            values[path] *= weights[path]


class Paths:
    """A set of paths, seen at the times of a contract's moves."""

    def __init__(self, sampler: Sampler, noise: Floats) -> None:
        self.sampler, self.count = sampler, 2 * noise.shape[2]
        self._view = lru_cache(maxsize=3)(
            lambda time, lead: sampler.view(time, lead, noise[time], sampler.drifts[time])
        )

    def weights(self, date: int, move: Move) -> Floats:
        """Return the weight of each path when the move is made."""
        return self._view(self._time(date, move), move.lead).weights

    def observe(self, date: int, move: Move) -> Observation:
        """Return the move's weighted payoffs, and the variables that its regression uses."""
        return self._observation(date, move, self._view(self._time(date, move), move.lead))

    def observe_at(self, date: int, move: Move, scores: Floats) -> tuple[Floats, Observation]:
        """Return the values of a single factor at these normal scores, and what is seen there."""
        sampler, time = self.sampler, self._time(date, move)
        shocks = scores * np.sqrt(sampler.covariance[time, 0, 0])
        mirrored = sampler.view(time, move.lead, shocks[None], np.zeros((1, 1)))
        weights, project, variables = (rows[..., : len(scores)] for rows in mirrored[:3])
        view = View(weights, project, variables, mirrored.states)
        values = sampler.underlying.factors[0].value(sampler.years[time], shocks)
        return values, self._observation(date, move, view)

    def _time(self, date: int, move: Move) -> int:
        return int(self.sampler.timetable(move).simulated[date])

    def _observation(self, date: int, move: Move, view: View) -> Observation:
        _, slope, cash = self.sampler.timetable(move)
        payoffs = _combination(slope[date], view.project, cash[date], view.weights)
        return Observation(payoffs, view.variables, view.states)


@kernel
def _combination(slope: float, project: Floats, cash: float, weights: Floats) -> Floats:
    payoffs = np.empty(len(project))
    for path in range(len(project)):
        payoffs[path] = slope * project[path] + cash * weights[path]
    return payoffs
