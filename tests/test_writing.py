"""Results files keep every label, and no file is replaced unsafely."""

import csv
import json
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest

import seqlfdr as sq
from seqlfdr._base import output


def result_for(labels):
    return sq.SequentialTest().update_scores(pd.Series([0.5, -3.0], labels), 10)


def test_a_level_named_z_is_kept_apart(tmp_path):
    result = result_for(pd.MultiIndex.from_tuples([(1, 2), (1, 3)], names=["x", "z"]))
    for name in ("a.json", "a.csv"):
        result.write(tmp_path / name)
    table = pd.DataFrame(json.loads((tmp_path / "a.json").read_text())["table"])
    for written in (table, pd.read_csv(tmp_path / "a.csv")):
        assert written[["feature_z", "z"]].to_numpy().tolist() == [[2, 0.5], [3, -3]]


def test_a_feature_seen_in_one_group_only_has_no_standard_error(tmp_path):
    data = np.random.default_rng(0).normal(size=(6, 200))
    data[:3, 0] = np.nan
    sq.SequentialTest().update(data, list("aaabbb")).write(tmp_path / "a.json")
    first, second, *_ = json.loads((tmp_path / "a.json").read_text())["table"]
    assert first["se"] is None
    assert second["se"] > 0


def test_no_cell_of_a_csv_file_starts_a_formula(tmp_path):
    result_for(pd.Index(["a\r=1+1", "\r=2"], name="=title")).write(tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as file:
        assert [row[0] for row in csv.reader(file)] == ["'=title", "a\r=1+1", "'\r=2"]


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index(["a\uffff", "b\ud800"], dtype=object),
        pd.period_range("2020-01", periods=2, freq="M"),
        pd.Index([("a", 1), ("b", 2)], tupleize_cols=False),
        pd.date_range("2020-01-01", periods=2, tz="UTC"),
        pd.interval_range(0, 2),
    ],
)
def test_any_label_can_be_written(tmp_path, labels):
    for reader, name in [
        (partial(pd.read_excel, engine="openpyxl"), "a.xlsx"),
        (pd.read_csv, "a.csv"),
    ]:
        result_for(labels).write(tmp_path / name)
        assert reader(tmp_path / name)["feature"].nunique() == 2
    result_for(labels).write(tmp_path / "a.json")
    assert len(json.loads((tmp_path / "a.json").read_text("utf-8"))["table"]) == 2


def test_a_read_only_file_is_not_replaced(tmp_path):
    (path := tmp_path / "study").write_text("precious")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        sq.SequentialTest().save(path)
    assert path.read_text() == "precious"


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_save_is_cleared_away_but_a_running_one_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "_PATIENCE", 0.3)
    script = (
        "import sys; from seqlfdr._base.output import replacing\n"
        "with replacing(sys.argv[1]): print(flush=True); sys.stdin.read()"
    )
    path, test = tmp_path / "study [1]", sq.SequentialTest()
    test.update(np.eye(3))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, path], **pipes) as writer:
        writer.stdout.readline()
        with pytest.raises(TimeoutError, match="another program is still writing"):
            test.save(path)
        assert {file.suffix for file in tmp_path.iterdir()} == {".part", ".lock"}
        writer.send_signal(signal.SIGKILL)
        writer.wait()
    test.save(path)
    assert list(tmp_path.iterdir()) == [path]
