"""Run a valuation over random draws of its inputs, in shards, and keep the outputs.

The draws come in independent replicates, each seeded by its number. Their spread gives errors that
are valid for Latin hypercube and Sobol points, and the split into shards changes no figure.
"""

import base64
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from optionwatt import progress
from optionwatt.analyses.array_route import ArrayRoute
from optionwatt.analyses.cases import shard_seconds
from optionwatt.analyses.request import MAX_OUTPUTS, QUANTITIES, AnalysisInput
from optionwatt.analyses.subject import OVERHEAD_SECONDS, Changes
from optionwatt.analyses.tally import Tally, lost, passed_on
from optionwatt.analyses.variables import Pointer
from optionwatt.arrays import Floats, Ints
from optionwatt.errors import InputError, inside
from optionwatt.processes.correlation import (
    Correlation,
    correlation_matrix,
    correlation_warnings,
    tie_warnings,
)
from optionwatt.processes.distributions import Uncertain
from optionwatt.processes.sampling import Sampling, draw
from optionwatt.schema import Output, Result, Seed
from optionwatt.valuation import Sharded

REPLICATES = 32
MAX_KEPT = 4_000_000
"""Evaluations times outputs. Each is kept, in 8 bytes, until the job ends."""

_PROBES = 32
_SECONDS_A_VALUE = 2e-7
"""To summarise one value of an output, or to rank one of an input."""
_ARRAY_SHARE = 0.002
"""What a draw costs in an array, against a call of its own."""


class DrawsInput(AnalysisInput):
    """An analysis over random draws of some inputs."""

    outputs: list[Pointer] = Field(
        min_length=1, max_length=MAX_OUTPUTS, description="Outputs. JSON pointers into the result."
    )
    uncertain: list[Uncertain] = Field(min_length=1, max_length=50, description="Uncertain inputs.")
    correlations: list[Correlation] = Field(
        [], max_length=1225, description="Rank correlations. Pairs not listed have none."
    )
    runs: int
    sampling: Sampling
    seed: Seed = 1

    _correlations: Floats = PrivateAttr()
    _whole: list[bool] = PrivateAttr()
    _route: ArrayRoute | None = PrivateAttr()
    _seconds: float = PrivateAttr()

    @model_validator(mode="after")
    def _plan_draws(self) -> Self:
        self.check_outputs(self.outputs, QUANTITIES)
        self.check_numbers({f"/uncertain/{i}/input": at for i, at in enumerate(self.pointers)})
        with inside("/correlations"):
            self._correlations = correlation_matrix(self.correlations, self.pointers)
        if (most := MAX_KEPT // (self.evaluations_a_run * len(self.outputs))) < self.runs:
            raise InputError(
                f"At most {MAX_KEPT:,} output values are kept, which allows {most:,} runs here. "
                "Lower runs, or ask for fewer outputs.",
                "/runs",
            )
        self._whole = [self.subject.is_whole(pointer) for pointer in self.pointers]
        self._probe()
        return self

    def _probe(self) -> None:
        """Try a fixed sample of draws, to choose the route and to estimate the work."""
        rng = np.random.default_rng(0)
        rows = draw(self.uncertain, _PROBES, rng, rank_correlations=self._correlations)
        cases = [self.case(row) for row in rows]
        seconds = [self.subject.seconds(case) for case in cases]
        valid = [case for case, cost in zip(cases, seconds, strict=True) if cost]
        if not valid:
            self.check_case(cases[0], "/uncertain", f"all of {_PROBES} trial draws")
        self._route = ArrayRoute.find(self.subject, valid[0], self.outputs) if valid else None
        costs = np.array([cost or 3 * OVERHEAD_SECONDS for cost in seconds])
        if self._route:
            in_full = np.isnan(self._route.evaluate(self._rounded(rows))).any(axis=1)
            costs *= np.where(in_full, 1, _ARRAY_SHARE)
        rare = self._rare_seconds(valid[0]) if valid and not self._route else 0
        drawing = sum(item.seconds_a_draw for item in self.uncertain)
        self._seconds = max(float(costs.mean()), rare) + drawing

    def _rare_seconds(self, valid_case: Changes) -> float:
        """Return the most that a huge size, too rare for the sample, adds to the mean draw."""
        tails = 10.0 ** -np.arange(2, max(math.log10(self.evaluations) + 1, 4))
        shares, costs = np.tile(tails, 2), [0.0]
        rows = np.array([item.quantile(np.append(tails, 1 - tails)) for item in self.uncertain]).T
        for share, row in zip(shares.tolist(), rows, strict=True):
            for pointer, value in self.case(row).items():
                costs.append(share * (self.subject.seconds({**valid_case, pointer: value}) or 0))
        return max(costs)

    @property
    def pointers(self) -> list[str]:
        """The uncertain inputs."""
        return [item.input for item in self.uncertain]

    @property
    def evaluations_a_run(self) -> int:
        """How often one run calls the valuation."""
        return 1

    @property
    def evaluations(self) -> int:
        """How often the analysis calls the valuation."""
        return self.runs * self.evaluations_a_run

    @property
    def replicate_edges(self) -> Ints:
        """The first run of each replicate, and the end of the last."""
        count = min(REPLICATES, self.runs)
        return np.arange(count + 1) * self.runs // count

    def replicate(self, index: int) -> Floats:
        """Return the inputs of every evaluation of one replicate, one to a row."""
        runs = int(np.diff(self.replicate_edges)[index])
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        return self._rounded(self.design(runs, rng))

    def design(self, runs: int, rng: np.random.Generator) -> Floats:
        """Return the rows to evaluate for so many runs."""
        matrix = self._correlations
        return draw(self.uncertain, runs, rng, sampling=self.sampling, rank_correlations=matrix)

    def _rounded(self, rows: Floats) -> Floats:
        return np.where(self._whole, rows.round(), rows)

    def case(self, row: Floats) -> Changes:
        """Return one row of inputs as changes to the base case."""
        columns = zip(self.pointers, self._whole, row.tolist(), strict=True)
        return {pointer: round(value) if whole else value for pointer, whole, value in columns}

    def sampling_warnings(self) -> list[str]:
        """Say where the draws differ from the stated distributions and correlations."""
        warnings = [
            f"{item.input} takes whole numbers, so its draws were rounded."
            for item, whole in zip(self.uncertain, self._whole, strict=True)
            if whole and np.any(item.quantile(np.linspace(0.001, 0.999, 100)) % 1)
        ]
        if self.correlations:
            rng, matrix = np.random.default_rng(0), self._correlations
            trial = draw(self.uncertain, 4096, rng, sampling="sobol", rank_correlations=matrix)
            warnings += correlation_warnings(matrix)
            warnings += tie_warnings(self.correlations, self.pointers, self._rounded(trial))
        return warnings

    def work(self) -> float:
        """Return the estimated seconds to value all draws and to summarise them."""
        summarised = len(self.outputs) * (self.evaluations + self.runs * len(self.uncertain))
        return self.evaluations * self._seconds + _SECONDS_A_VALUE * summarised

    def shard_count(self) -> int:
        """Return the number of shards. A slow valuation gets one for each evaluation."""
        seconds = self.evaluations * self._seconds
        by_size = self.evaluations * (len(self.outputs) + len(self.uncertain)) / 1e6
        return min(math.ceil(max(seconds / shard_seconds(seconds), by_size)), self.evaluations)


class DrawShard(Output):
    """The outputs of some evaluations, as base64 of little-endian doubles with NaN for no value."""

    values: str
    refusals: list[Tally]
    nulls: list[list[Tally]]
    warnings: list[Tally]
    valued: int
    """How many evaluations gave a whole result, whose warnings were read."""
    own_errors: list[float]
    """For each output, the largest standard error that the valuation itself gave."""


def _run_shard(request: DrawsInput, shard: int) -> DrawShard:
    rows = _rows_of(request, shard)
    subject, outputs = request.subject, request.outputs
    if request._route:
        values = request._route.evaluate(rows)
        # A closed form gives no warnings, so the most extreme draws are valued in full as well.
        in_full = np.asarray(np.isnan(values).any(axis=1))
        if (done := np.flatnonzero(~in_full)).size:
            table = np.hstack([rows[done], values[done]])
            in_full[done[table.argmin(axis=0)]] = in_full[done[table.argmax(axis=0)]] = True
    else:
        values, in_full = np.full((len(rows), len(outputs)), np.nan), np.ones(len(rows), np.bool_)

    read, total_seconds, outcomes = subject.with_errors(outputs), request.work(), []
    indices = np.flatnonzero(in_full)
    for count, index in enumerate(indices):
        with progress.part(count, indices.size):
            outcomes.append(subject.evaluate(request.case(rows[index]), read, total_seconds))
    numbers = [[outcome.number(pointer) for pointer in outputs] for outcome in outcomes]
    values[indices] = np.array(numbers, dtype=np.float64)
    return DrawShard(
        values=base64.b64encode(values.astype("<f8").tobytes()).decode(),
        refusals=Tally.of(outcome.refusal for outcome in outcomes),
        nulls=[Tally.of(outcome.reasons.get(at) for outcome in outcomes) for at in outputs],
        warnings=Tally.of(warning for outcome in outcomes for warning in outcome.warnings),
        valued=sum(outcome.refusal is None for outcome in outcomes),
        own_errors=[
            max(outcome.number(error) or 0 for outcome in outcomes)
            for error in map(subject.error_of, outputs)
        ],
    )


def _rows_of(request: DrawsInput, shard: int) -> Floats:
    """Return a shard's rows, drawing again each replicate that it touches."""
    start, stop = (n * request.evaluations // request.shard_count() for n in (shard, shard + 1))
    edges = request.replicate_edges * request.evaluations_a_run
    first, last = np.searchsorted(edges, [start, stop - 1], side="right") - 1
    rows = np.vstack([request.replicate(index) for index in range(first, last + 1)])
    return rows[start - edges[first] : stop - edges[first]]


@dataclass(frozen=True)
class Draws:
    """The outputs of all evaluations, one to a row, and the reasons for those that are NaN."""

    values: Floats
    replicate_of_run: Ints
    """Runs with different numbers are independent. Under random sampling every run is."""
    refusals: list[Tally]
    nulls: list[list[Tally]]
    warnings: list[str]


def _gather(request: DrawsInput, shards: Sequence[DrawShard]) -> Draws:
    total, noun = request.evaluations, "draws"
    packed = b"".join(base64.b64decode(shard.values) for shard in shards)
    refusals = Tally.merged(tally for shard in shards for tally in shard.refusals)
    if sum(tally.count for tally in refusals) == total:
        raise InputError(f"Every draw is refused. The first: {refusals[0].message}", "/uncertain")
    warnings = lost(refusals, total, f"{noun} were refused, and the figures leave them out")
    nulls = []
    for index, pointer in enumerate(request.outputs):
        nulls.append(Tally.merged(tally for shard in shards for tally in shard.nulls[index]))
        what = f"{noun} have no value at {pointer}, and its figures leave them out"
        warnings += lost(nulls[-1], total, what)
        if own_error := max(shard.own_errors[index] for shard in shards):
            warnings.append(
                f"{pointer} is itself simulated, with a standard error of up to {own_error:.3g}. "
                "All draws share its random numbers, so the errors given here do not include that."
            )
    warnings += request.sampling_warnings()
    inner = Tally.merged(tally for shard in shards for tally in shard.warnings)
    warnings += passed_on(inner, sum(shard.valued for shard in shards), noun)
    sizes = np.diff(request.replicate_edges)
    is_random = request.sampling == "random"
    replicates = np.arange(request.runs) if is_random else np.repeat(np.arange(sizes.size), sizes)
    values = np.frombuffer(packed, "<f8").reshape(total, -1).astype(np.float64, copy=False)
    return Draws(values, replicates, refusals, nulls, warnings)


Request = TypeVar("Request", bound=DrawsInput)
Answer = TypeVar("Answer", bound=Result)


def over_draws(conclude: Callable[[Request, Draws], Answer]) -> Sharded[Request, DrawShard, Answer]:
    """Return the evaluation that values a request's draws and hands them to `conclude`."""

    def merge(request: Request, shards: Sequence[DrawShard]) -> Answer:
        with np.errstate(over="raise", invalid="raise"):
            return conclude(request, _gather(request, shards))

    return Sharded(DrawsInput.shard_count, _run_shard, DrawShard, merge)
