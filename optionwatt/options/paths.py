"""Simulated paths of an underlying, and what a contract's moves pay on them.

Paths come in antithetic pairs. For each lognormal factor, an equal part of them drifts upwards as
it would with that factor as the unit of account, and every payoff is weighted back to the pricing
measure. A weighted payoff is then bounded, so standard errors hold even where a call's value comes
from paths too rare to be drawn.
"""

from functools import lru_cache

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.options.contract import Move
from optionwatt.options.stopping import Observation
from optionwatt.options.underlying import Underlying
from optionwatt.processes import normals
from optionwatt.processes.diffusions import shock_covariance


class Sampler:
    """The exact law of the factors' shocks at `years`, which start at zero."""

    def __init__(self, underlying: Underlying, years: Floats) -> None:
        self.underlying, self.years = underlying, years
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

    def shocks(self, time: int, noise: Floats) -> Floats:
        """Return [factor, path]. Group g is made of paths g, g + groups, g + 2 groups and so on."""
        drifts = (self.covariance[time] * self.loadings[time])[:, self.tilted]
        drifts = np.column_stack([np.zeros(len(drifts)), drifts])[:, :, None]
        noise = noise.reshape(len(noise), self.group // 2, -1)
        shocks = np.empty((len(noise), 2, *noise.shape[1:]))
        np.add(drifts, noise, out=shocks[:, 0])
        np.subtract(drifts, noise, out=shocks[:, 1])
        return shocks.reshape(len(noise), -1)

    def weights(self, time: int, shocks: Floats) -> Floats:
        """Return each path's density under the pricing measure over that under the mixture."""
        total = np.ones(shocks.shape[1])
        for index in self.tilted:
            loading, variance = self.loadings[time, index], self.covariance[time, index, index]
            density = loading * shocks[index]
            density -= loading**2 * variance / 2
            total += np.exp(density, out=density)
        return np.divide(self.group / 2, total, out=total)


class Paths:
    """A set of paths, seen at the times of a contract's moves."""

    def __init__(self, sampler: Sampler, times: Floats, noise: Floats) -> None:
        self.sampler, self.times, self.noise = sampler, times, noise
        self.count = 2 * noise.shape[2]
        self._view = lru_cache(maxsize=3)(lambda time, lead: _view(sampler, noise, time, lead))

    def weights(self, date: int, move: Move) -> Floats:
        """Return the weight of each path when the move is made."""
        return self._view(self._time(date, move), move.lead)[0]

    def observe(self, date: int, move: Move) -> Observation:
        """Return the move's weighted payoffs, and the variables that its regression uses."""
        seen = self._view(self._time(date, move), move.lead)
        return _observation(self.sampler.underlying, move, self.times[date], *seen)

    def observe_at(self, date: int, move: Move, scores: Floats) -> tuple[Floats, Observation]:
        """Return the value of a single factor at these normal scores, and the observation there."""
        sampler, time = self.sampler, self._time(date, move)
        shocks = scores[None] * np.sqrt(sampler.covariance[time, 0, 0])
        values = sampler.underlying.parts(sampler.years[time], shocks)[0]
        seen = _describe(sampler, shocks, time, move.lead)
        return values, _observation(sampler.underlying, move, self.times[date], *seen)

    def _time(self, date: int, move: Move) -> int:
        return int(np.abs(self.sampler.years - (self.times[date] + move.clock)).argmin())


def _view(sampler: Sampler, noise: Floats, time: int, lead: float) -> tuple[Floats, Floats, Floats]:
    return _describe(sampler, sampler.shocks(time, noise[time]), time, lead)


def _describe(
    sampler: Sampler, shocks: Floats, time: int, lead: float
) -> tuple[Floats, Floats, Floats]:
    """Return weights, weighted project values, and states followed by linear extras."""
    underlying, weights = sampler.underlying, sampler.weights(time, shocks)
    parts = underlying.parts(sampler.years[time], shocks, lead)
    parts *= weights
    project = underlying.combined(parts)
    if len(parts) == 1:
        states = shocks
    elif underlying.combine == "sum":
        states = np.vstack([project, shocks])
    else:
        states = np.sort(parts, axis=0)
    return weights, project, np.vstack([states, weights, parts])


def _observation(
    underlying: Underlying,
    move: Move,
    time: float,
    weights: Floats,
    project: Floats,
    variables: Floats,
) -> Observation:
    slope, cash = underlying.terms(move, time)
    states = len(variables) - 1 - len(underlying.factors)
    return Observation(slope * project + cash * weights, variables, states)
