"""Real studies as populations in which every true fold change or difference is known."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np
from populations import Population, batches
from unchecked import unchecked_test

import seqlfdr as sq
from seqlfdr._statistics.normalising import library_sizes, normalised_logs

Row = dict[str, Any]
Draws = Iterator[np.ndarray]  # each item has two rows: a library from each group
LEAST_READS = 30  # power is counted over the genes that average this many in a group
MOST_SAMPLES, MOST_GENES = 600, 8000


def _libraries(counts: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Each one once, in a random order; then again and again, with fresh Poisson noise."""
    again = (rng.poisson(counts[i]) for _ in count() for i in rng.permutation(len(counts)))
    return chain(rng.permutation(counts), again)


@dataclass(frozen=True)
class Counts:
    """Two groups of libraries, and the log2 fold changes that all of them together show."""

    groups: tuple[np.ndarray, np.ndarray]
    effects: np.ndarray
    paired: bool

    @classmethod
    def read(cls, folder: Path, name: str, paired: bool = False) -> "Counts":
        """The rows of a paired study's two groups must be in the same order."""
        study = sq.read_study(folder / f"{name}.csv.gz", folder / f"{name}_samples.csv")
        with warnings.catch_warnings(action="ignore", category=sq.SeqlfdrWarning):
            effects = unchecked_test(statistic="counts", factors=0).update(study).table["estimate"]
        first, second = (x.to_numpy(int) for _, x in study.data.groupby(study.groups))
        return cls((first, second), effects.fillna(0).to_numpy(), paired)

    @property
    def counted(self) -> np.ndarray:
        return np.maximum(*(group.mean(axis=0) for group in self.groups)) >= LEAST_READS

    def draws(self, rng: np.random.Generator) -> Draws:
        if self.paired:
            return _libraries(np.stack(self.groups, axis=1), rng)
        return map(np.array, zip(*(_libraries(group, rng) for group in self.groups), strict=True))


def _thinned(pair: np.ndarray, effects: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Drop reads at random from the first library to raise a gene, or the second to lower it."""
    changed, thinned = effects != 0, pair.copy()
    kept = 2.0 ** np.minimum(np.outer([-1, 1], effects[changed]), 0)
    thinned[:, changed] = rng.binomial(pair[:, changed], kept)
    return thinned


@dataclass(frozen=True)
class Planted(Counts):
    """Both groups are drawn from one real group, so every gene is null but for `effects`."""

    def draws(self, rng: np.random.Generator) -> Draws:
        first = self.groups[0]
        if self.paired:  # take the real difference out, and toss a coin for the sides
            both = np.vstack(self.groups)
            before, after = np.split(normalised_logs(both, library_sizes(both)), 2)
            undone = (before - after).mean(axis=0)
            pairs = (rng.permutation(_thinned(x, undone, rng)) for x in super().draws(rng))
        else:
            libraries = _libraries(first, rng)
            pairs = map(np.array, zip(libraries, libraries, strict=True))
        return (_thinned(pair, self.effects, rng) for pair in pairs)


Sizes = Callable[[np.random.Generator, int], np.ndarray]


def planted(real: Counts, sizes: Sizes, rng: np.random.Generator) -> Planted:
    """Effects of either sign in random genes. `sizes` is given the number that could have one."""
    # A random part of a long table keeps the runs quick, and the noise as it is.
    part = rng.permutation(real.effects.size)[:MOST_GENES]
    real = Counts(tuple(group[:, part] for group in real.groups), real.effects[part], real.paired)
    base = real if real.paired else replace(real, groups=(real.groups[0],) * 2)
    effects, genes = np.zeros(real.effects.size), np.flatnonzero(base.counted)
    drawn = sizes(rng, genes.size)
    effects[rng.choice(genes, drawn.size, replace=False)] = drawn * rng.choice([-1, 1], drawn.size)
    return Planted(base.groups, effects, real.paired)


def looks(population: Counts, options: Row, rng: np.random.Generator) -> Iterator[sq.Result]:
    """One study: 3 against 3, and then a tenth more each time."""
    test, draws = unchecked_test(statistic="counts", **options), population.draws(rng)
    pairs = 0
    for step in batches(MOST_SAMPLES / 2):
        batch = np.vstack([next(draws) for _ in range(step)])
        names = {"pair": [f"p{pairs + i // 2}" for i in range(2 * step)]}
        yield test.update(batch, [0, 1] * step, covariates=names if population.paired else None)
        pairs += step


def _rates(population: Counts, result: sq.Result, fold: float) -> Row:
    rejected, effects = result.rejected, population.effects
    large = (np.abs(effects) >= np.log2(fold) - 1e-9) & population.counted
    false = effects == 0 if isinstance(population, Planted) else effects * result.z < 0
    tested = (np.abs(effects) >= np.log2(fold) - 1e-9) & ~np.isnan(result.z)
    return {
        "fdr": (rejected & false).sum() / max(rejected.sum(), 1),
        "power_tested": rejected[tested].mean() if tested.any() else np.nan,
        "power": rejected[large].mean() if large.any() else np.nan,
        "large": large.sum(),
    }


def to_stop(
    results: Iterator[sq.Result], rates_of: Callable[[sq.Result], Row], hindsight: bool = True
) -> Row:
    """One study to its stop, and with `hindsight` on to where the truth would have stopped it."""
    row: Row = {}
    for result in results:
        rates = rates_of(result)
        if result.n == 6:
            pilot = result.forecast
        if rates.get("power_tested", rates["power"]) >= 0.9:  # on the genes that the rule counts
            row.setdefault("known", result.n)
        if result.stopped and "asn" not in row:
            row |= rates | {"asn": result.n, "estimated": result.power}
        if "asn" in row and ("known" in row or not hindsight):
            break
    if "asn" in row and pilot:
        more, ratio = row["asn"] - 6, (6 + pilot.median) / row["asn"]
        # Samples come in pairs, so a forecast is rounded up to one.
        covered = pilot.low <= more <= pilot.high + pilot.high % 2
        row |= {
            "forecast": 6 + pilot.median,
            "covered": float(covered),
            "log_error": abs(np.log(ratio)),
            "close": float(1 / 1.5 <= ratio <= 1.5),
        }
    return row | {"stopped": "asn" in row}


def run(population: Counts, fold: float, rng: np.random.Generator) -> Row:
    """One study of counts, with `fold` as its threshold."""
    return to_stop(
        looks(population, {"min_fold_change": fold}, rng),
        lambda result: _rates(population, result, fold),
        hindsight=not isinstance(population, Planted),
    )


def difference_run(population: Population, rng: np.random.Generator) -> Row:
    """One study of continuous data, with a threshold that a twentieth of the features pass."""
    first, second = population.groups
    truth = replace(population, effects=second.mean(axis=0) - first.mean(axis=0))
    size = float(np.quantile(np.abs(truth.effects), 0.95))
    test = unchecked_test(statistic="moderated", min_difference=size)
    return to_stop(
        (test.update(*population.draw(step, rng)) for step in batches(most_pairs=1800)),
        lambda result: truth.score(result.rejected, result.z, {"min_effect": size}),
    )


def planted_run(real: Counts, sizes: Sizes, fold: float, rng: np.random.Generator) -> Row:
    """`run` with effects planted afresh. `sizes` gives them as multiples of the threshold."""
    return run(planted(real, lambda *given: np.log2(fold) * sizes(*given), rng), fold, rng)


class Endless(Counts):
    """Drawn with replacement. Otherwise a long study would end up equal to its own truth."""

    def draws(self, rng: np.random.Generator) -> Draws:
        while True:
            rows = [rng.integers(len(group)) for group in self.groups]
            rows = rows[:1] * 2 if self.paired else rows
            yield rng.poisson([group[row] for group, row in zip(self.groups, rows, strict=True)])


def shrinkage_run(real: Counts, rng: np.random.Generator) -> Row:
    """The squared error of `shrunken` over that of `estimate`, at 3 against 3 and at the stop."""
    row, population = {}, Endless(real.groups, real.effects, real.paired)
    for result in looks(population, {"min_fold_change": 2}, rng):
        table = result.table if result.n == 6 or result.stopped else None
        for when in ["pilot"] * (result.n == 6) + ["stop"] * result.stopped:
            errors = table[["shrunken", "estimate"]].sub(population.effects, axis=0) ** 2
            for name, rows in {"all": errors.dropna(), "found": errors[result.rejected]}.items():
                row[f"{name}_{when}"] = rows["shrunken"].mean() / rows["estimate"].mean()
        if result.stopped:
            break
    return row


PLANTINGS: dict[str, Sizes] = {
    "5% at the threshold": lambda rng, genes: np.ones(genes // 20),
    "10% of all sizes": lambda rng, genes: rng.exponential(1, genes // 10),
    "4 large": lambda rng, genes: rng.uniform(1, 2, 4),
    "20% small, none large": lambda rng, genes: rng.uniform(0, 0.5, genes // 5),
    "none": lambda rng, genes: np.zeros(0),
}
