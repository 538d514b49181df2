"""What the reader found out about a file."""

from pydantic import Field

from optionwatt.schema import Output
from optionwatt.series.options import DateOrder, DecimalMark, Stamp


class SeriesDetected(Output):
    """How a file was read. Null means that the matter did not arise."""

    format: str = Field(description="Format. One of csv, xlsx, json and xml.")
    publisher: str | None = Field(None, description="Publisher. Its layout was recognised.")
    encoding: str | None = Field(None, description="Text encoding.")
    separator: str | None = Field(None, description="Separator of the cells.")
    sheets: list[str] = Field([], description="Sheets read. Or the files of a zip.")
    header_row: int | None = Field(None, description="Header row [1].")
    column: str = Field(description="Column of the values.")
    time_columns: list[str] = Field([], description="Columns of the times.")
    decimal: DecimalMark | None = Field(None, description="Decimal mark.")
    date_order: DateOrder | None = Field(None, description="Date order.")
    timezone: str | None = Field(None, description="Zone of the times. Null for calendar dates.")
    stamp: Stamp = Field(
        "start", description="Stamp. Which end of its interval a row's time marks."
    )
    rows: int = Field(description="Rows read [1].")
    filled: int = Field(0, description="Values filled in [1]. Only on request.")
    warnings: list[str] = Field(
        [], description="Warnings. Check them before relying on the series."
    )
