"""The grid over price and production: how its nodes move, and what a plant earns on them.

The price axis is the market's renewable factor, which sets the price up to the smaller fluctuation
of load. That is integrated out of every profit. The production axis is the site's own wind factor.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import splu

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.finance.discounting import continuous_rate
from optionwatt.processes.inverse_gamma import chain
from optionwatt.processes.trend import HOURS_PER_YEAR
from optionwatt.studies.market.model import STEPS_PER_YEAR
from optionwatt.studies.market.outlook import MarketYear, Outlook
from optionwatt.studies.retrofit.margins import Margins
from optionwatt.studies.retrofit.request import RetrofitInput

# Every fifth half-hour: in 35 days that meets each half-hour of the week once.
_SAMPLED = np.arange(2, STEPS_PER_YEAR, 5)
_WIND_POINTS_PER_NODE = 15
MWH_PER_KW_YEAR = HOURS_PER_YEAR / 1000


def market_years(request: RetrofitInput, outlook: Outlook) -> list[MarketYear]:
    """Return the market in each year from today, until it stops changing or no plant is left."""
    count = min(request.transition_years + 1, request.span_years)
    return [outlook.year(request.first_year + ahead) for ahead in range(count)]


def site_score(market_score: Floats, own_score: Floats, correlation: float) -> Floats:
    """Return the normal score of the site's wind, from two independent scores."""
    return correlation * market_score + math.sqrt(1 - correlation**2) * own_score


class Grid:
    """`nodes` × `nodes` states, with the price axis first, over steps of equal length."""

    def __init__(
        self, request: RetrofitInput, years: list[MarketYear], nodes: int, steps_per_year: int
    ) -> None:
        self.request, self.nodes, self.steps_per_year = request, nodes, steps_per_year
        self.margins = Margins.of(request)
        self.market = chain(request.model.renewables_fluctuation, nodes)
        self.site = chain(request.wind.fluctuation, nodes)
        self.typical_state = nodes**2 // 2
        self._moves = [
            np.maximum(expm(one.generator * HOURS_PER_YEAR / steps_per_year), 0.0)
            for one in (self.market, self.site)
        ]

        self.wind_trend = self._by_step(request.wind_trend())
        speed = (
            self._wind_factors(self.site.scores)[..., None] * self.wind_trend[:, None, None, ::5]
        )
        self._departures = self._departure_weights(request.intake(speed).mean(axis=3))
        production = self._mean_over_wind(request.wind_farm.production)
        self.capacity_factor = float((self.market.probabilities @ production).mean())

        mean_intake = self._mean_over_wind(request.intake)
        tables, prices = zip(*(self._tabulate(year, mean_intake) for year in years), strict=True)
        self.tables = np.concatenate(tables)
        """[row, price node, level]: the margin tables of each step in each distinct year."""
        self.mean_tables = self.market.probabilities @ self.tables
        self.prices = np.concatenate(prices)
        """[row, price node]: the mean power price."""
        year, step = np.divmod(np.arange(request.span_years * steps_per_year), steps_per_year)
        self.rows = np.minimum(year, len(years) - 1) * steps_per_year + step
        """The row of each time step from today."""

    def _by_step(self, year_of_values: Floats) -> Floats:
        return year_of_values[_SAMPLED].reshape(self.steps_per_year, -1)

    def _wind_factors(self, own_scores: Floats) -> Floats:
        """Return wind speed over its trend, as [price node, own score]."""
        correlation = self.request.wind_farm.market_correlation
        scores = site_score(self.market.scores[:, None], own_scores, correlation)
        return self.request.wind.fluctuation.at_score(scores)

    def _mean_over_wind(self, function: Callable[[Floats], Floats]) -> Floats:
        """Return the mean of a function of wind speed, as [step of the year, price node, sample].

        A power curve has kinks and a jump, so this takes many more points than the grid has.
        """
        fine = chain(self.request.wind.fluctuation, _WIND_POINTS_PER_NODE * self.nodes)
        trends = np.linspace(self.wind_trend.min(), self.wind_trend.max(), 3 * self.nodes)
        speeds = self._wind_factors(fine.scores)[:, None] * trends[:, None]
        means = function(speeds) @ fine.probabilities
        return np.stack([np.interp(self.wind_trend, trends, row) for row in means], axis=1)

    def _tabulate(self, year: MarketYear, intake: Floats) -> tuple[Floats, Floats]:
        progress.report(0.0)
        scores, weights = hermegauss(self.nodes // 4 + 1)
        weights = weights / weights.mean()
        # Arrays are [step of the year, price node, load node, sample].
        renewables, load, solar_share, intake = np.broadcast_arrays(
            self._by_step(year.renewables)[:, None, None] * self.market.factors[:, None, None],
            self._by_step(year.load)[:, None, None]
            * self.request.model.load_fluctuation.at_score(scores)[:, None],
            self._by_step(year.solar_share)[:, None, None],
            intake[:, :, None] * weights[:, None],
        )
        prices = year.prices(renewables.ravel(), load.ravel(), solar_share.ravel())
        shape = self.steps_per_year * self.nodes, -1
        tables = self.margins.tabulate(prices.reshape(shape), intake.reshape(shape))
        mean_prices = prices.reshape(intake.shape).mean(axis=3) @ weights / weights.size
        return tables.reshape(self.steps_per_year, self.nodes, -1), mean_prices

    def _departure_weights(self, intake: Floats) -> Floats:
        """Return [step of the year, state, price node]: see `head_start`.

        A departure of the profit rate from its mean is worth the solution w of (ρ − L) w = that
        departure, where L is the generator and ρ the rate of discounting and ageing.
        """
        request, nodes = self.request, self.nodes
        fading = continuous_rate(request.discount_rate) + 1 / request.life_years
        generator = sparse.kronsum(self.site.generator, self.market.generator, format="csc")
        solver = splu(fading * sparse.identity(nodes**2, format="csc") - HOURS_PER_YEAR * generator)
        relative = intake / np.maximum(intake @ self.site.probabilities, 1e-300)[..., None]
        rates = relative[..., None] * np.eye(nodes)[:, None]
        means = self.market.probabilities @ (self.site.probabilities @ rates)
        departures = rates - means[:, None, None]
        return np.array(
            [solver.solve(MWH_PER_KW_YEAR * one.reshape(-1, nodes)) for one in departures]
        )

    def head_start(self, step: int, worth: Floats) -> Floats:
        """Return what a kW earns by starting in each state rather than an average one.

        The result is [state, value of `worth`]. It lasts only until price and wind have reverted.
        """
        each = np.broadcast_to(worth, (self.nodes, worth.size))
        gains = self.margins.read(self.tables[self.rows[step]], np.arange(self.nodes), each)
        return np.asarray(self._departures[step % self.steps_per_year] @ gains)

    def expected(self, values: Floats) -> Floats:
        """Return the expectation of [state, column] values one step later."""
        return self._apply(self._moves[0], self._moves[1], values)

    def spread(self, mass: Floats) -> Floats:
        """Carry [state, column] probabilities one step on."""
        return self._apply(self._moves[0].T, self._moves[1].T, mass)

    def _apply(self, along_price: Floats, along_wind: Floats, values: Floats) -> Floats:
        moved = (along_price @ values.reshape(self.nodes, -1)).reshape(self.nodes, self.nodes, -1)
        return (along_wind @ moved).reshape(values.shape)
