"""The full table and the report, which is opened in headless Chromium."""

import numpy as np
import pandas as pd
from scipy import stats

import seqlfdr as sq
from seqlfdr._interface.command_line import main

MARKUP = "</script><img src=x onerror=document.title='run'>$^$"


def test_the_new_columns_follow_the_old_and_match_scipy(trial):
    data, groups = trial
    table = (
        sq.SequentialTest(statistic="t", alternative="greater", reference="control")
        .update(*trial)
        .table
    )
    assert " ".join(table) == (
        "z lfdr rejected status estimate n se p q shrunken low high p_bh large mean"
    )
    plain = stats.ttest_ind(
        data[groups == "treated"], data[groups == "control"], alternative="greater"
    )
    np.testing.assert_allclose(table["p"], plain.pvalue, rtol=1e-5)
    np.testing.assert_allclose(table["estimate"] / table["se"], plain.statistic)
    np.testing.assert_allclose(table["p_bh"], stats.false_discovery_control(plain.pvalue), 1e-5)
    np.testing.assert_allclose(table["mean"], data.mean())


def test_annotations_reach_every_written_table_and_survive_saving(trial, trial_files, tmp_path):
    about = pd.DataFrame(
        {"Symbol": trial[0].columns.str.upper(), "status": "known"}, trial[0].columns
    )
    about["Entrez ID"] = [f"{i:04}" for i in range(400)]
    about.join(trial[0].T).to_csv(tmp_path / "in.csv", index_label="gene")
    outputs = [tmp_path / f"out.{kind}" for kind in ("csv", "xlsx", "json", "html")]
    assert (
        main(
            list(
                map(
                    str,
                    ["look", tmp_path / "in.csv", "--samples", trial_files[1], "--out", *outputs],
                )
            )
        )
        == 0
    )
    for table in (
        pd.read_csv(outputs[0], dtype=str),
        pd.read_excel(outputs[1], dtype=str, engine="openpyxl"),
    ):
        assert table.iloc[7, -3:].to_dict() == {
            "Symbol": "G7",
            "input_status": "known",
            "Entrez ID": "0007",
        }
    assert all('"G7"' in path.read_text("utf-8") for path in outputs[2:])
    test = sq.SequentialTest()
    test.update(sq.read_study(tmp_path / "in.csv", trial_files[1]))
    test.save(tmp_path / "study")
    pd.testing.assert_frame_equal(
        sq.SequentialTest.load(tmp_path / "study").result.table,
        test.result.table,
        check_dtype=False,
    )


def test_any_annotation_can_be_written_and_saved(trial, tmp_path):
    table = sq.SequentialTest().update(*trial).table[["estimate", "se"]].reset_index(drop=True)
    test, odd = (
        sq.SequentialTest(),
        {"ratio": np.inf, "terms": [np.array(["a", "b"])] * 400, "raw": b"x"},
    )
    result = test.update_results(table.assign(**odd), sizes=(30, 30))
    for kind in ("json", "xlsx", "html"):
        result.write(tmp_path / f"out.{kind}")
    test.save(tmp_path / "study")
    reloaded = sq.SequentialTest.load(tmp_path / "study").result
    assert reloaded.table.iloc[0, -3:].to_list() == ["inf", "['a' 'b']", "b'x'"]


def test_formats_that_keep_annotations_apart_pass_them_on(root, trial, tmp_path):
    import anndata

    cases = root / "tests" / "cases"
    assert (
        sq.read_study(cases / "somascan.adat", cases / "sheet.csv")
        .annotations["Target"]
        .notna()
        .all()
    )
    about = pd.DataFrame({"symbol": trial[0].columns.str.upper()}, trial[0].columns)
    anndata.AnnData(trial[0], obs=trial[1].to_frame("arm"), var=about).write_h5ad(
        tmp_path / "a.h5ad"
    )
    assert sq.read_study(tmp_path / "a.h5ad").annotations.loc["g7", "symbol"] == "G7"


def test_every_kind_of_study_has_a_report(trial, tmp_path):
    (data, groups), test = trial, sq.SequentialTest
    z = test().update(*trial).table
    results = [
        test().update(data[:1], "control"),
        test(method=sq.example(1)).update(data),
        test(contrast="all-pairs", min_difference=1).update(data, list("abc") * 20),
        test(contrast=["b - a", "d - a"]).update(data, list("abc") * 20),
        test(min_fold_change=2).update(data, exposure=(groups == "treated") * 1.0),
        test(method="kernel", pilot=5).update_scores(z["z"], 15),
        test().update_lfdr(z["lfdr"]),
        test().update_results(z[["estimate", "se", "p"]].assign(baseMean=9), sizes=(30, 30)),
    ]
    for result in results:
        result.write(tmp_path / "report.html")
        assert str(result).splitlines()[0] in (tmp_path / "report.html").read_text("utf-8")


def test_a_large_report_works_offline_and_keeps_names_as_text(chromium, tmp_path):
    from playwright.sync_api import expect, sync_playwright

    rng, m = np.random.default_rng(0), 60_000
    names = [MARKUP, *(f"ENSG{i:011}" for i in range(1, m))]
    effects = np.append(9, rng.normal(size=m - 1) * (rng.random(m - 1) < 0.2))
    data = pd.DataFrame(
        rng.normal(8 + np.outer([0, 1] * 3, effects), 0.3),
        [f"{MARKUP}{i}" for i in range(6)],
        names,
    )
    about = pd.DataFrame({"symbol": [MARKUP, *(f"Sym{i}" for i in range(1, m))]}, names)
    about[MARKUP] = [f"protein {i} " * 15 for i in range(m)]
    study = sq.Study(
        data, pd.Series(["<b>a", MARKUP] * 3, data.index), (MARKUP,), annotations=about
    )
    result = sq.SequentialTest(statistic="moderated", min_fold_change=2).update(study)
    result.write(path := tmp_path / "report.html")
    assert path.stat().st_size < 10**7

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": 380, "height": 800}
        )
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(path.as_uri())
        first = page.locator("#features tbody td").first
        expect(first).to_have_text(MARKUP)
        page.get_by_label("Status").select_option("discovery")
        expect(page.locator("#count")).to_have_text(f"1 to 25 of {result.rejected.sum():,}")
        page.get_by_role("button", name="estimate").click()
        lowest = page.locator("#features tbody tr").first.locator("td").nth(3)
        expect(lowest).to_have_text(f"{result.table['estimate'].min():.3g}")
        page.get_by_label("Status").select_option("")
        page.get_by_label("Search").fill("sym54321")
        expect(first).to_have_text("ENSG00000054321")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        assert page.locator("img[src=x], h1 b, dd b").count() == 0
        assert page.title().startswith("seqlfdr")
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


def test_the_table_has_menus_takes_a_list_and_survives_going_back(chromium, tmp_path):
    from playwright.sync_api import expect, sync_playwright

    rng, groups = np.random.default_rng(0), np.array(["a", "b", "c"] * 4)
    means = np.where(np.arange(400) < 60, 300, rng.lognormal(3, 2, 400))
    means = means * np.where(np.outer(groups == "b", np.arange(400) % 5 == 0), 8, 1)
    means[:, -1] = np.where(groups == "b", 7, 0)
    counts = pd.DataFrame(rng.poisson(means)).add_prefix("g")
    test = sq.SequentialTest(statistic="counts", contrast=["b - a", "c - a"], min_fold_change=2)
    result = test.update(counts, groups)
    result.write(path := tmp_path / "report.html")
    (other := tmp_path / "other.html").write_text("<p>Elsewhere</p>")
    table = result.table.loc["b - a"]
    assert table["looks_changed"]["g399"]

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto(path.as_uri())
        count, names = page.locator("#count"), page.locator("#features td:nth-child(2)")
        page.get_by_label("contrast", exact=True).select_option("b - a")
        page.get_by_label("Search").fill("g1, G5 g77 nothing")
        assert sorted(names.all_inner_texts()) == ["g1", "g5", "g77"]
        expect(page.locator("#absent")).to_have_text("Not in the table: nothing")
        page.get_by_label("Search").fill("")

        page.get_by_label("Status").select_option("looks_changed")
        expect(count).to_contain_text(f"of {table['looks_changed'].sum()}")
        page.get_by_label("Status").select_option("discovery")
        page.goto(other.as_uri())
        page.go_back()
        expect(count).to_contain_text(f"of {table['rejected'].sum()}")
        page.emulate_media(media="print")
        expect(page.get_by_text("Filtered by b - a; discovery.")).to_be_visible()
        expect(names).to_have_count(int(table["rejected"].sum()))
        assert table["rejected"].sum() > 25


def test_names_and_numbers_can_be_read_on_a_phone_and_on_paper(chromium, shared, tmp_path):
    from playwright.sync_api import expect, sync_playwright

    files = shared / "data/files"
    study = sq.read_study(files / "UbiLength_proteinGroups.txt.gz", files / "UbiLength_samples.csv")
    test = sq.SequentialTest(contrast="vs-reference", reference="Ctrl", min_fold_change=2)
    result = test.update(study)
    result.write(path := tmp_path / "report.html", sample_cost=150, budget=6000)
    large = result.discoveries["large"] > 0.5

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 390, "height": 844})
        page.goto(path.as_uri())
        expect(page.get_by_text("The budget is 6,000").first).to_be_in_viewport()
        page.get_by_label("Status").select_option("probably_large")
        expect(page.locator("#count")).to_contain_text(f"of {large.sum():,}")
        page.get_by_label("Status").select_option("")

        name = page.locator("#features td.name").first
        page.get_by_label("Search").fill("rpl3")  # which is also the start of many others
        expect(name).to_have_text("RPL3")
        page.get_by_label("Search").fill("rpl")
        expect(page.locator("#absent")).to_contain_text("No feature has the name")
        page.locator("#features td").last.scroll_into_view_if_needed()
        assert 0 <= name.bounding_box()["x"] < 390
        cut = "cells => cells.filter(x => x.scrollWidth > x.clientWidth).length"
        assert page.locator("#features td:not(.text), #features td.label").evaluate_all(cut) == 0

        page.set_viewport_size({"width": 700, "height": 1000})  # A4, less its margins
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") <= 700
