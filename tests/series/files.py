"""Small files written for the tests, and short ways to read them."""

import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import xlsxwriter

from optionwatt.errors import InputError
from optionwatt.series.options import DEFAULT_LIMITS, ReadOptions
from optionwatt.series.reader import read

BERLIN = ZoneInfo("Europe/Berlin")


def reading(file, limits=DEFAULT_LIMITS, **options):
    return read(file.encode() if isinstance(file, str) else file, ReadOptions(**options), limits)


def check(file, start, step, values, in_unit=..., /, **options):
    """Assert the whole series. `start` is in UTC, and None is a gap."""
    found = reading(file, **options)
    series = found.series
    assert (series.start, series.step_minutes) == (utc(start), step)
    np.testing.assert_array_equal(series.values, np.array(list(values), float))
    assert in_unit is ... or series.unit == in_unit
    return found.detected


def refused(file, pointer, *phrases, **options):
    with pytest.raises(InputError) as caught:
        reading(file, **options)
    detail, at = caught.value.faults[0]
    assert at == pointer, detail
    for phrase in phrases:
        assert phrase in detail


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def local_times(start, count, step=60, zone=BERLIN):
    return [(utc(start) + timedelta(minutes=step * at)).astimezone(zone) for at in range(count)]


def lines(*rows):
    """Join rows, and the rows of any lists among them."""
    return "".join(f"{row}\n" if isinstance(row, str) else lines(*row) for row in rows)


def hourly(*cells, header="time;value", separator=";"):
    """Return a file of these cells, an hour apart from the start of 2024."""
    times = local_times("2024-01-01", len(cells), zone=UTC)
    rows = zip(times, cells, strict=True)
    return lines(header, [f"{time:%Y-%m-%dT%H:%MZ}{separator}{cell}" for time, cell in rows])


def workbook(**sheets):
    stream = io.BytesIO()
    settings = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(stream, settings) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return stream.getvalue()


def market_document(*series):
    return (
        '<?xml version="1.0"?><Publication_MarketDocument xmlns="urn:iec62325.351">'
        f"{''.join(series)}</Publication_MarketDocument>"
    )


def time_series(start, end, resolution, points, curve="A03", sequence=None, extra=""):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    listed = "".join(
        f"<Point><position>{at}</position><price.amount>{price}</price.amount></Point>"
        for at, price in points.items()
    )
    return (
        f"<TimeSeries>{extra}<currency_Unit.name>EUR</currency_Unit.name>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        + (f"<{tag}>{sequence}</{tag}>" if sequence else "")
        + f"<curveType>{curve}</curveType><Period><timeInterval><start>{start}Z</start>"
        f"<end>{end}Z</end></timeInterval><resolution>{resolution}</resolution>{listed}</Period>"
        "</TimeSeries>"
    )
