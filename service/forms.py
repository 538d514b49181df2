"""Uploads, sent as a raw body or as a form with one `file`."""

from typing import TypeVar, get_origin

from fastapi import Request
from pydantic import BaseModel

from optionwatt import pointers
from optionwatt.errors import InputError
from optionwatt.faults import validated

Options = TypeVar("Options", bound=BaseModel)


def is_form(request: Request) -> bool:
    """Say whether the body is a multipart form. Any other body is the content itself."""
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


async def read_upload(request: Request, model: type[Options]) -> tuple[bytes, Options]:
    """Return the file, and the options from the query string and any form fields."""
    pairs = list(request.query_params.multi_items())
    if not is_form(request):
        return await request.body(), parse_options(pairs, model)
    files = []
    async with request.form(max_files=4, max_fields=100, max_part_size=2**24) as form:
        for name, value in form.multi_items():
            if name == "file":
                files.append(value.encode() if isinstance(value, str) else await value.read())
            elif isinstance(value, str):
                pairs.append((name, value))
            else:
                pairs.append((name, (await value.read()).decode("utf-8-sig", errors="replace")))
    if len(files) != 1:
        raise InputError("Send exactly one file, in the form field `file`.", "/file")
    return files[0], parse_options(pairs, model)


def parse_options(pairs: list[tuple[str, str]], model: type[Options]) -> Options:
    """Validate named texts. An empty one counts as not given, as in a form left blank."""
    given: dict[str, str | list[str]] = {}
    for name in dict.fromkeys(name for name, value in pairs if value):
        values = [value for other, value in pairs if other == name and value]
        field = model.model_fields.get(name)
        many = field is not None and get_origin(field.annotation) is list
        if len(set(values)) > 1 and not many:
            raise InputError("This is given twice. Keep one.", pointers.join([name]))
        given[name] = values if many else values[0]
    return validated(model, given)
