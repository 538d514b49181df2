"""Glenk (2019) beside ours: levelized costs, the reversible plant, the wind system, the outlook."""

from dataclasses import replace
from functools import cache
from statistics import fmean
from typing import Any

import numpy as np

from optionwatt import pointers, presets
from optionwatt.evaluation import evaluate
from optionwatt.series.reader import read_series
from optionwatt.series.timeseries import Series
from validation.figures import DATA, Figure, Table

SOURCE = "Glenk (2019), MIT CEEPR WP 2019-007"
FILES = {
    "Germany": {
        "prices": ("de_day_ahead_2017.csv", "value"),
        "wind": ("de_generation_load_2017.csv", "wind_onshore_mw"),
    },
    "Texas": {
        "prices": ("ercot_day_ahead_hubs_2017.csv", "hb_busavg"),
        "wind": ("ercot_wind_mw_2017.csv", "value"),
    },
}

# Printed figures, with cents per kWh written per MWh: total, fixed cost, capacity cost, tax factor.
LEVELIZED = {
    ("Germany", "gas"): (69.6, 6.6, 18.5, 1.2029),
    ("Germany", "biogas"): (145.9, 23.7, 38.6, 1.2029),
    ("Germany", "lignite"): (46.1, 6.4, 27.5, 1.2349),
    ("Germany", "coal"): (74.0, 9.2, 27.5, 1.2349),
    ("Germany", "wind"): (48.3, 15.8, 28.4, 1.1463),
    ("Texas", "gas"): (38.9, 2.8, 13.3, 1.0150),
    ("Texas", "coal"): (66.8, 7.1, 34.3, 1.0150),
    ("Texas", "nuclear"): (50.7, 6.5, 40.5, 1.0150),
    ("Texas", "biomass"): (98.0, 6.5, 40.5, 1.0150),
    ("Texas", "wind"): (37.3, 4.8, 32.0, 1.0150),
}
SLIPS = {
    "Germany, lignite: capacity cost": "The paper repeats the figure for coal.",
    "Texas, nuclear: fixed cost": "The paper repeats the figure for biomass.",
    "Texas, nuclear: capacity cost": "The paper repeats the figure for biomass.",
    "Texas, wind: fixed cost": "The paper's inputs do not give its figure.",
    "Texas, wind: LCOE": "Follows from the fixed cost.",
}

# Each row is a label, a pointer, and the printed figures for Germany and for Texas.
Rows = list[tuple[str, str, float | None, float | None]]
PLANT: Rows = [
    ("LCOH [currency/kg]", "/lcoh_per_kg", 3.51, 3.85),
    ("LCOE [currency/MWh]", "/lcoe_per_mwh", None, 257.0),
    ("contribution margin [currency/MWh]", "/contribution_margin_per_mwh", 47.630, 41.596),
    ("levelized fixed cost [currency/MWh]", "/levelized_fixed_cost_per_mwh", 50.81, 47.2),
    ("conversion capacity factor", "/conversion/capacity_factor", 0.97443, 0.99212),
    ("conversion co-variation", "/conversion/covariation", 0.96, 0.99),
    ("conversion cost share", "/conversion/cost_share", 1.0, 0.9999),
    ("reconversion capacity factor", "/reconversion/capacity_factor", None, 0.00011),
    ("reconversion co-variation", "/reconversion/covariation", None, 10.51),
    ("reconversion cost [currency/MWh]", "/reconversion/variable_cost_per_mwh", 197.8, 217.0),
]
WIND_ALONE: Rows = [
    ("wind's co-variation", "/wind/covariation", 0.87, 0.93),
    ("wind's premium [currency/MWh]", "/wind/premium_per_mwh", 18.1, None),
    ("wind's margin [currency/MWh]", "/wind/margin_per_mwh", None, -1.5),
]
SYSTEM: Rows = [
    ("LCOH [currency/kg]", "/lcoh_per_kg", 2.89, 2.73),
    ("LCOE [currency/MWh]", "/lcoe_per_mwh", None, 205.7),
    ("relative size", "/relative_size", 0.01, 0.20),
    ("variable cost of conversion [currency/MWh]", "/conversion/variable_cost_per_mwh", 28.7, 27.7),
    ("conversion capacity factor", "/conversion/capacity_factor", 0.96827, 0.98170),
    ("reconversion capacity factor", "/reconversion/capacity_factor", None, 0.00034),
    ("reconversion co-variation", "/reconversion/covariation", None, 8.42),
]


def tables() -> list[Table]:
    """Return the tables. Those on real prices need the market data."""
    if not DATA.is_dir():
        return [levelized_costs()]
    return [levelized_costs(), plant(), wind_system(), outlook()]


def preset(valuation: str, place: str) -> dict[str, Any]:
    """Return the request of a preset."""
    request: dict[str, Any] = presets.load(f"{valuation}-{place.lower()}")["request"]
    return request


@cache
def real_series(place: str) -> dict[str, Series]:
    """Return the prices and wind of 2017, under the ids of the samples that they replace."""
    return {
        f"sample-{place.lower()}-{name}": read_series(
            (DATA / "series" / file).read_bytes(), column=column, gaps="interpolate"
        )
        for name, (file, column) in FILES[place].items()
    }


def _with_tabled_costs(request: dict[str, Any], place: str) -> dict[str, Any]:
    """Use the fixed costs that the paper's results tables show, where its inputs give others."""
    farm = request["wind"]
    ours = evaluate("lcoe", _lcoe_request(place, "wind"))["breakdown"]["fixed_opex"]
    farm_opex = farm["fixed_opex_per_kw_year"] * LEVELIZED[place, "wind"][1] / ours
    return request | {
        "fixed_opex_per_kw_year": 0.03 * request["capex_per_kw"],
        "wind": farm | {"fixed_opex_per_kw_year": farm_opex},
    }


def on_real_series(valuation: str, place: str, tabled_costs: bool = False) -> dict[str, Any]:
    """Run a preset on the series of 2017."""
    request = preset(valuation, place)
    request = _with_tabled_costs(request, place) if tabled_costs else request
    return evaluate(valuation, request, real_series(place))


def german_system_with_calls(hours_between_calls: int) -> dict[str, Any]:
    """Run the German system with the paper's whole markup, and calls that bring its mean price.

    A tenth of the capacity is called at even intervals, which is an assumption.
    """
    markup, mean_buying_price = 13.71, 39.3
    series = real_series("Germany")
    prices = series["sample-germany-prices"]
    called = 0.1 * (np.arange(prices.values.size) % hours_between_calls == 0)
    on_the_market = np.mean((1 - called) * (prices.values + markup))
    balancing = {
        "called_shares": {"series_id": "calls"},
        "energy_price_per_mwh": float((mean_buying_price - on_the_market) / called.mean()),
    }
    request = _with_tabled_costs(preset("wind-ptg", "Germany"), "Germany")
    request |= {"purchase_markup_per_mwh": markup, "balancing": balancing, "relative_size": 0.01}
    calls = replace(prices, values=called, unit="fraction")
    return evaluate("wind-ptg", request, series | {"calls": calls})


def _figures(rows: Rows, valuation: str, tabled_costs: bool = False) -> list[Figure]:
    figures, tag = [], ", tabled costs" if tabled_costs else ""
    for index, place in enumerate(FILES):
        result = on_real_series(valuation, place, tabled_costs)
        figures += [
            Figure(f"{place}{tag}: {label}", theirs, pointers.get(result, pointer))
            for label, pointer, *printed in rows
            if (theirs := printed[index]) is not None
        ]
    return figures


def _lcoe_request(place: str, fuel: str) -> dict[str, Any]:
    if fuel != "wind":
        return preset(f"glenk-{place.lower()}", fuel)
    system = preset("wind-ptg", place)
    names = ("capex_per_kw", "fixed_opex_per_kw_year", "capacity_factor")
    return {name: system["wind"][name] for name in names} | {"finance": system["finance"]}


def levelized_costs() -> Table:
    """Return the levelized costs of wind and of the conventional plants."""
    figures = []
    for (place, fuel), printed in LEVELIZED.items():
        result = evaluate("lcoe", _lcoe_request(place, fuel))
        ours = {
            "LCOE": result["lcoe_per_mwh"],
            "fixed cost": result["breakdown"]["fixed_opex"],
            "capacity cost": result["breakdown"]["capital"],
            "tax factor": result["tax_factor"],
        }
        for (label, value), theirs in zip(ours.items(), printed, strict=True):
            name = f"{place}, {fuel}: {label}"
            figures.append(Figure(name, theirs, value, note=SLIPS.get(name, "")))
    return Table(
        "Levelized costs of wind and conventional plants",
        f"{SOURCE}, supplementary results",
        "`lcoe` on the `glenk-*` presets and on the paper's wind farms, in EUR or USD per MWh. "
        "Output degrades from the first year, as in the paper's tables, and its full bonus "
        "depreciation falls at the end of that year. The paper prints to 0.1 per MWh.",
        figures,
    )


def plant() -> Table:
    """Return the stand-alone plant on real prices."""
    return Table(
        "Reversible power-to-gas on 2017 prices",
        f"{SOURCE}, tables 1 and 2 and supplementary results",
        "The `reversible-ptg-*` presets on day-ahead prices from SMARD.de and from ERCOT (bus "
        "average). The paper prints its mean buying price and mean variable cost, but not its "
        "balancing calls, so a flat markup and a cost of consumables are derived from those two "
        "means. That is exact for Texas, which has no calls, and approximate for Germany, where "
        "the plant never reconverts, here or in the paper. The levelized fixed cost is the "
        "supplement's, before stand-by revenue. The paper's Texan margin needs a stand-by price "
        "of 5.3 per MWh, where it prints 5.4.",
        _figures(PLANT, "reversible-ptg"),
    )


def wind_system() -> Table:
    """Return the plant joined to a wind farm, on real prices and wind."""
    stated = _figures(WIND_ALONE + SYSTEM[:1], "wind-ptg")
    tabled = _figures(SYSTEM, "wind-ptg", tabled_costs=True)
    rare, frequent = (german_system_with_calls(hours)["lcoh_per_kg"] for hours in (20, 2))
    return Table(
        "Reversible power-to-gas with wind in 2017",
        f"{SOURCE}, supplementary results",
        "The `wind-ptg-*` presets on the same prices, with German onshore wind from ENTSO-E and "
        "ERCOT's wind, each scaled to the paper's capacity factor; the paper's own wind series "
        "are not public. Its stated inputs do not give its LCOH, because its results rest on two "
        "other fixed costs. The plant's is 14.4 and 12.6 per MWh in the table for the system, "
        "against 19.1 and 16.6 for the plant alone: 3% of the investment, not the stated 4%. The "
        "Texan farm's is 4.8 per MWh, where its inputs give 6.1. The rows with tabled costs take "
        "these two from the paper and fit nothing, and Texas then agrees, but for a mean "
        "variable cost that the paper does not define for the system. In Germany, balancing "
        "calls that the paper does not print matter too: own wind saves the whole markup of 13.71 "
        "per MWh between calls, and not just the flat 5.17 that stands for markup and calls "
        "together. With that markup and assumed calls that give the printed mean buying price, "
        f"the LCOH is {frequent:.2f} if they come every second hour and {rare:.2f} if every "
        "twentieth, either side of the printed figure. The German size is the smallest output of "
        "the fleet, where the paper has 0.01.",
        stated + tabled,
    )


def outlook() -> Table:
    """Return the outlook beside the few figures and the claims that the paper prints."""
    figures, findings = [], []
    for place, first_lcoh, markup_effect in (("Germany", 2.89, 15), ("Texas", 2.73, 25)):
        result = on_real_series("ptg-outlook", place)
        first, last = result["years"][0], result["years"][-1]
        figures += [
            Figure(f"{place}: LCOH in 2017 [currency/kg]", first_lcoh, first["lcoh_per_kg"]),
            Figure(f"{place}: round trip in 2030", 0.5, last["round_trip_efficiency"]),
            Figure(
                f"{place}: cost of power for 0.2 per kg of markup [currency/MWh]",
                markup_effect,
                _markup_effect(result),
                note="The paper's is approximate. Ours is the mean of all years and three steps.",
            ),
        ]
        findings.append(_findings(place, result))
    return Table(
        "Outlook for reversible power-to-gas to 2030",
        f"{SOURCE}, section 5.2 and supplement",
        "The `ptg-outlook-*` presets on the same prices and wind. The paper draws its paths and "
        "prints no figures for later years. It says that hydrogen comes to compete with "
        "large-scale supply and power with little-used conventional plants within a decade, and "
        "that the end of the tax credit makes a hump in Texas. " + " ".join(findings),
        figures,
    )


def _markup_effect(result: dict[str, Any]) -> float:
    marked_up = [row for row in result["scenario_years"] if row["scenario"].endswith("markup 0.6")]
    pairs = zip(marked_up, result["years"], strict=True)
    return fmean(row["power_cost_per_mwh"] - base["power_cost_per_mwh"] for row, base in pairs) / 3


def _findings(place: str, result: dict[str, Any]) -> str:
    since = {
        row["rival"]: row["cheaper_from_year"] or "no year up to 2030"
        for row in result["crossings"]
        if row["scenario"] == "Base"
    }
    last = result["years"][-1]
    peak = max(result["years"], key=lambda row: row["power_cost_per_mwh"])
    return (
        f"In {place} our hydrogen is within the range of large-scale supply from "
        f"{since['Large-scale supply, high']} and costs {last['lcoh_per_kg']:.2f} per kg in 2030; "
        f"power is dearest in {peak['year']}, undercuts gas at 10% utilisation from "
        f"{since['Natural gas at 10%']} and costs {last['power_cost_per_mwh']:.0f} per MWh in 2030."
    )
