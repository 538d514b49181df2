"""Base classes and field types of every request and result.

A field's description starts with a short label and, for a number, its unit in square brackets:
`"Investment [currency/kW]. Paid at the start."` Reports and workbooks read both from there.
"""

from collections.abc import Iterable
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, WithJsonSchema
from pydantic_core import CoreSchema

from optionwatt.version import __version__

Seed = Annotated[
    int, Field(ge=0, lt=2**53, description="Random seed [1]. The same seed gives the same result.")
]
JsonObject = Annotated[Any, WithJsonSchema({"type": "object", "additionalProperties": True})]
"""Any model, which is dumped only when its holder is, or the dict that it was read back as."""


class Input(BaseModel):
    """A request, or a part of one. Unknown fields, NaN and numbers in disguise are refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Output(BaseModel):
    """A part of a result. It cannot hold NaN or infinity."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, json_schema_serialization_defaults_required=True
    )


class Meta(Output):
    """How a result came about."""

    version: str = Field(description="Version of optionwatt.")
    input: JsonObject = Field(description="The request, with its defaults filled in.")
    seed: int | None = Field(description="Random seed [1]. Null where the request has none.")
    warnings: list[str] = Field(description="What to know before relying on the result.")

    @classmethod
    def of(cls, request: Input, warnings: Iterable[str] = ()) -> Self:
        """Describe a result of `request`. Repeated warnings are kept once."""
        return cls(
            version=__version__,
            input=request,
            seed=vars(request).get("seed"),
            warnings=list(dict.fromkeys(warnings)),
        )


class Result(Output):
    """The whole answer to a request."""

    meta: Meta = Field(description="Version, input, seed and warnings.")

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: type[BaseModel], handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        """Put `meta` last, so that an answer starts with its figures."""
        cls.__pydantic_fields__["meta"] = cls.__pydantic_fields__.pop("meta")
        return handler(source)
