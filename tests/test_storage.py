"""Saved studies: exact continuation, damage, and the promise to open old files."""

import json
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import seqlfdr as sq

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.seqlfdr"


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.table, second.table, check_exact=True)
    pd.testing.assert_frame_equal(first.history, second.history, check_exact=True)
    assert first.warnings == second.warnings


@pytest.mark.parametrize("saved_at", [0, 1, 37])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"statistic": "welch"},
        {"factors": 0, "power": 0.8},
        {"method": "kernel", "pilot": 9, "reference": "treated"},
    ],
)
def test_a_reloaded_study_continues_exactly(correlated_trial, path, saved_at, options):
    data, groups = correlated_trial
    data = data.mask(np.random.default_rng(0).random(data.shape) < 0.02)
    test = sq.SequentialTest(**options)
    for start in range(0, saved_at, 12):
        test.update(data[start : min(start + 12, saved_at)], groups)
    test.save(path)
    reloaded = sq.SequentialTest.load(path)
    if saved_at:
        assert_same(reloaded.result, test.result)
        with pytest.raises(ValueError, match="already in the study"):
            reloaded.update(data[:1], groups)
    for rows in (slice(saved_at, 39), slice(39, 60)):
        assert_same(*(study.update(data[rows], groups) for study in (test, reloaded)))


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index([5, 3, 9], name="voxel"),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)], names=["chr", "pos"]),
        pd.to_datetime(["2020-01-01", "2020-01-05", "2021-01-01"]),
    ],
)
@pytest.mark.parametrize("feed", ["update_scores", "update_lfdr"])
def test_labels_and_other_feeds_survive(path, labels, feed):
    test, values = sq.SequentialTest(), pd.Series([0.1, np.nan, 0.9], labels)
    arguments = {"n_effective": [4, 0, 9]} if feed == "update_scores" else {}
    getattr(test, feed)(values, **arguments)
    test.save(path)
    studies = test, sq.SequentialTest.load(path)
    assert_same(*(getattr(study, feed)(values, n=20, **arguments) for study in studies))


@pytest.mark.parametrize(
    "objects",
    [
        {"statistic": sq.CustomStatistic(np.square, simulate_from=stats.norm(), draws=2000)},
        {"method": sq.example(3)},
    ],
)
def test_objects_must_be_passed_again(trial, path, objects):
    test = sq.SequentialTest(**objects)
    test.update(trial[0][:30])
    test.save(path)
    with pytest.raises(ValueError, match="pass it again"):
        sq.SequentialTest.load(path)
    reloaded = sq.SequentialTest.load(path, **objects)
    assert_same(reloaded.update(trial[0][30:]), test.update(trial[0][30:]))


def test_another_model_is_refused(trial, path):
    test = sq.SequentialTest(method=sq.example(1))
    test.update(trial[0])
    test.save(path)
    with pytest.raises(ValueError, match="another statistic or method"):
        sq.SequentialTest.load(path, method=sq.example(7))


def test_version_1_still_opens_whole():
    """The file holds the first 12 rows of version1.csv, fed as two batches. Never regenerate it."""
    frame = pd.read_csv(FIXTURES / "version1.csv", index_col=0)
    test = sq.SequentialTest.load(FIXTURES / "version1.seqlfdr")
    result = test.update(frame[12:], "group")
    fresh = sq.SequentialTest(statistic="t", alpha=0.1, min_effect=0.8, reference="placebo").update(
        frame, "group"
    )
    assert result.history["n"].to_list() == [6, 12, 16]
    pd.testing.assert_frame_equal(result.table, fresh.table, atol=1e-4, check_index_type=False)
    assert result.pi0_range == pytest.approx(fresh.pi0_range, abs=1e-4)


def test_a_saved_study_that_removed_factors_opens_and_removes_no_more(path):
    with zipfile.ZipFile(FIXTURES / "version1.seqlfdr") as old, zipfile.ZipFile(path, "w") as new:
        header = json.loads(old.read("study.json"))
        assert header["history"][0]["factors"] > 0
        header["history"][0]["stopped"] = True
        header["options"]["factors"] = "remove"
        for name in old.namelist():
            new.writestr(name, json.dumps(header) if name == "study.json" else old.read(name))
    result = sq.SequentialTest.load(path).result
    assert result.first_stop is None
    assert result.history["stopped"][0]
    assert "removed shared factors" in " ".join(str(result).split())


def test_damage_is_never_read_as_data(path):
    whole = (FIXTURES / "version1.seqlfdr").read_bytes()
    expected = sq.SequentialTest.load(FIXTURES / "version1.seqlfdr").result
    refused = 0
    for spot in np.random.default_rng(0).integers(len(whole), size=60):
        path.write_bytes(whole[:spot] + bytes([whole[spot] ^ 0x10]) + whole[spot + 1 :])
        try:
            assert_same(sq.SequentialTest.load(path).result, expected)  # zip has a few idle bytes
        except ValueError:
            refused += 1
    assert refused > 50
    for content in (b"", whole[:-30], b"gene,s1\n"):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="damaged, or is not a saved study"):
            sq.SequentialTest.load(path)


def test_a_newer_file_says_so(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("study.json", json.dumps({"format": "seqlfdr study", "version": 99}))
    with pytest.raises(ValueError, match="newer seqlfdr"):
        sq.SequentialTest.load(path)


def test_a_failed_save_keeps_the_old_file(trial, path, monkeypatch):
    def fail(*_, **__):
        raise OSError("disk full")

    test = sq.SequentialTest()
    test.save(path)
    before = path.read_bytes()
    test.update(*trial)
    monkeypatch.setattr(np, "save", fail)
    with pytest.raises(OSError, match="disk full"):
        test.save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


def test_without_factors_no_data_are_kept(path):
    rng, test, sizes = np.random.default_rng(0), sq.SequentialTest(factors=0), []
    for _ in range(2):
        test.update(rng.normal(size=(100, 1000)), np.arange(100) % 2)
        test.save(path)
        sizes.append(path.stat().st_size)
    assert sizes[1] - sizes[0] < 1000


ATOMS = st.one_of(
    st.text(max_size=3),
    st.integers(),
    st.floats(allow_nan=False),
    st.booleans(),
    st.dates(),
    st.integers(0, 10**9).map(lambda x: pd.Timestamp(x, unit="s")),
    st.integers(0, 10**9).map(lambda x: pd.Timestamp(x, unit="s", tz="Europe/Paris")),
    st.integers(0, 999).map(lambda x: pd.Period(ordinal=x, freq="M")),
    st.integers(0, 10**12).map(pd.Timedelta),
    st.integers(0, 9).map(lambda x: pd.Interval(x, x + 1)),
    st.binary(max_size=2),
)
LABELS = st.one_of(ATOMS, st.tuples(ATOMS), st.tuples(ATOMS, ATOMS), st.tuples(st.tuples(ATOMS)))


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(LABELS, min_size=2, max_size=2, unique=True), st.booleans(), st.none() | LABELS)
def test_whatever_saves_loads(path, labels, flat, name):
    features = pd.Index(labels, tupleize_cols=not flat)
    features = features if features.nlevels > 1 else features.set_names([name])
    test = sq.SequentialTest()
    assume(features.is_unique)
    test.update(pd.DataFrame([[1.0, 2], [3, 5]], columns=features))
    try:
        test.save(path)
    except TypeError as error:
        assert "cannot save the label b" in str(error)  # noqa: PT017
        return
    reloaded = sq.SequentialTest.load(path)
    assert reloaded.features.names == features.names
    assert reloaded.features.equals(features)
    later = pd.DataFrame([[4.0, 9]], columns=features[::-1])
    np.testing.assert_array_equal(reloaded.update(later).z, test.update(later).z)


@pytest.mark.parametrize("statistic", ["t", "moderated", "counts"])
def test_a_study_with_covariates_continues_exactly(correlated_trial, path, statistic):
    data, groups = np.rint(100 * np.exp(correlated_trial[0] / 3)), correlated_trial[1]
    traits = pd.DataFrame({"pair": np.arange(60) // 2, "age": np.sin(range(60))}, data.index)
    traits, test = traits.astype({"pair": str}), sq.SequentialTest(statistic=statistic)
    test.update(data[:21], groups, covariates=traits)
    test.save(path)
    reloaded = sq.SequentialTest.load(path)
    assert_same(reloaded.result, test.result)
    assert_same(*(x.update(data[21:], groups, covariates=traits) for x in (test, reloaded)))


def test_a_study_of_results_tables_reopens(path):
    table, test = Path(__file__).parent / "cases" / "results_limma.csv", sq.SequentialTest()
    test.update_results(table, sizes=(6, 6))
    test.save(path)
    assert_same(sq.SequentialTest.load(path).result, test.result)


def test_version_2_still_opens_whole():
    """The file holds the first 12 rows of version1.csv, with covariates. Never regenerate it."""
    frame = pd.read_csv(FIXTURES / "version1.csv", index_col=0)
    frame = frame.copy().assign(batch=list("xxyy") * 4, age=np.arange(16.0) % 5 * 1.5)
    given = {"groups": "group", "covariates": ["batch", "age"]}
    result = sq.SequentialTest.load(FIXTURES / "version2.seqlfdr").update(frame[12:], **given)
    fresh = sq.SequentialTest(statistic="moderated", min_effect=0.8).update(frame, **given)
    assert result.history["n"].to_list() == [12, 16]
    pd.testing.assert_frame_equal(result.table, fresh.table, atol=1e-4, check_index_type=False)


def test_version_3_still_opens_whole():
    """The file holds the first 12 rows of version1.csv, as a family. Never regenerate it."""
    data = pd.read_csv(FIXTURES / "version1.csv", index_col=0).drop(columns="group")
    groups = pd.Series(list("abc") * 5 + ["a"], data.index)
    result = sq.SequentialTest.load(FIXTURES / "version3.seqlfdr").update(data[12:], groups)
    options = {"statistic": "moderated", "min_difference": 1, "contrast": ["b - a", "c - a"]}
    fresh = sq.SequentialTest(**options).update(data, groups).table
    assert result.table["symbol"].to_list() == 2 * list(data.columns.str.upper())
    assert list(result.samples.index) == list(data.index)
    pd.testing.assert_frame_equal(
        result.table[list(fresh)], fresh, atol=1e-4, check_index_type=False
    )


def test_version_4_still_opens_whole():
    """The file holds 8 and then 11 rows of version1.csv, and an amendment. Never regenerate it."""
    frame = (
        pd.read_csv(FIXTURES / "version1.csv", index_col=0).copy().assign(batch=list("xxyy") * 4)
    )
    given = {"groups": "group", "covariates": ["batch"]}
    test = sq.SequentialTest.load(FIXTURES / "version4.seqlfdr")
    record = test.result.record
    assert list(record["event"]) == [
        "added",
        "look",
        "added",
        "dropped",
        "note",
        "look",
        "amended",
        "look",
    ]
    assert set(record["date"]) == {"2026-12-25"}
    assert sq.plots.story(test.result)[2].collections  # the forecasts' ranges
    assert test.revise(frame[1:12], **given).record.equals(record)

    result = test.revise(frame[1:], **given)
    assert list(result.record["event"][len(record) :]) == ["added", "look"]
    options = {"statistic": "moderated", "min_difference": 1, "power": 0.8}
    fresh = sq.SequentialTest(**options).update(frame[1:], **given)
    pd.testing.assert_frame_equal(result.table, fresh.table, atol=1e-4, check_index_type=False)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_old_study_can_be_revised_and_says_what_it_could_not_compare(version, path):
    frame = pd.read_csv(FIXTURES / "version1.csv", index_col=0)
    given = {"groups": frame.pop("group")}
    if version == 2:
        given["covariates"] = {"batch": list("xxyy") * 4, "age": np.arange(16.0) % 5 * 1.5}
    if version == 3:
        given["groups"] = pd.Series(list("abc") * 5 + ["a"], frame.index)
    test = sq.SequentialTest.load(FIXTURES / f"version{version}.seqlfdr")
    before = test.result
    assert list(before.record["event"]) == ["look"] * len(before.history)
    assert before.record["date"].isna().all()

    frame.iloc[2, 5] += 1
    test.revise(frame, **given)
    test.save(path)
    after = sq.SequentialTest.load(path).result
    pd.testing.assert_frame_equal(after.history[:-1][list(before.history)], before.history)
    second = "measured again" if version == 3 else "revised"
    assert list(after.record["event"][len(before.record) :]) == ["added", second, "look"]


def test_a_second_writer_cannot_erase_the_first_ones_look(trial, path):
    data, groups = trial
    test = sq.SequentialTest()
    test.update(data[:10], groups)
    test.save(path)
    first, second = sq.SequentialTest.load(path), sq.SequentialTest.load(path)
    first.update(data[10:20], groups)
    second.update(data[20:30], groups)
    first.save(path)
    saved = path.read_bytes()
    for late in (second, test):
        with pytest.raises(ValueError, match="changed by someone else"):
            late.save(path)
    assert path.read_bytes() == saved

    second.save(path, overwrite=True)
    assert_same(sq.SequentialTest.load(path).result, second.result)


def test_saving_replaces_neither_another_study_nor_another_kind_of_file(trial, path):
    other, test = sq.SequentialTest(), sq.SequentialTest(alpha=0.1)
    other.update(trial[0][:10], trial[1])
    test.update(*trial)
    other.save(path)
    table = path.with_name("counts.csv")
    trial[0].to_csv(table)
    for file in (path, table):
        before = file.read_bytes()
        with pytest.raises(ValueError, match="overwrite=True"):
            test.save(file)
        assert file.read_bytes() == before
        test.save(file, overwrite=True)
        assert_same(sq.SequentialTest.load(file).result, test.result)


def test_of_many_writers_at_once_exactly_one_succeeds(trial, path):
    data, groups = trial
    sq.SequentialTest().save(path)
    tests = [sq.SequentialTest.load(path) for _ in range(6)]
    for number, test in enumerate(tests):
        test.update(data[: 10 + number], groups)
    barrier = Barrier(len(tests))

    def save(test):
        barrier.wait()
        test.save(path)

    with ThreadPoolExecutor(len(tests)) as pool:
        errors = [job.exception() for job in [pool.submit(save, test) for test in tests]]
    assert sum("changed by someone else" in str(error) for error in errors) == len(tests) - 1
    assert_same(sq.SequentialTest.load(path).result, tests[errors.index(None)].result)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_loading_and_saving_leave_the_recorded_history_alone(version, path):
    def recorded(file):
        with zipfile.ZipFile(file) as archive:
            return pd.DataFrame(json.loads(archive.read("study.json"))["history"])

    original = FIXTURES / f"version{version}.seqlfdr"
    saved, test = recorded(original), sq.SequentialTest.load(original)
    for name in ("n", "stopped", "reason", "discoveries", "undecided", "pi0"):
        assert test.result.history[name].to_list() == saved[name].to_list()
    test.save(path)
    pd.testing.assert_frame_equal(recorded(path)[saved.columns], saved)


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_the_json_of_an_old_study_agrees_with_its_verdict(version, tmp_path):
    result = sq.SequentialTest.load(FIXTURES / f"version{version}.seqlfdr").result
    result.write(tmp_path / "result.json")
    written = json.loads((tmp_path / "result.json").read_text())
    assert (written["stopped"], written["discoveries"]) == (result.stopped, result.rejected.sum())
    assert written["pi0"] == result.pi0
    assert written["history"][-1]["pi0"] == result.history["pi0"].iloc[-1]


def test_version_5_still_opens_whole():
    """The file holds a t test of depth.csv's first 100 genes, accepted. Never regenerate it."""
    result = sq.SequentialTest.load(FIXTURES / "version5.seqlfdr").result
    assert list(result.record["event"]) == ["added", "check", "look", "note", "accepted", "look"]
    assert list(result.history["reason"] == "check") == [True, False]
    assert "statistic='counts'" in result.warnings[0]
    cases = FIXTURES.parent / "cases/verdicts"
    study = sq.read_study(cases / "depth.csv", cases / "sheet.csv")
    fresh = sq.SequentialTest(statistic="t", accept=["statistic"])
    expected = fresh.update(study.data.iloc[:, :100], study.groups)
    pd.testing.assert_frame_equal(result.table, expected.table, atol=1e-4, check_index_type=False)


def test_an_older_warning_that_is_now_a_check_withholds_the_verdict(tmp_path):
    with zipfile.ZipFile(FIXTURES / "version4.seqlfdr") as old:
        members = {name: old.read(name) for name in old.namelist()}
    header = json.loads(members["study.json"]) | {"notes": {"counts": "Use statistic='counts'."}}
    with zipfile.ZipFile(tmp_path / "warned.seqlfdr", "w") as new:
        for name, content in (members | {"study.json": json.dumps(header)}).items():
            new.writestr(name, content)
    result = sq.SequentialTest.load(tmp_path / "warned.seqlfdr").result
    assert list(result.checks) == ["statistic"]
    assert "check" not in set(result.history["reason"])
