"""What every finance valuation promises: arrays equal single calls, and extremes are refused."""

import json
import random
from contextlib import suppress
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from pydantic import BaseModel

from optionwatt import catalog, pointers
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from tests.finance.strategies import electrolyzers, power_plants

TRIES = 40
NAMES = list(catalog.GROUPS["Finance"])
PRESETS = {
    file.name: json.loads(file.read_text())
    for file in sorted(files("optionwatt.presets").iterdir(), key=str)
    if file.name.split("-")[0] in NAMES
}
REQUESTS = {name: (name, catalog.find(name).example) for name in NAMES} | {
    name: (preset["valuation"], preset["request"]) for name, preset in PRESETS.items()
}


def numbers(document, at=""):
    """Yield the pointer of every number."""
    if isinstance(document, dict | list):
        items = document.items() if isinstance(document, dict) else enumerate(document)
        for key, item in items:
            yield from numbers(item, f"{at}/{key}")
    elif type(document) in (int, float):
        yield at


def with_array(model, keys, values):
    if not keys:
        return values
    key, *below = keys
    if isinstance(model, BaseModel):
        return model.model_copy(update={key: with_array(getattr(model, key), below, values)})
    return [values if index == int(key) else item for index, item in enumerate(model)]


def check_arrays(name, request):
    """Vary each input alone, then all together."""
    valuation = catalog.find(name)
    parsed = valuation.parse(request)
    request = parsed.model_dump(mode="json")
    present = sorted(valuation.on_arrays.inputs & set(numbers(request)))
    present = [at for at in present if pointers.get(request, at)]
    for varied in [*([at] for at in present), present]:
        arrays, lowered = parsed, request
        for at in varied:
            value = pointers.get(request, at)
            arrays = with_array(arrays, pointers.split(at), np.array([value, 0.9 * value]))
            lowered = pointers.replace(lowered, at, 0.9 * value)
        outputs, single = valuation.on_arrays.evaluate(arrays), evaluate(name, lowered)
        got = [np.broadcast_to(values, 2)[1] for values in outputs.values()]
        expected = [pointers.get(single, at) for at in outputs]
        np.testing.assert_allclose(got, expected, rtol=1e-9, atol=1e-9, err_msg=str(varied))


@settings(max_examples=10)
@given(power_plants(linear=True))
def test_lcoe_on_arrays(request):
    check_arrays("lcoe", request)


@settings(max_examples=10)
@given(electrolyzers(linear=True))
def test_lcoh_on_arrays(request):
    check_arrays("lcoh", request)


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("npv", {"first_flow_at_period_1": True, "periods_per_year": 4}),
        ("npv", {"cash_flows": [5, -9, 6], "dates": ["2025-03-01", "2024-01-01", "2025-03-01"]}),
        ("lcoe", {"finance": None, "fixed_charge_rate": 0.08}),
        (
            "lcoh",
            {
                "capacity_factor": None,
                "electricity_price_per_mwh": None,
                "electricity_prices": {"series_id": "sample-germany-prices"},
                "price_limit_per_mwh": 40,
                "availability": 0.95,
            },
        ),
    ],
)
def test_other_requests_on_arrays(name, fields):
    check_arrays(name, catalog.find(name).example | fields)


@pytest.mark.parametrize("name", ["lcoe", "lcoh"])
def test_there_is_no_closed_form_with_carried_losses(name):
    valuation = catalog.find(name)
    request = pointers.replace(valuation.example, "/finance/tax_losses", "carried_forward")
    assert valuation.on_arrays.evaluate(valuation.parse(request)) is None


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("key", REQUESTS)
def test_extreme_numbers_get_a_result_or_a_refusal(key):
    name, request = REQUESTS[key]
    valuation, chance = catalog.find(name), random.Random(key)
    request = valuation.parse(request).model_dump(mode="json")
    extremes = [0, 1, 5e-324, 1e-300, 1e-12, 0.5, -0.5, 0.95, 200, 1e15, 1e300, 1.7e308, -1e308]
    answered = 0
    for attempt in range(TRIES):
        changed = request
        for at in chance.choices(list(numbers(request)), k=attempt % 4):
            changed = pointers.replace(changed, at, chance.choice(extremes))
        with suppress(InputError):
            parsed = valuation.parse(changed)
            assert valuation.work(parsed) > 0
            result = valuation.run(parsed)
            assert valuation.headline(parsed, result)
            assert valuation.charts(parsed, result)
            answered += 1
    assert answered > TRIES / 4
