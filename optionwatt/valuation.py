"""What a valuation is: a frozen input, a result, and a pure function between them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from optionwatt import progress
from optionwatt.arrays import Floats
from optionwatt.charts import Chart
from optionwatt.errors import InputError
from optionwatt.faults import refusal
from optionwatt.schema import Input, Output, Result
from optionwatt.series.timeseries import Series

Request = TypeVar("Request", bound=Input)
Answer = TypeVar("Answer", bound=Result)
Summary = TypeVar("Summary", bound=Output)

TOO_EXTREME = (
    "The numbers are too large or too small to compute with. Check units and magnitudes; "
    "rates and shares are fractions."
)


@dataclass(frozen=True)
class Sharded(Generic[Request, Summary, Answer]):
    """An evaluation split into shards, each of about two seconds or less.

    The split depends on the request alone, a shard seeds itself from the request's seed and its
    own number, and summaries merge in order. So the result is the same bit for bit on any number
    of workers. Summaries travel as JSON.
    """

    count: Callable[[Request], int]
    run: Callable[[Request, int], Summary]
    summary: type[Summary]
    merge: Callable[[Request, Sequence[Summary]], Answer]

    def __call__(self, request: Request) -> Answer:
        count = self.count(request)
        summaries = []
        for shard in range(count):
            with progress.part(shard, count):
                summaries.append(self.run(request, shard))
        return self.merge(request, summaries)


@dataclass(frozen=True)
class OnArrays(Generic[Request]):
    """A closed form that takes many samples at once.

    `evaluate` gets a valid request in which fields named in `inputs` hold arrays of one length,
    each value within its field's bounds. It returns outputs by JSON pointer, with NaN for a sample
    that needs the ordinary route, or None if this request has no closed form.
    """

    inputs: frozenset[str]
    evaluate: Callable[[Request], Mapping[str, Floats | float] | None]


@dataclass(frozen=True, kw_only=True)
class Valuation(Generic[Request, Answer]):
    """Everything that routes, jobs, analyses and reports need to know of a valuation."""

    title: str
    method: str
    """A paragraph for the API docs and the report: what is computed, how, and after whom."""
    input: type[Request]
    result: type[Answer]
    evaluate: Callable[[Request], Answer]
    """A plain function, or a `Sharded`."""
    example: Mapping[str, Any]
    """A quick request that runs as it stands. Running it compiles the usual kernels."""
    headline: Callable[[Request, Answer], str]
    """The answer or the decision, in a sentence."""
    queued: bool = False
    work: Callable[[Request], float] = lambda request: 1e-3
    """Estimated seconds on one core. Sets limits and priority; within a factor of three will do."""
    charts: Callable[[Request, Answer], Sequence[Chart]] = lambda request, answer: ()
    on_arrays: OnArrays[Request] | None = None

    def parse(self, document: object, series: Mapping[str, Series] | None = None) -> Request:
        """Validate a decoded JSON request. `series` holds what its `series_id` fields name."""
        try:
            return self.input.model_validate(document, context=series or {})
        except ValidationError as error:
            if any(_is_whole(item["input"]) for item in error.errors(include_url=False)):
                return self.parse(_with_integers(document), series)
            raise refusal(error, document, self.input) from None
        except ArithmeticError as error:
            raise InputError(TOO_EXTREME) from error

    def run(self, request: Request) -> Answer:
        """Evaluate a parsed request in this process."""
        with refusing_extremes():
            return self.evaluate(request)


def _is_whole(value: object) -> bool:
    return isinstance(value, float) and value.is_integer() and abs(value) < 2**53


def _with_integers(value: Any) -> Any:
    """Rewrite 20.0 as 20 throughout. JSON Schema takes it for an integer; pydantic does not."""
    if isinstance(value, dict):
        return {key: _with_integers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_integers(item) for item in value]
    return int(value) if _is_whole(value) else value


@contextmanager
def refusing_extremes() -> Iterator[None]:
    """Turn an overflow, or a NaN or infinity on its way into a result, into a refusal."""
    try:
        yield
    except ArithmeticError as error:
        raise InputError(TOO_EXTREME) from error
    except ValidationError as error:
        if any(item["type"] != "finite_number" for item in error.errors()):
            raise
        raise InputError(TOO_EXTREME) from error
