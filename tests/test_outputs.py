"""No output replaces an input, and a large job ends or is refused at once."""

import errno
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import seqlfdr as sq
from seqlfdr._interface import settings, writing
from seqlfdr._interface.command_line import main

pytestmark = [
    pytest.mark.usefixtures("traps"),
    pytest.mark.filterwarnings("ignore::seqlfdr.SeqlfdrWarning"),
]
COUNTS = "--statistic counts --min-fold-change 2"
LOOK = f"ok_counts.csv --samples sheet.csv {COUNTS}"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "arguments",
    [
        "htseq --samples sheet.csv --out htseq/c1.tsv",
        "kallisto --samples sheet.csv --out new.csv kallisto/t2/quant/abundance.tsv",
        "htseq --samples sheet.csv --out link.tsv",
        "htseq --samples ~/sheet.csv --out sheet.csv",
        "~/htseq --samples sheet.csv --out ~/sheet.csv",
        "ok_counts.csv --samples sheet.csv --out ok_counts.csv --out new.csv",
    ],
)
def test_an_input_is_refused_as_an_output_before_any_work(traps, monkeypatch, capsys, arguments):
    monkeypatch.setenv("HOME", str(traps))
    Path("link.tsv").symlink_to("htseq/t1.tsv")
    before = contents(traps)
    assert main(["look", *arguments.split(), *COUNTS.split()]) == 1
    printed, error = capsys.readouterr()
    assert (printed, contents(traps)) == ("", before)
    assert "is an input file" in error


def test_a_report_may_lie_among_the_inputs_and_be_written_again(look):
    for _ in range(2):
        assert "Wrote" in look(f"htseq --samples sheet.csv {COUNTS} --out htseq/verdict.json")


def test_python_writes_over_no_input_either(traps):
    before = contents(traps)
    test = sq.SequentialTest(statistic="counts")
    study = sq.read_study("htseq", "sheet.csv")
    of_table = sq.SequentialTest().update_results("ok_log2.csv", sizes=(6, 6))
    for write, path in [
        (test.update(study).write, "htseq/c1.tsv"),
        (test.save, "sheet.csv"),
        (sq.sequential_test(study, statistic="counts", batch_size=12).write, "sheet.csv"),
        (of_table.write, "ok_log2.csv"),
    ]:
        with pytest.raises(ValueError, match="is an input file"):
            write(path)
    assert contents(traps) == before


def test_a_folder_that_cannot_be_written_is_named_as_the_user_named_it(monkeypatch, capsys):
    opened = Path.open

    def refusing(path, mode="r", *more, **options):
        if mode == "xb":
            raise OSError(errno.EACCES, os.strerror(errno.EACCES), str(path))
        return opened(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", refusing)
    assert main(["look", *LOOK.split(), "--out", "genes.csv"]) == 1
    printed, error = capsys.readouterr()
    assert error == "seqlfdr: error: genes.csv: Permission denied\n"
    assert "STOP" in printed


def test_a_workbook_with_too_many_rows_is_refused_before_the_test(look, monkeypatch):
    monkeypatch.setattr(writing, "_XLSX_ROWS", 2000)
    monkeypatch.setattr(settings, "look_at_strata", lambda *_: pytest.fail("it was tested"))
    family = f"ok_counts.csv --samples genotypes_sheet.csv {COUNTS} --contrast all-pairs"
    assert "not 3,000; write .csv" in look(f"{family} --out genes.xlsx", status=1)


def test_a_name_like_a_workbooks_own_escape_survives_one(look):
    data = pd.read_csv("ok_counts.csv", index_col=0).rename(index={"g000": "HLA_x0041_1"})
    result = sq.SequentialTest(statistic="counts").update(data.T, [0] * 6 + [1] * 6)
    result.write("genes.xlsx")
    by_pandas = pd.read_excel("genes.xlsx", index_col=0, engine="openpyxl")
    np.testing.assert_allclose(by_pandas["z"], result.z)
    look("genes.xlsx --worksheet results --sizes 6 6 --out again.csv")
    assert pd.read_csv("again.csv", index_col=0).index[0] == by_pandas.index[0] == "HLA_x0041_1"


def test_a_report_of_many_contrasts_draws_the_ten_with_most_discoveries():
    groups = np.repeat(list("abcdef"), 3)
    data = np.random.default_rng(0).normal(np.outer(groups == "f", 5 * (np.arange(200) < 50)))
    test = sq.SequentialTest(statistic="moderated", contrast="all-pairs")
    test.update(data, groups).write("report.html")
    page = Path("report.html").read_text("utf-8")
    assert page.count("A volcano plot") == 10
    assert "Of the 15 contrasts, these 10" in page
    assert all(f"<h3>f - {other}</h3>" in page for other in "abcde")
