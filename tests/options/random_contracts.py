"""Seeded random `real-option` requests, over every process, style and type of option."""

import numpy as np


def random_request(seed):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return round(float(rng.uniform(low, high)), 3)

    years = float(rng.choice([1, 2.5, 5, 10, 20]))
    request = {
        "project_value": 100,
        "volatility": between(0.05, 0.6),
        "risk_free_rate": between(-0.02, 0.08),
        "years": years,
        "exercise": str(rng.choice(["american", "bermudan", "european"])),
    }
    if request["exercise"] == "bermudan":
        request["decisions_per_year"] = float(rng.choice([1, 2, 4]))
    process = rng.choice(["geometric", "geometric", "arithmetic", "mean_reverting"])
    if process == "geometric":
        request["payout_yield"] = between(0, 0.1)
    elif process == "arithmetic":
        request["process"] = {"type": "arithmetic", "drift_per_year": between(-4, 4)}
    else:
        request["process"] = {
            "type": "mean_reverting",
            "reversion_per_year": between(0.05, 1),
            "long_run_value": between(70, 140),
        }

    options, entry = [], rng.choice(["none", "defer", "stages"])
    lag, due = between(0, 0.3 * years) * int(rng.integers(2)), between(0.3 * years, years)
    if entry == "defer":
        terms = {"investment": between(70, 130), "years": due, "growth_rate": between(-0.04, 0.03)}
        options.append({"type": "defer", "construction_years": lag, **terms})
    elif entry == "stages":
        first = {"cost": between(2, 15), "years": round(due * between(0.2, 0.8), 3)}
        stages = [first, {"cost": between(60, 100), "years": due}]
        options.append({"type": "stages", "construction_years": lag, "stages": stages})
    if options and rng.random() < 0.25:
        options.append({"type": "sell_rights", "price": between(1, 12), "years": due / 2})
    operating = [
        {"type": "abandon", "salvage_value": between(40, 100), "growth_rate": between(-0.05, 0)},
        {"type": "expand", "share": 0.4, "investment": between(30, 60)},
        {"type": "contract", "share": 0.3, "savings": between(15, 32)},
    ]
    options += [option for option in operating if rng.random() < 0.4]
    return request | {"options": options or [operating[0]]}
