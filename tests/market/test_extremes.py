"""Extreme but well-formed numbers give a result or a refusal."""

import random

import pytest

from optionwatt import catalog, pointers
from optionwatt.errors import InputError

EXTREMES = [0, 1e-300, 1e-9, 0.001, 0.05, 0.5, 1, 2, 5, 100, 1e6, 1e8, 1e9, 1e12, -1e12, 1e308]
SIZES = ("paths", "year", "nodes", "horizon_years", "lifetime_years", "period_hours")
SMALL = {
    "market": {"transition": {"year": 2021, "demand": "elastic"}, "paths": 4},
    "electrolyzer-retrofit": {
        "transition": {"year": 2020, "supply_curve": "steps"},
        "hydrogen": {"volatility": 0.1},
        "electrolyzer": {
            "start": {"capex_per_kw": 100, "fixed_opex_per_kw_year": 5, "efficiency": 0.6},
            "lifetime_years": 1,
        },
        "nodes": 11,
        "steps_per_year": 6,
        "paths": 0,
    },
}


def numbers(document, path=()):
    """Yield the pointer of each number that sets no size, in the first two items of any list."""
    if isinstance(document, dict | list):
        items = document.items() if isinstance(document, dict) else enumerate(document[:2])
        for key, value in items:
            if key not in SIZES:
                yield from numbers(value, (*path, key))
    elif isinstance(document, float):
        yield pointers.join(path)


def extreme_request(name, seed):
    """Return a valid request in which several numbers are extreme."""
    valuation, choose = catalog.find(name), random.Random(seed).choice
    document = valuation.parse(SMALL[name]).model_dump(mode="json")
    places = list(numbers(document))
    for _ in range(12):
        changed = pointers.replace(document, choose(places), choose(EXTREMES))
        try:
            valuation.parse(changed)
        except InputError:
            continue
        document = changed
    return valuation.parse(document)


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("seed", range(8))
def test_extremes_give_a_result_or_a_refusal(name, seed):
    valuation, request = catalog.find(name), extreme_request(name, seed)
    try:
        result = valuation.run(request)
    except InputError:
        return
    assert valuation.headline(request, result)
    assert valuation.charts(request, result)
