"""Units, summaries, joins, the export, and series in requests."""

import numpy as np
import pytest
from pydantic import ValidationError

from optionwatt.errors import InputError
from optionwatt.faults import refusal
from optionwatt.series.combine import JoinOptions, join
from optionwatt.series.export import to_csv
from optionwatt.series.input import SeriesInput
from optionwatt.series.options import ReadLimits
from optionwatt.series.summary import summarise
from optionwatt.series.timeseries import Series, align
from optionwatt.series.units import convert
from tests.series.files import utc

INLINE = {"values": [1.0, 2.0], "step_minutes": 60, "start": "2024-01-01T01:00:00+01:00"}


def series(values, start="2024-01-01", step=60, unit=None):
    return Series(np.array(values, float), utc(start), step, unit)


@pytest.mark.parametrize(
    ("unit", "quantity", "value", "working"),
    [
        ("ct/kWh", "price", 80, "EUR/MWh"),
        ("EUR/kWh", "price", 8000, "EUR/MWh"),
        ("$/MWh", "price", 8, "USD/MWh"),
        ("p/kWh", "price", 80, "GBP/MWh"),
        ("USD/MMBtu", "price", 8 * 3.412142, "USD/MWh"),  # 3.412142 MMBtu are one MWh.
        ("p/therm", "price", 0.08 * 34.12142, "GBP/MWh"),
        ("MWh", "power", 32, "MW"),
        ("kWh per quarter-hour", "profile", 0.032, "MW"),
        ("kW", "power", 0.008, "MW"),
        ("GW", "profile", 8000, "MW"),
        ("percent", "profile", 0.08, "fraction"),
        ("km/h", "speed", 8000 / 3600, "m/s"),
        ("knots", "speed", 8 * 0.514444, "m/s"),
        (None, "price", 8, None),
    ],
)
def test_conversion_of_a_quarter_hour(unit, quantity, value, working):
    converted = convert(series([8], step=15, unit=unit), quantity)
    assert (converted.values[0], converted.unit) == (pytest.approx(value, rel=1e-6), working)


@pytest.mark.parametrize(
    ("unit", "quantity"),
    [("MW", "price"), ("EUR/t", "price"), ("%", "power"), ("EUR/MWh", "profile"), ("°C", "speed")],
)
def test_wrong_kind_of_unit(unit, quantity):
    with pytest.raises(InputError, match=f"is in {unit}, but"):
        convert(series([1], unit=unit), quantity)


def test_summary_weighs_months_by_their_length():
    summary = summarise(series([10, 20, None, 0], "2023-01-01", None)).model_dump(mode="json")
    assert summary["mean"] == pytest.approx((31 * 10 + 28 * 20) / (31 + 28 + 30))
    assert (summary["count"], summary["missing"], summary["end"]) == (3, 1, "2023-05-01T00:00:00Z")
    gap = {"start": "2023-03-01T00:00:00Z", "end": "2023-04-01T00:00:00Z", "missing": 1}
    assert summary["gaps"] == [gap]


def test_summary_lists_only_the_first_gaps():
    summary = summarise(series([1, None] * 100 + [1]))
    assert (summary.gap_count, len(summary.gaps)) == (100, 20)


def test_join_converts_units_and_steps():
    later = series([3, 4], "2024-01-01T02:00", 30, "ct/kWh")
    joined = join([series([10], unit="EUR/MWh"), later])
    np.testing.assert_allclose(joined.values, [10, 10, np.nan, np.nan, 30, 40])
    assert (joined.step_minutes, joined.unit) == (30, "EUR/MWh")
    filled = join([series([10], unit="EUR/MWh"), later], JoinOptions(gaps="previous"))
    assert filled.values[3] == 10


def test_join_keeps_the_sum_of_amounts():
    hour, quarters = series([8], unit="MWh"), series([4, 12], "2024-01-01T01:00", 15, "MW")
    assert join([hour, quarters]).values.tolist() == [2, 2, 2, 2, 1, 3]
    month, day = series([58], "2024-02-01", None, "MWh"), series([5], "2024-03-01", 1440, "MWh")
    assert join([day, month]).values.tolist() == [2] * 29 + [5]
    assert join([month, series([1], "2024-03-01", None, "MWh")]).step_minutes is None


def test_join_of_overlaps():
    first, second = series([1, 2, 3]), series([2, 5, 6], "2024-01-01T01:00")
    with pytest.raises(InputError, match="/duplicates: At 2024-01-01T02:00:00Z, series 2 has 5"):
        join([first, second])
    for rule, value in (("first", 3), ("last", 5), ("mean", 4)):
        assert join([first, second], JoinOptions(duplicates=rule)).values.tolist() == [
            1,
            2,
            value,
            6,
        ]


def test_join_refuses_what_does_not_fit():
    euros = series([1], unit="EUR/MWh")
    for other in ("USD/MWh", "MW", None):
        with pytest.raises(InputError, match="/unit"):
            join([euros, series([1], unit=other)])
    assert join([euros, series([1])], JoinOptions(unit="EUR/MWh")).unit == "EUR/MWh"
    with pytest.raises(InputError, match="limit is 100"):
        join([series([1]), series([1], "2025-01-01")], limits=ReadLimits(intervals=100))


def test_align_cuts_to_the_shared_time():
    hours, halves = align(series([1, 2]), series([5, 6, 7, 8], "2024-01-01T00:30", 30))
    assert (hours.values.tolist(), halves.values.tolist()) == ([1, 2, 2], [5, 6, 7])


def test_export():
    assert to_csv(series([1.5, None, -2], unit="MW")).decode().splitlines() == [
        "timestamp,value [MW]",
        "2024-01-01T00:00:00Z,1.5",
        "2024-01-01T01:00:00Z,",
        "2024-01-01T02:00:00Z,-2.0",
    ]
    assert b"=" not in to_csv(series([1, 2], unit='",=cmd()'))


def request(document, **stored):
    try:
        return SeriesInput.model_validate(document, context=stored)
    except ValidationError as error:
        raise refusal(error, document, SeriesInput) from None


@pytest.mark.parametrize(
    ("document", "pointer"),
    [
        (INLINE | {"series_id": "sample-germany-prices"}, "/values"),
        ({"series_id": "sample-germany-prices", "step_minutes": 15}, "/step_minutes"),
        ({"series_id": "sample-germany-prices", "unit": "ct/kWh"}, "/unit"),
        ({"series_id": "nothing"}, "/series_id"),
        ({"unit": "MW"}, "/unit"),
        (INLINE | {"start": None}, "/start"),
        (INLINE | {"start": "0001-01-01T00:00:00+01:00"}, "/start"),
        (INLINE | {"start": "9999-12-31T23:00:00-05:00"}, "/start"),
        (INLINE | {"start": "2024-01-01T00:00:30Z"}, "/start"),
        (INLINE | {"values": [1.0, 1e308]}, "/values/1"),
        (INLINE | {"unit": "bananas"}, "/unit"),
    ],
)
def test_faulty_request(document, pointer):
    with pytest.raises(InputError) as caught:
        request(document)
    assert caught.value.faults[0].pointer == pointer


def test_request_reads_in_the_working_unit():
    given = request(INLINE | {"unit": "ct/kWh"})
    prices = given.read("price", at_least_days=0)
    assert (prices.values.tolist(), prices.start) == ([10, 20], utc("2024-01-01"))
    assert given.read("price", at_least_days=0) is prices
    labelled = request({"series_id": "a", "unit": "%"}, a=series([50]))
    assert labelled.read("profile", at_least_days=0).values[0] == 0.5


def test_request_refuses_gaps_and_short_spans():
    with pytest.raises(InputError, match=r"first at 2024-01-01T01:00:00Z.*gaps=interpolate"):
        request({"series_id": "a"}, a=series([1, None, 2])).read("price")
    with pytest.raises(InputError, match="covers 364 days"):
        request({"series_id": "a"}, a=series([1] * 364, step=1440)).read("price")


@pytest.mark.parametrize(("days", "warned"), [(365, False), (731, False), (548, True)])
def test_part_of_a_year_is_pointed_out(days, warned):
    given = request({"series_id": "a"}, a=series([1] * days, step=1440))
    given.read("price")
    assert bool(given.warnings) is warned
