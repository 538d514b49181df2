"""What options are written on: a project value made of one or more factors."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.finance.discounting import discount_factor
from optionwatt.options.contract import ENTRIES, Contract, Move
from optionwatt.processes.diffusions import Diffusion

Combination = Literal["sum", "max"]


@dataclass(frozen=True)
class Underlying:
    """Factors under the pricing measure, and the continuous risk-free rate.

    The project is worth the sum or the largest of the factors, each with its sign.
    """

    factors: tuple[Diffusion, ...]
    rate: float
    signs: tuple[float, ...] = (1.0,)
    correlations: Floats = field(default_factory=lambda: np.eye(1))
    combine: Combination = "sum"

    def discount(self, years: Floats | float) -> Floats:
        """Return today's value of one unit paid after `years`."""
        return discount_factor(self.rate, years, "continuous")

    def combined(self, parts: Floats) -> Floats:
        """Return the project value, given its signed factors along the first axis."""
        if len(parts) == 1:
            return np.asarray(parts[0])
        return np.asarray(parts.sum(axis=0) if self.combine == "sum" else parts.max(axis=0))

    def forward(self, years: Floats | float) -> Floats:
        """Return the project value with each factor at what is expected of it after `years`."""
        each = zip(self.factors, self.signs, strict=True)
        return self.combined(np.array([sign * one.expected(years) for one, sign in each]))

    def terms(self, move: Move, times: Floats | float) -> tuple[Floats, Floats]:
        """Return what a move pays in today's money: for each unit of project value, and in cash."""
        years = np.asarray(times + move.clock)
        cash = move.cash * move.right.amount(years) * self.discount(years)
        return move.units * self.discount(years + move.lead), cash

    def forward_payoff(self, move: Move, times: Floats | float) -> Floats:
        """Return today's value of a move that is made whatever happens."""
        slope, cash = self.terms(move, times)
        return slope * self.forward(times + move.clock + move.lead) + cash

    def committed(self, contract: Contract) -> float:
        """Return the value without options: hold the project, invest now, or pay every stage."""
        if contract.holds_project:
            return float(self.forward(0.0))
        entry = next(right.option for right in contract.rights if right.kind in ENTRIES)
        bound = [move for move in contract.without(entry).moves if move.right.binding]
        return sum(float(self.forward_payoff(move, move.right.deadline)) for move in bound)
