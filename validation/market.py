"""The market model and the electrolyzer retrofit beside real data and Heinz and Madlener."""

from functools import cache
from typing import Any

import numpy as np

from optionwatt import presets
from optionwatt.evaluation import evaluate
from optionwatt.series.reader import read_series
from optionwatt.series.timeseries import Series
from optionwatt.studies.market.price_function import PriceFunction, r_squared
from optionwatt.studies.retrofit.assets import RetrofitWindFarm
from validation.figures import DATA, Figure, Table

PAPER = "Heinz and Madlener, Real options in energy policy"
RENEWABLES = ("wind_onshore_mw", "wind_offshore_mw", "solar_mw")


@cache
def german_series(year: int) -> dict[str, Series]:
    """Return a year's renewable output, load and price, and the North Sea wind of 2012."""

    def read(name: str, column: str) -> Series:
        return read_series((DATA / "series" / f"{name}.csv").read_bytes(), column=column)

    columns = (*RENEWABLES, "load_mw")
    return {column: read(f"de_generation_load_{year}", column) for column in columns} | {
        "price": read(f"de_day_ahead_{year}", "value"),
        "wind_speed": read("north_sea_wind_speed_2012", "wind_speed_150m"),
    }


def calibrate_germany(year: int, trends: str = "fitted") -> dict[str, Any]:
    """Return the result of `market-calibration` on those series."""
    request = {
        "renewables": [{"series_id": column} for column in RENEWABLES],
        "load": {"series_id": "load_mw"},
        "price": {"series_id": "price"},
        "wind_speed": {"series_id": "wind_speed"},
        "timezone": "Europe/Berlin",
        "trends": trends,
    }
    return evaluate("market-calibration", request, german_series(year))


def _preset(name: str, **changes: Any) -> dict[str, Any]:
    preset = presets.load(name)
    return evaluate(preset["valuation"], preset["request"] | changes)


def _real_capture_price(kind: str) -> float:
    series = german_series(2019)
    output = np.nansum([series[name].values for name in RENEWABLES if kind in name], axis=0)
    return float(np.average(series["price"].values, weights=output))


def _base_year(calibrated: dict[str, Any]) -> Table:
    fit, preset = calibrated["fit"], _preset("market-2019")
    simulated = evaluate("market", {"model": calibrated["model"], "paths": 1000})
    wind = german_series(2019)["wind_speed"].values
    retrofit = evaluate("electrolyzer-retrofit", {"horizon_years": 1, "paths": 0})
    return Table(
        "Power market in 2019",
        f"SMARD.de, ENTSO-E and DTU Wind Energy; {PAPER}, section 2",
        "The model is calibrated on the 2019 files and then simulated. Its volatility is lower "
        f"than the paper's because renewables and load explain {fit['price_r_squared']:.0%} of the "
        "variance of prices, and the rest (fuel prices, trade, outages, negative prices) is not "
        "simulated. The paper's 12.56 is measured on real prices, and the same definition on those "
        "comes close to it. Capture prices stand beside the real ones, whose order they reverse: "
        "wind and solar share one factor, which gives solar some of wind's swings and their low "
        "prices. The wind farm's capacity factor "
        "shows what the inverse-gamma law costs: it has too few calms and too many storms.",
        [
            Figure(
                "Mean price, fitted trends", 37.67, simulated["mean_price_per_mwh"], "calibrated"
            ),
            Figure("Mean price, printed trends", 37.67, preset["mean_price_per_mwh"], "calibrated"),
            Figure("Volatility of the real prices", 12.56, fit["observed_volatility_per_mwh"]),
            Figure(
                "Volatility, fitted trends", 12.56, simulated["volatility_per_mwh"], "predicted"
            ),
            Figure("Volatility, printed trends", 12.56, preset["volatility_per_mwh"], "predicted"),
            Figure(
                "Total deviation of prices",
                fit["observed_price_sd_per_mwh"],
                simulated["price_sd_per_mwh"],
                "predicted",
            ),
            *(
                Figure(
                    f"Capture price of {row['name'].lower()}, {trends} trends",
                    _real_capture_price(row["name"].lower()),
                    row["capture_price_per_mwh"],
                    "predicted",
                )
                for trends, result in (("fitted", simulated), ("printed", preset))
                for row in result["technologies"]
            ),
            Figure(
                "Capacity factor of the default wind farm",
                float(RetrofitWindFarm().production(wind).mean()),
                retrofit["wind_capacity_factor"],
                "predicted",
                "Beside the same power curve on the 2012 wind speeds.",
            ),
        ],
    )


def out_of_sample(model: dict[str, Any], year: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a year's real prices, and the model's on that year's real renewables and load."""
    series = german_series(year)
    renewables = np.sum([series[column].values for column in RENEWABLES], axis=0)
    present = ~np.isnan(renewables)
    curve = PriceFunction.model_validate(model["price_function"])
    modelled = curve.at(renewables[present], series["load_mw"].values[present])
    return series["price"].values[present], modelled


def _other_year(calibrated: dict[str, Any]) -> Table:
    real, modelled = out_of_sample(calibrated["model"], 2017)
    bias = float(modelled.mean() - real.mean())
    return Table(
        "Power market in 2017, out of sample",
        "SMARD.de and ENTSO-E",
        "The supply curve of 2019 on the real renewables and load of 2017. The hourly pattern "
        f"carries over, with a correlation of {np.corrcoef(real, modelled)[0, 1]:.2f}. The level "
        f"does not: it is {bias:.1f} too high, so the curve explains "
        f"{r_squared(real, modelled):.0%} of the variance as it stands and "
        f"{r_squared(real, modelled - bias):.0%} without that bias. The model has no fuel or "
        "carbon price, and carbon cost about a quarter as much in 2017 as in 2019.",
        [
            Figure("Mean price", float(real.mean()), float(modelled.mean()), "predicted"),
            Figure("Deviation of prices", float(real.std()), float(modelled.std()), "predicted"),
        ],
    )


def _table_1() -> Table:
    printed = {
        "inelastic": (80.8, 59.8, 59, 98, 41, 69),
        "elastic": (69.1, 41.2, 52, 85, 28, 50),
    }
    results = {
        demand: _preset(f"market-2050-{demand}", include_scenarios=demand == "inelastic")
        for demand in printed
    }
    figures = []
    for ranges in results["inelastic"]["scenario_ranges"]:
        demand = ranges["demand"]
        ours = results[demand] | ranges
        fields = {
            "mean price": "mean_price_per_mwh",
            "volatility": "volatility_per_mwh",
            "lowest mean price": "lowest_mean_price_per_mwh",
            "highest mean price": "highest_mean_price_per_mwh",
            "lowest volatility": "lowest_volatility_per_mwh",
            "highest volatility": "highest_volatility_per_mwh",
        }
        figures += [
            Figure(
                f"{demand.capitalize()}: {name}",
                theirs,
                ours[field],
                "calibrated" if name == "mean price" else "predicted",
            )
            for (name, field), theirs in zip(fields.items(), printed[demand], strict=True)
        ]
    backup = next(row for row in results["inelastic"]["technologies"] if "turbines" in row["name"])
    figures.append(
        Figure("Full-load hours of backup", 1700, backup["full_load_hours"], "predicted")
    )
    return Table(
        "Power market in 2050",
        f"{PAPER}, table 1 and section 4",
        "The paper prints neither demand in 2050 nor the form of its elasticity. Demand is set to "
        "give the inelastic mean price, and then the elasticity to give the elastic one; nothing "
        "else is fitted. Volatility comes out higher and the ranges wider. They rest on the "
        "paper's unprinted supply curve and fluctuations, where ours are fitted to its merit order "
        "and to 2019. The backup plants' 1,700 hours come from the studies that the paper draws "
        "on. At a cost of 258, that many hours cannot go with a mean price of 80.8 on this merit "
        "order.",
        figures,
    )


def _other_readings() -> Table:
    readings: dict[str, dict[str, Any]] = {
        "Cash flows stop in 2050": {"wind_farm": {"remaining_years": 31}},
        "A 20-year plant on the terms of its date": {"as_published": False},
    }
    figures = []
    for name, changes in readings.items():
        low, average, high = (
            _preset(f"retrofit-{profit}-profit-elastic", paths=0, **changes)
            for profit in ("low", "average", "high")
        )
        rows = (
            ("months beyond break-even, low", 15, 12 * low["wait_beyond_break_even_years"]),
            ("points over the hurdle rate, low", 1.3, 100 * low["hurdle_premium"]),
            ("years of waiting, average", 0, average["expected_wait_years"]),
            ("years of waiting, high", 0, high["expected_wait_years"]),
        )
        figures += [
            Figure(f"{name}: {what}", theirs, ours, "predicted") for what, theirs, ours in rows
        ]
    return Table(
        "Electrolyzer retrofit on other readings",
        f"{PAPER}, sections 3 and 4",
        "The three cases with elastic demand. The paper values a plant over the complete time "
        "horizon, which may mean until 2050. The second reading is the default of "
        "`electrolyzer-retrofit`: a plant wears out and does not improve once built, so waiting "
        "for a better one pays more.",
        figures,
    )


def _stopping() -> list[Table]:
    paper, methods = [], []
    for profit in ("low", "average", "high"):
        for demand in ("inelastic", "elastic"):
            result, case = _preset(f"retrofit-{profit}-profit-{demand}"), f"{profit}, {demand}"
            if profit == "low":
                months = 12 * result["wait_beyond_break_even_years"]
                points = 100 * result["hurdle_premium"]
                note = f"Break-even is in year {result['first_positive_npv_years']:.0f}."
                paper += [
                    Figure(f"Months beyond break-even: {case}", 15, months, "predicted", note),
                    Figure(f"Points over the hurdle rate: {case}", 1.3, points, "predicted"),
                ]
            else:
                wait, note = (
                    result["expected_wait_years"],
                    f"NPV today: {result['npv'] / 1e6:.0f}m.",
                )
                paper.append(Figure(f"Years of waiting: {case}", 0, wait, "predicted", note))
            check = result["least_squares"]
            methods += [
                Figure(
                    f"{name}, millions: {case}",
                    check[field] / 1e6,
                    result[field] / 1e6,
                    note=f"Standard error {check[f'{field}_standard_error'] / 1e6:.1f}; "
                    f"numerical error {result['numerical_error'] / 1e6:.1f}.",
                )
                for name, field in (("NPV", "npv"), ("Value", "value_with_options"))
            ]
    return [
        Table(
            "Electrolyzer retrofit",
            f"{PAPER}, sections 3 and 4",
            "The presets follow eq. B.2 as published. As in the paper, only the low-profit cases "
            "wait, but they wait far longer beyond break-even and for a higher premium. That "
            "depends on what the paper does not print: the discount rate, the site, the path of "
            "prices to 2050, and whether cash flows stop in 2050. None of ours is fitted to its "
            "result. An NPV that grows steadily is worth waiting for until one over the discount "
            "rate after break-even, which is 13 years at 8%. A wait of months needs an NPV that "
            "soon stops growing, as it does if cash flows stop in 2050.",
            paper,
        ),
        _other_readings(),
        Table(
            "Electrolyzer retrofit by two methods",
            "Least-squares Monte Carlo on the half-hourly market",
            "The variational inequality beside the simulation, for a 1,000 MW electrolyzer. The "
            "cases share their random numbers, so their sampling errors lean the same way.",
            methods,
        ),
    ]


def tables() -> list[Table]:
    calibrated = calibrate_germany(2019)
    return [_base_year(calibrated), _other_year(calibrated), _table_1(), *_stopping()]
