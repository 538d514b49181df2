"""Requests, and slow but plain ways of valuing them."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from optionwatt.evaluation import evaluate
from optionwatt.studies.geothermal import VALUATION

HAGUE = dict(VALUATION.example)


def hague(**changes):
    return evaluate("geothermal", HAGUE | changes)


def hague_phases(**columns):
    """Return the phases of The Hague with whole columns replaced."""
    return [
        phase | {field: column[index] for field, column in columns.items()}
        for index, phase in enumerate(HAGUE["phases"])
    ]


def investment(value, sds, costs, years=1, rate=0.0, **more):
    phases = [
        {"cost": cost, "years": years, "project_value_sd_after": sd}
        for cost, sd in zip(costs, sds[1:], strict=True)
    ]
    request = {"project_value": value, "project_value_sd": sds[0], "phases": phases}
    return evaluate(
        "staged-investment", request | {"discount_rate": 0.1, "risk_free_rate": rate} | more
    )


def column(result, field):
    return [phase[field] for phase in result["phases"]]


def density(score):
    return np.exp(-np.square(score) / 2) / math.sqrt(2 * math.pi)


def bachelier(mean, strike, sd):
    score = (mean - strike) / sd
    return (mean - strike) * ndtr(score) + sd * density(score)


def quadrature(value, sds, costs):
    """Return the learning model's value and thresholds by nested Gauss-Legendre rules.

    Money is today's, and every phase must reveal something.
    """
    shocks = np.sqrt(-np.diff(np.square(sds)))
    points, weights = np.polynomial.legendre.leggauss(300)
    low, top = -10 * sds[0], max(value, sum(costs)) + 10 * sds[0]

    def entering(level):
        return bachelier(level, 0.0, shocks[-1]) - costs[-1]

    thresholds = [brentq(entering, low, top)]
    for shock, cost in zip(shocks[-2::-1], costs[-2::-1], strict=True):
        top += 8 * shock
        half = (top - thresholds[0]) / 2
        levels = thresholds[0] + half * (points + 1)
        masses = half * weights * entering(levels)

        def entering(level, levels=levels, masses=masses, shock=shock, cost=cost):
            return density(np.subtract.outer(level, levels) / shock) / shock @ masses - cost

        thresholds.insert(0, brentq(entering, low, sum(costs) + 1e-6 * sds[0]))
    return max(float(entering(value)), 0.0), thresholds
