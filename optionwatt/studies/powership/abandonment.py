"""The right to sell the ship, on a binomial lattice (Schmitz and Madlener 2015, 5.3 to 5.5)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from optionwatt import progress
from optionwatt.arrays import Bools, Floats
from optionwatt.finance.discounting import annuity_factor, continuous_rate, discount_factor
from optionwatt.options import backward
from optionwatt.options.parameters import BinomialStep, crr
from optionwatt.studies.powership.cash_flow import salvage_value
from optionwatt.studies.powership.request import PowershipInput
from optionwatt.studies.powership.result import PowershipNode, PowershipYear

# Selling must beat waiting by more than rounding, or ties would fall either way.
_TIE = 1e-12
_FINE_STEPS = 400


@dataclass(frozen=True)
class Abandonment:
    """A put on the project value, with the salvage value as its strike.

    The paper rolls back the project with its option (eq. 2). That is the project value plus this.
    """

    request: PowershipInput
    project_value: float
    volatility: float
    steps_per_decision: int = 1

    def numerical_error(self, value: float) -> float:
        """Return how far `value` may lie from the limit of ever finer steps between the same sales.

        That is its distance from a finer lattice, and as much as that one may still be off.
        """
        factor, values = max(_FINE_STEPS // self.request.steps(), 2), []
        for index in range(2):
            with progress.part(index, 2):
                values.append(self._refined(factor << index).roll_back()[0])
        fine, finer = values
        distance = max(abs(fine - value), abs(finer - value))
        return distance * (1 + 1 / factor) + 2 * abs(finer - fine)

    def _refined(self, factor: int) -> "Abandonment":
        finer = {"steps_per_year": factor * self.request.steps_per_year}
        return replace(
            self, request=self.request.model_copy(update=finer), steps_per_decision=factor
        )

    def final_sale(self) -> float:
        """Return today's value of the sale that is certain once all cash flows are paid out."""
        if not self.request.cash_flows_paid_out:
            return 0.0
        discount = discount_factor(self.request.risk_free_rate, self.request.lifetime_years)
        return float(self.salvage_values[-1] * discount)

    def follows_growth(self) -> bool:
        """Tell whether a step's growth exceeds its spread, where eq. 1 has no valid probability."""
        growth = abs(continuous_rate(self.request.risk_free_rate))
        return growth * math.sqrt(1 / self.request.steps_per_year) >= self.volatility

    @cached_property
    def step(self) -> BinomialStep:
        """The step of eq. 1 or, where that fails, the same spread around the risk-free growth."""
        rate, years = continuous_rate(self.request.risk_free_rate), 1 / self.request.steps_per_year
        if not self.follows_growth():
            return crr(self.volatility, rate, years, 1)
        move, growth = self.volatility * math.sqrt(years), rate * years
        return BinomialStep(math.exp(growth + move), math.exp(growth - move), float(expit(-move)))

    @cached_property
    def times(self) -> Floats:
        """The time of each step [years]."""
        return np.arange(self.request.steps() + 1) / self.request.steps_per_year

    @cached_property
    def salvage_values(self) -> Floats:
        """What the ship sells for at each step."""
        return salvage_value(self.request) * (1 - self.request.salvage_decline_rate) ** self.times

    @cached_property
    def _unpaid_shares(self) -> Floats:
        """The share of today's project value that has not been paid out by each step."""
        if not self.request.cash_flows_paid_out:
            return np.ones_like(self.times)
        rate, paid = self.request.discount_rate, np.floor(self.times)
        left = annuity_factor(rate, self.request.lifetime_years - paid) * discount_factor(
            rate, paid
        )
        return np.asarray(left / left[0])

    @cached_property
    def _lattice(self) -> backward.Lattice:
        discount = discount_factor(self.request.risk_free_rate, self.times[1])
        return backward.binomial(self.request.steps(), self.step.probability_up, discount)

    def project_values(self, step: int) -> Floats:
        """Return the project value at each node of a step, by up-moves. It may be infinite."""
        centre, ups = self.project_value * self._unpaid_shares[step], np.arange(step + 1)
        if centre == 0:
            return np.zeros(step + 1)
        log_moves = ups * math.log(self.step.up) + (step - ups) * math.log(self.step.down)
        with np.errstate(over="ignore"):
            return np.asarray(centre * np.exp(log_moves))

    def roll_back(
        self, option_values: dict[int, Floats] | None = None
    ) -> tuple[float, list[Bools]]:
        """Return today's value of the put and the nodes that sell at each decision.

        Fills `option_values` by step, if given.
        """
        sold: list[Bools] = []

        def decide(step: int, waiting: Floats) -> Floats:
            if step % self.steps_per_decision:
                return waiting
            progress.report(1 - step / self.request.steps())
            gain = self.salvage_values[step] - self.project_values(step)
            sold.append(gain > waiting[0] + _TIE * self.salvage_values[step])
            values: Floats = np.maximum(waiting, gain)
            if option_values is not None:
                option_values[step] = values[0]
            return values

        return float(backward.roll_back(self._lattice, 1, decide)[0, 0]), sold[::-1]

    def years(self, sold: list[Bools]) -> list[PowershipYear]:
        """Return the boundary and the chance of selling, at the start and after each year."""
        per_year = self.request.steps_per_year
        chances = backward.exercise_probabilities(self._lattice, sold)
        cumulative = np.minimum(np.cumsum(chances), 1.0)[::per_year]
        rows = []
        for year, probability in enumerate(np.diff(cumulative, prepend=0.0)):
            step = year * per_year
            abandoned = self.project_values(step)[sold[step]]
            rows.append(
                PowershipYear(
                    year=year,
                    salvage_value=self.salvage_values[step],
                    abandon_at_or_below=abandoned.max() if len(abandoned) else None,
                    abandon_at_or_below_reason=None if len(abandoned) else "No node abandons.",
                    probability=probability,
                    cumulative_probability=cumulative[year],
                )
            )
        return rows

    def nodes(self, sold: list[Bools], option_values: dict[int, Floats]) -> list[PowershipNode]:
        """Return every node with its decision."""
        return [
            PowershipNode(
                year=year,
                up_moves=up_moves,
                project_value=value,
                project_value_with_options=value + option_values[step][up_moves],
                decision="abandon" if sold[step][up_moves] else "continue",
            )
            for step, year in enumerate(self.times)
            for up_moves, value in enumerate(self.project_values(step).tolist())
        ]
