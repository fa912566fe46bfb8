"""Corrections and amendments from Python: fresh results, an untouched past, a true record."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seqlfdr as sq


def last_events(result):
    """The events that led to the last look, with their details."""
    record = result.record
    last = record[(record["look"] == len(result.history)) & (record["event"] != "look")]
    return dict(zip(last["event"], last["detail"], strict=True))


def words(result):
    return " ".join(str(result).split())


EDITS = ["added", "dropped", "relabelled", "measured again", "features gained", "features lost"]


@settings(max_examples=40)
@given(
    st.sets(st.sampled_from(EDITS)),
    st.sampled_from([{}, {"statistic": "moderated"}, {"contrast": ["treated - control"]}]),
    st.randoms(use_true_random=False),
)
def test_a_revision_is_a_fresh_study_and_names_just_what_was_done(trial, edits, options, random):
    whole, groups = trial[0].iloc[:16, :150].copy(), trial[1].copy()
    test = sq.SequentialTest(min_effect=1, **options)
    test.update(whole.iloc[:6, :140], groups)
    before = test.update(whole.iloc[6:12, :140], groups)

    rows, columns = list(whole.index[:12]), list(whole.columns[:140])
    dropped, relabelled, remeasured = random.sample(rows, 3)
    if "added" in edits:
        rows += list(whole.index[12:])
    if "dropped" in edits:
        rows.remove(dropped)
    if "relabelled" in edits:
        groups[relabelled] = "treated" if groups[relabelled] == "control" else "control"
    if "measured again" in edits:
        whole.loc[remeasured, random.choice(columns[1:])] += 0.01
    if "features gained" in edits:
        columns += list(whole.columns[140:])
    if "features lost" in edits:
        del columns[0]
    data = whole.loc[random.sample(rows, len(rows)), random.sample(columns, len(columns))]

    result = test.revise(data, groups)
    fresh = sq.SequentialTest(min_effect=1, **options).update(data, groups)
    pd.testing.assert_frame_equal(result.table, fresh.table, check_exact=True)
    assert (result.warnings, result.forecast) == (fresh.warnings, fresh.forecast)
    pd.testing.assert_frame_equal(result.history[:2], before.history)
    assert result.record[: len(before.record)].equals(before.record)
    assert len(result.history) == (3 if edits else 2)
    if edits:
        events = last_events(result)
        assert set(events) == edits
        names = {"dropped": dropped, "relabelled": relabelled, "measured again": remeasured}
        assert all(repr(names[edit]) in events[edit] for edit in edits & names.keys())


def test_a_study_goes_on_after_a_correction_and_takes_the_dropped_sample_back(trial):
    data, groups = trial
    test = sq.SequentialTest()
    test.update(data[:10], groups)
    test.revise(data[1:10], groups)
    result = test.update(data.iloc[[0, 10, 11]], groups)
    np.testing.assert_allclose(result.z, sq.SequentialTest().update(data[:12], groups).z)


def test_a_stop_on_wrong_labels_does_not_count_but_stays_in_the_history(trial):
    data, groups = trial
    test = sq.SequentialTest(min_effect=1)
    assert test.update(data, groups).first_stop == 60
    result = test.revise(data, np.tile(["control", "control", "treated", "treated"], 15)[::-1])
    assert result.history["stopped"][0]
    assert test.revise(data[:8], groups).first_stop is None


def test_unlabelled_rows_are_counted_and_a_change_is_not_passed_over(trial):
    values, groups = trial[0].to_numpy(), trial[1].to_numpy()
    test = sq.SequentialTest()
    test.update(values[:10], groups[:10])
    assert len(test.revise(values[:10], groups[:10]).history) == 1
    assert list(last_events(test.revise(values[:10], groups[9::-1]))) == ["revised"]
    assert last_events(test.revise(values[:9], groups[:9]))["dropped"] == "1 sample was dropped."


@pytest.mark.parametrize("reloaded", [False, True])
@pytest.mark.parametrize(
    "change",
    [{"power": 0.5}, {"alpha": 0.2, "beta": 0.3}, {"min_fold_change": 3}, {"alternative": "less"}],
)
def test_an_amended_study_equals_one_that_began_so(trial, tmp_path, change, reloaded):
    data, groups = trial
    options = {"statistic": "moderated", "reference": "control", "power": 0.9}
    test = sq.SequentialTest(**options, min_difference=1)
    before = test.update(data[:20], groups)
    result = test.amend("the budget was cut", **change)
    if reloaded:
        test.save(tmp_path / "study")
        test = sq.SequentialTest.load(tmp_path / "study")
        result = test.result
    threshold = {} if "min_fold_change" in change else {"min_difference": 1}
    fresh = sq.SequentialTest(**options | threshold | change)
    pd.testing.assert_frame_equal(result.table, fresh.update(data[:20], groups).table)
    pd.testing.assert_frame_equal(result.history[:1], before.history)

    later = test.update(data[20:], groups)
    pd.testing.assert_frame_equal(later.table, fresh.update(data[20:], groups).table)
    day = later.record["date"][0]
    assert f"Amended On {day}, after look 1 had said CONTINUE at 20 samples," in words(later)
    assert all(name in last_events(result)["amended"] for name in change)
    assert "Reason: the budget was cut." in words(later)
    assert "Amended" not in words(before)


def test_an_amendment_before_any_data_is_on_the_record_too(trial):
    test = sq.SequentialTest()
    assert test.amend("the protocol changed", alpha=0.01) is None
    assert "before the first look, alpha was changed" in words(test.update(*trial))


def test_an_amended_table_study_checks_its_scale_again(traps):
    test = sq.SequentialTest(min_effect=1)
    table = pd.read_csv("ok_log2.csv", index_col=0)
    test.update_results(table, sizes=(6, 6))
    fresh = sq.SequentialTest(min_fold_change=2).update_results(table, sizes=(6, 6))
    assert test.amend("why", min_fold_change=2).table.equals(fresh.table)

    test = sq.SequentialTest(min_effect=1)
    test.update_results(table.rename(columns={"log2FC": "beta"}), sizes=(6, 6))
    assert list(test.amend("why", min_fold_change=2).checks) == ["base"]


def test_a_table_may_rest_on_fewer_samples_only_with_a_note(traps):
    test = sq.SequentialTest()
    test.update_results("ok_log2.csv", sizes=(6, 6))
    with pytest.raises(ValueError, match="all the data so far"):
        test.update_results("ok_log2.csv", sizes=(6, 5))
    result = test.update_results("ok_log2.csv", sizes=(6, 5), note="t6 failed")
    assert list(last_events(result)) == ["dropped", "note"]


def test_a_table_of_another_design_needs_a_reason(traps):
    test = sq.SequentialTest()
    test.update_results("ok_log2.csv", sizes=(6, 6))
    with pytest.raises(ValueError, match="from two groups to pairs"):
        test.update_results("ok_log2.csv", pairs=12)
    result = test.update_results("ok_log2.csv", pairs=12, note="they were paired")
    assert list(result.record.query("look == 2")["event"]) == ["amended", "look"]


def test_a_batch_that_was_read_on_another_scale_is_warned_of(trial, trial_files):
    test = sq.SequentialTest()
    test.update(sq.read_study(*trial_files, log_base=10, exclude=["s0", "s1"]))
    assert "log_base" in test.update(trial[0][:2], trial[1]).checks["scale"]


def test_naming_the_default_threshold_moves_nothing_and_replacing_it_names_it(trial):
    test = sq.SequentialTest()
    test.update(*trial)
    assert len(test.amend("why", min_effect=0.2).history) == 1
    assert "min_effect was changed from 0.2 to none" in words(test.amend("why", min_difference=1))


def test_rows_that_gain_labels_are_not_all_dropped_and_added(trial):
    data, groups = (x.reset_index(drop=True) for x in trial)
    test = sq.SequentialTest()
    test.update(data, groups)
    events = last_events(test.revise(data.drop(3), groups.drop(3)))
    assert (list(events), events["dropped"][0]) == (["dropped", "revised"], "1")


REFUSED = {
    "the reason is empty": lambda test, *_: test.amend("", power=0.8),
    "needs a reason and a change": lambda test, *_: test.amend("why"),
    "unknown option 'pwoer'": lambda test, *_: test.amend("why", pwoer=0.8),
    "for 80% write 0.8": lambda test, *_: test.amend("why", power=80),
    "pass them to revise": lambda test, *_: test.amend("why", statistic="t"),
    "look unlogged": lambda test, *_: test.amend("why", min_fold_change=2),
    "needs the groups again": lambda test, data, _, ages: test.revise(
        data, covariates=ages, note="why"
    ),
    "has the covariates 'age', so give": lambda test, *data: test.revise(*data[:2], note="why"),
    "covariates from age to none": lambda test, *data: test.revise(*data[:2], covariates=[]),
    "alpha from 0.05 to 0.1": lambda test, data, groups, ages: test.revise(
        data, groups, covariates=ages, alpha=0.1
    ),
    "not only the new batch": lambda test, data, groups, ages: test.revise(
        data[30:], groups, covariates=ages
    ),
    "the design from groups to an exposure": lambda test, data, _, ages: test.revise(
        data, exposure=np.arange(60), covariates=ages
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_leaves_the_study_as_it_was(trial, message):
    data, groups = 1000 + trial[0], trial[1]
    ages = pd.DataFrame({"age": np.sin(range(60))}, data.index)
    test = sq.SequentialTest()
    before = test.update(data[:20], groups, covariates=ages)
    with pytest.raises((ValueError, TypeError), match=message):
        REFUSED[message](test, data, groups, ages)
    assert test.result is before
    assert len(test.update(data[20:], groups, covariates=ages).record) == 4


def test_a_note_is_the_reason_for_a_change_of_design(trial):
    data, groups = trial
    test = sq.SequentialTest()
    test.update(data[:20], groups)
    result = test.revise(data[:20], groups, covariates={"run": list("xxyy") * 5}, note="two runs")
    detail = "covariates was changed from none to run. Reason: two runs."
    assert last_events(result) == {"amended": detail}


def test_a_saved_study_keeps_each_forecast_as_it_was_made(trial, tmp_path):
    data, groups = trial
    test, totals = sq.SequentialTest(min_difference=1), []
    for end in (8, 14, 20):
        result = test.revise(data[:end], groups)
        totals.append(end + result.forecast.median)
        test.save(tmp_path / "study")
        test = sq.SequentialTest.load(tmp_path / "study")
    result = test.amend("why", power=0.95)
    totals.append(20 + result.forecast.median)
    lines = sq.plots.story(result)[2].lines
    assert [list(x.get_ydata()) for x in lines if "forecast" in x.get_label()] == [totals]


def test_data_in_memory_get_a_checksum(trial, tmp_path):
    checksums = set()
    for data in (trial[0], trial[0].copy(), trial[0] + 1):
        sq.SequentialTest().update(data, trial[1]).write(tmp_path / "verdict.json")
        (only,) = json.loads((tmp_path / "verdict.json").read_text())["inputs"]
        checksums.add(only["sha256"])
    assert len(checksums) == 2
