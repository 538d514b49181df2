"""Dates, times of day, zones, clock changes and steps."""

from datetime import UTC, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from tests.series.files import check, lines, local_times, refused

SPRING, AUTUMN = "2024-03-30T23:00", "2024-10-26T22:00"
"""Midnight in Berlin before the clocks change."""


def table(times, header="time;value"):
    return lines(header, [f"{time};{value}" for value, time in enumerate(times)])


def stamped(times, style="%Y-%m-%d %H:%M", **more):
    return table([time.strftime(style) for time in times], **more)


@pytest.mark.parametrize(
    "style",
    [
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y-%m-%d %H:%M:%S+00:00",
        "%Y-%m-%d %H:%M UTC",
        "%Y/%m/%d %H:%M",
        "%Y-%m-%dT%H",
        "%d.%m.%Y %H:%M",
        "%d.%m.%y, %H.%M Uhr",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %I %p",
        "%d-%b-%y %H:%M",
        "%b %d, %Y %I:%M %p",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%A %d %B %Y %Hh%M",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%SZ",
        "%Y%m%d:%H%M",
        "%d.%m.%Y;%H:%M",
        "%Y%m%d;%H%M",
        "%Y-%m-%d 00:00:00;%I:%M %p",
    ],
)
def test_ways_of_writing_a_time(style):
    times = local_times("2024-01-15", 48, zone=UTC)
    header = "date;time;value" if ";" in style else "time;value"
    check(stamped(times, style, header=header), "2024-01-15", 60, range(48), timezone="UTC")


@pytest.mark.parametrize("scale", [1, 10**3, 10**6, 10**9])
def test_epoch(scale):
    check(table([1704067200 * scale, 1704068100 * scale]), "2024-01-01", 15, [0, 1])


def test_excel_day_numbers():
    file = table(["45292", "45292,04167", "45292,08333"])
    check(file, "2023-12-31T23:00", 60, [0, 1, 2], timezone="Europe/Berlin")
    check(table([45292, 45293], "Date;value"), "2024-01-01", 1440, [0, 1])


def test_year_month_day_in_columns():
    file = table(["2024;1;15;0;0", "2024;1;15;0;30"], "Year;Month;Day;Hour;Minute;value")
    check(file, "2024-01-15T07:00", 30, [0, 1], timezone="UTC-7")
    check(table(["2023;Dec", "2024;Jan"], "Year;Month;value"), "2023-12-01", None, [0, 1])


@pytest.mark.parametrize(
    "style",
    [
        "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}",
        "{0:%d.%m.%Y %H:%M} – {1:%H:%M}",
        "{0:%Y-%m-%d %H:%M}-{1:%H:%M}",
        "{0:%Y-%m-%dT%H:%M}/{1:%Y-%m-%dT%H:%M}",
        "{0:%d.%m.%Y};{0:%H:%M} - {1:%H:%M}",
        "{0:%d.%m.%Y};{0:%H}-{1:%H}",
        "{0:%d.%m.%Y};{0:%H}:00 - {0:%H}:59",
    ],
)
@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_ranges(style, start):
    times = local_times(start, 31)
    cells = [style.format(*pair) for pair in pairwise(times)]
    header = "date;hours;value" if ";" in style else "time;value"
    check(table(cells, header), start, 60, range(30), timezone="Europe/Berlin")


def test_day_and_month_that_cannot_be_told():
    file = table(["01/02/2024 00:00Z", "01/02/2024 01:00Z"])
    refused(file, "/date_order", "row 2", "2024-02-01 (date_order=dmy)", "2024-01-02")
    check(file, "2024-01-02", 60, [0, 1], date_order="mdy")
    check(file.replace("time", "time (dd/mm/yyyy)"), "2024-02-01", 60, [0, 1])
    refused(table(["01/01/2024", "01/02/2024", "01/03/2024"]), "/date_order")


def test_day_and_month_are_settled_by_any_row():
    check(
        stamped(local_times("2024-02-01", 1500, 15, UTC), "%m/%d/%Y %H:%MZ"),
        "2024-02-01",
        15,
        range(1500),
    )
    check(table(["01/02/2024 23:00Z", "02/02/2024 00:00Z"]), "2024-02-01T23:00", 60, [0, 1])
    refused(table(["13/01/2024", "01/14/2024"]), "/date_order", "row 2", "row 3")
    refused(table(["28.02.2023", "29.02.2023"]), "", "'29.02.2023' in row 3")


def test_local_times_need_a_zone():
    file = table(["2024-07-01 00:00", "2024-07-01 01:00"])
    refused(file, "/timezone", "row 2", "Europe/Berlin")
    refused(file, "/timezone", "not known", timezone="../etc/passwd")
    check(file, "2024-06-30T22:00", 60, [0, 1], timezone="europe/berlin")
    check(file, "2024-06-30T18:30", 60, [0, 1], timezone="+05:30")
    check(file, "2024-06-30T23:00", 60, [0, 1], timezone="UTC 01:00")


@pytest.mark.parametrize(
    ("header", "start"),
    [
        ("time_utc;value", "2024-07-01"),
        ("HourUTC;value", "2024-07-01"),
        ("Time (CET/CEST);value", "2024-06-30T22:00"),
        ("Time (UTC+1);value", "2024-06-30T23:00"),
        ("Time [America/Chicago];value", "2024-07-01T05:00"),
        ("# Time zone: Europe/London\ntime;value", "2024-06-30T23:00"),
    ],
)
def test_zone_in_the_header(header, start):
    check(table(["2024-07-01 00:00", "2024-07-01 01:00"], header), start, 60, [0, 1])


def test_utc_column_wins_over_local_column_and_given_zone():
    cells = ["2024-07-01 02:00;2024-07-01 00:00", "2024-07-01 03:00;2024-07-01 01:00"]
    detected = check(table(cells, "local;utc;value"), "2024-07-01", 60, [0, 1], timezone="CET")
    assert "timezone was not needed" in detected.warnings[0]


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("step", [15, 60])
@pytest.mark.parametrize("way", [1, -1])
def test_clock_changes(start, step, way):
    header, *rows = stamped(local_times(start, 30, step)).splitlines()
    check(lines(header, rows[::way]), start, step, range(30), timezone="Europe/Berlin")


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("step", [15, 60])
@pytest.mark.parametrize("on_the_old_clock", [True, False])
def test_interval_ends_across_clock_changes(start, step, on_the_old_clock):
    times = local_times(start, 31, step)
    ends = (
        [time + timedelta(minutes=step) for time in times[:-1]] if on_the_old_clock else times[1:]
    )
    file = stamped(ends, header="Interval ending;value [MW]")
    detected = check(file, start, step, range(30), timezone="Europe/Berlin")
    assert (detected.stamp, detected.warnings) == ("end", [])


def test_clocks_that_change_at_midnight_or_by_half_an_hour():
    for name, start in (("America/Santiago", "2024-04-06"), ("Australia/Lord_Howe", "2024-04-06")):
        times = local_times(start, 96, 30, ZoneInfo(name))
        check(stamped(times), start, 30, range(96), timezone=name)


def test_value_in_the_skipped_hour():
    file = table([f"2024-03-31 0{hour}:00" for hour in range(4)])
    refused(file, "/timezone", "row 4", "timezone=UTC+01:00", timezone="Europe/Berlin")
    check(file, SPRING, 60, [0, 1, 3], timezone="Europe/Berlin", skipped_hour="drop")
    check(file, SPRING, 60, range(4), timezone="UTC+01:00")
    check(file.replace(";2", ";"), SPRING, 60, [0, 1, 3], timezone="Europe/Berlin")


def test_doubled_hour_given_once_is_a_gap():
    file = table([f"2024-10-27 0{hour}:00" for hour in range(5)])
    detected = check(file, AUTUMN, 60, [0, 1, 2, None, 3, 4], timezone="Europe/Berlin")
    assert "show twice" in detected.warnings[0]


def test_doubled_hour_in_unsorted_rows():
    header, *rows = stamped(local_times(AUTUMN, 6)).splitlines()
    shuffled = lines(header, [rows[at] for at in (3, 5, 0, 2, 4, 1)])
    refused(shuffled, "/duplicates", "not in order", timezone="Europe/Berlin")
    header, *rows = stamped(local_times(AUTUMN, 6), "%Y-%m-%d %H:%M %Z").splitlines()
    check(lines(header, [rows[at] for at in (3, 5, 0, 2, 4, 1)]), AUTUMN, 60, range(6))


def test_overlapping_downloads_across_the_doubled_hour():
    header, *rows = stamped(local_times(AUTUMN, 6)).splitlines()
    check(lines(header, rows[:5], rows[1:]), AUTUMN, 60, range(6), timezone="Europe/Berlin")


@pytest.mark.parametrize(
    ("day", "start", "hours"),
    [
        ("2024-03-31", SPRING, range(1, 24)),
        ("2024-03-31", SPRING, [1, 2, *range(4, 25)]),
        ("2024-03-31", SPRING, [1, *range(3, 25)]),
        ("2024-03-31", SPRING, [0, 1, *range(3, 24)]),
        ("2024-10-27", AUTUMN, range(1, 26)),
        ("2024-10-27", AUTUMN, range(25)),
        ("2024-10-27", AUTUMN, [1, 2, 3, *range(3, 25)]),
        ("2024-10-27", AUTUMN, [1, 2, "3A", "3B", *range(4, 25)]),
        ("2024-10-27", AUTUMN, [1, 2, "2A", *range(3, 25)]),
    ],
)
def test_numbered_hours_when_clocks_change(day, start, hours):
    file = table([f"{day};{hour}" for hour in hours], "Date;Hour;value")
    check(file, start, 60, range(len(hours)), timezone="Europe/Berlin")


def test_numbered_hours_with_one_lacking_when_clocks_change():
    def without_the_tenth(day, count):
        rows = [f"{day};{hour};{hour}" for hour in range(1, count + 1) if hour != 10]
        return lines("Date;Hour Ending;value", rows)

    values = [*range(1, 10), None, *range(11, 26)]
    check(without_the_tenth("2024-10-27", 25), AUTUMN, 60, values, timezone="Europe/Berlin")
    refused(without_the_tenth("2024-03-31", 23), "/timezone", "skip", timezone="Europe/Berlin")
    refused(without_the_tenth("2024-10-27", 25), "/timezone", "beyond", timezone="UTC")


def test_hours_that_may_be_starts_or_ends():
    file = table(["2024-01-15;5", "2024-01-15;6"], "Date;Hour;value")
    refused(file, "/stamp", "start or end", timezone="UTC")
    check(file, "2024-01-15T04:00", 60, [0, 1], timezone="UTC", stamp="end")


@pytest.mark.parametrize("last", ["24:00", "00:00"])
def test_days_that_close_with_midnight(last):
    clocks = [f"{hour:02}:00" for hour in range(1, 24)] + [last]
    file = table([f"{day}.01.2024;{clock}" for day in (15, 16) for clock in clocks], "d;t;value")
    assert check(file, "2024-01-15", 60, range(48), timezone="UTC").stamp == "end"


def test_date_only_in_the_first_row_of_a_day():
    cells = ["15.01.2024;22:00", ";23:00", "16.01.2024;00:00", ";01:00", ";02:00"]
    check(table(cells, "date;time;value"), "2024-01-15T22:00", 60, range(5), timezone="UTC")


def test_mixed_steps_go_onto_the_finest_grid():
    times = local_times("2024-01-01", 2, zone=UTC) + local_times("2024-01-01T02:00", 4, 15, UTC)
    check(stamped(times, "%FT%RZ"), "2024-01-01", 15, [0] * 4 + [1] * 4 + [2, 3, 4, 5])
    amounts = stamped(times, "%FT%RZ", header="time;MWh")
    check(amounts, "2024-01-01", 15, [0] * 4 + [0.25] * 4 + [2, 3, 4, 5])


def test_lacking_rows_are_gaps_not_longer_steps():
    times = local_times("2024-01-01", 12, 15, UTC)
    file = stamped([times[at] for at in (0, 1, 2, 4, 6, 8, 10, 11)], "%FT%RZ")
    check(file, "2024-01-01", 15, [0, 1, 2, None, 3, None, 4, None, 5, None, 6, 7])


def test_irregular_times_are_refused():
    regular = stamped(local_times("2024-01-01", 40, zone=UTC), "%FT%RZ")
    refused(regular + "2024-01-01T05:30Z;1\n", "/step_minutes", "irregular", "row 42")
    refused(regular + "2024-01-01T05:07Z;1\n", "/step_minutes", "irregular")
    refused(regular + "2024-01-03T05:00:30Z;1\n", "", "whole minute")
    refused(regular, "/step_minutes", "does not resample", step_minutes=120)


def test_jitter_of_a_logger_or_a_spreadsheet():
    check(
        table(["2024-01-01 00:09:59.997Z", "2024-01-01 00:20:02Z"]), "2024-01-01T00:10", 10, [0, 1]
    )


def test_single_row_needs_its_step():
    refused(table(["2024-01-01T00:00Z"]), "/step_minutes")
    check(table(["2024-01-01T00:00Z"]), "2024-01-01", 30, [0], step_minutes=30)


@pytest.mark.parametrize(
    ("dates", "start", "step", "values"),
    [
        (["2024-01-04", "2024-01-05", "2024-01-08"], "2024-01-04", 1440, [0, 1, None, None, 2]),
        (["2024-03-31T00:00+01:00", "2024-04-01T00:00+02:00"], "2024-03-31", 1440, [0, 1]),
        (["2024-03-30T23:00Z", "2024-03-31T22:00Z"], "2024-03-31", 1440, [0, 1]),
        (["2024-01-04 06:00", "2024-01-05 06:00"], "2024-01-04", 1440, [0, 1]),
        (["2024-01-05", "2024-01-12"], "2024-01-05", 10_080, [0, 1]),
        (["2024-01-01", "2024-02-01", "2024-04-01"], "2024-01-01", None, [0, 1, None, 2]),
        (["2024-01-31", "2024-02-29"], "2024-01-01", None, [0, 1]),
        (["01.01.2024", "01.02.2024"], "2024-01-01", None, [0, 1]),
        (["2024M01", "2024M02"], "2024-01-01", None, [0, 1]),
        (["202401", "202402"], "2024-01-01", None, [0, 1]),
        (["01.2024", "02.2024"], "2024-01-01", None, [0, 1]),
        (["Jan-24", "Feb-24"], "2024-01-01", None, [0, 1]),
        (["März 2024", "April 2024"], "2024-03-01", None, [0, 1]),
        (["2024-Q1", "2024-Q2"], "2024-01-01", None, [0] * 3 + [1] * 3),
        (["2023", "2024"], "2023-01-01", None, [0] * 12 + [1] * 12),
        (["2023-12-31", "2024-12-31"], "2023-01-01", None, [0] * 12 + [1] * 12),
    ],
)
def test_days_and_months_are_calendar_dates(dates, start, step, values):
    check(table(dates, "date;value"), start, step, values)


def test_one_month_is_not_one_day():
    check(table(["2024-02"], "date;value"), "2024-02-01", None, [0])


def test_days_without_a_year_are_not_months():
    refused(table(["Jan-01", "Jan-02", "Jan-03"], "date;value"), "", "year")


def test_dates_that_a_spreadsheet_half_swapped():
    refused(table(["2024-12-01", "13/01/2024"], "date;value"), "", "swaps day and month")


def test_offset_in_words_is_not_utc():
    for header in ("time_utc_plus_1;value", "Time zone: 1 hour ahead of UTC\ntime;value"):
        refused(table(["2024-07-01 00:00", "2024-07-01 01:00"], header), "/timezone")


def test_hours_of_sunshine_are_no_time_of_day():
    file = table([f"2024-01-0{day};{day + 3}" for day in range(1, 6)], "date;hours;value")
    check(file, "2024-01-01", 1440, range(5), column="value")


def test_ends_are_known_by_their_last_second_or_by_the_hour_ending():
    check(table(["2024-01-15 00:59:59Z", "2024-01-15 01:59:59Z"]), "2024-01-15", 60, [0, 1])
    file = table(["2024-01-15 01:00;1", "2024-01-15 02:00;2"], "time;Hour Ending;value")
    check(file, "2024-01-15", 60, [0, 1], timezone="UTC")
