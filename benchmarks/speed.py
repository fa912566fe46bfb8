"""Time seqlfdr beside a baseline, line by line, and write results/speed.csv.

Usage: python benchmarks/speed.py [LINE ...]

The comparisons with PyDESeq2 and with R's edgeR are left out unless those are installed.
"""

import argparse
import os
import platform
import resource
import shutil
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from intensities import planted, simulated_noise
from scipy import sparse, stats
from statsmodels.stats.multitest import local_fdr
from subjects import by_limma

import seqlfdr as sq

RESULTS = Path(__file__).parent / "results" / "speed.csv"
# What was measured, ours, the baseline, their unit, and the most that their ratio may be.
Row = tuple[str, float, float, str, float]


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def race(ours: Callable[[], object], baseline: Callable[[], object], rounds: int) -> list[float]:
    """Median seconds of each, taking turns so that a busy spell hits both alike."""
    return np.median([(seconds(ours), seconds(baseline)) for _ in range(rounds)], axis=0).tolist()


def peak_gigabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def time_looks(m: int, factors: int | str = 0, shared: float = 0.0) -> tuple[float, float, float]:
    """Seconds a look early and late in a two-group study of 60 units, and the peak memory in GB."""
    warnings.simplefilter("ignore", sq.SeqlfdrWarning)  # most of these effects are small
    rng, test = np.random.default_rng(0), sq.SequentialTest(factors=factors, min_effect=0.7)
    effects, loadings = rng.normal(0, 0.5, m), rng.normal(0, shared, m) if shared else 0
    units = (rng.normal(n % 2 * effects + rng.normal() * loadings) for n in range(60))
    times = [seconds(test.update, unit, n % 2) for n, unit in enumerate(units)]
    gigabytes = peak_gigabytes()
    return float(np.median(times[10:30])), float(np.median(times[40:])), gigabytes


def looks() -> Iterator[Row]:
    # A fresh process for each size, so that the peak memory is its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (_, small, _), (early, late, peak) = pool.map(time_looks, [10**6, 10**7])
        plain, correlated = pool.map(time_looks, [10**6] * 2, ["auto"] * 2, [0, 0.5])
    p = np.random.default_rng(0).random(10**6)
    baseline = float(np.median([seconds(stats.false_discovery_control, p) for _ in range(9)]))
    yield "One look at m = 1,000,000, against SciPy's BH", max(plain[:2]), baseline, "s", 1
    yield "The same with correlated streams", max(correlated[:2]), baseline, "s", 1
    yield "With factors=0, m = 10,000,000 against 1,000,000", late, small, "s", 13
    yield "The same at n = 50, against n = 20", late, early, "s", 1.1
    yield "Its peak memory, against 2 GB", peak, 2, "GB", 1


def _pydeseq2(reads: np.ndarray, traits: dict[str, np.ndarray]) -> None:
    from pydeseq2.dds import DeseqDataSet
    from pydeseq2.ds import DeseqStats

    frames = {"counts": pd.DataFrame(reads).rename(str, axis=1), "metadata": pd.DataFrame(traits)}
    named = {key: frame.rename(str) for key, frame in frames.items()}
    fitted = DeseqDataSet(**named, design="~ batch + age + group", quiet=True)
    fitted.deseq2()
    DeseqStats(fitted, contrast=["group", "1", "0"], quiet=True).summary()


def counts() -> Iterator[Row]:
    rng, groups = np.random.default_rng(0), np.arange(100) % 2
    means = np.outer(rng.uniform(0.5, 2, 100), rng.lognormal(5, 1.5, 20_000))
    means *= np.exp(np.outer(rng.normal(size=100), rng.normal(0, 0.1, 20_000)))
    means *= 1.6 ** np.outer(groups, rng.random(20_000) < 0.2)
    reads = rng.poisson(rng.gamma(10, means / 10))
    covariates = {"batch": rng.choice(list("abcde"), 100), "age": rng.normal(50, 10, 100)}

    def look() -> None:
        sq.SequentialTest(statistic="counts").update(reads, groups, covariates=covariates)

    mine = float(np.median([seconds(look) for _ in range(5)]))
    yield "One look at counts with two covariates, against 1 s", mine, 1, "s", 1
    if find_spec("pydeseq2"):
        baseline = seconds(_pydeseq2, reads, covariates | {"group": groups.astype(str)})
        yield "The same, against PyDESeq2's fit and test", mine, baseline, "s", 1


def contrasts() -> Iterator[Row]:
    rng, doses = np.random.default_rng(0), np.arange(48) % 4
    means = rng.lognormal(5, 1.5, 20_000) * 1.3 ** np.outer(doses, rng.random(20_000) < 0.2)
    reads = rng.poisson(rng.gamma(10, means / 10))
    test = partial(
        sq.SequentialTest, statistic="counts", contrast="vs-reference", min_fold_change=2
    )
    mine = float(np.median([seconds(test().update, reads, doses) for _ in range(5)]))
    yield "One look at 48 libraries with three contrasts, against 1 s", mine, 1, "s", 1


def subjects() -> Iterator[Row]:
    rng, subject = np.random.default_rng(0), np.arange(120) // 3
    logs = rng.normal(0, 0.3, (40, 20_000))[subject] + rng.normal(0, 0.3, (120, 20_000))
    logs += np.outer(subject % 2, rng.random(20_000) < 0.1)
    reads = rng.poisson(rng.lognormal(5, 1.5, 20_000) * 2**logs)
    test = partial(sq.SequentialTest, statistic="counts", min_fold_change=2)
    looks = [partial(test().update, reads, subject % 2, subjects=subject) for _ in range(5)]
    mine = float(np.median([seconds(look) for look in looks]))
    yield "One look at 120 libraries from 40 subjects, against 2 s", mine, 2, "s", 1
    if shutil.which("Rscript"):
        sheet = pd.DataFrame({"subject": subject, "group": subject % 2, "tested": subject % 2})
        _, baseline = by_limma([(reads, sheet)], "counts", genes=20_000)
        yield "The same, against voom and duplicateCorrelation", mine, baseline, "s", 0.1


def designs() -> Iterator[Row]:
    rng, groups = np.random.default_rng(0), np.arange(8) % 2
    effects = rng.normal(0, 0.8, 20_000) * (rng.random(20_000) < 0.3)
    means = rng.lognormal(6, 1.5, 20_000) * 2 ** np.outer(groups, effects)
    test = sq.SequentialTest(statistic="counts", min_fold_change=2)
    pilot = test.update(rng.poisson(rng.gamma(10, means / 10)), groups)
    grid = [8, 12, 16, 24, 48], [0.25, 0.5, 1, 2]
    mine = float(np.median([seconds(pilot.what_if, *grid) for _ in range(5)]))
    yield "A table of 20 designs on 20,000 genes, against 3 s", mine, 3, "s", 1
    controls = rng.poisson(rng.gamma(10, means[:1] / 10, (6, 20_000)))
    plan = partial(sq.plan_from, controls, min_fold_change=2)
    mine = float(np.median([seconds(lambda: str(plan())) for _ in range(5)]))
    yield "A plan from six controls of 20,000 genes, against 1 s", mine, 1, "s", 1


def proteins() -> Iterator[Row]:
    rng, groups = np.random.default_rng(0), np.arange(24) % 2
    values, _ = planted(simulated_noise(24, rng, m=10_000), "limit and chance", rng)
    test = partial(sq.SequentialTest, statistic="intensities", min_fold_change=2)
    mine = float(np.median([seconds(test().update, values, groups) for _ in range(5)]))
    yield "One look at 10,000 proteins in 24 samples, against 3 s", mine, 3, "s", 1


def _write_cells(path: Path, cells: int = 200_000, genes: int = 20_000, filled: int = 1000) -> None:
    """Twenty donors with ten types of cell. Each cell has counts in `filled` of the genes."""
    from anndata import AnnData

    rng, step = np.random.default_rng(0), genes // filled
    columns = rng.integers(step, size=(cells, filled), dtype="int32")
    columns += step * np.arange(filled, dtype="int32")
    counts = rng.integers(1, 4, cells * filled, dtype="int8").astype("float32")
    starts = filled * np.arange(cells + 1, dtype="int32")
    matrix = sparse.csr_matrix((counts, columns.ravel(), starts), (cells, genes))
    donors = rng.integers(20, size=cells)
    obs = pd.DataFrame({"donor": donors, "group": donors % 2, "type": rng.integers(10, size=cells)})
    AnnData(matrix, obs.astype(str).rename(index=str)).write_h5ad(path)


def _look_at_cells(path: Path) -> tuple[float, float]:
    look = partial(sq.look_by, unit="donor", statistic="counts", min_fold_change=2)
    return seconds(look, path, "type"), peak_gigabytes()


def cells() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "cells.h5ad")
        # A new process for each, so that the peak memory is that of the look alone.
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            pool.submit(_write_cells, path).result()
            mine, peak = pool.submit(_look_at_cells, path).result()
    work = "Summing and testing 200,000 cells by 20,000 genes, a twentieth filled, in ten types"
    yield f"{work}, against 60 s", mine, 60, "s", 1
    yield "Its peak memory, against 4 GB", peak, 4, "GB", 1


def widgets() -> Iterator[Row]:
    slowest = 0.0
    for name in ("algorithm", "estimators", "gap_rule", "data_driven", "two_fits"):
        for control in getattr(sq.widgets, name)().controls.values():
            ladder = hasattr(control, "options")
            ends = (0, len(control.options) - 1) if ladder else (control.min, control.max)
            moves = (seconds(setattr, control, "index" if ladder else "value", x) for x in ends)
            slowest = max(slowest, *moves)
    yield "The slowest redraw of a chapter's widget, against 1 s", slowest, 1, "s", 1


def printing() -> Iterator[Row]:
    rng, groups = np.random.default_rng(0), np.arange(12) % 2
    data = rng.normal(np.outer(groups, rng.normal(0, 0.6, 20_000) * (rng.random(20_000) < 0.3)))
    cases = {
        "Printing a result at m = 20,000, with a fold change": (data, {"min_fold_change": 2}),
        "The same with min_effect": (data, {"min_effect": 0.5}),
        "The same with a fifth of the cells missing": (
            np.where(rng.random(data.shape) < 0.2, np.nan, data),
            {"min_effect": 0.5},
        ),
    }
    for name, (values, options) in cases.items():
        results = [sq.SequentialTest(**options).update(values, groups) for _ in range(5)]
        yield (
            f"{name}, against 1 s",
            float(np.median([seconds(repr, x) for x in results])),
            1,
            "s",
            1,
        )


EDGER = """suppressMessages(library(edgeR))
y <- DGEList(read.csv("counts.csv", row.names = 1), group = read.csv("sheet.csv")$group)
y <- calcNormFactors(y[filterByExpr(y), , keep.lib.sizes = FALSE])
fit <- eBayes(lmFit(cpm(y, log = TRUE), model.matrix(~ y$samples$group)), trend = TRUE)
write.csv(topTable(fit, 2, Inf), "out.csv")"""


def command() -> Iterator[Row]:
    if not shutil.which("Rscript"):
        return
    yeast, names = (
        sq.datasets.yeast(),
        [f"{x}_rep0{i}" for x in ("WT", "Snf2") for i in range(1, 5)],
    )
    look = "-m seqlfdr look counts.csv --samples sheet.csv --statistic counts --min-fold-change 2"
    with TemporaryDirectory() as folder:
        yeast.data.loc[names].T.astype(int).to_csv(Path(folder, "counts.csv"))
        yeast.groups[names].to_csv(Path(folder, "sheet.csv"))
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        ours = partial(run, [sys.executable, *look.split(), "--out", "out.csv"])
        mine, baseline = race(ours, partial(run, ["Rscript", "-e", EDGER.replace("\n", ";")]), 9)
    yield "The whole command on yeast 4 v 4, against edgeR and limma", mine, baseline, "s", 2


def simulation() -> Iterator[Row]:
    def ours() -> sq.Simulation:
        return sq.simulate(sq.example(1), sq.OracleRule(), m=1000, runs=200, seed=0)

    sizes, rng = ours().table["n"], np.random.default_rng(0)

    def draw() -> None:
        for n in sizes:
            rng.standard_normal((n, 1000))

    mine, baseline = race(ours, draw, rounds=7)
    yield "Simulating the oracle, against drawing its variates", mine, baseline, "s", 2.5


def _plain_replay(data: np.ndarray, groups: np.ndarray) -> None:
    for n in range(4, len(data) + 1):
        test = stats.ttest_ind(data[:n][groups[:n] == 1], data[:n][groups[:n] == 0])
        z = np.sign(test.statistic) * stats.norm.isf(test.pvalue / 2)
        np.sort(local_fdr(z))


def replay() -> Iterator[Row]:
    # Effects this small keep the study running for all 200 units.
    study = sq.example(5, pi1=0.3).sample(m=20_000, n=200, seed=0)
    rng = np.random.default_rng(1)
    shared = rng.normal(size=(200, 3)) @ rng.normal(scale=0.3, size=(3, 20_000))
    for name, data in {"independent": study.data, "three-factor": study.data + shared}.items():
        if sq.sequential_test(data, study.groups).n < 200:
            raise RuntimeError("the study stopped early, so the comparison would be unfair")
        mine, baseline = race(
            lambda data=data: sq.sequential_test(data, study.groups),
            lambda data=data: _plain_replay(data, study.groups),
            rounds=3,
        )
        yield f"Replaying {name} data, against SciPy and statsmodels", mine, baseline, "s", 1 / 3


def parallel() -> Iterator[Row]:
    def run(n_jobs: int) -> None:
        sq.simulate(sq.example(6), sq.DataDrivenRule(), m=1000, runs=192, seed=0, n_jobs=n_jobs)

    yield "Simulating with two jobs, against one", seconds(run, 2), seconds(run, 1), "s", 1 / 1.6


def start_up() -> Iterator[Row]:
    def importing(modules: str) -> Callable[[], object]:
        return lambda: subprocess.run([sys.executable, "-c", f"import {modules}"], check=True)

    mine, baseline = race(importing("seqlfdr"), importing("numpy, pandas, scipy.stats"), rounds=9)
    yield "Importing, against numpy, pandas and scipy.stats", mine, baseline, "s", 1.2


def reading() -> Iterator[Row]:
    version = ".".join(pd.__version__.split(".")[:2])  # its parser is far quicker from 3.1
    rng = np.random.default_rng(0)
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{m}.csv") for m in (200_000, 20_000)]
        for path in paths:
            table = pd.DataFrame(rng.normal(size=(int(path.stem), 20)).round(4)).add_prefix("s")
            table.add_prefix("g", axis=0).to_csv(path, index_label="gene")
        large, small = race(lambda: sq.read_study(paths[0]), lambda: sq.read_study(paths[1]), 3)
        yield "Reading 200,000 features, against 20,000", large, small, "s", 13
        table = pd.DataFrame(rng.normal(8, 2, (40_000, 100)).round(4)).add_prefix("s")
        for name, share in {"Reading 40,000 by 100": 0, "The same with 5% missing": 0.05}.items():
            gaps = table.mask(rng.random(table.shape) < share).add_prefix("g", axis=0)
            gaps.to_csv(paths[0], index_label="gene", na_rep="NA")
            ours = partial(sq.read_study, paths[0])
            mine, baseline = race(ours, partial(pd.read_csv, paths[0]), rounds=41)
            yield f"{name}, against read_csv of pandas {version}", mine, baseline, "s", 1.3


def workbooks() -> Iterator[Row]:
    counts = pd.DataFrame(np.random.default_rng(0).poisson(200, (20_000, 24))).add_prefix("s")
    with TemporaryDirectory() as folder:
        path = Path(folder, "counts.xlsx")
        counts.add_prefix("g", axis=0).to_excel(path, index_label="gene", engine="xlsxwriter")
        plain = partial(pd.read_excel, path, engine="openpyxl")
        mine, baseline = race(partial(sq.read_study, path), plain, 3)
    yield "A workbook, against reading it with openpyxl", mine, baseline, "s", 1


LINES = {
    line.__name__: line
    for line in (
        looks,
        counts,
        contrasts,
        subjects,
        proteins,
        cells,
        printing,
        designs,
        command,
        widgets,
        simulation,
        replay,
        parallel,
        start_up,
        reading,
        workbooks,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", nargs="*", metavar="LINE", help=f"some of: {', '.join(LINES)}")
    chosen = parser.parse_args().lines
    warnings.simplefilter("ignore", RuntimeWarning)  # the baseline's regression, at the first looks
    rows = [row for name in chosen or LINES for row in LINES[name]()]
    table = pd.DataFrame(rows, columns=["work", "ours", "baseline", "unit", "target"])
    table.insert(4, "ratio", table["ours"] / table["baseline"])
    print(table.to_string(index=False, float_format="{:.3g}".format))
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    table["machine"] = f"{os.cpu_count()} {platform.machine()} cores, {versions}"
    if chosen and RESULTS.exists():  # keep the other lines, in their places
        table = (
            pd.concat([pd.read_csv(RESULTS), table])
            .groupby("work", sort=False)
            .last()
            .reset_index()
        )
    table.to_csv(RESULTS, index=False, float_format="%.4g")


if __name__ == "__main__":
    main()
