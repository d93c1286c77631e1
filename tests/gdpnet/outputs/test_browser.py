"""The report in a real browser."""

import shutil

import pytest

import gdpnet

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@pytest.mark.skipif(not BROWSER, reason="no Chromium is installed")
def test_a_large_grid_zooms_and_tells_of_its_units(tmp_path):
    from playwright.sync_api import sync_playwright

    case = gdpnet.load("hen-39-streams", {"settings.structure": "free", "settings.steps": 300_000})
    result = gdpnet.solve(case, "search")
    gdpnet.save_result(result, path := tmp_path / "report.html")
    with sync_playwright() as driver:
        page, asked, errors = driver.chromium.launch(executable_path=BROWSER).new_page(), [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(path.as_uri())
        assert page.inner_text("h1") == case.title
        assert {"total", "saving", "target"} <= set(page.locator("table").first.inner_text().split())
        grid = page.locator("figure").first
        width = grid.locator("svg").bounding_box()["width"]
        grid.get_by_title("Zoom in").click()
        assert grid.locator("svg").bounding_box()["width"] == pytest.approx(1.5 * width, abs=1)
        tips = {tip.partition(":")[0] for tip in grid.locator("g > title").all_text_contents()}
        assert tips == set(result.design.exchangers.name)
        assert (asked, errors) == ([path.as_uri()], [])
