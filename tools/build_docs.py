"""Build the site into _docs/ from the notebooks' saved outputs, and check it.

Uses Quarto if it is on PATH, and otherwise smalldocs. Needs npm, for an offline copy of KaTeX.
With --quick, each widget gets only two frames.
"""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
from live_widgets import GRIDS, live_html
from site_pages import page_of, reference_anchors, without_numbers

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS, STAGE, SITE = ROOT / "nbs", ROOT / "_proc", ROOT / "_docs"
KATEX = "katex@0.16.11"
LARGEST_PAGE = 2_000_000


def stage(quick: bool) -> None:
    if (ROOT.parent / "shared" / "data").is_dir():  # the planning widget needs the yeast counts
        os.environ.setdefault("SEQLFDR_DATA", str(ROOT.parent / "shared" / "data"))
    shutil.rmtree(STAGE, ignore_errors=True)
    shutil.copytree(NOTEBOOKS, STAGE, ignore=shutil.ignore_patterns(".*", "*.ipynb", "*.py", "__*"))
    (STAGE / "_quarto.yml").write_text(without_numbers((ROOT / "_quarto.yml").read_text("utf-8")))
    pages = {}
    for path in sorted([*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("[!.]*/*.ipynb")]):
        if (page := without_numbers(path.relative_to(NOTEBOOKS).as_posix())) in pages:
            sys.exit(f"two notebooks would share the page {page}")
        pages[page] = nbformat.read(path, 4)
    with ProcessPoolExecutor() as pool:
        live = dict(zip(GRIDS, pool.map(partial(live_html, quick=quick), GRIDS), strict=True))
    anchors = reference_anchors(pages)
    for page, notebook in pages.items():
        text = nbformat.writes(page_of(page, notebook, anchors, live))
        (STAGE / page).write_text(without_numbers(text), "utf-8")


def serve_katex_locally() -> None:
    if shutil.which("npm") is None:
        sys.exit("npm is needed to fetch KaTeX")
    folder = ROOT / "build" / "npm"
    if not (folder / "node_modules" / "katex").exists():
        subprocess.run(["npm", "install", "--silent", "--prefix", folder, KATEX], check=True)
    shutil.copytree(folder / "node_modules" / "katex" / "dist", SITE / "katex")
    for page in SITE.rglob("*.html"):
        local = "../" * (len(page.relative_to(SITE).parts) - 1) + "katex/"
        text = re.sub(r"https://[\w./-]+/katex@[\w.]+/dist/", local, page.read_text("utf-8"))
        page.write_text(text, "utf-8")


def faults() -> Iterator[str]:
    """Broken links, and pages that are too large, whichever program rendered them."""
    pages = {page: page.read_text("utf-8") for page in SITE.rglob("*.html")}
    for page, text in pages.items():
        if page.stat().st_size > LARGEST_PAGE:
            yield f"{page.relative_to(SITE)} has over {LARGEST_PAGE:,} bytes"
        for link in map(urlsplit, map(unescape, set(re.findall(r'<a [^>]*?href="([^"]+)"', text)))):
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            anchored = not link.fragment or f'id="{unquote(link.fragment)}"' in pages.get(
                target, ""
            )
            if not link.scheme and not (target.exists() and anchored):
                yield f"{page.relative_to(SITE)} has a broken link to {link.geturl()}"


def main() -> None:
    stage(quick="--quick" in sys.argv)
    if quarto := shutil.which("quarto"):
        subprocess.run([quarto, "render", STAGE, "-M", "html-math-method:katex"], check=True)
    else:
        subprocess.run([Path(sys.executable).with_name("smalldocs"), "render", STAGE], check=True)
    shutil.rmtree(SITE, ignore_errors=True)
    shutil.copytree(STAGE / "_docs", SITE)
    serve_katex_locally()
    if found := list(faults()):
        sys.exit("\n".join(found))
    print(f"Built the site. To read it, open {SITE.name}/index.html")


if __name__ == "__main__":
    main()
