"""Several groups, exposures and repeated measures, against plain least squares."""

import pickle
import re
import shlex
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import several_groups
import statsmodels.api as sm
from error_rates import assert_within_level
from hypothesis import given, settings
from hypothesis import strategies as st
from populations import read_groups
from scipy import stats

import seqlfdr as sq
from seqlfdr._interface.command_line import main
from seqlfdr._statistics import counts as count_test
from seqlfdr._statistics.contrasts import contrasts_of

pytestmark = pytest.mark.filterwarnings("ignore::seqlfdr.SeqlfdrWarning", "ignore:.*rank-deficient")
INTERACTION = "(b2 - b1) - (a2 - a1)"


@pytest.fixture(scope="module")
def visits():
    """Six mice in each of two arms, seen twice. The first 60 genes rise in b2 alone."""
    rng = np.random.default_rng(0)
    sheet = pd.DataFrame({"arm": list("aabb") * 6, "day": [1, 2] * 12, "dose": rng.random(24)})
    sheet = sheet.assign(
        mouse=[f"m{i // 2}" for i in range(24)], group=sheet["arm"] + sheet["day"].astype(str)
    )
    values = rng.normal(8, 1, (24, 300)) + rng.normal(size=(12, 300)).repeat(2, axis=0)
    values += 3 * np.outer(sheet["group"] == "b2", np.arange(300) < 60)
    names = [f"s{i}" for i in range(24)]
    return pd.DataFrame(values, names).add_prefix("g"), sheet.set_axis(names)


@pytest.fixture
def files(visits, tmp_path):
    visits[0].T.to_csv(tmp_path / "table.csv", index_label="gene")
    visits[1].drop(columns="group").to_csv(tmp_path / "sheet.csv", index_label="sample")
    return str(tmp_path / "table.csv"), str(tmp_path / "sheet.csv")


def assert_as_least_squares(table, data, model, weights):
    for gene in data.columns[::30]:
        fit = sm.OLS(data[gene], model.astype(float), missing="drop").fit()
        test = fit.t_test(pd.Series(weights).reindex(model.columns).fillna(0).to_numpy())
        z = np.sign(test.effect[0]) * stats.norm.isf(test.pvalue / 2)
        expected = [test.effect[0], test.sd.item(), test.pvalue, z]
        np.testing.assert_allclose(
            table.loc[gene, ["estimate", "se", "p", "z"]].astype(float), expected, atol=1e-6
        )


@pytest.mark.parametrize("missing", [0, 0.05])
@pytest.mark.parametrize(
    ("contrast", "weights", "covariates"),
    [
        (INTERACTION, {"b2": 1, "b1": -1, "a2": -1, "a1": 1}, []),
        (INTERACTION, {"b2": 1, "b1": -1, "a2": -1, "a1": 1}, ["mouse", "dose"]),
        ("b2 - (a1 + a2)/2", {"b2": 1, "a1": -0.5, "a2": -0.5}, ["dose"]),
        ("(a2 + b2)/2 - (a1 + b1)/2", {"a2": 0.5, "b2": 0.5, "a1": -0.5, "b1": -0.5}, ["mouse"]),
    ],
)
def test_a_contrast_is_least_squares_on_the_groups_it_names(
    visits, contrast, weights, covariates, missing
):
    data, sheet = visits
    data = data.mask(np.random.default_rng(1).random(data.shape) < missing)
    result = sq.SequentialTest(statistic="t", contrast=contrast).update(
        data, sheet["group"], covariates=sheet[covariates]
    )
    used = sheet[sheet["group"].isin(list(weights))]
    model = pd.get_dummies(used[["group", *covariates]], prefix="", prefix_sep="")
    assert_as_least_squares(result.table, data.loc[used.index], model, weights)


def test_a_slope_is_least_squares_whatever_its_units(visits):
    data, sheet = visits
    look = partial(
        sq.sequential_test,
        data,
        statistic="t",
        covariates=sheet[["arm"]],
        batch_size=24,
        min_effect=0.5,
    )
    result, in_moles = look(exposure=sheet["dose"]), look(exposure=1e-9 * sheet["dose"][::-1])
    assert_as_least_squares(result.table, data, pd.get_dummies(sheet[["dose", "arm"]]), {"dose": 1})
    np.testing.assert_allclose(in_moles.lfdr, result.lfdr, atol=1e-6)


@pytest.mark.parametrize("statistic", ["t", "moderated", "counts"])
def test_a_difference_and_a_binary_exposure_are_the_two_group_test(visits, statistic):
    data, groups = (
        (2 ** visits[0]).round() if statistic == "counts" else visits[0],
        visits[1]["group"],
    )
    test, two = (
        partial(sq.SequentialTest, statistic=statistic, min_fold_change=4),
        groups.isin(["a1", "b2"]),
    )
    plain, among_four = (
        test().update(data[two], groups[two]),
        test(contrast="b2 - a1").update(data, groups),
    )
    sloped = test().update(data[two], exposure=groups[two] == "b2")
    pd.testing.assert_frame_equal(among_four.table, plain.table, atol=1e-4)
    pd.testing.assert_frame_equal(
        sloped.table[["estimate", "z"]], plain.table[["estimate", "z"]], atol=1e-6
    )
    assert among_four.outlook["units"].to_list() == (plain.outlook["units"] + 12).to_list()


LABELS = [
    "high dose",
    "WT/KO",
    "anti-PD-1",
    "anti",
    "10",
    "0.5",
    "CD4+",
    "drug (2 µM)",
    "a.b",
    "x=1",
    "-Dox",
]


@settings(max_examples=60)
@given(
    st.permutations(LABELS),
    st.sampled_from(["({} + {})/2 - {}", "0.5*{} + 1/2*{} - {}", "-`{2}` + `{0}`/2 + `{1}`*.5"]),
)
def test_any_labels_can_be_written(labels, form):
    (contrast,) = contrasts_of(form.format(*labels), labels)
    assert contrast.weights == dict(zip(labels, [0.5, 0.5, -1], strict=False))


@pytest.mark.parametrize(
    "contrast",
    [
        "b2 + a1",
        "b2",
        "b2 * a1",
        "b2 - a1 -",
        "(b2 - a1",
        "b2/0 - a1",
        "a1 - a1",
        "open('{}', 'w')",
        ["b2 - a1", "b2-a1"],
    ],
)
def test_what_is_no_contrast_is_refused_and_never_run(visits, contrast, tmp_path):
    contrast = contrast.format(tmp_path / "ran") if isinstance(contrast, str) else contrast
    test = sq.SequentialTest(contrast=contrast)
    with pytest.raises(ValueError, match="contrast"):
        test.update(visits[0], visits[1]["group"])
    assert test.result is None
    assert not (tmp_path / "ran").exists()


def test_a_family_waits_for_a_missing_group_and_survives_saving(visits, tmp_path):
    (data, sheet), family = visits, ["b2 - a1", "b1 - a1"]
    late, test = sheet["group"] == "b1", sq.SequentialTest(contrast=family, min_difference=8)
    early = test.update(data[~late], sheet["group"][~late])
    assert (early.stopped, early.forecast) == (False, None)
    assert early.by_contrast["discoveries"].gt(0).to_list() == [True, False]
    assert "Collect samples of 'b1'" in repr(early)
    test.save(tmp_path / "study")
    resumed = sq.SequentialTest.load(tmp_path / "study").update(data[late], sheet["group"][late])
    at_once = sq.SequentialTest(contrast=family, min_difference=8).update(data, sheet["group"])
    pd.testing.assert_frame_equal(resumed.table, at_once.table)
    assert resumed.stopped
    assert resumed.table.index.names == ["contrast", "feature"]
    alone = sq.SequentialTest(contrast="b2 - a1").update(data, sheet["group"])
    np.testing.assert_array_equal(resumed.table.loc["b2 - a1", "z"], alone.z)


def test_numbers_and_the_reference_match_however_they_are_written():
    assert contrasts_of("1.0 - 0.0", [0.0, 0.5, 1.0])[0].weights == {0: -1, 1: 1}
    assert contrasts_of("1 - 0", ["0.0", "1.0"])[0].weights == {"0.0": -1, "1.0": 1}
    assert contrasts_of("vs-reference", ["a", "ctl"], "CTL")[0].weights == {"ctl": -1, "a": 1}


def test_a_correlated_family_can_be_sent_to_another_process(correlated_trial):
    result = sq.SequentialTest(contrast="all-pairs").update(correlated_trial[0], list("abc") * 20)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).table, result.table)


def test_a_named_set_grows_with_the_groups(visits):
    test, days = sq.SequentialTest(contrast="consecutive"), ["day0", "day3", "day14", "day7"]
    for k, day in enumerate(days):
        result = test.update(visits[0][k::4], day)
        assert len(result.table) == 300 * max(k, 1)
        assert repr(result)
    assert list(result.by_contrast.index) == ["day3 - day0", "day7 - day3", "day14 - day7"]


def test_an_exposure_survives_saving(visits, tmp_path):
    (data, sheet), test = visits, sq.SequentialTest(statistic="moderated")
    test.update(data[:12], exposure=sheet["dose"])
    test.save(tmp_path / "study")
    with pytest.raises(ValueError, match="exposure must be given with every update"):
        test.update(data[12:])
    tests = test, sq.SequentialTest.load(tmp_path / "study")
    pd.testing.assert_frame_equal(
        *(x.update(data[12:], exposure=sheet["dose"]).table for x in tests)
    )


def test_nested_subjects_come_whole_and_rule_out_a_difference_between_arms(visits):
    data, sheet = visits
    look = partial(
        sq.sequential_test, data, sheet["group"], covariates=sheet[["mouse"]], batch_size=24
    )
    result = look(contrast=INTERACTION, min_difference=1)
    assert result.forecast_by_group.sum().to_list() == list(vars(result.forecast).values())[:3]
    assert (result.forecast_by_group.loc["a1"] == result.forecast_by_group.loc["a2"]).all()
    assert "more subjects" in repr(result)
    with pytest.raises(
        ValueError, match="'mouse' coincides with the groups of 'b2 - a2'"
    ) as refusal:
        look(contrast="b2 - a2")
    offered = re.findall(r"'([^']+)'", str(refusal.value).partition("instead")[2])
    assert offered[-1] == INTERACTION
    assert not any(np.isnan(look(contrast=contrast).z).any() for contrast in offered)


def test_a_sheet_gives_crossed_groups_an_exposure_or_a_subset(visits, files):
    sheet, read = visits[1], partial(sq.read_study, *files)
    assert read(group=["arm", "day"]).groups.to_list() == [f"{x[0]}.{x[1]}" for x in sheet["group"]]
    sloped = read(exposure="dose", where={"day": 2.0, "Arm": ["A", "b"]})
    assert sloped.groups is None
    np.testing.assert_allclose(sloped.exposure, sheet.query("day == 2")["dose"])
    with pytest.raises(ValueError, match="no sample whose 'arm' is 'c'; it has 'a', 'b'"):
        read(group="day", where={"arm": "c"})


@pytest.mark.parametrize(
    "flags",
    [[], ["--group", "strain", "day"], ["--group", "strain", "day", "--covariates", "mouse"]],
)
def test_a_sheet_with_no_choice_made_gets_commands_that_work(files, flags, capsys):
    sheet = Path(files[1])
    sheet.write_text(
        sheet.read_text().replace("arm", "strain").replace(",a,", ",-/-,")
    )  # no usual title of groups
    assert main(["look", files[0], "--samples", files[1], *flags]) == 1
    commands = re.findall("`seqlfdr ([^`]+)`", capsys.readouterr().err)
    assert len(commands) >= 3
    for command in commands:  # one that ignores the mice's visits is run, and then checked
        assert main([*shlex.split(command), "--accept", "repeats"]) == 0


def test_the_table_may_still_be_named_last(files, tmp_path):
    for flags in (["--group", "arm"], ["--group", "arm", "--out", str(tmp_path / "out.csv")]):
        assert main(["look", "--samples", files[1], "--unit", "mouse", *flags, files[0]]) == 0
    assert len(pd.read_csv(tmp_path / "out.csv")) == 300


def test_the_mammary_interaction_equals_limmas_before_centring(shared, monkeypatch):
    names = ["GSE60450_Lactation-GenewiseCounts.txt.gz", "GSE60450_targets.txt"]
    study = sq.read_study(*(shared / "data/files" / x for x in names), group=["CellType", "Status"])
    limma = pd.read_csv(shared / "reference/limma_mammary.csv.gz", index_col=0).rename(index=str)
    contrast = "(L.pregnant - L.lactating) - (B.pregnant - B.lactating)"
    look = partial(sq.sequential_test, study, batch_size=12, statistic="counts", contrast=contrast)
    assert look().table["z"].corr(limma["z"]) > 0.995
    monkeypatch.setattr("seqlfdr._statistics.normalising.main_mode", lambda *_: 0)
    monkeypatch.setattr(count_test, "expressed", lambda *_: study.data.columns.isin(limma.index))
    np.testing.assert_allclose(look().table.loc[limma.index, ["estimate", "z"]], limma, atol=1e-4)


@pytest.mark.parametrize(
    ("design", "study", "count"),
    [
        ("Three contrasts", "gravier_cgh", 30),  # correlated enough to strain the FDR
        ("A skewed dose", "breast_expression", 20),
        ("Nested subjects", "breast_expression", 10),
    ],
)
def test_the_levels_hold_in_real_noise(shared, design, study, count):
    noise = several_groups.noise_of(read_groups(shared / "data", study), False)
    run = partial(several_groups.run, noise, several_groups.DESIGNS[design], {"min_difference": 1})
    runs = pd.DataFrame(map(run, np.random.default_rng(0).spawn(count)))
    assert runs["stopped"].all()
    assert_within_level(runs["fdr"], 0.05)
    assert_within_level(1 - runs["power"], 0.1)
