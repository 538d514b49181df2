"""Run a list of cases: several quick cases to a shard, or several shards to a slow case."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

from pydantic import Field, PrivateAttr

from optionwatt import progress
from optionwatt.analyses.request import AnalysisInput
from optionwatt.analyses.subject import OVERHEAD_SECONDS, Changes, Outcome, Subject, outcome_of
from optionwatt.analyses.tally import Tally, lost, passed_on
from optionwatt.errors import InputError
from optionwatt.schema import Output, Result
from optionwatt.valuation import Sharded, refusing_extremes

FEW_CASES = 200
"""Up to so many cases are estimated one by one, and a slow one among them is split into shards."""

_LONGEST_SPLIT_SECONDS = 1e5  # beyond it, listing the shards would itself take long


def shard_seconds(total_seconds: float) -> float:
    """Return how long a shard should take, so that two workers share a short job too."""
    return min(max(total_seconds / 8, 0.15), 1.5)


class CaseShard(Output):
    """The outcomes of some cases, or the summary of one shard of a slow case."""

    outcomes: list[Outcome] = Field(default_factory=list)
    piece: str | None = None


class _Share(NamedTuple):
    cases: range
    piece: int | None = None


@dataclass(frozen=True)
class Cases:
    """Cases to run, the outputs to read, and each case's estimated seconds."""

    subject: Subject
    changes: Sequence[Changes]
    outputs: Sequence[str]
    seconds: Sequence[float]

    @cached_property
    def total_seconds(self) -> float:
        """The estimated seconds of all cases."""
        return sum(self.seconds)

    @cached_property
    def shares(self) -> list[_Share]:
        """What each shard does."""
        limit = shard_seconds(self.total_seconds)
        may_split = len(self.changes) <= FEW_CASES and self.total_seconds < _LONGEST_SPLIT_SECONDS
        shares: list[_Share] = []
        load = limit
        for index, seconds in enumerate(self.seconds):
            if may_split and seconds > 2 and (pieces := self._pieces(index)) > 1:
                shares += [_Share(range(index, index + 1), piece) for piece in range(pieces)]
                load = limit
            elif load + seconds > limit:
                shares.append(_Share(range(index, index + 1)))
                load = seconds
            else:
                shares[-1] = _Share(range(shares[-1].cases.start, index + 1))
                load += seconds
        return shares

    def _pieces(self, index: int) -> int:
        """Return the number of shards that the valuation itself would give a case."""
        evaluate = self.subject.valuation.evaluate
        if not isinstance(evaluate, Sharded):
            return 1
        try:
            with refusing_extremes():
                return evaluate.count(self.subject.parse(self.changes[index]))
        except InputError:
            return 1

    def run(self, shard: int) -> CaseShard:
        """Do one shard's work."""
        share = self.shares[shard]
        if share.piece is not None:
            sharded: Any = self.subject.valuation.evaluate
            try:
                with refusing_extremes():
                    request = self.subject.parse(self.changes[share.cases.start])
                    return CaseShard(piece=sharded.run(request, share.piece).model_dump_json())
            except InputError as error:
                return CaseShard(outcomes=[Outcome(refusal=str(error))])
        outcomes = []
        for done, index in enumerate(share.cases):
            with progress.part(done, len(share.cases)):
                case = self.changes[index]
                outcomes.append(self.subject.evaluate(case, self.outputs, self.total_seconds))
        return CaseShard(outcomes=outcomes)

    def outcomes(self, shards: Sequence[CaseShard]) -> list[Outcome]:
        """Return every case's outcome, in order."""
        outcomes: list[Outcome] = []
        pairs = zip(self.shares, shards, strict=True)
        for cases, group in groupby(pairs, lambda pair: pair[0].cases):
            own = [shard for _, shard in group]
            finished = next((shard.outcomes for shard in own if shard.outcomes), None)
            with progress.part(cases.start, len(self.changes)):
                merge = partial(self._merge_pieces, cases.start, own)
                outcomes += finished or [outcome_of(merge, self.outputs)]
        return outcomes

    def _merge_pieces(self, index: int, shards: Sequence[CaseShard]) -> Result:
        sharded: Any = self.subject.valuation.evaluate
        summaries = [sharded.summary.model_validate_json(shard.piece) for shard in shards]
        result: Result = sharded.merge(self.subject.parse(self.changes[index]), summaries)
        return result


class CasesInput(AnalysisInput):
    """An analysis whose cases are all known before it runs. Its validator calls `plan`."""

    _cases: Cases = PrivateAttr()

    def plan(
        self, changes: Sequence[Changes], outputs: Sequence[str], seconds: Sequence[float | None]
    ) -> None:
        """Fix the cases. None in `seconds` stands for a case that is refused."""
        costs = [cost or OVERHEAD_SECONDS for cost in seconds]
        self._cases = Cases(self.subject, changes, self.subject.with_errors(outputs), costs)

    @property
    def cases(self) -> Cases:
        """The cases to run."""
        return self._cases

    def work(self) -> float:
        """Return the estimated seconds of all cases."""
        return self._cases.total_seconds


Request = TypeVar("Request", bound=CasesInput)
Answer = TypeVar("Answer", bound=Result)


def in_shards(
    conclude: Callable[[Request, list[Outcome]], Answer],
) -> Sharded[Request, CaseShard, Answer]:
    """Return the evaluation that runs a request's cases and hands their outcomes to `conclude`."""
    return Sharded(
        count=lambda request: len(request.cases.shares),
        run=lambda request, shard: request.cases.run(shard),
        summary=CaseShard,
        merge=lambda request, shards: conclude(request, request.cases.outcomes(shards)),
    )


def case_warnings(outcomes: Sequence[Outcome], outputs: Sequence[str]) -> list[str]:
    """Say which cases have no value, and pass on the valuation's warnings.

    If it refused every case, the analysis is refused too.
    """
    valued = [outcome for outcome in outcomes if outcome.refusal is None]
    if not valued:
        raise InputError(f"Every case is refused. The first: {outcomes[0].refusal}", "/input")
    total = len(outcomes)
    warnings = lost(Tally.of(o.refusal for o in outcomes), total, "cases were refused")
    for pointer in outputs:
        reasons = Tally.of(outcome.reasons.get(pointer) for outcome in valued)
        warnings += lost(reasons, total, f"cases have no value at {pointer}")
    inner = Tally.of(warning for outcome in valued for warning in outcome.warnings)
    return warnings + passed_on(inner, len(valued), "cases")
