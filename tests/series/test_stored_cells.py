"""Workbooks whose stored values are not what a spreadsheet program shows."""

import io
import zipfile

import pytest
import xlsxwriter

from optionwatt.errors import InputError
from optionwatt.series.records import read_records
from tests.series.files import check, reading, refused

TIMES = ["time", "2024-01-01T00:00Z", "2024-01-01T01:00Z"]


def book(write):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        write(workbook.add_worksheet(), workbook)
    return stream.getvalue()


def rewritten(file, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(file)) as source, zipfile.ZipFile(stream, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


def shares(number_format):
    def write(sheet, workbook):
        sheet.write_column("A1", TIMES)
        sheet.write_column("B1", ["wind (%)", 0.25, 0.5], workbook.add_format(number_format))
        sheet.write_column("C1", ["solar (%)", 0.2, 0.4])

    return book(write)


@pytest.mark.parametrize("number_format", [9, "0.0%", "#,##0.000 %"])
def test_a_percent_format_shows_a_fraction(number_format):
    file = shares({"num_format": number_format})
    check(file, "2024-01-01", 60, [0.25, 0.5], "fraction", column="wind", unit="fraction")
    check(file, "2024-01-01", 60, [25, 50], "%", column="wind", unit="%")
    check(file, "2024-01-01", 60, [0.2, 0.4], "%", column="solar")


@pytest.mark.parametrize("number_format", ['0.00"%"', r"0.00\%", "0.0_%"])
def test_a_percent_sign_as_text_scales_nothing(number_format):
    assert reading(shares({"num_format": number_format}), column="wind").series.unit == "%"


def with_formula(value):
    def write(sheet, _):
        sheet.write_column("A1", TIMES)
        sheet.write_column("B1", ["value", 3])
        sheet.write_formula("B3", "=B2*2", None, value)

    return book(write)


@pytest.mark.parametrize("stored", [b"<v>0</v>", b"<v></v>", b"<v />", b""])
def test_a_formula_that_was_never_calculated_is_refused(stored):
    file = rewritten(with_formula(0), b"<v>0</v></c></row>", stored + b"</c></row>")
    refused(file, "", "'value'", "never calculated")
    with pytest.raises(InputError, match=r"never calculated.* in row 3"):
        reading(file, column="value")


def test_formulas_that_are_not_read_do_no_harm_and_those_of_a_case_are_refused():
    def write(sheet, workbook):
        sheet.write_column("A1", TIMES)
        sheet.write_column("B1", ["/value", 3, 6])
        sheet.write_column("C1", ["/twice", "=B2*2", "=B3*2"])
        workbook.add_worksheet().write("A1", "=SUM(Sheet1!B:B)")

    check(book(write), "2024-01-01", 60, [3, 6], column="/value")
    with pytest.raises(InputError, match="Row 2 has a formula"):
        read_records(book(write), max_rows=9)


def test_a_calculated_formula_is_read():
    check(with_formula(6), "2024-01-01", 60, [3, 6])
    check(rewritten(with_formula(0), b' fullCalcOnLoad="1"', b""), "2024-01-01", 60, [3, 0])


def cases(merged):
    def write(sheet, _):
        sheet.write_column("B4", ["id", "a", "b"])
        sheet.write_column("C4", ["/capex_per_kw", 1000])
        sheet.merge_range(merged, 1000)

    return book(write)


def test_merged_cells_among_cases_are_refused_and_those_of_a_title_are_not():
    with pytest.raises(InputError, match="Row 6 has merged cells"):
        read_records(cases("C5:C6"), max_rows=9)
    assert read_records(cases("B2:C3"), max_rows=9)[0] == {"id": "a", "/capex_per_kw": 1000}
