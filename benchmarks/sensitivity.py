"""The rule with one constant or step changed, on the very same studies as the rule itself."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import tee
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import populations as real

from seqlfdr._base.inputs import as_study
from seqlfdr._data_driven_rule import stopping_look, take_look
from seqlfdr._rule.two_fits import spike_sizes
from seqlfdr._statistics.scores import Scores
from seqlfdr._study.evidence import Evidence, running_evidence, with_rows
from seqlfdr._study.options import Options, resolve

Row = dict[str, Any]
Looks = Iterator[tuple[int, Callable[[], Scores]]]
Study = Callable[[np.random.Generator], tuple[np.ndarray, Looks]]  # the true effects, and the looks


@contextmanager
def changed(values: Row) -> Iterator[None]:
    """Give some of the package's names other values, wherever they were imported."""
    modules = [x for name, x in sys.modules.items() if name.startswith("seqlfdr._")]
    with ExitStack() as stack:
        for name, value in values.items():
            holders = [module for module in modules if hasattr(module, name)]
            assert holders, name
            for module in holders:
                stack.enter_context(patch.object(module, name, value))
        yield


def _measured_afresh(evidence: Evidence) -> Any:
    """Evidence remembers its scores, but each variant must work out its own."""
    return replace(evidence).measured


def _looks(draw: Callable[[int], Any], m: int, most: int, first: int = 3) -> Looks:
    evidence, step = running_evidence(resolve(Options()), m), first
    while evidence.n < most:
        batch = as_study(*draw(step))
        evidence = with_rows(evidence, batch.values, batch.labels)
        yield evidence.n, partial(_measured_afresh, evidence)
        step = max(round(evidence.n / 20), 1)


def simulated(m: int, sizes: list[float], shares: list[float]) -> Study:
    """Two groups of independent normal data."""

    def study(rng: np.random.Generator) -> tuple[np.ndarray, Looks]:
        effects = rng.choice([0, *sizes], m, p=[1 - sum(shares), *shares])

        def draw(pairs: int) -> Any:
            groups = np.arange(2 * pairs) % 2
            return rng.normal(np.outer(groups, effects)), groups

        return effects, _looks(draw, m, 600)

    return study


def resampled(folder: Path, name: str, nulls: bool = True) -> Study:
    population = real.Population.of(*real.read_groups(folder, name), nulls)
    m = population.effects.size
    return lambda rng: (population.effects, _looks(lambda k: population.draw(k, rng), m, 600))


def planted(folder: Path, name: str, size: float) -> Study:
    """Effects of one size in a fifth of the features of real noise, until its samples run out."""
    noise = real.standard_residuals(real.read_groups(folder, name))

    def study(rng: np.random.Generator) -> tuple[np.ndarray, Looks]:
        effects = size * rng.choice([-1, 0, 1], noise.shape[1], p=[0.1, 0.8, 0.1])
        rows = iter(rng.permutation(noise))

        def draw(pairs: int) -> Any:
            groups = np.arange(2 * pairs) % 2
            return np.outer(groups, effects) + [next(rows) for _ in groups], groups

        return effects, _looks(draw, effects.size, int(0.92 * len(noise)))

    return study


def modules(rng: np.random.Generator) -> tuple[np.ndarray, Looks]:
    """Forty sets of 50 streams with correlation 0.3, of which 30% change as one."""
    effects = (0.625 * rng.choice([-1, 0, 1], 40, p=[0.15, 0.7, 0.15])).repeat(50)

    def draw(pairs: int) -> Any:
        groups, shared = np.arange(2 * pairs) % 2, rng.normal(0, 0.3**0.5, (2 * pairs, 40))
        return rng.normal(np.outer(groups, effects), 0.7**0.5) + shared.repeat(50, axis=1), groups

    return effects, _looks(draw, effects.size, 600)


def uneven(rng: np.random.Generator) -> tuple[np.ndarray, Looks]:
    """A third of the streams have 12 times the units of the rest, and no effects."""
    counts = np.repeat([300.0, 24.0], [1000, 2000])
    effects = rng.normal(0, 0.6, 3000) * (rng.random(3000) < 0.6 * (counts == 24))

    def looks() -> Looks:
        sums = seen = 0
        for growth in 0.2 * 1.1 ** np.arange(60):
            new = growth * counts - seen
            sums, seen = sums + rng.normal(new * effects, np.sqrt(new)), seen + new
            yield round(24 * growth), partial(Scores, sums / np.sqrt(seen), seen)

    return effects, looks()


def run(study: Study, options: Row, variants: dict[str, Row], rng: np.random.Generator) -> Row:
    """One study under each variant."""
    (effects, looks), checked, row = study(rng), resolve(Options(**options)).rule, {}
    usual: dict[int, Scores] = {}  # few constants change the scores, so most variants share them
    for (name, values), own in zip(variants.items(), tee(looks, len(variants)), strict=True):
        known = {} if "DEPENDENCE_ERRORS" in values else usual
        with changed(values):
            for n, measure in own:
                scores = known[n] = known.get(n) or measure()
                if look := stopping_look(n, scores, checked):
                    break
            look = look or take_look(n, scores, checked)
        rates = real.Population((), effects).score(look.rejected, look.z, options)
        row |= {f"{name}: {key}": x for key, x in (rates | {"asn": n}).items()}
    return row


def studies(folder: Path) -> dict[str, tuple[Study, Row]]:
    """Each strains the rule in another way."""
    half, larger = {"min_effect": 0.5}, {"min_effect": 0.8}
    all_sizes = [sign * size for size in np.linspace(0.5, 2, 16) for sign in (1, -1)]
    return {
        "no signal": (simulated(1000, [], []), half),
        "100 hypotheses, 90% signals": (simulated(100, [0.6], [0.9]), half),
        "80% signals of all sizes": (simulated(200, all_sizes, [0.025] * 32), half),
        "100 hypotheses, effects at min_effect": (simulated(100, [0.5, -0.5], [0.25, 0.25]), half),
        "effects at min_effect": (simulated(1000, [0.5, -0.5], [0.07, 0.07]), half),
        "effects just above min_effect": (simulated(1000, [0.625], [0.2]), half),
        "the same in 80%": (simulated(1000, [0.625], [0.8]), half),
        "the same in correlated sets": (modules, half),
        "at min_effect, among smaller effects": (
            simulated(2000, [0.2, -0.2, 0.5, -0.5], [0.2, 0.2, 0.15, 0.15]),
            half,
        ),
        "uneven information": (uneven, half),
        "breast": (resampled(folder, "breast_expression"), half),
        "colon": (resampled(folder, "alon_colon"), half),
        "leukaemia, min_effect 0.8": (resampled(folder, "golub"), larger),
        "planted in colon noise": (planted(folder, "alon_colon", 1), larger),
        "planted in copy number noise": (planted(folder, "gravier_cgh", 1), larger),
    }


def moved(**tried: tuple[float, ...]) -> dict[str, Row]:
    """A named variant for each other value of each constant."""
    return {f"{name} = {x:g}": {name: x} for name, values in tried.items() for x in values}


MOVED = moved(
    PSEUDO_COUNT=(0.01, 6),
    CLEAR_SHIFT=(2, 2.8),
    NARROWEST_BELL=(0.25, 1),
    DRIFT=(0, 5),
    DEPENDENCE_ERRORS=(12,),
)
REMOVED = {
    "no dependence": {"DEPENDENCE_ERRORS": np.inf},
    "no narrow noise": {"narrowest_noise": lambda scores: 1.0},
    "no drift": {"null_drift": lambda own_df, correlation: 0.0},
    "no spike at the threshold": {"spike_sizes": lambda *given: spike_sizes(*given)[1:]},
    "no bells": {"bell_widths": lambda bins, *_, ratio: np.full((bins.precisions.size, 1), 1e-3)},
}
VARIANTS = {"the rule": {}} | REMOVED | MOVED
