"""Record what this release promises: `python -m tests.released.freeze`, once, when releasing.

It writes a folder named after the version, with the OpenAPI document, the rest of the public
surface, and a store with the answers that it gave. The tests hold later releases to all of them.
"""

import hashlib
import inspect
import json
import shutil
import tempfile
from pathlib import Path

import redis
import typer

import optionwatt
from optionwatt import catalog, presets
from optionwatt.series import samples
from optionwatt.series.export import to_csv
from service import cli, spec
from tests.service import stack
from tests.service.samples import CSV, LCOE, NPV, WAIT, revenue
from workers.settings import Settings

KEY = "fixture:not-a-secret-0123456789"


def surface():
    """Return the public names outside the HTTP API, one to a line."""
    names = [f"setting {name}" for name in Settings.model_fields]
    names += [f"preset {name}" for name in presets.names()]
    for name in samples.NAMES:
        names.append(f"sample {name} {hashlib.sha256(to_csv(samples.find(name))).hexdigest()[:16]}")
    root = typer.main.get_command(cli.app)
    for name, command in {"": root, **root.commands}.items():
        for position, parameter in enumerate(one for one in command.params if not one.hidden):
            flags = (
                parameter.opts
                if parameter.param_type_name == "option"
                else [f"argument {position}"]
            )
            names += [f"command {name} {flag}" for flag in flags]
    for name in optionwatt.__all__:
        names.append(f"python {name}")
        if callable(value := getattr(optionwatt, name)):
            names += [
                f"python {name} {at} {one}"
                for at, one in enumerate(inspect.signature(value).parameters)
            ]
    return sorted(names)


def answers(http, links):
    """Return the status and body of a GET on each link."""
    found = {link: http.get(link) for link in links}
    return {
        link: [one.status_code, one.text if link.endswith("/csv") else one.json()]
        for link, one in found.items()
    }


def fill(http):
    """Store series, a job of every valuation, a batch, and a cancelled job."""
    series = http.post("/v1/series", content=CSV).headers["location"]
    monthly = "month,gas [EUR/MWh]\n2024-01,30\n2024-02,\n2024-03,27\n2024-04,26\n"
    links = [
        "/v1/series",
        series,
        f"{series}/csv",
        http.post("/v1/series", content=monthly).headers["location"] + "/csv",
    ]
    for name in catalog.MODULES:
        http.post(
            f"/v1/{name}", json=catalog.find(name).example, headers=WAIT | {"Idempotency-Key": name}
        )
    items = [
        {"id": "good", "valuation": "lcoe", "input": LCOE},
        {"id": "bad", "valuation": "npv", "input": {}},
    ]
    http.post("/v1/batches", json={"items": items}, headers=WAIT)
    http.delete(http.post("/v1/power-to-gas-revenue", json=revenue(10**6)).headers["location"])
    for job in http.get("/v1/jobs").json()["items"]:
        links += [job["links"]["self"], job["links"]["results"]]
    return links


def leave_unfinished(url):
    """With no worker running, store a job on a series that is then deleted."""
    with (
        stack.Api(url, stack.COMMAND, api_keys=KEY, retention_hours=1e6) as api,
        stack.client(api.url, KEY) as http,
    ):
        prices = http.post(
            "/v1/series", content=to_csv(samples.find("sample-germany-prices"))
        ).json()
        request = revenue(
            5000, electricity={"series_id": prices["id"], "timezone": "Europe/Berlin"}
        )
        jobs = [
            http.post("/v1/power-to-gas-revenue", json=request).json(),
            http.post(
                "/v1/batches", json={"items": [{"id": "a", "valuation": "npv", "input": NPV}]}
            ).json(),
        ]
        http.delete(f"/v1/series/{prices['id']}")
    return [job["id"] for job in jobs]


def main():
    folder = Path(__file__).parent / optionwatt.__version__
    folder.mkdir()
    (folder / "openapi.json").write_text(spec.generate(), "utf-8")
    (folder / "surface.txt").write_text("\n".join(surface()) + "\n")
    with (
        tempfile.TemporaryDirectory() as data,
        stack.Serve(data, api_keys=KEY, retention_hours=1e6) as serve,
        stack.client(serve.url, KEY) as http,
    ):
        expected = answers(http, fill(http))
        for worker in (serve.part("worker"), serve.part("express")):
            worker.suspend()
        url = Path(data, "store/url").read_text().strip()
        unfinished = leave_unfinished(url)
        store = redis.Redis.from_url(url)
        store.bgrewriteaof()
        stack.until(lambda: not store.info("persistence")["aof_rewrite_in_progress"])
        serve.kill()
        shutil.copytree(Path(data, "store/appendonlydir"), folder / "data/store/appendonlydir")
    (folder / "answers.json").write_text(
        json.dumps({"unfinished": unfinished, "links": expected}) + "\n"
    )


if __name__ == "__main__":
    main()
