"""Real options beside QuantLib, on the first put of Longstaff and Schwartz (2001)."""

from typing import Any

import QuantLib

from benchmarks.harness import Ratio, Scaling, compare, scale
from optionwatt.evaluation import evaluate
from optionwatt.options.grid_method import Rollback
from optionwatt.options.grids import build
from optionwatt.options.real_option import VALUATION
from validation.options import put_request, quantlib_put

PUT = put_request(spot=36, volatility=0.2, years=1)
BERMUDAN = {"method": "least_squares", "exercise": "bermudan", "decisions_per_year": 50}


def _lattice_price(steps: int) -> float:
    """Return the price alone, which is what QuantLib's engine works out."""
    request = VALUATION.parse(PUT | {"steps": steps})
    underlying, contract = request.underlying(None), request.contract(None)
    resolution = request.resolution(underlying, contract)
    grid = build(resolution, underlying.factors[0], underlying.rate, contract)
    return Rollback(underlying, contract, grid).premium


def _lattice_request(steps: int) -> float:
    return evaluate("real-option", PUT | {"steps": steps})["option_value"]


def _least_squares(paths: int) -> tuple[float, float]:
    result = evaluate("real-option", PUT | BERMUDAN | {"paths": paths})
    return result["option_value"], result["option_value_standard_error"]


def _quantlib_crr() -> float:
    option, process = quantlib_put(spot=36, volatility=0.2, years=1)
    option.setPricingEngine(QuantLib.BinomialVanillaEngine(process, "crr", 10_000))
    return option.NPV()


def _quantlib_least_squares() -> tuple[float, float]:
    option, process = quantlib_put(spot=36, volatility=0.2, years=1)
    sizes = {"timeSteps": 50, "requiredSamples": 100_000, "nCalibrationSamples": 100_000}
    option.setPricingEngine(QuantLib.MCAmericanEngine(process, "pseudorandom", seed=1, **sizes))
    return option.NPV(), option.errorEstimate()


def _no_larger_error(ours: Any, theirs: Any) -> bool:
    """Both are estimates from below, so a higher value is a better policy."""
    (value, error), (their_value, their_error) = ours, theirs
    return error <= their_error and -error <= value - their_value <= 0.05


def run() -> list[Ratio | Scaling]:
    """Time the lattice and least squares."""
    # Memory comes first, before QuantLib has grown this process.
    scalings = [
        scale(
            "American lattice, 10,000 steps",
            lambda: _lattice_request(10_000),
            lambda: _lattice_request(100_000),
        ),
        scale(
            "Least squares, 100,000 pricing paths × 50 dates",
            lambda: _least_squares(100_000),
            lambda: _least_squares(1_000_000),
        ),
    ]
    lattices = [
        ("American lattice, 10,000 steps", _lattice_price, 40),
        ("The same as a request, with boundary, chances and error", _lattice_request, None),
    ]
    return [
        *(
            compare(
                work,
                lambda price=price: price(10_000),
                "QuantLib CRR",
                _quantlib_crr,
                agree=lambda ours, theirs: abs(ours - theirs) < 1e-5,
                target=target,
            )
            for work, price, target in lattices
        ),
        compare(
            "Least squares, 100,000 + 100,000 paths × 50 dates",
            lambda: _least_squares(100_000),
            "QuantLib MCAmericanEngine",
            _quantlib_least_squares,
            agree=_no_larger_error,
            target=10,
        ),
        *scalings,
    ]
