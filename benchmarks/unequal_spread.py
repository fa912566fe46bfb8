"""Groups of unequal size and spread, and results tables, with effects planted in real noise."""

from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from unchecked import unchecked_test

Row = dict[str, Any]
MOST_FEATURES = 4000


def _effects(m: int, rng: np.random.Generator) -> np.ndarray:
    """In a tenth of the features, of 1 to 3 in either direction."""
    return rng.uniform(1, 3, m) * rng.choice([-1, 0, 1], m, p=[0.05, 0.9, 0.05])


def _rates(rejected: np.ndarray, effects: np.ndarray) -> Row:
    false = rejected & (effects == 0)
    return {"fdr": false.sum() / max(rejected.sum(), 1), "found": rejected[effects != 0].mean()}


def _some_features(noise: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return noise[:, rng.permutation(noise.shape[1])[:MOST_FEATURES]]


def logs_of(counts: np.ndarray) -> np.ndarray:
    """The logs of the genes that have reads enough, with every sample at one level."""
    logs = np.log2(counts[:, counts.mean(axis=0) >= 30] + 1)
    return logs - np.median(logs - logs.mean(axis=0), axis=1, keepdims=True)


def spread_run(logs: np.ndarray, statistic: str, sizes: tuple[int, int], rng: Any) -> Row:
    """One look at samples of one real group, of which the second set has its noise doubled."""
    logs = _some_features(logs, rng)
    level, groups = logs.mean(axis=0), np.repeat([0, 1], sizes)
    noise = rng.choice(logs - level, sum(sizes), replace=False) * (1 + groups[:, None])
    effects = _effects(level.size, rng) * 2 * np.median(logs.std(axis=0))
    values = level + noise + np.outer(groups, effects)
    if statistic == "counts":
        values = rng.poisson(2 ** values.clip(max=40))
    elif statistic == "intensities":
        values = 1000 * 2**values
    result = unchecked_test(statistic=statistic).update(values, groups)
    return _rates(result.rejected, effects)


def table_run(logs: np.ndarray, factors: Any, rng: np.random.Generator) -> Row:
    """A study that gives only its results table at each look, run to its stop."""
    logs = _some_features(logs, rng)
    size = 1.5 * float(np.median(logs.std(axis=0)))
    effects = _effects(logs.shape[1], rng) * size
    test = unchecked_test(min_difference=size, factors=factors)
    own_tool = unchecked_test(statistic="moderated", factors=0)
    order = rng.permutation(logs)
    for each in count(4, 2):
        groups = np.arange(own_tool.result.n if own_tool.result else 0, 2 * each) % 2
        batch = order[2 * each - groups.size : 2 * each] + np.outer(groups, effects)
        made = own_tool.update(batch, groups).table
        table = pd.DataFrame({"logFC": made["estimate"], "SE": made["se"], "P.Value": made["p"]})
        result = test.update_results(table, sizes=(each, each))
        if result.stopped or 2 * (each + 2) > len(logs):
            break
    return _rates(result.rejected, effects) | {"asn": result.n, "stopped": result.stopped}
