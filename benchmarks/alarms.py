"""How often each warning fires on sound samples, and how often a swap of labels is named."""

from typing import Any

import numpy as np
import pandas as pd

import seqlfdr as sq
from seqlfdr._interface.result import snapshot_of

KINDS = ["samples far", "samples swapped", "samples copy", "samples few reads", "trait coin"]
KINDS += ["depth", "centre", "shift", "zeros", "null", "correlation", "retired"]


def run(
    groups: list[np.ndarray], each: int, statistic: str, rng: np.random.Generator
) -> dict[str, Any]:
    """One study of `each` real samples a group, whose sheet also has a column of coin tosses."""
    data = pd.DataFrame(np.vstack([rng.choice(group, each, replace=False) for group in groups]))
    traits = pd.DataFrame({"coin": rng.choice(["heads", "tails"], 2 * each)})
    study = sq.Study(data, pd.Series(np.repeat([0, 1], each)), traits=traits)
    result = sq.SequentialTest(statistic=statistic).update(study)
    fired = snapshot_of(result).findings
    return {"flagged": result.samples["flagged"].mean()} | {x: float(x in fired) for x in KINDS}


def swap_run(
    groups: list[np.ndarray], each: int, statistic: str, rng: np.random.Generator
) -> dict[str, Any]:
    """One study of `each` real samples a group, two of which have exchanged their labels."""
    data = np.vstack([rng.choice(group, each, replace=False) for group in groups])
    labels = np.repeat([0, 1], each)
    labels[[0, each]] = 1, 0
    samples = sq.SequentialTest(statistic=statistic).update(data, labels).samples
    return {"named": float((samples["problem"][[0, each]] == "swapped").all())}
