"""The base case that the examples of all analyses share."""

from typing import Any

ELECTROLYZER: dict[str, Any] = {
    "valuation": "lcoh",
    "input": {
        "capex_per_kw": 1100,
        "fixed_opex_per_kw_year": 33,
        "capacity_factor": 0.6,
        "electricity_kwh_per_kg": 55,
        "electricity_price_per_mwh": 50,
        "finance": {"lifetime_years": 20, "discount_rate": 0.08},
    },
}

UNCERTAIN: list[dict[str, Any]] = [
    {"input": "/capex_per_kw", "distribution": "lognormal", "mean": 1100, "sd": 300},
    {"input": "/electricity_price_per_mwh", "distribution": "uniform", "low": 40, "high": 60},
    {"input": "/capacity_factor", "distribution": "pert", "low": 0.4, "mode": 0.6, "high": 0.8},
]
