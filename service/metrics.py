"""Prometheus metrics: this process's requests, and the shared queue."""

from collections.abc import Iterable
from functools import cache

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.metrics_core import Metric

from workers.statistics import queue_metrics
from workers.store import Store


class Metrics:
    """The metrics of one API process."""

    def __init__(self, store: Store) -> None:
        self._store, self._registry = store, CollectorRegistry()
        requests = Histogram(
            "optionwatt_request_seconds",
            "Time taken to answer. Its _count is the number of requests.",
            ["method", "route", "status"],
            buckets=(0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
            registry=self._registry,
        )
        self._series_of = cache(requests.labels)
        ProcessCollector(registry=self._registry)
        self._registry.register(self)

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        """Count one request."""
        self._series_of(method, route, status).observe(seconds)

    def collect(self) -> Iterable[Metric]:
        """Read the queue's metrics. The registry calls this on every scrape."""
        return queue_metrics(self._store)

    def render(self) -> bytes:
        """Return every metric in Prometheus's text format."""
        return generate_latest(self._registry)
