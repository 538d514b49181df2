"""Complete example requests."""

from typing import Annotated, Any

from fastapi import APIRouter, Path
from pydantic import Field

from optionwatt import presets
from optionwatt.errors import InputError
from optionwatt.schema import Output
from service import errors
from workers.problems import ProblemError

router = APIRouter(prefix="/v1/presets", tags=["Presets"], responses=errors.documented())


class PresetEntry(Output):
    """What a preset is."""

    name: str = Field(description="Name of the preset.")
    valuation: str = Field(description="Post its request to `/v1/` and this name.")
    description: str = Field(description="What it values.")


class Preset(PresetEntry):
    """A request that runs as it stands."""

    source: str = Field(description="Where its figures come from.")
    request: dict[str, Any] = Field(description="The request.")


@router.get("")
def list_presets() -> list[PresetEntry]:
    """List the presets."""
    return [PresetEntry.model_validate(presets.load(name)) for name in presets.names()]


@router.get("/{name}", responses=errors.documented(404))
def get_preset(
    name: Annotated[
        str,
        Path(
            description="Name of the preset.",
            openapi_examples={"first": {"summary": "Example", "value": presets.names()[0]}},
        ),
    ],
) -> Preset:
    """Give a preset with its request."""
    try:
        return Preset.model_validate(presets.load(name))
    except InputError:
        raise ProblemError(404, "There is no such preset. GET /v1/presets lists them.") from None
