"""What a model's JSON schema says of the field at a pointer: its label, unit, kind and bounds."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, Literal, TypeGuard

from pydantic import BaseModel

from optionwatt import pointers

Schema = Mapping[str, Any]

NUMBERS = frozenset({"number", "integer"})
SCALARS = NUMBERS | {"boolean", "string"}

_DESCRIPTION = re.compile(r"(?P<label>.*?)\s*(\[(?P<unit>[^]]*)]|[.:;](\s|$)|$)[.\s]*", re.DOTALL)
_LONGEST_LABEL = 70
_LONGEST_HEADING = 36  # of an object, whose label goes before that of each of its fields


@dataclass(frozen=True)
class Node:
    """One field. `variants` are the schemas that it may follow, null aside."""

    variants: tuple[Schema, ...] = ({},)
    definitions: Schema = field(default_factory=dict, repr=False)
    label: str = ""
    unit: str = ""
    note: str = ""

    @property
    def kinds(self) -> set[str]:
        """The JSON types that the field takes."""
        return {variant.get("type", "any") for variant in self.variants}

    @property
    def properties(self) -> dict[str, Schema]:
        """The schemas of the fields that an object here may have."""
        return {k: s for variant in self.variants for k, s in variant.get("properties", {}).items()}

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest number that every variant accepts."""
        low, high = -math.inf, math.inf
        for variant in self.variants:
            above = variant.get("exclusiveMinimum", variant.get("gt", -math.inf))
            below = variant.get("exclusiveMaximum", variant.get("lt", math.inf))
            low = max(low, variant.get("minimum", low), math.nextafter(above, math.inf))
            high = min(high, variant.get("maximum", high), math.nextafter(below, -math.inf))
        return low, high

    def child(self, key: str) -> "Node | None":
        """Return the field or list item of that name. Items keep their list's label and unit."""
        if key in self._fields:
            return self._fields[key]
        values = [v.get("additionalProperties") for v in self.variants]
        if values := [value for value in values if isinstance(value, dict)]:
            return replace(self, variants=self._resolved(values), label=in_words(key), note="")
        return self._item if _is_index(key) else None

    @cached_property
    def _fields(self) -> dict[str, "Node"]:
        nodes = {}
        for key in self.properties:
            schemas = [
                v["properties"][key] for v in self.variants if key in v.get("properties", ())
            ]
            label, unit, note = _described(schemas[0].get("description", ""), key)
            unit = self.unit if self.unit and unit.startswith("as ") else unit
            nodes[key] = node = Node(self._resolved(schemas), self.definitions, label, unit, note)
            if node.kinds == {"object"} and len(label) > _LONGEST_HEADING:
                nodes[key] = replace(node, label=in_words(key), note=f"{label}. {note}".strip())
        return nodes

    @cached_property
    def _item(self) -> "Node | None":
        items = [variant["items"] for variant in self.variants if "items" in variant]
        return replace(self, variants=self._resolved(items)) if items else None

    def holding(self, value: object) -> "Node":
        """Keep the variants whose tag matches an object, such as its `distribution`."""
        if not isinstance(value, dict) or len(self.variants) == 1:
            return self
        matching = tuple(
            variant
            for variant in self.variants
            if all(
                value[key] in schema.get("enum", [schema.get("const", value[key])])
                for key, schema in variant.get("properties", {}).items()
                if key in value
            )
        )
        return replace(self, variants=matching or self.variants)

    def path(self, pointer: str, document: Any = None) -> "list[Node] | None":
        """Return the fields on the way to a pointer, or None if it names nothing.

        Where `document` has a value, its tags and its lengths count too.
        """
        nodes = [self]
        for key in pointers.split(pointer):
            child = nodes[-1].holding(document).child(key)
            if child is None or (isinstance(document, list) and not _has_item(document, key)):
                return None
            nodes.append(child)
            document = value_at(document, pointers.join([key]))
        return nodes[1:] if pointer.startswith("/") else None

    def below(self, document: Any = None, depth: int = 6) -> "Iterator[tuple[str, Node]]":
        """Yield the pointer and the field of everything below, with a list's first few items."""
        node = self.holding(document)
        length = min(len(document), 30) if isinstance(document, list) else 1
        named = document if isinstance(document, dict) else {}
        for key in dict.fromkeys([*node.properties, *named, *map(str, range(length))]):
            if depth and (child := node.child(key)):
                step = pointers.join([key])
                yield step, child
                for pointer, inner in child.below(value_at(document, step), depth - 1):
                    yield step + pointer, inner

    def _resolved(self, schemas: list[Any]) -> tuple[Schema, ...]:
        """Follow references and flatten unions."""
        variants: list[Schema] = []
        for schema in schemas:
            if "$ref" in schema:
                variants += self._resolved([self.definitions[schema["$ref"].rsplit("/", 1)[1]]])
            elif members := schema.get("anyOf", schema.get("oneOf")):
                shared = {k: v for k, v in schema.items() if k not in ("anyOf", "oneOf")}
                variants += self._resolved([shared | member for member in members])
            elif schema.get("type") != "null":
                variants.append(schema)
        return tuple(variants)


def of_request(model: type[BaseModel]) -> Node:
    """Return the top of a request."""
    return _root(model, "validation")


def of_result(model: type[BaseModel]) -> Node:
    """Return the top of a result."""
    return _root(model, "serialization")


@cache
def _root(model: type[BaseModel], mode: Literal["validation", "serialization"]) -> Node:
    schema = model.model_json_schema(mode=mode)
    return Node((schema,), schema.get("$defs", {}))


def value_at(document: Any, pointer: str) -> Any:
    """Return what a pointer names, or None if it names nothing."""
    try:
        return pointers.get(document, pointer)
    except LookupError:
        return None


def is_number(value: object) -> TypeGuard[float]:
    """Whether a decoded JSON value is a number that can be scaled and rounded."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def in_words(key: str) -> str:
    """Turn `tax_rate` into `Tax rate`. A pointer stays as it is."""
    return key if key.startswith("/") else key[:1].upper() + key[1:].replace("_", " ")


def in_sentence(label: str) -> str:
    """Drop a label's capital, unless it starts with a name such as NPV or P90."""
    return label[:1].lower() + label[1:] if label[1:2].islower() else label


def joined(*labels: str) -> str:
    """Join labels from the outside in: `Quarterly revenue: mean`."""
    first, *rest = [label for label in labels if label] or [""]
    return ": ".join([first, *map(in_sentence, rest)])


def with_unit(label: str, unit: str) -> str:
    """Write a label as an axis or a column shows it. A pure number needs no unit."""
    return f"{label} [{unit}]" if unit not in ("", "1") else label


def _described(description: str, key: str) -> tuple[str, str, str]:
    """Split a description into its label, its unit and the rest."""
    description = description.replace("`", "")
    match = _DESCRIPTION.match(description)
    if match and 0 < len(match["label"]) <= _LONGEST_LABEL:
        return match["label"], match["unit"] or "", description[match.end() :]
    unit = re.search(r"\[([^]]*)]", description)
    return in_words(key), unit[1] if unit else "", description


def _is_index(key: str) -> bool:
    return re.fullmatch(r"0|[1-9][0-9]{0,8}", key) is not None


def _has_item(items: list[Any], key: str) -> bool:
    return _is_index(key) and int(key) < len(items)
