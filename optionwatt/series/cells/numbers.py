"""Numbers as people write them, read without a guess at the decimal mark."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from optionwatt.arrays import Bools, Floats, Ints
from optionwatt.series import units
from optionwatt.series.cells.shapes import Cells, by_shape, folded, shape_of
from optionwatt.series.options import DecimalMark

MARKS: tuple[DecimalMark, ...] = ("point", "comma")
NO_DATA_CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0)
"""What loggers write for no value. With an exponent, as in -9.99e+02, they are plain numbers."""

_PLACEHOLDER = re.compile(
    r"[-.…?*/\\_x: ]*|-?nan|n[/.]? ?[aedv]\.?|null|none|nil|nat|missing|no data|not available"
    r"|k\. ?a\.|\(na\)|<na>|#n/?[avd]|#(value|div/0|ref|num|null|wert)!"
)
_DRESSED = re.compile(
    r"""(?:'|=")?(?P<open>\()?(?P<sign>[-+])? ?(?P<before>[^-+0.,()"' ]{1,3})? ?(?P<late>-)?"""
    r"""(?P<digits>[.,]?0(?:[0.,' ]*0)?[.,]?(?:e[-+]?0{1,3})?)(?P<trailing>-)?"""
    r""" ?(?P<after>[^-+0.,()"' ][^0,()"]{0,12})?(?(open)\))"?"""
)
_WRITTEN: dict[DecimalMark, re.Pattern[str]] = {
    mark: re.compile(rf"(0*|0{{1,3}}([{group}' ])(00\2)*(000\2)*000)([{point}]0*)?(e[-+]?0+)?")
    for mark, point, group in zip(MARKS, ".,", ",.", strict=True)
}
_TO_PYTHON = {
    "point": str.maketrans("−–—‐‑", "-----", ",'’ \u00a0\u202f\u2009"),
    "comma": str.maketrans(",−–—‐‑", ".-----", ".'’ \u00a0\u202f\u2009"),
}


class _Form(NamedTuple):
    """How the cells of one shape write a number."""

    digits: slice
    sign: float
    marks: tuple[DecimalMark, ...]
    """The decimal marks under which it is a number."""
    whole: bool
    affix: str


class Numbers(NamedTuple):
    """A column read under both decimal marks. NaN is a cell that is no number under that mark."""

    under: dict[DecimalMark, Floats]
    blank: Bools
    affixes: dict[str, int]
    """Each unit or currency sign written in a cell, with the first cell that has it."""

    def numeric(self) -> Bools:
        """Return which cells are numbers under either mark."""
        return ~np.isnan(np.fmin(self.under["point"], self.under["comma"]))

    def proof(self, mark: DecimalMark) -> Ints:
        """Return the cells that are numbers only under this mark."""
        other = self.under["comma" if mark == "point" else "point"]
        return np.flatnonzero(~np.isnan(self.under[mark]) & np.isnan(other))

    def doubtful(self) -> Ints:
        """Return the cells that are different numbers under the two marks, as 1,477 is."""
        point, comma = self.under["point"], self.under["comma"]
        return np.flatnonzero((point < comma) | (point > comma))


@lru_cache(maxsize=4096)
def _form(shape: str) -> _Form | None:
    match = _DRESSED.fullmatch(shape)
    if match is None:
        return None
    digits, affix = match["digits"], (match["before"] or match["after"] or "").strip()
    marks = tuple(mark for mark in MARKS if _WRITTEN[mark].fullmatch(digits))
    minuses = [match["open"], match["sign"] == "-", match["late"], match["trailing"]]
    negative = sum(map(bool, minuses))
    if not marks or negative > 1 or (match["before"] and match["after"]):
        return None
    if affix and not (units.parse(affix) or units.parse(f"{affix}/MWh")):
        return None
    whole = not ("." in digits or "," in digits)
    return _Form(slice(*match.span("digits")), -1.0 if negative else 1.0, marks, whole, affix)


def is_number(text: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return _form(folded(shape_of(text))) is not None


def is_blank(text: str) -> bool:
    """Whether a cell is empty or a placeholder, such as `-` and `n/e`."""
    return _PLACEHOLDER.fullmatch(folded(shape_of(text))) is not None


def read_numbers(cells: Cells, missing: Collection[str] = ()) -> Numbers:
    """Read a column. The texts in `missing` are placeholders too."""
    under = {mark: np.full(cells.size, np.nan) for mark in MARKS}
    blank = np.zeros(cells.size, np.bool_)
    affixes: dict[str, int] = {}
    for shape, at, texts in by_shape(cells):
        if (form := _form(shape)) is None:
            blank[at] = _PLACEHOLDER.fullmatch(shape) is not None
            continue
        if form.affix:
            affixes.setdefault(form.affix, int(at[0]))
        digits = "\n".join([text[form.digits] for text in texts])
        for mark in form.marks:
            plain = digits.translate(_TO_PYTHON[mark]).split("\n")
            values = np.fromiter(map(float, plain), np.float64, len(plain))
            if len(form.marks) == 2 and not form.whole and _groups(shape[form.digits], mark):
                values[[text[0] == "0" for text in plain]] = np.nan  # 0,123 is never 123.
            under[mark][at] = form.sign * values
    for text in missing:
        blank |= cells == text
        if is_number(text):
            code = float(read_numbers(np.array([text], cells.dtype)).under["point"][0])
            blank |= (under["point"] == code) | (under["comma"] == code)
    for values in under.values():
        values[blank] = np.nan
    return Numbers(under, blank, affixes)


def _groups(digits: str, mark: DecimalMark) -> bool:
    return ("," if mark == "point" else ".") in digits


def shown_mark(columns: Iterable[Numbers]) -> DecimalMark | None:
    """Return the decimal mark that the columns prove, if they prove one and only one."""
    proved = {mark for column in columns for mark in MARKS if column.proof(mark).size}
    return proved.pop() if len(proved) == 1 else None
