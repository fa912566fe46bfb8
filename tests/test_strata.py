"""`look --by` and `look_by`: a study for each cell type or tissue."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from single_cells import CHANGED, cells_of

import seqlfdr as sq
from seqlfdr._interface.command_line import main
from seqlfdr._study.storage import load_study, save_study

SIZES = {
    "T": [30, 41, 25, 33, 28, 36, 30, 30],
    "B": [12, 20, 25, 14, 4, 30, 20, 20],
    "rare": [12, 0, 3, 11, 0, 2, 15, 15],
}
OPTIONS = {"unit": "donor", "statistic": "counts", "min_fold_change": 2}
FIRST = "cells.h5ad --unit donor --by cell_type --statistic counts --min-fold-change 2"
NEXT = "cells.h5ad --study s.seqlfdr"


@pytest.fixture
def deliver(tmp_path, monkeypatch):
    pytest.importorskip("anndata")
    monkeypatch.chdir(tmp_path)

    def write(donors):
        cells = cells_of({kind: sizes[:donors] for kind, sizes in SIZES.items()})
        cells.write_h5ad("cells.h5ad")
        return cells

    write(6)
    return write


@pytest.fixture
def tissues(trial, tmp_path, monkeypatch):
    """Bulk samples of two tissues, in a table and a sheet."""
    monkeypatch.chdir(tmp_path)
    data, groups = trial
    data.T.to_csv("table.csv", index_label="gene")
    sheet = pd.DataFrame({"group": groups, "tissue": ["liver"] * 40 + ["lung"] * 19 + [""]})
    sheet.to_csv("sheet.csv", index_label="sample")


def test_each_stratum_has_the_result_that_it_would_alone(deliver):
    strata = sq.look_by("cells.h5ad", "cell_type", **OPTIONS)
    assert list(strata) == ["B", "T"]
    for name, result in strata.items():
        study = sq.read_study("cells.h5ad", unit="donor", where={"cell_type": name}, min_cells=10)
        alone = sq.SequentialTest(statistic="counts", min_fold_change=2).update(study)
        pd.testing.assert_frame_equal(result.table, alone.table)
        assert result.forecast == alone.forecast
    assert strata["T"].rejected[:CHANGED].mean() > 0.9
    assert not strata["B"].rejected.any()


def test_small_strata_and_thin_donors_are_named(deliver):
    with pytest.warns(sq.SeqlfdrWarning, match="rare: it needs two samples"):
        strata = sq.look_by("cells.h5ad", "cell_type", **OPTIONS)
    assert strata.summary["donors"].to_dict() == {"B": 5, "T": 6, "rare": 2}
    assert strata.summary.loc["T", "cells_per_donor"] == np.median(SIZES["T"][:6])
    text = " ".join(str(strata).split())
    assert "B: Left out, with fewer than 10 cells: d4 has 4" in text
    with pytest.raises(KeyError, match="was not tested"):
        strata["rare"]
    assert "rare" in sq.look_by("cells.h5ad", "cell_type", min_cells=2, **OPTIONS)


def test_strata_that_all_go_on_are_said_to_have_no_control_of_misses(tissues, look):
    text = look("table.csv --samples sheet.csv --by Tissue --min-effect 0.2")
    assert "None can stop yet, so none has its misses under control" in " ".join(text.split())


def test_bulk_tissues(tissues, look):
    text = look("table.csv --samples sheet.csv --by Tissue --min-effect 0.8 --out t.csv")
    assert "more samples" in text
    assert "Left out rows with no 'tissue' (1)" in text
    assert pd.read_csv("t.csv").groupby("tissue")["n"].max().to_dict() == {"liver": 40, "lung": 19}


def test_every_output_holds_every_stratum_and_reruns_alike(deliver, look):
    names = ["a.csv", "a.xlsx", "a.json", "a.html"]
    look(f"{FIRST} --out {' '.join(names)}")
    table = pd.read_csv("a.csv")
    assert list(table)[:2] == ["cell_type", "feature"]
    assert table["cell_type"].value_counts().to_dict() == {"B": 300, "T": 300}
    assert list(pd.read_excel("a.xlsx", "summary", engine="openpyxl")["cell_type"]) == [
        "B",
        "T",
        "rare",
    ]
    content = json.loads(Path("a.json").read_text())
    assert (
        content["strata"]["T"]["discoveries"] == table.query("cell_type == 'T'")["rejected"].sum()
    )
    assert Path("a.html").read_text("utf-8").count('class="stratum"') == 2

    first = [Path(name).read_bytes() for name in names]
    look(f"{FIRST} --out {' '.join(names)}")
    assert [Path(name).read_bytes() for name in names] == first


def test_the_exit_code_waits_for_every_stratum(tissues):
    asked = [
        "look",
        "table.csv",
        "--samples",
        "sheet.csv",
        "--by",
        "tissue",
        "--min-effect",
        "1.3",
        "--exit-code",
    ]
    assert main([*asked, "--out", "a.json"]) == 3
    strata = json.loads(Path("a.json").read_text())["strata"]
    assert (strata["liver"]["stopped"], strata["lung"]["stopped"]) == (True, False)
    assert main([*asked, "--where", "tissue=liver"]) == 0


def test_a_study_grows_and_a_stratum_joins_it(deliver, look):
    look(f"{FIRST} --study s.seqlfdr")
    saved = Path("s.seqlfdr").read_bytes()
    look(NEXT)
    assert "--amend" in look(f"{NEXT} --power 0.5", status=1)
    assert Path("s.seqlfdr").read_bytes() == saved

    deliver(8)
    look(NEXT)
    strata = sq.look_by("s.seqlfdr")
    assert {name: list(x.history["n"]) for name, x in strata.items()} == {
        "B": [5, 7],
        "T": [6, 8],
        "rare": [4],
    }
    fresh = sq.look_by("cells.h5ad", "cell_type", **OPTIONS)
    pd.testing.assert_frame_equal(strata.table, fresh.table, check_categorical=False)
    pd.testing.assert_frame_equal(strata.summary, fresh.summary)


def test_a_stratum_that_misses_an_amendment_keeps_its_past(deliver, look):
    deliver(8)
    look(f"{FIRST} --study s.seqlfdr")
    assert "rare not tested" in look(f"{NEXT} --exclude d6")
    look("s.seqlfdr --power 0.8 --amend cheaper")
    look(f"{NEXT} --include d6")
    record = sq.look_by("s.seqlfdr")["rare"].record
    assert record["look"].max() == 2
    assert "Reason: cheaper" in record.query("event == 'amended'")["detail"].item()


def test_no_look_is_lost_to_another_writer(deliver, look, trial):
    look(f"{FIRST} --study s.seqlfdr")
    study = load_study("s.seqlfdr")
    look("s.seqlfdr --note later")
    with pytest.raises(ValueError, match="changed by someone else"):
        save_study(study, "s.seqlfdr")
    with pytest.raises(ValueError, match="a study for each 'cell_type'"):
        sq.SequentialTest.load("s.seqlfdr")
    with pytest.raises(ValueError, match="holds another study"):
        sq.SequentialTest().save("s.seqlfdr")
    sq.SequentialTest().save("s.seqlfdr", overwrite=True)
    assert "start a new file" in look(f"{FIRST} --study s.seqlfdr", status=1)


@pytest.mark.parametrize(
    ("more", "error"),
    [
        ("--by organ", "no column 'organ' for by"),
        ("--by group --group group", "cannot be both"),
        ("--by tissue --plot a.png", "use --where"),
        ("--by tissue --covariates age", "no column 'age'"),
        ("--by tissue --min-cells 5", "min_cells needs unit"),
        ("--by tissue --out sheet.csv", "sheet.csv"),
    ],
)
def test_bad_input_gets_one_clear_line(tissues, look, more, error):
    assert error in look(f"table.csv --samples sheet.csv {more}", status=1)


def test_saved_strata_of_format_4_open_whole(root, tmp_path):
    path = shutil.copy(root / "tests/fixtures/version4_strata.seqlfdr", tmp_path)
    strata = sq.look_by(path)
    assert strata.summary["donors"].to_dict() == {"B": 5, "T": 6, "rare": 2}
    assert list(strata["T"].history["n"]) == [4, 6]
    found = strata["T"].history["discoveries"].iloc[-1]
    again = sq.look_by(path, accept="centre")["T"]  # many genes rise there
    assert again.rejected.sum() == pytest.approx(found, abs=1)  # today's rule takes the look


def test_interferon_acts_on_every_type_of_blood_cell(shared):
    pytest.importorskip("anndata")
    path = shared / "data/files/kang_cells.h5ad"
    strata = sq.look_by(path, "cell_type", group="condition", covariates="donor", **OPTIONS)
    assert len(strata) == 5
    isg15 = strata.table.xs("ISG15", level="feature")
    assert isg15["rejected"].all()
    assert (isg15["estimate"] > 3).all()
    assert not strata.stopped  # two donors are too few


def test_a_stratum_that_drops_out_unfinished_holds_up_the_stop(tissues, look):
    look("table.csv --samples sheet.csv --by tissue --min-effect 1.3 --study s.seqlfdr")
    Path("sheet.csv").write_text(
        Path("sheet.csv").read_text().replace("lung", "").replace("liver", "Liver")
    )
    later = {"samples": "sheet.csv", "study": "s.seqlfdr"}
    strata = sq.look_by("table.csv", **later)
    assert strata["liver"].stopped
    assert not strata.stopped
    assert "Not tested: it is not in these data" in look("s.seqlfdr").split("for lung")[1]
    assert not sq.look_by("table.csv", amend="a laxer level", alpha=0.06, **later).stopped
    assert "--accept strata" in look("s.seqlfdr")
    assert "You accepted the loss of lung" in look("s.seqlfdr --accept strata")
    assert sq.look_by("s.seqlfdr").stopped


def test_renamed_strata_are_held_to_the_target(tissues, look):
    look("table.csv --samples sheet.csv --by tissue --min-effect 0.5 --study s.seqlfdr")
    sheet = Path("sheet.csv")
    sheet.write_text(sheet.read_text().replace("lung", "lungs").replace("liver", "livers"))
    laxer = "table.csv --samples sheet.csv --study s.seqlfdr --alpha 0.3"
    assert "alpha from 0.05 to 0.3" in look(laxer, status=1)
    assert "alpha was changed from 0.05 to 0.3" in look(f"{laxer} --amend screen")


def test_samples_are_not_counted_as_donors(shared):
    pytest.importorskip("anndata")
    cells = shared / "data/files/kang_cells.h5ad"
    strata = sq.look_by(cells, "cell_type", group="condition", unit="sample_id")
    assert strata.summary[["donors", "samples"]].drop_duplicates().to_numpy().tolist() == [[2, 4]]
    assert {result.statistic for result in strata.values()} == {"counts"}


def test_a_fault_in_one_stratum_holds_up_the_stop(tissues):
    sheet = pd.read_csv("sheet.csv")
    sheet["site"] = sheet["group"].where(sheet["tissue"] == "lung", np.repeat(["x", "y"] * 15, 2))
    sheet.to_csv("sheet.csv", index=False)
    strata = sq.look_by(
        "table.csv", "tissue", samples="sheet.csv", covariates="site", min_effect=1.3
    )
    assert strata["liver"].stopped
    assert "There is no STOP without lung" in " ".join(str(strata).split())


def test_rare_types_do_not_hide_that_rows_are_cells(deliver):
    cells = cells_of({"T": [30] * 5 + [2]} | {name: [1] * 6 for name in "wxyz"})
    strata = sq.look_by(cells, "cell_type", **OPTIONS)
    assert (list(strata), strata["T"].n) == (["T"], 5)


def test_a_stratum_without_a_compared_group_says_so(deliver):
    cells = cells_of({"T": [20] * 8, "B": [0, 20] * 4})
    cells.obs.loc[cells.obs["donor"].isin(["d1", "d3"]), "condition"] = "other"
    strata = sq.look_by(cells, "cell_type", contrast="treated - control", **OPTIONS)
    assert "B: Collect samples of 'control'" in " ".join(str(strata).split())


def test_a_note_that_the_summary_repeats_is_printed_once(tissues, look):
    pd.read_csv("sheet.csv")[1:].to_csv("sheet.csv", index=False)
    text = look("table.csv --samples sheet.csv --by tissue")
    assert text.count("but not in the sheet") == text.count("Left out rows with no") == 1
    assert "Groups are from 'group'" in text


def test_cells_in_memory_can_start_a_saved_study(deliver):
    cells = pytest.importorskip("anndata").read_h5ad("cells.h5ad")
    strata = sq.look_by(cells, "cell_type", study="s.seqlfdr", **OPTIONS)
    pd.testing.assert_frame_equal(sq.look_by("s.seqlfdr").summary, strata.summary)
