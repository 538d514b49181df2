"""Extreme but well-formed requests get a result or a refusal, from every analysis."""

import random

import pytest

from optionwatt import catalog, pointers
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate

EXTREMES = [0, -1, 1, 0.5, 1e-300, 5e-324, -1e100, 1e100, 1e308, 2**53, 1e-9, 1e15]


def numeric_pointers(value, pointer=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numeric_pointers(item, f"{pointer}/{key}")
    elif isinstance(value, int | float):
        yield pointer


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", catalog.GROUPS["Analyses"])
def test_extreme_numbers_give_a_result_or_a_refusal(name):
    analysis, rng, results = catalog.find(name), random.Random(1), 0
    small = {**analysis.example, **({"runs": 32} if "runs" in analysis.example else {})}
    small |= {"sampling": "random"} if "runs" in small else {}
    for _ in range(20):
        request = small
        for pointer in rng.sample(list(numeric_pointers(small)), rng.choice([1, 1, 2])):
            request = pointers.replace(request, pointer, rng.choice(EXTREMES))
        try:
            parsed = analysis.parse(request)
            result = analysis.run(parsed)
        except InputError:
            continue
        assert analysis.headline(parsed, result)
        analysis.charts(parsed, result)
        results += 1
    assert results >= 3


@pytest.mark.parametrize("name", catalog.GROUPS["Analyses"])
def test_the_request_in_a_result_gives_that_result_again(name):
    result = evaluate(name, catalog.find(name).example)
    assert evaluate(name, result["meta"]["input"]) == result
