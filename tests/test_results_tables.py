"""Another tool's table is read on its own scale, and agrees with the counts behind it."""

import numpy as np
import other_tools
import pandas as pd
import pytest
from fold_changes import Counts

import seqlfdr as sq

pytestmark = [
    pytest.mark.usefixtures("traps"),
    pytest.mark.filterwarnings("ignore::seqlfdr.SeqlfdrWarning"),
]
TWOFOLD = "--sizes 6 6 --min-fold-change 2"


def look_at(table, **named):
    return sq.SequentialTest(min_fold_change=2).update_results(table, sizes=(6, 6), **named)


def verdict_in(printed):
    return printed[printed.index("CONTINUE") : printed.index("Direction")]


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
    printed = look(f"{arguments} {TWOFOLD}")
    plain = look(f"ok_log2.csv {TWOFOLD}")
    assert printed.partition("Found")[0].endswith(verdict_in(plain).partition("Found")[0])
    assert " g013 -2.1 " in printed


def test_an_unknown_base_is_asked_for(look):
    table = pd.read_csv("log10.csv").rename(columns={"log10FC": "shift"})
    table.to_csv("odd.csv", index=False)
    named = "odd.csv --estimate-column shift"
    assert "--log-base" in look(f"{named} {TWOFOLD}", status=4)
    assert "log-base" not in look(f"{named} --sizes 6 6 --min-difference 0.3")
    told = look(f"{named} {TWOFOLD} --log-base 10")
    assert verdict_in(told) == verdict_in(look(f"log10.csv {TWOFOLD}"))

    (warning,) = look_at(table, estimate_column="shift").warnings
    assert "log_base" in warning
    assert not look_at(table, estimate_column="shift", log_base=10).warnings


def test_a_difference_is_in_the_tables_own_units():
    table = pd.read_csv("log10.csv")
    result = sq.SequentialTest(min_difference=0.3).update_results(table, sizes=(6, 6))
    np.testing.assert_array_equal(result.table["estimate"], table["log10FC"])


def test_an_empty_column_of_p_values_leaves_the_standard_errors():
    table = pd.read_csv("ok_log2.csv")
    np.testing.assert_allclose(look_at(table.assign(pvalue=np.nan)).z, look_at(table).z, atol=1e-3)


def test_ratios_are_not_taken_for_their_logs():
    table = pd.read_csv("ok_log2.csv").assign(log2FC=lambda x: 2 ** x["log2FC"])
    with pytest.raises(ValueError, match="look like ratios"):
        look_at(table)


def test_shrinkage_that_cannot_be_undone_costs_the_sizes_and_not_the_discoveries(look, root):
    assert "Give the unshrunken table" in look(f"shrunken.csv {TWOFOLD}", status=1)
    by_deseq2 = root / "tests/cases/other_tools/deseq2_shrunken.csv.gz"
    with pytest.raises(ValueError, match="unshrunken"):
        sq.SequentialTest(min_fold_change=2).update_results(by_deseq2, sizes=(3, 3))

    test = sq.SequentialTest(min_effect=1)
    plain = test.update_results("ok_unshrunken.csv", sizes=(6, 6))
    shrunken = test.update_results("shrunken.csv", sizes=(6, 6))
    np.testing.assert_array_equal(shrunken.rejected, plain.rejected)
    assert (shrunken.outlook, shrunken.forecast) == (None, plain.forecast)
    shrunken.write("report.html")
    test.save("study")
    assert repr(sq.SequentialTest.load("study").result) == repr(shrunken)


def test_rare_genes_are_untestable(look):
    with_rare, without = look_at("rare_genes.csv"), look_at("ok_no_rare_genes.csv")
    assert with_rare.forecast == without.forecast
    assert (with_rare.table["status"] == "untestable").sum() == 300
    assert "Untestable 300 features had too few reads" in look(f"rare_genes.csv {TWOFOLD}")


def test_the_tables_of_an_invented_pilot_ask_for_what_its_counts_do(root):
    ratios = other_tools.forecast_ratios(root / "tests/cases/other_tools")
    assert [name for name, ratio in ratios.items() if not 1 / 1.5 < ratio < 1.5] == []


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
    hapmap = Counts.read(shared / "data", "hapmap_counts")
    ratios = other_tools.run(hapmap.groups, 3, np.random.default_rng(0))
    assert [x for x in ("deseq2", "edger", "limma") if not 1 / 1.5 < ratios[x] < 1.5] == []


def test_a_stack_shows_in_its_repeated_features(look):
    assert "column 'metadata'" in look(f"stacked_terms.tsv {TWOFOLD}", status=1)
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
        with pytest.raises(ValueError, match="stacks several"):
            look_at(table)
        table.to_csv("stack.csv", index=table.index.name is not None)
        assert "stacks several" in look(f"stack.csv {TWOFOLD}", status=1)


@pytest.mark.parametrize("title", ["Label", "comparison"])
def test_labels_of_features_that_do_not_repeat_are_no_stack(title):
    table = pd.read_csv("reordered.tsv", sep="\t").rename(columns={"Call": title})
    assert look_at(table).table.index.to_list() == table["ID"].to_list()


def test_the_numbered_isoforms_of_genes_are_no_stack(look):
    table = pd.read_csv("ok_log2.csv").assign(gene=[f"G{i // 3}" for i in range(500)])
    table.assign(isoform=np.arange(500) % 3).to_csv("isoforms.csv", index=False)
    assert "500 features" in look(f"isoforms.csv {TWOFOLD}")
    table.assign(isoform=np.resize(list("abc"), 500)).to_csv("isoforms.csv", index=False)
    assert "500 features" in look(f"isoforms.csv {TWOFOLD} --feature-column Protein")


def test_cuffdiffs_table_is_read_without_the_genes_that_it_did_not_test(look):
    result = look_at("gene_exp.diff")
    np.testing.assert_array_equal(result.rejected, look_at("ok_log2.csv").rejected)
    with open("gene_exp.diff", "a") as file:
        file.writelines(f"n{i}\tNOTEST\t0\t0\t1\t1\n" for i in range(400))
    assert "(400): 'n0'" in look(f"gene_exp.diff {TWOFOLD}")
    np.testing.assert_array_equal(look_at("gene_exp.diff").z, result.z)
