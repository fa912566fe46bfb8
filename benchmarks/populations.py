"""A real study as a population: resample it, and the true effect of every feature is known."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from unchecked import unchecked_test

import seqlfdr as sq

Row = dict[str, Any]
MOST_SHIFT = 6  # a run is cut off when min_effect has moved z this far, long after any stop
OTHER_FILES = {"leukemia_gct": ("files/Leukemia_hgu95av2.trim.gct", "files/Leukemia.cls")}


@dataclass(frozen=True)
class Population:
    """Two groups of units, and the standardised difference between them in each feature."""

    groups: tuple[np.ndarray, np.ndarray]
    effects: np.ndarray

    @classmethod
    def of(cls, first: np.ndarray, second: np.ndarray, nulls: bool = False) -> "Population":
        """With `nulls`, the half of the features with the smallest effects get none at all."""
        sd = np.sqrt((first.var(axis=0) + second.var(axis=0)) / 2)
        first, second, sd = first[:, sd > 0], second[:, sd > 0], sd[sd > 0]
        difference = second.mean(axis=0) - first.mean(axis=0)
        effects = difference / sd
        null = nulls & (np.abs(effects) <= np.median(np.abs(effects)))
        return cls((first, second - difference * null), np.where(null, 0, effects))

    def draw(self, pairs: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """As many new units from each group, with their labels."""
        units = [group[rng.integers(len(group), size=pairs)] for group in self.groups]
        return np.vstack(units), np.repeat([0, 1], pairs)

    def score(self, rejected: np.ndarray, z: np.ndarray, options: Row) -> Row:
        """A discovery is false unless its sign is right. Only large effects can be missed."""
        sign = {"greater": 1, "less": -1}.get(options.get("alternative"))
        size = np.abs(self.effects) if sign is None else sign * self.effects
        false = ~(self.effects * (z if sign is None else sign) > 0)
        signal = size >= options["min_effect"]
        return {
            "fdr": (rejected & false).sum() / max(rejected.sum(), 1),
            "fnr": (~rejected & signal).sum() / max((~rejected).sum(), 1),
            "power": (rejected & signal).sum() / max(signal.sum(), 1),
        }


def read_groups(folder: Path, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The two groups of a study, on the scale on which it should be tested."""
    files = OTHER_FILES.get(name, (f"{name}.csv.gz", f"{name}_samples.csv"))
    study = sq.read_study(*(folder / file for file in files))
    data = study.data
    if name == "alon_colon":
        data = np.log(data)
    elif name == "yeast_snf2":  # a gene with no reads would vary with the depth alone
        data = sq.log_cpm(data.loc[:, data.any()])
    first, second = (np.ascontiguousarray(part) for _, part in data.groupby(study.groups))
    return first, second


def standard_residuals(groups: tuple[np.ndarray, np.ndarray], ddof: int = 0) -> np.ndarray:
    """Real noise: both groups less their means, with each feature's standard deviation made 1."""
    residuals = np.vstack([x - x.mean(axis=0) for x in groups])
    return residuals / residuals.std(axis=0, ddof=ddof)


def batches(most_pairs: float) -> Iterator[int]:
    """Three pairs, and then a tenth of the study so far each time."""
    pairs, step = 0, 3
    while pairs < most_pairs:
        yield step
        pairs += step
        step = max(round(pairs / 10), 1)


def looks(population: Population, options: Row, rng: np.random.Generator) -> Iterator[sq.Result]:
    """Each look of one study."""
    test = unchecked_test(**options)
    most_pairs = 2 * (MOST_SHIFT / options["min_effect"]) ** 2
    return (test.update(*population.draw(step, rng)) for step in batches(most_pairs))


def _by_bh(z: np.ndarray, options: Row) -> np.ndarray:
    return sq.fixed_sample_test(z, alternative=options.get("alternative", "two-sided"))


def run(population: Population, options: Row, rng: np.random.Generator) -> Row:
    """One study, to its stop. `early` sums its discoveries over the looks before that."""
    early = early_bh = 0
    for result in looks(population, options, rng):
        if result.stopped:
            break
        early += result.rejected.sum()
        early_bh += _by_bh(result.z, options).sum()
    rates = population.score(result.rejected, result.z, options)
    return rates | {
        "asn": result.n,
        "found": result.rejected.sum(),
        "stopped": result.stopped,
        "fdr_of_bh": population.score(_by_bh(result.z, options), result.z, options)["fdr"],
        "early": early,
        "early_bh": early_bh,
    }


def retiring_run(population: Population, retire: bool, rng: np.random.Generator) -> Row:
    """One study that may leave streams unmeasured, with a look every eight units."""
    options, active = {"min_effect": 0.5}, np.ones(population.effects.size, dtype=bool)
    test = unchecked_test(retire=retire, **options)
    while test.result is None or not (test.result.stopped or test.result.n >= 1000):
        values, groups = population.draw(4, rng)
        active = test.update(np.where(active, values, np.nan), groups).active
    result = test.result
    costs = {"asn": result.n, "each": result.table["n"].mean(), "stopped": result.stopped}
    return population.score(result.rejected, result.z, options) | costs


def _bh_rates(population: Population, options: Row, pairs: int, rng: np.random.Generator) -> Row:
    data, groups = population.draw(pairs, rng)
    first, second = data[groups == 0], data[groups == 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        t = (second.mean(0) - first.mean(0)) / np.sqrt((first.var(0) + second.var(0)) / (pairs - 1))
    z = np.sign(t) * stats.norm.isf(stats.t.sf(np.abs(t), 2 * pairs - 2).clip(1e-300))
    return population.score(_by_bh(z, options), z, options)


def fixed_size(population: Population, options: Row, runs: int, rng: np.random.Generator) -> Row:
    """The fewest units, from 6, at which fixed-sample BH has FNR 10% and the power asked for."""

    @cache
    def rates(pairs: int) -> pd.Series:
        return pd.DataFrame(
            _bh_rates(population, options, pairs, g) for g in rng.spawn(runs)
        ).mean()

    def enough(pairs: int) -> bool:
        return rates(pairs)["fnr"] <= 0.10 and rates(pairs)["power"] >= options.get("power", 0)

    sizes = range(3, int(2 * (MOST_SHIFT / options["min_effect"]) ** 2))
    pairs = sizes[bisect_left(sizes, True, key=enough)]
    return {"bh_n": 2 * pairs} | rates(pairs).add_prefix("bh_").to_dict()
