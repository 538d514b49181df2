"""The cash flows of a kW of electrolyzer, for every date at which it could be built."""

import math
from functools import cached_property

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.finance.discounting import discount_factor
from optionwatt.finance.irr import choose_irr, irr_roots
from optionwatt.options.lattice import Lattice, expected, from_tables, spread
from optionwatt.studies.retrofit.assets import RetrofitHydrogen
from optionwatt.studies.retrofit.grid import MWH_PER_KW_YEAR, Grid
from optionwatt.studies.retrofit.request import RetrofitInput


class Schedule:
    """Decision dates, with the terms of a plant built at each. Flows fall in mid-step."""

    def __init__(
        self, request: RetrofitInput, hydrogen: RetrofitHydrogen, steps_per_year: int
    ) -> None:
        starts = np.arange(request.span_years * steps_per_year) / steps_per_year
        middles = starts + 0.5 / steps_per_year
        self.years = starts[: request.horizon * steps_per_year + 1]
        self.dates = np.arange(self.years.size)
        self.ages = middles[: request.life_years * steps_per_year]
        self.age_discount = discount_factor(request.discount_rate, self.ages)
        self.mwh = MWH_PER_KW_YEAR / steps_per_year
        self.hydrogen_prices = hydrogen.price_per_mwh * (1 + hydrogen.growth_rate) ** middles
        """The expected price in each step."""

        capex, fixed_opex, self._efficiency = request.electrolyzer.terms(request.first_year, starts)
        self._fixed_opex = fixed_opex / steps_per_year
        self._farm_runs = middles < (request.wind_farm.remaining_years or math.inf)
        self._terms_follow_calendar = request.as_published
        self.capex = capex[self.dates]
        self.costs = self.capex + sum(
            discount * self.fixed_opex(age) for age, discount in enumerate(self.age_discount)
        )
        """The value at each date of all fixed costs of a plant built then."""

    def _in_force(self, terms: Floats, age: int) -> Floats:
        """Return a term of each date's plant at an age, in steps, or zero if the farm is closed."""
        now = slice(age, age + self.dates.size)
        own = terms[now] if self._terms_follow_calendar else terms[: self.dates.size]
        return np.asarray(own * self._farm_runs[now])

    def fixed_opex(self, age: int) -> Floats:
        """Return the fixed cost of each date's plant over one step at an age."""
        return self._in_force(self._fixed_opex, age)

    def worth(self, age: int) -> Floats:
        """Return what a MWh of power is worth to each date's plant, at the expected price."""
        return self._in_force(self._efficiency, age) * self.hydrogen_prices[self.dates + age]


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
        rows, worth = grid.rows[schedule.dates + age], np.outer(schedule.worth(age), self.factors)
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
        values = self.grid.head_start(date, self.schedule.worth(0)[date] * self.factors)
        values += self._average_npv[date]
        return values

    def irr(self, built: Floats) -> float | None:
        """Return the IRR of the expected flows of plants built with chances [date, node]."""
        schedule, chances = self.schedule, built.sum(axis=1)
        flows = [-chances @ schedule.capex]
        for age in range(schedule.ages.size):
            flows.append((built * self._gains(age)).sum() - chances @ schedule.fixed_opex(age))
            built = spread(self.lattice, 0, built)
        irr = choose_irr(irr_roots(np.array(flows) / chances.sum(), np.append(0.0, schedule.ages)))
        return irr if irr is not None and math.isfinite(irr) else None
