"""Files that stack several tables, series or days, or spread the time over more columns."""

import io
import zipfile
from itertools import groupby

import pytest

from tests.series.files import check, lines, local_times, refused, workbook

BERLIN = "Europe/Berlin"
DAYS = [("2024-03-29T23:00", 71), ("2024-10-25T22:00", 73), ("2024-01-14T23:00", 24)]
"""Whole days in Berlin, in spring, autumn and winter: their start in UTC, and their hours."""

REPORT = lines(
    "C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2024/10/01,00:00:12",
    "I,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,RRP",
    'D,DISPATCH,PRICE,5,"2024/10/01 00:05:00",NSW1,85',
    'D,DISPATCH,PRICE,5,"2024/10/01 00:05:00",SA1,70',
    "I,DISPATCH,REGIONSUM,8,SETTLEMENTDATE,REGIONID,TOTALDEMAND,UIGF",
    'D,DISPATCH,REGIONSUM,8,"2024/10/01 00:15:00",NSW1,8500,1',
    'D,DISPATCH,REGIONSUM,8,"2024/10/01 00:20:00",NSW1,8600,1',
    "I,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,RRP",
    'D,DISPATCH,PRICE,5,"2024/10/01 00:10:00",NSW1,86',
    'C,"END OF REPORT",10',
)


def test_the_tables_of_an_aemo_report_stay_apart():
    where = "REGIONID=NSW1"
    check(REPORT, "2024-09-30T14:00", 5, [85, 86], "AUD/MWh", column="RRP", where=where)
    found = check(REPORT, "2024-09-30T14:10", 5, [8500, 8600], "MW", column="TOTALDEMAND")
    assert (found.sheets, found.header_row) == (["DISPATCH REGIONSUM 8"], 5)
    refused(REPORT, "/sheet", "'DISPATCH PRICE 5', 'DISPATCH REGIONSUM 8'", where=where)
    check(f"Saved by hand\n{REPORT}", "2024-09-30T14:00", 5, [85, 86], column="RRP", where=where)
    refused(REPORT, "/header_row", "row 3", header_row=3)
    refused(REPORT.replace(",86\n", ",oops\n"), "/missing", "row 9", column="RRP", where=where)


def test_a_table_is_chosen_across_the_reports_of_a_zip():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("a.csv", REPORT)
        archive.writestr("b.csv", REPORT.replace(":10:", ":20:").replace(":05:", ":15:"))
    options = {"sheet": "DISPATCH PRICE 5", "column": "RRP", "where": "REGIONID=NSW1"}
    check(stream.getvalue(), "2024-09-30T14:00", 5, [85, 86, 85, 86], **options)


def test_where_does_not_pass_over_the_header_of_another_table():
    file = lines("time,area,price", "2024-01-01T00:00Z,DE,1", "{}", "2024-01-01T01:00Z,DE,2")
    refused(file.format("time,area,load"), "", "Row 3", "'load'", where="area=DE")
    check(file.format("time,area,price"), "2024-01-01", 60, [1, 2], where="area=DE")


def labelled(name, labels):
    rows = [f"2024-01-01T{hour:02}:00Z,{label},{hour}" for hour, label in enumerate(labels)]
    return lines(f"time,{name},price [EUR/MWh]", rows)


@pytest.mark.parametrize(("name", "one", "other"), [("PriceArea", "DK1", "DK2"), ("Node ID", 7, 8)])
def test_areas_that_follow_each_other_are_joined_only_on_request(name, one, other):
    file = labelled(name, [one, one, other, other])
    refused(file, "/where", f"'{other}' in row 4", f"'{name}={one}'")
    check(file, "2024-01-01", 60, [0, 1], where=f"{name}={one}")
    both = [f"{name}={one}", f"{name}={other}"]
    assert not check(file, "2024-01-01", 60, range(4), where=both).warnings


@pytest.mark.parametrize(
    ("name", "labels", "warned"),
    [("alue", "AABB", True), ("area", "ABAB", True), ("tariff", "ABBA", False),
     ("status", "AABB", False), ("id", "1234", False), ("area", "AaAA", False)],
)  # fmt: skip
def test_other_labels_that_change_are_pointed_out(name, labels, warned):
    warnings = check(labelled(name, labels), "2024-01-01", 60, range(4)).warnings
    assert ["different series" in warning for warning in warnings] == [True] * warned


HEADING = [["MTU", "BZN|DE-LU"], ["", "Day-ahead Price"], ["", "[EUR / MWh]"]]


def day_blocks(start, hours, layout="repeated", zone=" - CET"):
    rows = [["Day-ahead Prices"], ["Day-ahead Prices [12.1.D]"]]
    rows += [[f"01.01.2024 00:00 - 01.01.2025 00:00{zone}"], []]
    rows += HEADING * (layout == "names first")
    days = groupby(enumerate(local_times(start, hours)), lambda pair: f"{pair[1]:%d.%m.%Y}")
    for number, (day, times) in enumerate(days):
        rows += [[day], *HEADING * (layout == "repeated" or (layout, number) == ("once", 0))]
        rows += [[f"{time:%R} - {(time.hour + 1) % 24:02}:00", value] for value, time in times]
        rows += [[]]
    return rows


@pytest.mark.parametrize("layout", ["repeated", "once", "names first"])
@pytest.mark.parametrize(("start", "hours"), DAYS)
def test_entsoe_workbook_with_a_block_for_each_day(start, hours, layout):
    file = workbook(prices=day_blocks(start, hours, layout))
    detected = check(file, start, 60, range(hours), "EUR/MWh")
    assert (detected.publisher, detected.timezone, detected.warnings) == ("ENTSO-E", BERLIN, [])


def test_blocks_need_a_zone_and_the_same_heading():
    refused(workbook(prices=day_blocks(*DAYS[0], zone="")), "/timezone", "row 9")
    rows = day_blocks(*DAYS[0])
    rows[36] = ["", "[PLN / MWh]"]
    refused(workbook(prices=rows), "/time_column", "row 37", "PLN")


@pytest.mark.parametrize(
    ("header", "style"),
    [
        ("Date,Time,AM/PM", "%F,%I:%M,%p"),
        ("Time,", "%m/%d/%Y %I:%M,%p"),
        ("Date,AM/PM,Hour", "%F,%p,%I"),
        ("Date,Hour,Minute,Half", "%F,%I,%M,%p"),
        ("Date,Time,AM/PM", "%F,%R,%p"),
    ],
)
@pytest.mark.parametrize(("start", "hours"), [*DAYS, ("2024-01-15T12:00", 3)])
def test_am_and_pm_in_a_column_of_their_own(header, style, start, hours):
    rows = [f"{time:{style}},{value}" for value, time in enumerate(local_times(start, hours))]
    check(lines(f"{header},Price", rows), start, 60, range(hours), timezone=BERLIN)


def test_am_and_pm_that_leave_noon_in_doubt_are_refused():
    rows = ["2024-01-15,11,AM,1", "2024-01-15,12,AM,2", "2024-01-15,1,PM,3"]
    refused(lines("Date,Hour,AM/PM,Price", rows), "", "'AM' in row 3", timezone=BERLIN)
    rows = ["2024-01-15,10:00 - 11:00,AM,1", "2024-01-15,11:00 - 12:00,PM,2"]
    refused(lines("Date,Time,AM/PM,Price", rows), "", "either end", timezone=BERLIN)


@pytest.mark.parametrize("quarters", ["1 2 3 4", "0 1 2 3", "Q1 Q2 Q3 Q4", "0 15 30 45"])
@pytest.mark.parametrize("first_hour", [0, 1])
@pytest.mark.parametrize(("start", "hours"), DAYS)
def test_hour_and_quarter(quarters, first_hour, start, hours):
    rows = [
        f"{time:%F};{time.hour + first_hour};{quarters.split()[time.minute // 15]};{value}"
        for value, time in enumerate(local_times(start, 4 * hours, 15))
    ]
    check(lines("Date;Hour;Quarter;Price", rows), start, 15, range(4 * hours), timezone=BERLIN)


def test_a_quarter_of_the_year_is_no_part_of_an_hour():
    rows = [f"2024-07-01;{hour};3;{hour}" for hour in range(24)]
    check(lines("Date;Hour;Quarter;Price", rows), "2024-07-01", 60, range(24), timezone="UTC")
