"""Retiring streams: the levels, the ways of feeding it, and what it cannot go with."""

import numpy as np
import pandas as pd
import pytest
from error_rates import assert_within_level

import seqlfdr as sq
from seqlfdr._interface.command_line import main

OPTIONS = {"retire": True, "min_effect": 0.8}


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (sq.example(6), {}),
        (sq.example(5), {"batch_size": 24}),
        (sq.example(1), {"method": sq.example(1)}),
    ],
)
def test_the_levels_hold_with_fewer_measurements(model, options):
    retired, plain = (
        sq.simulate(
            model, sq.DataDrivenRule(retire=x, **{"batch_size": 8} | options), runs=12, seed=0
        )
        for x in (True, False)
    )
    assert retired.unfinished == 0
    assert_within_level(retired.table["fdp"], 0.05)
    assert_within_level(retired.table["fnp"], 0.10)
    assert retired.measurements < 0.8 * plain.measurements


@pytest.mark.parametrize("labelled", [True, False])
def test_gaps_frames_replay_and_reloading_agree(trial, tmp_path, labelled):
    data, groups = (
        trial[0] if labelled else pd.DataFrame(trial[0].to_numpy(), trial[0].index),
        trial[1],
    )
    with_gaps, narrow = sq.SequentialTest(**OPTIONS), sq.SequentialTest(**OPTIONS)
    active, returned = np.ones(400, dtype=bool), 0
    for start in range(0, 60, 4):
        batch = data[start : start + 4]
        result = with_gaps.update(batch.where(np.tile(active, (4, 1))), groups)
        narrow.update(batch.loc[:, active], groups)
        narrow.save(tmp_path / "study")
        narrow = sq.SequentialTest.load(tmp_path / "study")
        returned, active = returned + (result.active & ~active).sum(), result.active
        if result.stopped:
            break
    assert returned > 0
    assert result.history["measurements"].iloc[-1] == result.table["n"].sum() < 400 * result.n
    for other in (narrow.result, sq.sequential_test(data, groups, batch_size=4, **OPTIONS)):
        pd.testing.assert_frame_equal(other.table, result.table)
        pd.testing.assert_frame_equal(other.history, result.history)


def test_a_value_for_a_retired_stream_is_used(trial):
    (data, groups), test = trial, sq.SequentialTest(**OPTIONS)
    assert not test.update(data[:20], groups).active.all()
    assert (test.update(data[20:24], groups).table["n"] == 24).all()


def test_a_study_with_no_signal_still_ends():
    rule = sq.DataDrivenRule(retire=True, power=0.8, min_effect=0.5, batch_size=8)
    assert (
        sq.simulate(sq.example(6, pi1=0), rule, m=300, runs=5, seed=0, max_n=1000).unfinished == 0
    )


@pytest.mark.parametrize("options", [{"method": "kernel", "pilot": 9}, {"statistic": "counts"}])
def test_clashing_options_are_refused(options):
    with pytest.raises(ValueError, match="retire cannot go with"):
        sq.SequentialTest(retire=True, **options)


def test_scores_from_elsewhere_are_refused():
    with pytest.raises(ValueError, match="retire needs the raw data"):
        sq.SequentialTest(retire=True).update_scores(np.zeros(5), 10)


def test_the_command_line(trial_files, tmp_path, capsys):
    files, out = [str(trial_files[0]), "--samples", str(trial_files[1])], tmp_path / "next.csv"
    assert main(["look", *files, "--retire", "--beta", "0.01", "--out", str(out)]) == 0
    assert (
        f"Measure {pd.read_csv(out)['active'].sum()} of the 400 features next"
        in capsys.readouterr().out
    )
    assert main(["replay", *files, "--retire", "--min-effect", "0.8", "--batch-size", "4"]) == 0
    assert "measurements so far" in capsys.readouterr().out
    assert (
        main(["plan", *["--m", "300", "--pi1", "0.3", "--effect", "1", "--runs", "3", "--retire"]])
        == 0
    )
    assert "measurements a stream" in capsys.readouterr().out
