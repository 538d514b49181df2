"""Requests and series that the tests of reversible power-to-gas share."""

from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import strategies as st

from optionwatt import presets
from optionwatt.errors import InputError
from optionwatt.evaluation import evaluate
from optionwatt.series.timeseries import Series

START = datetime(2019, 1, 1, tzinfo=UTC)

# Ten years without interest or tax, so that 876 per kW is 10 per MWh of capacity and one more
# per MWh of capacity is 87.6 per kW. The round trip is 40%.
PLAIN = {
    "electricity_prices": {"series_id": "prices"},
    "capex_per_kw": 876,
    "conversion_kg_per_mwh": 20,
    "reconversion_kwh_per_kg": 20,
    "finance": {"lifetime_years": 10, "discount_rate": 0},
}
TAXED = {
    "lifetime_years": 25,
    "discount_rate": 0.06,
    "tax_rate": 0.3,
    "depreciation": {"method": "straight_line", "years": 12},
    "degradation_rate": 0.008,
}
FINANCES = [
    TAXED,
    TAXED | {"degrade_first_year": True, "inflation_rate": 0.03, "basis": "nominal"},
    TAXED
    | {
        "inflation_rate": 0.025,
        "basis": "real",
        "construction_years": 2,
        "construction_spending": [0.2, 0.5, 0.3],
        "grant_share": 0.1,
        "investment_credit": {"share": 0.3},
    },
]

price_patterns = st.lists(st.integers(-40, 200), min_size=12, max_size=12)
plants = st.fixed_dictionaries(
    {
        "capex_per_kw": st.integers(1000, 6000),
        "fixed_opex_per_kw_year": st.integers(0, 100),
        "conversion_kg_per_mwh": st.integers(15, 28),
        "reconversion_kwh_per_kg": st.integers(10, 35),
        "reconversion_capacity_ratio": st.sampled_from([1, 0.3]),
        "purchase_markup_per_mwh": st.sampled_from([30, 5, 0, -90]),
        "consumables_per_kg": st.sampled_from([0, 0.1]),
        "hydrogen_markup_per_kg": st.sampled_from([0, 0.4]),
        "standby_revenue_per_mwh": st.integers(0, 6),
        "finance": st.sampled_from(FINANCES),
    }
).map(lambda changes: PLAIN | changes)


def year_of(pattern, unit=None, start=START):
    """Return 8,760 hours that repeat `pattern`."""
    return Series(np.resize(np.array(pattern, float), 8760), start, 60, unit)


def in_quarter_hours(series):
    return Series(np.repeat(series.values, 4), series.start, 15, series.unit)


def preset(name):
    return presets.load(name)["request"]


def refusal(valuation, request, series=None):
    """Return the one fault for which a request is refused."""
    with pytest.raises(InputError) as caught:
        evaluate(valuation, request, series)
    (fault,) = caught.value.faults
    return fault


def leaves(value, pointer=""):
    """Return every figure of a result by its pointer, leaving out `meta`."""
    if not isinstance(value, dict | list):
        return {pointer: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {
        at: leaf
        for key, item in items
        if key != "meta"
        for at, leaf in leaves(item, f"{pointer}/{key}").items()
    }


def hourly_margins(request, prices, hydrogen_price):
    """Return each hour's margin in both directions, straight from Glenk's eqs. 1 to 6."""
    conversion = request["conversion_kg_per_mwh"] * (
        hydrogen_price - request.get("consumables_per_kg", 0)
    ) - (prices + request.get("purchase_markup_per_mwh", 0))
    fuel = 1000 * (hydrogen_price + request.get("hydrogen_markup_per_kg", 0))
    reconversion = prices - fuel / request["reconversion_kwh_per_kg"]
    return conversion, request.get("reconversion_capacity_ratio", 1) * reconversion


def project_npv(finance, investment, fixed_opex, margin_per_year, **product):
    """Return the NPV from the yearly cash flow model."""
    line = {"name": "Margin", "quantity_per_year": 1, "price": float(margin_per_year)} | product
    request = {
        "investment": investment,
        "fixed_opex_per_year": fixed_opex,
        "products": [line],
        "finance": finance,
    }
    return evaluate("project", request)["npv"]
