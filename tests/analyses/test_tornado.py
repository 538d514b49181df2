import pytest

from optionwatt import catalog, presets


def test_inputs_are_ranked_by_swing_with_spider_curves(analyse):
    result = analyse(
        "tornado",
        input={"x": 2, "y": -10},
        outputs=["/total"],
        vary=[{"input": "/x", "low": 0, "high": 3}, {"input": "/y", "change": 0.5}],
        spider_steps=2,
    )
    output = result.outputs[0]
    assert output.base == -18
    assert [(b.input, b.low, b.high, b.at_low, b.at_high, b.swing) for b in output.bars] == [
        ("/y", -15, -5, -28, -8, 20),
        ("/x", 0, 3, -20, -17, 3),
    ]
    assert [(point.value, point.change, point.output) for point in output.spider[:5]] == [
        (0, -1, -20),
        (1, -0.5, -19),
        (2, 0, -18),
        (2.5, 0.25, -17.5),
        (3, 0.5, -17),
    ]


def test_whole_inputs_take_whole_steps(analyse):
    result = analyse("tornado", outputs=["/spent"], vary=[{"input": "/count", "change": 0.3}])
    assert [(p.value, p.output) for p in result.outputs[0].spider] == [(3, 41), (4, 43), (5, 45)]


def test_an_output_that_turns_between_the_ends_gets_a_warning(analyse):
    vary = [{"input": "/x", "low": -2, "high": 2}]
    result = analyse("tornado", outputs=["/square", "/total"], vary=vary)
    assert result.outputs[0].bars[0].swing == 0
    assert [text[:13] for text in result.meta.warnings if "turns" in text] == ["/square turns"]


def test_an_end_without_a_value_ranks_last_and_says_why(analyse):
    vary = [{"input": "/x", "low": -1, "high": 9}, {"input": "/y", "low": -1, "high": 1}]
    last = analyse("tornado", outputs=["/root"], vary=vary).outputs[0].bars[-1]
    assert (last.swing, last.swing_reason, last.at_high) == (None, "x is negative.", 3)


def test_the_sentence_names_an_input_that_could_not_be_ranked():
    vary = [{"input": "/investment", "change": 0.1}, {"input": "/products/0/price", "change": 1}]
    request = presets.load("tornado-wind-farm")["request"] | {"vary": vary, "spider_steps": 1}
    tornado = catalog.find("tornado")
    parsed = tornado.parse(request | {"outputs": ["/equity_irr"]})
    result = tornado.run(parsed)
    assert result.inputs[1].unit == "currency/MWh"
    sentence = tornado.headline(parsed, result)
    assert sentence.startswith("Investment matters most: from 144.00 to 176.00 million,")
    assert sentence.endswith("one end: electricity price.")


def test_a_range_that_misses_the_base_case_gets_a_warning(analyse):
    result = analyse("tornado", outputs=["/total"], vary=[{"input": "/x", "low": 5, "high": 8}])
    assert "outside its range of 5 to 8" in result.meta.warnings[-1]


@pytest.mark.parametrize(
    ("varied", "pointer", "words"),
    [
        ({"input": "/x", "low": 0, "high": 101}, "/vary/0/high", "refuses the high case"),
        ({"input": "/x", "change": 0.2}, "/vary/0/change", "zero"),
        ({"input": "/x", "change": 20}, "/vary/0/change", "fractions"),
        ({"input": "/x", "low": 1}, "/vary/0/high", "low and high"),
        ({"input": "/count", "low": 1.5, "high": 3}, "/vary/0/low", "whole"),
        ({"input": "/count", "change": 0.01}, "/vary/0", "the same"),
        ({"input": "/seed", "low": 1, "high": 3}, "/vary/0/input", "share the seed"),
        ({"input": "/shape", "change": 0.1}, "/vary/0/input", "not a number"),
    ],
)
def test_bad_ranges_are_refused(analyse, varied, pointer, words):
    fault = analyse.refusal("tornado", outputs=["/total"], vary=[varied])
    assert fault.pointer == pointer
    assert words in fault.detail
