"""The lfdr estimators against the authors' values, the truth, and awkward scores."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import seqlfdr as sq

both_methods = pytest.mark.parametrize("method", ["mixture", "kernel"])
NOISE = np.random.default_rng(0).normal(size=2000)
MIXED = NOISE + 3 * (np.arange(2000) < 400)


@pytest.mark.parametrize("name", ["sparse", "dense", "bimodal", "prostate"])
def test_the_kernel_estimate_matches_the_authors(shared, name):
    reference = pd.read_csv(shared / "reference" / f"lfdr_{name}.csv")
    fit = sq.estimate_lfdr(reference["z"], method="kernel")
    assert fit.pi0 == pytest.approx(reference["pi0"][0], abs=0.01)
    assert (fit.lfdr - reference["lfdr"]).abs().max() < 0.01


def test_the_other_pi0_estimators_match_their_formulas():
    def pi0(name):
        return sq.estimate_lfdr(MIXED, method="kernel", pi0_estimator=name).pi0

    closed_form = 2000**-0.9 * np.cos(np.sqrt(0.2 * np.log(2000)) * MIXED).sum()
    assert pi0("cai-jin") == pytest.approx(closed_form, abs=1e-3)
    assert pi0("storey") == (np.sum(2 * stats.norm.sf(abs(MIXED)) > 0.5) + 1) / 1000


@pytest.mark.parametrize(
    ("shifts", "shares", "best_rival"),
    [([0, 2.6], [0.8, 0.2], 0.036), ([0, 2.85], [0.2, 0.8], 0.043)],
)
def test_the_default_is_accurate(shifts, shares, best_rival):
    rng, errors = np.random.default_rng(0), []
    for _ in range(60):
        z = rng.normal(rng.choice(shifts, 1000, p=shares))
        parts = shares * stats.norm.pdf(z[:, None], shifts)
        errors.append(
            np.sqrt(np.mean((sq.estimate_lfdr(z).lfdr - parts[:, 0] / parts.sum(1)) ** 2))
        )
    assert np.mean(errors) + 2 * stats.sem(errors) < best_rival


@both_methods
@pytest.mark.parametrize("outlier", [40, -1e3, 1e300])
def test_one_enormous_score_leaves_the_others_alone(method, outlier):
    before = sq.estimate_lfdr(MIXED, method=method).lfdr
    after = sq.estimate_lfdr(np.append(MIXED, outlier), method=method).lfdr
    assert sq.decide(after).rejected[-1]
    assert after[:-1] == pytest.approx(before, abs=0.01)


@both_methods
@pytest.mark.parametrize("n_effective", [4, 30, 400])
def test_one_enormous_score_among_nulls_is_a_discovery(method, n_effective):
    test = sq.SequentialTest(method=method, pilot=1)
    result = test.update_scores(np.append(np.tile(NOISE, 20), 50), n_effective=n_effective)
    assert np.flatnonzero(result.rejected).tolist() == [40_000]


@both_methods
def test_one_sided_fits_ignore_the_wrong_side(method):
    z = np.append(MIXED, [-6, -7])
    up = sq.estimate_lfdr(z, method=method, alternative="greater").lfdr
    down = sq.estimate_lfdr(-z, method=method, alternative="less").lfdr
    assert up[-2:].min() > 0.9
    assert up[z > 4.5].max() < 0.01
    assert down == pytest.approx(up, abs=0.01)


@both_methods
def test_all_null_and_all_signal(method):
    assert not sq.decide(sq.estimate_lfdr(NOISE, method=method).lfdr).rejected.any()
    assert sq.decide(sq.estimate_lfdr(NOISE + 7, method=method).lfdr).rejected.all()


@both_methods
@pytest.mark.parametrize(
    "z",
    [[0.0], [9.0], [-1.0, 2.0], NOISE[:20], np.zeros(500), MIXED.round(), MIXED[abs(MIXED) > 2]],
    ids=["one", "one signal", "two", "twenty", "constant", "ties", "filtered"],
)
def test_awkward_scores_give_ordered_probabilities(method, z):
    fit = sq.estimate_lfdr(z, method=method)
    assert fit.converged
    assert 0 <= fit.pi0 <= 1
    assert np.all((fit.lfdr >= 0) & (fit.lfdr <= 1))
    assert pd.Series(fit.lfdr).groupby(np.asarray(z)).nunique().max() == 1


@given(
    st.lists(st.floats(-1e300, 1e300) | st.floats(-6, 6), min_size=1, max_size=40),
    st.sampled_from(["mixture", "kernel"]),
    st.sampled_from(["two-sided", "greater", "less"]),
    st.floats(1e-4, 100),
)
def test_any_scores_give_probabilities_in_any_order(z, method, alternative, min_shift):
    options = {"method": method, "alternative": alternative, "min_shift": min_shift}
    fit = sq.estimate_lfdr(z, **options)
    assert fit.converged
    assert np.all((fit.lfdr >= 0) & (fit.lfdr <= 1))
    assert sq.estimate_lfdr(z[::-1], **options).lfdr[::-1] == pytest.approx(fit.lfdr, abs=1e-9)


def test_bad_scores_are_named():
    with pytest.raises(ValueError, match="inf.*'b'"):
        sq.estimate_lfdr(pd.Series({"a": 1, "b": np.inf}))
    with pytest.warns(sq.SeqlfdrWarning, match="p-values"):
        sq.estimate_lfdr(stats.norm.cdf(NOISE))
