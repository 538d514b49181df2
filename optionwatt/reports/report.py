"""What every format shows of a stored result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from optionwatt import catalog
from optionwatt.analyses import fields
from optionwatt.analyses.fields import Node, with_unit
from optionwatt.charts import Chart
from optionwatt.errors import InputError
from optionwatt.reports import outline
from optionwatt.reports.outline import Block, Cell, Glossary, Place
from optionwatt.series.timeseries import Series
from optionwatt.valuation import Valuation, refusing_extremes

UNREADABLE = (
    "The summary and the charts are left out, because this result cannot be rebuilt here: it "
    "comes from another release, or a series that it names is missing. All figures are as stored."
)


@dataclass(frozen=True)
class Report:
    """A result as decoded JSON, with the name of its valuation and the series that it names."""

    name: str
    result: Mapping[str, Any]
    series: Mapping[str, Series] | None = None

    @property
    def valuation(self) -> Valuation[Any, Any] | None:
        """The catalog's entry, if it still has one."""
        return _find(self.name)

    @property
    def meta(self) -> Mapping[str, Any]:
        """Version, input, seed and warnings."""
        return self.result.get("meta") or {}

    @property
    def warnings(self) -> Sequence[str]:
        """What to know before relying on the result."""
        return self.meta.get("warnings") or []

    @property
    def request(self) -> dict[str, Any]:
        """The request, with its defaults filled in."""
        return dict(self.meta.get("input") or {})

    @property
    def title(self) -> str:
        """The valuation's title and, for an analysis, that of the valuation inside it."""
        title = self.valuation.title if self.valuation else self.name
        analysed = _find(self.request.get("valuation"))
        return fields.joined(title, analysed.title) if analysed else title

    @property
    def methods(self) -> list[str]:
        """How the result was computed, in paragraphs."""
        valuations = self.valuation, _find(self.request.get("valuation"))
        return [valuation.method.replace("`", "") for valuation in valuations if valuation]

    @cached_property
    def _models(self) -> tuple[Any, Any] | None:
        if self.valuation is None:
            return None
        try:
            request = self.valuation.parse(self.request, self.series)
            return request, self.valuation.result.model_validate(self.result)
        except (InputError, ValidationError):
            return None

    @property
    def headline(self) -> str:
        """The answer in a sentence."""
        if self.valuation and self._models:
            return self.valuation.headline(*self._models)
        return UNREADABLE

    def charts(self) -> Sequence[Chart]:
        """Return what the valuation wants drawn."""
        with refusing_extremes():
            return self.valuation.charts(*self._models) if self.valuation and self._models else ()

    @cached_property
    def _glossary(self) -> Glossary:
        return outline.glossary_of(self.result)

    def readable(self, value: Cell) -> Cell:
        """Put the label and unit of an analysis's input or output in place of its pointer."""
        named = self._glossary.get(value) if isinstance(value, str) else None
        return with_unit(*named) if named else value

    def figures(self, *, tables: bool = True) -> list[Block]:
        """Return the result's figures and tables."""
        node = fields.of_result(self.valuation.result) if self.valuation else Node()
        body = {key: value for key, value in self.result.items() if key != "meta"}
        return outline.blocks(Place(body, node, "", self._glossary), tables=tables)

    def inputs(self) -> list[Block]:
        """Return the request. The base case of an analysis has its own valuation's labels."""
        request, base_case = self.request, []
        if (analysed := _find(request.get("valuation"))) and isinstance(request.get("input"), dict):
            node = fields.of_request(analysed.input)
            base_case = outline.blocks(Place(request.pop("input"), node, "/meta/input/input"))
            for block in base_case:
                block.title = fields.joined("Base case", block.title)
        node = fields.of_request(self.valuation.input) if self.valuation else Node()
        return outline.blocks(Place(request, node, "/meta/input", self._glossary)) + base_case


def _find(name: object) -> Valuation[Any, Any] | None:
    return catalog.find(name) if isinstance(name, str) and name in catalog.MODULES else None
