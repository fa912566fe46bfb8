"""Covariates, moderation and counts: against other software, and against known truth."""

import warnings
from functools import partial

import experiments
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from error_rates import assert_within_level
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import seqlfdr as sq
from seqlfdr._statistics import counts as count_test
from seqlfdr._statistics.normalising import tmm_factors


def read_shared(shared, name):
    return sq.read_study(shared / f"data/{name}.csv.gz", shared / f"data/{name}_samples.csv")


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 12), st.sampled_from([0, 0.1, 0.4]))
def test_scores_equal_ordinary_least_squares(seed, levels, missing):
    rng, groups = np.random.default_rng(seed), np.arange(24) % 2
    traits = pd.DataFrame({"block": np.arange(24) // 2 % levels, "site": rng.integers(3, size=24)})
    traits = traits.astype(str).assign(time=1e9 + rng.normal(size=24))
    values = np.where(rng.random((24, 6)) < missing, np.nan, rng.normal(1e3, size=(24, 6)))
    table = sq.SequentialTest(statistic="t").update(values, groups, covariates=traits).table
    others = pd.get_dummies(traits.assign(time=traits["time"] - 1e9), dtype=float).to_numpy()
    for y, row in zip(values.T, table.itertuples(), strict=True):
        seen = ~np.isnan(y)
        x = np.column_stack([groups, others])[seen]
        rank = np.linalg.matrix_rank(x)
        if rank in (seen.sum(), np.linalg.matrix_rank(x[:, 1:])):
            assert np.isnan(row.z)
            continue
        with warnings.catch_warnings(action="ignore"):  # the design may repeat a column
            ols = sm.OLS(y[seen] - 1e3, x).fit()
        z = np.sign(ols.tvalues[0]) * stats.norm.isf(ols.pvalues[0] / 2)
        assert (row.z, row.estimate) == pytest.approx((z, ols.params[0]), abs=1e-5)


def test_moderated_scores_equal_limmas(shared):
    result = sq.SequentialTest(statistic="moderated").update(read_shared(shared, "choe"))
    limma = pd.read_csv(shared / "reference/limma_choe.csv.gz", index_col=0)
    np.testing.assert_allclose(result.table[["estimate", "z"]], limma, atol=1e-4)


def test_counts_equal_edger_and_limma_before_centring(shared, monkeypatch):
    names = [f"{strain}_rep0{i}" for strain in ("WT", "Snf2") for i in range(1, 5)]
    study = read_shared(shared, "yeast_snf2")
    limma = pd.read_csv(shared / "reference/limma_yeast.csv.gz", index_col=0)
    monkeypatch.setattr("seqlfdr._statistics.normalising.main_mode", lambda *_: 0)
    look = partial(sq.sequential_test, batch_size=8, statistic="counts", reference="WT")
    whole = look(study.data.loc[names], study.groups).table.loc[limma.index]
    assert (whole["z"] - limma["z"]).std() < 0.1  # our filter keeps more, which moves TMM a little
    monkeypatch.setattr(count_test, "expressed", lambda *_: study.data.columns.isin(limma.index))
    table = look(study.data.loc[names], study.groups).table.query("status != 'untestable'")
    pd.testing.assert_frame_equal(table[["estimate", "z"]], limma, atol=1e-4)
    kept = study.data.loc[names, limma.index].to_numpy()
    edger = [0.83833, 0.97670, 0.97947, 0.89934, 1.13728, 1.04707, 1.03128, 1.12898]
    np.testing.assert_allclose(tmm_factors(kept, kept.sum(axis=1)), edger, atol=1e-5)


@settings(max_examples=10)
@given(st.permutations(range(12)), st.integers(1, 2), st.sampled_from(["t", "moderated", "counts"]))
def test_order_and_batching_cannot_matter(order, size, statistic):
    rng, groups = np.random.default_rng(0), np.arange(12) % 2
    counts = rng.poisson(rng.lognormal(4, 1.5, 300) * rng.lognormal(0, 0.5, (12, 1))) * 1.0
    counts[rng.random(counts.shape) < 0.02] = np.nan
    traits = pd.DataFrame({"batch": list("xxxxyyyyzzzz"), "age": rng.normal(size=12)})
    at_once = sq.SequentialTest(statistic=statistic).update(counts, groups, covariates=traits)
    test = sq.SequentialTest(statistic=statistic)
    for rows in np.reshape(order, (-1, size)):
        test.update(counts[rows], groups[rows], covariates=traits.iloc[rows])
    tables = test.result.table, at_once.table
    np.testing.assert_allclose(*(table.pop("mean") for table in tables))  # a running mean
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.mark.parametrize(
    ("design", "statistic"),
    [
        (partial(experiments.pairs, missing=0.05), "t"),
        (experiments.batches, "moderated"),
        (experiments.counts, "counts"),
    ],
)
def test_the_levels_hold(design, statistic):
    generators = np.random.default_rng(0).spawn(25)
    runs = pd.DataFrame(
        experiments.run(design, 0.2, {"statistic": statistic}, rng, m=1000) for rng in generators
    )
    assert runs["stopped"].all()
    assert_within_level(runs["fdr"], 0.05)
    assert_within_level(runs["fnr"], 0.10)


def test_splits_of_one_yeast_group_rarely_give_a_discovery(shared):
    study, rng = read_shared(shared, "yeast_snf2"), np.random.default_rng(0)
    values = study.data[study.groups == "WT"].to_numpy()
    found = [experiments.split(values, 3, "counts", rng)["any"] for _ in range(600)]
    assert_within_level(found, 0.05)


def test_totals_draw_a_warning_where_counts_give_the_answer():
    rng, signal = np.random.default_rng(0), np.arange(2000) < 200
    libraries = experiments.counts(signal, rng, fold=4)
    counts, groups = np.vstack([next(libraries)[0] for _ in range(15)]), [0, 1] * 15
    by_totals = sq.SequentialTest().update(sq.log_cpm(counts), groups)
    assert any("statistic='normalised'" in warning for warning in by_totals.warnings)
    result = sq.SequentialTest(statistic="counts").update(counts, groups)
    assert (result.rejected & ~signal).sum() < 0.15 * result.rejected.sum()
    assert result.table["estimate"][signal].median() == pytest.approx(2, abs=0.1)
    assert result.warnings == ()


def test_a_random_replay_keeps_pairs_together(trial):
    pair = {"pair": [f"p{i // 2}" for i in range(60)]}
    result = sq.sequential_test(*trial, covariates=pair, order="random", seed=0, min_effect=0.8)
    assert result.stopped
    assert result.history["n"].to_list() == list(range(2, result.n + 1, 2))
    assert (result.history["untestable"][1:] == 0).all()


def test_covariates_that_cannot_be_used_are_named(trial):
    data, groups = trial
    test, age = sq.SequentialTest(), pd.DataFrame({"age": np.sin(range(60))}, data.index)
    for update in (test.update, sq.sequential_test):
        with pytest.raises(ValueError, match="the covariate 'lab' coincides"):
            update(data, groups, covariates=age.assign(lab=groups))
    with pytest.raises(ValueError, match="'age' has no value at position 's0'"):
        test.update(data, groups, covariates=age.replace(0, np.nan))
    with pytest.raises(ValueError, match="a covariate needs two groups"):
        test.update(data, covariates=age)
    test.update(data[:10], groups, covariates=age)
    with pytest.raises(ValueError, match="has the covariates 'age', but this update has none"):
        test.update(data[10:], groups)
    assert test.result.n == 10


def test_numbered_batches_get_a_note(trial):
    with pytest.warns(sq.SeqlfdrWarning, match="'batch' looks like numbered batches"):
        sq.SequentialTest().update(*trial, covariates={"batch": np.arange(60) // 20})


def test_replicates_are_summed_or_averaged_within_each_group(read):
    sheet = "id,group,mouse,age\na,x,m1,1\nb,x,m1,3\nc,y,m1,4\nd,x,m2,5\ne,y,m2,6\n"
    counts = "gene,a,b,c,d,e\ng,1,2,3,4,5\nh,2,2,2,2,2\ni,900,800,700,600,500\n"
    study = read(counts, sheet, unit="mouse", covariates=["mouse", "age"])
    assert study.data["g"].iloc[0] == 1.5
    assert (study.data["g"] * study.runs).to_dict() == {
        "m1 (x)": 3,
        "m1 (y)": 3,
        "m2 (x)": 4,
        "m2 (y)": 5,
    }
    assert study.covariates.iloc[0].to_list() == ["m1", 2]
    assert read(counts, sheet, unit="mouse", transform="log2").data["g"].iloc[0] == 0.5


def test_results_tables_may_change_their_features(trial):
    test, (data, groups) = sq.SequentialTest(factors=0), trial
    for n, genes in [(20, slice(300)), (60, slice(None, None, -1))]:
        first, second = (part for _, part in data[:n].groupby(groups))
        p = stats.ttest_ind(second, first).pvalue
        table = pd.DataFrame({"logFC": second.mean() - first.mean(), "PValue": p})[genes]
        result = test.update_results(table, sizes=(n // 2, n // 2))
    from_data = sq.SequentialTest(statistic="t", factors=0).update(data, groups).table
    # A table with no standard errors implies slightly larger ones, since its df are not known.
    same = ["z", "lfdr", "rejected", "status", "estimate", "p", "q"]
    pd.testing.assert_frame_equal(result.table[::-1][same], from_data[same], atol=1e-6)
