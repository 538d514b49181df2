"""Check the pointers of an analysis against a schema, and name what they point at."""

import re
from collections.abc import Iterable, Set
from difflib import SequenceMatcher
from typing import Annotated, Any

from pydantic import Field

from optionwatt import pointers
from optionwatt.analyses.fields import Node, in_sentence, in_words, joined, value_at, with_unit
from optionwatt.errors import InputError
from optionwatt.schema import Output
from optionwatt.text import amount

Pointer = Annotated[str, Field(max_length=200)]


class Variable(Output):
    """An input or an output of the analysed valuation."""

    pointer: str = Field(description="Pointer.")
    label: str = Field(description="Label.")
    unit: str = Field(description="Unit. Empty for text.")

    @property
    def heading(self) -> str:
        """The label with its unit, for an axis."""
        return with_unit(self.label, self.unit)

    @property
    def name(self) -> str:
        """The label as it stands inside a sentence."""
        return in_sentence(self.label)

    def spoken(self, value: float) -> str:
        """Write a value with its unit, for a sentence."""
        if self.unit.startswith("fraction"):
            return f"{amount(100 * value)}%{self.unit.removeprefix('fraction')}"
        if self.unit == "year":
            return f"{value:.6g}"
        base, *per = self.unit.split(",")[0].split("/")
        if base in ("", "1", "currency"):
            return " per ".join([amount(value), *per])
        return f"{amount(value)} {self.unit}"

    def span(self, low: float, high: float) -> str:
        """Write a range, and what both ends share only once: `1.50 to 2.00 million per year`."""
        first, last = self.spoken(low), self.spoken(high)
        ending, other_ending = (re.sub(r"^[^ /]*", "", text) for text in (first, last))
        return f"{first.removesuffix(ending) if ending == other_ending else first} to {last}"


def locate(top: Node, pointer: str, kinds: Set[str] | None, document: Any = None) -> list[Node]:
    """Return the fields on the way to a pointer, or refuse it and name the nearest valid one.

    `kinds` are the JSON types that will do; None accepts any.
    """

    def will_do(candidate: str, node: Node) -> bool:
        return not candidate.startswith("/meta") and (kinds is None or bool(node.kinds & kinds))

    path = top.path(pointer, document)
    if path and will_do(pointer, path[-1]):
        return path
    valid = [candidate for candidate, node in top.below(document) if will_do(candidate, node)]
    wanted = "single value" if kinds and "string" in kinds else "number"
    problem = f"is not a {wanted}" if path else "names no field"
    nearest = max(valid, key=lambda candidate: _likeness(pointer, candidate), default=None)
    hint = f" Did you mean '{nearest}'?" if nearest else ""
    raise InputError(f"The pointer {pointer!a} {problem}.{hint}")


def _likeness(pointer: str, candidate: str) -> float:
    """Weigh the last key most, so that `/tax_rate` finds `/finance/tax_rate`."""
    last_keys = pointer.rpartition("/")[2].lower(), candidate.rpartition("/")[2]
    whole = SequenceMatcher(None, pointer.lower(), candidate).ratio()
    is_inside = candidate.startswith(pointer + "/")
    return whole + 0.9 * SequenceMatcher(None, *last_keys).ratio() + is_inside


def full_label(pointer: str, path: list[Node], document: Any = None) -> str:
    """Join the labels on a path. A list item goes by its `name` or `type`, or else its index."""
    labels: list[str] = []
    follows_name = False
    for key, node in zip(pointers.split(pointer), path, strict=True):
        items = document if isinstance(document, list) else []
        names = [value_at(item, "/name") or value_at(item, "/type") for item in items[:100]]
        document = value_at(document, pointers.join([key]))
        if follows_name:
            labels[-1], follows_name = f"{labels[-1]} {in_sentence(node.label)}", False
        elif not (labels and key.isascii() and key.isdigit()):
            labels.append(node.label)
        elif isinstance(name := value_at(names, f"/{key}"), str) and names.count(name) == 1:
            labels[-1], follows_name = in_words(name), True
        else:
            labels[-1] += f" (item {key})"
    return joined(*labels)


def error_pointers(pointer: str, objects: Iterable[str]) -> list[str]:
    """Return where a figure's standard error may stand. `objects` point at the objects nearby."""
    parent, _, key = pointer.rpartition("/")
    if key.isdigit():
        return [f"{parent}_standard_error/{key}"]
    beside = [f"{parent}/standard_error"] if key == "mean" else []
    groups = [at for at in objects if is_error_group(at) and at.rpartition("/")[0] == parent]
    return [f"{pointer}_standard_error", *beside, *(f"{at}/{key}" for at in groups)]


def is_error_group(pointer: str) -> bool:
    """Whether an object holds the standard errors of its siblings, each under its figure's key."""
    return pointer.endswith("_standard_errors")


def overlaps(pointer: str, other: str) -> bool:
    """Whether setting `pointer` replaces what `other` names."""
    return (other + "/").startswith(pointer + "/")
