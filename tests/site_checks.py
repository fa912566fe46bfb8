"""The built site, in headless Chromium. It takes Quarto to build, so plain pytest leaves this out.

Run `python tools/build_docs.py`, and then `pytest tests/site_checks.py`.
"""

import json

import pytest
from playwright.sync_api import sync_playwright

LIVE = ["oracle_rule", "lfdr_estimators", "gap_rule", "data_driven_rule", "rule/rule"]


@pytest.fixture(scope="module")
def site(root):
    assert (root / "_docs").is_dir(), "build the site first"
    return root / "_docs"


@pytest.fixture
def page(chromium):
    """A phone's, which may ask no other site for anything."""
    requests = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 380, "height": 800})
        page.on("request", lambda request: requests.append(request.url))
        yield page
        browser.close()
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []


def test_widgets_answer_the_keyboard(site, page):
    for name in LIVE:
        page.goto((site / f"{name}.html").as_uri())
        seen = set()
        for key in ("Home", "End"):
            page.locator(".live input[type=range]").first.press(key)
            picture = page.locator(".live img").first
            page.wait_for_function("x => x.naturalWidth > 0", arg=picture.element_handle())
            seen |= {page.locator(".live p").inner_text(), picture.get_attribute("src")}
        assert len(seen) == 4, name


def test_pages_fit_a_phone(site, page):
    pages = [path for name in ("tutorials", "evidence") for path in (site / name).glob("*.html")]
    for path in [site / "index.html", site / "oracle_rule.html", *pages]:
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 380, path.name
        assert page.locator("main img:not([alt])").count() == 0, path.name


def test_the_search_has_the_guide_and_not_the_plumbing(site):
    entries = json.loads((site / "search.json").read_text("utf-8"))
    folders = {entry["href"].partition("/")[0] for entry in entries}
    assert {"tutorials", "reference", "evidence"} <= folders
    assert folders.isdisjoint({"base", "reading", "interface"})
