"""Which group to grow, what a limit allows, and plans with no pilot."""

import html
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import plans
import pytest
from batches import Lab
from fold_changes import Case, Resampled
from hypothesis import given, settings
from hypothesis import strategies as st

import seqlfdr as sq
from seqlfdr._base.findings import CHECKS
from seqlfdr._interface.command_line import main


def logs_of(sizes, spreads=None, seed=0, m=2000):
    """Every group but the first has the effects."""
    rng, groups = np.random.default_rng(seed), np.repeat(list(sizes), list(sizes.values()))
    effects = rng.normal(size=m) * (rng.random(m) < 0.3)
    noise = rng.normal(size=(groups.size, m)) * rng.lognormal(-0.1, 0.3, m)
    noise *= np.array([(spreads or {}).get(x, 1) for x in groups])[:, None]
    return noise + np.outer(groups != groups[0], effects), groups, effects


def pilot(sizes, spreads=None, seed=0, **options):
    test = sq.SequentialTest(min_fold_change=2, accept=CHECKS, **options)
    return test.update(*logs_of(sizes, spreads, seed)[:2])


def words(result):
    return " ".join(str(result).split())


def test_only_the_small_group_grows_and_that_reaches_the_target():
    more = pilot({"a": 30, "b": 5}).forecast.by_group
    assert more["a"] == 0
    assert "and no more a" in words(pilot({"a": 30, "b": 5}))
    data, groups, effects = logs_of({"a": 30, "b": 5 + more["b"]})
    grown = sq.SequentialTest(min_fold_change=2).update(data, groups)
    assert grown.rejected[np.abs(effects) >= 1].mean() == pytest.approx(0.9, abs=0.06)


def test_what_if_takes_a_size_for_each_group():
    designs = [{"a": 8, "b": 32}, {"a": 20, "b": 20}, {"a": 40, "b": 10}]
    table = pilot({"a": 8, "b": 8}).what_if([*designs, 40])
    assert table[["n_a", "n_b"]].to_numpy().tolist() == [[8, 32], [20, 20], [40, 10], [20, 20]]
    assert table["power"][1] == table["power"][3]
    for sizes, foreseen in zip(designs, table["power"], strict=False):
        found = pilot(sizes).rejected[np.abs(logs_of(sizes)[2]) >= 1].mean()
        assert foreseen == pytest.approx(found, abs=0.08)


def test_the_noisier_and_the_cheaper_group_get_more():
    even, noisy = pilot({"a": 6, "b": 6}), pilot({"a": 6, "b": 6}, {"b": 2})
    assert len(set(even.forecast.by_group.values())) == 1
    more = noisy.forecast.by_group
    assert (more["b"] + 6) / (more["a"] + 6) == pytest.approx(2, abs=0.3)

    best = even.best_designs({"a": 100, "b": 400}).iloc[0]
    assert best["n_a"] / best["n_b"] == pytest.approx(2, abs=0.2)
    assert best["cost"] == 100 * best["n_a"] + 400 * best["n_b"]
    assert best["cost"] < 250 * even.best_designs(250)["samples"][0]
    within = even.best_designs({"a": 100, "b": 400}, budget=6000, added=True)
    assert within["cost"].max() <= 6000 < within["cost"][0] + 500


def test_a_shared_control_gets_the_root_of_its_contrasts():
    family = pilot(dict.fromkeys("abcde", 4), contrast="vs-reference")
    total = {group: 4 + more for group, more in family.forecast.by_group.items()}
    assert len({total[group] for group in "bcde"}) == 1
    assert total["a"] / total["b"] == pytest.approx(2, abs=0.15)


def test_pairs_stay_whole():
    data, groups, _ = logs_of({"a": 5, "b": 5})
    test = sq.SequentialTest(min_fold_change=2, max_samples={"b": 8})
    result = test.update(data, groups, covariates={"pair": [*"vwxyz"] * 2})
    assert result.forecast.by_group == {"a": 3, "b": 3}
    assert result.best_designs({"a": 1, "b": 9}).loc[0, ["samples", "cost"]].to_list() == [16, 80]
    with pytest.raises(ValueError, match="must grow together"):
        result.what_if({"a": 9, "b": 6})


@settings(max_examples=15)
@given(st.integers(0, 99), st.integers(3, 9), st.integers(3, 9), st.integers(0, 30), st.booleans())
def test_a_limit_bounds_the_advice_and_changes_no_decision(seed, a, b, room, is_total):
    limit = a + b + room if is_total else {"b": b + room}
    free, limited = (pilot({"a": a, "b": b}, seed=seed, max_samples=x) for x in (None, limit))
    pd.testing.assert_frame_equal(free.table, limited.table)
    more = limited.forecast_by_group["high"]
    assert (more.sum() if is_total else more["b"]) <= room
    assert limited.forecast.median == sum(limited.forecast.by_group.values())
    is_enough = limited.forecast.is_enough
    assert is_enough == ("your limit" not in words(limited).lower()[:160])
    assert not is_enough or limited.forecast.median >= free.forecast.median - 1  # rounding
    for added in (False, True):
        best = limited.best_designs(100, added=added).iloc[0]
        assert (
            best["samples"] <= limit
            if is_total
            else best.get("n_b", best["samples"] / 2) <= b + room
        )


def test_out_of_reach_the_verdict_says_what_the_limit_would_find():
    result = pilot({"a": 5, "b": 5}, max_samples=20)
    power = result.what_if(20, added=True)["power"][0]
    opening = words(result).partition("Found")[0]
    assert "unlikely within your limit of 20 samples" in opening
    assert f"10 further samples (5 a and 5 b). That should find about {power:.0%}" in opening
    fold = float(opening.split("90% of those that changed ")[1].partition("-")[0])
    is_larger = np.abs(logs_of({"a": 10, "b": 10})[2]) >= np.log2(fold)
    assert pilot({"a": 10, "b": 10}).rejected[is_larger].mean() == pytest.approx(0.92, abs=0.08)


def test_a_study_that_reaches_or_passes_its_limit_is_told_what_it_can_report():
    data, groups, _ = logs_of({"a": 8, "b": 8})
    rows = np.arange(16).reshape(2, 8).T
    test = sq.SequentialTest(min_fold_change=2, max_samples=12)
    for batch in (rows[:6].ravel(), rows[6:].ravel()):
        result = test.update(data[batch], groups[batch])
        assert f"report the {result.rejected.sum()} discoveries: the FDR holds" in words(result)
        assert (result.stopped, result.forecast.median) == (False, 0)
    assert "Collect about" in words(test.amend("a new grant", max_samples=200))
    assert "amended" not in test.result.record["event"].to_list()


def test_the_command_keeps_a_limit_and_tells_of_a_short_budget(tmp_path, monkeypatch, look):
    monkeypatch.chdir(tmp_path)
    Lab().deliver(8)
    data = "counts.csv --samples sheet.csv --min-fold-change 1.3"
    assert "your limit of 5 fat" in look(f"{data} --max-samples fat=5 --study s.seqlfdr")
    assert "your limit of 5 fat" in look("s.seqlfdr")
    look("s.seqlfdr --max-samples 10")
    assert "your limit of 10 samples" in look("s.seqlfdr")
    assert "your limit" not in look("s.seqlfdr --unset max-samples")

    printed = look(f"--sample-cost 100 {data} --budget 1000 --out r.html")
    assert "budget of 1,000 is unlikely to reach" in printed.partition("Found")[0]
    assert "budget of 1,000 is unlikely" in Path("r.html").read_text("utf-8").partition("<h2")[0]


def test_a_plan_from_controls_is_near_the_stop_of_the_study_that_follows():
    data, groups, effects = logs_of({"a": 60, "b": 60})
    changed = np.mean(np.abs(effects) >= 1)
    plan = sq.plan_from(data[:6], min_fold_change=2, changed=changed)
    turns = np.arange(120).reshape(2, 60).T.ravel()
    stop = sq.sequential_test(data[turns], groups[turns], min_fold_change=2, batch_size=2).n
    assert plan.low <= stop <= plan.high
    assert list(plan.by_share.index) == sorted([0.01, 0.05, 0.2, changed])
    assert plan.by_share["samples"].is_monotonic_decreasing
    assert plan.best_designs(100)["samples"][0] == plan.samples
    assert plan.what_if(plan.samples)["power"][0] == pytest.approx(0.91, abs=0.02)


def test_the_groups_of_a_public_study_are_not_taken_for_noise():
    data, groups, _ = logs_of({"a": 12, "b": 12})
    data[12:] += np.random.default_rng(0).normal(0, 2, 2000)
    study = sq.Study(pd.DataFrame(data), pd.Series(groups))
    whole, controls = (sq.plan_from(x, min_fold_change=2).samples for x in (study, data[:12]))
    assert whole == pytest.approx(controls, rel=0.1)


def test_with_no_data_more_variation_or_fewer_reads_take_more_samples():
    size = partial(sq.plan_from, min_fold_change=2)
    usual = size(cv=0.2)
    assert size(cv=0.1).samples < usual.samples < size(cv=0.4).samples
    assert usual.samples < size(cv=0.2, million_reads=1).samples
    assert usual.what_if(12, [0.1, 1])["power"].is_monotonic_increasing


def test_on_real_controls_it_halves_the_error_of_the_closed_formula(shared):
    case = Case(Resampled.read(shared / "data", "hapmap_counts"), 1)
    table = pd.read_csv(Path(plans.__file__).parent / "results/calibration_fold_changes.csv")
    hindsight = table.query("study == 'hapmap_counts' and fold == 2")["hindsight"].item()
    run = partial(plans.from_controls, case, plans.share_changed(case), hindsight)
    runs = pd.DataFrame(map(run, np.random.default_rng(0).spawn(30)))
    assert runs["error"].mean() + 3 * runs["error"].sem() < runs["hart_error"].mean() / 2
    assert runs["covered"].mean() > 0.8 - 3 * (0.16 / 30) ** 0.5


@pytest.fixture
def plan(root, tmp_path, monkeypatch, capsys):
    """Runs `seqlfdr plan` beside a file of controls, and returns what it printed."""
    shutil.copy(root / "tests/cases/verdicts/controls.csv", tmp_path)
    monkeypatch.chdir(tmp_path)

    def printed(arguments, status=0):
        assert main(["plan", *arguments.split()]) == status
        return " ".join(capsys.readouterr()[status].split())

    return printed


def test_the_command_plans_from_controls_and_look_points_to_it(plan, look):
    costs = "--sample-cost case=400 control=100"
    printed = plan(f"controls.csv --min-fold-change 2 --what-if 8 {costs} --out plan.html")
    planned = sq.plan_from("controls.csv", min_fold_change=2)
    assert words(planned) in printed
    page = html.unescape(Path("plan.html").read_text("utf-8"))
    best = planned.best_designs({"case": 400, "control": 100}).iloc[0]
    assert f"({best['n_control']:.0f} control and {best['n_case']:.0f} case)" in page
    assert "5% of the features change 2-fold" in page
    assert "pilot" not in page.partition("<body>")[2]
    assert "seqlfdr plan" in look("controls.csv --min-fold-change 2", status=1)
    assert "seqlfdr plan" in look("controls.csv", status=4)
    assert "unlikely within your limit" in plan("--cv 0.4 --min-fold-change 2 --max-samples case=3")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("controls.csv", "needs the smallest change worth finding: --min-fold-change 2"),
        ("--min-fold-change 2", "give some controls, or with no data at all a guess: --cv"),
        (
            "controls.csv --min-fold-change 2 --changed 5",
            "changed must lie strictly between 0 and 1",
        ),
        ("controls.csv --min-fold-change 2 --cv 0.4", "give one or the other"),
        ("controls.csv --min-fold-change 2 --exclude c1 c2 c3 c4", "2 samples are too few"),
        ("controls.csv --min-fold-change 2 --max-samples ko=5", "max_samples names 'ko'"),
        ("controls.csv --min-fold-change 2 --max-samples case=1", "two samples in each group"),
        ("controls.csv --min-fold-change 2 --out plan.csv", "must end in .html"),
        ("controls.csv --min-fold-change 2 --runs 5", "--runs has no effect"),
        ("--cv 40 --min-fold-change 2", "cv must be from 0.01 to 3"),
        ("--cv 0.4 --million-reads 2e7 --min-fold-change 2", "million_reads must be from"),
        ("--m 100 --effect 1", "--pi1 is missing"),
        ("--m 100 --pi1 0.2 --effect 1 --cv 0.4", "--cv has no effect"),
    ],
)
def test_a_bad_plan_gets_one_line(plan, arguments, message):
    assert message in plan(arguments, status=1)


def test_a_plan_says_whether_its_limit_or_its_budget_falls_short(plan):
    start = "controls.csv --min-fold-change 2"
    limited = plan(f"{start} --max-samples 8 --sample-cost 100 --budget 5000")
    assert "unlikely within your limit of 8" in limited.partition("Limit")[0]
    assert "90% of those that change" in limited
    assert "budget is unlikely" not in limited
    assert "budget of 600 is unlikely" in plan(f"{start} --sample-cost 100 --budget 600")
    plan(f"{start} --max-samples 8 --out plan.html")
    assert "With 8 samples" in Path("plan.html").read_text("utf-8")


@settings(max_examples=15)
@given(st.integers(6, 30), st.floats(0.02, 50))
def test_prices_do_not_decide_whether_a_limit_allows_the_target(most, price):
    result = pilot({"a": 6, "b": 6}, max_samples={"b": most})
    table = result.best_designs({"a": price, "b": 1}, added=True)
    assert result.forecast.is_enough == ("unlikely" not in " ".join(table.attrs["notes"]))


def test_the_widget_starts_from_controls_a_plan_or_nothing():
    controls = logs_of({"a": 6})[0]
    planned = sq.plan_from(controls, min_fold_change=3)
    for explorer in (
        sq.widgets.planning(planned),
        sq.widgets.planning(controls, min_fold_change=3),
    ):
        assert f"about {planned.samples} samples" in explorer._message.value
        explorer.controls["changed"].value = 0.2
        assert f"about {planned.by_share['samples'][0.2]} samples" in explorer._message.value
    explorer = sq.widgets.planning()
    explorer.controls["cv"].value = 0.1
    assert f"about {sq.plan_from(cv=0.1, min_fold_change=2).samples} s" in explorer._message.value


def test_controls_with_gaps_and_an_empty_feature_give_a_plan():
    rng = np.random.default_rng(0)
    values = 2 ** rng.normal(rng.normal(24, 2, 500), 0.5, (6, 500))
    values[rng.random(values.shape) < 0.15] = np.nan
    whole = sq.plan_from(values, min_fold_change=2).samples
    with_empty = np.column_stack([values, np.full(6, np.nan)])
    assert sq.plan_from(with_empty, min_fold_change=2).samples == whole
