"""The parts of the calibration on plans. They read hindsight's sizes from the earlier tables."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import plans
from bench import Bench, Row
from fold_changes import Case, Resampled

RESULTS = Path(__file__).parent / "results"


def _cases(bench: Bench) -> Iterator[tuple[Row, Case, pd.Series]]:
    """Each real study of two unpaired groups at each threshold, with its row of results."""
    for part in ("fold_changes", "held_out") if bench.data else []:
        table = pd.read_csv(RESULTS / f"calibration_{part}.csv").query("not paired")
        for _, row in table.iterrows():
            real = Resampled.read(
                bench.data, row["study"], statistic=row.get("statistic", "counts")
            )
            yield (
                {"study": row["study"], "fold": row["fold"]},
                Case(real, np.log2(row["fold"])),
                row,
            )


def no_pilot(bench: Bench) -> Iterator[Row]:
    for cell, case, row in _cases(bench):
        changed = plans.share_changed(case)
        run = partial(plans.from_controls, case, changed, row["hindsight"])
        yield bench.average(run, 60, **cell) | {"changed": changed, "hindsight": row["hindsight"]}


def allocation(bench: Bench) -> Iterator[Row]:
    studies = [("hapmap_counts", 2), ("yeast_snf2", 1.3), ("heart", 2)]
    starts = [((20, 4), (1, 1)), ((12, 4), (1, 4))]
    for (name, fold), (pilot, prices) in product(studies if bench.data else [], starts):
        statistic = "intensities" if name == "heart" else "counts"
        real = Resampled.read(bench.data, name, statistic=statistic)
        run = partial(plans.allocations, real, fold, pilot, prices)
        yield bench.average(run, 16, study=name, fold=fold, pilot=str(pilot), prices=str(prices))


PARTS = [no_pilot, allocation]
