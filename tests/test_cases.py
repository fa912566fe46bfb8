"""The command line on small invented files in the layouts of real tools."""

import re
from pathlib import Path

import pytest

SHEET = "--samples sheet.csv"
COUNTS, RUNS = f"{SHEET} --statistic counts", "--samples runs_sheet.csv --unit subject"
TWELVE = "12 samples, 150 features. Groups: control (6) and treated (6)"
CASES = {
    f"salmon_null_depth.tsv {SHEET}": ["Raw counts, filtered", ": 0 discoveries"],
    f"salmon_null_depth.tsv {SHEET} --statistic counts": [": 0 discoveries"],
    "sparse_counts_null.csv --samples sheet_4v4.csv --transform log-cpm": [
        "CHECK",
        "one value throughout a group",
    ],
    "sparse_counts_null.csv --samples sheet_4v4.csv --statistic counts": [": 0 discoveries"],
    "technical_replicates_null.csv --samples technical_replicates_sheet.csv": [
        "CHECK",
        "The column 'subject' repeats within groups",
    ],
    "technical_replicates_null.csv --samples technical_replicates_sheet.csv --unit subject": [
        "after 4 samples: 0 discoveries"
    ],
    f"htseq_old_tallies.tsv {SHEET} --transform log-cpm": [TWELVE, "(5): 'no_feature'", "CONTINUE"],
    "idx_column.csv": [TWELVE, "counters (1): 'Idx'"],
    "maxquant.txt --samples maxquant_sheet_full.csv": ["125 features", "Raw intensities"],
    f"intensities_unlogged.tsv {SHEET}": ["Raw intensities"],
    "prefiltered_4v4_null.csv --samples sheet_4v4.csv": [
        "CHECK",
        "do not fit a standard normal null",
    ],
    "batch_confounded.csv --samples batch_confounded_sheet.csv": [
        "CHECK",
        "'batch' coincides with the",
    ],
    "geo_two_traits_series_matrix.txt": [TWELVE],
    "gds.soft": [TWELVE],
    "xena.tsv --orientation features-in-rows": ["CHECK", "12 samples, 150 features"],
    "metaboanalyst_label_column_01.csv": ["150 features. Groups: 0 (6) and 1 (6)"],
    "metaboanalyst_label_row.csv": [TWELVE],
    f"maxquant.txt {SHEET}": ["12 samples, 125 features", "'c1' in 'LFQ intensity c1'"],
    "maxquant_short_rows.txt --samples maxquant_sheet_full.csv": ["125 features", "Short rows"],
    "fragpipe.tsv --samples fragpipe_sheet.csv": [TWELVE, "sp|Q"],
    f"duplicate_symbol.csv {SHEET}": [TWELVE, "got a suffix (1): 'g040.1'"],
    f"long_tidy.csv {SHEET}": ["12 samples, 120 features"],
    "mwtab.txt": [TWELVE],
    f"per_sample {SHEET} --transform log-cpm": [TWELVE, "(5): '__no_feature'"],
    "workbook_targets.xlsx --samples workbook_targets.xlsx --worksheet data": [TWELVE],
    f"absent_in_one_group.csv {SHEET}": ["one group only: 'g101', 'g102'", "'g105' in treated"],
    f"why_contradicts.csv {SHEET}": ["CONTINUE", "Still undecided"],
    "results_no_names.csv --sizes 6 6": ["600 features"],
    "results_msstats.csv --sizes 6 6": ["se from 'SE'", " g0"],
    "results_log2fc.csv --sizes 12": ["taken as 12 pairs"],
    f"failed_library.csv {COUNTS}": ["'t3' has 380 reads"],
    f"swapped_labels.csv {COUNTS}": ["'c2' is labelled control but looks like treated; 't5'"],
    f"copied_columns_null.csv {COUNTS}": ["CHECK", "Identical samples: 'c1' and 'c2'"],
    f"present_in_one_group.csv {COUNTS}": ["one group only: 'g001'", "and 25 more in treated"],
    f"panel_mostly_up.csv {COUNTS}": ["CHECK", "Two modes", "--controls"],
    f"integer_intensities_null.csv {RUNS} --statistic intensities": [
        "were averaged",
        ": 0 discoveries",
    ],
    f"small_counts_by_run.csv {RUNS} --statistic counts": ["were summed"],
    "counts.csv --samples lanes_sheet.csv --statistic counts": [": 102 discoveries"],
    "two_factors.csv --samples two_factors_sheet.csv --statistic counts": ["--covariates tissue"],
    "paired.csv --samples paired_sheet.csv --covariates day --statistic t": [
        ": 97 discoveries",
        "day (6 levels)",
    ],
    "cluster_weights.pcl.txt": ["CHECK", "12 samples, 150 features"],
    f"somascan.adat {SHEET} --transform log2": [TWELVE, " 100"],
    f"olink_wide.xlsx {SHEET}": [TWELVE, " g0"],
    "plain.csv --samples sheet_case.csv": ["control minus case", "--reference control"],
}
REFUSALS = {
    "results_limma.csv": "is a results table.*--sizes",
    "results_deseq2.csv": "is a results table.*--sizes",
    f"results_deseq2.csv {SHEET}": "--sizes",
    "plain.csv --sizes 6 6": "a results table needs the columns",
    "results_limma.csv --sizes 6 6 --covariates batch": "cannot go with --sizes",
    f"tiny_units.csv {SHEET}": "too small to test",
    "xena.tsv": "which way round",
    "results_cut.csv --sizes 6 6": "about 600. Give the whole table",
    "results_log2fc.csv": "--sizes",
    "results_own_model.csv": "--sizes",
    "results_seurat.csv": "cells are not units.*Sum the counts",
    "results_f_test.csv": "no single signed effect",
    f"plain.csv {COUNTS}": "look like logs",
    "batch_confounded.csv --samples batch_confounded_sheet.csv --covariates batch": "'batch' coin",
}


@pytest.fixture(autouse=True)
def in_cases(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "cases")


def discoveries(text):
    return int(re.search(r"samples: (\d+) discover", text)[1])


@pytest.mark.parametrize("arguments", CASES)
def test_what_is_printed(look, arguments):
    printed = look(arguments, status=4 if "CHECK" in CASES[arguments] else 0)
    assert [phrase for phrase in CASES[arguments] if phrase not in printed] == []


@pytest.mark.parametrize("arguments", REFUSALS)
def test_what_is_refused(look, arguments):
    assert re.search(REFUSALS[arguments], look(arguments, status=1))


@pytest.mark.parametrize("table", ["maxquant.txt", "intensities_unlogged.tsv"])
def test_logs_bring_out_the_effects_in_intensities(look, table):
    logged = look(f"{table} {SHEET} --transform log2")
    assert "Warning" not in logged
    assert 9 <= discoveries(logged) <= 17


@pytest.mark.parametrize("table", ["results_limma.csv", "results_deseq2.csv"])
def test_a_results_table_gives_the_verdict_of_its_data(look, table):
    of_data = discoveries(look(f"plain.csv {SHEET}"))
    assert discoveries(look(f"{table} --sizes 6 6")) == pytest.approx(of_data, rel=0.1)


def test_tallies_stay_out_of_the_library_sizes(look):
    # The two hold the same genes, but the table's tallies differ by group.
    table, folder = (
        look(f"{x} {SHEET} --transform log-cpm") for x in ("htseq_old_tallies.tsv", "per_sample")
    )
    assert table.partition("CONTINUE")[2] == folder.partition("CONTINUE")[2] != ""


@pytest.mark.parametrize("kind", ["no_names", "own_model"])
def test_other_tables_of_one_study_give_its_discoveries(look, kind):
    printed = look(f"results_{kind}.csv --sizes 6 6")
    plain = discoveries(look("results_log2fc.csv --sizes 6 6"))
    rare = 10 if "too few reads to test were set aside (10)" in printed else 0
    assert plain > 100
    assert plain - rare <= discoveries(printed) <= plain


def test_controls_find_the_doubled_genes_of_a_panel(look):
    printed = look(f"panel_mostly_up.csv {COUNTS} --controls HK*")
    assert 150 <= discoveries(printed) < 150 / 0.9
    assert "Two modes" not in printed


def test_sound_counts_draw_no_warning_and_a_failed_library_can_be_left_out(look):
    assert "Warning" not in look(f"counts.csv {COUNTS}")
    assert "Warning" not in look(f"failed_library.csv {COUNTS} --exclude t3")
