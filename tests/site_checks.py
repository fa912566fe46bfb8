"""The built site, in headless Chromium, from its files and with no server."""

import os
import shutil
import sys

import pytest

CHAPTERS = ["oracle_rule", "lfdr_estimators", "gap_rule", "data_driven_rule", "default_rule/rule"]


def test_widgets_answer_the_keyboard_and_pages_fit_a_phone(copy, run, chromium):
    from playwright.sync_api import sync_playwright

    if not shutil.which("npm"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs npm on PATH")
    run(sys.executable, copy / "tools" / "build_docs.py", "--quick")
    site, requests = copy / "_docs", []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 380, "height": 800})
        page.on("request", lambda request: requests.append(request.url))
        for name in CHAPTERS:
            page.goto((site / f"{name}.html").as_uri())
            seen = set()
            for key in ("Home", "End"):
                page.locator(".live input[type=range]").first.press(key)
                picture = page.locator(".live img").first
                page.wait_for_function("x => x.naturalWidth > 0", arg=picture.element_handle())
                seen |= {page.locator(".live p").inner_text(), picture.get_attribute("src")}
            assert len(seen) == 4, name

        folders = (
            path for folder in ("tutorials", "evidence") for path in (site / folder).iterdir()
        )
        for path in [site / "index.html", site / "oracle_rule.html", *folders]:
            page.goto(path.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 380, path.name
            assert page.locator("main img:not([alt])").count() == 0, path.name
        browser.close()
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
