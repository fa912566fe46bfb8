"""`statistic="intensities"`, under limits of detection that are not the model's own."""

import numpy as np
import pandas as pd
import pytest
from error_rates import assert_within_level
from intensities import planted, run, simulated_noise

import seqlfdr as sq
from seqlfdr._statistics import detection

OPTIONS = {"statistic": "intensities", "min_fold_change": 2}


def small_noise(n, rng):
    return simulated_noise(n, rng, m=1500)


def runs_of(each, gaps, count=10):
    generators = np.random.default_rng(0).spawn(count)
    return pd.DataFrame(run(small_noise, each, gaps, rng) for rng in generators)


@pytest.fixture(scope="module")
def proteins():
    """Twelve samples in two groups that take turns, and the true log2 changes."""
    rng = np.random.default_rng(1)
    values, effects = planted(small_noise(12, rng), "noisy limit", rng)
    data = pd.DataFrame(values).add_prefix("p").add_prefix("s", axis=0)
    return data, pd.Series(["a", "b"] * 6, data.index), effects


@pytest.mark.parametrize("gaps", ["sharp limit", "own limits", "chance alone"])
def test_the_fdr_holds_and_no_fewer_are_found_than_by_the_moderated_test(gaps):
    runs = runs_of(4, gaps)
    assert_within_level(runs["fdr"], 0.05)
    assert runs["gain"].mean() > -3 * runs["gain"].sem()


def test_proteins_seen_in_one_group_are_found():
    assert runs_of(6, "limit and chance", 5)["one_group"].mean() > 0.85


def test_empty_cells_are_zeros_and_loading_does_not_matter(proteins):
    data, groups, _ = proteins
    result = sq.SequentialTest(**OPTIONS).update(data, groups)
    gaps = sq.SequentialTest(**OPTIONS).update(data.mask(data == 0), groups)
    np.testing.assert_array_equal(gaps.z, result.z)
    loaded = data.mul(np.where(groups == "b", 8, 1), axis=0)
    np.testing.assert_allclose(
        sq.SequentialTest(**OPTIONS).update(loaded, groups).z, result.z, atol=0.05
    )


@pytest.mark.parametrize("batches", [1, 3])
def test_stand_ins_give_the_scores_of_the_samples_themselves(monkeypatch, batches):
    rng = np.random.default_rng(0)
    values, _ = planted(simulated_noise(240, rng, m=300), "limit and chance", rng)
    values[0, 30:] = 0  # a failed run, whose height is far from all the others
    groups = np.arange(240) % 2
    covariates = {"batch": rng.choice(list("xyz")[:batches], 240)} if batches > 1 else None
    quick = sq.SequentialTest(**OPTIONS).update(values, groups, covariates=covariates)

    def themselves(rows, heights):
        return detection._StandIns(rows, heights, np.eye(len(rows)))

    monkeypatch.setattr(detection, "_stand_ins", themselves)
    plain = sq.SequentialTest(**OPTIONS).update(values, groups, covariates=covariates)
    assert not np.array_equal(quick.z, plain.z, equal_nan=True)
    np.testing.assert_allclose(quick.z, plain.z, atol=1e-4)


def test_the_table_counts_detections_and_marks_bounds(proteins):
    data, groups, effects = proteins
    table = sq.SequentialTest(**OPTIONS).update(data, groups).table
    seen = (data > 0).groupby(groups).sum()
    assert (table[["detected_a", "detected_b"]].to_numpy() == seen.T.to_numpy()).all()
    whole_or_none = (seen.max() == 6) & (seen.min() == 0)
    assert whole_or_none.sum() > 5
    assert table["bound"][whole_or_none].all()
    assert not table["bound"][seen.min() > 0].any()
    signs = np.sign(table["estimate"] * effects)
    assert (signs[whole_or_none & (effects != 0)] == 1).all()


def test_a_covariate_takes_out_a_batch(proteins):
    data, groups, effects = proteins
    batches = pd.Series(["x"] * 6 + ["y"] * 6, data.index, name="batch")
    shifts = np.random.default_rng(2).normal(0, 1.5, data.shape[1])
    shifted = data * 2 ** np.outer(batches == "y", shifts)
    adjusted = sq.SequentialTest(**OPTIONS).update(shifted, groups, covariates=batches).rejected
    ignored = sq.SequentialTest(**OPTIONS).update(shifted, groups).rejected
    assert adjusted[effects != 0].sum() > 1.2 * ignored[effects != 0].sum()
    assert adjusted[effects == 0].sum() < 0.15 * adjusted.sum()


def test_controls_set_the_scale(proteins):
    data, groups, effects = proteins
    controls = data.columns[(effects == 0) & (data > 0).all()][:30]
    raised = data.copy()
    raised.loc[groups == "b", data.columns.difference(controls)] *= 4
    table = sq.SequentialTest(controls=controls, **OPTIONS).update(raised, groups).table
    assert table["estimate"][effects == 0].median() == pytest.approx(2, abs=0.2)


def test_a_contrast_among_three_groups(proteins):
    data, groups, effects = proteins
    three = groups.mask(data.index.isin(["s0", "s2", "s4"]), "c")
    test = sq.SequentialTest(contrast=["b - a", "c - a"], **OPTIONS)
    found = test.update(data, three).by_contrast["discoveries"]
    assert found["b - a"] > 0.4 * np.count_nonzero(effects)
    assert found["c - a"] < 0.1 * found["b - a"]


def test_a_saved_study_goes_on_as_if_never_saved(proteins, tmp_path):
    data, groups, _ = proteins
    test = sq.SequentialTest(**OPTIONS)
    test.update(data[:8], groups)
    test.save(tmp_path / "p.seqlfdr")
    later = sq.SequentialTest.load(tmp_path / "p.seqlfdr").update(data[8:], groups)
    whole = sq.SequentialTest(**OPTIONS).update(data, groups)
    pd.testing.assert_frame_equal(later.table, whole.table)


def test_the_pull_downs_find_their_baits(shared, look, tmp_path, monkeypatch):
    monkeypatch.chdir(shared / "data/files")
    asked = "UbiLength_proteinGroups.txt.gz --samples UbiLength_samples.csv --keep Ctrl Ubi6"
    asked += " --min-fold-change 4"
    look(f"{asked} --statistic intensities --out {tmp_path / 'p.csv'}")
    table = pd.read_csv(tmp_path / "p.csv")
    pulled_down = table.query("detected_Ubi6 == 3 and detected_Ctrl == 0")
    assert {"USP5", "RNF31"} <= set(pulled_down["Gene names"])
    assert pulled_down["rejected"].all()

    withheld = look(f"{asked} --statistic moderated --transform log2", status=4)
    assert "--statistic intensities" in withheld
