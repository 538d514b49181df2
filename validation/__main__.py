"""Recompute every published and peer figure, and rewrite docs/validation.md: `make validation`."""

import sys
from importlib import import_module
from pathlib import Path

from validation.figures import DATA, Figure, Table

PAGE = Path(__file__).parents[1] / "docs/validation.md"
AREAS = (
    *("power_to_gas", "geothermal", "reversible_ptg", "market", "powership"),
    *("finance", "options", "analyses"),
)
INTRODUCTION = """\
# Validation

Each paper's and peer's figures beside ours, differences included. `make validation` computes and
writes this page. It needs real market data, which the project may not ship: set
`OPTIONWATT_REFERENCE_DIR` to the folder that [Architecture](architecture.md#tests) describes.

A figure marked *calibrated* was fitted to its target, and so validates nothing. One marked
*predicted* comes from a calibrated model but was not fitted. The rest follow from stated inputs.
"""


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value + 0.0:,.6g}"


def difference(figure: Figure) -> str:
    gap = figure.ours - figure.theirs
    if not gap or not figure.theirs:
        return number(gap)
    percent = 100 * gap / abs(figure.theirs)
    if abs(percent) < 1e-4:
        return "< 0.0001%"
    return f"{percent:+,.0f}%" if abs(percent) >= 10 else f"{percent:+.2g}%"


def row(figure: Figure) -> list[str]:
    kind = "" if figure.kind == "computed" else f"*{figure.kind.capitalize()}.* "
    return [
        figure.name,
        number(figure.theirs),
        number(figure.ours),
        difference(figure),
        (kind + figure.note).strip(),
    ]


def section(table: Table) -> str:
    lines = [
        ["Figure", "Theirs", "Ours", "Difference", "Note"],
        ["---", "--:", "--:", "--:", "---"],
        *map(row, table.figures),
    ]
    body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return (
        f"## {table.title}\n\nSource: {table.source.rstrip('.')}.\n\n{table.text.strip()}\n\n{body}"
    )


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit("The market data is missing. Set OPTIONWATT_REFERENCE_DIR.")
    tables = [table for area in AREAS for table in import_module(f"validation.{area}").tables()]
    PAGE.write_text("\n".join([INTRODUCTION, *map(section, tables)]), "utf-8")
    print(f"Wrote {sum(len(table.figures) for table in tables)} figures to {PAGE}.")
