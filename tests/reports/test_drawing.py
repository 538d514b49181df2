import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from optionwatt.charts import Bars, Curve, Heatmap, Histogram, Lines, Tornado
from optionwatt.reports.drawing import figure, svg
from optionwatt.reports.percentages import in_percent

LONG = "A very long label that a user gave to one scenario, with $ signs $\\frac and more words"
CHARTS = [
    Lines(
        LONG,
        "Year",
        "Value [currency]",
        [
            Curve("Invest", [2020, 2030], [3e6, 4e6], "steps", "top"),
            Curve(LONG, [2020, 2025, 2030], [-1e6, None, 2e6], "dashed"),
            Curve("Band", [2020, 2030], [0, 1e6], fill_to=[1e6, 2e6]),
            Curve("Today", [2020], [1e6], "points"),
        ],
    ),
    Bars("Flows", "Year", "Flow", range(3), {"In": [1, 2, None], "Out": [-3, 1, -1]}, True),
    Bars("Parts", "", "Cost", [LONG, "Fuel"], {"A": [1, -2], "B": [None, 4]}),
    Histogram("Spread", "Revenue", [0, 1, 2], [0.4, 0.6], {"Mean": 1.1, LONG: 0.2}),
    Tornado("Swings", "NPV", 0, [LONG, "Rate"], [-2, 1], [3, 2]),
    Heatmap("Map", "Rate", "Price", "NPV", [0.1, 0.05], [1, 2], [[1, -2], [None, 4]]),
]


def drawn(chart):
    picture = figure(chart)
    FigureCanvasAgg(picture).draw()
    return picture


@pytest.mark.parametrize("chart", CHARTS, ids=lambda chart: type(chart).__name__)
def test_nothing_leaves_the_page_and_the_legend_covers_nothing(chart):
    picture = drawn(chart)
    page, content = picture.bbox_inches.padded(0.02), picture.get_tightbbox()
    assert page.contains(*content.min)
    assert page.contains(*content.max)
    for legend in picture.legends:
        assert not legend.get_window_extent().overlaps(picture.axes[0].get_tightbbox())


def test_ticks_write_years_plainly_and_large_numbers_shortly():
    axes = drawn(CHARTS[0]).axes[0]
    assert "2020" in [label.get_text() for label in axes.get_xticklabels()]
    assert {"−1 M", "0", "4 M"} <= {label.get_text() for label in axes.get_yticklabels()}


def test_stacked_bars_pile_up_on_either_side_of_zero():
    bars = drawn(CHARTS[1]).axes[0].patches
    assert [(bar.get_y(), bar.get_height()) for bar in bars[3:]] == [(0, -3), (2, 1), (0, -1)]


def test_fractions_are_drawn_in_percent_and_bars_share_their_last_digit():
    rates = {"IRR": [0.42473, 0.002029]}
    axes = drawn(Bars("Rates", "", "IRR [fraction/year]", ["a", "b"], rates)).axes[0]
    assert axes.get_xlabel() == "IRR [%/year]"
    assert [text.get_text() for text in axes.texts] == ["42.47", "0.2"]
    band = Curve("Band", [0.1, 0.2], [1, None], fill_to=[2, 3])
    scaled = in_percent(Lines("Band", "Share [fraction]", "Cost [currency]", [band]))
    assert scaled.curves == [Curve("Band", [10, 20], [1, None], fill_to=[2, 3])]


def test_a_map_sorts_its_cells_with_its_axes():
    axes = drawn(CHARTS[5]).axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["0.05", "0.10"]
    cells = {text.get_position(): text.get_text() for text in axes.texts}
    assert cells == {(0, 0): "−2", (1, 0): "1", (0, 1): "4"}


@pytest.mark.parametrize(
    "chart",
    [
        Lines("Bare", "x", "y", [Curve("Gaps", [1, 2], [None, None]), Curve("None", [], [])]),
        Bars("Bare", "x", "y", [], {}),
        Histogram("Bare", "x", [5, 5], [1], {"Mean": 5}),
        Tornado("Bare", "x", 1, ["a"], [None], [1]),
        Heatmap("Bare", "x", "y", "z", [1], [1], [[None]]),
    ],
    ids=lambda chart: type(chart).__name__,
)
def test_a_chart_with_nothing_to_show_is_drawn_the_same_each_time(chart):
    picture = svg(chart)
    assert ">Bare</text>" in picture
    assert svg(chart) == picture


def test_a_line_that_would_hide_another_is_dashed():
    values = {"Plant": [1, 2, None, 9], "Extension": [1, 2, None, 9], "Apart": [1, 4, 5, 6]}
    curves = [Curve(label, [0, 1, 2, 3], y) for label, y in values.items()]
    (legend,) = drawn(Lines("Triggers", "Year", "Revenue", curves)).legends
    assert [line.get_linestyle() for line in legend.get_lines()] == ["-", "--", "-"]
