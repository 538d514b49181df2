"""Count the warnings and refusals of many cases, as one where they differ only in numbers."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Self

from pydantic import Field

from optionwatt.schema import Output

_NUMBER = re.compile(r"(?<![\w/])-?\d[\d,]*(\.\d+)?(e[-+]?\d+)?( million| billion)?")
_MOST_KINDS = 20
_OTHERS = "Further messages, not listed."


class Tally(Output):
    """A message, and how often it came."""

    message: str = Field(description="Message.")
    count: int = Field(description="Count [1].")
    varies: bool = Field(description="Numbers vary. If so, the message is the first of its kind.")

    @classmethod
    def of(cls, messages: Iterable[str | None]) -> list[Self]:
        """Count messages, skipping None."""
        counts = Counter(filter(None, messages)).items()
        return cls.merged(cls(message=text, count=count, varies=False) for text, count in counts)

    @classmethod
    def merged(cls, tallies: Iterable[Self]) -> list[Self]:
        """Pool counts, in the order in which each kind first came."""
        kinds: dict[str, tuple[str, int, bool]] = {}
        for tally in tallies:
            kind, message = _NUMBER.sub("#", tally.message), tally.message
            if kind not in kinds and len(kinds) >= _MOST_KINDS:
                kind = message = _OTHERS
            first, count, varies = kinds.get(kind, (message, 0, False))
            kinds[kind] = first, count + tally.count, varies or tally.varies or message != first
        return [cls(message=m, count=count, varies=varies) for m, count, varies in kinds.values()]


def passed_on(warnings: Iterable[Tally], valued: int, noun: str) -> list[str]:
    """Word a valuation's warnings for an analysis in which it gave `valued` results."""
    lines = []
    for tally in warnings:
        scope = f"In {'all' if tally.count >= valued else 'some'} {noun}"
        if tally.varies:
            lines.append(f"{scope}, with figures that vary: {tally.message}")
        else:
            lines.append(tally.message if tally.count >= valued else f"{scope}: {tally.message}")
    return lines


def lost(tallies: list[Tally], total: int, what: str) -> list[str]:
    """Return a warning such as "3 of 12 cases were refused", with the commonest reason."""
    if not tallies:
        return []
    count = sum(tally.count for tally in tallies)
    commonest = max(tallies, key=lambda tally: tally.count).message
    return [f"{count:,} of {total:,} {what}. Most often: {commonest}"]
