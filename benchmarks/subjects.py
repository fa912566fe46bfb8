"""Subjects who give several samples, with known effects planted in real noise."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain, count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from intensities import is_detected
from unchecked import unchecked_test

import seqlfdr as sq
from seqlfdr._interface.result import state_of

Row = dict[str, Any]
Visits = list[list[Any]]  # for each subject, the group or dose of each sample
MOST_FEATURES, MOST_SUBJECTS = 2000, 200
BATCH = 10  # studies for each start of R


@dataclass(frozen=True)
class Design:
    """`recruit` gives the next subject of each group, given how many there are so far."""

    recruit: Callable[[np.random.Generator, int], Visits]
    is_between: bool = False
    contrast: str | None = None  # if so, only the group b2 changes
    has_doses: bool = False

    def told(self, sheet: pd.DataFrame) -> Row:
        return {"exposure" if self.has_doses else "groups": sheet["group"].to_numpy()}

    def multiples(self, sheet: pd.DataFrame) -> np.ndarray:
        """How much of each effect each sample has."""
        if self.has_doses:
            return sheet["group"].to_numpy(float)
        return sheet["group"].isin(["b", "b2"]).to_numpy(float)


def _some(rng: np.random.Generator, group: Any, most: int = 4) -> list[Any]:
    return [group] * rng.integers(1, most + 1)


DESIGNS = {
    "Two arms": Design(lambda rng, k: [_some(rng, "a"), _some(rng, "b")], is_between=True),
    "Once against twice": Design(lambda rng, k: [["a"], ["b", "b"]], is_between=True),
    "Unequal arms": Design(lambda rng, k: [_some(rng, x) for x in "aaab"], is_between=True),
    "Within subjects": Design(lambda rng, k: [_some(rng, "a", 2) + _some(rng, "b", 2)]),
    "Broken pairs": Design(lambda rng, k: [["a"], ["b"]] if k % 3 == 1 else [["a", "b"]]),
    "Arms by visits": Design(
        lambda rng, k: [[f"{arm}1", f"{arm}2"][: 1 if k % 5 == 2 else 2] for arm in "ab"],
        contrast="(b2 - b1) - (a2 - a1)",
    ),
    "A dose a subject": Design(
        lambda rng, k: [_some(rng, k % 2 / 2), _some(rng, 1 + k % 2 / 2)],
        is_between=True,
        has_doses=True,
    ),
}


def sheet_of(design: Design, start: int, stop: int, rng: np.random.Generator) -> pd.DataFrame:
    """The samples that take each group from `start` subjects to `stop`."""
    rows = [
        (f"s{k}-{number}", group)
        for k in range(start, stop)
        for number, visits in enumerate(design.recruit(rng, k))
        for group in visits
    ]
    return pd.DataFrame(rows, columns=["subject", "group"])


class Population:
    """A subject's level is one real sample, and each of its samples adds another.

    The two are mixed so that the features' correlations within subjects run from 0 to 0.95.
    """

    def __init__(self, logs: np.ndarray, statistic: str, rng: np.random.Generator) -> None:
        logs = logs[:, rng.permutation(logs.shape[1])[:MOST_FEATURES]]
        m = logs.shape[1]
        self.statistic, self._rng = statistic, rng
        self._levels = logs.mean(axis=0)
        self._real = chain.from_iterable(rng.permutation(logs - self._levels) for _ in count())
        self._rho = rng.uniform(0, 0.95, m)
        self.threshold = 1.0
        if statistic == "moderated":
            self.threshold = 2 * float(np.median(logs.std(axis=0)))
        signs = rng.choice([-1, 0, 1], m, p=[0.05, 0.9, 0.05])
        self.effects = rng.exponential(self.threshold, m) * signs

    def noise(self, sheet: pd.DataFrame) -> np.ndarray:
        subject = pd.factorize(sheet["subject"])[0]
        of_subjects = np.array(list(islice(self._real, subject.max() + 1)))[subject]
        of_samples = np.array(list(islice(self._real, subject.size)))
        return np.sqrt(self._rho) * of_subjects + np.sqrt(1 - self._rho) * of_samples

    def measure(self, design: Design, sheet: pd.DataFrame) -> np.ndarray:
        logs = self._levels + self.noise(sheet) + np.outer(design.multiples(sheet), self.effects)
        if self.statistic == "counts":
            return self._rng.poisson(2**logs).astype(float)
        if self.statistic == "intensities":
            # A subject also lacks one protein in twenty altogether.
            subject = pd.factorize(sheet["subject"])[0]
            has_it = self._rng.random((subject.max() + 1, logs.shape[1]))[subject] > 0.05
            return np.where(has_it & is_detected(logs, "own limits", self._rng), 2**logs, 0)
        return logs

    def test(self, design: Design) -> sq.SequentialTest:
        threshold = {"min_fold_change": 2}
        if self.statistic == "moderated":
            threshold = {"min_difference": self.threshold}
        return unchecked_test(statistic=self.statistic, contrast=design.contrast, **threshold)

    def rates(self, rejected: np.ndarray, prefix: str = "") -> Row:
        fdr = (rejected & (self.effects == 0)).sum() / max(rejected.sum(), 1)
        return {f"{prefix}fdr": fdr, f"{prefix}found": rejected[self.effects != 0].mean()}


def _averaged(
    population: Population, design: Design, values: np.ndarray, sheet: pd.DataFrame
) -> sq.Result:
    """One sample for each subject and group, as `unit` makes; paired if the design allows."""
    by = [sheet["subject"], sheet["group"]]
    if population.statistic == "intensities":
        values = np.where(values > 0, values, np.nan)
    means = (
        pd.DataFrame(values).groupby(by).agg("sum" if population.statistic == "counts" else "mean")
    )
    units = means.index.to_frame(index=False)
    covariates = None if design.is_between else units[["subject"]]
    test = population.test(design)
    return test.update(means.to_numpy(), covariates=covariates, **design.told(units))


def _ours(population: Population, design: Design, values: Any, sheet: pd.DataFrame) -> sq.Result:
    subjects = sheet["subject"].to_numpy()
    return population.test(design).update(values, subjects=subjects, **design.told(sheet))


def _compared(population: Population, design: Design, sheet: pd.DataFrame) -> Row:
    values = population.measure(design, sheet)
    ours = _ours(population, design, values, sheet)
    ignoring = population.test(design).update(values, **design.told(sheet))
    averaged = _averaged(population, design, values, sheet)
    row = population.rates(ours.rejected) | population.rates(ignoring.rejected, "ignoring_")
    row |= population.rates(averaged.rejected, "averaged_")
    return row | {"gain": row["found"] - row["averaged_found"]}


def run(
    logs: np.ndarray, statistic: str, design: Design, each: int, rng: np.random.Generator
) -> Row:
    """One look at `each` subjects a group, beside ignoring them and averaging them."""
    return _compared(Population(logs, statistic, rng), design, sheet_of(design, 0, each, rng))


def to_stop(logs: np.ndarray, statistic: str, design: Design, rng: np.random.Generator) -> Row:
    """One study, from four subjects a group and by an eighth more each time."""
    population = Population(logs, statistic, rng)
    test, done, size, forecast = population.test(design), 0, 4, None
    while done < MOST_SUBJECTS and not (test.result and test.result.stopped):
        sheet = sheet_of(design, done, size, rng)
        values = population.measure(design, sheet)
        result = test.update(values, subjects=sheet["subject"].to_numpy(), **design.told(sheet))
        subjects = state_of(result).future.recruiting.present.subjects
        forecast = forecast or subjects + (result.more_subjects.median if result.forecast else 0)
        done, size = size, size + max(round(size / 8), 1)
    tested, rejected = ~np.isnan(result.z), result.rejected
    large = tested & (np.abs(population.effects) >= population.threshold)
    return {
        "asn": result.n,
        "subjects": subjects,
        "fdr": population.rates(rejected)["fdr"],
        "fnr": (large & ~rejected).sum() / max((tested & ~rejected).sum(), 1),
        "power": rejected[large].mean(),
        "stopped": result.stopped,
        "close": float(1 / 1.5 <= forecast / subjects <= 1.5),
    }


class RealSubjects(Population):
    """Patients who really gave two samples, with the difference between the two taken out.

    Each is put in an arm at random, so the correlations are the study's own.
    """

    def __init__(self, pairs: np.ndarray, statistic: str, rng: np.random.Generator) -> None:
        pairs = pairs[:, :, rng.permutation(pairs.shape[2])[:MOST_FEATURES]]
        super().__init__(pairs[:, 0], statistic, rng)
        self._levels = pairs.mean(axis=(0, 1))
        self._pairs = rng.permutation(pairs - pairs.mean(axis=0))
        self._pairs = np.array([rng.permutation(pair) for pair in self._pairs])

    def noise(self, sheet: pd.DataFrame) -> np.ndarray:
        subject = pd.factorize(sheet["subject"])[0]
        return self._pairs[subject, sheet.groupby("subject").cumcount()]


OF_REAL_SUBJECTS = {
    "Two arms": replace(
        DESIGNS["Two arms"], recruit=lambda rng, k: [_some(rng, "a", 2), _some(rng, "b", 2)]
    ),
    "Whole pairs": Design(lambda rng, k: [["a", "b"]]),
    **{name: DESIGNS[name] for name in ("Once against twice", "Broken pairs", "Arms by visits")},
}


def real_run(
    pairs: np.ndarray, statistic: str, design: Design, each: int, rng: np.random.Generator
) -> Row:
    return _compared(RealSubjects(pairs, statistic, rng), design, sheet_of(design, 0, each, rng))


def by_limma(studies: list[tuple[np.ndarray, pd.DataFrame]], statistic: str, genes: int) -> Any:
    """Each study's adjusted p-values, and the seconds. The correlation is from so many `genes`."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        for number, (values, sheet) in enumerate(studies):
            values.astype(float).tofile(folder / f"{number}.bin")
            sheet.to_csv(folder / f"{number}.csv", index=False)
        script = Path(__file__).with_suffix(".R")
        command = ["Rscript", script, folder, str(len(studies)), statistic, str(genes)]
        seconds = float(subprocess.check_output(command))
        return [np.fromfile(folder / f"{number}.bin") for number in range(len(studies))], seconds


def beside_limma(
    logs: np.ndarray, statistic: str, design: Design, each: int, rng: np.random.Generator
) -> list[Row]:
    """A batch of studies, with a row for each."""
    populations = [Population(logs, statistic, rng) for _ in range(BATCH)]
    sheets = [sheet_of(design, 0, each, rng) for _ in range(BATCH)]
    studies = [
        (population.measure(design, sheet), sheet.assign(tested=design.multiples(sheet)))
        for population, sheet in zip(populations, sheets, strict=True)
    ]
    theirs, _ = by_limma(studies, statistic, genes=300)
    rows = []
    for population, (values, sheet), adjusted in zip(populations, studies, theirs, strict=True):
        ours = _ours(population, design, values, sheet)
        row = population.rates(ours.rejected) | population.rates(adjusted <= 0.05, "limma_")
        rows.append(row | population.rates(sq.fixed_sample_test(ours.z), "bh_"))
    return rows
