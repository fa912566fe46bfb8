"""The parts of the calibration on real counts, and those that set arrays beside them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import alarms
import experiments
import fold_changes as folds
import numpy as np
import other_tools as tools
import populations as real
import side_by_side as sides
import small_studies as small
import unequal_spread as spread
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


def _count_studies(bench: Bench) -> Iterator[tuple[Row, folds.Resampled]]:
    for name, paired in COUNT_STUDIES if bench.data else []:
        yield {"study": name, "paired": paired}, folds.Resampled.read(bench.data, name, paired)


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
    for (cell, population), fold in product(_count_studies(bench), [4, 2, 1.5]):
        yield bench.to_stop(folds.Case(population, np.log2(fold)), 24, **cell, fold=fold)


def _held_out_studies(folder: Path) -> Iterator[tuple[str, folds.Resampled]]:
    yield "cervical", folds.Resampled.read(folder, "cervical")
    yield "heart", folds.Resampled.read(folder, "heart", statistic="intensities")
    lyme = folds.Resampled.read(folder, "lyme", statistic="intensities")
    yield "lyme", lyme
    logs = real.Population.of(*(np.log2(group + 1) for group in lyme.groups))
    yield "lyme", replace(folds.Resampled.of(logs), paired=True)


def held_out(bench: Bench) -> Iterator[Row]:
    """The studies that set no constant."""
    for name, population in _held_out_studies(bench.data) if bench.data else []:
        cell = {"study": name, "paired": population.paired, "statistic": population.statistic}
        for fold in (2, 1.5):
            yield bench.to_stop(folds.Case(population, np.log2(fold)), 40, **cell, fold=fold)


def fold_planted(bench: Bench) -> Iterator[Row]:
    for (cell, population), effects in product(_count_studies(bench), folds.PLANTINGS):
        case = folds.Case(population, 1, folds.PLANTINGS[effects])
        yield bench.average(partial(folds.run, case), 80, **cell, effects=effects)


def side_by_side(bench: Bench) -> Iterator[Row]:
    folds_of = {"yeast_snf2": 1.5, "hapmap_counts": 2, "skin_counts": 2, "brain_counts": 2}
    for name, fold in (folds_of | {"cervical": 2}).items() if bench.data and tools.has_r() else ():
        cell = {"study": name, "fold": fold}
        case = folds.Case(folds.Resampled.read(bench.data, name), np.log2(fold))
        table = sides.summary(bench.repeat(partial(sides.run, case), 50, cell))
        yield from (cell | row for row in table.to_dict("records"))


def other_designs(bench: Bench) -> Iterator[Row]:
    for cell, population in _count_studies(bench):
        table = what_if.summary(bench.repeat(partial(what_if.run, population, 8), 24, cell))
        yield from (cell | row for row in table.to_dict("records") if row["direction"] == "all")


def table_columns(bench: Bench) -> Iterator[Row]:
    studies = [(x["study"], folds.Case(own, 1)) for x, own in _count_studies(bench)]
    if bench.data:
        studies += [(name, folds.Case(x, 1)) for name, x in _held_out_studies(bench.data)]
    for name, case in studies:
        cell = {"study": name, "paired": case.real.paired}
        runs = bench.repeat(partial(folds.columns_run, case), 24, cell)
        for when in ("pilot", "stop"):
            yield cell | {"when": when} | averaged([run[when] for run in runs if when in run])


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
    for name in ("yeast_snf2", "hapmap_counts", "brain_counts"):
        groups = folds.Resampled.read(bench.data, name).groups
        yield bench.average(partial(tools.run, groups, 3), 6, study=name)


def _sound_studies(bench: Bench) -> Iterator[tuple[str, list[np.ndarray]]]:
    counts = [name for name, paired in COUNT_STUDIES if not paired]
    for name in [*counts, *BREAST, *REAL_NOISE, *alarms.HELD_OUT] if bench.data else []:
        yield name, alarms.sound_groups(bench.data, name)


def false_alarms(bench: Bench) -> Iterator[Row]:
    for name, groups in _sound_studies(bench):
        yield bench.average(partial(alarms.run, groups, name), 200, study=name)


def swaps(bench: Bench) -> Iterator[Row]:
    for name, groups in _sound_studies(bench):
        yield bench.average(partial(alarms.swap_run, groups, 6), 40, study=name)


def _real_logs(bench: Bench) -> Iterator[tuple[str, np.ndarray, str]]:
    """The larger group of each study as logs, and the statistic that suits its raw values."""
    for name, groups in _sound_studies(bench):
        values = max(groups, key=len)
        if name in ("heart", "alon_colon", "lyme"):
            logs = np.log2(values[:, (values > 0).all(axis=0)])
            yield name, logs, "intensities"
        elif name.endswith("counts") or name in ("yeast_snf2", "cervical"):
            yield name, spread.logs_of(values), "counts"
        else:
            yield name, values[:, values.std(axis=0) > 0], "moderated"


def group_spreads(bench: Bench) -> Iterator[Row]:
    for (name, logs, statistic), sizes in product(_real_logs(bench), [(14, 5), (6, 3)]):
        run = partial(spread.spread_run, logs, statistic, sizes)
        yield bench.average(run, 100, study=name, statistic=statistic, sizes=str(sizes))


def correlated_tables(bench: Bench) -> Iterator[Row]:
    for (name, logs, _), factors in product(_real_logs(bench), ["auto", 0]):
        if len(logs) >= 40:  # enough to reach a stop without copies
            run = partial(spread.table_run, logs, factors)
            yield bench.average(run, 60, study=name, factors=factors)


PARTS = [
    small_studies,
    fold_changes,
    held_out,
    fold_planted,
    side_by_side,
    other_designs,
    table_columns,
    splits,
    other_tools,
    false_alarms,
    swaps,
    group_spreads,
    correlated_tables,
]
