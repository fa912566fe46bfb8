"""One look at a few real samples a group with planted effects, beside limma with BH."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import fold_changes as folds
import numpy as np
from unchecked import unchecked_test

Row = dict[str, Any]
SIZES = (3, 4, 5, 6, 10)
BATCH = 25  # studies for each start of R


@dataclass(frozen=True)
class SmallStudy:
    """The two groups take turns in the rows of `data`, and neighbours may be pairs."""

    data: np.ndarray
    changed: np.ndarray
    options: Row
    paired: bool = False


def of_counts(real: folds.Resampled, each: int, rng: np.random.Generator) -> SmallStudy:
    population = folds.planted(
        replace(real, distinct=True), folds.PLANTINGS["10% of all sizes"], rng
    )
    counts = np.vstack(list(islice(population.draws(rng), each)))
    options = {"statistic": "counts", "min_fold_change": 2}
    return SmallStudy(counts, population.effects != 0, options, real.paired)


def of_arrays(samples: np.ndarray, each: int, rng: np.random.Generator) -> SmallStudy:
    """The threshold, and the mean planted effect, is twice a typical standard deviation."""
    m, size = samples.shape[1], 2 * float(np.median(samples.std(axis=0)))
    effects = rng.exponential(size, m) * rng.choice([-1, 0, 1], m, p=[0.05, 0.9, 0.05])
    data = rng.choice(samples, 2 * each, replace=False) + np.outer([0, 1] * each, effects)
    return SmallStudy(data, effects != 0, {"statistic": "moderated", "min_difference": size})


def _our_discoveries(study: SmallStudy) -> np.ndarray:
    rows = range(len(study.data))
    pairs = {"pair": [f"p{row // 2}" for row in rows]} if study.paired else None
    test = unchecked_test(**study.options)
    return test.update(study.data, [row % 2 for row in rows], covariates=pairs).rejected


def _limma_discoveries(studies: list[SmallStudy]) -> np.ndarray:
    """The studies must be of one kind and size."""
    stacked = np.array([study.data for study in studies], dtype=float)
    kind = [studies[0].options["statistic"], str(studies[0].paired)]
    with TemporaryDirectory() as folder:
        path = Path(folder) / "studies"
        stacked.tofile(path)
        script = Path(__file__).with_suffix(".R")
        subprocess.run(["Rscript", script, path, *map(str, stacked.shape), *kind], check=True)
        return np.fromfile(path).reshape(len(studies), -1) <= 0.05


def _rates(rejected: np.ndarray, changed: np.ndarray) -> Row:
    fdr = (rejected & ~changed).sum() / max(rejected.sum(), 1)
    return {"fdr": fdr, "over_quarter": float(fdr > 0.25), "found": rejected[changed].mean()}


def run(draw: Callable[..., SmallStudy], each: int, rng: np.random.Generator) -> list[Row]:
    """A batch of studies, with a row for each."""
    studies, rows = [draw(each, rng) for _ in range(BATCH)], []
    for study, by_limma in zip(studies, _limma_discoveries(studies), strict=True):
        theirs = {f"limma_{name}": x for name, x in _rates(by_limma, study.changed).items()}
        rows.append(_rates(_our_discoveries(study), study.changed) | theirs)
    return rows
