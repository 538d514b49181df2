"""The state of the queue, as Prometheus metrics. Every API process reports the same values."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.metrics_core import Metric

from workers import broker, sweeper
from workers.store import Store, UnavailableError, key

_DURATION_POWERS = range(-2, 8)  # store.lua counts durations by powers of four


def queue_metrics(store: Store) -> Iterator[Metric]:
    """Yield the queue's metrics, or only `optionwatt_redis_up 0` if Redis does not answer."""
    try:
        metrics = list(_read(store))
    except UnavailableError:
        metrics = []
    yield _gauge("redis_up", "Whether Redis answers.", bool(metrics))
    yield from metrics


def _read(store: Store) -> Iterator[Metric]:
    with store.client() as client:
        now = client.time()[0]
        waiting = {lane: client.zcard(key("queued", lane)) for lane in broker.LANES}
        running, live = client.zcard(key("leases")), client.zcard(key("live"))
        oldest = client.zrange(key("live"), 0, 0, withscores=True)
        memory = client.info("memory")["used_memory"]
        counters = {k.decode(): float(v) for k, v in client.hgetall(key("counters")).items()}

    depth = GaugeMetricFamily("optionwatt_queue_depth", "Steps waiting.", labels=["lane"])
    for lane, count in waiting.items():
        depth.add_metric([lane], count)
    yield depth
    yield _gauge("steps_running", "Steps that hold a lease.", running)
    yield _gauge("jobs_unfinished", "Jobs accepted or running.", live)
    age = max(now - oldest[0][1], 0) if oldest else 0
    yield _gauge("oldest_job_age_seconds", "Age of the oldest unfinished job.", age)
    yield _gauge("worker_slots", "Live worker slots.", len(sweeper.live_slots(store)))
    yield _gauge("redis_used_bytes", "Memory that Redis uses.", memory)

    for name, meaning in (("retries", "after a crash or a lost lease"), ("resent", "as lost")):
        text = f"Steps sent again {meaning}."
        yield CounterMetricFamily(f"optionwatt_step_{name}", text, counters.get(name, 0))
    ended = CounterMetricFamily("optionwatt_jobs", "Jobs ended.", labels=["valuation", "status"])
    for name, total in sorted(counters.items()):
        if name.startswith("jobs:"):
            ended.add_metric(name.split(":")[1:], total)
    yield ended

    within = accumulate(counters.get(f"duration_bucket:{power}", 0) for power in _DURATION_POWERS)
    buckets = [(str(4.0**power), n) for power, n in zip(_DURATION_POWERS, within, strict=True)]
    buckets.append(("+Inf", sum(sample.value for sample in ended.samples)))
    yield HistogramMetricFamily(
        "optionwatt_job_duration_seconds",
        "Time from a job's acceptance to its end.",
        buckets,
        counters.get("duration_sum", 0),
    )


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"optionwatt_{name}", meaning, float(value))
