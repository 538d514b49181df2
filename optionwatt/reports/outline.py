"""Lay out any result or request as lists of figures and tables, with labels and units.

Labels and units come from the schema. What it does not know keeps its key as a label, so a result
of an earlier release loses no figure.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from optionwatt import pointers
from optionwatt.analyses.fields import SCALARS, Node, in_words, joined, value_at
from optionwatt.analyses.variables import error_pointers, is_error_group

Cell = str | float | bool | None
Glossary = Mapping[str, tuple[str, str]]
"""The label and unit of each pointer that an analysis names."""

_SHORT_LIST = 6
_NAMING = ("pointer", "label", "unit")


@dataclass(eq=False)
class Item:
    """A single figure, or a column of a table. A row's index goes between the pointer's halves."""

    pointer: tuple[str, str]
    label: str
    unit: str
    note: str
    values: list[Cell]
    error: "Item | None" = None
    reason: "Item | None" = None


@dataclass(eq=False)
class Block:
    """A list of single figures, or a table of `rows` rows."""

    title: str
    items: list[Item] = field(default_factory=list)
    rows: int | None = None
    note: str = ""

    def with_companions(self) -> list[Item]:
        """Return the items, each followed by its standard error and its reason."""
        return [one for item in self.items for one in (item, item.error, item.reason) if one]


@dataclass(frozen=True)
class Place:
    """A value in a document, with its schema and what "as input" and "as output" mean there."""

    value: Any
    node: Node
    pointer: str = ""
    glossary: Glossary = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    @property
    def unit(self) -> str:
        """The unit of the value."""
        return self.units.get(self.node.unit, self.node.unit)

    def children(self) -> "Iterator[tuple[str, Place]]":
        """Yield the fields of an object or the items of a list."""
        node, units = self.node.holding(self.value), self._units_inside()
        is_object = isinstance(self.value, dict)
        for name, value in self.value.items() if is_object else enumerate(self.value):
            key = str(name)
            child = node.child(key) or Node(label=in_words(key) if is_object else node.label)
            if key in self.glossary:
                child = Node(label=self.glossary[key][0], unit=self.glossary[key][1])
            pointer = self.pointer + pointers.join([key])
            yield key, Place(value, child, pointer, self.glossary, units)

    def _units_inside(self) -> Mapping[str, str]:
        if not isinstance(self.value, dict):
            return self.units
        units = dict(self.units)
        if isinstance(unit := self.value.get("unit"), str):
            units["as output" if "pointer" in self.value else "as unit"] = unit
        for key, side in (("input", "input"), ("vary", "input"), ("output", "output")):
            named = self.value.get(key)
            pointer = named.get("pointer") if isinstance(named, dict) else named
            if isinstance(pointer, str) and pointer in self.glossary:
                units[f"as {side}"] = self.glossary[pointer][1]
        return units


def glossary_of(result: Mapping[str, Any]) -> Glossary:
    """Collect the objects at the top of a result that give a pointer its label and unit."""
    entries = (
        e for top in result.values() for e in (top[:100] if isinstance(top, list) else [top])
    )
    return {e["pointer"]: (e["label"], e["unit"]) for e in entries if _names_a_pointer(e)}


def blocks(place: Place, title: str = "", *, tables: bool = True) -> list[Block]:
    """Return everything in an object, with its own figures gathered in one block.

    That block comes first, except at the top of a result, whose order says what matters most.
    """
    own, found = Block(title, note=place.node.note), list[Block]()
    naming = _NAMING if _names_a_pointer(place.value) else ()
    children = [child for key, child in place.children() if key not in naming]
    columns = _columns(children)
    position = 0
    for child in children:
        value = child.value
        if not own.items and not place.pointer:
            position = len(found)
        if _is_plain_list(value) and len(value) in columns:
            continue
        if _is_plain_list(value) or is_error_group(child.pointer) or _is_lone_figure(child):
            own.items += [_item(leaf, label) for label, leaf in _leaves(child)]
        elif isinstance(value, dict):
            found += blocks(child, joined(title, child.node.label), tables=tables)
        elif isinstance(value, list):
            found += _list_blocks(child, title, tables)
        elif value is not None or child.node.kinds & (SCALARS | {"any"}):
            own.items.append(_item(child))
    found += [_side_by_side(group, title) for group in columns.values() if tables]
    own.items = _paired(own.items)
    found.insert(position, own)
    return [block for block in found if block.items]


def _is_plain_list(value: object) -> bool:
    return isinstance(value, list) and not any(isinstance(item, dict | list) for item in value)


def _columns(places: list[Place]) -> dict[int, list[Place]]:
    """Group the lists that make tables by their length. One or two short ones make none."""
    lists: dict[int, list[Place]] = {}
    for place in places:
        if place.value and _is_plain_list(place.value):
            lists.setdefault(len(place.value), []).append(place)
    return {rows: group for rows, group in lists.items() if rows > _SHORT_LIST or len(group) > 2}


def _is_lone_figure(place: Place) -> bool:
    """Whether an inner object is just a mean with its error, which needs no heading."""
    is_estimate = isinstance(place.value, dict) and place.value.keys() == {"mean", "standard_error"}
    return is_estimate and place.pointer.count("/") > 1


def _names_a_pointer(value: object) -> bool:
    return isinstance(value, dict) and all(isinstance(value.get(key), str) for key in _NAMING)


def _item(place: Place, label: str = "") -> Item:
    node = place.node
    return Item((place.pointer, ""), label or node.label, place.unit, node.note, [place.value])


def _list_blocks(place: Place, outer_title: str, tables: bool) -> list[Block]:
    """A list is a table, unless its items are outputs of an analysis or hold tables themselves."""
    title, items = joined(outer_title, place.node.label), place.value
    if not any(_names_a_pointer(item) or _holds_table(item) for item in items):
        return [_table(place, title)] if tables else []
    found = []
    for key, child in place.children():
        name = value_at(child.value, "/name") or int(key) + 1
        own_title = child.value["label"] if _names_a_pointer(child.value) else f"{title} ({name})"
        as_object = replace(child, value={"": child.value})
        found += blocks(
            child if isinstance(child.value, dict) else as_object, own_title, tables=tables
        )
    return found


def _holds_table(value: object) -> bool:
    """Whether an object has a long list, or a list of objects, at any depth."""
    return isinstance(value, dict) and any(
        len(inner) > 2 * _SHORT_LIST or any(isinstance(item, dict | list) for item in inner)
        if isinstance(inner, list)
        else _holds_table(inner)
        for key, inner in value.items()
        if not key.startswith("/")  # what a sweep sets stays in its row
    )


def _leaves(place: Place, label: str | None = None) -> Iterator[tuple[str, Place]]:
    """Yield every single value at or below a place, with a label relative to it."""
    label = place.node.label if label is None else label
    if not isinstance(place.value, dict | list):
        yield label, place
        return
    for key, child in place.children():
        if isinstance(place.value, list):
            inner = (
                f"{label} {int(key) + 1}".strip() if len(place.value) > 1 or not label else label
            )
        else:
            inner = child.node.label if key.startswith("/") else joined(label, child.node.label)
        yield from _leaves(child, inner)


def _table(place: Place, title: str) -> Block:
    """Give each field of the rows a column. A unit that differs by row keeps its general name."""
    rows = len(place.value)
    columns: dict[tuple[str, str], Item] = {}
    for key, row in place.children():
        for label, leaf in _leaves(row, ""):
            name = leaf.pointer.removeprefix(row.pointer), leaf.node.unit
            if name not in columns:
                pointer, label = (place.pointer, name[0]), label or place.node.label
                note = leaf.node.note if isinstance(row.value, dict) else ""
                columns[name] = Item(pointer, label, leaf.unit, note, [None] * rows)
            columns[name].values[int(key)] = leaf.value
            if columns[name].unit != leaf.unit:
                columns[name].unit = leaf.node.unit
    return Block(title, _paired(list(columns.values())), rows, place.node.note)


def _side_by_side(lists: list[Place], title: str) -> Block:
    """Put lists of one length next to each other."""
    items = _paired(
        [
            Item((one.pointer, ""), one.node.label, one.unit, one.node.note, one.value)
            for one in lists
        ]
    )
    named = [item.label for item in items if not isinstance(item.values[0], str)] or [
        items[0].label
    ]
    return Block(
        joined(title, named[0] + " and more" * (len(named) > 1)), items, len(lists[0].value)
    )


def _paired(items: list[Item]) -> list[Item]:
    """Attach each standard error and each reason to its figure, or to a list's first item."""
    names = ["".join(item.pointer).replace("~1", "/") for item in items]
    by_name, attached = dict(zip(names, items, strict=True)), set()
    objects = dict.fromkeys(name.rpartition("/")[0] for name in names)
    for name, item in zip(names, items, strict=True):
        errors = (by_name[at] for at in error_pointers(name, objects) if at in by_name)
        item.error = next(errors, None)
        item.reason = by_name.get(f"{name.removesuffix('/0')}_reason")
        for companion, role in ((item.error, "standard error"), (item.reason, "reason")):
            if companion:
                companion.label = f"{item.label}: {role}"
                attached.add(id(companion))
    return [item for item in items if id(item) not in attached]
