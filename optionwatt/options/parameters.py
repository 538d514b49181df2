"""The moves and probabilities of one lattice step. Rates here compound continuously.

A refusal points at `/steps`; a caller whose field lies deeper wraps the call in `inside`.
"""

import math
from typing import NamedTuple

from optionwatt.errors import InputError

HAAHTELA_DISPERSION = 1.12


class BinomialStep(NamedTuple):
    """The two moves of a step, which are factors unless the lattice is arithmetic."""

    up: float
    down: float
    probability_up: float


class TrinomialStep(NamedTuple):
    """The three factors of a step, and their probabilities."""

    up: float
    middle: float
    down: float
    probability_up: float
    probability_middle: float
    probability_down: float


def fewest_steps(drift: float, sd: float, years: float) -> float:
    """Return the fewest steps at which a step's drift stays within its spread, |μ|Δt < σ√Δt."""
    ratio = drift / sd if sd else math.inf
    needed = years * ratio * ratio
    return math.floor(needed) + 1 if needed < 1e15 else math.inf


def _require_steps(drift: float, sd: float, years: float, steps: int) -> None:
    if abs(drift) * math.sqrt(years / steps) <= sd:
        return
    needed = fewest_steps(drift, sd, years)
    remedy = f"Use at least {needed:.0f} steps" if needed < math.inf else "No number of steps helps"
    raise InputError(
        f"With {steps} steps the drift of a step exceeds its spread, so the probability of an "
        f"up-move lies outside [0, 1]. {remedy}; a larger spread or a smaller drift would also do.",
        "/steps",
    )


def crr(volatility: float, growth_rate: float, years: float, steps: int) -> BinomialStep:
    """Return the step of Cox, Ross and Rubinstein (1979) for a geometric Brownian motion.

    `growth_rate` is the risk-free rate less the payout yield [1/year]. The step is u = exp(σ√Δt),
    d = 1/u and p = (exp(growth_rate Δt) - d) / (u - d).
    """
    _require_steps(growth_rate, volatility, years, steps)
    move, growth = volatility * math.sqrt(years / steps), growth_rate * years / steps
    probability = (math.expm1(growth) - math.expm1(-move)) / (2 * math.sinh(move)) if move else 0.5
    return BinomialStep(math.exp(move), math.exp(-move), min(max(probability, 0.0), 1.0))


def arithmetic(sd: float, drift: float, years: float, steps: int) -> BinomialStep:
    """Return the additive step of an arithmetic Brownian motion.

    `sd` is the deviation of a year's change and `drift` its mean. The moves are ±σ√Δt and
    p = 1/2 + μΔt / (2σ√Δt) (Schultes and Madlener 2019, eqs. 7 and 11).
    """
    _require_steps(drift, sd, years, steps)
    move = sd * math.sqrt(years / steps)
    probability = 0.5 + drift * years / steps / (2 * move) if move else 0.5
    return BinomialStep(move, -move, min(max(probability, 0.0), 1.0))


def normal(relative_sd: float, steps: int) -> BinomialStep:
    """Return factors whose product over `steps` has mean one and deviation `relative_sd`.

    Knaut et al. (2012), eqs. B.11 and B.12; their eqs. 17 and 18 swap the two roots. With too few
    steps for a relative deviation above one, the down factor is negative; the moments still hold.
    """
    move = math.sqrt(math.expm1(math.log1p(relative_sd**2) / steps))
    return BinomialStep(1 + move, 1 - move, 0.5)


def displaced_normal(sd: float, displaced_start: float, steps: int) -> BinomialStep:
    """Return the `normal` step of a lattice that starts at `displaced_start`.

    Adding the shift, the true start less `displaced_start`, to each node gives the true mean and
    the deviation `sd` with less skew (Knaut et al. 2012, eqs. 19 and 20).
    """
    return normal(sd / displaced_start, steps)


def lognormal_volatility(relative_sd: float, years: float) -> float:
    """Return the volatility that gives a deviation, relative to the mean, after `years`.

    Knaut et al. (2012), eq. C.13, with its bracket put right: σ² = ln(1 + (sd/S)²) / t.
    """
    return math.sqrt(math.log1p(relative_sd**2) / years)


def haahtela(
    volatility: float,
    growth_rate: float,
    step_years: float,
    max_volatility: float | None = None,
    dispersion: float = HAAHTELA_DISPERSION,
) -> TrinomialStep:
    """Return the step of Haahtela's trinomial lattice (Knaut et al. 2012, eqs. C.14 and C.15).

    The factors come from `max_volatility`, the largest of any period, so the lattice recombines
    when the volatility changes. The probabilities give this step its exact mean and variance.
    """
    widest = volatility if max_volatility is None else max_volatility
    move = math.sqrt(math.expm1((dispersion * widest) ** 2 * step_years))
    middle = math.exp(growth_rate * step_years)
    rise, fall = math.expm1(move), -math.expm1(-move)
    variance = math.expm1(volatility**2 * step_years)
    up = variance / (rise * (rise + fall)) if variance else 0.0
    down = up * rise / fall if variance else 0.0
    if up + down > 1 + 1e-12:
        raise InputError(
            "The probability of the middle branch is negative. Use a dispersion of at least 1, "
            "and a largest volatility that is at least this step's."
        )
    return TrinomialStep(
        middle * math.exp(move), middle, middle * math.exp(-move), up, max(1 - up - down, 0.0), down
    )
