"""Cells whose stored value is not what a spreadsheet program shows."""

import re
from collections.abc import Iterable

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.errors import InputError

UNCALCULATED = "formula never calculated"
"""The text of a cell whose formula has no value."""

_BUILT_IN = {b"9", b"10"}
_OWN_FORMAT = re.compile(rb"<(?:\w{1,20}:)?numFmt\s[^<>]{0,1000}>")
_FORMAT_ID = re.compile(rb'numFmtId="(\d{1,9})"')
_LITERAL = re.compile(rb"&quot;.*?&quot;|[\\_*].")
_STYLE = re.compile(rb"<(?:\w{1,20}:)?xf[\s/>][^<>]{0,1000}")
_STYLED_NUMBER = re.compile(
    rb'[<:]c (?:r="\w{1,10}" )?s="(\d{1,9})"(?: t="n")?>'
    rb"(?:<f[^<>]{0,200}(?:/>|>[^<>]{0,9000}</f>))?"
    rb"<(?:\w{1,20}:)?v>(-?\d{1,30}(?:\.\d{1,30})?(?:[eE][-+]?\d{1,3})?)<"
)
_FORMULA = re.compile(
    rb"<(?P<space>(?:\w{1,20}:)?)c(?P<attributes>\s[^<>]{0,200})?>\s*"
    rb"<(?P=space)f(?:\s[^<>]{0,200}?)?(?:/>|>[^<>]{0,9000}</(?P=space)f>)\s*"
    rb"(?:<(?P=space)v\s*/>|<(?P=space)v>(?P<zero>0?)</(?P=space)v>)?\s*</(?P=space)c>"
)
_CALCULATE_ON_OPENING = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def with_uncalculated_marked(sheet: bytes, book: bytes) -> bytes:
    """Mark each formula that a script wrote. It has no value yet, or 0 in place of one."""
    zero_is_real = not _CALCULATE_ON_OPENING.search(book)

    def marked(cell: re.Match[bytes]) -> bytes:
        attributes, space = cell["attributes"] or b"", cell["space"]
        if b't="str"' in attributes or (cell["zero"] and zero_is_real):
            return cell[0]
        untyped = re.sub(rb'\st="\w*"', b"", attributes)
        value = b"<%bv>%b</%bv>" % (space, UNCALCULATED.encode(), space)
        return b'<%bc%b t="str">%b</%bc>' % (space, untyped, value, space)

    return _FORMULA.sub(marked, sheet) if b"f>" in sheet else sheet


def uncalculated(place: str) -> InputError:
    """Return the refusal of such a formula."""
    return InputError(
        f"{place} has a formula that was never calculated. Write its value instead, or open the "
        "workbook in Excel and save it."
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
