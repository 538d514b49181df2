"""Complete example requests. Each is a JSON file in this folder, named after the preset."""

import json
from importlib.resources import files
from typing import Any

from optionwatt.errors import InputError


def names() -> list[str]:
    """Return the name of every preset, sorted."""
    entries = (entry.name for entry in files(__name__).iterdir())
    return sorted(name.removesuffix(".json") for name in entries if name.endswith(".json"))


def load(name: str) -> dict[str, Any]:
    """Return a preset's `name`, `valuation`, `description`, `source` and `request`."""
    if name not in names():
        raise InputError(f"Unknown preset {name[:60]!r}. Choose from {', '.join(names())}.")
    return {"name": name, **json.loads((files(__name__) / f"{name}.json").read_text("utf-8"))}
