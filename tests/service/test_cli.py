"""The commands that need no server."""

import json
import signal
import subprocess
import sys

import pytest

from optionwatt import evaluate, presets
from optionwatt.series import samples
from optionwatt.series.export import to_csv
from service import cli
from tests.service import stack
from tests.service.samples import CSV, LCOE, revenue


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command in a scratch folder. Return what it printed, or its error message."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.environ", {})

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["optionwatt", *arguments])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        return ending.value.code or capsys.readouterr().out

    return run


def test_help_does_not_import_the_numeric_stack():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "service", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "pandas", "numba", "matplotlib", "celery", "fastapi"}


def test_run_takes_a_file_and_its_series(command, tmp_path):
    prices = samples.find("sample-germany-prices")
    request = revenue(200, electricity={"series_id": "mine", "timezone": "Europe/Berlin"})
    (tmp_path / "request.json").write_text(json.dumps(request), encoding="utf-16")
    (tmp_path / "prices.csv").write_bytes(to_csv(prices))
    printed = command(
        "run",
        "power-to-gas-revenue",
        "request.json",
        "--series",
        "mine=prices.csv?gaps=interpolate",
    )
    assert json.loads(printed) == evaluate("power-to-gas-revenue", request, {"mine": prices})


def test_run_takes_a_preset_with_or_without_its_valuation(command):
    name = next(one for one in presets.names() if presets.load(one)["valuation"] == "lcoe")
    expected = evaluate("lcoe", json.loads(command("presets", name)))
    assert json.loads(command("run", name)) == json.loads(command("run", "lcoe", name)) == expected
    assert "is a preset of lcoe" in command("run", "npv", name)
    assert name in command("presets")


def test_run_writes_each_kind_of_file(command, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(LCOE))
    command(
        "run",
        "lcoe",
        "in.json",
        *(f"--output=out.{kind}" for kind in ("json", "html", "xlsx", "csv")),
    )
    assert json.loads((tmp_path / "out.json").read_text()) == evaluate("lcoe", LCOE)
    assert "<svg" in (tmp_path / "out.html").read_text()
    assert (tmp_path / "out.xlsx").read_bytes()[:2] == b"PK"
    assert "lcoe_per_mwh" in (tmp_path / "out.csv").read_text()


def test_mistakes_end_in_a_plain_message(command, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps({**LCOE, "capacity_factor": 30}))
    assert command("run", "lcoe", "in.json").startswith("Error: /capacity_factor: ")
    assert "No such file" in command("run", "lcoe", "absent.json")
    assert "Choose from" in command("run", "lcoz", "in.json")
    assert ".html" in command("run", "lcoe", "in.json", "-o", "out.pdf")


def test_series_reads_joins_and_cleans_files(command, tmp_path):
    (tmp_path / "a.csv").write_bytes(CSV)
    (tmp_path / "b.csv").write_bytes(CSV.replace(b"T00", b"T02").replace(b"T01", b"T03"))
    summary = json.loads(command("series", "a.csv", "b.csv", "--unit", "ct/kWh", "-o", "clean.csv"))
    assert (summary["count"], summary["mean"]) == (4, 5.5)
    assert json.loads(command("series", "clean.csv"))["mean"] == 5.5
    assert "/gaps" in command("series", "a.csv", "--gaps", "fill")


def test_a_gap_that_another_file_covers_is_not_filled_first(command, tmp_path):
    (tmp_path / "a.csv").write_bytes(CSV + b"2024-01-01T02:00:00Z,\n2024-01-01T03:00:00Z,50\n")
    (tmp_path / "b.csv").write_bytes(CSV + b"2024-01-01T02:00:00Z,140\n")
    assert json.loads(command("series", "a.csv", "b.csv", "--gaps", "interpolate"))["mean"] == 75


@pytest.mark.system
def test_ctrl_c_ends_a_local_run_without_a_traceback(tmp_path, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")  # shows the progress bar
    (request := tmp_path / "request.json").write_text(json.dumps(revenue(10**6)))
    with stack.Process([*stack.COMMAND, "run", "power-to-gas-revenue", request]) as run:
        run.await_output(r"[2-9]%")
        run.popen.send_signal(signal.SIGINT)
        assert run.popen.wait(60) == 130
        assert "Traceback" not in run.output
