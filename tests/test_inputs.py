"""Data from other libraries keep their labels, and traits reach the right units."""

import copy

import anndata
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse, stats

import seqlfdr as sq

FORMS = {
    "polars": lambda frame: pl.DataFrame(frame.to_dict("list")),
    "Arrow": lambda frame: pa.table(frame.to_dict("list")),
    "xarray": xr.DataArray,
    "list of Series": lambda frame: [row for _, row in frame.iterrows()],
}


def z_of(*arguments, **options):
    return sq.SequentialTest().update(*arguments, **options).table["z"]


@pytest.mark.parametrize("form", FORMS)
def test_columns_are_matched_by_name(trial, form):
    (data, groups), test = trial, sq.SequentialTest()
    test.update(FORMS[form](data[:30]), list(groups[:30]))
    result = test.update(FORMS[form](data.iloc[30:, ::-1]), list(groups[30:]))
    pd.testing.assert_series_equal(result.table["z"].rename_axis("feature"), z_of(data, groups))


def test_traits_can_be_columns_of_any_frame(trial):
    data, groups = trial
    traits = pd.DataFrame({"age": np.arange(60.0) % 7, "site": list("xyz") * 20}, data.index)
    expected, whole = z_of(data, groups, covariates=traits), data.join(traits).assign(arm=groups)
    for table in (whole, FORMS["polars"](whole), anndata.AnnData(data, traits.assign(arm=groups))):
        pd.testing.assert_series_equal(z_of(table, "arm", covariates=["age", "site"]), expected)
    pd.testing.assert_series_equal(z_of(data, groups, covariates=traits[::-1]), expected)


def test_a_default_index_is_never_matched_by_guess(trial):
    values, y = trial[0].to_numpy(), trial[1].reset_index(drop=True)
    order, test = np.random.default_rng(0).permutation(60), sq.SequentialTest()
    with pytest.raises(ValueError, match="different orders"):
        test.update(pd.DataFrame(values[order]), y.iloc[order])
    test.update(pd.DataFrame(values[:9]), y)
    with pytest.raises(ValueError, match="Pass only this batch's"):
        test.update(pd.DataFrame(values[9:20]), y)
    test.update(pd.DataFrame(values[9:20]), y[9:20])
    np.testing.assert_array_equal(test.update(pd.DataFrame(values)[20:], y).z, z_of(*trial))


def test_a_name_alone_neither_drops_a_column_nor_makes_a_group(trial):
    data, groups = trial
    for rows in (2, 60):
        assert "g0" in z_of(data[:rows], groups.rename("g0")).index
    with pytest.raises(ValueError, match="has its groups already"):
        z_of(sq.Study(data, groups), "arm")
    pd.testing.assert_series_equal(z_of(sq.Study(data.assign(arm=groups)), "arm"), z_of(*trial))


@pytest.mark.parametrize("statistic", ["t", "moderated"])
def test_a_copy_goes_its_own_way(correlated_trial, statistic):
    data, groups = correlated_trial
    batches = [data[20:40], data[40:]]
    test = sq.SequentialTest(statistic=statistic)
    test.update(data[:20], groups)
    twins = [test, copy.copy(test)]
    for twin, batch in zip(twins, batches, strict=True):
        twin.update(batch[:10], groups)
    for twin, batch in zip(twins, batches, strict=True):
        fresh = sq.SequentialTest(statistic=statistic).update(pd.concat([data[:20], batch]), groups)
        np.testing.assert_array_equal(twin.update(batch[10:], groups).lfdr, fresh.lfdr)


def test_a_backed_sparse_anndata(trial, tmp_path):
    data, groups = trial
    cells = anndata.AnnData(sparse.csr_matrix(data), groups.to_frame("arm"), data.T[[]])
    cells.write_h5ad(tmp_path / "a.h5ad")
    backed = anndata.read_h5ad(tmp_path / "a.h5ad", backed="r")
    pd.testing.assert_series_equal(z_of(backed, "arm"), z_of(data, groups))
    pd.testing.assert_series_equal(z_of(backed[:30], "arm"), z_of(data[:30], groups))


@pytest.mark.parametrize(
    "use",
    [
        lambda law: sq.TwoGroupModel(law, stats.norm(1), pi1=0.2),
        lambda law: sq.CustomStatistic(np.square, simulate_from=law),
        lambda law: sq.sequential_test(
            np.eye(3), statistic=sq.CustomStatistic(abs, null=lambda n: law)
        ),
    ],
)
def test_scipys_newer_distributions_are_refused_by_name(use):
    with pytest.raises(TypeError, match="newer objects"):
        use(stats.Normal())
