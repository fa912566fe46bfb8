"""The built site, in headless Chromium. It takes Quarto to build, so plain pytest leaves this out.

Run `nbdev-docs`, and then `pytest tests/site_checks.py`.
"""

import json
import re
import sys
import threading
from functools import partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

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
    assert [
        url for url in requests if not url.startswith(("file:", "data:", "http://127.0.0.1:"))
    ] == []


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
    assert [x["href"] for x in entries if re.search(r"\btest_(eq|close|fail)\b", x["text"])] == []


def test_a_search_for_paired_opens_the_designs(site, page):
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            page.goto(f"http://127.0.0.1:{server.server_port}/index.html")
            page.locator(".aa-DetachedSearchButton").click()
            page.locator(".aa-Input").fill("paired")
            first = page.locator(".search-result-link").first
            expect(first).to_have_attribute("href", re.compile("tutorials/designs"))
        finally:
            server.shutdown()


def test_links_hold_and_pages_are_small_and_ask_no_other_site(site):
    pages = {page.resolve(): page.read_text("utf-8") for page in site.rglob("*.html")}
    broken = []
    for page, text in pages.items():
        assert 'class="math ' not in text, page.name  # TeX that did not become MathML
        assert len(text) < 2_000_000, page.name
        assert not re.search(r'<(script|link|img)\b[^>]*?\b(src|href)="(https?:)?//', text), page
        for link in map(urlsplit, map(unescape, set(re.findall(r'<a [^>]*?href="([^"]+)"', text)))):
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            has_anchor = f'id="{unquote(link.fragment)}"' in pages.get(target, "")
            if not link.scheme and not (target.exists() and (has_anchor or not link.fragment)):
                broken.append(f"{page.name}: {link.geturl()}")
    assert broken == []


def test_the_readme_is_in_step(root, copy, run):
    run(Path(sys.executable).with_name("nbdev-readme"), cwd=copy)
    # Another Quarto may lay the same words out otherwise.
    rebuilt, kept = (re.findall(r"\w+", (x / "README.md").read_text("utf-8")) for x in (copy, root))
    assert rebuilt == kept
