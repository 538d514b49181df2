"""Show a chart's fractions as percentages, as the report's tables do."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from optionwatt.charts import Bars, Chart, Curve, Heatmap, Histogram, Lines, Tornado
from optionwatt.reports.cells import shown_unit

# For each kind of chart, its labels and the fields whose unit each label gives.
_AXES: dict[type, dict[str, tuple[str, ...]]] = {
    Lines: {"x_label": ("x",), "y_label": ("y", "fill_to")},
    Bars: {"value_label": ("groups",)},
    Histogram: {"x_label": ("edges", "marks")},
    Tornado: {"value_label": ("base", "at_low", "at_high")},
    Heatmap: {"x_label": ("x",), "y_label": ("y",), "value_label": ("values",)},
}


def in_percent(chart: Chart) -> Chart:
    """Return the chart with every axis whose unit is a fraction in percent."""
    for label, fields in _AXES[type(chart)].items():
        match = re.fullmatch(r"(.*)\[(.*)]", getattr(chart, label), re.DOTALL)
        unit, scale = shown_unit(match[2], exact=False) if match else ("", 1)
        if match and scale != 1:
            changes: dict[str, Any] = {label: f"{match[1]}[{unit}]"}
            if isinstance(chart, Lines):
                changes["curves"] = [replace(one, **_scaled(one, fields)) for one in chart.curves]
            else:
                changes |= _scaled(chart, fields)
            chart = replace(chart, **changes)
    return chart


def _scaled(holder: Chart | Curve, fields: tuple[str, ...]) -> dict[str, Any]:
    return {field: _hundredfold(getattr(holder, field)) for field in fields}


def _hundredfold(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return {key: _hundredfold(item) for key, item in value.items()}
    return list(map(_hundredfold, value)) if isinstance(value, Iterable) else 100 * value
