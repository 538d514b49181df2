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

    column: Name | None = Field(None, description="Column of the values: its name, or its number.")
    merge_column: list[Name] = Field(
        [], max_length=10, description="Further column whose values fill the gaps of `column`."
    )
    where: list[Name] = Field(
        [],
        max_length=20,
        description="Rows to keep, as Column=value. Repeat it for further columns or values.",
    )
    timezone: Name | None = Field(
        None, description="Zone of local times: Europe/Berlin, UTC, or a fixed UTC+01:00."
    )
    unit: str | None = Field(
        None,
        min_length=1,
        max_length=40,
        description="Unit of the values: EUR/MWh, ct/kWh, MW, MWh, %, m/s. "
        "If the file states another, the values are converted to this one.",
    )
    gaps: Gaps = Field("keep", description=GAPS_DESCRIPTION)
    decimal: DecimalMark | None = Field(
        None, description="Decimal mark. With `point`, 1,477 is 1477; with `comma`, it is 1.477."
    )
    date_order: DateOrder | None = Field(
        None, description="Order of day, month and year in dates such as 01/02/2024."
    )
    stamp: Stamp | None = Field(
        None, description="Whether a row's time is the start or the end of its interval."
    )
    duplicates: Duplicates = Field(
        "refuse", description="Which value counts where rows for the same time disagree."
    )
    skipped_hour: Literal["refuse", "drop"] = Field(
        "refuse", description="What to do with values in the hour that clocks skip in spring."
    )
    missing: list[Name] = Field(
        [], max_length=20, description="Further cell that means no value, such as -999."
    )
    time_column: list[Name] = Field(
        [], max_length=5, description="Column of the times. Repeat it for a date and an hour."
    )
    step_minutes: int | None = Field(
        None, ge=1, le=10_080, description="Step [minutes]. The length of every interval."
    )
    start: Name | None = Field(
        None,
        description="Start of a file without times, such as 2024-01-01T00:00:00Z. "
        "It needs step_minutes.",
    )
    header_row: int | None = Field(
        None, ge=0, le=1000, description="Row of the column names [1]. 0 if there is none."
    )
    separator: str | None = Field(
        None, min_length=1, max_length=9, description="Separator: one character, `tab` or `space`."
    )
    encoding: Name | None = Field(None, description="Text encoding, such as cp1250.")
    sheet: Name | None = Field(
        None, description="Sheet of a workbook, or file of a zip. By default all that match."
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
