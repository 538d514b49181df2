"""The boundary between waiting and investing, in the units that an investor observes."""

import math
from itertools import product

import numpy as np
from pydantic import Field
from scipy.ndimage import map_coordinates

from optionwatt.schema import Output
from optionwatt.studies.retrofit.plant import Plant
from optionwatt.studies.retrofit.stopping import Solution

_PRICE_LEVELS, _PRODUCTION_LEVELS = 9, 5


class RetrofitBoundaryPoint(Output):
    """A point of the surface that separates waiting from investing (the paper's figure 3)."""

    price_per_mwh: float = Field(description="Power price [currency/MWh]. Averaged over the day.")
    production_share: float = Field(description="Production over the farm's capacity [fraction].")
    invest_from_years: float | None = Field(
        description="First date to invest [years]. At this price and production, and the expected "
        "hydrogen price."
    )
    invest_from_years_reason: str | None = Field(description="Why there is no such date.")


def surface(plant: Plant, solution: Solution) -> list[RetrofitBoundaryPoint]:
    """Return the first date at which investing is best, for levels of price and production.

    A level that the grid does not reach at some date counts as the nearest one that it does.
    """
    grid, dates, request = plant.grid, plant.schedule.dates, plant.grid.request
    scores, correlation = grid.market.scores, request.wind_farm.market_correlation
    prices = grid.prices[grid.rows[dates]]
    wind_trend = np.maximum(grid.wind_trend.mean(axis=1)[dates % grid.steps_per_year], 1e-9)
    advantage = solution.advantage.reshape(-1, grid.nodes, grid.nodes)
    speeds, shares = request.wind_farm.curve
    rising = slice(int(shares.argmax()) + 1)

    points = []
    for price, share in product(
        np.linspace(0, prices[:, grid.nodes // 4].mean(), _PRICE_LEVELS),
        np.linspace(0, shares.max(), _PRODUCTION_LEVELS),
    ):
        market = np.array([np.interp(-price, -row, scores) for row in prices])
        speed = np.interp(share, np.maximum.accumulate(shares)[rising], speeds[rising])
        site = np.interp(speed / wind_trend, grid.site.factors, scores)
        own = (site - correlation * market) / math.sqrt(1 - correlation**2)
        nodes = np.interp([market, own], scores, np.arange(grid.nodes))
        invests = map_coordinates(advantage, [dates, *nodes], order=1, mode="nearest") > 0
        points.append(
            RetrofitBoundaryPoint(
                price_per_mwh=price,
                production_share=share,
                invest_from_years=plant.schedule.years[invests.argmax()] if invests.any() else None,
                invest_from_years_reason=None if invests.any() else "Investing is never best.",
            )
        )
    return points


def hydrogen_trigger(plant: Plant, solution: Solution, date: int) -> float | None:
    """Return the hydrogen price above which investing is best at a date, in the typical state.

    Only the inner half of the lattice is searched, because its edges distort the values near them.
    """
    inner = slice(plant.factors.size // 4, -(plant.factors.size // 4))
    advantage, factors = (
        solution.npv[date, inner] - solution.waiting[date, inner],
        plant.factors[inner],
    )
    crossings = np.flatnonzero((advantage[:-1] <= 0) & (advantage[1:] > 0))
    if not crossings.size:
        return None
    around = slice(crossings[0], crossings[0] + 2)
    factor = float(np.interp(0, advantage[around], factors[around]))
    return factor * float(plant.schedule.hydrogen_prices[date])
