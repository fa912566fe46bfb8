"""The study widget's logic, with no browser."""

import html
import re
from base64 import b64decode
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import seqlfdr as sq
from seqlfdr._interface.result import state_of

FILES = {"table_path": "counts.csv", "sheet_path": "sheet.csv"}


def told(explorer, **values):
    """What the widget says, after these controls are set in turn."""
    for name, value in values.items():
        explorer.controls[name].value = value
    return html.unescape(re.sub("<[^>]*>", "", explorer._message.value))


def read_again(explorer):
    explorer._buttons["again"].click()
    return told(explorer)


def downloaded(explorer):
    """The result in the study file that the widget offers."""
    explorer._buttons["download"].click()
    content = re.findall(r"base64,([^\"]*)", explorer._links.value)[-1]
    Path("downloaded.seqlfdr").write_bytes(b64decode(content))
    return sq.SequentialTest.load("downloaded.seqlfdr").result


def test_the_groups_are_not_offered_as_a_covariate_and_a_lost_column_is_named(lab):
    explorer = sq.widgets.study()
    assert "Adjusted for batch" in told(explorer, **FILES, reference="chow", covariates=["batch"])
    assert explorer.controls["covariates"].options == ("batch",)
    lab.sheet[:12].drop(columns="batch").to_csv("sheet.csv")
    assert "has no column 'batch' for “adjust for”" in read_again(explorer)
    lab.deliver(18)
    assert "for batch (3 levels)" in read_again(explorer)


@pytest.mark.parametrize(
    ("choices", "reading", "options"),
    [
        ({"exposure": "dose"}, {"exposure": "dose"}, {}),
        (
            {"group": "arm", "contrast": "(b + c)/2 - a"},
            {"group": "arm"},
            {"contrast": "(b + c)/2 - a"},
        ),
        (
            {"group": "arm", "contrast": "b - a; c - b"},
            {"group": "arm"},
            {"contrast": ["b - a", "c - b"]},
        ),
        (
            {"reference": "chow", "unit": "mouse", "exclude": ["m1"]},
            {"unit": "mouse", "exclude": ["S2", "S8"]},
            {},
        ),
    ],
)
def test_a_design_gives_what_python_does(lab, choices, reading, options):
    mice = [f"m{i % 6}" for i in range(24)]
    lab.sheet = lab.sheet.assign(dose=np.arange(24) / 7, arm=list("abc") * 8, mouse=mice)
    lab.deliver(12)
    explorer = sq.widgets.study()
    told(explorer, **FILES, **choices)
    study = sq.read_study("counts.csv", "sheet.csv", **reading)
    by_code = sq.SequentialTest(statistic="counts", min_fold_change=2, **options).update(study)
    np.testing.assert_allclose(downloaded(explorer).lfdr, by_code.lfdr)


def test_a_study_from_the_command_keeps_options_that_have_no_control(lab, look):
    arguments = "counts.csv --samples sheet.csv --study"
    options = "--transform log2 --min-difference 0.7 --alpha 0.003 --alternative less --exclude S1"
    look(f"{arguments} a.seqlfdr {options} --where batch=A batch=B --covariates batch")
    lab.counts.loc["S5"] += 1
    lab.deliver(24)
    explorer = sq.widgets.study()
    assert "This is look 2" in told(explorer, **FILES, study_path="a.seqlfdr")
    result = downloaded(explorer)
    look(f"{arguments} a.seqlfdr")
    by_command = sq.SequentialTest.load("a.seqlfdr").result
    pd.testing.assert_frame_equal(result.table, by_command.table)
    pd.testing.assert_frame_equal(result.record, by_command.record)
    look(f"{arguments} downloaded.seqlfdr")
    assert len(sq.SequentialTest.load("downloaded.seqlfdr").result.history) == 2


def test_a_result_gives_its_forecast_and_downloads_but_not_a_what_if(lab):
    test = sq.SequentialTest(statistic="counts", min_fold_change=1.5)
    for rows in (slice(0, 6), slice(6, 12)):
        result = test.update(lab.counts[rows], lab.sheet["group"])
    explorer = sq.widgets.study(result)
    assert f"Collect about {result.forecast_by_group['median'].max():.0f} more" in told(explorer)
    assert downloaded(explorer).record.equals(result.record)

    for values, notice in [({"n": 6}, "An earlier look"), ({"n": None, "power": 0.5}, "a what-if")]:
        assert notice in told(explorer, **values)
        assert (explorer._buttons["download"].layout.display, explorer._links.value) == ("none", "")
    assert "Amended" in told(explorer, reason="the budget was cut")
    assert "Reason: the budget was cut." in downloaded(explorer).record["detail"].iloc[-2]

    lab.deliver(18)
    told(explorer, **FILES)
    assert downloaded(explorer).history["n"].iloc[-1] == 18
    explorer._slots["study"].remove.click()
    told(explorer, reference="chow")
    assert len(downloaded(explorer).history) == 1


def test_whatever_was_downloaded_stays_on_the_record(lab):
    explorer = sq.widgets.study()
    told(explorer, **FILES, reference="chow", note="the pilot")
    downloaded(explorer)
    assert "only a what-if" in told(explorer, power=0.5)
    lab.deliver(18)
    assert "“power” from 0.9 to 0.5" in read_again(explorer)
    told(explorer, reason="less money", note="a new batch")
    downloaded(explorer)
    told(explorer, exclude=["S13"])
    result = downloaded(explorer)
    assert list(result.history["n"]) == [12, 18, 17]
    assert list(result.record["event"]).count("amended") == 1

    explorer._slots["study"].remove.click()  # the form is the user's own, so it stays
    assert (len(downloaded(explorer).history), explorer.controls["power"].value) == (1, "0.5")


def test_a_study_from_python_finds_its_own_column(lab):
    lab.sheet = lab.sheet.assign(arm=list("abc") * 8)
    test = sq.SequentialTest(contrast="c - b", min_fold_change=2)
    explorer = sq.widgets.study(test.update(lab.counts[:12], lab.sheet["arm"]))
    lab.deliver(18)
    assert "c minus b" in told(explorer, **FILES)
    assert "relabelled" not in set(downloaded(explorer).record["event"])
    told(explorer, contrast="vs-reference", reason="all arms matter")
    assert len(downloaded(explorer).by_contrast) == 2


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"table_path": "absent.csv"}, "there is no absent.csv. Paths start from"),
        ({"table_path": "a.seqlfdr"}, "a.seqlfdr is a saved study"),
        ({"study_path": "sheet.csv"}, "sheet.csv is damaged, or is not a saved study"),
        ({"table_path": "sheet.csv", "sheet_path": "counts.csv"}, "look swapped"),
        ({"contrast": "fat -"}, "Cannot go on"),
    ],
)
def test_a_slip_takes_the_verdict_away_until_it_is_undone(lab, values, message):
    sq.SequentialTest().save("a.seqlfdr")
    explorer = sq.widgets.study()
    verdict = told(explorer, **FILES, reference="chow")
    assert message in told(explorer, **values)
    assert explorer.figure is None
    assert told(explorer, **{name: FILES.get(name, "") for name in values}) == verdict


def test_a_check_names_its_controls_and_can_be_accepted(monkeypatch, root):
    monkeypatch.chdir(root / "tests/cases/verdicts")
    widget = sq.widgets.study()
    for name, value in {"table_path": "batch.csv", "sheet_path": "batch_sheet.csv"}.items():
        widget.controls[name].value = value
    assert "CHECK" in told(widget)
    assert "tick batch under “adjust for”" in told(widget)
    assert not re.search(r"--|\w=", told(widget))
    widget.controls["accept"].value = ["batch"]
    assert "with the check 'batch' accepted" in told(widget)
    widget.controls["covariates"].value = ["batch"]
    result = sq.SequentialTest(min_fold_change=2).update(
        sq.read_study("batch.csv", "batch_sheet.csv", group="group", covariates=["batch"])
    )
    assert str(result).splitlines()[0] in told(widget)
    assert result.stopped


def test_a_check_for_repeats_offers_the_subjects_menu(root):
    cases = root / "tests/cases/verdicts"
    files = {"table_path": str(cases / "visits.csv"), "sheet_path": str(cases / "visits_sheet.csv")}
    explorer = sq.widgets.study()
    assert "choose subject under “subjects”" in told(explorer, **files, group="condition")
    assert "20 samples from 10 subjects" in told(explorer, subject="subject")


UBIQUITIN = ["Ctrl", "Ubi1", "Ubi4", "Ubi6"]


@pytest.fixture
def arms(lab):
    lab.sheet = lab.sheet.assign(group=UBIQUITIN * 6)
    lab.deliver(12)
    return lab


@pytest.mark.parametrize("contrast", ["Ubi6-Ctrl", "`Ubi6`-`Ctrl`"])
def test_a_saved_contrast_shows_in_its_menus_and_goes_with_its_study(arms, look, contrast):
    look(f"counts.csv --samples sheet.csv --contrast {contrast} --min-fold-change 3 --study a")
    explorer = sq.widgets.study()
    said = told(explorer, **FILES, study_path="a")
    assert "no new look" in said
    assert "Ubi6 minus Ctrl" in said
    assert [explorer.controls[x].value for x in ("reference", "compare")] == ["Ctrl", "Ubi6"]
    told(explorer, study_path="")
    assert explorer.controls["compare"].value == "vs-reference"
    assert len(downloaded(explorer).by_contrast) == 3


def test_another_control_keeps_the_comparison(arms):
    explorer = sq.widgets.study()
    assert "Ubi6 minus Ubi1" in told(explorer, **FILES, compare="Ubi6", reference="Ubi1")
    assert "Ubi6 is the control" in told(explorer, reference="Ubi6")


def test_each_amendment_needs_its_own_reason(lab, look):
    look("counts.csv --samples sheet.csv --min-fold-change 2 --study a")
    explorer = sq.widgets.study()
    assert "Reason: less money" in told(explorer, study_path="a", power=0.7, reason="less money")
    assert "only a what-if" in told(explorer, alpha=0.2)
    assert explorer.controls["reason"].value == ""


def test_a_limit_and_any_number_are_used(lab):
    explorer = sq.widgets.study()
    typed = {"min_fold_change": "1.37", "power": "97%", "max_samples": "chow=7"}
    assert "limit of 7 chow samples" in told(explorer, **FILES, reference="chow", **typed)
    options = state_of(downloaded(explorer)).spec.options
    assert (options.min_fold_change, options.power) == (1.37, 0.97)


@pytest.mark.parametrize(
    "values",
    [
        {"alpha": "5"},
        {"beta": "x"},
        {"power": "90"},
        {"min_fold_change": "0.5"},
        {"min_difference": "1"},
        {"log_base": 10},
        {"max_samples": "4"},
        {"max_samples": "mice=4"},
    ],
)
def test_a_refusal_names_the_control(lab, values):
    explorer = sq.widgets.study()
    said = told(explorer, **FILES, reference="chow", **values)
    (name,) = values
    assert f"“{explorer.controls[name].description.removeprefix('or ')}”" in said
    assert not re.search("alpha|beta|_", said)


def test_a_class_file_gives_the_groups(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = shared / "data/files"
    explorer = sq.widgets.study()
    paths = files / "Leukemia_hgu95av2.trim.gct", files / "Leukemia.cls"
    said = told(explorer, table_path=str(paths[0]), sheet_path=str(paths[1]), reference="ALL")
    assert "clear “fold change”" in said  # some values are below 0
    told(explorer, min_fold_change="")
    by_code = sq.SequentialTest().update(sq.read_study(*paths))
    np.testing.assert_allclose(downloaded(explorer).lfdr, by_code.lfdr)


def test_each_cell_type_gets_a_verdict_and_the_study_opens_again(shared, tmp_path):
    cells = shared / "data/files/kang_cells.h5ad"
    explorer = sq.widgets.study()
    said = told(explorer, table_path=str(cells), unit="donor", by="cell_type")
    by_code = sq.look_by(cells, "cell_type", unit="donor", min_fold_change=2, study=tmp_path / "a")
    headline = str(by_code).splitlines()[0]
    assert headline in said
    assert headline in told(sq.widgets.study(), study_path=str(tmp_path / "a"))
    assert "no new look" in told(explorer, study_path=str(tmp_path / "a"))
