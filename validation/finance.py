"""Project finance and levelized costs beside NREL's SAM, Glenk (2019) and pyxirr."""

from datetime import date
from typing import Any, NamedTuple

import pyxirr
from PySAM import LcoefcrDesign, Singleowner

from optionwatt.evaluation import evaluate
from optionwatt.series.reader import read_series
from validation.figures import DATA, Figure, Table

CAPACITY_KW, CAPACITY_FACTOR = 100_000, 0.4
INFLATION, REAL_EQUITY_RATE = 0.025, 0.064
EQUITY_RATE = (1 + REAL_EQUITY_RATE) * (1 + INFLATION) - 1


class SamCase(NamedTuple):
    """What one wind farm adds to the common terms, in our fields and in SAM's."""

    finance: dict[str, Any]
    sam: dict[str, Any]
    credit: dict[str, Any] | None = None


SAM_CASES = {
    "60% annuity loan, production credit": SamCase(
        {"debt": {"interest_rate": 0.06, "years": 18, "share": 0.6}},
        {"debt_option": 0, "ptc_fed_amount": [0.02], "ptc_fed_escal": 0},
        {"per_unit": 20, "years": 10},
    ),
    "loan sculpted to 1.4, investment credit, bonus depreciation": SamCase(
        {
            "debt": {"interest_rate": 0.06, "years": 18, "cover_ratio": 1.4},
            "investment_credit": {"share": 0.3},
            "depreciation": {"method": "macrs", "years": 5, "bonus_share": 0.4},
        },
        {"debt_option": 1, "dscr": 1.4, "itc_fed_percent": [30], "depr_bonus_fed": 40},
    ),
    "60% loan in equal instalments, 15-year MACRS": SamCase(
        {
            "debt": {
                "interest_rate": 0.06,
                "years": 18,
                "share": 0.6,
                "repayment": "equal_principal",
            },
            "depreciation": {"method": "macrs", "years": 15},
        },
        {
            "debt_option": 0,
            "payment_option": 1,
            "depr_alloc_macrs_5_percent": 0,
            "depr_alloc_macrs_15_percent": 100,
        },
    ),
}

SAM_CONVENTIONS = """\
A 100 MW wind farm costs 150 million, runs at 40% and loses 0.5% a year. It sells at 55 per MWh,
rising 1% a year, for 25 years, pays 21% tax and borrows at 6% for 18 years. These conventions had
to be aligned:

- SAM's NPV and IRR are the owners', after debt and tax, at its nominal discount rate. They stand
  beside `equity_npv` and `equity_irr`, with that rate as `equity_discount_rate`.
- SAM raises operating costs with inflation from the second year and leaves the price to its own
  escalation. That is a nominal basis with inflation as the costs' escalation rate.
- SAM's levelized cost is the present value of revenue less NPV, over that of energy, so it depends
  on the price. It is a break-even price only where NPV is zero. SAM was therefore run again, to
  solve for the price whose IRR in the last year is the discount rate: a flat price for the nominal
  cost, and one that rises with inflation for the real cost. A sculpted loan differs between them.
- SAM's reserve accounts, debt fee, construction financing cost, property tax, insurance and state
  tax are zero. The whole investment is depreciated in one class.
- SAM refunds tax losses and credits at once, builds overnight, measures cover before tax, and cuts
  the depreciable base by half of an investment credit. These are our defaults.
- SAM rounds an escalated production credit to a tenth of a cent, so the credit is not escalated."""


def project_request(case: SamCase) -> dict[str, Any]:
    """Return the wind farm as a `project` request."""
    energy = CAPACITY_KW * CAPACITY_FACTOR * 8.76
    power = {"name": "power", "quantity_per_year": energy, "price": 55, "escalation_rate": 0.01}
    upkeep = {"name": "upkeep", "quantity_per_year": energy, "price": 2}
    return {
        "investment": 150e6,
        "products": [power | {"production_credit": case.credit}],
        "inputs": [upkeep | {"escalation_rate": INFLATION}],
        "fixed_opex_per_year": 43 * CAPACITY_KW,
        "fixed_opex_escalation_rate": INFLATION,
        "salvage_value": 7.5e6,
        "finance": {
            "lifetime_years": 25,
            "discount_rate": 0.07,
            "equity_discount_rate": EQUITY_RATE,
            "inflation_rate": INFLATION,
            "basis": "nominal",
            "tax_rate": 0.21,
            "depreciation": {"method": "macrs", "years": 5},
            "degradation_rate": 0.005,
        }
        | case.finance,
    }


def singleowner(case: SamCase, *, solve_rising_by: float | None = None) -> Any:
    """Return SAM's model of the wind farm, at its price or set to solve for a break-even one."""
    absent = (
        "construction_financing_cost cost_debt_fee dscr_reserve_months months_working_reserve "
        "reserves_interest depr_alloc_macrs_15_percent depr_alloc_sl_15_percent "
        "depr_alloc_sl_20_percent"
    )
    inputs = dict.fromkeys(absent.split(), 0) | {
        "gen": [CAPACITY_KW * CAPACITY_FACTOR] * 8760,
        "system_capacity": CAPACITY_KW,
        "degradation": [0.5],
        "total_installed_cost": 150e6,
        "om_capacity": [43],
        "om_production": [2],
        "salvage_percentage": 5,
        "ppa_price_input": [0.055],
        "ppa_escalation": 1,
        "analysis_period": 25,
        "inflation_rate": 100 * INFLATION,
        "real_discount_rate": 100 * REAL_EQUITY_RATE,
        "federal_tax_rate": [21],
        "state_tax_rate": [0],
        "depr_alloc_macrs_5_percent": 100,
        "ptc_fed_amount": [0],
        "debt_percent": 60,
        "term_int_rate": 6,
        "term_tenor": 18,
    }
    if solve_rising_by is not None:
        inputs |= {
            "ppa_soln_mode": 0,
            "en_electricity_rates": 1,  # required to solve, though the farm buys nothing
            "ppa_escalation": 100 * solve_rising_by,
            "flip_target_percent": 100 * EQUITY_RATE,
            "flip_target_year": 25,
        }
    model = Singleowner.default("WindPowerSingleOwner")
    for name, value in (inputs | case.sam).items():
        model.value(name, value)
    return model


def singleowner_figures(name: str) -> list[Figure]:
    """Return SAM's figures for one of `SAM_CASES` beside ours."""
    case = SAM_CASES[name]
    ours = evaluate("project", project_request(case))
    models = [singleowner(case, solve_rising_by=rate) for rate in (None, 0, INFLATION)]
    for model in models:
        model.execute()
    priced, flat, indexed = models
    sam = priced.Outputs
    pairs = {
        "equity NPV": (sam.project_return_aftertax_npv, ours["equity_npv"]),
        "equity IRR": (sam.project_return_aftertax_irr / 100, ours["equity_irr"]),
        "loan": (sam.size_of_debt, ours["debt"]["amount"]),
        "minimum cover ratio": (sam.min_dscr, ours["min_cover_ratio"]),
        "nominal levelized cost per MWh": (
            10 * flat.Outputs.lcoe_nom,
            ours["equity_break_even_price"]["nominal"],
        ),
        "real levelized cost per MWh": (
            10 * indexed.Outputs.lcoe_real,
            ours["equity_break_even_price"]["real"],
        ),
    }
    return [Figure(f"{name}: {figure}", *pair) for figure, pair in pairs.items()]


def fixed_charge_figures(spending: list[float]) -> list[Figure]:
    """Return SAM's derived fixed charge rate beside ours, for spending from earliest to latest."""
    sam = LcoefcrDesign.new()
    inputs = {
        "ui_fcr_input_option": 1,
        "annual_electricity_consumption": 0,
        "electricity_rate": 0,
        "annual_energy": 350_400_000,
        "total_installed_cost": 150e6,
        "fixed_operating_cost": 4.3e6,
        "variable_operating_cost": 0,
        "c_construction_cost": [100 * share for share in reversed(spending)],
        "c_construction_interest": 5,
        "c_debt_percent": 60,
        "c_depreciation_schedule": [20, 32, 19.2, 11.52, 11.52, 5.76],
        "c_equity_return": 10,
        "c_inflation": 2.5,
        "c_lifetime": 25,
        "c_nominal_interest_rate": 5,
        "c_tax_rate": 25,
    }
    for name, value in inputs.items():
        sam.value(name, value)
    sam.execute()
    terms = {
        "lifetime_years": 25,
        "equity_discount_rate": 0.1,
        "debt_share": 0.6,
        "interest_rate": 0.05,
        "inflation_rate": 0.025,
        "tax_rate": 0.25,
        "depreciation": {"method": "macrs", "years": 5},
        "construction_spending": spending,
    }
    plant = {"capex_per_kw": 1500, "fixed_opex_per_kw_year": 43, "capacity_factor": 0.4}
    ours = evaluate("lcoe", plant | {"fixed_charge_terms": terms})
    label = f"{len(spending)}-year construction"
    return [
        Figure(f"{label}: rate", sam.Outputs.fixed_charge_rate_calc, ours["fixed_charge"]["rate"]),
        Figure(f"{label}: LCOE per MWh", 1000 * sam.Outputs.lcoe_fcr, ours["lcoe_per_mwh"]),
    ]


def _glenk_wind() -> list[Figure]:
    common = {"lifetime_years": 30, "degradation_rate": 0.008, "degrade_first_year": True}
    germany = {
        "capex_per_kw": 1180,
        "fixed_opex_per_kw_year": 38,
        "capacity_factor": 0.3033,
        "finance": common
        | {"discount_rate": 0.04, "tax_rate": 0.35, "depreciation": {"years": 16}},
    }
    texas = {
        "capex_per_kw": 1566,
        "fixed_opex_per_kw_year": 21.7,
        "capacity_factor": 0.4439,
        "production_credit": {"per_mwh": 0.8 * 23, "years": 10},
        "finance": common
        | {"discount_rate": 0.06, "tax_rate": 0.21, "depreciation": {"method": "bonus"}},
    }
    de, tx = evaluate("lcoe", germany), evaluate("lcoe", texas)
    slip = "The paper's stated fixed cost of 21.70 per kW does not give its printed 4.8."
    figures = [
        Figure("Germany: LCOE", 48.3, de["lcoe_per_mwh"]),
        Figure("Germany: capacity cost", 28.4, de["breakdown"]["capital"]),
        Figure("Germany: fixed cost", 15.8, de["breakdown"]["fixed_opex"]),
        Figure("Germany: tax factor", 1.1463, de["tax_factor"]),
        Figure("Texas: LCOE before the credit", 37.3, tx["lcoe_before_credit_per_mwh"], note=slip),
        Figure("Texas: capacity cost", 32.0, tx["breakdown"]["capital"]),
        Figure("Texas: fixed cost", 4.8, tx["breakdown"]["fixed_opex"], note=slip),
        Figure("Texas: tax factor", 1.0150, tx["tax_factor"]),
        Figure(
            "Texas: levelized production credit",
            13.1,
            tx["levelized_production_credit_per_mwh"],
            "calibrated",
            "The paper does not state the credit. 23 per MWh, phased down by 20%, fits.",
        ),
    ]
    if not DATA.is_dir():
        return figures
    files = {
        "prices": ("ercot_day_ahead_hubs_2017.csv", {"column": "hb_busavg"}),
        "wind": ("ercot_wind_mw_2017.csv", {}),
    }
    series = {
        key: read_series((DATA / "series" / name).read_bytes(), gaps="interpolate", **options)
        for key, (name, options) in files.items()
    }
    market = {"generation": {"series_id": "wind"}, "electricity_prices": {"series_id": "prices"}}
    value = evaluate("lcoe", texas | market, series)["value"]
    return [
        *figures,
        Figure("Texas: mean price", 24.4, value["mean_price_per_mwh"]),
        Figure("Texas: co-variation", 0.93, value["covariation"]),
    ]


def _pyxirr() -> list[Figure]:
    flows = [-10_000, 2750, 4250, 3250, 2750]
    days = ["2008-01-01", "2008-03-01", "2008-10-30", "2009-02-15", "2009-04-01"]
    dates, request = (
        list(map(date.fromisoformat, days)),
        {"cash_flows": flows, "discount_rate": 0.09},
    )
    periodic = evaluate("npv", request | {"reinvestment_rate": 0.12})
    dated = evaluate("npv", request | {"dates": days})
    return [
        Figure("NPV", pyxirr.npv(0.09, flows), periodic["npv"]),
        Figure("IRR", pyxirr.irr(flows), periodic["irr"]),
        Figure("MIRR", pyxirr.mirr(flows, 0.09, 0.12), periodic["mirr"]),
        Figure("Dated NPV", pyxirr.xnpv(0.09, dates, flows), dated["npv"]),
        Figure("Dated IRR", pyxirr.xirr(dates, flows), dated["irr"]),
    ]


def tables() -> list[Table]:
    return [
        Table(
            "Project finance",
            "NREL SAM, Singleowner, through PySAM",
            SAM_CONVENTIONS,
            [figure for name in SAM_CASES for figure in singleowner_figures(name)],
        ),
        Table(
            "Fixed charge rate",
            "NREL SAM, LcoefcrDesign, through PySAM",
            "The same wind farm with 60% debt at 5%, equity at 10%, 25% tax and 5-year MACRS. SAM "
            "lists construction years from the last to the first, and we from the first.",
            fixed_charge_figures([1.0]) + fixed_charge_figures([0.2, 0.3, 0.5]),
        ),
        Table(
            "Levelized cost of wind power",
            "Glenk (2019), supplementary results",
            "Costs are per MWh, with `degrade_first_year` as in the paper's tables. The Texas "
            "market figures use ERCOT's 2017 day-ahead bus average and wind output.",
            _glenk_wind(),
        ),
        Table(
            "NPV and rates of return",
            "pyxirr",
            "Five flows at 9%, taken as yearly and as dated. MIRR reinvests at 12%.",
            _pyxirr(),
        ),
    ]
