"""Real options beside QuantLib, closed forms and published figures."""

from typing import Any

from optionwatt import pointers
from optionwatt.evaluation import evaluate
from validation.figures import Figure, Table

Request = dict[str, Any]

# The 20 puts of Longstaff and Schwartz (2001): spot, volatility and years, then QuantLib 1.44's
# values with 50 dates a year (finite differences) and with American exercise (QdFp).
PUTS = [
    (36, 0.2, 1, 4.47781, 4.486674),
    (36, 0.2, 2, 4.84022, 4.848304),
    (36, 0.4, 1, 7.10126, 7.10898),
    (36, 0.4, 2, 8.50678, 8.514185),
    (38, 0.2, 1, 3.25012, 3.257197),
    (38, 0.2, 2, 3.74476, 3.751381),
    (38, 0.4, 1, 6.14758, 6.15459),
    (38, 0.4, 2, 7.66803, 7.674906),
    (40, 0.2, 1, 2.31407, 2.319574),
    (40, 0.2, 2, 2.88456, 2.889951),
    (40, 0.4, 1, 5.31196, 5.318294),
    (40, 0.4, 2, 6.91707, 6.923458),
    (42, 0.2, 1, 1.61698, 1.621155),
    (42, 0.2, 2, 2.21236, 2.216724),
    (42, 0.4, 1, 4.58247, 4.58816),
    (42, 0.4, 2, 6.24431, 6.250236),
    (44, 0.2, 1, 1.10987, 1.112962),
    (44, 0.2, 2, 1.68983, 1.69333),
    (44, 0.4, 1, 3.94769, 3.952785),
    (44, 0.4, 2, 5.64123, 5.646731),
]
# Today's value, and QuantLib 1.44's value on a two-dimensional grid.
MAX_CALLS = [(90, 8.072), (100, 13.9005), (110, 21.3424)]
FIFTY_DATES = {"exercise": "bermudan", "decisions_per_year": 50}


def put_request(spot: float, volatility: float, years: float) -> Request:
    """Return one of the 20 puts, as an option to abandon."""
    return {
        "project_value": spot,
        "volatility": volatility,
        "risk_free_rate": 0.06,
        "compounding": "continuous",
        "years": years,
        "options": [{"type": "abandon", "salvage_value": 40}],
    }


def quantlib_put(spot: float, volatility: float, years: int) -> tuple[Any, Any]:
    """Return the same put as a QuantLib American option, with its process."""
    import QuantLib as ql  # noqa: N813

    today, days = ql.Date(1, 1, 2025), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.06, days)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), volatility, days)
        ),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, 40)
    return ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 365 * years)), process


def max_call_request(spot: float) -> Request:
    """Return the right to build the better of two independent designs, on nine dates."""
    design = {"value": spot, "volatility": 0.2, "payout_yield": 0.1}
    return {
        "factors": [{"name": "first", **design}, {"name": "second", **design}],
        "combine": "max",
        "risk_free_rate": 0.05,
        "compounding": "continuous",
        "years": 3,
        "exercise": "bermudan",
        "decisions_per_year": 3,
        "method": "least_squares",
        "options": [{"type": "defer", "investment": 100}],
    }


def _compound(value: float, rate: float, years: float, options: list[Request]) -> Request:
    return {
        "project_value": value,
        "volatility": 0.35,
        "risk_free_rate": rate,
        "payout_yield": 0.03,
        "compounding": "continuous",
        "years": years,
        "exercise": "european",
        "options": options,
    }


def _stages(cost: float, due: float, investment: float) -> list[Request]:
    return [{"type": "stages", "stages": [{"cost": cost, "years": due}, {"cost": investment}]}]


_SALE = [{"type": "defer", "investment": 520}, {"type": "sell_rights", "price": 50, "years": 0.25}]
# Name, request, the pointer of the answer, and the value by quadrature of the closed form.
COMPOUNDS = [
    (
        "Call on a call",
        _compound(500, 0.08, 0.5, _stages(50, 0.25, 520)),
        "/value_with_options",
        17.594525,
    ),
    ("Put on a call", _compound(500, 0.08, 0.5, _SALE), "/options/1/adds", 21.196350),
    (
        "Call on a 5-year call",
        _compound(100, 0.04, 5, _stages(15, 2, 90)),
        "/value_with_options",
        20.203783,
    ),
]
METHODS = ("lattice", "finite_difference", "least_squares")


def _figure(name: str, theirs: float, request: Request, pointer: str) -> Figure:
    result = evaluate("real-option", request)
    note = f"stated error {result['numerical_error']:.2g}"
    if error := result["option_value_standard_error"]:
        note += f", standard error {error:.2g}"
    return Figure(name, theirs, pointers.get(result, pointer), note=note)


def _puts(column: int, settings: Request) -> list[Figure]:
    return [
        _figure(
            "Value {}, volatility {}, {}-year".format(*row),
            row[column],
            put_request(*row[:3]) | settings,
            "/option_value",
        )
        for row in PUTS
    ]


def tables() -> list[Table]:
    """Return the comparisons, each through a `real-option` request at its default resolution."""
    puts = "The puts of Longstaff and Schwartz (2001) have a strike of 40 and a rate of 6%. "
    return [
        Table(
            "American puts on the lattice",
            "QuantLib 1.44, QdFp engine at high precision",
            puts + "The lattice allows exercise at its steps only, so it tends to lie just below.",
            _puts(4, {}),
        ),
        Table(
            "Bermudan puts by least squares",
            "QuantLib 1.44, finite differences",
            puts + "They have 50 exercise dates a year. All rows use one seed, so their sampling "
            "errors are alike, and a fitted policy leaves a small bias downwards.",
            _puts(3, FIFTY_DATES | {"method": "least_squares"}),
        ),
        Table(
            "Compound options by three methods",
            "Quadrature of the Black-Scholes formula, which QuantLib 1.44 matches within 0.0002",
            "A call on a call is two `stages`. The put on a call is what `sell_rights` adds to a "
            "`defer`; its stated errors are those of the two together.",
            [
                _figure(f"{name}, {method}", theirs, request | {"method": method}, pointer)
                for name, request, pointer, theirs in COMPOUNDS
                for method in METHODS
            ],
        ),
        Table(
            "Calls on the larger of two values",
            "QuantLib 1.44, two-dimensional grid",
            "Least squares with two `factors` and nine dates in three years.",
            [
                _figure(f"Both at {spot}", theirs, max_call_request(spot), "/value_with_options")
                for spot, theirs in MAX_CALLS
            ],
        ),
    ]
