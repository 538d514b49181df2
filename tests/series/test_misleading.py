"""Files whose plainest reading is wrong."""

import io
import json
import zipfile
from datetime import UTC
from zoneinfo import ZoneInfo

import pytest

from tests.series.files import (
    check,
    hourly,
    lines,
    local_times,
    market_document,
    reading,
    refused,
    workbook,
)

BERLIN = "Europe/Berlin"


def table(times, style="%F %R", header="time;value"):
    return lines(header, [f"{time:{style}};{value}" for value, time in enumerate(times)])


@pytest.mark.parametrize("style", ["%F %R", "%FT%R%z"])
def test_whole_days_from_a_quarter_past_midnight_are_ends(style):
    file = table(local_times("2024-10-26T22:15", 100, 15), style)
    detected = check(file, "2024-10-26T22:00", 15, range(100), timezone=BERLIN)
    assert "stamp=start" in " ".join(detected.warnings)


def test_whole_days_from_one_o_clock_may_be_either():
    file = table(local_times("2024-01-15", 24))
    refused(file, "/stamp", "'2024-01-15 01:00' in row 2", timezone=BERLIN)
    check(file, "2024-01-15", 60, range(24), timezone=BERLIN, stamp="start")
    check(file, "2024-01-14T23:00", 60, range(24), timezone=BERLIN, stamp="end")


def test_the_download_has_starts_wherever_it_begins():
    file = table(local_times("2024-01-15T01:00", 24, zone=UTC), "%FT%RZ")
    check(file, "2024-01-15T01:00", 60, range(24))


def test_times_that_equal_the_ends_beside_them_are_ends():
    file = table(local_times("2024-01-15T01:00", 3, zone=UTC), "%F %R;%F %R", "time;end;value")
    check(file, "2024-01-15", 60, range(3), timezone="UTC")


def test_ends_in_utc_beside_their_ranges_in_two_zones():
    file = lines(
        "dtime,period,price,dtime_utc,period_utc",
        "2024-01-15 00:15,00:00 - 00:15,0,2024-01-14 23:15,23:00 - 23:15",
        "2024-01-15 00:30,00:15 - 00:30,1,2024-01-14 23:30,23:15 - 23:30",
    )
    check(file, "2024-01-14T23:00", 15, [0, 1])


@pytest.mark.parametrize(
    ("style", "header"), [("%F %R CET", "time;value"), ("%F %R;CET", "time;zone;value")]
)
def test_cet_beside_every_time_of_a_summer(style, header):
    file = table(local_times("2024-07-01", 3), style, header)
    refused(file, "/timezone", "row 2", "timezone=Europe/Berlin", "timezone=UTC+01:00")
    check(file, "2024-07-01", 60, range(3), timezone=BERLIN)
    check(file, "2024-07-01T01:00", 60, range(3), timezone="UTC+01:00")
    check(table(local_times("2024-01-01", 3), style, header), "2024-01-01", 60, range(3))


def test_cst_is_in_china_too():
    file = table(local_times("2024-01-01T08:00", 3, zone=UTC), "%F %R CST")
    check(file, "2024-01-01", 60, range(3), timezone="Asia/Shanghai")


def test_a_spring_hour_absent_from_a_fixed_zone_is_pointed_out():
    file = table(local_times("2024-03-30T23:00", 5), header="time (GMT+1);MW")
    assert "'2024-03-31 03:00' in row 4" in reading(file).detected.warnings[0]
    assert not reading(file.replace("03-31", "03-30")).detected.warnings


def test_the_end_date_of_a_single_day_is_not_its_date():
    file = lines(
        "Start date,Start time,End date,End time,value",
        "2024-01-15,22:00,2024-01-15,23:00,0",
        "2024-01-15,23:00,2024-01-16,00:00,1",
    )
    check(file, "2024-01-15T22:00", 60, [0, 1], timezone="UTC")


def test_delivery_dates_count_and_not_those_of_the_trade():
    file = lines(
        "Trade date,Delivery date,value", "2024-01-15,2024-01-16,0", "2024-01-16,2024-01-17,1"
    )
    check(file, "2024-01-16", 1440, [0, 1])


@pytest.mark.parametrize("month", ["202401", "2024-01"])
def test_the_day_in_a_column_beside_the_month(month):
    rows = [f"{month};9;{hour};{hour}" for hour in range(3)]
    check(lines("mes;dia;hora;value", rows), "2024-01-09", 60, range(3), timezone="UTC")


def test_hours_of_a_month_without_a_day():
    file = lines("year;month;hour;value", [f"2024;1;{hour};{hour}" for hour in range(24)])
    refused(file, "/time_column", "no day of the month", timezone="UTC")


def test_years_are_not_taken_for_days():
    refused(lines("date,value", "01/01/21,1", "01/01/22,2", "01/01/23,3"), "/date_order")


def test_a_column_for_each_month():
    header = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Total"
    rows = [",".join(map(str, [2022 + at, *range(12 * at, 12 * at + 12), 99])) for at in (0, 1)]
    check(lines(header, rows), "2022-01-01", None, range(24))


def test_a_column_for_each_trading_period():
    header = ",".join(["date", *(f"TP{number}" for number in range(1, 51))])
    file = lines(header, ",".join(map(str, ["2024-01-15", *range(48), "", ""])))
    check(file, "2024-01-15", 30, range(48), timezone="UTC")


def test_a_nested_field_by_its_last_name():
    times = local_times("2024-01-01", 2)
    records = [{"at": time.isoformat(), "areas": {"NO1": 1, "NO2": 2}} for time in times]
    check(json.dumps(records), "2024-01-01", 60, [2, 2], column="NO2")


@pytest.mark.parametrize(
    ("name", "unit", "values"),
    [
        ("Pris (kr/kWh)", "NOK/MWh", [1000, 2000]),
        ("PTF (TL/MWh)", "TRY/MWh", [1, 2]),
        ("DollarsPerMegawattHour", "NZD/MWh", [1, 2]),
    ],
)
def test_money_by_its_local_name(name, unit, values):
    check(hourly(1, 2, header=f"time;{name}"), "2024-01-01", 60, values, unit, unit=unit)


def test_an_unknown_unit_is_not_renamed_in_silence():
    file = hourly(1, 2, header="time;Ár (Ft/kWh)")
    refused(file, "/unit", "'Ft/kWh'", "per kWh", unit="HUF/MWh")
    detected = check(file, "2024-01-01", 60, [1, 2], "HUF/kWh", unit="HUF/kWh")
    assert "not converted" in detected.warnings[0]


@pytest.mark.parametrize("name", ["Power [MW x 10]", "Wind (0.1 m/s)"])
def test_a_scaled_unit_is_not_the_plain_one(name):
    assert reading(hourly(1, 2, header=f"time;{name}")).series.unit in name
    assert "do not know" in reading(hourly(1, 2, header=f"time;{name}")).detected.warnings[0]


def test_the_unit_of_a_setting_in_the_title_is_not_that_of_the_values():
    assert reading(hourly(1, 2, header="Losses (%): 14\n\ntime;output")).series.unit is None


def test_prices_are_converted_from_the_unit_in_the_title():
    file = hourly(1, 2, header="Prices in ct/kWh\n\ntime;DE")
    check(file, "2024-01-01", 60, [10, 20], "EUR/MWh", unit="EUR/MWh")
    refused(file.replace("ct/k", "NOK/M"), "/unit", "NOK/MWh", unit="EUR/MWh")
    plant = hourly(1, 2, header="Capacity in MW\n\ntime;output")
    assert "not converted" in check(plant, "2024-01-01", 60, [1, 2], "kW", unit="kW").warnings[0]


@pytest.mark.parametrize(
    "file",
    [hourly(1, 2, header="time;PriceDKK"), hourly("1;DKK", "2;DKK", header="time;p;currency")],
)
def test_unit_does_not_change_the_currency(file):
    refused(file, "/unit", "DKK", "not in EUR", unit="EUR/MWh")
    check(file, "2024-01-01", 60, [1, 2], "DKK/MWh", unit="DKK/MWh")


def test_sheets_whose_titles_differ_in_unit_are_not_one_table():
    def sheet(unit, day):
        return [[f"Prices in {unit}"], [], ["date", "DE"], [f"2024-01-0{day}", 5]]

    refused(workbook(A=sheet("EUR/MWh", 1), B=sheet("ct/kWh", 2)), "/sheet", "'A', 'B'")


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("days", [1, 2])
@pytest.mark.parametrize("start", ["2024-01-15T06:00", "2024-01-14T23:00"])
def test_gas_days_and_trading_days_run_past_midnight(start, days, way):
    times = local_times(start, 24 * days, zone=UTC)
    rows = [f"2024-01-{15 + at // 24};{time:%R};{at}" for at, time in enumerate(times)]
    file = lines("day;time;value", rows[::way])
    detected = check(file, start, 60, range(24 * days), timezone="UTC")
    assert "do not begin at midnight" in detected.warnings[0]


def test_a_zip_may_hold_documentation():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("about.html", "<html><body>A station</body></html>")
        archive.writestr("data.txt", hourly(1, 2))
    check(stream.getvalue(), "2024-01-01", 60, [1, 2])


def test_small_files_that_would_take_long():
    refused(market_document("<a/>" * 200_000), "", "far more elements than values")
    header = ",".join(["time", *(f"c{at}" for at in range(1990))])
    file = lines(header, ["2024-01-01" + ",1" * 1990] * 40) + "x\n" * 101_000
    refused(file, "", "200,000,000 cells", column="c0")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_last_row_that_was_cut_short(encoding):
    whole = hourly(*["84.25;7"] * 3000, header="time;price [EUR/MWh];volume")
    refused(whole[:-7].encode(encoding), "", ";8'", "2 cells", "breaks off", column="price")
    (warning,) = reading(f"{whole[:-7]}\n".encode(encoding), column="price").detected.warnings
    assert "cut short" in warning
    assert not reading(f"{whole}Source;EPEX".encode(encoding), column="price").detected.warnings


@pytest.mark.parametrize("end", ['"8', '"8\n', '"'])
def test_a_last_row_with_an_open_quotation(end):
    refused(hourly('"1"', '"2"', "")[:-1] + end, "", "Row 4", "never closed")


def test_a_last_number_that_lost_its_decimals():
    whole = hourly(*["84.25"] * 10, header="time;price [EUR/MWh]")
    assert "cut short" in reading(whole[:-5]).detected.warnings[0]
    assert not reading(whole[:-1]).detected.warnings


@pytest.mark.parametrize("code", [999.9, 9999, 99999, 65535, -99.99])
def test_a_likely_code_is_kept_with_a_warning(code):
    file = hourly(20, code, 30, header="time;price [USD/MWh]")
    (warning,) = check(file, "2024-01-01", 60, [20, code, 30]).warnings
    assert f"'{code}' in row 3" in warning
    assert f"missing={code}." in warning
    assert not check(file, "2024-01-01", 60, [20, None, 30], missing=str(code)).warnings
    assert not check(file, "2024-01-01", 60, [20, code, 30], missing="none").warnings


@pytest.mark.parametrize("prices", [(20, 9000, 30), (20, 9999, 7000)])
def test_price_spikes_are_no_codes(prices):
    file = hourly(*prices, header="time;price [USD/MWh]")
    assert not check(file, "2024-01-01", 60, prices).warnings


def test_est_in_a_header_is_doubted_in_summer():
    def eastern(start, zone):
        return table(local_times(start, 6, zone=ZoneInfo(zone)), header="Time (EST);Load [MW]")

    july, spring = "2024-07-01T05:00", "2024-03-10T05:00"
    (warning,) = check(eastern(july, "Etc/GMT+5"), july, 60, range(6)).warnings
    assert "timezone=America/New_York" in warning
    assert not reading(eastern(july, "Etc/GMT+5"), timezone="UTC-05:00").detected.warnings
    refused(eastern(spring, "America/New_York"), "/timezone", "'2024-03-10 03:00' in row 4")
    check(eastern(spring, "America/New_York"), spring, 60, range(6), timezone="America/New_York")
    for start in (spring, "2024-01-10T05:00"):
        assert not check(eastern(start, "Etc/GMT+5"), start, 60, range(6)).warnings


def test_a_bare_dollar_is_said_to_be_american():
    file = hourly(1, 2, header="time;price ($/MWh)")
    (warning,) = check(file, "2024-01-01", 60, [1, 2], "USD/MWh").warnings
    assert "taken as USD/MWh" in warning
    for unit in ("USD/MWh", "CAD/MWh"):
        assert not check(file, "2024-01-01", 60, [1, 2], unit, unit=unit).warnings
    named = hourly("1;AUD", "2;AUD", header="time;price ($/MWh);currency")
    assert not check(named, "2024-01-01", 60, [1, 2], "AUD/MWh").warnings
    alberta = lines("Date (HE),Pool Price ($/MWh)", "01/15/2024 01,1", "01/15/2024 02,2")
    assert not check(alberta, "2024-01-15T07:00", 60, [1, 2], "CAD/MWh").warnings


@pytest.mark.parametrize("header", ["time,price,note", "time,price,", "time,price,note,"])
@pytest.mark.parametrize("cell", ["1,041.20", "950,5", "$1,041"])
def test_an_empty_last_column_hides_no_comma_in_a_number(header, cell):
    end = "," * (header.count(",") - 1)
    file = hourly(f"950.5{end}", f"{cell}{end}", f"980{end}", header=header, separator=",")
    refused(file, "/separator", "Row 3", column="price")


def test_stray_commas_at_the_end_of_a_row_do_no_harm():
    file = hourly("1,7", "2,8,", "3,9,,", header="time,price,load", separator=",")
    check(file, "2024-01-01", 60, [1, 2, 3], column="price")
    noted = hourly("1,7,", "2,8,,,", header="time,price,load,note", separator=",")
    check(noted, "2024-01-01", 60, [1, 2], column="price")


@pytest.mark.parametrize("style", ['"%b %d, %I:%M %p"', "%d.%m. %H:%M", "%d %b %H:%M"])
def test_an_hour_is_no_year(style):
    file = table(local_times("2024-01-01", 48, zone=UTC), style)
    refused(file, "/time_column", "start and step_minutes", timezone="UTC")
    check(file, "2024-01-01", 60, range(48), start="2024-01-01T00:00Z", step_minutes=60)


@pytest.mark.parametrize("name", ["Intervallende", "Endzeit", "Eindtijd", "Sluttid"])
def test_ends_by_their_name_in_other_languages(name):
    file = table(local_times("2024-01-01T05:00", 3, zone=UTC), "%FT%RZ", f"{name};value")
    check(file, "2024-01-01T04:00", 60, range(3))


@pytest.mark.parametrize("names", ["forecast_time;datetime", "issue_time;forecast_time"])
def test_a_forecast_counts_when_it_applies(names):
    file = table(local_times("2024-01-01", 3, zone=UTC), "%FT%RZ;%Y-%m-02T%RZ", f"{names};value")
    check(file, "2024-01-02", 60, range(3))


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("hours", [[1, 2, 25, *range(3, 25)], range(1, 26)], ids=["night", "end"])
def test_hour_25_is_where_the_rows_put_it(hours, direction):
    rows = [f"2024-11-03,{hour},{value}" for value, hour in enumerate(hours)]
    file = lines("date,hour,value", rows[::direction])
    check(file, "2024-11-03T07:00", 60, range(25), timezone="America/Los_Angeles")


@pytest.mark.parametrize(
    "zone", ["UTC+1/UTC+2", "UTC+1/+2", "GMT/GMT+1", "UTC+1, in summer UTC+2", "UTC+1 with DST"]
)
def test_an_offset_that_changes_names_no_zone(zone):
    file = table(local_times("2024-07-01", 3), header=f"time ({zone});value")
    refused(file, "/timezone", "does not name its zone")
    check(file, "2024-07-01", 60, range(3), timezone=BERLIN)


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("UTC+5.5", "06:30"),
        ("GMT +5.30", "06:30"),
        ("UTC+5.75", "06:15"),
        ("UTC/GMT +1", "11:00"),
        ("UTC+1, no DST", "11:00"),
        ("CET, no DST", "11:00"),
        ("MEZ ohne Sommerzeit", "11:00"),
    ],
)
def test_a_fixed_offset_is_read_whole(zone, start):
    file = table(local_times("2024-07-01T12:00", 3, zone=UTC), header=f"time ({zone});value")
    check(file, f"2024-07-01T{start}", 60, range(3))
