"""Build the site into _docs/ from the notebooks' saved outputs, and check it.

Needs Quarto, and npm for an offline copy of KaTeX.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import yaml
from live_widgets import GRIDS, live_html
from site_pages import page_of, reference_anchors, without_numbers

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS, STAGE, SITE = ROOT / "nbs", ROOT / "_proc", ROOT / "_docs"
KATEX = "katex@0.16.11"
LARGEST_PAGE = 2_000_000
PORT = 8000
NEEDED = {
    "quarto": "Get it from quarto.org, or from conda-forge.",
    "npm": "It comes with Node.js, and fetches KaTeX.",
}
# Quarto adds this beside KaTeX, for browsers that are long gone.
POLYFILL = re.compile(r'<script src="https://[^"]*polyfill[^"]*"></script>')
REMOTE_FILE = re.compile(r'<(?:script|link|img)\b[^>]*?\b(?:src|href)="((?:https?:)?//[^"]+)"')


def internal_pages(configuration: str) -> set[str]:
    """Those in the sidebar of the package's insides, which the search leaves out."""
    sidebars = yaml.safe_load(configuration)["website"]["sidebar"]
    (inside,) = (sidebar for sidebar in sidebars if sidebar["id"] == "inside")
    return {page for section in inside["contents"] for page in section["contents"]}


def stage(quick: bool) -> None:
    if (ROOT.parent / "shared" / "data").is_dir():  # the planning widget needs the yeast counts
        os.environ.setdefault("SEQLFDR_DATA", str(ROOT.parent / "shared" / "data"))
    shutil.rmtree(STAGE, ignore_errors=True)
    shutil.copytree(NOTEBOOKS, STAGE, ignore=shutil.ignore_patterns(".*", "*.ipynb", "*.py", "__*"))
    configuration = without_numbers((ROOT / "_quarto.yml").read_text("utf-8"))
    (STAGE / "_quarto.yml").write_text(configuration, "utf-8")
    internal = internal_pages(configuration)
    pages = {}
    for path in sorted([*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("[!.]*/*.ipynb")]):
        if (page := without_numbers(path.relative_to(NOTEBOOKS).as_posix())) in pages:
            sys.exit(f"two notebooks would share the page {page}")
        pages[page] = nbformat.read(path, 4)
    with ProcessPoolExecutor() as pool:
        live = dict(zip(GRIDS, pool.map(partial(live_html, quick=quick), GRIDS), strict=True))
    anchors = reference_anchors(pages)
    for page, notebook in pages.items():
        text = nbformat.writes(
            page_of(page, notebook, anchors, live, searched=page not in internal)
        )
        (STAGE / page).write_text(without_numbers(text), "utf-8")


def serve_katex_locally() -> None:
    folder = ROOT / "build" / "npm"
    if not (folder / "node_modules" / "katex").exists():
        subprocess.run(["npm", "install", "--silent", "--prefix", folder, KATEX], check=True)
    shutil.copytree(folder / "node_modules" / "katex" / "dist", SITE / "katex")
    for page in SITE.rglob("*.html"):
        local = "../" * (len(page.relative_to(SITE).parts) - 1) + "katex/"
        text = re.sub(r"https://[\w./-]+/katex@[\w.]+/dist/", local, page.read_text("utf-8"))
        page.write_text(POLYFILL.sub("", text), "utf-8")


def faults() -> Iterator[str]:
    """Broken links, files on other sites, and pages that are too large."""
    pages = {page: page.read_text("utf-8") for page in SITE.rglob("*.html")}
    for page, text in pages.items():
        if page.stat().st_size > LARGEST_PAGE:
            yield f"{page.relative_to(SITE)} has over {LARGEST_PAGE:,} bytes"
        for address in REMOTE_FILE.findall(text):
            yield f"{page.relative_to(SITE)} asks for {address}"
        for link in map(urlsplit, map(unescape, set(re.findall(r'<a [^>]*?href="([^"]+)"', text)))):
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            anchored = not link.fragment or f'id="{unquote(link.fragment)}"' in pages.get(
                target, ""
            )
            if not link.scheme and not (target.exists() and anchored):
                yield f"{page.relative_to(SITE)} has a broken link to {link.geturl()}"


def build(quick: bool) -> None:
    for program, advice in NEEDED.items():
        if shutil.which(program) is None:
            sys.exit(f"{program} is not on the PATH. {advice}")
    stage(quick)
    subprocess.run(["quarto", "render", STAGE], check=True)
    shutil.rmtree(SITE, ignore_errors=True)
    shutil.copytree(STAGE / "_docs", SITE)
    serve_katex_locally()
    if found := list(faults()):
        sys.exit("\n".join(found))


def serve() -> None:
    if not SITE.is_dir():
        sys.exit("There is no site yet. Run this without --serve first.")
    handler = partial(SimpleHTTPRequestHandler, directory=SITE)
    with ThreadingHTTPServer(("localhost", PORT), handler) as server, suppress(KeyboardInterrupt):
        print(f"The site is at http://localhost:{PORT}. Press Ctrl-C to stop.", flush=True)
        server.serve_forever()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="give each widget only two frames")
    parser.add_argument("--serve", action="store_true", help="serve the site that was last built")
    arguments = parser.parse_args()
    if arguments.serve:
        serve()
        return
    build(arguments.quick)
    print(f"Built {SITE.name}/. Its search needs a server: python tools/build_docs.py --serve")


if __name__ == "__main__":
    main()
