"""The default rule when effects come in all sizes, in real studies and in simulated ones."""

import numpy as np
import pandas as pd
import populations
import pytest
from error_rates import assert_within_level
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import seqlfdr as sq


def resampled(population, runs, **options):
    generators = np.random.default_rng(0).spawn(runs)
    options = {"min_effect": 0.5} | options
    return pd.DataFrame(populations.run(population, options, rng) for rng in generators)


def real(shared, name, nulls):
    return populations.Population.of(*populations.read_groups(shared / "data", name), nulls)


def assert_levels_hold(runs):
    assert runs["stopped"].all()
    assert_within_level(runs["fdr"], 0.05)
    assert_within_level(runs["fnr"], 0.10)


@pytest.mark.parametrize(
    ("name", "nulls", "most_units"),
    [("breast_expression", False, 150), ("breast_methylation", True, 170), ("golub", True, 150)],
)
def test_the_levels_hold_on_a_real_population(shared, name, nulls, most_units):
    runs = resampled(real(shared, name, nulls), 20)
    assert_levels_hold(runs)
    assert runs["asn"].mean() < most_units + 2 * runs["asn"].sem()
    assert runs["early"].sum() > 0.9 * runs["early_bh"].sum()


def test_power_counts_only_large_effects(shared):
    runs = resampled(real(shared, "gravier_cgh", False), 12, power=0.8)
    assert_levels_hold(runs)
    assert_within_level(1 - runs["power"], 0.2)
    assert runs["found"].mean() < 2905 / 2


def simulated(sizes, shares):
    """A population of independent normal features with exactly these effects."""
    effects = np.repeat(sizes, np.rint(1500 * np.array(shares)).astype(int))
    noise = stats.zscore(np.random.default_rng(0).normal(size=(2, 2000, effects.size)), axis=1)
    return populations.Population((noise[0], noise[1] + effects), effects)


@pytest.mark.parametrize("untested", [-0.2, -1])
def test_effects_on_the_untested_side_hide_no_signal(untested):
    population = simulated([0.6, 0, untested], [0.3, 0.1, 0.6])
    assert_levels_hold(resampled(population, 12, alternative="greater"))


def test_a_cluster_at_min_effect_among_small_effects():
    sizes = [0, 0.2, -0.2, 0.5, -0.5]
    assert_levels_hold(resampled(simulated(sizes, [0.3, 0.2, 0.2, 0.15, 0.15]), 12))
    runs = resampled(simulated(sizes, [0.5, 0.22, 0.22, 0.03, 0.03]), 12, power=0.8)
    assert_within_level(1 - runs["power"], 0.2)


@pytest.mark.parametrize(("m", "pi1", "runs"), [(100, 0.2, 100), (1000, 0.5, 25)])
def test_fnr_holds_with_every_effect_at_min_effect(m, pi1, runs):
    model = sq.TwoGroupModel(stats.norm(), [stats.norm(0.5), stats.norm(-0.5)], pi1=pi1)
    outcome = sq.simulate(model, sq.DataDrivenRule(min_effect=0.5), m=m, runs=runs, seed=0)
    assert_within_level(outcome.table["fnp"], 0.10)


def test_fnr_holds_when_most_features_change_and_few_are_near_min_effect():
    effects = [stats.norm(sign * size) for size in np.linspace(0.4, 1.6, 25) for sign in (1, -1)]
    model = sq.TwoGroupModel(stats.norm(), effects, pi1=0.8)
    rule = sq.DataDrivenRule(min_effect=0.4, batch_size=2)
    outcome = sq.simulate(model, rule, m=100, runs=150, seed=0)
    assert outcome.fnr < 0.10 + 2 * outcome.fnr_se < 0.12


def test_a_chance_imbalance_of_factors_hides_no_effects_above_the_threshold():
    rng, groups, missed = np.random.default_rng(0), np.arange(240) % 2, []
    for _ in range(12):
        effects = rng.choice([-0.5, 0, 0.5], 3000, p=[0.15, 0.7, 0.15])
        shared = rng.normal(0, 0.4**0.5, (240, 10)).repeat(300, axis=1)
        data = rng.normal(np.outer(groups, effects), 0.6**0.5) + shared
        # With min_effect right at the effects the level is not kept, as the trust page says.
        result = sq.sequential_test(data, groups, batch_size=10, min_effect=0.4)
        missed.append(np.mean(effects[~result.rejected] != 0))
    assert np.mean(missed) < 0.10 + 2 * stats.sem(missed) < 0.15


@pytest.mark.parametrize("min_effect", [0.2, 0.5])
def test_correlation_does_not_hold_back_plain_discoveries(shared, min_effect):
    study = sq.read_study(shared / "data/alon_colon.csv.gz", shared / "data/alon_colon_samples.csv")
    # Benjamini-Hochberg finds 65. These raw arrays are so correlated that the rule asks for more.
    assert sq.SequentialTest(min_effect=min_effect).update(study).rejected.sum() >= 40


@settings(max_examples=150)
@given(
    st.integers(0, 10**6),
    st.sampled_from([30, 200, 1500]),
    st.floats(0, 1),
    st.floats(0.3, 4),
    st.sampled_from([None, 0.8]),
    st.sampled_from(["two-sided", "greater"]),
    st.booleans(),
)
def test_the_reason_agrees_with_the_estimates(seed, m, share, shift, power, alternative, uneven):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([0.1, 1, 10] if uneven else [1], m)
    z = rng.normal(rng.normal(2, rng.random() * 2, m) * (rng.random(m) < share) * np.sqrt(sizes))
    test = sq.SequentialTest(min_effect=shift, power=power, alternative=alternative)
    result = test.update_scores(z, sizes)
    within = result.fnr <= 0.10 + 1e-6 and not result.power < (power or 0) - 1e-6
    assert result.fdr <= 0.05 + 1e-6
    if result.stopped and result.reason != "nothing to find":
        assert within
    table = result.table
    assert table["rejected"].equals(table["q"] <= 0.05)
    assert table.sort_values(["lfdr", "q"])["q"].is_monotonic_increasing


@pytest.mark.parametrize("shared_sd", [0, 0.7])
def test_filtered_scores_warn_at_any_size(shared_sd):
    rng = np.random.default_rng(0)
    for each in (2, 3, 4, 10):
        data = rng.normal(size=(2 * each, 8000))
        data += np.outer(rng.normal(0, shared_sd, 2 * each), rng.normal(size=8000))
        filtered = data[:, stats.ttest_ind(data[::2], data[1::2]).pvalue < 0.05]
        with pytest.warns(sq.SeqlfdrWarning, match="do not fit a standard normal null"):
            sq.SequentialTest().update(filtered, [0, 1] * each)


def test_skewed_small_studies_do_not_warn():
    rng, groups = np.random.default_rng(0), np.arange(8) % 2
    data = rng.exponential(size=(8, 5000)) + np.outer(groups, 6 * (np.arange(5000) < 1000))
    result = sq.SequentialTest().update(data, groups)
    assert result.rejected.any()
    assert not result.warnings


def test_tiny_values_are_refused_or_set_aside_by_name(trial):
    data, groups = trial
    tiny = data.assign(g7=data["g7"] * 1e-200)
    with pytest.raises(ValueError, match="column 'g7'.*rescale"):
        sq.SequentialTest().update(tiny, groups)
    test = sq.SequentialTest()
    for start in range(0, 12, 2):
        result = test.update(tiny[start : start + 2], groups)
    assert result.table.query("status == 'untestable'").index.to_list() == ["g7"]
    assert any("'g7'" in warning for warning in result.warnings)


def test_a_custom_statistic_may_take_tiny_values():
    p = np.random.default_rng(0).random((4, 300)) * np.where(np.arange(300), 1, 1e-170)
    fisher = sq.CustomStatistic(lambda p: -2 * np.log(p), null=lambda n: stats.chi2(2 * n))
    assert sq.SequentialTest(statistic=fisher, alternative="greater").update(p).rejected[0]


def test_a_lone_tiny_value_is_as_good_as_zero(trial):
    data, groups = trial
    tiny, zero = (data.mask(data.abs() < 0.2, value) for value in (1e-200, 0))
    results = [sq.SequentialTest().update(x, groups) for x in (tiny, zero)]
    assert results[0].z == pytest.approx(results[1].z)


@pytest.mark.parametrize("name", ["alon_colon", "golub"])
def test_a_histogram_that_is_narrow_by_chance_stops_no_study_early(shared, name):
    noise = populations.standard_residuals(populations.read_groups(shared / "data", name))
    groups, signal = np.arange(8) % 2, np.arange(noise.shape[1]) % 5 == 0
    for rng in np.random.default_rng(0).spawn(25):
        data = rng.permutation(noise)[:8] + np.outer(groups, signal)
        assert not sq.sequential_test(data, groups, min_effect=0.8).stopped
