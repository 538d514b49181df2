"""How the HTML report prints a value."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

from optionwatt.analyses.fields import is_number
from optionwatt.reports.outline import Cell, Item

_LONGEST_TEXT = 2000
_SAMPLE = 200
_DIGITS = 4
_SPARE_DIGITS = 2  # for numbers that end there, such as those of a grid
_ROUNDING_OF_MONEY = 1e-6  # what floating point leaves of an NPV at break-even


def shown_unit(unit: str, *, exact: bool) -> tuple[str, int]:
    """Return a unit as it is printed, and its scale. Exact values keep the request's unit."""
    if unit.startswith("fraction") and not exact and " or " not in unit:
        return unit.replace("fraction", "%", 1), 100
    return "" if unit in ("1", "year", "month") else unit, 1


def for_readers(note: str) -> str:
    """Drop what a description says of null: a report leaves such figures out."""
    return re.sub(r"(^| )Null\b.*?(\.(?= |$)|$)", "", note).strip()


@dataclass(frozen=True)
class Writer:
    """Prints an item's values: in full if `exact`, or else rounded.

    A column shares the decimals that give its largest number four digits, unless its unit differs
    by row or that would round a number away. An estimate ends at its error's second digit.
    """

    item: Item
    exact: bool

    def value(self, value: Cell) -> str:
        """Print one of the item's values."""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not is_number(value):
            return "" if value is None else str(value)[:_LONGEST_TEXT]
        if self.exact:
            text = f"{value:,}" if isinstance(value, int) else f"{value:,.12g}"
            return _minus(text.replace(",", "") if abs(value) < 10_000 else text)
        number = self._shown(value)
        if self.item.unit.startswith("as "):
            return self._fixed(number, _decimals([number], _DIGITS))
        is_lost = 1e-6 * max(map(abs, self._numbers), default=0) < abs(number) < 10**-self._shared
        return self._fixed(number, _decimals([number], 2) if is_lost else self._shared)

    def error(self, error: Cell) -> str:
        """Print a standard error to the last digit of its figure, or further if it is smaller."""
        if not is_number(error) or not (number := self._shown(error)):
            return ""
        return self._fixed(number, max(self._shared, _last_place(number, 1)))

    def _shown(self, value: float) -> float:
        if self.item.unit.startswith("currency") and abs(value) < _ROUNDING_OF_MONEY:
            return 0.0
        return shown_unit(self.item.unit, exact=self.exact)[1] * value

    def _fixed(self, number: float, decimals: int) -> str:
        if decimals > 9 or abs(number) >= 1e15:
            return _minus(f"{number:.{_DIGITS}g}")
        comma = "" if self.item.unit == "year" else ","
        return _minus(f"{round(number, decimals) + 0.0:{comma}.{max(decimals, 0)}f}")

    def _sample(self, item: Item) -> list[float]:
        return [self._shown(value) for value in item.values[:_SAMPLE] if is_number(value)]

    @cached_property
    def _numbers(self) -> list[float]:
        return self._sample(self.item)

    @cached_property
    def _shared(self) -> int:
        """The decimals of the column. -3 rounds to thousands."""
        digits = _DIGITS + 2 * (self.item.unit == "year")
        errors = self._sample(self.item.error) if self.item.error else []
        if not any(errors):
            return _decimals(self._numbers, digits)
        most = max(_last_place(max(map(abs, self._numbers), default=0), digits), 0)
        return min(most, _last_place(min(filter(None, errors)), 2))


def _last_place(number: float, digits: int) -> int:
    """Return the decimals that show so many digits of a number."""
    return digits - 1 - math.floor(math.log10(abs(number) or 1))


def _decimals(numbers: list[float], digits: int) -> int:
    """Return the decimals that show short numbers in full, or so many digits of the largest."""
    most = min(_last_place(max(map(abs, numbers), default=0), digits), 10)
    enough = (
        decimals
        for decimals in range(min(most + _SPARE_DIGITS + 1, 10))
        if all(math.isclose(round(x, decimals), x, rel_tol=1e-12) for x in numbers)
    )
    return next(enough, max(most, 0))


def _minus(text: str) -> str:
    return text.replace("-", "−")
