"""Draw the charts of `optionwatt.charts` with Matplotlib."""

import io
import re
import threading
import warnings
from collections.abc import Sequence
from typing import Any, cast

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from optionwatt.arrays import Floats
from optionwatt.charts import Bars, Chart, Curve, Heatmap, Histogram, Lines, Tornado, Values
from optionwatt.reports import style
from optionwatt.reports.percentages import in_percent
from optionwatt.reports.style import COLOURS, INK, RULE, TEXT, colour, short, wrapped

_DASHES = ("-", "-.", ":")
_HATCHES = (None, "////", "....")
_MARKERS = "oDs"
_SMALL_TEXT: dict[str, Any] = {**TEXT, "fontsize": 8}
_MANY_POINTS = 3000
_settings_lock = threading.Lock()


def figure(chart: Chart) -> Figure:
    """Return the chart as a figure that belongs to no window."""
    match chart := in_percent(chart):
        case Lines():
            axes = _lines(chart)
        case Bars():
            axes = _bars(chart)
        case Histogram():
            axes = _histogram(chart)
        case Tornado():
            axes = _tornado(chart)
        case Heatmap():
            axes = _heatmap(chart)
    return cast(Figure, axes.figure)


def svg(chart: Chart) -> str:
    """Return the chart as an element for an HTML page. The same chart gives the same text."""
    text = io.StringIO()
    settings = matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": chart.title})
    with _settings_lock, settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has its own fonts
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure(chart).savefig(text, format="svg", dpi=200, metadata=no_metadata)
    root, body = text.getvalue().split("<svg", 1)[1].split(">", 1)
    root = re.sub(r' (xmlns(:\w+)?|width|height|version)="[^"]*"', "", root)
    # Every figure numbers its groups from one, and a page may not repeat an id.
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    return f"<svg{root}>{body}"


def _numbers(values: Values) -> Floats:
    return np.array(values, dtype=np.float64)


def _whole_ticks(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _lines(chart: Lines) -> Axes:
    """Curves with the same label share a colour and an entry in the legend."""
    axes = style.canvas(chart.title)
    labels = list(dict.fromkeys(curve.label for curve in chart.curves))
    entries: dict[str, Artist] = {}
    for place, curve in enumerate(chart.curves):
        dashed = curve.style == "dashed" or any(_hides(curve, one) for one in chart.curves[:place])
        entries.setdefault(curve.label, _curve(axes, curve, labels.index(curve.label), dashed))
    if all(curve.style != "points" for curve in chart.curves):
        axes.margins(x=0.01)
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom, top)
    for curve in chart.curves:
        if isinstance(curve.fill_to, str):
            edge = top if curve.fill_to == "top" else bottom
            _region(axes, curve, np.full(len(curve.x), edge), labels.index(curve.label))
    if bottom < 0 < top:
        axes.axhline(0, color=RULE, linewidth=0.9, zorder=1)
    if all(float(x).is_integer() for curve in chart.curves for x in curve.x):
        _whole_ticks(axes.xaxis)
    style.number_axis(axes.xaxis, chart.x_label)
    style.number_axis(axes.yaxis, chart.y_label, grid=True)
    style.legend(axes, {label: artist for label, artist in entries.items() if label.strip()})
    return axes


def _hides(upper: Curve, lower: Curve) -> bool:
    """Say whether most of a line would be lost under another one."""
    if upper.label == lower.label or lower.style == "points" or list(upper.x) != list(lower.x):
        return False
    over, under = _numbers(upper.y), _numbers(lower.y)
    shown = under[np.isfinite(under)]
    near = 0.005 * np.ptp(shown) if shown.size else 0.0
    return bool(np.sum(np.abs(over - under) <= near) > shown.size / 2)


def _curve(axes: Axes, curve: Curve, index: int, dashed: bool) -> Artist:
    """Draw one curve, and return what stands for it in the legend."""
    x, y = _numbers(curve.x), _numbers(curve.y)
    swatch = Patch(facecolor=colour(index), alpha=0.3, linewidth=0)
    if curve.fill_to is not None and not isinstance(curve.fill_to, str):
        _region(axes, curve, _numbers(curve.fill_to), index)
        return swatch
    if curve.style == "points":
        few = x.size <= 40
        return axes.plot(
            x,
            y,
            _MARKERS[index % len(_MARKERS)],
            color=colour(index),
            markersize=7 if few else 3 if x.size <= 600 else 1.8,
            markeredgecolor=INK,
            markeredgewidth=0.7 if few else 0,
            zorder=3 if few else 1.8,
            rasterized=x.size > _MANY_POINTS,
        )[0]
    known = np.pad(~np.isnan(y), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a line would not show these
    line = axes.plot(
        x,
        y,
        color=colour(index),
        linewidth=1.8 if x.size <= 500 else 1.0,
        linestyle="--" if dashed else _DASHES[index // len(COLOURS) % 3],
        drawstyle="steps-post" if curve.style == "steps" else "default",
    )[0]
    if alone.any():
        axes.plot(x[alone], y[alone], "o", color=colour(index), markersize=3)
    return line if curve.fill_to is None else swatch


def _region(axes: Axes, curve: Curve, other_edge: Floats, index: int) -> None:
    axes.fill_between(
        _numbers(curve.x),
        _numbers(curve.y),
        other_edge,
        step="post" if curve.style == "steps" else None,
        facecolor=colour(index),
        alpha=0.22,
        linewidth=0,
        rasterized=len(curve.x) > _MANY_POINTS,
    )


def _bars(chart: Bars) -> Axes:
    """Numbered categories, such as years, run across. Named ones run down, to be read level."""
    count, groups = len(chart.categories), len(chart.groups)
    side_by_side = 1 if chart.stacked else max(groups, 1)
    named = [wrapped(name, 34, 2) for name in chart.categories if isinstance(name, str)]
    across = not named or (count > 12 and max(map(len, named)) <= 10)
    positions = np.arange(count) if named else np.array(chart.categories, dtype=np.float64)
    room = 0.76 * (np.diff(np.unique(positions)).min() if np.unique(positions).size > 1 else 1)
    row_inches = max(0.36, 0.1 + 0.16 * side_by_side)
    axes = style.canvas(chart.title, 3.8 if across else min(1.25 + count * row_inches, 10))
    draw = axes.bar if across else axes.barh

    entries: dict[str, Artist] = {}
    gains, losses = np.zeros(count), np.zeros(count)
    largest = max(
        (abs(value or 0) for group in chart.groups.values() for value in group), default=0
    )
    for index, (label, group) in enumerate(chart.groups.items()):
        values = np.nan_to_num(_numbers(group))
        shift = 0 if chart.stacked else (index + 0.5 - groups / 2) * room / groups
        start = np.where(values < 0, losses, gains) if chart.stacked else np.zeros(count)
        look: dict[str, Any] = {
            "facecolor": colour(index),
            "hatch": _HATCHES[index // len(COLOURS) % 3],
            "edgecolor": "white",
            "linewidth": 0.4 if count * side_by_side <= 80 else 0,
        }
        bars = draw(positions + shift, values, room / side_by_side, start, **look)
        gains, losses = gains + np.maximum(values, 0), losses + np.minimum(values, 0)
        entries[label] = Patch(**look)
        if (groups == 1 or not chart.stacked) and count * groups <= (8 if across else 40):
            labels = ["none" if value is None else short(value, largest) for value in group]
            axes.bar_label(bars, labels, padding=3, **_SMALL_TEXT)
    for bar in axes.patches:  # only zero may pin the axis, not the foot of a stacked bar
        (bar.sticky_edges.y if across else bar.sticky_edges.x)[:] = [0]

    category_axis, value_axis = (axes.xaxis, axes.yaxis) if across else (axes.yaxis, axes.xaxis)
    style.name_axis(category_axis, chart.category_label)
    style.number_axis(value_axis, chart.value_label, grid=True)
    if not named:
        _whole_ticks(category_axis)
    else:
        every = -(-count * (max(map(len, named)) + 2) // 80) if across else -(-count // 50)
        style.category_axis(category_axis, [n * (i % every == 0) for i, n in enumerate(named)])
    if across:
        axes.axhline(0, color=INK, linewidth=0.7)
        axes.margins(x=0.01, y=0.08)
    else:
        axes.axvline(0, color=INK, linewidth=0.7)
        axes.margins(x=0.16 if axes.texts else 0.04)
        axes.set_ylim(count - 0.4, -0.6)
    style.legend(axes, entries if groups > 1 else {})
    return axes


def _histogram(chart: Histogram) -> Axes:
    axes = style.canvas(chart.title, 3.5)
    edges, percents = _numbers(chart.edges), 100 * _numbers(chart.shares)
    widths = np.diff(edges)
    axes.bar(
        edges[:-1],
        percents,
        widths,
        align="edge",
        facecolor=colour(4),
        edgecolor=np.where(widths > 0, "white", colour(4)).tolist(),
        linewidth=np.where(widths > 0, 0.4, 8).tolist(),  # a certain outcome has no width
    )
    entries: dict[str, Artist] = {}
    looks = [(INK, "-"), (colour(3), "--"), (colour(0), "-."), (colour(2), ":"), (colour(5), "--")]
    for index, (label, value) in enumerate(chart.marks.items()):
        shade, dashes = looks[index % len(looks)]
        line = axes.axvline(value, color=shade, linestyle=dashes, linewidth=1.5)
        entries[f"{label}: {short(value)}"] = line
    style.number_axis(axes.xaxis, chart.x_label)
    style.number_axis(axes.yaxis, "Share [%]", grid=True)
    style.legend(axes, entries)
    return axes


def _tornado(chart: Tornado) -> Axes:
    """Where both cases of an input move the output the same way, each gets half of the row."""
    count = len(chart.inputs)
    axes = style.canvas(chart.title, 1.3 + 0.48 * count)
    lows, highs = _numbers(chart.at_low) - chart.base, _numbers(chart.at_high) - chart.base
    same_side = lows * highs > 0
    largest = np.nanmax(np.abs(chart.base + np.concatenate([[0], lows, highs])))
    entries: dict[str, Artist] = {}
    for index, (label, moves) in enumerate({"Low case": lows, "High case": highs}.items()):
        rows = np.arange(count) + same_side * (index - 0.5) * 0.36
        heights = np.where(same_side, 0.36, 0.62)
        bars = axes.barh(rows, np.nan_to_num(moves), heights, chart.base, color=colour(index))
        labels = [short(chart.base + move, largest) if abs(move) > 0 else "" for move in moves]
        axes.bar_label(bars, labels, padding=3, **_SMALL_TEXT)
        entries[label] = Patch(facecolor=colour(index))
    entries[f"Base case: {short(chart.base)}"] = axes.axvline(chart.base, color=INK, linewidth=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.17)
    axes.set_ylim(count - 0.4, -0.6)
    style.category_axis(axes.yaxis, [wrapped(name, 44) for name in chart.inputs])
    style.number_axis(axes.xaxis, chart.value_label, grid=True)
    style.legend(axes, entries)
    return axes


def _heatmap(chart: Heatmap) -> Axes:
    """A small grid is drawn as a table of numbers. Values of both signs diverge from zero."""
    axes = style.canvas(chart.title, 4.2)
    columns, rows = np.argsort(chart.x, kind="stable"), np.argsort(chart.y, kind="stable")
    x, y = _numbers(chart.x)[columns], _numbers(chart.y)[rows]
    values = np.ma.masked_invalid(np.array(chart.values, dtype=np.float64)[rows][:, columns])
    axes.patch.set(hatch="xx", edgecolor=style.GRID)  # shows where a cell has no value
    signed = values.count() > 0 and values.min() < 0 < values.max()
    mesh = axes.pcolormesh(
        _cell_centres(axes.xaxis, x, chart.x_label, most_labels=9),
        _cell_centres(axes.yaxis, y, chart.y_label, most_labels=14),
        values,
        shading="nearest",
        cmap="RdBu" if signed else "viridis",
        norm=CenteredNorm() if signed else Normalize(),
        rasterized=values.size > 400,
    )
    if x.size <= 9 and y.size <= 14:
        lightness = np.asarray(mesh.to_rgba(values))[..., :3] @ [0.3, 0.59, 0.11]
        for row, column in np.argwhere(~np.ma.getmaskarray(values)):
            look = {**_SMALL_TEXT, "color": INK if lightness[row, column] > 0.5 else "white"}
            axes.text(column, row, short(values[row, column]), ha="center", va="center", **look)
    scale = axes.figure.colorbar(mesh, ax=axes, pad=0.02, aspect=26).ax
    scale.spines["outline"].set_visible(False)
    scale.tick_params(color=RULE, labelcolor=INK, labelsize=style.FONT_POINTS)
    style.number_axis(scale.yaxis, chart.value_label)
    return axes


def _cell_centres(axis: Axis, values: Floats, label: str, most_labels: int) -> Sequence[float]:
    """Give a few values a labelled cell each, and put many on a number axis."""
    style.number_axis(axis, label)
    if values.size > most_labels:
        return list(values)
    style.category_axis(axis, axis.get_major_formatter().format_ticks(values.tolist()))
    return range(values.size)
