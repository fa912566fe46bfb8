"""One pilot, and then seqlfdr to its stop beside studies whose size is fixed in advance."""

import subprocess
from itertools import islice, tee
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from fold_changes import MOST_PAIRS, Case
from plans import hart_size
from populations import batches
from unchecked import unchecked_test

Row = dict[str, Any]
MARGINS = (1, 1.25, 1.5, 2, 2.5)


def _by_limma(pairs: np.ndarray, sizes: list[int]) -> np.ndarray:
    """BH-adjusted p-values for the first so many pairs, a row a size; NaN if filtered out."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "counts"
        pairs.astype(float).tofile(path)
        arguments = map(str, [pairs.shape[-1], *sizes])
        subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), path, *arguments], check=True)
        return np.fromfile(path).reshape(len(sizes), -1)


def _in_pairs(samples: float) -> int:
    return int(np.clip(np.ceil(samples / 2), 3, MOST_PAIRS))


def run(case: Case, rng: np.random.Generator) -> list[Row]:
    """A row for each way. All take their samples from one queue, whose first six are the pilot."""
    real = case.real
    ours, theirs = tee(real.draws(rng))
    is_large = np.abs(real.effects) >= case.threshold
    test, pilot = unchecked_test(statistic="counts", min_fold_change=2**case.threshold), None
    for step in batches(MOST_PAIRS):
        result = test.update(np.vstack(list(islice(ours, step))), [0, 1] * step)
        pilot = pilot or result
        if result.stopped:
            break
    power = result.rejected[is_large & ~np.isnan(result.z)].mean()
    rows = [{"way": "seqlfdr", "samples": result.n, "power": power, "looks": len(result.history)}]

    pairs = list(islice(theirs, 3))
    counts = np.vstack(pairs)
    by_hart = np.mean([hart_size(counts[group::2], case.threshold) for group in (0, 1)])
    forecast = pilot.n + (pilot.forecast.median if pilot.forecast else 0)
    ways = [{"way": "Hart", "pairs": _in_pairs(by_hart)}]
    ways += [{"way": "forecast", "margin": x, "pairs": _in_pairs(x * forecast)} for x in MARGINS]
    sizes = sorted({way["pairs"] for way in ways})
    pairs += islice(theirs, sizes[-1] - 3)
    adjusted = dict(zip(sizes, _by_limma(np.array(pairs), sizes), strict=True))
    for way in ways:
        size = way.pop("pairs")
        p = adjusted[size][is_large]
        rows.append(way | {"samples": 2 * size, "power": np.mean(p[~np.isnan(p)] <= 0.05)})
    return rows


def summary(runs: list[list[Row]]) -> pd.DataFrame:
    table = pd.DataFrame([row for rows in runs for row in rows])
    by_way = table.assign(short=table["power"] < 0.8).groupby(["way", "margin"], dropna=False)
    errors = by_way.sem().add_suffix("_se")
    return by_way.mean().join(errors).assign(runs=len(runs)).reset_index()
