"""Notice a text file whose download broke off in its last row."""

import csv
import re

from optionwatt.errors import InputError
from optionwatt.series.cells.numbers import is_blank, is_number
from optionwatt.series.cells.shapes import quoted
from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.formats.document import Row
from optionwatt.series.formats.encoding import open_text

_TAIL_BYTES = 2**16
_COMPARED_ROWS = 20
_FEWEST_ALIKE = 8
"""With fewer numbers than this, the same count of decimals in all may be chance."""


def check_last_row(data: bytes, encoding: str, separator: str) -> list[str]:
    """Refuse a last row that was plainly cut short, and return a warning if it may have been."""
    start = max(len(data) - _TAIL_BYTES, 0) // 4 * 4
    # The first bytes may be the mark that gives the byte order.
    text = open_text(data[: min(start, 4)] + data[start:], encoding).read().replace("\0", "")
    lines = [line for line in text.split("\n")[1:] if line.strip()][-_COMPARED_ROWS - 1 :]
    if separator == " " or len(lines) < 2:
        return []
    *above, last = (_cells(line, separator) for line in lines)
    above = [row for row in above if _begins_alike(row, last)]
    if not above:
        return []
    row, ended = f"The last row, {quoted(lines[-1])},", text.endswith("\n")
    if len(last) < (width := min(map(len, above))):
        short = f"{row} has {len(last)} cells where the rows above have {width}"
        if ended:
            return [f"{short}. If it was cut short, its last cell may be wrong: delete the row."]
        raise InputError(
            f"{short}, and the file breaks off there. Download it again, or delete that row. If "
            "the row is whole, end it with a line break."
        )
    decimals = {_decimals(cells[-1]) for cells in above}
    fixed = len(decimals) == 1 and len(above) >= _FEWEST_ALIKE
    if not ended and fixed and is_number(last[-1]) and _decimals(last[-1]) < min(decimals):
        return [f"{row} ends with fewer decimals than the rows above. It may have been cut short."]
    return []


def _cells(line: str, separator: str) -> Row:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _kind(cell: str) -> str:
    return "date" if is_date(cell) else "number" if is_number(cell) or is_blank(cell) else "text"


def _begins_alike(row: Row, last: Row) -> bool:
    """Whether the last row is data like another row, and not a total or a note."""
    pairs = [(_kind(one), _kind(other)) for one, other in zip(row[:30], last, strict=False)]
    same = all(one == other for one, other in pairs[:-1])
    return len(pairs) > 1 and same and any(one == other != "text" for one, other in pairs)


def _decimals(cell: str) -> int:
    match = re.search(r"[.,](\d+)$", cell[-30:])
    return len(match[1]) if match else 0
