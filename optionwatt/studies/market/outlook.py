"""The market in each year from the base year on: its trends and its supply curve."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtri

from optionwatt.arrays import Floats
from optionwatt.processes.inverse_gamma import Fluctuation
from optionwatt.studies.market import germany
from optionwatt.studies.market.merit_order import MeritOrder, mean_available_mw
from optionwatt.studies.market.model import STEP_TIMES, STEPS_PER_YEAR, MarketModel
from optionwatt.studies.market.price_function import PriceFunction, fit_price_function, r_squared
from optionwatt.studies.market.transition import MarketTransition

# Multiples of these two irrational numbers fill the unit square evenly.
FAINT_SHARE = 0.05
"""Below this share of renewable output, wind or solar is only a trace left by calibration."""
_SPREADS = (0.7548776662466927, 0.5698402909980532)


@dataclass(frozen=True)
class MarketYear:
    """One year's trends in MW, step by step, and its supply curve.

    The price is that of `price_function`, plus `steps_weight` times that of `merit_order`.
    """

    wind: Floats
    solar: Floats
    load: Floats
    price_function: PriceFunction
    merit_order: MeritOrder | None = None
    steps_weight: float = 0.0

    @cached_property
    def renewables(self) -> Floats:
        """The trend of wind plus solar."""
        return self.wind + self.solar

    @cached_property
    def solar_share(self) -> Floats:
        """Solar's share of renewable output in each step."""
        return self.solar / np.maximum(self.renewables, 1e-300)

    def availability(self, renewables_mw: Floats, solar_share: Floats) -> tuple[Floats, Floats]:
        """Split renewable output into wind and solar, each over the merit order's mean."""
        technologies = self.merit_order.technologies if self.merit_order else []
        wind_mw, solar_mw = (mean_available_mw(technologies, kind) for kind in ("wind", "solar"))
        solar = renewables_mw * solar_share
        return (renewables_mw - solar) / (wind_mw or 1.0), solar / (solar_mw or 1.0)

    def prices(
        self, renewables_mw: Floats, demand_mw: Floats, solar_share: Floats | None = None
    ) -> Floats:
        """Return prices. Arrays that are not the year's steps need their own `solar_share`."""
        smooth = self.price_function.at(renewables_mw, demand_mw)
        if self.merit_order is None or self.steps_weight == 0:
            return smooth
        share = self.solar_share if solar_share is None else solar_share
        steps = self.merit_order.prices(*self.availability(renewables_mw, share), demand_mw)
        return smooth + self.steps_weight * steps


@lru_cache(maxsize=8)
def _even_factors(fluctuation: Fluctuation, spread: float) -> Floats:
    return fluctuation.at_score(ndtri((0.5 + spread * np.arange(STEPS_PER_YEAR)) % 1))


@lru_cache(maxsize=4)
def _base_year(model_json: str) -> MarketYear:
    """Evaluate the trends once for all shards and scenarios. A model itself cannot be hashed."""
    model = MarketModel.model_validate_json(model_json)
    wind, solar, load = (
        trend.at(STEP_TIMES) for trend in (model.wind_trend, model.solar_trend, model.load_trend)
    )
    return MarketYear(wind, solar, load, model.price_function)


class Outlook:
    """A market that moves in a straight line from its base year to the end of its transition."""

    def __init__(
        self,
        model: MarketModel,
        transition: MarketTransition | None = None,
        as_published: bool = False,
    ) -> None:
        self.model, self.transition, self.as_published = model, transition, as_published
        self.base = _base_year(model.model_dump_json())

    def typical_states(self, year: MarketYear) -> tuple[Floats, Floats]:
        """Return renewable output and demand for each step, spread evenly over their laws.

        A mean over them is an expected value by quasi-random quadrature.
        """
        return (
            year.renewables * _even_factors(self.model.renewables_fluctuation, _SPREADS[0]),
            year.load * _even_factors(self.model.load_fluctuation, _SPREADS[1]),
        )

    def expected_price(self, year: MarketYear) -> float:
        """Return a year's expected mean price, without simulation."""
        return float(year.prices(*self.typical_states(year)).mean())

    @cached_property
    def _stepwise(self) -> MarketYear:
        """The year in which the transition ends, priced by the steps of its merit order."""
        if (transition := self.transition) is None:
            return self.base
        technologies, demand_mw = transition.scenario_technologies(), transition.scenario_demand_mw
        reference_price = self.expected_price(self.base)
        response_mw = transition.elasticity * demand_mw / max(reference_price, 1e-9)
        return MarketYear(
            _with_mean(self.base.wind, mean_available_mw(technologies, "wind")),
            _with_mean(self.base.solar, mean_available_mw(technologies, "solar")),
            _with_mean(self.base.load, demand_mw),
            self.base.price_function.scaled(height=0),
            MeritOrder(
                technologies, transition.scenario_scarcity_price, reference_price, response_mw
            ),
            steps_weight=1.0,
        )

    @cached_property
    def final(self) -> MarketYear:
        """That year on the supply curve asked for: its steps, or the function fitted to them."""
        stepwise = self._stepwise
        if self.transition is None or self.transition.supply_curve == "steps":
            return stepwise
        states = self.typical_states(stepwise)
        fitted = fit_price_function(*states, stepwise.prices(*states))
        return replace(stepwise, price_function=fitted, steps_weight=0.0)

    @cached_property
    def _end_prices(self) -> tuple[float, float]:
        return self.expected_price(self.base), self.expected_price(self.final)

    def progress(self, year: int) -> float:
        """Return how much of the transition is done in a calendar year."""
        if self.transition is None:
            return 0.0
        return min((year - self.model.base_year) / (self.transition.year - self.model.base_year), 1)

    def year(self, year: int) -> MarketYear:
        """Return the market in a calendar year. After the transition it stays as it is.

        The paper moves each parameter of the price function in a straight line. That fixes a shape
        but can put the level far above both ends, so prices are scaled until their mean moves in
        a straight line too.
        """
        done = self.progress(year)
        if done in (0, 1):
            return self.final if done else self.base
        base, final = self.base, self.final
        wind, solar, load = (
            start + done * (end - start)
            for start, end in (
                (base.wind, final.wind),
                (base.solar, final.solar),
                (base.load, final.load),
            )
        )
        if final.steps_weight:
            growth = float(load.mean() / base.load.mean())
            curve = base.price_function.scaled(width=growth, height=1 - done)
        else:
            curve = base.price_function.towards(final.price_function, done)
        market = MarketYear(wind, solar, load, curve, final.merit_order, done * final.steps_weight)
        if self.as_published:
            return market
        first, last = self._end_prices
        height = (first + done * (last - first)) / (self.expected_price(market) or 1.0)
        return replace(
            market,
            price_function=curve.scaled(height=height),
            steps_weight=height * market.steps_weight,
        )

    def smoothing_r_squared(self) -> float | None:
        """Return how well the smooth curve fits the merit order, if it stands in for one."""
        if self.final is self._stepwise:
            return None
        states = self.typical_states(self.final)
        return r_squared(self._stepwise.prices(*states), self.final.prices(*states))

    def warnings(self) -> list[str]:
        """Return what a result should say of the transition."""
        if (transition := self.transition) is None:
            return []
        fit = self.smoothing_r_squared()
        german = transition.is_german and transition.mean_demand_mw == germany.MEAN_DEMAND_2050_MW
        conditions = {
            "Demand in the final year is calibrated to the mean price that Heinz and Madlener "
            "print, so that price is an assumption and no forecast.": german,
            "The merit order is Germany's, in euros, but the model is not the default one. Give "
            "transition.merit_order and mean_demand_mw for another market.": transition.is_german
            and self.model != germany.MODEL_2019,
            "The demand elasticity is calibrated to the paper's German mean price. Give "
            "demand_elasticity for another market.": transition.demand == "elastic"
            and transition.demand_elasticity is None,
            "The smooth supply curve explains less than 80% of the variance of the merit order's "
            'prices. Try supply_curve "steps".': fit is not None and fit < 0.8,
        }
        for kind, trend in ("wind", self.base.wind), ("solar", self.base.solar):
            conditions[
                f"The model's {kind}_trend is under {FAINT_SHARE:.0%} of renewable output, and the "
                f"merit order scales it up. Check that it has the shape of {kind} power."
            ] = bool(
                mean_available_mw(transition.merit_order, kind)
                and trend.mean() < FAINT_SHARE * self.base.renewables.mean()
            )
        return [warning for warning, holds in conditions.items() if holds]


def _with_mean(trend: Floats, mean: float) -> Floats:
    return trend * (mean / (float(trend.mean()) or 1.0))
