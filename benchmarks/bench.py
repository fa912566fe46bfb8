"""How one row of the calibration is seeded, repeated and averaged."""

import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import fold_changes as folds
import numpy as np
import pandas as pd
import populations as real
from joblib import Parallel, delayed

import seqlfdr as sq
from seqlfdr._interface.result import state_of

REAL_NOISE = ["prostate", "golub", "gravier_cgh", "alon_colon"]
BREAST = ["breast_expression", "breast_methylation", "breast_mirna"]
Row = dict[str, Any]


@dataclass(frozen=True)
class Bench:
    """How to run a cell. Each cell's seed comes from the main seed and its own description."""

    seed: int
    share: float  # of the usual number of runs
    n_jobs: int
    data: Path | None

    def _generator(self, cell: Row) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(repr(cell).encode())])

    def _runs(self, runs: int) -> int:
        return max(round(self.share * runs), 2)

    def simulate(self, model: sq.TwoGroupModel, rule: Any, runs: int = 50, **cell: Any) -> Row:
        runs = self._runs(runs // 2 if cell["m"] >= 10_000 else runs)
        seed = self._generator(cell)
        s = sq.simulate(model, rule, m=cell["m"], runs=runs, seed=seed, n_jobs=self.n_jobs)
        names = [name + end for name in ("asn", "fdr", "fnr", "power") for end in ("", "_se")]
        each = {"each": s.measurements / s.m} if "case" in cell else {}
        return cell | each | {name: getattr(s, name) for name in [*names, "unfinished", "runs"]}

    def repeat(self, run: Callable[[np.random.Generator], Any], runs: int, cell: Row) -> list[Any]:
        generators = self._generator(cell).spawn(self._runs(runs))
        return Parallel(self.n_jobs)(delayed(_quietly)(run, g) for g in generators)

    def average(self, run: Callable[[np.random.Generator], Row], runs: int, **cell: Any) -> Row:
        """The mean and standard error of each number that `run` returns."""
        return cell | averaged(self.repeat(run, runs, cell))

    def to_stop(self, case: folds.Case, runs: int, **cell: Any) -> Row:
        """Studies run to their stop, beside the fixed size that hindsight would have chosen."""
        row = self.average(partial(folds.run, case), runs, **cell)

        def mean_power(pairs: int) -> float:
            fixed = partial(folds.power_at, case, pairs)
            return np.nanmean(self.repeat(fixed, runs, cell | {"size": "fixed"}))

        if row["large"]:
            row["hindsight"] = folds.hindsight(mean_power, guess=0.9 * row["asn"])
        return row

    def population(self, name: str, nulls: bool) -> real.Population:
        return real.Population.of(*real.read_groups(self.data, name), nulls)

    def resample(self, name: str, nulls: bool, runs: int, **given: Any) -> Row:
        """The rule on a real study as a population, beside fixed-sample BH."""
        population, options = self.population(name, nulls), {"min_effect": 0.5} | given
        cell = {"study": name, "nulls": nulls, "m": population.effects.size} | options
        row = self.average(partial(real.run, population, options), runs, **cell)
        row["large"] = np.mean(np.abs(population.effects) >= options["min_effect"])
        return row | real.fixed_size(
            population, options, self._runs(100), self._generator(cell | {"rule": "BH"})
        )


def averaged(rows: list[Row]) -> Row:
    table = pd.DataFrame(rows)
    checks = table.filter(like="check ")  # a run names only those that it got
    table[checks.columns] = checks.fillna(0)
    errors = table.sem().add_suffix("_se")
    row = table.mean().to_dict() | errors.to_dict() | {"runs": len(table)}
    if "forecast" in table:  # a forecast may be infinite, so it is judged by its median
        row["forecast"] = table["forecast"].median() / table["asn"].median()
        del row["forecast_se"]
    return row


def _quietly(run: Callable[[np.random.Generator], Row], rng: np.random.Generator) -> Row:
    with warnings.catch_warnings(action="ignore", category=sq.SeqlfdrWarning):
        return run(rng)  # warnings are counted from each result instead


def outcome(result: sq.Result, signal: np.ndarray) -> Row:
    rejected = result.rejected
    return {
        "asn": result.n,
        "fdr": (rejected & ~signal).sum() / max(rejected.sum(), 1),
        "fnr": (~rejected & signal).sum() / max((~rejected).sum(), 1),
        "stopped": result.stopped,
        "warned": bool(result.warnings),
        "checked": bool(state_of(result).accepted),
    }
