"""Build the site into _docs/ from the notebooks' saved outputs, and check its links.

Uses Quarto if it is on PATH, and otherwise smalldocs. Needs npm, for an offline copy of KaTeX.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS, STAGE, SITE = ROOT / "nbs", ROOT / "_proc", ROOT / "_docs"
KATEX = "katex@0.16.11"
NBDEV_DIRECTIVE = re.compile(r"^#\| *(export[is]?|hide|default_exp .*) *\n?", re.MULTILINE)
IMPORTS = re.compile(
    r"^(from \S+ import \([^)]*\)|(from|import) .*|if TYPE_CHECKING:\n( .*\n?)+)", re.MULTILINE
)


def without_numbers(text: str) -> str:
    """Page addresses drop the numbers that order the notebooks."""
    return re.sub(r"\b\d\d_(\w+\.ipynb)", r"\1", text)


def front_matter(heading: str) -> NotebookNode:
    """The first cell's title and question, as metadata."""
    title, question = re.fullmatch(r"# (.*)\n\n> (.*)", heading).groups()
    question = question.replace("`", "")  # a subtitle is plain text
    fields = f"---\ntitle: {json.dumps(title)}\nsubtitle: {json.dumps(question)}\n---"
    return nbformat.v4.new_raw_cell(fields)


def _is_mostly_checking(code: str) -> bool:
    """Short examples stay open, checks and all."""
    checks = len(re.findall(r"^\s*(assert |test_\w+\()", code, re.MULTILINE))
    return checks > 2 or (checks > 0 and code.count("\n") > 5)


def for_readers(cell: NotebookNode, tutorial: bool) -> NotebookNode | None:
    """A code cell as the site shows it. Long checks, drawing code and library code are folded.

    A chapter's library code is marked `exports`, and stays open.
    """
    directives, code = NBDEV_DIRECTIVE.findall(cell.source), NBDEV_DIRECTIVE.sub("", cell.source)
    if "hide" in directives or not (code if tutorial else IMPORTS.sub("", code)).strip():
        return None
    summary = None
    if {"export", "exporti"} & set(directives):
        names = re.findall(r"^(?:def|class) (\w+)", code, re.MULTILINE)
        summary = "Code: " + (", ".join(names[:4]) + ", ..." * (len(names) > 4) or "constants")
    elif "#| code-fold" in code:
        summary = "Code for this figure" if "plt." in code else "Code"
    elif _is_mostly_checking(code):
        summary = "The experiment, with its checks" if cell.outputs else "The check"
    if summary:
        code = f"#| code-fold: true\n#| code-summary: {json.dumps(summary)}\n" + code.replace(
            "#| code-fold: true\n", ""
        )
    cell.source = code
    return cell


def stage() -> None:
    shutil.rmtree(STAGE, ignore_errors=True)
    shutil.copytree(NOTEBOOKS, STAGE, ignore=shutil.ignore_patterns(".*", "*.ipynb", "*.py", "__*"))
    (STAGE / "_quarto.yml").write_text(without_numbers((ROOT / "_quarto.yml").read_text("utf-8")))
    for path in [*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("[!.]*/*.ipynb")]:
        notebook = nbformat.read(path, 4)
        tutorial = path.parent.name == "tutorials" or path.stem == "index"
        first, *rest = notebook.cells
        shown = (for_readers(cell, tutorial) if cell.cell_type == "code" else cell for cell in rest)
        notebook.cells = [front_matter(first.source), *filter(None, shown)]
        target = STAGE / without_numbers(path.relative_to(NOTEBOOKS).as_posix())
        if target.exists():
            sys.exit(f"two notebooks would share the page {target.name}")
        target.write_text(without_numbers(nbformat.writes(notebook)), "utf-8")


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


def main() -> None:
    stage()
    smalldocs = Path(sys.executable).with_name("smalldocs")
    if quarto := shutil.which("quarto"):
        subprocess.run([quarto, "render", STAGE, "-M", "html-math-method:katex"], check=True)
    else:
        subprocess.run([smalldocs, "render", STAGE], check=True)
    subprocess.run([smalldocs, "check", STAGE], check=True)
    shutil.rmtree(SITE, ignore_errors=True)
    shutil.copytree(STAGE / "_docs", SITE)
    serve_katex_locally()
    print(f"Built the site. To read it: python -m http.server --bind 127.0.0.1 -d {SITE.name}")


if __name__ == "__main__":
    main()
