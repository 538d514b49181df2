"""A random series in a random dialect comes back exactly, and no bytes crash the reader."""

import contextlib
import csv
import io
import json
import random
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optionwatt.errors import InputError
from optionwatt.series.export import to_csv
from optionwatt.series.options import ReadLimits
from optionwatt.series.reader import read_series
from optionwatt.series.records import read_records
from optionwatt.series.summary import summarise
from optionwatt.series.timeseries import Series
from tests.series.files import (
    hourly,
    lines,
    local_times,
    market_document,
    reading,
    time_series,
    utc,
    workbook,
)

STARTS = {
    "Europe/Berlin": ["2024-03-30T20:00", "2024-10-26T20:00", "2023-12-31T23:00"],
    "America/Chicago": ["2024-03-10T04:00", "2024-11-03T02:00", "2024-02-28T06:00"],
    "Australia/Adelaide": ["2024-04-06T13:30", "2024-10-05T13:30", "2024-05-04T14:30"],
    "UTC": ["2024-01-02T00:00", "1999-12-31T12:00"],
}
DATES = {
    "%Y-%m-%d": None,
    "%d.%m.%Y": None,
    "%b %d, %Y": None,
    "%d/%m/%Y": "dmy",
    "%m/%d/%Y": "mdy",
    "%d-%m-%y": "dmy",
}
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H:%M%z"]


def random_file(dice):
    """Return a file, its series, the options that settle its ambiguities, and its row order."""
    zone = dice.choice(list(STARTS))
    start, step = dice.choice(STARTS[zone]), dice.choice([5, 15, 30, 60])
    times = local_times(start, dice.randint(3, 120), step, ZoneInfo(zone))
    digits, size = dice.choice([0, 2, 3]), dice.choice([10, 1000, 1e6])
    values = [round(dice.uniform(-0.1, 1) * size, digits) for _ in times[1:]]
    for at in range(1, len(values) - 1):
        values[at] = None if dice.random() < 0.05 else values[at]
    mark, grouped = dice.choice(["point", "comma"]), dice.choice(["", ","])
    marks = str.maketrans(",.", ".,") if mark == "comma" else {}
    date, clock = dice.choice(list(DATES)), dice.choice(CLOCKS)
    layout = dice.choice(["one", "two", "range", "ending", "epoch"])
    long, placeholder = dice.random() < 0.3, dice.choice(["", "-", "n/e", "NaN"])

    def time_cells(time, end):
        stamp = f"{date} {clock}"
        return {
            "one": {"time": time.strftime(stamp)},
            "two": {"date": time.strftime(date), "time": time.strftime(clock)},
            "range": {"MTU": f"{time.strftime(stamp)} - {end.strftime(stamp)}"},
            "ending": {"Interval Ending": end.strftime(stamp)},
            "epoch": {"time": int(time.timestamp()) * 1000},
        }[layout]

    rows = []
    for time, end, value in zip(times, times[1:], values, strict=False):
        text = placeholder if value is None else f"{value:{grouped}.{digits}f}".translate(marks)
        rows.append([*time_cells(time, end).values(), "A", text])
        rows += [[*time_cells(time, end).values(), "B", "7"]] * long
    order = dice.choice([1, 1, -1, 0])
    rows = rows[::order] if order else dice.sample(rows, len(rows))
    stream = io.StringIO(dice.choice(["", "Prices\n\n", "# made by a test\n"]))
    stream.seek(0, io.SEEK_END)
    # Between commas, a lone point is a decimal point by convention.
    separators = ";\t|" if (mark, grouped, digits) == ("comma", ",", 0) else ",;\t|"
    quoting = dice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(stream, delimiter=dice.choice(separators), quoting=quoting)
    writer.writerows([[*time_cells(times[0], times[0]), "zone", "Price [€/MWh]"], *rows])
    file = stream.getvalue().encode(dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    answers = {"timezone": zone, "where": "zone=A", "decimal": mark, "date_order": DATES[date]}
    return file, Series(np.array(values, float), utc(start), step, "EUR/MWh"), answers, order


def assert_same(found, series):
    assert (found.start, found.step_minutes, found.unit) == (
        series.start,
        series.step_minutes,
        series.unit,
    )
    np.testing.assert_array_equal(found.values, series.values)


@pytest.mark.parametrize("seed", range(80))
def test_random_dialect_comes_back_or_names_its_ambiguity(seed):
    file, series, answers, order = random_file(random.Random(seed))
    options = {}
    while True:
        try:
            return assert_same(read_series(file, **options), series)
        except InputError as error:
            detail, pointer = error.faults[0]
        if order == 0 and "not in order" in detail:
            return None
        assert "row " in detail
        assert answers.get(pointer[1:]), detail
        options[pointer[1:]] = answers.pop(pointer[1:])


@given(
    values=st.lists(st.floats(-1e15, 1e15) | st.just(np.nan), max_size=30),
    last=st.sampled_from([1.477, -999.0, 985.0, 1e-300]),
    step=st.sampled_from([1, 7, 15, 60, 720, 1440, 2880, 10_080, None]),
    unit=st.sampled_from([None, "EUR/MWh", "ct/kWh", "MWh", "%", "fraction", "EUR/t", "°C"]),
)
def test_export_reads_back_exactly(values, last, step, unit):
    values = np.array([2.125, *values, last] if values else [last])
    series = Series(values, utc("2024-02-01"), step, unit)
    assert_same(read_series(to_csv(series)), series)


def test_export_keeps_the_step_of_a_series_with_a_gap_in_every_second_row():
    series = Series(np.array([1.5, np.nan] * 20 + [1.5]), utc("2024-02-01"), 15, "MW")
    assert_same(read_series(to_csv(series)), series)


SEEDS = [
    hourly("1,5", "-", "1.477", header="Title\n\ntime;value\n;MW").encode(),
    lines("Date,Hour,MW", [f"27/10/2024,{hour},{hour}" for hour in range(1, 26)]).encode(),
    lines(
        "MTU (CET),p", [f"31.03.2024 0{at}:00 - 31.03.2024 0{at + 1}:00,5" for at in (0, 1, 3)]
    ).encode(),
    lines("Year;Month;MWh", "2023;12;5", "2024;1;6").encode(),
    lines("day," + ",".join(f"H{at}" for at in range(1, 25)), "2024-03-31" + ",1" * 24).encode(),
    lines("Gas day;Time;Zone;p", [f"1.7.2024;{at % 24}:00;CET;1" for at in range(6, 30)]).encode(),
    lines("Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec", "2024" + ",1" * 12).encode(),
    b"id,/a,/b\n007,5%,true\n8,1.5,x\n",
    json.dumps({"unix_seconds": [1704067200, 1704070800], "price": [1, 2], "unit": "MW"}).encode(),
    json.dumps({"data": [{"t": "2024-01-01", "v": {"a": 1}}, {"t": "2024-01-02"}]}).encode(),
    json.dumps({"values": [1, None, 2], "step_minutes": 60, "start": "2024-01-01T00:00Z"}).encode(),
    market_document(time_series("2024-01-01T00:00", "2024-01-01T04:00", "PT60M", {1: 1})).encode(),
    workbook(Data=[["time", "MW"], ["2024-01-01", 1], ["2024-01-02", 2]]),
]
PIECES = [
    *(bytes([byte]) for byte in b'0129,;.:-"\n\t []{}<>#/\x00\xff'),
    *(
        text.encode()
        for text in ("1e999", "9" * 400, "24:00", "\\ud800", "İ", "²", "٣", "null", "[]")
    ),
]
OPTIONS = [
    {},
    {"column": "2"},
    {"stamp": "end"},
    {"step_minutes": 1440},
    {"step_minutes": 30, "duplicates": "mean", "skipped_hour": "drop", "gaps": "previous"},
    {"header_row": 0, "time_column": ["1", "2"]},
    {"header_row": 2, "where": "1=x"},
    {"start": "2199-12-31T23:00", "step_minutes": 60},
    {"unit": "MW", "date_order": "ymd", "merge_column": "2"},
]


def mutated(dice):
    file = bytearray(dice.choice(SEEDS))
    for _ in range(dice.randint(0, 3)):
        at = dice.randrange(len(file) + 1)
        file[at : at + dice.choice([0, 1, 1, 5, 50])] = dice.choice([*PIECES, b"", file[:at][-30:]])
    return bytes(file)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_files_are_read_or_refused(seed):
    dice = random.Random(seed)
    read = 0
    for _ in range(100):
        file, options = mutated(dice), dice.choice(OPTIONS)
        with contextlib.suppress(InputError):
            read_records(file, max_rows=100)
        try:
            found = reading(file, ReadLimits(intervals=10_000), timezone="CET", **options)
        except InputError as error:
            str(error).encode()
            continue
        assert summarise(found.series).model_dump_json() + found.detected.model_dump_json()
        read += 1
    assert read > 5
