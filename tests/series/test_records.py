"""Tables of requests."""

import io

import pytest
import xlsxwriter

from optionwatt.errors import InputError
from optionwatt.series.records import read_records
from tests.series.files import workbook


def test_cells_get_their_types():
    file = "Cases\nid;/rate;/years;/on;/kind;/code\n007;7,1%;20,0;TRUE;none;01\n\n8;0,5;1.200;;-;\n"
    records = read_records(file.encode("utf-16"), max_rows=2, text_columns=["/code"])
    assert records == [
        {"id": "007", "/rate": 0.071, "/years": 20, "/on": True, "/kind": "none", "/code": "01"},
        {"id": "8", "/rate": 0.5, "/years": 1200, "/kind": "-"},
    ]
    assert isinstance(records[0]["/years"], int)


def test_blanks_and_dates_in_ids_do_not_split_rows():
    file = b"id,/rate\nwind farm 1,5\ncase 2024-01-01,6\n"
    assert [record["/rate"] for record in read_records(file, max_rows=2)] == [5, 6]


def test_workbook():
    cases = [["id", "/rate", "/on"], [7, 1.477, False]]
    file = workbook(Notes=[["Nothing here"]], Cases=cases)
    assert read_records(file, max_rows=1) == [{"id": "7", "/rate": 1.477, "/on": False}]
    with pytest.raises(InputError, match="/sheet"):
        read_records(workbook(A=cases, B=cases), max_rows=1)


def test_decimal_mark_is_never_guessed():
    file = b"id;/capex\na;1,477\n"
    with pytest.raises(InputError, match=r"/decimal.*'1,477' in row 2"):
        read_records(file, max_rows=1)
    assert read_records(file, max_rows=1, decimal="point")[0]["/capex"] == 1477


@pytest.mark.parametrize(
    ("file", "phrase"),
    [
        ("id,/a\nx,1\ny,2\nz,3", "more than 2 rows"),
        ("id,/a,/a\nx,1,2", "'/a' more than once"),
        ("id,/a\nx,1,5", "Row 2 has 3 cells"),
        ("id,/a,\nx,1,5", "without a name"),
        ("id;/a\nx;1,5\ny;1.5", "mixes decimal marks"),
        ("id,/a\nx,5 MW", "has a unit"),
        ("id,/a\nx,1e999", "not a finite number"),
        ("name,rate\nx,1", "no header"),
        ("id,/a\n", "no rows"),
    ],
)
def test_faulty_tables(file, phrase):
    with pytest.raises(InputError, match=phrase):
        read_records(file.encode(), max_rows=2)


def test_error_cell_does_not_pass_for_an_empty_one():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "/rate"])
        sheet.write_formula(1, 1, "=1/0", None, "#DIV/0!")
    assert read_records(stream.getvalue(), max_rows=1) == [{"/rate": "#DIV/0!"}]


def test_a_code_fence_is_no_case():
    assert read_records(b"```csv\nid,/life\na,20\n```\n", max_rows=9) == [{"id": "a", "/life": 20}]


def test_a_file_that_breaks_off_in_its_last_case_is_refused():
    with pytest.raises(InputError, match="breaks off"):
        read_records(b"id,/capex,/life\na,1200,20\nb,12", max_rows=9)
