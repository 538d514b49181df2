"""The `lattice-parameters` valuation: the moves and probabilities of one step."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from optionwatt.errors import InputError
from optionwatt.finance.discounting import continuous_rate, discount_factor
from optionwatt.options import parameters
from optionwatt.options.fields import (
    MAX_MONEY,
    CompoundingChoice,
    PayoutYield,
    RiskFreeRate,
    Volatility,
)
from optionwatt.options.parameters import BinomialStep, TrinomialStep
from optionwatt.schema import Input, Meta, Result
from optionwatt.valuation import Valuation

_RATES = ("risk_free_rate", "compounding")
# For each model: the fields that it needs, and those that it also takes.
_FIELDS = {
    "crr": (("volatility", "years", "risk_free_rate"), (*_RATES, "payout_yield")),
    "arithmetic": (("sd", "years"), (*_RATES, "drift_per_year")),
    "normal": (("relative_sd",), (*_RATES, "years")),
    "displaced_normal": (("start", "displaced_start"), (*_RATES, "years", "sd", "relative_sd")),
    "trinomial": (
        ("years", "risk_free_rate"),
        (*_RATES, "payout_yield", "volatility", "relative_sd", "max_volatility", "dispersion"),
    ),
}
_EITHER = {"displaced_normal": ("sd", "relative_sd"), "trinomial": ("volatility", "relative_sd")}


class LatticeParametersInput(Input):
    """A lattice model and its terms. A field that the model does not use is refused."""

    model: Literal["crr", "arithmetic", "normal", "displaced_normal", "trinomial"] = Field(
        description="Model: Cox, Ross and Rubinstein's; arithmetic Brownian; the normal or "
        "displaced normal of Knaut et al.; or Haahtela's trinomial."
    )
    steps: int = Field(ge=1, le=10_000_000, description="Steps [1].")
    years: float | None = Field(None, ge=1e-6, le=1000, description="Horizon [years].")
    volatility: Volatility | None = Field(
        None, description="Volatility [fraction/√year]. For crr and trinomial."
    )
    risk_free_rate: RiskFreeRate | None = Field(
        None,
        description="Risk-free rate [fraction/year]. The arithmetic and normal models use it for "
        "the discount factor only.",
    )
    payout_yield: PayoutYield = 0.0
    compounding: CompoundingChoice = "annual"
    sd: float | None = Field(
        None,
        ge=0,
        le=MAX_MONEY,
        description="Standard deviation [as value]. Of a year's change for arithmetic; over all "
        "steps for displaced_normal.",
    )
    drift_per_year: float = Field(
        0.0, ge=-MAX_MONEY, le=MAX_MONEY, description="Drift [as value/year]. For arithmetic."
    )
    relative_sd: float | None = Field(
        None,
        ge=0,
        le=10,
        description="Relative deviation [fraction]. Over all steps, as a share of the mean.",
    )
    start: float | None = Field(
        None,
        ge=-MAX_MONEY,
        le=MAX_MONEY,
        description="True start [as value]. For displaced_normal.",
    )
    displaced_start: float | None = Field(
        None,
        gt=0,
        le=MAX_MONEY,
        description="Displaced start [as value]. The larger it is, the less skew is left.",
    )
    max_volatility: Volatility | None = Field(
        None,
        description="Largest volatility of any period [fraction/√year]. For trinomial: it sets "
        "the moves, so that the lattice recombines when the volatility changes.",
    )
    dispersion: float = Field(
        parameters.HAAHTELA_DISPERSION, ge=1, le=3, description="Dispersion λ [1]. For trinomial."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        needed, optional = _FIELDS[self.model]
        for name, field in type(self).model_fields.items():
            if name in needed and getattr(self, name) is None:
                raise InputError(f"The {self.model} model needs this field.", f"/{name}")
            used = field.is_required() or name in needed + optional
            if not used and getattr(self, name) != field.default:
                raise InputError(
                    f"The {self.model} model does not use this. Remove it.", f"/{name}"
                )
        either = _EITHER.get(self.model, ())
        if either and [getattr(self, name) for name in either].count(None) != 1:
            raise InputError(f"Give either {' or '.join(either)}.", f"/{either[0]}")
        if self.risk_free_rate is not None and self.years is None:
            raise InputError("A discount factor needs the horizon too.", "/years")
        self.step()
        return self

    def step(self) -> BinomialStep | TrinomialStep:
        """Return the model's step."""
        years, sd, relative_sd = self.years or 0.0, self.sd or 0.0, self.relative_sd or 0.0
        growth = continuous_rate(self.risk_free_rate or 0.0, self.compounding)
        growth -= continuous_rate(self.payout_yield, self.compounding)
        match self.model:
            case "crr":
                return parameters.crr(self.volatility or 0.0, growth, years, self.steps)
            case "arithmetic":
                return parameters.arithmetic(sd, self.drift_per_year, years, self.steps)
            case "normal":
                return parameters.normal(relative_sd, self.steps)
            case "displaced_normal":
                sd = sd or relative_sd * abs(self.start or 0.0)
                return parameters.displaced_normal(sd, self.displaced_start or 1.0, self.steps)
        volatility = self.volatility or parameters.lognormal_volatility(relative_sd, years)
        if self.max_volatility is not None and self.max_volatility < volatility:
            raise InputError(f"This must be at least {volatility:.6g}.", "/max_volatility")
        widest = self.max_volatility or volatility
        if (needed := math.ceil((self.dispersion * widest) ** 2 * years / 4)) > self.steps:
            raise InputError(
                f"Steps this long spread the moves beyond use. Use at least {needed} steps.",
                "/steps",
            )
        return parameters.haahtela(volatility, growth, years / self.steps, widest, self.dispersion)


class LatticeParametersResult(Result):
    """One step of the lattice. Moves are factors, but addends in the arithmetic model."""

    up: float = Field(description="Up-move [1, or as value].")
    down: float = Field(description="Down-move [1, or as value].")
    middle: float | None = Field(None, description="Middle move [1]. For trinomial only.")
    probability_up: float = Field(description="Probability of an up-move [fraction].")
    probability_down: float = Field(description="Probability of a down-move [fraction].")
    probability_middle: float | None = Field(
        None, description="Probability of the middle move [fraction]. For trinomial only."
    )
    step_years: float | None = Field(description="Length of a step [years]. Given a horizon.")
    discount_factor: float | None = Field(description="Discount over a step [1]. Given a rate.")
    shift: float | None = Field(
        description="Shift [as value]. For displaced_normal: add it to every node."
    )


def evaluate(request: LatticeParametersInput) -> LatticeParametersResult:
    """Return the step of the chosen lattice."""
    step = request.step()
    step_years = request.years and request.years / request.steps
    discount = shift = None
    if step_years and request.risk_free_rate is not None:
        discount = float(discount_factor(request.risk_free_rate, step_years, request.compounding))
    if request.start is not None and request.displaced_start is not None:
        shift = request.start - request.displaced_start
    warnings = []
    if "normal" in request.model and step.down <= 0:
        warnings.append(
            "The down factor is not above zero, so nodes change sign and lose their order. The "
            "mean and deviation still hold. Use more steps, or a larger displaced start."
        )
    return LatticeParametersResult(
        **{"probability_down": 1 - step.probability_up} | step._asdict(),
        step_years=step_years,
        discount_factor=discount,
        shift=shift,
        meta=Meta.of(request, warnings),
    )


VALUATION = Valuation(
    title="Lattice parameters",
    method="The moves and probabilities of one step of a lattice: Cox, Ross and Rubinstein (1979); "
    "arithmetic Brownian motion as in Schultes and Madlener (2019); the normal and displaced "
    "normal lattices of Knaut et al. (2012, appendix B); and Haahtela's trinomial for changing "
    "volatility (their appendix C).",
    input=LatticeParametersInput,
    result=LatticeParametersResult,
    evaluate=evaluate,
    example={"model": "crr", "volatility": 0.3, "risk_free_rate": 0.03, "years": 20, "steps": 20},
    headline=lambda request, result: (
        f"A step moves up by {result.up:.6g} with probability {result.probability_up:.4f}, and "
        f"down by {result.down:.6g} with probability {result.probability_down:.4f}."
    ),
)
