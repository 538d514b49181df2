"""Numbered hours and periods: `7`, `HE 07`, `3B`, `02*`, `H3Q2`."""

import re
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Ints
from optionwatt.series.cells.shapes import Cells, by_shape, folded, shape_of
from optionwatt.series.cells.time_syntax import repeat_rank

_LABEL = re.compile(
    r"(?:(?:he|h|hr|hour|hora|ora|heure|stunde|sp|tp|p|qh?|period)[ _]?)?"
    r"(?P<number>0{1,3})(?:\.0+)? ?(?P<repeat>[abx*])?(?:q(?P<part>0))?"
)


class Labels(NamedTuple):
    """The parts of every label. `number` is -1 where a cell is none."""

    number: Ints
    part: Ints
    """The quarter in `H3Q2`, or 0."""
    repeat: Ints


def period_number(text: str) -> int:
    """Return the number in one label, or -1."""
    match = _LABEL.fullmatch(folded(shape_of(text)))
    return int(text[slice(*match.span("number"))]) if match else -1


def read_labels(cells: Cells) -> Labels:
    """Read a column of labels."""
    labels = Labels(np.full(cells.size, -1), *np.zeros((2, cells.size), np.int64))
    for shape, at, texts in by_shape(cells):
        if match := _LABEL.fullmatch(shape):
            labels.repeat[at] = repeat_rank(match["repeat"])
            for name, target in (("number", labels.number), ("part", labels.part)):
                if match[name]:
                    digits = slice(*match.span(name))
                    target[at] = [int(text[digits]) for text in texts]
    return labels
