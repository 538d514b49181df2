import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optionwatt
from optionwatt.finance.irr import choose_irr, continuous_irr_roots, irr_roots


def flows_with_roots(rates):
    return np.poly([1 + rate for rate in rates])


def sturm_count(flows):
    """Count the distinct positive roots of the flows' polynomial in exact arithmetic."""
    polynomial = [Fraction(int(flow)) for flow in np.trim_zeros(flows)]
    degree = len(polynomial) - 1
    chain = [polynomial, [a * (degree - k) for k, a in enumerate(polynomial[:-1])]]
    while chain[-1]:
        rest, divisor = list(chain[-2]), chain[-1]
        while rest and (len(rest) >= len(divisor) or rest[0] == 0):
            factor = rest[0] / divisor[0]
            rest = [a - factor * b for a, b in zip(rest, divisor + [0] * len(rest), strict=False)][
                1:
            ]
        chain.append([-a for a in rest])

    def changes(end):
        signs = [member[end] > 0 for member in chain if member and member[end]]
        return sum(a != b for a, b in pairwise(signs))

    return changes(-1) - changes(0)


@pytest.mark.parametrize(
    ("rates", "tolerance"),
    [
        ([0.1], 1e-14),
        ([0.1, 0.2], 1e-13),
        ([0.1, 0.100001], 1e-8),
        ([-0.999999, 0.05, 1e6], 1e-12),
        ([-0.9, -0.5, 0.0, 0.1, 0.5, 1.0, 3.0, 40.0], 1e-10),
        ([1e-12], 1e-15),
        ([1e250], 1e-12),
    ],
)
def test_known_roots_are_all_found(rates, tolerance):
    assert irr_roots(flows_with_roots(rates)) == pytest.approx(rates, rel=tolerance, abs=tolerance)


@pytest.mark.parametrize(
    ("flows", "roots"),
    [
        ([-100, 220, -121], [0.1]),
        ([-1, 2.2, -1.21], [0.1]),
        ([1, -2, 1], [0.0]),
        ([1, -6, 12, -8], [1.0]),
        ([1, -8, 24, -32, 16], [1.0]),
        (flows_with_roots([0.25, 0.25, 0.5, 2, 2]), [0.25, 0.5, 2]),
        ([-100, 220, -121.000001], []),
    ],
)
def test_a_root_that_only_touches_zero_is_listed_once(flows, roots):
    assert irr_roots(flows) == pytest.approx(roots, abs=1e-9)


@settings(max_examples=150)
@given(st.lists(st.integers(-20, 20), min_size=2, max_size=12).filter(any))
def test_the_number_of_roots_is_that_of_sturms_theorem(flows):
    roots = irr_roots(flows)
    assert len(roots) == sturm_count(flows)
    assert roots == sorted(roots)
    for root in roots:
        terms = np.array(flows) / (1 + root) ** np.arange(len(flows))
        assert abs(terms.sum()) < 1e-12 * np.abs(terms).sum()


def test_a_long_erratic_series_agrees_with_eigenvalues():
    flows = np.random.default_rng(1).normal(size=300)
    growth = np.roots(flows)
    expected = np.sort(growth[(growth.imag == 0) & (growth.real > 0)].real) - 1
    assert expected.size == 3
    assert irr_roots(flows) == pytest.approx(expected, abs=1e-9)


def test_fifty_years_of_daily_flows():
    years = np.arange(18_250) / 365
    flows = np.ones(years.size)
    flows[0] = -(1.07 ** -years[1:]).sum()
    assert irr_roots(flows, years) == pytest.approx([0.07], rel=1e-12)


def test_dated_flows_are_a_polynomial_in_the_daily_rate():
    days, flows = np.array([0, 3, 40, 41, 90]), np.array([-100.0, 60, 400, -250, -115])
    daily = np.zeros(91)
    daily[days] = flows
    growth = np.roots(daily)
    forces = 365 * np.log(np.sort(growth[(growth.imag == 0) & (growth.real > 0)].real))
    assert forces.size == 2
    assert continuous_irr_roots(flows, days / 365) == pytest.approx(forces, rel=1e-9)


def test_a_root_at_zero_has_no_sign():
    assert irr_roots([-0.3, 0.1, 0.1, 0.1]) == [0.0]
    assert choose_irr(irr_roots(flows_with_roots([0.0, 0.3]))) == 0.0


def test_roots_beyond_floats_stay_in_range():
    assert irr_roots([-1e300, 1e-300]) == [math.nextafter(-1, 0)]
    assert irr_roots([-1e-300, 1e300]) == [math.inf]


@pytest.mark.parametrize(
    ("roots", "irr"), [([], None), ([-0.5, -0.1], -0.1), ([-0.5, 0.1, 2], 0.1)]
)
def test_the_choice_among_roots(roots, irr):
    assert choose_irr(roots) == irr


@pytest.mark.parametrize("years", [[0, 1], [0, 2, 1], [0, 1, 1], [0, 1, math.nan]])
def test_times_that_do_not_fit_the_flows_are_refused(years):
    with pytest.raises(optionwatt.InputError, match="ascending"):
        optionwatt.irr_roots([-100, 60, 60], years)
