"""The package against `plain_rule`, and what the rule's page says it never does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_rule import plain_look

import seqlfdr as sq
from seqlfdr._interface.result import snapshot_of

pytestmark = pytest.mark.filterwarnings("ignore::seqlfdr.SeqlfdrWarning")
M = 1000
EFFECTS = {
    "one size": lambda rng: 0.625 * (rng.random(M) < 0.2),
    "all sizes": lambda rng: rng.normal(0, 0.45, M),
    "none": lambda rng: np.zeros(M),
}


@pytest.mark.parametrize("threshold", [{"min_effect": 0.5}, {"min_difference": 0.5}], ids=str)
@pytest.mark.parametrize("effects", EFFECTS)
def test_the_two_stop_together_with_the_same_discoveries(effects, threshold):
    rng, groups = np.random.default_rng(0), np.arange(400) % 2
    spreads = rng.lognormal(-0.4, 0.25, M) if "min_difference" in threshold else 1
    data = rng.normal(np.outer(groups, EFFECTS[effects](rng)), spreads)
    ours, plain = [], []
    while not (any(ours) and any(plain)):
        n = 30 * (len(ours) + 1)
        result = sq.SequentialTest(**threshold).update(data[:n], groups[:n])
        look = plain_look(data[:n:2], data[1:n:2], **threshold)
        assert np.abs(result.lfdr - look.lfdr).mean() < 0.005
        # The package rounds precisions to levels, which moves the borders of its strata.
        large = snapshot_of(result).look.signal_probability
        assert np.abs(large - look.large).mean() < (0.04 if "min_difference" in threshold else 0.01)
        if result.stopped == look.stop:
            assert np.sum(result.rejected != look.rejected) <= 0.02 * M
        ours, plain = [*ours, result.stopped], [*plain, look.stop]
    assert abs(ours.index(True) - plain.index(True)) <= ("min_difference" in threshold)


@settings(max_examples=15)
@given(st.floats(0.05, 2), st.floats(0.05, 3), st.sampled_from(["two-sided", "greater"]))
def test_before_a_stop_the_threshold_changes_no_discovery(min_effect, min_difference, alternative):
    rng, groups = np.random.default_rng(0), np.arange(16) % 2
    effects = rng.normal(0, 1.5, M) * (rng.random(M) < 0.4)
    data = rng.normal(np.outer(groups, effects)) + np.outer(rng.normal(size=16), rng.random(M))
    data[rng.random(data.shape) < 0.05] = np.nan
    usual, *others = (
        sq.SequentialTest(alternative=alternative, **threshold).update(data, groups)
        for threshold in ({}, {"min_effect": min_effect}, {"min_difference": min_difference})
    )
    assert usual.rejected.sum() > 20
    for other in others:
        np.testing.assert_array_equal(other.lfdr, usual.lfdr)
        if not other.stopped:
            assert other.table[["rejected", "q"]].equals(usual.table[["rejected", "q"]])


def test_a_score_means_the_same_in_every_contrast(shared):
    names = ["GSE60450_Lactation-GenewiseCounts.txt.gz", "GSE60450_targets.txt"]
    study = sq.read_study(*(shared / "data/files" / x for x in names), group=["CellType", "Status"])
    interaction = "(L.lactating - L.pregnant) - (B.lactating - B.pregnant)"
    others = ["B.pregnant - B.virgin", "B.lactating - B.pregnant", "L.lactating - L.pregnant"]
    family, alone = (
        sq.SequentialTest(statistic="counts", min_fold_change=2, contrast=x).update(study).table
        for x in ([*others, interaction], interaction)
    )
    rising = family[family["z"] > 0].sort_values("z")
    assert rising["lfdr"].diff().max() < 1e-3
    assert family.loc[family["rejected"], "p"].max() < 0.2
    found = family.loc[interaction, "rejected"].sum()
    assert found == pytest.approx(alone["rejected"].sum(), rel=0.25)
