"""The parts of the calibration on subjects who give several samples."""

from collections.abc import Iterator
from functools import partial
from itertools import chain, product
from pathlib import Path

import numpy as np
import other_tools as tools
import subjects as several
from bench import Bench, Row, averaged
from fold_changes import Resampled
from intensities import real_logs
from populations import read_groups
from unequal_spread import logs_of


def centred_groups(folder: Path, name: str) -> np.ndarray:
    return np.vstack([x - x.mean(axis=0) for x in read_groups(folder, name)])


def _noises(bench: Bench) -> Iterator[tuple[str, np.ndarray, str]]:
    """Each study's logs with no difference between its groups, and the statistic to test."""
    if not bench.data:
        return
    for name in ("breast_expression", "gravier_cgh"):
        yield name, centred_groups(bench.data, name), "moderated"
    counts = max(Resampled.read(bench.data, "hapmap_counts").groups, key=len)
    yield "hapmap_counts", logs_of(counts), "counts"
    yield "heart", real_logs(bench.data, "heart"), "intensities"


def subjects(bench: Bench) -> Iterator[Row]:
    cells = product(_noises(bench), several.DESIGNS.items(), (3, 6))
    for (noise, logs, statistic), (name, design), each in cells:
        run = partial(several.run, logs, statistic, design, each)
        yield bench.average(
            run, 50 if statistic == "intensities" else 120, design=name, noise=noise, each=each
        )


def _real_pairs(bench: Bench) -> Iterator[tuple[str, np.ndarray, str]]:
    if not bench.data:
        return
    skin = Resampled.read(bench.data, "skin_counts", paired=True).groups
    yield "skin_counts", np.stack(np.split(logs_of(np.vstack(skin)), 2), axis=1), "counts"
    lyme = np.stack(read_groups(bench.data, "lyme"), axis=1)
    yield "lyme", np.log2(lyme[:, :, (lyme > 0.1).all(axis=(0, 1))]), "normalised"


def real_subjects(bench: Bench) -> Iterator[Row]:
    for (study, pairs, statistic), (name, design) in product(
        _real_pairs(bench), several.OF_REAL_SUBJECTS.items()
    ):
        for each in (2, 6) if name == "Whole pairs" else (6,):
            run = partial(several.real_run, pairs, statistic, design, each)
            yield bench.average(run, 200, design=name, noise=study, each=each)


def subject_stops(bench: Bench) -> Iterator[Row]:
    for (noise, logs, statistic), (name, design) in product(
        _noises(bench), several.DESIGNS.items()
    ):
        run = partial(several.to_stop, logs, statistic, design)
        yield bench.average(run, 20 if statistic == "intensities" else 40, design=name, noise=noise)


def subjects_limma(bench: Bench) -> Iterator[Row]:
    noises = [x for x in _noises(bench) if x[0] in ("breast_expression", "hapmap_counts")]
    cells = product(noises if tools.has_r() else [], several.DESIGNS.items(), [6])
    for (noise, logs, statistic), (name, design), each in cells:
        cell = {"design": name, "noise": noise, "each": each}
        batches = bench.repeat(
            partial(several.beside_limma, logs, statistic, design, each), 4, cell
        )
        yield cell | averaged(list(chain(*batches)))


PARTS = [subjects, real_subjects, subject_stops, subjects_limma]
