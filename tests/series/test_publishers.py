"""The layouts of publishers, listed or not, in files written for the purpose."""

import json
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from optionwatt.series.summary import summarise
from tests.market_data import REFERENCE, needs_market_data
from tests.series.files import check, lines, local_times, reading, refused, workbook


def numbered(template, labels):
    return [template.format(label, value) for value, label in enumerate(labels)]


def test_smard():
    german = lines(
        "Datum von;Datum bis;Wind Onshore [MWh] Originalauflösungen",
        "01.10.2024 00:00;01.10.2024 00:15;6.990",
        "01.10.2024 00:15;30.09.2024 00:30;7.000",
    )
    assert check(german, "2024-09-30T22:00", 15, [6990, 7000], "MWh").publisher == "SMARD"
    check(german, "2024-09-30T22:00", 15, [27_960, 28_000], "MW", unit="MW")
    english = (
        "Date;Time of day;Wind onshore[MWh]\nMar 1, 2020;12:00 AM;1,477\nMar 1, 2020;12:15 AM;9"
    )
    check(english, "2020-02-29T23:00", 15, [1477, 9], "MWh")


def test_german_header_alone_is_not_smard():
    refused("Datum;Uhrzeit;Preis [€/MWh]\n01.10.2024;00:00;1\n01.10.2024;01:00;2", "/timezone")


def test_entsoe_tables():
    file = lines(
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"',
        '"01/02/2025 00:00:00 - 01/02/2025 01:00:00","BZN|DE-LU","Sequence Sequence 1","1.5",""',
        '"01/02/2025 00:00:00 - 01/02/2025 00:15:00","BZN|DE-LU","Sequence Sequence 2","9",""',
    )
    check(file, "2025-01-31T23:00", 60, [1.5], "EUR/MWh")
    check(file, "2025-01-31T23:00", 15, [9], where="Sequence=Sequence Sequence 2")
    generation = lines(
        '"Area","MTU","Solar  - Actual Aggregated [MW]"',
        '"BZN|FR","01.07.2020 00:00 - 01.07.2020 01:00 (CET/CEST)","5"',
    )
    check(generation, "2020-06-30T22:00", 60, [5], "MW")
    currency = lines(
        "MTU (UTC),Day-ahead Price [Currency/MWh],Currency",
        "01.07.2020 00:00 - 01.07.2020 01:00,5,PLN",
    )
    check(currency, "2020-07-01", 60, [5], "PLN/MWh")


def test_nord_pool():
    file = lines("Elspot Prices in NOK/MWh;;", ";Hours;SYS", "01-03-2019;00\u00a0-\u00a001;41,46")
    check(file, "2019-02-28T23:00", 60, [41.46], "NOK/MWh")


def test_ercot():
    hours = ["01:00,N", "02:00,Y", "02:00,N", "03:00,N"]
    file = lines(
        "DeliveryDate,HourEnding,DSTFlag,SettlementPoint,SettlementPointPrice",
        numbered("11/02/2025,{},HB_WEST,{}", hours),
    )
    check(file, "2025-11-02T05:00", 60, [0, 2, 1, 3], "USD/MWh")
    quarters = [
        f"{hour},{part},{flag}" for hour, flag in ("1N", "2N", "2Y") for part in (1, 2, 3, 4)
    ]
    file = lines(
        "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Price",
        numbered("11/02/2025,{},{}", quarters),
    )
    check(file, "2025-11-02T05:00", 15, range(12), "USD/MWh")


def test_nyiso_real_time_prices_are_stamped_at_their_end():
    rows = numbered("01/02/2024 00:{}:00,WEST,61752,{}", ["05", "10"])
    check(lines("Time Stamp,Name,PTID,LBMP ($/MWHr)", rows), "2024-01-02T05:00", 5, [0, 1])
    rows = numbered("11/05/2017 01:00:00,{},WEST,61752,{}", ["EST", "EDT"])
    check(lines("Time Stamp,Time Zone,Name,PTID,Load", rows), "2017-11-05T05:00", 60, [1, 0], "MW")


def test_aemo():
    file = lines(
        "C,NEMP.WORLD,TRADINGIS,AEMO,PUBLIC,2024/10/01,00:00:12",
        "I,TRADING,PRICE,SETTLEMENTDATE,REGIONID,PERIODID,RRP,LASTCHANGED",
        numbered(
            'D,TRADING,PRICE,"2024/10/01 00:{0}:00",SA1,1,{1},"2024/09/30 23:{0}:01"', ["05", "10"]
        ),
        'C,"END OF REPORT",5',
    )
    check(file, "2024-09-30T14:00", 5, [0, 1], "AUD/MWh", column="RRP")


def test_omie():
    hours = [f"2025;09;30;{hour};9;{hour}.5;" for hour in range(1, 25)]
    quarters = [f"2025;10;01;{period};9;{period};" for period in range(1, 97)]
    values = [hour + 0.5 for hour in range(1, 25) for _ in range(4)] + list(range(1, 97))
    file = lines("MARGINALPDBC;", hours, quarters, "*")
    check(file, "2025-09-29T22:00", 15, values, "EUR/MWh", column="Spain")
    across = lines(
        "OMIE - Mercado de electricidad;Fecha Emisión :14/01/2024 - 13:10;;15/01/2024;Precio;",
        "",
        ";" + "".join(f"{hour};" for hour in range(1, 25)),
        "Precio marginal (EUR/MWh);" + "".join(f"  {hour},5;" for hour in range(24)),
        "Energía total (MWh);" + "20.000,1;" * 24,
    )
    found = reading(across, where="column 1=Precio marginal (EUR/MWh)").series
    assert (found.values[-1], found.start.hour, found.unit) == (23.5, 23, "EUR/MWh")


def test_epex_hours_across_columns():
    names = ["Hour 1", "Hour 2", "Hour 3A", "Hour 3B", *(f"Hour {hour}" for hour in range(4, 25))]
    long_day = ",".join(map(str, range(24, 49)))
    usual_day = "0,1,2,," + ",".join(map(str, range(3, 24)))
    file = lines(
        "# Prices - EPEX Spot Market Auction",
        f"Delivery day,{','.join(names)},Baseload",
        f"27/10/2024,{long_day},36",
        f"26/10/2024,{usual_day},11.5",
    )
    check(file, "2024-10-25T22:00", 60, range(49), timezone="Europe/Paris")
    check(file, "2024-10-26", 1440, [11.5, 36], column="Baseload")


def test_meter_readings_across_columns():
    ends = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(30, 1441, 30)]
    file = lines(f"Date,{','.join(ends)}", f"2024-01-15,{','.join(map(str, range(48)))}")
    check(file, "2024-01-15", 30, range(48), timezone="UTC")


def test_miso():
    file = lines(
        "Day Ahead Market ExPost LMPs\n07/01/2024\n",
        ",,,All Hours-Ending are Eastern Standard Time (EST)",
        "Node,Type,Value," + ",".join(f"HE {hour}" for hour in range(1, 25)),
        "MINN.HUB,Hub,LMP," + ",".join(map(str, range(24))),
        "MINN.HUB,Hub,MCC" + ",-1" * 24,
    )
    refused(file, "/where", "'Value=LMP'")
    check(file, "2024-07-01T05:00", 60, range(24), "USD/MWh", where=["Node=MINN.HUB", "Value=LMP"])


@pytest.mark.parametrize(
    ("day", "start", "count"),
    [("31/03/2024", "2024-03-31", 46), ("27/10/2024", "2024-10-26T23:00", 50)],
)
def test_settlement_periods(day, start, count):
    rows = numbered(day + ",{},{}", range(1, count + 1))
    check(lines("Settlement Date,Settlement Period,Price", rows), start, 30, range(count))
    check(lines("Day,SP,Price", rows), start, 30, range(count), timezone="Europe/London")
    refused(lines("Day,SP,Price", rows[:9]), "/step_minutes", timezone="Europe/London")


def test_caiso():
    file = lines(
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,NODE,LMP_TYPE,MW",
        "2024-01-01T09:00:00-00:00,2024-01-01T10:00:00-00:00,2024-01-01,2,SP15,LMP,41",
        "2024-01-01T08:00:00-00:00,2024-01-01T09:00:00-00:00,2024-01-01,1,SP15,LMP,40",
        "2024-01-01T08:00:00-00:00,2024-01-01T09:00:00-00:00,2024-01-01,1,SP15,MCC,-1",
    )
    check(file, "2024-01-01T08:00", 60, [40, 41], "USD/MWh", where="LMP_TYPE=LMP")


def test_ieso_keeps_standard_time():
    rows = numbered("2024-07-01,{},{}", range(1, 25))
    file = lines("\\\\Hourly Ontario Energy Price,,", "\\\\For 2024,,", "Date,Hour,HOEP", rows)
    check(file, "2024-07-01T05:00", 60, range(24), "CAD/MWh")


@pytest.mark.parametrize(
    ("day", "start", "hours"),
    [
        ("11/03/2024", "2024-11-03T06:00", "01 02 02* 03"),
        ("03/10/2024", "2024-03-10T07:00", "01 03 04 05"),
    ],
)
def test_aeso(day, start, hours):
    rows = numbered('"' + day + ' {}","{}"', hours.split())
    check(lines("Pool Price\n", "Date (HE),Price ($)", rows), start, 60, range(4), "CAD/MWh")


def test_eia():
    records = [
        {
            "period": f"2024-01-01T0{hour}",
            "respondent": "PJM",
            "value": str(hour),
            "value-units": "megawatthours",
        }
        for hour in (2, 1)
    ]
    check(json.dumps({"response": {"data": records}}), "2024-01-01", 60, [1, 2], "MWh")
    rows = numbered("1/15/2024 {} EST,{}", ["11 a.m.", "12 p.m.", "1 p.m."])
    check(lines("Timestamp (Hour Ending),Demand (MWh)", rows), "2024-01-15T15:00", 60, range(3))


def test_rte_has_a_value_in_every_second_row():
    times = local_times("2024-01-15T23:00", 48, 15)
    rows = [f"France\t{t:%F\t%R}\t{'' if at % 2 else at // 2}\t" for at, t in enumerate(times)]
    file = lines("Périmètre\tDate\tHeures\tEolien\t", rows, "RTE ne pourra être tenu responsable")
    detected = check(file, "2024-01-15T23:00", 30, range(24), timezone="Europe/Paris")
    assert "only every 30 minutes" in detected.warnings[0]
    check(file, "2024-01-15T23:00", 30, range(24), timezone="Europe/Paris", step_minutes=30)


@pytest.mark.parametrize("name", ["GMTIntervalEnd", "GMTINTERVALEND", "IntervalEndGmt"])
def test_spp_has_its_zone_and_stamp_run_into_one_name(name):
    rows = numbered("07/22/2024 0{0}:00:00,07/22/2024 1{0}:00:00,{1}", [1, 2])
    check(lines(f"Interval,{name},LMP", rows), "2024-07-22T10:00", 60, [0, 1], timezone="UTC-10")


def test_one_day_of_iso_new_england():
    header = ["H,Date,Hour Ending,Locational Marginal Price", "H,Date,HE,Number"]
    rows = numbered("D,11/03/2024,{},{}", ["01", "02", "02X", *range(3, 25)])
    check(
        lines("C,Report", header, rows, "T,25 lines"), "2024-11-03T04:00", 60, range(25), "USD/MWh"
    )


def test_dollars_in_new_zealand():
    rows = numbered("2024-01-15,{},HAY2201,{}", [1, 2])
    file = lines("TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour", rows)
    check(file, "2024-01-14T11:00", 30, [0, 1], "NZD/MWh")


def test_entsoe_file_library():
    rows = numbered("2024-01-15 0{}:00:00.000\tPT60M\tPL\t{}\tPLN", [0, 1])
    file = lines("DateTime\tResolutionCode\tMapCode\tPrice\tCurrency", rows)
    check(file, "2024-01-15", 60, [0, 1], "PLN/MWh")


def test_pvgis_power_is_in_watts():
    rows = numbered("20240115:0{}10,{},0.0", [0, 1])
    file = lines("System losses (%):\t14.0", "time,P,H_sun", rows, "", "P: PV system power (W)")
    check(file, "2024-01-15T00:10", 60, [0, 1], "W", column="P")


@pytest.mark.parametrize(
    "header", ["Datum von,Datum bis,Biomasse [MWh]", "MTU (CET),end,Day-ahead Price [EUR/MWh]"]
)
def test_a_publishers_date_order_does_not_outlast_an_american_spreadsheet(header):
    file = lines(header, "3/1/2024 0:00,3/1/2024 1:00,0", "3/1/2024 1:00,3/1/2024 2:00,1")
    refused(file, "/date_order", "2024-01-03", "2024-03-01")


def test_an_american_file_saved_with_dots_is_day_first():
    file = lines("Time Stamp;PTID;LBMP ($/MWHr)", numbered("05.01.2024 0{}:00;7;{}", [0, 1]))
    check(file, "2024-01-05T05:00", 60, [0, 1])


def test_pse():
    records = [
        {
            "dtime": "2025-01-15 00:15:00",
            "period": "00:00 - 00:15",
            "dtime_utc": "2025-01-14 23:15:00",
            "rce_pln": 1,
        },
        {
            "dtime": "2025-01-15 00:30:00",
            "period": "00:15 - 00:30",
            "dtime_utc": "2025-01-14 23:30:00",
            "rce_pln": 2,
        },
    ]
    check(json.dumps({"value": records}), "2025-01-14T23:00", 15, [1, 2])
    file = lines("Data;Godzina;RCE", numbered("20240115;{};{}", range(1, 25)))
    check(file, "2024-01-14T23:00", 60, range(24), timezone="Europe/Warsaw")


def test_gme_workbook():
    header = ["Data/Date\n(YYYYMMDD)", "Ora\n/Hour", "PUN"]
    rows = [[20241027, hour, hour + 0.125] for hour in range(1, 26)]
    file = workbook(Legenda=[["Prezzi in €/MWh"]], Prezzi=[header, *rows])
    check(file, "2024-10-26T22:00", 60, [row[2] for row in rows], timezone="Europe/Rome")


def test_hours_named_in_any_language():
    file = lines("Päivämäärä;Tunnit;Hinta", numbered("15.1.2024;{};{}", range(1, 25)))
    check(file, "2024-01-14T22:00", 60, range(24), timezone="Europe/Helsinki")


def test_renewables_ninja():
    file = lines(
        "# Renewables.ninja Wind (Point API) - 52.5, 13.4 - Version: 1.3",
        "# Units: time in UTC, local_time in Europe/Berlin, electricity in kW, wind_speed in m/s",
        '# {"params": {"lat": 52.5, "date_from": "2019-01-01", "height": 80}}',
        "time,local_time,electricity,wind_speed",
        "2019-01-01 00:00,2019-01-01 01:00,0.512,8.125",
        "2019-01-01 01:00,2019-01-01 02:00,0.601,9.25",
    )
    check(file, "2019-01-01", 60, [0.512, 0.601], "kW", column="electricity")


def test_data_logger():
    file = lines(
        '"TOA5","Mast","CR1000","1234","CR1000.Std.32","CPU:mast.CR1","5678","Table10"',
        '"TIMESTAMP","RECORD","WS_80m_Avg"\n"TS","RN","meters/second"\n"","","Avg"',
        numbered('"2024-01-15 00:{}:00",7,{}', ["10", "20"]),
        '"2024-01-15 00:30:00",9,"NAN"',
    )
    check(file, "2024-01-15", 10, [0, 1], "m/s", timezone="UTC", stamp="end")


def test_start_and_end_with_zone_columns():
    times = local_times("2024-10-26T23:00", 13, 15, ZoneInfo("Europe/Berlin"))
    rows = [
        f"{one:%d.%m.%Y;%R;%Z};{other:%R;%Z};{at}"
        for at, (one, other) in enumerate(pairwise(times))
    ]
    file = lines("Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh", rows)
    check(file, "2024-10-26T23:00", 15, range(12), "ct/kWh")


def test_fred():
    file = "observation_date,DHHNGSP\n2024-01-12,13.2\n2024-01-15,.\n2024-01-16,3.25\n"
    check(file, "2024-01-12", 1440, [13.2, None, None, None, 3.25], "USD/MMBtu", unit="$/MMBtu")


CASES = REFERENCE / "cases" / "market-files.json"


@needs_market_data
@pytest.mark.parametrize(
    "case", json.loads(CASES.read_bytes()) if CASES.exists() else [], ids=lambda case: case["name"]
)
def test_real_downloads(case):
    found = reading((REFERENCE / case["upload"]["file"]).read_bytes(), **case["upload"]["query"])
    summary = summarise(found.series).model_dump(mode="json")
    assert found.detected.publisher
    for pointer, wanted in case["expect"].items():
        if isinstance(wanted, dict):
            wanted = pytest.approx(wanted["value"], abs=wanted["within"])
        assert summary[pointer[1:]] == wanted


def test_ote_has_its_date_in_the_title():
    rows = numbered("{};{};3 000,1", range(1, 25))
    file = lines("Výsledky denního trhu - 15.01.2024", "Hodina;Cena;Množství", rows, "Celkem;;72")
    check(file, "2024-01-14T23:00", 60, range(24), column="Cena", timezone="Europe/Prague")
    refused(lines("Made on 15.01.2024", "a;b", "1;2", "3;4"), "/time_column", column="b")


def test_iso_new_england():
    file = lines(
        '"C","Day-Ahead Energy Market Hourly LMP Report"',
        '"H","Date","Hour Ending","Location ID","Dollars per Megawatt Hour"',
        '"H","Date","HE","String","Number"',
        numbered('"D","11/03/2024","{}","4000",{}', ["01", "02", "02X", "03"]),
        '"T","4 lines"',
    )
    options = {"timezone": "America/New_York", "date_order": "mdy"}
    check(file, "2024-11-03T04:00", 60, range(4), "USD/MWh", **options)
