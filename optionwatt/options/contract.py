"""What the holder of real options may do, and when. A contract knows no process and no method.

Options combine as a state machine. The holder pays the stages in order, or the one investment of
a deferral, and may sell the rights until the last is paid. The project then arrives after the
construction lag. From there each expansion and contraction can be made once, in any order, until
the project is abandoned. A state is worth its *premium*: the excess over the project that it holds.

Methods count time on a clock that runs the construction lag behind the calendar for a finished
project. So the last investment and the first operating decision after it share one time, and the
lag needs no extra state.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple, Self

import numpy as np

from optionwatt.arrays import Bools, Floats
from optionwatt.options.stopping import END, MAY, MUST, NEVER, Permissions

Exercise = Literal["american", "bermudan", "european"]
Kind = Literal["defer", "stages", "sell_rights", "abandon", "expand", "contract"]
ENTRIES = ("defer", "stages")
RESIZINGS = ("expand", "contract")
OPERATING = ("abandon", *RESIZINGS)
SAME_TIME = 1e-10
"""Times that are closer than this share of the contract's span count as one."""


class Closing(NamedTuple):
    """What an exercise does to a certain cost of closing the project.

    A purchase takes on a `liability`, which grows at `rate` as closing comes nearer. A sale sheds
    it, and may have to pay `due` at once instead.
    """

    liability: float = 0.0
    rate: float = 0.0
    due: float = 0.0


@dataclass(frozen=True)
class Right:
    """One decision that can be taken once. An option is one right, or one for each stage."""

    name: str
    kind: Kind
    option: int
    deadline: float
    amounts: tuple[tuple[float, float], ...]
    """(years, money) points, joined by straight lines and level after the last."""
    growth_rate: float = 0.0
    share: float = 0.0
    """The share of the original project that an expansion adds or a contraction removes."""
    closing: Closing = Closing()  # noqa: RUF009 - a named tuple cannot change
    binding: bool = False
    """Whether it has to be exercised, at its deadline."""

    def amount(self, years: Floats) -> Floats:
        """Return the money that changes hands on exercise after `years`."""
        stated = np.interp(years, *np.transpose(self.amounts))
        closing = self.closing.liability * np.exp(self.closing.rate * years) - self.closing.due
        return np.asarray(stated * np.exp(self.growth_rate * years) + closing)


class Move(NamedTuple):
    """An exercise. It yields `units` of the project and `cash` times the right's amount."""

    right: Right
    source: int
    target: int
    units: float
    cash: float
    clock: float = 0.0
    """How far the calendar is ahead of the methods' time."""
    lead: float = 0.0
    """The years until the units arrive."""
    lapses: float = math.inf
    """When the state that it starts from ends: rights cannot be sold once they have expired."""


@dataclass(frozen=True)
class Contract:
    """The rights on one project. With `exclusive`, an operating right ends all the others."""

    rights: tuple[Right, ...]
    exercise: Exercise
    decisions_per_year: float = 1.0
    construction_years: float = 0.0
    exclusive: bool = False

    @property
    def span(self) -> float:
        """The years until the last deadline."""
        return max(right.deadline for right in self.rights)

    @property
    def holds_project(self) -> bool:
        """Whether the holder has the project from the start."""
        return not self._of_kind(*ENTRIES)

    @property
    def has_choices(self) -> bool:
        """Whether anything is left to decide."""
        return any(not right.binding for right in self.rights)

    @property
    def states(self) -> list[str]:
        """The names of the states in which something can be done, from the start onwards."""
        return self._machine[0]

    @property
    def moves(self) -> list[Move]:
        """Every move, from those of the last state to those of the first."""
        return self._machine[1]

    def without(self, option: int) -> Self:
        """Return the contract less one option.

        Without a deferral the holder invests now. Without stages the holder is bound to pay each
        at its deadline. Either way there are no rights left to sell.
        """
        rights = [right for right in self.rights if right.option != option]
        bound = [
            replace(right, binding=True, deadline=0.0 if right.kind == "defer" else right.deadline)
            for right in self._of_kind(*ENTRIES)
            if right.option == option
        ]
        if bound:
            rights = bound + [right for right in rights if right.kind != "sell_rights"]
        return replace(self, rights=tuple(rights))

    @cached_property
    def dates(self) -> Floats:
        """Today and each time that a method must meet exactly, in order."""
        own = [self._dates_of(right) for right in self.rights]
        dates = np.unique(np.concatenate([[0.0], *own]))
        return dates[np.diff(dates, prepend=-np.inf) > SAME_TIME * self.span]

    def permissions(self, times: Floats) -> tuple[Permissions, Bools]:
        """Return, as [time, move], whether a move can be made, and whether that is a set date."""
        permissions = np.zeros((len(times), len(self.moves)), np.int8)
        dated = np.zeros(permissions.shape, np.bool_)
        for index, move in enumerate(self.moves):
            dates = self._dates_of(move.right)
            if self.exercise == "european" and move.lapses < move.right.deadline:
                continue
            at = np.searchsorted(times, dates.clip(max=move.lapses) - 2 * SAME_TIME * self.span)
            dated[at.clip(max=len(times) - 1), index] = True
            granted = MUST if move.right.binding else MAY
            permissions[:, index] = np.where(dated[:, index], granted, NEVER)
            if self.exercise == "american" and not move.right.binding:
                permissions[: at.max(), index] = MAY
        return permissions, dated

    def _dates_of(self, right: Right) -> Floats:
        if right.binding or self.exercise == "european":
            earlier = np.zeros(0)
        elif self.exercise == "bermudan":
            count = int(right.deadline * self.decisions_per_year)
            earlier = np.arange(1, count + 1) / self.decisions_per_year
        else:
            earlier = np.array([years for years, _ in right.amounts if 0 < years < right.deadline])
        operating = right.kind in OPERATING
        dates = np.append(earlier, right.deadline) - operating * self.construction_years
        return np.asarray(dates[dates >= -SAME_TIME * self.span].clip(min=0.0))

    def _of_kind(self, *kinds: str) -> list[Right]:
        return [right for right in self.rights if right.kind in kinds]

    @cached_property
    def _machine(self) -> tuple[list[str], list[Move]]:
        entries, resizings = self._of_kind(*ENTRIES), self._of_kind(*RESIZINGS)
        abandons, lag = self._of_kind("abandon"), self.construction_years
        most = 0 if self.exclusive else len(resizings)
        operating = [
            frozenset(done)
            for count in range(most + 1)
            for done in combinations(resizings, count)
            if abandons or count < len(resizings)
        ]
        number = {done: len(entries) + index for index, done in enumerate(operating)}
        names = [
            f"before {right.name}" if index else "start" for index, right in enumerate(entries)
        ]
        moves = []
        for done, state in reversed(number.items()):
            changes = {
                right: right.share * (-1) ** (right.kind == "contract") for right in resizings
            }
            size = 1 + sum(changes[right] for right in resizings if right in done)
            for right, change in changes.items():
                if right not in done:
                    target = number.get(done | {right}, END)
                    moves.append(Move(right, state, target, change, -np.sign(change), lag))
            moves += [Move(right, state, END, -size, size, lag) for right in abandons]
        for done in operating:
            past = " and ".join(right.name for right in resizings if right in done)
            names.append(f"after {past}" if past else "operating")
        for state, right in reversed(list(enumerate(entries))):
            if state == len(entries) - 1:
                moves.append(Move(right, state, number.get(frozenset(), END), 1.0, -1.0, lead=lag))
            else:
                moves.append(Move(right, state, state + 1, 0.0, -1.0))
            for sale in self._of_kind("sell_rights"):
                moves.append(Move(sale, state, END, 0.0, 1.0, lapses=right.deadline))
        return names, moves


def fill_times(dates: Floats, longest_step: float) -> Floats:
    """Split the time between each two dates into the fewest equal steps of at most that length."""
    counts = np.ceil(np.diff(dates) / longest_step - 1e-6).clip(min=1)
    ends = np.concatenate([[0.0], counts.cumsum()])
    return np.interp(np.arange(ends[-1] + 1), ends, dates)
