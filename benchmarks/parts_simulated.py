"""The parts of the calibration that draw their data from a model."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import experiments
import numpy as np
import populations as real
from bench import Bench, Row, outcome
from scipy import stats
from unchecked import unchecked_replay

import seqlfdr as sq

EFFECTS = {
    "0.25 and -0.5": [0.25, -0.5],
    "0.2 to 0.8, both signs": [sign * d for d in np.linspace(0.2, 0.8, 25) for sign in (1, -1)],
}


def normal_model(effects: list[float], pi1: float, **design: Any) -> sq.TwoGroupModel:
    return sq.TwoGroupModel(stats.norm(), [stats.norm(d) for d in effects], pi1=pi1, **design)


def grid(bench: Bench) -> Iterator[Row]:
    shares = [0.02, 0.2, 0.5, 0.9]
    for m, pi1, effects in product([100, 1000, 10_000], shares, EFFECTS):
        model = normal_model(EFFECTS[effects], pi1)
        yield bench.simulate(model, sq.DataDrivenRule(batch_size=6), m=m, pi1=pi1, effects=effects)


def efficiency(bench: Bench) -> Iterator[Row]:
    rules = {"oracle": sq.OracleRule()} | {s: sq.DataDrivenRule(statistic=s) for s in "zt"}
    for m, pi1, name in product([100, 1000, 10_000], [0.2, 0.8], rules):
        # One description for all three rules, so that they see the same data.
        row = bench.simulate(sq.example(1, pi1=pi1), rules[name], 40, m=m, pi1=pi1)
        yield {"rule": name} | row


def no_signal(bench: Bench) -> Iterator[Row]:
    # With no signal, FDR is the share of runs that make any discovery.
    for m, target in product([100, 1000], [None, 0.8]):
        rule = sq.DataDrivenRule(power=target, min_effect=0.4 if target else 0.2, batch_size=4)
        yield bench.simulate(normal_model([0.5], 0), rule, 100, m=m, target=target)


def clusters(bench: Bench) -> Iterator[Row]:
    # The hardest case for FNR: every effect is exactly at min_effect.
    for m, pi1 in product([100, 1000, 10_000], [0.12, 0.5, 0.9]):
        model = normal_model([0.4, -0.4], pi1)
        rule = sq.DataDrivenRule(min_effect=0.4, batch_size=2)
        yield bench.simulate(model, rule, m=m, pi1=pi1)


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
        yield bench.average(run, 50, design=case, statistic=statistic)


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
        yield {"retire": retire} | bench.simulate(model, rule, 20, m=1000, case=case)
    for name, retire in product(
        ["breast_expression", "alon_colon"] if bench.data else [], [False, True]
    ):
        run = partial(real.retiring_run, bench.population(name, True), retire)
        yield {"retire": retire} | bench.average(run, 20, case=name)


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
        yield bench.average(partial(_accuracy_run, shifts, shares, m), 50, scores=name, m=m)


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
    return outcome(unchecked_replay(noise + effect * signal, batch_size=10), signal)


def _module_run(effect: float, rng: Any) -> Row:
    """Two groups; 40 modules of 100 streams with correlation 0.3, of which 30% change as one."""
    effects = (effect * rng.choice([-1, 0, 1], 40, p=[0.15, 0.7, 0.15])).repeat(100)
    groups, shared = np.arange(400) % 2, rng.normal(0, 0.3**0.5, (400, 40)).repeat(100, axis=1)
    data = rng.normal(np.outer(groups, effects), 0.7**0.5) + shared
    return outcome(unchecked_replay(data, groups, batch_size=10, min_effect=0.5), effects != 0)


def limits(bench: Bench) -> Iterator[Row]:
    for case in (
        "effects of 0.1",
        "20 hypotheses",
        "one group, correlation 0.1",
        "one group, exponential noise",
    ):
        yield bench.average(partial(_limit_run, case), 100, case=case)
    for effect in (0.5, 0.625):
        case = f"whole modules change by {effect}, min_effect 0.5"
        yield bench.average(partial(_module_run, effect), 50, case=case)


PARTS = [
    grid,
    efficiency,
    no_signal,
    clusters,
    models,
    retiring,
    accuracy,
    limits,
]
