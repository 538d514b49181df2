"""Choose the zone of a table's local times."""

import re
from datetime import UTC, tzinfo

from optionwatt.errors import InputError
from optionwatt.series.cells.times import ABSENT, TimeParts
from optionwatt.series.cells.zones import mentioned_zone, named_zone
from optionwatt.series.tables.publishers import Publisher
from optionwatt.series.tables.roles import TimeColumns
from optionwatt.series.tables.table import Selection, Table

_ZONE_IN_TITLE = re.compile(
    r"time ?zone|zeitzone|\b(times?|hours?|timestamps?) (are |is )?(in|utc)\b", re.IGNORECASE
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


def _stated_zone(table: Table, roles: TimeColumns, parts: TimeParts) -> tzinfo | None:
    """Return the zone that the file states for these very columns."""
    columns = roles.naming[::-1]
    labels = [*sorted(parts.zones), *(f"{table.names[at]} {table.notes[at]}" for at in columns)]
    labels += re.findall(
        rf"(?<!\w){re.escape(table.names[columns[0]])} in ([\w/+:-]+)", table.title
    )
    return next(filter(None, map(mentioned_zone, labels)), None)
