"""The result of `wind-ptg`."""

from typing import Literal

from pydantic import Field

from optionwatt.schema import Output, Result
from optionwatt.studies.reversible_ptg.allocation import PtgAllocation, PtgLevelizedCosts
from optionwatt.studies.reversible_ptg.pricing import PtgPricing, PtgWithoutWind

Decision = Literal["wind_and_plant", "plant_alone", "wind_alone", "nothing"]


class PtgWindAlone(Output):
    """The wind farm without the plant. Figures per MWh are of available output."""

    npv_per_kw: float = Field(description="NPV of wind alone [currency/kW].")
    lcoe_per_mwh: float = Field(
        description="Levelized cost of wind [currency/MWh]. Before support."
    )
    capacity_factor: float = Field(description="Capacity factor of wind [fraction].")
    capture_price_per_mwh: float = Field(
        description="Capture price [currency/MWh]. The power price, weighted by output."
    )
    covariation: float | None = Field(
        description="Co-variation [1]. The capture price over the mean power price."
    )
    covariation_reason: str | None = Field(description="Why there is no co-variation.")
    levelized_production_credit_per_mwh: float = Field(
        description="Levelized production credit [currency/MWh]."
    )
    premium_per_mwh: float = Field(description="Premium [currency/MWh]. Stated and auctioned.")
    margin_per_mwh: float = Field(description="Profit margin [currency/MWh].")


class PtgSizePoint(Output):
    """The system with a plant of one size. Values are per kW of wind."""

    relative_size: float = Field(description="Relative size [kW/kW].")
    npv_per_kw: float = Field(description="NPV [currency/kW].")
    synergistic_value_per_kw: float = Field(description="Synergistic value [currency/kW].")


class PtgSystemValue(Output):
    """What to build, and what the joined system is worth for each kW of wind."""

    decision: Decision = Field(description="What to build at this hydrogen price.")
    relative_size: float = Field(
        description="Relative size [kW/kW]. Plant capacity for each kW of wind: the best, or as "
        "given."
    )
    npv_per_kw: float = Field(description="NPV [currency/kW]. Of both together, per kW of wind.")
    synergistic_value_per_kw: float = Field(
        description="Synergistic value [currency/kW]. The NPV less that of the better of wind "
        "alone and nothing."
    )
    plant_alone_npv_per_kw: float = Field(
        description="NPV of the plant alone [currency/kW]. The same plant on grid power, per kW "
        "of wind. If positive, this much of the synergistic value needs no wind farm."
    )


class WindPtgResult(
    Result, PtgAllocation, PtgWithoutWind, PtgPricing, PtgLevelizedCosts, PtgSystemValue
):
    """The best plant for a wind farm, their value together, and where they break even."""

    break_even_capex_per_kw: float | None = Field(
        description="Break-even investment in the plant [currency/kW]. The highest at which the "
        "synergistic value is not negative, with the size chosen anew."
    )
    break_even_capex_per_kw_reason: str | None = Field(description="Why there is none.")
    break_even_wind_capex_per_kw: float | None = Field(
        description="Break-even investment in wind [currency/kW]. At which the system's NPV is "
        "zero, with its premium unchanged."
    )
    break_even_wind_capex_per_kw_reason: str | None = Field(description="Why there is none.")
    own_wind_capacity_factor: float = Field(
        description="Conversion on own wind [fraction]. The part of the conversion capacity "
        "factor that the farm supplies."
    )
    wind: PtgWindAlone = Field(description="The wind farm alone.")
    size_curve: list[PtgSizePoint] = Field(description="Value against the relative size.")
