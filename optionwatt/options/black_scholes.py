"""The `black-scholes` valuation: a European call or put in closed form."""

import math
from typing import Literal

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from optionwatt.arrays import Floats
from optionwatt.charts import Chart, Curve, Lines
from optionwatt.finance.discounting import continuous_rate
from optionwatt.options.fields import (
    MAX_MONEY,
    CompoundingChoice,
    PayoutYield,
    RiskFreeRate,
    Volatility,
)
from optionwatt.schema import Input, Meta, Result
from optionwatt.text import amount
from optionwatt.valuation import Valuation


class BlackScholesInput(Input):
    """One decision at a set date, on a project whose value is lognormal."""

    type: Literal["call", "put"] = Field(
        "call", description="Type. A call is the right to invest, a put the right to abandon."
    )
    project_value: float = Field(gt=0, le=MAX_MONEY, description="Project value [currency].")
    strike: float = Field(
        ge=0, le=MAX_MONEY, description="Strike [currency]. The investment, or the salvage value."
    )
    volatility: Volatility
    risk_free_rate: RiskFreeRate
    payout_yield: PayoutYield = 0.0
    compounding: CompoundingChoice = "annual"
    years: float = Field(ge=0, le=100, description="Time to the decision [years].")


class BlackScholesResult(Result):
    """The option's price and sensitivities."""

    value: float = Field(description="Value of the call or put [currency].")
    value_with_options: float = Field(
        description="Value with the option [currency]. The call, or the project plus the put."
    )
    value_without_options: float = Field(
        description="Value without it [currency]. Investing today, or holding the project."
    )
    option_value: float = Field(description="Option value [currency]. The difference.")
    exercise_probability: float = Field(description="Risk-neutral chance of exercise [fraction].")
    delta: float = Field(description="Delta [1]. The change in value for a unit of project value.")
    gamma: float | None = Field(description="Gamma [1/currency]. The change in delta for the same.")
    gamma_reason: str | None = Field(description="Why there is no gamma.")
    vega: float = Field(
        description="Vega [currency]. The change in value for a unit of volatility."
    )


def _forwards(request: BlackScholesInput) -> tuple[float, float, float]:
    """Return what is left of the project and of the strike today, and the deviation of the log."""
    payout, rate = (
        continuous_rate(yearly, request.compounding)
        for yearly in (request.payout_yield, request.risk_free_rate)
    )
    kept, strike = math.exp(-payout * request.years), math.exp(-rate * request.years)
    return kept, strike * request.strike, request.volatility * math.sqrt(request.years)


def black(project: float, strike: float, sd: float, sign: float) -> tuple[float, float, float]:
    """Return the value of a call (`sign` 1) or a put (-1), with d₁ and d₂.

    `project` and `strike` are present values of what is exchanged; `sd` is σ√T.
    """
    if project == strike:
        centre = 0.0
    elif min(project, strike, sd) == 0:
        centre = math.copysign(math.inf, project - strike)
    else:
        centre = (math.log(project) - math.log(strike)) / sd
    upper, lower = centre + sd / 2, centre - sd / 2
    value = sign * (project * ndtr(sign * upper) - strike * ndtr(sign * lower))
    return max(0.0, float(value)), upper, lower


def evaluate(request: BlackScholesInput) -> BlackScholesResult:
    """Value the option after Black and Scholes (1973), with Merton's (1973) payout yield."""
    kept, strike, sd = _forwards(request)
    sign, project = 1 if request.type == "call" else -1, request.project_value
    value, upper, lower = black(kept * project, strike, sd, sign)
    density = math.exp(-upper * upper / 2) / math.sqrt(2 * math.pi)
    gamma = 0.0 if density == 0 else kept * density / (project * sd) if sd else None
    without = project - request.strike if sign == 1 else project
    option_value = value - without if sign == 1 else value
    warnings = []
    if value < sign * (project - request.strike) - 1e-9 * project:
        warnings.append(
            "Exercising today would pay more than this European option. If you are free to, "
            "value American exercise with real-option."
        )
    return BlackScholesResult(
        value=value,
        value_with_options=value if sign == 1 else project + value,
        value_without_options=without,
        option_value=option_value,
        exercise_probability=ndtr(sign * lower) if sd else float(value > 0),
        delta=sign * kept * ndtr(sign * upper),
        gamma=gamma,
        gamma_reason="With no uncertainty, delta jumps here." if gamma is None else None,
        vega=kept * project * density * math.sqrt(request.years),
        meta=Meta.of(request, warnings),
    )


def _charts(request: BlackScholesInput, result: BlackScholesResult) -> list[Chart]:
    kept, strike, sd = _forwards(request)
    sign = 1 if request.type == "call" else -1
    projects: Floats = np.linspace(0, 2 * max(request.project_value, request.strike), 81)
    values = [black(kept * project, strike, sd, sign)[0] for project in projects.tolist()]
    payoffs = (sign * (projects - request.strike)).clip(min=0)
    curves = [
        Curve("Option", projects.tolist(), values),
        Curve("Payoff", projects.tolist(), payoffs.tolist(), "dashed"),
        Curve("Today", [request.project_value], [result.value], "points"),
    ]
    return [Lines("Value of the option", "Project value [currency]", "Value [currency]", curves)]


VALUATION = Valuation(
    title="Black-Scholes",
    method="The closed form for a European call or put on a lognormal value (Black and Scholes "
    "1973), with a payout yield (Merton 1973). Zero volatility and zero time give their limits.",
    input=BlackScholesInput,
    result=BlackScholesResult,
    evaluate=evaluate,
    example={
        "type": "call",
        "project_value": 100,
        "strike": 110,
        "volatility": 0.3,
        "risk_free_rate": 0.04,
        "payout_yield": 0.05,
        "years": 5,
    },
    headline=lambda request, result: (
        f"The {request.type} is worth {amount(result.value)}, and its risk-neutral chance of "
        f"exercise is {result.exercise_probability:.0%}."
    ),
    charts=_charts,
)
