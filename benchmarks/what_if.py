"""What a pilot says of other designs, beside what they then find."""

from typing import Any

import numpy as np
import pandas as pd
from fold_changes import Resampled
from scipy.special import ndtr, ndtri
from unchecked import unchecked_test

import seqlfdr as sq

SIZES = {8: (12, 24), 16: (24,)}  # the samples of a pilot, and of the designs that it forecasts
# The pilot's depth and the design's, as shares of the real study's.
DEPTHS = [(1, 1), (1, 0.25), (1, 0.05), (0.25, 0.25), (0.05, 0.05), (0.25, 1), (0.05, 1)]


def _look(population: Resampled, counts: np.ndarray) -> sq.Result:
    rows = np.arange(len(counts))
    pairs = {"pair": [f"p{row // 2}" for row in rows]} if population.paired else None
    test = unchecked_test(statistic="counts", min_fold_change=2)
    return test.update(counts, rows % 2, covariates=pairs)


def hart_power(pilot: sq.Result, samples: int, depth: float) -> float:
    """RNASeqPower's formula for a twofold change, at its usual level of 5% for one gene."""
    table = pilot.table.dropna(subset="z")
    reads = table["mean"].median()
    variances = (np.log(2) * table["se"]) ** 2 * pilot.n / 4
    squared_cv = max((variances - 1 / table["mean"]).median(), 0)
    error = np.sqrt(4 * (1 / (depth * reads) + squared_cv) / samples)
    return float(ndtr(np.log(2) / error - ndtri(0.975)))


def run(population: Resampled, n: int, rng: np.random.Generator) -> list[dict[str, Any]]:
    """One pilot of `n` samples at each depth, and a row for each design that it forecasts.

    A design is run in three ways. "grown" has the pilot's own libraries and more, all at the
    design's depth. "added" leaves the pilot's as they were. "new" shares none with the pilot.
    """
    draws = population.draws(rng)
    libraries = {1: np.vstack([next(draws) for _ in range((n + max(SIZES[n])) // 2)])}
    libraries[0.25] = rng.binomial(libraries[1], 0.25)
    libraries[0.05] = rng.binomial(libraries[0.25], 0.2)
    pilots = {share: _look(population, x[:n]) for share, x in libraries.items()}
    studies = {}
    for size in SIZES[n]:
        for share, counts in libraries.items():
            studies["grown", size, share] = _look(population, counts[:size])
            studies["new", size, share] = _look(population, counts[n : n + size])

    rows = []
    for start, end in DEPTHS:
        pilot, depth = pilots[start], end / start
        was_tested = ~np.isnan(pilot.z)
        twofold = was_tested & (np.abs(population.effects) >= 1)
        for size in SIZES[n]:
            mixed = np.vstack([libraries[start][:n], libraries[end][n:size]])
            followed = {way: studies[way, size, end] for way in ("grown", "new")}
            followed["added"] = _look(population, mixed) if depth != 1 else followed["grown"]
            for way, study in followed.items():
                even = dict.fromkeys((0, 1), size // 2)
                (said,) = pilot.what_if(even, depth, added=way == "added").to_dict("records")
                cell = {"way": way, "pilot_depth": start, "depth": end, "samples": size}
                rows.append(
                    cell
                    | {name: said[name] for name in ("power", "low", "high", "discoveries")}
                    | {
                        "found": study.rejected[twofold].mean(),
                        "hart": hart_power(pilot, size, depth),
                        "true_discoveries": study.rejected[was_tested].sum(),
                        "newly_testable": said.get("newly_testable", 0),
                        "became_testable": np.sum(~was_tested & ~np.isnan(study.z)),
                    }
                )
    return rows


def summary(runs: list[list[dict[str, Any]]]) -> pd.DataFrame:
    """Errors by way and direction. A run's rows share a pilot, so each run counts once."""
    rows = pd.concat(map(pd.DataFrame, runs), keys=range(len(runs)), names=["run", None])
    cells = rows.groupby(["way", "pilot_depth", "depth", "samples"])
    change = np.sign(rows["depth"] - rows["pilot_depth"])
    is_deeper = change > 0
    measures = pd.DataFrame(
        {
            "way": rows["way"],
            "direction": change.map({-1: "shallower", 0: "same", 1: "deeper"}),
            "found": rows["found"],
            "error": (rows["power"] - rows["found"]).abs(),
            "bias": rows["power"] - rows["found"],
            "hart_error": (rows["hart"] - rows["found"]).abs(),
            # The error of a forecast that knew the population, but not this study's luck.
            "luck": (rows["found"] - cells["found"].transform("median")).abs(),
            "covered": rows["found"].between(rows["low"], rows["high"]).astype(float),
            "width": rows["high"] - rows["low"],
            "discoveries": rows["discoveries"],
            "true_discoveries": rows["true_discoveries"],
            "newly_testable": rows["newly_testable"].where(is_deeper),
            "became_testable": rows["became_testable"].where(is_deeper),
        }
    )
    # The mean over all directions needs its own standard error.
    measures = pd.concat([measures, measures.assign(direction="all")])
    by_run = measures.groupby(["way", "direction", "run"]).mean().groupby(["way", "direction"])
    errors = by_run[["error", "hart_error", "covered"]].sem().add_suffix("_se")
    return by_run.mean().join(errors).assign(runs=len(runs)).reset_index()
