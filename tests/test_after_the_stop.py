"""The columns and files that go into a paper, and the length of the verdict."""

import fold_changes
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import seqlfdr as sq
from seqlfdr._interface.command_line import main

GROUPS = np.arange(8) % 2


def gappy(rng, effects):
    values = rng.normal(np.outer(GROUPS, effects), 0.5 / np.sqrt(rng.gamma(3, 1 / 3, effects.size)))
    return np.where(rng.random(values.shape) < 0.1, np.nan, values)


@pytest.mark.parametrize("statistic", ["t", "welch"])
def test_the_intervals_are_those_of_scipy(statistic):
    values = gappy(np.random.default_rng(0), np.zeros(200))
    table = sq.SequentialTest(statistic=statistic).update(values, GROUPS).table
    options = {"equal_var": statistic == "t", "nan_policy": "omit"}
    tested = table["z"].notna() & (np.isnan(values).sum(axis=0) < 3)
    own = values[:, tested]
    plain = stats.ttest_ind(own[GROUPS == 1], own[GROUPS == 0], **options).confidence_interval()
    np.testing.assert_allclose(table.loc[tested, ["low", "high"]].T, plain, rtol=1e-6)


DESIGNS = {
    "groups": {"groups": GROUPS},
    "covariates": {"groups": GROUPS, "covariates": {"plate": list("aaaabbbb")}},
    "subjects": {"groups": GROUPS, "subjects": list("aabbccdd")},
    "exposure": {"exposure": GROUPS * 1.0},
}


@pytest.mark.parametrize("design", DESIGNS)
def test_the_intervals_cover_and_agree_with_p(design):
    rng = np.random.default_rng(1)
    effects = rng.laplace(0, 0.5, 4000)
    test = sq.SequentialTest(statistic="moderated", min_difference=1)
    table = test.update(gappy(rng, effects), **DESIGNS[design]).table
    table = table.assign(truth=effects).dropna(subset="low")
    covered = table["truth"].between(table["low"], table["high"])
    assert covered.mean() == pytest.approx(0.95, abs=3 * stats.sem(covered))
    assert ((table["low"] * table["high"] > 0) == (table["p"] < 0.05)).all()


@pytest.mark.parametrize(
    "options",
    [{"min_difference": 1}, {"min_difference": 1, "alternative": "greater"}, {"min_effect": 2}],
)
def test_large_is_a_calibrated_probability(options):
    excesses = []
    for rng in np.random.default_rng(2).spawn(12):
        effects = rng.laplace(0, 0.7, 3000) * (rng.random(3000) < 0.5)
        values = rng.normal(np.outer(GROUPS, effects), 0.5)
        chance = (
            sq.SequentialTest(statistic="moderated", **options)
            .update(values, GROUPS)
            .table["large"]
        )
        is_large = (effects if "alternative" in options else np.abs(effects)) >= 1
        excesses.append(
            (chance - is_large).groupby(pd.cut(chance, [0, 0.2, 0.5, 0.8, 1]), observed=True).mean()
        )
    excess = pd.DataFrame(excesses)
    assert excess.sem().max() < 0.02
    assert (excess.mean().abs() < 0.02 + 3 * excess.sem()).all()


@pytest.mark.parametrize("name", ["yeast_snf2", "hapmap_counts"])
def test_the_columns_hold_on_real_studies(shared, name):
    case = fold_changes.Case(fold_changes.Resampled.read(shared / "data", name), 1)
    rngs = np.random.default_rng(0).spawn(4)
    runs = pd.DataFrame(fold_changes.columns_run(case, rng)["stop"] for rng in rngs)
    runs["excess"] = runs["large_said"] - runs["large_seen"]
    mean, error = runs.mean(), runs.sem()
    assert mean["covered"] + 3 * error["covered"] > 0.95
    assert abs(mean["excess"]) < 3 * error["excess"] + 0.01
    assert mean["shrunken"] + 2 * error["shrunken"] < 1


def test_a_sound_verdict_is_short_and_the_workbook_lists_what_it_counts(lab):
    test = sq.SequentialTest(min_fold_change=2, reference="chow")
    result = test.update(lab.counts[:12], lab.sheet["group"], covariates=lab.sheet[["batch"]])
    lines = str(result).splitlines()
    assert [x.split()[0] for x in lines[1:] if x[2] != " "] == [
        "Next",
        "Found",
        "Errors",
        "Compared",
    ]
    result.write("out.xlsx")
    sheets = pd.read_excel("out.xlsx", sheet_name=None)
    listed = sheets["probably large"]["feature"]
    assert set(listed) == set(result.discoveries.query("large > 0.5").index)
    assert f"discoveries, {len(listed)} probably" in " ".join(str(result).split())
    assert sheets["verdict"]["verdict"].str.contains("4-fold").any()


def test_a_ranked_list_has_each_tested_symbol_once(lab):
    table = lab.counts[:12].T
    table.insert(0, "symbol", ["Same", "Same;Other", "", *(f"Sym{i}" for i in range(797))])
    table.to_csv("counts.csv", index_label="id")
    assert main(["look", "counts.csv", "--samples", "sheet.csv", "--out", "a.rnk", "a.csv"]) == 0
    ranks = pd.read_csv("a.rnk", sep="\t", header=None, index_col=0)[1]
    z = pd.read_csv("a.csv", index_col=0)["z"]
    assert ranks.is_monotonic_decreasing
    assert (ranks.index.is_unique, len(ranks)) == (True, z.count() - 1)
    assert [ranks["Same"], ranks["g2"]] == pytest.approx([max(z[:2], key=abs), z["g2"]])


def test_each_contrast_gets_a_ranked_list(lab, look, tmp_path):
    lab.sheet["group"] = ["a", "b", "c/d"] * 8
    lab.deliver(12)
    look("counts.csv --samples sheet.csv --contrast vs-reference --reference a --out x.rnk")
    assert sorted(x.name for x in tmp_path.glob("*.rnk")) == ["x_b_-_a.rnk", "x_c_d_-_a.rnk"]


def test_the_help_is_short_and_says_how_to_see_the_rest(capsys):
    texts = []
    for flag in ("--help", "--help-all"):
        with pytest.raises(SystemExit):
            main(["look", flag])
        texts.append(capsys.readouterr().out)
    assert ["--worksheet" in text for text in texts] == [False, True]
    assert "--help-all" in texts[0]
