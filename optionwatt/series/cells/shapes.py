"""Group cells by their shape, which is their text with every digit written as 0.

A million cells have only a few shapes. Each shape is parsed once by a regular expression, and
NumPy then reads the digits of all its cells. So every cell is checked, at the speed of arrays.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optionwatt.arrays import Ints

Cells = NDArray[Any]
"""Texts, in NumPy's compact string type."""

_BLOCK = 100_000
_MOST_SHAPES = 5_000
_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_PLAIN = str.maketrans("\u00a0\u202f\u2009−–—‐‑’İ", "   -----'i")
_LONGEST = 120
"""No time or number is longer, and so no pattern meets text that would make it slow."""


def as_cells(texts: list[str]) -> Cells:
    """Return texts as an array, without the blanks around them."""
    return np.array(list(map(str.strip, texts)), dtype=np.dtypes.StringDType())


def shape_of(text: str) -> str:
    """Return the shape of a text: `-12,5` has the shape `-00,0`."""
    return _zeroed(text) if len(text) <= _LONGEST else "too long to be a number or a time"


def _zeroed(text: str) -> str:
    return text.encode().translate(_ZEROS).decode()


def by_shape(cells: Cells) -> Iterator[tuple[str, Ints, list[str]]]:
    """Yield a shape in lower case, the indices of cells that have it, and their texts.

    It stops at a block of very many shapes, which is no column of times or numbers.
    """
    for first in range(0, cells.size, _BLOCK):
        texts = cells[first : first + _BLOCK].tolist()
        shapes = _zeroed("\n".join(texts)).split("\n")
        if len(shapes) != len(texts) or max(map(len, shapes)) > _LONGEST:
            shapes = list(map(shape_of, texts))
        codes = {shape: code for code, shape in enumerate(dict.fromkeys(shapes))}
        coded = np.fromiter(map(codes.__getitem__, shapes), np.int64, len(shapes))
        order = np.argsort(coded, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(coded))[:-1])
        for shape, group in islice(zip(codes, groups, strict=True), _MOST_SHAPES):
            yield folded(shape), first + group, list(map(texts.__getitem__, group.tolist()))
        if len(codes) > _MOST_SHAPES:
            return


@lru_cache(maxsize=1024)
def folded(shape: str) -> str:
    """Return a shape in lower case with plain blanks and dashes, every character in its place."""
    return shape.translate(_PLAIN).lower()


def quoted(text: str) -> str:
    """Return a cell as a message shows it."""
    return repr(text if len(text) <= 80 else text[:77] + "...")
