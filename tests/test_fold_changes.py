"""Thresholds in the data's own units, and the outlook."""

from dataclasses import replace

import fold_changes as folds
import numpy as np
import pandas as pd
import pytest
from error_rates import assert_within_level
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import seqlfdr as sq
from seqlfdr._interface.command_line import main

GROUPS = np.arange(200) % 2


def logs(rng, effects):
    return rng.normal(np.outer(GROUPS, effects), rng.lognormal(-0.5, 0.3, effects.size))


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(0)
    effects = rng.normal(0, 1, 2000) * (rng.random(2000) < 0.2)
    return logs(rng, effects), effects


@pytest.mark.parametrize(
    "options",
    [
        {"statistic": "t"},
        {"statistic": "welch"},
        {"statistic": "moderated"},
        {"alternative": "less"},
    ],
)
def test_effects_at_the_threshold_are_found_despite_missing_cells(options):
    missed, false_shares = [], []
    for rng in np.random.default_rng(0).spawn(12):
        effects = rng.choice([0, 1, -1], 1500, p=[0.9, 0.05, 0.05])
        data = np.where(rng.random((200, 1500)) < 0.05, np.nan, logs(rng, effects))
        result = sq.sequential_test(data, GROUPS, batch_size=4, min_fold_change=2, **options)
        signal = effects < 0 if "alternative" in options else effects != 0
        missed.append(1 - result.rejected[signal].mean())
        false_shares.append(1 - signal[result.rejected].mean())
        assert result.stopped
    assert_within_level(missed, 0.1)
    assert_within_level(false_shares, 0.05)


# With planted effects most runs have no false discovery and a few have half, so many are needed.
@pytest.mark.parametrize(("effects", "count"), [(None, 15), ("5% at the threshold", 120)])
def test_the_levels_hold_on_real_counts(shared, effects, count):
    yeast = folds.Resampled.read(shared / "data", "yeast_snf2")
    case = folds.Case(yeast, 1, folds.PLANTINGS.get(effects))
    runs = pd.DataFrame(folds.run(case, rng) for rng in np.random.default_rng(0).spawn(count))
    assert runs["stopped"].all()
    assert_within_level(1 - runs["power"], 0.1)
    assert_within_level(runs["fdr"], 0.05)

    def mean_power(pairs):
        return np.mean([folds.power_at(case, pairs, x) for x in np.random.default_rng(1).spawn(15)])

    assert runs["asn"].mean() < 1.5 * folds.hindsight(mean_power, guess=10) + 2


def test_a_panel_waits_for_its_few_noisy_features():
    found = []
    for rng in np.random.default_rng(0).spawn(40):
        noise = np.repeat([1.5, 0.4], [16, 384])
        effects = np.repeat([1.2, 0, 1.2, 0], [12, 4, 12, 372]) * rng.choice([-1, 1], 400)
        data = rng.normal(np.outer(GROUPS, effects), noise)
        result = sq.sequential_test(data, GROUPS, batch_size=6, min_difference=1)
        assert result.stopped
        found.append(result.rejected[:12].mean())
    # Most of them, though not the 90% asked for: the trust page gives this limit.
    assert np.mean(found) - 2 * stats.sem(found) > 0.5


def test_nulls_that_drift_together_are_not_taken_for_weak_signals():
    false_shares = []
    for rng in np.random.default_rng(0).spawn(200):
        effects = rng.choice([0, 1.5, -1.5], 600, p=[0.8, 0.1, 0.1])
        data = rng.normal(np.outer(GROUPS[:24], effects) + rng.normal(0, 0.6, (24, 1)))
        table = sq.SequentialTest(min_difference=1).update(data, GROUPS[:24]).table
        false_shares.append(np.mean(effects[table["rejected"]] == 0))
        assert table["rejected"].equals(table["q"] <= 0.05)
    assert_within_level(false_shares, 0.05)


def test_a_few_strong_effects_do_not_vouch_for_a_wide_null():
    wide = 1.15 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    alone = sq.SequentialTest().update_scores(wide, 100)
    joined = sq.SequentialTest().update_scores(np.append(wide, [9, 9, -9, -9]), 100)
    assert joined.rejected[2000:].all()
    assert joined.lfdr[:2000].min() > 0.9 * alone.lfdr.min() > 0.1


def test_a_fold_change_costs_counts_no_discovery(shared):
    draws = folds.Resampled.read(shared / "data", "yeast_snf2").draws(np.random.default_rng(0))
    pilot = np.vstack([next(draws) for _ in range(3)])
    plain, folded = (
        sq.SequentialTest(statistic="counts", min_fold_change=fold).update(pilot, GROUPS[:6])
        for fold in (None, 1.2)
    )
    assert folded.rejected.sum() == plain.rejected.sum() > 500


def test_a_study_with_nothing_to_find_stops_but_not_at_once():
    data = logs(np.random.default_rng(0), np.zeros(2000))
    result = sq.sequential_test(data, GROUPS, batch_size=2, min_fold_change=2)
    assert (result.reason, result.rejected.sum()) == ("nothing to find", 0)
    assert 20 < result.n < 100


@pytest.mark.parametrize("each", [3, 4, 6])
def test_a_quiet_pilot_does_not_rule_out_the_changes_that_there_are(shared, each):
    brain = folds.Resampled.read(shared / "data", "brain_counts")
    assert np.sum(np.abs(brain.effects) >= np.log2(3)) > 20
    case = folds.Case(replace(brain, distinct=True), np.log2(3))
    for rng in np.random.default_rng(0).spawn(40):
        (pilot,) = case.looks(case.real, iter([each]), rng)
        assert pilot.reason != "nothing to find"


@settings(max_examples=8)
@given(st.floats(-20, 20))
def test_the_units_of_the_data_do_not_matter(study, log_scale):
    scale = np.exp(log_scale)
    plain, scaled = (
        sq.SequentialTest(min_difference=x).update(x * study[0][:20], GROUPS[:20])
        for x in (1, scale)
    )
    np.testing.assert_allclose(scaled.outlook, plain.outlook, rtol=0.03)


def test_the_outlook_agrees_with_the_verdict_and_the_truth(study):
    data, effects = study
    result = sq.SequentialTest(statistic="moderated", min_fold_change=3).update(
        data[:8], GROUPS[:8]
    )
    outlook = result.outlook
    assert outlook.index.to_list() == [1.5, 2, 3, 4]
    assert outlook.loc[3, "power"] == pytest.approx(result.power)
    assert outlook.loc[3, "units"] == result.n + result.forecast.median
    assert outlook.loc[2, "expected"] == pytest.approx((np.abs(effects) >= 1).sum(), rel=0.4)
    plain = sq.SequentialTest(statistic="moderated").update(data[:8], GROUPS[:8])
    assert (result.rejected == plain.rejected).all()
    assert plain.outlook.index.to_list() == [0.2, 0.5, 0.8]


def test_a_results_table_gives_the_outlook_of_its_data(study, tmp_path):
    data = study[0][:20]
    t = stats.ttest_ind(data[1::2], data[::2])
    change = data[1::2].mean(axis=0) - data[::2].mean(axis=0)
    test = sq.SequentialTest(min_fold_change=2, factors=0)
    test.update_results(
        pd.DataFrame({"logFC": change, "t": t.statistic, "P.Value": t.pvalue}), sizes=(10, 10)
    )
    from_data = sq.SequentialTest(statistic="t", min_fold_change=2, factors=0).update(
        data, GROUPS[:20]
    )
    ours, theirs = test.result.outlook, from_data.outlook
    np.testing.assert_allclose(ours["power"], theirs["power"], rtol=0.06)
    # The table's degrees of freedom are recovered only roughly, which moves a few whole features.
    assert ours["expected"].to_list() == pytest.approx(
        theirs["expected"].to_list(), rel=0.06, abs=3
    )
    # The table's errors are worked back from p-values.
    np.testing.assert_allclose(ours["units"], theirs["units"], rtol=0.2)
    test.save(tmp_path / "saved")
    assert repr(sq.SequentialTest.load(tmp_path / "saved").result) == repr(test.result)


@pytest.mark.parametrize(
    ("options", "way_out"),
    [
        ({"min_fold_change": 2, "min_effect": 0.2}, "give only one"),
        ({"min_fold_change": 2, "min_difference": 1}, "give only one"),
        ({"min_fold_change": 0.5}, "2 means doubled or halved"),
        ({"min_difference": 1, "retire": True}, "use min_effect"),
        ({"min_difference": 1, "method": "kernel", "pilot": 9}, "leave method out"),
    ],
)
def test_options_that_cannot_work_name_the_way_out(options, way_out):
    with pytest.raises(ValueError, match=way_out):
        sq.SequentialTest(**options)


def test_data_that_cannot_give_a_fold_change_are_refused(study):
    test = sq.SequentialTest(min_fold_change=2)
    with pytest.raises(ValueError, match="update_results, or use min_effect"):
        test.update_scores(study[0][0], 10)
    with pytest.raises(ValueError, match="look unlogged.*min_difference"):
        test.update(stats.norm.cdf(study[0]), GROUPS)
    with pytest.raises(ValueError, match="look unlogged.*statistic='intensities'"):
        sq.SequentialTest(statistic="t", min_fold_change=2).update(2 ** (8 + study[0]), GROUPS)


def test_counts_without_a_threshold_are_asked_for_one(root, capsys):
    cases = root / "tests" / "cases"
    look = ["look", str(cases / "htseq_old_tallies.tsv"), "--samples", str(cases / "sheet.csv")]
    assert main([*look, "--statistic", "counts"]) == 0
    printed = capsys.readouterr().out
    assert "--min-fold-change" in printed
    assert main([*look, "--statistic", "counts", "--min-fold-change", "3"]) == 0
    assert "changed 3-fold or more" in " ".join(capsys.readouterr().out.split())


def test_the_yeast_archives_hold_the_published_table(shared):
    yeast = sq.datasets.yeast(shared / "data")
    table = pd.read_csv(shared / "data/yeast_snf2.csv.gz", index_col=0).T
    np.testing.assert_array_equal(yeast.data, table.loc[yeast.data.index, yeast.data.columns])
    assert yeast.traits["excluded"].groupby(yeast.groups).sum().to_dict() == {"Snf2": 4, "WT": 6}


def test_a_pilot_with_no_discovery_says_that_it_has_found_none():
    rng = np.random.default_rng(0)
    data = rng.normal(np.outer(GROUPS[:6], 1.2 * (np.arange(1000) < 300)))
    result = sq.SequentialTest(min_fold_change=2).update(data, GROUPS[:6])
    assert not result.rejected.any()
    assert "None of the features that changed 2-fold or more." in str(result)
