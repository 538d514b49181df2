"""What a valuation wants drawn, as plain data. `optionwatt.reports` does the drawing.

Axis labels carry their unit in square brackets, as field descriptions do.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

Values = Sequence[float | None]
"""None leaves a gap."""


@dataclass(frozen=True)
class Curve:
    """One line, a set of points, or the region between `y` and `fill_to`."""

    label: str
    x: Sequence[float]
    y: Values
    style: Literal["line", "dashed", "steps", "points"] = "line"
    fill_to: Values | Literal["top", "bottom"] | None = None


@dataclass(frozen=True)
class Lines:
    """Curves on shared axes."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]


@dataclass(frozen=True)
class Bars:
    """One bar for each category and group. Stacked groups pile up on either side of zero."""

    title: str
    category_label: str
    value_label: str
    categories: Sequence[str] | Sequence[int]
    groups: Mapping[str, Values]
    stacked: bool = False


@dataclass(frozen=True)
class Histogram:
    """Shares between bin edges, with labelled vertical marks."""

    title: str
    x_label: str
    edges: Sequence[float]
    shares: Sequence[float]
    marks: Mapping[str, float]


@dataclass(frozen=True)
class Tornado:
    """For each input, the output at its low and its high case, around the base output."""

    title: str
    value_label: str
    base: float
    inputs: Sequence[str]
    at_low: Values
    at_high: Values


@dataclass(frozen=True)
class Heatmap:
    """`values[row][column]` over rows `y` and columns `x`."""

    title: str
    x_label: str
    y_label: str
    value_label: str
    x: Sequence[float]
    y: Sequence[float]
    values: Sequence[Values]


Chart = Lines | Bars | Histogram | Tornado | Heatmap
