"""Example requests: Glenk's (2019) figures for Texas, on generated prices and wind."""

from typing import Any

PLANT: dict[str, Any] = {
    "electricity_prices": {"series_id": "sample-texas-prices"},
    "capex_per_kw": 3302,
    "fixed_opex_per_kw_year": 132.08,
    "conversion_kg_per_mwh": 25.3664,
    "reconversion_kwh_per_kg": 17.74,
    "purchase_markup_per_mwh": 29.47,
    "consumables_per_kg": 0.09,
    "standby_revenue_per_mwh": 5.4,
    "finance": {"lifetime_years": 30, "discount_rate": 0.06, "tax_rate": 0.21},
}
WITH_WIND = PLANT | {
    "wind": {
        "generation": {"series_id": "sample-texas-wind"},
        "capacity_factor": 0.4439,
        "capex_per_kw": 1566,
        "fixed_opex_per_kw_year": 21.7,
        "production_credit": {"per_mwh": 18.4, "years": 10},
    }
}
OUTLOOK = WITH_WIND | {
    "first_year": 2017,
    "last_year": 2030,
    "trends": {
        "capex_decline_rate": 0.1145,
        "reconversion_growth_rate": 0.0081,
        "wind_capex_decline_rate": 0.04,
        "price_adjustment_factor": 0.95,
    },
    "hydrogen_benchmarks": [{"name": "Large-scale supply", "price_per_kg": 1.8}],
}
