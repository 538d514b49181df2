"""Every internal rate of return of a cash flow.

In the force of interest x = log(1 + rate), NPV is a sum of exponentials, Σ a exp(-t x). It has no
more roots than the flows have sign changes. Multiplying it by exp(τ x), with τ inside one sign
change, and differentiating gives the sum with coefficients a (τ - t), which has one change fewer
(Laguerre's proof of Descartes' rule). By Rolle's theorem the roots of that sum separate the roots
of the first. Climbing back from the sum with no change left therefore brackets every root, with no
grid and no starting guess. A root that only touches zero is one of the separators.

Terms are kept as signs and logarithms, so no rate or length overflows.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.compiled import kernel
from optionwatt.errors import InputError

_EPSILON = float(np.finfo(np.float64).eps)
_NEGLIGIBLE = -50.0  # the log of a term's share, below which it cannot change a sum
_LOWEST_RATE = math.nextafter(-1.0, 0.0)
_HIGHEST_FORCE = 709.0


def irr_roots(cash_flows: ArrayLike, years: ArrayLike | None = None) -> list[float]:
    """Return every yearly rate above -100% at which NPV is zero, ascending.

    `years` are the flows' times, strictly ascending: 0, 1, … if left out. A root too large for a
    float is infinity.
    """
    if years is not None:
        years = np.ascontiguousarray(years, np.float64)
        if years.shape != np.shape(cash_flows) or not (years[1:] > years[:-1]).all():
            raise InputError("Give one time for each flow, in ascending order.", "/years")
    return [
        max(math.expm1(force), _LOWEST_RATE) if force < _HIGHEST_FORCE else math.inf
        for force in continuous_irr_roots(cash_flows, years)
    ]


def continuous_irr_roots(cash_flows: ArrayLike, years: Floats | None = None) -> list[float]:
    """Return every continuously compounded rate at which NPV is zero, ascending.

    Roots that the rounding of the flows cannot tell apart, about 1e-7, are listed once.
    """
    flows = np.ascontiguousarray(cash_flows, np.float64)
    times = np.arange(float(flows.size)) if years is None else years
    only_root = _conventional_root(flows, times)
    if not math.isnan(only_root):
        return [only_root]
    if not np.isfinite(flows).all():
        raise OverflowError("A cash flow is not finite.")

    signs, logs, times = _terms(flows, times)
    changes = np.flatnonzero(signs[1:] != signs[:-1])
    if changes.size == 0:
        return []
    low, high = _root_bounds(logs, times)
    pivots = (times[changes] + times[changes + 1])[:-1] / 2
    derived_signs, derived_logs = signs.copy(), logs.copy()
    for pivot in pivots:
        _differentiate(derived_signs, derived_logs, times, pivot, 1.0)
    roots = np.empty(0)
    for done, pivot in enumerate(pivots):
        progress.report(done / pivots.size)
        roots = _roots_between(derived_signs, derived_logs, times, low, roots, high)
        _differentiate(derived_signs, derived_logs, times, pivot, -1.0)
    return list(map(float, _roots_between(signs, logs, times, low, roots, high)))


def choose_irr(roots: list[float]) -> float | None:
    """Return the smallest root that is not negative, or else the largest negative one."""
    return next((root for root in roots if root >= 0), roots[-1] if roots else None)


def sign_changes(cash_flows: Floats) -> int:
    """Return how often the flows change sign, which bounds the number of roots."""
    return int(np.count_nonzero(np.diff(np.sign(cash_flows[cash_flows != 0]))))


@kernel
def _conventional_root(flows: Floats, times: Floats) -> float:
    """Return the one root of flows that change sign once, and NaN for any others."""
    signs, logs, times = _terms(flows, times)
    changes = 0
    for index in range(signs.size):
        if not math.isfinite(logs[index]):
            return math.nan
        changes += index > 0 and signs[index] != signs[index - 1]
    if changes != 1:
        return math.nan
    low, high = _root_bounds(logs, times)
    return float(_roots_between(signs, logs, times, low, np.empty(0), high)[0])


@kernel
def _terms(flows: Floats, times: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the sign, log size and time of each flow that is not zero."""
    signs, logs, kept = np.empty(flows.size), np.empty(flows.size), np.empty(flows.size)
    largest, count = 0.0, 0
    for flow in flows:
        largest = max(largest, abs(flow))
    for index, flow in enumerate(flows):
        if flow != 0:
            share = abs(flow) / largest
            signs[count] = math.copysign(1.0, flow)
            logs[count] = (
                math.log(share) if share > 1e-300 else math.log(abs(flow)) - math.log(largest)
            )
            kept[count] = times[index]
            count += 1
    return signs[:count], logs[:count], kept[:count]


@kernel
def _root_bounds(logs: Floats, times: Floats) -> tuple[float, float]:
    """Return forces beyond which the last term, or the first, outweighs all the others."""
    others = math.log(logs.size) + 1
    return (logs[-1] - others) / (times[-1] - times[-2]), (others - logs[0]) / (times[1] - times[0])


@kernel
def _differentiate(signs: Floats, logs: Floats, times: Floats, pivot: float, power: float) -> None:
    """Multiply each coefficient by (pivot - time)^power, in place."""
    for index in range(times.size):
        signs[index] *= math.copysign(1.0, pivot - times[index])
        logs[index] += power * math.log(abs(pivot - times[index]))


@kernel
def _balance(
    signs: Floats, logs: Floats, times: Floats, force: float
) -> tuple[float, float, float]:
    """Return log(inflows / outflows) at a force of interest, its slope, and its rounding error.

    It has the sign of NPV and is nearly straight, which suits Newton's method.
    """
    largest = -math.inf
    for index in range(times.size):
        largest = max(largest, logs[index] - times[index] * force)
    inflows = outflows = inflow_time = outflow_time = error = 0.0
    for index in range(times.size):
        exponent = logs[index] - times[index] * force - largest
        if exponent > _NEGLIGIBLE:
            term = math.exp(exponent)
            error += term * (2 + abs(logs[index]) + abs(times[index] * force))
            if signs[index] > 0:
                inflows += term
                inflow_time += term * times[index]
            else:
                outflows += term
                outflow_time += term * times[index]
    slope = outflow_time / outflows - inflow_time / inflows
    return math.log(inflows / outflows), slope, 2 * _EPSILON * error / (inflows + outflows)


@kernel
def _roots_between(
    signs: Floats, logs: Floats, times: Floats, low: float, separators: Floats, high: float
) -> Floats:
    """Return the roots in (low, high), given that at most one lies between two separators.

    Zero is always tried as a separator too, so that a root there is exact and has no sign.
    """
    roots, count = np.empty(separators.size + 2), 0
    left, left_value, passed = low, _balance(signs, logs, times, low)[0], 0
    while left < high:
        right = separators[passed] if passed < separators.size else high
        if left < 0 < right:
            right = 0.0
        else:
            passed += 1
        value, _, error = _balance(signs, logs, times, right)
        if abs(value) <= error:
            value = 0.0
            if left_value != 0 or count == 0:
                roots[count] = right
                count += 1
            elif right == 0:
                roots[count - 1] = right
        elif value * left_value < 0:
            roots[count] = _solve(signs, logs, times, left, right, value > 0)
            count += 1
        left, left_value = right, value
    return roots[:count]


@kernel
def _solve(
    signs: Floats, logs: Floats, times: Floats, left: float, right: float, rising: bool
) -> float:
    """Return the root in a bracket by Newton's method, bisecting whenever that is not gaining."""
    force = left if abs(left) < abs(right) else right
    last_step = step_before = 2 * (right - left)
    for _ in range(300):
        value, slope, error = _balance(signs, logs, times, force)
        if (value > 0) == rising:
            right = force
        else:
            left = force
        step = -value / slope
        inside = left <= force + step <= right
        if abs(value) <= error:
            return force + step if inside else force
        if not inside or abs(step) > step_before / 2:
            step = (left + right) / 2 - force
        if force + step == force:
            break
        force, last_step, step_before = force + step, abs(step), last_step
    return force
