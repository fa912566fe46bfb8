"""The parts of the calibration that move the rule's constants."""

from collections.abc import Callable, Iterator
from functools import partial

import experiments
import fold_changes as folds
import numpy as np
import sensitivity as sensitive
from bench import Bench, Row


def sensitivity(bench: Bench) -> Iterator[Row]:
    for name, (study, options) in sensitive.studies(bench.data).items() if bench.data else ():
        variants = sensitive.VARIANTS
        row = bench.average(partial(sensitive.run, study, options, variants), 10, study=name)
        for variant in variants:
            measures = [x + end for x in ("asn", "fdr", "fnr", "power") for end in ("", "_se")]
            yield {"study": name, "variant": variant} | {
                x: row[f"{variant}: {x}"] for x in measures
            }


def _run_changed(run: Callable[..., Row], values: Row, rng: np.random.Generator) -> Row:
    with sensitive.changed(values):
        return run(rng)


def other_constants(bench: Bench) -> Iterator[Row]:
    if not bench.data:
        return
    hapmap, yeast = (folds.Resampled.read(bench.data, x) for x in ("hapmap_counts", "yeast_snf2"))
    trends = {f"TRENDS = {x}": {"TRENDS": x} for x in [(0,), (0, 1)]}
    cases = {
        "HapMap, twofold": (partial(folds.run, folds.Case(hapmap, 1)), 10, trends),
        "Yeast splits, 3 v 3": (
            partial(experiments.split, yeast.groups[1], 3, "counts"),
            200,
            sensitive.moved(DRIFT=(0, 5)),
        ),
        "HapMap, four effects": (
            partial(folds.run, folds.Case(hapmap, 1, folds.PLANTINGS["4 large"])),
            30,
            sensitive.moved(STANDS_ALONE=(0, 0.05)),
        ),
    }
    for study, (run, runs, tried) in cases.items():
        for variant, values in ({"the rule": {}} | tried).items():
            yield {"variant": variant} | bench.average(
                partial(_run_changed, run, values), runs, study=study
            )


PARTS = [sensitivity, other_constants]
