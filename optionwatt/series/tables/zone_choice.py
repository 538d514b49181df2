"""Choose the zone of a table's local times."""

import re
from collections.abc import Callable
from datetime import UTC, tzinfo

import numpy as np

from optionwatt.arrays import Bools, Ints
from optionwatt.errors import InputError
from optionwatt.series.cells.times import ABSENT, DAY, TimeParts
from optionwatt.series.cells.zones import OFFSETS, STANDARD_TIMES, mentioned_zone, named_zone
from optionwatt.series.tables.clock import daily_offsets, offset_at, to_utc
from optionwatt.series.tables.names import words
from optionwatt.series.tables.publishers import Publisher
from optionwatt.series.tables.roles import TimeColumns
from optionwatt.series.tables.table import Selection, Table

_ZONE_IN_TITLE = re.compile(
    r"time ?zone|zeitzone|\b(times?|hours?|timestamps?) (are |is )?(in|utc)\b"
    r"|\d:\d\d - .*\d:\d\d[- (]+(utc|[cew]et)\b",  # The period of an ENTSO-E workbook.
    re.IGNORECASE,
)


def choose_zone(
    rows: Selection, roles: TimeColumns, parts: TimeParts, asked: str | None, publisher: Publisher
) -> tzinfo | None:
    """Return the zone of the times that have no offset, or None if all have one.

    A column that says UTC is UTC. Otherwise the caller decides, then the column's name, the
    publisher and the title.
    """
    given = named_zone(asked) if asked else None
    stated, local = _stated_zone(rows.table, roles, parts), parts.offset == ABSENT
    if stated == UTC or not local.any():
        if given and given != UTC:
            rows.warnings.append("timezone was not needed: the file fixes its times in UTC.")
        return UTC if local.any() else None
    titled = " ".join(filter(_ZONE_IN_TITLE.search, rows.table.title.split("\n")))
    usual = named_zone(publisher.timezone) if publisher.timezone else None
    known = stated or usual or mentioned_zone(titled)
    if given and known and str(given) != str(known):
        rows.warnings.append(f"The file points to {known}; {given} was used, as asked.")
    if zone := given or known:
        return zone
    raise InputError(
        f"{rows.show(local.argmax(), *roles.naming)} is a local time, and the file does not name "
        "its zone. Give timezone: a name such as Europe/Berlin or America/Chicago, UTC, or a "
        "fixed offset such as UTC+01:00.",
        "/timezone",
    )


def drop_nominal_offsets(
    rows: Selection, roles: TimeColumns, parts: TimeParts, days: Ints, asked: str | None
) -> None:
    """Take times as local where one abbreviation beside them all does not fit their clock.

    CET in July may be winter time or the clock's, and CST is in China too. The caller decides.
    """
    if len(parts.abbreviations) != 1 or parts.abbreviations & {"z", "utc", "gmt"}:
        return
    (name,) = parts.abbreviations
    given = asked if asked and named_zone(asked) != UTC else None
    if (clock := given or STANDARD_TIMES.get(name)) is None:
        return
    before, after = daily_offsets(days, named_zone(clock))
    fits = (parts.offset == after) | ((parts.offset == before) & (parts.minute < DAY // 2))
    misfits = np.flatnonzero(~fits & (parts.offset != ABSENT))
    if misfits.size == 0:
        return
    doubt = f"{rows.show(misfits[0], *roles.naming)} is marked {name.upper()}"
    if given is None:
        raise InputError(
            f"{doubt}, though it is in summer time. Give timezone={clock} if the times follow the "
            f"clock, or timezone=UTC{parts.offset[misfits[0]] // 60:+03}:00 if they never change.",
            "/timezone",
        )
    rows.warnings.append(f"{doubt}; {given} was used, as asked.")
    parts.offset[:] = ABSENT


def check_standard_time(
    rows: Selection, wall: Ints, valued: Bools, zone: tzinfo, show: Callable[[int], str]
) -> None:
    """Doubt a header's EST in summer, unless there is a value in the hour that clocks skip."""
    table, offset = rows.table, offset_at(0, zone)
    said = words(" ".join([*table.names, *table.notes, table.title])).split()
    name = next((one for one in STANDARD_TIMES if one in said and OFFSETS[one] == offset), None)
    if name is None:
        return
    clock, unmarked = STANDARD_TIMES[name], np.zeros(wall.size, np.int64)
    found = to_utc(wall, named_zone(clock), np.zeros(wall.size), unmarked, ending=False)
    summer = found.utc != wall - offset
    if not summer.any() or (found.skipped & valued).any():
        return
    fix = f"Give timezone={clock} if the times follow the clock, or timezone={zone} if not."
    if (after := spring_hole(wall)) is not None:
        raise InputError(
            f"The file says {name.upper()}, but an hour is absent before {show(after)}, as when "
            f"clocks go forward. {fix}",
            "/timezone",
        )
    rows.warnings.append(
        f"{name.upper()} was taken as {zone}, though {show(int(summer.argmax()))} is in summer "
        f"time. {fix}"
    )


def spring_hole(wall: Ints) -> int | None:
    """Return the row that follows a missing hour in the night of a Sunday in March."""
    steps = np.abs(np.diff(wall))
    holes = np.flatnonzero(steps == steps[steps > 0].min(initial=DAY) + 60)
    after = holes + (wall[holes + 1] > wall[holes])
    days = (wall[after] // DAY).astype("datetime64[D]")
    in_march = days.astype("datetime64[M]").astype(np.int64) % 12 == 2
    at_night = (wall[after] % DAY >= 120) & (wall[after] % DAY < 300)
    found = after[in_march & at_night & np.is_busday(days, weekmask="Sun")]
    return int(found[0]) if found.size else None


def _stated_zone(table: Table, roles: TimeColumns, parts: TimeParts) -> tzinfo | None:
    """Return the zone that the file states for these very columns."""
    columns = roles.naming[::-1]
    labels = [*sorted(parts.zones), *(f"{table.names[at]} {table.notes[at]}" for at in columns)]
    labels += re.findall(
        rf"(?<!\w){re.escape(table.names[columns[0]])} in ([\w/+:-]+)", table.title
    )
    return next(filter(None, map(mentioned_zone, labels)), None)
