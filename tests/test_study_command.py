"""`seqlfdr look --study`, batch by batch, and what a pipeline needs."""

import hashlib
import html
import json
import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from batches import Lab

import seqlfdr as sq
from seqlfdr._interface.command_line import main

NEXT = "counts.csv --samples sheet.csv --study liver.seqlfdr"
OPTIONS = "--statistic counts --min-fold-change 1.5 --covariates batch"
DROPPED = "event == 'dropped'"
STUDY = Path("liver.seqlfdr")


@pytest.fixture
def lab(tmp_path, monkeypatch, look):
    """A study that has had its first batch."""
    monkeypatch.chdir(tmp_path)
    lab = Lab()
    lab.deliver(6)
    look(f"{NEXT} {OPTIONS}")
    return lab


def saved():
    return sq.SequentialTest.load(STUDY).result


def last_events():
    """The details of what led to the last look, by event."""
    record = saved().record
    return dict(record.loc[record["look"] == record["look"].max(), ["event", "detail"]].to_numpy())


def methods_in(path):
    paragraph = re.search(r'"methods">Methods</h2>\s*<p>(.*?)</p>', Path(path).read_text("utf-8"))
    return html.unescape(paragraph[1])


def test_four_batches_with_a_dropped_sample_and_a_corrected_label(lab, look):
    lab.sheet.loc["S8", "group"] = "chow"
    lab.deliver(12)
    assert "6 samples were added: 'S7'" in look(NEXT)
    lab.sheet.loc["S8", "group"] = "fat"
    lab.deliver(18)
    printed = look(f"{NEXT} --exclude S3 --note degraded")
    assert "'S3'" in last_events()["dropped"]
    assert last_events()["relabelled"] in printed
    assert "'S8' (group from chow to fat)" in printed
    earlier = saved().history

    lab.counts = lab.counts.drop("S3")  # a name that was excluded may leave the file too
    lab.sheet = lab.sheet.drop("S3")
    lab.deliver(23)
    look(f"{NEXT} --out report.html kept.csv")
    assert list(last_events()) == ["added", "look"]
    look(f"counts.csv --samples sheet.csv {OPTIONS} --out fresh.csv")
    assert Path("kept.csv").read_bytes() == Path("fresh.csv").read_bytes()
    pd.testing.assert_frame_equal(saved().history[:3], earlier)

    methods = methods_in("report.html")
    assert "4 recorded looks" in methods
    assert "looks were at 6, 12, 17 and 23 samples" in methods
    assert f"At look 3, {saved().record.query(DROPPED)['detail'].item()}" in methods
    assert "Noted at look 3: degraded." in methods
    record = saved().record
    assert set(record["date"]) == {date.today().isoformat()}
    assert hashlib.sha256(Path("counts.csv").read_bytes()).hexdigest()[:12] in record.iloc[-1, -1]


def test_the_same_data_in_any_form_is_no_new_look(lab, look):
    before = STUDY.read_bytes()
    lab.counts[:6].iloc[::-1, ::-1].to_csv("again.tsv", sep="\t")
    for arguments in (
        NEXT,
        f"{NEXT} {OPTIONS} --reference chow --power 0.9 --group Group",
        NEXT.replace("counts.csv", "again.tsv"),
    ):
        look(arguments)
    assert STUDY.read_bytes() == before
    for _ in range(2):
        look(f"{NEXT} --note checked")
    assert list(saved().record["event"]) == ["added", "look", "note"]


@pytest.mark.parametrize(
    ("flags", "move"),
    [
        ("--power 0.2", "power from 0.9 to 0.2"),
        ("--min-effect 2", "min_fold_change from 1.5 to none"),
        ("--unset covariates", "covariates from batch to none"),
        ("--exposure dose", "the design from groups to an exposure"),
        ("--reference fat", "reference from chow to fat"),
        ("--where batch=A batch=B", "where from none to batch=A, B"),
        ("--statistic moderated --transform log2", "statistic from counts to moderated"),
    ],
)
def test_a_moved_target_is_refused_until_it_has_a_reason(lab, look, flags, move):
    lab.sheet["dose"] = np.arange(24) % 5 / 2
    lab.deliver(12)
    before = STUDY.read_bytes()
    error = look(f"{NEXT} {flags} --out report.html", status=1)
    assert move in error
    assert "--amend" in error
    assert (STUDY.read_bytes(), Path("report.html").exists()) == (before, False)

    look(f"{NEXT} {flags} --amend necessity")
    assert list(saved().record["event"][2:]) == ["amended", "added", "look"]
    amendment = last_events()["amended"]
    assert "necessity" in amendment
    lab.deliver(18)
    assert amendment in look(f"{NEXT} --out report.html")
    assert amendment in methods_in("report.html")


def test_the_file_alone_shows_the_study_and_can_amend_its_levels(lab, look):
    before = STUDY.read_bytes()
    look(f"{NEXT} --out first.csv")
    for arguments in ("liver.seqlfdr", "--study liver.seqlfdr"):
        assert "The record of liver.seqlfdr: 1 20" in look(f"{arguments} --out shown.csv")
        assert Path("shown.csv").read_bytes() == Path("first.csv").read_bytes()
    assert "--amend" in look("liver.seqlfdr --power 0.5", status=1)
    assert STUDY.read_bytes() == before
    look("liver.seqlfdr --power 0.5 --amend cost")
    assert list(last_events()) == ["amended", "look"]
    assert list(saved().history["n"]) == [6, 6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("counts.csv --samples sheet.csv --amend why", "--amend needs a study"),
        ("counts.csv --samples sheet.csv --study sheet.csv", "is an input file"),
        ("counts.csv --samples sheet.csv --study other.csv", "is not a saved study"),
        ("counts.csv --samples sheet.csv --study no/new.seqlfdr", "folder does not exist"),
        ("counts.csv --samples sheet.csv --study a.json --out a.json", "is the study's file"),
        ("counts.csv --sizes 3 3 --study liver.seqlfdr", "takes samples"),
        ("liver.seqlfdr --out counts.csv", "is an input file"),
        ("liver.seqlfdr --exclude S1", "--exclude needs the data"),
        ("liver.seqlfdr --statistic moderated --amend why", "needs all the data again"),
        ("absent.seqlfdr", "No such file"),
        (f"{NEXT} --exclude S99", "no row or column 'S99'"),
        ("other.csv --samples others.csv --study liver.seqlfdr", "not only the new batch"),
    ],
)
def test_a_slip_gets_one_line_and_changes_no_file(lab, look, arguments, message):
    lab.counts[6:12].T.to_csv("other.csv", index_label="gene")
    lab.sheet[6:12].to_csv("others.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in look(arguments, status=1)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_sample_that_was_excluded_can_be_included_again(lab, look):
    lab.deliver(12)
    look(f"{NEXT} --exclude S1")
    look(f"{NEXT} --exclude S2")
    look(f"{NEXT} --include S1")
    assert "'S1'" in last_events()["added"]
    assert list(saved().history["n"]) == [6, 11, 10, 11]


def test_a_sample_that_one_file_lacks_is_a_warning_in_the_verdict(lab, look):
    lab.deliver(12)
    lab.sheet[:6].to_csv("sheet.csv")
    assert "Warning In counts.csv but not in the sheet (6): 'S7'" in look(NEXT)
    lab.deliver(6)
    lab.sheet[:7].to_csv("sheet.csv")
    assert "Warning In the sheet but not measured (1): 'S7'" in look(NEXT)
    assert "not measured" not in look(f"{NEXT} --exclude S7")
    lab.deliver(12)
    look(NEXT)
    assert saved().n == 11

    lab.counts[:12].T.assign(Length=900, Total=1).to_csv("counts.csv", index_label="gene")
    assert "Warning In" not in look(NEXT)


def test_a_study_passes_between_python_and_the_command(lab, look):
    codes = lab.sheet.replace({"chow": "0", "fat": "1", "A": "1", "B": "2", "C": "3", "D": "4"})
    lab.sheet = codes.astype(int)
    design = {"groups": lab.sheet["group"], "covariates": lab.sheet[["batch"]].astype(str)}
    test = sq.SequentialTest(statistic="counts", min_fold_change=1.5, reference=0)
    test.update(lab.counts[:6], **design)
    test.save(STUDY, overwrite=True)
    lab.deliver(12)
    look(NEXT)
    test = sq.SequentialTest.load(STUDY)
    test.update(lab.counts[12:18], **design)
    test.save(STUDY)
    lab.deliver(24)
    look(NEXT)
    assert list(saved().record["event"]) == ["added", "look"] * 4
    fresh = sq.SequentialTest(statistic="counts", min_fold_change=1.5).update(lab.counts, **design)
    np.testing.assert_allclose(saved().lfdr, fresh.lfdr)


def test_a_study_of_results_tables(traps, look):
    table = pd.read_csv("ok_log2.csv", index_col=0).rename(columns={"log2FC": "change"})
    table.to_csv("top.csv")
    study = "top.csv --study liver.seqlfdr"
    look(f"{study} --sizes 6 6 --estimate-column change --log-base 2 --min-fold-change 2")
    assert "no new look" in look(f"{study} --sizes 6 6")
    assert "give --sizes" in look(study, status=1)
    assert "from two groups to pairs" in look(f"{study} --pairs 6", status=1)
    table[3:].to_csv("top.csv")
    assert "3 features were lost: 'g000'" in look(f"{study} --sizes 7 7")
    look(f"{study} --sizes 7 6")
    assert list(last_events()) == ["dropped", "look"]
    table[3:].assign(change=-table["change"], Tvalue=-table["Tvalue"]).to_csv("top.csv")
    assert "the tests differ" in look(f"{study} --sizes 7 6")
    look(f"{study} --sizes 11 2")
    assert list(last_events()) == ["revised", "look"]
    assert list(saved().history["n"]) == [12, 14, 13, 13, 13]


def test_the_json_and_the_exit_code_serve_a_pipeline(lab):
    arguments = ["look", *NEXT.split(), "--out", "verdict.json", "--exit-code"]
    assert main(arguments) == 3
    written, result = json.loads(Path("verdict.json").read_text()), saved()
    assert written["more_samples"].items() <= vars(result.forecast).items()
    assert written["more_samples_by_group"] == result.forecast_by_group.to_dict("index")
    assert [row["units"] for row in written["outlook"]] == list(result.outlook["units"])
    assert written["options"].items() >= {"power": 0.9, "covariates": ["batch"]}.items()
    assert [event["event"] for event in written["record"]] == ["added", "look"]
    assert written["inputs"] == [
        {"name": name, "sha256": hashlib.sha256(Path(name).read_bytes()).hexdigest()}
        for name in ("counts.csv", "sheet.csv")
    ]
    assert written["version"] == written["record"][-1]["version"]

    lab.deliver(24)
    assert main([*arguments, "--min-fold-change", "3", "--amend", "why"]) == 0
    assert json.loads(Path("verdict.json").read_text())["more_samples"] is None


@pytest.mark.parametrize("picture", ["overview.svg", "overview.pdf"])
def test_without_a_study_a_rerun_is_the_same_to_the_byte(lab, look, monkeypatch, picture):
    names = ["verdict.json", "genes.xlsx", "report.html"]
    runs = []
    for epoch in ("1000000000", "2000000000"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
        flags = f"{OPTIONS} --out {' '.join(names)} --plot {picture}"
        printed = look(f"counts.csv --samples sheet.csv {flags}")
        runs.append([printed.encode(), *(Path(name).read_bytes() for name in [*names, picture])])
    assert runs[0] == runs[1]
    assert not any(date.today().isoformat().encode() in content for content in runs[0])


def test_a_closed_pipe_loses_neither_the_files_nor_the_status(lab):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "seqlfdr", "look", *NEXT.split(), "--out", "a.csv"]
    done = subprocess.run([*command, "--exit-code"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (3, b"")
    assert len(pd.read_csv("a.csv")) == len(saved().table)


@pytest.mark.parametrize("name", ["a.xlsx", "a.csv"])
def test_a_full_disk_is_one_line_and_keeps_the_old_file(lab, name):
    resource = pytest.importorskip("resource")
    Path(name).write_text("earlier results")
    done = subprocess.run(
        [sys.executable, "-m", "seqlfdr", "look", STUDY, "--out", name],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
    )
    assert (done.returncode, done.stderr) == (1, f"seqlfdr: error: {name}: File too large\n")
    assert Path(name).read_text() == "earlier results"
