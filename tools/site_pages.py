"""A notebook as the site shows it."""

import json
import posixpath
import re
from base64 import b64decode
from html import escape

import nbformat
from nbformat import NotebookNode

NBDEV_DIRECTIVE = re.compile(r"^#\| *(export[is]?|hide|default_exp .*) *\n?", re.MULTILINE)
IMPORTS = re.compile(
    r"^(from \S+ import \([^)]*\)|(from|import) .*|if TYPE_CHECKING:\n( .*\n?)+)", re.MULTILINE
)


def without_numbers(text: str) -> str:
    """Page addresses drop the numbers that order the notebooks."""
    return re.sub(r"\b\d\d_(\w+\.ipynb)", r"\1", text)


def front_matter(heading: str, searched: bool) -> NotebookNode:
    """The first cell's title and question, as metadata."""
    title, question = re.fullmatch(r"# (.*)\n\n> (.*)", heading).groups()
    question = question.replace("`", "")  # a subtitle is plain text
    fields = {"title": title, "subtitle": question, "search": searched}
    lines = [f"{name}: {json.dumps(value)}" for name, value in fields.items()]
    return nbformat.v4.new_raw_cell("\n".join(["---", *lines, "---"]))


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


def _html(text: str) -> NotebookNode:
    """As a raw block, since any HTML output makes Quarto fetch jQuery from another site."""
    block = f"``````{{=html}}\n{text}\n``````"
    return nbformat.v4.new_output("display_data", {"text/markdown": block})


def _for_any_screen(output: NotebookNode, source: str) -> NotebookNode:
    data = output.get("data", {})
    # Given this type, Quarto would fetch the widget scripts from another site.
    data.pop("application/vnd.jupyter.widget-view+json", None)
    if "text/html" in data:
        return _html(data["text/html"])
    if "image/png" not in data:
        return output
    if not (alt := re.search(r"^#\| fig-alt: (.*)", source, re.MULTILINE)):
        raise ValueError(f"a figure has no fig-alt:\n{source}")
    # On a narrow screen a wide figure scrolls, since it would be unreadable if it shrank.
    width = int.from_bytes(b64decode(data["image/png"])[16:20])
    least = round(0.7 * width) if width > 700 else 0
    return _html(
        f'<div class="figure-frame" tabindex="0"><img alt="{escape(json.loads(alt[1]))}" '
        f'style="min-width:{least}px" src="data:image/png;base64,{data["image/png"].strip()}">'
        "</div>"
    )


def reference_anchors(pages: dict[str, NotebookNode]) -> dict[str, str]:
    """Where in the reference each public name is described."""
    return {
        name: f"{page}#{name.lower()}"
        for page, notebook in pages.items()
        if page.startswith("reference/")
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        for name in re.findall(
            r"^## ([\w.]+)$", output.get("data", {}).get("text/markdown", ""), re.M
        )
    }


def _reference_line(
    page: str, cells: list[NotebookNode], anchors: dict[str, str]
) -> list[NotebookNode]:
    """Links to the public names that a page mentions or calls."""
    text = "\n".join(cell.source for cell in cells)
    links = [
        f"[`{name}`]({posixpath.relpath(target, posixpath.dirname(page) or '.')})"
        for name, target in anchors.items()
        if re.search(rf"(`|\bsq\.|\b(?=\w+\.\w)){re.escape(name)}\b", text)
    ]
    line = f"***\n\n**In the reference:** {', '.join(links)}."
    return (
        [nbformat.v4.new_markdown_cell(line)] if links and not page.startswith("reference/") else []
    )


def page_of(
    page: str, notebook: NotebookNode, anchors: dict[str, str], live: dict[str, str], searched: bool
) -> NotebookNode:
    """The notebook for the page at this address. `live` has each widget's HTML."""
    tutorial = page.startswith(("tutorials/", "reference/", "index"))
    (first, *rest), shown, widget = notebook.cells, [], None
    for cell in rest:
        if cell.cell_type == "code":
            if called := re.search(r"^explorer = widgets\.(\w+)\(", cell.source, re.MULTILINE):
                widget = called[1]
            if live.get(widget) and cell.source.endswith("explorer.figure"):  # the still picture
                cell.outputs = [_html(live[widget])]
            cell.outputs = [_for_any_screen(output, cell.source) for output in cell.outputs]
            cell.source = re.sub(r"^#\| fig-alt: .*\n", "", cell.source, flags=re.MULTILINE)
        shown.append(for_readers(cell, tutorial) if cell.cell_type == "code" else cell)
    cells = list(filter(None, shown))
    notebook.cells = [
        front_matter(first.source, searched),
        *cells,
        *_reference_line(page, cells, anchors),
    ]
    return notebook
