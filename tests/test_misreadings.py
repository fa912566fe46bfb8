"""Files that would give a false stop if they were read naively."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from error_rates import assert_within_level

import seqlfdr as sq
from seqlfdr._statistics.counts import CountTest

pytestmark = [
    pytest.mark.usefixtures("traps"),
    pytest.mark.filterwarnings("ignore::seqlfdr.SeqlfdrWarning"),
]
COUNTS = "--statistic counts --min-fold-change 2"


def counts_of(*files, **options):
    return sq.read_study(*files, **options).data


@pytest.mark.parametrize("transform", ["log2", "log-cpm"])
def test_logs_are_not_logged_again(look, transform):
    logs = "already_log2.tsv --samples sheet.csv --statistic moderated --min-fold-change 2"
    assert "look like logs already" in look(f"{logs} --transform {transform}", status=1)
    assert "12 samples" in look(logs)


def test_real_logs_are_known_and_small_raw_values_are_not_taken_for_them(shared, read):
    for name in ("alon_colon", "yeast_snf2"):
        raw = pd.read_csv(shared / f"data/{name}.csv.gz", index_col=0).iloc[:2000, :8]
        small = 30 * raw / raw.max(axis=None)
        options = {"transform": "log2", "orientation": "features-in-rows"}
        assert read(small.to_csv(), **options).data.shape == (8, 2000)
        for logs in (np.log2(raw + 1), np.log10(raw + 1)):
            with pytest.raises(ValueError, match="logs already"):
                read(logs.to_csv(), **options)


def test_values_in_another_base_are_turned_into_log2(look):
    logs = pd.read_csv("already_log2.tsv", sep="\t", index_col=0)
    (logs * np.log10(2)).to_csv("log10.csv")
    flags = "--samples sheet.csv --statistic moderated --min-fold-change 2"
    assert "--log-base 10" in look(f"log10.csv {flags}", status=4)
    told = counts_of("log10.csv", "sheet.csv", log_base=10)
    pd.testing.assert_frame_equal(told, counts_of("already_log2.tsv", "sheet.csv"))


def test_abundances_that_are_scaled_by_feature_are_not_logs(read):
    raw = pd.DataFrame(np.random.default_rng(0).lognormal(0, 0.1, (200, 12))).add_prefix("s")
    scaled = 100 * raw.div(raw.sum(axis=1), axis=0).add_prefix("p", axis=0)
    study = read(scaled.to_csv(index_label="protein"), transform="log2")
    np.testing.assert_allclose(study.data.T, np.log2(scaled))


def test_controls_without_reads_are_not_used(look):
    printed = look(f"spike_ins.csv --samples sheet.csv {COUNTS} --controls ERCC-* --out out.csv")
    assert not pd.read_csv("out.csv")["rejected"].any()
    assert "42 of the 92" in printed
    rare = "--controls ERCC-00000 ERCC-00014"
    assert "no control has enough reads" in look(
        f"spike_ins.csv --samples sheet.csv {COUNTS} {rare}", 1
    )


def test_a_study_that_was_saved_with_useless_controls_opens(monkeypatch):
    test = sq.SequentialTest(statistic="counts", controls=["ERCC-00014"])
    with monkeypatch.context() as earlier_version:
        earlier_version.delattr(CountTest, "check_controls")
        test.update(sq.read_study("spike_ins.csv", "sheet.csv"))
        test.save("study")
    assert "None has enough reads" in str(sq.SequentialTest.load("study").result)


def test_spike_ins_keep_the_fdr_when_depth_follows_the_groups():
    groups = np.repeat([0, 1], 6)
    changed = np.arange(592) < 100
    false_shares = []
    for rng in np.random.default_rng(0).spawn(40):
        genes = rng.lognormal(5, 1, 500) * 3.0 ** np.outer(groups, changed[:500])
        spikes = np.tile(np.geomspace(0.002, 5000, 92), (12, 1))
        means = np.hstack([rng.gamma(20, genes / 20), spikes]) * 4.0 ** groups[:, None]
        test = sq.SequentialTest(statistic="counts", controls=list(range(500, 592)))
        false_shares.append(np.mean(~changed[test.update(rng.poisson(means), groups).rejected]))
    assert_within_level(false_shares, 0.05)


def test_a_folders_files_are_joined_by_a_column_that_identifies_the_features():
    found = counts_of("rcc", "rcc_sheet.csv")
    np.testing.assert_array_equal(found, counts_of("ok_rcc.csv", "sheet.csv"))
    assert found.columns[0] == "g000"
    with pytest.raises(ValueError, match="cannot be joined"):
        counts_of("rcc", "rcc_sheet.csv", feature_column="CodeClass")


def test_a_name_that_repeats_in_a_file_is_not_joined_by_position():
    with open("htseq/t1.tsv", "a") as file:
        file.write("g001\t5\n")
    study = sq.read_study("htseq", "sheet.csv")
    assert study.data.shape == (12, 199)
    assert "repeat within a file (1)" in " ".join(study.notes)


def test_each_files_strand_is_its_own():
    study = sq.read_study("star", "sheet.csv")
    assert study.data.loc[["c1", "t6"], "g000"].to_list() == [179, 27]
    assert "forward: 't6'" in " ".join(study.notes)
    with pytest.raises(ValueError, match="differ in strand"):
        counts_of("star", "sheet.csv", value_column="reverse")

    rows = "".join(f"g{i:03}\t100\t50\t50\n" for i in range(400))
    Path("star/t5_ReadsPerGene.out.tab").write_text(rows)
    assert counts_of("star", "sheet.csv").loc[["c1", "t5"], "g000"].to_list() == [180, 100]


def test_count_files_may_lie_two_folders_down():
    pd.testing.assert_frame_equal(*(counts_of(x, "sheet.csv") for x in ("kallisto", "htseq")))


@pytest.mark.parametrize("title", ["psbulk_counts", "everything"])
def test_tallies_are_no_features(title):
    table = pd.read_csv("pseudobulk.csv").rename(columns={"psbulk_counts": title})
    table.to_csv("sums.csv", index=False)
    pd.testing.assert_frame_equal(counts_of("sums.csv"), counts_of("ok_counts.csv", "sheet.csv"))


def test_filtered_fractional_counts_are_counts_and_their_fpkm_are_not(look):
    look(f"length_scaled.tsv --samples sheet.csv {COUNTS} --out out.csv")
    assert pd.read_csv("out.csv")["rejected"].sum() == 80
    kilobases = np.random.default_rng(0).lognormal(1, 1, (500, 1))
    counts = pd.read_csv("length_scaled.tsv", sep="\t", index_col=0)
    (counts / kilobases / 20).to_csv("fpkm.csv")
    assert "needs raw counts" in look(f"fpkm.csv --samples sheet.csv {COUNTS}", status=1)


@pytest.mark.parametrize("table", ["dots.txt", "decoy.txt"])
@pytest.mark.parametrize("sheet", [["sheet.csv"], []])
def test_maxquants_flags_hold_under_other_titles(table, sheet):
    found, plain = (counts_of(x, *sheet) for x in (table, "ok_maxquant.txt"))
    np.testing.assert_array_equal(found, plain)
    assert found.shape == (12, 185)


def test_semicolons_inside_cells_are_no_delimiters():
    plain = pd.read_csv("feature_counts.csv", index_col=0).iloc[:, 5:]
    np.testing.assert_array_equal(counts_of("feature_counts.csv", "sheet.csv").T, plain)


def test_salmons_other_files_are_passed_over():
    plain = pd.read_csv("salmon/t6/quant.sf", sep="\t", index_col=0)["NumReads"]
    found = counts_of("salmon", "sheet.csv")
    assert (found.shape, found.loc["t6"].to_dict()) == ((12, 150), plain.to_dict())


def test_counts_are_found_in_raw():
    pytest.importorskip("anndata")
    options = {"group": "condition", "unit": "donor"}
    plain = counts_of("ok_counts.h5ad", **options)
    pd.testing.assert_frame_equal(counts_of("raw.h5ad", **options), plain)
    assert not counts_of("raw.h5ad", value_column="X", **options).equals(plain)


def test_a_file_that_lacks_a_feature_leaves_it_missing_and_text_in_one_is_named():
    lines = Path("htseq/t1.tsv").read_text().splitlines(keepends=True)
    Path("htseq/t1.tsv").write_text("".join(lines[:50] + lines[51:]))
    assert counts_of("htseq", "sheet.csv").isna().sum(axis=1).loc[lambda x: x > 0].to_dict() == {
        "t1": 1
    }
    Path("htseq/t1.tsv").write_text("".join(lines[:50]) + "g050\tmany\n")
    with pytest.raises(ValueError, match="t1.tsv, line 51: 'many'"):
        counts_of("htseq", "sheet.csv")


def test_olinks_sheet_is_not_misread_with_its_columns_reversed(root):
    shutil.copy(root / "tests/cases/olink_wide.xlsx", "npx.xlsx")
    cells = pd.read_excel("npx.xlsx", header=None, engine="openpyxl")
    cells.iloc[:, ::-1].to_excel("reversed.xlsx", header=False, index=False)
    with pytest.raises(ValueError, match="export it again"):
        counts_of("reversed.xlsx", "sheet.csv")
