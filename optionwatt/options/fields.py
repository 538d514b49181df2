"""Field types that the option valuations share."""

from typing import Annotated

from pydantic import Field

from optionwatt.finance.discounting import Compounding

MAX_MONEY = 1e18

RiskFreeRate = Annotated[
    float, Field(ge=-0.5, le=1, description="Risk-free rate [fraction/year]. It may be negative.")
]
PayoutYield = Annotated[
    float,
    Field(
        ge=-0.5,
        le=1,
        description="Payout yield [fraction/year]. The share of its value that the project pays "
        "out, or loses to rivals, and that is missed by waiting.",
    ),
]
Volatility = Annotated[
    float,
    Field(ge=0, le=3, description="Volatility [fraction/√year]. A year's deviation of log value."),
]
CompoundingChoice = Annotated[
    Compounding, Field(description="Compounding of every rate, yield and growth rate.")
]
