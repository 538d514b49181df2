"""The valuation under analysis: change its inputs by pointer, run it, and read its outputs."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic import Field

from optionwatt import catalog, pointers
from optionwatt.analyses import fields
from optionwatt.analyses.fields import Node, value_at
from optionwatt.analyses.variables import Variable, error_pointers, full_label, locate, overlaps
from optionwatt.errors import InputError
from optionwatt.schema import Input, Output, Result
from optionwatt.series.timeseries import Series
from optionwatt.valuation import Valuation, refusing_extremes

Changes = Mapping[str, Any]
"""New values by input pointer, applied in order."""

Scalar = bool | int | float | str | None

OVERHEAD_SECONDS = 5e-5
"""What one case costs beyond the valuation's own work."""

_ALWAYS_AFFORDABLE_SECONDS = 5


class Outcome(Output):
    """The outputs of one case by pointer, with the reason for each that is null, or a refusal."""

    values: dict[str, Scalar] = Field(default_factory=dict)
    reasons: dict[str, str] = Field(default_factory=dict)
    warnings: list[str] = Field(default_factory=list)
    refusal: str | None = None

    def number(self, pointer: str | None) -> float | None:
        """Return an output as a number. True counts as 1."""
        value = self.values.get(pointer or "")
        return float(value) if isinstance(value, int | float) else None

    def reason(self, pointer: str) -> str | None:
        """Return why an output has no value."""
        return self.refusal or self.reasons.get(pointer)


@dataclass(frozen=True)
class Subject:
    """A valuation with its base request, as the caller wrote it, and the series that it names."""

    name: str
    document: Mapping[str, Any]
    series: Mapping[str, Series] | None

    @property
    def valuation(self) -> Valuation[Any, Any]:
        """The catalog's entry."""
        return catalog.find(self.name)

    @property
    def inputs(self) -> Node:
        """The schema of the request."""
        return fields.of_request(self.valuation.input)

    @property
    def outputs(self) -> Node:
        """The schema of the result."""
        return fields.of_result(self.valuation.result)

    @cached_property
    def filled(self) -> dict[str, Any]:
        """The base request with its defaults filled in."""
        return self.parse({}).model_dump(mode="json")

    def input_field(self, pointer: str, kinds: Set[str] | None = None) -> Node:
        """Return the schema of an input, or refuse the pointer."""
        return locate(self.inputs, pointer, kinds, self.filled)[-1]

    def is_whole(self, pointer: str) -> bool:
        """Whether an input takes whole numbers only."""
        return "number" not in self.input_field(pointer).kinds

    def input(self, pointer: str) -> Variable:
        """Name an input, by its own label alone where no other input shares that."""
        path = self.inputs.path(pointer, self.filled) or locate(self.inputs, pointer, None)
        is_unique = self._input_labels.count(path[-1].label) == 1
        in_list = any(key.isdigit() for key in pointers.split(pointer))
        label = full_label(pointer, path, self.filled) if in_list or not is_unique else None
        unit = self._own_unit(pointer, path[-1].unit)
        return Variable(pointer=pointer, label=label or path[-1].label, unit=unit)

    def _own_unit(self, pointer: str, unit: str) -> str:
        """Turn currency/unit into currency/MWh, if an object around the input has that `unit`."""
        while pointer := pointer.rpartition("/")[0]:
            if isinstance(named := value_at(self.filled, f"{pointer}/unit"), str) and named:
                return "/".join(named if part == "unit" else part for part in unit.split("/"))
        return unit

    @cached_property
    def _input_labels(self) -> list[str]:
        below = self.inputs.below(self.filled)
        return [node.label for at, node in below if value_at(self.filled, at) is not None]

    def output(self, pointer: str, kinds: Set[str] = fields.SCALARS) -> Variable:
        """Name an output, or refuse the pointer."""
        path = locate(self.outputs, pointer, kinds)
        return Variable(pointer=pointer, label=full_label(pointer, path), unit=path[-1].unit)

    def error_of(self, pointer: str) -> str | None:
        """Return the pointer of an output's standard error, if it has one."""
        parent = pointer.rpartition("/")[0]
        siblings = (self.outputs.path(parent) or [self.outputs])[-1].properties
        candidates = error_pointers(pointer, [f"{parent}/{key}" for key in siblings])
        return next((at for at in candidates if self.outputs.path(at)), None)

    def with_errors(self, outputs: Sequence[str]) -> list[str]:
        """Return output pointers, each followed by that of its standard error."""
        both = (pointer for output in outputs for pointer in (output, self.error_of(output)))
        return list(dict.fromkeys(filter(None, both)))

    def parse(self, changes: Changes) -> Input:
        """Validate the base request with some inputs changed."""
        document: Any = dict(self.document)
        for pointer, value in changes.items():
            try:
                document = self._with_parents(document, pointer, changes)
                document = pointers.replace(document, pointer, value)
            except LookupError:
                raise InputError("This case has no such field.", pointer) from None
        request: Input = self.valuation.parse(document, self.series)
        return request

    def _with_parents(self, document: Any, pointer: str, changes: Changes) -> Any:
        """Write out a default block or list that the request omits and the pointer leads into."""
        parent = pointer.rpartition("/")[0]
        if not parent or value_at(document, parent) is not None:
            return document
        document = self._with_parents(document, parent, changes)
        path = self.inputs.path(parent, self.filled)
        if not path or any(overlaps(changed, parent) for changed in changes):
            return document
        return pointers.replace(document, parent, _stated(value_at(self.filled, parent), path[-1]))

    def seconds(self, changes: Changes) -> float | None:
        """Return the estimated work of a case, or None if its input is refused."""
        try:
            with refusing_extremes():
                return self.valuation.work(self.parse(changes)) + OVERHEAD_SECONDS
        except InputError:
            return None

    def evaluate(self, changes: Changes, outputs: Sequence[str], total_seconds: float) -> Outcome:
        """Run one case. Its seed is the base request's, so all cases share random numbers.

        `total_seconds` is the estimate of the whole analysis. That rests on a sample of cases, so a
        case that alone takes three times as long is refused: it would evade the limit on work.
        """

        def compute() -> Result:
            request = self.parse(changes)
            seconds = self.valuation.work(request)
            if seconds > max(3 * total_seconds, _ALWAYS_AFFORDABLE_SECONDS):
                raise InputError(
                    f"This case alone takes about {seconds:,.0f} seconds, more than was estimated "
                    "for the whole analysis. Run it on its own."
                )
            result: Result = self.valuation.run(request)
            return result

        return outcome_of(compute, outputs)


def outcome_of(compute: Callable[[], Result], outputs: Sequence[str]) -> Outcome:
    """Read the outputs of a computation, or keep its refusal."""
    try:
        with refusing_extremes():
            result = compute()
    except InputError as error:
        return Outcome(refusal=str(error))
    document = result.model_dump(mode="json", include={p.split("/")[1] for p in outputs})
    values = {pointer: value_at(document, pointer) for pointer in outputs}
    values = {at: None if isinstance(v, dict | list) else v for at, v in values.items()}
    reasons = {}
    if missing := [pointer for pointer, value in values.items() if value is None]:
        document = result.model_dump(mode="json", exclude={"meta"})
        reasons = {pointer: _reason(document, pointer) for pointer in missing}
    return Outcome(values=values, reasons=reasons, warnings=result.meta.warnings)


def _reason(result: dict[str, Any], pointer: str) -> str:
    """Return the reason beside a null figure, or beside the null block that would hold it."""
    at = pointer
    while at:
        if isinstance(reason := value_at(result, f"{at}_reason"), str):
            return reason
        at = at.rpartition("/")[0]
    return f"The result has no value at {pointer}."


def _stated(value: Any, node: Node) -> Any:
    """Strip a filled-in value of what its schema fills in again, but for the tags of unions."""
    if isinstance(value, list):
        return [_stated(item, node.child("0") or Node()) for item in value]
    if not isinstance(value, dict):
        return value
    node = node.holding(value)
    implied = {k: s["default"] for k, s in node.properties.items() if "default" in s}
    tags = {k for k, schema in node.properties.items() if "const" in schema}
    return {
        key: _stated(item, node.child(key) or Node())
        for key, item in value.items()
        if key in tags or key not in implied or item != implied[key]
    }
