import math
import re

import numpy as np
import pytest
from scipy.stats import binom

from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate


def step(**request):
    return evaluate("lattice-parameters", request)


def end_moments(result, steps, start=1.0):
    ups = np.arange(steps + 1)
    nodes = start * result["up"] ** ups * result["down"] ** (steps - ups) + (result["shift"] or 0)
    chances = binom.pmf(ups, steps, result["probability_up"])
    mean = chances @ nodes
    return mean, math.sqrt(chances @ (nodes - mean) ** 2)


def test_crr_matches_schmitz_and_madlener():
    result = step(model="crr", volatility=0.335472, risk_free_rate=0.03, years=20, steps=20)
    figures = [result[name] for name in ("up", "down", "probability_up", "discount_factor")]
    assert figures == pytest.approx([1.3986, 0.715, 0.4608, 1 / 1.03], abs=1e-4)


def test_arithmetic_matches_schultes_and_madlener():
    result = step(model="arithmetic", sd=10457 * 12**0.5, drift_per_year=400, years=20, steps=80)
    assert result["up"] == -result["down"] == pytest.approx(18112, abs=0.5)
    assert (2 * result["probability_up"] - 1) * result["up"] == pytest.approx(100)


@pytest.mark.parametrize("steps", [1, 10, 200])
def test_normal_lattices_have_the_stated_moments(steps):
    plain = step(model="normal", relative_sd=0.4, steps=steps)
    assert end_moments(plain, steps) == pytest.approx((1, 0.4))
    displaced = step(model="displaced_normal", start=75, displaced_start=1000, sd=20, steps=steps)
    assert end_moments(displaced, steps, 1000) == pytest.approx((75, 20))


def test_a_negative_down_factor_is_pointed_out():
    assert step(model="normal", relative_sd=1.5, steps=1)["meta"]["warnings"]


def test_trinomial_keeps_its_moves_and_matches_each_volatility():
    terms = {"model": "trinomial", "risk_free_rate": 0.04, "years": 2, "steps": 4}
    widest = step(**terms, volatility=0.5)
    for volatility in (0.5, 0.2, 0):
        result = step(**terms, volatility=volatility, max_volatility=0.5)
        moves = np.array([result[name] for name in ("up", "middle", "down")])
        chances = np.array([result[f"probability_{name}"] for name in ("up", "middle", "down")])
        assert result["up"] == widest["up"]
        assert chances.sum() == pytest.approx(1)
        assert chances @ moves == pytest.approx(1.04**0.5)
        assert chances @ moves**2 == pytest.approx(1.04 * math.exp(volatility**2 / 2))


def test_trinomial_from_a_relative_deviation():
    result = step(model="trinomial", relative_sd=0.4, risk_free_rate=0, years=3, steps=1)
    spread = sum(result[f"probability_{name}"] * (result[name] - 1) ** 2 for name in ("up", "down"))
    assert spread == pytest.approx(0.4**2)


@pytest.mark.parametrize(
    "terms",
    [
        {"model": "crr", "volatility": 0.02, "risk_free_rate": 0.1, "years": 10},
        {"model": "arithmetic", "sd": 1, "drift_per_year": -7.3, "years": 2},
    ],
)
def test_a_failing_probability_says_how_many_steps_would_do(terms):
    with pytest.raises(InputError) as refusal:
        step(**terms, steps=5)
    needed = int(re.search(r"at least (\d+) steps", str(refusal.value))[1])
    assert 0 <= step(**terms, steps=needed)["probability_up"] <= 1
    with pytest.raises(InputError):
        step(**terms, steps=needed - 1)


def test_unused_and_missing_fields_are_named():
    with pytest.raises(InputError, match="/volatility: The normal model does not use"):
        step(model="normal", relative_sd=0.4, steps=3, volatility=0.2)
    with pytest.raises(InputError, match="/years: The crr model needs"):
        step(model="crr", volatility=0.2, risk_free_rate=0.03, steps=3)
