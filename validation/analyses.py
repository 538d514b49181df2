"""Sobol indices and Monte Carlo figures beside exact values."""

import math

import numpy as np
from scipy.stats import norm

from optionwatt.analyses.draws import REPLICATES
from optionwatt.analyses.sobol import indices, saltelli_design
from optionwatt.evaluation import evaluate
from optionwatt.processes.distributions import UniformDistribution
from validation.figures import Figure, Table


def ishigami(points: np.ndarray) -> np.ndarray:
    """Return sin x + 7 sin² y + 0.1 z⁴ sin x for each row."""
    x, y, z = points.T
    return np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2


def ishigami_indices() -> tuple[list[float], list[float]]:
    """Return the exact first-order and total indices, with each input uniform on (-π, π)."""
    of_x, of_y = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    of_x_and_z = 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    variance = of_x + of_y + of_x_and_z
    first_order, total = [of_x, of_y, 0], [of_x + of_x_and_z, of_y, of_x_and_z]
    return [part / variance for part in first_order], [part / variance for part in total]


def _sobol_table() -> Table:
    angle = UniformDistribution(distribution="uniform", low=-math.pi, high=math.pi)
    rng, size = np.random.default_rng(1), 2048
    design = np.vstack(
        [saltelli_design([angle] * 3, size, rng, "sobol") for _ in range(REPLICATES)]
    )
    estimates = indices(ishigami(design).reshape(-1, 5), np.repeat(np.arange(REPLICATES), size))
    figures = [
        Figure(f"{kind} index of {name}", exact, ours.value, note=f"± {ours.standard_error:.1g}")
        for kind, *lists in zip(
            ("First-order", "Total"), ishigami_indices(), estimates, strict=True
        )
        for name, exact, ours in zip("xyz", *lists, strict=True)
    ]
    return Table(
        "Sobol indices of the Ishigami function",
        "Exact values for the function of Ishigami and Homma (1990), with a = 7 and b = 0.1",
        f"The design and the estimators of `sobol`, with {size * REPLICATES:,} runs. The third "
        "input acts only together with the first. Notes give the standard error.",
        figures,
    )


def _monte_carlo_table() -> Table:
    plant = {
        "capex_per_kw": 1100,
        "capacity_factor": 0.9,
        "electricity_kwh_per_kg": 55,
        "electricity_price_per_mwh": 50,
        "fixed_opex_per_kw_year": 0,
        "finance": {"lifetime_years": 20, "discount_rate": 0.08},
    }
    request = {
        "valuation": "lcoh",
        "input": plant,
        "outputs": ["/lcoh_per_kg"],
        "uncertain": [
            {"input": "/capex_per_kw", "distribution": "normal", "mean": 1100, "sd": 150},
            {"input": "/electricity_price_per_mwh", "distribution": "normal", "mean": 50, "sd": 6},
        ],
        "correlations": [
            {"between": ["/capex_per_kw", "/electricity_price_per_mwh"], "rank_correlation": 0.4}
        ],
        "thresholds": [{"value": 4}],
        "runs": 100_000,
    }
    output = evaluate("monte-carlo", request)["outputs"][0]
    per_capex = 0.08 / (1 - 1.08**-20) * 55 / (0.9 * 8760)
    from_capex, from_price, pearson = 150 * per_capex, 6 * 0.055, 2 * math.sin(math.pi * 0.4 / 6)
    mean = 1100 * per_capex + 2.75
    sd = math.sqrt(from_capex**2 + from_price**2 + 2 * pearson * from_capex * from_price)
    shortfall, tail = mean + sd * norm.pdf(norm.ppf(0.95)) / 0.05, output["upper_tail"]
    rows = [
        ("Mean", mean, output, "mean"),
        ("Standard deviation", sd, output, "sd"),
        ("P10", norm.ppf(0.1, mean, sd), output, "p10"),
        ("P90", norm.ppf(0.9, mean, sd), output, "p90"),
        ("Value at risk, upper 5%", norm.ppf(0.95, mean, sd), tail, "value_at_risk"),
        ("Expected shortfall, upper 5%", shortfall, tail, "expected_shortfall"),
        ("Chance above 4 a kg", norm.sf(4, mean, sd), output["thresholds"][0], "above_probability"),
    ]
    figures = []
    for name, exact, holder, key in rows:
        error = holder["standard_error" if key == "mean" else f"{key}_standard_error"]
        figures.append(Figure(name, float(exact), holder[key], note=f"± {error:.1g}"))
    return Table(
        "Monte Carlo analysis of the cost of hydrogen",
        "Closed forms of the normal distribution",
        "The cost is linear in the investment and the power price. With both normal, and a rank "
        "correlation of 0.4, it is normal too. Ours is `monte-carlo` over `lcoh`, with 100,000 "
        "Latin hypercube draws. Notes give the standard error.",
        figures,
    )


def tables() -> list[Table]:
    """Return the comparisons, computed now."""
    return [_sobol_table(), _monte_carlo_table()]
