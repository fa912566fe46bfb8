"""Subjects, labels and flags are seen, and the verdict counts what it compares."""

import alarms
import numpy as np
import pandas as pd
import pytest
from error_rates import assert_within_level
from fold_changes import Resampled
from populations import read_groups

import seqlfdr as sq
from seqlfdr._interface.command_line import main

pytestmark = [
    pytest.mark.usefixtures("traps"),
    pytest.mark.filterwarnings("ignore::seqlfdr.SeqlfdrWarning"),
]
LOGS = "--statistic moderated --min-fold-change 2"
COUNTS = "ok_counts.csv --statistic counts --min-fold-change 2"


def sheet_with(name="sheet.csv", **columns):
    pd.read_csv(name).assign(**columns).to_csv("new_sheet.csv", index=False)
    return "--samples new_sheet.csv"


def advises(result, flags):
    return any(flags in warning for warning in result["warnings"])


def test_five_runs_of_an_animal_are_seen_once(result_of):
    runs = f"five_runs.csv --samples five_runs_sheet.csv {LOGS}"
    (warning,) = result_of(runs)["warnings"]
    assert warning.startswith("The column 'Cow' repeats within groups")
    combined = result_of(f"{runs} --unit Cow")
    assert (combined["n"], combined["discoveries"], combined["warnings"]) == (6, 0, [])


def test_a_few_repeats_show_in_the_data(result_of):
    left_out = [f"r{run}" for run in range(30) if run % 5 and run // 5 not in (0, 3)]
    runs = f"five_runs.csv --samples five_runs_sheet.csv {LOGS} --exclude {' '.join(left_out)}"
    assert "repeats" in result_of(runs)["checks"]


def test_repeats_of_supposed_pairs_show_and_then_that_they_are_strangers(result_of):
    runs = f"five_runs.csv {sheet_with('five_runs_sheet.csv', Cow=list('xyzxyz' * 5))} {LOGS}"
    assert "repeats" not in result_of(runs)["checks"]  # these labels are not the animals'
    runs = f"five_runs.csv {sheet_with('five_runs_sheet.csv', Cow=np.repeat(list('xyzxyz'), 5))}"
    assert "repeats" in result_of(f"{runs} {LOGS} --covariates Cow")["checks"]
    assert "from 6 subjects" in result_of(f"{runs} {LOGS} --unit Cow")["verdict"]  # six animals
    both = result_of(f"{runs} {LOGS} --unit Cow --covariates Cow")
    assert (both["n"], advises(both, "'Cow'")) == (6, False)
    assert "Paired by Cow" in both["verdict_fields"]["remarks"]["Compared"]


@pytest.mark.parametrize("title", ["Cow", "Site"])
def test_repeats_show_despite_a_blank_cell_or_a_title_of_batches(result_of, title):
    animals = ["", *np.repeat(list("123123"), 5)[1:]]
    sheet = pd.read_csv("five_runs_sheet.csv").drop(columns="Cow").assign(**{title: animals})
    sheet.to_csv("new_sheet.csv", index=False)
    assert title in result_of(f"five_runs.csv --samples new_sheet.csv {LOGS}")["checks"]["repeats"]


def test_the_batches_of_combined_runs_can_still_coincide_with_the_groups(result_of):
    is_late = np.arange(30) >= 15
    for lanes, checks in [(np.arange(30) % 2 + 2 * is_late, ["batch"]), (np.arange(30) % 2, [])]:
        sheet = sheet_with("five_runs_sheet.csv", lane=lanes)
        assert list(result_of(f"five_runs.csv {sheet} {LOGS} --unit Cow")["checks"]) == checks


def test_chance_ties_in_a_measurement_are_no_pairs(result_of):
    sheet = sheet_with(
        PMI=[3, 5, 8, 11, 14, 20, 3, 5, 8, 12, 15, 21], RIN=[7.1, 7.5, 8, 8.2, 9, 9.5] * 2
    )
    result = result_of(f"{COUNTS} {sheet} --covariates PMI")
    assert result["table"] == result_of(f"{COUNTS} {sheet} --slopes PMI")["table"]
    assert not advises(result, "RIN")


def test_numbered_animals_pair_the_samples(result_of):
    pairs = f"pairs.csv --samples pairs_sheet.csv {LOGS}"
    assert advises(result_of(pairs), "--subject Cow")
    paired = result_of(f"{pairs} --covariates Cow")
    assert paired["table"] == result_of(f"{pairs} --categorical Cow")["table"]
    assert (paired["stopped"], paired["warnings"]) == (True, [])


def test_numbered_replicates_and_a_shared_sex_are_no_pairs(result_of):
    sheet = sheet_with(replicate=[1, 2, 3, 4, 5, 6] * 2, sex=list("fm") * 6)
    assert not advises(result_of(f"{COUNTS} {sheet}"), "--subject")
    assert "paired" not in result_of(f"{COUNTS} {sheet} --covariates sex")["verdict"]


def test_genotypes_stay_apart_wherever_they_are_named(look):
    genotypes = f"{COUNTS} --samples genotypes_sheet.csv"
    assert "--contrast" in look(genotypes, status=1)
    assert "Groups: Dd (3) and dd (3)" in look(f"{genotypes} --keep Dd dd")
    assert "Groups: dd (3) and ko (3)" in look(f"{genotypes} --where group=dd group=KO")
    assert "Compared dd minus DD" in look(f"{genotypes} --contrast dd-DD")


def test_labels_that_differ_in_case_are_pooled_with_a_note(look):
    sheet = sheet_with(
        group=["Control"] * 2 + ["control"] * 4 + ["treated"] * 6, batch=list("xXyy") * 3
    )
    printed = look(f"{COUNTS} {sheet} --covariates batch")
    assert "control (6) and treated (6)" in printed
    assert "In 'group', 'Control' was read as 'control'" in printed
    assert "In 'batch', 'X' was read as 'x'" in printed


def test_repeated_flags_add_up(result_of):
    sheet = sheet_with(batch=list("xy") * 6, sex=list("ffmm") * 3)
    assert result_of(f"{COUNTS} {sheet} --exclude c1 --exclude t1")["n"] == 10
    adjusted = result_of(f"{COUNTS} {sheet} --covariates batch --covariates sex")
    assert adjusted["options"]["covariates"] == ["batch", "sex"]
    assert result_of("ok_log2.csv --sizes 6 6 --sizes 6 6")["n"] == 12
    family = result_of(f"{COUNTS} --samples genotypes_sheet.csv --contrast ko-DD --contrast ko-dd")
    assert {row["contrast"] for row in family["table"]} == {"ko-DD", "ko-dd"}


def test_a_repeated_single_value_says_which_counted(capsys):
    assert main(["look", *f"{COUNTS} --samples sheet.csv --min-fold-change 3".split()]) == 0
    assert "--min-fold-change was given twice; 3.0 counted" in capsys.readouterr().err


def test_labels_that_cannot_be_matched_get_a_warning(trial):
    data, groups = trial

    def warnings_of(*given):
        return [x for x in sq.SequentialTest().update(*given).warnings if "by position" in x]

    assert "groups went by position" in warnings_of(data.to_numpy(), groups)[0]
    assert warnings_of(data.reset_index(drop=True), groups)
    assert not warnings_of(data, groups[::-1])
    assert not warnings_of(data.to_numpy(), groups.reset_index(drop=True))


@pytest.mark.parametrize(
    ("columns", "empty"), [({"group": "", "batch": 1}, "group"), ({"batch": ""}, "batch")]
)
@pytest.mark.parametrize("title", ["group", "diet"])
def test_an_empty_column_is_named(look, columns, empty, title):
    sheet = pd.read_csv("sheet.csv").assign(sex=list("fm") * 6, **columns)
    sheet.rename(columns={"group": title}).to_csv("new_sheet.csv", index=False)
    named = "--group diet" if (title, empty) == ("diet", "group") else ""
    error = look(f"{COUNTS} --samples new_sheet.csv --covariates batch {named}", status=1)
    assert f"the column {title if empty == 'group' else empty!r} is empty" in error


def test_groups_outside_the_contrast_are_not_counted(result_of):
    genotypes = f"{COUNTS} --samples genotypes_sheet.csv --min-fold-change 1.5"
    contrast = result_of(f"{genotypes} --contrast ko-dd")["verdict_fields"]
    alone = result_of(f"{genotypes} --keep dd ko")["verdict_fields"]
    assert "Not counted: 6 samples of 'DD', 'Dd'" in contrast["remarks"]["Compared"]
    for part in ("headline", "next_step", "found", "by_threshold"):
        assert contrast[part] == alone[part]


def test_finding_nothing_is_said_of_the_threshold_alone():
    groups = np.arange(200) % 2
    data = np.random.default_rng(0).normal(0, 5, (200, 1000))
    result = sq.SequentialTest(min_effect=1, power=0.8).update(data, groups)
    printed = " ".join(str(result).split())
    assert "nothing was found that changed by 1 standard deviations (SD) or more" in printed
    assert "that size is 5 in the data's units. Smaller changes are not ruled out" in printed


def test_most_swaps_in_a_real_study_are_named(shared):
    groups = Resampled.read(shared / "data", "hapmap_counts").groups
    runs = [alarms.swap_run(groups, 16, x) for x in np.random.default_rng(1).spawn(20)]
    assert pd.DataFrame(runs)["named"].mean() > 0.5


def test_sound_but_varied_samples_are_seldom_warned_of(shared):
    groups = read_groups(shared / "data", "gravier_cgh")
    generators = np.random.default_rng(1).spawn(100)
    runs = pd.DataFrame(alarms.run(groups, "gravier_cgh", rng) for rng in generators)
    assert (runs["flagged"] > 0).mean() > 0.15  # the table still marks them
    assert_within_level(runs["samples far"], 0.10)
    assert_within_level(runs["samples swapped"], 0.10)
