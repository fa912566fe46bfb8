"""The package against `plain_rule`, which was written from the rule's page alone."""

import numpy as np
import pytest
from plain_rule import plain_look

import seqlfdr as sq

pytestmark = pytest.mark.filterwarnings("ignore::seqlfdr.SeqlfdrWarning")
M = 1000
EFFECTS = {
    "one size": lambda rng: 0.625 * (rng.random(M) < 0.2),
    "all sizes": lambda rng: rng.normal(0, 0.45, M),
    "none": lambda rng: np.zeros(M),
}


@pytest.mark.parametrize("effects", EFFECTS)
def test_the_two_stop_together_with_the_same_discoveries(effects):
    rng, groups = np.random.default_rng(0), np.arange(240) % 2
    data, test = (
        rng.normal(np.outer(groups, EFFECTS[effects](rng))),
        sq.SequentialTest(min_effect=0.5),
    )
    ours, plain = [], []
    while not (any(ours) and any(plain)):
        n = 20 * (len(ours) + 1)
        result = test.update(data[n - 20 : n], groups[n - 20 : n])
        look = plain_look(data[:n:2], data[1:n:2], min_effect=0.5)
        assert np.abs(result.lfdr - look.lfdr).mean() < 0.005
        if result.stopped == look.stop:
            assert np.sum(result.rejected != look.rejected) <= 5
        ours, plain = [*ours, result.stopped], [*plain, look.stop]
    assert look.small_effects == (effects == "all sizes")
    assert abs(ours.index(True) - plain.index(True)) <= look.small_effects
