"""Numbers that fit the schema give a result or a refusal, and every result can be described."""

import random

import pytest

from optionwatt import catalog, pointers
from optionwatt.errors import InputError
from tests.reversible_ptg.cases import leaves, preset, year_of

NUMBERS = [0, 1e-300, 1e-9, 0.001, 0.1, 0.5, 0.95, 1, 100, 1e12, 1e308, -0.5, -1e12]
PRICES = [
    [0],
    [-30],
    [1e-300, 0],
    [1e308, -1e308],
    [1e12, -1e12, 3],
    [-20, 30, 30, 4000],
    [10, 40, 90],
]
WINDS = [[1], [1e-300, 0], [1e-320, 1], [0, 0, 0.5], [1e308], [0.7, 0.1, 0.4, 0.2]]
OPTIONAL = {
    "reversible-ptg": ["/hydrogen_price_per_kg", "/reconversion_capacity_ratio"],
    "wind-ptg": ["/hydrogen_price_per_kg", "/relative_size", "/wind/premium_per_mwh"],
    "ptg-outlook": ["/max_relative_size", "/trends/volatility_stretch"],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", OPTIONAL)
def test_extreme_numbers(name):
    draw, valuation, answered = random.Random(1), catalog.find(name), 0
    base = preset(f"{name}-texas")
    if name == "ptg-outlook":
        base |= {"last_year": 2019, "scenarios": [], "conventional_capacity_factors": []}
        base["conventional_plants"] = base["conventional_plants"][:1]
    fields = [at for at, leaf in leaves(base).items() if not isinstance(leaf, str | bool)]
    for _ in range(100):
        document = base
        for pointer in draw.sample(fields + 3 * OPTIONAL[name], draw.randint(1, 3)):
            document = pointers.replace(document, pointer, draw.choice(NUMBERS))
        series = {
            "sample-texas-prices": year_of(draw.choice(PRICES)),
            "sample-texas-wind": year_of(draw.choice(WINDS)),
        }
        try:
            request = valuation.parse(document, series)
            result = valuation.run(request)
        except InputError:
            continue
        answered += 1
        assert valuation.headline(request, result).endswith(".")
        assert valuation.charts(request, result)
        figures = leaves(result.model_dump(mode="json"))
        for at, figure in figures.items():
            assert figure is not None or at.endswith("_reason") or figures[f"{at}_reason"]
    assert answered >= 5
