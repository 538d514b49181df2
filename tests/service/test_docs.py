"""The manual's commands run, its links lead somewhere, and its lists are whole."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from optionwatt import catalog
from tests.service import stack
from workers.settings import Settings

PAGES = sorted([stack.ROOT / "README.md", *stack.ROOT.glob("docs/**/*.md")])

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def run(command, script, served, folder):
    """Run a script against the test's service. Any HTTP error that it does not expect fails it."""
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    done = subprocess.run(
        [*command, script.replace("http://127.0.0.1:8000", served.url)],
        cwd=folder,
        env=stack.environment() | {"PATH": path, "no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, f"{script}\n{done.stderr}"
    assert "grep 422" in script or '"type":"about:blank"' not in done.stdout, (
        f"{script}\n{done.stdout}"
    )
    return done.stdout


@pytest.mark.system
@each_page
def test_the_commands_run(page, served, tmp_path):
    if shell := "\n".join(blocks(page, "sh")):
        run(["bash", "-euo", "pipefail", "-c"], shell, served, tmp_path)
    for program in blocks(page, "python"):
        if "VALUATION =" not in program:
            run([sys.executable, "-c"], program, served, tmp_path)


def test_the_example_client_works(served, tmp_path):
    program = (stack.ROOT / "docs/examples/client.py").read_text()
    assert float(run([sys.executable, "-c"], program, served, tmp_path)) == pytest.approx(
        13.85e6, rel=1e-3
    )


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in titles
            ]


def test_every_setting_and_valuation_is_listed():
    operation, api = (
        (stack.ROOT / f"docs/{name}.md").read_text("utf-8") for name in ("operation", "api")
    )
    for name, field in Settings.model_fields.items():
        (default,) = re.findall(rf"^\| `{name.upper()}` \| (.+?) \|", operation, re.MULTILINE)
        assert not isinstance(field.default, int | float) or float(default) == field.default
    assert [name for name in catalog.MODULES if f"`{name}`" not in api] == []
