"""Measure the default rule against known truth, and write results/calibration_PART.csv.

Usage: python benchmarks/calibrate.py [PART ...] [--data FOLDER] [--share 0.5] [--quick]

The parts on real data are skipped without FOLDER. It must hold NAME.csv.gz (features in rows) and
NAME_samples.csv for the studies named in STUDIES and COUNT_STUDIES, and the files in
populations.OTHER_FILES.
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

import alarms
import experiments
import fold_changes as folds
import intensities
import numpy as np
import other_tools as tools
import pandas as pd
import populations as real
import sensitivity as sensitive
import several_groups as several
import what_if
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
BREAST = ["breast_expression", "breast_methylation", "breast_mirna"]
STUDIES = [*BREAST, *REAL_NOISE, "yeast_snf2", *real.OTHER_FILES]
COUNT_STUDIES = [(f"{name}_counts", False) for name in ("brain", "hapmap", "skin")]
COUNT_STUDIES = [("yeast_snf2", False), *COUNT_STUDIES, ("skin_counts", True)]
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

    def simulate(self, model: sq.TwoGroupModel, rule: Any, runs: int = 100, **cell: Any) -> Row:
        runs = self._runs(runs // 4 if cell["m"] >= 10_000 else runs)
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
        table = pd.DataFrame(self.repeat(run, runs, cell))
        errors = table.sem().add_suffix("_se")
        row = cell | table.mean().to_dict() | errors.to_dict() | {"runs": len(table)}
        if "forecast" in table:  # a forecast may be infinite, so it is judged by its median
            row["forecast"] = table["forecast"].median() / table["asn"].median()
            del row["forecast_se"]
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
            population, options, self._runs(200), self._generator(cell | {"rule": "BH"})
        )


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
        "removed": result.factors,
        "warned": bool(result.warnings),
    }


def grid(bench: Bench) -> Iterator[Row]:
    shares = [0.02, 0.12, 0.2, 0.5, 0.8, 0.9]
    for m, pi1, effects in product([100, 1000, 10_000], shares, EFFECTS):
        model = normal_model(EFFECTS[effects], pi1)
        yield bench.simulate(model, sq.DataDrivenRule(batch_size=6), m=m, pi1=pi1, effects=effects)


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
            rule = sq.DataDrivenRule(**{"batch_size": 12} | options)
            yield bench.simulate(model, rule, design=design, m=m, pi1=pi1)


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
        rule = sq.DataDrivenRule(power=target, min_effect=0.4 if target else 0.2, batch_size=4)
        runs = 400 if m == 10_000 else 100  # a rate near 5% needs all 100 runs at every m
        yield bench.simulate(normal_model([0.5], 0), rule, runs, m=m, target=target)


def clusters(bench: Bench) -> Iterator[Row]:
    # The hardest case for FNR: every effect is exactly at min_effect.
    for m, pi1, signs in product([100, 1000, 10_000], [0.12, 0.2, 0.5, 0.9], ["up", "both"]):
        model = normal_model([0.4, -0.4][: 1 + (signs == "both")], pi1)
        rule = sq.DataDrivenRule(min_effect=0.4, batch_size=2)
        yield bench.simulate(model, rule, m=m, pi1=pi1, signs=signs)


def _mixed_run(sizes: list[float], shares: list[float], options: Row, rng: Any) -> Row:
    effects, test = rng.choice(sizes, 2000, p=shares), sq.SequentialTest(min_effect=0.5, **options)
    groups = np.arange(8) % 2
    while not (result := test.update(rng.normal(np.outer(groups, effects)), groups)).stopped:
        pass
    truth = real.Population((), effects)
    return truth.score(result.rejected, result.z, {"min_effect": 0.5} | options) | {"asn": result.n}


def mixtures(bench: Bench) -> Iterator[Row]:
    sizes = [0, 0.2, -0.2, 0.5, -0.5]
    cases = {
        "30% at 0.5, 40% at 0.2": (sizes, [0.3, 0.2, 0.2, 0.15, 0.15], {}),
        "5% at 0.5, 45% at 0.2, power 0.8": (
            sizes,
            [0.5, 0.225, 0.225, 0.025, 0.025],
            {"power": 0.8},
        ),
        "30% at 0.6, 70% at -0.2, one-sided": ([0.6, -0.2], [0.3, 0.7], {"alternative": "greater"}),
    }
    for case, design in cases.items():
        yield bench.average(partial(_mixed_run, *design), 100, effects=case)


def _unequal_run(counts: np.ndarray, shares: Any, rng: Any) -> Row:
    """Scores of streams that gain units at their own rates, with a look at each tenth of growth."""
    m, test = counts.size, sq.SequentialTest(min_effect=0.5)
    effects = rng.normal(0, 0.6, m) * (rng.random(m) < shares)
    effects[:3], sums, seen = 0, 0, 0
    for growth in 0.2 * 1.1 ** np.arange(60):
        new = growth * counts - seen
        sums, seen = sums + rng.normal(new * effects, np.sqrt(new)), seen + new
        if (result := test.update_scores(sums / np.sqrt(seen), seen)).stopped:
            break
    rates = real.Population((), effects).score(result.rejected, result.z, {"min_effect": 0.5})
    return rates | {"asn": np.median(seen), "stopped": result.stopped}


def unequal(bench: Bench) -> Iterator[Row]:
    third = np.repeat([300.0, 24.0], [1000, 2000])
    cases = {
        "equal": (np.full(3000, 24.0), 0.6),
        "three nulls have 12 times the rest": (np.repeat([300.0, 24.0], [3, 2997]), 0.6),
        "a third have 12 times the rest": (third, 0.6),
        "the same, and only they have effects": (third, 0.6 * (third == 300)),
        "the same, and only the rest have effects": (third, 0.6 * (third == 24)),
        "a third have a twelfth of the rest": (np.repeat([2.0, 24.0], [1000, 2000]), 0.6),
        "spread over a hundredfold range": (np.geomspace(2.4, 240, 3000), 0.6),
    }
    for case, design in cases.items():
        yield bench.average(partial(_unequal_run, *design), 100, information=case)


def populations(bench: Bench) -> Iterator[Row]:
    for name, nulls in product(STUDIES if bench.data else [], [False, True]):
        # Most yeast genes differ, and many counts are 0: subtracting a mean would make artefacts.
        if (name, nulls) != ("yeast_snf2", True):
            yield bench.resample(name, nulls, 100)


def options(bench: Bench) -> Iterator[Row]:
    cases = [{"power": 0.8}, {"alternative": "greater"}, {"alternative": "less"}]
    cases += [{"min_effect": 0.3}, {"min_effect": 0.8}]
    for name, given in product(["breast_methylation", *REAL_NOISE] if bench.data else [], cases):
        ((option, value),) = given.items()
        yield {"option": f"{option}={value!r}"} | bench.resample(name, True, 50, **given)


def _prostate_run(population: real.Population, copied: bool, statistic: str, rng: Any) -> Row:
    source = population if copied else population.shuffled(rng)
    return real.run(source, {"min_effect": 0.8, "statistic": statistic}, rng)


def copies(bench: Bench) -> Iterator[Row]:
    # Small studies that are drawn with replacement often hold one sample twice.
    for copied, statistic in (
        [(True, "t"), (False, "t"), (False, "moderated")] if bench.data else []
    ):
        run = partial(_prostate_run, bench.population("prostate", True), copied, statistic)
        yield bench.average(run, 200, copies=copied, statistic=statistic)


def sensitivity(bench: Bench) -> Iterator[Row]:
    for name, (study, options) in sensitive.studies(bench.data).items() if bench.data else ():
        variants = sensitive.VARIANTS
        row = bench.average(partial(sensitive.run, study, options, variants), 20, study=name)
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
    hapmap, yeast = (folds.Counts.read(bench.data, x) for x in ("hapmap_counts", "yeast_snf2"))
    on_hapmap = sensitive.moved(STRATA=(1, 4, 6), MARGIN=(1,), PSEUDO_COUNT=(1,))
    wide_null = {"no error in the null": sensitive.REMOVED["no error in the null"]}
    alon = bench.population("alon_colon", True)
    cases = {
        "HapMap, twofold": (partial(folds.run, hapmap, 2), 20, on_hapmap),
        "Alon, a difference": (partial(folds.difference_run, alon), 40, wide_null),
        "Yeast splits, 3 v 3": (
            partial(experiments.split, yeast.groups[1], 3, "counts"),
            300,
            sensitive.moved(DRIFT=(0, 5)),
        ),
        "HapMap, four effects": (
            partial(folds.planted_run, hapmap, folds.PLANTINGS["4 large"], 2),
            60,
            sensitive.moved(STANDS_ALONE=(0, 0.05)),
        ),
    }
    for study, (run, runs, tried) in cases.items():
        for variant, values in ({"the rule": {}} | tried).items():
            yield {"variant": variant} | bench.average(
                partial(_run_changed, run, values), runs, study=study
            )


def removal(bench: Bench) -> Iterator[Row]:
    for name, nulls in product([*BREAST[:2], "golub"] if bench.data else [], [False, True]):
        population, given = bench.population(name, nulls), {"min_effect": 0.5, "factors": "remove"}
        yield bench.average(partial(real.run, population, given), 100, study=name, nulls=nulls)


def _planted_run(noise: np.ndarray, signs: list[int], options: Row, rng: Any) -> Row:
    units, m = noise.shape
    signal, groups = rng.random(m) < 0.2, rng.permutation(np.arange(units) % 2)
    data = noise[rng.permutation(units)] + np.outer(groups, signal * rng.choice(signs, m))
    return outcome(sq.sequential_test(data, groups, **options), signal)


def planted(bench: Bench) -> Iterator[Row]:
    cases = [("both", "auto", 0.8), ("up", "auto", 0.8), ("both", "auto", 1.0)]
    cases += [("both", "remove", 0.8), ("both", 0, 0.8)]
    for name in REAL_NOISE if bench.data else []:
        noise = real.standard_residuals(real.read_groups(bench.data, name), ddof=1)
        for signs, factors, min_effect in cases:
            given = {"factors": factors, "min_effect": min_effect}
            run = partial(_planted_run, noise, [1, -1] if signs == "both" else [1], given)
            yield bench.average(run, 100, noise=name, signs=signs, **given)


def models(bench: Bench) -> Iterator[Row]:
    counts, pairs = experiments.counts, experiments.pairs
    cases = {
        "Pairs": (pairs, 0.2, "t"),
        "Pairs, with 5% of cells missing": (partial(pairs, missing=0.05), 0.2, "moderated"),
        "Unbalanced batches, and age": (experiments.batches, 0.2, "t"),
        "The same": (experiments.batches, 0.2, "moderated"),
        "Counts, 20% up 1.6-fold": (counts, 0.2, "counts"),
        "The same, one group twice as deep": (partial(counts, deeper=2), 0.2, "counts"),
        "Counts, 40% up 1.6-fold": (counts, 0.4, "counts"),
        "Counts, 15% up fourfold": (partial(counts, fold=4), 0.15, "counts"),
    }
    for case, (design, share, statistic) in cases.items():
        run = partial(experiments.run, design, share, {"statistic": statistic})
        yield bench.average(run, 100, design=case, statistic=statistic)


def real_counts(bench: Bench) -> Iterator[Row]:
    for min_effect in (2, 1, 0.5) if bench.data else ():
        options = {"min_effect": min_effect, "statistic": "counts"}
        run = partial(real.run, real.yeast_counts(bench.data), options)
        yield bench.average(run, 100, min_effect=min_effect)


def _count_studies(bench: Bench) -> Iterator[tuple[Row, folds.Counts]]:
    for name, paired in COUNT_STUDIES if bench.data else []:
        yield {"study": name, "paired": paired}, folds.Counts.read(bench.data, name, paired)


def fold_changes(bench: Bench) -> Iterator[Row]:
    for (cell, population), fold in product(_count_studies(bench), [2, 1.5]):
        yield bench.average(partial(folds.run, population, fold), 40, **cell, fold=fold)


def other_designs(bench: Bench) -> Iterator[Row]:
    for (study, population), (n, runs) in product(_count_studies(bench), [(8, 40), (16, 16)]):
        cell = study | {"pilot": n}
        table = what_if.summary(bench.repeat(partial(what_if.run, population, n), runs, cell))
        yield from (cell | row for row in table.to_dict("records"))


def detection(bench: Bench) -> Iterator[Row]:
    noises = {"simulated": intensities.simulated_noise}
    for name in ("ubilength", "alon_colon") if bench.data else ():
        noises[name] = partial(intensities.real_noise, intensities.real_logs(bench.data, name))
    for (name, noise), each, gaps in product(noises.items(), (3, 4, 6, 12), intensities.GAPS):
        if each < 12 or name != "ubilength":  # it has 12 samples in all
            run = partial(intensities.run, noise, each, gaps)
            yield bench.average(run, 30, study=name, each=each, gaps=gaps)


def detection_stops(bench: Bench) -> Iterator[Row]:
    for gaps in intensities.GAPS:
        yield bench.average(partial(intensities.to_stop, gaps), 12, gaps=gaps)


def fold_planted(bench: Bench) -> Iterator[Row]:
    cases = [*product([2], folds.PLANTINGS), *product([1.5], list(folds.PLANTINGS)[:2])]
    for (cell, population), (fold, effects) in product(_count_studies(bench), cases):
        run = partial(folds.planted_run, population, folds.PLANTINGS[effects], fold)
        runs = 40 if "%" in effects and "none" not in effects else 20
        yield bench.average(run, runs, **cell, fold=fold, effects=effects)


def differences(bench: Bench) -> Iterator[Row]:
    for name in [*BREAST, *REAL_NOISE, *real.OTHER_FILES] if bench.data else []:
        run = partial(folds.difference_run, bench.population(name, True))
        yield bench.average(run, 40, study=name)


def several_groups(bench: Bench) -> Iterator[Row]:
    cases = [("breast_expression", {"min_effect": 1})]
    cases += [(name, {"min_difference": 1}) for name in ("gravier_cgh", *BREAST[1:])]
    cases += [("hapmap_counts", {"min_fold_change": 2})]
    for (name, options), design in product(cases if bench.data else [], several.DESIGNS):
        counts = name.endswith("counts")
        if not (counts and several.DESIGNS[design].spreads != 1):
            noise = several.noise_of(real.read_groups(bench.data, name), counts)
            run = partial(several.run, noise, several.DESIGNS[design], options)
            yield bench.average(run, 50, design=design, noise=name, threshold=next(iter(options)))


def shrinkage(bench: Bench) -> Iterator[Row]:
    for cell, population in _count_studies(bench):
        yield bench.average(partial(folds.shrinkage_run, population), 20, **cell)


def small_studies(bench: Bench) -> Iterator[Row]:
    for cell, population in _count_studies(bench):
        yield bench.average(partial(folds.pilot_run, population), 200, **cell)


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
            yield bench.average(run, 100, study=name, each=each)


def swaps(bench: Bench) -> Iterator[Row]:
    for name, groups, statistic in _sound_studies(bench):
        for each in (4, 6, 12, 16):
            run = partial(alarms.swap_run, groups, each, statistic)
            yield bench.average(run, 50, study=name, each=each)


def other_tools(bench: Bench) -> Iterator[Row]:
    if not (bench.data and tools.has_r()):
        return
    for name in ("yeast_snf2", "hapmap_counts", "skin_counts", "brain_counts"):
        groups = folds.Counts.read(bench.data, name).groups
        for each in (3, 6):
            yield bench.average(partial(tools.run, groups, each), 5, study=name, each=each)


def depths(bench: Bench) -> Iterator[Row]:
    for deeper, sizes in product([1, 8], [(6, 6), (60, 60), (10, 30), (30, 10)]):
        run = partial(experiments.unequal_depths, deeper, sizes)
        yield bench.average(run, 40, deeper=deeper, sizes=" v ".join(map(str, sizes)))


def splits(bench: Bench) -> Iterator[Row]:
    cases = [("yeast_snf2", x, "counts", k) for x in ("WT", "Snf2") for k in (3, 4, 6, 12, 24)]
    cases += [("gravier_cgh", "good", "moderated", k) for k in (3, 6)]
    for name, group, statistic, each in cases if bench.data else []:
        study = sq.read_study(bench.data / f"{name}.csv.gz", bench.data / f"{name}_samples.csv")
        run = partial(
            experiments.split, study.data[study.groups == group].to_numpy(), each, statistic
        )
        yield bench.average(run, 400 if each < 12 else 200, study=name, group=group, each=each)


def retiring(bench: Bench) -> Iterator[Row]:
    cases = {
        "Example 1, 20% signals": (sq.example(1), {}),
        "Example 1, 80% signals": (sq.example(1, pi1=0.8), {}),
        "Example 1, 20%, by a t test": (sq.example(6), {}),
        "Example 1, 20%, by the oracle": (sq.example(1), {"method": sq.example(1)}),
        "0.25 and -0.5 in 20%": (normal_model(EFFECTS["0.25 and -0.5"], 0.2), {}),
        "0.2 to 0.8, both signs, in 50%": (
            normal_model(EFFECTS["0.2 to 0.8, both signs"], 0.5),
            {},
        ),
        "Exactly min_effect, both signs, in 13%": (normal_model([0.2, -0.2], 0.13), {}),
        "0.5 in 5%, min_effect 0.4, power 0.8": (
            normal_model([0.5], 0.05),
            {"min_effect": 0.4, "power": 0.8},
        ),
    }
    for (case, (model, options)), retire in product(cases.items(), [False, True]):
        rule = sq.DataDrivenRule(batch_size=2, retire=retire, **options)
        yield {"retire": retire} | bench.simulate(model, rule, 40, m=1000, case=case)
    for name, retire in product(
        ["breast_expression", "alon_colon"] if bench.data else [], [False, True]
    ):
        run = partial(real.retiring_run, bench.population(name, True), retire)
        yield {"retire": retire} | bench.average(run, 40, case=name)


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
    for name, at in product(["breast_expression", "golub"] if bench.data else [], [20, 60]):
        run = partial(real.forecast_run, bench.population(name, False), {"min_effect": 0.5}, at)
        yield bench.average(run, 60, effects=name, made_at=at)


def _limit_run(case: str, rng: Any) -> Row:
    m, n = 1000, 600
    signal, noise = rng.random(m) < 0.3, rng.normal(size=(n, m))
    effect = 0.1 if case == "effects of 0.1" else 0.25
    if case == "one group, correlation 0.1":
        noise = 0.9**0.5 * noise + 0.1**0.5 * rng.normal(size=(n, 1))
    elif case == "one group, exponential noise":
        noise = rng.exponential(size=(n, m)) - 1
    elif case == "20 hypotheses":
        signal, noise = signal[:20], noise[:, :20]
    return outcome(sq.sequential_test(noise + effect * signal, batch_size=10), signal)


def _module_run(effect: float, rng: Any) -> Row:
    """Two groups; 40 modules of 100 streams with correlation 0.3, of which 30% change as one."""
    effects = (effect * rng.choice([-1, 0, 1], 40, p=[0.15, 0.7, 0.15])).repeat(100)
    groups, shared = np.arange(400) % 2, rng.normal(0, 0.3**0.5, (400, 40)).repeat(100, axis=1)
    data = rng.normal(np.outer(groups, effects), 0.7**0.5) + shared
    return outcome(sq.sequential_test(data, groups, batch_size=10, min_effect=0.5), effects != 0)


def limits(bench: Bench) -> Iterator[Row]:
    for case in (
        "effects of 0.1",
        "20 hypotheses",
        "one group, correlation 0.1",
        "one group, exponential noise",
    ):
        yield bench.average(partial(_limit_run, case), 200, case=case)
    for effect in (0.5, 0.625):
        case = f"whole modules change by {effect}, min_effect 0.5"
        yield bench.average(partial(_module_run, effect), 200, case=case)


PARTS = {
    part.__name__: part
    for part in (
        *(
            fold_changes,
            fold_planted,
            other_designs,
            detection,
            detection_stops,
            differences,
            false_alarms,
            swaps,
            other_tools,
            depths,
            several_groups,
            shrinkage,
            small_studies,
        ),
        *(
            populations,
            options,
            copies,
            other_constants,
            sensitivity,
            planted,
            removal,
            models,
            real_counts,
            splits,
            retiring,
        ),
        *(grid, clusters, mixtures, designs, unequal, efficiency, power, no_signal),
        *(accuracy, forecasts, limits),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of: {', '.join(PARTS)}")
    parser.add_argument("--data", type=Path, help="the folder of real studies")
    parser.add_argument("--seed", type=int, default=3000)
    parser.add_argument("--n-jobs", type=int, default=-1)
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of runs")
    parser.add_argument("--quick", action="store_true", help="a twentieth of the runs, not saved")
    arguments = parser.parse_args()
    share = 0.05 if arguments.quick else arguments.share
    bench = Bench(arguments.seed, share, arguments.n_jobs, arguments.data)
    for name in arguments.parts or PARTS:
        table = pd.DataFrame(PARTS[name](bench))
        print(
            f"\n{name}\n{table.round(4).to_string(index=False) if len(table) else 'skipped'}",
            flush=True,
        )
        if len(table) and not arguments.quick:
            path = RESULTS / f"calibration_{name}.csv"
            table.assign(seed=bench.seed).to_csv(path, index=False, float_format="%.5g")


if __name__ == "__main__":
    main()
