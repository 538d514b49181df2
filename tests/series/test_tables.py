"""Encodings, separators, headers, numbers, columns and rows: one small file for each trap."""

import itertools

import pytest

from tests.series.files import check, hourly, lines, reading, refused

NEW_YEAR = "2024-01-01"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    text = hourly("1,5", "2,5", header="Zeit;Österreich [€/MWh]").replace("\n", newline)
    detected = check(text.encode(encoding), NEW_YEAR, 60, [1.5, 2.5], "EUR/MWh")
    assert detected.column == "Österreich [€/MWh]"


def test_code_page_follows_the_column_asked_for():
    file = hourly("1;2", "3;4", header="čas;Množství;Cena [Kč/MWh]").encode("cp1250")
    detected = check(file, NEW_YEAR, 60, [2, 4], "CZK/MWh", column="Cena [Kč/MWh]")
    assert detected.encoding == "cp1250"
    refused(file, "/encoding", encoding="rot13")


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", ", ", "    "])
def test_separators(separator):
    check(hourly(1.5, 2, header=f"time{separator}mw", separator=separator), NEW_YEAR, 60, [1.5, 2])


def test_declared_separator():
    check("sep=~\n" + hourly(1, 2, header="time~value", separator="~"), NEW_YEAR, 60, [1, 2])


def test_whole_lines_quoted_by_a_spreadsheet():
    file = lines([f'"{row}"' for row in hourly(1.5, 2, header="t,v", separator=",").split()])
    check(file, NEW_YEAR, 60, [1.5, 2])


@pytest.mark.parametrize(
    "header",
    [
        "Prices\n\ntime;value [MW]",
        "Report;;\nCreated;2023-12-24\nLatitude;52.5\n;;\ntime;value [MW]",
        "2023-12-24\ntime;value [MW]",
        "2023-12-24;Berlin\ntime;value [MW]",
        "# comment; with a separator; 5\ntime;value [MW]\n# another",
        "# time;value [MW]",
        "time;value\n;MW",
        "time;value\nUTC;[MW]",
        "time;value\nyyyy-mm-dd;MW\n;Avg",
        "time;value\n\n;MW\n",
        ";value_mw",
        "Output in MW\ntime;value",
    ],
)
def test_titles_comments_and_unit_rows(header):
    check(hourly(1.5, 2.5, 3.5, header=header), NEW_YEAR, 60, [1.5, 2.5, 3.5], "MW")


def test_no_header():
    detected = check(hourly("1;2", "3;4", header=""), NEW_YEAR, 60, [2, 4], column="3")
    assert detected.header_row is None


def test_header_row_can_be_given():
    file = hourly("1;2", "3;4", header="time;north;south\nsource;meter;meter")
    check(file, NEW_YEAR, 60, [2, 4], column="south", header_row=1)


def test_footers_totals_and_repeated_headers():
    first, second, third = hourly(1, 2, 3).splitlines()[1:]
    file = lines("time;value", first, "", "time;value", second, "# a;9", third, "Total;6", "(c) X")
    assert "Total" in check(file, NEW_YEAR, 60, [1, 2, 3]).warnings[0]


def test_second_header_with_other_columns_is_refused():
    _, first, second = hourly("1;2", "4;3").splitlines()
    refused(lines("time;a;b", first, "time;b;a", second), "/time_column", "row 3", column="a")


@pytest.mark.parametrize("row", [1, 2, 4])
def test_faulty_time_is_refused_wherever_it_is(row):
    rows = hourly(1, 2, 3, 4).splitlines()
    rows[row] = rows[row].replace("-01T", "-0lT")
    refused(lines(rows), "/time_column", f"row {row + 1}", "2024-01-0l")


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("1.234,5", "-0,25"), (1234.5, -0.25)),
        (("1,234.5", "1,477"), (1234.5, 1477)),
        (("1.477", "2,5"), (1477, 2.5)),
        (("1.477", "1.234.567"), (1477, 1234567)),
        (("1,477", "0,123"), (1.477, 0.123)),
        (("1 234,5", "1\u00a0234"), (1234.5, 1234)),
        (("1'234.5", "12,34,567"), (1234.5, 1234567)),
        (("−1.5", "(2.5)", "3.5-", "+4", ".5"), (-1.5, -2.5, -3.5, 4, 0.5)),
        (("1.5E+03", "2e-2"), (1500, 0.02)),
        (("$1.50", "-$2.00", "($3.00)"), (1.5, -2, -3)),
        (("1,5 €", " 2 € "), (1.5, 2)),
        (("1", "-", "n/e", "N/A", "", "#N/A", "NaN", ".", "null", "2"), (1, *[None] * 8, 2)),
        (("-", "1", "2", ""), None),
    ],
)
def test_numbers(cells, values):
    start = NEW_YEAR if values else "2024-01-01T01:00"
    check(hourly(*cells), start, 60, values or (1, 2))


def test_undecidable_decimal_mark():
    file = hourly("985", "1,477")
    refused(file, "/decimal", "'1,477' in row 3", "1477 with decimal=point", "1.477 with")
    check(file, NEW_YEAR, 60, [985, 1477], decimal="point")
    check(file, NEW_YEAR, 60, [985, 1.477], decimal=",")


def test_decimal_mark_is_settled_by_any_row_or_column():
    assert reading(hourly(*["1,477"] * 2000, "2,5")).series.values[0] == 1.477
    check(hourly("1,477;2.5", "5;1", header="time;a;b"), NEW_YEAR, 60, [1477, 5], column="a")


def test_points_between_commas():
    plain = {"header": "time,value", "separator": ","}
    check(hourly("11.547", "12.929", **plain), NEW_YEAR, 60, [11.547, 12.929])
    refused(hourly("985", "1.477", "1.201", "2.004", **plain), "/decimal")
    refused(hourly("12,5", "13,5", **plain), "/separator", "Row 2 has 3 cells")


@pytest.mark.parametrize(
    ("cells", "pointer", "phrase"),
    [
        (("1,5", "2.5"), "/decimal", "mixes"),
        (("1", "2", "12abc"), "/missing", "'12abc' in row 4"),
        (("1", "2", "1.2.3"), "/missing", "not a number"),
        (("1", "2", "inf"), "/missing", "not a number"),
        (("1", "1e999"), "/missing", "beyond"),
        (("1", "-9999", "2"), "/missing", "missing=-9999"),
        (("1 kW", "2 MW"), "", "mix units"),
        (("1", '"2', "3"), "", "never closed"),
    ],
)
def test_faulty_numbers(cells, pointer, phrase):
    refused(hourly(*cells), pointer, phrase)


def test_own_placeholders():
    file = hourly("1", "-999.0", "Bad", "2")
    check(file, NEW_YEAR, 60, [1, None, None, 2], missing=["-999", "Bad"])
    check(hourly("1", "-999"), NEW_YEAR, 60, [1, -999], missing="none")


def test_several_value_columns():
    file = hourly("1;2", "3;4", header="time;North [MW];South [MW]")
    refused(file, "/column", "'North [MW]', 'South [MW]'")
    refused(file, "/column", "Did you mean 'South [MW]'", column="Suoth [MW]")
    check(file, NEW_YEAR, 60, [2, 4], "MW", column="south")
    refused(hourly("1;2", "3;4", header="time;a;a"), "/column", "a (column 3)", column="a")


def test_column_that_fills_late_is_a_candidate():
    refused(hourly(*["1;"] * 500, "1;2", header="time;a;b"), "/column", "'a', 'b'")
    assert reading(hourly(*["1;"] * 500, header="time;a;b")).detected.column == "a"


def test_long_format():
    rows = [
        f"2024-01-01T0{hour}:00Z,{zone},{hour + n}"
        for hour in (0, 1)
        for n, zone in enumerate("AB")
    ]
    file = lines("time,zone,price", rows)
    refused(file, "/where", "row 2", "row 3", "'zone=A'", "'A', 'B'")
    refused(file, "/where", "'A', 'B'", where="zone=C")
    refused(file, "/where", "Column=value", where="zone")
    check(file, NEW_YEAR, 60, [1, 2], where="zone=B")


def test_duplicates():
    file = hourly(1, 2) + "2024-01-01T01:00Z;4\n"
    refused(file, "/duplicates", "row 3", "row 4", "first, last or mean")
    for rule, value in (("first", 2), ("last", 4), ("mean", 3)):
        check(file, NEW_YEAR, 60, [1, value], duplicates=rule)
    check(hourly(1, 2) + "2024-01-01T01:00Z;2\n2024-01-01T00:00Z;\n", NEW_YEAR, 60, [1, 2])


def test_merged_columns():
    file = hourly("1;-", "2;-", "-;3", header="time;DE/AT/LU [€/MWh];DE/LU [€/MWh]")
    check(file, NEW_YEAR, 60, [1, 2, 3], "EUR/MWh", column="DE/LU", merge_column="DE/AT/LU")
    other = file.replace("DE/LU [€/MWh]", "DE/LU [ct/kWh]")
    refused(other, "/merge_column", "ct/kWh", column="DE/LU", merge_column="DE/AT/LU")


def test_gaps_are_filled_only_on_request():
    file = hourly(1, "", "", 4)
    assert check(file, NEW_YEAR, 60, [1, None, None, 4]).filled == 0
    assert check(file, NEW_YEAR, 60, [1, 2, 3, 4], gaps="interpolate").filled == 2
    check(file, NEW_YEAR, 60, [1, 1, 1, 4], gaps="previous")


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Preis [Euro/MWh]", "EUR/MWh"),
        ("price_eur_per_mwh", "EUR/MWh"),
        ("price_ct_kwh", "ct/kWh"),
        ("Price (EUR/MWhe)", "EUR/MWh"),
        ("Price £ / MWh", "GBP/MWh"),
        ("Wind (offshore) in kW", "kW"),
        ("p_mw", "MW"),
        ("Turbine 2 MW (kWh)", "kWh"),
        ("Speed (m/s)", "m/s"),
        ("price_per_mwh", None),
        ("output_kwh_per_turbine", None),
        ("Energy [1000 MWh]", "1000 MWh"),
        ("Energy (thousand megawatthours)", "thousand megawatthours"),
        ("Price (DE/LU)", None),
    ],
)
def test_unit_in_the_name(name, unit):
    check(hourly(5, 6, header=f"time;{name}"), NEW_YEAR, 60, [5, 6], unit)


def test_given_unit_labels_or_converts():
    check(hourly(5, 6), NEW_YEAR, 60, [5, 6], "ct/kWh", unit="ct/kWh")
    check(hourly(5, 6, header="time;ct/kWh"), NEW_YEAR, 60, [50, 60], "EUR/MWh", unit="EUR/MWh")
    check(hourly(5, 6, header="time;$/MWh"), NEW_YEAR, 60, [5, 6], "CAD/MWh", unit="CAD/MWh")
    refused(hourly(5, 6, header="time;EUR/MWh"), "/unit", unit="MW")
    refused(hourly(5, 6), "/unit", "not known", unit="bananas")


def test_unit_in_cells_or_in_a_column():
    check(hourly("5%", "6 %"), NEW_YEAR, 60, [5, 6], "%")
    check(hourly("5;kW", "6;kW", header="time;value;unit"), NEW_YEAR, 60, [5, 6], "kW")
    refused(hourly("5;kW", "6;MW", header="time;value;unit"), "/where", "'MW', 'kW'")


def test_file_without_times():
    refused("load\n1\n2\n", "/time_column", "start and step_minutes")
    options = {"start": "2024-01-01T01:00+01:00", "step_minutes": 15}
    check("load\n1\n\n2\n", NEW_YEAR, 15, [1, None, 2], **options)
    for file in ("load\nNaN\n1\n2\n", "load\n\n1\n2\n", "-\n1\n2\n"):
        check(file, "2024-01-01T00:15", 15, [1, 2], **options)


def test_tables_side_by_side_have_their_own_times():
    file = "date;gas;date;coal\n2024-01-01;1;2024-03-01;3\n2024-01-02;2;2024-03-02;4\n"
    check(file, "2024-03-01", 1440, [3, 4], column="coal")
    check(file, NEW_YEAR, 1440, [1, 2], column="gas")


def test_column_of_garbage_is_refused_at_its_first_cell():
    garbage = ("".join(letters) for letters in itertools.product("bcdfghjlm", repeat=4))
    refused(hourly(*range(300), *garbage), "/missing", "'bbbb' in row 302")
