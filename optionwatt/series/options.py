"""What a caller may say about a file, and how large a file may be."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from optionwatt.faults import refusal

Gaps = Literal["keep", "interpolate", "previous"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Stamp = Literal["start", "end"]
Duplicates = Literal["refuse", "first", "last", "mean"]
Name = Annotated[str, Field(min_length=1, max_length=500)]

GAPS_DESCRIPTION = (
    "Gaps. `keep` reports them, `interpolate` draws a straight line across them, and `previous` "
    "repeats the last value."
)


class ReadOptions(BaseModel):
    """How to read a file. Each option is needed only where the file leaves the matter open."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    column: Name | None = Field(None, description="Value column. Its name, or its number.")
    merge_column: list[Name] = Field(
        [], max_length=10, description="Merged column. It fills the gaps of `column`."
    )
    where: list[Name] = Field(
        [],
        max_length=20,
        description="Rows to keep. Write Column=value, and repeat it for more columns or values.",
    )
    timezone: Name | None = Field(
        None, description="Time zone. Of local times: Europe/Berlin, UTC, or a fixed UTC+01:00."
    )
    unit: str | None = Field(
        None,
        min_length=1,
        max_length=40,
        description="Unit. Of the values: EUR/MWh, ct/kWh, MW, MWh, %, m/s. "
        "If the file states another, the values are converted to this one.",
    )
    gaps: Gaps = Field("keep", description=GAPS_DESCRIPTION)
    decimal: DecimalMark | None = Field(
        None, description="Decimal mark. With `point`, 1,477 is 1477; with `comma`, it is 1.477."
    )
    date_order: DateOrder | None = Field(
        None, description="Date order. Of day, month and year in dates such as 01/02/2024."
    )
    stamp: Stamp | None = Field(
        None, description="Stamp. Whether a row's time is the start or the end of its interval."
    )
    duplicates: Duplicates = Field(
        "refuse", description="Duplicates. Which value counts where rows for one time disagree."
    )
    skipped_hour: Literal["refuse", "drop"] = Field(
        "refuse", description="Skipped hour. What to do with values in it when clocks go forward."
    )
    missing: list[Name] = Field(
        [],
        max_length=20,
        description="Placeholder. A further cell that means no value, such as -999.",
    )
    time_column: list[Name] = Field(
        [], max_length=5, description="Time column. Repeat it for a date and an hour."
    )
    step_minutes: int | None = Field(
        None, ge=1, le=10_080, description="Step [minutes]. The length of every interval."
    )
    start: Name | None = Field(
        None,
        description="Start. Of a file without times, such as 2024-01-01T00:00:00Z. "
        "It needs step_minutes.",
    )
    header_row: int | None = Field(
        None,
        ge=0,
        le=1000,
        description="Header row [1]. The row of the column names, or 0 for none.",
    )
    separator: str | None = Field(
        None, min_length=1, max_length=9, description="Separator. One character, `tab` or `space`."
    )
    encoding: Name | None = Field(None, description="Encoding. Of the text, such as cp1250.")
    sheet: Name | None = Field(
        None, description="Sheet. Or a file of a zip. By default all that match."
    )

    @classmethod
    def checked(cls, **options: object) -> Self:
        """Return the options, or raise `InputError` with the pointer of one that is wrong."""
        try:
            return cls.model_validate(options)
        except ValidationError as error:
            raise refusal(error, options, cls) from None

    @field_validator("where", "merge_column", "missing", "time_column", mode="before")
    @classmethod
    def _one_or_many(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark_or_name(cls, given: object) -> object:
        return {".": "point", ",": "comma"}.get(given, given) if isinstance(given, str) else given


@dataclass(frozen=True)
class ReadLimits:
    """The most that one file may ask of the reader."""

    rows: int = 8_000_000
    columns: int = 2_000
    cells: int = 20_000_000
    """Of a workbook, or a JSON or XML document, which are held in memory whole."""
    unpacked_bytes: int = 512 * 2**20
    """Of a workbook, a zip or a gzip file."""
    intervals: int = 8_000_000
    """The length of the time grid, gaps included."""


DEFAULT_LIMITS = ReadLimits()
