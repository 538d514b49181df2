"""The `npv` valuation: present value, rates of return and payback of a given cash flow."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, Strict, model_validator

from optionwatt.arrays import Floats
from optionwatt.charts import Bars, Chart, Curve, Lines
from optionwatt.errors import InputError
from optionwatt.finance.discounting import Compounding, continuous_rate, discount_factor
from optionwatt.finance.irr import continuous_irr_roots, irr_roots, sign_changes
from optionwatt.finance.returns import Measure, internal_rate, irr_warnings, modified_rate, payback
from optionwatt.schema import Input, Meta, Result
from optionwatt.text import amount
from optionwatt.valuation import OnArrays, Valuation

MAX_FLOWS = 20_000
DAYS_PER_YEAR = 365  # as in a spreadsheet's XNPV and XIRR
_MOST_BARS = 120
_TOO_LARGE = "The rate is too large to write as a number."


def _not_a_number(value: object) -> object:
    """Refuse a spreadsheet's serial number, which pydantic would read as seconds since 1970."""
    if isinstance(value, int | float) or (isinstance(value, str) and value.isdigit()):
        raise InputError("Write the date as year, month and day, such as 2026-01-31.")
    return value


_Date = Annotated[date, Strict(False), BeforeValidator(_not_a_number)]
_Rate = Annotated[float, Field(gt=-1, le=1)]


class NpvInput(Input):
    """A cash flow, periodic or dated."""

    cash_flows: list[float] = Field(
        min_length=1,
        max_length=MAX_FLOWS,
        description="Cash flows [currency]. Outflows are negative. The first is at time zero.",
    )
    discount_rate: _Rate = Field(description="Discount rate [fraction/year].")
    dates: list[_Date] | None = Field(
        None,
        max_length=MAX_FLOWS,
        description="Date of each flow, in any order: 2026-01-31. The earliest is time zero, and "
        "a year is 365 days.",
    )
    periods_per_year: int = Field(
        1,
        ge=1,
        le=366,
        description="Flows a year [1]. 12 for monthly flows. Rates stay effective yearly ones: 1% "
        "a month is 0.1268.",
    )
    first_flow_at_period_1: bool = Field(
        False,
        description="Whether the first flow is discounted by one period, as Excel's NPV does. "
        "Only npv changes.",
    )
    compounding: Compounding = Field(
        "annual", description="Compounding of every rate, given or returned."
    )
    finance_rate: _Rate | None = Field(
        None, description="MIRR's rate on outflows [fraction/year]. discount_rate if left out."
    )
    reinvestment_rate: _Rate | None = Field(
        None, description="MIRR's rate on inflows [fraction/year]. discount_rate if left out."
    )

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.dates is None:
            return self
        if len(self.dates) != len(self.cash_flows):
            raise InputError(
                f"Give one date for each of the {len(self.cash_flows)} flows, not "
                f"{len(self.dates)}.",
                "/dates",
            )
        if self.first_flow_at_period_1:
            raise InputError("Dated flows have no periods. Remove it.", "/first_flow_at_period_1")
        if self.periods_per_year != 1:
            raise InputError("Dated flows have no periods. Remove it.", "/periods_per_year")
        return self

    def timed_flows(self) -> tuple[Floats, Floats]:
        """Return the flows in order of time, netted by date, and their years from the first."""
        flows = np.array(self.cash_flows)
        if self.dates is None:
            return flows, np.arange(flows.size) / self.periods_per_year
        days, slots = np.unique([day.toordinal() for day in self.dates], return_inverse=True)
        net, gross = np.bincount(slots, flows), np.bincount(slots, 1e-15 * np.abs(flows))
        # The rounding left by flows that cancel would count as a sign change, and add a root.
        return np.where(np.abs(net) > gross, net, 0.0), (days - days[0]) / DAYS_PER_YEAR

    @property
    def delay_years(self) -> float:
        """The time of the first flow."""
        return self.first_flow_at_period_1 / self.periods_per_year


class NpvResult(Result):
    """The value and the returns of a cash flow."""

    npv: float = Field(description="Net present value [currency].")
    irr: float | None = Field(
        description="Internal rate of return [fraction/year]. The smallest root that is not "
        "negative, or else the largest."
    )
    irr_reason: str | None = Field(description="Why there is no IRR.")
    irr_roots: list[float] = Field(
        description="Every rate at which NPV is zero [fraction/year]. Above -100%, ascending."
    )
    mirr: float | None = Field(description="Modified internal rate of return [fraction/year].")
    mirr_reason: str | None = Field(description="Why there is no MIRR.")
    payback_years: float | None = Field(
        description="Payback [years]. From the first flow until the running total stays at or "
        "above zero. Interpolated within a period, but not between dates."
    )
    payback_years_reason: str | None = Field(description="Why there is no payback.")
    discounted_payback_years: float | None = Field(description="Discounted payback [years].")
    discounted_payback_years_reason: str | None = Field(
        description="Why there is no discounted payback."
    )


@np.errstate(over="raise", invalid="raise")
def evaluate(request: NpvInput) -> NpvResult:
    """Value a cash flow and find every rate at which its NPV is zero."""
    flows, years = request.timed_flows()
    discounted = flows * discount_factor(
        request.discount_rate, years + request.delay_years, request.compounding
    )
    find_roots = irr_roots if request.compounding == "annual" else continuous_irr_roots
    all_roots = find_roots(flows, years)
    roots = [root for root in all_roots if math.isfinite(root)]
    irr, warnings = internal_rate(flows, roots), irr_warnings(flows, all_roots)
    if roots != all_roots:
        warnings.append("NPV is also zero at a rate above 1e307, which irr_roots cannot hold.")
        irr = irr if roots else Measure(None, _TOO_LARGE)
    mirr = _mirr(request, flows, years)
    simple = payback(flows, years, interpolate=request.dates is None)
    recovered = payback(discounted, years, interpolate=request.dates is None)
    return NpvResult(
        npv=discounted.sum(),
        irr=irr.value,
        irr_reason=irr.reason,
        irr_roots=roots,
        mirr=mirr.value,
        mirr_reason=mirr.reason,
        payback_years=simple.value,
        payback_years_reason=simple.reason,
        discounted_payback_years=recovered.value,
        discounted_payback_years_reason=recovered.reason,
        meta=Meta.of(request, warnings),
    )


def _mirr(request: NpvInput, flows: Floats, years: Floats) -> Measure:
    finance, reinvestment = (
        continuous_rate(request.discount_rate if rate is None else rate, request.compounding)
        for rate in (request.finance_rate, request.reinvestment_rate)
    )
    mirr = modified_rate(flows, years, finance, reinvestment)
    if mirr.value is None or request.compounding == "continuous":
        return mirr
    try:
        return Measure(math.expm1(mirr.value))
    except OverflowError:
        return Measure(None, _TOO_LARGE)


def _on_arrays(request: NpvInput) -> Mapping[str, Floats] | None:
    if request.dates is None:
        years = np.arange(len(request.cash_flows)) / request.periods_per_year + request.delay_years
    else:
        first = min(request.dates)
        years = np.array([(day - first).days for day in request.dates]) / DAYS_PER_YEAR
    values = (
        flow * discount_factor(request.discount_rate, year, request.compounding)
        for flow, year in zip(request.cash_flows, years, strict=True)
    )
    return {"/npv": sum(values, np.zeros(()))}


@np.errstate(over="ignore", invalid="ignore")
def npv_profile(
    flows: Mapping[str, Floats],
    years: Floats,
    discount_rate: float,
    roots: list[float],
    compounding: Compounding = "annual",
) -> Lines:
    """Chart the NPV of each named cash flow against the rate, around the rates that matter."""
    near = [root for root in roots if -0.25 < root < 3]
    low, high = min(0, discount_rate, *near), max(0.1, discount_rate, *near)
    rates = np.linspace(max(1.1 * low, (low - 1) / 2), 1.4 * high, 80)
    factors = discount_factor(rates[:, None], years, compounding)
    curves = [
        Curve(name, rates.tolist(), [v if math.isfinite(v) else None for v in factors @ flow])
        for name, flow in flows.items()
    ]
    if near:
        curves.append(Curve("IRR", near, [0.0] * len(near), "points"))
    return Lines("NPV against the discount rate", "Rate [fraction/year]", "NPV [currency]", curves)


def _charts(request: NpvInput, result: NpvResult) -> list[Chart]:
    flows, years = request.timed_flows()
    times = years + request.delay_years
    discounted = flows * discount_factor(request.discount_rate, times, request.compounding)
    totals = [
        Curve(label, years.tolist(), values.cumsum().tolist(), "steps" if request.dates else "line")
        for label, values in (("As paid", flows), ("Discounted", discounted))
    ]
    charts: list[Chart] = [
        npv_profile(
            {"NPV": flows}, times, request.discount_rate, result.irr_roots, request.compounding
        ),
        Lines("Cumulative cash flow", "Time [years]", "Running total [currency]", totals),
    ]
    if request.dates is None and flows.size <= _MOST_BARS:
        periods = [period + request.first_flow_at_period_1 for period in range(flows.size)]
        groups = {"Cash flow": request.cash_flows}
        charts.append(Bars("Cash flows", "Period", "Cash flow [currency]", periods, groups))
    return charts


def _headline(request: NpvInput, result: NpvResult) -> str:
    value = f"The NPV at {100 * request.discount_rate:.4g}% is {amount(result.npv)}"
    if result.irr is None:
        return f"{value}. There is no IRR."
    several = f", one of {len(result.irr_roots)}" if len(result.irr_roots) > 1 else ""
    return f"{value}, and the IRR is {amount(100 * result.irr)}%{several}."


def _work(request: NpvInput) -> float:
    flows, _ = request.timed_flows()
    return 1e-4 + 4e-7 * flows.size * (1 + sign_changes(flows))


VALUATION = Valuation(
    title="NPV and rates of return",
    method="Discounts a periodic or dated cash flow, and gives its IRR, MIRR and payback. Every "
    "rate above -100% at which NPV is zero is listed: the roots are separated exactly, by Rolle's "
    "theorem along Laguerre's proof of the rule of signs, so none depends on a starting guess.",
    input=NpvInput,
    result=NpvResult,
    evaluate=evaluate,
    example={"cash_flows": [-1000, 300, 300, 300, 300, 300, -150], "discount_rate": 0.08},
    headline=_headline,
    work=_work,
    charts=_charts,
    on_arrays=OnArrays(
        frozenset({"/discount_rate", *(f"/cash_flows/{index}" for index in range(400))}), _on_arrays
    ),
)
