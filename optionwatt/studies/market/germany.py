"""The German market of Heinz and Madlener, appendix A, and what stands in for unprinted values.

Figures marked "from data" are what `market-calibration` returns for the 2019 day-ahead price and
load (Bundesnetzagentur, SMARD.de), wind and solar output (ENTSO-E), and the 2012 wind speed at
150 m at 55.53N 7.91E (DTU Wind Energy, hydesign).
"""

import cmath
import math

from optionwatt.processes.inverse_gamma import Fluctuation
from optionwatt.processes.trend import HOURS_PER_YEAR, PeriodicTrend, TrendCycle
from optionwatt.studies.market.merit_order import MarketTechnology
from optionwatt.studies.market.model import MarketModel, WindSpeedModel
from optionwatt.studies.market.price_function import PriceFunction


def _cycle(period_hours: float, cos: float, sin: float, delay_hours: float = 0.0) -> TrendCycle:
    turned = complex(cos, sin) * cmath.exp(2j * math.pi * delay_hours / period_hours)
    return TrendCycle(
        period_hours=period_hours, cos=round(turned.real, 4), sin=round(turned.imag, 4)
    )


# Period in hours, and the cosine and sine coefficients in MW.
_TABLE_A4 = (
    (24, -7419.1, 512.2),
    (12, 3132.6, -492.4),
    (8, -323.6, 150.8),
    (6, -272.5, 39.3),
)
# Cycles in four weeks, and the cosine and sine coefficients in MW.
_TABLE_A5 = (
    (4, 2157.5, -5942.4),
    (8, 2799.8, 2641.6),
    (12, -1326.5, 0),
    (16, 1061.1, 0),
    (20, -1320.7, 1086.1),
    (24, -531.8, -1476.2),
    (28, -7452.5, -3724.8),
    (32, 0, 976.4),
    (56, -1657.6, -3964.6),
    (60, -448.1, 603.2),
    (112, 700.9, 646.8),
)

MODEL_2019 = MarketModel(
    base_year=2019,
    utc_offset_hours=1,
    price_unit="EUR/MWh",
    wind_trend=PeriodicTrend(level=14217.9, cycles=[_cycle(HOURS_PER_YEAR, 5736.9, 1315.2)]),
    solar_trend=PeriodicTrend(
        level=4799.1,
        cycles=[_cycle(*row) for row in _TABLE_A4],
        modulation=[_cycle(HOURS_PER_YEAR, 0.9 * math.cos(3.3), -0.9 * math.sin(3.3))],
    ),
    load_trend=PeriodicTrend(
        level=59966.0,
        cycles=[
            _cycle(HOURS_PER_YEAR, 3805.9, 730.2),
            *(_cycle(672 / count, cos, sin, delay_hours=72) for count, cos, sin in _TABLE_A5),
        ],
    ),
    # From data, around the printed trends.
    renewables_fluctuation=Fluctuation(relative_sd=0.45023, reversion_per_hour=0.026525),
    load_fluctuation=Fluctuation(relative_sd=0.076358, reversion_per_hour=0.032205),
    price_function=PriceFunction(c1_mw=2998.9, c2_per_mwh=0, c3_per_mwh=1.9677, alpha=0.86684),
)

# From data.
NORTH_SEA_WIND = WindSpeedModel(
    trend=PeriodicTrend(
        level=10.647,
        cycles=[
            _cycle(HOURS_PER_YEAR, 1.7488, 0.2369),
            _cycle(24, 0.2628, 0.0462),
            _cycle(12, -0.028, -0.0491),
        ],
    ),
    fluctuation=Fluctuation(relative_sd=0.41088, reversion_per_hour=0.060983),
)

# Tables A.1 and A.2. Full-load hours are 2019's output over that year's capacity (SMARD.de).
MERIT_ORDER_2050 = [
    MarketTechnology.model_validate(
        {
            "name": name,
            "kind": kind,
            "capacity_mw": capacity_mw,
            "operating_cost_per_mwh": cost,
            "full_load_hours": hours,
        }
    )
    for name, kind, capacity_mw, cost, hours in (
        ("Greenfield solar", "solar", 104_000, 10, 952),
        ("Onshore wind", "wind", 221_000, 11, 1902),
        ("Run-of-river hydro", "dispatchable", 4_000, 14, None),
        ("Rooftop solar", "solar", 63_000, 17, 952),
        ("Offshore wind", "wind", 34_000, 25, 3783),
        ("Batteries", "dispatchable", 4_800, 60, None),
        ("Pumped storage", "dispatchable", 10_400, 125, None),
        ("Compressed air storage", "dispatchable", 5_000, 149, None),
        ("Fuel cells and gas turbines", "dispatchable", 43_000, 258, None),
        ("Biogas", "dispatchable", 5_000, 421, None),
        ("Solid biomass", "dispatchable", 3_800, 439, None),
    )
]

# Calibrated, one figure each: table 1's mean price of 80.8 with inelastic demand, then its 69.1.
MEAN_DEMAND_2050_MW = 67_870.0
DEMAND_ELASTICITY_2050 = 0.0257
