"""Every widget, driven in real JupyterLab in headless Chromium.

Set SEQLFDR_SCREENSHOTS to a folder to keep a picture of each.
"""

import os
import secrets
import socket
import subprocess
import sys
import time

import nbformat
import numpy as np
import pandas as pd
import pytest
from batches import Lab
from single_cells import cells_of

import seqlfdr as sq

SET_UP = """
import seqlfdr as sq
from seqlfdr import widgets
result = sq.sequential_test(sq.example(6).sample(m=500, n=300, seed=0).data, batch_size=10)
"""
WIDGETS = [
    "algorithm()",
    "estimators()",
    "gap_rule()",
    "data_driven()",
    "two_fits()",
    "study(result)",
    "planning()",
    "study()",
]
TYPED = {
    "study(result)": ("FDR", "0.023"),
    "planning()": ("budget, or 0", "2345"),
    "study()": ("fold change", "1.37"),
}


@pytest.fixture
def server(chromium, tmp_path, calls):
    """The address of a notebook that shows some widgets."""
    sources = [SET_UP, *(f"widgets.{call}" for call in calls)]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "widgets.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex(16)
    flags = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    env = os.environ | {name: str(tmp_path / name) for name in folders}
    process = subprocess.Popen([sys.executable, "-m", "jupyterlab", *flags], cwd=tmp_path, env=env)
    try:
        for _ in range(240):
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.25)
        yield f"http://127.0.0.1:{port}/lab/tree/widgets.ipynb?token={token}"
    finally:
        process.terminate()
        process.wait(60)


@pytest.fixture
def page(chromium, server):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1400, "height": 5200})
        page.set_default_timeout(90_000)
        page.goto(server)
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"{kernel}?.status === 'idle'")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        yield page
        browser.close()


def drag(page, handle, distance):
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + distance, y, steps=2)
    page.mouse.up()


def type_in(output, label, text):
    box = output.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")


def upload(page, output, button, path):
    with page.expect_file_chooser() as chooser:
        output.locator("button.widget-upload", has_text=button).click()
    chooser.value.set_files(path)


def download(page, output, name, folder):
    with page.expect_download() as started:
        output.get_by_role("link", name=name).click()
    started.value.save_as(folder / name)


def keep_picture(output, name):
    if folder := os.environ.get("SEQLFDR_SCREENSHOTS"):
        output.screenshot(path=f"{folder}/{name}.png")


def upload_and_download(page, own, trial_files, tmp_path):
    """The whole path of someone who writes no code."""
    from playwright.sync_api import expect

    expect(own).to_contain_text("Upload a Table")
    upload(page, own, "Table", trial_files[0])
    expect(own).to_contain_text("Now upload the Sheet")
    expect(own).not_to_contain_text("discoveries")
    sheet = pd.read_csv(trial_files[1]).replace({"control": "sober"})
    sheet = sheet.rename(columns={"group": "state"}).assign(sex=list("ffmm") * 15)
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    upload(page, own, "Sheet", tmp_path / "sheet.csv")
    expect(own).to_contain_text("Choose the column")
    own.get_by_label("groups", exact=True).select_option(label="state")
    expect(own).to_contain_text("Choose the control")
    own.get_by_label("control", exact=True).select_option(label="treated")
    expect(own).to_contain_text("sober minus treated")
    own.get_by_role("checkbox", name="sex").check()
    expect(own).to_contain_text("for sex (2 levels)")

    own.get_by_role("button", name="Download").click()
    for name in ("report.html", "results.csv"):
        download(page, own, name, tmp_path)
    study = sq.read_study(trial_files[0], tmp_path / "sheet.csv", group="state", covariates=["sex"])
    by_code = sq.SequentialTest(
        statistic="moderated", reference="treated", min_fold_change=2
    ).update(study)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "results.csv")["q"], by_code.table["q"])
    assert str(by_code).splitlines()[0] in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("calls", [WIDGETS])
def test_every_widget_answers_in_jupyterlab(page, trial_files, tmp_path):
    from playwright.sync_api import expect

    outputs = [page.locator(".jp-Cell-outputArea").nth(1 + i) for i in range(len(WIDGETS))]
    upload_and_download(page, outputs[-1], trial_files, tmp_path)
    for number, (call, output) in enumerate(zip(WIDGETS, outputs, strict=True)):
        picture = output.locator(".widget-output img")
        before = picture.get_attribute("src")
        if call in TYPED:
            type_in(output, *TYPED[call])
        else:
            drag(page, output.locator(".noUi-handle:visible").first, 60)
        expect(picture).not_to_have_attribute("src", before)
        keep_picture(output, f"widget{number}")

    expect(outputs[-1]).to_contain_text("changed 1.37-fold or more")
    expect(outputs[-2]).to_contain_text("The best within the budget")
    expect(outputs[-1].get_by_role("link")).to_have_count(0)  # they were of the older result
    (tmp_path / "bad.csv").write_text("gene,s0,s1\ng1,1,high\ng2,1,2\ng3,1,2\n")
    upload(page, outputs[-1], "Table", tmp_path / "bad.csv")
    expect(outputs[-1]).to_contain_text("'high' in row 'g1'")

    message = outputs[0].locator(".widget-html-content").last
    before = message.inner_text()
    outputs[0].locator(".widget-play button").first.click()
    expect(message).not_to_have_text(before)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


@pytest.mark.parametrize("calls", [["study()"] * 4])
def test_the_controls_and_the_verdict_agree(page, root, tmp_path, monkeypatch, look):
    from playwright.sync_api import expect

    monkeypatch.chdir(tmp_path)
    checked, saved, classes, cells = page.locator(".jp-Cell-outputArea").all()[1:5]
    cases = root / "tests/cases/verdicts"
    upload(page, checked, "Table", cases / "batch.csv")
    upload(page, checked, "Sheet", cases / "batch_sheet.csv")
    expect(checked).to_contain_text("CHECK")
    expect(checked).to_contain_text("go on despite")
    keep_picture(checked, "check")
    checked.get_by_role("checkbox", name="batch").first.check()
    expect(checked).to_contain_text("STOP")

    lab = Lab()
    lab.sheet = lab.sheet.assign(group=["Ctrl", "Ubi1", "Ubi4", "Ubi6"] * 6)
    lab.deliver(12)
    look("counts.csv --samples sheet.csv --contrast Ubi6-Ctrl --min-fold-change 2 --study a")
    for button, name in {"Table": "counts.csv", "Sheet": "sheet.csv", "Study": "a"}.items():
        upload(page, saved, button, tmp_path / name)
    compare = saved.get_by_label("compare with")
    expect(saved).to_contain_text("Ubi6 minus Ctrl")
    expect(compare).to_have_value("Ubi6")
    saved.get_by_label("control", exact=True).select_option(label="Ubi1")
    expect(saved).to_contain_text("Ubi6 minus Ubi1")
    keep_picture(saved, "what_if")
    saved.get_by_title("Remove the study").click()
    expect(saved).to_contain_text("Ubi4 - Ctrl")
    expect(compare).to_have_value("every other group")

    table = lab.counts[:12].T.rename_axis("Name")
    table.insert(0, "Description", "na")
    (tmp_path / "a.gct").write_text(f"#1.2\n{len(table)}\t12\n" + table.to_csv(sep="\t"))
    (tmp_path / "a.cls").write_text("12 2 1\n# control fat\n" + "0 1 " * 6)
    upload(page, classes, "Table", tmp_path / "a.gct")
    upload(page, classes, "Sheet", tmp_path / "a.cls")
    expect(classes).to_contain_text("fat minus control")

    cells_of({"T": [30] * 6, "B": [30] * 6}).write_h5ad(tmp_path / "cells.h5ad")
    upload(page, cells, "Table", tmp_path / "cells.h5ad")
    cells.get_by_label("replicates of").select_option(label="donor")
    cells.get_by_label("for each").select_option(label="cell_type")
    expect(cells).to_contain_text("strata of 'cell_type'")
    keep_picture(cells, "cell_types")


@pytest.mark.parametrize("calls", [["study()", "study()"]])
def test_a_user_returns_with_the_next_batch(page, tmp_path, monkeypatch):
    from playwright.sync_api import expect

    monkeypatch.chdir(tmp_path)
    own, next_month = (page.locator(".jp-Cell-outputArea").nth(i) for i in (1, 2))
    table, sheet, lab = tmp_path / "counts.csv", tmp_path / "sheet.csv", Lab()
    lab.deliver(6)
    upload(page, own, "Table", sheet)
    upload(page, own, "Sheet", table)
    expect(own).to_contain_text("look swapped")
    keep_picture(own, "swapped")
    own.get_by_role("button", name="Swap them").click()
    own.get_by_label("control", exact=True).select_option(label="chow")
    expect(own).to_contain_text("after 6 samples")
    type_in(own, "fold change", "1.5")
    expect(own.get_by_text("Working…").first).to_be_visible()
    expect(own).to_contain_text("features that changed 1.5-fold or more")

    lab.deliver(12)
    upload(page, own, "Table", table)
    expect(own).to_contain_text("In counts.csv but not in the sheet (6)")
    keep_picture(own, "old_sheet")
    own.get_by_title("Remove the sheet").click()
    expect(own).to_contain_text("Now upload the Sheet")
    expect(own).not_to_contain_text("sheet.csv")
    upload(page, own, "Sheet", sheet)
    expect(own).to_contain_text("after 12 samples")
    expect(own).to_contain_text("features that changed 1.5-fold or more")
    own.get_by_role("checkbox", name="batch").check()
    expect(own).to_contain_text("for batch (2 levels)")

    lab.counts[:12].T.assign(description="gene " * 2800).to_csv("large.csv", index_label="gene")
    upload(page, own, "Table", tmp_path / "large.csv")
    expect(own).to_contain_text("as it is when an upload is over 10 MB")
    expect(own).not_to_contain_text("after 12 samples")
    keep_picture(own, "large")
    own.get_by_placeholder("its path on the server").first.fill("large.csv")
    page.keyboard.press("Enter")
    expect(own).to_contain_text("after 12 samples")
    expect(own.locator("b", has_text="large.csv")).to_be_visible()
    upload(page, own, "Table", table)  # the button works again
    expect(own.locator("b", has_text="counts.csv")).to_be_visible()
    expect(own.get_by_placeholder("its path on the server").first).to_have_value("")
    own.get_by_role("button", name="Download").click()
    download(page, own, "study.seqlfdr", tmp_path)

    expect(own).to_contain_text("as you downloaded it")

    lab.counts.loc["S14"] = lab.counts.loc["S14"].to_numpy()[::-1]
    lab.deliver(18)
    upload(page, next_month, "Study", tmp_path / "study.seqlfdr")
    expect(next_month).to_contain_text("after 12 samples")
    keep_picture(next_month, "study_alone")
    upload(page, next_month, "Table", table)
    upload(page, next_month, "Sheet", sheet)
    expect(next_month).to_contain_text("6 samples were added")
    keep_picture(next_month, "flagged")
    next_month.get_by_role("checkbox", name="S14").check()
    expect(next_month).to_contain_text("after 17 samples")
    type_in(next_month, "fold change", "2")
    expect(next_month).to_contain_text("changes the study's target: “fold change” from 1.5 to 2")
    expect(next_month.get_by_role("button", name="Download")).to_be_hidden()
    next_month.get_by_label("reason").fill("only large changes matter")
    page.keyboard.press("Enter")
    expect(next_month).to_contain_text("Reason: only large changes matter")
    next_month.get_by_role("button", name="Download").click()
    download(page, next_month, "study.seqlfdr", tmp_path)
    keep_picture(next_month, "amended")
    next_month.get_by_text("Plan: samples").click()
    expect(next_month).to_contain_text("The cheapest at the target")
    type_in(next_month, "budget, or 0", "4321")
    expect(next_month).to_contain_text("The best within the budget")
    keep_picture(next_month.locator(".jupyter-widget-Accordion"), "plan")

    result = sq.SequentialTest.load("study.seqlfdr").result
    assert list(result.record["event"]) == ["added", "look", "amended", "added", "look"]
    study = sq.read_study(table, sheet, covariates=["batch"], exclude=["S14"])
    by_code = sq.SequentialTest(statistic="counts", min_fold_change=2).update(study)
    np.testing.assert_allclose(result.lfdr, by_code.lfdr)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)

    type_in(next_month, "power", "0.8")
    expect(next_month).to_contain_text("only a what-if")
    expect(next_month.get_by_label("reason")).to_have_value("")
    page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    page.reload()
    expect(next_month).to_contain_text("only a what-if")
    page.wait_for_timeout(2500)  # a lost upload is reported after a second
    expect(page.get_by_text("The connection was lost")).to_have_count(0)


def test_the_texts_agree_with_the_pictures(trial):
    explorer = sq.widgets.algorithm()
    explorer.controls["n"].value = 246
    stop = explorer.figure.axes[0].get_legend_handles_labels()[1][-1].removeprefix("stop at ")
    assert f"The rule stopped at {stop} samples" in explorer._message.value
    one_group = sq.SequentialTest().update(trial[0])
    assert "n_effective" not in sq.widgets.study(one_group)._message.value


@pytest.mark.parametrize("name", ["algorithm", "estimators", "data_driven"])
def test_every_slider_works_at_both_ends(name):
    explorer = getattr(sq.widgets, name)()
    sliders = [c for c in explorer.controls.values() if "Slider" in type(c).__name__]
    for end in (0, -1):
        for control in sliders:
            if hasattr(control, "options"):
                control.index = end % len(control.options)
            else:
                control.value = (control.min, control.max)[end]
            assert explorer.figure is not None, explorer._message.value
