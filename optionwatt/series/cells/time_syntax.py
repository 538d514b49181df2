"""The ways of writing a date, a time of day and a range of them, as patterns over shapes."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from optionwatt.series.cells.shapes import folded, shape_of
from optionwatt.series.cells.zones import OFFSETS

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz maerz mars marzo maart mrt marts marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maj maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre desember dezembro",
)
_REPEATS = {"a": 1, "b": 2, "*": 2, "x": 2, "dst": 2}
"""Signs that tell the two readings of the doubled autumn hour apart, in their order."""

_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>0000|00(?![:h]))"  # In "Jan 1, 12:00", the 12 is no year.
_DATES = (
    r"(?P<year>0000)[-/.年] ?(?P<month>00?)[-/.月] ?(?P<day>00?)[日.]?",
    rf"(?P<first>00?)(?P<between>[-/. ]) ?(?P<second>00?)(?P=between) ?{_YEAR}",
    rf"{_DAY}[-/. ]*(?:de )?{_NAME}[-/, ]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ]*{_DAY}[-/, ]+{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ]{_DAY}",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<year>0000)(?P<month>00)-(?P<day>00?)",
)
_LONGER_PERIODS = (
    r"(?P<year>0000)[-/m](?P<month>00?)",
    r"(?P<month>00?)[-/.](?P<year>0000)",
    rf"{_NAME}[-/ ']*(?P<year>0000|00)",
    rf"(?P<year>0000)[-/ ]{_NAME}",
    r"(?P<year>0000)[- ]?q(?P<quarter>0)",
    r"q(?P<quarter>0)[-/ ](?P<year>0000)",
    r"(?P<year>0000)(?P<month>00)?",
)
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )??"
_CLOCK = (
    r"(?P<hour>00?)(?P<early>[ab](?=:))?"
    r"(?:[:.h]?(?P<minute>00)(?:[:.]?(?P<seconds>00)(?:[.,](?P<tenths>0)0*)?)?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?| ?uhr| ?h)?(?: ?(?P<repeat>[abx*]|dst))?"
)
_ZONE = (
    r"(?: ?\(?(?:utc|gmt)?(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?\)?)?"
    r"(?: ?[(\[]?(?P<zone>z|[a-z]{3,4}|[a-z]+/[a-z_/]+)[)\]]?)?"
)
_TIME_AFTER_DATE = rf"(?:(?:t|,? +|[_:,]| - | at |(?<=0{{8}}))(?:he ?|h)?{_CLOCK}{_ZONE})?"
_MOMENTS = [
    *(re.compile(f"'?{_WEEKDAY}{date}{_TIME_AFTER_DATE}") for date in _DATES),
    *(re.compile(period) for period in _LONGER_PERIODS),
]
_TIME_OF_DAY = re.compile(f"'?{_CLOCK}{_ZONE}")
_NUMBER = re.compile(r"'?0*([.,]0*)?")
_RANGE = re.compile(r" ?(?:-|/|~|to|bis|à) ?")


class TimeForm(NamedTuple):
    """Where the cells of one shape have each part of a time."""

    parts: re.Match[str]
    month: int | None = None
    """The month that the shape spells out."""
    until: re.Match[str] | None = None
    """The end of a range."""

    def text(self, part: str) -> str:
        """Return a part of the shape, or nothing if it has none."""
        return self.parts.groupdict().get(part) or ""

    @property
    def repeat(self) -> int:
        """The rank of the sign that marks a doubled hour, or 0."""
        return repeat_rank(self.text("repeat") or self.text("early"))


def repeat_rank(sign: str) -> int:
    """Return 1 for the A of hour 2A, 2 for a sign of the second reading, and 0 for no sign."""
    return _REPEATS.get(sign, 0)


def month_number(name: str) -> int | None:
    """Return the month that a name in lower case, or its first letters, stands for."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    found = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(plain) >= 3 and any(full.startswith(plain) for full in names.split())
    ]
    return found[0] if len(found) == 1 else None


def _single(shape: str, start: int, end: int, dated: bool) -> TimeForm | None:
    for pattern in _MOMENTS if dated else (_TIME_OF_DAY,):
        if match := pattern.fullmatch(shape, start, end):
            form = TimeForm(match)
            zone, name = form.text("zone"), form.text("name")
            month = month_number(name) if name else None
            if (month or not name) and (not zone or zone in OFFSETS or "/" in zone):
                return TimeForm(match, month)
    return None


@lru_cache(maxsize=4096)
def time_form(shape: str, dated: bool) -> TimeForm | None:
    """Return how a shape writes a date with any time of day, or else only a time of day."""
    if "0" not in shape:
        return None
    whole = _single(shape, 0, len(shape), dated)
    if whole and (dated or not whole.text("sign")):
        return whole
    for dash in _RANGE.finditer(shape):
        if (first := _single(shape, 0, dash.start(), dated)) is None:
            continue
        last = _single(shape, dash.end(), len(shape), dated)
        if last is None and first.text("hour"):
            last = _single(shape, dash.end(), len(shape), False)
        if last:
            return first._replace(until=last.parts)
    return whole


def is_date(text: str) -> bool:
    """Whether a cell is a date that could not be a number."""
    shape = folded(shape_of(text))
    return time_form(shape, True) is not None and not _NUMBER.fullmatch(shape)


def is_time_of_day(text: str) -> bool:
    """Whether a cell is a time of day, or a range of them, that could not be a number."""
    shape = folded(shape_of(text))
    return bool(shape.strip("0.,'abx*") and time_form(shape, False)) and not is_date(text)
