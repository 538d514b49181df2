"""The optimal stopping problem: min(ρV − ∂V/∂t − LV, V − NPV) = 0.

Each step applies the exponential of the discretised generator L, whose weights are all positive,
and then takes the larger of that and the NPV. The scheme is monotone and stable at any step, so it
cannot oscillate and needs no filter.
"""

from dataclasses import dataclass

import numpy as np

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.options.backward import roll_back, roll_forward
from optionwatt.studies.retrofit.plant import Plant


@dataclass(frozen=True)
class Solution:
    """Values per kW. Unless said otherwise they are [date, hydrogen node], in the typical state."""

    npv: Floats
    waiting: Floats
    advantage: Floats
    """[date, state]: NPV less the value of waiting, at the expected hydrogen price."""
    invests: list[bytes]
    """For each date, a bit for each state and hydrogen node."""

    @property
    def npv_today(self) -> float:
        """The NPV of investing today."""
        return float(self.npv[0, self.npv.shape[1] // 2])

    @property
    def waiting_today(self) -> float:
        """The value of waiting at least one step, and then investing at the best time."""
        return float(self.waiting[0, self.npv.shape[1] // 2])

    @property
    def value_today(self) -> float:
        """The value of the better of the two."""
        return max(self.npv_today, self.waiting_today)


def solve(plant: Plant, grant_per_kw: float = 0.0) -> Solution:
    """Solve for the right to invest, with a grant at any date of up to that date's investment."""
    grid, dates, (state, node) = plant.grid, plant.schedule.dates.size, plant.today
    solution = Solution(
        npv=np.empty((dates, plant.factors.size)),
        waiting=np.empty((dates, plant.factors.size)),
        advantage=np.empty((dates, grid.nodes**2)),
        invests=[b""] * dates,
    )

    def decide(date: int, later: Floats) -> Floats:
        grant = min(grant_per_kw, plant.schedule.capex[date])
        npv, waiting = plant.npv(date) + grant, grid.expected(later)
        solution.npv[date], solution.waiting[date] = npv[state], waiting[state]
        solution.advantage[date] = npv[:, node] - waiting[:, node]
        solution.invests[date] = np.packbits(npv > waiting).tobytes()
        progress.report(1 - date / dates)
        return np.maximum(npv, waiting, out=waiting)

    roll_back(plant.lattice, grid.nodes**2, decide)
    return solution


def investment_chances(plant: Plant, solution: Solution) -> Floats:
    """Return the chance of investing at each [date, hydrogen node], starting from today."""
    chances = np.empty_like(solution.npv)
    start = np.zeros((plant.grid.nodes**2, plant.factors.size))
    start[plant.today] = 1.0

    def stop(date: int, arrived: Floats) -> Floats:
        mass = plant.grid.spread(arrived) if date else arrived
        bits = np.unpackbits(np.frombuffer(solution.invests[date], np.uint8), count=mass.size)
        stopped = mass * bits.reshape(mass.shape)
        chances[date] = stopped.sum(axis=0)
        return mass - stopped

    roll_forward(plant.lattice, start, stop)
    return chances


def hydrogen_chances(plant: Plant) -> Floats:
    """Return the chance of each [date, hydrogen node]."""
    chances = []

    def keep(date: int, arrived: Floats) -> Floats:
        chances.append(arrived[0])
        return arrived

    roll_forward(plant.lattice, np.eye(1, plant.factors.size, plant.today[1]), keep)
    return np.array(chances)
