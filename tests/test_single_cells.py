"""Cells are summed into samples, and are not taken for samples."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from error_rates import assert_within_level
from scipy import sparse
from single_cells import cells_of

import seqlfdr as sq
from seqlfdr._reading.choices import choices_from
from seqlfdr._reading.read_study import read_strata

anndata = pytest.importorskip("anndata")
SIZES = {"T": [30, 41, 25, 33, 28, 36], "B": [12, 20, 25, 14, 22, 30]}


@pytest.fixture
def cells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = cells_of(SIZES)
    rng = np.random.default_rng(1)
    cells.obs["mito"] = rng.random(cells.n_obs)
    cells.obs["batch"] = cells.obs["donor"].isin(["d0", "d1"]) + 1
    cells.obs["phase"] = rng.choice(["G1", "S", "G2"], cells.n_obs)
    cells.write_h5ad("cells.h5ad")
    return cells


@pytest.mark.parametrize("form", ["csr", "csc", "dense", "layer", "in memory"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"covariates": ["mito", "batch"], "where": {"phase": ["G1", "S"]}},
        {"group": ["condition", "cell_type"], "transform": "log-cpm"},
        {"exclude": ["c3", "g7", "d4"]},
        {"transform": "log2"},
    ],
)
def test_summing_on_disk_equals_reading_each_cell(cells, monkeypatch, form, options):
    monkeypatch.setattr("seqlfdr._reading.cells._BLOCK", 20_000)
    cells.to_df().T.to_csv("counts.csv", index_label="gene")
    cells.obs.to_csv("sheet.csv", index_label="sample")
    options = {"unit": "donor"} | options
    plain = sq.read_study("counts.csv", "sheet.csv", **options)

    if form == "layer":
        cells.layers["counts"], cells.X = cells.X, cells.X * 0
        options["value_column"] = "counts"
    elif form != "in memory":
        cells.X = cells.X.toarray() if form == "dense" else cells.X.asformat(form)
    cells.write_h5ad("cells.h5ad")
    summed = sq.read_study(cells if form == "in memory" else "cells.h5ad", **options)

    for name in ("data", "groups", "covariates", "runs"):
        ours, theirs = getattr(summed, name), getattr(plain, name)
        assert (ours is None) == (theirs is None)
        if ours is not None:
            pd.testing.assert_frame_equal(pd.DataFrame(ours), pd.DataFrame(theirs))


def test_the_matrix_is_never_dense(cells, monkeypatch):
    monkeypatch.setattr("seqlfdr._base.checks.MAX_CELLS", 10_000)
    assert sq.read_study("cells.h5ad", group="condition", unit="donor").data.shape == (6, 300)


def test_cells_are_refused_and_the_offered_command_works(cells, look):
    asked = "cells.h5ad --group condition --statistic counts"
    error = look(asked, status=1)
    assert "Cells are not samples" in error
    offered = error.split("`")[1].removeprefix("seqlfdr look ")
    assert offered == f"{asked} --unit donor --by cell_type"
    assert "2 strata" in look(offered)
    assert "Cells are not" in look(f"{asked} --covariates batch", status=1)
    assert f"{cells.n_obs} samples" in look(f"{asked} --cells-are-units")


def test_a_table_of_cells_is_refused_too(cells, look):
    cells.to_df().T.to_csv("counts.csv", index_label="gene")
    cells.obs.to_csv("sheet.csv", index_label="sample")
    assert "--unit donor" in look("counts.csv --samples sheet.csv --statistic counts", status=1)


def test_python_warns_of_cells(cells):
    with pytest.warns(sq.SeqlfdrWarning, match="Cells are not samples"):
        sq.SequentialTest().update(cells, "condition")
    assert "repeats" in sq.SequentialTest().update(sq.read_study("cells.h5ad")).checks


def test_a_misspelt_column_or_donor_is_named(cells):
    with pytest.raises(ValueError, match="no column 'donnor' for unit"):
        sq.read_study("cells.h5ad", unit="donnor")
    with pytest.raises(ValueError, match="no row or column 'd9'"):
        sq.read_study("cells.h5ad", unit="donor", exclude=["d9"])


def test_donors_who_differ_keep_the_fdr_once_summed():
    false_shares = []
    for seed in range(60):
        study = sq.read_study(cells_of({"T": [25] * 8}, seed, fold=4), unit="donor")
        rejected = sq.SequentialTest(statistic="counts").update(study).rejected
        false_shares.append(rejected[30:].sum() / max(rejected.sum(), 1))
    assert_within_level(false_shares, 0.05)


def test_logs_are_not_summed_as_counts(cells, look):
    cells.layers["counts"], cells.X = cells.X, cells.X.log1p()
    cells.write_h5ad("cells.h5ad")
    asked = "cells.h5ad --unit donor --statistic counts"
    assert "'counts'): --value-column" in look(asked, status=1)
    assert "6 samples" in look(f"{asked} --value-column counts")


def test_a_numbered_donor_is_not_taken_for_a_numbered_cell(cells):
    cells.obs["donor"] = cells.obs["donor"].astype(str).str.replace("d", "10")
    cells.obs_names = [str(number) for number in range(cells.n_obs)]
    study = sq.read_study(cells, unit="donor", exclude=["103"])
    assert list(study.data.index) == ["100", "101", "102", "104", "105"]


@pytest.mark.parametrize("form", ["csr", "csc", "dense"])
@pytest.mark.parametrize("sheet", [None, "sheet.csv"])
@pytest.mark.parametrize("value", [np.nan, -1])
def test_one_bad_count_is_named(cells, monkeypatch, form, sheet, value):
    monkeypatch.setattr("seqlfdr._reading.cells._BLOCK", 20_000)
    counts = cells.X.toarray()
    counts[200, 250] = value
    cells.X = counts if form == "dense" else sparse.csr_matrix(counts).asformat(form)
    cells.write_h5ad("cells.h5ad")
    cells.obs.to_csv("sheet.csv", index_label="sample")
    with pytest.raises(ValueError, match=f"{value} in the cell 'c200', for the gene 'g250'"):
        sq.read_study("cells.h5ad", sheet, unit="donor")
    for name in ("c200", "g250"):
        assert len(sq.read_study("cells.h5ad", sheet, unit="donor", exclude=[name]).data) == 6


def test_other_values_may_be_negative_or_missing(cells):
    values = np.random.default_rng(0).normal(size=cells.shape)
    values[200, 250] = np.nan
    cells.X = values
    means = cells.to_df().groupby(cells.obs["donor"], observed=True).mean()
    np.testing.assert_allclose(sq.read_study(cells, unit="donor").data, means)


@pytest.mark.parametrize("options", [{"unit": "donnor"}, {"value_column": "spliced"}])
def test_the_file_is_closed_after_an_error(cells, options):
    with pytest.raises(ValueError, match="has no") as error:
        sq.read_study("cells.h5ad", **options)
    cells.write_h5ad("cells.h5ad")  # HDF5 refuses this while it is open
    assert error.traceback  # which would have kept it so


def test_a_file_from_an_old_anndata_or_a_damaged_one_is_refused(cells):
    import h5py

    with h5py.File("cells.h5ad", "a") as store:
        del store.attrs["encoding-type"]
    with pytest.raises(ValueError, match="before version 0.8"):
        sq.read_study("cells.h5ad", unit="donor")
    Path("cells.h5ad").write_bytes(Path("cells.h5ad").read_bytes()[:2000])
    with pytest.raises(ValueError, match="cannot be read as .h5ad"):
        sq.read_study("cells.h5ad", unit="donor")


def test_a_stratum_says_as_data_which_samples_it_lacks(cells):
    choices = choices_from(by="cell_type", unit="donor", min_cells=13, exclude=["d5"])
    b_cells, t_cells = read_strata(cells, None, choices)
    assert (len(b_cells.left_out), len(t_cells.left_out)) == (2, 1)
    assert set(b_cells.left_out) <= set(b_cells.data.notes)
    assert (b_cells.donors, t_cells.donors) == (4, 5)
