"""Another tool's table is read on its own scale, and agrees with the counts behind it."""

import numpy as np
import other_tools
import pandas as pd
import pytest
from fold_changes import Resampled
from scipy import stats

import seqlfdr as sq

pytestmark = [
    pytest.mark.usefixtures("traps"),
    pytest.mark.filterwarnings("ignore::seqlfdr.SeqlfdrWarning"),
]
TWOFOLD = "--sizes 6 6 --min-fold-change 2"


def look_at(table, **named):
    return sq.SequentialTest(min_fold_change=2).update_results(table, sizes=(6, 6), **named)


def scores_by(look, arguments, status=0):
    """What the command writes out for each feature."""
    look(f"{arguments} --out out.csv", status=status)
    return pd.read_csv("out.csv", index_col=0)[["z", "estimate", "rejected"]].sort_index()


def assert_same_scores(first, second):
    np.testing.assert_allclose(first.astype(float), second.astype(float), atol=0.002)


@pytest.mark.parametrize(
    "arguments",
    [
        "log10.csv",
        "log10.csv --estimate-column log10FC",
        "natural_logs.csv",
        "natural_logs.csv --estimate-column b",
        "volcano_label.tsv",
        "reordered.tsv",
    ],
)
def test_one_study_in_other_forms_gives_one_verdict(look, arguments):
    plain = scores_by(look, f"ok_log2.csv {TWOFOLD}")
    assert_same_scores(scores_by(look, f"{arguments} {TWOFOLD}"), plain)


def test_an_unknown_base_is_a_check_on_both_ways_in(look):
    table = pd.read_csv("log10.csv").rename(columns={"log10FC": "shift"})
    table.to_csv("odd.csv", index=False)
    named = "odd.csv --estimate-column shift"
    assert "--log-base 10" in look(f"{named} {TWOFOLD}", status=4)
    look(f"{named} --sizes 6 6 --min-difference 0.3", status=0)
    told = scores_by(look, f"{named} {TWOFOLD} --log-base 10")
    assert_same_scores(told, scores_by(look, f"log10.csv {TWOFOLD}"))

    assert list(look_at(table, estimate_column="shift").checks) == ["base"]
    assert not look_at(table, estimate_column="shift", log_base=10).checks


def test_a_difference_is_in_the_tables_own_units():
    table = pd.read_csv("log10.csv")
    result = sq.SequentialTest(min_difference=0.3).update_results(table, sizes=(6, 6))
    np.testing.assert_array_equal(result.table["estimate"], table["log10FC"])


def test_an_empty_column_of_p_values_leaves_the_standard_errors():
    table = pd.read_csv("ok_log2.csv")
    np.testing.assert_allclose(look_at(table.assign(pvalue=np.nan)).z, look_at(table).z, atol=1e-3)


def test_ratios_are_not_taken_for_their_logs():
    table = pd.read_csv("ok_log2.csv").assign(log2FC=lambda x: 2 ** x["log2FC"])
    for given in (table, table[["log2FC", "pvalue"]]):
        with pytest.raises(ValueError, match="ratios"):
            look_at(given)


def test_a_refusal_says_which_table_to_export(look):
    printed = look("shrunken.csv --sizes 6 6", status=1)
    assert "results(dds)" in printed
    assert "topTags(glmQLFTest(fit, coef=2), n=Inf)" in printed
    assert "topTable(eBayes(fit), coef=2, n=Inf)" in printed


@pytest.mark.parametrize("threshold", [{}, {"min_effect": 1}, {"min_fold_change": 2}])
def test_shrunken_estimates_are_refused_whatever_the_threshold(root, threshold):
    test = sq.SequentialTest(**threshold)
    by_deseq2 = root / "tests/cases/other_tools/deseq2_shrunken.csv.gz"
    for table, each in [("shrunken.csv", 6), (by_deseq2, 3)]:
        with pytest.raises(ValueError, match="lfcShrink"):
            test.update_results(table, sizes=(each, each))
    assert test.update_results("ok_unshrunken.csv", sizes=(6, 6)).n == 12


def test_saved_studies_of_shrunken_tables_still_open(root):
    undone = sq.SequentialTest.load(root / "tests/fixtures/version5_unshrunken.seqlfdr").result
    assert undone.rejected.sum() == 101
    assert undone.history["power"].iloc[-1] == pytest.approx(0.833, abs=0.001)
    assert (undone.table["shrunken_in_table"].abs() < undone.table["estimate"].abs()).mean() > 0.9
    without_sizes = sq.SequentialTest.load(root / "tests/fixtures/version5_shrunken.seqlfdr")
    assert without_sizes.result.rejected.sum() == 3
    with pytest.raises(ValueError, match="shrunken"):
        without_sizes.amend("a fold change is easier to read", min_fold_change=2)


def test_smaller_logs_in_another_base_are_no_shrinkage(root):
    table = pd.read_csv(root / "tests/cases/other_tools/deseq2.csv.gz", index_col=0)
    in_tens = table.rename(columns={"log2FoldChange": "log10FC"})
    in_tens[["log10FC", "lfcSE"]] *= np.log10(2)
    first, second = (sq.SequentialTest().update_results(x, sizes=(3, 3)) for x in (table, in_tens))
    np.testing.assert_allclose(first.table["se"], second.table["se"])


@pytest.mark.parametrize("kind", ["threshold", "less_abs", "lrt"])
def test_other_tests_are_refused_and_their_errors_serve_alone(root, kind):
    path = root / f"tests/cases/results_{kind}.csv"
    with pytest.raises(ValueError, match="Export plain"):
        look_at(path)
    table = pd.read_csv(path).drop(columns=["pvalue", "padj"])
    z = look_at(table).z
    ratios = (table["log2FoldChange"] / table["lfcSE"]).where(~np.isnan(z))
    np.testing.assert_allclose(z, ratios, rtol=1e-3)


def test_edgers_threshold_test_shows_in_its_titles(look):
    table = pd.read_csv("ok_log2.csv")
    table.assign(**{"unshrunk.logFC": table["log2FC"]}).to_csv("treat.csv", index=False)
    assert "'unshrunk.logFC'" in look(f"treat.csv {TWOFOLD}", status=1)


def test_each_row_may_have_its_own_degrees_of_freedom():
    rng = np.random.default_rng(0)
    df = rng.choice([1, 2, 10], 500)
    t = rng.standard_t(df) + 8 * (np.arange(500) < 300)
    p = 2 * stats.t.sf(abs(t), df)
    table = pd.DataFrame({"log2FC": t / 4, "SE": 1 / 4, "DF": df, "pvalue": p})
    np.testing.assert_allclose(abs(look_at(table).z), stats.norm.isf(p / 2))


def test_scores_that_correlation_has_narrowed_are_kept_and_adjusted_ones_are_not():
    rng = np.random.default_rng(0)
    shared = np.array([-2, 0, 2, -2, 0, 2] * 2)[:, None]  # it happens to be level in the groups
    values = (shared + rng.normal(size=(12, 2000))) * rng.lognormal(-1, 0.5, 2000)
    control, treated = values[:6], values[6:]
    p = stats.ttest_ind(treated, control).pvalue
    table = pd.DataFrame({"logFC": treated.mean(axis=0) - control.mean(axis=0), "p": p})
    assert np.mean(p > 0.75) > 0.42
    np.testing.assert_allclose(abs(look_at(table).z), stats.norm.isf(p / 2))
    with pytest.raises(ValueError, match="pile up near 1"):
        look_at(table.assign(p=stats.false_discovery_control(p)))


def test_rare_genes_are_untestable():
    with_rare, without = look_at("rare_genes.csv"), look_at("ok_no_rare_genes.csv")
    assert with_rare.forecast == without.forecast
    assert (with_rare.table["status"] == "untestable").sum() == 300
    assert "too few reads" in with_rare._repr_html_()


def test_the_tables_of_an_invented_pilot_ask_for_what_its_counts_do(root):
    ratios = other_tools.forecast_ratios(root / "tests/cases/other_tools")
    assert [name for name, ratio in ratios.items() if not 1 / 1.5 < ratio < 1.7] == []


@pytest.mark.parametrize("name", ["deseq2", "edger_unfiltered", "limma_unfiltered"])
def test_the_genes_set_aside_are_those_that_the_counts_would(root, name):
    folder = root / "tests/cases/other_tools"
    counts = pd.read_csv(folder / "counts.csv.gz", index_col=0).T
    ours = sq.SequentialTest(statistic="counts").update(counts, list("aaabbb")).table["z"]
    theirs = sq.SequentialTest().update_results(folder / f"{name}.csv.gz", sizes=(3, 3)).table["z"]
    assert ours.isna().mean() > 0.25
    assert (ours.isna() == theirs[ours.index].isna()).mean() > 0.95


def test_edgers_rare_genes_show_without_those_that_have_no_reads(root):
    table = pd.read_csv(root / "tests/cases/other_tools/edger_unfiltered.csv.gz", index_col=0)
    some_reads = table[table["logCPM"] > table["logCPM"].min()]
    whole, rest = (sq.SequentialTest().update_results(x, sizes=(3, 3)) for x in (table, some_reads))
    assert np.isfinite(rest.z).sum() == pytest.approx(np.isfinite(whole.z).sum(), rel=0.03)


def test_the_tables_of_a_real_pilot_ask_for_what_its_counts_do(shared):
    if not other_tools.has_r():
        pytest.skip("needs R with DESeq2 and edgeR")
    hapmap = Resampled.read(shared / "data", "hapmap_counts")
    ratios = other_tools.run(hapmap.groups, 3, np.random.default_rng(0))
    assert [x for x in ("deseq2", "edger", "limma") if not 1 / 1.5 < ratios[x] < 1.5] == []


def test_a_stack_shows_in_its_repeated_features(look):
    assert "'metadata'" in look(f"stacked_terms.tsv {TWOFOLD}", status=1)
    one = pd.read_csv("ok_no_rare_genes.csv")
    two = pd.concat([one.assign(when=1), one.assign(when=2)], ignore_index=True)
    # R's rbind makes the names unique.
    renamed = two.assign(
        gene=two["gene"] + two["when"].astype(str), when=np.repeat(["a", "b"], 500)
    )
    for table in (
        two,
        two[:630],
        two.set_index("gene"),
        two.drop(columns=["when", "baseMean"]),
        renamed,
        renamed.drop(columns="baseMean").rename(columns={"when": "contrast"}),
    ):
        with pytest.raises(ValueError, match="stacks"):
            look_at(table)
        table.to_csv("stack.csv", index=table.index.name is not None)
        assert "stacks" in look(f"stack.csv {TWOFOLD}", status=1)


@pytest.mark.parametrize("title", ["Label", "comparison"])
def test_labels_of_features_that_do_not_repeat_are_no_stack(title):
    table = pd.read_csv("reordered.tsv", sep="\t").rename(columns={"Call": title})
    assert look_at(table).table.index.to_list() == table["ID"].to_list()


def test_the_numbered_isoforms_of_genes_are_no_stack(look):
    table = pd.read_csv("ok_log2.csv").assign(gene=[f"G{i // 3}" for i in range(500)])
    table.assign(isoform=np.arange(500) % 3).to_csv("isoforms.csv", index=False)
    assert len(scores_by(look, f"isoforms.csv {TWOFOLD}")) == 500
    table.assign(isoform=np.resize(list("abc"), 500)).to_csv("isoforms.csv", index=False)
    assert len(scores_by(look, f"isoforms.csv {TWOFOLD} --feature-column Protein")) == 500


def test_cuffdiffs_table_is_read_without_the_genes_that_it_did_not_test(look):
    result = look_at("gene_exp.diff")
    np.testing.assert_array_equal(result.rejected, look_at("ok_log2.csv").rejected)
    with open("gene_exp.diff", "a") as file:
        file.writelines(f"n{i}\tNOTEST\t0\t0\t1\t1\n" for i in range(400))
    assert "(400): 'n0'" in look(f"gene_exp.diff {TWOFOLD}")
    np.testing.assert_array_equal(look_at("gene_exp.diff").z, result.z)
