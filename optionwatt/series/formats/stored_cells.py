"""Cells whose stored value is not what a spreadsheet program shows."""

import re
from collections.abc import Iterable

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.errors import InputError

_BUILT_IN = {b"9", b"10"}
_OWN_FORMAT = re.compile(rb"<(?:\w{1,20}:)?numFmt\s[^<>]{0,1000}>")
_FORMAT_ID = re.compile(rb'numFmtId="(\d{1,9})"')
_LITERAL = re.compile(rb"&quot;.*?&quot;|\\.")
_STYLE = re.compile(rb"<(?:\w{1,20}:)?xf[\s/>][^<>]{0,1000}")
_STYLED_NUMBER = re.compile(
    rb'[<:]c (?:r="\w{1,10}" )?s="(\d{1,9})"(?: t="n")?>'
    rb"(?:<f[^<>]{0,200}(?:/>|>[^<>]{0,9000}</f>))?"
    rb"<(?:\w{1,20}:)?v>(-?\d{1,30}(?:\.\d{1,30})?(?:[eE][-+]?\d{1,3})?)<"
)
_FORMULA = re.compile(
    rb"[<:]c(\s[^<>]{0,200})?>\s*<(?:\w{1,20}:)?f(?:\s[^<>]{0,200}?)?(?:/>|>[^<>]{0,9000}<[^<>]{2,23}>)"
    rb"\s*(?:<(?:\w{1,20}:)?v(?:\s[^<>/]{0,50})?>([^<>]{0,50}))?"
)
_CALCULATE_ON_OPENING = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def refuse_uncalculated(book: bytes, pieces: Iterable[bytes]) -> None:
    """Refuse a formula that a script wrote. It has no value yet, or 0 in place of one."""
    absent = (b"", b"0") if _CALCULATE_ON_OPENING.search(book) else (b"",)
    for piece in pieces:
        for attributes, value in _FORMULA.findall(piece) if b"f>" in piece else ():
            if value in absent and b't="str"' not in attributes:
                place = re.search(rb'\br="([A-Z]+\d+)"', attributes)
                raise InputError(
                    f"{f'Cell {place[1].decode()}' if place else 'A cell'} has a formula that was "
                    "never calculated. Write its value instead, or open the workbook in Excel "
                    "and save it."
                )


def percentages(styles: bytes, pieces: Iterable[bytes]) -> Floats:
    """Return the numbers in cells with a percent format, where 31.6% is stored as 0.316."""
    formats = set(_BUILT_IN)
    for tag in _OWN_FORMAT.findall(styles):
        if b"%" in _LITERAL.sub(b"", tag):
            formats.update(_FORMAT_ID.findall(tag))
    listed = _STYLE.finditer(styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0])
    chosen = {
        b"%d" % at for at, tag in enumerate(listed) if formats & set(_FORMAT_ID.findall(tag[0]))
    }
    found = [
        np.unique([float(text) for style, text in _STYLED_NUMBER.findall(piece) if style in chosen])
        for piece in (pieces if chosen else ())
    ]
    return np.concatenate([np.empty(0), *found])
