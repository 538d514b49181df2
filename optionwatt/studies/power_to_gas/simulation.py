"""Run the revenue simulation in shards, and pool what they return."""

import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from optionwatt.arrays import Floats
from optionwatt.processes.moments import Moments
from optionwatt.processes.normals import new_state
from optionwatt.schema import Output
from optionwatt.studies.power_to_gas.distribution import SeasonQuantiles
from optionwatt.studies.power_to_gas.plant import PowerToGasRevenueInput
from optionwatt.studies.power_to_gas.sampling import simulate

GROUPS = 20
"""Runs are summarised in this many groups, whose scatter gives the errors of later figures."""

_SECONDS_PER_MONTH = 3e-8
_SECONDS_PER_RUNNING_HOUR = 5e-9
_MONTHS_PER_SHARD = 1_500_000


class Column(IntEnum):
    """What is recorded of each run. Money is for an average quarter, or a change between months."""

    REVENUE = 0
    REVENUE_VARIANCE = 1
    CHANGE = 2
    CHANGE_VARIANCE = 3
    NEGATIVE_PRICES = 4
    CHEAP_HOURS = 5
    OXYGEN = 6
    RUNNING_SHARE = 7


MONTHS = slice(len(Column), len(Column) + 12)
"""Further columns: the mean revenue of each calendar month."""
YEARS = slice(MONTHS.stop, None)
"""The last columns: the mean quarterly revenue of each year."""


class RevenueShard(Output):
    """What one shard of runs found."""

    groups: list[Moments]
    seasons: SeasonQuantiles


def work(request: PowerToGasRevenueInput) -> float:
    """Estimate the seconds that the simulation takes on one core."""
    months = request.months
    running_hours = float(months.hours @ months.running_chance())
    a_run = months.hours.size * _SECONDS_PER_MONTH + running_hours * _SECONDS_PER_RUNNING_HOUR
    return 0.01 + request.runs * a_run


def count_shards(request: PowerToGasRevenueInput) -> int:
    """Return one shard for a small job, else an even number of at most about a second each."""
    seconds = work(request)
    for_memory = request.runs * 12 * request.years / _MONTHS_PER_SHARD
    count = max(seconds, min(seconds / 0.12, 8), for_memory)
    return 1 if count <= 1 else 2 * math.ceil(count / 2)


def run_shard(request: PowerToGasRevenueInput, shard: int) -> RevenueShard:
    """Simulate one shard's runs over the whole horizon."""
    plant, months, shards = request.plant, request.months, count_shards(request)
    runs = len(range(shard, request.runs, shards))
    state = new_state(np.random.SeedSequence(request.seed, spawn_key=(shard,)))
    earnings, parts = simulate(state, months, months.running_chance(), plant.oxygen_per_mwh(), runs)

    monthly = plant.capacity_mw * earnings + plant.reserve_revenue_per_month
    quarterly = monthly.reshape(request.years, 4, 3, runs).sum(axis=2)
    changes = np.diff(monthly, axis=0)
    negative, cheap, running_hours = parts * plant.capacity_mw / (4 * request.years)
    table = np.vstack(
        [
            quarterly.mean(axis=(0, 1)),
            quarterly.var(axis=(0, 1)),
            changes.mean(axis=0),
            changes.var(axis=0),
            negative,
            cheap,
            running_hours * plant.oxygen_per_mwh(),
            parts[2] / months.hours.sum(),
            monthly.reshape(request.years, 12, runs).mean(axis=0),
            quarterly.mean(axis=1),
        ]
    )
    groups = np.array_split(table.T, min(math.ceil(GROUPS / shards), runs))
    return RevenueShard(
        groups=[Moments.of(group) for group in groups],
        seasons=SeasonQuantiles.of(quarterly.swapaxes(0, 1).reshape(4, -1)),
    )


def pooled_groups(shards: Sequence[RevenueShard]) -> list[Moments]:
    """Return the runs of all shards in at most `GROUPS` groups."""
    groups = [group for shard in shards for group in shard.groups]
    return [Moments.merged(groups[first::GROUPS]) for first in range(min(GROUPS, len(groups)))]


def pooled_means(runs: Moments) -> Floats:
    """Return the mean of each column, with the variances taken over all runs and periods.

    Such a variance is the mean of each run's own, plus the variance between the runs' means.
    """
    means = runs.mean()
    means[[Column.REVENUE_VARIANCE, Column.CHANGE_VARIANCE]] += (
        runs.sd()[[Column.REVENUE, Column.CHANGE]] ** 2
    )
    return means


def pooled_sd(runs: Moments, variance: Column) -> tuple[float, float]:
    """Return the deviation over all runs and periods, and its standard error."""
    pooled = pooled_means(runs)[variance]
    between_runs = pooled - runs.means[variance]
    error = math.hypot(
        runs.standard_error()[variance], between_runs * math.sqrt(2 / (runs.count - 1))
    )
    sd = math.sqrt(pooled)
    return sd, error / (2 * sd) if sd else 0.0


def resampled_means(groups: Sequence[Moments]) -> list[Floats]:
    """Return, for each group, the `pooled_means` that another such simulation might give.

    A group's distance from the overall mean is shrunk to the size of the overall mean's own error.
    """
    runs = Moments.merged(groups)
    means = pooled_means(runs)
    return [
        means + (group.mean() - runs.mean()) / math.sqrt(runs.count / group.count - 1)
        for group in groups
    ]
