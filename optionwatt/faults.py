"""Turn pydantic's validation errors into refusals that name the field and the fix."""

from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from optionwatt import pointers
from optionwatt.errors import Fault, InputError

Model = TypeVar("Model", bound=BaseModel)

MAX_FAULTS = 50


def validated(model: type[Model], document: object) -> Model:
    """Return `document` as a `model`, or raise its refusal."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise refusal(error, document, model) from None


def refusal(error: ValidationError, document: object, model: type[BaseModel]) -> InputError:
    """Return the refusal of `document`, which `model` did not accept."""
    faults: list[Fault] = []
    for item in error.errors(include_url=False)[:MAX_FAULTS]:
        at = _pointer(item, document)
        cause = item.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            faults += [Fault(detail, at + below) for detail, below in cause.faults]
        else:
            faults.append(Fault(_detail(item, model), at))
    first, *more = dict.fromkeys(faults)
    return InputError(first.detail, first.pointer, more)


def _pointer(item: ErrorDetails, document: Any) -> str:
    """Follow the error's location through the document, dropping the names of union members."""
    keys: list[str | int] = []
    for key in item["loc"]:
        in_object = isinstance(document, dict) and key in document
        in_list = isinstance(document, list) and isinstance(key, int) and key < len(document)
        if in_object or in_list:
            document = document[key]
            keys.append(key)
    if item["type"] == "missing":
        keys.append(item["loc"][-1])
    elif item["type"].startswith("union_tag"):
        keys.append(item["ctx"]["discriminator"].strip("'"))
    return pointers.join(keys)


def _detail(item: ErrorDetails, model: type[BaseModel]) -> str:
    kind, given, limits = item["type"], item["input"], item.get("ctx", {})
    if kind in ("missing", "union_tag_not_found"):
        return "This field is required."
    if kind == "extra_forbidden":
        near = get_close_matches(str(item["loc"][-1])[:100], _field_names(model), n=1)
        if near == [item["loc"][-1]]:
            return "This field does not belong here. Move it or remove it."
        return "Unknown field. " + (f"Did you mean '{near[0]}'?" if near else "Remove it.")
    if kind in ("model_type", "model_attributes_type", "dict_type"):
        return "Input should be a JSON object."
    detail = item["msg"].removeprefix("Value error, ").rstrip(".")[:500] + "."
    upper = limits.get("le", limits.get("lt"))
    if upper is not None and upper <= 1 < given <= 100 * upper:
        detail += f" Rates and shares are fractions: write {given:g}% as {given / 100:g}."
    return detail


def _field_names(model: type[BaseModel]) -> set[str]:
    """Return the name of every field in the model, at any depth."""
    names: set[str] = set()
    seen: set[type] = set()
    kinds: list[Any] = [model]
    while kinds:
        kind = kinds.pop()
        if not (isinstance(kind, type) and issubclass(kind, BaseModel)):
            kinds += getattr(kind, "__args__", ())
        elif kind not in seen:
            seen.add(kind)
            names |= set(kind.model_fields)
            kinds += [field.annotation for field in kind.model_fields.values()]
    return names
