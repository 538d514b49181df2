"""The `perpetual-option` valuation: when to invest if the chance never lapses."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from optionwatt.charts import Chart, Curve, Lines
from optionwatt.errors import InputError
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


class PerpetualOptionInput(Input):
    """The right to invest at any time, in a project whose value and cost are lognormal."""

    project_value: float = Field(gt=0, le=MAX_MONEY, description="Project value [currency].")
    investment: float = Field(gt=0, le=MAX_MONEY, description="Investment [currency]. Today's.")
    volatility: Volatility
    risk_free_rate: RiskFreeRate
    payout_yield: PayoutYield
    compounding: CompoundingChoice = "annual"
    investment_growth_rate: float = Field(
        0.0,
        ge=-0.5,
        le=1,
        description="Growth of the investment [fraction/year]. Under the pricing measure.",
    )
    investment_volatility: Volatility = Field(
        0.0, description="Volatility of the investment [fraction/√year]."
    )
    correlation: float = Field(
        0.0, ge=-1, le=1, description="Correlation [1]. Between the value and the investment."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.payout_yield <= 0:
            raise InputError(
                "Give a payout yield above zero: the formula needs a cost of waiting. Without "
                "one, value a finite horizon with real-option.",
                "/payout_yield",
            )
        if self.correlation and not self.investment_volatility:
            raise InputError("This needs an investment_volatility. Remove it.", "/correlation")
        return self


class PerpetualOptionResult(Result):
    """The trigger, and what waiting for it is worth."""

    decision: Literal["invest", "wait", "reject"] = Field(description="What to do now.")
    trigger_value: float = Field(
        description="Trigger [currency]. Invest at this project value, at today's investment."
    )
    trigger_ratio: float = Field(description="Trigger over investment [1].")
    value_with_options: float = Field(description="Value with the option [currency].")
    value_without_options: float = Field(description="Value of investing today [currency].")
    option_value: float = Field(description="Option value [currency]. The difference.")
    exercise_probability: float = Field(
        description="Risk-neutral chance of ever investing [fraction]."
    )
    expected_wait_years: float | None = Field(
        description="Risk-neutral expected wait [years]. Given that the trigger is reached."
    )
    expected_wait_years_reason: str | None = Field(description="Why there is no expected wait.")
    beta: float | None = Field(description="Elasticity β [1]. Of the option to the project value.")
    beta_reason: str | None = Field(description="Why there is no elasticity.")


def markup(variance: float, growth: float, payout: float) -> float:
    """Return 1 / (β - 1), by which the trigger exceeds the investment.

    β is the larger root of ½σ²β(β - 1) + growth β - (growth + payout) = 0 (McDonald and Siegel
    1986). Each branch avoids cancellation, so the result stays exact as the variance vanishes.
    """
    slope = growth + variance / 2
    root = math.sqrt(slope * slope + 2 * variance * payout)
    return (root + slope) / (2 * payout) if slope >= 0 else variance / (root - slope)


def _value(ratio: float, excess: float) -> float:
    """Return the option's value for a unit of investment, at a ratio of value to investment."""
    if ratio >= 1 + excess:
        return ratio - 1
    return float(excess * (ratio / (1 + excess)) ** (1 + 1 / excess)) if excess else 0.0


def evaluate(request: PerpetualOptionInput) -> PerpetualOptionResult:
    """Value the option on the ratio of the project's value to its cost."""
    rate, payout, cost_growth = (
        continuous_rate(yearly, request.compounding)
        for yearly in (request.risk_free_rate, request.payout_yield, request.investment_growth_rate)
    )
    own, cost = request.volatility, request.investment_volatility
    variance = (own - cost) ** 2 + 2 * (1 - request.correlation) * own * cost
    growth = rate - payout - cost_growth
    excess = markup(variance, growth, payout)
    ratio, npv = (
        request.project_value / request.investment,
        request.project_value - request.investment,
    )
    distance = math.log1p(excess) - math.log(request.project_value) + math.log(request.investment)
    value = npv if distance <= 0 else request.investment * _value(ratio, excess)
    chance, wait = _passage(distance, growth - (own**2 - cost**2) / 2, variance)
    no_wait = "The trigger is never reached." if chance == 0 else "With no drift it is infinite."
    warnings = []
    if excess > 99:
        warnings.append("The trigger is over 100 times the investment. Check the payout yield.")
    return PerpetualOptionResult(
        decision="invest" if distance <= 0 else "wait" if chance > 0 else "reject",
        trigger_value=(1 + excess) * request.investment,
        trigger_ratio=1 + excess,
        value_with_options=value,
        value_without_options=npv,
        option_value=value - npv,
        exercise_probability=chance,
        expected_wait_years=wait,
        expected_wait_years_reason=no_wait if wait is None else None,
        beta=1 + 1 / excess if excess else None,
        beta_reason=None if excess else "With no uncertainty and no growth, it is infinite.",
        meta=Meta.of(request, warnings),
    )


def _passage(distance: float, drift: float, variance: float) -> tuple[float, float | None]:
    """Return the chance that a Brownian motion ever rises by `distance`, and the mean time then."""
    if distance <= 0:
        return 1.0, 0.0
    if abs(drift) < 1e-15:
        return float(variance > 0), None
    chance = 1.0 if drift > 0 else math.exp(2 * drift * distance / variance) if variance else 0.0
    return chance, distance / abs(drift) if chance else None


def _headline(request: PerpetualOptionInput, result: PerpetualOptionResult) -> str:
    trigger, value = amount(result.trigger_value), amount(result.value_with_options)
    if result.decision == "invest":
        return f"Invest now, for an NPV of {value}: the project is past its trigger of {trigger}."
    if result.decision == "reject":
        return f"Do not invest: the project's value will never reach its trigger of {trigger}."
    if request.investment_growth_rate or request.investment_volatility:
        trigger = f"{amount(result.trigger_ratio)} times what it then costs"
    return f"Wait until the project is worth {trigger}. The right to do so is worth {value}."


def _charts(request: PerpetualOptionInput, result: PerpetualOptionResult) -> list[Chart]:
    cost, excess = request.investment, result.trigger_ratio - 1
    projects = np.linspace(0, 1.25 * max(result.trigger_value, request.project_value), 101).tolist()
    curves = [
        Curve("With the option", projects, [cost * _value(at / cost, excess) for at in projects]),
        Curve("Now or never", projects, [max(at - cost, 0) for at in projects], "dashed"),
        Curve("Trigger", [result.trigger_value], [result.trigger_value - cost], "points"),
        Curve("Today", [request.project_value], [result.value_with_options], "points"),
    ]
    return [Lines("Value of waiting", "Project value [currency]", "Value [currency]", curves)]


VALUATION = Valuation(
    title="Perpetual option to invest",
    method="The closed form of McDonald and Siegel (1986) for an investment that can be put off "
    "for ever. The project's value, and optionally its cost, follow geometric Brownian motions. "
    "It is best to invest once their ratio reaches β / (β - 1).",
    input=PerpetualOptionInput,
    result=PerpetualOptionResult,
    evaluate=evaluate,
    example={
        "project_value": 120,
        "investment": 100,
        "volatility": 0.2,
        "risk_free_rate": 0.04,
        "payout_yield": 0.04,
    },
    headline=_headline,
    charts=_charts,
)
