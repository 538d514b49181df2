"""What earlier releases offered still works, and what they stored still opens."""

import copy
import json
import shutil
from pathlib import Path

import pytest

from optionwatt import catalog
from tests.released import freeze
from tests.released.compatibility import breaks, holds
from tests.service import stack
from tests.service.samples import WAIT

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
CURRENT = json.loads((stack.ROOT / "openapi/openapi.json").read_text("utf-8"))

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@each_release
def test_the_api_has_no_breaking_change(release):
    assert breaks(json.loads((release / "openapi.json").read_text("utf-8")), CURRENT) == []


@each_release
def test_flags_settings_presets_and_python_names_remain(release):
    assert set((release / "surface.txt").read_text().splitlines()) <= set(freeze.surface())


@each_release
def test_a_store_opens_whole_and_its_unfinished_jobs_finish(release, tmp_path):
    stored = json.loads((release / "answers.json").read_text())
    shutil.copytree(release / "data", tmp_path / "data")
    with (
        stack.Serve(tmp_path / "data", api_keys=freeze.KEY) as serve,
        stack.client(serve.url, freeze.KEY) as http,
    ):
        now = freeze.answers(http, stored["links"])
        assert [link for link, was in stored["links"].items() if not holds(now[link], was)] == []
        assert all(stack.result(http, {"id": job_id}) for job_id in stored["unfinished"])
        replay = http.post(
            "/v1/npv", json=catalog.find("npv").example, headers=WAIT | {"Idempotency-Key": "npv"}
        )
        assert replay.headers["location"] in stored["links"]
        assert "<svg" in http.get(replay.headers["location"] + "/report").text


def schema(document, name):
    return document["components"]["schemas"][name]


def field(document, name, field_name):
    return schema(document, name)["properties"][field_name]


@pytest.mark.parametrize(
    ("change", "breaking"),
    [
        (lambda d: d["paths"].pop("/v1/npv"), True),
        (lambda d: d["paths"]["/v1/jobs"]["get"]["parameters"].pop(), True),
        (lambda d: schema(d, "NpvInput")["properties"].pop("dates"), True),
        (lambda d: schema(d, "NpvInput")["required"].append("dates"), True),
        (lambda d: field(d, "Finance", "tax_rate").update(maximum=0.5), True),
        (lambda d: field(d, "Finance", "tax_rate").update(default=0.3), True),
        (lambda d: schema(d, "NpvResult")["properties"].pop("irr"), True),
        (lambda d: field(d, "NpvResult", "npv").update(type="string"), True),
        (lambda d: field(d, "Job", "status")["enum"].append("paused"), True),
        (lambda d: field(d, "NpvInput", "cash_flows").update(maxItems=10**9), False),
        (lambda d: schema(d, "NpvInput")["properties"].update(note={"type": "string"}), False),
        (lambda d: schema(d, "NpvResult")["properties"].update(note={"type": "string"}), False),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(change, breaking):
    changed = copy.deepcopy(CURRENT)
    change(changed)
    assert bool(breaks(CURRENT, changed)) == breaking
