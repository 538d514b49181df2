"""Keys, ownership, and the checks that keep web pages out."""

import logging

import pytest

from service.access import read_keys
from tests.service.samples import ASYNC, CSV, NPV, accepted, pointers, problem, revenue
from workers.settings import Settings

FIRST, SECOND, RENEWED = "first-secret-0123456", "second-secret-012345", "renewed-secret-01234"
KEYS = f"north:{FIRST}, {SECOND},north:{RENEWED}"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def test_a_key_is_needed_for_all_but_health_and_docs(api):
    http = api(api_keys=KEYS)
    for headers in ({}, bearer(FIRST[:-1]), bearer(""), {"Authorization": f"Basic {FIRST}"}):
        problem(answer := http.post("/v1/npv", json=NPV, headers=headers), 401)
        assert answer.headers["www-authenticate"] == "Bearer"
    problem(http.get("/metrics"), 401)
    assert http.post("/v1/npv", json=NPV, headers=bearer(FIRST)).status_code == 200
    assert http.get("/metrics", headers={"X-API-Key": SECOND}).status_code == 200
    assert [http.get(path).status_code for path in ("/health/live", "/docs")] == [200, 200]


def test_to_another_key_nothing_exists(api):
    http = api(api_keys=KEYS)
    http.headers.update(bearer(FIRST) | {"Idempotency-Key": "same"})
    series_id = http.post("/v1/series", content=CSV).json()["id"]
    job = accepted(http.post("/v1/npv", json=NPV, headers=ASYNC))
    items = [{"id": "a", "valuation": "npv", "input": NPV}]
    batch = accepted(
        http.post("/v1/batches", json={"items": items}, headers={"Idempotency-Key": "b"})
    )

    http.headers.update(bearer(SECOND))
    assert http.get("/v1/jobs").json()["items"] == http.get("/v1/series").json()["items"] == []
    series = f"/v1/series/{series_id}"
    for link in filter(
        None, [*job["links"].values(), *batch["links"].values(), series, f"{series}/csv"]
    ):
        problem(http.get(link), 404)
    for link in (job["links"]["self"], series):
        problem(http.delete(link), 404)
    problem(http.post(f"{job['links']['self']}/series"), 404)
    assert pointers(http.post("/v1/series/join", json={"series_ids": [series_id]})) == [
        "#/series_ids/0"
    ]
    request = revenue(electricity={"series_id": series_id, "timezone": "UTC"})
    assert pointers(http.post("/v1/power-to-gas-revenue", json=request)) == [
        "#/electricity/series_id"
    ]
    assert accepted(http.post("/v1/npv", json=NPV, headers=ASYNC))["id"] != job["id"]

    http.headers.update(bearer(RENEWED))
    assert http.get(job["links"]["self"]).json()["status"] == "accepted"


def test_keys_are_neither_logged_nor_stored(api, redis, capfd, caplog):
    caplog.set_level(logging.INFO, "optionwatt")
    http = api(api_keys=KEYS)
    http.post("/v1/npv", json=NPV, headers=bearer(SECOND) | ASYNC)
    http.get(f"/v1/jobs/{SECOND}?key={SECOND}", headers=bearer(SECOND))
    logged = capfd.readouterr().err
    assert '"route": "/v1/jobs/{job_id}"' in logged
    stored = b"".join(path.read_bytes() for path in redis.folder.rglob("*.aof"))
    assert b"cash_flows" in stored
    assert SECOND not in logged + stored.decode(errors="replace")


def test_keys_come_from_a_file_with_comments(tmp_path):
    (tmp_path / "keys").write_text(
        f"\ufeff# analysts, and risk\r\nnorth:{FIRST}\r\n\r\nsouth:{SECOND}\r\n"
    )
    keys = read_keys(Settings(api_keys_file=tmp_path / "keys"))
    assert [owner for _, owner in keys] == ["name-north", "name-south"]


@pytest.mark.parametrize(
    "keys", ["north:tiny-secret", " , ", f"a:{FIRST},b:{FIRST}", f"{FIRST} {SECOND}"]
)
def test_unfit_keys_are_refused_without_showing_them(keys):
    with pytest.raises(ValueError, match="key") as refusal:
        read_keys(Settings(api_keys=keys))
    assert "-secret" not in str(refusal.value)


def test_without_keys_a_web_page_cannot_drive_it(api):
    http = api()
    for host in ("rebound.example", "localhost.rebound.example", "127.0.0.1.example:8000", ""):
        problem(http.get("/v1/jobs", headers={"Host": host}), 403)
    for origin in ("https://elsewhere.example", "null", "http://127.0.0.1:9999"):
        problem(http.post("/v1/series", content=CSV, headers={"Origin": origin}), 403)
    for host in ("localhost:8000", "127.0.0.1", "[::1]:8000"):
        assert (
            http.get("/v1/jobs", headers={"Host": host, "Origin": f"http://{host}"}).status_code
            == 200
        )


def test_named_hosts_are_allowed_and_no_others(api):
    http = api(allowed_hosts="valuation.example", loopback_only=False)
    assert http.get("/v1/jobs", headers={"Host": "Valuation.example:443"}).status_code == 200
    problem(http.get("/v1/jobs", headers={"Host": "other.example"}), 403)
