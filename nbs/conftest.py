"""Runs each notebook as a test. A kernel for each would spend minutes on starting up."""

import ast
import json
import os
import warnings
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
NEED_DATA = {"index", "02_live_study", "03_budget", "04_real_studies", "05_counts", "02_data"}
NEED_DATA |= {"09_proteomics", "10_single_cells"}
# The tests already use one process a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if SHARED.is_dir():
    os.environ.setdefault("SEQLFDR_DATA", str(SHARED))


def pytest_collect_file(file_path, parent):
    if file_path.suffix == ".ipynb" and "checkpoint" not in file_path.name:
        return Notebook.from_parent(parent, path=file_path)
    return None


class Notebook(pytest.File):
    def collect(self):
        yield Cells.from_parent(self, name="cells")


def run_cell(source, name, namespace):
    """Run a cell, and render its last value as Jupyter would."""
    tree = ast.parse(source, name)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, name, "exec"), namespace)
    if last:
        value = eval(compile(ast.Expression(last.value), name, "eval"), namespace)
        for form in ("__repr__", "_repr_html_", "_repr_png_"):
            getattr(type(value), form, id)(value)


class Cells(pytest.Item):
    def runtest(self):
        import matplotlib.pyplot as plt
        import pandas as pd

        def show():
            plt.gcf().canvas.draw()
            plt.close("all")

        if self.path.stem in NEED_DATA and "SEQLFDR_DATA" not in os.environ:
            pytest.skip("needs the public data sets: set SEQLFDR_DATA")
        plt.switch_backend("agg")
        namespace, cells = (
            {"__name__": "__main__"},
            json.loads(self.path.read_text("utf-8"))["cells"],
        )
        # What one notebook changes, the next must not see.
        with (
            pytest.MonkeyPatch.context() as patch,
            warnings.catch_warnings(),
            pd.option_context("display.max_colwidth", 50),
        ):
            patch.chdir(self.path.parent)
            patch.syspath_prepend(self.path.parent)
            patch.setattr(plt, "show", show)
            for number, cell in enumerate(cells, 1):
                if cell["cell_type"] == "code":
                    run_cell("".join(cell["source"]), f"{self.path.name}, cell {number}", namespace)

    def repr_failure(self, excinfo):
        return excinfo.getrepr(style="native")

    def reportinfo(self):
        return self.path, 0, self.path.name
