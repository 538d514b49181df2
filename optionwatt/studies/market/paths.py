"""Paths of quantities that fluctuate around their trends, one year at a time."""

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.processes.inverse_gamma import Fluctuation, advance
from optionwatt.processes.normals import State
from optionwatt.studies.market.model import STEP_HOURS, STEPS_PER_YEAR

_ONES = np.ones(STEPS_PER_YEAR)


class Paths:
    """Independent paths of one quantity. Only each path's latest value is kept.

    A path is its trend times an inverse-gamma factor, so its mean is the trend. With `lagging` it
    follows eq. A.1 to the letter: it reverts towards the trend, which it trails and flattens.
    """

    def __init__(
        self, fluctuation: Fluctuation, scores: Floats, random: State, lagging: bool = False
    ) -> None:
        """Start each path at the factor that has its normal score."""
        self._step, self._random, self._lagging = fluctuation.step(STEP_HOURS), random, lagging
        self._factors = fluctuation.at_score(scores)

    def next_year(self, path: int, trend: Floats = _ONES) -> Floats:
        """Return a path's next year of values around `trend`. Without one, they are its factors."""
        targets, scales, values = _ONES, trend, np.empty(STEPS_PER_YEAR)
        if self._lagging:
            level = float(trend.mean()) or 1.0
            targets, scales = trend / level, level * _ONES
        self._factors[path] = advance(
            self._random, self._factors[path], self._step, targets, scales, values
        )
        return values
