import copy
import csv
import io
import re
import zipfile
from html.parser import HTMLParser

import pytest
from python_calamine import CalamineWorkbook

from optionwatt import catalog, pointers
from optionwatt.evaluation import evaluate
from optionwatt.reports import spreadsheets
from optionwatt.reports.cells import Writer
from optionwatt.reports.export import render, render_table, scalar_figures
from optionwatt.reports.outline import Item

TEXTS = [
    "=1+1",
    "+SUM(A1)",
    "-2+3",
    "@A1",
    " \t=A1",
    "</svg><script>alert(1)</script>",
    "$\\frac{$ & <b>",
    "<r><t>Wind</t></r>",
    "_Süd 风电",
]


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(content.decode())
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts += [data.strip()] if data.strip() else []


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def rows(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def numbers_in(value, pointer=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(item, pointer + pointers.join([key]))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield pointer, value


def example(name, **changes):
    return evaluate(name, {**catalog.find(name).example, **changes})


# Between them, these results and requests have every shape of list, table and union.
@pytest.mark.parametrize(
    "name",
    ["project", "power-to-gas-revenue", "market-calibration", "tornado", "monte-carlo", "sobol"],
)
def test_the_exports_hold_every_number(name):
    result = example(name)
    exact = {at: value for at, value in numbers_in(result) if at != "/meta/seed"}
    header, *lines = rows(render(name, result, "csv"))
    assert header == ["pointer", "label", "unit", "value"]
    written = {pointer: value for pointer, label, _, value in lines if label}
    assert {pointer: float(written[pointer]) for pointer in exact} == exact

    book = sheets(render(name, result, "xlsx"))
    cells = {cell for sheet in book.values() for row in sheet for cell in row}
    assert {float(f"{value:.16g}") for value in exact.values()} <= cells
    assert "cannot be rebuilt" not in book["Summary"][1][0]


@pytest.mark.parametrize("name", ["project", "goal-seek", "sobol"])
def test_a_report_is_one_page_that_asks_for_nothing(name):
    content = render(name, example(name), "html")
    page = Page(content)
    assert {"Charts", "Inputs", "Method"} <= set(page.texts)
    assert "svg" in page.tags
    assert "script" not in page.tags
    assert not re.search(rb"https?:|url\((?!#)|@import|cannot be", content)
    links = [value for key, value in page.attributes if key in ("href", "xlink:href", "src")]
    assert all(link.startswith(("#", "data:")) for link in links)
    ids = [value for key, value in page.attributes if key == "id"]
    assert len(ids) == len(set(ids))


def test_figures_are_printed_with_the_unit_and_the_error_of_the_analysed_output():
    result = example("monte-carlo")
    result["outputs"][0] |= {"mean": 4.29213, "standard_error": 0.00123}
    assert "Mean 4.292 ± 0.001 currency/kg" in Page(render("monte-carlo", result, "html")).text
    summary = sheets(render("monte-carlo", result, "xlsx"))["Summary"]
    assert ["Levelized cost: mean", 4.29213, "currency/kg", 0.00123] in [row[:4] for row in summary]


@pytest.mark.parametrize(
    ("unit", "values", "errors", "printed"),
    [
        ("currency", [31_390_842.4], [86_315.0], ["31,391,000 ± 86,000"]),
        ("fraction", [0.316], [0.0131], ["31.6 ± 1.3"]),
        ("fraction", [0.25], [0.0000083], ["25.00 ± 0.0008"]),
        ("currency", [1_234_567.8, 12.34], [51_000.0, 0.62], ["1,234,568 ± 51,000", "12 ± 0.6"]),
        ("currency", [120.0], [8_300.0], ["100 ± 8,300"]),
        ("currency", [9_876_543_210.126], [None], ["9,876,543,210"]),
        ("currency/kW", [-3.4e-11], [None], ["0"]),
        ("fraction", [0.30001, 0.30002], [None, None], ["30.001", "30.002"]),
    ],
)
def test_figures_show_the_digits_that_mean_something(unit, values, errors, printed):
    error = Item(("/error", ""), "Error", unit, "", errors)
    writer = Writer(Item(("/figure", ""), "Figure", unit, "", values, error), exact=False)
    cells = zip(map(writer.value, values), map(writer.error, errors), strict=True)
    assert [" ± ".join(filter(None, cell)) for cell in cells] == printed


def test_errors_and_reasons_stay_with_their_figures():
    result = {
        "revenue": {
            "p10": 5.0,
            "oxygen": {"mean": 7.0, "standard_error": 0.7},
            "tail_standard_errors": {"p10": 0.5},
        },
        "roots": [3.0],
        "roots_reason": "Only one.",
    }
    summary = sheets(render("no-longer-here", result, "xlsx"))["Summary"]
    assert [(row[0], row[1], row[3], row[4]) for row in summary[4:]] == [
        ("Revenue: P10", 5, 0.5, ""),
        ("Revenue: oxygen: mean", 7, 0.7, ""),
        ("Roots", 3, "", "Only one."),
    ]


def test_a_column_of_mixed_units_does_not_round_small_inputs_away():
    assert (
        "0.42 0.6 0.78" in Page(render("tornado", example("tornado", spider_steps=1), "html")).text
    )


def test_a_null_figure_is_shown_with_its_reason():
    result = evaluate("npv", {"cash_flows": [1, 1], "discount_rate": 0.1})
    assert f"{result['irr_reason']} none" in Page(render("npv", result, "html")).text


def test_a_sweep_downloads_as_one_row_a_case():
    result = example("sweep")
    header, first, *rest = rows(render("sweep", result, "csv"))
    assert [name[name.index("[") :] for name in header] == [
        "[currency/MWh]",
        "[fraction]",
        "[currency/kg]",
    ]
    assert list(map(float, first)) == [30, 0.2, result["cases"][0]["outputs"]["/lcoh_per_kg"]]
    assert len(rest) == 23


def test_what_a_scenario_changes_is_named_with_its_unit():
    result = example("sweep", vary=[], scenarios=[{"name": "Dear", "set": {"/capex_per_kw": 2000}}])
    assert sheets(render("sweep", result, "xlsx"))["Input, scenarios"] == [
        ["Name", "Investment [currency/kW]"],
        ["Dear", 2000],
    ]


def test_users_text_stays_text_everywhere():
    result = example("sweep", vary=[], scenarios=[{"name": text} for text in TEXTS])
    page = Page(render("sweep", result, "html"))
    assert not {"script", "b", "r"} & set(page.tags)
    for text in TEXTS[6:]:
        assert page.texts.count(text) == 3  # the chart, the cases and the inputs
    workbook = render("sweep", result, "xlsx")
    assert [row[0] for row in sheets(workbook)["Cases"][1:]] == TEXTS
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    written = [row[0] for row in rows(render("sweep", result, "csv"))[1:]]
    assert written == [f"'{text}" for text in TEXTS[:5]] + TEXTS[5:]


@pytest.mark.parametrize("name", ["lcoh", "no-longer-here"])
def test_a_result_of_another_release_keeps_its_figures(name):
    result = copy.deepcopy(example("lcoh"))
    result["meta"]["input"]["retired_field"] = 77
    result["old_figure"] = 1234.0
    result["old_table"] = [{"year": 1, "flow": 55.5}]
    page = Page(render(name, result, "html"))
    assert "svg" not in page.tags
    for words in ("cannot be rebuilt", "Old figure 1,234", "55.5", "Retired field 77"):
        assert words in page.text
    assert f"{result['lcoh_per_kg']:.3f}" in page.text


def test_scalar_figures_leave_out_tables_and_meta():
    result = example("project")
    figures = {figure.pointer: figure for figure in scalar_figures("project", result)}
    assert figures["/npv"][2:] == ("currency", result["npv"])
    assert not any(pointer.startswith(("/meta", "/years")) for pointer in figures)
    assert len({figure.label for figure in figures.values()}) == len(figures)


def test_results_of_one_shape_each_give_their_own_figures():
    for rate, npv in ((0, 1), (1, 0)):
        result = evaluate("npv", {"cash_flows": [-1, 2], "discount_rate": rate})
        figures = {figure.pointer: figure.value for figure in scalar_figures("npv", result)}
        assert (figures["/npv"], figures["/irr_roots/0"]) == pytest.approx((npv, 1))


def test_tables_that_end_alike_are_named_by_what_holds_them():
    book = sheets(render("market", example("market", paths=4), "xlsx"))
    for name in ("Winter profile", "Summer profile"):
        assert [row[0] for row in book[name][:3]] == ["Hour of the month [hours]", 0, 1]


def test_a_table_keeps_the_kinds_of_its_cells():
    table = [["a", -0.1 - 0.2, True, None], ["\ud800", 10**400, False, -3]]
    columns = ["=id", "value", "flag", "rest"]
    assert render_table(columns, iter(table[:1]), "csv") == (
        b"'=id,value,flag,rest\r\na,-0.30000000000000004,true,\r\n"
    )
    assert sheets(render_table(columns, iter(table), "xlsx"))["Results"] == [
        columns,
        ["a", pytest.approx(-0.3), True, ""],
        ["?", str(10**400), False, -3],
    ]


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(spreadsheets, "_MOST_ROWS", 6)
    book = sheets(render_table(["n"], ([n] for n in range(9)), "xlsx"))
    assert list(book) == ["Results", "Results 2", "Results 3"]
    assert [row[0] for sheet in book.values() for row in sheet[1:]] == list(range(9))
