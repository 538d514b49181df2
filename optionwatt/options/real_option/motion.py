"""How a `real-option` request says that a value moves."""

import math
from typing import Annotated, Literal

from pydantic import Field

from optionwatt.errors import InputError
from optionwatt.finance.discounting import Compounding, continuous_rate
from optionwatt.options.fields import MAX_MONEY, PayoutYield, Volatility
from optionwatt.processes.diffusions import Diffusion
from optionwatt.schema import Input

MAX_LOG_SD = 10.0
"""The deviation of log value at the horizon, beyond which doubles cannot hold a grid."""

SignedMoney = Annotated[float, Field(ge=-MAX_MONEY, le=MAX_MONEY)]


class GeometricProcess(Input):
    """A lognormal value that grows at the risk-free rate less the payout yield."""

    type: Literal["geometric"] = Field(description="Type of process.")


class ArithmeticProcess(Input):
    """A normal value, which can turn negative."""

    type: Literal["arithmetic"] = Field(description="Type of process.")
    sd: float | None = Field(
        None,
        ge=0,
        le=MAX_MONEY,
        description="Deviation of a year's change [currency/√year]. By default, the volatility "
        "times today's value.",
    )
    drift_per_year: SignedMoney = Field(
        0.0, description="Drift [currency/year]. Under the pricing measure, after payouts."
    )


class MeanRevertingProcess(Input):
    """A lognormal value whose logarithm is drawn to a long-run level."""

    type: Literal["mean_reverting"] = Field(description="Type of process.")
    reversion_per_year: float = Field(
        gt=0, le=50, description="Speed of reversion [1/year]. The half-life is ln 2 over this."
    )
    long_run_value: float | None = Field(
        None,
        gt=0,
        le=MAX_MONEY,
        description="Long-run median [currency]. Under the pricing measure; by default today's "
        "value.",
    )


class RealOptionMotion(Input):
    """The process of a value."""

    volatility: Volatility | None = Field(
        None, description="Volatility [fraction/√year]. A year's deviation of log value."
    )
    payout_yield: PayoutYield | None = Field(
        None,
        description="Payout yield [fraction/year]. The share of its value that the project pays "
        "out, or loses to rivals, and that is missed by waiting. By default none, or what a "
        "`project`'s own cash flows imply.",
    )
    process: GeometricProcess | ArithmeticProcess | MeanRevertingProcess = Field(
        GeometricProcess(type="geometric"), discriminator="type", description="Process."
    )

    def diffusion(
        self,
        value: float,
        rate: float,
        compounding: Compounding,
        years: float,
        simulated_sd: float | None = None,
    ) -> Diffusion:
        """Return the diffusion from `value`, at a continuous risk-free `rate`.

        `simulated_sd` stands in for a volatility or, if the process is arithmetic, for its `sd`.
        """
        process, sd = self.process, self._sd(value, simulated_sd)
        if self.payout_yield and process.type != "geometric":
            raise InputError(
                "Only the geometric process takes a payout yield: the drift of the others is "
                "already after payouts. Remove it.",
                "/payout_yield",
            )
        if process.type == "arithmetic":
            return Diffusion.arithmetic(value, sd, process.drift_per_year)
        if value <= 0:
            raise InputError(
                "This process needs a value above zero. The arithmetic one does not.", "/process"
            )
        if process.type == "geometric":
            growth = rate - continuous_rate(self.payout_yield or 0.0, compounding)
            diffusion = Diffusion.geometric(value, sd, growth)
        else:
            level = process.long_run_value or value
            diffusion = Diffusion.mean_reverting(value, sd, process.reversion_per_year, level)
        if (spread := sd * math.sqrt(diffusion.shock_variance(years))) > MAX_LOG_SD:
            raise InputError(
                f"Over {years:g} years the deviation of log value reaches {spread:.3g}, and at "
                f"most {MAX_LOG_SD:g} can be valued. Lower the volatility or the horizon.",
                "/volatility",
            )
        return diffusion

    def _sd(self, value: float, simulated_sd: float | None) -> float:
        arithmetic = self.process if self.process.type == "arithmetic" else None
        stated = self.volatility
        if arithmetic and stated is not None:
            if arithmetic.sd is not None:
                raise InputError("Give either volatility or the process's sd.", "/volatility")
            stated *= abs(value)
        elif arithmetic:
            stated = arithmetic.sd
        if stated is not None and simulated_sd is not None:
            raise InputError(
                "The spread is simulated from `uncertainty`. Remove one of the two.", "/uncertainty"
            )
        sd = simulated_sd if stated is None else stated
        if sd is None:
            raise InputError("Give the volatility.", "/volatility")
        return sd


class RealOptionFactor(RealOptionMotion):
    """One uncertain part of the project's value, such as its revenue or its fuel."""

    name: str = Field(min_length=1, max_length=60, description="Name.")
    value: SignedMoney = Field(description="Present value today [currency].")
    is_cost: bool = Field(False, description="Whether it is subtracted from the project's value.")


class RealOptionCorrelation(Input):
    """How two factors move together. Pairs that are not listed are independent."""

    between: list[Annotated[str, Field(max_length=60)]] = Field(
        min_length=2, max_length=2, description="Factors. The names of the two."
    )
    correlation: float = Field(ge=-1, le=1, description="Correlation of their shocks [1].")
