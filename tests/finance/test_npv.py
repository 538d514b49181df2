import math

import numpy_financial
import pytest

from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate

FLOWS = [-1000, 300, 400, -100, 500, 600]


def npv(flows=FLOWS, rate=0.1, **options):
    return evaluate("npv", {"cash_flows": flows, "discount_rate": rate, **options})


@pytest.mark.parametrize("rate", [-0.3, 0, 0.1])
def test_agrees_with_numpy_financial(rate):
    result = npv(rate=rate, finance_rate=0.06, reinvestment_rate=0.12)
    assert result["npv"] == pytest.approx(numpy_financial.npv(rate, FLOWS))
    assert result["irr"] == pytest.approx(numpy_financial.irr(FLOWS))
    assert result["mirr"] == pytest.approx(numpy_financial.mirr(FLOWS, 0.06, 0.12))


def test_excels_convention_changes_only_the_npv():
    plain, shifted = npv(), npv(first_flow_at_period_1=True)
    assert shifted["npv"] == pytest.approx(plain["npv"] / 1.1)
    for name in ("irr", "mirr", "payback_years", "discounted_payback_years"):
        assert shifted[name] == pytest.approx(plain[name])


def test_dates_come_in_any_order_and_are_netted():
    dates = ["2025-01-01", "2024-01-01", "2025-01-01"]
    result = npv([1500, -1000, -400], dates=dates)
    assert result["irr_roots"] == pytest.approx([1.1 ** (365 / 366) - 1])
    assert result["npv"] == pytest.approx(1100 / 1.1 ** (366 / 365) - 1000)
    assert result["payback_years"] == pytest.approx(366 / 365)


def test_flows_that_cancel_on_one_date_add_no_root():
    dates = ["2021-01-01", "2022-01-01", *["2023-01-01"] * 3]
    assert npv([-100, 110, 0.3, -0.1, -0.2], dates=dates)["irr_roots"] == pytest.approx([0.1])


def test_monthly_flows_have_yearly_rates():
    result = npv([-100, 101], periods_per_year=12)
    assert [result["irr"], result["mirr"]] == pytest.approx([1.01**12 - 1] * 2)
    assert result["npv"] == pytest.approx(101 / 1.1 ** (1 / 12) - 100)


def test_continuous_compounding_applies_to_every_rate():
    yearly, continuous = npv(), npv(rate=math.log(1.1), compounding="continuous")
    assert continuous["npv"] == pytest.approx(yearly["npv"])
    assert continuous["irr"] == pytest.approx(math.log1p(yearly["irr"]))
    assert continuous["mirr"] == pytest.approx(math.log1p(yearly["mirr"]))


@pytest.mark.parametrize(
    ("flows", "years"),
    [
        ([-100, 40, 40, 40], 2.5),
        ([-100, 120, -50, 60], 2.5),
        ([-0.9, 0.3, 0.3, 0.3], 3),
        ([-100, 120, -50], None),
        ([100, 50], None),
    ],
)
def test_payback_is_the_last_recovery(flows, years):
    result = npv(flows, rate=0)
    assert result["payback_years"] == result["discounted_payback_years"] == pytest.approx(years)
    assert bool(result["payback_years_reason"]) == (years is None)


@pytest.mark.parametrize(
    ("flows", "words"),
    [([-100, 230, -132], "2 rates"), ([100, -110], "a cost"), ([-100, 220, -121], "touches")],
)
def test_a_misleading_irr_has_a_warning(flows, words):
    result = npv(flows)
    assert result["irr"] == pytest.approx(0.1)
    assert words in result["meta"]["warnings"][0]


@pytest.mark.parametrize(
    ("flows", "words"),
    [([0, 0], "is zero"), ([-1, -1], "never change"), ([-100, 250, -200], "negative at every")],
)
def test_a_missing_irr_has_a_reason(flows, words):
    result = npv(flows)
    assert (result["irr"], result["irr_roots"]) == (None, [])
    assert words in result["irr_reason"]


def test_a_rate_too_large_for_a_float_leaves_the_npv():
    result = npv([-1, 100], dates=["2024-01-01", "2024-01-02"])
    assert result["npv"] == pytest.approx(100 / 1.1 ** (1 / 365) - 1)
    assert "too large" in result["irr_reason"]
    assert "too large" in result["mirr_reason"]


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"dates": ["2024-01-01"]}, "/dates"),
        ({"dates": ["2024-01-01"] * 6, "periods_per_year": 4}, "/periods_per_year"),
        ({"dates": ["2024-01-01"] * 6, "first_flow_at_period_1": True}, "/first_flow_at_period_1"),
        ({"dates": [0] * 6}, "/dates/0"),
        ({"dates": ["86400"] * 6}, "/dates/0"),
        ({"rate": 8}, "/discount_rate"),
    ],
)
def test_refusals(options, pointer):
    with pytest.raises(InputError) as refusal:
        npv(**options)
    assert refusal.value.faults[0].pointer == pointer
