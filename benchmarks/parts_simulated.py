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
from unchecked import unchecked_replay, unchecked_test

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


def designs(bench: Bench) -> Iterator[Row]:
    for pi1 in (0.2, 0.8):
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
            yield bench.simulate(model, rule, 40, design=design, m=1000, pi1=pi1)


def efficiency(bench: Bench) -> Iterator[Row]:
    rules = {"oracle": sq.OracleRule()} | {s: sq.DataDrivenRule(statistic=s) for s in "zt"}
    for m, pi1, name in product([100, 1000, 10_000], [0.2, 0.8], rules):
        # One description for all three rules, so that they see the same data.
        row = bench.simulate(sq.example(1, pi1=pi1), rules[name], 40, m=m, pi1=pi1)
        yield {"rule": name} | row


def power(bench: Bench) -> Iterator[Row]:
    rule = sq.DataDrivenRule(min_effect=0.4, power=0.8)
    for m in (100, 1000, 10_000):
        yield bench.simulate(normal_model([0.5], 0.02), rule, m=m, pi1=0.02, target=0.8)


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


def _mixed_run(sizes: list[float], shares: list[float], options: Row, rng: Any) -> Row:
    effects, test = rng.choice(sizes, 2000, p=shares), unchecked_test(min_effect=0.5, **options)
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
        yield bench.average(partial(_mixed_run, *design), 50, effects=case)


def _unequal_run(counts: np.ndarray, shares: Any, rng: Any) -> Row:
    """Scores of streams that gain units at their own rates, with a look at each tenth of growth."""
    m, test = counts.size, unchecked_test(min_effect=0.5, factors=0)  # they are independent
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
        yield bench.average(partial(_unequal_run, *design), 40, information=case)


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


def depths(bench: Bench) -> Iterator[Row]:
    for deeper, sizes in product([1, 8], [(6, 6), (60, 60), (10, 30), (30, 10)]):
        run = partial(experiments.unequal_depths, deeper, sizes)
        yield bench.average(run, 20, deeper=deeper, sizes=" v ".join(map(str, sizes)))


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


def _forecast_run(model: sq.TwoGroupModel, m: int, at: int, options: Row, rng: Any) -> Row:
    data, test = model.sample(m=m, n=800, seed=rng).data, unchecked_test(**options)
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
        yield bench.average(run, 30, effects=name, made_at=at)
    for name, at in product(["breast_expression", "golub"] if bench.data else [], [20, 60]):
        run = partial(real.forecast_run, bench.population(name, False), {"min_effect": 0.5}, at)
        yield bench.average(run, 30, effects=name, made_at=at)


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
    designs,
    efficiency,
    power,
    no_signal,
    clusters,
    mixtures,
    unequal,
    models,
    depths,
    retiring,
    accuracy,
    forecasts,
    limits,
]
