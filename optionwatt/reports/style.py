"""The look that all charts share: colours, text, number axes and the legend."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter

from optionwatt.text import amount

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#4D4D4D")
INK, RULE, GRID = "#1F2933", "#9AA5B1", "#E4E7EB"
WIDTH_INCHES = 7.6
FONT_POINTS = 9

# A dollar sign in a user's text must not start a formula.
TEXT: dict[str, Any] = {"parse_math": False, "color": INK, "fontsize": FONT_POINTS}


def colour(index: int) -> str:
    """Return the colour of the curve or group with that number."""
    return COLOURS[index % len(COLOURS)]


def wrapped(text: str, width: int, lines: int = 3) -> str:
    """Break text into a few printable lines. Its own last line break is kept."""
    head, _, last = text[:1000].rpartition("\n")
    if head and lines > 1:
        return f"{wrapped(head, width, lines - 1)}\n{wrapped(last, width, 1)}"
    printable = "".join(letter if letter.isprintable() else " " for letter in text[:1000])
    return textwrap.fill(printable, width, max_lines=lines, placeholder=" …")


def short(value: float, largest: float = 0) -> str:
    """Write a number for a small space: `2.49 M`, `49,344`, `-0.0125`.

    It takes the scale and the last digit of the `largest` number beside it, if that leaves a digit.
    """
    text = amount(value)
    if 1e6 <= largest < 1e9 and abs(value) >= 1e4:
        text = f"{value / 1e6:.2f} M"
    elif 0 < largest / 1000 <= abs(value) < 1000:
        text = amount(round(value, max(3 - math.floor(math.log10(largest)), 0)))
    return text.replace("million", "M").replace("billion", "bn").replace("-", "−")


class _Numbers(Formatter):
    """Tick labels with one scale and as many decimals as the ticks need. Years get no comma."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return short(x)

    def format_ticks(self, values: list[float]) -> list[str]:
        ticks = np.asarray(values, dtype=np.float64)
        size = np.abs(ticks).max(initial=0)
        scale, suffix = (1e9, " bn") if size >= 2e9 else (1e6, " M") if size >= 2e6 else (1.0, "")
        if ticks.size > 1 and np.ptp(ticks) < scale / 100:
            scale, suffix = 1.0, ""
        ticks = ticks / scale
        tolerance = 1e-3 * (np.ptp(ticks) if ticks.size > 1 else size / scale)
        enough = (n for n in range(8) if np.all(np.abs(ticks.round(n) - ticks) <= tolerance))
        decimals = next(enough, None)
        if decimals is None or size >= 1e15:
            return [f"{value:.10g}" if abs(value) > 1e-9 * size else "0" for value in values]
        comma = "," if size / scale >= 3000 else ""
        return [
            f"{tick:{comma}.{decimals}f}{suffix}".replace("-", "−")
            if abs(tick) > tolerance
            else "0"
            for tick in ticks
        ]


def canvas(title: str, height_inches: float = 3.8) -> Axes:
    """Return the empty axes of a new figure."""
    figure = Figure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")
    figure.suptitle(
        wrapped(title, 78, 2), x=0.006, ha="left", fontweight="bold", **{**TEXT, "fontsize": 10.5}
    )
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(RULE)
    axes.tick_params(color=RULE, labelcolor=INK, labelsize=FONT_POINTS)
    axes.set_axisbelow(True)
    return axes


def name_axis(axis: Axis, label: str) -> None:
    """Write what an axis shows. A pure number and a calendar year need no unit."""
    label = label.removesuffix(" [1]").removesuffix(" [year]")
    axis.set_label_text(wrapped(label, 80 if isinstance(axis, XAxis) else 40), **TEXT)


def number_axis(axis: Axis, label: str, *, grid: bool = False) -> None:
    """Name an axis and make its numbers readable."""
    name_axis(axis, label)
    axis.set_major_formatter(_Numbers())
    if grid:
        axis.grid(True, color=GRID, linewidth=0.7)


def category_axis(axis: Axis, labels: Sequence[str]) -> None:
    """Put one label at each whole position."""
    axis.set_ticks(range(len(labels)), labels, **TEXT)
    axis.set_tick_params(length=0)


def legend(axes: Axes, entries: Mapping[str, Artist]) -> None:
    """Put a legend below the axes, where it covers nothing, and make the figure taller for it."""
    figure = axes.get_figure(root=True)
    if not entries or figure is None:
        return
    labels = [wrapped(label, 48, 2) for label in entries]
    longest = max(len(line) for label in labels for line in label.split("\n"))
    columns = max(1, min(len(labels), 108 // (longest + 8)))
    rows = -(-len(labels) // columns)
    drawn = figure.legend(
        list(entries.values()),
        [""] * len(labels),
        loc="outside lower center",
        ncols=-(-len(labels) // rows),
        frameon=False,
        fontsize=FONT_POINTS,
        columnspacing=1.6,
    )
    for text, label in zip(drawn.get_texts(), labels, strict=True):
        text.set(text=label, **TEXT)
    lines = rows + sum(label.count("\n") for label in labels) / columns
    figure.set_figheight(figure.get_figheight() + 0.2 * lines)
