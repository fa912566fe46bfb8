"""Seeds, back ends, and the committed reproduction."""

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from scipy import stats

import seqlfdr as sq
from seqlfdr._simulation.reproduce import Cell


def runs(seed=3, **options):
    rule = sq.DataDrivenRule(method="kernel", pilot=70, batch_size=10)
    return sq.simulate(sq.example(2), rule, m=200, runs=30, seed=seed, **options).table


def test_a_seed_gives_one_result_for_any_workers():
    alone = runs()
    assert alone.equals(runs(n_jobs=2))
    assert alone.equals(runs(seed=np.random.default_rng(3)))
    assert not alone.equals(runs(seed=4))
    with parallel_config(backend="threading"):
        assert alone.equals(runs(n_jobs=2))


def test_the_same_call_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client, parallel_config(backend="dask"):
        remote = runs(n_jobs=-1)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    assert remote.equals(runs())


def test_a_null_with_a_mean_is_tested_against_that_mean():
    models = (sq.TwoGroupModel(stats.norm(mu), stats.norm(mu + 1), pi1=0.3) for mu in (0, 10))
    centred, shifted = (sq.simulate(x, sq.FixedSampleRule(n=10), runs=3, seed=0) for x in models)
    assert centred.table.equals(shifted.table)


def test_the_progress_bar_counts_runs(capsys):
    runs(progress=True)
    assert "/30" in capsys.readouterr().err


@pytest.mark.parametrize("number", range(1, 8))
def test_the_oracle_is_one_rule_in_simulation_and_on_data(number):
    model = sq.example(number, pi1=0.8)
    study, width = model.sample(m=60, n=900, seed=number), 2 if model.allocation else 1
    result = sq.sequential_test(study.data, study.groups, method=model, batch_size=width)
    watcher = sq.OracleRule()._start(model, study.signal)
    stage, rejected = watcher.watch(study.data.reshape(-1, width, 60))
    assert (stage + 1) * width == result.n
    assert np.array_equal(rejected, result.rejected)


@pytest.fixture(scope="module")
def results(root):
    return root / "benchmarks" / "results"


@pytest.mark.parametrize(("number", "pi1"), [(1, 0.2), (3, 0.8), (4, 0.8)])
def test_rerun_cells_match_the_committed_table(results, number, pi1):
    table = pd.read_csv(results / "reproduction" / "table1.csv")
    kept = table.query("example == @number and m == 100 and pi1 == @pi1").set_index("rule")
    cell = Cell(number, 100, pi1, runs=int(kept["runs"].iloc[0]), seed=int(kept["seed"].iloc[0]))
    for row in (
        cell.measure("oracle", sq.OracleRule(), effort=5),
        cell.measure("GAPao", sq.GapRule()),
    ):
        for rate in ("asn", "fdr", "fnr"):
            # Equal with this NumPy; within chance if a later one draws differently.
            error = 4 * kept.loc[row["rule"], f"{rate}_se"] + 1e-4
            assert row[rate] == pytest.approx(kept.loc[row["rule"], rate], abs=error)


def test_the_committed_oracle_matches_the_paper(results):
    ours = pd.read_csv(results / "reproduction" / "table1.csv").query("rule == 'oracle'")
    both = ours.merge(pd.read_csv(results / "paper" / "table1.csv"))
    papers_error = both["asn_se"] * np.sqrt(both["rule_runs"] / 200)
    assert len(both) == 24
    assert (abs(both["asn"] - both["oracle_asn"]) < 0.04 * both["oracle_asn"] + papers_error).all()
    assert (both["fdr"] < 0.05 + 3 * both["fdr_se"]).all()
    assert (both["fnr"] < 0.10 + 3 * both["fnr_se"]).all()
    assert both["fdr_se"].max() <= 0.05 / 5
    assert both["fnr_se"].max() <= 0.10 / 5
