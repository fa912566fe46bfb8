"""How often sound studies get a check or a warning, and how often a swap of labels is named."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import seqlfdr as sq
from seqlfdr._interface.result import state_of

Groups = list[np.ndarray]
WARNINGS = ["samples far", "samples swapped", "samples few reads", "depth", "correlation"]
HELD_OUT = ["cervical", "heart", "lyme"]  # no constant was chosen on these
# Their values are not logs, and not raw, so they have no fold change.
IN_OWN_UNITS = ["prostate", "golub", "breast_methylation", "gravier_cgh"]


def sound_groups(folder: Path, name: str) -> Groups:
    """A study as it was published, less the samples that are known to be failed or repeated."""
    if name == "yeast_snf2":
        study = sq.datasets.yeast(folder)
        is_sound = ~study.traits["excluded"]
    else:
        files = folder / f"{name}.csv.gz", folder / f"{name}_samples.csv"
        study = sq.read_study(*files, group="group")
        is_sound = ~study.traits["heart"].duplicated() if name == "heart" else slice(None)
    return [part.to_numpy() for _, part in study.data[is_sound].groupby(study.groups)]


def run(groups: Groups, name: str, rng: np.random.Generator) -> dict[str, Any]:
    """One study of 3 to 12 real samples a group, with two columns of coin tosses in its sheet."""
    each = rng.integers(3, 13)
    data = pd.DataFrame(np.vstack([rng.choice(group, each, replace=False) for group in groups]))
    # Batches are made at random, but never so that one has a single group.
    batch = np.concatenate([rng.permutation([0, 1, *rng.integers(2, size=each - 2)]) for _ in "ab"])
    traits = pd.DataFrame({"batch": batch, "sex": rng.choice(["f", "m"], 2 * each)})
    study = sq.Study(data, pd.Series(np.repeat([0, 1], each)), traits=traits)
    threshold = {"min_effect": 1} if name in IN_OWN_UNITS else {"min_fold_change": 2}
    result = sq.SequentialTest(**threshold).update(study)
    fired = state_of(result).all_findings
    return {
        "flagged": result.samples["flagged"].mean(),
        "check": float(result.reason == "check"),
        **{f"check {kind}": 1.0 for kind in result.checks},
        **{kind: float(kind in fired) for kind in WARNINGS},
    }


def swap_run(groups: Groups, each: int, rng: np.random.Generator) -> dict[str, Any]:
    """One study of `each` real samples a group, two of which have exchanged their labels."""
    data = np.vstack([rng.choice(group, each, replace=False) for group in groups])
    labels = np.repeat([0, 1], each)
    labels[[0, each]] = 1, 0
    samples = sq.SequentialTest().update(data, labels).samples
    return {"named": float((samples["problem"][[0, each]] == "swapped").all())}
