"""Do the tables of DESeq2, edgeR and limma ask for as many samples as their counts do?

Needs R with those packages (Debian's r-bioc-deseq2 and r-bioc-edger). Run with a folder, this
writes an invented pilot there with its tables, as in tests/cases/other_tools.
"""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from unchecked import unchecked_test

import seqlfdr as sq

TABLES = ("deseq2", "edger", "limma", "edger_unfiltered", "limma_unfiltered")


def has_r() -> bool:
    check = ["Rscript", "-e", "stopifnot(all(c('DESeq2', 'edgeR') %in% .packages(TRUE)))"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )


def write_tables(counts: np.ndarray, folder: Path) -> None:
    """`counts` has a row a sample, with the first group first."""
    path = folder / "counts.csv.gz"
    table = pd.DataFrame(np.rint(counts.T).astype(int)).add_prefix("s").add_prefix("g", axis=0)
    table.to_csv(path, index_label="gene")
    subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), path], check=True)


def _samples_in_all(result: sq.Result) -> float:
    return result.n + (result.forecast.median if result.forecast else 0)


def forecast_ratios(folder: Path) -> dict[str, float]:
    """The samples in all that each table asks for, over what the counts ask for."""
    counts = pd.read_csv(folder / "counts.csv.gz", index_col=0).T
    each = len(counts) // 2
    test = unchecked_test(statistic="counts", min_fold_change=2)
    by_counts = _samples_in_all(test.update(counts, np.repeat(["a", "b"], each)))
    ratios = {}
    for name in TABLES:
        test = unchecked_test(min_fold_change=2)
        result = test.update_results(folder / f"{name}.csv.gz", sizes=(each, each))
        ratios[name] = _samples_in_all(result) / by_counts
    return ratios


def run(groups: Sequence[np.ndarray], each: int, rng: np.random.Generator) -> dict[str, float]:
    """One pilot of `each` real samples a group."""
    counts = np.vstack([rng.choice(group, each, replace=False) for group in groups])
    with TemporaryDirectory() as folder:
        write_tables(counts, Path(folder))
        ratios = forecast_ratios(Path(folder))
    is_close = {f"{name}_close": float(1 / 1.5 <= x <= 1.5) for name, x in ratios.items()}
    return ratios | is_close


def invented_pilot() -> np.ndarray:
    """Three against three, with a fifth of the genes changed and a third of them rare."""
    rng = np.random.default_rng(0)
    folds = 2 ** (rng.normal(0, 1.2, 2000) * (rng.random(2000) < 0.2))
    means = rng.lognormal(2.8, 2.5, 2000) * folds ** np.repeat([0, 1], 3)[:, None]
    return rng.poisson(rng.gamma(8, means / 8))


if __name__ == "__main__":
    write_tables(invented_pilot(), Path(sys.argv[1]))
