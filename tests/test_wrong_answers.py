"""Input that could be misread without a word: odd samples, other tables, and mixed labels."""

from pathlib import Path

import alarms
import experiments
import numpy as np
import pandas as pd
import pytest
from error_rates import assert_within_level
from scipy import stats

import seqlfdr as sq
from seqlfdr._interface.command_line import main

CASES = Path(__file__).parent / "cases"


def test_faulty_yeast_cultures_are_flagged_and_sound_ones_seldom_are(shared):
    yeast, rng = sq.datasets.yeast(shared / "data"), np.random.default_rng(0)
    flagged = sq.SequentialTest(statistic="counts").update(yeast).samples["flagged"]
    excluded = yeast.traits["excluded"]
    assert (flagged & excluded).sum() >= 5
    assert (flagged & ~excluded).sum() <= 3
    groups = [x.to_numpy() for _, x in yeast.data[~excluded].groupby(yeast.groups)]
    shares = [alarms.run(groups, "yeast_snf2", rng)["flagged"] for _ in range(60)]
    assert_within_level(shares, 0.05)


def test_the_cell_type_is_named_when_it_is_left_out(shared):
    files = (
        shared / "data/files" / f"GSE60450_{x}"
        for x in ("Lactation-GenewiseCounts.txt.gz", "targets.txt")
    )
    study = sq.read_study(*files, group="Status", keep=["pregnant", "lactating"])
    test = sq.SequentialTest(statistic="counts")
    assert any("'CellType' explains" in text for text in test.update(study).warnings)
    adjusted = sq.SequentialTest(statistic="counts").update(study, covariates=["CellType"])
    assert not any("explains" in text for text in adjusted.warnings)


def test_a_plain_t_test_checks_its_samples_too(trial, tmp_path):
    data, groups = trial
    test = sq.SequentialTest()
    test.update(data.mul(np.where(data.index == "s7", 4, 1), axis=0), groups)
    test.save(tmp_path / "saved")
    samples = sq.SequentialTest.load(tmp_path / "saved").result.samples
    assert samples.index[samples["flagged"]].to_list() == ["s7"]
    assert sq.SequentialTest(factors=0).update(data, groups).samples is None


@pytest.mark.parametrize("sizes", [(30, 30), (10, 30)])
def test_depth_that_follows_the_groups_makes_no_false_discoveries(sizes):
    runs = pd.DataFrame(
        experiments.unequal_depths(8, sizes, g) for g in np.random.default_rng(0).spawn(5)
    )
    assert_within_level(runs["fdr"], 0.05)
    assert runs["power"].mean() > 0.55


@pytest.fixture(scope="module")
def deseq2():
    return pd.read_csv(CASES / "results_no_names.csv")


def look_at(table, **named):
    return sq.SequentialTest(min_fold_change=2).update_results(table, sizes=(6, 6), **named)


def test_missing_adjusted_p_values_are_no_sign_of_a_cut(deseq2):
    kept = deseq2["baseMean"] > deseq2["baseMean"].quantile(0.3)
    filtered = deseq2.assign(
        padj=pd.Series(stats.false_discovery_control(deseq2["pvalue"][kept]), kept[kept].index)
    )
    result = look_at(filtered)
    assert (result.rejected == look_at(deseq2).rejected).all()
    assert result.warnings == ()


def test_columns_can_be_named(deseq2):
    odd = deseq2[["log2FoldChange", "lfcSE"]].set_axis(["shift", "noise"], axis=1)
    with pytest.raises(ValueError, match="estimate_column"):
        look_at(odd)
    result = look_at(odd, estimate_column="shift", se_column="noise")
    np.testing.assert_allclose(stats.norm.sf(result.z), stats.t.sf(deseq2["stat"], 10), atol=1e-4)


@pytest.mark.parametrize("kind", ["threshold", "less_abs", "lrt"])
def test_other_tests_are_refused_without_standard_errors(kind):
    with pytest.raises(ValueError, match="Export plain"):
        look_at(pd.read_csv(CASES / f"results_{kind}.csv").drop(columns="lfcSE"))


def test_labels_are_matched_when_mixed_with_arrays(trial):
    data, groups = trial
    age, noise = (pd.Series(f(range(60)), data.index) for f in (np.sin, np.cos))
    plain = sq.SequentialTest().update(data, groups, covariates={"age": age, "noise": noise})
    mixed = {"age": age.to_numpy(), "noise": noise[::-1]}
    assert (sq.SequentialTest().update(data, groups, covariates=mixed).z == plain.z).all()
    for covariates in (age[::-1].to_frame("age"), mixed):
        with pytest.raises(ValueError, match="different orders"):
            sq.SequentialTest().update(data.to_numpy(), groups, covariates=covariates)
    with pytest.raises(ValueError, match="mixes arrays with Series"):
        sq.SequentialTest().update([data.iloc[0], data.iloc[1, ::-1], data.iloc[2].to_numpy()])


def test_dates_are_categories_and_the_verdict_says_so(trial):
    day = 20260105 + 7 * (np.arange(60) // 20)
    as_numbers, as_text = (
        sq.SequentialTest().update(*trial, covariates={"day": x, "age": np.arange(60) // 3})
        for x in (day, day.astype(str))
    )
    np.testing.assert_allclose(as_numbers.z, as_text.z)
    assert "day (3 levels) and age (a slope)" in repr(as_numbers)


def test_runs_are_summed_for_a_test_of_counts():
    files = CASES / "small_counts_by_run.csv", CASES / "runs_sheet.csv"
    runs, study = sq.read_study(*files), sq.read_study(*files, unit="subject")
    sums = runs.data.groupby(runs.traits["subject"], sort=False).sum()
    found, plain = (
        sq.SequentialTest(statistic="counts").update(*x).z for x in ([study], [sums, study.groups])
    )
    np.testing.assert_allclose(found, plain, atol=1e-3)


@pytest.mark.parametrize("order", [None, "random"])
def test_a_sum_that_lacks_a_run_is_missing_in_python_and_in_the_command(tmp_path, order):
    counts = pd.read_csv(CASES / "small_counts_by_run.csv", index_col=0).astype(float)
    gene = counts.sum(axis=1).idxmax()
    counts.loc[gene, counts.columns[0]] = np.nan
    table, sheet, out = tmp_path / "runs.csv", CASES / "runs_sheet.csv", tmp_path / "out.csv"
    counts.to_csv(table)
    flags = f"--samples {sheet} --unit subject --statistic counts --out {out}"
    assert main(["look", str(table), *flags.split()]) == 0
    printed = pd.read_csv(out, index_col=0)

    study = sq.read_study(table, sheet, unit="subject")
    assert study.data.notna().all(axis=None)  # a mean is of the runs that there are
    if order:
        result = sq.sequential_test(study, statistic="counts", order=order, seed=0, pilot=99)
    else:
        result = sq.SequentialTest(statistic="counts").update(study)
    assert result.table.loc[gene, "n"] == printed.loc[gene, "n"] == len(study.data) - 1
    np.testing.assert_allclose(result.table[["mean", "z"]], printed[["mean", "z"]])
    logs = sq.read_study(table, sheet, unit="subject", transform="log-cpm").data
    assert logs[gene].isna().sum() == 1
    pd.testing.assert_frame_equal(sq.log_cpm(study).data, logs)


def test_a_layer_can_be_chosen(tmp_path):
    counts = np.random.default_rng(0).poisson(50, (6, 100)).astype(float)
    cells = pytest.importorskip("anndata").AnnData(np.log1p(counts), layers={"counts": counts})
    cells.write_h5ad(path := tmp_path / "a.h5ad")
    assert (sq.read_study(path, value_column="counts").data == counts).all(axis=None)
    with pytest.raises(ValueError, match="no matrix 'raw'"):
        sq.read_study(path, value_column="raw")


def test_forgetting_retire_draws_a_warning():
    rng, rows, active = np.random.default_rng(0), [], True
    test, effects = sq.SequentialTest(retire=True, min_effect=0.5), 0.6 * (np.arange(1000) < 200)
    while np.any(active):
        rows.append(np.where(active, rng.normal(effects, size=(2, 1000)), np.nan))
        active = test.update(rows[-1]).active
    assert any(
        "retire=True" in text for text in sq.SequentialTest().update(np.vstack(rows)).warnings
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_gene_with_no_spread_does_not_overflow_the_sample_checks():
    # A lone gene is its whole library, so its normalised values differ only by rounding.
    for rng in np.random.default_rng(0).spawn(30):
        test = sq.SequentialTest(statistic="counts", min_fold_change=2)
        result = test.update(rng.poisson(100, (6, 1)), list("aaabbb"))
        assert not result.samples["flagged"].any()
