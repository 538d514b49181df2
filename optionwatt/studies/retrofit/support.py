"""The capital grant, or the fixed hydrogen price, that makes investing today optimal.

An offer that lapses today only has to match the value of waiting without it. One that stays open
makes waiting more valuable too, so it must be larger.
"""

from collections.abc import Callable
from functools import cache

from pydantic import Field
from scipy.optimize import brentq

from optionwatt.schema import Output
from optionwatt.studies.retrofit.assets import RetrofitHydrogen
from optionwatt.studies.retrofit.held_progress import held_at
from optionwatt.studies.retrofit.plant import Plant
from optionwatt.studies.retrofit.stopping import Solution, solve

_DOUBLINGS = 4
_TOLERANCE = 1e-4  # of the hydrogen price or the investment
_NO_STRIKE = f"It is not within a factor of {2**_DOUBLINGS} of today's hydrogen price."


class RetrofitSupport(Output):
    """The least support, of each kind, at which investing today is as good as waiting."""

    capital_grant: float = Field(
        description="Capital grant [currency]. Offered today only; it equals the option value."
    )
    capital_grant_per_kw: float = Field(description="Capital grant per kW [currency/kW].")
    cfd_strike_per_mwh: float | None = Field(
        description="Contract-for-difference strike [currency/MWh]. It fixes the hydrogen price "
        "for the plant's life, and is offered today only."
    )
    cfd_strike_per_mwh_reason: str | None = Field(description="Why there is no strike.")
    standing_capital_grant_per_kw: float | None = Field(
        description="Standing capital grant [currency/kW]. Offered at every date, up to that "
        "date's investment."
    )
    standing_capital_grant_per_kw_reason: str | None = Field(
        description="Why there is no standing grant."
    )
    standing_cfd_strike_per_mwh: float | None = Field(
        description="Standing strike [currency/MWh]. Offered at every date."
    )
    standing_cfd_strike_per_mwh_reason: str | None = Field(
        description="Why there is no standing strike."
    )


def _just_enough(gain: Callable[[float], float], one: float, other: float) -> float:
    """Return a value just above the root of a rising function, so that its gain is positive."""
    tolerance = _TOLERANCE * max(one, other)
    return float(brentq(gain, one, other, xtol=tolerance / 4)) + tolerance


def _strike(gain: Callable[[float], float], price: float) -> float | None:
    """Return a root of a rising function, bracketed by doubling or halving `price`."""
    gain = cache(gain)
    enough = gain(price) >= 0
    for _ in range(_DOUBLINGS):
        other = price / 2 if enough else price * 2
        if (gain(other) >= 0) != enough:
            return _just_enough(gain, price, other)
        price = other
    return None


def least_support(plant: Plant, unsupported: Solution) -> RetrofitSupport:
    """Return the support that ends the wait."""
    request = plant.grid.request
    grant = unsupported.value_today - unsupported.npv_today
    price, capex = request.hydrogen.price_per_mwh, float(plant.schedule.capex[0])

    def contracted(strike: float) -> Plant:
        return Plant(plant.grid, RetrofitHydrogen.model_construct(price_per_mwh=strike))

    def gain_with_lapsing_strike(strike: float) -> float:
        supported = contracted(strike)
        return float(supported.npv(0)[supported.today]) - unsupported.waiting_today

    def gain(solution: Solution) -> float:
        return solution.npv_today - solution.waiting_today

    @cache
    def gain_with_standing_grant(grant_per_kw: float) -> float:
        return gain(solve(plant, grant_per_kw) if grant_per_kw else unsupported)

    with held_at(0):
        strike = _strike(gain_with_lapsing_strike, price)
        standing_strike = _strike(lambda strike: gain(solve(contracted(strike))), price)
        standing_grant = None if grant else 0.0
        if grant and gain_with_standing_grant(capex) >= 0:
            standing_grant = _just_enough(gain_with_standing_grant, 0, capex)
    return RetrofitSupport(
        capital_grant=grant * request.capacity_kw,
        capital_grant_per_kw=grant,
        cfd_strike_per_mwh=strike,
        cfd_strike_per_mwh_reason=None if strike else _NO_STRIKE,
        standing_capital_grant_per_kw=standing_grant,
        standing_capital_grant_per_kw_reason=(
            "It would exceed the investment." if standing_grant is None else None
        ),
        standing_cfd_strike_per_mwh=standing_strike,
        standing_cfd_strike_per_mwh_reason=None if standing_strike else _NO_STRIKE,
    )
