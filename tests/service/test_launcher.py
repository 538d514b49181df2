"""`optionwatt serve`, as a process among processes."""

import json
import re
import signal
import socket
import stat
import subprocess
from pathlib import Path

import psutil
import pytest

from optionwatt import evaluate
from tests.service import stack
from tests.service.samples import CSV, accepted, revenue


def refusal(*arguments, **settings):
    command = [*stack.COMMAND, *map(str, arguments)]
    done = subprocess.run(
        command, env=stack.environment(**settings), capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    return line


def test_the_printed_curl_line_works(served):
    line = re.search(r"Try: +(curl .*)", served.output)[1]
    answer = subprocess.run(
        line, shell=True, capture_output=True, check=True, env={"PATH": stack.environment()["PATH"]}
    )
    assert json.loads(answer.stdout)["npv"] == pytest.approx(30.8388, abs=1e-4)


def test_the_store_has_no_port_and_only_its_owner_can_reach_it(served):
    store = served.part("store")
    assert store.net_connections("inet") == []
    folder = Path(store.cwd())
    address = Path((folder / "url").read_text().strip().removeprefix("unix://"))
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, address)] == [0o700, 0o600]


def test_what_stands_in_the_way_gets_one_line(served, tmp_path):
    in_use = Path(served.part("store").cwd()).parent
    assert "Another optionwatt" in refusal("serve", "--port", 0, "--data-dir", in_use)
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "already in use" in refusal(
            "serve", "--port", busy.getsockname()[1], "--data-dir", tmp_path
        )
    assert "--allow-anonymous" in refusal("serve", "--host", "0.0.0.0", "--data-dir", tmp_path)
    assert "OPTIONWATT_REDIS_URL" in refusal("worker")
    assert "OPTIONWATT_REDIS_URL" in refusal("api", "--port", 0, redis_url="localhost")
    assert "OPTIONWATT_MAX_BODY_MB" in refusal("serve", max_body_mb="lots")


def test_a_job_survives_kill_9_of_everything_and_ctrl_c_leaves_nothing(tmp_path):
    data_dir = tmp_path / ("a folder with a name too long for a socket " + "x" * 80)
    request = revenue(runs=60_000)
    with stack.Serve(data_dir) as first, stack.client(first.url) as http:
        series = http.post("/v1/series", content=CSV)
        job = accepted(http.post("/v1/power-to-gas-revenue", json=request))
        stack.until(
            lambda: http.get(job["links"]["self"]).json()["status"] == "running", pause=0.005
        )

    with (
        stack.Serve(data_dir, slots=1, lease_seconds=2) as second,
        stack.client(second.url) as http,
    ):
        for name in ("store", "api"):
            stack.kill([dead := second.part(name)])
            stack.until(lambda name=name, dead=dead: second.part(name) not in (None, dead))
        assert stack.result(http, job) == evaluate("power-to-gas-revenue", request)
        assert http.get(series.headers["location"]).json() == series.json()

        family = second.family()
        second.popen.send_signal(signal.SIGINT)
        assert second.popen.wait(60) == 0
        assert stack.alive(family) == []


@pytest.mark.system
@pytest.mark.skipif(not psutil.LINUX, reason="only Linux tells a child of its parent's death")
def test_killing_only_the_launcher_leaves_no_orphan(tmp_path):
    with stack.Serve(tmp_path) as serve:
        family = serve.family()
        serve.popen.kill()
        try:
            stack.until(lambda: not stack.alive(family), 30)
        finally:
            stack.kill(family)
