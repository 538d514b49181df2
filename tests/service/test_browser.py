"""The docs and the reports in real Chromium, with no console error and no outside request."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from optionwatt import catalog
from tests.service import stack
from tests.service.samples import ASYNC, accepted

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@pytest.fixture
def page(browser, served):
    trouble = []
    page = browser.new_page(base_url=served.url)
    page.set_default_timeout(60_000)
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.route(
        lambda url: not url.startswith((served.url, "blob:", "data:")),
        lambda route: (trouble.append(route.request.url), route.abort()),
    )
    yield page
    page.close()
    assert trouble == []


@pytest.mark.parametrize(
    ("operation", "status", "text"),
    [
        ("Finance-lcoe", "200", "lcoe_per_mwh"),
        ("Studies-power_to_gas", "202", "accepted"),
        ("Series-upload_series", "201", "EUR/MWh"),
    ],
)
def test_try_it_out_succeeds(page, operation, status, text):
    page.goto("/")
    block = page.locator(f"#operations-{operation}")
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    block.get_by_role("button", name="Execute").click()
    answer = block.locator(".live-responses-table tbody")
    expect(answer.locator(".response-col_status")).to_contain_text(status, timeout=60_000)
    expect(answer).to_contain_text(text)


def test_redoc_renders(page):
    page.goto("/redoc")
    expect(page.get_by_role("heading", name=catalog.find("npv").title).first).to_be_visible(
        timeout=60_000
    )


def test_every_example_runs_and_has_a_report(page, http):
    jobs = {
        name: accepted(http.post(f"/v1/{name}", json=catalog.find(name).example, headers=ASYNC))
        for name in catalog.MODULES
    }
    for name, job in jobs.items():
        stack.result(http, job, 300)
        assert page.goto(job["links"]["report"]).ok, name
        expect(page.locator("h1")).to_contain_text(catalog.find(name).title)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
        assert http.get(job["links"]["export"]).status_code == 200
