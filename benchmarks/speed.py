"""Time each way in, on a small study and on one ten times as large; write results/speed.csv.

Usage: python benchmarks/speed.py --data FOLDER [LINE ...]

FOLDER is as for calibrate.py. The comparison with edgeR is left out unless R has it.
"""

import argparse
import compileall
import os
import platform
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from other_tools import has_r
from scipy import sparse

import seqlfdr as sq

RESULTS = Path(__file__).parent / "results" / "speed.csv"
SIZES = {"small": 12, "large": 120}
Row = tuple[str, str, float]  # the work, the size of the study, and the seconds
PRICES = {"sample_cost": 150, "million_reads_cost": 4, "budget": 30_000}
LIBRARIES = (
    "numpy, pandas, scipy.special, scipy.linalg, scipy.optimize, charset_normalizer, filelock"
)
EDGER = """suppressMessages(library(edgeR));
y <- DGEList(read.csv("counts.csv", row.names = 1), group = read.csv("sheet.csv")$group);
y <- calcNormFactors(y[filterByExpr(y), , keep.lib.sizes = FALSE]);
fit <- eBayes(lmFit(cpm(y, log = TRUE), model.matrix(~ y$samples$group)), trend = TRUE);
write.csv(topTable(fit, 2, Inf), "out.csv")"""


def seconds(*works: Callable[[], object], rounds: int = 3) -> np.ndarray:
    """The median time of each. They take turns, so that a busy spell hits all alike."""
    times = np.zeros((rounds, len(works)))
    for turn, position in np.ndindex(times.shape):
        start = time.perf_counter()
        works[position]()
        times[turn, position] = time.perf_counter() - start
    return np.median(times, axis=0)


def run(*words: str) -> None:
    subprocess.run(words, check=True, capture_output=True)


def command(flags: str) -> Callable[[], None]:
    look = f"-m seqlfdr look counts.csv --samples sheet.csv --min-fold-change 2 {flags}"
    return partial(run, sys.executable, *look.split())


def write_files(values: pd.DataFrame, groups: pd.Series) -> None:
    values.T.to_csv("counts.csv", index_label="gene", float_format="%.8g")
    groups.rename("group").to_csv("sheet.csv", index_label="sample")


def write_grown(study: sq.Study, size: int, are_counts: bool) -> None:
    """A real study's samples in turn, each with fresh noise so that none is a copy."""
    rng = np.random.default_rng(0)
    in_turn = study.groups.groupby(study.groups).cumcount().argsort(kind="stable")
    rows = np.resize(in_turn, size)
    values = study.data.to_numpy()[rows] * rng.lognormal(0, 0.2, (size, study.data.shape[1]))
    names = [f"s{number}" for number in range(size)]
    table = pd.DataFrame(rng.poisson(values) if are_counts else values, names, study.data.columns)
    write_files(table, study.groups.iloc[rows].set_axis(names))


def look() -> sq.Result:
    return sq.SequentialTest(min_fold_change=2).update(sq.read_study("counts.csv", "sheet.csv"))


def _ways_in() -> dict[str, Callable[[], object]]:
    widget = sq.widgets.study()
    first_group = pd.read_csv("sheet.csv")["group"][0]
    chosen = {"table_path": "counts.csv", "sheet_path": "sheet.csv", "reference": first_group}
    for name, value in chosen.items():
        widget.controls[name].value = value
    if widget.figure is None:
        raise RuntimeError("the widget gave no verdict")
    study = sq.read_study("counts.csv", "sheet.csv")
    pilots = [look() for _ in range(6)]  # a result remembers its forecast and its plans
    return {
        "Python: read, look and print": lambda: str(look()),
        "The command, with a CSV table": command("--out genes.csv"),
        "The command, with a workbook and a report": command("--out genes.xlsx report.html"),
        "The study widget, after any change": widget.refresh,
        "The report alone": lambda: pilots.pop().write("report.html"),
        "A plan within a budget, from the pilot": lambda: pilots.pop().best_designs(**PRICES),
        "A plan from its samples as controls": lambda: str(sq.plan_from(study, min_fold_change=2)),
    }


def counts(data: Path) -> Iterator[Row]:
    files = (
        data / "files" / f"GSE60450_{x}" for x in ("Lactation-GenewiseCounts.txt.gz", "targets.txt")
    )
    mammary = sq.read_study(*files, group="CellType")
    for name, size in SIZES.items():
        write_grown(mammary, size, are_counts=True)
        ways = _ways_in()
        yield from ((way, name, x) for way, x in zip(ways, seconds(*ways.values()), strict=True))
    (guess,) = seconds(lambda: str(sq.plan_from(cv=0.4, min_fold_change=2)))
    yield "A plan from nothing", "small", guess


def proteins(data: Path) -> Iterator[Row]:
    heart = sq.read_study(data / "heart.csv.gz", data / "heart_samples.csv", group="group")
    for name, size in SIZES.items():
        write_grown(heart, size, are_counts=False)
        yield "Python, on proteins with gaps", name, *seconds(lambda: str(look()))


def _write_cells(cells: int, genes: int = 20_000, filled: int = 1000) -> None:
    """Twenty donors with ten types of cell. Each cell has counts in `filled` of the genes."""
    from anndata import AnnData

    rng, step = np.random.default_rng(0), genes // filled
    columns = rng.integers(step, size=(cells, filled), dtype="int32")
    columns += step * np.arange(filled, dtype="int32")
    reads = rng.integers(1, 40, cells * filled, dtype="int8").astype("float32")
    starts = filled * np.arange(cells + 1, dtype="int32")
    matrix = sparse.csr_matrix((reads, columns.ravel(), starts), (cells, genes))
    donors = rng.integers(20, size=cells)
    obs = pd.DataFrame({"donor": donors, "group": donors % 2, "type": rng.integers(10, size=cells)})
    AnnData(matrix, obs.astype(str).rename(index=str)).write_h5ad("cells.h5ad")


def cells(_data: Path) -> Iterator[Row]:
    by_type = partial(sq.look_by, "cells.h5ad", "type", unit="donor", min_fold_change=2)
    for name, size in {"small": 20_000, "large": 200_000}.items():
        _write_cells(size)
        yield "Python, on single cells of ten types", name, *seconds(lambda: str(by_type()))


def voxels(_data: Path) -> Iterator[Row]:
    rng, groups = np.random.default_rng(0), np.arange(12) % 2
    for name, m in {"small": 100_000, "large": 1_000_000}.items():
        values = rng.normal(np.outer(groups, rng.normal(0, 0.5, m)))
        test = partial(sq.SequentialTest, min_effect=0.7)
        (taken,) = seconds(lambda test=test, values=values: str(test().update(values, groups)))
        yield "Python, on an array of voxels", name, taken


def yeast(data: Path) -> Iterator[Row]:
    study = sq.datasets.yeast(data)
    names = [f"{strain}_rep0{number}" for strain in ("WT", "Snf2") for number in range(1, 5)]
    write_files(study.data.loc[names], study.groups[names])
    works = {
        "the command": command("--out genes.csv"),
        "its libraries": partial(run, sys.executable, "-c", f"import {LIBRARIES}"),
    }
    if has_r():
        works["edgeR"] = partial(run, "Rscript", "-e", EDGER.replace("\n", " "))
    for work, taken in zip(works, seconds(*works.values(), rounds=15), strict=True):
        yield work, "yeast", taken


LINES = {line.__name__: line for line in (counts, proteins, cells, voxels, yeast)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", nargs="*", metavar="LINE", help=f"some of: {', '.join(LINES)}")
    parser.add_argument("--data", type=Path, required=True, help="the folder of real studies")
    arguments = parser.parse_args()
    data = arguments.data.resolve()
    warnings.simplefilter("ignore", sq.SeqlfdrWarning)
    compileall.compile_dir(Path(sq.__file__).parent, quiet=1)  # as pip does when it installs
    with TemporaryDirectory() as folder, chdir(folder):
        rows = [row for name in arguments.lines or LINES for row in LINES[name](data)]
    table = pd.DataFrame(rows, columns=["work", "size", "seconds"])
    print(table.to_string(index=False, float_format="{:.3g}".format))
    if not arguments.lines:  # a part of the lines is only printed
        versions = f"Python {platform.python_version()}, pandas {pd.__version__}"
        table["machine"] = f"{os.cpu_count()} {platform.machine()} cores, {versions}"
        table.to_csv(RESULTS, index=False, float_format="%.3g")


if __name__ == "__main__":
    main()
