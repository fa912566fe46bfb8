"""`what_if` and `best_designs`, against known truth and through every way in."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import what_if as benchmark
from batches import Lab
from fold_changes import Resampled
from hypothesis import given, settings
from hypothesis import strategies as st

import seqlfdr as sq
from seqlfdr._base.findings import CHECKS

COLUMNS = ["samples", "depth", "power", "low", "high", "discoveries"]


def simulated(rng, n=32, m=2000):
    """Counts of two groups that take turns, and the true log2 fold changes."""
    effects = rng.normal(0, 0.8, m) * (rng.random(m) < 0.4)
    means = rng.lognormal(5, 1.5, m) * 2 ** np.outer(np.arange(n) % 2 - 0.5, effects)
    return rng.poisson(rng.gamma(6, means / 6)), effects


def look_at(counts, **options):
    test = sq.SequentialTest(statistic="counts", **options or {"min_fold_change": 2})
    return test.update(counts, np.arange(len(counts)) % 2)


@pytest.fixture(scope="module")
def pilot():
    return look_at(simulated(np.random.default_rng(0), n=8)[0])


def test_the_forecast_is_near_the_truth_at_every_depth():
    errors = []
    for rng in np.random.default_rng(0).spawn(8):
        counts, effects = simulated(rng)
        pilot = look_at(counts[:8])
        large = (np.abs(effects) >= 1) & ~np.isnan(pilot.z)
        table = pilot.what_if(24, [1, 0.25, 0.05])
        found = [
            look_at(rng.binomial(counts[8:], x)).rejected[large].mean() for x in table["depth"]
        ]
        errors.append(table["power"] - found)
    assert table["power"][0] - table["power"][2] > 0.3  # so ignoring the depth would fail
    assert (np.abs(np.mean(errors, axis=0)) < 0.05 + np.std(errors, axis=0, ddof=1)).all()


def test_a_thin_pilot_foresees_the_full_depth_and_the_genes_that_it_adds():
    counts, effects = simulated(rng := np.random.default_rng(1), m=4000)
    pilot, full = look_at(rng.binomial(counts[:8], 0.05)), look_at(counts[8:24])
    was_tested = ~np.isnan(pilot.z)
    table = pilot.what_if(16, [1, 20])
    found = full.rejected[was_tested & (np.abs(effects) >= 1)].mean()
    assert table["low"][1] < found < table["high"][1]
    assert table["power"][1] > table["power"][0]
    gained = np.sum(~was_tested & ~np.isnan(full.z))
    assert list(table["newly_testable"]) == [0, pytest.approx(gained, rel=0.1)]
    assert "extrapolation" in repr(table)


def test_on_real_counts_it_beats_the_closed_formula_and_its_range_holds(shared):
    hapmap = Resampled.read(shared / "data", "hapmap_counts")
    runs = [benchmark.run(hapmap, 8, rng) for rng in np.random.default_rng(0).spawn(5)]
    grown = benchmark.summary(runs).set_index(["way", "direction"]).loc["grown", "all"]
    assert grown["error"] - 3 * grown["error_se"] < 0.10
    assert grown["error"] < grown["hart_error"] / 2
    assert grown["covered"] + 3 * grown["covered_se"] > 0.8


def test_shallow_sequencing_never_looks_better(shared):
    hapmap = Resampled.read(shared / "data", "hapmap_counts")
    draws = hapmap.draws(np.random.default_rng(0))
    pilot = look_at(np.vstack([next(draws) for _ in range(4)]))
    assert pilot.what_if(24, [0.02, 0.1, 0.3, 1])["power"].is_monotonic_increasing


def designs():
    rng = np.random.default_rng(2)
    counts, effects = simulated(rng, n=12)
    logs, arms = np.log2(counts + 2), np.arange(12) % 2
    twofold = {"min_fold_change": 2}
    of_counts = {"statistic": "counts", "min_fold_change": 1.5}
    pairs = {"pair": [f"p{i // 2}" for i in range(12)]}
    three = np.where(arms, "b", list("aaaaaacccccc"))
    yield "plain t", sq.SequentialTest(statistic="t", **twofold).update(logs, arms)
    yield (
        "in SD",
        sq.SequentialTest(statistic="counts", min_effect=1, power=0.9).update(counts, arms),
    )
    yield "paired", sq.SequentialTest(**of_counts).update(counts, arms, covariates=pairs)
    yield (
        "exposure",
        sq.SequentialTest(**of_counts).update(counts, exposure=arms + 0.1 * rng.random(12)),
    )
    yield "family", sq.SequentialTest(**of_counts, contrast="vs-reference").update(counts, three)
    yield "idle group", sq.SequentialTest(**of_counts, contrast="b - a").update(counts, three)
    yield "one group", sq.SequentialTest(min_difference=1).update(rng.normal(effects, 1, (6, 2000)))
    yield (
        "scores",
        sq.SequentialTest(min_effect=0.5, power=0.8).update_scores(rng.normal(3 * effects), 9),
    )


def test_in_every_design_it_agrees_with_the_forecast():
    for name, result in designs():
        (now,) = result.what_if()["samples"]
        needed = now + result.forecast.median
        table = result.what_if([now, needed])
        target = 0.8 if name == "scores" else 0.9
        assert [title for title in table if not title.startswith("n_")] == COLUMNS
        if name == "plain t":
            assert "for a moderated test" in " ".join(table.attrs["notes"])
        else:
            assert -0.05 < table["power"][0] - result.power < 0.25, (
                name
            )  # the rule's own is cautious
        assert table["power"][1] == pytest.approx(target, abs=0.05), name
        assert result.best_designs(100)["samples"][0] == needed, name
        if name not in ("plain t", "one group", "scores"):
            assert result.what_if(needed, 0.1)["power"][0] < table["power"][1] - 0.05, name


@settings(max_examples=20)
@given(
    st.integers(0, 99), st.integers(3, 8), st.integers(3, 12), st.floats(0.3, 1.5), st.booleans()
)
def test_one_study_gives_one_size_and_larger_changes_are_no_harder(seed, a, b, size, in_sd):
    rng, groups = np.random.default_rng(seed), np.repeat([0, 1], [a, b])
    effects = rng.normal(size=500) * (rng.random(500) < rng.random())
    data = rng.normal(np.outer(groups, effects), rng.lognormal(-0.3, 0.4, 500))
    test = sq.SequentialTest(accept=CHECKS, **{"min_effect" if in_sd else "min_difference": size})
    result = test.update(data, groups)
    outlook = result.outlook
    assert outlook["units"].is_monotonic_decreasing
    assert outlook["expected"].is_monotonic_decreasing
    assert outlook.query("expected > 1")["power"].is_monotonic_increasing
    assert result.what_if([12, 16, 20, 30, 60, 200])["power"].diff().min() > -1e-3
    if not result.stopped:
        total = result.n + result.forecast.median
        assert total == result.n + result.forecast_by_group["median"].sum()
        assert total == outlook.loc[size, "units"]
        assert total == result.best_designs(100, added=True)["samples"][0]
        assert result.forecast.by_group == result.forecast_by_group["median"].to_dict()
        assert total >= result.best_designs(100)["samples"][0]  # a new study is free to balance


def test_the_discoveries_foreseen_grow_and_owe_nothing_to_the_threshold():
    rng, groups = np.random.default_rng(0), np.arange(6) % 2
    data = rng.normal(np.outer(groups, rng.normal(0, 2, 5000) * (rng.random(5000) < 0.2)))
    usual, *others = (
        sq.SequentialTest(statistic="t", min_effect=x).update(data, groups).what_if([6, 12, 40])
        for x in (1, 0.001, 0.2, 30)
    )
    assert usual["discoveries"].is_monotonic_increasing
    assert usual["discoveries"][0] < 5
    for other in others:
        assert other["discoveries"].to_list() == pytest.approx(usual["discoveries"], rel=0.1, abs=2)


def test_a_plan_waits_for_the_pilot_to_end(trial):
    result = sq.SequentialTest(min_difference=1, pilot=60).update(trial[0][:10], trial[1])
    assert result.best_designs(100)["samples"][0] == 10 + result.forecast.median == 60


def test_a_larger_fold_change_never_asks_the_pull_downs_for_more(shared):
    names = ["UbiLength_proteinGroups.txt.gz", "UbiLength_samples.csv"]
    study = sq.read_study(*(shared / "data/files" / x for x in names))
    for contrast in ("Ubi1 - Ctrl", "Ubi4 - Ctrl", "Ubi6 - Ctrl", "vs-reference"):
        options = {"contrast": contrast, "accept": CHECKS}
        if contrast == "vs-reference":
            options["reference"] = "Ctrl"
        results = [
            sq.SequentialTest(min_fold_change=x, **options).update(study) for x in (1.5, 2, 4)
        ]
        more = [result.forecast.median if result.forecast else 0 for result in results]
        assert more == sorted(more, reverse=True), contrast
        assert more[0] > more[-1]


def test_a_grant_from_a_pilot_that_found_nothing_opens_with_that(tmp_path):
    rng = np.random.default_rng(0)
    look_at(rng.poisson(rng.gamma(6, 30, (6, 1000)))).write(tmp_path / "report.html")
    grant = (tmp_path / "report.html").read_text("utf-8").partition('id="grant">')[2]
    assert grant.lstrip().startswith("Our pilot made no discovery")


@settings(max_examples=12)
@given(st.integers(10, 300), st.integers(1, 300), st.integers(2000, 20_000), st.booleans())
def test_the_best_designs_are_within_the_budget_and_are_rows_of_what_if(
    pilot, sample_cost, reads_cost, budget, added
):
    table = pilot.best_designs(sample_cost, reads_cost, budget, added=added)
    assert list(table)[:7] == [*COLUMNS, "cost"]
    assert table["power"].is_monotonic_decreasing
    each = sample_cost + table["depth"] * reads_cost * pilot.samples["depth"].mean() / 1e6
    np.testing.assert_allclose(table["cost"], (table["samples"] - 8 * added) * each)
    assert (table["cost"] <= budget).all()
    assert (table["samples"] % 2 == 0).all()
    again = pilot.what_if(table["samples"][0], table["depth"][0], added=added)
    np.testing.assert_allclose(again.loc[0, COLUMNS], table.loc[0, COLUMNS], atol=0.01)
    assert ("added to this study" if added else "a new study") in " ".join(table.attrs["notes"])


def test_without_a_budget_the_first_design_is_the_cheapest_at_the_target(pilot):
    best = pilot.best_designs(150, 100).iloc[0]
    grid = pilot.what_if(range(4, 60, 2), [0.1, 0.25, 0.5, 1, 2]).query("power >= 0.9")
    millions = pilot.samples["depth"].mean() / 1e6
    assert best["power"] >= 0.9
    assert best["cost"] <= (grid["samples"] * (150 + 100 * millions * grid["depth"])).min()


def test_a_generous_budget_is_not_spent_on_nothing_and_a_mean_one_does_no_harm(pilot):
    assert pilot.best_designs(100, 4, budget=10**6)["cost"][0] < 10_000
    best = pilot.best_designs(100, 400, budget=250, added=True)
    assert best["power"][0] >= pilot.what_if()["power"][0]


def test_a_new_study_is_even_whatever_its_pilot_was(tmp_path):
    counts, _ = simulated(np.random.default_rng(0), n=24)
    rows = [0, 2, 4, *range(1, 24, 2)]
    test = sq.SequentialTest(statistic="counts", min_fold_change=2)
    result = test.update(counts[rows], np.where(np.mod(rows, 2), "fat", "chow"))
    result.write(tmp_path / "report.html", sample_cost=100, budget=1400)
    assert "14 samples (7 chow and 7 fat)" in (tmp_path / "report.html").read_text("utf-8")


def test_a_results_table_keeps_its_groups_or_its_pairs(traps, look):
    plan = "ok_log2.csv --min-fold-change 1.2 --sample-cost 100 --budget 1500 --out report.html"
    look(f"{plan} --sizes 6 6")
    assert "(7 first-group and 7 second-group)" in Path("report.html").read_text("utf-8")
    assert "stand for a whole pair" in look(f"{plan} --pairs 6")
    assert "a pilot of 6 pairs" in Path("report.html").read_text("utf-8")


def test_without_counts_only_samples_cost(trial):
    result = sq.SequentialTest(min_difference=1).update(trial[0][:10], trial[1])
    with pytest.warns(sq.SeqlfdrWarning, match="no effect without raw counts"):
        table = result.best_designs(100, million_reads_cost=4, budget=2150)
    assert list(table.loc[0, ["samples", "depth", "cost"]]) == [20, 1, 2000]
    with pytest.raises(ValueError, match="depth needs raw counts"):
        result.what_if(20, depth=2)


def test_a_study_that_has_stopped_needs_nothing_added(trial):
    result = sq.SequentialTest(min_difference=1).update(*trial)
    assert list(result.best_designs(100, added=True).loc[0, ["samples", "cost"]]) == [60, 0]
    assert result.best_designs(100)["samples"][0] < 60


@pytest.mark.parametrize(
    "options", [{"method": "kernel", "pilot": 5}, {"retire": True}, {"contrast": "other - control"}]
)
def test_a_study_with_no_forecast_says_so_and_still_has_a_report(trial, options, tmp_path):
    result = sq.SequentialTest(**options).update(*trial)
    with pytest.raises(ValueError, match="planning needs"):
        result.what_if(100)
    result.write(tmp_path / "report.html")
    assert "For a grant" not in (tmp_path / "report.html").read_text("utf-8")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Lab().deliver(8)
    return "counts.csv --samples sheet.csv --statistic counts --min-fold-change 2"


def test_the_command_prints_both_tables_and_the_report_has_the_plan(files, look):
    costs = {"sample_cost": 150, "million_reads_cost": 40, "budget": 3000}
    flags = " ".join(f"--{name.replace('_', '-')} {x}" for name, x in costs.items())
    printed = look(f"{files} --what-if 12 24 --depth 0.5 2 {flags} --out report.html")
    study = sq.read_study("counts.csv", "sheet.csv")
    result = sq.SequentialTest(statistic="counts", min_fold_change=2).update(study)
    best = result.best_designs(**costs).iloc[0]
    assert f"{result.what_if(12, 0.5)['power'][0]:.0%}" in printed.partition("What if")[2]
    assert f"{best['cost']:,.0f}" in printed.partition("a budget of 3,000")[2]
    assert "extrapolation" in printed

    page = html.unescape(Path("report.html").read_text("utf-8"))
    grant = page.partition('id="grant">')[2].partition("</ul>")[0]
    for words in (
        "a pilot of 8 samples (4 chow and 4 fat)",
        "We assume that",
        f"With {best['samples']:.0f} samples",
        f"likely range: {best['low']:.0%} to",
        "arXiv:2306.05315",
    ):
        assert words in grant


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--sample-cost -5", "sample_cost must be 0 or more"),
        ("--sample-cost nan", "sample_cost must be finite"),
        ("--sample-cost 0", "sample_cost must be above 0"),
        ("--budget 5000", "budget needs sample_cost too"),
        ("--sample-cost 150 --budget 0", "budget must be above 0"),
        ("--sample-cost 150 --budget 400", "under the smallest design, which has 4 samples"),
        ("--what-if 2", "samples must be at least 4"),
        ("--what-if 6 --added", "counts the pilot's 8 too"),
        ("--what-if 12 --depth 0", "depth must be above 0"),
        ("--added", "--added needs"),
        ("--sample-cost 1e-300", "sample_cost is 1e-300; give it in units"),
        ("--sample-cost 1 --budget 1e300", "budget is 1e+300"),
        ("--sample-cost chow=1 lean=2", "names 'chow', 'lean', but needs a value for each"),
        ("--what-if chow=1,fat=9", "samples for 'chow' must be at least 2"),
        ("--what-if chow=3,fat=9 --added", "samples for 'chow' counts the pilot's 4 too"),
        ("--max-samples 6", "allows the study 6 samples, but it has 8"),
        ("--max-samples fat=3", "allows fat 3 samples, but it has 4"),
        ("--max-samples lean=9", "names 'lean', but the groups are"),
        ("--max-samples 0", "max_samples must be at least 1"),
        ("--statistic moderated --transform log2 --depth 2", "depth needs raw counts"),
    ],
)
def test_a_bad_plan_gets_one_line_and_records_no_look(files, look, flags, message):
    assert message in look(f"{files} {flags} --study a.seqlfdr", status=1)
    assert not Path("a.seqlfdr").exists()


def test_a_saved_study_plans_as_it_did(pilot, tmp_path):
    test = sq.SequentialTest(statistic="counts", min_fold_change=2)
    test.update(simulated(np.random.default_rng(0), n=8)[0], np.arange(8) % 2)
    test.save(tmp_path / "study")
    reloaded = sq.SequentialTest.load(tmp_path / "study").result
    pd.testing.assert_frame_equal(*(x.what_if(20, [0.2, 3]) for x in (pilot, reloaded)))


def test_the_study_widget_plans_and_its_report_has_that_plan(pilot):
    explorer = sq.widgets.study(pilot)
    for name, value in {"samples": 24, "depth": 0.25, "budget": 3000}.items():
        explorer.controls[name].value = value
    assert (
        f"<b>{pilot.what_if(24, 0.25)['power'][0]:.0%} power" in explorer._planning._message.value
    )
    assert explorer._planning.costs.budget == 3000
