"""A running study: its statistics, awkward data, and updates that must change nothing."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import seqlfdr as sq
from seqlfdr._interface.result import state_of


def look(data, groups=None, **options):
    return sq.SequentialTest(**options).update(data, groups)


@pytest.mark.parametrize("statistic", ["t", "welch"])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_p_values_match_scipy_with_missing_cells(trial, statistic, alternative):
    data, groups = trial
    data = data.mask(np.random.default_rng(0).random(data.shape) < 0.2)
    result = look(data, groups, statistic=statistic, alternative=alternative, factors=0)
    expected = stats.ttest_ind(
        *(data[groups == label] for label in ("treated", "control")),
        equal_var=statistic == "t",
        alternative=alternative,
        nan_policy="omit",
    )
    tails = {"two-sided": 2 * stats.norm.sf(abs(result.z)), "greater": stats.norm.sf(result.z)}
    assert tails.get(alternative, stats.norm.cdf(result.z)) == pytest.approx(expected.pvalue, 1e-6)
    assert result.table["n"].to_list() == data.count().to_list()


def test_the_z_statistic_is_the_scaled_mean(trial):
    data, groups = trial
    assert look(data, statistic="z").z == pytest.approx(data.mean().to_numpy() * 60**0.5)
    difference = data.groupby(groups).mean().diff().iloc[1].to_numpy()
    assert look(data, groups, statistic="z").z == pytest.approx(difference * 15**0.5)


@settings(max_examples=10)
@given(st.sets(st.integers(1, 59), max_size=6), st.sampled_from(["t", "welch"]))
def test_any_batching_gives_the_same_look(correlated_trial, cuts, statistic):
    data, groups = correlated_trial
    options = {"statistic": statistic}
    test, edges = sq.SequentialTest(**options), [0, *sorted(cuts), 60]
    for start, end in zip(edges, edges[1:], strict=False):
        result = test.update(data[start:end], groups[start:end])
    pd.testing.assert_frame_equal(result.table, look(data, groups, **options).table)


@pytest.mark.parametrize("statistic", ["t", "welch"])
@pytest.mark.parametrize("copies", [1, 8])  # with 8, dependence is measured on a sample of streams
def test_a_look_does_not_depend_on_the_order_of_units_or_features(
    correlated_trial, statistic, copies
):
    data, groups = correlated_trial
    data = pd.concat([data.add_suffix(f"_{copy}") for copy in range(copies)], axis=1)
    data += np.random.default_rng(2).normal(size=data.shape)
    shuffled = data.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=1)
    moved, plain = (look(x, groups, statistic=statistic) for x in (shuffled, data))
    table = moved.table.loc[data.columns].rename_axis("feature")
    pd.testing.assert_frame_equal(table, plain.table, atol=1e-4)
    assert moved.pi0_range == pytest.approx(plain.pi0_range, abs=1e-4)


@pytest.mark.parametrize("statistic", ["t", "welch"])
@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e12, 0), (1, 1e8), ("each", 0)])
def test_units_and_offsets_do_not_matter(correlated_trial, scale, offset, statistic):
    data, groups = correlated_trial
    scale = np.geomspace(1e-20, 1e20, data.shape[1]) if scale == "each" else scale
    plain, changed = (
        sq.sequential_test(x, groups, batch_size=6, min_effect=1.2, statistic=statistic)
        for x in (data, data * scale + offset)
    )
    assert (changed.n, changed.stopped) == (plain.n, True)
    assert changed.z == pytest.approx(plain.z, abs=1e-4)
    assert np.array_equal(changed.rejected, plain.rejected)


@pytest.mark.parametrize(
    "options", [{}, {"factors": 0}, {"statistic": "t"}, {"method": "kernel", "pilot": 10}]
)
def test_untestable_streams_keep_their_place_and_disturb_nothing(correlated_trial, options):
    data, groups = correlated_trial
    dead = {"zero": 0.0, "tenth": 0.1, "empty": np.nan, "rounding": [0.3, 0.1 + 0.2] * 30}
    padded = pd.concat([pd.DataFrame(dead, index=data.index), data], axis=1)
    table, plain = look(padded, groups, **options).table, look(data, groups, **options).table
    assert table["status"][:4].to_list() == ["untestable"] * 4
    assert not table["rejected"][:4].any()
    pd.testing.assert_frame_equal(table[4:], plain, atol=1e-4)


def test_a_barely_observed_stream_is_not_taken_for_a_null():
    study = sq.example(6, pi1=0.5).sample(m=2000, n=300, seed=0)
    study.data[6:, :500] = np.nan
    estimated, exact = (
        state_of(look(study.data, method=x)).look.signal_probability[:500]
        for x in ("mixture", sq.example(6, pi1=0.5))
    )
    # Taken for nulls, they would not count as misses. The error allowed is that of estimating pi0.
    assert estimated.mean() > exact.mean() - 4 * 0.5 / 1500**0.5


@pytest.mark.parametrize("m", [1, 2, 20])
@pytest.mark.parametrize("effect", [0, 3])
def test_tiny_studies_end_with_the_right_answer(m, effect):
    data = np.random.default_rng(0).normal(effect, size=(600, m))
    with pytest.warns(sq.SeqlfdrWarning, match="Too few hypotheses"):
        result = sq.sequential_test(data, batch_size=20, min_effect=0.5)
    assert result.stopped
    assert result.rejected.tolist() == [effect > 0] * m


def test_the_reference_sets_the_direction(trial):
    data, groups = trial
    assert np.array_equal(look(data, groups, reference="treated").z, -look(data, groups).z)
    assert "treated minus control" in str(look(data[::-1], groups[::-1]))


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_matrix])
def test_anndata_is_data(trial, store):
    data, groups = trial
    cells = pytest.importorskip("anndata").AnnData(
        store(data.to_numpy()), groups.to_frame("arm"), data.T[[]]
    )
    pd.testing.assert_frame_equal(look(cells, "arm").table, look(data, groups).table)


def test_labelled_columns_and_groups_are_matched_by_name(trial):
    data, groups = trial
    test = sq.SequentialTest()
    test.update(data[:59], groups[::-1])
    result = test.update(data.iloc[59, ::-1], groups.iloc[59])
    pd.testing.assert_frame_equal(result.table, look(data, groups).table)


def test_default_integer_columns_are_labels_once_they_are_moved(trial):
    data, test = pd.DataFrame(trial[0].to_numpy()), sq.SequentialTest()
    test.update(data[:30])
    pd.testing.assert_frame_equal(test.update(data.iloc[30:, ::-1]).table, look(data).table)
    assert look(data.iloc[:, 20:]).table.index[0] == 20


def test_the_group_column_is_not_a_hypothesis(trial):
    data = trial[0].assign(arm=[0, 1] * 30)
    assert "arm" not in look(data, data["arm"]).table.index


def test_a_direction_that_rests_on_spelling_warns(trial):
    with pytest.warns(sq.SeqlfdrWarning, match="'case' was taken as the control"):
        look(trial[0], ["control", "case"] * 30, alternative="greater")


@pytest.mark.parametrize("option", ["statistic", "method"])
def test_constant_streams_are_untestable_under_any_continuous_null(trial, option):
    model = sq.example(3)
    result = look(
        trial[0].assign(dead=3.0), **{option: model if option == "method" else model.statistic}
    )
    assert result.table.query("status == 'untestable'").index.to_list() == ["dead"]


BAD_UPDATES = {
    "already in the study": lambda data: (data[29:32], "control"),
    "lacks 'g0'": lambda data: (data.iloc[30:, 1:], "control"),
    "adds 'new'": lambda data: (data[30:].assign(new=1.0), "control"),
    "inf at row 's30', column 'g5'": lambda data: (data[30:].assign(g5=np.inf), "control"),
    "'high' at row 's30'": lambda data: (data[30:].assign(g5="high"), "control"),
    "a third label, 'other'": lambda data: (data[30:32], ["control", "other"]),
    "no label at position 1": lambda data: (data[30:32], ["control", None]),
    "every update or with none": lambda data: (data[30:], None),
    "this update has 3": lambda data: (np.ones(3), "control"),
    "repeats the sample 's30'": lambda data: (data.iloc[[30, 30]], "control"),
    "the limit is": lambda data: (np.broadcast_to(1.0, 10**9), "control"),
}


@pytest.mark.parametrize("message", [*BAD_UPDATES, "interrupted"])
def test_a_failed_update_changes_nothing(correlated_trial, message, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt("interrupted")

    data, groups = correlated_trial
    test = sq.SequentialTest()
    test.update(data[:30], groups)
    bad = BAD_UPDATES.get(message, lambda data: (data[30:] ** 2, groups))(data)
    with monkeypatch.context() as patch:
        patch.setattr("seqlfdr._study.look.take_look", interrupt)
        with pytest.raises((ValueError, TypeError, KeyboardInterrupt), match=message):
            test.update(*bad)
    result = test.update(data[30:], groups)
    assert result.history["n"].to_list() == [30, 60]
    pd.testing.assert_frame_equal(result.table, look(data, groups).table)


def test_results_are_states(trial):
    data, groups = trial
    test, z = sq.SequentialTest(), look(data, groups).z
    first = test.update_scores(z, n_effective=15, n=60)
    table = first.table
    z[:], first.lfdr[:] = 0, 0
    test.update_scores(z, n_effective=20, n=80)
    pd.testing.assert_frame_equal(first.table, table)
    assert len(first.history) == 1


def test_scores_from_elsewhere_give_the_same_look(trial):
    data, groups = trial
    direct = look(data, groups, statistic="z")
    test = sq.SequentialTest(factors=0)
    test.update_scores(pd.Series(0.0, data.columns), n_effective=1)
    given = test.update_scores(direct.table["z"][::-1], n_effective=15)
    assert np.array_equal(given.lfdr, direct.lfdr)
    with pytest.raises(ValueError, match="all the data so far"):
        test.update_scores(direct.z, n_effective=5)
    with pytest.raises(ValueError, match="cannot switch"):
        test.update(data)


def test_any_source_of_lis_values_drives_the_rule():
    test = sq.SequentialTest()
    assert not test.update_lfdr([0.5, 0.4, 0.6]).stopped
    result = test.update_lfdr([0.01, 0.02, 0.97])
    assert (result.stopped, result.n, result.rejected.tolist()) == (True, 2, [True, True, False])


@pytest.mark.parametrize(
    "options",
    [{"min_effect": 0.8}, {"min_effect": 0.8, "power": 0.95}, {"method": "kernel", "pilot": 30}],
)
def test_verdict_table_history_and_plot_agree(trial, options):
    data, groups = trial
    test = sq.SequentialTest(**options)
    for start, end in [(0, 1), (1, 4), (4, 20), (20, 60)]:
        result = test.update(data[start:end], groups)
        last, status = result.history.iloc[-1], result.table["status"].value_counts()
        counts = last[["discoveries", "undecided", "accepted", "untestable"]].to_list()
        assert status[["discovery", "undecided", "accepted", "untestable"]].to_list() == counts
        assert result.rejected.sum() == result.table["rejected"].sum() == counts[0]
        assert last["stopped"] == result.stopped == str(result).startswith("STOP")
        assert f": {counts[0]} discover" in str(result)
        assert result.plot().get_suptitle() == str(result).splitlines()[0]
        assert not (result.stopped and counts[1])


def test_each_kind_of_warning_comes_once(trial):
    data = trial[0].iloc[:, -30:]
    test = sq.SequentialTest()
    with pytest.warns(sq.SeqlfdrWarning) as caught:
        results = [test.update(data[start : start + 20]) for start in (0, 20, 40)]
    assert [warning.filename for warning in caught] == [__file__]
    assert all("Too few hypotheses" in result.warnings[0] for result in results)


def test_a_past_look_is_freed_without_the_garbage_collector():
    test, rng = sq.SequentialTest(), np.random.default_rng(0)
    gc.disable()
    try:
        past = weakref.ref(state_of(test.update(rng.normal(size=(6, 200)))))
        test.update(rng.normal(size=200))
        assert past() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("cuts", [[60], [100], [99, 101], [120]])
def test_a_study_that_outgrows_refitting_goes_on_alike(tmp_path, cuts):
    rng, groups = np.random.default_rng(0), np.arange(130) % 2
    data = rng.normal(np.outer(groups, np.arange(300) < 60)) + rng.normal(size=(130, 1))
    test = sq.SequentialTest()
    for rows in np.split(np.arange(130), cuts):
        result = test.update(data[rows], groups[rows])
        test.save(tmp_path / "study")
        test = sq.SequentialTest.load(tmp_path / "study")
    pd.testing.assert_frame_equal(result.table, look(data, groups).table, check_exact=True)
    assert result.z == pytest.approx(look(data, groups, contrast="`1` - `0`").z)
    assert len(result.samples) == 130
