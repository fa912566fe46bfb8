"""Real studies as populations in which every true fold change or difference is known."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from populations import Population, batches
from unchecked import unchecked_test

import seqlfdr as sq
from seqlfdr._statistics.normalising import library_sizes, normalised_logs

Row = dict[str, Any]
Draws = Iterator[np.ndarray]  # each item has two rows: a sample from each group
LEAST_READS = 30  # effects are planted in the genes that average this many
MOST_PAIRS, MOST_GENES = 400, 8000


@dataclass(frozen=True)
class Resampled:
    """Two groups of real samples, and the effects that all of them together show."""

    groups: tuple[np.ndarray, np.ndarray]
    effects: np.ndarray
    paired: bool = False
    statistic: str = "counts"
    distinct: bool = False  # no sample is drawn twice, so they run out

    @classmethod
    def read(
        cls, folder: Path, name: str, paired: bool = False, statistic: str = "counts"
    ) -> "Resampled":
        """The rows of a paired study's two groups must be in the same order."""
        files = folder / f"{name}.csv.gz", folder / f"{name}_samples.csv"
        with warnings.catch_warnings(action="ignore", category=sq.SeqlfdrWarning):
            study = sq.read_study(*files, group="group")
            effects = unchecked_test(statistic=statistic, factors=0).update(study).table["estimate"]
        first, second = (x.to_numpy(float) for _, x in study.data.groupby(study.groups))
        effects = effects.to_numpy()
        if statistic == "counts":  # a gene that the whole study filters out may pass in a draw
            first, second = first.astype(int), second.astype(int)
            effects = np.where(np.isnan(effects), _log_ratios(first, second), effects)
        return cls((first, second), np.nan_to_num(effects), paired, statistic)

    @classmethod
    def of(cls, population: Population) -> "Resampled":
        """Continuous data, with their differences of means as the effects."""
        first, second = population.groups
        differences = (second.mean(axis=0) - first.mean(axis=0)) * (population.effects != 0)
        return cls(population.groups, differences, statistic="moderated")

    def samples(self, values: np.ndarray, rng: np.random.Generator) -> Draws:
        """With replacement, or a long study would end up equal to its own truth."""
        if self.distinct:
            yield from rng.permutation(values)
            return
        while True:
            sample = values[rng.integers(len(values))]
            yield rng.poisson(sample) if self.statistic == "counts" else sample

    def draws(self, rng: np.random.Generator) -> Draws:
        if self.paired:
            return self.samples(np.stack(self.groups, axis=1), rng)
        return map(np.array, zip(*(self.samples(x, rng) for x in self.groups), strict=False))


def _log_ratios(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    both = np.vstack([first, second])
    logs = normalised_logs(both, library_sizes(both))
    return logs[len(first) :].mean(axis=0) - logs[: len(first)].mean(axis=0)


def _thinned(pair: np.ndarray, effects: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Drop reads at random from the first library to raise a gene, or the second to lower it."""
    changed, thinned = effects != 0, pair.copy()
    kept = 2.0 ** np.minimum(np.outer([-1, 1], effects[changed]), 0)
    thinned[:, changed] = rng.binomial(pair[:, changed], kept)
    return thinned


@dataclass(frozen=True)
class Planted(Resampled):
    """Both groups are drawn from one real group, so every gene is null but for `effects`."""

    def draws(self, rng: np.random.Generator) -> Draws:
        if self.paired:  # take the real difference out, and toss a coin for the sides
            undone = -_log_ratios(*self.groups)
            pairs = (rng.permutation(_thinned(x, undone, rng)) for x in super().draws(rng))
        else:
            libraries = self.samples(self.groups[0], rng)
            pairs = map(np.array, zip(libraries, libraries, strict=False))
        return (_thinned(pair, self.effects, rng) for pair in pairs)


Sizes = Callable[[np.random.Generator, int], np.ndarray]
PLANTINGS: dict[str, Sizes] = {  # log2 fold changes, given how many genes could have one
    "5% at the threshold": lambda rng, genes: np.ones(genes // 20),
    "10% of all sizes": lambda rng, genes: rng.exponential(1, genes // 10),
    "4 large": lambda rng, genes: rng.uniform(1, 2, 4),
    "none": lambda rng, genes: np.zeros(0),
}


def planted(real: Resampled, sizes: Sizes, rng: np.random.Generator) -> Planted:
    """Effects of either sign in random genes."""
    # A random part of a long table keeps the runs quick, and the noise as it is.
    part = rng.permutation(real.effects.size)[:MOST_GENES]
    first, second = (group[:, part] for group in real.groups)
    if not real.paired:
        second = first
    genes = np.flatnonzero(np.maximum(first.mean(axis=0), second.mean(axis=0)) >= LEAST_READS)
    effects, drawn = np.zeros(part.size), sizes(rng, genes.size)
    effects[rng.choice(genes, drawn.size, replace=False)] = drawn * rng.choice([-1, 1], drawn.size)
    return Planted((first, second), effects, real.paired, distinct=real.distinct)


@dataclass(frozen=True)
class Case:
    """A population and a threshold on the scale of its effects. `sizes` are planted afresh."""

    real: Resampled
    threshold: float
    sizes: Sizes | None = None

    def population(self, rng: np.random.Generator) -> Resampled:
        return planted(self.real, self.sizes, rng) if self.sizes else self.real

    def looks(
        self, population: Resampled, steps: Iterator[int], rng: np.random.Generator
    ) -> Iterator[sq.Result]:
        """One study, which gains each of `steps` in pairs."""
        if population.statistic == "moderated":
            threshold = {"min_difference": self.threshold}
        else:
            threshold = {"min_fold_change": 2**self.threshold}
        test = unchecked_test(statistic=population.statistic, **threshold)
        draws, pairs = population.draws(rng), 0
        for step in steps:
            batch = np.vstack(list(islice(draws, step)))
            names = {"pair": [f"p{pairs + i // 2}" for i in range(2 * step)]}
            yield test.update(batch, [0, 1] * step, covariates=names if population.paired else None)
            pairs += step

    def rates(self, population: Resampled, z: np.ndarray, rejected: np.ndarray) -> Row:
        """Power counts every tested feature. A discovery is false unless its sign is right."""
        tested = ~np.isnan(z)
        large = tested & (np.abs(population.effects) >= self.threshold - 1e-9)
        false = ~(population.effects * z > 0)
        return {
            "fdr": (rejected & false).sum() / max(rejected.sum(), 1),
            "fnr": (~rejected & large).sum() / max((~rejected & tested).sum(), 1),
            "power": rejected[large].mean() if large.any() else np.nan,
            "large": large.sum(),
        }


def _forecast_beside(pilot: sq.Result, stop: int) -> Row:
    if pilot.forecast is None:
        return {}
    more, forecast = stop - pilot.n, pilot.forecast
    ratio = (pilot.n + forecast.median) / stop
    # Samples come in pairs, so a forecast is rounded up to one.
    covered = forecast.low <= more <= forecast.high + forecast.high % 2
    return {
        "forecast": pilot.n + forecast.median,
        "covered": float(covered),
        "close": float(1 / 1.5 <= ratio <= 1.5),
    }


def run(case: Case, rng: np.random.Generator) -> Row:
    """One study to its stop: 3 against 3, and then a tenth more each time."""
    population, pilot = case.population(rng), None
    for result in case.looks(population, batches(MOST_PAIRS), rng):
        pilot = pilot or result
        if result.stopped:
            break
    ending = {"asn": result.n, "stopped": result.stopped, "estimated": result.power}
    rates = case.rates(population, result.z, result.rejected)
    return rates | ending | _forecast_beside(pilot, result.n)


def power_at(case: Case, pairs: int, rng: np.random.Generator) -> float:
    """What a study of a fixed size finds, with all the discoveries that its FDR allows."""
    population = case.population(rng)
    (result,) = case.looks(population, iter([pairs]), rng)
    rejected, tested = np.zeros(result.z.size, dtype=bool), ~np.isnan(result.z)
    rejected[tested] = sq.decide(result.lfdr[tested], split="most").rejected
    return case.rates(population, result.z, rejected)["power"]


def hindsight(mean_power: Callable[[int], float], guess: float) -> float:
    """The fixed size, from 3 against 3, at which the mean power at so many pairs reaches 90%."""
    pairs = max(round(guess / 2), 3)
    powers = {pairs: mean_power(pairs)}
    while min(powers.values()) >= 0.9 and min(powers) > 3:
        pairs = max(int(min(powers) / 1.25), 3)
        powers[pairs] = mean_power(pairs)
    while max(powers.values()) < 0.9:
        if max(powers) > MOST_PAIRS:
            return np.nan
        pairs = int(max(powers) * 1.25) + 1
        powers[pairs] = mean_power(pairs)
    sizes = sorted(powers)
    return 2 * float(np.interp(0.9, np.maximum.accumulate([powers[x] for x in sizes]), sizes))


def _judged_columns(table: pd.DataFrame, effects: np.ndarray, threshold: float) -> Row:
    table = table.assign(truth=effects).dropna(subset=["low"])
    is_covered = table["truth"].between(table["low"], table["high"])
    is_large = table["truth"].abs() >= threshold
    errors = table[["shrunken", "estimate"]].sub(table["truth"], axis=0) ** 2
    found = table["rejected"]
    probable = found & (table["large"] > 0.5)
    return {
        "covered": is_covered.mean(),
        "covered_found": is_covered[found].mean(),
        "large_said": table["large"][found].mean(),
        "large_seen": is_large[found].mean(),
        "probable_said": table["large"][probable].mean(),
        "probable_seen": is_large[probable].mean(),
        "shrunken": errors["shrunken"].mean() / errors["estimate"].mean(),
        "shrunken_found": errors["shrunken"][found].mean() / errors["estimate"][found].mean(),
    }


def columns_run(case: Case, rng: np.random.Generator) -> dict[str, Row]:
    """The intervals, `large` and `shrunken` beside the truth, at 3 against 3 and at the stop."""
    population, rows = case.population(rng), {}
    for result in case.looks(population, batches(MOST_PAIRS), rng):
        for when in ["pilot"] * (result.n == 6) + ["stop"] * result.stopped:
            rows[when] = _judged_columns(result.table, population.effects, case.threshold)
        if result.stopped:
            break
    return rows
