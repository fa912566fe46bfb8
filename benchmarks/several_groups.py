"""Contrasts, doses and repeated measures, with known effects planted in real noise."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, count, islice
from typing import Any

import numpy as np
from populations import standard_residuals
from unchecked import unchecked_test

Row = dict[str, Any]
MOST_FEATURES, MOST_SAMPLES = 2000, 400


@dataclass(frozen=True)
class Design:
    """One replicate of a design. The multiples say how much of a feature's effect each gets."""

    groups: dict[str, float]
    contrast: Any = None
    tested: tuple[float, ...] = (1,)  # each contrast's value, as a multiple of the effect
    spreads: tuple[float, ...] | float = 1
    doses: Callable[[np.random.Generator, int], np.ndarray] | None = None
    subjects: bool = False  # neighbouring groups are two visits of one subject


_FACTORIAL = {"a1": 0, "a2": 0.5, "b1": -0.5, "b2": 1}
_THREE = {"a": 0, "b": 1, "c": -1}
DESIGNS = {
    "An interaction": Design(_FACTORIAL, "(b2 - b1) - (a2 - a1)"),
    "Three contrasts": Design({"0": 0, "1": 0.5, "2": 1, "3": 1.5}, "vs-reference", (0.5, 1, 1.5)),
    "A quieter third group": Design(_THREE, "b - a", spreads=(1, 1, 0.5)),
    # A negligible weight brings the third group into the variance.
    "The same, with its variance borrowed": Design(
        _THREE, "b - a + 0.000001*(c - a)", spreads=(1, 1, 0.5)
    ),
    "A noisier third group": Design(_THREE, "b - a", spreads=(1, 1, 2)),
    "An even dose": Design({}, doses=lambda rng, n: np.resize([0, 0.9, 1.8, 2.7], n)),
    "A skewed dose": Design({}, doses=lambda rng, n: rng.lognormal(0, 1, n).clip(max=15) / 2),
    "Nested subjects": Design(_FACTORIAL, "(b2 - b1) - (a2 - a1)", subjects=True),
}


def _batch(design: Design, effects: np.ndarray, done: int, step: int, rng: Any) -> tuple[Any, Row]:
    """The mean of each cell in `step` more replicates, and what `update` must be told."""
    if design.doses:
        doses = design.doses(rng, 4 * step)
        return np.outer(doses, effects), {"exposure": doses}
    means = np.outer(np.tile(list(design.groups.values()), step), effects)
    told: Row = {"groups": list(design.groups) * step}
    if design.subjects:
        means += rng.normal(size=(2 * step, effects.size)).repeat(2, axis=0)
        told["covariates"] = {"subject": [f"s{2 * done + i // 2}" for i in range(4 * step)]}
    return means, told


def run(noise: np.ndarray, design: Design, options: Row, rng: np.random.Generator) -> Row:
    """One study to its stop. `noise` has counts, or else residuals with standard deviation 1."""
    noise, counts = (
        noise[:, rng.permutation(noise.shape[1])[:MOST_FEATURES]],
        "min_fold_change" in options,
    )
    m, shrink = noise.shape[1], 0.4 if design.doses else 1  # a slope is easier to find
    effects = (
        shrink * rng.uniform(0.75, 2.25, m) * rng.choice([-1, 0, 1], m, p=[0.125, 0.75, 0.125])
    )
    ((name, size),) = options.items()
    threshold = shrink * (np.log2(size) if counts else size)
    given = {name: 2**threshold if counts else threshold, "contrast": design.contrast}
    test = unchecked_test(statistic="counts" if counts else "moderated", **given)
    rows = chain.from_iterable(rng.permutation(noise) for _ in count())
    done, step, doses = 0, 3, []
    while True:
        means, told = _batch(design, effects, done, step, rng)
        real = np.array(list(islice(rows, len(means))))
        if counts:
            values = rng.poisson(real * 2**means)
        else:
            values = means + real * np.resize(design.spreads, len(means))[:, None]
        result, doses = test.update(values, **told), [*doses, *told.get("exposure", [])]
        done, step = done + step, max(round((done + step) / 8), 1)
        if result.stopped or result.n >= MOST_SAMPLES:
            break
    truth, rejected = np.outer(design.tested, effects).ravel(), result.rejected
    per_sd = np.std(doses) if doses and name == "min_effect" else 1
    large = np.abs(truth) * per_sd >= threshold
    return {
        "asn": result.n,
        "fdr": (rejected & (truth * result.z <= 0)).sum() / max(rejected.sum(), 1),
        "fnr": (large & ~rejected).sum() / max((~rejected).sum(), 1),
        "power": rejected[large].mean() if large.any() else np.nan,
        "stopped": result.stopped,
    }


def noise_of(groups: tuple[np.ndarray, np.ndarray], counts: bool) -> np.ndarray:
    """One group's well-read genes, or both groups' standardised residuals."""
    if counts:
        return groups[0][:, groups[0].mean(axis=0) >= 30]
    return standard_residuals(groups)
