"""The walk-through on a real SMARD workbook, and every preset, over HTTP."""

import json
import shutil

import pytest

from optionwatt import presets
from tests.market_data import DATA, needs_market_data
from tests.service import stack
from tests.service.samples import ASYNC, accepted
from tests.service.test_docs import blocks, run

pytestmark = pytest.mark.system


@needs_market_data
def test_the_walk_through_gives_the_figures_that_it_quotes(served, tmp_path):
    shutil.copy(DATA / "exports/smard_de_prices_2024.xlsx", tmp_path / "smard.xlsx")
    page = stack.ROOT / "docs/walk-through.md"
    run(["bash", "-euo", "pipefail", "-c"], "\n".join(blocks(page, "console")), served, tmp_path)

    result, seek = (
        json.loads((tmp_path / name).read_text()) for name in ("result.json", "subsidy.json")
    )
    millions = ("npv", "value_with_options", "npv_at_historical_revenue")
    quoted = [
        f"`{result['decision']}`",
        *(f"{result[name] / 1e6:.2f} million".replace("-", "−") for name in millions),
        *(f"{round(result[name], -3):,.0f}" for name in ("start_revenue", "trigger_revenue")),
        f"{seek['solution']:.0f} EUR/MWh",
    ]
    assert [text for text in quoted if text not in page.read_text("utf-8")] == []
    assert (tmp_path / "local.html").read_bytes() == (tmp_path / "report.html").read_bytes()


def test_every_preset_runs(http):
    jobs = [
        accepted(http.post(f"/v1/{preset['valuation']}", json=preset["request"], headers=ASYNC))
        for preset in map(presets.load, presets.names())
    ]
    assert all(stack.result(http, job, 600)["meta"]["input"] for job in jobs)
