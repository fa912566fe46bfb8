"""nbdev's last step on each notebook, named by `doc_procs` in pyproject.toml."""

import json
import posixpath
import re
from base64 import b64decode
from functools import cache
from html import escape
from pathlib import Path

import yaml
from fastcore.nbio import mk_cell
from nbdev.config import get_config
from nbdev.process import Processor

NOTEBOOKS = get_config().nbs_path.resolve()
IMPORTS = re.compile(
    r"^(from \S+ import \([^)]*\)|(from|import) .*|if TYPE_CHECKING:\n( .*\n?)+)", re.MULTILINE
)
CHECK = re.compile(r"^\s*(assert |test_\w+\(|with pytest\.)", re.MULTILINE)
DIRECTIVE = re.compile(r"^#\|.*\n?", re.MULTILINE)


@cache
def _internal_pages() -> set[str]:
    """Those in the sidebar of the package's insides, which the search leaves out."""
    sidebars = yaml.safe_load((NOTEBOOKS / "_quarto.yml").read_text("utf-8"))["website"]["sidebar"]
    (inside,) = (sidebar for sidebar in sidebars if sidebar["id"] == "inside")
    return {page for section in inside["contents"] for page in section["contents"]}


@cache
def _reference_anchors() -> dict[str, str]:
    """Where in the reference each public name is described."""
    return {
        name: f"reference/{path.name}#{name.lower()}"
        for path in sorted(NOTEBOOKS.glob("reference/*.ipynb"))
        for name in re.findall(r'describe\(\\"([\w.]+)', path.read_text("utf-8"))
    }


def _html(text: str) -> dict:
    """As a raw block, since any HTML output makes Quarto fetch jQuery from another site."""
    block = f"``````{{=html}}\n{text}\n``````"
    return {"output_type": "display_data", "data": {"text/markdown": block}, "metadata": {}}


def _is_wide(output) -> bool:
    picture = output.get("data", {}).get("image/png")
    return bool(picture) and int.from_bytes(b64decode(picture)[16:20]) > 700


def _fit_outputs(cell) -> None:
    if any(map(_is_wide, cell.outputs)):
        cell.source = f"#| classes: wide\n{cell.source}"  # it scrolls on a phone
    for number, output in enumerate(cell.outputs):
        data = output.get("data", {})
        # Given this type, Quarto would fetch the widget scripts from another site.
        data.pop("application/vnd.jupyter.widget-view+json", None)
        if "text/html" in data:
            cell.outputs[number] = _html("".join(data["text/html"]))


def _fold_check(cell) -> None:
    """The code goes into a script element that shows as text, since the search skips those."""
    summary = "The experiment, with its checks" if cell.outputs else "The check"
    code = DIRECTIVE.sub("", cell.source).replace("</", "<\\/")
    fold = f'<summary>{summary}</summary><script type="text/plain">{code}</script>'
    cell.outputs.insert(0, _html(f'<details class="check">{fold}</details>'))
    cell.source = f"#| echo: false\n{cell.source}"


def _fold(cell, summary: str) -> None:
    directives = f"#| code-fold: true\n#| code-summary: {json.dumps(escape(summary))}\n"
    cell.source = directives + cell.source.replace("#| code-fold: true\n", "")


class Page(Processor):
    """Library code and checks are folded, and widgets come alive. A chapter's code stays open."""

    def begin(self) -> None:
        self.page = Path(self.nb.path_).resolve().relative_to(NOTEBOOKS).as_posix()
        self.shows_imports = self.page.startswith(("tutorials/", "reference/", "index"))

    def cell(self, cell) -> None:
        if cell.cell_type != "code":
            return
        cell.source = re.sub(r"(?m)^from fastcore.test import .*\n?", "", cell.source)
        code = DIRECTIVE.sub("", cell.source)
        if not (code if self.shows_imports else IMPORTS.sub("", code)).strip():
            cell.source = None
            return
        if called := re.search(r"^explorer = widgets\.(\w+)\(", code, re.MULTILINE):
            from site_hooks.live_widgets import live_html  # loads all of the package

            cell.source, cell["outputs"] = code, [_html(live_html(called[1]))]
        _fit_outputs(cell)
        if "exports" in cell.directives_ or "#| echo: false" in cell.source:
            return
        if cell.directives_.keys() & {"export", "exporti"}:
            names = re.findall(r"^(?:def|class) (\w+)", code, re.MULTILINE)
            _fold(
                cell, "Code: " + (", ".join(names[:4]) + ", ..." * (len(names) > 4) or "constants")
            )
        elif CHECK.search(code):
            _fold_check(cell)
        elif "#| code-fold" in cell.source:
            _fold(cell, "Code for this figure" if "plt." in code else "Code")

    def end(self) -> None:
        cells = [cell for cell in self.nb.cells if cell.source]
        if self.page in _internal_pages():
            cells[0].source = cells[0].source.replace("---\n", "---\nsearch: false\n", 1)
        text, folder = "\n".join(cell.source for cell in cells), posixpath.dirname(self.page)
        links = [
            f"[`{name}`]({posixpath.relpath(target, folder or '.')})"
            for name, target in _reference_anchors().items()
            if re.search(rf"(`|\bsq\.|\b(?=\w+\.\w)){re.escape(name)}\b", text)
        ]
        if links and not self.page.startswith(("reference/", "index")):
            line = f"***\n\n**In the reference:** {', '.join(links)}."
            self.nb.cells.append(mk_cell(line, "markdown"))
