"""Small requests, and the check that every error must pass."""

NPV = {"cash_flows": [-1000, 400, 400, 400], "discount_rate": 0.08}
LCOE = {
    "capex_per_kw": 1180,
    "fixed_opex_per_kw_year": 38,
    "capacity_factor": 0.3,
    "finance": {"lifetime_years": 30, "discount_rate": 0.04, "tax_rate": 0.35},
}
LATTICE = {
    "revenue": {"start_per_quarter": 126346, "step_sd": 18112, "step_drift": -0.0656},
    "investment": 7285000,
    "opex_per_quarter": 70000,
    "quarters": 80,
    "construction_quarters": 2,
    "risk_free_rate": 0.005,
}
CSV = b"timestamp,price [EUR/MWh]\n2024-01-01T00:00:00Z,60\n2024-01-01T01:00:00Z,50\n"
ASYNC = {"Prefer": "respond-async"}
WAIT = {"Prefer": "respond-async, wait=60"}


def revenue(runs=2000, seed=1, mean=37.0, **changes):
    return {
        "plant": {"capacity_mw": 5, "electrolyzer_efficiency": 0.7, "methanation_efficiency": 0.78},
        "electricity": {"monthly_mean_per_mwh": [mean] * 12, "monthly_sd_per_mwh": [14] * 12},
        "gas": {"monthly_price_per_mwh": [23] * 12},
        "years": 20,
        "runs": runs,
        "seed": seed,
        **changes,
    }


def problem(answer, status):
    assert answer.status_code == status, answer.text
    assert answer.headers["content-type"] == "application/problem+json"
    document = answer.json()
    assert document["status"] == status
    assert document["title"]
    assert document["detail"]
    return document


def pointers(answer):
    return [error["pointer"] for error in problem(answer, 422)["errors"]]


def accepted(answer):
    assert answer.status_code == 202, answer.text
    assert answer.headers["location"] == f"/v1/jobs/{answer.json()['id']}"
    assert int(answer.headers["retry-after"]) >= 1
    return answer.json()
