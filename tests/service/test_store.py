"""Operations of store.lua in orders that a running worker meets too rarely to test."""

import pytest

from tests.service.samples import NPV, accepted
from workers import broker
from workers.jobs import RELEASE
from workers.lease import Lease
from workers.settings import MEGABYTE, Settings
from workers.store import FORMAT, Store, key


@pytest.fixture
def store(redis):
    return Store(Settings(redis_url=redis.url))


def submit_batch(http, size):
    items = [{"id": str(n), "valuation": "lcoe", "input": {}} for n in range(size)]
    return accepted(http.post("/v1/batches", json={"items": items}))


def claim(store, job, step):
    ours = {"format": FORMAT, "release": RELEASE, "lease_seconds": 60}
    assert store.change("claim", id=job["id"], step=step, **ours)[0] == b"claimed"
    return Lease(store, job["id"], step, RELEASE)


def test_a_crash_that_is_reported_again_after_a_time_out_is_one_attempt(api, redis, store):
    job = accepted(api().post("/v1/npv", json=NPV, headers={"Prefer": "respond-async"}))
    lease = claim(store, job, 0)
    assert [len(lease.change("give_back", failed=True)) for _ in range(3)] == [1, 0, 0]
    assert redis.client.hget(key("steps", job["id"]), "open:0") == b"1"


def test_a_restarted_batch_keeps_no_item_of_the_older_release(api, redis, store):
    job = submit_batch(http := api(), 501)
    before = redis.client.hgetall(key("usage", "anonymous"))
    claim(store, job, 0).change("finish", b"counts", b"outcomes")
    claim(store, job, 1).change("restart", shards=2, new_release=RELEASE + 1)
    assert redis.client.hgetall(key("usage", "anonymous")) == before
    assert http.get(job["links"]["results"]).json()["items"][0]["status"] == "pending"


def test_waiting_steps_do_not_count_as_lost_after_the_clock_is_set_back(api, redis, store):
    submit_batch(api(), 1)
    ahead = redis.client.time()[0] + 3600
    redis.client.zadd(key("reached"), {"medium": ahead})
    redis.client.hset(key("sweep"), "at", ahead)
    sweep = {"slot": "here:1", "slots": "slots", "interval": 0, "lanes": broker.LANES}
    assert [store.change("sweep", **sweep) for _ in range(3)] == [[], [], []]


def test_a_large_write_is_awaited_past_the_usual_time_out(redis):
    store = Store(Settings(redis_url=redis.url), timeout_seconds=0.5)
    redis.client.client_pause(1500, all=False)  # writes wait, as on a slow disk
    large = {"packed": bytes(5 * MEGABYTE)}
    assert store.admit("put_series", large, id="large", owner="anonymous") == [b"stored"]
