"""Value many draws at once, where a valuation has a closed form that takes arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from optionwatt import pointers, progress
from optionwatt.analyses.subject import Changes, Subject
from optionwatt.arrays import Floats
from optionwatt.errors import InputError
from optionwatt.schema import Input
from optionwatt.valuation import refusing_extremes

_ROWS_AT_ONCE = 8192  # a closed form may hold several numbers for each draw and year


@dataclass(frozen=True)
class ArrayRoute:
    """A valid request with every varied input set, into which arrays of draws are put."""

    subject: Subject
    template: Input
    inputs: Sequence[str]
    outputs: Sequence[str]

    @classmethod
    def find(cls, subject: Subject, valid_case: Changes, outputs: Sequence[str]) -> Self | None:
        """Return the route, if the closed form covers these inputs and outputs."""
        closed_form = subject.valuation.on_arrays
        if closed_form is None or not closed_form.inputs >= valid_case.keys():
            return None
        route = cls(subject, subject.parse(valid_case), list(valid_case), outputs)
        trial = route._closed_form(np.array([list(valid_case.values())], dtype=np.float64))
        return route if trial is not None and trial.keys() >= set(outputs) else None

    def evaluate(self, draws: Floats) -> Floats:
        """Return one row of outputs for each draw. A row with NaN needs the ordinary route."""
        lows, highs = np.array([self.subject.input_field(at).bounds for at in self.inputs]).T
        in_bounds = ((draws >= lows) & (draws <= highs)).all(axis=1)
        values = np.full((len(draws), len(self.outputs)), np.nan)
        for start in range(0, len(draws), _ROWS_AT_ONCE):
            progress.report(start / len(draws))
            rows = start + np.flatnonzero(in_bounds[start : start + _ROWS_AT_ONCE])
            if rows.size and (answer := self._closed_form(draws[rows])) is not None:
                for column, pointer in zip(values.T, self.outputs, strict=True):
                    column[rows] = answer.get(pointer, np.nan)
        values[np.isinf(values)] = np.nan
        return values

    def _closed_form(self, draws: Floats) -> Mapping[str, Floats | float] | None:
        request = self.template
        for pointer, column in zip(self.inputs, draws.T, strict=True):
            kind = np.int64 if self.subject.is_whole(pointer) else np.float64
            request = _holding(request, pointers.split(pointer), column.astype(kind))
        closed_form = self.subject.valuation.on_arrays
        try:
            with refusing_extremes(), np.errstate(all="ignore"):
                return closed_form.evaluate(request) if closed_form else None
        except InputError:
            return None  # the ordinary route tells which draws are at fault


def _holding(model: Any, keys: list[str], value: Any) -> Any:
    """Return a copy of a request, or of a part of one, with one field set and not validated."""
    if not keys:
        return value
    key, *below = keys
    if isinstance(model, list):
        return [_holding(v, below, value) if str(i) == key else v for i, v in enumerate(model)]
    return model.model_copy(update={key: _holding(getattr(model, key), below, value)})
