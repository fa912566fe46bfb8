"""The test of intensities against known truth, under limits of detection that are not its own."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from unchecked import unchecked_replay, unchecked_test

import seqlfdr as sq

Row = dict[str, Any]
GAPS = [
    "sharp limit",
    "noisy limit",
    "own limits",
    "high limit",
    "limit and chance",
    "chance alone",
]


def simulated_noise(n: int, rng: np.random.Generator, m: int = 4000) -> np.ndarray:
    """Log2 intensities with no effect. Faint proteins are noisier, and the tails are heavy."""
    levels = rng.normal(24, 2.2, m)
    spreads = 0.35 * 2 ** (-(levels - 24) / 8) * np.sqrt(6 / rng.chisquare(6, m))
    return levels + spreads * rng.standard_t(8, (n, m))


def real_logs(folder: Path, name: str) -> np.ndarray:
    """The log2 intensities that a study has in every sample, less the differences of its groups."""
    if name == "ubilength":
        files = ("UbiLength_proteinGroups.txt.gz", "UbiLength_samples.csv")
        paths = [folder / "files" / file for file in files]
    else:
        paths = [folder / f"{name}.csv.gz", folder / f"{name}_samples.csv"]
    study = sq.read_study(*paths, group="group")
    logs = np.log2(study.data.loc[:, (study.data > 0).all()].T.drop_duplicates().T)
    sizes = study.groups.map(study.groups.value_counts())
    residuals = logs - logs.groupby(study.groups).transform("mean")
    return (logs.mean() + residuals.mul(np.sqrt(sizes / (sizes - 1)), axis=0)).to_numpy()


def real_noise(logs: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permutation(logs)[:n]


def is_detected(logs: np.ndarray, gaps: str, rng: np.random.Generator) -> np.ndarray:
    if gaps == "chance alone":
        return rng.random(logs.shape) > 0.2
    limit = np.quantile(logs, 0.5 if gaps == "high limit" else 0.2) + rng.normal(
        0, 0.3, (len(logs), 1)
    )
    if gaps == "sharp limit":
        return logs > limit
    limit = limit + rng.normal(0, 0.8, logs.shape)
    if gaps in ("own limits", "high limit"):
        limit += rng.laplace(0, 0.8, logs.shape[1])
    by_chance = 0.08 if gaps == "limit and chance" else 0
    return (logs > limit) & (rng.random(logs.shape) >= by_chance)


def planted(
    noise: np.ndarray, gaps: str, rng: np.random.Generator, share: float = 0.15
) -> tuple[np.ndarray, np.ndarray]:
    """Raw intensities of two groups that take turns, loaded unevenly; and the log2 effects."""
    n, m = noise.shape
    sizes = (1 + rng.exponential(1.5, m)) * rng.choice([-1, 1], m)
    effects = np.where(rng.random(m) < share, sizes, 0)
    logs = noise + np.outer(np.arange(n) % 2 - 0.5, effects) + rng.normal(0, 0.3, (n, 1))
    return np.where(is_detected(logs, gaps, rng), 2**logs, 0), effects


def _centred_logs(values: np.ndarray) -> np.ndarray:
    """What a careful user would give the moderated test: each protein compared with itself."""
    logs = pd.DataFrame(np.log2(np.where(values > 0, values, np.nan)))
    return logs.sub((logs - logs.mean()).median(axis=1), axis=0).to_numpy()


def run(draw_noise: Any, each: int, gaps: str, rng: np.random.Generator) -> Row:
    """One look at `each` samples a group, beside the moderated test of the logs."""
    values, effects = planted(draw_noise(2 * each, rng), gaps, rng)
    groups = np.arange(2 * each) % 2
    ours = unchecked_test(statistic="intensities", min_fold_change=2).update(values, groups)
    plain = unchecked_test(statistic="moderated", min_fold_change=2)
    theirs = plain.update(_centred_logs(values), groups).rejected

    changed = effects != 0
    detections = np.sort([(values[groups == k] > 0).sum(axis=0) for k in (0, 1)], axis=0)
    in_one_group = changed & (detections[0] == 0) & (detections[1] == each)
    return {
        "fdr": (ours.rejected & ~changed).sum() / max(ours.rejected.sum(), 1),
        "power": ours.rejected[changed].mean(),
        "one_group": ours.rejected[in_one_group].mean() if in_one_group.any() else np.nan,
        "moderated_fdr": (theirs & ~changed).sum() / max(theirs.sum(), 1),
        "moderated_power": theirs[changed].mean(),
        "gain": ours.rejected[changed].mean() - theirs[changed].mean(),
    }


def to_stop(gaps: str, rng: np.random.Generator, most: int = 60) -> Row:
    """One simulated study, a pair of samples at a time from three a group, until it stops."""
    values, effects = planted(simulated_noise(most, rng), gaps, rng)
    groups = np.arange(most) % 2
    result = unchecked_replay(
        values, groups, batch_size=2, pilot=6, statistic="intensities", min_fold_change=2
    )
    changed = effects != 0
    return {
        "asn": result.n,
        "stopped": float(result.stopped),
        "fdr": (result.rejected & ~changed).sum() / max(result.rejected.sum(), 1),
        "power": result.rejected[changed & ~np.isnan(result.z)].mean(),
    }
