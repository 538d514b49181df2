"""The cash flows of a kW of electrolyzer, for every date at which it could be built."""

import math
from functools import cached_property

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.finance.discounting import discount_factor
from optionwatt.finance.irr import choose_irr, irr_roots
from optionwatt.options.lattice import Lattice, expected, from_tables, spread
from optionwatt.studies.retrofit.grid import MWH_PER_KW_YEAR, Grid
from optionwatt.studies.retrofit.request import RetrofitHydrogen, RetrofitInput


class Schedule:
    """Decision dates, with the terms of a plant built at each. Flows fall in mid-step."""

    def __init__(
        self, request: RetrofitInput, hydrogen: RetrofitHydrogen, steps_per_year: int
    ) -> None:
        self.years = np.arange(request.horizon * steps_per_year + 1) / steps_per_year
        self.dates = np.arange(self.years.size)
        self.capex, fixed_om, self.efficiency = request.electrolyzer.terms(
            np.minimum(self.years / request.learning_years, 1.0)
        )
        self.fixed_om = fixed_om / steps_per_year
        self.mwh = MWH_PER_KW_YEAR / steps_per_year
        middles = (np.arange(request.span_years * steps_per_year) + 0.5) / steps_per_year
        self.hydrogen_prices = hydrogen.price_per_mwh * (1 + hydrogen.growth_rate) ** middles
        """The expected price in each step."""
        self.ages = middles[: request.electrolyzer.lifetime_years * steps_per_year]
        self.age_discount = discount_factor(request.discount_rate, self.ages)
        self.costs = self.capex + self.fixed_om * self.age_discount.sum()
        """The value at each date of all fixed costs of a plant built then."""

    def worth(self, age: int, factors: Floats) -> Floats:
        """Return what a MWh of power is worth to each date's plant at an age, in steps.

        `factors` is the hydrogen price over its expectation, as [column] or [date, column].
        """
        return (self.efficiency * self.hydrogen_prices[self.dates + age])[:, None] * factors


def _hydrogen_lattice(
    request: RetrofitInput, hydrogen: RetrofitHydrogen, steps_per_year: int
) -> tuple[Floats, Lattice]:
    """Return the hydrogen price over its expectation at each node, and a lattice of that."""
    side = hydrogen.nodes_each_side(request.span_years, steps_per_year)
    spacing = hydrogen.volatility * math.sqrt(3 / steps_per_year)
    up = 1 / 3 / (1 + math.exp(spacing))  # a third of the mass moves, and the mean stays
    branches = np.array([1 / 3 - up, 2 / 3, up])
    nodes = 2 * side + 1
    lattice = from_tables(
        np.broadcast_to(branches[:, None], (1, 3, nodes)),
        np.zeros(request.horizon * steps_per_year, np.int64),
        discount_factor(request.discount_rate, 1 / steps_per_year),
        -1 if side else 0,
        nodes,
    )
    return np.exp(spacing * np.arange(-side, side + 1)), lattice


class Plant:
    """What investing pays, per kW, by date, state of the grid and hydrogen price."""

    def __init__(self, grid: Grid, hydrogen: RetrofitHydrogen) -> None:
        self.grid = grid
        self.schedule = Schedule(grid.request, hydrogen, grid.steps_per_year)
        self.factors, self.lattice = _hydrogen_lattice(grid.request, hydrogen, grid.steps_per_year)
        self.today = grid.typical_state, self.factors.size // 2

    def _gains(self, age: int) -> Floats:
        """Return the gross profit over one step at an age, as [date built, hydrogen node]."""
        grid, schedule = self.grid, self.schedule
        rows, worth = grid.rows[schedule.dates + age], schedule.worth(age, self.factors)
        return schedule.mwh * grid.margins.read(grid.mean_tables, rows, worth)

    @cached_property
    def _average_npv(self) -> Floats:
        """[date, hydrogen node]: the NPV of a plant that starts in an average state."""
        schedule = self.schedule
        value = np.zeros((schedule.dates.size, self.factors.size))
        for age in reversed(range(schedule.ages.size)):
            progress.report(0.0)
            value = self._gains(age) + expected(self.lattice, 0, value)
        return np.asarray(schedule.age_discount[0] * value - schedule.costs[:, None])

    def npv(self, date: int) -> Floats:
        """Return the NPV of investing at a date, as [state, hydrogen node]."""
        worth = self.schedule.efficiency[date] * self.schedule.hydrogen_prices[date] * self.factors
        values = self.grid.head_start(date, worth)
        values += self._average_npv[date]
        return values

    def irr(self, built: Floats) -> float | None:
        """Return the IRR of the expected flows of plants built with chances [date, node]."""
        schedule, chances = self.schedule, built.sum(axis=1)
        flows = [-chances @ schedule.capex]
        for age in range(schedule.ages.size):
            flows.append((built * self._gains(age)).sum() - chances @ schedule.fixed_om)
            built = spread(self.lattice, 0, built)
        irr = choose_irr(irr_roots(np.array(flows) / chances.sum(), np.append(0.0, schedule.ages)))
        return irr if irr is not None and math.isfinite(irr) else None
