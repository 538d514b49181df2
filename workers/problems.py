"""RFC 9457 problem documents: the form of every error, failed job and failed batch item."""

from http import HTTPStatus
from typing import Self
from urllib.parse import quote

from pydantic import Field

from optionwatt.errors import InputError
from optionwatt.schema import Output

_TITLES = {413: "Content Too Large", 422: "Unprocessable Content"}  # Python 3.13 has these names


class FieldProblem(Output):
    """What is wrong with one field or parameter."""

    detail: str = Field(description="What is wrong, and the fix.")
    pointer: str = Field(description="The field or parameter, such as `#/finance/tax_rate`.")


class Problem(Output):
    """An error, after RFC 9457."""

    type: str = Field("about:blank", description="Always `about:blank`: the status says it all.")
    title: str = Field(description="Name of the status.")
    status: int = Field(description="HTTP status [1].")
    detail: str = Field(description="What happened, and the fix.")
    errors: list[FieldProblem] = Field([], description="The fields at fault, if any.")

    @classmethod
    def of(cls, status: int, detail: str) -> Self:
        """Describe an error that concerns no one field."""
        return cls(
            title=_TITLES.get(status, HTTPStatus(status).phrase), status=status, detail=detail
        )

    @classmethod
    def of_refusal(cls, error: InputError) -> Self:
        """Describe refused input."""
        errors = [
            FieldProblem(detail=_printable(detail), pointer="#" + quote(_printable(at), safe="/~"))
            for detail, at in error.faults
        ]
        first, others = errors[0], len(errors) - 1
        detail = first.detail if first.pointer == "#" else f"{first.pointer}: {first.detail}"
        if others:
            detail += f" See errors for {others} more."
        return cls(title=_TITLES[422], status=422, detail=detail, errors=errors)


class ProblemError(Exception):
    """An error that the API answers with as it stands."""

    def __init__(self, status: int, detail: str, retry_after: int | None = None) -> None:
        super().__init__(status, detail, retry_after)
        self.problem = Problem.of(status, detail)
        self.retry_after = retry_after


def _printable(text: str) -> str:
    return text[:4000].encode(errors="replace").decode()
