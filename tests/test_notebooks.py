"""The notebooks are clean, in step with the export, and laid out to be read."""

import inspect
import json
import re
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import seqlfdr as sq

HAND_WRITTEN = {"__init__.py", "__main__.py"}
NOTEBOOKS = "nbs/**/[!.]*.ipynb"
CHAPTERS = ["01_oracle_rule", "02_lfdr_estimators", "03_gap_rule", "04_data_driven_rule"]


def contents(folder, pattern):
    paths = (path for path in folder.glob(pattern) if "checkpoint" not in path.name)
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in paths}


def cells_of(text):
    return [cell | {"source": "".join(cell["source"])} for cell in json.loads(text)["cells"]]


@pytest.fixture(scope="module")
def notebooks(root):
    return {name: cells_of(text) for name, text in contents(root, NOTEBOOKS).items()}


def test_the_notebooks_are_clean_and_the_export_is_in_step(root, copy, run):
    for module in (copy / "seqlfdr").rglob("*.py"):
        if module.name not in HAND_WRITTEN:
            module.unlink()  # so that a module whose notebook is gone shows up
    for command in ("nbdev-clean", "nbdev-export"):
        run(Path(sys.executable).with_name(command), cwd=copy)
    for pattern in ("seqlfdr/**/*.py", NOTEBOOKS):
        rebuilt, kept = contents(copy, pattern), contents(root, pattern)
        assert [name for name in {*rebuilt, *kept} if rebuilt.get(name) != kept.get(name)] == []


def test_no_saved_output_shows_a_warning_or_an_error(notebooks):
    for name, cells in notebooks.items():
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        assert not [o for o in outputs if o.get("name") == "stderr" or "ename" in o], name


def test_every_figure_has_a_text_in_its_place(notebooks):
    for name, cells in notebooks.items():
        for cell in cells:
            if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
                assert "#| fig-alt:" in cell["source"], name


def test_the_reference_describes_every_public_name_with_an_example(notebooks):
    entries = {}
    for cells in (cells for name, cells in notebooks.items() if "reference/" in name):
        for cell, following in pairwise(cells):
            if described := re.search(r'describe\("([\w.]+)"', cell["source"]):
                assert following["cell_type"] == "code"
                assert "describe(" not in following["source"]
                entries[described[1]] = "".join(cell["outputs"][0]["data"]["text/markdown"])
    public = {name: getattr(sq, name) for name in sq.__all__ if name != "datasets"}
    for module in ("datasets", "plots", "widgets"):
        public |= {
            f"{module}.{x}": getattr(getattr(sq, module), x) for x in getattr(sq, module).__all__
        }
    assert public.keys() - entries.keys() == set()
    functions = [name for name, item in public.items() if inspect.isfunction(item)]
    assert [name for name in functions if "**Returns**" not in entries[name]] == []


def test_the_site_lists_every_notebook_once(root, notebooks):
    listed = re.findall(
        r"\S+\.ipynb", (root / "_quarto.yml").read_text("utf-8").split("sidebar:")[1]
    )
    assert sorted(f"nbs/{name}" for name in listed) == sorted(notebooks)
    after_tutorials = [name for name in listed if not name.startswith("tutorials/")]
    assert after_tutorials[:5] == [f"{name}.ipynb" for name in ["index", *CHAPTERS]]


def test_each_notebook_opens_with_its_title_alone(notebooks):
    """nbdev and the site keep only the title and the `>` line of a notebook's first cell."""
    for name, (title, *_) in notebooks.items():
        assert re.fullmatch(r"# .+\n\n> .+", title["source"]), name
