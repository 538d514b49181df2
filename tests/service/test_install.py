"""An install outside the checkout, from a wheel and from a git URL."""

import json
import subprocess
import sys

import pytest

from tests.service import stack
from tests.service.samples import CSV, LATTICE, WAIT


def run(*command, cwd):
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.system
def test_an_install_outside_the_checkout_works(tmp_path):
    if not (stack.ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, stack.ROOT, cwd=tmp_path)
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    (tmp_path / "workers.py").write_text("raise SystemExit('a file of the user was imported')")
    install = [tmp_path / "venv/bin/pip", "install", "-c", stack.ROOT / "constraints.txt"]
    command = tmp_path / "venv/bin/optionwatt"
    run(*install, next(tmp_path.glob("*.whl")), cwd=tmp_path)

    for source in ("wheel", "git"):
        if source == "git":
            run(
                *install,
                "--force-reinstall",
                "--no-deps",
                f"git+{stack.ROOT.as_uri()}",
                cwd=tmp_path,
            )
        (tmp_path / "request.json").write_text(json.dumps(LATTICE))
        local = json.loads(
            run(command, "run", "power-to-gas-lattice", "request.json", cwd=tmp_path)
        )
        with (
            stack.Serve(tmp_path / source, command=[command], cwd=tmp_path) as serve,
            stack.client(serve.url) as http,
        ):
            answer = http.post("/v1/power-to-gas-lattice", json=LATTICE, headers=WAIT)
            assert answer.json() == local
            assert "<svg" in http.get(answer.headers["location"] + "/report").text
            assert http.post("/v1/series", content=CSV).status_code == 201
            assert len(http.get("/v1/presets").json()) > 20
