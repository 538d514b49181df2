"""Rates of return and payback times, each with the reason when there is none."""

import math
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.finance.irr import choose_irr, sign_changes


class Measure(NamedTuple):
    """A figure, or why it does not exist."""

    value: float | None
    reason: str | None = None


def internal_rate(cash_flows: Floats, roots: list[float]) -> Measure:
    """Return the IRR to report among the `roots` of a cash flow."""
    if roots:
        return Measure(choose_irr(roots))
    if not cash_flows.any():
        return Measure(None, "Every flow is zero, so NPV is zero at every rate.")
    if sign_changes(cash_flows) == 0:
        return Measure(None, "The flows never change sign, so NPV is zero at no rate.")
    side = "positive" if cash_flows[cash_flows != 0][0] > 0 else "negative"
    return Measure(None, f"NPV is {side} at every rate above -100%.")


def irr_warnings(cash_flows: Floats, roots: list[float], name: str = "irr") -> list[str]:
    """Return what makes the IRR called `name` a poor guide."""
    if len(roots) > 1:
        listed = ", ".join(f"{100 * root:.4g}%" for root in roots[:10])
        return [
            f"NPV is zero at {len(roots)} rates ({listed}). {name} is the smallest that is not "
            "negative, or else the largest. Decide by NPV."
        ]
    paid = cash_flows[cash_flows != 0]
    if roots and (paid[0] > 0) == (paid[-1] > 0):
        return [f"NPV only touches zero at {name}, without changing sign. Decide by NPV."]
    if roots and paid[0] > 0:
        return [f"Money comes in before it goes out, so {name} is a cost: lower is better."]
    return []


def modified_rate(
    cash_flows: Floats, years: Floats, finance_force: float, reinvestment_force: float
) -> Measure:
    """Return the MIRR, from and as continuously compounded rates. The first flow is at time 0.

    Outflows are discounted to the first flow, and inflows are compounded to the last.
    """
    inflows, outflows = cash_flows > 0, cash_flows < 0
    if not (inflows.any() and outflows.any()):
        return Measure(None, "It needs both an inflow and an outflow.")
    compounded = np.log(cash_flows[inflows]) + reinvestment_force * (years[-1] - years[inflows])
    discounted = np.log(-cash_flows[outflows]) - finance_force * years[outflows]
    growth = np.logaddexp.reduce(compounded) - np.logaddexp.reduce(discounted)
    return Measure(float(growth / years[-1]))


def payback(cash_flows: Floats, years: Floats, *, interpolate: bool = True) -> Measure:
    """Return the time from which the running total stays at or above zero.

    With `interpolate`, the flow that closes the gap comes in evenly over its period.
    """
    total = cash_flows.cumsum()
    if not math.isfinite(total[-1]):
        raise OverflowError("The running total is not finite.")
    (owing,) = (total < -1e-13 * np.abs(cash_flows).cumsum()).nonzero()
    if owing.size == 0:
        return Measure(None, "The running total is never negative: there is nothing to pay back.")
    last = owing[-1]
    if last == total.size - 1:
        return Measure(None, "The running total is negative at the end.")
    share = min(-total[last] / cash_flows[last + 1], 1.0) if interpolate else 1.0
    return Measure(float(years[last] + share * (years[last + 1] - years[last])))
