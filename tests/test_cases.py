"""The command line on small invented files in the layouts of real tools."""

from pathlib import Path

import pytest

SHEET = "--samples sheet.csv"
COUNTS, RUNS = f"{SHEET} --statistic counts", "--samples runs_sheet.csv --unit subject"
REPLICATES = "technical_replicates_null.csv --samples technical_replicates_sheet.csv"


@pytest.fixture(autouse=True)
def in_cases(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "cases")


# The samples, the features, the statistic and the discoveries
READ = {
    f"plain.csv {SHEET}": (12, 150, "moderated", 21),
    f"htseq_old_tallies.tsv {SHEET} --transform log-cpm": (12, 150, "moderated", 21),
    f"per_sample {SHEET} --transform log-cpm": (12, 150, "moderated", 21),
    "idx_column.csv": (12, 150, "moderated", 21),
    "geo_two_traits_series_matrix.txt": (12, 150, "moderated", 21),
    "gds.soft": (12, 150, "moderated", 21),
    "mwtab.txt": (12, 150, "moderated", 21),
    "metaboanalyst_label_column_01.csv": (12, 150, "moderated", 21),
    "metaboanalyst_label_row.csv": (12, 150, "moderated", 21),
    f"duplicate_symbol.csv {SHEET}": (12, 150, "moderated", 21),
    f"long_tidy.csv {SHEET}": (12, 120, "moderated", 21),
    "workbook_targets.xlsx --samples workbook_targets.xlsx --worksheet data": (
        12,
        150,
        "moderated",
        21,
    ),
    f"somascan.adat {SHEET} --transform log2": (12, 150, "moderated", 42),
    f"olink_wide.xlsx {SHEET}": (12, 150, "moderated", 42),
    f"maxquant.txt {SHEET}": (12, 125, "intensities", 15),
    "maxquant.txt --samples maxquant_sheet_full.csv": (12, 125, "intensities", 15),
    "maxquant_short_rows.txt --samples maxquant_sheet_full.csv": (12, 125, "intensities", 15),
    "fragpipe.tsv --samples fragpipe_sheet.csv": (12, 150, "intensities", 21),
    f"intensities_unlogged.tsv {SHEET}": (12, 150, "intensities", 16),
    f"salmon_null_depth.tsv {SHEET}": (12, 150, "counts", 0),
    f"salmon_null_depth.tsv {COUNTS}": (12, 150, "counts", 0),
    "sparse_counts_null.csv --samples sheet_4v4.csv --statistic counts": (8, 1500, "counts", 0),
    f"{REPLICATES} --unit subject": (4, 300, "moderated", 0),
    f"integer_intensities_null.csv {RUNS} --statistic intensities": (12, 300, "intensities", 0),
    f"small_counts_by_run.csv {RUNS} --statistic counts": (12, 300, "counts", 0),
    "counts.csv --samples lanes_sheet.csv --statistic counts": (12, 500, "counts", 102),
    f"failed_library.csv {COUNTS} --exclude t3": (11, 500, "counts", 102),
    "paired.csv --samples paired_sheet.csv --covariates day --statistic t": (12, 400, "t", 97),
    f"why_contradicts.csv {SHEET}": (12, 200, "moderated", 158),
    "results_msstats.csv --sizes 6 6": (12, 600, None, 74),
}


@pytest.mark.parametrize("arguments", READ)
def test_sound_files_are_read_and_draw_no_warning(result_of, arguments):
    result = result_of(arguments)
    found = result["n"], len(result["table"]), result["statistic"], result["discoveries"]
    assert found == READ[arguments]
    assert (result["stopped"], result["checks"], result["warnings"]) == (False, {}, [])


@pytest.mark.parametrize(
    ("arguments", "first"),
    [
        ("fragpipe.tsv --samples fragpipe_sheet.csv", "sp|Q00000|X0"),
        (f"somascan.adat {SHEET}", "10000-1"),
        (f"somascan.adat {SHEET} --feature-column Target", "g001"),
        (f"olink_wide.xlsx {SHEET}", "g001"),
        ("results_msstats.csv --sizes 6 6", "g001"),
    ],
)
def test_features_have_the_names_that_their_tool_gives(result_of, arguments, first):
    assert result_of(arguments)["table"][0]["feature"] == first


CHECKED = {
    "sparse_counts_null.csv --samples sheet_4v4.csv --transform log-cpm": "floor",
    REPLICATES: "repeats",
    "prefiltered_4v4_null.csv --samples sheet_4v4.csv": "null",
    "batch_confounded.csv --samples batch_confounded_sheet.csv": "batch",
    "xena.tsv --orientation features-in-rows": "baseline",
    "cluster_weights.pcl.txt": "baseline",
    f"copied_columns_null.csv {COUNTS}": "copies",
    f"panel_mostly_up.csv {COUNTS}": "centre",
}


@pytest.mark.parametrize("arguments", CHECKED)
def test_a_misleading_study_is_withheld(result_of, arguments):
    result = result_of(arguments)
    assert (list(result["checks"]), result["discoveries"]) == ([CHECKED[arguments]], 0)


# What the user must be told of: samples, features and flags, in whatever words.
NAMED = {
    f"htseq_old_tallies.tsv {SHEET}": ["'no_feature'"],
    f"per_sample {SHEET}": ["'__no_feature'"],
    "idx_column.csv": ["'Idx'"],
    f"maxquant.txt {SHEET}": ["'LFQ intensity c1'", "--value-column"],
    f"duplicate_symbol.csv {SHEET}": ["'g040.1'"],
    f"absent_in_one_group.csv {SHEET}": ["'g101'", "'g105'"],
    f"present_in_one_group.csv {COUNTS}": ["'g001'"],
    f"failed_library.csv {COUNTS}": ["--exclude t3"],
    f"swapped_labels.csv {COUNTS}": ["'c2'", "'t5'"],
    f"copied_columns_null.csv {COUNTS}": ["'c1' and 'c2'"],
    f"panel_mostly_up.csv {COUNTS}": ["--controls"],
    "two_factors.csv --samples two_factors_sheet.csv --statistic counts": ["--covariates tissue"],
    "plain.csv --samples sheet_case.csv": ["--reference control"],
    "results_log2fc.csv --sizes 12": ["--pairs 12"],
}


@pytest.mark.parametrize("arguments", NAMED)
def test_what_is_odd_is_named(look, arguments):
    printed = look(arguments, status=4 if arguments in CHECKED else 0)
    assert [name for name in NAMED[arguments] if name not in printed] == []


# The flag that would help, or else a word for the cause
REFUSED = {
    "results_limma.csv": "--sizes",
    "results_deseq2.csv": "--sizes",
    f"results_deseq2.csv {SHEET}": "--sizes",
    "results_log2fc.csv": "--sizes",
    "results_own_model.csv": "--sizes",
    "xena.tsv": "--orientation features-in-rows",
    "plain.csv --sizes 6 6": "p-value",
    "results_limma.csv --sizes 6 6 --covariates batch": "--covariates",
    "results_cut.csv --sizes 6 6": "whole table",
    "results_seurat.csv": "cells",
    "results_f_test.csv": "F test",
    f"tiny_units.csv {SHEET}": "too small",
    f"plain.csv {COUNTS}": "logs",
    "batch_confounded.csv --samples batch_confounded_sheet.csv --covariates batch": "'batch'",
}


@pytest.mark.parametrize("arguments", REFUSED)
def test_what_is_refused(look, arguments):
    assert REFUSED[arguments] in look(arguments, status=1)


@pytest.mark.parametrize("table", ["maxquant.txt", "intensities_unlogged.tsv"])
def test_logs_bring_out_the_effects_in_intensities(result_of, table):
    logged = result_of(f"{table} {SHEET} --transform log2")
    assert logged["warnings"] == []
    assert 9 <= logged["discoveries"] <= 17


@pytest.mark.parametrize("table", ["results_limma.csv", "results_deseq2.csv"])
def test_a_results_table_gives_the_verdict_of_its_data(result_of, table):
    of_data = result_of(f"plain.csv {SHEET}")["discoveries"]
    assert result_of(f"{table} --sizes 6 6")["discoveries"] == pytest.approx(of_data, rel=0.1)


def test_tallies_stay_out_of_the_library_sizes(result_of):
    # The two hold the same genes, but the table's tallies differ by group.
    table, folder = (
        [row["z"] for row in result_of(f"{x} {SHEET} --transform log-cpm")["table"]]
        for x in ("htseq_old_tallies.tsv", "per_sample")
    )
    assert table == pytest.approx(folder)


@pytest.mark.parametrize("kind", ["no_names", "own_model"])
def test_other_tables_of_one_study_give_its_discoveries(result_of, kind):
    other = result_of(f"results_{kind}.csv --sizes 6 6")
    plain = result_of("results_log2fc.csv --sizes 6 6")["discoveries"]
    assert (len(other["table"]), plain > 100) == (600, True)
    assert plain - other["untestable"] <= other["discoveries"] <= plain


def test_controls_find_the_doubled_genes_of_a_panel(result_of):
    result = result_of(f"panel_mostly_up.csv {COUNTS} --controls HK*")
    assert 150 <= result["discoveries"] < 150 / 0.9
    assert result["checks"] == {}
