"""Why the paper's rule misses its FNR when signals are dense. Writes results/kernel.csv.

Usage: python benchmarks/kernel.py

Every variant sees the same studies and the same kernel density. Only its share of nulls differs,
or its scores.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import seqlfdr as sq

M, RUNS, PI0, STEP = 10_000, 30, 0.2, 3
# Each example's first and last look, which lie well either side of its stop.
LOOKS = {1: (100, 160), 3: (90, 160), 7: (210, 400)}
U = np.linspace(0, 1, 101)


def jin_cai(z: np.ndarray, first_weight: float) -> float:
    """The 2007 estimate. The authors' sum weights u = 0 by 1, and the trapezoid rule by a half."""
    counts, edges = np.histogram(z, 400)
    centres, weights = (edges[1:] + edges[:-1]) / 2, np.append(first_weight, 1 - U[1:])
    frequencies = np.linspace(0, np.sqrt(np.log(z.size)), 400)
    means = np.exp(frequencies**2 / 2) * (np.cos(np.outer(frequencies, centres)) @ counts) / z.size
    tops = np.arange(0, frequencies[-1], 0.1)
    return min(np.average(np.interp(top * U, frequencies, means), weights=weights) for top in tops)


def variants(z: np.ndarray, example: int) -> dict[str, tuple[np.ndarray, float]]:
    """Each variant's scores and share of nulls."""
    found = {
        "as published": (z, jin_cai(z, 1)),
        "integral done exactly": (z, jin_cai(z, 0.5)),
        "true share of nulls": (z, PI0),
    }
    if example == 7:  # the paper draws 100,000 nulls, and may give no score beyond the last
        capped = np.minimum(z, stats.norm.isf(1 / 100_000))
        found["as published, scores capped"] = capped, jin_cai(capped, 1)
    return found


def run(example: int, rng: np.random.Generator) -> list[dict]:
    warnings.simplefilter("ignore", sq.SeqlfdrWarning)
    model, (first, last), stops = sq.example(example, pi1=1 - PI0), LOOKS[example], {}
    study = model.sample(m=M, n=last, seed=rng)
    test = sq.SequentialTest(statistic=model.statistic, method="kernel", pilot=1)
    test.update(study.data[: first - STEP])
    for n in range(first, last, STEP):
        tried = variants(test.update(study.data[n - STEP : n]).z, example)
        for name in tried.keys() - stops.keys():
            z, pi0 = tried[name]
            density = sq.estimate_lfdr(z, method="kernel").density(z)
            null = pi0 * stats.norm.pdf(z)
            if (decision := sq.decide(null / np.maximum(density, null + 1e-300))).stop:
                found = decision.rejected
                rates = {"fdr": (~study.signal[found]).mean(), "fnr": study.signal[~found].mean()}
                stops[name] = {"asn": n, "pi0": pi0} | rates
        if len(stops) == len(tried):
            return [{"example": example, "variant": name} | stops[name] for name in tried]
    raise RuntimeError(f"Example {example} had not stopped after {last} units")


def main() -> None:
    jobs = (delayed(run)(k, rng) for k in LOOKS for rng in np.random.default_rng(k).spawn(RUNS))
    runs = pd.DataFrame(row for rows in Parallel(-1)(jobs) for row in rows)
    cells = runs.groupby(["example", "variant"], sort=False)
    table = cells.mean().join(cells.sem(), rsuffix="_se").assign(runs=RUNS, m=M)
    print(table.round(4).to_string())
    table.to_csv(Path(__file__).parent / "results" / "kernel.csv", float_format="%.5g")


if __name__ == "__main__":
    main()
