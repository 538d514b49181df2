"""What the request of every analysis has: a valuation, its input, and pointers into both."""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, Self

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from optionwatt import catalog
from optionwatt.analyses.fields import NUMBERS
from optionwatt.analyses.subject import Changes, Subject
from optionwatt.analyses.variables import overlaps
from optionwatt.errors import InputError, inside
from optionwatt.schema import Input, Meta

MAX_OUTPUTS = 30
QUANTITIES = NUMBERS | {"boolean"}
"""Outputs that can be averaged and compared. True counts as 1."""

_ANALYSES = catalog.GROUPS["Analyses"]


class AnalysisInput(Input):
    """The valuation to analyse, and its base case."""

    valuation: str = Field(
        max_length=100,
        description="Valuation. Any but an analysis.",
        json_schema_extra={"enum": [name for name in catalog.MODULES if name not in _ANALYSES]},
    )
    input: dict[str, Any] = Field(
        max_length=200,
        description="Base case. A complete request for that valuation. Its seed, if it has one, "
        "is used for every case.",
    )

    _subject: Subject = PrivateAttr()

    @model_validator(mode="after")
    def _find_subject(self, info: ValidationInfo) -> Self:
        with inside("/valuation"):
            if self.valuation in _ANALYSES:
                raise InputError("An analysis cannot be analysed. Name the valuation inside it.")
            catalog.find(self.valuation)
        self._subject = Subject(self.valuation, self.input, info.context)
        with inside("/input"):
            self._subject.filled  # noqa: B018 (parses the base case)
        return self

    @property
    def subject(self) -> Subject:
        """The valuation with its base case."""
        return self._subject

    def meta(self, warnings: Iterable[str]) -> Meta:
        """Describe a result, with the base case's defaults filled in and the seed that counts."""
        meta = Meta.of(self.model_copy(update={"input": self.subject.filled}), warnings)
        seed = self.subject.filled.get("seed") if meta.seed is None else meta.seed
        return meta.model_copy(update={"seed": seed})

    def check_outputs(self, outputs: Sequence[str], kinds: Set[str]) -> None:
        """Refuse a pointer in `outputs` that names no such figure, or is listed twice."""
        for index, pointer in enumerate(outputs):
            with inside(f"/outputs/{index}"):
                self.subject.output(pointer, kinds)
                if pointer in outputs[:index]:
                    raise InputError("This output is listed twice. Keep one entry.")

    def check_numbers(self, inputs: Mapping[str, str]) -> None:
        """Refuse pointers that name no number to vary. The keys say where each pointer stands."""
        for at, pointer in inputs.items():
            with inside(at):
                self.subject.input_field(pointer, NUMBERS)
                if pointer.endswith("/seed"):
                    raise InputError("All cases share the seed. To compare seeds, use a sweep.")
        check_distinct(inputs)

    def check_case(self, changes: Changes, at: str, name: str) -> None:
        """Refuse a case that the valuation does not accept. `at` is where the case is stated."""
        try:
            self.subject.parse(changes)
        except InputError as error:
            raise InputError(f"{self.valuation} refuses {name}. {error}", at) from None


def check_distinct(inputs: Mapping[str, str]) -> None:
    """Refuse a pointer that would undo an earlier one. The keys say where each pointer stands."""
    earlier: list[str] = []
    for at, pointer in inputs.items():
        if undone := [other for other in earlier if overlaps(pointer, other)]:
            raise InputError(f"This would replace {undone[0]}, which is already varied.", at)
        earlier.append(pointer)
