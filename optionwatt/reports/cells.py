"""How the HTML report prints a value."""

import math
import re
from collections.abc import Callable

from optionwatt.analyses.fields import is_number
from optionwatt.reports.outline import Cell, Item

_LONGEST_TEXT = 2000
_SAMPLE = 200


def shown_unit(unit: str, *, exact: bool) -> tuple[str, int]:
    """Return a unit as it is printed, and its scale. Exact values keep the request's unit."""
    if unit.startswith("fraction") and not exact and " or " not in unit:
        return unit.replace("fraction", "%", 1), 100
    return "" if unit == "1" else unit, 1


def for_readers(note: str) -> str:
    """Drop a description's Markdown, and what it says of null: a report leaves such figures out."""
    return re.sub(r"(^| )Null\b.*?(\.(?= |$)|$)|`", "", note).strip()


def writer(item: Item, *, exact: bool, digits: int = 4) -> Callable[[Cell], str]:
    """Return what prints an item's values: in full if `exact`, or else rounded.

    A column shares the decimals that give its largest number `digits` digits, unless its unit
    differs by row or that would round a number away.
    """
    scale, is_year = shown_unit(item.unit, exact=exact)[1], item.unit == "year"
    numbers = [scale * value for value in item.values[:_SAMPLE] if is_number(value)]
    largest = max(map(abs, numbers), default=0)
    shared = _decimals(numbers, digits + 2 * is_year)

    def write(value: Cell) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not is_number(value):
            return "" if value is None else str(value)[:_LONGEST_TEXT]
        number = scale * value
        if exact:
            text = f"{number:,}" if isinstance(number, int) else f"{number:,.12g}"
            return _minus(text.replace(",", "") if abs(number) < 10_000 else text)
        decimals = shared
        if item.unit.startswith("as "):
            decimals = _decimals([number], digits)
        elif 1e-6 * largest < abs(number) < 10**-shared:
            decimals = _decimals([number], 2)
        if decimals > 9 or abs(number) >= 1e15:
            return _minus(f"{number:.{digits}g}")
        return _minus(f"{round(number, decimals) + 0.0:{'' if is_year else ','}.{decimals}f}")

    return write


def _decimals(numbers: list[float], digits: int) -> int:
    """Return the decimals that show so many digits of the largest number, or fewer if they do."""
    most = max(digits - 1 - math.floor(math.log10(max(map(abs, numbers), default=0) or 1)), 0)
    enough = (
        decimals
        for decimals in range(min(most, 10))
        if all(math.isclose(round(x, decimals), x, rel_tol=1e-12) for x in numbers)
    )
    return next(enough, min(most, 10))


def _minus(text: str) -> str:
    return text.replace("-", "−")
