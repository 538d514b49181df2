"""Time zones as callers, headers and cells name them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from optionwatt.errors import InputError

_HOURS_AHEAD = {
    -8: "pst",
    -7: "pdt mst",
    -6: "mdt cst",
    -5: "cdt est",
    -4: "edt",
    0: "z utc gmt wet",
    1: "cet mez bst west",
    2: "cest mesz eet",
    3: "eest msk",
    8: "awst sgt",
    9: "jst kst",
    10: "aest",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}
OFFSETS = {name: 60 * hours for hours, names in _HOURS_AHEAD.items() for name in names.split()}
"""Minutes ahead of UTC, for an abbreviation that stands beside one time."""

_CLOCKS = {
    "Europe/Berlin": "cet cest mez mesz",
    "Europe/Helsinki": "eet eest",
    "Europe/Lisbon": "wet",
    "Europe/London": "bst gmt/bst",
    "America/New_York": "ept edt est/edt",
    "America/Chicago": "cpt cdt cst/cdt",
    "America/Denver": "mpt mdt mst/mdt",
    "America/Los_Angeles": "ppt pdt pst/pdt",
    "Australia/Sydney": "aedt aest/aedt",
}
_CLOCK_OF = {name: zone for zone, names in _CLOCKS.items() for name in names.split()}
"""For a whole column, an abbreviation such as CET means the clock, summer time included."""
STANDARD_TIMES = {
    "est": "America/New_York",
    "cst": "America/Chicago",
    "mst": "America/Denver",
    "pst": "America/Los_Angeles",
    "nzst": "Pacific/Auckland",
} | {name: _CLOCK_OF[name] for name in ("cet", "mez", "eet", "wet")}
"""Names of winter time that are also written for the clock all year, with that clock."""

# A query string turns the plus sign of an offset into a blank.
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+ ]) ?(\d\d?)(?::?([0-5]\d)|[.,](00?|50?|75|30|45))?")
_MINUTES_AFTER_A_POINT = {"5": 30, "50": 30, "75": 45}
_MENTION = re.compile(
    r"(?:utc|gmt) ?[-+] ?\d\d?(?::?\d\d|[.,]\d\d?(?!\d))?"
    r"|[a-z]{3,}(?:/[a-z_]{3,}){1,2}|[a-z]{3,4}(?![a-z])"
)
_AROUND_ABBREVIATION = re.compile(
    r"(?<=[a-z])(?=[A-Z]{3})|(?<=[a-z]{2})(?=Utc|Gmt)|(?<=[A-Z]{3})(?=[A-Z][a-z])"
)
_OFFSET_IN_WORDS = re.compile(r"offset|plus|minus|(from|of) (utc|gmt)|(utc|gmt)[^a-z]{0,3}[1-9]")
_CHANGING_OFFSET = re.compile(
    r"(?:utc|gmt) ?[-+] ?[\d:.]+ ?(?:/|or) ?[-+]?\d|(utc|gmt) ?/ ?\1 ?[-+]"
)
_SUMMER_TIME = re.compile(
    r"\b(no |non-|without |ohne |keine )?(?:dst|daylight|summer ?time|sommerzeit)"
)


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime", "Factory"}}


def _zone(name: str) -> tzinfo | None:
    if name in _CLOCK_OF:
        return ZoneInfo(_CLOCK_OF[name])
    minutes = OFFSETS.get(name)
    if (match := _OFFSET.fullmatch(name)) and int(match[2]) <= 14:
        past = _MINUTES_AFTER_A_POINT.get(match[4]) or int(match[3] or match[4] or 0)
        minutes = (60 * int(match[2]) + past) * (-1 if match[1] == "-" else 1)
    if minutes is not None:
        return timezone(timedelta(minutes=minutes)) if minutes else UTC
    return ZoneInfo(_names()[name]) if name in _names() else None


def named_zone(name: str) -> tzinfo:
    """Return the zone that a caller named."""
    if zone := _zone(name.lower().rstrip()) or _zone(name.lower().strip()):
        return zone
    raise InputError(
        f"The time zone {name!r} is not known. Use a name such as Europe/Berlin or "
        "America/Chicago, UTC, or a fixed offset such as UTC+01:00.",
        "/timezone",
    )


def mentioned_zone(text: str) -> tzinfo | None:
    """Return the zone that a header such as `MTU (CET/CEST)` or `HourUTC` mentions."""
    spaced = _AROUND_ABBREVIATION.sub(" ", text[:300]).lower()
    spaced = re.sub(r"(?<=[a-z])(?=(utc|gmt)\b)|(?<=\b(utc|gmt))(?=[a-z])", " ", spaced)
    spaced = re.sub(r"utc ?/ ?gmt|gmt ?/ ?utc", "utc", spaced)
    mentions = [
        match[0]
        for match in _MENTION.finditer(spaced)
        if not spaced[: match.start()][-1:].isalpha() and match[0] != "west"
    ]
    if _OFFSET_IN_WORDS.search(spaced):
        mentions = [name for name in mentions if name not in ("utc", "gmt")]
    offsets = [name for name in mentions if re.match(r"(utc|gmt) ?[-+/]", name)]
    summer = _SUMMER_TIME.search(spaced)
    if summer and summer[1] and (winter := [name for name in mentions if name in STANDARD_TIMES]):
        return timezone(timedelta(minutes=OFFSETS[winter[0]]))
    if (
        (summer and not summer[1])
        or _CHANGING_OFFSET.search(spaced)
        or len(set(map(_zone, offsets))) > 1
    ):
        mentions = [name for name in mentions if name not in offsets]  # it is some clock's time
    # "(UTC+01:00) Europe/Berlin" means the city's clock, so names come before offsets.
    for mention in sorted(mentions, key=lambda name: name.startswith(("utc", "gmt"))):
        for name in (mention, mention.split("/")[0]):
            is_zone = name in _CLOCK_OF or name in OFFSETS or not name.isalpha()
            if is_zone and (zone := _zone(name)):
                return zone
    return None
