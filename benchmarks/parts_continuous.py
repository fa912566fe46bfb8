"""The parts of the calibration on real arrays and intensities."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import fold_changes as folds
import intensities
import numpy as np
import populations as real
import several_groups as several
from bench import BREAST, REAL_NOISE, Bench, Row, outcome
from unchecked import unchecked_replay

STUDIES = [*BREAST, *REAL_NOISE, "yeast_snf2", *real.OTHER_FILES]


def populations(bench: Bench) -> Iterator[Row]:
    for name, nulls in product(STUDIES if bench.data else [], [False, True]):
        # Most yeast genes differ, and many counts are 0: subtracting a mean would make artefacts.
        if (name, nulls) != ("yeast_snf2", True):
            yield bench.resample(name, nulls, 50)


def differences(bench: Bench) -> Iterator[Row]:
    for name in [*BREAST, *REAL_NOISE, *real.OTHER_FILES] if bench.data else []:
        population = folds.Resampled.of(bench.population(name, True))
        threshold = float(np.quantile(np.abs(population.effects), 0.95))
        yield bench.to_stop(folds.Case(population, threshold), 40, study=name)


def _planted_run(noise: np.ndarray, signs: list[int], options: Row, rng: Any) -> Row:
    units, m = noise.shape
    signal, groups = rng.random(m) < 0.2, rng.permutation(np.arange(units) % 2)
    data = noise[rng.permutation(units)] + np.outer(groups, signal * rng.choice(signs, m))
    return outcome(unchecked_replay(data, groups, **options), signal)


def planted(bench: Bench) -> Iterator[Row]:
    cases = [("auto", 0.8, "both"), ("auto", 1.0, "both"), ("auto", 1.0, "up"), (0, 0.8, "both")]
    for name in REAL_NOISE if bench.data else []:
        noise = real.standard_residuals(real.read_groups(bench.data, name), ddof=1)
        for factors, min_effect, signs in cases:
            given = {"factors": factors, "min_effect": min_effect}
            run = partial(_planted_run, noise, [1] if signs == "up" else [1, -1], given)
            yield bench.average(run, 50, noise=name, signs=signs, **given)


def several_groups(bench: Bench) -> Iterator[Row]:
    cases = [("breast_expression", {"min_effect": 1})]
    cases += [(name, {"min_difference": 1}) for name in ("gravier_cgh", *BREAST[1:])]
    cases += [("hapmap_counts", {"min_fold_change": 2})]
    for (name, options), design in product(cases if bench.data else [], several.DESIGNS):
        counts = name.endswith("counts")
        if not (counts and several.DESIGNS[design].spreads != 1):
            noise = several.noise_of(real.read_groups(bench.data, name), counts)
            run = partial(several.run, noise, several.DESIGNS[design], options)
            yield bench.average(run, 25, design=design, noise=name, threshold=next(iter(options)))


def detection(bench: Bench) -> Iterator[Row]:
    noises = {"simulated": intensities.simulated_noise}
    for name in ("ubilength", "alon_colon") if bench.data else ():
        noises[name] = partial(intensities.real_noise, intensities.real_logs(bench.data, name))
    for (name, noise), each, gaps in product(noises.items(), (3, 6), intensities.GAPS):
        run = partial(intensities.run, noise, each, gaps)
        yield bench.average(run, 15, study=name, each=each, gaps=gaps)


def detection_stops(bench: Bench) -> Iterator[Row]:
    for gaps in intensities.GAPS:
        yield bench.average(partial(intensities.to_stop, gaps), 30, gaps=gaps)


PARTS = [
    populations,
    differences,
    planted,
    several_groups,
    detection,
    detection_stops,
]
