"""`optionwatt api` and `optionwatt worker` against a redis-server, as Compose runs them."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from urllib.parse import quote

import pytest
import yaml

from optionwatt import evaluate
from tests.service import stack
from tests.service.samples import ASYNC, NPV, accepted, problem, revenue
from workers import broker
from workers.settings import Settings
from workers.store import Store, key

PASSWORD = "p@ss/w:rd #1"
COMPOSE = yaml.safe_load((stack.ROOT / "docker-compose.yml").read_text())["services"]

needs_redis_server = pytest.mark.skipif(not shutil.which("redis-server"), reason="no redis-server")


def run(*command, **options):
    return subprocess.run(
        [str(word) for word in command], capture_output=True, check=True, **options
    )


def test_start_up_warns_of_a_redis_that_could_lose_jobs(redis):
    store = Store(Settings(redis_url=redis.url))
    assert store.durability_warnings() == []
    redis.client.config_set("appendonly", "no", "maxmemory-policy", "allkeys-lru")
    with stack.worker(redis.url, 1) as worker:
        worker.await_output("(?s)lacks persistence.*may evict")


def test_compose_needs_a_key_and_does_not_publish_redis():
    assert "ports" not in COMPOSE["redis"]
    assert ":?" in COMPOSE["api"]["environment"]["OPTIONWATT_API_KEYS"]
    assert all(one["restart"] and one["healthcheck"]["test"] for one in COMPOSE.values())


@pytest.mark.system
@needs_redis_server
def test_composes_commands_work_with_a_password_tls_and_two_apis(tmp_path):
    certificate, private, port = tmp_path / "cert.pem", tmp_path / "key.pem", stack.free_port()
    run(
        *("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1"),
        *("-addext", "subjectAltName=IP:127.0.0.1", "-keyout", private, "-out", certificate),
    )
    options = [
        *COMPOSE["redis"]["command"][1:],
        *("--bind", "127.0.0.1", "--tls-port", port, "--tls-auth-clients", "no"),
        *("--tls-cert-file", certificate, "--tls-key-file", private, "--requirepass", PASSWORD),
    ]
    untrusted = f"rediss://:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/3"
    url, secret = f"{untrusted}?ssl_ca_certs={certificate}", "s" * 24
    check = [*stack.COMMAND, *COMPOSE["worker"]["healthcheck"]["test"][2:]]
    with (
        stack.Redis(*options, binary="redis-server"),
        stack.Api(url, stack.COMMAND, api_keys=secret) as first,
        stack.Api(url, stack.COMMAND, api_keys=secret) as second,
        stack.client(first.url, secret) as one,
        stack.client(second.url, secret) as other,
    ):
        assert subprocess.run(check, env=stack.environment(redis_url=url)).returncode == 1
        with (
            stack.Process([*stack.COMMAND, *COMPOSE["worker"]["command"]], redis_url=url) as worker,
            stack.Process([*stack.COMMAND, *COMPOSE["express"]["command"]], redis_url=url),
        ):
            route, request, headers = (
                "/v1/power-to-gas-revenue",
                revenue(20_000),
                {"Idempotency-Key": "k"},
            )
            job = accepted(one.post(route, json=request, headers=headers))
            assert accepted(other.post(route, json=request, headers=headers))["id"] == job["id"]
            assert stack.result(other, job) == evaluate("power-to-gas-revenue", request)
            run(*check, env=stack.environment(redis_url=url))
            assert "w:rd" not in first.output + worker.output
            assert "w%3Ard" not in first.output + worker.output

        with stack.Api(untrusted, stack.COMMAND) as wary, stack.client(wary.url) as http:
            problem(http.post("/v1/npv", json=NPV, headers=ASYNC), 503)
        with pytest.raises(Exception, match="CERTIFICATE_VERIFY_FAILED"):
            broker.create_app(Settings(redis_url=untrusted), 5).send_task(broker.TASK)


@contextmanager
def hosts():
    """Make three network namespaces: a hub for Redis, and two hosts with a link to it each."""
    hub, *others = names = [f"optionwatt-{os.getpid()}-{name}" for name in ("hub", "a", "b")]
    try:
        for name in names:
            try:
                run("ip", "netns", "add", name)
            except (OSError, subprocess.CalledProcessError):
                pytest.skip("network namespaces need iproute2 and root")
        for number, name in enumerate(others, 1):
            link = f"link{number}"
            run("ip", "-n", hub, "link", "add", link, "type", "veth", "peer", link, "netns", name)
            for end, host in enumerate((hub, name), 1):
                run(
                    "ip",
                    "-n",
                    host,
                    "address",
                    "add",
                    f"192.0.2.{4 * number + end}/30",
                    "dev",
                    link,
                )
                run("ip", "-n", host, "link", "set", link, "up")
        yield names
    finally:
        for name in filter(lambda _: shutil.which("ip"), names):
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


@pytest.mark.system
@needs_redis_server
def test_two_hosts_share_a_job_that_finishes_when_one_is_cut_off(tmp_path):
    def on(host, *command):
        return ("ip", "netns", "exec", host, *command)

    def workers_seen():
        return (
            {line.split()[1] for line in trace.read_text().splitlines()}
            if trace.exists()
            else set()
        )

    trace, options = tmp_path / "trace", ("--port", 6379, "--protected-mode", "no")
    with (
        hosts() as (hub, a, b),
        stack.Redis(*options, binary="redis-server", prefix=on(hub)) as redis,
        stack.Api(redis.url) as api,
        stack.worker("redis://192.0.2.5", 1, command=on(a, *stack.RIGGED), lease_seconds=3),
        stack.worker("redis://192.0.2.9", 1, command=on(b, *stack.RIGGED), lease_seconds=3),
        stack.client(api.url) as http,
    ):
        stack.until(lambda: http.get("/health/ready").json().get("worker_slots") == 2)
        job = accepted(
            http.post("/v1/rigged", json={"shards": 12, "seconds": 1, "trace": str(trace)})
        )
        stack.until(lambda: len(workers_seen()) == 2)
        run("ip", "-n", hub, "link", "set", "link2", "down")
        assert stack.result(http, job)["numbers"] == list(range(12))
        assert float(redis.client.hget(key("counters"), "retries")) >= 1

        run("ip", "-n", hub, "link", "set", "link2", "up")
        trace.unlink()
        accepted(http.post("/v1/rigged", json={"shards": 200, "seconds": 1, "trace": str(trace)}))
        stack.until(
            lambda: len(workers_seen()) == 2, 120, "the return of the host that was cut off"
        )
