"""Right by default: the test suits the values, and no verdict contradicts the data.

In the invented files, features whose names begin with "flat" are unchanged.
"""

import json
import re
import shlex
import shutil
from pathlib import Path

import alarms
import numpy as np
import pandas as pd
import pytest
import unequal_spread
from error_rates import assert_within_level

import seqlfdr as sq
from seqlfdr._base.findings import CHECKS
from seqlfdr._interface.command_line import main

SHEET, TWOFOLD = "--samples sheet.csv", "--min-fold-change 2"
BATCH = f"batch.csv --samples batch_sheet.csv --group group {TWOFOLD}"
VISITS = (
    f"{TWOFOLD} --group condition visit "
    "--contrast '(disease.m0 + disease.m3)/2 - (normal.m0 + normal.m3)/2'"
)
# Each command, the kind of its check, and the remedy that comes first.
WITHHELD = {
    f"depth.csv {SHEET} --statistic t": ("statistic", "--statistic counts"),
    f"copies.csv {SHEET} {TWOFOLD}": ("copies", "--exclude c3 c4 c5 c6 t3 t4 t5 t6"),
    f"most_up.csv {SHEET} {TWOFOLD}": ("centre", "--controls"),
    BATCH: ("batch", "--covariates batch"),
    f"confounded.csv --samples confounded_sheet.csv --group group {TWOFOLD}": ("batch", "Add a"),
    f"donors.csv --samples donors_sheet.csv --group group {TWOFOLD}": (
        "repeats",
        "--subject donor",
    ),
    f"loading.csv {SHEET} {TWOFOLD}": ("shift", "--statistic normalised"),
    f"log10.csv {SHEET} {TWOFOLD}": ("base", "--log-base 10"),
    "beta_results.csv --sizes 6 6 --min-fold-change 1.5": ("proportions", "--min-difference"),
    f"visits.csv --samples visits_sheet.csv {VISITS}": ("repeats", "--subject subject"),
    f"visits.csv --samples visits_renumbered_sheet.csv {VISITS} --covariates subject": (
        "repeats",
        "no more alike than strangers",
    ),
}


@pytest.fixture(autouse=True)
def in_a_copy(root, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(root / "tests/cases/verdicts", tmp_path / "verdicts"))


@pytest.fixture
def command(capsys):
    """Runs a line as a shell would, and returns its status and all that it printed."""

    def run(line):
        status = main(shlex.split(line)[1:])
        return status, "".join(capsys.readouterr())

    return run


def written():
    return json.loads(Path("out.json").read_text())


def false_share():
    found = [row["feature"] for row in written()["table"] if row["rejected"]]
    return sum(name.startswith("flat") for name in found) / max(len(found), 1)


def offered(printed):
    return re.findall(r"(?m)^ +(seqlfdr .*)$", printed) + re.findall("`(seqlfdr .*?)`", printed)


@pytest.mark.parametrize(
    ("table", "statistic"),
    [("depth", "counts"), ("ok_zeros", "intensities"), ("percent", "intensities")],
)
def test_the_values_choose_the_test(look, table, statistic):
    assert f"from raw {statistic}" in look(f"{table}.csv {SHEET} --out out.json")
    chosen = written()["table"]
    look(f"{table}.csv {SHEET} --statistic {statistic} --out out.json")
    assert chosen == written()["table"]
    assert (
        sq.SequentialTest().update(sq.read_study(f"{table}.csv", "sheet.csv")).statistic
        == statistic
    )


def test_the_first_look_settles_the_statistic():
    study = sq.read_study("depth.csv", "sheet.csv")
    test = sq.SequentialTest()
    test.update(study.data[::2], study.groups)
    test.save("s.seqlfdr")
    with pytest.raises(ValueError, match="needs raw counts"):
        sq.SequentialTest.load("s.seqlfdr").update(np.log2(study.data[1::2] + 1), study.groups)
    assert sq.sequential_test(study, order="random", seed=0).statistic == "counts"


def test_a_small_noisy_group_has_its_own_spread(look):
    look(f"spread.csv --samples spread_sheet.csv {TWOFOLD} --out out.json")
    assert written()["discoveries"] > 40
    assert false_share() < 0.1


def test_a_floor_is_taken_as_not_detected(look):
    look(f"ok_zeros.csv {SHEET} {TWOFOLD} --out out.json")
    with_zeros = written()["table"]
    assert "taken as not detected" in look(f"ones.csv {SHEET} {TWOFOLD} --out out.json")
    assert written()["table"] == with_zeros


@pytest.mark.parametrize("statistic", ["moderated", "counts"])
def test_percentages_are_refused_with_advice_that_works(command, statistic):
    status, printed = command(f"seqlfdr look percent.csv {SHEET} {TWOFOLD} --statistic {statistic}")
    assert (status, "shares of a fixed total" in printed) == (1, True)
    assert [command(line)[0] for line in offered(printed)] == [0]


@pytest.mark.parametrize("arguments", WITHHELD)
def test_a_check_claims_nothing_and_its_remedies_work(command, arguments):
    kind, remedy = WITHHELD[arguments]
    status, printed = command(f"seqlfdr look {arguments} --out out.json")
    assert (status, list(written()["checks"]), written()["reason"]) == (4, [kind], "check")
    assert remedy in " ".join(printed.split()).partition("Otherwise")[0]
    assert not re.search("STOP|CONTINUE|FDR|Collect|Strongest", printed)
    table = pd.DataFrame(written()["table"])
    assert not table["rejected"].any()
    assert table["estimate"].notna().any()
    assert table["q"].isna().all()

    *remedies, way_past = offered(printed)
    for line in remedies:
        assert command(line)[0] == 0
        assert false_share() < 0.1
    status, printed = command(way_past)
    assert (status, f"{kind!r} accepted" in " ".join(printed.split())) == (0, True)


@pytest.mark.parametrize("arguments", WITHHELD)
def test_the_remedies_work_in_a_saved_study_too(command, arguments):
    _, printed = command(f"seqlfdr look {arguments} --study s.seqlfdr")
    saved = Path("s.seqlfdr").read_bytes()
    assert command("seqlfdr look s.seqlfdr")[0] == 4
    for line in offered(printed):
        Path("s.seqlfdr").write_bytes(saved)
        assert (command(line)[0], command("seqlfdr look s.seqlfdr")[0]) == (0, 0)


def test_an_accepted_check_is_in_the_verdict_the_record_and_the_methods():
    test = sq.SequentialTest(min_fold_change=2)
    withheld = test.update(sq.read_study("batch.csv", "batch_sheet.csv", group="group"))
    assert (withheld.stopped, withheld.forecast, withheld.outlook) == (False, None, None)
    assert np.isnan([withheld.fdr, withheld.fnr, withheld.power]).all()
    assert len(withheld.samples) == 12
    with pytest.raises(ValueError, match="passes its checks"):
        withheld.what_if(24)
    for name in ("report.html", "table.xlsx"):
        withheld.write(name)
    assert "the verdict was withheld" in Path("report.html").read_text("utf-8")

    result = test.amend("the batches are only shelves", accept=["batch"])
    assert (result.checks, result.rejected.any()) == ({}, True)
    assert "'batch' accepted" in " ".join(str(result).split())
    assert list(result.record["event"]) == ["added", "check", "look", "accepted", "note", "look"]
    result.write("report.html")
    assert "would have withheld the verdict, and was accepted" in Path("report.html").read_text(
        "utf-8"
    )


def test_the_tutorial_explains_every_kind(root):
    page = (root / "nbs/tutorials/11_checks.ipynb").read_text("utf-8")
    assert re.findall(r'"\| `(\w+)` \|', page) == list(CHECKS)


def test_an_unknown_kind_is_refused(look):
    assert "'batch'" in look(f"{BATCH} --accept batches", status=1)


def test_a_replay_and_strata_are_checked_too(command):
    assert command(f"seqlfdr replay {BATCH}")[0] == 4
    table, sheet = (
        pd.read_csv("batch.csv", index_col=0),
        pd.read_csv("batch_sheet.csv", index_col=0),
    )
    sound = pd.read_csv("depth.csv", index_col=0).add_prefix("x")
    table.join(sound).to_csv("both.csv")
    sheets = [sheet.assign(tissue="liver"), sheet.assign(tissue="lung").add_prefix("x", axis=0)]
    pd.concat(sheets).to_csv("both_sheet.csv")
    status, printed = command(
        "seqlfdr look both.csv --samples both_sheet.csv --group group --by tissue --study s.seqlfdr"
    )
    assert (status, "CHECK 1 of 2 strata" in printed) == (4, True)
    assert command(offered(printed)[0])[0] == 0


def test_a_shallow_study_does_not_stop_on_the_few_genes_that_it_can_test():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], 10)
    changes = (np.arange(5000) < 500) * rng.choice([-1.0, 1], 5000)
    means = rng.lognormal(0, 1.6, 5000) * 3 ** np.outer(groups, changes)
    counts = rng.poisson(rng.gamma(30, means / 30))
    assert list(sq.SequentialTest(min_fold_change=2).update(counts, groups).checks) == [
        "untestable"
    ]
    anyway = sq.SequentialTest(min_fold_change=2, accept=["untestable"]).update(counts, groups)
    assert (anyway.stopped, anyway.rejected[:500].mean() < 0.25) == (True, True)


def test_features_that_left_are_remembered_in_a_saved_study(look):
    z = np.random.default_rng(0).normal(3.0 * (np.arange(2000) < 400))
    table = pd.DataFrame({"log2FC": z / 2.5, "se": 1 / 2.5}).add_prefix("g", axis=0)
    table.to_csv("whole.csv", index_label="gene")
    table[(abs(z) < 1.5) | (abs(z) > 3.3)].to_csv("part.csv", index_label="gene")
    assert "CONTINUE" in look(f"whole.csv --sizes 20 20 {TWOFOLD} --study s.seqlfdr")
    assert "have left the table" in look("part.csv --sizes 20 20 --study s.seqlfdr", status=4)
    assert list(sq.SequentialTest.load("s.seqlfdr").result.checks) == ["departed"]
    look("whole.csv --sizes 20 20 --study s.seqlfdr")


def test_a_results_table_is_checked_for_its_shift_and_its_base():
    def checks_on_table_of(name):
        study = sq.read_study(name, "sheet.csv")
        made = sq.SequentialTest().update(study).table
        table = made[["estimate", "p", "mean"]].set_axis(["logFC", "P.Value", "AveExpr"], axis=1)
        return list(sq.SequentialTest(min_fold_change=2).update_results(table, sizes=(6, 6)).checks)

    assert (checks_on_table_of("loading.csv"), checks_on_table_of("log10.csv")) == (
        ["shift"],
        ["base"],
    )


def test_a_copy_under_another_label_takes_its_original_with_it(look):
    table = pd.read_csv("depth.csv", index_col=0)
    table.assign(c1=table["t1"]).to_csv("crossed.csv")
    assert "--exclude c1 t1" in look(f"crossed.csv {SHEET}", status=4)


def test_rare_changes_are_sought_until_half_are_found():
    changed = np.arange(300) < 15
    powers = {None: [], 0: []}
    for rng in np.random.default_rng(0).spawn(20):
        data = rng.normal(0.6 * changed, size=(200, 300))
        for power, found in powers.items():
            result = sq.sequential_test(data, batch_size=4, min_effect=0.5, power=power)
            found.append(result.rejected[changed].mean())
    assert np.mean(powers[None]) > 0.5 > 2 * np.mean(powers[0])


def test_sound_real_studies_are_seldom_checked(shared):
    runs = []
    for name in ("yeast_snf2", "hapmap_counts", "breast_mirna", "alon_colon", "cervical"):
        groups = alarms.sound_groups(shared / "data", name)
        runs += [alarms.run(groups, name, g)["check"] for g in np.random.default_rng(0).spawn(60)]
    assert_within_level(runs, 0.03)


@pytest.mark.parametrize(
    ("name", "statistic"),
    [("prostate", "moderated"), ("hapmap_counts", "counts"), ("hapmap_counts", "intensities")],
)
def test_fdr_holds_with_five_noisy_samples_against_fourteen(shared, name, statistic):
    values = max(alarms.sound_groups(shared / "data", name), key=len)
    logs = values if statistic == "moderated" else unequal_spread.logs_of(values)
    generators = np.random.default_rng(0).spawn(80)
    runs = pd.DataFrame(unequal_spread.spread_run(logs, statistic, (14, 5), g) for g in generators)
    assert_within_level(runs["fdr"], 0.05)
    assert runs["found"].mean() > 0.4


def test_a_results_table_of_real_noise_keeps_its_fdr(shared):
    logs = max(alarms.sound_groups(shared / "data", "breast_expression"), key=len)
    generators = np.random.default_rng(0).spawn(40)
    runs = pd.DataFrame(unequal_spread.table_run(logs, "auto", rng) for rng in generators)
    assert runs["stopped"].all()
    assert_within_level(runs["fdr"], 0.05)


@pytest.mark.parametrize("sparing", ["--retire", "--factors 0"])
@pytest.mark.parametrize(("name", "kind"), [("confounded", "batch"), ("donors", "repeats")])
def test_the_sheet_is_checked_where_no_samples_are_kept(result_of, sparing, name, kind):
    files = f"{name}.csv --samples {name}_sheet.csv --group group --study s.seqlfdr"
    for arguments in (f"{files} --statistic t --transform log-cpm {sparing}", "s.seqlfdr", files):
        result = result_of(arguments)
        assert kind in result["checks"]
    assert len(result["history"]) == 1
    assert sq.SequentialTest.load("s.seqlfdr").result.samples is None
