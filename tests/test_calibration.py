"""Small versions of the default rule's statistical claims. benchmarks/calibrate.py has the rest."""

import numpy as np
import pandas as pd
import pytest
from error_rates import assert_within_level
from scipy import stats

import seqlfdr as sq


def model(effects, pi1):
    return sq.TwoGroupModel(stats.norm(), [stats.norm(effect) for effect in effects], pi1=pi1)


@pytest.mark.parametrize(
    ("m", "pi1", "runs"), [(100, 0.12, 120), (100, 0.9, 60), (1000, 0.2, 30), (1000, 0.8, 30)]
)
def test_the_levels_hold_without_a_pilot(m, pi1, runs):
    rule = sq.DataDrivenRule(min_effect=0.4, batch_size=2)
    outcome = sq.simulate(model([0.5, -1], pi1), rule, m=m, runs=runs, seed=0)
    assert_within_level(outcome.table["fdp"], 0.05)
    assert_within_level(outcome.table["fnp"], 0.10)


@pytest.mark.parametrize(
    "counts",
    [[300] * 3 + [24] * 2997, [24] * 1500 + [300] * 1500, np.geomspace(4, 400, 3000).round()],
    ids=["three well seen", "half well seen", "a hundredfold range"],
)
def test_fdr_holds_with_unequal_information(counts):
    rng, signal, fdp = np.random.default_rng(0), np.arange(3000) % 5 == 4, []
    for _ in range(20):
        data = rng.normal(signal * rng.choice([-1, 1], 3000), size=(int(max(counts)), 3000))
        data[np.arange(len(data))[:, None] >= counts] = np.nan
        result = sq.SequentialTest(min_effect=0.5, split="most", accept=["retired"]).update(data)
        fdp.append(np.mean(~signal[result.rejected]))
    assert_within_level(fdp, 0.05)
    assert np.mean(fdp) > 0.045 - 3 * stats.sem(fdp)


def test_power_finds_rare_signals():
    rule = sq.DataDrivenRule(min_effect=0.4, power=0.8, batch_size=5)
    outcome = sq.simulate(model([0.5], 0.02), rule, m=1000, runs=50, seed=0)
    assert_within_level(1 - outcome.table["power"], 0.2)
    assert_within_level(outcome.table["fdp"], 0.05)


def test_a_study_with_no_signal_ends():
    rng = np.random.default_rng(0)
    results = [
        sq.sequential_test(rng.normal(size=(400, 300)), batch_size=10, min_effect=0.5, power=0.8)
        for _ in range(20)
    ]
    empty = [result for result in results if result.reason == "nothing to find"]
    assert all(result.stopped for result in results)
    assert len(empty) >= stats.binom.ppf(0.001, 20, 0.95)
    assert "nothing was found that changed by 0.5 standard" in " ".join(str(empty[0]).split())


def test_the_levels_hold_on_real_noise(shared):
    study = sq.read_study(shared / "data/golub.csv.gz", shared / "data/golub_samples.csv")
    residuals = study.data - study.data.groupby(study.groups).transform("mean")
    noise = (residuals / residuals.std()).to_numpy()
    rng = np.random.default_rng(0)
    fdp, fnp = [], []
    for _ in range(25):
        signal, groups = rng.random(7129) < 0.2, np.arange(72) % 2
        data = rng.permutation(noise) + np.outer(groups, signal * rng.choice([-1, 1], 7129))
        result = sq.sequential_test(data, groups, min_effect=0.8, batch_size=4)
        assert result.stopped
        fdp.append(np.mean(~signal[result.rejected]))
        fnp.append(np.mean(signal[~result.rejected]))
    assert_within_level(fdp, 0.05)
    assert_within_level(fnp, 0.10)


def test_independent_streams_are_left_alone(trial):
    auto, none = (sq.sequential_test(*trial, min_effect=0.8, factors=f) for f in ("auto", 0))
    pd.testing.assert_frame_equal(auto.history, none.history, atol=1e-5)
    pd.testing.assert_frame_equal(auto.table, none.table, atol=1e-5)


def test_correlation_widens_the_range_of_pi0_and_warns():
    rng = np.random.default_rng(0)
    data = rng.normal(0.4 * (np.arange(1000) < 300), size=(60, 1000)) + rng.normal(0, 0.5, (60, 1))
    with pytest.warns(sq.SeqlfdrWarning, match="features are correlated"):
        watched = sq.SequentialTest().update(data)
    unwatched = sq.SequentialTest(factors=0).update(data)
    assert np.ptp(watched.pi0_range) > np.ptp(unwatched.pi0_range)
    assert watched.rejected.sum() < unwatched.rejected.sum()


def test_auto_changes_no_score(correlated_trial):
    with pytest.warns(sq.SeqlfdrWarning, match="features are correlated"):
        auto = sq.SequentialTest().update(*correlated_trial)
    assert auto.z == pytest.approx(sq.SequentialTest(factors=0).update(*correlated_trial).z)


def test_the_forecast_covers_the_stop():
    covered = []
    for seed in range(15):
        data = model([0.5], 0.3).sample(m=500, n=120, seed=seed).data
        test = sq.SequentialTest(min_effect=0.4)
        forecast = test.update(data[:15]).forecast
        more = next(k for k, unit in enumerate(data[15:], 1) if test.update(unit).stopped)
        covered.append(forecast.low <= more <= forecast.high < 100)
    assert sum(covered) >= stats.binom.ppf(0.005, 15, 0.8)


def test_a_plain_t_pilot_does_not_take_its_noisiest_features_at_their_word():
    groups = np.arange(6) % 2
    for seed in range(5):
        data = np.random.default_rng(seed).normal(np.outer(groups, 2 * (np.arange(1000) < 200)))
        plain, moderated = (
            sq.SequentialTest(statistic=x, min_difference=1).update(data, groups).forecast.median
            for x in ("t", "moderated")
        )
        assert plain == pytest.approx(moderated, abs=6)  # it finds less, so its pilot is worth less


@pytest.mark.parametrize("statistic", ["t", "moderated"])
def test_a_million_borrowed_degrees_of_freedom_leave_the_forecast_alone(statistic):
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], 3)
    noise = rng.normal(size=(2, 3, 300_000))
    centred = noise - noise.mean(axis=1, keepdims=True)
    noise += centred / centred.std(axis=1, ddof=1, keepdims=True) - centred  # equal variances
    data = np.vstack(noise) + np.outer(groups, 2 * (np.arange(300_000) % 5 == 0))
    few, many = (
        sq.SequentialTest(statistic=statistic, min_difference=1).update(part, groups).forecast
        for part in (data[:, :10_000], data)
    )
    assert many.median == pytest.approx(few.median, rel=0.15)
