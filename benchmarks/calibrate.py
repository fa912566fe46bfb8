"""Measure the default rule against known truth, and write results/calibration_PART.csv.

Usage: python benchmarks/calibrate.py [PART ...] [--data FOLDER] [--quick]

The "planted" part needs FOLDER to hold NAME.csv.gz and NAME_samples.csv for the studies named in
REAL_NOISE, and is skipped without it.
"""

import argparse
import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import stats

import seqlfdr as sq

RESULTS = Path(__file__).parent / "results"
EFFECTS = {
    "0.25": [0.25],
    "0.25 and -0.5": [0.25, -0.5],
    "0.2 to 0.8, both signs": [sign * d for d in np.linspace(0.2, 0.8, 25) for sign in (1, -1)],
}
REAL_NOISE = ["prostate", "golub", "gravier_cgh", "alon_colon"]
Row = dict[str, Any]


@dataclass(frozen=True)
class Bench:
    """How to run a cell. Each cell's seed comes from the main seed and its own description."""

    seed: int
    quick: bool
    n_jobs: int
    data: Path | None

    def _generator(self, cell: Row) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(repr(cell).encode())])

    def _runs(self, runs: int) -> int:
        return max(runs // 20, 2) if self.quick else runs

    def simulate(self, model: sq.TwoGroupModel, rule: Any, runs: int = 200, **cell: Any) -> Row:
        runs = self._runs(runs // 4 if cell["m"] >= 10_000 else runs)
        seed = self._generator(cell)
        s = sq.simulate(model, rule, m=cell["m"], runs=runs, seed=seed, n_jobs=self.n_jobs)
        names = [name + end for name in ("asn", "fdr", "fnr", "power") for end in ("", "_se")]
        return cell | {name: getattr(s, name) for name in [*names, "unfinished", "runs"]}

    def average(self, run: Callable[[np.random.Generator], Row], runs: int, **cell: Any) -> Row:
        """The mean and standard error of each number that `run` returns."""
        generators = self._generator(cell).spawn(self._runs(runs))
        table = pd.DataFrame(Parallel(self.n_jobs)(delayed(_quietly)(run, g) for g in generators))
        errors = table.sem().add_suffix("_se")
        return cell | table.mean().to_dict() | errors.to_dict() | {"runs": len(table)}


def _quietly(run: Callable[[np.random.Generator], Row], rng: np.random.Generator) -> Row:
    with warnings.catch_warnings(action="ignore", category=sq.SeqlfdrWarning):
        return run(rng)  # warnings are counted from each result instead


def normal_model(effects: list[float], pi1: float, **design: Any) -> sq.TwoGroupModel:
    return sq.TwoGroupModel(stats.norm(), [stats.norm(d) for d in effects], pi1=pi1, **design)


def outcome(result: sq.Result, signal: np.ndarray) -> Row:
    rejected = result.rejected
    return {
        "asn": result.n,
        "fdr": (rejected & ~signal).sum() / max(rejected.sum(), 1),
        "fnr": (~rejected & signal).sum() / max((~rejected).sum(), 1),
        "stopped": result.stopped,
        "factors": result.factors,
        "warned": bool(result.warnings),
    }


def grid(bench: Bench) -> Iterator[Row]:
    shares = [0.02, 0.12, 0.2, 0.5, 0.8, 0.9]
    for m, pi1, effects in product([100, 1000, 10_000], shares, EFFECTS):
        model = normal_model(EFFECTS[effects], pi1)
        yield bench.simulate(model, sq.DataDrivenRule(), m=m, pi1=pi1, effects=effects)


def designs(bench: Bench) -> Iterator[Row]:
    for m, pi1 in product([100, 1000], [0.2, 0.8]):
        cases = {
            "Example 5": (sq.example(5, pi1=pi1), {}),
            "Example 6": (sq.example(6, pi1=pi1), {}),
            # A shift of 0.25 in a Cauchy stream moves z by about 0.18 times the root of n.
            "Example 7, min_effect 0.15": (sq.example(7, pi1=pi1), {"min_effect": 0.15}),
            "Groups of 3 to 1, effects 0.5 and -1, min_effect 0.4": (
                normal_model([0.5, -1], pi1, allocation=(3, 1)),
                {"min_effect": 0.4},
            ),
            "Batches of 25": (sq.example(6, pi1=pi1), {"batch_size": 25}),
        }
        for design, (model, options) in cases.items():
            yield bench.simulate(model, sq.DataDrivenRule(**options), design=design, m=m, pi1=pi1)


def efficiency(bench: Bench) -> Iterator[Row]:
    rules = {"oracle": sq.OracleRule()} | {s: sq.DataDrivenRule(statistic=s) for s in "zt"}
    for m, pi1, name in product([100, 1000, 10_000], [0.2, 0.8], rules):
        # One description for all three rules, so that they see the same data.
        runs = 400 if m == 10_000 else 200
        row = bench.simulate(sq.example(1, pi1=pi1), rules[name], runs, m=m, pi1=pi1)
        yield {"rule": name} | row


def power(bench: Bench) -> Iterator[Row]:
    rule = sq.DataDrivenRule(min_effect=0.4, power=0.8)
    for m in (100, 1000, 10_000):
        yield bench.simulate(normal_model([0.5], 0.02), rule, m=m, pi1=0.02, target=0.8)


def no_signal(bench: Bench) -> Iterator[Row]:
    # With no signal, FDR is the share of runs that make any discovery.
    for m, target in product([100, 1000, 10_000], [None, 0.8]):
        rule = sq.DataDrivenRule(power=target, min_effect=0.4 if target else 0.2)
        yield bench.simulate(normal_model([0.5], 0), rule, m=m, target=target)


def _planted_run(noise: np.ndarray, signs: list[int], factors: Any, rng: Any) -> Row:
    units, m = noise.shape
    signal, groups = rng.random(m) < 0.2, rng.permutation(np.arange(units) % 2)
    data = noise[rng.permutation(units)] + np.outer(groups, signal * rng.choice(signs, m))
    return outcome(sq.sequential_test(data, groups, min_effect=0.8, factors=factors), signal)


def planted(bench: Bench) -> Iterator[Row]:
    for name in REAL_NOISE if bench.data else []:
        study = sq.read_study(bench.data / f"{name}.csv.gz", bench.data / f"{name}_samples.csv")
        data = np.log(study.data) if name == "alon_colon" else study.data
        residuals = data - data.groupby(study.groups).transform("mean")
        noise = np.ascontiguousarray(residuals / residuals.std())
        for signs, factors in [([1, -1], "auto"), ([1], "auto"), ([1, -1], 0)]:
            run = partial(_planted_run, noise, signs, factors)
            kind = "both" if len(signs) == 2 else "up"
            yield bench.average(run, 200, noise=name, signs=kind, option=factors)


def _accuracy_run(shifts: list[float], shares: list[float], m: int, rng: Any) -> Row:
    z = rng.normal(rng.choice(shifts, m, p=shares))
    parts = shares * stats.norm.pdf(z[:, None], shifts)
    truth = parts[:, 0] / parts.sum(axis=1)
    errors = {name: sq.estimate_lfdr(z, method=name).lfdr - truth for name in ("mixture", "kernel")}
    return {name: np.sqrt(np.mean(error**2)) for name, error in errors.items()}


def accuracy(bench: Bench) -> Iterator[Row]:
    truths = [([0, 2.6], [0.8, 0.2]), ([0, 2.85], [0.2, 0.8]), ([0, 2.5, -5], [0.8, 0.15, 0.05])]
    for (shifts, shares), m in product(truths, [1000, 10_000]):
        name = " + ".join(f"{w} N({mu}, 1)" for mu, w in zip(shifts, shares, strict=True))
        yield bench.average(partial(_accuracy_run, shifts, shares, m), 200, scores=name, m=m)


def _forecast_run(model: sq.TwoGroupModel, m: int, at: int, options: Row, rng: Any) -> Row:
    data, test = model.sample(m=m, n=800, seed=rng).data, sq.SequentialTest(**options)
    forecast = test.update(data[:at]).forecast
    if forecast is None:
        return {}
    pairs = data[at:].reshape(-1, 2, m)
    more = next(2 * k for k, pair in enumerate(pairs, 1) if test.update(pair).stopped)
    return {
        "covered": float(forecast.low <= more <= forecast.high),
        "too_low": float(more > forecast.high),
        "width": (at + forecast.high) / (at + forecast.low),
    }


def forecasts(bench: Bench) -> Iterator[Row]:
    cases = {
        "0.25 in 20%": (normal_model([0.25], 0.2), {}),
        "0.2 to 0.8 in 50%": (normal_model(EFFECTS["0.2 to 0.8, both signs"], 0.5), {}),
        "0.3 in 5%, power 0.8": (normal_model([0.3], 0.05), {"power": 0.8}),
    }
    for (name, (model, options)), at in product(cases.items(), [20, 60]):
        run = partial(_forecast_run, model, 1000, at, options)
        yield bench.average(run, 60, effects=name, made_at=at)


def _limit_run(case: str, rng: Any) -> Row:
    m, n = 1000, 600
    signal, noise = rng.random(m) < 0.3, rng.normal(size=(n, m))
    effect = {"effects of 0.1": 0.1, "effects of exactly 0.2": 0.2}.get(case, 0.25)
    if case == "one group, correlation 0.1":
        noise = 0.9**0.5 * noise + 0.1**0.5 * rng.normal(size=(n, 1))
    elif case == "one group, exponential noise":
        noise = rng.exponential(size=(n, m)) - 1
    elif case == "20 hypotheses":
        signal, noise = signal[:20], noise[:, :20]
    return outcome(sq.sequential_test(noise + effect * signal, batch_size=10), signal)


def limits(bench: Bench) -> Iterator[Row]:
    for case in (
        "effects of exactly 0.2",
        "effects of 0.1",
        "20 hypotheses",
        "one group, correlation 0.1",
        "one group, exponential noise",
    ):
        yield bench.average(partial(_limit_run, case), 200, case=case)


PARTS = {
    part.__name__: part
    for part in (grid, designs, efficiency, power, no_signal, planted, accuracy, forecasts, limits)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of: {', '.join(PARTS)}")
    parser.add_argument("--data", type=Path, help="the folder of real studies")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--n-jobs", type=int, default=-1)
    parser.add_argument("--quick", action="store_true", help="a twentieth of the runs, not saved")
    arguments = parser.parse_args()
    bench = Bench(arguments.seed, arguments.quick, arguments.n_jobs, arguments.data)
    for name in arguments.parts or PARTS:
        table = pd.DataFrame(PARTS[name](bench))
        print(f"\n{name}\n{table.round(4).to_string(index=False) if len(table) else 'skipped'}")
        if len(table) and not bench.quick:
            path = RESULTS / f"calibration_{name}.csv"
            table.assign(seed=bench.seed).to_csv(path, index=False, float_format="%.5g")


if __name__ == "__main__":
    main()
