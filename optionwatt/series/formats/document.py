"""What every format is turned into."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.errors import InputError

Row = list[str]


@dataclass(frozen=True)
class Sheet:
    """Rows of text. Each call of `rows` starts again from the first."""

    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    names_at: int | None = None
    """For a table cut out of a file, how many rows precede its first, which holds the names."""


@dataclass(frozen=True)
class Document:
    """The sheets of a file, and what is known of its format."""

    format: str
    sheets: list[Sheet]
    encoding: str | None = None
    separator: str | None = None
    warnings: list[str] = field(default_factory=list)
    percentages: Floats = field(default_factory=lambda: np.empty(0))
    """The numbers that a workbook shows as percentages."""
    merged_to_row: dict[str | None, int] = field(default_factory=dict)
    """For a sheet with merged cells, the last row that has any."""

    @property
    def structured(self) -> bool:
        """Whether the format itself says that the first row holds the names."""
        return self.format in ("json", "xml")


def over_limit(what: str, limit: int) -> InputError:
    """Return the refusal of a file that has too much of something."""
    return InputError(
        f"The file has more than {limit:,} {what}, which is the limit. Split it, upload the "
        "parts and join them."
    )


def number_text(number: float, mark: str = ".") -> str:
    """Write a typed number so that its mark cannot be taken for a thousands separator."""
    text = repr(number).removesuffix(".0")
    return (text + "0" if text[-4:-3] == "." and "e" not in text else text).replace(".", mark)
