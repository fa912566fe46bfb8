"""Studies in which a person or animal gives several samples."""

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import subjects as several
from error_rates import assert_within_level
from hypothesis import given, settings
from hypothesis import strategies as st
from intensities import real_logs
from parts_subjects import centred_groups
from scipy import stats

import seqlfdr as sq
from seqlfdr._statistics.linear_model import Design, indicators, residual_variance
from seqlfdr._statistics.subjects import fit_design

ARMS = "(disease.m0+disease.m3)/2-(normal.m0+normal.m3)/2"
VISITS = f"visits.csv --min-fold-change 2 --group condition visit --contrast {ARMS} --samples"


def made_up(subjects, multiples, statistic="moderated", m=400, seed=0):
    """The first tenth of the features change, and each has its own correlation."""
    rng, subject = np.random.default_rng(seed), pd.factorize(np.asarray(subjects))[0]
    logs = rng.normal(0, rng.uniform(0, 0.8, m), (subject.max() + 1, m))[subject]
    logs += rng.normal(rng.normal(9, 1, m), 0.3, logs.shape)
    logs += np.outer(multiples, 1.5 * (np.arange(m) < m / 10) * rng.choice([-1, 1], m))
    values = {"counts": rng.poisson(2**logs), "intensities": 2 ** (logs + 12)}.get(statistic, logs)
    return pd.DataFrame(values).add_prefix("g").add_prefix("s", axis=0)


@pytest.fixture(scope="module")
def clinic():
    """Twelve patients in two arms, with one to three samples each."""
    number = np.repeat(np.arange(12), [1, 2, 3] * 4)
    sheet = pd.DataFrame(
        {"patient": [f"p{x}" for x in number], "arm": np.array([*"ab"])[number % 2]}
    )
    data = made_up(number, number % 2)
    return data, sheet.set_axis(data.index)


@pytest.fixture
def cases(root, tmp_path, monkeypatch):
    folder = Path(shutil.copytree(root / "tests/cases/verdicts", tmp_path / "verdicts"))
    monkeypatch.chdir(folder)
    return folder


def looked(data, groups=None, options=None, **design):
    return sq.SequentialTest(min_fold_change=2, **options or {}).update(data, groups, **design)


def plain_fit(y, model, subjects, rho):
    """The estimate, and each kind of variance with its df, from whole matrices."""
    seen = ~np.isnan(y)
    y, model, members = y[seen], model[seen], np.equal.outer(np.unique(subjects), subjects[seen])
    phi = (1 - rho) * np.eye(y.size) + rho * (members.T @ members)
    solver = np.linalg.pinv(model.T @ np.linalg.solve(phi, model)) @ model.T @ np.linalg.inv(phi)
    parts = members * solver[-1]
    pulls = parts @ (np.eye(y.size) - model @ solver)
    shares, variances = np.diag(parts @ phi @ parts.T), np.diag(pulls @ phi @ pulls.T)
    tells = variances > 1e-9 * shares.sum()
    standard = pulls[tells] / np.sqrt(variances[tells, None])
    found = [solver[-1] @ y]
    for weights in (shares[tells], np.ones(tells.sum())):
        weights = weights / weights.sum()
        df = 1 / (weights @ (standard @ phi @ standard.T) ** 2 @ weights)
        found += [shares.sum() * weights @ (standard @ y) ** 2, df]
    own = np.vstack([members, parts]).T
    residuals = y - model @ solver @ y
    spare = residuals - own @ np.linalg.lstsq(own, residuals, rcond=1e-7)[0]
    df = y.size - np.linalg.matrix_rank(own, 1e-7)
    return [*found, spare @ spare / df if df else np.nan, df]


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["between", "within", "dose"]), st.booleans())
def test_the_fit_is_that_of_whole_matrices(seed, kind, adjusted):
    rng = np.random.default_rng(seed)
    subjects = np.repeat(np.arange(10), rng.integers(1, 5, 10))
    n = subjects.size
    tested = {"between": subjects % 2, "within": np.arange(n) % 2, "dose": rng.random(n)}[kind]
    covariates = {"batch": list(rng.choice([*"xyz"], n)), "age": list(subjects**2.0)}
    values = rng.normal(size=(10, 12))[subjects] + rng.normal(size=(n, 12))
    values[:, 6:][rng.random((n, 6)) < 0.15] = np.nan
    design = Design.of(tested, covariates if adjusted else {}, n)
    fit = fit_design(values, replace(design, subjects=indicators(subjects)))
    rho = fit.robust.between / (fit.robust.between + fit.robust.within)
    others = [pd.get_dummies(covariates["batch"]), subjects**2.0] if adjusted else [np.ones(n)]
    model = np.column_stack([*others, tested]).astype(float)
    variances = np.array([fit.robust.variance, residual_variance(fit)]) / fit.n_effective
    ours = [fit.estimate, variances[0], fit.robust.df, variances[1], fit.df]
    ours += [fit.robust.spare, fit.robust.spare_df]
    for y, found in zip(values.T, np.transpose(ours), strict=True):
        assert found == pytest.approx(plain_fit(y, model, subjects, rho), rel=1e-5, nan_ok=True)


def test_features_that_do_not_vary_or_lack_a_group_have_no_test():
    pair, side = np.arange(12) // 2, np.arange(12) % 2
    data = made_up(pair, side)
    data["g0"], data["g1"], data["g2"], data["g3"] = 7.0, pair * 0.7, np.nan, pair * 0.7 + side
    data.loc[side == 1, "g4"] = np.nan
    for statistic in ("t", "moderated"):
        z = looked(data, side, {"statistic": statistic}, subjects=pair).z
        assert np.isnan(z[:5]).tolist() == [True, True, True, False, True]
        assert z[3] > 2


@pytest.mark.parametrize("statistic", ["t", "moderated", "normalised", "counts", "intensities"])
def test_whole_pairs_give_the_paired_test(statistic):
    pair, side = [f"p{k // 2}" for k in range(12)], np.arange(12) % 2
    data = made_up(pair, side, statistic)
    for threshold in ({"min_fold_change": 2}, {"min_effect": 1}):
        test = partial(sq.SequentialTest, statistic=statistic, **threshold)
        ours = test().update(data, side, subjects=pair)
        paired = test().update(data, side, covariates={"pair": pair})
        pd.testing.assert_frame_equal(ours.table, paired.table, atol=1e-4)
        assert ours.forecast == paired.forecast


def test_subjects_with_one_sample_each_change_nothing(clinic):
    data, sheet = clinic
    assert np.array_equal(
        looked(data, sheet["arm"], subjects=data.index).z, looked(data, sheet["arm"]).z
    )


def test_repeats_tell_which_features_are_noisy():
    mouse = np.arange(24) // 3
    data = made_up(mouse, mouse % 2, m=4000) * np.random.default_rng(0).lognormal(0, 0.6, 4000)
    test = partial(sq.SequentialTest, statistic="moderated", min_difference=1)
    ours = test().update(data, mouse % 2, subjects=mouse + 10)
    averaged = test().update(data.groupby(mouse).mean(), np.arange(8) % 2)
    assert ours.table["estimate"].to_numpy() == pytest.approx(averaged.table["estimate"])
    gain = (np.abs(ours.z) - np.abs(averaged.z))[:400]
    assert gain.mean() > 3 * stats.sem(gain)
    assert stats.kstest(ours.z[400:], "norm").pvalue > 0.001


def test_one_group_is_tested_by_its_subjects():
    mouse = np.arange(18) // 3
    data = made_up(mouse, np.zeros(18)) - 9
    z = sq.SequentialTest(statistic="t").update(data, subjects=mouse).z
    p = stats.ttest_1samp(data.groupby(mouse).mean(), 0).pvalue
    assert 2 * stats.norm.sf(np.abs(z)) == pytest.approx(p, rel=1e-5)


@settings(max_examples=10)
@given(st.permutations(range(24)), st.integers(1, 23))
def test_later_batches_may_bring_new_subjects_or_more_visits(clinic, order, cut):
    data, sheet = clinic
    test = sq.SequentialTest(min_fold_change=2)
    for rows in (order[:cut], order[cut:]):
        result = test.update(data.iloc[rows], sheet["arm"], subjects=sheet["patient"])
    assert np.array_equal(result.z, looked(data, sheet["arm"], subjects=sheet["patient"]).z)


def test_subjects_can_be_named_in_any_way(clinic):
    data, sheet = clinic
    expected = looked(data, sheet["arm"], subjects=sheet["patient"][::-1]).z
    for result in (
        looked(data.join(sheet), "arm", subjects="patient"),
        looked(data.join(sheet), "arm", subjects="patient", covariates=["patient"]),
        looked(data, sheet["arm"], subjects=sheet["patient"].to_dict()),
        looked(data, sheet["arm"], subjects=sheet["patient"].str[1:].astype(float).to_list()),
        looked(sq.Study(data, sheet["arm"], traits=sheet[["patient"]]), subjects="patient"),
        sq.sequential_test(data, sheet["arm"], subjects=sheet["patient"], batch_size=24),
    ):
        assert result.z == pytest.approx(expected)


@pytest.mark.parametrize(
    ("subjects", "options", "message"),
    [
        (["a", "b"], {}, "subjects has 2 labels but data has 24"),
        ([*"ab" * 11, "c", None], {}, "subjects has no value at .*s23"),
        (np.ones((24, 2)), {}, "one label a sample"),
        ("donor", {}, "subjects names 'donor', but data has no such column"),
        (range(24), {"statistic": "welch"}, "subjects need statistic"),
        (range(24), {"retire": True}, "retire cannot go with subjects"),
    ],
)
def test_subjects_that_cannot_be_used_are_refused(clinic, subjects, options, message):
    with pytest.raises(ValueError, match=message):
        sq.SequentialTest(**options).update(clinic[0], clinic[1]["arm"], subjects=subjects)


def test_subjects_cannot_come_or_go_unnoticed(clinic):
    data, sheet = clinic
    arm, patient = sheet["arm"], sheet["patient"]
    test = sq.SequentialTest(min_fold_change=2)
    test.update(data[:20], arm)
    with pytest.raises(ValueError, match="with every update or with none"):
        test.update(data[20:], arm, subjects=patient)
    with pytest.raises(ValueError, match="subject from none to"):
        test.revise(data, arm, subjects=patient)
    test.revise(data, arm, subjects=patient, note="they were visits")
    with pytest.raises(ValueError, match="give them again"):
        test.revise(data, arm)
    mended = test.revise(data, arm, subjects=patient.mask(data.index == "s0", "p2"))
    assert "'s0' (subject from p0 to p2)" in " ".join(mended.record["detail"])
    assert test.revise(data, arm, subjects=[], note="no").more_subjects is None


def test_a_saved_study_keeps_its_subjects(clinic, tmp_path):
    data, sheet = clinic
    test = sq.SequentialTest(min_fold_change=2)
    test.update(data[:20], sheet["arm"], subjects=sheet["patient"])
    test.save(tmp_path / "s.seqlfdr")
    loaded = sq.SequentialTest.load(tmp_path / "s.seqlfdr")
    ours, theirs = (
        x.update(data[20:], sheet["arm"], subjects=sheet["patient"]) for x in (test, loaded)
    )
    pd.testing.assert_frame_equal(ours.table, theirs.table, check_exact=True)


def test_a_random_replay_takes_whole_subjects(clinic):
    data, sheet = clinic
    result = sq.sequential_test(
        data, sheet["arm"], subjects=sheet["patient"], order="random", seed=0
    )
    steps = np.diff([0, *result.history["n"]])
    assert sorted(steps) == sorted([1, 2, 3] * 4)


@pytest.mark.parametrize(
    ("subjects", "design", "advice"),
    [
        ("aaabbbcccddd", {"groups": [0] * 6 + [1] * 6}, "0 has 2 and 1 has 2, and it takes 3"),
        ("aabbccddeeee", {"groups": [*"xxxxxxxxyyyy"]}, "y has 1, and"),
        ("aaaaaabbbbbb", {"groups": [*"xy"] * 6}, "x has 2 and y has 2"),
        ("aaabbbcccddd", {"exposure": np.arange(12) // 3}, "the study has 4, and it takes 6"),
    ],
)
def test_too_few_subjects_claim_nothing(subjects, design, advice):
    (tested,) = design.values()
    result = looked(
        made_up([*subjects], 3 * pd.factorize(np.array(tested))[0]), subjects=[*subjects], **design
    )
    assert (result.stopped, result.rejected.any(), result.checks) == (False, False, {})
    assert result.table["p"].isna().all()
    assert result.table["estimate"].notna().all()
    assert str(result).startswith("CONTINUE")
    assert f"Collect more subjects: {advice}" in " ".join(str(result).split())


def test_the_verdict_the_forecast_and_the_plans_count_subjects(cases, result_of):
    written = result_of(f"{VISITS} visits_sheet.csv --subject subject")
    assert "20 samples from 10 subjects" in written["verdict"]
    assert "more subjects" in written["verdict_fields"]["by_threshold"]["2-fold"]
    assert written["more_samples"] == {x: 2 * n for x, n in written["more_subjects"].items()}
    assert f"{written['more_subjects']['median']} more subjects" in written["verdict"]

    study = sq.read_study("visits.csv", "visits_sheet.csv", group="condition", subject="subject")
    result = looked(study)
    assert result.what_if([24, 40])["subjects"].to_list() == [12, 20]
    cheapest = result.best_designs(sample_cost=10, added=True).iloc[0]
    assert cheapest["subjects"] == 10 + result.more_subjects.median
    result.write("report.html", sample_cost=10)
    assert " new subjects" in (cases / "report.html").read_text("utf-8")


def test_the_command_remembers_the_subject(cases, result_of, look):
    first = result_of(f"{VISITS} visits_sheet.csv --subject subject --study s.seqlfdr")
    again = "visits.csv --samples visits_sheet.csv --study s.seqlfdr"
    assert result_of(again)["table"] == first["table"]
    assert "subject from subject to none" in look(f"{again} --unset subject", status=1)


def test_subjects_who_are_numbered_afresh_are_not_taken_for_pairs(cases, result_of):
    clean = result_of(f"{VISITS} visits_sheet.csv --subject subject")
    afresh = result_of(f"{VISITS} visits_renumbered_sheet.csv --subject subject")
    pd.testing.assert_frame_equal(pd.DataFrame(afresh["table"]), pd.DataFrame(clean["table"]))
    assert "each arm has its own" in afresh["verdict_fields"]["remarks"]["Compared"]


def test_labels_that_both_groups_share_are_pairs_only_if_they_are_alike():
    number, side = np.repeat([*"ABCDEF"], 2), np.arange(12) % 2
    pairs, strangers = made_up(number, side), made_up(np.arange(12), side)
    assert "from 6 subjects" in str(looked(pairs, side, subjects=number))
    assert np.array_equal(looked(strangers, side, subjects=number).z, looked(strangers, side).z)


def test_real_pairs_who_are_hardly_alike_stay_pairs(shared):
    lyme = sq.read_study(*(shared / "data" / x for x in ("lyme.csv.gz", "lyme_samples.csv")))
    number = pd.factorize(lyme.traits["patient"])[0] + 1
    for count in (4, 6, 10, 26):
        rows = number <= count
        result = looked(np.log2(lyme.data[rows] + 1), lyme.groups, subjects=number[rows])
        assert f"from {count} subjects" in str(result)


def test_gaps_that_a_subjects_samples_share_count_once():
    subject, shares = np.arange(32) // 4, []
    for seed in range(25):
        data = made_up(subject, subject % 2, "intensities", m=600, seed=seed)
        data *= np.random.default_rng(seed + 100).random((8, 600))[subject] > 0.3
        rejected = looked(data, subject % 2, subjects=subject).rejected
        shares.append(rejected[60:].sum() / max(rejected.sum(), 1))
    assert_within_level(shares, 0.05)


def test_donors_in_both_conditions_are_paired_without_being_asked(tmp_path):
    cells = np.arange(8 * 2 * 12)
    sheet = pd.DataFrame(
        {"donor": cells % 4 + 101, "group": cells // 4 % 2, "type": cells // 8 % 2}
    )
    data = made_up(sheet["donor"], sheet["group"], "counts") // 40
    data.T.to_csv(tmp_path / "cells.csv", index_label="gene")
    sheet.set_axis(data.index).to_csv(tmp_path / "sheet.csv", index_label="sample")
    given = {"samples": tmp_path / "sheet.csv", "unit": "donor", "min_fold_change": 2}
    unasked = sq.look_by(tmp_path / "cells.csv", "type", **given)
    asked = sq.look_by(tmp_path / "cells.csv", "type", covariates="donor", **given)
    assert unasked.table["rejected"].any()
    pd.testing.assert_frame_equal(unasked.table, asked.table, atol=1e-4)
    assert unasked.summary["donors"].to_list() == [4, 4]


def test_what_is_constant_within_subjects_is_not_taken_for_a_batch():
    patient = np.arange(40) // 4
    for seed in range(10):
        rng = np.random.default_rng(seed)
        data = made_up(patient, patient % 2, seed=seed)
        traits = {"plate": rng.integers(3, size=10), "ward": rng.integers(4, size=10)}
        traits = pd.DataFrame(traits | {"donor": range(10)}).take(patient).set_axis(data.index)
        study = sq.Study(data, pd.Series(patient % 2, data.index), traits=traits)
        assert looked(study, subjects=patient).checks == {}
    traits["plate"] = np.isin(patient, [0, 1, 3, 5, 7])
    data.loc[traits["plate"]] += rng.normal(0, 1.5, 400)
    study = sq.Study(data, study.groups, traits=traits)
    assert list(looked(study, subjects=patient).checks) == ["batch"]


@pytest.mark.parametrize("design", ["Two arms", "Within subjects", "Broken pairs"])
def test_the_fdr_holds_on_real_noise_with_four_subjects_a_group(shared, design):
    logs = centred_groups(shared / "data", "breast_expression")
    run = partial(several.run, logs, "moderated", several.DESIGNS[design], 4)
    runs = pd.DataFrame(map(run, np.random.default_rng(0).spawn(50)))
    assert_within_level(runs["fdr"], 0.05)
    assert runs["gain"].mean() > -2 * runs["gain"].sem()
    assert design != "Two arms" or runs["ignoring_fdr"].mean() > 0.2


def test_a_subject_whose_protein_is_too_low_counts_once(shared):
    logs = real_logs(shared / "data", "heart")[:, :800]
    run = partial(several.run, logs, "intensities", several.DESIGNS["Two arms"], 4)
    runs = pd.DataFrame(map(run, np.random.default_rng(0).spawn(90)))
    assert_within_level(runs["fdr"], 0.05)


def test_the_power_holds_at_the_stop(shared):
    logs = centred_groups(shared / "data", "breast_expression")
    run = partial(several.to_stop, logs, "moderated", several.DESIGNS["Two arms"])
    runs = pd.DataFrame(map(run, np.random.default_rng(0).spawn(40)))
    assert runs["stopped"].all()
    assert_within_level(1 - runs["power"], 0.1)
    assert_within_level(runs["fdr"], 0.05)


def test_the_fdr_holds_when_one_extreme_dose_carries_the_slope(shared):
    noise, shares = centred_groups(shared / "data", "breast_expression"), []
    noise /= np.median(noise.std(axis=0))
    for rng in np.random.default_rng(0).spawn(60):
        dose = np.append(rng.random(19), 6)
        slopes = rng.exponential(1, 645) * rng.choice([-1, 0, 1], 645, p=[0.05, 0.9, 0.05])
        data = rng.permutation(noise)[:20] + np.outer(dose, slopes)
        rejected = sq.SequentialTest(min_difference=1).update(data, exposure=dose).rejected
        shares.append(rejected[slopes == 0].sum() / max(rejected.sum(), 1))
    assert_within_level(shares, 0.05)
