"""The rows of the validation page."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

DATA = (
    Path(os.environ.get("OPTIONWATT_REFERENCE_DIR", Path(__file__).parents[2] / "shared")) / "data"
)


@dataclass(frozen=True)
class Figure:
    """A published or peer figure beside ours. A calibrated one was fitted, and proves nothing."""

    name: str
    theirs: float
    ours: float
    kind: Literal["computed", "predicted", "calibrated"] = "computed"
    note: str = ""


@dataclass(frozen=True)
class Table:
    """Figures from one source. `text` says what was run and explains the differences."""

    title: str
    source: str
    text: str
    figures: Sequence[Figure]
