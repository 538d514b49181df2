"""Break-even prices against exact arithmetic that visits every kink."""

from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optionwatt.studies.reversible_ptg.break_even import plant_profit
from optionwatt.studies.reversible_ptg.dispatch import Market, Plant


def profit_of(selling, buying, cost, kg_per_mwh=20, kg_per_mwh_back=50, ratio=1):
    plant = Plant(kg_per_mwh, 1 / kg_per_mwh_back, ratio, 0, 0, cost)
    return plant_profit(plant, Market.of(np.array(selling, float), np.array(buying, float)))


def exact_break_even(selling, buying, cost, kg_per_mwh, kg_per_mwh_back, ratio):
    hours = [
        [(0, 0), (kg_per_mwh, -buy), (-ratio * kg_per_mwh_back, ratio * sell)]
        for sell, buy in zip(selling, buying, strict=True)
    ]
    kinks = {
        Fraction(second[1] - first[1], first[0] - second[0])
        for lines in hours
        for first, second in combinations(lines, 2)
        if first[0] != second[0]
    }
    prices = sorted({Fraction(0), Fraction(1000), *(kink for kink in kinks if kink > 0)})
    profits = [
        sum(max(slope * price + level for slope, level in lines) for lines in hours)
        - cost * len(hours)
        for price in prices
    ]
    points = list(zip(prices, profits, strict=True))
    zeros = [price for price, profit in points if profit == 0] + [
        left + (right - left) * here / (here - there)
        for (left, here), (right, there) in pairwise(points)
        if here * there < 0
    ]
    return sorted({float(min(zeros)), float(max(zeros))}, reverse=True) if zeros else []


tens = st.integers(-6, 20).map(lambda count: 10 * count)


@settings(max_examples=200)
@given(
    hours=st.lists(st.tuples(tens, tens), min_size=1, max_size=6),
    cost=st.integers(-1, 24).map(lambda count: 5 * count),
    kg_per_mwh_back=st.sampled_from([20, 40, 50]),
    ratio=st.sampled_from([1, 0]),
)
def test_every_break_even_price_is_found(hours, cost, kg_per_mwh_back, ratio):
    """Round numbers make ties, flat stretches and hours in which both directions pay."""
    selling, buying = zip(*hours, strict=True)
    arguments = (selling, buying, cost, 20, kg_per_mwh_back, ratio)
    found = profit_of(*arguments).break_even_prices()
    assert found == pytest.approx(exact_break_even(*arguments), abs=1e-10)


@pytest.mark.parametrize(
    ("selling", "buying", "cost", "expected"),
    [
        pytest.param([100], [100], 10, [5.5, 1.8], id="two"),
        pytest.param([100], [100], 110, [10.5], id="the lower would be negative"),
        pytest.param([100], [100], 100, [10, 0], id="the lower is zero"),
        pytest.param([100], [100], -1, [], id="stand-by revenue covers the cost"),
        pytest.param([100], [100], 0, [5, 2], id="ends of an idle stretch"),
        pytest.param([-50], [-50], 10, [], id="negative power prices pay for the plant"),
        pytest.param([100], [-40], 60, [1, 0.8], id="both directions pay"),
        pytest.param([100], [-40], 50, [], id="both directions always cover the cost"),
        pytest.param([100], [30], 10, [2, 1.8], id="a narrow loss"),
        pytest.param([120], [-20], 120 - 50 * 10 / 7, [10 / 7], id="touches at one price"),
    ],
)
def test_worked_by_hand(selling, buying, cost, expected):
    assert profit_of(selling, buying, cost).break_even_prices() == pytest.approx(expected)


def test_a_flat_stretch_in_which_the_plant_runs():
    """With no losses, one hour's gain from dearer hydrogen is the other's loss."""
    profit = profit_of([20, 100], [20, 100], 40, kg_per_mwh_back=20)
    assert profit.break_even_prices() == pytest.approx([5, 1])


@pytest.mark.parametrize("hours", range(1, 13))
def test_rounding_does_not_hide_a_break_even_at_zero(hours):
    prices = [50] * hours
    assert profit_of(prices, prices, 50).break_even_prices() == pytest.approx([5, 0])


def test_many_hours_near_the_minimum():
    """Newton's method is slowest where the two prices nearly meet."""
    prices = np.random.default_rng(1).normal(90, 60, 35_040)
    free = profit_of(prices, prices + 5, 0)
    worst = free.worst_price()
    least = free.tangent(worst)[0]
    assert least <= min(free.tangent(price)[0] for price in np.linspace(0, 8, 200))
    assert profit_of(prices, prices + 5, least - 1e-9).break_even_prices() == []
    upper, lower = profit_of(prices, prices + 5, least + 1e-9).break_even_prices()
    assert lower < worst < upper < lower + 1e-3
