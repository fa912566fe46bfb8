"""The package against `plain_rule`, and what the rule's page says it never does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_rule import plain_look
from scipy import stats

import seqlfdr as sq
from seqlfdr._interface.result import state_of

M = 1024
EFFECTS = {
    "one size": lambda rng: 0.625 * (rng.random(M) < 0.2),
    "all sizes": lambda rng: rng.normal(0, 0.45, M),
    "none": lambda rng: np.zeros(M),
}


@pytest.mark.parametrize("threshold", [{"min_effect": 0.5}, {"min_difference": 0.5}], ids=str)
@pytest.mark.parametrize("effects", EFFECTS)
def test_the_two_stop_together_with_the_same_discoveries(effects, threshold):
    rng, groups = np.random.default_rng(0), np.arange(600) % 2
    spreads = rng.lognormal(-0.6, 0.4, M) if "min_difference" in threshold else 1
    data = rng.normal(np.outer(groups, EFFECTS[effects](rng)), spreads)
    ours, plain = [], []
    while not (any(ours) and any(plain)):
        n = 40 * (len(ours) + 1)
        seen = data[:n]
        result = sq.SequentialTest(statistic="t", **threshold).update(seen, groups[:n])
        look = plain_look(seen[::2], seen[1::2], **threshold)
        assert np.abs(result.lfdr - look.lfdr).mean() < 0.005
        large = state_of(result).look.signal_probability
        assert np.abs(large - look.large).mean() < 0.02
        if result.stopped == look.stop:
            assert np.sum(result.rejected != look.rejected) <= 0.02 * M
        ours, plain = [*ours, result.stopped], [*plain, look.stop]
    assert abs(ours.index(True) - plain.index(True)) <= 1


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


@pytest.mark.parametrize(
    ("share", "shared_sd", "reason"),
    [(0.6, 0, "how common"), (0.05, 1, "correlated features can drift")],
)
def test_the_verdict_and_the_report_give_the_count_of_bh(share, shared_sd, reason, tmp_path):
    rng, groups = np.random.default_rng(0), np.arange(12) % 2
    data = rng.normal(np.outer(groups, rng.normal(0, 3, 4000) * (rng.random(4000) < share)))
    data += np.outer(rng.normal(0, shared_sd, 12), rng.normal(size=4000))
    result = sq.SequentialTest(statistic="t").update(data, groups)
    p_values = stats.ttest_ind(data[::2], data[1::2]).pvalue
    by_bh = np.sum(stats.false_discovery_control(p_values) <= 0.05)
    result.write(tmp_path / "report.html")
    assert f"BH finds {by_bh:,}." in " ".join(str(result).split())
    assert reason in (tmp_path / "report.html").read_text()
