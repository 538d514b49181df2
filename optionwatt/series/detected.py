"""What the reader found out about a file."""

from pydantic import Field

from optionwatt.schema import Output
from optionwatt.series.options import DateOrder, DecimalMark, Stamp


class SeriesDetected(Output):
    """How a file was read. Null means that the matter did not arise."""

    format: str = Field(description="Format: csv, xlsx, json or xml.")
    publisher: str | None = Field(None, description="Publisher whose layout was recognised.")
    encoding: str | None = Field(None, description="Text encoding.")
    separator: str | None = Field(None, description="Separator of the cells.")
    sheets: list[str] = Field([], description="Sheets, or files of a zip, that were read.")
    header_row: int | None = Field(None, description="Row of the column names [1].")
    column: str = Field(description="Column of the values.")
    time_columns: list[str] = Field([], description="Columns of the times.")
    decimal: DecimalMark | None = Field(None, description="Decimal mark.")
    date_order: DateOrder | None = Field(None, description="Order of day, month and year.")
    timezone: str | None = Field(None, description="Zone of the times. Null for calendar dates.")
    stamp: Stamp = Field("start", description="Which end of its interval a row's time marks.")
    rows: int = Field(description="Rows read [1].")
    filled: int = Field(0, description="Values filled in [1]. Only on request.")
    warnings: list[str] = Field([], description="What to check before relying on the series.")
