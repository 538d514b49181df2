"""Workbooks, archives, JSON and XML, and the limits on all of them."""

import gzip
import io
import json
import zipfile
from datetime import date, datetime, time

import pytest

from optionwatt.series.options import ReadLimits
from tests.series.files import check, hourly, market_document, refused, time_series, workbook

NEW_YEAR = "2024-01-01"
SECONDS = [1704067200, 1704070800]
TIMES = ["2024-01-01T00:00Z", "2024-01-01T01:00Z"]


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def altered(book, part, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[part]
    return zipped(members | {part: members[part].replace(old, new)})


def test_typed_cells():
    rows = [["Time (UTC)", "MW"], [datetime(2024, 1, 1), 1.477], [datetime(2024, 1, 1, 1), 2]]
    check(workbook(Data=rows), NEW_YEAR, 60, [1.477, 2])
    check(workbook(Data=rows), NEW_YEAR, 60, [1.477, 2], decimal="comma")
    rows = [["Date", "Time", "MW"], *([date(2024, 1, 1), time(hour), hour] for hour in (0, 1))]
    check(workbook(Data=rows), NEW_YEAR, 60, [0, 1], timezone="UTC")


def test_table_away_from_the_corner_keeps_its_row_numbers():
    rows = [[], [], [None, "time", "MW"], [None, TIMES[0], 1], [None, TIMES[1], "one"]]
    refused(workbook(Data=rows), "/missing", "'one' in row 5")


def test_sheets_with_the_same_columns_are_one_table():
    first, second = ([["time", "MW"], [stamp, 5]] for stamp in TIMES)
    file = workbook(Notes=[["Made on", "2024-02-01"]], Empty=[], Jan=first, Feb=second)
    assert check(file, NEW_YEAR, 60, [5, 5]).sheets == ["Jan", "Feb"]


def test_sheets_that_differ_need_a_choice():
    north, south = ([["time", "MW"], [TIMES[0], at], [TIMES[1], at]] for at in (1, 2))
    refused(workbook(North=north, South=south), "/sheet", "row 2 of 'North'", "row 2 of 'South'")
    south[0] = ["time", "kW"]
    file = workbook(North=north, South=south)
    refused(file, "/sheet", "'North', 'South'")
    refused(file, "/sheet", "'North', 'South'", sheet="West")
    check(file, NEW_YEAR, 60, [2, 2], sheet="south")
    check(file, NEW_YEAR, 60, [2, 2], column="kW")


def test_archives():
    header, first, second = hourly(1, 2).splitlines()
    check(gzip.compress(hourly(1, 2).encode()), NEW_YEAR, 60, [1, 2])
    days = {"a.csv": f"{header}\n{first}", "b.csv": f"{header}\n{second}"}
    check(zipped(days), NEW_YEAR, 60, [1, 2])
    refused(zipped(days)[:-30], "", "damaged")


@pytest.mark.parametrize(
    "document",
    [
        {"unix_seconds": SECONDS, "price": [1.477, 2], "unit": "EUR / MWh", "deprecated": False},
        {"unix_seconds": SECONDS, "types": [{"name": "EUR/MWh", "data": [1.477, 2]}]},
        {"data": [{"start_timestamp": 1000 * at, "end_timestamp": 1000 * at + 3_600_000,
                   "marketprice": price, "unit": "Eur/MWh"}
                  for at, price in zip(SECONDS, (1.477, 2), strict=True)]},
        [{"at": TIMES[0], "price": {"EUR/MWh": 1.477}}, {"at": TIMES[1], "price": {"EUR/MWh": 2}}],
        {"unit": "EUR/MWh", "series": [[1000 * SECONDS[0], 1.477], [1000 * SECONDS[1], 2]]},
        {"unit": "EUR/MWh", "data": {TIMES[0]: 1.477, TIMES[1]: 2}},
        {"hourly_units": {"price": "EUR/MWh"}, "hourly": {"time": TIMES, "price": [1.477, 2]}},
        {"columns": ["EUR/MWh"], "index": TIMES, "data": [[1.477], [2]]},
        {"values": [1.477, 2], "step_minutes": 60, "start": "2024-01-01T01:00:00+01:00",
         "unit": "EUR/MWh"},
    ],
)  # fmt: skip
def test_json(document):
    check(json.dumps(document), NEW_YEAR, 60, [1.477, 2], "EUR/MWh")


def test_json_lines():
    check("\n".join(json.dumps({"t": at, "v": 1}) for at in TIMES), NEW_YEAR, 60, [1, 1])


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (json.dumps({"unix_seconds": SECONDS, "price": [1]}), "differ in length"),
        ('{"error": "No data"}', "No data"),
        ('{"unix_seconds": [1,', "not valid"),
        ("[" * 100_000, "nested too deeply"),
        ('{"values": [1], "step_minutes": 0}', "/step_minutes"),
    ],
)
def test_faulty_json(text, phrase):
    refused(text, "", phrase)


def test_curve_types():
    def document(curve):
        points = {1: 1.477, 3: -2}
        return market_document(
            time_series(TIMES[0][:-1], "2024-01-01T04:00", "PT60M", points, curve)
        )

    check(document("A03"), NEW_YEAR, 60, [1.477, 1.477, -2, -2], "EUR/MWh")
    check(document("A01"), NEW_YEAR, 60, [1.477, None, -2])
    refused(document("A05"), "", "Curve type 'A05'")


def test_sequences_and_resolutions():
    hour = ("2024-01-01T00:00", "2024-01-01T01:00")
    file = market_document(
        time_series(*hour, "PT15M", {1: 9}, sequence=2),
        time_series(*hour, "PT60M", {1: 1}, sequence=1),
        time_series("2024-01-01T01:00", "2024-01-01T01:30", "PT15M", {1: 2, 2: 3}, sequence=1),
    )
    check(file, NEW_YEAR, 15, [1, 1, 1, 1, 2, 3])
    check(file, NEW_YEAR, 15, [9] * 4, where="sequence=2")
    unnumbered = market_document(
        time_series(*hour, "PT15M", {1: 9}), time_series(*hour, "PT60M", {1: 1})
    )
    refused(unnumbered, "/where", "'PT15M', 'PT60M'")


@pytest.mark.parametrize(
    ("file", "phrase"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><A_MarketDocument>&b;</A_MarketDocument>', "not expanded"),
        (market_document("<Reason><text>No matching data</text></Reason>"), "No matching data"),
        (market_document()[:-5], "cut short"),
        (
            market_document(time_series("1900-01-01T00:00", "2199-01-01T00:00", "PT1M", {1: 1})),
            "limit",
        ),
        (market_document(time_series(TIMES[0][:-1], TIMES[1][:-1], "PT60M", {2: 1})), "position 2"),
        ("<?xml version='1.0'?><Workbook/>", "not an ENTSO-E"),
        ("<html><table></table></html>", "web page"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "xls"),
        (b" \n", "empty"),
    ],
)
def test_files_that_are_not_read(file, phrase):
    refused(file, "", phrase)


def test_limits():
    refused(hourly(*range(20)), "", "10 rows", limits=ReadLimits(rows=10))
    refused(hourly(1, 2) + ";" * 5000, "", "columns")
    refused(hourly(1, 2) + "x" * 2**21, "", "Row 4 does not end")
    sparse = "time,value\n1901-01-01T00:00Z,1\n1901-01-01T00:01Z,1\n2199-01-01T00:00Z,1"
    refused(sparse, "", "row 4", "intervals")
    refused(json.dumps([[1, 2]] * 100), "", "JSON values", limits=ReadLimits(cells=100))
    small = ReadLimits(unpacked_bytes=2**20)
    refused(gzip.compress(bytes(2**21)), "", "unpacks to more than 1 MB", limits=small)
    refused(zipped({"xl/workbook.xml": bytes(2**21)}), "", "unpacks", limits=small)


@pytest.mark.parametrize(
    "cell",
    [b'<c r="XFD1048576"', b"<c  r = 'xfd1048576'", b'<c s="0" r="XFD&#49;048576"'],
)
def test_sparse_giant_sheet(cell):
    book = workbook(Data=[["time", "MW"], [TIMES[0], 1], [TIMES[1], 2]])
    refused(altered(book, "xl/worksheets/sheet1.xml", b'<c r="B3"', cell), "", "spans more than")


def test_text_that_many_cells_share():
    book = workbook(Data=[["x" * 30_000] * 10] * 10)
    refused(book, "", "bytes of text", limits=ReadLimits(unpacked_bytes=2**20))
    claimed = altered(
        book, "xl/sharedStrings.xml", b'uniqueCount="1"', b'uniqueCount="99999999999"'
    )
    refused(claimed, "", "limit")
