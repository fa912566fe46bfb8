"""Options either take effect or are refused."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import seqlfdr as sq
from seqlfdr._base.study import with_values
from seqlfdr._statistics.means import TTest
from seqlfdr._study import options as study_options

Z = np.random.default_rng(0).normal(3.0 * (np.arange(500) < 100))
TABLE = pd.DataFrame({"logFC": Z / 3, "PValue": 2 * stats.norm.sf(abs(Z))})
FEEDS = {
    "update_results": lambda test: test.update_results(TABLE, sizes=(6, 6)),
    "update_scores": lambda test: test.update_scores(Z, 3, n=12),
    "update_lfdr": lambda test: test.update_lfdr(2 * stats.norm.sf(abs(Z))),
}
FOR_RAW_DATA = [
    {"controls": ["ACTB"]},
    {"reference": "WT"},
    {"statistic": "counts"},
]


@pytest.mark.parametrize("feed", FEEDS)
@pytest.mark.parametrize("option", FOR_RAW_DATA, ids=str)
def test_an_option_for_raw_data_is_refused_without_them(feed, option):
    (name,) = option
    test = sq.SequentialTest(**option)
    with pytest.raises(ValueError, match=f"{name}.*{feed}"):
        FEEDS[feed](test)
    assert test.result is None


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("min_effect", {"method": sq.example(1), "min_effect": 0.5}),
        ("alternative", {"method": sq.example(1), "alternative": "less"}),
        ("statistic", {"method": sq.example(1), "statistic": "z"}),
        ("min_effect", {"method": "kernel", "pilot": 5, "min_effect": 0.5}),
        ("pi0_estimator", {"pi0_estimator": "storey"}),
    ],
)
def test_an_option_that_the_method_has_no_use_for_is_refused(name, options):
    with pytest.raises(ValueError, match=name):
        sq.SequentialTest(**options)
    sq.SequentialTest(**{key: value for key, value in options.items() if key != name})


def test_a_new_statistic_is_one_class_and_one_line(trial, monkeypatch, tmp_path):
    class OnRanks(TTest):
        test_name = "a t test on ranks"
        summary = "Ranks, by a t test"
        always_refits = True
        compares_means = False  # a difference of ranks is no fold change

        def fit(self, values, design, controls):
            return super().fit(stats.rankdata(values, axis=0), design, controls)

    monkeypatch.setitem(study_options.STATISTICS, "ranks", OnRanks())
    data, groups = trial
    test = sq.SequentialTest(statistic="ranks")
    result = test.update(data, groups)
    on_ranks = sq.SequentialTest(statistic="t").update(data.rank(), groups)
    np.testing.assert_allclose(result.z, on_ranks.z, atol=1e-9)

    test.save(tmp_path / "study")
    sq.SequentialTest.load(tmp_path / "study").result.write(tmp_path / "report.html")
    assert "a t test on ranks" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(ValueError, match="retire cannot go with statistic='ranks'"):
        sq.SequentialTest(statistic="ranks", retire=True)
    with pytest.raises(ValueError, match="min_effect"):
        sq.SequentialTest(statistic="ranks", min_fold_change=2)


def test_a_new_statistic_can_prepare_its_values(trial, monkeypatch):
    class OnLogs(TTest):
        def prepare(self, units):
            return with_values(units, np.log2(units.values))

    monkeypatch.setitem(study_options.STATISTICS, "logs", OnLogs())
    data, groups = trial
    prepared = sq.sequential_test(2**data, groups, statistic="logs", min_effect=0.8)
    on_logs = sq.sequential_test(data, groups, statistic="t", min_effect=0.8)
    pd.testing.assert_frame_equal(prepared.table, on_logs.table)
