"""The command line on small invented files in the layouts of real tools."""

import re
from pathlib import Path

import pytest

from seqlfdr.__main__ import main

SHEET = "--samples sheet.csv"
TWELVE = "12 samples, 150 features. Groups: control (6) and treated (6)"
CASES = {
    f"salmon_null_depth.tsv {SHEET}": ["raw counts, whole or fractional", "totals differ by group"],
    f"salmon_null_depth.tsv {SHEET} --statistic counts": [": 0 discoveries"],
    "sparse_counts_null.csv --samples sheet_4v4.csv --transform log-cpm": ["Many zeros break"],
    "sparse_counts_null.csv --samples sheet_4v4.csv --statistic counts": [": 0 discoveries"],
    "technical_replicates_null.csv --samples technical_replicates_sheet.csv": [
        "Warning The column 'subject' repeats within groups"
    ],
    "technical_replicates_null.csv --samples technical_replicates_sheet.csv --unit subject": [
        "after 4 units: 0 discoveries"
    ],
    f"htseq_old_tallies.tsv {SHEET} --transform log-cpm": [TWELVE, "(5): 'no_feature'", "CONTINUE"],
    "idx_column.csv": [TWELVE, "counters (1): 'Idx'"],
    "maxquant.txt --samples maxquant_sheet_full.csv": ["125 features", "--transform log2"],
    f"intensities_unlogged.tsv {SHEET}": ["--transform log2"],
    "prefiltered_4v4_null.csv --samples sheet_4v4.csv": ["do not fit a standard normal null"],
    "batch_confounded.csv --samples batch_confounded_sheet.csv": ["'batch' coincides with the"],
    "geo_two_traits_series_matrix.txt": [TWELVE],
    "gds.soft": [TWELVE],
    "xena.tsv --orientation features-in-rows": ["12 samples, 150 features"],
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
    f"why_contradicts.csv {SHEET}": ["The guard allows", "the rates below are for those"],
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
    "batch_confounded.csv --samples batch_confounded_sheet.csv --covariates batch": "'batch' coin",
}


@pytest.fixture
def look(capsys, monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "cases")

    def printed(arguments, status=0):
        assert main(["look", *arguments.split()]) == status
        return " ".join(capsys.readouterr()[status].split())

    return printed


def discoveries(text):
    return int(re.search(r"units: (\d+) discover", text)[1])


@pytest.mark.parametrize("arguments", CASES)
def test_what_is_printed(look, arguments):
    printed = look(arguments)
    assert [phrase for phrase in CASES[arguments] if phrase not in printed] == []


@pytest.mark.parametrize("arguments", REFUSALS)
def test_what_is_refused(look, arguments):
    assert re.search(REFUSALS[arguments], look(arguments, status=1))


@pytest.mark.parametrize("table", ["maxquant.txt", "intensities_unlogged.tsv"])
def test_logs_bring_out_the_effects_in_intensities(look, table):
    logged = look(f"{table} {SHEET} --transform log2")
    assert "Warning" not in logged
    assert 9 <= discoveries(logged) <= 15


@pytest.mark.parametrize("table", ["results_limma.csv", "results_deseq2.csv"])
def test_a_results_table_gives_the_verdict_of_its_data(look, table):
    assert discoveries(look(f"{table} --sizes 6 6")) == discoveries(look(f"plain.csv {SHEET}"))


def test_tallies_stay_out_of_the_library_sizes(look):
    # The two hold the same genes, but the table's tallies differ by group.
    table, folder = (
        look(f"{x} {SHEET} --transform log-cpm") for x in ("htseq_old_tallies.tsv", "per_sample")
    )
    assert table.partition("CONTINUE")[2] == folder.partition("CONTINUE")[2] != ""
