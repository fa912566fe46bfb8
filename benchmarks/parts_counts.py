"""The parts of the calibration on real counts, and those that set arrays beside them."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import alarms
import experiments
import fold_changes as folds
import numpy as np
import other_tools as tools
import populations as real
import small_studies as small
import what_if
from bench import BREAST, REAL_NOISE, Bench, Row, averaged

import seqlfdr as sq

COUNT_STUDIES = [  # each with whether it is analysed in pairs
    ("yeast_snf2", False),
    ("brain_counts", False),
    ("hapmap_counts", False),
    ("skin_counts", False),
    ("skin_counts", True),
]


def _count_studies(bench: Bench) -> Iterator[tuple[Row, folds.Counts]]:
    for name, paired in COUNT_STUDIES if bench.data else []:
        yield {"study": name, "paired": paired}, folds.Counts.read(bench.data, name, paired)


def small_studies(bench: Bench) -> Iterator[Row]:
    if not (bench.data and tools.has_r()):
        return
    sources = [(cell, partial(small.of_counts, x)) for cell, x in _count_studies(bench)]
    for name in ("breast_expression", "prostate"):
        samples = max(real.read_groups(bench.data, name), key=len)
        sources.append(({"study": name, "paired": False}, partial(small.of_arrays, samples)))
    for (study, draw), each in product(sources, small.SIZES):
        cell = study | {"each": each}
        batches = bench.repeat(partial(small.run, draw, each), 100 // small.BATCH, cell)
        yield cell | averaged([row for batch in batches for row in batch])


def fold_changes(bench: Bench) -> Iterator[Row]:
    for (cell, population), fold in product(_count_studies(bench), [2, 1.5]):
        yield bench.average(partial(folds.run, population, fold), 20, **cell, fold=fold)


def fold_planted(bench: Bench) -> Iterator[Row]:
    for (cell, population), effects in product(_count_studies(bench), folds.PLANTINGS):
        run = partial(folds.planted_run, population, folds.PLANTINGS[effects], 2)
        # The threshold is the hardest case, and a study with no large effect is the longest.
        runs = {"5% at the threshold": 40, "10% of all sizes": 30}.get(effects, 12)
        yield bench.average(run, runs, **cell, effects=effects)


def other_designs(bench: Bench) -> Iterator[Row]:
    for (study, population), (n, runs) in product(_count_studies(bench), [(8, 24), (16, 10)]):
        cell = study | {"pilot": n}
        table = what_if.summary(bench.repeat(partial(what_if.run, population, n), runs, cell))
        yield from (cell | row for row in table.to_dict("records"))


def shrinkage(bench: Bench) -> Iterator[Row]:
    for cell, population in _count_studies(bench):
        yield bench.average(partial(folds.shrinkage_run, population), 8, **cell)


def real_counts(bench: Bench) -> Iterator[Row]:
    for min_effect in (2, 1, 0.5) if bench.data else ():
        options = {"min_effect": min_effect, "statistic": "counts"}
        run = partial(real.run, real.yeast_counts(bench.data), options)
        yield bench.average(run, 30, min_effect=min_effect)


def splits(bench: Bench) -> Iterator[Row]:
    cases = [("yeast_snf2", x, "counts", k) for x in ("WT", "Snf2") for k in (3, 4, 6, 12)]
    cases += [("gravier_cgh", "good", "moderated", k) for k in (3, 6)]
    for name, group, statistic, each in cases if bench.data else []:
        study = sq.read_study(bench.data / f"{name}.csv.gz", bench.data / f"{name}_samples.csv")
        run = partial(
            experiments.split, study.data[study.groups == group].to_numpy(), each, statistic
        )
        yield bench.average(run, 200, study=name, group=group, each=each)


def other_tools(bench: Bench) -> Iterator[Row]:
    if not (bench.data and tools.has_r()):
        return
    for name in ("yeast_snf2", "hapmap_counts", "skin_counts", "brain_counts"):
        groups = folds.Counts.read(bench.data, name).groups
        for each in (3, 6):
            yield bench.average(partial(tools.run, groups, each), 5, study=name, each=each)


def _sound_studies(bench: Bench) -> Iterator[tuple[str, list[np.ndarray], str]]:
    """Each real study's name, its two groups, and the statistic that suits it."""
    counts = [name for name, paired in COUNT_STUDIES if not paired]
    for name in [*counts, *BREAST, *REAL_NOISE] if bench.data else []:
        groups = list(real.read_groups(bench.data, name))
        if name in counts:
            groups = list(folds.Counts.read(bench.data, name).groups)
        if name == "yeast_snf2":
            yeast = sq.datasets.yeast(bench.data)
            sound = yeast.data[~yeast.traits["excluded"]]
            groups = [part.to_numpy() for _, part in sound.groupby(yeast.groups)]
        yield name, groups, "counts" if name in counts else "moderated"


def false_alarms(bench: Bench) -> Iterator[Row]:
    for name, groups, statistic in _sound_studies(bench):
        for each in (4, 12):
            run = partial(alarms.run, groups, each, statistic)
            yield bench.average(run, 60, study=name, each=each)


def swaps(bench: Bench) -> Iterator[Row]:
    for name, groups, statistic in _sound_studies(bench):
        for each in (4, 6, 12):
            run = partial(alarms.swap_run, groups, each, statistic)
            yield bench.average(run, 25, study=name, each=each)


PARTS = [
    small_studies,
    fold_changes,
    fold_planted,
    other_designs,
    shrinkage,
    real_counts,
    splits,
    other_tools,
    false_alarms,
    swaps,
]
