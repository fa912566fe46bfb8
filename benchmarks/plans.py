"""Plans with no pilot beside hindsight, and advice on the groups beside the best fixed ratio."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from fold_changes import Case, Resampled
from scipy.special import ndtri
from unchecked import unchecked_test

import seqlfdr as sq
from seqlfdr._statistics.normalising import expressed, library_sizes

Row = dict[str, Any]
RATIOS = (1 / 3, 1 / 2, 1 / 1.4, 1, 1.4, 2, 3)  # of the second group to the first
MOST_FEATURES = 2500


def hart_size(counts: np.ndarray, threshold: float) -> float:
    """RNASeqPower's samples in both groups, for a typical gene, 5% and a power of 90%."""
    counts = counts[:, expressed(counts, len(counts) / 2)]
    sizes = library_sizes(counts)
    scaled = counts * (sizes.mean() / sizes)[:, None]
    means = scaled.mean(axis=0)
    squared_cv = max(np.median(scaled.var(axis=0, ddof=1) / means**2 - 1 / means), 0)
    variance = 1 / np.median(means) + squared_cv
    return 4 * (ndtri(0.975) + ndtri(0.9)) ** 2 * variance / (np.log(2) * threshold) ** 2


def share_changed(case: Case) -> float:
    """The true share, among the features that the whole study can test."""
    first, second = case.real.groups
    groups = np.repeat([0, 1], [len(first), len(second)])
    with warnings.catch_warnings(action="ignore", category=sq.SeqlfdrWarning):
        z = (
            unchecked_test(statistic=case.real.statistic)
            .update(np.vstack([first, second]), groups)
            .z
        )
    return float(np.mean(np.abs(case.real.effects[~np.isnan(z)]) >= case.threshold))


def from_controls(case: Case, changed: float, hindsight: float, rng: np.random.Generator) -> Row:
    """A plan from six distinct samples of one group, which is either."""
    real = case.real
    controls = rng.choice(real.groups[rng.integers(2)], 6, replace=False)
    fold = 2**case.threshold
    plan = sq.plan_from(controls, min_fold_change=fold, changed=changed, statistic=real.statistic)
    sizes = {"": plan.samples}
    if real.statistic == "counts":
        sizes["hart_"] = max(hart_size(controls, case.threshold), 4)
    row = {"covered": float(plan.low <= hindsight <= plan.high)}
    for whose, size in sizes.items():
        error = np.log(size / hindsight)
        row |= {f"{whose}bias": error, f"{whose}error": abs(error)}
        row[f"{whose}close"] = float(abs(error) <= np.log(1.5))
    return row


def _at_ratio(ratio: float, sizes: np.ndarray, count: int) -> np.ndarray:
    """So many more samples, each to the group that is behind."""
    grown = sizes.copy()
    for _ in range(count):
        grown[int(grown[1] < ratio * grown[0])] += 1
    return grown - sizes


def _advised(result: sq.Result, prices: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
    """The first `count` samples on the way to the cheapest design."""
    best = result.best_designs(dict(enumerate(prices.tolist())), added=True).iloc[0]
    target = np.array([best.get(f"n_{group}", best["samples"] / 2) for group in (0, 1)])
    more = np.maximum(target - sizes, 0)
    first = round(count * more[0] / max(more.sum(), 1))
    return np.array([first, count - first])


def cost_of_stop(
    case: Case, pilot: tuple[int, int], prices: np.ndarray, ratio: float | None, seed: int
) -> float:
    """What the further samples cost, a tenth more at a time: at a `ratio`, or as advised."""
    # Each group has a stream of its own, so that every way of growing gets the same samples.
    real = case.real
    streams = [
        real.samples(group, np.random.default_rng([seed, k])) for k, group in enumerate(real.groups)
    ]
    test = unchecked_test(statistic=real.statistic, min_fold_change=2**case.threshold)
    sizes, more = np.zeros(2, dtype=int), np.array(pilot)
    while True:
        groups = np.repeat([0, 1], more)
        result = test.update(np.array([next(streams[group]) for group in groups]), groups)
        sizes += more
        if result.stopped or result.n > 600:
            return float((sizes - pilot) @ prices)
        count = max(round(result.n / 10), 2)
        if ratio is None:
            more = _advised(result, prices, sizes, count)
        else:
            more = _at_ratio(ratio, sizes, count)


def allocations(
    real: Resampled, fold: float, pilot: tuple[int, int], prices: Any, rng: np.random.Generator
) -> Row:
    """One pilot, grown to its stop as advised, at its own ratio and at each of `RATIOS`."""
    part = rng.permutation(real.effects.size)[:MOST_FEATURES]
    real = replace(real, groups=(real.groups[0][:, part], real.groups[1][:, part]))
    case, seed = Case(real, np.log2(fold)), rng.integers(2**32)
    ways = {"advised": None, "own_ratio": pilot[1] / pilot[0]}
    ways |= {f"ratio_{ratio:.2f}": ratio for ratio in RATIOS}
    return {name: cost_of_stop(case, pilot, np.array(prices), x, seed) for name, x in ways.items()}
