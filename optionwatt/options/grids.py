"""Binomial, trinomial and finite difference grids for a diffusion's shock.

All three are lattices of constant width, for the one backward loop. They leave out nodes that are
too far out to matter, which makes a step's work grow with the square root of the steps, and they
have a full row of nodes today, which gives today's trigger.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy.special import exprel, ndtr

from optionwatt.arrays import Floats
from optionwatt.options import parameters
from optionwatt.options.contract import SAME_TIME, Contract, fill_times
from optionwatt.options.lattice import Lattice, factorised, from_tables
from optionwatt.processes.diffusions import Diffusion

Scheme = Literal["binomial", "trinomial", "finite_difference"]

REACH = 6.0
"""Deviations of the last shock that a grid covers. A path leaves them with a chance of 4e-9."""
STEPS_PER_REVERSION = 12
"""Fewer steps in 1 / reversion would pull the outermost node in by more than a node a step."""
# The squared distance between nodes, in steps. Three matches a normal's fourth moment; 0.6 is
# about the finest at which Crank-Nicolson has no negative weight.
_SQUARED_SPACING = {"binomial": 4.0, "trinomial": 3.0, "finite_difference": 0.6}


class Grid(NamedTuple):
    """A lattice whose node j at step n stands for the shock `shocks[j] + shifts[n]`."""

    lattice: Lattice
    times: Floats
    shocks: Floats
    shifts: Floats
    today: int
    """The node of today's value."""


@dataclass(frozen=True)
class Resolution:
    """A grid's size. No step is longer than the contract's span over `steps`."""

    scheme: Scheme
    steps: int
    nodes: int | None = None
    """For finite differences. By default it follows from the steps."""

    def coarser(self, factor: int) -> Self:
        """Return the resolution with `factor` times fewer steps."""
        return replace(self, steps=self.steps // factor)

    def shocks(self, diffusion: Diffusion, span: float) -> tuple[float, int, int]:
        """Return the distance between nodes, and how many lie below and above today's."""
        variance = float(diffusion.shock_variance(span))
        below = REACH * math.sqrt(variance)
        above = below + diffusion.log_sd * variance  # where a lognormal's mean comes from
        if self.scheme == "binomial":
            drifted = diffusion.drift * span / diffusion.sd
            below, above = below - min(drifted, 0), above + max(drifted, 0)
        if self.nodes:
            spacing = (below + above) / (self.nodes - 1)
            return spacing, round(below / spacing), self.nodes - 1 - round(below / spacing)
        spacing = math.sqrt(_SQUARED_SPACING[self.scheme] * span / self.steps)
        return spacing, math.ceil(below / spacing), math.ceil(above / spacing)


def fewest_steps(scheme: Scheme, diffusion: Diffusion, span: float) -> float:
    """Return the fewest steps that keep every probability of the scheme within [0, 1]."""
    if scheme == "binomial":
        return parameters.fewest_steps(_growth(diffusion), diffusion.sd, span)
    widening = 1 + diffusion.log_sd * math.sqrt(diffusion.shock_variance(span)) / REACH
    pace = max(STEPS_PER_REVERSION * widening**2 * diffusion.reversion, diffusion.log_sd**2)
    return max(math.ceil(pace * span), 1)


def common_steps(contract: Contract, most: int) -> int | None:
    """Return the fewest equal steps that meet every date, or None if that is over `most`."""
    shares, steps = contract.dates / contract.span, 1
    while (off := np.abs(shares * steps - np.round(shares * steps)) > SAME_TIME * steps).any():
        more = Fraction(shares[off][0] * steps).limit_denominator(most).denominator
        steps *= more
        if more == 1 or steps > most:
            return None
    return steps


def build(resolution: Resolution, diffusion: Diffusion, rate: float, contract: Contract) -> Grid:
    """Return a grid that has a step on each of the contract's dates."""
    span, steps = contract.span, resolution.steps
    times = fill_times(contract.dates, span / steps)
    lengths = np.diff(times)
    discount = np.exp(-rate * lengths)
    spacing, below, above = resolution.shocks(diffusion, span)
    shocks = np.arange(-below, above + 1, dtype=np.float64) * spacing
    if resolution.scheme == "binomial":
        up = _binomial_probability(diffusion, span, steps)
        chances = np.repeat([[[1 - up], [up]]], len(shocks), axis=2)
        odd = np.arange(len(times)) % 2  # every other row of nodes lies half a spacing higher
        lattice = from_tables(chances, 0 * odd[1:], discount, odd[:-1] - 1, len(shocks))
        shifts = odd * spacing / 2 - diffusion.drift * times / diffusion.sd
        return Grid(lattice, times, shocks, shifts, below)

    rounded = np.round(lengths * steps / span, 7)
    _, firsts, table = np.unique(rounded, return_index=True, return_inverse=True)
    if resolution.scheme == "trinomial":
        chances = np.array([_trinomial(diffusion, shocks, years) for years in lengths[firsts]])
        implicit = None
    else:
        parts = [_finite_difference(diffusion, shocks, years) for years in lengths[firsts]]
        chances, implicit = map(np.array, zip(*parts, strict=True))
    lattice = from_tables(chances, table, discount, -1, len(shocks), implicit)
    return Grid(lattice, times, shocks, np.zeros(len(times)), below)


def _growth(diffusion: Diffusion) -> float:
    return diffusion.drift + diffusion.log_sd**2 / 2


def _binomial_probability(diffusion: Diffusion, span: float, steps: int) -> float:
    model = parameters.crr if diffusion.logarithmic else parameters.arithmetic
    return model(diffusion.sd, _growth(diffusion), span, steps).probability_up


def _side_weight(
    diffusion: Diffusion, spacing: float, variance: float, implicit_share: float
) -> float:
    """Return the weight of each neighbour that gives a step this variance.

    For a lognormal it is fitted so that the step also has the exact mean, at any volatility.
    """
    width, growth = diffusion.log_sd * spacing, diffusion.log_sd**2 * variance / 2
    fit = exprel(growth) / (1 + implicit_share * math.expm1(growth))
    return float(variance / (2 * spacing**2) * fit * math.exp(width) / exprel(width) ** 2)


def _trinomial(diffusion: Diffusion, shocks: Floats, years: float) -> Floats:
    """Match the step's mean and variance at each node (Boyle 1986; Hull and White 1994)."""
    spacing = shocks[1] - shocks[0]
    pull = shocks * math.expm1(-diffusion.reversion * years) / spacing
    side = _side_weight(diffusion, spacing, float(diffusion.shock_variance(years)), 0.0)
    down, up = _sides(side + pull**2 / 2, pull)
    return np.array([down, 1 - down - up, up])


def _finite_difference(diffusion: Diffusion, shocks: Floats, years: float) -> tuple[Floats, Floats]:
    """Return the explicit and the implicit part of a step of the pricing equation.

    The step is Crank-Nicolson where that is monotone, and as much more implicit as it takes
    otherwise. So it is stable and free of oscillations for any steps and nodes.
    """
    spacing = shocks[1] - shocks[0]
    pull = -diffusion.reversion * shocks * years / spacing
    largest = max(2 * _side_weight(diffusion, spacing, years, 0.0), np.abs(pull).max())
    implicit = 1 - 1 / max(largest, 2.0)
    down, up = _sides(_side_weight(diffusion, spacing, years, implicit), pull)
    down[0] = up[-1] = 0.0
    change, stay = np.array([down, -down - up, up]), np.array([[0.0], [1.0], [0.0]])
    return stay + (1 - implicit) * change, factorised(stay - implicit * change)


def _sides(side: Floats | float, pull: Floats) -> tuple[Floats, Floats]:
    """Return central weights down and up, or upwind ones where those would be negative."""
    side = np.maximum(side, np.abs(pull) / 2)
    return side - pull / 2, side + pull / 2


def transition(diffusion: Diffusion, shocks: Floats, years: float) -> Floats:
    """Return [from node, to node]: the chances of the shock's move over `years`, in one go.

    Values are taken as linear between nodes. That adds a sixth of the squared spacing to the
    variance, which is taken off beforehand.
    """
    spacing = shocks[1] - shocks[0]
    sd = math.sqrt(max(float(diffusion.shock_variance(years)) / spacing**2 - 1 / 6, 1e-12))
    distance = (shocks - diffusion.persistence(years) * shocks[:, None]) / spacing

    def overshoot(distance: Floats) -> Floats:
        score = np.minimum(np.abs(distance) / sd, 25.0)
        return np.asarray(np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi) - score * ndtr(-score))

    blur = sd * (overshoot(distance - 1) - 2 * overshoot(distance) + overshoot(distance + 1))
    chances = ((1 - np.abs(distance)).clip(min=0) + blur).clip(min=0)
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))
