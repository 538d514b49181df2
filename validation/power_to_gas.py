"""Schultes and Madlener (2019) beside the power-to-gas valuations."""

from typing import Any

import numpy as np
from scipy.stats import norm

from optionwatt import presets
from optionwatt.arrays import Floats
from optionwatt.evaluation import evaluate
from optionwatt.series.reader import read_series
from validation.figures import DATA, Figure, Table

PAPER = "Schultes and Madlener (2019), FCN Working Paper 13/2019"
_HOURS = np.array([744, 678, 744, 720, 744, 720, 744, 744, 720, 744, 720, 744])


def preset(name: str) -> dict[str, Any]:
    """Return the request of a power-to-gas preset."""
    return dict(presets.load(f"power-to-gas-{name}")["request"])


def earnings_below(mean: Floats, sd: Floats, bound: Floats, top: Floats) -> tuple[Floats, Floats]:
    """Return the first two moments of `top` less a normal price, where that is below `bound`."""
    score, gap = (bound - mean) / sd, top - mean
    chance, density = norm.cdf(score), norm.pdf(score)
    first = gap * chance + sd * density
    second = gap**2 * chance + 2 * gap * sd * density + sd**2 * (chance - score * density)
    return first, second


def closed_form(request: dict[str, Any]) -> dict[str, Any]:
    """Return what a revenue request with monthly statistics should give, from normal integrals."""
    plant, electricity, gas = (request[part] for part in ("plant", "electricity", "gas"))
    years, capacity = request["years"], plant["capacity_mw"]
    growth = (1 + electricity.get("sd_growth_rate", 0)) ** np.arange(years)[:, None]
    mean = np.array(electricity["monthly_mean_per_mwh"])
    sd = np.array(electricity["monthly_sd_per_mwh"]) * growth
    gas_price = np.array(gas["monthly_price_per_mwh"]) + gas.get("subsidy_per_mwh", 0)
    threshold = gas_price * plant["electrolyzer_efficiency"] * plant["methanation_efficiency"]
    oxygen = plant["oxygen_price_per_t"] * plant["oxygen_sold_share"] * 0.1439

    def a_quarter(hourly: Floats) -> float:
        return float((capacity * _HOURS * hourly).sum() / (4 * years))

    first, second = earnings_below(mean, sd, threshold, threshold + oxygen)
    monthly = (capacity * _HOURS * first + plant["reserve_revenue_per_month"]).ravel()
    variance = (capacity**2 * _HOURS * (second - first**2)).ravel()
    negative = a_quarter(earnings_below(mean, sd, np.minimum(threshold, 0), threshold)[0])
    quarterly, changes = monthly.reshape(-1, 3).sum(axis=1), np.diff(monthly)
    return {
        "mean": quarterly.mean(),
        "sd": np.sqrt(quarterly.var() + 3 * variance.mean()),
        "run_sd": np.sqrt(variance.sum()) / (4 * years),
        "by_year": quarterly.reshape(-1, 4).mean(axis=1),
        "negative_prices": negative,
        "cheap_hours": a_quarter(earnings_below(mean, sd, threshold, threshold)[0]) - negative,
        "oxygen": a_quarter(oxygen * norm.cdf(threshold, mean, sd)),
        "monthly_change_mean": changes.mean(),
        "monthly_change_sd": np.sqrt(changes.var() + (variance[1:] + variance[:-1]).mean()),
    }


def _lattice(share: float = 1.0, **changes: Any) -> dict[str, Any]:
    request = preset("as-published")
    extension = {**request["extension"], "revenue_share": share}
    return evaluate("power-to-gas-lattice", {**request, "extension": extension, **changes})


def _miss(exercise: dict[str, Any], quarter: int) -> str:
    revenue = preset("as-published")["revenue"]
    highest = revenue["start_per_quarter"] + quarter * revenue["step_sd"]
    shortfall = 1 - highest / exercise["by_quarter"][quarter]["trigger_revenue"]
    return f"In quarter {quarter}, the top node is {shortfall:.1%} short of the trigger."


def _published() -> Table:
    standard, weaker = _lattice(include_lattices=True), _lattice(0.75)["extension"]["exercise"]
    falling, exercise = _lattice(cost_decline_rate=0.01), standard["exercise"]
    deepest = [row["quarter"] for row in exercise["by_quarter"] if row["down_moves"] == 17]
    one_down = next(row["quarter"] for row in exercise["by_quarter"] if row["down_moves"] == 1)
    present, project = (
        [nodes[0] for nodes in standard["lattices"][name]]
        for name in ("present_value", "project_value")
    )
    too_late = f"In quarter 71, the top node's project value is {project[71]:,.0f}."
    figures = [
        Figure("Highest present value [EUR]", 30.51e6, standard["max_present_value"]),
        Figure("Quarter of the highest present value", 39, present.index(max(present))),
        Figure("Highest project value [EUR]", 14.47e6, standard["max_project_value"]),
        Figure("Quarter of the highest project value", 38, project.index(max(project))),
        Figure("Most down-moves that still build", 17, exercise["max_down_moves"]),
        Figure("First quarter with 17 down-moves", 53, deepest[0]),
        Figure("Last quarter with 17 down-moves", 57, deepest[-1]),
        Figure("First quarter that builds", 7, exercise["first_quarter"], note=_miss(exercise, 7)),
        Figure("First quarter that builds after a down-move", 10, one_down),
        Figure("Last quarter that builds", 71, exercise["last_quarter"], note=too_late),
        Figure("Extension at 75%: most down-moves", 12, weaker["max_down_moves"]),
        Figure(
            "Extension at 75%: first quarter", 11, weaker["first_quarter"], note=_miss(weaker, 11)
        ),
        Figure("Falling costs: highest project value [EUR]", 15.38e6, falling["max_project_value"]),
        Figure("Falling costs: most down-moves", 19, falling["exercise"]["max_down_moves"]),
        Figure("Falling costs: first quarter", 7, falling["exercise"]["first_quarter"]),
        Figure("Falling costs: last quarter", 72, falling["exercise"]["last_quarter"]),
    ]
    corrected = _lattice(as_published=False, extension=None)
    text = (
        "The preset `power-to-gas-as-published`, which starts from the paper's own revenue "
        "figures. Three quarters differ by one, for no known reason. It is not their numbering: "
        "the paper's 253,130 in quarter 7 is seven up-moves, so it counts from 0 as we do, and the "
        "other quarters agree. With the "
        "factor 2 "
        f"restored in eq. 13, the highest project value is {corrected['max_project_value']:,.0f} "
        f"and the right to build is worth {corrected['value_with_options']:,.0f} instead of "
        f"{standard['value_with_options']:,.0f}."
    )
    return Table("Power-to-gas lattice, as published", f"{PAPER}, sections 4.2-4.3", text, figures)


def _scenarios() -> Table:
    def solved(quarter: int, revenue: float, highest: float, **changes: Any) -> dict[str, Any]:
        step = (highest - revenue) / (79 - quarter)
        stated = {"start_per_quarter": revenue - quarter * step, "step_sd": step}
        return _lattice(revenue=stated, **changes)

    growth, subsidy = solved(6, 264_140, 1.90e6), solved(5, 257_000, 1.80e6)
    together = solved(5, 282_420, 1.99e6, share=0.75, cost_decline_rate=0.01)
    figures = []
    for name, result, first_quarter, down_moves in (
        ("Growing deviation", growth, 6, 18),
        ("Gas subsidy", subsidy, 5, 19),
        ("All scenarios", together, 5, 23),
        ("All scenarios, extension", together["extension"], 7, 19),
    ):
        exercise = result["exercise"]
        figures += [
            Figure(f"{name}: most down-moves", down_moves, exercise["max_down_moves"], "predicted"),
            Figure(f"{name}: first quarter", first_quarter, exercise["first_quarter"], "predicted"),
        ]
    text = (
        "The paper's intraday prices are not available, so each scenario's start and step are "
        "worked back from two revenues that it prints: at first exercise, and at the top of the "
        "lattice. The latter has three digits. For all scenarios together, our copy's 82,420 is "
        "read as 282,420. The lattice, as published, then predicts where the options are used, "
        "to within one quarter or one move. The differences are not explained."
    )
    return Table("Power-to-gas scenarios", f"{PAPER}, section 4.3", text, figures)


def _simulation() -> Table:
    request = preset("revenue-germany")
    exact, result = closed_form(request), evaluate("power-to-gas-revenue", request)
    revenue = result["quarterly_revenue"]
    pairs = {
        "Mean quarterly revenue": ("mean", revenue["mean"], revenue["standard_error"]),
        "Deviation of quarterly revenue": ("sd", revenue["sd"], revenue["sd_standard_error"]),
        "Deviation of monthly changes": (
            "monthly_change_sd",
            result["monthly_change_sd"],
            result["monthly_change_sd_standard_error"],
        ),
    }
    for stream in ("negative_prices", "cheap_hours", "oxygen"):
        ours = result["streams"][stream]
        pairs[f"From {stream.replace('_', ' ')}"] = stream, ours["mean"], ours["standard_error"]
    figures = [
        Figure(f"{name} [EUR]", float(exact[key]), ours, note=f"Standard error {error:.2f}.")
        for name, (key, ours, error) in pairs.items()
    ]
    text = "The preset `power-to-gas-revenue-germany`: 10,000 runs of 20 years."
    return Table("Power-to-gas revenue", "Closed-form moments of the same model", text, figures)


def _real_prices() -> Table:
    folder = DATA / "series"
    series = {
        "gas": read_series(
            (folder / "gas_europe_worldbank_monthly.csv").read_bytes(), column="value"
        )
    }
    for year in (*range(2011, 2019), 2023, 2024):
        series[str(year)] = read_series((folder / f"de_day_ahead_{year}.csv").read_bytes())

    def chain(years: range) -> dict[str, Any]:
        parts = [{"series_id": str(year)} for year in years]
        prices = {
            "electricity": {"series": parts, "timezone": "Europe/Berlin"},
            "gas": {"series_id": "gas"},
        }
        return evaluate("power-to-gas", {**preset("standard"), **prices}, series)

    def verdict(result: dict[str, Any]) -> str:
        return (
            f"`{result['decision']}`, with an NPV of {result['npv']:,.0f}, a value with options of "
            f"{result['value_with_options']:,.0f} and a trigger of {result['trigger_revenue']:,.0f}"
        )

    then, now = chain(range(2011, 2019)), chain(range(2023, 2025))
    simulated = then["simulation"]
    figures = [
        Figure("Investment [EUR]", 7.285e6, then["plant_costs"]["investment"]),
        Figure("Investment in the extension [EUR]", 7.265e6, then["extension_costs"]["investment"]),
        Figure("Mean quarterly revenue [EUR]", 126_346, then["start_revenue"], "predicted"),
        Figure(
            "Deviation of monthly changes [EUR]",
            10_457,
            simulated["monthly_change_sd"],
            "predicted",
        ),
    ]
    text = (
        "The paper's plant on German day-ahead prices of 2011-2018 (SMARD.de and Energinet) and "
        "the World Bank's European gas price. The paper's revenue is not reproduced: it used "
        "intraday prices, which spread more widely and are not available. Hour by hour on the "
        "actual day-ahead prices, the plant would have earned "
        f"{simulated['historical_quarterly_revenue']:,.0f} a quarter. The decision is "
        f"{verdict(then)}. On the prices of 2023-2024 it is {verdict(now)}; there the model "
        f"earns {now['start_revenue']:,.0f} a quarter, and the actual prices "
        f"{now['simulation']['historical_quarterly_revenue']:,.0f}."
    )
    return Table("Power-to-gas from real prices", f"{PAPER}, sections 3.2 and 4.1", text, figures)


def tables() -> list[Table]:
    """Return the tables of the validation page. The last needs the real market data."""
    return [_published(), _scenarios(), _simulation(), *([_real_prices()] if DATA.is_dir() else [])]
