"""Simulated studies with pairs, batches and counts, and splits of one real group."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np
from unchecked import unchecked_test

import seqlfdr as sq

Row = dict[str, Any]
Batch = tuple[np.ndarray, np.ndarray, Row | None]  # values, groups and covariates
Design = Callable[[np.ndarray, np.random.Generator], Iterator[Batch]]
M, MIN_EFFECT = 2000, 0.8


def pairs(signal: np.ndarray, rng: np.random.Generator, missing: float = 0) -> Iterator[Batch]:
    """Two pairs a batch. Pairs differ with SD 2, and effects are 1 SD of either sign."""
    effects, groups = signal * rng.choice([-1, 1], signal.size), np.array([0, 1, 0, 1])
    for batch in count():
        levels = rng.normal(0, 2, (2, signal.size)).repeat(2, axis=0)
        values = rng.normal(levels + np.outer(groups, effects))
        values[rng.random(values.shape) < missing] = np.nan
        yield values, groups, {"pair": [f"{batch}{side}" for side in "aabb"]}


def batches(signal: np.ndarray, rng: np.random.Generator) -> Iterator[Batch]:
    """Batches of six, split 5 to 1 each way in turn, which differ with SD 1.5; and an age."""
    effects, slopes = signal * rng.choice([-1, 1], signal.size), rng.normal(0, 0.05, signal.size)
    for batch in count():
        groups = (np.arange(6) < 1 + 4 * (batch % 2)).astype(int)
        age = rng.normal(50 + 5 * groups, 10)
        means = rng.normal(0, 1.5, signal.size) + np.outer(groups, effects) + np.outer(age, slopes)
        yield rng.normal(means), groups, {"batch": f"batch {batch}", "age": age}


def counts(
    signal: np.ndarray, rng: np.random.Generator, fold: float = 1.6, deeper: float = 1
) -> Iterator[Batch]:
    """Negative binomial counts, a library of each group a batch. Depths differ fourfold."""
    levels, groups = rng.lognormal(5, 1.5, signal.size), np.array([0, 1])
    dispersions = 0.06 * 10 / rng.chisquare(10, signal.size)
    while True:
        depths = 2 ** rng.uniform(-1, 1, 2) * deeper**groups
        means = np.outer(depths, levels) * fold ** np.outer(groups, signal)
        yield rng.poisson(rng.gamma(1 / dispersions, means * dispersions)), groups, None


def run(design: Design, share: float, options: Row, rng: np.random.Generator, m: int = M) -> Row:
    """One study, to its stop. Every signal that is tested counts, whatever its size."""
    signal, test = rng.random(m) < share, unchecked_test(min_effect=MIN_EFFECT, **options)
    for values, groups, covariates in design(signal, rng):
        result = test.update(values, groups, covariates=covariates)
        if result.stopped or result.n >= 400:
            break
    found, accepted = result.rejected, ~result.rejected & ~np.isnan(result.z)
    return {
        "asn": result.n,
        "fdr": (found & ~signal).sum() / max(found.sum(), 1),
        "fnr": (accepted & signal).sum() / max(accepted.sum(), 1),
        "stopped": result.stopped,
    }


def split(values: np.ndarray, each: int, statistic: str, rng: np.random.Generator) -> Row:
    """One look at two random groups of `each` units, drawn from one real group."""
    units, groups = values[rng.permutation(len(values))[: 2 * each]], np.arange(2 * each) % 2
    result = unchecked_test(statistic=statistic).update(units, groups)
    return {"any": result.rejected.any(), "any_bh": sq.fixed_sample_test(result.z).any()}


def unequal_depths(
    deeper: float, sizes: tuple[int, int], rng: np.random.Generator
) -> dict[str, Any]:
    """One look at weakly expressed genes, a tenth of them twofold, with the second group deeper."""
    groups, folds = np.repeat([0, 1], sizes), rng.choice([0, 1, -1], 8000, p=[0.9, 0.05, 0.05])
    means = rng.lognormal(2, 1.5, 8000) * 2.0 ** np.outer(groups, folds) * deeper ** groups[:, None]
    reads = rng.negative_binomial(10, 10 / (10 + means))
    rejected = unchecked_test(statistic="counts").update(reads, groups).rejected
    false = (rejected & (folds == 0)).sum() / max(rejected.sum(), 1)
    return {"fdr": false, "power": rejected[folds != 0].mean()}
