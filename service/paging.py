"""Lists in pages."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, ConfigDict, Field


class Paging(BaseModel):
    """Which page of a list to give."""

    model_config = ConfigDict(extra="forbid")

    limit: int = Field(100, ge=1, le=1_000, description="Entries on a page.")
    cursor: int | None = Field(None, ge=0, lt=2**53, description="As in the last page's `next`.")

    def link(self, path: str, cursor: int | None) -> str | None:
        """Return the address of the page at `cursor`, if there is one."""
        return None if cursor is None else f"{path}?limit={self.limit}&cursor={cursor}"


ThePage = Annotated[Paging, Query()]
NextPage = Annotated[str | None, Field(description="Address of the next page. Null on the last.")]
