"""A table: named columns over the rows of one or more sheets."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice, repeat
from operator import itemgetter

import numpy as np

from optionwatt.arrays import Bools, Ints
from optionwatt.errors import InputError
from optionwatt.series.cells.numbers import is_number
from optionwatt.series.cells.shapes import Cells, as_cells, quoted
from optionwatt.series.cells.time_syntax import is_date
from optionwatt.series.formats.document import Row, Sheet, over_limit

_BLOCK = 500
_MOST_CELLS = 200_000_000
"""Short rows are padded, so a wide header could make a small file slow."""
_SPLIT_NUMBER = re.compile(r",[^,\d]{0,3}\d[\d.]*,\d[\d.]*,")
_SHEET = 2**32
"""A row's id is its number plus this for every sheet before it."""


@dataclass(frozen=True)
class Body:
    """The rows below one sheet's header."""

    rows: Callable[[], Iterator[Row]]
    first_row: int
    sheet: str | None
    per_row: int = 1
    """How many of these rows each row of the file became."""

    @classmethod
    def below(cls, sheet: Sheet, skipped: int) -> "Body":
        """Return the rows of a sheet after its first few."""
        first_row = (sheet.names_at or 0) + skipped + 1
        return cls(lambda: islice(sheet.rows(), skipped, None), first_row, sheet.name)


@dataclass(frozen=True)
class Table:
    """Columns with names, and a sample of rows from which to tell what they hold."""

    names: list[str]
    notes: list[str]
    """For each column, the text of unit rows below its name."""
    title: str
    sample: list[Row]
    bodies: list[Body]
    header_row: int | None
    separator: str | None = None
    value_column: int | None = None

    def seen(self, column: int) -> list[str]:
        """Return the sample's cells in a column that are not empty."""
        return [row[column] for row in self.sample if row[column]]

    def matches(self, name: str) -> list[int]:
        """Return the columns that a caller may mean by a name, from the closest kind of match."""
        wanted, bare = plain(name), [plain(own) for own in self.names]
        tests: tuple[Callable[[int], bool], ...] = (
            lambda at: self.names[at] == name,
            lambda at: bare[at] == wanted,
            lambda at: re.split(r" ?[\[(]", bare[at])[0] == wanted,
            lambda at: bare[at].startswith(wanted + " ") and wanted.endswith(("]", ")")),
            lambda at: wanted == str(at + 1),
            lambda at: _letters(bare[at]) == _letters(wanted) != "",
            lambda at: bare[at].endswith(f".{wanted}"),
        )
        found = (list(filter(test, range(len(bare)))) for test in tests)
        return next(filter(None, found), [])

    def find(self, name: str, pointer: str) -> int:
        """Return the column that a caller named."""
        found = self.matches(name)
        if len(found) == 1:
            return found[0]
        if found:
            fits = listed(self.names[at] for at in found)
            raise InputError(f"{quoted(name)} fits several columns: {fits}. Name one.", pointer)
        near = get_close_matches(name[:80], [own[:80] for own in self.names[:200]], n=1)
        hint = f" Did you mean {quoted(near[0])}?" if near else ""
        raise InputError(
            f"There is no column {quoted(name)}.{hint} The columns are {listed(self.names)}.",
            pointer,
        )

    def select(
        self, columns: Iterable[int], where: Mapping[int, Collection[str]], max_rows: int
    ) -> "Selection":
        """Return some columns of the rows whose cells, in lower case, are among `where`."""
        pieces: dict[int, list[Cells]] = {column: [as_cells([])] for column in columns}
        ids = [np.empty(0, np.int64)]
        for block, numbers in self.blocks(max_rows):
            for column, allowed in where.items():
                keys = [_key(row[column]) for row in block]
                if (name := _key(self.names[column])) in keys:
                    for at in np.flatnonzero([key == name for key in keys]):
                        self._check_same_header(block[at], int(numbers[at]), pieces)
                kept = [at for at, key in enumerate(keys) if key in allowed]
                block, numbers = [block[at] for at in kept], numbers[kept]
            for column, found in pieces.items():
                found.append(as_cells(list(map(itemgetter(column), block))))
            ids.append(numbers)
        cells = {column: np.concatenate(pieces.pop(column)) for column in list(pieces)}
        return Selection(self, cells, np.concatenate(ids))

    def _check_same_header(self, row: Row, row_id: int, columns: Iterable[int]) -> None:
        """Refuse the header of another table, which `where` would pass over."""
        for at in columns if self.value_column is None else ():
            if not plain(self.names[at]).startswith(plain(row[at]).lstrip("# ")):
                raise InputError(
                    f"{self.place(row_id, 'Row')} begins another table, with {quoted(row[at])} in "
                    f"place of {quoted(self.names[at])}. Put each table in a file of its own."
                )

    def blocks(self, max_rows: int) -> Iterator[tuple[list[Row], Ints]]:
        """Yield some hundred rows at a time, each with a cell for every column, and their ids."""
        total = 0
        for index, body in enumerate(self.bodies):
            rows, done, shortest = body.rows(), 0, dict[int, int]()
            while block := list(islice(rows, _BLOCK)):
                ids = np.arange(done, done + len(block)) // body.per_row + body.first_row
                ids += index * _SHEET
                done, total = done + len(block), total + len(block)
                if total > max_rows:
                    raise over_limit("rows", max_rows)
                if total * len(self.names) > _MOST_CELLS:
                    raise over_limit("cells", _MOST_CELLS)
                lengths = set(map(len, block))
                if self.separator == ",":
                    self._note_lengths(block[:10] if len(lengths) == 1 else block, shortest)
                if lengths != {len(self.names)}:
                    block = list(map(self._fitted, block, ids.tolist(), repeat(shortest)))
                yield block, ids

    def _note_lengths(self, rows: Iterable[Row], shortest: dict[int, int]) -> None:
        """Keep the fewest cells of a row of data, for each number of empty ones at its end."""
        for row in rows:
            if len(row) >= len(self.names) and sum(map(bool, row)) > 1:
                spare = _empty_at_end(row)
                shortest[spare] = min(shortest.get(spare, len(row)), len(row))

    def _fitted(self, row: Row, row_id: int, shortest: Mapping[int, int]) -> Row:
        width = len(self.names)
        # A comma in a number makes a row longer than others that end alike.
        pushed = len(row) > width and len(row) > shortest.get(_empty_at_end(row), len(row))
        misfit = (
            any(map(str.strip, row[width:]))
            or (len(row) < width and self.separator == " ")  # any of its cells may be lacking
            or (pushed and _SPLIT_NUMBER.search(",".join(row)))
        )
        if misfit and row and not row[0].startswith("#") and _holds_data(row[:width]):
            raise InputError(
                f"{self.place(row_id, 'Row')} has {len(row)} cells, but the table has {width} "
                "columns. A comma or a blank inside a cell needs quotation marks, or "
                "another separator.",
                "/separator",
            )
        return row[:width] + [""] * (width - len(row))

    def place(self, row_id: int, word: str = "row") -> str:
        """Name a row as a spreadsheet would show it."""
        sheet = self.sheet_of(row_id) if len(self.bodies) > 1 else None
        return f"{word} {row_id % _SHEET}" + (f" of {quoted(sheet)}" if sheet else "")

    def sheet_of(self, row_id: int) -> str | None:
        """Return the name of the sheet that a row is in."""
        return self.bodies[row_id // _SHEET].sheet

    def distinct(self, column: int, max_rows: int, most: int = 31) -> list[str]:
        """Return the first different cells of a column."""
        found: dict[str, None] = {}
        for block, _ in self.blocks(max_rows):
            found.update(dict.fromkeys(row[column].strip() for row in block if any(row)))
            if len(found) >= most:
                break
        return list(found)[:most]


@dataclass
class Selection:
    """Some columns of some rows of a table, and what has been noticed about them."""

    table: Table
    cells: dict[int, Cells]
    ids: Ints
    warnings: list[str] = field(default_factory=list)

    def keep(self, rows: Bools) -> None:
        """Drop all other rows."""
        if not rows.all():
            self.cells = {column: cells[rows] for column, cells in self.cells.items()}
            self.ids = self.ids[rows]

    def place(self, at: int | np.integer, word: str = "row") -> str:
        """Name one of the rows."""
        return self.table.place(int(self.ids[at]), word)

    def show(self, at: int | np.integer, *columns: int) -> str:
        """Name a row with some of its cells: `'1,477' in row 12`."""
        text = " ".join(self.cells[column][at] for column in columns).strip()
        return f"{quoted(text)} in {self.place(at)}"


def _empty_at_end(row: Row) -> int:
    return next((count for count, cell in enumerate(reversed(row)) if cell), len(row))


def _letters(name: str) -> str:
    return re.sub(r"[-_ ]", "", name)


def _key(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip()).casefold().removesuffix(".0")


def _holds_data(row: Row) -> bool:
    return any(is_date(cell.strip()) or is_number(cell.strip()) for cell in row)


def conditions(table: Table, where: Iterable[str]) -> dict[int, set[str]]:
    """Return the cells that each `Column=value` allows in its column."""
    allowed: dict[int, set[str]] = {}
    for text in where:
        cuts = [at for at, sign in enumerate(text) if sign == "="]
        if not cuts:
            raise InputError(f"Write where as Column=value, not as {quoted(text)}.", "/where")
        cut = next((at for at in cuts[:5] if table.matches(text[:at])), cuts[0])
        allowed.setdefault(table.find(text[:cut], "/where"), set()).add(_key(text[cut + 1 :]))
    return allowed


def plain(name: str) -> str:
    """Return a name in lower case, with single blanks."""
    return " ".join(unicodedata.normalize("NFKC", name[:500]).casefold().split())


def listed(names: Iterable[str], most: int = 60) -> str:
    """Write names for a message."""
    shown = list(islice(names, most + 1))
    return ", ".join(map(quoted, shown[:most])) + (" and more" if len(shown) > most else "")
