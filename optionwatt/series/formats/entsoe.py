"""ENTSO-E market documents (IEC 62325-451), read as a long table."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import TextIO
from xml.etree.ElementTree import ParseError

from defusedxml.common import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from optionwatt.errors import InputError
from optionwatt.series.cells.shapes import quoted
from optionwatt.series.formats.document import Row, Sheet, number_text, over_limit
from optionwatt.series.options import ReadLimits
from optionwatt.series.timeseries import EARLIEST, LATEST

_LABELS = {
    "sequence": "classificationSequence_AttributeInstanceComponent.position",
    "contract": "contract_MarketAgreement.type",
    "business": "businessType",
    "in_domain": "in_Domain.mRID",
    "out_domain": "out_Domain.mRID",
    "in_zone": "inBiddingZone_Domain.mRID",
    "out_zone": "outBiddingZone_Domain.mRID",
    "production_type": "psrType",
    "resource": "registeredResource.mRID",
    "direction": "flowDirection.direction",
}
_NAMES = ("start", "end", "value", "unit", "resolution", *_LABELS)
_DURATION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,4})M)?)?")
_KEPT = {*_LABELS.values(), "curveType", "start", "end", "resolution", "position", "text"}
_DEEPEST = 30
_TAGS_PER_POINT = 100
_LONGEST_TAG = 2**20


@dataclass
class _Period:
    start: datetime
    step: timedelta
    count: int
    repeats: bool
    """Curve type A03: a position that is left out has the value before it."""
    labels: Row
    points: dict[int, str]


@dataclass
class _Collector:
    """Receives the parser's events, and keeps only the periods. No tree is built."""

    limits: ReadLimits
    periods: list[_Period] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)
    points: dict[int, str] = field(default_factory=dict)
    path: list[str] = field(default_factory=list)
    text: str = ""
    rows: int = 0
    tags: int = 0
    point_count: int = 0

    def start(self, tag: str, _: object) -> None:
        self.path.append(tag.rpartition("}")[2])
        self.text, self.tags = "", self.tags + 1
        if not self.path[0].endswith("MarketDocument") or len(self.path) > _DEEPEST:
            raise InputError(
                f"The XML is not an ENTSO-E market document: its root is {quoted(self.path[0])}. "
                "Download the data as CSV or xlsx."
            )
        if self.tags > _TAGS_PER_POINT * (self.point_count + 1000):
            raise InputError("The XML has far more elements than values. It is no time series.")
        if self.path[-1] == "TimeSeries":
            self.fields = {}

    def data(self, text: str) -> None:
        self.text = (self.text + text).lstrip()[:500]

    def end(self, _: str) -> None:
        name, text = self.path.pop(), self.text.strip()
        if name == "Point":
            self._add_point()
        elif name == "Period":
            self._add_period()
        elif self.path[-1:] == ["Point"] and name.lower().endswith(("price.amount", "quantity")):
            self.fields.setdefault("value", text)
            self.fields.setdefault("measure", name)
        elif name in _KEPT or name.endswith("Unit.name"):
            self.fields[name[:100]] = text

    def close(self) -> None:
        """End the document. The parser requires this method."""

    def _add_point(self) -> None:
        position, value = self.fields.pop("position", ""), self.fields.pop("value", "")
        if not re.fullmatch(r"0*[1-9][0-9]{0,8}", position) or int(position) in self.points:
            raise InputError(f"A point's position, {quoted(position)}, is repeated or no number.")
        with suppress(ValueError):
            value = number_text(float(value))
        self.points[int(position)] = value
        self.point_count += 1
        self._check_size(self.point_count)

    def _add_period(self) -> None:
        fields, points, self.points = self.fields, self.points, {}
        start, end = (_time(fields.pop(name, "")) for name in ("start", "end"))
        resolution, curve = fields.pop("resolution", ""), fields.get("curveType", "A01")
        step = _step(resolution)
        count = round((end - start) / step)
        if curve not in ("A01", "A03"):
            raise InputError(f"Curve type {quoted(curve)} is not read; A01 and A03 are.")
        if max(points, default=0) > count or count < 1:
            raise InputError(
                f"The period from {start:%Y-%m-%dT%H:%MZ} has {count} steps of {resolution}, but "
                f"a point at position {max(points, default=0)}."
            )
        self.rows += count
        self._check_size(self.rows)
        labels = [_unit(fields), resolution, *(fields.get(tag, "") for tag in _LABELS.values())]
        self.periods.append(_Period(start, step, count, curve == "A03", labels, points))

    def _check_size(self, intervals: int) -> None:
        most = min(self.limits.rows, self.limits.cells // len(_NAMES))
        if intervals > most:
            raise over_limit("intervals", most)


def _time(text: str) -> datetime:
    with suppress(ValueError):
        time = datetime.fromisoformat(text)
        if time.tzinfo and EARLIEST <= time <= LATEST:
            return time.astimezone(UTC)
    raise InputError(f"A period begins or ends at {quoted(text)}, which is not a time in UTC.")


def _step(resolution: str) -> timedelta:
    match = _DURATION.fullmatch(resolution)
    days, hours, minutes = map(int, match.groups("0")) if match else (0, 0, 0)
    if step := timedelta(days=days, hours=hours, minutes=minutes):
        return step
    raise InputError(f"Resolution {quoted(resolution)} is not read; minutes, hours and days are.")


def _unit(fields: dict[str, str]) -> str:
    if fields.get("measure", "").endswith("quantity"):
        return fields.get("quantity_Measure_Unit.name", "")
    currency, per = fields.get("currency_Unit.name"), fields.get("price_Measure_Unit.name", "MWH")
    return f"{currency}/{per}" if currency else ""


def read_entsoe(stream: TextIO, limits: ReadLimits) -> Sheet:
    """Return a row for every interval of every time series, with the names as the first row."""
    found = _Collector(limits)
    parser = DefusedXMLParser(target=found, forbid_dtd=True)
    try:
        piece = stream.read(_LONGEST_TAG).lstrip("\ufeff \t\r\n")
        while piece:
            tags = found.tags
            parser.feed(piece)
            piece = stream.read(_LONGEST_TAG)
            if piece and tags == found.tags:
                raise InputError("The XML has an element far too long for a market document.")
        parser.close()
    except DefusedXmlException:
        raise InputError("The XML declares a document type. Entities are not expanded.") from None
    except ParseError as error:
        raise InputError(f"The XML is damaged or cut short: {error}.") from None
    if not found.periods:
        reason = found.fields.get("text")
        raise InputError(
            "The document holds no values." + (f" It says: {reason}" if reason else "")
        )

    def rows() -> Iterator[Row]:
        yield list(_NAMES)
        for period in found.periods:
            value, end = "", period.start.isoformat()
            for position in range(1, period.count + 1):
                value = period.points.get(position, value if period.repeats else "")
                start, end = end, (period.start + position * period.step).isoformat()
                yield [start, end, value, *period.labels]

    return Sheet(rows)
