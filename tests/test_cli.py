"""The command line, run in this process."""

import json
from functools import partial

import pandas as pd
import pytest

import seqlfdr as sq
from seqlfdr._interface.command_line import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit_:
            status = exit_.code
        return status, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run


@pytest.fixture
def files(trial_files):
    return trial_files[0], "--samples", trial_files[1]


@pytest.mark.parametrize("form", ["csv", "tsv", "xlsx", "json"])
def test_look_writes_what_python_finds(run, files, trial, tmp_path, form):
    status, printed, _ = run("look", *files, "--min-effect", 0.8, "--out", f"out.{form}")
    result, path = sq.SequentialTest(min_effect=0.8).update(*trial), tmp_path / f"out.{form}"
    readers = {
        "csv": pd.read_csv,
        "tsv": pd.read_table,
        "xlsx": partial(pd.read_excel, engine="openpyxl"),
        "json": lambda path: pd.DataFrame(json.loads(path.read_text())["table"]),
    }
    table = readers[form](path)
    assert status == 0
    assert str(result) in printed
    assert table["feature"].to_list() == trial[0].columns.to_list()
    assert table["rejected"].to_list() == result.rejected.tolist()
    assert table["lfdr"].to_numpy() == pytest.approx(result.lfdr)


def test_replay_is_seeded_and_plots(run, files, trial, tmp_path):
    flags = "--order", "random", "--seed", 1, "--min-effect", 0.8, "--batch-size", 2
    _, printed, _ = run("replay", *files, *flags, "--plot", "overview.png")
    result = sq.sequential_test(*trial, order="random", seed=1, min_effect=0.8, batch_size=2)
    assert str(result) in printed
    assert (tmp_path / "overview.png").read_bytes().startswith(b"\x89PNG")


def test_replaying_a_sorted_table_warns(run, files, trial, tmp_path):
    trial[0].loc[trial[1].sort_values().index].T.to_csv(tmp_path / "sorted.csv")
    assert "--order random" in run("replay", "sorted.csv", *files[1:], "--batch-size", 20)[1]


def test_plan_prints_both_sizes(run):
    _, printed, _ = run("plan", "--m", 300, "--pi1", 0.3, "--effect", 1, "--runs", 10)
    assert printed.strip() == str(sq.plan(m=300, pi1=0.3, effect=1, runs=10))


def test_reproduce_resumes(run, tmp_path):
    flags = "reproduce", "--quick", "--parts", "table1", "--n-jobs", 1
    assert run(*flags)[0] == 0
    path = tmp_path / "reproduction" / "table1.csv"
    whole = path.read_text()
    path.write_text("".join(whole.splitlines(keepends=True)[:-4]))
    assert run(*flags)[1].count("already done") == 7
    assert path.read_text() == whole


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--alpha", 5], "for 5% write 0.05"),
        (["--alpha", "five"], "invalid float value"),
        (["--method", "kernel"], "needs pilot"),
        (["--reference", "placebo"], "'placebo' is not a group"),
        (["--samples", "absent.csv"], "absent.csv: No such file"),
        (["--out", "out.doc"], "must end in one of"),
        (["--plot", "absent/plot.png"], "folder does not exist"),
    ],
)
def test_errors_are_one_line(run, files, flags, message):
    status, _, error = run("look", *files, *flags)
    assert status != 0
    assert message in error
    assert error.count("\n") == 1


def test_an_input_is_never_overwritten(run, files):
    before = files[0].read_bytes()
    assert "is an input file" in run("look", *files, "--out", files[0])[2]
    assert files[0].read_bytes() == before
